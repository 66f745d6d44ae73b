//! How likely the safety codes are to miss a corruption (TB/T 3027 clause 9.4.7 c and d).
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
mod messages;
mod parameters;
mod patterns;
mod residual;
mod results;
mod search;
mod symmetric;
#[cfg(test)]
mod tests;

use rssp_codec::rssp1::CRC32_POLYNOMIALS;

use code::Code;
pub use messages::{ASSUMPTIONS, assumptions};
pub use parameters::{ParameterError, Parameters};
use residual::Residual;
pub use results::{
    Analysis, AtBitErrorRate, Burst, Detection, Distance, MacGuessing, MissedError, Misses,
    PatternResult, Risk, SIL4_BAND, Standing,
};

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
    let patterns = patterns::analyze(bytes);
    let worst_share = patterns.iter().map(PatternResult::worst_share).fold(0.0, f64::max);
    Ok(Analysis {
        parameters: parameters.clone(),
        channels,
        pair,
        reciprocal: code.is_reciprocal(),
        patterns,
        worst_pattern: Risk::new(worst_share, per_hour),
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
