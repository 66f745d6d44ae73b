//! What a listener asks of a responder: which of its links a caller gets, if any.

use std::io;
use std::net::{IpAddr, SocketAddr};

use rssp_codec::rssp2::ale::{Packet, PacketType};
use rssp2::{Admission, Cause};

use super::Rssp2;
use super::paths::Paths;
use crate::config::TcpLink;
use crate::net::tcp::Wire;
use crate::{EventKind, Reason};

impl Rssp2 {
    /// Takes the news that the listener at `address` works or has failed.
    pub(super) fn note_listener(&self, address: SocketAddr, outcome: Result<(), &io::Error>) {
        self.inspect(|it| {
            let links = it.paths.iter_mut().zip(&self.links).enumerate();
            for (index, (path, _)) in links.filter(|(_, (_, link))| link.address == address) {
                match outcome {
                    Ok(()) => path.faults.end_run(),
                    Err(error) => path.faults.add(index, error, &self.mailbox),
                }
            }
        });
    }

    /// The links that `source` may use through the listener at `address`.
    pub(super) fn links_for(
        &self,
        address: SocketAddr,
        source: IpAddr,
    ) -> impl Iterator<Item = usize> {
        let fits = move |link: &TcpLink| link.address == address && link.allows(source);
        (0..self.links.len()).filter(move |&index| fits(&self.links[index]))
    }

    /// Whether a caller whose first packet is `first` would get a link.
    pub(super) fn would_take(
        &self,
        address: SocketAddr,
        source: IpAddr,
        first: &Packet<'_>,
    ) -> bool {
        self.inspect(|it| {
            it.session.core.admit(first) == Admission::Join
                && self.place(it, address, source, first).is_ok()
        })
    }

    /// Gives a caller its link, or turns it away. Returns whether it got one.
    pub(super) fn take(
        &self,
        address: SocketAddr,
        wire: Wire,
        first: &Packet<'_>,
        bytes: &[u8],
    ) -> bool {
        let source = wire.remote.ip();
        self.change(|it| {
            it.follow_requests();
            let place = self.place(it, address, source, first);
            let is_welcome = !matches!(it.session.core.admit(first), Admission::Refuse(_));
            match place.map(|index| (index, it.attach(index, wire))) {
                Ok((index, Ok(()))) => it.session.receive(index, bytes, &self.mailbox),
                Ok((index, Err(error))) => it.paths[index].faults.add(index, &error, &self.mailbox),
                // The caller probably meant the link that is cut, and has done nothing wrong.
                Err(_) if self.links_for(address, source).any(|it| self.controls.is_cut(it)) => {}
                Err(cause) => self.mailbox.post(EventKind::Rejected(Reason::Rssp2(cause))),
            }
            place.is_ok() && is_welcome
        })
    }

    /// The link for a caller, who has proved nothing yet and so never displaces one that is in use
    /// by an authenticated connection.
    fn place(
        &self,
        it: &Paths<'_>,
        address: SocketAddr,
        source: IpAddr,
        first: &Packet<'_>,
    ) -> Result<usize, Cause> {
        let links = || self.links_for(address, source).filter(|&it| !self.controls.is_cut(it));
        let mut free = links().filter(|&index| it.paths[index].wire.is_none());
        match it.session.core.admit(first) {
            Admission::New => free.next().or_else(|| links().next()).ok_or(Cause::UnknownCaller),
            Admission::Join if first.header.packet_type == PacketType::CR => {
                free.next().ok_or(Cause::AlreadyConnected)
            }
            Admission::Join => {
                let mut wires = it.paths.iter().filter_map(|path| path.wire.as_ref());
                let is_peer =
                    wires.any(|wire| wire.remote.ip().to_canonical() == source.to_canonical());
                free.find(|&index| is_peer || !self.links[index].allow.is_empty())
                    .ok_or(Cause::NoRequest)
            }
            // An idle core tells the caller why.
            Admission::Refuse(cause) if it.session.core.state() == rssp2::State::Down => {
                free.next().ok_or(cause)
            }
            Admission::Refuse(cause) => Err(cause),
        }
    }
}
