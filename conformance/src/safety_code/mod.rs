//! How likely the safety codes are to miss a corruption (TB/T 3027 clause 9.4.7 d).
//!
//! Every result is exact, a proved bound or an estimate, and says which. All rest on
//! [`ASSUMPTIONS`].
//!
//! ```
//! use rssp_conformance::safety_code::{Parameters, analyze};
//!
//! let mut parameters = Parameters::default();
//! parameters.payload_bytes = 2;
//! let analysis = analyze(&parameters)?;
//! assert!(analysis.pair.distance.exact);
//! assert!(analysis.pair.distance.at_least > analysis.channels[0].distance.at_least);
//! # Ok::<(), rssp_conformance::safety_code::ParameterError>(())
//! ```

mod burst;
mod code;
mod distance;
mod parameters;
mod residual;
mod results;
mod search;
#[cfg(test)]
mod tests;

use rssp_codec::rssp1::CRC32_POLYNOMIALS;

use code::Code;
pub use parameters::{ParameterError, Parameters};
use residual::Residual;
pub use results::{
    Analysis, AtBitErrorRate, Burst, Detection, Distance, MacGuessing, MissedError, Risk,
    SIL4_BAND, Standing,
};

/// What the results of [`analyze`] take for granted.
pub const ASSUMPTIONS: &[&str] = &[
    "The CRC-16, the network's own checks and the checks of the header get no credit. Nor does \
     the realignment that follows a detected error.",
    "Errors may hit the payload and both CRCM fields. Distances and bursts hold for a frame whose \
     sequence number arrives intact; the probabilities also cover a damaged number.",
    "The payload keeps its length. The code cannot see zero bytes added to or cut from its front, \
     so fix the length (payload_len) or have the application check it.",
    "The receiver is rightly aligned, and its hardware and software are free of faults.",
    "At a bit error rate, each bit flips independently. The chance of passing under another \
     number in the window is an average over the time stamp's period.",
    "An estimate supposes that errors of at least the proved distance, and errors under another \
     number, pass once in 2^64. A proved bound does not suppose this.",
    "Random corruption leaves the CRCMs independent of the payload. Every frame is taken to be \
     hit, and is given one chance for each number in the window.",
    "Each missed error is a hazard. The rate is that of one direction of one link, while the \
     SIL 4 band is for a whole function, of which a link gets only a share.",
    "Nobody attacks RSSP-I: its codes are linear and hold no secret.",
    "The RSSP-II MAC acts as a random function of a secret key, and each packet is one guess. Key \
     search, and collisions as one session nears 2^32 messages, are not covered.",
];

/// Search steps allowed for one weight, per unit of [`Parameters::effort`].
const STEPS_PER_EFFORT: f64 = 2e8;
const SECONDS_PER_HOUR: f64 = 3600.0;
/// The chance that 64 check bits fit by accident.
const ONE_IN_2_64: f64 = 1.0 / (1u128 << 64) as f64;

/// Analyses the RSSP-I safety code and the RSSP-II MAC. The same parameters give the same result
/// on every machine, as the search is limited in steps and not in time.
pub fn analyze(parameters: &Parameters) -> Result<Analysis, ParameterError> {
    parameters.validate()?;
    let bytes = parameters.payload_bytes;
    let steps = f64::from(parameters.effort) * STEPS_PER_EFFORT;
    let code = Code::new(32, &CRC32_POLYNOMIALS, bytes * 8);
    let detection = |code: &Code, checked: [bool; 2]| Detection {
        distance: Distance::new(&distance::search(code, steps), bytes, checked),
        burst: burst::always_caught(bytes, checked),
    };
    let channels =
        [detection(&code.channel(0), [true, false]), detection(&code.channel(1), [false, true])];
    let pair = detection(&code, [true, true]);

    let per_hour = parameters.messages_per_second * SECONDS_PER_HOUR;
    let residual = Residual::new(&code, pair.distance.at_least, pair.distance.at_most);
    let at_rate = |&rate: &f64| AtBitErrorRate {
        bit_error_rate: rate,
        frames_hit: residual.hit(rate),
        estimate: Risk::new(residual.estimate(rate, parameters.window), per_hour),
        proved_bound: Risk::new(residual.bound(rate, parameters.window), per_hour),
    };
    Ok(Analysis {
        parameters: parameters.clone(),
        channels,
        pair,
        random_corruption: Risk::new(f64::from(parameters.window - 1) * ONE_IN_2_64, per_hour),
        residual: parameters.bit_error_rates.iter().map(at_rate).collect(),
        mac: MacGuessing {
            bits: 64,
            guessing: Risk::new(ONE_IN_2_64, per_hour),
            tolerable_guesses_per_second: SIL4_BAND[0] / ONE_IN_2_64 / SECONDS_PER_HOUR,
        },
        sil4_band_per_hour: SIL4_BAND,
        assumptions: ASSUMPTIONS,
    })
}
