//! What a capture says of an interface: its link layer and its clock.

use pcap_parser::{InterfaceDescriptionBlock, Linktype, OptionCode, PcapHeader};

use crate::Timestamp;

const NANOS: u64 = 1_000_000_000;

pub(super) struct Interface {
    pub link_type: Linktype,
    pub snapshot_len: usize,
    pub ticks_per_second: u64,
    offset_seconds: i64,
}

impl Interface {
    pub fn of_pcap(header: &PcapHeader) -> Self {
        Self {
            // The upper bits describe the frame check sequence.
            link_type: Linktype(header.network.0 & 0xFFFF),
            snapshot_len: header.snaplen as usize,
            ticks_per_second: if header.is_nanosecond_precision() { NANOS } else { 1_000_000 },
            offset_seconds: 0,
        }
    }

    /// The parser's own helpers miss binary resolutions and big-endian offsets.
    pub fn of_pcapng(block: &InterfaceDescriptionBlock<'_>, big_endian: bool) -> Self {
        let base: u64 = if block.if_tsresol & 0x80 == 0 { 10 } else { 2 };
        let offset = block.options.iter().find(|option| option.code == OptionCode::IfTsoffset);
        let offset = offset.and_then(|option| option.as_i64_le().ok()).unwrap_or(0);
        Self {
            link_type: block.linktype,
            snapshot_len: block.snaplen as usize,
            ticks_per_second: base.saturating_pow(u32::from(block.if_tsresol & 0x7F)),
            offset_seconds: if big_endian { offset.swap_bytes() } else { offset },
        }
    }

    #[inline]
    pub fn time(&self, ticks: u64) -> Timestamp {
        let nanos = match self.ticks_per_second {
            NANOS => ticks,
            1_000_000 => ticks.saturating_mul(1000),
            other => (u128::from(ticks) * u128::from(NANOS) / u128::from(other)) as u64,
        };
        let offset = self.offset_seconds.saturating_mul(NANOS.cast_signed());
        Timestamp::from_nanos(nanos.saturating_add_signed(offset))
    }
}
