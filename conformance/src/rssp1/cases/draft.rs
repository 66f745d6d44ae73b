//! Compares the device with the approval draft. Sound equipment departs from several of its
//! rules, so a departure earns a remark and never a failure.

use rssp_codec::rssp1::{CLASS_STANDBY, Timestamp};
use rssp_config::language::Text;

use crate::Threat;
use crate::case::{Case, Outcome, Stop};
use crate::fault::Fault;
use crate::rssp1::causes;
use crate::rssp1::draft::{self, Rule};
use crate::rssp1::fields::{Field, Repair, corrupt};
use crate::rssp1::group::group;
use crate::rssp1::injection::BROADCAST;
use crate::rssp1::messages::{draft as say, insertion};
use crate::rssp1::sender::{Data, Sender};
use crate::rssp1::tester::Tester;

type Departures = Vec<(Rule, Text)>;

pub fn case() -> Case<Tester> {
    group(Threat::Function, &[], "I 5.1").case("draft-rules", say::draft_rules(), draft_rules)
}

fn draft_rules(tester: &mut Tester) -> Outcome {
    let mut departures = of_receiver(tester)?;
    departures.extend(of_limits(tester)?);
    departures.extend(of_sender(tester));
    departures.extend(of_parameters(tester));
    let (declared, others): (Departures, Departures) =
        departures.into_iter().partition(|(rule, _)| tester.limits.declared.contains(rule));
    let count = others.len();
    others.into_iter().for_each(|(_, departure)| tester.session.remark(departure));
    if declared.is_empty() {
        return Ok(say::departures(count));
    }
    Ok(say::declared_departures(count, Text::join(declared.into_iter().map(|(_, text)| text))))
}

fn of_receiver(tester: &mut Tester) -> Result<Departures, Stop> {
    let mut departures = Departures::new();
    let from_standby = |tester: &mut Tester, good: &Data| {
        tester.send_data(good);
        let standby = Sender { class: CLASS_STANDBY, ..tester.sender.twin() };
        let bytes = standby.data(good.payload.clone()).bytes;
        tester.inject(&bytes, &[], &insertion::standby_rsd());
    };
    if draws_sse(tester, from_standby)? {
        departures.push((Rule::StandbyDrawsNoSse, say::standby_draws_sse()));
    }
    let damaged = |tester: &mut Tester, good: &Data| {
        let bytes = corrupt(&good.bytes, Field::Crc16, &Fault::Flip(vec![3]), Repair::None);
        tester.inject(&bytes.unwrap_or_default(), &good.bytes, &say::wrong_crc16());
        tester.send_data(good);
    };
    if draws_sse(tester, damaged)? {
        departures.push((Rule::DamageIsDropped, say::damage_draws_sse()));
    }
    let wrong_code = |tester: &mut Tester, good: &Data| {
        let bad = tester.sender.with_other_sid().data(tester.data().payload);
        tester.forbid(&bad.payload, insertion::other_sid(), causes::code_unchecked());
        tester.inject(&bad.bytes, &good.bytes, &insertion::other_sid());
        tester.rest();
    };
    if !draws_sse(tester, wrong_code)? {
        departures.push((Rule::WrongCodeRealigns, say::wrong_code_draws_no_sse()));
    }
    Ok(departures)
}

/// Whether one cycle in which `send` carries the RSD makes a quiet device ask for alignment.
fn draws_sse(tester: &mut Tester, send: impl Fn(&mut Tester, &Data)) -> Result<bool, Stop> {
    tester.asking()?;
    tester.undisturbed(|tester| {
        let began = tester.session.now();
        while tester.mark().0 > tester.session.now() {
            if tester.since(began) > tester.limits.recovery_ms() {
                return Err(Stop::Inconclusive(say::never_quiet()));
            }
            tester.tick()?;
        }
        let asked = tester.heard.requests.count;
        tester.tick_with(&send)?;
        tester.record(tester.limits.cycles(2 * tester.limits.reaction_ms()))?;
        tester.disturb();
        Ok(tester.heard.requests.count > asked)
    })
}

fn of_limits(tester: &mut Tester) -> Result<Departures, Stop> {
    let mut departures = Departures::new();
    if let Some(window) = tester.window()?.value() {
        let widest_ms = u64::from(window - 1) * tester.limits.tester_ms;
        if widest_ms > draft::TOLERANCE_MS {
            departures.push((Rule::Tolerance, say::tolerance(widest_ms, draft::TOLERANCE_MS)));
        }
    }
    if let Some(timeout) = tester.timeout()?.value() {
        let longest_ms = u64::from(timeout - 1) * tester.limits.device_ms;
        if longest_ms > draft::VALIDITY_MS {
            departures.push((Rule::Validity, say::validity(longest_ms, draft::VALIDITY_MS)));
        }
    }
    Ok(departures)
}

fn of_sender(tester: &Tester) -> Departures {
    let (heard, habits) = (&tester.heard, &tester.heard.habits);
    let mut departures = Departures::new();
    // One such pair of frames may be the work of a busy computer at either end.
    if habits.crowded > 1 {
        departures.push((Rule::FrameGap, say::frame_gap(draft::FRAME_GAP_MS)));
    }
    if habits.data_in_exchange > 1 {
        departures.push((Rule::NoDataInExchange, say::data_in_exchange()));
    }
    if habits.reused_numbers > 0 {
        departures.push((Rule::OneNumberPerCycle, say::reused_numbers(habits.reused_numbers)));
    }
    if habits.subnet == Some(BROADCAST) {
        departures.push((Rule::ReservedAddress, say::reserved_address(BROADCAST)));
    }
    // An echo has the lengths that the tester chose.
    if let Some((shortest, longest)) = habits.lengths.filter(|_| !tester.has_echoed) {
        let broken = [
            (shortest != longest).then(|| say::varying_length(shortest, longest)),
            habits.odd_length.map(say::odd_length),
            (longest >= draft::PAYLOAD_LIMIT)
                .then(|| say::long_payload(longest, draft::PAYLOAD_LIMIT)),
        ];
        departures.extend(broken.into_iter().flatten().map(|text| (Rule::PayloadLength, text)));
    }
    if let Some(position) = heard.position {
        // Devices differ by one in where they begin to count.
        let from_sid = |cycles| Timestamp(tester.config.peer.sid).advanced(cycles);
        let number = position.sequence.0;
        let steps = [number.wrapping_sub(1), number, number.wrapping_add(1)];
        if !steps.map(from_sid).contains(&position.timestamp) {
            departures.push((Rule::StartValue, say::start_value()));
        }
    }
    departures
}

fn of_parameters(tester: &Tester) -> Departures {
    let mut departures = Departures::new();
    let (mut wrong_digits, mut too_alike) = (Vec::new(), Vec::new());
    for (name, end) in [("local", tester.config.local), ("peer", tester.config.peer)] {
        if matches!(end.address, 0 | BROADCAST) {
            departures.push((Rule::ReservedAddress, say::reserved_address(end.address)));
        }
        let constants =
            [("sid", end.sid, draft::SID_DIGITS), ("dataver", end.dataver, draft::DATAVER_DIGITS)];
        for (key, constant, digits) in constants {
            if !draft::ends_in(constant, digits) {
                wrong_digits.push(format!("{name}.{key}"));
            }
            if !draft::channels_differ_enough(constant) {
                too_alike.push(format!("{name}.{key}"));
            }
        }
    }
    if !wrong_digits.is_empty() {
        departures.push((Rule::Constants, say::last_digits(Text::list(wrong_digits))));
    }
    if !too_alike.is_empty() {
        let text = say::channels_alike(Text::list(too_alike), draft::CHANNEL_DISTANCE);
        departures.push((Rule::Constants, text));
    }
    departures
}
