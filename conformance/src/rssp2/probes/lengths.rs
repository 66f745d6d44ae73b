//! Messages of a chosen length.

use rssp_codec::rssp2::sai::Ack;

use crate::rssp2::tester::{Data, Tester};

/// The least SAI message whose MAC input has a length above 255.
pub const LONG_MESSAGE: usize = 252;
/// The longest SAI message that every reading of the standard allows.
const PORTABLE_MESSAGE: usize = 1000;

impl Tester {
    /// A valid message with a payload of `len` bytes. If the payloads are given, one must be so long.
    pub fn data_of(&mut self, len: usize) -> Data {
        let mut payloads = std::iter::repeat_with(|| self.session.fresh_payload(len));
        let payload = payloads.find(|payload| payload.len() == len).unwrap_or_default();
        self.carrying(payload, self.stamps(self.sai.latest), Ack::None)
    }

    /// The DT of a sender that leaves the high byte of the MAC input's length at zero.
    pub fn seal_with_short_length(&self, message: &[u8]) -> Vec<u8> {
        self.keys.seal_with_short_length(self.config.role, message)
    }

    pub fn longest_payload(&self) -> usize {
        let portable = PORTABLE_MESSAGE - self.config.defence.header_len();
        self.session.longest_given_payload().or(self.limits.max_payload).unwrap_or(portable)
    }
}
