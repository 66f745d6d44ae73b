//! From the way an attempt ended to its cause.

use std::fmt::Display;

use rssp_codec::rssp2::sai::Defence;
use rssp_codec::rssp2::{Reason, Role};
use rssp_config::language::{Explain, Text};
use rssp2::Config;

use super::messages::{self, Named};
use super::{Attempt, Ending, Expected, Stage};
use crate::diagnosis::Diagnosis;
use crate::frame::class_name;

/// A receiver that cannot verify a long message has released within so many more.
const REACTS_WITHIN_MESSAGES: u16 = 4;
/// Subset-037 5.3.1.3.
const LONGEST_STANDARD_MESSAGE: usize = 1023;
const KEY: &[&str] = &["key_file"];

/// Why the attempt failed, if it did. `expected` holds the configurations that are known.
pub(crate) fn set_up_failed(
    attempt: &Attempt,
    ending: Ending,
    expected: &[Expected],
) -> Option<Diagnosis> {
    if !attempt.is_unfinished() {
        return None;
    }
    let reason = match ending {
        Ending::Released { reason, .. } => reason,
        _ => None,
    };
    let reports_mac =
        matches!(reason, Some(Reason::MAC_IN_AU2 | Reason::MAC_IN_AU3 | Reason::MAC_IN_AR));
    // Once SAI has begun, both ends have accepted the key.
    let reports_mac = reports_mac && attempt.stage < Stage::Starting;
    let keys_reported = || Diagnosis::new("keys-differ", KEY, messages::keys_differ());
    let cause = differences(attempt, expected)
        .or_else(|| wrong_key(attempt))
        .or_else(|| reports_mac.then(keys_reported))
        .or_else(|| defences_differ(attempt, expected))
        .unwrap_or_else(|| stopped(attempt, reason, expected));
    Some(cause.with(Some(ending.into())))
}

fn differences(attempt: &Attempt, expected: &[Expected]) -> Option<Diagnosis> {
    // Once both ends have proved the key, they have accepted each other's fields.
    let expected = expected.iter().filter(|_| attempt.stage < Stage::Ar);
    expected.flat_map(|each| each.differences(attempt)).reduce(|mut all, next| {
        all.keys.extend(next.keys);
        all.with(Some(next.text))
    })
}

/// What a wrong MAC in an authentication message says about the configured key.
pub(crate) fn wrong_key(attempt: &Attempt) -> Option<Diagnosis> {
    let name = attempt.unauthentic?.name();
    Some(if attempt.has_verified() {
        Diagnosis::new("mac", &[], messages::one_wrong_mac(name))
    } else if attempt.stage >= Stage::Ar {
        Diagnosis::new("keys-differ", KEY, messages::not_their_key())
    } else {
        Diagnosis::new("keys-differ", KEY, messages::wrong_under_key(name))
    })
}

pub(crate) fn defence_name(defence: Defence) -> &'static str {
    if defence == Defence::Tts { "TTS" } else { "EC" }
}

/// Whether an end uses another defence than the other, or than a configuration has.
pub(crate) fn defences_differ(attempt: &Attempt, expected: &[Expected]) -> Option<Diagnosis> {
    let text = match attempt.defences {
        [Some(first), Some(second)] if first != second => {
            messages::defences_of_ends(defence_name(first), defence_name(second))
        }
        [first, second] => {
            let used = first.or(second)?;
            let held =
                expected.iter().filter_map(|each| each.defence).find(|held| *held != used)?;
            let by = Named(if first.is_some() { Role::Initiator } else { Role::Responder });
            let value = defence_name(used).to_lowercase();
            messages::defence_not_configured(by, defence_name(used), defence_name(held), value)
        }
    };
    Some(Diagnosis::new("defences-differ", &["defence"], text))
}

/// All that is known is the step that was not accepted.
fn stopped(attempt: &Attempt, reason: Option<Reason>, expected: &[Expected]) -> Diagnosis {
    let failed = |keys: &[_], text| Diagnosis::new("set-up-failed", keys, text);
    match attempt.stage {
        Stage::Au1 if reason == Some(Reason::SAFETY_FEATURE) => {
            let feature = attempt.challenges[0].map_or(0, |(_, au1)| au1.safety_feature);
            failed(&["masl.safety_feature"], messages::feature_refused(feature))
        }
        Stage::Au1 if reason.is_some_and(|reason| reason.code == Reason::NO_KEY.code) => {
            failed(&["local.id", "key_file"], messages::no_key_for_caller())
        }
        Stage::Au1 => call_refused(attempt, reason),
        Stage::Au2 => answer_refused(attempt, expected),
        Stage::Au3 if attempt.verified == [true; 2] => failed(&[], messages::right_au3_refused()),
        Stage::Au3 => failed(KEY, messages::au3_refused()),
        Stage::Ar => failed(&["defence"], messages::sai_not_started()),
        _ if attempt.offsets_invalid => offsets_invalid(),
        _ if attempt.defences.iter().all(Option::is_some) => {
            failed(&[], messages::sai_broken_off())
        }
        _ => {
            let used = attempt.defences.into_iter().flatten().next().unwrap_or(Defence::Tts);
            let other = if used == Defence::Tts { "ec" } else { "tts" };
            failed(&["defence"], messages::sai_unanswered(defence_name(used), other))
        }
    }
}

fn call_refused(attempt: &Attempt, reason: Option<Reason>) -> Diagnosis {
    let ety = attempt.challenges[0].map_or(0, |(ety, _)| ety);
    // Only MASL gives this reason, so ALE has accepted the fields of the CR.
    if reason == Some(Reason::INVALID_FIELD) {
        let keys = ["masl.local_ety", "local.id"];
        return Diagnosis::new("set-up-failed", &keys, messages::au1_refused(ety));
    }
    let fields = attempt.call.map(|call| {
        let class = class_name(call.class);
        messages::call_fields(call.caller, call.called, call.application_type, class, ety)
    });
    let keys = ["local.id", "peer.id", "application_type", "class", "masl.local_ety"];
    Diagnosis::new("set-up-failed", &keys, messages::call_refused()).with(fields)
}

fn answer_refused(attempt: &Attempt, expected: &[Expected]) -> Diagnosis {
    let failed = |keys: &[_], text| Diagnosis::new("set-up-failed", keys, text);
    let (Some(call), Some((ety, au2))) = (attempt.call, attempt.challenges[1]) else {
        return failed(KEY, messages::au2_refused());
    };
    let usual_ety = call.called.id_type & 7;
    let knows_initiators_key =
        expected.first().is_some_and(|first| first.role == Some(Role::Initiator));
    if au2.id != call.called.id {
        failed(&["peer.id"], messages::another_answers(call.called.id, au2.id))
    } else if ety != usual_ety && !knows_initiators_key {
        failed(&["masl.peer_ety", "masl.local_ety"], messages::unusual_ety(ety, usual_ety))
    } else if attempt.verified[1] && knows_initiators_key {
        failed(&["masl.peer_ety"], messages::right_au2_refused(ety))
    } else if attempt.verified[1] {
        failed(&["key_file", "masl.peer_ety"], messages::verified_au2_refused(ety))
    } else {
        failed(KEY, messages::au2_refused())
    }
}

pub(crate) fn offsets_invalid() -> Diagnosis {
    Diagnosis::new("offsets-invalid", &["tts.max_offset_error_ms"], messages::offsets_invalid())
}

/// The MACs of the long messages from `sender` are computed with the length modulo 256.
pub(crate) fn short_length_mac(sender: Role) -> Diagnosis {
    Diagnosis::new("mac-length", &["max_payload"], messages::short_length_mac(Named(sender)))
}

/// Whether the end with `config` refuses a payload of `len` bytes from `sender`.
pub(crate) fn payload_refused(sender: Role, len: usize, config: &Config) -> Option<Diagnosis> {
    // What the standard allows is taken, however low the limit.
    let limit = config.max_payload.max(LONGEST_STANDARD_MESSAGE - config.defence.header_len());
    (sender != config.role && len > limit).then(|| {
        let text = messages::payload_too_long(Named(sender), len, limit);
        Diagnosis::new("payload-length", &["max_payload"], text)
    })
}

/// Whether a release looks like the refusal of a long message, for its length or for its MAC.
pub(crate) fn long_message_refused(attempt: &Attempt, ending: Ending) -> Option<Diagnosis> {
    let Ending::Released { by, reason: Some(reason) } = ending else { return None };
    let sender = by.peer() as usize;
    let longest = attempt.longest_payload[sender];
    let is_prompt =
        attempt.since_long[sender].is_some_and(|(_, count)| count <= REACTS_WITHIN_MESSAGES);
    let (code, text) = match reason {
        Reason::LENGTH_OF_DT if longest > 0 => {
            ("payload-length", messages::length_refused(Named(by), longest))
        }
        Reason::MAC_IN_DT | Reason::UNKNOWN if is_prompt => {
            ("mac-length", messages::long_message_refused(Named(by)))
        }
        _ => return None,
    };
    Some(Diagnosis::new(code, &["max_payload"], text).with(Some(ending.into())))
}

/// The responder closed a link that joined its connection at `socket` with no CR.
pub(crate) fn joined_without_request(socket: impl Display) -> Diagnosis {
    let text = messages::joined_without_request(socket);
    Diagnosis::new("link-refused", &["ale.attach_by_address", "ale.rejoin_without_cr"], text)
}

/// The responder closed a link that joined its connection at `socket` with the original CR.
pub(crate) fn joined_with_request(socket: impl Display) -> Diagnosis {
    Diagnosis::new(
        "link-refused",
        &["ale.rejoin_without_cr"],
        messages::joined_with_request(socket),
    )
}

impl From<Ending> for Text {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Released { by, reason: Some(reason) } => {
                messages::disconnected(Named(by), reason.explain())
            }
            Ending::Released { by, reason: None } => messages::disconnected_silently(Named(by)),
            Ending::Closed { by, reset: false } => messages::closed_last_link(Named(by)),
            Ending::Closed { by, reset: true } => messages::reset_last_link(Named(by)),
            Ending::Stalled => messages::nothing_followed(),
        }
    }
}
