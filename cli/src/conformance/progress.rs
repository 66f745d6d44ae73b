//! The progress of a run, on stderr: a bar on a terminal, a line per case in a log.

use std::io::{self, Write};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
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

type Change = Box<dyn FnOnce(&ProgressBar) + Send>;

/// The bar, behind a thread of its own. A terminal can block for minutes, as a Windows console does
/// while text is selected in it, and the tester must keep its cycle.
struct Painter(Option<(mpsc::Sender<Change>, JoinHandle<()>)>);

impl Painter {
    fn start(bar: ProgressBar) -> io::Result<Self> {
        let (changes, queue) = mpsc::channel::<Change>();
        let paint = move || queue.iter().for_each(|change| change(&bar));
        Ok(Self(Some((changes, thread::Builder::new().spawn(paint)?))))
    }

    fn change(&self, change: impl FnOnce(&ProgressBar) + Send + 'static) {
        if let Some((changes, _)) = &self.0 {
            // A bar that has failed must not end the run.
            let _ = changes.send(Box::new(change));
        }
    }
}

impl Drop for Painter {
    fn drop(&mut self) {
        if let Some((changes, thread)) = self.0.take() {
            drop(changes);
            let _ = thread.join();
        }
    }
}

pub struct Meter {
    painter: Painter,
    /// Stderr is no terminal, so there is no bar.
    is_log: bool,
    done: usize,
    total: usize,
    /// Whether the run takes real time, so that a log of it is worth having.
    live: bool,
    case_began: Instant,
    /// The time spent in cases that really ran, and their number.
    spent: Duration,
    timed: u32,
    last_observation: String,
}

impl Meter {
    pub fn new(cases: usize, live: bool) -> io::Result<Self> {
        let gone = messages::time_gone("{elapsed}");
        let style = ProgressStyle::with_template(&format!(
            "{{bar:24}} {{pos}}/{{len}}  {gone}{{prefix}}  {{wide_msg}}"
        ));
        let bar = ProgressBar::new(cases as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(REDRAW);
        let (spent, last_observation) = Default::default();
        Ok(Self {
            is_log: bar.is_hidden(),
            painter: Painter::start(bar)?,
            done: 0,
            total: cases,
            live,
            case_began: Instant::now(),
            spent,
            timed: 0,
            last_observation,
        })
    }

    pub fn show(&mut self, step: Progress<'_>) {
        match step {
            Progress::Connecting(link) => {
                let text = messages::waiting(escape(link)).to_string();
                if self.is_log {
                    self.say(&text);
                }
                self.painter.change(|bar| bar.set_message(text));
            }
            Progress::Started(case) => {
                self.case_began = Instant::now();
                let id = case.id.clone();
                self.painter.change(|bar| bar.set_message(id));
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
        self.done += 1;
        let (done, total) = (self.done, self.total);
        let left = self.time_left(total.saturating_sub(done));
        let prefix = left.clone();
        self.painter.change(|bar| {
            bar.inc(1);
            bar.set_prefix(prefix);
        });

        // Without a link, every case ends at once and for the same reason.
        let is_news = ran || result.observation != self.last_observation;
        let head =
            format!("[{done}/{total}{left}] {} {}", verdict_name(result.verdict), result.info.id);
        match result.verdict {
            Verdict::Fail | Verdict::Inconclusive if self.live && is_news => {
                if self.is_log || !ran || result.verdict == Verdict::Fail {
                    self.say(&format!("{head}: {}", escape(&result.observation)));
                }
                self.last_observation.clone_from(&result.observation);
            }
            _ if self.live && ran && self.is_log => self.say(&head),
            _ => {}
        }
    }

    fn time_left(&self, cases: usize) -> String {
        if self.timed < CASES_FOR_ESTIMATE || cases == 0 {
            return String::new();
        }
        match (self.spent / self.timed).mul_f64(cases as f64).as_secs() + 1 {
            seconds @ ..100 => messages::seconds_left(seconds).into(),
            seconds => messages::minutes_left((seconds + 30) / 60).into(),
        }
    }

    fn say(&self, line: &str) {
        let line = line.to_owned();
        // A log that nobody reads must not end the run.
        self.painter.change(move |bar| _ = bar.suspend(|| writeln!(streams::stderr(), "{line}")));
    }
}
