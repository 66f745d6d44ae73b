//! What an analysis is asked about.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use rssp_codec::rssp1::MAX_PAYLOAD;
use rssp_config::language::Text;
use serde::Serialize;

use super::messages as say;

const MOST_BIT_ERROR_RATES: usize = 1000;

/// The link to analyse. The default is 480 bytes every 250 ms, with a window of 5.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Parameters {
    /// The payload's length, from 1 to 1450.
    pub payload_bytes: usize,
    /// The receiver takes `window - 1` sequence numbers. From 2 to 1024.
    pub window: u32,
    /// How many frames the receiver checks, from 1e-6 to 1e9.
    pub messages_per_second: f64,
    /// Up to 1000 rates, each from 1e-15 to 0.5.
    pub bit_error_rates: Vec<f64>,
    /// How far the distance search goes, from 1 to 1000. Its time grows at most in proportion.
    pub effort: u32,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            payload_bytes: 480,
            window: 5,
            messages_per_second: 4.0,
            bit_error_rates: vec![1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 0.1, 0.5],
            effort: 1,
        }
    }
}

/// A parameter is out of range.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParameterError(Text);

impl Parameters {
    pub(super) fn validate(&self) -> Result<(), ParameterError> {
        within(say::payload_length(), self.payload_bytes, 1..=MAX_PAYLOAD)?;
        within(say::window(), self.window, 2..=1024)?;
        within(say::message_rate(), self.messages_per_second, 1e-6..=1e9)?;
        within(say::effort(), self.effort, 1..=1000)?;
        let rates = &self.bit_error_rates;
        within(say::number_of_rates(), rates.len(), 0..=MOST_BIT_ERROR_RATES)?;
        rates.iter().try_for_each(|rate| within(say::bit_error_rate(), *rate, 1e-15..=0.5))
    }
}

fn within<T: PartialOrd + Debug>(
    name: Text,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), ParameterError> {
    if range.contains(&value) {
        return Ok(());
    }
    let (min, max) = range.into_inner();
    let [value, min, max] = [value, min, max].map(|number| format!("{number:?}"));
    Err(ParameterError(say::out_of_range(name, value, min, max)))
}
