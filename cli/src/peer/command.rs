//! What a line of stdin means.

use std::sync::Arc;
use std::time::Duration;

use rssp_config::language::Text;
use rssp_config::text::{hex_bytes, quote};
use rssp_conformance::station::{self, Fault, Link};

use super::{args, messages};

pub enum Command {
    Send(Arc<[u8]>),
    Set(Vec<(String, String)>),
    Byte(usize, u8),
    Status,
    Role { is_main: bool },
    Cut(Option<usize>),
    Restore(Option<usize>),
    Inject(Fault),
    Disconnect,
    Wait(Duration),
    Help,
    Quit,
}

type Read = fn(&str) -> Result<Command, Text>;

/// Each command's word in both languages, and how to read what follows it. None of them is hex.
pub const VERBS: [([&str; 2], Read); 12] = [
    (["set", "设置"], set),
    (["byte", "字节"], byte),
    (["status", "状态"], |rest| alone(rest, Command::Status)),
    (["main", "主系"], |rest| alone(rest, Command::Role { is_main: true })),
    (["standby", "备系"], |rest| alone(rest, Command::Role { is_main: false })),
    (["cut", "切断"], |rest| path(rest).map(Command::Cut)),
    (["restore", "恢复"], |rest| path(rest).map(Command::Restore)),
    (["inject", "注入"], |rest| rest.parse().map(Command::Inject)),
    (["disconnect", "断开"], |rest| alone(rest, Command::Disconnect)),
    (["wait", "等待"], |rest| Ok(Command::Wait(args::duration(rest)?))),
    (["help", "帮助"], |_| Ok(Command::Help)),
    (["quit", "退出"], |rest| alone(rest, Command::Quit)),
];

/// The index of the link that the line names, if it does, and its command. `None` for a blank
/// line or a comment.
pub fn parse(line: &str, links: &[Link]) -> Result<Option<(Option<usize>, Command)>, Text> {
    let line = line.trim();
    let (link, rest) = take_link(line, links);
    let hex = rest.split('#').next().unwrap_or_default().trim();
    let refusal = match (link, hex_bytes(hex)) {
        (None, _) if hex.is_empty() => return Ok(None),
        (_, Ok(bytes)) if bytes.is_empty() => messages::no_payload(),
        (_, Ok(bytes)) => return Ok(Some((link, Command::Send(bytes.into())))),
        (Some(_), Err(cause)) => messages::bad_payload(cause),
        (None, Err(cause)) => messages::bad_line(cause, station::names(links)),
    };
    // A link may have the name of a command.
    let found = command(link, rest, links).or_else(|| command(None, line, links));
    found.unwrap_or(Err(refusal)).map(Some)
}

/// A name may hold spaces, or look like hex: the longest one that fits wins.
fn take_link<'a>(text: &'a str, links: &[Link]) -> (Option<usize>, &'a str) {
    let named = links.iter().enumerate().filter_map(|(index, link)| {
        let rest = text.strip_prefix(link.name())?;
        (rest.is_empty() || rest.starts_with(char::is_whitespace)).then_some((Some(index), rest))
    });
    named.min_by_key(|(_, rest)| rest.len()).unwrap_or((None, text))
}

fn command(
    link: Option<usize>,
    text: &str,
    links: &[Link],
) -> Option<Result<(Option<usize>, Command), Text>> {
    // Signals such as `1#道岔` have a `#` in their names, so a comment needs a space before it.
    let text = text.split(" #").next().unwrap_or_default().trim().replace('＝', "=");
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((&text, ""));
    let is_word = |known: &&str| known.eq_ignore_ascii_case(word);
    let Some((_, read)) = VERBS.iter().find(|(words, _)| words.iter().any(is_word)) else {
        return text.contains('=').then(|| Ok((link, set(&text)?)));
    };
    // The link may also follow the command's word.
    Some(match take_link(rest.trim(), links) {
        (Some(named), after) if link.is_none() => match read(after.trim()) {
            Ok(command) => Ok((Some(named), command)),
            Err(why) => read(rest.trim()).map(|command| (None, command)).or(Err(why)),
        },
        _ => read(rest.trim()).map(|command| (link, command)),
    })
}

fn alone(rest: &str, command: Command) -> Result<Command, Text> {
    if rest.is_empty() { Ok(command) } else { Err(messages::not_a_link(quote(rest))) }
}

fn set(rest: &str) -> Result<Command, Text> {
    let pairs: Option<Vec<_>> = match rest.matches('=').count() {
        0 => rest.rsplit_once(char::is_whitespace).map(|pair| vec![pair]),
        1 => rest.split_once('=').map(|pair| vec![pair]),
        _ => {
            let commas = [',', '，'];
            let parts: Vec<_> = match rest.contains(commas) {
                true => rest.split(commas).collect(),
                false => rest.split_whitespace().collect(),
            };
            parts.into_iter().map(|part| part.split_once('=')).collect()
        }
    };
    let owned = |(name, value): (&str, &str)| (name.trim().to_owned(), value.trim().to_owned());
    Ok(Command::Set(pairs.ok_or_else(messages::set_usage)?.into_iter().map(owned).collect()))
}

fn byte(rest: &str) -> Result<Command, Text> {
    let (index, value) = rest.split_once([' ', '\t', '=']).ok_or_else(messages::byte_usage)?;
    match (index.parse(), hex_bytes(value).as_deref()) {
        (Ok(index), Ok(&[value])) => Ok(Command::Byte(index, value)),
        _ => Err(messages::byte_usage()),
    }
}

/// People count paths from 1.
fn path(rest: &str) -> Result<Option<usize>, Text> {
    if matches!(rest, "" | "all") {
        return Ok(None);
    }
    let number = rest.trim_start_matches("path").trim().parse::<usize>().ok();
    number
        .and_then(|number| number.checked_sub(1))
        .map(Some)
        .ok_or_else(|| messages::not_a_path(quote(rest)))
}
