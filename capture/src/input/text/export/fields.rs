//! Exports that name each field: `-T json`, `jsonraw`, `ek` and `pdml`.
//!
//! They are scanned and not parsed, as one file may be larger than the memory, or be cut short.

use rssp_config::text::hex_bytes;

use super::{Item, Record, hex_flags};
use crate::input::text::time;

#[derive(Default)]
pub(super) struct Fields {
    is_active: bool,
    record: Option<Record>,
    packets: u64,
    /// The name whose value is still to come, which may be on the next line.
    name: Option<String>,
}

impl Fields {
    pub fn line(&mut self, line: &str, items: &mut Vec<Item>) -> bool {
        self.is_active |=
            line.contains("\"_index\"") || line.contains("\"layers\"") || line.contains("<pdml ");
        if !self.is_active {
            return false;
        }
        if line.trim_start().starts_with('<') {
            self.pdml(line.trim_start(), items);
        } else {
            self.json(line, items);
        }
        true
    }

    pub fn finish(&mut self, items: &mut Vec<Item>) {
        items.extend(self.record.take().map(Record::into_item));
    }

    fn begin(&mut self, items: &mut Vec<Item>) {
        self.finish(items);
        self.packets += 1;
        self.record.insert(Record::default()).place.number = self.packets;
    }

    fn json(&mut self, mut rest: &str, items: &mut Vec<Item>) {
        while let Some((string, after)) = next_string(rest) {
            rest = after;
            if !after.trim_start().starts_with(':') {
                if let Some(name) = self.name.take() {
                    self.field(&name, string);
                }
            } else if string == "layers" {
                self.begin(items);
            } else {
                self.name = Some(string.to_owned());
            }
        }
    }

    fn pdml(&mut self, line: &str, items: &mut Vec<Item>) {
        let attribute = |name: &str| line.split_once(name)?.1.split('"').next();
        if line.starts_with("<packet>") {
            self.begin(items);
        } else if let Some((name, shown)) = attribute(" name=\"").zip(attribute(" show=\"")) {
            let is_bytes = name.ends_with("payload") || name == "data.data";
            self.field(name, attribute(" value=\"").filter(|_| is_bytes).unwrap_or(shown));
        }
    }

    fn field(&mut self, name: &str, value: &str) -> Option<()> {
        let record = self.record.as_mut()?;
        let name = name.replace('.', "_");
        // The format `ek` writes the protocol twice: `udp_udp_payload`.
        let once = name
            .split_once('_')
            .filter(|(protocol, rest)| rest.starts_with(&format!("{protocol}_")));
        match once.map_or(name.as_str(), |(_, rest)| rest) {
            "frame_number" => record.place.number = value.parse().ok()?,
            "frame_time_epoch" => record.place.time = time::of_export(value),
            "frame_raw" => record.whole = hex_bytes(value).ok()?,
            "ip_src" | "ipv6_src" => record.hosts[0] = value.parse().ok(),
            "ip_dst" | "ipv6_dst" => record.hosts[1] = value.parse().ok(),
            "udp_srcport" => (record.ports[0], record.is_tcp) = (value.parse().ok()?, false),
            "tcp_srcport" => (record.ports[0], record.is_tcp) = (value.parse().ok()?, true),
            "udp_dstport" | "tcp_dstport" => record.ports[1] = value.parse().ok()?,
            "udp_length" => record.payload_len = value.parse::<usize>().ok()?.saturating_sub(8),
            "tcp_seq" | "tcp_seq_raw" => record.sequence = value.parse().ok()?,
            "tcp_flags" => record.flags = hex_flags(value).or(value.parse().ok())?,
            "tcp_len" => record.payload_len = value.parse().ok()?,
            "udp_payload" | "tcp_payload" => record.payload = hex_bytes(value).ok()?,
            "data_data" | "data" if record.payload.is_empty() => {
                record.payload = hex_bytes(value).ok()?
            }
            "icmp_type" | "icmpv6_type" => record.is_quote = true,
            _ => {}
        }
        Some(())
    }
}

/// The next JSON string with its escapes left in, and what follows it.
fn next_string(text: &str) -> Option<(&str, &str)> {
    let (_, text) = text.split_once('"')?;
    let mut is_escaped = false;
    let end = text.bytes().position(|byte| {
        let ends = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        ends
    })?;
    Some((&text[..end], &text[end + 1..]))
}
