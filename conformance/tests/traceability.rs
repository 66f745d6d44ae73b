//! Traces each requirement to the tests and cases that verify it, by their tags.
//!
//! `UPDATE_DOCS=1 cargo test -p rssp-conformance --test traceability` rewrites the table.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

const TAG: &str = concat!("Verifies", ":");
/// How the clauses of each document begin. A row of the manual that begins so is generated.
const DOCUMENTS: [&str; 5] = ["3027 ", "2668 ", "I ", "II ", "037 "];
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

/// Whether `cited` is `clause` or a part of it.
fn falls_under(cited: &str, clause: &str) -> bool {
    cited.strip_prefix(clause).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', ' ']))
}

/// Each clause that is cited, with the file or the family of cases that cites it.
type Citations = BTreeSet<(String, String)>;

fn collect_tags(root: &Path, folder: &Path, tags: &mut Citations) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_string_lossy();
        let is_skipped = SKIPPED_FOLDERS.contains(&&*name) || name.starts_with("mutants.out");
        if path.is_dir() && !is_skipped {
            collect_tags(root, &path, tags);
        } else if path.extension().is_some_and(|kind| kind == "rs" || kind == "c") {
            let file = path.strip_prefix(root).unwrap().to_string_lossy().replace('\\', "/");
            for line in fs::read_to_string(&path).unwrap().lines() {
                let list = line.split_once(TAG).map_or("", |(_, list)| list.trim_end_matches("*/"));
                tags.extend(clauses(list).into_iter().map(|clause| (clause, file.clone())));
            }
        }
    }
}

fn case_citations() -> Citations {
    let mut citations = Citations::new();
    for case in rssp_conformance::cases().into_iter().filter(|case| !case.limit) {
        let family = format!("{}.{}", case.protocol, case.threat);
        citations.extend(clauses(case.clause).into_iter().map(|clause| (clause, family.clone())));
    }
    citations
}

/// The cell that lists whatever cites any of `wanted`.
fn cell(citations: &Citations, wanted: &[String]) -> String {
    let is_wanted = |cited: &str| wanted.iter().any(|clause| falls_under(cited, clause));
    let citing = citations.iter().filter(|(cited, _)| is_wanted(cited));
    let names: BTreeSet<_> = citing.map(|(_, name)| format!("`{name}`")).collect();
    Vec::from_iter(names).join(", ")
}

#[test]
fn every_requirement_is_verified_as_the_manual_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let (mut tags, cases) = (Citations::new(), case_citations());
    collect_tags(root, root, &mut tags);
    let page = root.join("docs/traceability.md");
    let published = fs::read_to_string(&page).unwrap();
    let (mut generated, mut listed) = (Vec::new(), Vec::new());
    for line in published.lines() {
        generated.push(match line.split('|').map(str::trim).collect::<Vec<_>>()[..] {
            ["", list, subject, ..] if DOCUMENTS.iter().any(|name| list.starts_with(name)) => {
                let wanted = clauses(list);
                listed.extend(wanted.clone());
                let (tests, cases) = (cell(&tags, &wanted), cell(&cases, &wanted));
                format!("| {list} | {subject} | {tests} | {cases} |")
            }
            _ => line.to_owned(),
        });
    }
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&page, generated.join("\n") + "\n").unwrap();
    } else {
        assert!(
            published.lines().eq(&generated),
            "docs/traceability.md is out of date; run this test with UPDATE_DOCS=1"
        );
    }
    for document in DOCUMENTS {
        assert!(listed.iter().any(|clause| clause.starts_with(document)), "no row for {document}");
    }
    listed.retain(|clause| !tags.iter().chain(&cases).any(|(cited, _)| falls_under(cited, clause)));
    assert!(listed.is_empty(), "no test or case verifies {listed:?}");
}

#[test]
fn a_clause_covers_its_parts_and_no_others() {
    assert!(falls_under("II 5.4.7", "II 5.4.7") && falls_under("II 5.4.7.9.4", "II 5.4.7"));
    assert!(!falls_under("II 5.4.10", "II 5.4.1") && !falls_under("II 5.4", "II 5.4.7"));
}

#[test]
fn ranges_expand_to_single_clauses() {
    let expected = ["3027 8.3.9", "3027 8.3.10", "3027 9.4.7 a", "3027 9.4.7 b", "I 5.1"];
    assert_eq!(clauses("3027 8.3.9-10, 3027 9.4.7 a-b, I 5.1"), expected);
}
