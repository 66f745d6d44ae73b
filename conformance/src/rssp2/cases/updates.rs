//! Offset updates and delay checks. With TTS a request and its answer look alike, and requests
//! that crossed have taken down connections in service.

use rand::seq::SliceRandom;
use rssp_codec::rssp2::sai::{Ack, Stamps};
use rssp2::Defence;

use super::function;
use crate::case::{Case, Outcome, Stop};
use crate::rssp2::Tester;
use crate::rssp2::handshake::Plan;
use crate::rssp2::sai::{READING_DELAY_MS, Reading, TICK};
use crate::rssp2::tester::Reply;

/// In a whole run in real time, no further interleaving is begun after this: each takes one of
/// the device's update periods.
const LIVE_BUDGET_MS: u64 = 25_000;
/// Answers to answers, after which the exchange counts as endless.
const LOOP_LEN: usize = 8;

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
    vec![
        updates.case(
            "offset-update",
            "TTS: an offset update request is answered, with its time stamp echoed.",
            |tester| answers(tester, Defence::Tts, "an offset update request"),
        ),
        function("II 5.4.9.6.2-3").case(
            "delay-check",
            "EC: a request for an acknowledgement is answered.",
            |tester| answers(tester, Defence::Ec, "a delay check"),
        ),
        updates.case(
            "crossing-updates",
            "TTS: while the device's offset update request is open, our own request, our answer and \
             data come in any order. A request that crossed is answered, and the connection stays.",
            |tester| interleavings(tester, false),
        ),
        updates.case(
            "crossing-updates-cycle-clock",
            "TTS: the same from a peer that reads its clock once per cycle, so that request, answer \
             and data all have one time stamp.",
            |tester| interleavings(tester, true),
        ),
        updates.case(
            "answered-answers",
            "TTS: a peer takes each answer for a request, and answers it. The connection stays.",
            answered_answers,
        ),
    ]
}

fn answers(tester: &mut Tester, defence: Defence, what: &str) -> Outcome {
    tester.only_with(defence)?;
    tester.connect(&Plan::default())?;
    let asked = tester.session.now();
    match tester.ask()? {
        Reply::Taken => {}
        _ => {
            return Err(Stop::Slow(
                format!("the device did not answer {what}, and {}", tester.ending()).into(),
            ));
        }
    }
    let took_ms = tester.session.now().millis_since(asked);
    if tester.ask()? != Reply::Taken {
        tester.session.remark("the device does not answer a second request soon after the first");
    }
    Ok(format!("the device answered {what} after {took_ms} ms").into())
}

fn interleavings(tester: &mut Tester, cycle_clock: bool) -> Outcome {
    tester.only_with(Defence::Tts)?;
    let (mut crossing, mut following) = (CROSSING, FOLLOWING);
    crossing.shuffle(&mut tester.session.rng);
    following.shuffle(&mut tester.session.rng);
    let (began, mut tried) = (tester.session.now(), Vec::new());
    for order in crossing.iter().chain(&following) {
        let what = format!("{order:?}").to_lowercase();
        tester.must_flow(&format!("the order {what}"), |it| episode(it, order, cycle_clock))?;
        tried.push(what);
        let hurried = !tester.session.thorough && !tester.session.by_name;
        if hurried && tester.session.now().millis_since(began) > LIVE_BUDGET_MS {
            break;
        }
    }
    let (count, all) = (tried.len(), CROSSING.len() + FOLLOWING.len());
    Ok(format!("the connection outlived {count} of {all} orders: {}", tried.join(" ")).into())
}

/// Waits for the device's own request, and leaves it unanswered. Also gives the message before it.
fn await_request(tester: &mut Tester) -> Result<(Reading, Reading), Stop> {
    let due_ms = tester.limits.update_due_ms();
    tester.sai.deaf = true;
    tester.wait_until(due_ms, |tester| tester.sai.request.is_some() || !tester.call.live)?;
    tester.sai.deaf = false;
    let why = format!("the device asked for no offset update in {due_ms} ms");
    match (tester.sai.request, tester.limits.update_period_stated) {
        (Some(request), stated) => {
            let period_ms = request.at.millis_since(tester.sai.started.max(tester.sai.answer.at));
            let stated =
                stated.then(|| format!("{} ms", tester.limits.device.tts.update_period_ms));
            tester.session.measure(
                "offset update period",
                stated.map(Into::into),
                format!("{period_ms} ms"),
            );
            Ok((request, tester.sai.before_request))
        }
        _ if !tester.call.live => Err(Stop::Slow(format!("the device {}", tester.ending()).into())),
        (None, true) => Err(Stop::Slow(why.into())),
        (None, false) => Err(Stop::Inconclusive(
            format!(
                "{why}; with its period in tts.update_period_ms the tester would wait long enough"
            )
            .into(),
        )),
    }
}

fn episode(tester: &mut Tester, order: &[Move; 3], cycle_clock: bool) -> Result<(), Stop> {
    let (request, earlier) = await_request(tester)?;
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
    // A request that echoes the device's own may rightly be taken for the answer.
    let reused_stamp = earlier.value == request.value;
    let owed = order.contains(&Crossing) && !reused_stamp;
    let patience_ms = if owed { tester.limits.reaction_ms() } else { tester.brief_ms() };
    let reply = tester.reply(patience_ms, |tester| tester.sai.question.is_none())?;
    if reply == Reply::Silent && owed {
        if !tester.answers_freely()? {
            let why = "the device answers few requests at all, so its silence proves nothing";
            return Err(Stop::Inconclusive(why.into()));
        }
        let why =
            "the device did not answer a request that crossed its own: it took it for the answer";
        return Err(Stop::Slow(why.into()));
    }
    if reused_stamp {
        tester.session.remark(
            "the device's request has the time stamp of its data before, so a request that crosses \
             it looks like its answer",
        );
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
    tester.must_flow("answers to its answers", |tester| {
        for _ in 0..LOOP_LEN {
            tester.muted(|tester| tester.wait(READING_DELAY_MS))?;
            let question = tester.question(tester.stamps(tester.sai.latest));
            tester.send_pdu(question);
            let answered = |tester: &Tester| tester.sai.question.is_none();
            if tester.muted(|tester| tester.reply(tester.brief_ms(), answered))? != Reply::Taken {
                return Ok(());
            }
        }
        tester.session.remark("the device answers answers without end, so two like it never stop");
        Ok(())
    })
}
