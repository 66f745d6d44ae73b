//! `rssp decode` and `rssp analyze`, as a user runs them.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, UNIX_EPOCH};

use rssp_transport::record::{Packet, PcapngWriter};
use serde_json::Value;
use tempfile::TempDir;

/// An SSE, its SSR, and the RSD after them.
const ALIGNMENT: [&str; 3] = [
    "01 90 f8e9 2a8a 01000000 da99ca3e 2e5d19ce 6759",
    "01 91 2a8a f8e9 02000000 01000000 5a7f32f9 83915408 01 ad5a",
    "01 80 2a8a f8e9 03000000 1000 96a572f8 68b218be ab00d086e3e706f9 3c68",
];
const RSD_BEFORE: &str = "01802a8af8e9010000000c00d28fae63f05117effa4fc0b9e4ce";
const RSD_AFTER: &str = "01802a8af8e9040000001000576a8e60af70c812b361aab9a4b17fc97136";
const CONNECTION: &str = "\
    I>R CR   001E011A000001011089 06112233 01445566 03 C2 112233 01 B0B1B2B3B4B5B6B7\n\
    R>I CC   0021011A00000102F38E 01445566 25 445566 01 A0A1A2A3A4A5A6A7 7C258F5348782127\n\
    I>R AU3  0011011A000101038D12 06 4BEDCA2D11E0A1B6\n\
    R>I AR   0011011A000101038D12 13 179E09C640B6B907\n\
    I>R DT   002A011A00020103C6E0 0A 81 0000 000000000000000000000000 00000064 00000001 01F4 331BD5A4F1279711\n\
    I>R DI   000B011A0003010457A0 10 00 00\n";
const KEY: &str = "0123456789ABCDEF23456789ABCDEF01456789ABCDEF0123";
const CONFIG: &str = r#"
    [[rssp1]]
    name = "tcc"
    cycle_ms = 250
    local = { address = 0x8A2A, sid = [0xEA0AC9A3, 0xCB1B1605], dataver = [0x0164A0CE, 0x850AC3F2] }
    peer = { address = 0xE9F8, sid = [0x438D1E67, 0xF51F0AF7], dataver = [0x40AF0FF2, 0x4344F4F7] }
    networks = [{ bind = "127.0.0.1:5001", to = ["127.0.0.1:6001"] }]

    [[rssp2]]
    name = "rbc"
    role = "responder"
    local = { type = 1, id = 0x445566 }
    peer = { type = 6, id = 0x112233 }
    application_type = 0x1A
    defence = "ec"
    cycle_ms = 500
    key_file = "rbc.key"
    links = [{ address = "127.0.0.1:7001" }]
"#;

struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Output {
    fn json(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The values of one field in all lines.
    fn column(&self, field: &str) -> String {
        let values: Vec<_> =
            self.json().iter().map(|line| line[field].as_str().unwrap().to_owned()).collect();
        values.join(" ")
    }
}

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("device.toml"), CONFIG).unwrap();
    fs::write(folder.path().join("rbc.key"), KEY).unwrap();
    folder
}

fn start(folder: &Path, args: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rssp"));
    command.args(args).current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped());
    command.stderr(Stdio::piped()).spawn().unwrap()
}

fn rssp(folder: &TempDir, args: &[&str], stdin: &[u8]) -> Output {
    let mut child = start(folder.path(), args);
    // It may refuse to start before it reads anything.
    let _ = child.stdin.take().unwrap().write_all(stdin);
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    Output { status: output.status.code().unwrap(), stdout, stderr }
}

fn capture(frames: &[&str]) -> Vec<u8> {
    let mut writer = PcapngWriter::new(Vec::new()).unwrap();
    let (from, to) = ("127.0.0.1:5001".parse().unwrap(), "127.0.0.1:6001".parse().unwrap());
    for (cycle, frame) in (0..).zip(frames) {
        let bytes = &hex::decode(frame.replace(' ', "")).unwrap();
        writer
            .write(UNIX_EPOCH + Duration::from_millis(250 * cycle), Packet::Udp { from, to, bytes })
            .unwrap();
    }
    writer.into_inner()
}

#[test]
fn hex_may_be_one_argument_or_many() {
    let folder = folder();
    let words: Vec<_> = ["decode", "--json"].into_iter().chain(ALIGNMENT[2].split(' ')).collect();
    for args in [&words[..], &["decode", "--json", ALIGNMENT[2]]] {
        let output = rssp(&folder, args, b"");
        let fields = ["protocol", "type", "check", "payload"].map(|field| output.column(field));
        assert_eq!(
            (output.status, fields),
            (0, ["rssp1", "RSD", "unchecked", "ab00d086e3e706f9"].map(String::from))
        );
    }
    let packed =
        rssp(&folder, &["decode", "--json", "--config", "device.toml", &ALIGNMENT.concat()], b"");
    assert_eq!([packed.column("type"), packed.column("check")], ["SSE SSR RSD", "unchecked ok ok"]);
}

#[test]
fn a_pasted_connection_verifies_with_its_key_only() {
    let folder = folder();
    let run = |args: &[&str]| rssp(&folder, args, CONNECTION.as_bytes());
    let with_key = run(&["decode", "-", "--json", "--config", "device.toml"]);
    assert_eq!((with_key.status, with_key.column("type").as_str()), (0, "CR CC DT DT DT DI"));
    assert_eq!(with_key.column("check"), "unchecked ok ok ok ok unchecked");
    assert_eq!(run(&["decode", "--json"]).column("check"), ["unchecked"; 6].join(" "));

    fs::write(folder.path().join("rbc.key"), KEY.replace("0123456789", "8923456701")).unwrap();
    let with_another = run(&["decode", "--json", "--config", "device.toml"]);
    assert_eq!((with_another.status, with_another.column("check").matches("bad").count()), (1, 4));
    let analysis = run(&["analyze", "--config", "device.toml"]);
    assert!(analysis.status == 1 && analysis.stdout.contains("keys differ"), "{}", analysis.stdout);
    assert!(!analysis.stdout.to_uppercase().contains(&KEY[10..16]));
}

#[test]
fn a_log_reads_the_same_however_it_was_saved() {
    let folder = folder();
    let log = ALIGNMENT.map(|frame| format!("10:31:07.250 收 {frame}\r\n")).concat();
    let utf16 = format!("\u{feff}{log}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let gbk = log.split("收").map(str::as_bytes).collect::<Vec<_>>().join(&[0xCA, 0xD5][..]);
    for bytes in [log.clone().into_bytes(), log.replace('\n', "").into_bytes(), utf16, gbk] {
        fs::write(folder.path().join("日志.txt"), bytes).unwrap();
        let output = rssp(&folder, &["decode", "--json", "日志.txt"], b"");
        assert_eq!((output.status, output.column("type").as_str()), (0, "SSE SSR RSD"));
    }
}

#[test]
fn the_exit_status_tells_bad_frames_from_bad_input() {
    let (folder, damaged) = (folder(), ALIGNMENT[2].replace("3c68", "3c69"));
    let half_read = format!("{}\n{}", ALIGNMENT[0], "ff".repeat(20));
    let cases: [(&[&str], &[u8], i32, &str); 9] = [
        (&["decode", &damaged], b"", 1, ""),
        (&["decode", "0180a"], b"", 2, "an odd number of hex digits"),
        (&["decode", "absent.pcap"], b"", 2, "absent.pcap: "),
        (&["decode", "--config", "absent.toml", ALIGNMENT[0]], b"", 2, "absent.toml"),
        (&["analyze", "-"], b"", 2, "stdin: neither a capture nor frames in hex"),
        (&["analyze", "-"], &[0x1F, 0x8B, 8], 2, "compressed"),
        (&["analyze", "-", "--report", "rbc.key/out"], b"", 2, "cannot write the report"),
        (&["decode"], half_read.as_bytes(), 3, "warning: line 2: "),
        (&["analyze"], &capture(&["00"]), 3, ""),
    ];
    for (args, stdin, status, words) in cases {
        let output = rssp(&folder, args, stdin);
        assert!(
            output.status == status && output.stderr.contains(words),
            "{args:?}: {}",
            output.stderr
        );
    }
}

#[test]
fn a_cut_capture_on_stdin_is_reported_with_a_warning() {
    let file = capture(&ALIGNMENT);
    let output = rssp(&folder(), &["decode", "-", "--json"], &file[..file.len() - 9]);
    assert_eq!((output.status, output.column("type").as_str()), (0, "SSE SSR"));
    assert!(output.stderr.starts_with("warning: the capture ends in the middle of a packet"));
}

#[test]
fn the_files_of_a_folder_continue_each_other() {
    let folder = folder();
    let files = [capture(&ALIGNMENT[..2]), capture(&[])[..10].to_vec(), capture(&ALIGNMENT[2..])];
    for (index, file) in files.iter().enumerate() {
        fs::write(folder.path().join(format!("{index}.pcapng")), file).unwrap();
    }
    let output = rssp(&folder, &["decode", ".", "--json", "--config", "device.toml"], b"");
    assert_eq!(
        (output.column("check").as_str(), &output.json()[2]["frame"]),
        ("unchecked ok ok", &3.into())
    );
    assert!(output.stderr.contains("no whole header"));
}

#[test]
fn a_pipe_is_followed_as_it_flows() {
    let folder = folder();
    let mut child = start(folder.path(), &["decode", "-"]);
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(CONNECTION.as_bytes()).unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(first.contains("RSSP-II CR"));
    // Its reader has gone now, which must end it quietly.
    let _ = stdin.write_all(CONNECTION.as_bytes());
    drop(stdin);
    assert_eq!(child.wait_with_output().unwrap().stderr, b"");
}

#[test]
fn analyze_names_a_wrong_parameter_in_text_json_and_html() {
    let folder = folder();
    let config = CONFIG.replace("0x850AC3F2", "0x850AC3F3").replace("\"tcc\"", "\"<tcc>\"");
    fs::write(folder.path().join("device.toml"), config).unwrap();
    fs::write(
        folder.path().join("link.pcapng"),
        capture(&[&[RSD_BEFORE][..], &ALIGNMENT, &[RSD_AFTER]].concat()),
    )
    .unwrap();
    let words = "channel 2 data version on the wire is 0x850AC3F2, configured 0x850AC3F3";

    let args = ["analyze", "link.pcapng", "--config", "device.toml"];
    let text = rssp(&folder, &args, b"");
    assert!(
        text.status == 1 && text.stdout.contains(&format!("{words} [frame 3]")),
        "{}",
        text.stdout
    );

    let json = rssp(&folder, &[&args[..], &["--json", "--report", "out/new"]].concat(), b"");
    let [analysis] = &json.json()[..] else { panic!("one object") };
    let finding = &analysis["links"][0]["diagnosis"][0];
    assert_eq!(
        (&analysis["outcome"], &finding["code"]),
        (&"fault".into(), &"dataver-differs".into())
    );

    let page = fs::read_to_string(folder.path().join("out/new/analysis.html")).unwrap();
    assert!(page.contains(words) && page.contains("<svg") && page.contains("&lt;tcc&gt;"));
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains("<script"));
}

#[test]
fn decode_shows_signals_from_a_list_or_from_the_configuration() {
    let folder = folder();
    let list = "name,byte,bit,bits,values\n1G,0,0,2,3=occupied\nspeed,1,,16,\n";
    fs::write(folder.path().join("points.csv"), list).unwrap();
    let expected = serde_json::json!({ "1G": "occupied", "speed": 208 });
    let damaged = ALIGNMENT[2].replace("3c68", "3c69");
    let output = rssp(&folder, &["decode", "--json", "--points", "points.csv", &damaged], b"");
    assert_eq!((output.status, &output.json()[0]["signals"]), (1, &expected));

    let device = fs::read_to_string(folder.path().join("device.toml")).unwrap();
    let shown = ["send_points", "receive_points"].map(|key| {
        let config = device.replace("[[rssp1]]", &format!("[[rssp1]]\n{key} = 'points.csv'"));
        fs::write(folder.path().join("listed.toml"), config).unwrap();
        let output = rssp(&folder, &["decode", "--json", "-c", "listed.toml", ALIGNMENT[2]], b"");
        output.json()[0]["signals"] == expected
    });
    assert_eq!(shown, [true, false]);
}

#[test]
fn analyze_lists_signals_and_shows_more_with_v() {
    let folder = folder();
    fs::write(folder.path().join("tcc.csv"), "name,byte,bit,bits\nfirst,0,,8\n").unwrap();
    let frames = [RSD_BEFORE, ALIGNMENT[2], RSD_AFTER];
    fs::write(folder.path().join("link.pcapng"), capture(&frames)).unwrap();
    let json =
        rssp(&folder, &["analyze", "link.pcapng", "--points", "tcc.csv", "--json"], b"").json();
    let values: Vec<_> = json[0]["links"][0]["signal_changes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|each| &each["value"])
        .collect();
    assert_eq!(values, [0xAB, 0xB3]);

    let text =
        |flags: &[&str]| rssp(&folder, &[&["analyze", "link.pcapng"], flags].concat(), b"").stdout;
    assert!(text(&["-v"]).contains("<one-way>") && !text(&[]).contains("<one-way>"));
}
