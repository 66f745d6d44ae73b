//! What the testers of both protocols share: the bench, the record and the evidence.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rssp_codec::digest::Digest;
use rssp_config::language::Text;

use crate::bench::{Bench, Input, Instant, Report, Signal};
use crate::case::{Cause, Stop};
use crate::ledger::{Finding, Ledger, Ticket, shown};
use crate::payloads::DISTINCT_NEEDED;
use crate::phrases::Phrases;
use crate::sim::{Device, SimBench};
use crate::trace::{Entry, Step};
use crate::{Measurement, Observe, Options, Payloads};

/// A device that floods the tester must not exhaust its memory.
const MAX_TRACE_ENTRIES: usize = 200_000;
/// How often a long wait looks for an interruption.
const POLL_MS: u64 = 200;

/// A trace, with the Chinese of its texts.
pub(crate) type Record = (Vec<Entry>, Phrases);

pub(crate) struct Session {
    bench: Box<dyn Bench>,
    observe: Observe,
    payloads: Payloads,
    interrupt: Arc<AtomicBool>,
    seed: u64,
    /// Differs between live runs, so that a device cannot mistake one run for another.
    pub nonce: u64,
    serial: u64,
    /// Simulated time is cheap, so cases try every variant of a fault.
    pub thorough: bool,
    /// The user named the cases, and so has time for each of them.
    pub by_name: bool,
    /// Seeded anew for each case, so that a case repeats alone with the same faults.
    pub rng: ChaCha8Rng,
    pub ledger: Ledger,
    first_echo: Option<Vec<u8>>,
    /// Two different payloads of ours have come back.
    echo_follows: bool,
    /// An empty delivery can only be a message of the protocol itself.
    pub empty_is_no_payload: bool,
    /// A payload of zeros is the device's safe value, and so never a wrong delivery.
    pub zeros_are_safe: bool,
    /// The payloads that were excused in that way since this was last cleared.
    pub safe_values: BTreeSet<Vec<u8>>,
    /// Some results of this link come from before an interruption, which this tester did not see.
    pub is_resumed: bool,
    /// The device's name for our link, known once it reports one of our payloads.
    reported_link: Option<String>,
    /// When the device last reported the link down, and whether it has reported it up since.
    pub down_at: Option<Instant>,
    pub reported_up: bool,
    /// Reports of any kind so far.
    pub reports: u64,
    /// The first wrong delivery not yet charged to a case.
    pub violation: Option<Text>,
    violation_cause: Option<Cause>,
    /// Why the tester's own work since this was last taken cannot be relied on.
    pub trouble: Option<Text>,
    pub remarks: Vec<Text>,
    pub advice: Vec<Text>,
    /// What explains the failure of the case in progress, if it fails.
    pub cause: Option<Cause>,
    pub phrases: Phrases,
    pub measurements: Vec<Measurement>,
    pub trace: Vec<Entry>,
    /// Off while a case sends more than anyone would read.
    pub recording: bool,
}

impl Session {
    pub fn new(bench: Box<dyn Bench>, options: &Options, nonce: u64, thorough: bool) -> Self {
        Self {
            bench,
            observe: options.observe,
            payloads: options.payloads.clone(),
            interrupt: options.interrupt.clone(),
            seed: options.seed,
            nonce,
            serial: 0,
            thorough,
            by_name: !options.case_ids.is_empty(),
            rng: ChaCha8Rng::seed_from_u64(options.seed),
            ledger: Ledger::default(),
            first_echo: None,
            echo_follows: false,
            empty_is_no_payload: false,
            zeros_are_safe: false,
            safe_values: BTreeSet::new(),
            is_resumed: false,
            reported_link: None,
            down_at: None,
            reported_up: false,
            reports: 0,
            violation: None,
            violation_cause: None,
            trouble: None,
            remarks: Vec::new(),
            advice: Vec::new(),
            cause: None,
            phrases: Phrases::default(),
            measurements: Vec::new(),
            trace: Vec::new(),
            recording: true,
        }
    }

    /// A session in simulated time, which depends on the seed alone.
    pub fn simulated(device: impl Device + 'static, options: &Options, thorough: bool) -> Self {
        let nonce = options.seed.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        Self::new(Box::new(SimBench::new(device)), options, nonce, thorough)
    }

    /// What has been traced since the last call.
    pub fn take_record(&mut self) -> Record {
        (std::mem::take(&mut self.trace), std::mem::take(&mut self.phrases))
    }

    pub fn reseed(&mut self, case_id: &str) {
        self.rng = ChaCha8Rng::seed_from_u64(self.seed ^ Digest::of(case_id.as_bytes()));
    }

    pub fn now(&self) -> Instant {
        self.bench.now()
    }

    /// Whether this is a whole run in real time, in which a case leaves out what takes long.
    pub fn is_hurried(&self) -> bool {
        !self.thorough && !self.by_name
    }

    /// Whether the tester learns which payloads the device delivers.
    pub fn sees_deliveries(&self) -> bool {
        self.observe != Observe::Wire && self.payloads.are_distinct()
    }

    /// Whether it learns of each delivery, and of the link's state, from the device itself.
    pub fn has_reports(&self) -> bool {
        self.observe == Observe::Reports
    }

    /// Whether the user fixed the payloads, and with them their lengths.
    pub fn has_given_payloads(&self) -> bool {
        !self.payloads.given().is_empty()
    }

    /// The length of the longest payload that the user gave.
    pub fn longest_given_payload(&self) -> Option<usize> {
        self.payloads.given().iter().map(Vec::len).max()
    }

    /// Refuses given payloads for which `check` has an objection to their length.
    pub fn check_payloads<E: Display>(
        &self,
        check: impl Fn(usize) -> Result<(), E>,
    ) -> Result<(), Text> {
        self.payloads.check()?;
        self.payloads.given().iter().zip(1..).try_for_each(|(payload, number)| {
            check(payload.len()).map_err(|why| messages::in_payload(number, why))
        })
    }

    /// Ends a case whose evidence, `what`, takes a mode that sees deliveries.
    pub fn unseen(&self, what: impl Display) -> Stop {
        Stop::Unobservable(match self.observe {
            Observe::Wire => messages::needs_deliveries(what),
            _ => messages::needs_payloads(what, DISTINCT_NEEDED),
        })
    }

    /// Ends a case whose evidence, `what`, takes the device's own reports.
    pub fn unreported(&self, what: impl Display) -> Stop {
        Stop::Unobservable(messages::needs_reports(what))
    }

    /// A payload not sent before, of `len` bytes unless the user gave the payloads.
    pub fn fresh_payload(&mut self, len: usize) -> Vec<u8> {
        self.serial += 1;
        self.payloads.get(self.nonce, self.serial - 1, len)
    }

    /// See [`Ledger::allow`].
    pub fn allow(&mut self, payload: &[u8]) -> Ticket {
        self.ledger.allow(self.bench.now(), payload)
    }

    pub fn send(&mut self, signal: Signal) {
        self.record(Step::Sent(signal.clone()));
        self.bench.send(signal);
    }

    /// Sends a fault. `original` is the bytes before alteration, if they were altered.
    pub fn inject(&mut self, signal: Signal, original: &[u8], fault: impl Display) {
        let step =
            |fault| Step::Injected { signal: signal.clone(), original: original.to_vec(), fault };
        if self.is_recording() {
            self.record_words(self.now(), Text::of(fault), step);
        }
        self.bench.send(signal);
    }

    /// Waits for traffic until `until`, and takes in the device's reports meanwhile.
    ///
    /// Waking more than `tolerance_ms` after `until` counts as the tester's own trouble.
    pub fn receive(
        &mut self,
        until: Instant,
        tolerance_ms: u64,
    ) -> Result<Option<(Instant, Signal)>, Stop> {
        loop {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(Stop::Interrupted);
            }
            let late_ms = self.now().millis_since(until);
            if late_ms > tolerance_ms {
                self.had_trouble(messages::missed_deadline(late_ms));
            }
            match self.bench.receive(until.min(self.now().plus_millis(POLL_MS))) {
                Some((at, Input::Signal(signal))) => {
                    self.record_at(at, Step::Received(signal.clone()));
                    return Ok(Some((at, signal)));
                }
                Some((at, Input::Report(link, report))) => self.take_report(at, link, report),
                Some((_, Input::Trouble(why))) => self.had_trouble(why.into()),
                None if self.now() < until => {}
                None if self.now().millis_since(until) > tolerance_ms && self.trouble.is_none() => {
                }
                None => return Ok(None),
            }
        }
    }

    /// Takes a payload that the device sent us as its echo, if it is observed that way.
    pub fn echoed(&mut self, payload: &[u8]) {
        self.payloads.hear(payload);
        // Zeros are what many applications send for want of data.
        let idle = payload.iter().all(|byte| *byte == 0) && !self.has_given_payloads();
        if self.observe != Observe::Echo || idle || !self.ledger.knows(payload) {
            return;
        }
        // One of the given payloads may also be what the device sends of its own accord.
        let first = self.first_echo.get_or_insert_with(|| payload.to_vec());
        self.echo_follows |= first != payload;
        if self.echo_follows || !self.has_given_payloads() {
            self.delivered(self.now(), payload);
        }
    }

    /// Fails the case if the device has delivered something wrong.
    pub fn check_deliveries(&mut self) -> Result<(), Stop> {
        let Some(why) = self.violation.take() else { return Ok(()) };
        self.cause = self.violation_cause.take().or(self.cause.take());
        Err(Stop::Fail(why))
    }

    pub fn note(&mut self, text: impl Into<Text>) {
        self.record_words(self.now(), text.into(), Step::Note);
    }

    pub fn remark(&mut self, text: impl Into<Text>) {
        let text = text.into();
        if !self.remarks.contains(&text) {
            self.remarks.push(text);
        }
    }

    /// Tells the user, once for the link, what to change in the configuration.
    pub fn advise(&mut self, text: Text) {
        if !self.advice.contains(&text) {
            self.advice.push(text);
        }
    }

    /// Names the defect that explains the failure of the case in progress. Failures with the same
    /// code and title become one finding.
    pub fn blame(&mut self, code: &'static str, title: Text) {
        self.cause = Some(Cause { code, title });
    }

    pub fn measure(
        &mut self,
        name: impl Into<Text>,
        stated: Option<Text>,
        measured: impl Into<Text>,
    ) {
        self.measurements.push(Measurement::new(name.into(), stated, measured.into()));
    }

    fn had_trouble(&mut self, why: Text) {
        if self.trouble.is_none() {
            self.note(why.clone());
            self.trouble = Some(why);
        }
    }

    fn take_report(&mut self, at: Instant, link: String, report: Report) {
        if !self.has_reports() {
            return;
        }
        self.reports += 1;
        match (&self.reported_link, &report) {
            (Some(ours), _) if *ours != link => return,
            (None, Report::Data(payload)) if !self.ledger.knows(payload) => return,
            (None, Report::Data(_)) => self.reported_link = Some(link),
            _ => {}
        }
        match &report {
            Report::Data(payload) if payload.is_empty() && self.empty_is_no_payload => {
                return self.remark(messages::delivers_empty());
            }
            Report::Data(payload) => return self.delivered(at, payload),
            Report::Up => self.reported_up = true,
            Report::Down => (self.reported_up, self.down_at) = (false, Some(at)),
            Report::Rejected(_) => {}
        }
        self.record_at(at, Step::Observed(report));
    }

    fn delivered(&mut self, at: Instant, payload: &[u8]) {
        let finding = self.ledger.judge(payload);
        let is_safe_value = self.zeros_are_safe && payload.iter().all(|byte| *byte == 0);
        if self.has_reports() || finding != Finding::Repeat {
            self.record_at(at, Step::Observed(Report::Data(payload.to_vec())));
        }
        let (why, cause) = match finding {
            _ if is_safe_value => {
                self.safe_values.insert(payload.to_vec());
                return;
            }
            Finding::Wrong(why, cause) if self.sees_deliveries() => (why, cause),
            Finding::Unknown => (messages::never_sent(shown(payload)), None),
            _ => return,
        };
        self.record_words(at, why.clone(), Step::Violation);
        if self.violation.is_none() {
            (self.violation, self.violation_cause) = (Some(why), cause);
        }
    }

    fn record(&mut self, step: Step) {
        self.record_at(self.now(), step);
    }

    fn record_words(&mut self, at: Instant, text: Text, step: impl FnOnce(String) -> Step) {
        if self.is_recording() {
            let step = step(self.phrases.keep(text));
            self.record_at(at, step);
        }
    }

    fn is_recording(&self) -> bool {
        self.recording && self.trace.len() < MAX_TRACE_ENTRIES
    }

    fn record_at(&mut self, at: Instant, step: Step) {
        if self.is_recording() {
            self.trace.push(Entry { at, step });
        }
    }
}

mod messages {
    rssp_config::catalogue! {
        needs_deliveries(what) {
            en: "cannot see {what}; `--observe echo` or `--observe udp:ADDR` would decide it",
            zh: "无法观察到{what}；使用 `--observe echo` 或 `--observe udp:ADDR` 即可判定",
        }
        needs_payloads(what, count) {
            en: "cannot see {what}; a file of at least {count} different payloads would decide it",
            zh: "无法观察到{what}；提供至少含 {count} 条不同应用数据的文件即可判定",
        }
        needs_reports(what) {
            en: "cannot see {what}; `--observe udp:ADDR` would decide it",
            zh: "无法观察到{what}；使用 `--observe udp:ADDR` 即可判定",
        }
        in_payload(number, why) {
            en: "payload {number} of the file: {why}",
            zh: "文件中的第 {number} 条应用数据：{why}",
        }
        missed_deadline(millis) {
            en: "the tester missed a deadline by {millis} ms",
            zh: "测试器比预定时刻晚了 {millis} ms",
        }
        delivers_empty() {
            en: "the device hands SAI's empty messages to its application",
            zh: "被测设备把 SAI 的空消息交给了应用",
        }
        never_sent(payload) {
            en: "the device delivered a payload never sent: {payload}",
            zh: "被测设备交付了从未发送过的应用数据：{payload}",
        }
    }
}
