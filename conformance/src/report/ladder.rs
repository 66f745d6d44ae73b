//! The ladder diagram of a case. It is a table, so its text wraps, and can be searched and copied.

use maud::{Markup, PreEscaped, html};
use rssp_report::Html;

use super::excerpt::{Kind, Line, Rung, excerpt};
use super::messages;
use crate::{CaseResult, Protocol};

/// How much of a long frame is shown, and how the bytes are grouped.
const SHOWN_BYTES: usize = 40;
const GROUP: usize = 4;

pub fn ladder(case: &CaseResult) -> Html {
    if case.trace.is_empty() {
        return Html::default();
    }
    Html::from(html! {
        table.ladder {
            thead { tr {
                th { "ms" }
                th { span { (messages::tester()) } span { (messages::device()) } }
                th { (messages::application()) }
            } }
            @for line in excerpt(case) {
                @match line {
                    Line::Rung(rung) => { (row(case.info.protocol, &rung)) }
                    Line::Gap { rungs, faults } => {
                        @let steps = messages::steps_hidden(rungs);
                        tr.gap {
                            td {}
                            td { @if faults > 0 { (messages::with_faults(faults, steps)) } @else { (steps) } }
                            td {}
                        }
                    }
                }
            }
        }
    })
}

fn row(protocol: Protocol, rung: &Rung<'_>) -> Markup {
    let text = Html::text(&rung.text);
    let numbers: Vec<_> = rung.channels.iter().map(|each| (each + 1).to_string()).collect();
    let channels = match protocol {
        Protocol::Rssp1 => messages::net(numbers.join("+")),
        Protocol::Rssp2 => messages::link(numbers.join("+")),
    };
    let arrow = html! { p { (text) " " small { (channels) } } };
    let (class, middle) = match rung.kind {
        Kind::Sent => ("to", arrow),
        Kind::Received => ("from", arrow),
        Kind::Injected { fault, original, bytes } => {
            ("to fault", html! { (arrow) (Html::text(fault)) (PreEscaped(dump(original, bytes))) })
        }
        Kind::Observed => ("seen", html! {}),
        Kind::Note => ("aside", html! { (text) }),
        Kind::Violation => ("wrong", html! { (text) }),
    };
    html! {
        tr class=(class) {
            td { (rung.at_ms) }
            td { (middle) }
            td { @for (text, count) in &rung.seen { div { (Html::text(text)) @if *count > 1 { " ×" (count) } } } }
        }
    }
}

/// The bytes as they were and as they were sent, one above the other.
fn dump(original: &[u8], sent: &[u8]) -> String {
    if original.is_empty() {
        let line = hex_line(sent, sent, 0);
        return if sent.is_empty() {
            line
        } else {
            format!("<pre>{} {line}</pre>", messages::bytes_sent())
        };
    }
    let same = original.iter().zip(sent).take_while(|(was, is)| was == is).count();
    let last_start = original.len().max(sent.len()).saturating_sub(SHOWN_BYTES);
    let start =
        (same.saturating_sub(2 * GROUP) / GROUP * GROUP).min(last_start.next_multiple_of(GROUP));
    let from = if start > 0 { format!("{}\n", messages::from_byte(start)) } else { String::new() };
    let was = format!("{:4} {}", messages::bytes_were(), hex_line(original, sent, start));
    let is = format!("{:4} {}", messages::bytes_sent(), hex_line(sent, original, start));
    format!("<pre>{from}{was}\n{is}</pre>")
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
