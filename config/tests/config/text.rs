//! Text as people save it reads like clean text, and errors name their place.

use std::net::SocketAddr;

use rssp_config::text::toml::{self, FromValue, Hex};
use rssp_config::text::{self, Lines};

const CLEAN: &str = "# 列控中心\nname = \"北京南\"\n";

fn saved_forms() -> Vec<(&'static str, Vec<u8>)> {
    let windows = CLEAN.replace('\n', "\r\n");
    let marked = format!("\u{FEFF}{windows}");
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    vec![
        ("UTF-8", CLEAN.into()),
        ("UTF-8, marked", marked.clone().into()),
        ("UTF-16LE", little(&windows)),
        ("UTF-16LE, marked", little(&marked)),
        ("UTF-16BE", big(&windows)),
        ("UTF-16BE, marked", big(&marked)),
        ("GBK", encoding_rs::GBK.encode(&windows).0.into()),
    ]
}

#[test]
fn every_encoding_reads_the_same_whole_and_by_line() {
    for (form, bytes) in saved_forms() {
        assert_eq!(text::decode("f", &bytes).unwrap(), CLEAN, "{form}");
        let lines: Vec<_> = Lines::new(&bytes[..], 99).map(|l| l.unwrap().text.unwrap()).collect();
        assert_eq!(lines, CLEAN.lines().collect::<Vec<_>>(), "{form}");
    }
    assert_eq!(text::decode("f", b"a\rb\r\r\nc\n\x1A").unwrap(), "a\nb\nc\n");
}

#[test]
fn what_is_not_text_or_too_long_is_refused_at_its_place() {
    let error = text::decode("f", b"good\n\xFF\xFF\n").unwrap_err().to_string();
    assert!(error.starts_with("f:2: this is not text"), "{error}");

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "12345").unwrap();
    assert_eq!(text::read(&file, 5).unwrap(), "12345");
    assert_eq!(text::read(&file, 4).unwrap_err().cause, "is over the limit of 4 bytes");
}

#[test]
fn a_bad_line_spoils_no_other() {
    let lines = Lines::new(&b"one\nfar too long a line\n\xFF\xFF\n123456\n12345\r\nlast"[..], 5);
    let lines: Vec<_> = lines.map(|line| line.unwrap().text.ok()).collect();
    assert_eq!(
        lines,
        [Some("one".into()), None, None, None, Some("12345".into()), Some("last".into())]
    );
}

#[test]
fn every_line_ending_ends_one_line_at_any_split_of_the_stream() {
    for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = format!("\u{FEFF}{}", ["01", "", "", "不上", "02", ""].join(ending));
        let wide = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let forms: [Vec<u8>; 3] =
            [text.clone().into(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)];
        for (bytes, chunk) in forms.iter().flat_map(|bytes| (3..9).map(move |n| (bytes, n))) {
            let reader = std::io::BufReader::with_capacity(chunk, &bytes[..]);
            let lines = Lines::new(reader, 20).map(|line| line.unwrap().text.unwrap());
            assert_eq!(lines.collect::<Vec<_>>(), ["01", "", "", "不上", "02"], "{ending:?}");
        }
    }
}

#[test]
fn control_characters_are_escaped() {
    assert_eq!(text::escape("站\x1B[2J\n\u{202E}"), r"站\u{1b}[2J\n\u{202e}");
}

#[test]
fn hex_is_read_as_typed_and_never_quoted_back() {
    for typed in ["0aFF", "0A ff", "0x0a, 0XFF", "0a:ff", " 0x0AFF\n"] {
        assert_eq!(text::hex_bytes(typed), Ok(vec![0x0A, 0xFF]), "{typed}");
    }
    assert_eq!(text::hex_bytes("00 1g"), Err("character 5 is not a hex digit".into()));
    assert!(text::hex_bytes("a bc").unwrap_err().contains("odd number"));
    assert!(text::hex_bytes("0a，ff").unwrap_err().contains("full-width comma"));
}

fn value<T: FromValue>(text: &str) -> Result<T, String> {
    let text = format!("# 注释，\n[link]\nvalue = {text}\n");
    let read = |root: &mut toml::Table| root.required_value("link")?.table(|t| t.required("value"));
    toml::parse("f", &text, read).map_err(|error| error.to_string())
}

#[test]
fn values_are_read_in_any_case_and_notation() {
    for typed in ["0x8A2A", "0X8a2a", "35370", "'8a2a'", "'0x8A2A'", "' 8A 2A '", "'0x8a 0x2a'"] {
        assert_eq!(value(typed), Ok(Hex(0x8A2A_u16)), "{typed}");
    }
    for typed in ["true", "True", "TRUE", "'True'"] {
        assert_eq!(value(typed), Ok(true), "{typed}");
    }
    assert_eq!(value("[0XA, 0XB]"), Ok([Hex(10_u8), Hex(11)]));
    assert_eq!(value("'250'"), Ok(250_u32));
    assert_eq!(value("'TRUE 0XA'"), Ok("TRUE 0XA".to_owned()));
    assert_eq!(value("7"), Ok(vec![7_u8]));
}

#[test]
fn errors_name_the_line_the_key_and_the_cause() {
    let cases = [
        (value::<u8>("256").err(), "f:3: link.value: expected a whole number from 0 to 255"),
        (value::<Hex<u8>>("'1FF'").err(), "f:3: link.value: expected a number of at most 2 hex"),
        (value::<Hex<u8>>("'-1'").err(), "f:3: link.value: \"-1\" is not a hex number"),
        (value::<Hex<u16>>("'1 2'").err(), "f:3: link.value: \"1 2\" is not a hex number"),
        (value::<[u8; 2]>("[1,\n'x']").err(), "f:4: link.value[1]: expected a whole number"),
        (value::<[u8; 2]>("[1]").err(), "f:3: link.value: expected a list of 2"),
        (value::<u8>("1\nextra = 2").err(), "f:4: link.extra: unknown key"),
        (value::<u8>("[1，2]").err(), "f:3: value: found the full-width comma ， (U+FF0C)"),
        (value::<u8>("“a”").err(), "f:3: value: found the full-width quotation mark"),
        (value::<u8>("\"a”").err(), "f:3: value: found the full-width quotation mark"),
        (
            value::<SocketAddr>("'127.0.0.1：1'").err(),
            "f:3: link.value: found the full-width colon",
        ),
        (value::<u8>("\"C:\\keys\"").err(), "f:3: value: a backslash starts an escape"),
        (value::<u8>("127.0.0.1").err(), "f:3: value: this is not a number"),
        (value::<u8>("EA0A").err(), "f:3: value: this is not a number"),
        (value::<u8>("1\nvalue = 2").err(), "f:4: value: duplicate key"),
        (value::<u8>(&"[".repeat(100_000)).err(), "f:3: value: "),
    ];
    for (error, expected) in cases {
        assert!(
            error.as_ref().is_some_and(|e| e.starts_with(expected)),
            "{error:?}, not {expected}"
        );
    }
}

#[test]
fn a_misspelt_required_key_is_reported_where_it_stands() {
    let read = |text| toml::parse("f", text, |t| t.required::<u8>("cycle_ms")).unwrap_err();
    assert_eq!(read("\ncycle = 1").to_string(), "f:2: cycle: unknown key; did you mean cycle_ms?");
    assert_eq!(read("").to_string(), "f:1: cycle_ms: this key is required");
}
