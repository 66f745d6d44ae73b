//! Why a link does not come up.
//!
//! Each cause is recognised and worded here once. [`Diagnoser`] applies the rules to a running
//! link, and [`analyze`](crate::analyze) applies them to a capture.

mod messages;
pub(crate) mod rssp1;
pub(crate) mod rssp2;
mod slip;
pub(crate) mod sockets;

use std::fmt;
use std::net::IpAddr;
use std::time::Duration;

use rssp_codec::rssp2::Key;
use rssp_config::language::Text;
use rssp_config::{Network, Rssp1Link, Rssp2Link};
use serde::Serialize;

use self::sockets::Sockets;

/// One cause, with the values that show it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// A stable name for the cause, such as `sid-differs`. Findings use the same names.
    pub code: &'static str,
    /// The keys of the configuration that can mend it, the likeliest first.
    pub keys: Vec<&'static str>,
    /// The cause and its remedy in words.
    pub text: Text,
}

impl Diagnosis {
    pub(crate) fn new(code: &'static str, keys: &[&'static str], text: Text) -> Self {
        Self { code, keys: keys.to_vec(), text }
    }

    /// Adds a clause, if there is one.
    pub(crate) fn with(self, hint: Option<Text>) -> Self {
        Self { text: Text::join([Some(self.text), hint].into_iter().flatten()), ..self }
    }

    /// Whether both name the same cause. Counts and times in their texts may differ.
    pub fn has_same_cause(&self, other: &Self) -> bool {
        self.code == other.code && self.keys == other.keys
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

/// Something that happened on one path of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observation<'a> {
    /// This end sent a datagram, a frame on a serial line, or a piece of a TCP stream.
    Sent(&'a [u8]),
    /// The same arrived.
    Received(&'a [u8]),
    /// A TCP connection now stands.
    Opened,
    /// This end closed the TCP connection.
    Closed,
    /// The peer closed or reset the TCP connection.
    ClosedByPeer,
    /// The peer's host refused a datagram or a call, because nothing listens there.
    Refused,
    /// The operating system gave another error, in these words.
    Failed(&'a str),
    /// This end turned a caller away, because `allow` does not list its host.
    TurnedAway(IpAddr),
}

/// Watches the traffic of one configured link, and says why it does not work.
///
/// It does no input or output, and its memory is bounded. Every time is counted from the start of
/// the link.
///
/// ```
/// use std::time::Duration;
///
/// use rssp_capture::{Diagnoser, Observation};
/// use rssp1::{Config, Endpoint};
///
/// let ends = [0x8A2A, 0xE9F8].map(|address| Endpoint::new(address, [1, 2], [3, 4]));
/// let mut diagnoser = Diagnoser::rssp1(&Config::new(ends[0], ends[1], 250));
/// assert_eq!(diagnoser.diagnosis(Duration::from_secs(1)), None);
///
/// diagnoser.observe(Duration::from_secs(4), 0, Observation::Refused);
/// assert_eq!(diagnoser.diagnosis(Duration::from_secs(5)).unwrap().code, "unreachable");
/// ```
pub struct Diagnoser {
    watch: Watch,
    sockets: Sockets,
    is_up: bool,
}

enum Watch {
    Rssp1(Box<rssp1::Watch>),
    Rssp2(Box<rssp2::Watch>),
}

impl Diagnoser {
    /// For an RSSP-I link whose sockets are not known.
    pub fn rssp1(config: &::rssp1::Config) -> Self {
        Self::new(Watch::Rssp1(Box::new(rssp1::Watch::new(config))))
    }

    /// For an RSSP-II link whose sockets are not known.
    pub fn rssp2(config: &::rssp2::Config, key: &Key) -> Self {
        Self::new(Watch::Rssp2(Box::new(rssp2::Watch::new(config, key))))
    }

    fn new(watch: Watch) -> Self {
        Self { watch, sockets: Sockets::default(), is_up: false }
    }

    /// Takes what happened on `path`, which is the index of a network or of a TCP link.
    ///
    /// A caller that has no link yet may be given any other number, as long as it keeps it.
    pub fn observe(&mut self, now: Duration, path: usize, observation: Observation<'_>) {
        let now = milliseconds(now);
        self.sockets.observe(now, path, observation);
        match &mut self.watch {
            Watch::Rssp1(watch) => watch.observe(now, observation),
            Watch::Rssp2(watch) => watch.observe(now, path, observation, &self.sockets),
        }
    }

    /// Says whether this end has the link up. It begins down.
    pub fn set_up(&mut self, is_up: bool) {
        self.is_up = is_up;
    }

    /// What is wrong now, or `None` if nothing is or it is too early to tell.
    ///
    /// A link that is up at this end has a diagnosis if the peer does not take its data.
    pub fn diagnosis(&self, now: Duration) -> Option<Diagnosis> {
        let now = milliseconds(now);
        match &self.watch {
            Watch::Rssp1(watch) => watch.diagnosis(now, self.is_up, &self.sockets),
            Watch::Rssp2(watch) => watch.diagnosis(now, self.is_up, &self.sockets),
        }
    }
}

/// The diagnosis names the link's sockets.
impl From<&Rssp1Link> for Diagnoser {
    fn from(link: &Rssp1Link) -> Self {
        let mut diagnoser = Self::rssp1(&link.core);
        for network in &link.networks {
            match network {
                Network::Udp { bind, to } => diagnoser.sockets.name(bind, Text::list(to)),
                Network::Serial(line) => diagnoser.sockets.name_serial(&line.port),
                _ => {}
            }
        }
        diagnoser
    }
}

/// The diagnosis names the link's sockets.
impl From<&Rssp2Link> for Diagnoser {
    fn from(link: &Rssp2Link) -> Self {
        let mut diagnoser = Self::rssp2(&link.core, &link.key);
        for tcp in &link.links {
            diagnoser.sockets.name(tcp.address, Text::of(tcp.address));
        }
        diagnoser
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}
