//! The one interface through which every case meets the device under test.

pub use rssp_codec::time::Instant;

/// What travels between the two ends. A *channel* is the index of an RSSP-I network or of an
/// RSSP-II link.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Signal {
    /// A datagram, a frame found on a serial line, or a piece of a TCP stream.
    Bytes(usize, Vec<u8>),
    /// TCP only. Sent, it dials; received, it says that a connection now stands.
    Open(usize),
    /// TCP only. Sent, it closes; received, it says that the connection ended or was refused.
    Close(usize),
    /// TCP only, and only received: bytes that came on a connection after the tester closed it.
    Late(usize, Vec<u8>),
}

impl Signal {
    /// The channel that it travels on.
    pub fn channel(&self) -> usize {
        match *self {
            Self::Bytes(channel, _) | Self::Late(channel, _) => channel,
            Self::Open(channel) | Self::Close(channel) => channel,
        }
    }
}

/// What a device tells its application.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Report {
    /// The link is up.
    Up,
    /// The link is down.
    Down,
    /// This payload was delivered.
    Data(Vec<u8>),
    /// A frame was refused, for this reason.
    Rejected(String),
}

/// What reaches the tester.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// Traffic from the device.
    Signal(Signal),
    /// A report about the device's link of this name.
    Report(String, Report),
    /// The bench could not send or keep up, so the case in progress proves nothing.
    Trouble(String),
}

/// A clock and a connection to the device under test, simulated or real.
pub trait Bench {
    /// The tester's clock.
    fn now(&self) -> Instant;

    /// Sends towards the device, without waiting.
    fn send(&mut self, signal: Signal);

    /// Waits for the next input and gives it with its time of arrival, or `None` at `until`.
    fn receive(&mut self, until: Instant) -> Option<(Instant, Input)>;
}
