//! The five messages that find the first clock offset (RSSP-II 5.4.8.5).

use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::sai::{Body, Message, Offset, TICK_MS};

use super::Done;
use super::sequence::Sequence;
use super::tts::{Tts, clock};
use crate::cause::Failure;
use crate::stack::Lower;
use crate::timer::Timer;
use crate::{Cause, Config};

fn own_period(config: &Config) -> u32 {
    config.tts.send_period_ms.div_ceil(TICK_MS)
}

impl Tts {
    /// Sends the initiator's first message.
    pub fn open(&mut self, sequence: &mut Sequence, lower: &mut Lower<'_>) -> Result<(), Failure> {
        self.send_start(sequence, lower, Body::OffsetStart { period: own_period(lower.config()) })
    }

    fn send_start(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        body: Body<'_>,
    ) -> Result<(), Failure> {
        self.start_step = self.start_step.saturating_add(1);
        if self.send(sequence, lower, body)? { Ok(()) } else { Err(Cause::Stalled.into()) }
    }

    pub fn receive_start(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        &Message { stamps, body, .. }: &Message<'_>,
    ) -> Result<Done, Failure> {
        let config = lower.config();
        // The offsets come from the echo, so it must be of our last message (RSSP-II 5.4.8.4).
        if self.start_step != 0 && stamps.echoed != self.last_sent {
            return Err(Cause::WrongEcho.into());
        }
        self.note_arrival(lower, stamps);
        let reply = match (config.role, self.start_step, body) {
            (Role::Responder, 0, Body::OffsetStart { period }) => {
                self.peer_period_ms = period.saturating_mul(TICK_MS);
                Body::OffsetAnswer1 { period: own_period(config) }
            }
            (Role::Initiator, 1, Body::OffsetAnswer1 { period }) => {
                self.peer_period_ms = period.saturating_mul(TICK_MS);
                self.estimate_offsets(lower, stamps);
                Body::OffsetAnswer2
            }
            (Role::Responder, 1, Body::OffsetAnswer2) => {
                self.estimate_offsets(lower, stamps);
                let min = Offset::between(stamps.echoed, stamps.received);
                Body::OffsetEstimate { min, max: Offset::between(clock(lower), stamps.sent) }
            }
            (Role::Initiator, 2, Body::OffsetEstimate { min, max }) => {
                let valid = self.agrees_with(config, min, max);
                // The result is sent whatever it is (RSSP-II 5.4.8.5.10).
                self.send_start(sequence, lower, Body::OffsetEnd { valid })?;
                return self.finish(lower, valid);
            }
            (Role::Responder, 2, Body::OffsetEnd { valid }) => return self.finish(lower, valid),
            _ => return Err(Cause::UnexpectedMessage.into()),
        };
        self.send_start(sequence, lower, reply).map(|()| Done::CLEAR)
    }

    /// The initiator's two checks of the responder's estimate (RSSP-II 5.4.8.5.9).
    fn agrees_with(&self, config: &Config, min: Offset, max: Offset) -> bool {
        let spread = self.offset_min.wrapping_add(max.wrapped()).cast_signed().unsigned_abs();
        self.offset_max.wrapping_add(min.wrapped()) == 0
            && spread < config.tts.max_offset_error_ms / TICK_MS
    }

    fn finish(&mut self, lower: &mut Lower<'_>, valid: bool) -> Result<Done, Failure> {
        // Without valid offsets no age can be judged (RSSP-II 5.4.8.5.11).
        if !valid {
            return Err(Cause::OffsetCheck.into());
        }
        lower.ale.timers.stop(Timer::Start);
        self.schedule_update(lower);
        self.restart_reception_timer(lower);
        Ok(Done::SET)
    }
}
