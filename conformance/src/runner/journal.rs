//! The results of a run so far, on disk, so that an interrupted run can go on.
//!
//! The file has one JSON object per line: a head, and then a line for each case that was tried.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use rssp_config::text::{Error, Place};
use serde::{Deserialize, Serialize};

use super::messages;
use crate::bench::Instant;
use crate::case::Cause;
use crate::phrases::Phrases;
use crate::trace::{Entry, Step};
use crate::{CaseInfo, CaseResult, LinkInfo, Measurement, Outage, Verdict};

const FILE_NAME: &str = "progress.jsonl";
const VERSION: u32 = 1;

/// The file `progress.jsonl` in a report's folder.
#[derive(Debug)]
pub struct Journal {
    path: PathBuf,
    head: Head,
    earlier: Vec<Line>,
    /// `None` once writing has failed.
    file: Mutex<Option<File>>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Head {
    version: u32,
    started: SystemTime,
    plan: serde_json::Value,
}

/// A case's result, and what was known of its link by then.
#[derive(Debug, Serialize, Deserialize)]
struct Line {
    link: String,
    id: String,
    verdict: String,
    observation: String,
    remarks: Vec<String>,
    duration_ms: u64,
    unobservable: bool,
    cause: Option<(String, String)>,
    origin: Option<SystemTime>,
    trace: Vec<(u64, Step)>,
    measurements: Vec<(String, Option<String>, String)>,
    advice: Vec<String>,
    outages: Vec<Outage>,
    phrases: Phrases,
}

impl Journal {
    /// Begins a journal in `folder`. `plan` is whatever the caller needs to repeat the run.
    pub fn create(folder: &Path, plan: serde_json::Value) -> Result<Self, Error> {
        let path = folder.join(FILE_NAME);
        let head = Head { version: VERSION, started: SystemTime::now(), plan };
        let file =
            File::create(&path).and_then(|mut file| write_line(&mut file, &head).map(|()| file));
        let file =
            file.map_err(|error| Place::file(&path).error(messages::journal_failed(error)))?;
        Ok(Self { path, head, earlier: Vec::new(), file: Mutex::new(Some(file)) })
    }

    /// Opens the journal that an unfinished run left in `folder`.
    pub fn resume(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(FILE_NAME);
        let unreadable = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => Place::file(folder).error(messages::nothing_to_resume()),
            _ => Place::file(&path).error(error),
        };
        let damaged =
            |line, error| Place::line(&path, line).error(messages::journal_damaged(error));
        let mut reader = BufReader::new(File::open(&path).map_err(unreadable)?);
        let mut text = Vec::new();
        let mut whole_bytes = reader.read_until(b'\n', &mut text).map_err(unreadable)?;
        let head: Head = serde_json::from_slice(&text).map_err(|error| damaged(1, error))?;
        if head.version > VERSION {
            return Err(Place::file(&path).error(messages::journal_too_new()));
        }
        let mut earlier = Vec::new();
        loop {
            text.clear();
            reader.read_until(b'\n', &mut text).map_err(unreadable)?;
            // A line without its end was being written when the run was killed.
            if text.last() != Some(&b'\n') {
                break;
            }
            earlier.push(
                serde_json::from_slice(&text).map_err(|error| damaged(earlier.len() + 2, error))?,
            );
            whole_bytes += text.len();
        }
        let cut = File::options()
            .write(true)
            .open(&path)
            .and_then(|file| file.set_len(whole_bytes as u64));
        let file =
            cut.and_then(|()| File::options().append(true).open(&path)).map_err(unreadable)?;
        Ok(Self { path, head, earlier, file: Mutex::new(Some(file)) })
    }

    /// What [`Journal::create`] was given.
    pub fn plan(&self) -> &serde_json::Value {
        &self.head.plan
    }

    /// Deletes the file, once the run needs it no more.
    pub fn remove(&self) -> io::Result<()> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner).take();
        fs::remove_file(&self.path)
    }

    pub(super) fn started(&self) -> SystemTime {
        self.head.started
    }

    /// Keeps a result. Only the first failure is an error.
    pub(super) fn append(&self, result: &CaseResult, link: &LinkInfo) -> io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let written =
            file.as_mut().map_or(Ok(()), |file| write_line(file, &Line::of(result, link)));
        written.inspect_err(|_| *file = None)
    }

    /// Tells `link` what was known of it when the run stopped.
    pub(super) fn remind(&self, link: &mut LinkInfo) {
        let Some(line) = self.earlier.iter().rfind(|line| line.link == link.name) else { return };
        let text = |english: &String| line.phrases.text(english);
        for (name, stated, measured) in &line.measurements {
            link.add_measurement(Measurement::new(
                text(name),
                stated.as_ref().map(text),
                text(measured),
            ));
        }
        line.advice.iter().for_each(|advice| link.add_advice(text(advice)));
        link.outages.clone_from(&line.outages);
        link.phrases.extend(line.phrases.clone());
    }

    /// The earlier result of `case` on `link`, unless another try might decide it.
    pub(crate) fn recall(&self, case: &CaseInfo, link: &LinkInfo) -> Option<CaseResult> {
        let line =
            self.earlier.iter().rfind(|line| line.id == case.id && line.link == link.name)?;
        let verdict = *Verdict::ALL.iter().find(|verdict| verdict.name() == line.verdict)?;
        if verdict == Verdict::Inconclusive && !line.unobservable {
            return None;
        }
        let text = |english: &String| line.phrases.text(english);
        let entry =
            |(at, step): &(u64, Step)| Entry { at: Instant::from_millis(*at), step: step.clone() };
        Some(CaseResult {
            ran_on: (verdict != Verdict::NotApplicable)
                .then(|| link.name.clone())
                .into_iter()
                .collect(),
            remarks: line.remarks.clone(),
            duration_ms: line.duration_ms,
            trace: line.trace.iter().map(entry).collect(),
            unobservable: line.unobservable,
            cause: line
                .cause
                .as_ref()
                .map(|(code, title)| Cause::new(code.clone().leak(), text(title))),
            origin: line.origin,
            phrases: line.phrases.clone(),
            ..CaseResult::unrun(case, &link.name, verdict, &text(&line.observation))
        })
    }
}

impl Line {
    fn of(result: &CaseResult, link: &LinkInfo) -> Self {
        let mut phrases = result.phrases.clone();
        phrases.extend(link.phrases.clone());
        let cause =
            (result.cause.clone()).map(|cause| (cause.code.to_owned(), phrases.keep(cause.title)));
        let measurement = |each: &Measurement| {
            phrases.extend(each.phrases.clone());
            (each.name.clone(), each.stated.clone(), each.measured.clone())
        };
        Self {
            link: link.name.clone(),
            id: result.info.id.clone(),
            verdict: result.verdict.name().into(),
            observation: result.observation.clone(),
            remarks: result.remarks.clone(),
            duration_ms: result.duration_ms,
            unobservable: result.unobservable,
            cause,
            origin: result.origin,
            trace: result
                .trace
                .iter()
                .map(|entry| (entry.at.as_millis(), entry.step.clone()))
                .collect(),
            measurements: link.measurements.iter().map(measurement).collect(),
            advice: link.advice.clone(),
            outages: link.outages.clone(),
            phrases,
        }
    }
}

fn write_line(file: &mut File, value: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    file.write_all(&line)
}
