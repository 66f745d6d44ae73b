//! The application data that the tester sends.

use std::collections::HashSet;
use std::path::Path;

use rssp_config::language::Text;
use rssp_config::points::Composer;
use rssp_config::text::{self, Place};

use crate::runner::messages;

/// With fewer different payloads, a delivery cannot be traced to the frame that carried it.
pub(crate) const DISTINCT_NEEDED: usize = 4;
const MAX_FILE_BYTES: u64 = 1 << 20;

/// The payloads to send: made up so that no two are alike, taken in turn from a list, or composed
/// of named signals.
#[derive(Clone, Debug, Default)]
pub struct Payloads {
    given: Vec<Vec<u8>>,
    composer: Option<Composer>,
    /// Why the point list that should make them cannot.
    problem: Option<text::Error>,
}

impl Payloads {
    /// The messages that the device's application accepts.
    pub fn new(given: Vec<Vec<u8>>) -> Self {
        Self { given, ..Self::default() }
    }

    /// The payloads of a point list. They differ from one another only if it has a counter.
    pub fn composed(composer: Composer) -> Self {
        Self { given: vec![composer.payload().to_vec()], composer: Some(composer), problem: None }
    }

    pub(crate) fn unusable(problem: text::Error) -> Self {
        Self { problem: Some(problem), ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<(), Text> {
        self.problem.as_ref().map_or(Ok(()), |problem| Err(Text::of(problem)))
    }

    /// Takes note of a payload from the device, which a composed one may refer to.
    pub(crate) fn hear(&mut self, payload: &[u8]) {
        if let Some(composer) = &mut self.composer {
            composer.receive(payload);
        }
    }

    /// Reads one payload in hex per line. Blank lines, and text from `#` on, are ignored.
    pub fn read(path: &Path) -> Result<Self, text::Error> {
        let mut given = Vec::new();
        for (index, line) in text::read(path, MAX_FILE_BYTES)?.lines().enumerate() {
            let hex = line.split('#').next().unwrap_or_default().trim();
            if !hex.is_empty() {
                given.push(
                    text::hex_bytes(hex).map_err(|why| Place::line(path, index + 1).error(why))?,
                );
            }
        }
        if given.is_empty() {
            return Err(Place::file(path).error(messages::no_payload()));
        }
        Ok(Self::new(given))
    }

    pub(crate) fn given(&self) -> &[Vec<u8>] {
        &self.given
    }

    pub(crate) fn are_distinct(&self) -> bool {
        self.given.is_empty()
            || self.composer.as_ref().is_some_and(Composer::has_counter)
            || self.given.iter().collect::<HashSet<_>>().len() >= DISTINCT_NEEDED
    }

    /// Payload number `serial`. A given one keeps its own length.
    pub(crate) fn get(&mut self, nonce: u64, serial: u64, len: usize) -> Vec<u8> {
        if let Some(composer) = &mut self.composer {
            return composer.next_payload().to_vec();
        }
        if let Some(index) = serial.checked_rem(self.given.len() as u64) {
            return self.given[index as usize].clone();
        }
        // The first byte is never 0, so that no payload looks like a device's safe value.
        let first = (serial % 255) as u8 + 1;
        let rest = (0u64..).flat_map(|block| {
            let mixed = (serial / 255).wrapping_add(nonce).wrapping_add(block << 40);
            mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15).to_le_bytes()
        });
        std::iter::once(first).chain(rest).take(len).collect()
    }
}
