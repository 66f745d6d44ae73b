//! Clock offsets, ages and offset updates under TTS, all read from the time stamps.

use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::sai::{Body, Message, Stamps, TICK_MS};

use super::Record;
use crate::Place;
use crate::analyze::log::warning;
use crate::analyze::messages::rssp2 as messages;
use crate::diagnosis::rssp2::messages::Named;

/// An update request is answered at once, so one that is this old never will be.
const ANSWER_MS: f64 = 1000.0;
/// Rounding and drift make an age this far negative; T_extra is there to absorb it.
const LEAST_AGE_MS: i64 = -50;

/// An empty message: the request for an offset update, or the answer. They look alike.
#[derive(Clone, Copy)]
struct Update {
    place: Place,
    stamp: u32,
    echoed: u32,
    /// An earlier message had the same stamp, so an echo of it proves nothing.
    shares_stamp: bool,
    /// It echoes the stamp of the peer's last request, as an answer to that would.
    looks_like_answer: bool,
}

#[derive(Default)]
struct End {
    /// Its least offset, own clock less the peer's, in ticks modulo 2^32.
    minimum: Option<u32>,
    /// The greatest less the least, from the start.
    spread: i64,
    stamps: Option<Stamps>,
    pending: Option<Update>,
    /// The stamp of an earlier empty message, which may still draw an answer.
    superseded: Option<u32>,
    /// Its last request that was answered, and the answer.
    answered: Option<(Update, Update)>,
}

#[derive(Default)]
pub(super) struct Offsets([End; 2]);

fn ms(ticks: u32) -> i64 {
    i64::from(ticks.cast_signed()) * i64::from(TICK_MS)
}

impl Offsets {
    pub fn message(&mut self, message: &Message, from: Role, place: Place, record: &mut Record) {
        let (own, peer, stamps) = (from as usize, from.peer() as usize, message.stamps);
        let earlier = self.0[own].stamps.replace(stamps);
        // The peer's clock when it sent, less this end's when it received.
        let bound = stamps.echoed.wrapping_sub(stamps.received);
        let own_spread =
            self.0[own].minimum.map(|minimum| ms(bound.wrapping_neg().wrapping_sub(minimum)));
        match message.body {
            Body::OffsetAnswer1 { .. } => self.set_minimum(peer, bound, record),
            Body::OffsetAnswer2 | Body::OffsetEstimate { .. } => {
                self.0[own].spread = own_spread.unwrap_or(0);
                self.0[own]
                    .minimum
                    .into_iter()
                    .for_each(|minimum| self.set_minimum(own, minimum, record));
                if message.body == Body::OffsetAnswer2 {
                    self.set_minimum(peer, bound, record);
                }
            }
            Body::TtsData(payload) => {
                // The same difference is the age that this end found for the message it echoes.
                if let Some(age_ms) =
                    own_spread.filter(|_| earlier.is_none_or(|old| old.echoed != stamps.echoed))
                {
                    note_age(age_ms, from.peer(), place, record);
                }
                if payload.is_empty() {
                    let shares_stamp = earlier.is_some_and(|old| old.sent == stamps.sent);
                    let update = Update {
                        place,
                        stamp: stamps.sent,
                        echoed: stamps.echoed,
                        shares_stamp,
                        looks_like_answer: false,
                    };
                    self.update(update, bound, from, record);
                }
            }
            _ => {}
        }
    }

    fn set_minimum(&mut self, side: usize, minimum: u32, record: &mut Record) {
        self.0[side].minimum = Some(minimum);
        record.figures[side].clock_offset_ms = Some(ms(minimum) + self.0[side].spread / 2);
    }

    fn update(&mut self, mut update: Update, bound: u32, from: Role, record: &mut Record) {
        let (own, peer, place) = (from as usize, from.peer() as usize, update.place);
        let (by, other, echoed) = (Named(from), Named(from.peer()), update.echoed);
        if let Some(request) = self.0[peer].pending.take_if(|request| request.stamp == echoed) {
            self.0[peer].answered = Some((request, update));
            self.set_minimum(peer, bound, record);
            return record.log.event(place, messages::updates_offset(other));
        }
        // A link that was not captured brought this request sooner, so its answer came first.
        let answers_it = |open: &mut Update| open.echoed == update.stamp && !update.shares_stamp;
        if let Some(answer) = self.0[peer].pending.take_if(answers_it) {
            self.0[own].answered = Some((update, answer));
            return record.log.event(place, messages::updates_offset(by));
        }
        if self.0[peer].superseded.take_if(|stamp| *stamp == echoed).is_some() {
            return;
        }
        let echoed_again = self.0[peer].answered.filter(|(request, _)| request.stamp == echoed);
        match echoed_again {
            // What was taken for the answer was a request that echoed the data before.
            Some((request, first))
                if request.shares_stamp && !place.is_later_than(first.place, ANSWER_MS) =>
            {
                record.log.find(warning("updates-crossed"), 1, first.place, || {
                    messages::crossed_with_shared_stamp(other, by)
                });
                self.0[own].superseded = Some(update.stamp);
                update = Update { looks_like_answer: true, ..first };
            }
            Some(_) => update.looks_like_answer = true,
            None if self.0[peer]
                .pending
                .is_some_and(|open| !place.is_later_than(open.place, ANSWER_MS)) =>
            {
                record.log.find(warning("updates-crossed"), 0, place, messages::crossed);
            }
            None => {}
        }
        if let Some(old) = self.0[own].pending.replace(update) {
            self.0[own].superseded = Some(old.stamp);
            unanswered(old, from, record);
        }
    }

    pub fn conclude(&self, end: Place, record: &mut Record) {
        for (from, own) in [Role::Initiator, Role::Responder].into_iter().zip(&self.0) {
            if let Some(request) =
                own.pending.filter(|request| end.is_later_than(request.place, ANSWER_MS))
            {
                unanswered(request, from, record);
            }
        }
    }
}

fn note_age(age_ms: i64, sender: Role, place: Place, record: &mut Record) {
    record.figures[sender as usize].ages.push(place, age_ms as f64);
    record.check_age(sender, age_ms as f64, place);
    if age_ms < LEAST_AGE_MS {
        record.log.find(warning("negative-age"), sender as usize, place, || {
            messages::negative_age(Named(sender), age_ms)
        });
    }
}

fn unanswered(request: Update, from: Role, record: &mut Record) {
    record.log.find(warning("update-unanswered"), from as usize, request.place, || {
        if request.looks_like_answer {
            messages::update_taken_for_answer(Named(from))
        } else {
            messages::update_unanswered(Named(from))
        }
    });
}
