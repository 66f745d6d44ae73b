//! Traces each requirement to the tests and cases that verify it, by their tags.
//!
//! `UPDATE_DOCS=1 cargo test -p rssp-conformance --test traceability` rewrites the table.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::Path;

const TAG: &str = concat!("Verifies", ":");
const TABLE_HEAD: &str = "| Clause | Subject | Tests | Cases |\n|---|---|---|---|\n";
const SKIPPED_FOLDERS: [&str; 3] = ["target", ".git", "corpus"];

/// The single clauses in a list such as `3027 8.3.3-4, 3027 9.4.7 a-b, I 5.1`.
fn clauses(list: &str) -> Vec<String> {
    list.split(',').map(str::trim).filter(|each| !each.is_empty()).flat_map(expand).collect()
}

fn expand(clause: &str) -> Vec<String> {
    let Some((start, last)) = clause.split_once('-') else { return vec![clause.into()] };
    let (stem, first) = start.split_at(start.rfind(['.', ' ']).map_or(0, |at| at + 1));
    match (first.parse::<u32>(), last.parse::<u32>(), first.parse::<char>(), last.parse::<char>()) {
        (Ok(first), Ok(last), ..) => (first..=last).map(|each| format!("{stem}{each}")).collect(),
        (.., Ok(first), Ok(last)) => (first..=last).map(|each| format!("{stem}{each}")).collect(),
        _ => vec![clause.into()],
    }
}

/// By clause, the files that hold a tag for it, and how many tags each holds.
type Tags = BTreeMap<String, BTreeMap<String, BTreeSet<usize>>>;

fn collect_tags(root: &Path, folder: &Path, tags: &mut Tags) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_string_lossy();
        if path.is_dir() && !SKIPPED_FOLDERS.contains(&&*name) && !name.starts_with("mutants.out") {
            collect_tags(root, &path, tags);
        } else if path.extension().is_some_and(|kind| kind == "rs" || kind == "c") {
            let file = path.strip_prefix(root).unwrap().to_string_lossy().replace('\\', "/");
            for (number, line) in fs::read_to_string(&path).unwrap().lines().enumerate() {
                let list = line.split_once(TAG).map_or("", |(_, list)| list.trim_end_matches("*/"));
                for clause in clauses(list) {
                    tags.entry(clause).or_default().entry(file.clone()).or_default().insert(number);
                }
            }
        }
    }
}

/// The ids of the cases that cite any of `wanted`, with large families shown as one.
fn cases_citing(wanted: &[String]) -> Vec<String> {
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for case in rssp_conformance::cases().into_iter().filter(|case| !case.limit) {
        if clauses(case.clause).iter().any(|clause| wanted.contains(clause)) {
            families.entry((case.protocol, case.threat)).or_default().push(case.id);
        }
    }
    let show = |((protocol, threat), ids): ((_, _), Vec<String>)| match ids.len() {
        ..3 => ids.iter().map(|id| format!("`{id}`")).collect(),
        count => vec![format!("`{protocol}.{threat}.*` ({count})")],
    };
    families.into_iter().flat_map(show).collect()
}

#[test]
fn every_requirement_is_verified_as_the_manual_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let mut tags = Tags::new();
    collect_tags(root, root, &mut tags);
    let page = root.join("docs/traceability.md");
    let text = fs::read_to_string(&page).unwrap();
    let (prose, published) = text.split_once(TABLE_HEAD).unwrap();
    let (mut table, mut unverified) = (String::new(), Vec::new());
    for row in published.lines() {
        let [_, list, subject, ..] = row.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
            panic!("not a row: {row}")
        };
        let wanted = clauses(list);
        let mut files = BTreeMap::<_, BTreeSet<_>>::new();
        for (file, lines) in wanted.iter().filter_map(|clause| tags.get(clause)).flatten() {
            files.entry(file).or_default().extend(lines.iter().copied());
        }
        let tests: Vec<_> =
            files.iter().map(|(file, lines)| format!("`{file}` ({})", lines.len())).collect();
        writeln!(
            table,
            "| {list} | {subject} | {} | {} |",
            tests.join(", "),
            cases_citing(&wanted).join(", ")
        )
        .unwrap();
        let lacks_proof = |clause: &String| {
            !tags.contains_key(clause) && cases_citing(std::slice::from_ref(clause)).is_empty()
        };
        unverified.extend(wanted.into_iter().filter(lacks_proof));
    }
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&page, format!("{prose}{TABLE_HEAD}{table}")).unwrap();
    } else {
        assert!(
            published == table,
            "docs/traceability.md is out of date; run this test with UPDATE_DOCS=1"
        );
    }
    assert!(unverified.is_empty(), "no test or case verifies {unverified:?}");
}

#[test]
fn ranges_expand_to_single_clauses() {
    let expected = ["3027 8.3.9", "3027 8.3.10", "3027 9.4.7 a", "3027 9.4.7 b", "I 5.1"];
    assert_eq!(clauses("3027 8.3.9-10, 3027 9.4.7 a-b, I 5.1"), expected);
}
