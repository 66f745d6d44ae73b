//! What a run found.

use std::net::SocketAddr;
use std::time::SystemTime;

use rssp_config::language::Text;
use serde::{Serialize, Serializer};

use crate::case::{Cause, named};
use crate::phrases::Phrases;
use crate::session::{Record, Session};
use crate::trace::Entry;
use crate::{CaseInfo, Observe, Outage, Protocol};

named! {
    /// How a case ended, from the least to the most grave.
    Verdict {
        /// It does not apply to this link, or names a limit of the protocol.
        NotApplicable = "not_applicable",
        /// There is evidence that the device did right.
        Pass = "pass",
        /// There is no evidence either way.
        Inconclusive = "inconclusive",
        /// There is evidence that the device did wrong.
        Fail = "fail",
    }
}

/// One case on one link.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CaseResult {
    /// The case.
    #[serde(flatten)]
    pub info: CaseInfo,
    /// The [`LinkInfo::name`] of the link that the observation and the trace come from.
    pub link: String,
    /// Every link that it ran on. The self-run tries several and reports the gravest verdict.
    pub ran_on: Vec<String>,
    /// The verdict.
    pub verdict: Verdict,
    /// The evidence, or why there is none.
    pub observation: String,
    /// Permitted differences and departures from our recommendations. They never fail a case.
    pub remarks: Vec<String>,
    /// How long it took on the bench's clock.
    pub duration_ms: u64,
    /// Everything that was sent and seen, repeated attempts included.
    #[serde(skip)]
    pub trace: Vec<Entry>,
    /// Whether it is inconclusive only because the way of observing can never decide it.
    pub unobservable: bool,
    /// Whether it is inconclusive because it was not run, for want of a link or of time.
    pub left_out: bool,
    /// The wall-clock time at which the bench's clock read 0, which differs after a resumption.
    #[serde(skip)]
    pub(crate) origin: Option<SystemTime>,
    #[serde(skip)]
    pub(crate) cause: Option<Cause>,
    #[serde(skip)]
    pub(crate) phrases: Phrases,
}

impl CaseResult {
    pub(crate) fn take_trace(&mut self, (trace, phrases): Record) {
        self.trace = trace;
        self.phrases.extend(phrases);
    }

    /// A result reached without running anything.
    pub(crate) fn unrun(info: &CaseInfo, link: &str, verdict: Verdict, why: &Text) -> Self {
        let mut phrases = Phrases::default();
        Self {
            info: info.clone(),
            link: link.into(),
            ran_on: Vec::new(),
            verdict,
            observation: phrases.keep(why.clone()),
            remarks: Vec::new(),
            duration_ms: 0,
            trace: Vec::new(),
            unobservable: false,
            left_out: false,
            origin: None,
            cause: None,
            phrases,
        }
    }
}

/// One of the device's limits, as stated and as found.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Measurement {
    /// What was measured.
    pub name: String,
    /// What the configuration says, with its unit; `None` if it is silent.
    pub stated: Option<String>,
    /// What the device did, with its unit.
    pub measured: String,
    #[serde(skip)]
    pub(crate) phrases: Phrases,
}

impl Measurement {
    pub(crate) fn new(name: Text, stated: Option<Text>, measured: Text) -> Self {
        let mut phrases = Phrases::default();
        Self {
            name: phrases.keep(name),
            stated: stated.map(|stated| phrases.keep(stated)),
            measured: phrases.keep(measured),
            phrases,
        }
    }
}

/// Where one channel runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case", tag = "medium")]
#[non_exhaustive]
pub enum Route {
    /// UDP datagrams.
    Udp {
        /// The tester's address.
        tester: SocketAddr,
        /// The device's address; that of its first unit if it has two.
        device: SocketAddr,
    },
    /// TCP connections.
    Tcp {
        /// Where the responder listens.
        server: SocketAddr,
        /// Whether the tester is the one that listens.
        tester_listens: bool,
    },
    /// A serial line.
    Serial {
        /// The port's name.
        port: String,
    },
}

/// A link that was tested.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LinkInfo {
    /// Its name in the configuration, or that of a set-up of the self-run.
    pub name: String,
    /// Its protocol.
    pub protocol: Protocol,
    /// Its parameters, as names and values. Keys are never among them.
    #[serde(serialize_with = "as_object")]
    pub parameters: Vec<(String, String)>,
    /// The route of each channel; empty in simulation.
    pub routes: Vec<Route>,
    /// The device's limits.
    pub measurements: Vec<Measurement>,
    /// How far the tester got, if the link never came up.
    pub start_problem: Option<String>,
    /// The wall-clock time at which the bench's clock read 0.
    #[serde(skip)]
    pub origin: SystemTime,
    /// What the run needed and the configuration lacks, or what else the user should change.
    pub advice: Vec<String>,
    /// Each time that the device crashed or stopped recovering.
    pub outages: Vec<Outage>,
    #[serde(skip)]
    pub(crate) phrases: Phrases,
}

fn as_object<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

impl LinkInfo {
    pub(crate) fn learn_from(&mut self, session: &mut Session) {
        session.measurements.drain(..).for_each(|measurement| self.add_measurement(measurement));
        session.advice.iter().for_each(|advice| self.add_advice(advice.clone()));
    }

    /// A later measurement of a limit replaces an earlier one.
    pub(crate) fn add_measurement(&mut self, measurement: Measurement) {
        self.measurements.retain(|old| old.name != measurement.name);
        self.measurements.push(measurement);
    }

    pub(crate) fn add_advice(&mut self, advice: Text) {
        let advice = self.phrases.keep(advice);
        if !self.advice.contains(&advice) {
            self.advice.push(advice);
        }
    }

    pub(crate) fn new(name: &str, protocol: Protocol, parameters: Vec<(Text, Text)>) -> Self {
        let mut phrases = Phrases::default();
        let english = |(name, value)| (phrases.keep(name), phrases.keep(value));
        let parameters = parameters.into_iter().map(english).collect();
        Self {
            name: name.into(),
            protocol,
            parameters,
            routes: Vec::new(),
            measurements: Vec::new(),
            start_problem: None,
            origin: SystemTime::now(),
            advice: Vec::new(),
            outages: Vec::new(),
            phrases,
        }
    }
}

/// A whole run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// When it began.
    pub started: SystemTime,
    /// When it ended.
    pub ended: SystemTime,
    /// The seed of its faults.
    pub seed: u64,
    /// How the device was observed.
    pub observe: Observe,
    /// Whether time and device were simulated. Each case then has a clock of its own.
    pub simulated: bool,
    /// Whether the user ended it early. The cases left over are inconclusive.
    pub interrupted: bool,
    /// The links tested.
    pub links: Vec<LinkInfo>,
    /// The cases, in the order run.
    pub cases: Vec<CaseResult>,
    /// How many cases there would be with no selection, over all links.
    pub cases_in_suite: usize,
}

impl Run {
    /// How many cases were really run.
    pub fn cases_run(&self) -> usize {
        self.cases.iter().filter(|case| !case.left_out).count()
    }

    /// False if a selection, an interruption or the lack of a link left cases out.
    pub fn is_complete(&self) -> bool {
        self.cases_run() == self.cases_in_suite
    }

    /// How many cases ended with `verdict`.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.cases.iter().filter(|case| case.verdict == verdict).count()
    }
}
