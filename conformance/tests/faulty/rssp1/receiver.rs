//! The receiving half of the simulated device.

use std::mem::take;

use rssp_conformance::bench::{Instant, Report};
use rssp_conformance::sim::Outbox;
use rssp1::Config;

use super::faults::Fault::{self, *};
use super::traits::{Asking, EchoWhenDown, OldFrames, Reading, Refusal, Traits};
use super::wire::{self, Frame, RSD_B, Words, stepped, xor};

const RATION_CYCLES: u32 = 8;

#[derive(Clone, Copy)]
struct Question {
    number: u32,
    challenge: Words,
    cycle: u32,
    is_answered: bool,
}

#[derive(Default)]
struct State {
    cycle: u32,
    is_aligned: bool,
    is_up: bool,
    has_hung: bool,
    peer_number: u32,
    peer_stamp: Words,
    /// The cycles in which an SSR or RSD, and in which an RSD, was last accepted.
    accepted_in: u32,
    data_in: u32,
    accepted_at: Instant,
    lag_ms: u64,
    question: Option<Question>,
    wants_to_ask: bool,
    /// The application's payload, and whether it came in this cycle.
    payload: Option<Vec<u8>>,
    is_fresh: bool,
}

pub struct Receiver {
    config: Config,
    traits: Traits,
    faults: Vec<Fault>,
    window: u32,
    timeout: u32,
    state: State,
}

impl Receiver {
    pub fn new(config: Config, traits: Traits, faults: &[Fault]) -> Self {
        let (mut window, mut timeout) = (traits.window, traits.timeout);
        for fault in faults {
            match *fault {
                WideWindow(excess) => window += excess,
                NeverTimesOut => timeout = u32::MAX - 1,
                // The stated time-out may count the longer cycle.
                LongTimeout(excess) => {
                    let longer_ms = traits.cycle_ms.max(traits.tester_ms);
                    timeout = ((timeout + excess) * longer_ms).div_ceil(traits.cycle_ms);
                }
                _ => {}
            }
        }
        Self { config, traits, faults: faults.to_vec(), window, timeout, state: State::default() }
    }

    fn has(&self, fault: Fault) -> bool {
        self.faults.contains(&fault)
    }

    pub fn admits(&self, frame: &Frame) -> bool {
        let is_broadcast =
            frame.destination == 0xFFFF && frame.is_rsd() && self.traits.takes_broadcast;
        let is_for_us = frame.destination == self.config.local.address || is_broadcast;
        (frame.source == self.config.peer.address || self.has(IgnoresSource))
            && (is_for_us || self.has(IgnoresDestination))
    }

    /// Whether this is an RSD of the peer's main unit.
    pub fn is_data(&self, frame: &Frame) -> bool {
        let is_main = match frame.class {
            0 => self.traits.takes_class_zero,
            1 => true,
            2 => self.has(DeliversStandby),
            _ => false,
        };
        let is_other_unit = frame.kind == RSD_B && self.traits.takes_unit_a_only;
        frame.is_rsd() && is_main && !is_other_unit && self.admits(frame)
    }

    pub fn on_datagram(&mut self) {
        if self.has(NoiseRefreshes) && self.state.is_aligned {
            self.refresh();
        }
    }

    pub fn on_foreign(&mut self) {
        self.state.is_aligned &= !self.has(ForeignFrameRealigns);
    }

    pub fn on_frame(&mut self, now: Instant, frame: &Frame, out: &mut Outbox) {
        if self.state.has_hung {
        } else if self.is_data(frame) {
            self.on_rsd(now, frame, out);
        } else if !frame.is_rsd() {
            self.on_ssr(now, frame);
        } else if frame.class == 2 {
            self.state.is_aligned |= self.traits.standby_sets_aligned;
            if self.has(StandbyRefreshes) {
                self.refresh();
            }
        }
    }

    fn on_ssr(&mut self, now: Instant, frame: &Frame) {
        let Some(question) = self.state.question else { return };
        let life = if self.traits.ssr_lives_for_timeout {
            self.traits.timeout - 1
        } else {
            self.traits.sse_life
        };
        let is_replay = question.is_answered && self.has(AcceptsSsrAgain);
        let is_in_time = self.state.cycle - question.cycle <= life || self.has(AcceptsLateSsr);
        let is_ours = wire::word(&frame.body, 0) == question.number || self.has(IgnoresSsrEcho);
        let is_known = frame.body[12] == 1 || self.traits.ignores_ssr_version;
        if !(is_ours && is_known && (is_in_time && !question.is_answered || is_replay)) {
            return;
        }
        let peer = self.config.peer;
        let stamp = xor(xor(frame.words(4), question.challenge), xor(peer.sid.0, peer.dataver.0));
        self.accept(now, frame.number, stamp, 0);
        self.state.is_aligned = true;
        self.state.question = Some(Question { is_answered: true, ..question });
        self.state.wants_to_ask &= self.traits.asking == Asking::Deferred;
        if self.has(SsrKeepsUp) {
            self.refresh();
        }
    }

    fn on_rsd(&mut self, now: Instant, frame: &Frame, out: &mut Outbox) {
        let payload = &frame.body[10..];
        if !self.state.is_aligned {
            if self.has(DeliversUnaligned) {
                self.hand_over(payload, out);
            }
            return self.ask();
        }
        let length = usize::from(u16::from_le_bytes([frame.body[0], frame.body[1]]));
        let is_odd = payload.len() % 2 == 1 && self.traits.even_lengths_only;
        if length != payload.len() + 8 || payload.len() > self.traits.max_payload || is_odd {
            return;
        }
        let distance = frame.number.wrapping_sub(self.state.peer_number);
        let is_lower = frame.number < self.state.peer_number;
        let has_wrapped = is_lower && distance < self.window;
        if has_wrapped && self.has(HangsAtWrap) {
            self.state.has_hung = true;
        } else if distance == 0 && !self.has(AcceptsDuplicates) {
            if self.has(DeliversDuplicates) {
                self.hand_over(payload, out);
            }
        } else if is_lower && (!has_wrapped || self.traits.wrap_is_old) {
            self.on_old(frame, out);
        } else if distance >= self.window {
            self.refuse(self.traits.beyond_window);
        } else {
            self.verify(now, frame, distance, out);
        }
    }

    fn on_old(&mut self, frame: &Frame, out: &mut Outbox) {
        if self.has(DeliversOld) {
            self.hand_over(&frame.body[10..], out);
        }
        match self.traits.old_frames {
            OldFrames::Dropped => {}
            OldFrames::AskedIfFar if self.state.peer_number - frame.number < self.window => {}
            OldFrames::AskedIfFar => self.refuse(Refusal::AsksButStays),
            // Such a device cannot read its networks one after the other and still work.
            OldFrames::Asked if self.state.data_in == self.state.cycle => {}
            OldFrames::Asked => self.refuse(Refusal::Realigns),
        }
    }

    fn verify(&mut self, now: Instant, frame: &Frame, distance: u32, out: &mut Outbox) {
        let lag_ms = (now.millis_since(self.state.accepted_at) + self.state.lag_ms)
            .saturating_sub(u64::from(distance * self.traits.tester_ms));
        let age = self.state.cycle - self.state.accepted_in;
        let is_late = age >= self.timeout + u32::from(self.traits.counts_past_timeout);
        if is_late || self.traits.max_lag_ms.is_some_and(|most_ms| lag_ms > most_ms) {
            return self.refuse(Refusal::Realigns);
        }
        let (payload, stamp) = (&frame.body[10..], stepped(self.state.peer_stamp, distance));
        let errors = xor(wire::crcm(payload, self.config.peer.sid.0, stamp), frame.words(2));
        let is_intact = [0, 1].map(|each| errors[each] == 0 || self.has(IgnoresChannel(each)));
        if is_intact == [true; 2] || self.has(TrustsCrc16) {
            self.accept(now, frame.number, stamp, lag_ms);
            self.refresh();
            if !std::mem::replace(&mut self.state.is_up, true) {
                out.reports.push(Report::Up);
            }
            return self.hand_over(payload, out);
        }
        let is_zeros = payload.iter().all(|byte| *byte == 0);
        if self.has(DeliversFailed) || is_zeros && self.has(DeliversFailedZeros) {
            self.hand_over(payload, out);
        }
        if self.traits.counts_failed_frames {
            self.state.peer_number = frame.number;
            self.state.peer_stamp = stamp;
        }
        self.refuse(self.traits.wrong_code);
    }

    fn accept(&mut self, now: Instant, number: u32, stamp: Words, lag_ms: u64) {
        self.state.peer_number = number;
        self.state.peer_stamp = stamp;
        self.state.accepted_in = self.state.cycle;
        self.state.accepted_at = now;
        self.state.lag_ms = lag_ms;
    }

    fn refresh(&mut self) {
        self.state.accepted_in = self.state.cycle;
        self.state.data_in = self.state.cycle;
    }

    fn refuse(&mut self, how: Refusal) {
        self.state.is_aligned &= how != Refusal::Realigns;
        if how != Refusal::Silent {
            self.ask();
        }
    }

    fn ask(&mut self) {
        self.state.wants_to_ask |= self.may_ask() || self.traits.asking == Asking::Deferred;
    }

    fn may_ask(&self) -> bool {
        let Some(question) = self.state.question else { return true };
        let age = self.state.cycle - question.cycle;
        match self.traits.asking {
            _ if self.has(AsksOnce) && !question.is_answered => false,
            Asking::AfterLife => question.is_answered || age > self.traits.sse_life,
            Asking::Rationed | Asking::Deferred => age >= RATION_CYCLES,
        }
    }

    /// Whether a new SSE is due in this cycle.
    pub fn takes_turn_to_ask(&mut self) -> bool {
        self.may_ask() && take(&mut self.state.wants_to_ask)
    }

    pub fn has_asked(&mut self, number: u32, challenge: Words) {
        let cycle = self.state.cycle;
        self.state.question = Some(Question { number, challenge, cycle, is_answered: false });
    }

    pub fn is_waiting(&self) -> bool {
        self.state.question.is_some_and(|question| !question.is_answered)
    }

    fn hand_over(&mut self, payload: &[u8], out: &mut Outbox) {
        self.state.payload = Some(payload.to_vec());
        self.state.is_fresh = true;
        if self.traits.reading != Reading::DeliversNewest {
            out.reports.push(Report::Data(payload.to_vec()));
        }
    }

    /// Ends the cycle's reading: times out, and tells the application.
    pub fn supervise(&mut self, out: &mut Outbox) {
        if self.traits.asks_by_timer && !self.state.is_aligned {
            self.ask();
        }
        let (traits, is_silent) = (self.traits, self.has(NeverReportsDown));
        let state = &mut self.state;
        state.is_aligned &= state.cycle - state.accepted_in <= self.timeout;
        let is_stale = state.cycle - state.data_in > self.timeout;
        let was_handed_over = take(&mut state.is_fresh);
        let is_repeated = match was_handed_over {
            true => traits.reading == Reading::DeliversNewest,
            false => traits.holds_last_payload && state.is_aligned && state.is_up && !is_stale,
        };
        if is_repeated {
            out.reports.extend(state.payload.clone().map(Report::Data));
        }
        if (is_stale || traits.down_when_unaligned && !state.is_aligned) && take(&mut state.is_up) {
            out.reports.extend(traits.reports_zeros_when_down.then(|| Report::Data(vec![0; 16])));
            out.reports.extend((!is_silent).then_some(Report::Down));
        }
        if is_stale && !was_handed_over && traits.echo_when_down != EchoWhenDown::LastPayload {
            state.payload = None;
        }
    }

    pub fn next_cycle(&mut self) {
        self.state.cycle += 1;
    }

    /// What the application has to send.
    pub fn echo(&self) -> Option<Vec<u8>> {
        let idle = (self.traits.echo_when_down != EchoWhenDown::Nothing).then(|| vec![0; 4]);
        self.state.payload.clone().or(idle)
    }
}
