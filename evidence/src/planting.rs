//! Plants every fault in one copy of the source, and switches them on in turn.

use std::collections::BTreeSet;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::{self, ScopedJoinHandle};
use std::{fs, io};

use crate::plants::{self, Plant};

const COPIED: [&str; 5] = ["codec", "rssp1", "rssp2", "assurance", "evidence"];
const VARIABLE: &str = "PLANTED_FAULT";

/// Joins the copy of the codec, on which both cores depend.
const SWITCH: &str = r#"
extern crate std;

#[doc(hidden)]
pub fn is_planted(name: &str) -> bool {
    static CHOSEN: std::sync::OnceLock<std::string::String> = std::sync::OnceLock::new();
    CHOSEN.get_or_init(|| std::env::var("PLANTED_FAULT").unwrap_or_default()) == name
}
"#;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Tries the plants with these names, or all. True if the sound copy is clean and each is caught.
pub fn run(names: &[&str]) -> Result<bool, String> {
    let known = plants::names();
    if let Some(name) = names.iter().find(|name| !known.contains(name)) {
        return Err(format!("no planted fault is named {name:?}"));
    }
    let chosen = if names.is_empty() { &known[..] } else { names };
    let program = build(&root().join("target/planted"))?;
    let cores: BTreeSet<_> = chosen.iter().map(|name| plants::core(name)).collect();
    let (clean, caught) = thread::scope(|scope| {
        let program = &program;
        let control = |core| scope.spawn(move || is_clean(program, core));
        let trial = |core| scope.spawn(move || count_caught(program, core, chosen));
        let controls: Vec<_> = cores.iter().copied().map(control).collect();
        let trials: Vec<_> = cores.iter().copied().map(trial).collect();
        (results(controls), results(trials))
    });
    let caught: usize = caught?.iter().sum();
    println!("{caught} of {} planted faults were caught", chosen.len());
    Ok(!clean?.contains(&false) && caught == chosen.len())
}

fn results<T>(threads: Vec<ScopedJoinHandle<'_, Result<T, String>>>) -> Result<Vec<T>, String> {
    threads.into_iter().map(|each| each.join().unwrap_or_else(|why| resume_unwind(why))).collect()
}

/// A finding proves nothing if the copy has one without any plant.
fn is_clean(program: &Path, core: &str) -> Result<bool, String> {
    let finding = first_finding(program, core, "")?;
    match &finding {
        Some(finding) => println!("{core} BREAKS A RULE without a planted fault ({finding})"),
        None => println!("{core} is clean without a planted fault"),
    }
    Ok(finding.is_none())
}

fn count_caught(program: &Path, core: &str, names: &[&str]) -> Result<usize, String> {
    let mut caught = 0;
    for name in names.iter().filter(|name| plants::core(name) == core) {
        let finding = first_finding(program, core, name)?;
        println!("{name:<26} {}", finding.as_deref().unwrap_or("NOT CAUGHT"));
        caught += usize::from(finding.is_some());
    }
    Ok(caught)
}

fn first_finding(program: &Path, core: &str, plant: &str) -> Result<Option<String>, String> {
    let output = Command::new(program).args(["first-finding", core]).env(VARIABLE, plant).output();
    let output = output.map_err(|error| format!("{}: {error}", program.display()))?;
    if !output.status.success() {
        return Err(format!(
            "{plant}: the run failed: {}",
            String::from_utf8_lossy(&output.stderr)
        ));
    }
    Ok(Some(String::from_utf8_lossy(&output.stdout).trim().to_owned()).filter(|it| !it.is_empty()))
}

/// Makes the copy and builds this program in it.
fn build(copy: &Path) -> Result<PathBuf, String> {
    for name in COPIED.into_iter().chain(["Cargo.toml", "Cargo.lock"]) {
        copy_tree(name, copy).map_err(|error| format!("copying {name}: {error}"))?;
    }
    let status = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--profile=evidence", "--package=rssp-evidence", "--examples"])
        .env("CARGO_TARGET_DIR", copy.join("target"))
        .current_dir(copy)
        .status();
    match status {
        Ok(status) if status.success() => Ok(copy.join("target/evidence/examples/evidence")),
        Ok(_) => Err("the copy with the planted faults does not build".into()),
        Err(error) => Err(format!("cargo: {error}")),
    }
}

/// Leaves unchanged files alone, so that a second run builds little.
fn copy_tree(name: &str, copy: &Path) -> io::Result<()> {
    let (from, to) = (root().join(name), copy.join(name));
    if from.is_dir() {
        fs::create_dir_all(to)?;
        return fs::read_dir(from)?.try_for_each(|entry| {
            copy_tree(&format!("{name}/{}", entry?.file_name().to_string_lossy()), copy)
        });
    }
    let mut contents = fs::read(from)?;
    if let Ok(text) = str::from_utf8(&contents) {
        contents = altered(name, text).map_err(io::Error::other)?.into_bytes();
    }
    if fs::read(&to).is_ok_and(|old| old == contents) { Ok(()) } else { fs::write(to, contents) }
}

/// The file `name` as the copy has it.
fn altered(name: &str, text: &str) -> Result<String, String> {
    let text = match name {
        "Cargo.toml" => {
            let (_, rest) = text.split_once("[workspace.package]").ok_or("no workspace.package")?;
            format!(
                "[workspace]\nresolver = \"3\"\nmembers = {COPIED:?}\n[workspace.package]{rest}"
            )
        }
        "codec/src/lib.rs" => format!("{text}{SWITCH}"),
        _ => text.to_owned(),
    };
    plants::all()
        .filter(|plant| plant.file == name)
        .try_fold(text, |text, plant| graft(&text, plant))
}

fn graft(text: &str, plant: &Plant) -> Result<String, String> {
    let Plant { name, file, place, faulty } = plant;
    let [before, sound, after] = place.split(['«', '»']).collect::<Vec<_>>()[..] else {
        return Err(format!("{name} does not mark one expression"));
    };
    let original = [before, sound, after].concat();
    let count = text.matches(&original).count();
    if count != 1 {
        return Err(format!("{name} no longer applies: {file} has `{original}` {count} times"));
    }
    let either = format!("(if rssp_codec::is_planted({name:?}) {{ {faulty} }} else {{ {sound} }})");
    let text = text.replace(&original, &[before, &either, after].concat());
    Ok(format!("#![allow(unused)]\n{text}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_planted_fault_still_applies() {
        for plant in plants::all() {
            let text = fs::read_to_string(root().join(plant.file)).expect(plant.file);
            assert!(altered(plant.file, &text).unwrap().contains(plant.name));
        }
    }

    #[test]
    fn the_manual_lists_every_planted_fault() {
        let manual = fs::read_to_string(root().join("docs/assurance.md")).unwrap();
        for plant in plants::all() {
            assert!(manual.contains(&format!("| `{}` |", plant.name)), "{}", plant.name);
        }
    }

    #[test]
    fn a_plant_whose_place_is_gone_or_ambiguous_is_an_error() {
        let plant = Plant { name: "name", file: "file", place: "if «a > b»", faulty: "false" };
        assert!(graft("if a > b {}", &plant).is_ok());
        assert!(graft("if a >= b {}", &plant).is_err());
        assert!(graft("if a > b {} if a > b {}", &plant).is_err());
    }
}
