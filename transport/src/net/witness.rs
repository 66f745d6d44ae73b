//! Passes traffic and errors on to the log, the recording and the tap.

use std::io;

use rssp_config::language::Text;

use super::messages;
use crate::tap::{Direction, Fault, Packet, Seen, Site, Tap};
use crate::text::escape;
use crate::{EventKind, Options};

/// Is told of all that passes a socket or a port. The default one only logs it, at the trace level.
#[derive(Clone, Default)]
pub struct Witness {
    #[cfg(feature = "record")]
    pub(crate) recorder: crate::record::Recorder,
    tap: Tap,
}

impl Witness {
    pub(crate) fn of(options: &Options) -> Self {
        Self {
            #[cfg(feature = "record")]
            recorder: options.recorder.clone(),
            tap: options.tap.clone(),
        }
    }

    pub(super) fn packet(&self, direction: Direction, packet: Packet<'_>) {
        tracing::trace!("{}", describe(packet));
        #[cfg(feature = "record")]
        self.recorder.record(packet);
        self.tap.show(Seen::Packet(direction, packet));
    }

    pub(super) fn fault(&self, site: Site<'_>, error: &io::Error) {
        tracing::trace!("{error}");
        self.tap.show(Seen::Fault(Fault { site, error }));
    }

    /// Notes a fault in the given words, and returns it so worded.
    pub(super) fn failure(
        &self,
        site: Site<'_>,
        error: &io::Error,
        words: impl FnOnce(&io::Error) -> Text,
    ) -> io::Error {
        let error = super::reworded(error, words);
        self.fault(site, &error);
        error
    }

    /// A recording is read by programs too, so its events are always in English.
    pub(crate) fn event(&self, link: &str, event: &EventKind) {
        tracing::debug!(link, "{event}");
        #[cfg(feature = "record")]
        if self.recorder.is_on() {
            let text =
                rssp_config::language::Language::English.scope(|| format!("{link}: {event}"));
            self.recorder.record(Packet::Event(&text));
        }
    }

    /// Whether anyone would hear of an error that ends nothing.
    pub(super) fn wants_faults(&self) -> bool {
        self.tap.is_on() || tracing::enabled!(tracing::Level::TRACE)
    }
}

/// Only bytes of the wire are shown, and no key is ever on the wire.
fn describe(packet: Packet<'_>) -> Text {
    match packet {
        Packet::Udp { from, to, bytes } => messages::datagram(from, to, hex::encode(bytes)),
        Packet::Tcp { from, to, bytes } => messages::segment(from, to, hex::encode(bytes)),
        Packet::TcpOpen { client, server } => messages::connected(client, server),
        Packet::TcpClose { from, to } => messages::closed(from, to),
        Packet::Serial { port, direction: Direction::Sent, bytes } => {
            messages::written(escape(port), hex::encode(bytes))
        }
        Packet::Serial { port, bytes, .. } => messages::read(escape(port), hex::encode(bytes)),
        Packet::Event(text) => text.into(),
    }
}
