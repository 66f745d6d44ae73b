//! Measuring a limit for a case that needs it.
//!
//! A case can be selected alone, or come first in a resumed run. So it cannot count on the cases of
//! [`super::thresholds`] having run. Each method here leaves a healthy connection, perhaps a new one.

use super::thresholds;
use crate::case::{Outcome, Stop};
use crate::rssp2::limits::Limits;
use crate::rssp2::messages::thresholds as say;
use crate::rssp2::tester::Tester;

impl Tester {
    /// Makes sure that [`Limits::fatal_loss`] is no guess.
    pub fn learn_window(&mut self) -> Result<(), Stop> {
        self.learn(|it| it.window.is_some() || it.measured.sought_window, thresholds::window)
    }

    /// The same, for a case that needs the window only to make a lost message show.
    pub fn learn_window_unless_reported(&mut self) -> Result<(), Stop> {
        if self.session.has_reports() { Ok(()) } else { self.learn_window() }
    }

    /// Makes sure that [`Tester::errors_needed`] is no guess.
    pub fn learn_errors_needed(&mut self) -> Result<(), Stop> {
        if self.session.sees_deliveries() {
            return Ok(());
        }
        let is_known = |it: &Limits| it.error_limit.is_some() || it.measured.error_limit.is_some();
        self.learn(is_known, thresholds::error_limit)
    }

    /// Makes sure that [`Limits::stale_ms`] and [`Limits::harmless_ms`] are no guesses.
    pub fn learn_delay_limit(&mut self) -> Result<(), Stop> {
        if self.is_tts() {
            self.learn(
                |it| it.max_age_ms.is_some() || it.measured.sought_delay,
                thresholds::max_age,
            )
        } else {
            self.learn(|it| it.alarm.is_some() || it.measured.sought_delay, thresholds::ec_alarm)
        }
    }

    fn learn(
        &mut self,
        is_known: fn(&Limits) -> bool,
        measure: fn(&mut Self) -> Outcome,
    ) -> Result<(), Stop> {
        if is_known(&self.limits) {
            return Ok(());
        }
        self.session.note(say::measuring_first());
        match measure(self) {
            Err(stop @ (Stop::Fail(_) | Stop::Interrupted)) => Err(stop),
            Err(stop) if !is_known(&self.limits) => Err(stop),
            // The verdict on the limit itself belongs to the case that measures it.
            _ => self.settle(),
        }
    }
}
