//! The ladder diagram of a case. It is a table, so its text wraps, and can be searched and copied.

use rssp_capture::html::{Html, escape};

use super::counted;
use super::excerpt::{Kind, Line, Rung, excerpt};
use crate::{CaseResult, Protocol};

/// How much of a long frame is shown, and how the bytes are grouped.
const SHOWN_BYTES: usize = 40;
const GROUP: usize = 4;

pub fn ladder(case: &CaseResult) -> Html {
    if case.trace.is_empty() {
        return Html::default();
    }
    let row = |line| match line {
        Line::Rung(rung) => row(case.info.protocol, &rung),
        Line::Gap { rungs, faults } => {
            let faults = (faults > 0).then(|| format!(", with {}", counted(faults, "fault")));
            let steps = counted(rungs, "step");
            format!("<tr class=gap><td><td>{steps} not shown{}<td>\n", faults.unwrap_or_default())
        }
    };
    Html::trusted(format!(
        "<table class=ladder><thead><tr><th>ms<th><span>Tester</span><span>Device</span>\
         <th>Its application</thead>\n{}</table>\n",
        excerpt(case).into_iter().map(row).collect::<String>()
    ))
}

fn row(protocol: Protocol, rung: &Rung<'_>) -> String {
    let text = escape(&rung.text);
    let arrow = || {
        let numbers: Vec<_> = rung.channels.iter().map(|each| (each + 1).to_string()).collect();
        let channel = if protocol == Protocol::Rssp1 { "net" } else { "link" };
        format!("<p>{text} <small>{channel} {}</small></p>", numbers.join("+"))
    };
    let (class, middle) = match rung.kind {
        Kind::Sent => ("to", arrow()),
        Kind::Received => ("from", arrow()),
        Kind::Injected { fault, original, bytes } => {
            ("\"to fault\"", format!("{}{}{}", arrow(), escape(fault), dump(original, bytes)))
        }
        Kind::Observed => ("seen", String::new()),
        Kind::Note => ("aside", text),
        Kind::Violation => ("wrong", text),
    };
    let seen: Vec<_> = rung
        .seen
        .iter()
        .map(|(text, count)| match count {
            1 => escape(text),
            _ => format!("{} ×{count}", escape(text)),
        })
        .collect();
    format!("<tr class={class}><td>{}<td>{middle}<td>{}\n", rung.at_ms, seen.join("<br>"))
}

/// The bytes as they were and as they were sent, one above the other.
fn dump(original: &[u8], sent: &[u8]) -> String {
    if original.is_empty() {
        let line = hex_line(sent, sent, 0);
        return if sent.is_empty() { line } else { format!("<pre>sent {line}</pre>") };
    }
    let same = original.iter().zip(sent).take_while(|(was, is)| was == is).count();
    let last_start = original.len().max(sent.len()).saturating_sub(SHOWN_BYTES);
    let start =
        (same.saturating_sub(2 * GROUP) / GROUP * GROUP).min(last_start.next_multiple_of(GROUP));
    let from = if start > 0 { format!("from byte {start}:\n") } else { String::new() };
    let (was, is) = (hex_line(original, sent, start), hex_line(sent, original, start));
    format!("<pre>{from}was  {was}\nsent {is}</pre>")
}

/// Hex of `bytes` from `start` on, marked where `other` differs.
fn hex_line(bytes: &[u8], other: &[u8], start: usize) -> String {
    let (mut line, mut marking) = (String::new(), false);
    for (index, byte) in bytes.iter().enumerate().skip(start).take(SHOWN_BYTES) {
        let differs = other.get(index) != Some(byte);
        line += if marking && !differs { "</mark>" } else { "" };
        line += if index > start && index % GROUP == 0 { " " } else { "" };
        line += if differs && !marking { "<mark>" } else { "" };
        line += &hex::encode([*byte]);
        marking = differs;
    }
    line += if marking { "</mark>" } else { "" };
    if let rest @ 1.. = bytes.len().saturating_sub(start + SHOWN_BYTES) {
        line += &format!(" +{rest}");
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_altered_bytes_are_marked() {
        assert_eq!(
            dump(&[1, 2, 3, 4, 5, 6], &[1, 2, 3, 0xFF, 0xFF, 6, 7]),
            "<pre>was  010203<mark>04 05</mark>06\n\
             sent 010203<mark>ff ff</mark>06<mark>07</mark></pre>"
        );
    }

    #[test]
    fn a_long_frame_is_shown_where_it_was_altered() {
        for place in [0, 39, 40, 250, 499] {
            let mut sent = [0; 500];
            sent[place] = 0xAB;
            let shown = dump(&[0; 500], &sent);
            assert!(shown.contains("<mark>ab</mark>") && shown.len() < 300, "{shown}");
        }
    }
}
