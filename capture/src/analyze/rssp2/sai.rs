//! Order and freshness of the messages of one connection.

use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::sai::{Ack, Body, Defence, EC_VERSION, Message, TICK_MS};

use super::Record;
use super::offsets::Offsets;
use super::updates::{LONGEST_SOUND_PAUSE, Updates};
use crate::analyze::Direction;
use crate::analyze::log::{Kind, Span, When, fault, warning};
use crate::analyze::messages::{report, rssp2 as messages};
use crate::analyze::series::{Rhythm, Series};
use crate::analyze::wording::At;
use crate::diagnosis::rssp2::causes::{self, defence_name};
use crate::diagnosis::rssp2::messages::Named;
use crate::window::{Arrival, Window};
use crate::{Place, Rssp2Parameters};

/// The drift between two clocks that RSSP-II 5.5.3.6 reckons with.
const DRIFT: f64 = 0.001;
/// The usual T_syn.
const ACKNOWLEDGEMENT_MS: f64 = 5000.0;
/// A sender that has kept a cycle without announcing it may lawfully pause. After this long it is
/// missed, and after the second time, in which not even an offset update has come, it is dead.
const UNANNOUNCED_MS: (f64, f64) = (10_000.0, 60_000.0);
/// The longest time between offset updates that a known stack is set to.
const LONGEST_USUAL_UPDATE_MS: f64 = 300_000.0;
/// In update periods: the pause that shows a dead link.
const DEAD_PAUSE: f64 = 2.0;
/// An EC sender whose start was not seen has a cycle all the same, and rarely a longer one.
const LONGEST_USUAL_CYCLE_MS: f64 = 1000.0;

/// The measurements of one direction, over all connections.
#[derive(Default)]
pub(super) struct Figures {
    messages: u64,
    lost: u64,
    rhythm: Rhythm,
    pub ages: Series,
    pub clock_offset_ms: Option<i64>,
    pub payload_len: Option<[usize; 2]>,
    /// The time between messages that the sender last announced.
    pub period_ms: Option<f64>,
}

impl Figures {
    pub fn finish(self) -> Direction {
        let Self { messages, lost, rhythm, ages, clock_offset_ms, payload_len, .. } = self;
        let mut direction = Direction {
            messages,
            lost,
            clock_offset_ms,
            payload_len,
            max_age_ms: ages.max(),
            ..rhythm.finish(None)
        };
        direction.plots.extend(ages.plot(report::age_of_messages()));
        direction
    }
}

impl Record<'_> {
    fn max_age_ms(&self) -> f64 {
        self.configured.map_or(Rssp2Parameters::USUAL_MAX_AGE_MS, |link| link.max_age_ms).into()
    }

    /// The file may not be the device's, so only the release that follows makes this a fault.
    fn check_length(&mut self, sender: Role, len: usize, place: Place) {
        let mut ends = self.meant.iter().filter_map(|link| link.end.as_ref());
        if let Some(cause) = ends.find_map(|end| causes::payload_refused(sender, len, end)) {
            self.log.find(warning(cause.code), sender as usize, place, || cause);
        }
    }

    /// Notes the age of a message from `sender`, seen at `place`.
    pub fn check_age(&mut self, sender: Role, age_ms: f64, place: Place) {
        let limit = self.max_age_ms();
        if age_ms > limit {
            let is_configured = self.configured.is_some();
            let kind = if is_configured { fault } else { warning };
            self.log.find(kind("stale"), sender as usize, place, || {
                let whose = if is_configured { messages::configured() } else { messages::usual() };
                messages::stale(Named(sender), age_ms, whose, limit)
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
    /// The longest pause that it ended with an offset update.
    idle_ms: f64,
    has_sent_data: bool,
    is_ec: bool,
    /// How much later than the most punctual message the latest one was captured.
    lag_ms: f64,
    wants_acknowledgement: Option<Place>,
}

#[derive(Default)]
pub(super) struct Sai {
    senders: [Sender; 2],
    offsets: Offsets,
    updates: Updates,
    defence: Option<Defence>,
    is_up: bool,
}

impl Sai {
    pub fn hole(&mut self) {
        self.senders.iter_mut().for_each(|sender| sender.hole = true);
    }

    /// `may_be_late` allows for a message that only a slower link carried.
    /// Returns whether it is the sender's newest.
    pub fn message(
        &mut self,
        message: &Message,
        from: Role,
        place: Place,
        may_be_late: bool,
        record: &mut Record,
    ) -> bool {
        self.check_defence(message.body.defence(), from, place, record);
        if !self.senders[from as usize].check_order(message.sn, from, place, may_be_late, record) {
            return false;
        }
        if let len @ 1.. = message.body.payload().len() {
            let lens = record.figures[from as usize].payload_len.get_or_insert([len; 2]);
            *lens = [lens[0].min(len), lens[1].max(len)];
            record.check_length(from, len, place);
        } else if message.body == Body::TtsData(&[]) {
            self.updates.push(place, record.configured);
        }
        self.senders[from as usize].check_time(message, from, place, record);
        let (by, sender) = (Named(from), &mut self.senders[from as usize]);
        match message.body {
            Body::OffsetStart { period } | Body::OffsetAnswer1 { period } => {
                sender.period_ms = (period > 0).then(|| f64::from(period) * f64::from(TICK_MS));
            }
            Body::EcStart { version, period_ms, .. } => {
                sender.period_ms = (period_ms > 0).then_some(period_ms.into());
                if version != EC_VERSION || period_ms == 0 {
                    record.log.find(fault("ec-start"), from as usize, place, || {
                        messages::ec_start(by, version, period_ms, EC_VERSION)
                    });
                }
                self.is_up |= from == Role::Responder;
            }
            Body::EcData { ack, .. } => {
                self.is_up = true;
                self.acknowledgement(ack, from, place, record);
            }
            Body::OffsetEnd { valid: true } | Body::TtsData(_) => self.is_up = true,
            Body::OffsetAnswer2 | Body::OffsetEstimate { .. } | Body::OffsetEnd { .. } => {}
        }
        record.figures[from as usize].period_ms = self.senders[from as usize].period_ms;
        if message.body.defence() == Defence::Tts {
            self.offsets.message(message, from, place, record);
        }
        true
    }

    /// A difference during the start is the set-up's trouble.
    fn check_defence(&mut self, used: Defence, from: Role, place: Place, record: &mut Record) {
        let first = *self.defence.get_or_insert(used);
        if used != first && self.is_up {
            record.log.find(fault("defences-differ"), 0, place, || {
                messages::defence_changed(Named(from), defence_name(used), defence_name(first))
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
                messages::delay_check_unanswered(Named(from))
            });
        }
    }

    /// `end` is the end of the connection, or of the input.
    pub fn conclude(&self, end: Place, record: &mut Record) {
        for (from, sender) in
            [Role::Initiator, Role::Responder].into_iter().zip(&self.senders).filter(|_| self.is_up)
        {
            if !sender.check_silence(from, end, record) {
                let period_ms = self.updates.period_ms(record.configured);
                sender.check_last_pause(from, end, period_ms, record);
            }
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
        let (by, subject) = (Named(from), from as usize);
        let (figures, log) = (&mut record.figures[subject], &mut record.log);
        let arrival = self.numbers.push_short(sn);
        figures.messages += u64::from(arrival != Arrival::Again);
        match arrival {
            Arrival::Next { skipped: 0 } => {}
            Arrival::Next { skipped } if std::mem::take(&mut self.hole) => {
                log.find(warning("capture-gap").doubt(), subject, place, || {
                    messages::capture_gap(skipped, by)
                });
            }
            Arrival::Next { skipped } => {
                figures.lost += u64::from(skipped);
                log.find(fault("loss"), subject, place, || messages::lost(by, skipped, sn));
            }
            Arrival::Late => {
                figures.lost = figures.lost.saturating_sub(1);
                if !may_be_late {
                    log.find(fault("reordered"), subject, place, || messages::reordered(sn, by));
                }
            }
            Arrival::Again => {
                log.find(fault("repeated"), subject, place, || messages::repeated(sn, by))
            }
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
        self.is_ec = is_ec;
        let is_data = matches!(message.body, Body::TtsData([_, ..]));
        let was_silent = self.check_silence(from, place, record)
            || (is_data && self.check_pause(from, place, warning("silent"), record));
        let Some((before, earlier)) = self.last.replace((place, clock)) else { return };
        if matches!(message.body, Body::TtsData([])) {
            self.idle_ms = self.idle_ms.max(Span { since: before, until: place }.ms());
        }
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

    /// The time between messages that the sender is bound to, if there is one.
    fn due_ms(&self, from: Role, record: &Record) -> Option<f64> {
        let receiver = record.configured.and_then(|link| link.end).filter(|end| end.role != from);
        let agreed = receiver.and_then(|end| end.tts.peer_period_ms).filter(|ms| *ms > 0);
        let cycle =
            || record.figures[from as usize].rhythm.cycle_ms(3).unwrap_or(LONGEST_USUAL_CYCLE_MS);
        self.period_ms.or(if self.is_ec { Some(cycle().round()) } else { agreed.map(f64::from) })
    }

    /// Only a sender with a period can be missed for certain.
    fn check_silence(&self, from: Role, now: Place, record: &mut Record) -> bool {
        let Some(((last, _), period)) = self.last.zip(self.due_ms(from, record)) else {
            return false;
        };
        let limit = (record.max_age_ms() + period).max(3.0 * period);
        let Some(ms) = now.ms_since(last).filter(|ms| *ms > limit) else { return false };
        record.log.find(fault("silent"), from as usize, When::over(last, now), || {
            messages::silent(Named(from), ms, At(last), period)
        });
        true
    }

    /// The same for a sender that has only kept to a cycle. `kind` is that of a shorter pause.
    fn check_pause(&self, from: Role, now: Place, kind: Kind, record: &mut Record) -> bool {
        let cycle = record.figures[from as usize].rhythm.steady_cycle_ms();
        let Some(((last, _), cycle)) = self.last.zip(cycle) else { return false };
        let ms = Span { since: last, until: now }.ms();
        let is_missed = self.has_sent_data && ms > UNANNOUNCED_MS.0.max(5.0 * cycle);
        if is_missed {
            let kind = if ms > UNANNOUNCED_MS.1 { fault("silent") } else { kind };
            record.log.find(kind, from as usize, When::over(last, now), || {
                messages::paused(Named(from), ms, At(last), cycle)
            });
        }
        is_missed
    }

    /// A pause that lasts to the end leaves open whether the sender lives, until an offset update
    /// is overdue. Both ends take part in each update, so the period of either will do.
    fn check_last_pause(
        &self,
        from: Role,
        end: Place,
        period_ms: Option<f64>,
        record: &mut Record,
    ) {
        let Some((last, _)) = self.last else { return };
        let pause = Span { since: last, until: end };
        let doubt = warning("silent").doubt();
        if pause.ms() <= LONGEST_SOUND_PAUSE * self.idle_ms
            || self.check_pause(from, end, doubt, record)
        {
            return;
        }
        if pause.ms() > UNANNOUNCED_MS.1.max(LONGEST_SOUND_PAUSE * period_ms.unwrap_or(0.0)) {
            let longest_ms = period_ms.unwrap_or(LONGEST_USUAL_UPDATE_MS).max(self.idle_ms);
            let is_dead = !self.is_ec && pause.ms() > DEAD_PAUSE * longest_ms;
            let kind = if is_dead { fault("silent") } else { doubt };
            record.log.find(kind, from as usize, When::over(last, end), || {
                messages::idle(Named(from), pause.seconds(), At(last))
            });
        }
    }
}
