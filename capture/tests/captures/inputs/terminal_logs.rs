//! The logs of serial terminals, and raw serial bytes.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp_capture::Input;

use super::{decoded, peer, rsds, skipped};
use crate::support::Sender;

/// How a terminal writes one read or write. `{}` is the hex, `{n}` its count, `{a}` its characters,
/// `{t}` the time, `{i}` a running number, and `{d}` one of the two direction marks.
const STYLES: [(&str, [&str; 2]); 24] = [
    ("[{t}]{d}{} ", ["发→◇", "收←◆"]),
    ("[2026-03-01 {t}]# {d} HEX/{n} >>>\n{}\n", ["SEND", "RECV"]),
    ("[01/03/2026 {t}] {d} data (COM3)\t\n    {}   {a}\t", ["Written", "Read"]),
    ("{t} {d} {n}: {}", ["TX", "RX"]),
    ("{t} {d} {n} {}", ["TX", "RX"]),
    ("{t} {d} {} {n}", ["TX", "RX"]),
    ("{t} {d}({n}): {}", ["Tx", "Rx"]),
    ("{t} [{d}] {} ({n} bytes)", ["TX", "RX"]),
    ("{d} {n} bytes: {}  {t}", ["sent", "received"]),
    ("{} [{t}] {d}", ["TX", "RX"]),
    ("{i} {t} {d} {}  |{a}|", ["->", "<-"]),
    ("{t} {d} {a}   {}", ["TX", "RX"]),
    ("{i}\t{t}\tCOM1\t{d}\t{n}\t{}\t{a}", ["IRP_MJ_WRITE", "IRP_MJ_READ"]),
    ("{i},{t},{d},{n},{}", ["发送", "接收"]),
    ("2026年3月1日 {t} {d}{n}字节：{}", ["发送", "接收"]),
    ("【{t}】{d}数据：{}（共{n}个字节）", ["发送", "接收"]),
    ("{t} {d} len={n} data={}", ["out", "in"]),
    ("{d}:{i}-{}", ["Tx", "Rx"]),
    ("{t} {d}: {}", ["COM3", "COM4"]),
    ("{t} {d} {}", ["A", "B"]),
    ("{d} {}", [">", "<"]),
    ("\u{1b}[32m{t} {d}\u{1b}[0m {}", ["TX", "RX"]),
    ("{t} {d} seq{i} {}", ["TX", "RX"]),
    ("{t} {d}\n{}\n{t} INFO cycle {i} done", ["TX", "RX"]),
];

/// Both directions, cut anywhere and interleaved.
fn log(style: &str, marks: [&str; 2], sent: &[Vec<Vec<u8>>; 2], random: &mut ChaCha8Rng) -> String {
    let streams = sent.each_ref().map(|frames| frames.concat());
    let (mut left, mut log) = (streams.each_ref().map(Vec::as_slice), String::new());
    for index in 1.. {
        let side = random.random_range(0..2);
        let longest = [3, 16, 32, 90][random.random_range(0..4)];
        let piece;
        (piece, left[side]) =
            left[side].split_at(random.random_range(1..=longest).min(left[side].len()));
        if left.iter().all(|rest| rest.is_empty()) && piece.is_empty() {
            break;
        }
        let hex: Vec<_> = piece.iter().map(|byte| format!("{byte:02X}")).collect();
        let shown = |&byte: &u8| if (0x20..0x7F).contains(&byte) { byte as char } else { '.' };
        let line = style
            .replace("{}", &hex.join(" "))
            .replace("{n}", &piece.len().to_string())
            .replace("{t}", &format!("10:13:{:02}.{:03}", index / 100, index % 100 * 10))
            .replace("{i}", &format!("{index:06}"))
            .replace("{d}", marks[side])
            .replace("{a}", &piece.iter().map(shown).collect::<String>());
        log.extend(Some(line + "\r\n").filter(|_| !piece.is_empty()));
    }
    log
}

fn traffic(random: &mut ChaCha8Rng) -> [Vec<Vec<u8>>; 2] {
    [Sender::default(), peer()].map(|sender| {
        (1..=6).map(|number| sender.rsd(number, &random.random::<[u8; 32]>())).collect()
    })
}

/// What is wrong, if the log does not read as what was sent.
fn misreading(file: &[u8], sent: &[Vec<Vec<u8>>; 2]) -> Option<String> {
    let (mut frames, summary) = decoded(Input::stream(file));
    frames.sort_by_key(|frame| frame[2]);
    let is_right = frames == sent.concat() && summary.warnings.is_empty();
    (!is_right).then(|| {
        format!("{} {:?}\n{}", summary.frames, summary.warnings, String::from_utf8_lossy(file))
    })
}

#[test]
fn frames_may_be_split_anywhere_in_every_style() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let rounds = std::env::var("RSSP_LOG_ROUNDS").map_or(3, |rounds| rounds.parse().unwrap());
    let wrong = STYLES.map(|(style, marks)| {
        (0..rounds).find_map(|_| {
            let sent = traffic(&mut random);
            misreading(log(style, marks, &sent, &mut random).as_bytes(), &sent)
        })
    });
    let wrong: Vec<_> = wrong.into_iter().flatten().collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn chinese_marks_are_read_in_utf16_and_gbk() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let sent = traffic(&mut random);
    let log = log("[{t}]{d}{}", ["发", "收"], &sent, &mut random);
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        for mark in ["", "\u{feff}"] {
            let file: Vec<_> = format!("{mark}{log}").encode_utf16().flat_map(to_bytes).collect();
            assert_eq!(misreading(&file, &sent), None);
        }
    }
    let gbk = |c| match c {
        '发' => vec![0xB7, 0xA2],
        '收' => vec![0xCA, 0xD5],
        _ => vec![c as u8],
    };
    assert_eq!(misreading(&log.chars().flat_map(gbk).collect::<Vec<_>>(), &sent), None);
}

#[test]
fn a_byte_that_is_lost_added_or_changed_is_reported_and_costs_one_frame() {
    let sound = rsds(6);
    for at in 0..sound[3].len() {
        for fault in 0..3 {
            let mut frames = sound.clone();
            match fault {
                0 => _ = frames[3].remove(at),
                1 => frames[3].insert(at, 0x5A),
                _ => frames[3][at] ^= 0x44,
            }
            let raw = frames.concat();
            let rows = raw
                .chunks(16)
                .map(|row| row.iter().map(|byte| format!("{byte:02x} ")).collect::<String>());
            let log: String = rows.map(|row| format!("RX {row}\n")).collect();
            for file in [&raw, log.as_bytes()] {
                let (found, summary) = decoded(Input::stream(file));
                let intact = sound.iter().filter(|frame| found.contains(frame)).count();
                let is_reported = summary.frames.bad == 1
                    || (intact == 6 && !summary.warnings.is_empty())
                    || summary.is_incomplete();
                assert!(intact >= 5 && is_reported, "fault {fault} at {at}: {summary:?}");
            }
        }
    }
}

#[test]
fn the_ends_of_a_log_are_no_damage() {
    let raw = rsds(6).concat();
    let (frames, summary) = decoded(Input::stream(&raw[5..raw.len() - 5]));
    assert_eq!((frames.len(), summary.frames.bad), (4, 0));
    assert_eq!(skipped(&summary), ["bytes 66"]);
}
