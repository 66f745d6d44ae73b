//! Interfaces, and the gap between frames.

use rssp_config::{Config, Error};

const UDP: &str = r#"bind = "127.0.0.1:5001", to = "127.0.0.1:6001""#;
const SERIAL: &str = r#"serial = "COM3", baud = 38400"#;

fn link(address: u16, keys: &str, networks: &str) -> String {
    format!(
        "[[rssp1]]\nname = \"{address}\"\ncycle_ms = 50\n{keys}\nnetworks = [{networks}]\n\
         local = {{ address = {address}, sid = [1, 2], dataver = [1, 2] }}\n\
         peer = {{ address = 9, sid = [3, 4], dataver = [1, 2] }}\n"
    )
}

fn parse(text: &str) -> Result<Config, Error> {
    Config::parse("a.toml", text)
}

#[test]
fn only_a_serial_line_has_a_gap_by_default() {
    for (keys, gaps) in [("", [0, 5]), ("frame_gap_ms = 0", [0, 0]), ("frame_gap_ms = 7", [7, 7])] {
        let config = parse(&link(1, keys, &format!("{{{UDP}}}, {{{SERIAL}}}"))).unwrap().mirrored();
        let link = &config.rssp1[0];
        assert_eq!([0, 1].map(|index| link.frame_gap(&link.networks[index]).as_millis()), gaps);
    }
}

#[test]
fn an_interface_belongs_to_its_network() {
    let networks = format!("{{{SERIAL}}}, {{{UDP}, interface = \"eth1\"}}");
    let config = parse(&link(1, "", &networks)).unwrap();
    assert_eq!([0, 1].map(|index| config.rssp1[0].interface(index)), [None, Some("eth1")]);
}

#[test]
fn what_cannot_work_is_refused() {
    let tied = |network: &str, name: &str| format!("{{{network}, interface = \"{name}\"}}");
    for (text, cause) in [
        (link(1, "frame_gap_ms = 26", &tied(UDP, "a")), "from 0 to 25"),
        (link(1, "", &tied(SERIAL, "a")), "is for UDP networks"),
        (link(1, "", &tied(UDP, "a-name-that-is-too-long")), "1 to 15"),
        (link(1, "", &tied(UDP, "a")) + &link(2, "", &tied(UDP, "b")), "another interface"),
    ] {
        let error = parse(&text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
