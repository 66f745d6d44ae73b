//! Faults that are planted in the RSSP-II core.

use super::Plant;

pub const PLANTS: &[Plant] = &[
    Plant {
        name: "rssp2.mac",
        file: "rssp2/src/masl.rs",
        place: "«!pdu.verify(suite, &self.session, config.role).is_set()»",
        faulty: "false",
    },
    Plant {
        name: "rssp2.repetition",
        file: "rssp2/src/sai/sequence.rs",
        place: "«Ok(Verdict::Faulty(Cause::Repeated))»",
        faulty: "Ok(Verdict::Accepted)",
    },
    Plant {
        name: "rssp2.order",
        file: "rssp2/src/sai/sequence.rs",
        place: "«Ok(Verdict::Faulty(Cause::OutOfOrder))»",
        faulty: "Ok(Verdict::Accepted)",
    },
    Plant {
        name: "rssp2.window",
        file: "rssp2/src/sai/sequence.rs",
        place: "«distance.unsigned_abs() <= config.sequence_window»",
        faulty: "true",
    },
    Plant {
        name: "rssp2.error-limit",
        file: "rssp2/src/sai/sequence.rs",
        place: "«*errors < limit»",
        faulty: "*errors <= limit",
    },
    Plant {
        name: "rssp2.t-max",
        file: "rssp2/src/sai/tts.rs",
        place: "«(config.max_age_ms / TICK_MS).checked_sub(age).ok_or(Cause::Stale)»",
        faulty: "Ok::<u32, Cause>((config.max_age_ms / TICK_MS).saturating_sub(age))",
    },
    Plant {
        name: "rssp2.offset-sign",
        file: "rssp2/src/sai/tts.rs",
        place: ".wrapping_sub(extra).wrapping_add(«self.offset_min»)",
        faulty: "self.offset_max",
    },
    Plant {
        name: "rssp2.reception-timer",
        file: "rssp2/src/sai/tts.rs",
        place: "«lower.ale.timers.has_expired(Timer::Reception)»",
        faulty: "false",
    },
    Plant {
        name: "rssp2.offset-life",
        file: "rssp2/src/sai/tts.rs",
        place: "«lower.ale.timers.has_expired(Timer::OffsetLife)»",
        faulty: "false",
    },
    Plant {
        name: "rssp2.ec-delay-check",
        file: "rssp2/src/sai/ec.rs",
        place: "self.expiry.update(counter, «self.asked»,",
        faulty: "lower.now()",
    },
    Plant {
        name: "rssp2.ec-expiry",
        file: "rssp2/src/sai/ec.rs",
        place: "«self.expiry.of(counter)»",
        faulty: "Instant::NEVER",
    },
    Plant {
        name: "rssp2.ec-alarm",
        file: "rssp2/src/sai/ec.rs",
        place: "Finding::Alarm => «return Err(Cause::EcAlarm)»",
        faulty: "()",
    },
    Plant {
        name: "rssp2.ec-alarm",
        file: "rssp2/src/sai/ec.rs",
        place: "«lower.ale.timers.has_expired(Timer::Silence)»",
        faulty: "false",
    },
    Plant {
        name: "rssp2.clock-back",
        file: "rssp2/src/connection/mod.rs",
        place: "«now < self.timers.now»",
        faulty: "false",
    },
    Plant {
        name: "rssp2.second-link",
        file: "rssp2/src/ale/calling.rs",
        place: "«self.shared.exists() && !self.timers.is_running(Timer::Turn)»",
        faulty: "false",
    },
    Plant {
        name: "rssp2.bad-copy",
        file: "rssp2/src/ale/filter.rs",
        place: "«!self.links.iter().any(may_bring_copy)»",
        faulty: "true",
    },
    Plant {
        name: "rssp2.stranger-releases",
        file: "rssp2/src/ale/receive.rs",
        place: "«self.is_heard(index) && self.carries_data(index)»",
        faulty: "true",
    },
    Plant {
        name: "rssp2.turns",
        file: "rssp2/src/ale/calling.rs",
        place: "«failed && usize::from(round.turn) < last_turn»",
        faulty: "false",
    },
    Plant {
        name: "rssp2.stalled-link",
        file: "rssp2/src/ale/link.rs",
        place: "Phase::JOINED if «self.is_outrun(index)»",
        faulty: "false",
    },
    Plant {
        name: "rssp2.redial",
        file: "rssp2/src/ale/link.rs",
        place: "«calls && self.shared.enabled.is_set()»",
        faulty: "calls && !self.shared.exists()",
    },
    Plant {
        name: "rssp2.fail-over",
        file: "rssp2/src/ale/class_a.rs",
        place: "«lost == self.shared.active»",
        faulty: "false",
    },
];
