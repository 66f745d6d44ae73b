//! What an analysis finds. The field names are those of `rssp safety-code --json`.

use rssp_codec::rssp1::crc32;
use rssp_config::language::Text;
use serde::Serialize;

use super::Parameters;
use super::distance::Bounds;

/// The tolerable hazard rates of SIL 4, per function and hour: from the first up to the second.
pub const SIL4_BAND: [f64; 2] = [1e-9, 1e-8];

/// Smaller probabilities are raised to this, as one that underflowed to 0 would be no bound.
const LEAST_PROBABILITY: f64 = 1e-200;

/// The result of [`analyze`](super::analyze).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// What was asked.
    pub parameters: Parameters,
    /// Each CRC-32 on its own.
    pub channels: [Detection; 2],
    /// Both CRC-32s, as a receiver checks them.
    pub pair: Detection,
    /// Whether each CRC-32 polynomial is the other read backwards. The channels are then not
    /// independent: an error that reads the same backwards passes both or neither.
    pub reciprocal: bool,
    /// The fault patterns of clause 9.4.7 c.
    pub patterns: Vec<PatternResult>,
    /// The pair, when the worst of those patterns hits every frame.
    pub worst_pattern: Risk,
    /// The pair, when every frame is corrupted beyond recognition.
    pub random_corruption: Risk,
    /// The pair, at each bit error rate.
    pub residual: Vec<AtBitErrorRate>,
    /// The MAC of RSSP-II.
    pub mac: MacGuessing,
    /// [`SIL4_BAND`].
    pub sil4_band_per_hour: [f64; 2],
    /// [`ASSUMPTIONS`](super::ASSUMPTIONS).
    pub assumptions: &'static [&'static str],
}

/// What the safety code makes of one fault pattern.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PatternResult {
    /// A stable name in snake case.
    pub id: &'static str,
    /// The pattern in words.
    #[serde(skip)]
    pub name: Text,
    /// When it hits the payload and leaves the CRCMs intact.
    pub payload: Misses,
    /// The same, for a receiver that checks channel 1 alone.
    pub payload_in_channel_1: Misses,
    /// When it hits the CRCMs and the payload as one stretch of bits.
    pub payload_and_crcms: Misses,
}

impl PatternResult {
    /// The greater of the shares that pass both channels.
    pub fn worst_share(&self) -> f64 {
        let share = |misses| match misses {
            Misses::Never => 0.0,
            Misses::OnceIn { power_of_two } => (-f64::from(power_of_two)).exp2(),
        };
        share(self.payload).max(share(self.payload_and_crcms))
    }
}

/// How many of the frames that a pattern hits pass with a wrong payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case", tag = "missed")]
pub enum Misses {
    /// None.
    Never,
    /// At most one in 2^`power_of_two`, and at least half of that.
    OnceIn {
        /// The number of check bits that act against the pattern.
        power_of_two: u32,
    },
}

/// The errors that a code never misses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Detection {
    /// The fewest flipped bits that can pass.
    pub distance: Distance,
    /// The longest burst that is always caught.
    pub burst: Burst,
}

/// A minimum Hamming distance, between two proved bounds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Distance {
    /// The search ruled out every error of fewer bits.
    pub at_least: usize,
    /// The number of bits in `example`.
    pub at_most: usize,
    /// Whether the two bounds meet.
    pub exact: bool,
    /// The lightest error found that passes.
    pub example: MissedError,
}

/// An error that passes the check.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MissedError {
    /// The flipped bits of the payload: bit `n % 8` of byte `n / 8`, where bit 0 is the lowest.
    pub payload_bits: Vec<usize>,
    /// The flipped bits of each CRCM, as masks; 0 for a channel that is not checked.
    pub crcm_masks: [u32; 2],
}

impl Distance {
    pub(super) fn new(bounds: &Bounds, payload_bytes: usize, checked: [bool; 2]) -> Self {
        // The last byte's low bit is the coefficient of x^0.
        let position = |power: &usize| (payload_bytes - 1 - power / 8) * 8 + power % 8;
        let mut payload_bits: Vec<usize> = bounds.lightest.iter().map(position).collect();
        payload_bits.sort_unstable();
        let codes = crc32_of_bits(&payload_bits, payload_bytes);
        let crcm_masks = [0, 1].map(|channel| if checked[channel] { codes[channel] } else { 0 });
        Self {
            at_least: bounds.at_least,
            at_most: bounds.at_most,
            exact: bounds.at_least == bounds.at_most,
            example: MissedError { payload_bits, crcm_masks },
        }
    }
}

/// How the CRCMs change when these bits of a payload flip.
pub(super) fn crc32_of_bits(bits: &[usize], payload_bytes: usize) -> [u32; 2] {
    let mut error = vec![0; payload_bytes];
    bits.iter().for_each(|bit| error[bit / 8] ^= 1 << (bit % 8));
    crc32(&error).0
}

/// The exact length, in bits, up to which every burst in the CRCMs and payload is caught.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Burst {
    /// On a line that sends each byte's low bit first, as serial lines and Ethernet do.
    pub low_bit_first: usize,
    /// On a line that sends each byte's high bit first.
    pub high_bit_first: usize,
}

/// The residual error probability at one bit error rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AtBitErrorRate {
    /// The chance that any one bit flips.
    pub bit_error_rate: f64,
    /// The share of frames with an error in the payload or a CRCM.
    pub frames_hit: f64,
    /// The risk if the code's heavier words are spread like those of a random code.
    pub estimate: Risk,
    /// The risk is at most this, however they are spread.
    pub proved_bound: Risk,
}

/// The chance of guessing a MAC.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MacGuessing {
    /// The MAC's length.
    pub bits: u32,
    /// The risk if every message is a guess.
    pub guessing: Risk,
    /// The rate of guesses at which the hazard rate reaches the lower end of the SIL 4 band.
    pub tolerable_guesses_per_second: f64,
}

/// How often a wrong message is accepted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Risk {
    /// For each message; never less than 1e-200.
    pub probability: f64,
    /// For each hour, at the message rate.
    pub hazard_per_hour: f64,
    /// The hazard rate beside the SIL 4 band.
    pub sil4: Standing,
}

/// Where a hazard rate lies in relation to [`SIL4_BAND`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    /// Lower, and so better, than the band.
    Below,
    /// In the band.
    Within,
    /// Too high for SIL 4.
    Above,
}

impl Risk {
    pub(super) fn new(probability: f64, messages_per_hour: f64) -> Self {
        let probability = probability.max(LEAST_PROBABILITY);
        let hazard_per_hour = probability * messages_per_hour;
        let sil4 = match hazard_per_hour {
            rate if rate < SIL4_BAND[0] => Standing::Below,
            rate if rate < SIL4_BAND[1] => Standing::Within,
            _ => Standing::Above,
        };
        Self { probability, hazard_per_hour, sil4 }
    }
}
