//! Hex as people paste it.

use rssp_capture::{Error, Input, Parameters, decode};

use crate::support::*;

const RSD: &str = "01802a8af8e903000000100096a572f868b218beab00d086e3e706f93c68";
const AR: &str = "0011011a000101038d1213179e09c640b6b907";

/// The line and bytes of each frame in `text`, which must hold nothing else that looks like one.
fn found(text: &str) -> Vec<(u64, String)> {
    let mut found = Vec::new();
    let summary = decode(Input::text(text), &Parameters::default(), |frame| {
        found.push((frame.place().number, hex::encode(frame.bytes())));
        Ok(())
    });
    assert_eq!(
        summary.unwrap_or_else(|error| panic!("{error} in {text}")).warnings,
        [""; 0],
        "{text}"
    );
    found
}

fn spelled(frame: &str, before: &str, between: &str) -> String {
    let bytes = (0..frame.len()).step_by(2).map(|at| format!("{before}{}", &frame[at..at + 2]));
    bytes.collect::<Vec<_>>().join(between)
}

#[test]
fn every_spelling_and_every_prefix_gives_the_same_frame() {
    let spellings = [
        ("", ""),
        ("", " "),
        ("", ","),
        ("", ":"),
        ("", "-"),
        ("", "\t"),
        ("0x", ", "),
        ("0X", " "),
        ("\\x", ""),
        ("0x", ""),
        ("", "，"),
        ("", "\u{3000}"),
    ];
    let surroundings = [
        ("", ""),
        ("\u{feff}  ", " \r"),
        ("10:31:07 ", ""),
        ("10:31:07.250 RX ", ""),
        ("[2026-03-01 10:31:07.000]# RECV HEX> ", ""),
        ("10:31:07,", ""),
        ("2026-03-01 10:31:07,250 [INFO] rx 30 bytes from 127.0.0.1:5001: ", ""),
        ("2026-03-01T10:31:07.250+08:00 R>I CC ", " (30 bytes)"),
        ("[1772361067.250] <- ", " # the first"),
        ("Mar  1 10:31:07 cbi rssp[812]: data=\"", "\" len=30"),
        ("2026/3/1 10:31:07:250 收到数据：", "。"),
        ("#12 uint8_t frame[] = { ", " };"),
    ];
    for frame in [RSD, AR] {
        for ((before, between), (prefix, suffix)) in
            spellings.iter().flat_map(|each| surroundings.map(|other| (each, other)))
        {
            for digits in [frame.to_owned(), frame.to_uppercase()] {
                let text = format!("{prefix}{}{suffix}", spelled(&digits, before, between));
                assert_eq!(found(&text), [(1, frame.to_owned())], "{text}");
            }
        }
    }
    assert_eq!(found(&format!("0x{RSD}")).len(), 1);
    assert_eq!(found(&format!("{}H", spelled(RSD, "", "H "))), [(1, RSD.to_owned())]);
    assert_eq!(found(&format!("0000 RX {RSD}\r0001 RX {AR}")), [(1, RSD.into()), (2, AR.into())]);
}

#[test]
fn dumps_are_read_without_their_offsets_and_characters() {
    let dumps = [
        "0000   01 80 2a 8a f8 e9 03 00 00 00 10 00 96 a5 72 f8   ..*...........r.\n\
         0010   68 b2 18 be ab 00 d0 86 e3 e7 06 f9 3c 68         h...........<h",
        "00000000: 0180 2a8a f8e9 0300 0000 1000 96a5 72f8  ..*...........r.\n\
         00000010: 68b2 18be ab00 d086 e3e7 06f9 3c68       h...........<h",
        "00000000  01 80 2a 8a f8 e9 03 00  00 00 10 00 96 a5 72 f8  |..*...........r.|\n\
         00000010  68 b2 18 be ab 00 d0 86  e3 e7 06 f9 3c 68        |h...........<h|\n\
         0000001e",
        "0000 01 80 2a 8a f8 e9 03 00 00 00 10 00 96 a5 72 f8\n0010 68 b2 18 be ab 00 d0 86 e3 e7 06 f9 3c 68",
        "01802a8af8e903000000100096a572f8\n68b218beab00d086e3e706f93c68",
        "0x01, 0x80, 0x2a, 0x8a, 0xf8, 0xe9, 0x03, 0x00, /* ..*..... */\n\
         0x00, 0x00, 0x10, 0x00, 0x96, 0xa5, 0x72, 0xf8, 0x68, 0xb2, 0x18, 0xbe, 0xab, 0x0, 0xd0,\n\
         0x86, 0xe3, 0xe7, 0x6, 0xf9, 0x3c, 0x68",
        "00: 01 80 2a 8a f8 e9 03 00 00 00 10 00 96 a5 72 f8\n10: 68 b2 18 be ab 00 d0 86 e3 e7 06 f9 3c 68",
        "0000 01 80 2a 8a f8 e9 03 00 00 00 10 00 96 a5 72 f8\n0016 68 b2 18 be ab 00 d0 86 e3 e7 06 f9 3c 68",
        "10:31:07.250 [rx] 0000  01 80 2a 8a f8 e9 03 00 00 00 10 00 96 a5 72 f8\n\
         10:31:07.250 [rx] 0010  68 b2 18 be ab 00 d0 86 e3 e7 06 f9 3c 68",
        // The last rows of a packet.
        "0020   00 01 13 89 17 71 00 26 00 00 01 80 2a 8a f8 e9   .....q.&....*...\n\
         0030   03 00 00 00 10 00 96 a5 72 f8 68 b2 18 be ab 00   ........r.h.....\n\
         0040   d0 86 e3 e7 06 f9 3c 68                           ......<h",
        // The whole packet, as tcpdump -X shows it.
        "\t0x0000:  4500 003a 0000 4000 4011 0000 7f00 0001  E..:..@.@.......\n\
         \t0x0010:  7f00 0001 1389 1771 0026 0000 0180 2a8a  .......q.&....*.\n\
         \t0x0020:  f8e9 0300 0000 1000 96a5 72f8 68b2 18be  ..........r.h...\n\
         \t0x0030:  ab00 d086 e3e7 06f9 3c68                 ........<h",
    ];
    for dump in dumps {
        let second = 2 + dump.lines().count() as u64;
        assert_eq!(
            found(&format!("{dump}\n\n{dump}")),
            [(1, RSD.to_owned()), (second, RSD.to_owned())]
        );
    }
}

#[test]
fn a_character_column_that_looks_like_hex_is_not_data() {
    let frame = Sender::default().rsd(1, b"------------0123456789abcdef--");
    let rows = frame.chunks(16).zip((0..).step_by(16)).map(|(row, offset)| {
        let shown: String = row
            .iter()
            .map(|&byte| if byte.is_ascii_graphic() { byte as char } else { '.' })
            .collect();
        format!("{offset:04x}  {:47}  {shown}\n", spelled(&hex::encode(row), "", " "))
    });
    assert_eq!(found(&rows.collect::<String>()), [(1, hex::encode(frame))]);
}

#[test]
fn a_star_stands_for_repeated_rows() {
    let frame = hex::encode(Sender::default().rsd(1, &[0; 60]));
    let row = |at: usize| {
        format!("{at:06x} {}", spelled(&frame[2 * at..frame.len().min(2 * at + 32)], "", " "))
    };
    assert_eq!(
        found(&[row(0), row(16), row(32), "*".into(), row(80)].join("\n")),
        [(1, frame.clone())]
    );
}

#[test]
fn frames_may_share_a_line_or_straddle_lines() {
    let (head, tail) = RSD.split_at(26);
    let expected =
        [(1, RSD), (1, AR), (1, RSD), (2, RSD)].map(|(line, frame)| (line, frame.to_owned()));
    assert_eq!(found(&format!("10:31:07.1 {RSD}{AR} {head}\n10:31:07.2 {tail}{RSD}")), expected);
}

#[test]
fn damaged_frames_are_bad_and_do_not_swallow_the_next_line() {
    let text =
        [&RSD[..40], &RSD.replace("ab00", "ab01"), &AR.replace("8d12", "8d13"), &AR[..30], RSD]
            .join("\n");
    assert_eq!(checks(Input::text(&text), &Parameters::default()), "XXXX?");
}

#[test]
fn times_are_read_and_run_past_midnight() {
    let (frames, _) = frames(
        Input::text(&format!("2026-02-28 23:59:59.75 {RSD}\n0:00:00 {RSD}")),
        &Parameters::default(),
    );
    assert_eq!(
        [&frames[0]["time"], &frames[1]["time"]],
        ["2026-02-28T23:59:59.750000Z", "2026-03-01T00:00:00.000000Z"]
    );
}

#[test]
fn what_is_not_a_frame_is_named_with_its_line() {
    let cases = [
        (RSD[1..].to_owned(), "line 2: an odd number of hex digits (59)"),
        (RSD.replace("2a8a", "2a8O"), "line 2: 'O', character 8 of its word, is not a hex digit"),
        (
            spelled(RSD, "", " ").replace("b2", "bz"),
            "line 2: 'z', character 2 of its word, is not a hex digit",
        ),
        ("ff".repeat(12), "line 2: 12 bytes are neither an RSSP-I frame nor an RSSP-II packet"),
        ("0180".to_owned(), "line 2: a frame ends after 2 bytes"),
    ];
    for (line, expected) in cases {
        let alone = decode(Input::text(&format!("\n{line}")), &Parameters::default(), |_| Ok(()));
        assert!(matches!(&alone, Err(Error::NoFrames(why)) if why == expected), "{alone:?}");
        let (frames, summary) =
            frames(Input::text(&format!("{RSD}\n{line}\n{RSD}")), &Parameters::default());
        assert_eq!(
            (frames.len(), summary.unread_lines, &summary.warnings[0][..]),
            (2, 1, expected)
        );
    }
}

#[test]
fn wiresharks_account_of_a_packet_is_skipped() {
    let text = format!(
        "    1   0.000000     10.0.0.1 → 10.0.0.2     UDP 58 5001 → 6001 Len=30\n\
         Destination: 02:00:00:00:00:01 (02:00:00:00:00:01)\n    Data: {}…\n\n\
         0000  {}",
        &RSD[..48],
        spelled(&format!("4500003a00004000401100007f0000017f0000011389177100260000{RSD}"), "", " ")
    );
    assert_eq!(found(&text), [(5, RSD.to_owned())]);
}
