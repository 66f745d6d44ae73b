//! The help in Chinese.
//!
//! `help.zh.tsv` has a line for each line of the help: its English, a tab, and its Chinese.

use std::collections::HashMap;
use std::sync::LazyLock;

use clap::builder::StyledStr;
use clap::{Arg, ArgAction, Command};
use rssp_config::language::Language;

static CHINESE: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
    include_str!("help.zh.tsv").lines().filter_map(|line| line.split_once('\t')).collect()
});

const TEMPLATE: &str = "{about-with-newline}\n用法：{usage}\n\n{all-args}{after-help}";

/// `command` with its help in the current language.
pub fn localized(command: Command) -> Command {
    match Language::current() {
        Language::Chinese => translated(command, &|english| CHINESE.get(english).copied()),
        _ => command,
    }
}

type Dictionary<'a> = &'a dyn Fn(&str) -> Option<&'static str>;

fn translated(command: Command, dictionary: Dictionary<'_>) -> Command {
    let version = Arg::new("version").short('V').long("version").action(ArgAction::Version);
    let help = Arg::new("help").short('h').long("help").action(ArgAction::Help).global(true);
    let command = command.disable_help_flag(true).disable_version_flag(true);
    let command = command.arg(help.help("Print help")).arg(version.help("Print version"));
    with_texts(command.subcommand_help_heading("命令"), dictionary)
}

fn with_texts(command: Command, dictionary: Dictionary<'_>) -> Command {
    let text = |text: Option<&StyledStr>| text.map(|text| lines(&text.to_string(), dictionary));
    let about = text(command.get_about());
    let long_about = text(command.get_long_about());
    let after_help = text(command.get_after_help());
    let mut command = command.help_template(TEMPLATE).about(about.unwrap_or_default());
    if let Some(long_about) = long_about {
        command = command.long_about(long_about);
    }
    if let Some(after_help) = after_help {
        command = command.after_help(after_help);
    }
    let argument = |arg: Arg| {
        let usual_heading = if arg.is_positional() { "Arguments" } else { "Options" };
        let heading = dictionary(arg.get_help_heading().unwrap_or(usual_heading));
        let mut help = text(arg.get_help()).unwrap_or_default();
        if arg.get_action().takes_values() {
            let defaults =
                arg.get_default_values().iter().map(|it| it.to_string_lossy().into_owned());
            let choices = arg.get_possible_values().into_iter().map(|it| it.get_name().to_owned());
            help += &bracketed("默认", defaults.collect());
            help += &bracketed("可选值", choices.collect());
        }
        let hides = arg.get_action().takes_values();
        arg.help(help)
            .long_help(None)
            .help_heading(heading)
            .hide_default_value(hides)
            .hide_possible_values(hides)
    };
    command.mut_args(argument).mut_subcommands(|inner| with_texts(inner, dictionary))
}

fn bracketed(label: &str, values: Vec<String>) -> String {
    if values.is_empty() { String::new() } else { format!(" [{label}：{}]", values.join(", ")) }
}

/// An indented line is an example of a command, which reads the same in both languages.
fn lines(text: &str, dictionary: Dictionary<'_>) -> String {
    let is_prose = |line: &&str| !line.is_empty() && !line.starts_with("  rssp ");
    let line = |line| Some(line).filter(is_prose).and_then(dictionary).unwrap_or(line);
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::collections::BTreeSet;

    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_catalogue_has_exactly_the_lines_of_the_help() {
        let asked = RefCell::new(BTreeSet::new());
        let dictionary = |english: &str| {
            asked.borrow_mut().insert(english.to_owned());
            CHINESE.get(english).copied()
        };
        translated(crate::Cli::command(), &dictionary).debug_assert();
        let asked = asked.into_inner();
        let known: BTreeSet<_> = CHINESE.keys().map(|english| (*english).to_owned()).collect();
        let differing: Vec<_> = asked.symmetric_difference(&known).collect();
        assert!(differing.is_empty(), "add to or remove from help.zh.tsv: {differing:#?}");
    }
}
