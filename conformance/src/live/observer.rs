//! The channel on which a test build reports its deliveries and its link state.

use std::net::SocketAddr;

use rssp_transport::text::hex_bytes;
use serde::Deserialize;

use super::datagrams::read_udp;
use super::{Inbox, messages};
use crate::bench::{Input, Report};

/// The fields that matter of a line as `rssp peer --json` prints it.
#[derive(Deserialize)]
struct Line {
    link: Option<String>,
    event: String,
    payload: Option<String>,
    reason: Option<String>,
}

pub fn listen(address: SocketAddr, inbox: &Inbox) -> Result<(), String> {
    let reports = inbox.clone();
    let on_datagram = move |datagram: &[u8]| inputs(datagram).for_each(|input| reports.put(input));
    read_udp(address, None, inbox, on_datagram).map(drop)
}

fn inputs(datagram: &[u8]) -> impl Iterator<Item = Input> {
    // A C program may well send its string's closing zero too.
    let lines = datagram
        .split(|byte| matches!(byte, b'\n' | 0))
        .filter(|line| !line.trim_ascii().is_empty());
    lines.filter_map(|line| {
        // A lost report could hide a wrong delivery, so one that cannot be read spoils the case.
        read(line)
            .unwrap_or_else(|why| Some(Input::Trouble(messages::unreadable_report(why).into())))
    })
}

fn read(line: &[u8]) -> Result<Option<Input>, String> {
    let line: Line =
        serde_json::from_str(&String::from_utf8_lossy(line)).map_err(|error| error.to_string())?;
    let report = match line.event.to_ascii_lowercase().as_str() {
        "up" => Report::Up,
        "down" => Report::Down,
        "data" => Report::Data(match line.payload.ok_or_else(messages::no_payload)?.as_str() {
            "" => Vec::new(),
            hex => hex_bytes(hex)?,
        }),
        "rejected" => Report::Rejected(line.reason.unwrap_or_default()),
        _ => return Ok(None),
    };
    Ok(Some(Input::Report(line.link.unwrap_or_default(), report)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Verifies: 3027 9.6, 3027 5.7
    #[test]
    fn lines_are_read_as_vendors_may_write_them() {
        let datagram = b"{\"link\":\"a\",\"event\":\"UP\",\"x\":1}\r\n{\"event\":\"data\",\"payload\":\"0A ff\"}\n\
                         {\"event\":\"boot\"}\n{\"event\":\"data\"}\0";
        let read: Vec<_> = inputs(datagram).collect();
        assert_eq!(read[0], Input::Report("a".into(), Report::Up));
        assert_eq!(read[1], Input::Report(String::new(), Report::Data(vec![0x0A, 0xFF])));
        assert!(matches!(&read[2..], [Input::Trouble(why)] if why.contains("no payload")));
    }
}
