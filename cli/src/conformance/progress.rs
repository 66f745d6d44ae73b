//! The progress of a run, on stderr: a bar on a terminal, a line per case in a log.

use std::io::Write;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rssp_config::text::escape;
use rssp_conformance::report::verdict_name;
use rssp_conformance::{CaseResult, Progress, Verdict};

use super::messages;
use crate::streams;

const REDRAW: Duration = Duration::from_millis(500);
/// Fewer cases than this say too little about the rest.
const CASES_FOR_ESTIMATE: u32 = 3;

pub struct Meter {
    bar: ProgressBar,
    /// Whether the run takes real time, so that a log of it is worth having.
    live: bool,
    case_began: Instant,
    /// The time spent in cases that really ran, and their number.
    spent: Duration,
    timed: u32,
    last_observation: String,
}

impl Meter {
    pub fn new(cases: usize, live: bool) -> Self {
        let gone = messages::time_gone("{elapsed}");
        let style = ProgressStyle::with_template(&format!(
            "{{bar:24}} {{pos}}/{{len}}  {gone}{{prefix}}  {{wide_msg}}"
        ));
        let bar = ProgressBar::new(cases as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(REDRAW);
        let (spent, last_observation) = Default::default();
        Self { bar, live, case_began: Instant::now(), spent, timed: 0, last_observation }
    }

    pub fn show(&mut self, step: Progress<'_>) {
        match step {
            Progress::Connecting(link) => {
                let text = messages::waiting(escape(link)).to_string();
                if self.bar.is_hidden() {
                    self.say(&text);
                }
                self.bar.set_message(text);
            }
            Progress::Started(case) => {
                self.case_began = Instant::now();
                self.bar.set_message(case.id.clone());
            }
            Progress::Finished(result) => self.finished(&result.localized()),
            Progress::Notice(text) => {
                text.as_str().lines().for_each(|line| self.say(&escape(line)))
            }
            _ => {}
        }
    }

    fn finished(&mut self, result: &CaseResult) {
        for entry in &result.trace {
            tracing::trace!("{} {} ms: {:?}", result.info.id, entry.at.as_millis(), entry.step);
        }
        let ran = result.duration_ms > 0;
        if ran {
            self.spent += self.case_began.elapsed();
            self.timed += 1;
        }
        self.bar.inc(1);
        let (done, total) = (self.bar.position(), self.bar.length().unwrap_or_default());
        let left = self.time_left(total.saturating_sub(done));
        self.bar.set_prefix(left.clone());

        // Without a link, every case ends at once and for the same reason.
        let is_news = ran || result.observation != self.last_observation;
        let head =
            format!("[{done}/{total}{left}] {} {}", verdict_name(result.verdict), result.info.id);
        match result.verdict {
            Verdict::Fail | Verdict::Inconclusive if self.live && is_news => {
                if self.bar.is_hidden() || !ran || result.verdict == Verdict::Fail {
                    self.say(&format!("{head}: {}", escape(&result.observation)));
                }
                self.last_observation.clone_from(&result.observation);
            }
            _ if self.live && ran && self.bar.is_hidden() => self.say(&head),
            _ => {}
        }
    }

    fn time_left(&self, cases: u64) -> String {
        if self.timed < CASES_FOR_ESTIMATE || cases == 0 {
            return String::new();
        }
        match (self.spent / self.timed).mul_f64(cases as f64).as_secs() + 1 {
            seconds @ ..100 => messages::seconds_left(seconds).into(),
            seconds => messages::minutes_left((seconds + 30) / 60).into(),
        }
    }

    fn say(&self, line: &str) {
        // A log that nobody reads must not end the run.
        let _ = self.bar.suspend(|| writeln!(streams::stderr(), "{line}"));
    }
}
