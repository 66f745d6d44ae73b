//! The device's main loop: when it reads its sockets, and runs its timers and its application.

use rssp_conformance::bench::{Instant, Signal};
use rssp_conformance::sim::{Device, Outbox};

use super::state::Model;

impl Model {
    fn read_sockets(&mut self) {
        let count = self.links.len();
        for index in 0..count {
            let link = if self.habits.reads_backwards { count - 1 - index } else { index };
            while let Some(signal) = self.links[link].unread.pop_front() {
                match signal {
                    Signal::Bytes(_, bytes) => self.read(link, &bytes),
                    Signal::Open(_) => self.opened(link),
                    _ => self.closed_by_peer(link),
                }
            }
        }
    }

    fn hand_over(&mut self, out: &mut Outbox) {
        out.signals.append(&mut self.out.signals);
        out.reports.append(&mut self.out.reports);
    }
}

impl Device for Model {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        let (link, calls) = (signal.channel(), self.calls());
        if !calls && signal == Signal::Open(link) {
            // It is the system that accepts a connection, whatever the stack is doing.
            out.signals.push(if self.is_dead { Signal::Close(link) } else { Signal::Open(link) });
        }
        if self.is_dead {
            return;
        }
        let unread = &mut self.links[link].unread;
        match (unread.back_mut(), signal) {
            (Some(Signal::Bytes(_, waiting)), Signal::Bytes(_, bytes)) => waiting.extend(bytes),
            (_, signal) => unread.push_back(signal),
        }
        if !self.habits.cyclic {
            self.now = now;
            self.read_sockets();
            self.send_at_once();
            self.hand_over(out);
        }
    }

    fn deadline(&self) -> Instant {
        if self.is_dead { Instant::NEVER } else { self.next_cycle }
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        self.now = now;
        self.next_cycle = self.next_cycle.plus_millis(self.config.ec.cycle_ms.into());
        self.read_sockets();
        self.run_sai_cycle();
        self.tend_set_up();
        self.tend_links();
        self.hand_over(out);
    }
}
