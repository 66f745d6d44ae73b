//! What an analysis finds. The field names are those of the JSON form.

use rssp_config::language::Text;
use serde::Serialize;

use super::log::{Kind, Said};
use super::messages::both;
use super::series::Plot;
use super::signals::{SignalChange, Snapshot};
use super::wording::{Wording, Zone};
use crate::diagnosis::rssp2::Ending;
use crate::ends::Observed;
use crate::frame::role_name;
use crate::{Counts, Place, Protocol, Route, Summary};

/// What happened on each link of an input, and why.
///
/// `Display` gives the text that `rssp analyze` prints, and `Serialize` its JSON object.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The overall result.
    pub outcome: Outcome,
    /// Totals, and what was wrong with the input itself.
    #[serde(flatten)]
    pub summary: Summary,
    /// Findings that belong to no link in the input.
    pub diagnosis: Vec<Finding>,
    /// The links, RSSP-I first.
    pub links: Vec<Link>,
    /// What a recording device noted itself. Equal complaints stand once, with their count.
    pub recorded_events: Vec<Moment>,
}

/// The result of an analysis in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// Every link was alive and verified for the whole input, and no fault was found.
    Ok,
    /// Some finding is a fault.
    Fault,
    /// No fault was found, but one could be hidden: there is no link, part of the input was
    /// skipped, or a finding is [`inconclusive`](Finding::inconclusive).
    Inconclusive,
}

/// Both directions between two devices.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// Its protocol.
    pub protocol: Protocol,
    /// Its name in the configuration.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The two devices: RSSP-I addresses, or the RSSP-II initiator and responder.
    pub ends: [String; 2],
    /// Its frames, copies included.
    pub frames: Counts,
    /// Changes of the main unit (RSSP-I) or of the active link (RSSP-II class A).
    pub switch_overs: u64,
    /// How often an RSSP-I receiver had to align again.
    pub realignments: u64,
    /// RSSP-II connections, attempts included.
    pub connections: u64,
    /// The directions that carried frames.
    pub directions: Vec<Direction>,
    /// Each network's share. RSSP-I has an entry for each sending unit and destination.
    pub networks: Vec<Network>,
    /// Why RSSP-II connections ended.
    pub disconnects: Vec<Disconnect>,
    /// What is wrong or worth knowing, the gravest first.
    pub diagnosis: Vec<Finding>,
    /// What happened, in order. A long one keeps its beginning and its end.
    pub timeline: Vec<Moment>,
    /// How many entries were left out of the middle of the timeline.
    pub timeline_omitted: u64,
    /// With a point list, how its signals changed. A long list keeps its beginning and its end.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub signal_changes: Vec<SignalChange>,
    /// How many changes were left out of it.
    #[serde(skip_serializing_if = "is_zero")]
    pub signal_changes_omitted: u64,
    #[serde(skip)]
    pub(crate) observed: Observed,
}

/// What one end sent, with the networks taken together.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Direction {
    /// The sender, as in [`Link::ends`].
    pub from: String,
    /// The receiver.
    pub to: String,
    /// Main RSDs or SAI messages, without copies.
    pub messages: u64,
    /// Those that no network carried intact.
    pub lost: u64,
    /// The sender's mean cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycle_ms: Option<f64>,
    /// The standard deviation of the time between successive messages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter_ms: Option<f64>,
    /// The longest time without a new message.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longest_interval_ms: Option<f64>,
    /// The SID on the wire, by channel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sid: Option<[String; 2]>,
    /// The data version on the wire, by channel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dataver: Option<[String; 2]>,
    /// With TTS, the sender's clock less the receiver's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_offset_ms: Option<i64>,
    /// The greatest age of a message: with TTS as its receiver computes it, with EC as its lag
    /// behind the most punctual one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_age_ms: Option<f64>,
    /// The shortest and the longest payload.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payload_len: Option<[usize; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) first_signals: Option<Snapshot>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) last_signals: Option<Snapshot>,
    #[serde(skip)]
    pub(crate) plots: Vec<Plot>,
}

/// The traffic of a link on one network.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Network {
    /// From 1, in the order of the configuration, or else of the addresses.
    pub network: usize,
    /// The RSSP-I sender and its unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sender: Option<String>,
    /// The sockets; for RSSP-II from the initiator to the responder.
    #[serde(flatten)]
    pub route: Option<Route>,
    /// RSDs or ALE packets seen.
    pub frames: u64,
    /// Those that did not come intact.
    pub lost: u64,
    /// The lost share of those that should have come.
    pub loss_percent: f64,
    /// The last one seen.
    pub last: Place,
    #[serde(skip)]
    pub(super) sender_text: Option<Text>,
}

/// The end of an RSSP-II connection.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Disconnect {
    /// The DI, or the close of the last TCP connection.
    #[serde(flatten)]
    pub place: Place,
    /// `initiator` or `responder`.
    pub by: &'static str,
    /// The DI's reason and sub-reason.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<[u8; 2]>,
    /// The same in words.
    pub reason: &'static str,
}

/// How grave a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Worth knowing.
    Note,
    /// The protocol copes with it.
    Warning,
    /// A receiver would refuse data, or a link or a network was down.
    Fault,
}

/// One kind of trouble, however often it occurred.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// How grave it is.
    pub severity: Severity,
    /// A stable name for the kind, such as `keys-differ`.
    pub code: &'static str,
    /// The first occurrence, in words. Its times are in UTC.
    #[serde(skip)]
    pub message: String,
    #[serde(rename = "message")]
    pub(super) wording: Wording,
    /// How often it occurred.
    pub count: u64,
    /// The numbers of the first frames that show it.
    pub frames: Vec<u64>,
    /// The keys of a configuration that can mend it, the likeliest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<&'static str>,
    /// Because of it, the input cannot show that nothing is wrong.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub inconclusive: bool,
    /// What it brought about. These are not listed anywhere else.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<Finding>,
}

/// An entry of a timeline.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Moment {
    /// Where it shows.
    #[serde(flatten)]
    pub place: Place,
    /// How grave it is.
    pub severity: Severity,
    /// What happened.
    #[serde(skip)]
    pub event: String,
    #[serde(rename = "event")]
    pub(super) wording: Wording,
    /// How many equal events it stands for, from this one on.
    pub count: u64,
}

impl Finding {
    pub(super) fn new(kind: Kind, said: Said) -> Self {
        let wording = Wording::from(said.text);
        Self {
            severity: kind.severity,
            code: kind.code,
            message: wording.shown(Zone::Unchanged),
            wording,
            count: 1,
            frames: Vec::new(),
            keys: said.keys,
            inconclusive: kind.is_doubt,
            effects: Vec::new(),
        }
    }
}

impl Disconnect {
    pub(super) const WITHOUT_DI: &'static str = "TCP ended without a DI";

    pub(super) fn new(place: Place, ending: Ending) -> Option<Self> {
        let (by, code, reason) = match ending {
            Ending::Released { by, reason: Some(reason) } => {
                (by, Some([reason.code, reason.sub]), reason.meaning())
            }
            Ending::Released { by, reason: None } => (by, None, "no reason given"),
            Ending::Closed { by, .. } => (by, None, Self::WITHOUT_DI),
            Ending::Stalled => return None,
        };
        Some(Self { place, by: role_name(by), code, reason })
    }
}

impl Moment {
    pub(super) fn new(place: Place, severity: Severity, text: Text) -> Self {
        let wording = Wording::from(text);
        Self { place, severity, event: wording.shown(Zone::Unchanged), wording, count: 1 }
    }
}

impl Link {
    /// A link with no figures and no findings yet.
    pub(super) fn new(
        protocol: Protocol,
        ends: [String; 2],
        frames: Counts,
        observed: Observed,
    ) -> Self {
        Self {
            protocol,
            name: None,
            ends,
            frames,
            switch_overs: 0,
            realignments: 0,
            connections: 0,
            directions: Vec::new(),
            networks: Vec::new(),
            disconnects: Vec::new(),
            diagnosis: Vec::new(),
            timeline: Vec::new(),
            timeline_omitted: 0,
            signal_changes: Vec::new(),
            signal_changes_omitted: 0,
            observed,
        }
    }

    /// That of its gravest finding.
    pub fn severity(&self) -> Option<Severity> {
        self.diagnosis.first().map(|finding| finding.severity)
    }
}

impl Network {
    pub(super) fn new(network: usize, route: Option<Route>, frames: Tally, last: Place) -> Self {
        let Tally { seen, intact, lost } = frames;
        let loss_percent = rounded(100.0 * lost as f64 / (intact + lost).max(1) as f64);
        Self {
            network,
            sender: None,
            route,
            frames: seen,
            lost,
            loss_percent,
            last,
            sender_text: None,
        }
    }

    pub(super) fn sent_by(self, sender: Text) -> Self {
        Self { sender: Some(sender.english().to_owned()), sender_text: Some(sender), ..self }
    }

    /// `network 2 restored (10.0.2.1:5002 > 10.0.2.2:6002)`.
    pub(super) fn label(&self, predicate: Text) -> Text {
        let details = Text::list(self.sender_text.iter().cloned().chain(self.route.map(Text::of)));
        let label = both::network(self.network, predicate);
        if details.is_empty() { label } else { both::with_details(label, details) }
    }
}

/// The frames of one network.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub seen: u64,
    pub intact: u64,
    pub lost: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// To three decimals, beyond which a capture's times mean little.
pub(super) fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}
