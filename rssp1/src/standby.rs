//! Keeps a standby in step with its main (I 7, 3027 7.3.1.5).

use rssp_codec::time::Instant;

use crate::event::Sink;
use crate::receiver::Receiver;
use crate::snapshot::{MAX_AGE_CYCLES, State};
use crate::{Event, Link, Role, SnapshotError};

impl<const CAPACITY: usize> Link<CAPACITY> {
    /// Brings a standby into step with its main; call it between the standby's own cycles.
    ///
    /// Unit, role, health and counters stay its own. So does what it has itself heard from the
    /// peer, where that is newer: a main that has gone deaf must not deafen its standby. A snapshot
    /// that is refused leaves the link down and unaligned. No snapshot ever brings a payload that
    /// is older than one which this unit has had.
    pub fn restore(
        &mut self,
        now: Instant,
        snapshot: &[u8],
        mut on_event: impl FnMut(Event<'static>),
    ) -> Result<(), SnapshotError> {
        if self.role() == Role::Main {
            return Err(SnapshotError::NotStandby);
        }
        match &mut self.open(now, snapshot) {
            Ok((main, payload)) => {
                self.adopt(now, main, payload, &mut on_event);
                Ok(())
            }
            // 3027 7.3.2.2: a standby that is out of step first goes to the safe state.
            Err(error) => {
                self.fall_back(&mut on_event);
                Err(*error)
            }
        }
    }

    fn adopt(&mut self, now: Instant, main: &mut State, payload: &[u8], sink: Sink<'_, '_>) {
        if !self.catch_up(now, sink) {
            return;
        }
        self.move_to_own_cycle(main);
        // Ages count in cycles, so moving to the main's rhythm must not make our data younger.
        let ahead_ms = main.due.millis_since(self.due);
        let rounded_up_ms = ahead_ms.saturating_add(self.params.cycle_ms.saturating_sub(1).into());
        self.grow_older(self.params.whole_cycles(rounded_up_ms));
        self.due = main.due;
        self.sender.sequence = main.sequence;
        self.sender.timestamp = main.timestamp;
        if self.has_had_nothing_newer_than(main) && !self.knows_more_than(&main.receiver) {
            self.take_what_was_received(main, payload, sink);
        }
        self.catch_up(now, sink);
    }

    fn take_what_was_received(&mut self, main: &State, payload: &[u8], sink: Sink<'_, '_>) {
        self.receiver = main.receiver;
        if !main.up.is_set() {
            self.go_down(sink);
        } else if !self.held.present.is_set() {
            sink(Event::Up);
        }
        self.held.copy_from(payload);
        self.held.present = main.up;
        self.held.set_age(main.held_age);
        self.held.code = main.held_code;
        self.held.sequence = main.held_sequence;
    }

    /// A unit that is in step may get a snapshot just before its own cycle, or some cycles late.
    /// It must neither skip a cycle for that nor count one twice.
    fn move_to_own_cycle(&self, main: &mut State) {
        let own = &self.sender;
        let late = own.sequence.since(main.sequence);
        if late <= MAX_AGE_CYCLES && main.timestamp.advanced(late) == own.timestamp {
            main.due = main.due.plus_millis(self.params.cycles_ms(late));
            main.receiver.end_cycles(&self.params, late);
            main.held_age = main.held_age.saturating_add(late);
        } else if late == u32::MAX && own.timestamp.advanced(1) == main.timestamp {
            let due_ms = main.due.as_millis().saturating_sub(self.params.cycles_ms(1));
            main.due = Instant::from_millis(due_ms);
            main.receiver.age = main.receiver.age.saturating_sub(1);
            main.receiver.request.age = main.receiver.request.age.saturating_sub(1);
            // The greatest age stands for no payload at all.
            if main.held_age != u32::MAX {
                main.held_age = main.held_age.saturating_sub(1);
            }
        } else {
            return;
        }
        main.sequence = own.sequence;
        main.timestamp = own.timestamp;
    }

    /// 3027 9.4.1, resequencing: this holds even after our own payload was cleared.
    fn has_had_nothing_newer_than(&self, main: &State) -> bool {
        if self.held.age() == u32::MAX {
            return true;
        }
        // A higher number that arrived earlier may date from before a restart of the peer.
        let Some(cycles_later) = self.held.age().checked_sub(main.held_age) else { return false };
        if !self.held.sequence.is_after(main.held_sequence) {
            return true;
        }
        // A lower number is newer if the peer sent it after our payload had arrived.
        let later_ms = self.params.cycles_ms(cycles_later.saturating_sub(1));
        main.receiver.confirmed.is_set() && main.receiver.transit.is_within(later_ms)
    }

    fn knows_more_than(&self, main: &Receiver) -> bool {
        let own = &self.receiver;
        let follows_peer = own.aligned.is_set() || self.held.present.is_set();
        if main.aligned.is_set() {
            follows_peer && own.sequence.is_after(main.sequence)
        } else {
            follows_peer || own.request.pending.is_set() || own.request.due.is_set()
        }
    }
}
