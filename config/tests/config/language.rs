//! Every message of the cores has its Chinese.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use rssp_config::language::{Explain, Language};

const TABLE: &str = include_str!("../../src/language/cores.zh.tsv");

/// The messages without values that the sources under `folder` give their errors.
fn error_messages(folder: &Path, found: &mut Vec<String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            error_messages(&path, found);
            continue;
        }
        let source = fs::read_to_string(path).unwrap();
        let messages = source.split("#[error(").skip(1).filter_map(|rest| rest.split('"').nth(1));
        found.extend(messages.filter(|message| !message.contains('{')).map(str::to_owned));
    }
}

#[test]
fn no_message_of_the_cores_lacks_its_chinese() {
    let mut messages: Vec<_> = rssp1::Reason::ALL.iter().map(ToString::to_string).collect();
    messages.extend(rssp2::Cause::ALL.iter().map(ToString::to_string));
    let pairs = (0..=u16::MAX).map(u16::to_be_bytes);
    messages.extend(pairs.map(|[code, sub]| rssp2::Reason::new(code, sub).meaning().to_owned()));
    for core in ["codec", "rssp1", "rssp2"] {
        let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(core).join("src");
        error_messages(&sources, &mut messages);
    }
    let known: BTreeSet<_> =
        TABLE.lines().filter_map(|line| Some(line.split_once('\t')?.0)).collect();
    let missing: BTreeSet<_> =
        messages.iter().filter(|message| !known.contains(message.as_str())).collect();
    assert!(missing.is_empty(), "add to cores.zh.tsv: {missing:#?}");
}

#[test]
fn an_error_with_values_keeps_the_core_s_english() {
    let end = |address| rssp1::Endpoint::new(address, [1, 2], [3, 4]);
    let mut config = rssp1::Config::new(end(1), end(2), 250);
    config.window = 1;
    let error = config.validate().unwrap_err();
    assert_eq!(error.explain().english(), error.to_string());
    assert!(error.explain().in_language(Language::Chinese).ends_with("序列号也领先 1）"));
}
