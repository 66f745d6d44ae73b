//! Order and freshness of the messages of one connection.

use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::sai::{Ack, Body, Defence, EC_VERSION, Message, TICK_MS};

use super::Record;
use super::offsets::Offsets;
use crate::analyze::Direction;
use crate::analyze::log::{fault, warning};
use crate::analyze::series::{Rhythm, Series};
use crate::frame::role_name;
use crate::window::{Arrival, Window};
use crate::{Place, Rssp2Parameters};

/// The drift between two clocks that RSSP-II 5.5.3.6 reckons with.
const DRIFT: f64 = 0.001;
/// The usual T_syn.
const ACKNOWLEDGEMENT_MS: f64 = 5000.0;

/// The measurements of one direction, over all connections.
#[derive(Default)]
pub(super) struct Figures {
    messages: u64,
    lost: u64,
    rhythm: Rhythm,
    pub ages: Series,
    pub clock_offset_ms: Option<i64>,
}

impl Figures {
    pub fn finish(self) -> Direction {
        let Self { messages, lost, rhythm, ages, clock_offset_ms } = self;
        let mut direction = Direction {
            messages,
            lost,
            clock_offset_ms,
            max_age_ms: ages.max(),
            ..rhythm.finish()
        };
        direction.plots.extend(ages.plot("Age of messages"));
        direction
    }
}

impl Record<'_> {
    fn max_age_ms(&self) -> f64 {
        self.configured.map_or(Rssp2Parameters::USUAL_MAX_AGE_MS, |link| link.max_age_ms).into()
    }

    /// Notes the age of a message from `sender`, seen at `place`.
    pub fn check_age(&mut self, sender: Role, age_ms: f64, place: Place) {
        let limit = self.max_age_ms();
        if age_ms > limit {
            let (kind, whose) = if self.configured.is_some() {
                (fault("stale"), "configured")
            } else {
                (warning("stale"), "usual")
            };
            self.log.find(kind, sender as usize, place, || {
                format!("a message from the {} was delayed: {age_ms:.0} ms old, over the {whose} limit of {limit} ms", role_name(sender))
            });
        }
    }
}

#[derive(Default)]
struct Sender {
    numbers: Window,
    /// The capture lacks bytes, which explains the next gap.
    hole: bool,
    /// The announced time between messages.
    period_ms: Option<f64>,
    /// The latest message, with its time stamp or cycle counter.
    last: Option<(Place, u32)>,
    has_sent_data: bool,
    /// How much later than the most punctual message the latest one was captured.
    lag_ms: f64,
    wants_acknowledgement: Option<Place>,
}

#[derive(Default)]
pub(super) struct Sai {
    senders: [Sender; 2],
    offsets: Offsets,
    defence: Option<Defence>,
    pub is_up: bool,
}

impl Sai {
    pub fn hole(&mut self) {
        self.senders.iter_mut().for_each(|sender| sender.hole = true);
    }

    /// `may_be_late` allows for a message that only a slower link carried.
    pub fn message(
        &mut self,
        message: &Message,
        from: Role,
        place: Place,
        may_be_late: bool,
        record: &mut Record,
    ) {
        self.check_defence(message.body.defence(), from, place, record);
        if !self.senders[from as usize].check_order(message.sn, from, place, may_be_late, record) {
            return;
        }
        self.senders[from as usize].check_time(message, from, place, record);
        let (by, sender) = (role_name(from), &mut self.senders[from as usize]);
        match message.body {
            Body::OffsetStart { period } | Body::OffsetAnswer1 { period } => {
                sender.period_ms = (period > 0).then(|| f64::from(period) * f64::from(TICK_MS));
            }
            Body::OffsetEnd { valid: false } => record.log.find(fault("offsets-invalid"), 0, place, || {
                "the initiator found the clock offsets invalid: transit times varied too much during the start, or the two estimates disagree".to_owned()
            }),
            Body::EcStart { version, period_ms, .. } => {
                sender.period_ms = (period_ms > 0).then_some(period_ms.into());
                if version != EC_VERSION || period_ms == 0 {
                    record.log.find(fault("ec-start"), from as usize, place, || {
                        format!("the {by}'s EC start has version {version} and period {period_ms} ms; version {EC_VERSION} and a period above 0 are required")
                    });
                }
                self.is_up |= from == Role::Responder;
            }
            Body::EcData { ack, .. } => {
                self.is_up = true;
                self.acknowledgement(ack, from, place, record);
            }
            Body::OffsetEnd { valid: true } | Body::TtsData(_) => self.is_up = true,
            Body::OffsetAnswer2 | Body::OffsetEstimate { .. } => {}
        }
        if message.body.defence() == Defence::Tts {
            self.offsets.message(message, from, place, record);
        }
    }

    fn check_defence(&mut self, used: Defence, from: Role, place: Place, record: &mut Record) {
        let configured = record.configured.and_then(|link| link.defence);
        let (expected, whose) = match self.defence {
            Some(first) => (first, "the connection began with"),
            None => (configured.unwrap_or(used), "configured is"),
        };
        self.defence.get_or_insert(used);
        if used != expected {
            let [used, expected] =
                [used, expected].map(|defence| format!("{defence:?}").to_uppercase());
            record.log.find(fault("defences-differ"), 0, place, || {
                format!("defences differ: the {} uses {used}, {whose} {expected}", role_name(from))
            });
        }
    }

    fn acknowledgement(&mut self, ack: Ack, from: Role, place: Place, record: &mut Record) {
        match ack {
            Ack::Wanted => {
                _ = self.senders[from as usize].wants_acknowledgement.get_or_insert(place)
            }
            Ack::Given => self.senders[from.peer() as usize].wants_acknowledgement = None,
            Ack::None => {}
        }
        let wanted = &mut self.senders[from.peer() as usize].wants_acknowledgement;
        if let Some(asked) = wanted.take_if(|asked| place.is_later_than(*asked, ACKNOWLEDGEMENT_MS))
        {
            record.log.find(warning("delay-check-unanswered"), from as usize, asked, || {
                format!("the {} did not acknowledge a delay check", role_name(from))
            });
        }
    }

    /// `end` is the end of the connection, or of the input.
    pub fn conclude(&self, end: Place, record: &mut Record) {
        for (from, sender) in
            [Role::Initiator, Role::Responder].into_iter().zip(&self.senders).filter(|_| self.is_up)
        {
            sender.check_silence(from, end, record);
        }
        self.offsets.conclude(end, record);
    }
}

impl Sender {
    /// Returns whether the message is the newest so far.
    fn check_order(
        &mut self,
        sn: u16,
        from: Role,
        place: Place,
        may_be_late: bool,
        record: &mut Record,
    ) -> bool {
        let (by, subject) = (role_name(from), from as usize);
        let (figures, log) = (&mut record.figures[subject], &mut record.log);
        let arrival = self.numbers.push_short(sn);
        figures.messages += u64::from(arrival != Arrival::Again);
        match arrival {
            Arrival::Next { skipped: 0 } => {}
            Arrival::Next { skipped } if std::mem::take(&mut self.hole) => {
                log.find(warning("capture-gap"), subject, place, || {
                    format!("the capture lacks {skipped} of the {by}'s messages")
                });
            }
            Arrival::Next { skipped } => {
                figures.lost += u64::from(skipped);
                log.find(fault("loss"), subject, place, || {
                    format!("a gap in the {by}'s sequence numbers: {skipped} lost before {sn}")
                });
            }
            Arrival::Late => {
                figures.lost = figures.lost.saturating_sub(1);
                if !may_be_late {
                    log.find(fault("reordered"), subject, place, || {
                        format!("message {sn} from the {by} came out of order")
                    });
                }
            }
            Arrival::Again => log.find(fault("repeated"), subject, place, || {
                format!("message {sn} from the {by} is repeated or old")
            }),
        }
        matches!(arrival, Arrival::Next { .. })
    }

    fn check_time(&mut self, message: &Message, from: Role, place: Place, record: &mut Record) {
        let (clock, unit_ms, is_ec) = match message.body {
            Body::EcStart { counter, .. } | Body::EcData { counter, .. } => {
                (counter, self.period_ms, true)
            }
            _ => (message.stamps.sent, Some(TICK_MS.into()), false),
        };
        let was_silent = self.check_silence(from, place, record);
        let Some((before, earlier)) = self.last.replace((place, clock)) else { return };
        let ticks = clock.wrapping_sub(earlier).cast_signed();
        if let Some((elapsed, unit_ms)) =
            place.ms_since(before).zip(unit_ms).filter(|_| ticks > -100 && self.has_sent_data)
        {
            self.lag_ms =
                (self.lag_ms + elapsed * (1.0 - DRIFT) - f64::from(ticks) * unit_ms).max(0.0);
            record.check_age(from, self.lag_ms - if is_ec { unit_ms } else { 0.0 }, place);
            if is_ec {
                record.figures[from as usize].ages.push(place, self.lag_ms);
            }
        }
        let cycles = match message.body {
            Body::EcData { .. } if ticks > 0 || !self.has_sent_data => ticks.max(0).cast_unsigned(),
            Body::TtsData([_, ..]) => 1,
            _ => return,
        };
        let is_regular = std::mem::replace(&mut self.has_sent_data, true) && !was_silent;
        record.figures[from as usize].rhythm.push(place, if is_regular { cycles } else { 0 });
    }

    /// Only a sender that has announced a period can be missed.
    fn check_silence(&self, from: Role, now: Place, record: &mut Record) -> bool {
        let Some(((last, _), period)) = self.last.zip(self.period_ms) else { return false };
        let limit = (record.max_age_ms() + period).max(3.0 * period);
        let Some(ms) = now.ms_since(last).filter(|ms| *ms > limit) else { return false };
        record.log.find(fault("silent"), from as usize, last, || {
            format!(
                "the {} was silent for {ms:.0} ms from {last}, though its period is {period} ms",
                role_name(from)
            )
        });
        true
    }
}
