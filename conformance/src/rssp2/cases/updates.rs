//! Offset updates and delay checks. With TTS a request and its answer look alike, and requests
//! that crossed have taken down connections in service.

use rand::seq::SliceRandom;
use rssp_codec::rssp2::sai::{Ack, Stamps};
use rssp_config::language::Text;
use rssp2::Defence;

use super::group::{Check, function};
use crate::case::{Case, Outcome, Stop};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::updates as say;
use crate::rssp2::tester::{Answering, Plan, READING_DELAY_MS, Reading, Reply, TICK, Tester};

/// In a whole run in real time, no further interleaving is begun after this: each takes one of
/// the device's update periods.
const LIVE_BUDGET_MS: u64 = 25_000;
/// Answers to answers, after which the exchange counts as endless.
const LOOP_LEN: usize = 8;
/// One known stack answers a request only once in 10 s.
const ANSWER_PAUSE_MS: u64 = 11_000;

/// What the tester sends while the device's request is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Move {
    /// A request sent before the device's had arrived, so it echoes an earlier message.
    Crossing,
    /// A request sent after that, which echoes the device's request just as the answer does.
    Following,
    Answer,
    Data,
}

use Move::{Answer, Crossing, Data, Following};

impl Move {
    fn name(self) -> Text {
        match self {
            Crossing => say::crossing(),
            Following => say::following(),
            Answer => say::answer(),
            Data => say::data(),
        }
    }
}

/// A crossing request cannot come after the answer.
const CROSSING: [[Move; 3]; 3] =
    [[Data, Crossing, Answer], [Crossing, Data, Answer], [Crossing, Answer, Data]];
const FOLLOWING: [[Move; 3]; 6] = [
    [Data, Following, Answer],
    [Following, Data, Answer],
    [Following, Answer, Data],
    [Data, Answer, Following],
    [Answer, Data, Following],
    [Answer, Following, Data],
];

pub fn cases() -> Vec<Case<Tester>> {
    let updates = function("II 5.4.8.7");
    let cause = Cause::Updates;
    vec![
        updates.check("offset-update", say::offset_update(), cause, |tester| {
            answers(tester, Defence::Tts, &say::an_update_request())
        }),
        function("II 5.4.9.6.2-3").check("delay-check", say::delay_check(), cause, |tester| {
            answers(tester, Defence::Ec, &say::a_delay_check())
        }),
        updates.check("crossing-updates", say::crossing_updates(), cause, |it| {
            interleavings(it, false)
        }),
        updates.check("crossing-updates-cycle-clock", say::cycle_clock(), cause, |it| {
            interleavings(it, true)
        }),
        updates.check("answered-answers", say::answered_answers(), cause, answered_answers),
    ]
}

fn answers(tester: &mut Tester, defence: Defence, what: &Text) -> Outcome {
    tester.only_with(defence)?;
    tester.connect(&Plan::default())?;
    let mut asked = tester.session.now();
    let mut reply = tester.ask()?;
    if reply == Reply::Silent {
        // It may have answered on an earlier connection, and count its pause from then.
        tester.run_for(ANSWER_PAUSE_MS)?;
        asked = tester.session.now();
        reply = tester.ask()?;
    }
    if reply != Reply::Taken {
        return Err(Stop::Slow(say::not_answered(what, tester.ending())));
    }
    let took_ms = tester.session.now().millis_since(asked);
    if tester.ask()? == Reply::Silent {
        tester.answers_rarely = true;
        tester.session.remark(say::no_second_answer());
    }
    Ok(say::answered(what, took_ms))
}

fn interleavings(tester: &mut Tester, cycle_clock: bool) -> Outcome {
    tester.only_with(Defence::Tts)?;
    let (mut crossing, mut following) = (CROSSING, FOLLOWING);
    crossing.shuffle(&mut tester.session.rng);
    following.shuffle(&mut tester.session.rng);
    tester.connect(&Plan::default())?;
    let began = tester.session.now();
    let mut tried = Vec::new();
    for order in crossing.iter().chain(&following) {
        let names = say::order(Text::list(order.map(Move::name)));
        tester.settle()?;
        tester.must_flow(&say::the_order(&names), |it| episode(it, order, cycle_clock))?;
        tried.push(names);
        if tester.session.is_hurried() && tester.session.now().millis_since(began) > LIVE_BUDGET_MS
        {
            break;
        }
    }
    Ok(say::outlived(tried.len(), CROSSING.len() + FOLLOWING.len(), Text::sentences(&tried)))
}

/// Waits for the device's own request, and leaves it unanswered. Also gives the message before it.
pub fn await_request(tester: &mut Tester) -> Result<(Reading, Reading), Stop> {
    let due_ms = tester.limits.update_due_ms();
    tester.sai.answering = Answering::Never;
    tester.wait_until(due_ms, |tester| tester.sai.request.is_some() || !tester.call.live)?;
    tester.sai.answering = Answering::InTime;
    match (tester.sai.request, tester.limits.update_period_stated) {
        _ if !tester.call.live => Err(tester.unmet(say::before_request(tester.ending()))),
        (Some(request), stated) => {
            if tester.sai.requests == 1 {
                let stated_ms = stated.then_some(tester.limits.update_period_ms());
                let period_ms = request.at.millis_since(tester.sai.started);
                tester.measure_time(say::update_period(), stated_ms, period_ms);
            }
            Ok((request, tester.sai.before_request))
        }
        (None, true) => Err(Stop::Slow(say::no_request(due_ms))),
        (None, false) => {
            tester.session.advise(say::advise_period());
            Err(Stop::Inconclusive(say::state_period(say::no_request(due_ms))))
        }
    }
}

fn episode(tester: &mut Tester, order: &[Move; 3], cycle_clock: bool) -> Result<(), Stop> {
    let (request, before) = await_request(tester)?;
    // A request that echoes the time stamp of the device's own may rightly be taken for the answer.
    let reuses_stamp = before.value == request.value;
    let earlier = if reuses_stamp { tester.sai.unmistakable } else { before };
    tester.muted(|tester| {
        tester.wait(READING_DELAY_MS)?;
        let reading = tester.clock();
        for step in order {
            let theirs = if *step == Crossing { earlier } else { request };
            let stamps = match cycle_clock {
                true => Stamps { sent: reading, ..tester.stamps(theirs) },
                false => tester.wait(TICK).map(|()| tester.stamps(theirs))?,
            };
            play(tester, *step, stamps, earlier);
        }
        Ok(())
    })?;
    let owed = order.contains(&Crossing) && earlier.value != request.value;
    let patience_ms = if owed { tester.limits.reaction_ms() } else { tester.brief_ms() };
    let reply = tester.reply(patience_ms, |tester| tester.sai.question.is_none())?;
    if reply == Reply::Silent && owed {
        return Err(match tester.answers_again(false)? {
            true => Stop::Slow(say::took_request_for_answer()),
            false => Stop::Inconclusive(say::silence_proves_nothing()),
        });
    }
    if reuses_stamp {
        tester.session.remark(say::request_reuses_stamp());
    }
    // Had the device missed our answer, its timer would expire now.
    tester.run_for(u64::from(tester.limits.device.answer_timeout_ms) + tester.brief_ms())
}

fn play(tester: &mut Tester, step: Move, stamps: Stamps, earlier: Reading) {
    match step {
        Crossing | Following => {
            let question = tester.question(stamps);
            tester.send_pdu(question);
        }
        Answer => tester.answer(stamps),
        Data => {
            let payload = tester.session.fresh_payload(tester.payload_len);
            let stamps = Stamps { sent: stamps.sent, ..tester.stamps(earlier) };
            let data = tester.carrying(payload, stamps, Ack::None);
            tester.send_data(data);
        }
    }
}

fn answered_answers(tester: &mut Tester) -> Outcome {
    tester.only_with(Defence::Tts)?;
    tester.connect(&Plan::default())?;
    tester.must_flow(&say::answers_to_answers(), |tester| {
        for _ in 0..LOOP_LEN {
            tester.muted(|tester| tester.wait(READING_DELAY_MS))?;
            let question = tester.question(tester.stamps(tester.sai.latest));
            tester.send_pdu(question);
            let answered = |tester: &Tester| tester.sai.question.is_none();
            if tester.muted(|tester| tester.reply(tester.brief_ms(), answered))? != Reply::Taken {
                return Ok(());
            }
        }
        tester.session.remark(say::answers_endlessly());
        Ok(())
    })
}
