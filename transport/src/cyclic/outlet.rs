//! Where one network of a link sends.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use rssp_codec::rssp1::frames;
use rssp1::Output;

use super::{Rssp1, SharedSocket};
use crate::controls::Hook;
use crate::messages;
use crate::net::{Moment, Schedule, serial};

pub(super) enum Target {
    Udp(Arc<SharedSocket>, Vec<SocketAddr>),
    Serial(serial::Sender),
}

impl Target {
    /// Never waits: a frame that cannot go now is worthless later.
    fn send(&self, bytes: &[u8], link: &Rssp1, network: usize) {
        if link.controls.is_cut(network) {
            return;
        }
        let outcome = match self {
            Self::Udp(socket, units) => match socket.current() {
                Some(socket) => socket.send_to_all(bytes, units),
                // The socket's own task reports why it is missing.
                None => return,
            },
            Self::Serial(line) => line.send(bytes, link.patience),
        };
        link.note_io(network, outcome.as_ref().copied());
    }
}

pub(super) struct Outlet {
    target: Target,
    has_gap: bool,
    waiting: Schedule,
}

impl Outlet {
    pub fn new(target: Target, gap: Duration) -> Self {
        Self { target, has_gap: !gap.is_zero(), waiting: Schedule::with_gap(gap) }
    }

    /// Sends the frames of a cycle, or puts them on the schedule.
    pub fn send(&mut self, output: &Output<'_>, link: &Rssp1, network: usize) {
        let hook = link.controls.hook();
        if hook.is_some() || self.has_gap {
            let planned = plan(output, hook.as_ref(), network);
            let own = frames(output.as_bytes()).map(|frame| (frame, Duration::ZERO));
            // A hook that changes nothing must not change how the frames are packed.
            if self.has_gap || !planned.iter().map(|(bytes, delay)| (&bytes[..], *delay)).eq(own) {
                return self.schedule(planned, link, network);
            }
        }
        match self.target {
            Target::Udp(..) => {
                output.datagrams().for_each(|datagram| self.target.send(datagram, link, network));
            }
            Target::Serial(_) => self.target.send(output.as_bytes(), link, network),
        }
    }

    fn schedule(&mut self, frames: Vec<(Vec<u8>, Duration)>, link: &Rssp1, network: usize) {
        let now = Moment::now();
        for (bytes, delay) in frames {
            if !self.waiting.add(now + delay, bytes) {
                note_loss(link, network);
            }
        }
    }

    /// Sends what has waited for its time, and returns when more is due.
    pub fn send_due(&mut self, link: &Rssp1, network: usize) -> Moment {
        self.waiting.send_due(|bytes, due| {
            let is_in_time = due.elapsed() <= link.patience;
            if is_in_time {
                self.target.send(bytes, link, network);
            } else {
                note_loss(link, network);
            }
            is_in_time
        });
        self.waiting.next_due()
    }
}

/// Each frame to send, with its delay.
fn plan(output: &Output<'_>, hook: Option<&Hook>, network: usize) -> Vec<(Vec<u8>, Duration)> {
    let frames = frames(output.as_bytes());
    let Some(hook) = hook else {
        return frames.map(|frame| (frame.to_vec(), Duration::ZERO)).collect();
    };
    let outgoing = frames.flat_map(|frame| hook.apply(network, frame));
    outgoing.map(|frame| (frame.bytes, frame.delay)).collect()
}

fn note_loss(link: &Rssp1, network: usize) {
    link.note_io(network, Err(&io::Error::other(messages::frames_not_sent())));
}
