//! Sequence numbers, error counting and misplaced messages, with either defence.

use rssp_codec::rssp2::sai::{Ack, Body};
use rssp2::{Cause, Config, Defence, Event, Role};

use crate::end::{DEFENCES, ROLES, config};
use crate::network::Network;
use crate::script::{Script, ec_data};

fn tolerant(defence: Defence, error_limit: u16) -> Config {
    let mut config = config(Role::Responder, defence);
    (config.sequence_window, config.error_limit) = (3, Some(error_limit));
    config
}

/// Sends messages with the given numbers, after a start whose last number was just before the first.
fn numbered(config: Config, numbers: &[u16]) -> (Vec<u16>, Script) {
    let mut script = Script::authenticated(config);
    let start =
        if config.defence == Defence::Tts { script.tts_start() } else { vec![script.ec_start()] };
    script.sn = numbers[0].wrapping_sub(start.len() as u16);
    start.into_iter().for_each(|body| script.reply(body));
    for &sn in numbers {
        script.sn = sn;
        script.data(&sn.to_be_bytes());
    }
    (script.end.data.iter().map(|data| u16::from_be_bytes([data[0], data[1]])).collect(), script)
}

/// Verifies: II 5.4.7.9.4, II 5.4.7.9.5, II 5.4.7.9.6, II 5.4.7.9.7, II 5.4.7.9.8, II 5.4.7.9.9, II 5.4.7.4, 3027 9.4.1, 3027 9.4.2
#[test]
fn the_standards_examples_and_the_wrap() {
    use Cause::{OutOfOrder, Repeated, SequenceGap, SequenceJump};
    let cases: [(&[u16], &[u16], &[Cause]); 9] = [
        (&[13, 13], &[13], &[Repeated]),
        (&[14, 18], &[14], &[SequenceJump]),
        (&[17, 20, 18, 19], &[17, 20], &[SequenceGap, OutOfOrder, OutOfOrder]),
        (&[5, 7, 8], &[5, 7, 8], &[SequenceGap]),
        (&[65535, 0], &[65535, 0], &[]),
        (&[65534, 1], &[65534, 1], &[SequenceGap]),
        (&[1, 65535, 2], &[1, 2], &[OutOfOrder]),
        (&[0, 32767], &[0], &[SequenceJump]),
        (&[0, 32768], &[0], &[OutOfOrder]),
    ];
    for defence in DEFENCES {
        for (numbers, delivered, causes) in cases {
            let (data, script) = numbered(tolerant(defence, 4), numbers);
            let reported = script.end.events.iter().filter_map(|(_, event)| match event {
                Event::Rejected { cause, .. } | Event::Warning { cause } => Some(*cause),
                _ => None,
            });
            assert_eq!((&data[..], &reported.collect::<Vec<_>>()[..]), (delivered, causes));
            assert_eq!(script.end.connection.is_up(), causes != [SequenceJump]);
        }
    }
}

/// Verifies: II 5.4.10.2, II 5.4.10.4
#[test]
fn only_successive_errors_reach_the_limit() {
    for defence in DEFENCES {
        let (data, mut script) = numbered(tolerant(defence, 3), &[1, 1, 1, 2, 2, 4, 5, 5, 5, 7]);
        assert_eq!(data, [1, 2, 4, 5, 7], "data after a tolerated gap is kept, even the last");
        script.assert_sai_released(Cause::SequenceGap);

        let (data, mut script) = numbered(config(Role::Responder, defence), &[1, 1]);
        assert_eq!(data, [1]);
        script.assert_sai_released(Cause::Repeated);
        let (_, mut script) = numbered(config(Role::Responder, defence), &[1, 3]);
        script.assert_sai_released(Cause::SequenceJump);
    }
}

/// Verifies: II 5.4.10.3
#[test]
fn a_sequence_error_during_the_start_releases() {
    for (step, cause) in [(0, Cause::Repeated), (2, Cause::SequenceGap), (4, Cause::SequenceJump)] {
        let mut script = Script::authenticated(tolerant(Defence::Tts, 9));
        let start = script.tts_start();
        script.reply(start[0]);
        script.sn = script.sn - 1 + step;
        script.reply(start[1]);
        script.assert_sai_released(cause);
    }
}

/// Verifies: II 5.4.5.3.10, 3027 6.4 c
#[test]
fn malformed_and_misplaced_messages_release() {
    let data = |defence| match defence {
        Defence::Tts => Body::TtsData(b"x"),
        Defence::Ec => ec_data(100, Ack::None, b"x"),
    };
    for role in ROLES {
        for (defence, other) in [(Defence::Tts, Defence::Ec), (Defence::Ec, Defence::Tts)] {
            let (starting, up) =
                (Script::authenticated(config(role, defence)), Script::up(config(role, defence)));
            let start = if defence == Defence::Tts { up.tts_start()[0] } else { up.ec_start() };
            for (script, body, cause) in [
                (&starting, data(defence), Cause::UnexpectedMessage),
                (&starting, data(other), Cause::WrongDefence),
                (&up, start, Cause::UnexpectedMessage),
                (&up, data(other), Cause::WrongDefence),
            ] {
                let mut script = script.clone();
                script.reply(body);
                script.assert_sai_released(cause);
                assert!(script.end.data.is_empty());
            }
            for message in [&[0x07; 20][..], &[0x06; 14], &[0x86; 18]] {
                let mut script = up.clone();
                script.send_pdu(&script.seal(message));
                script.assert_sai_released(Cause::MalformedMessage);
            }
        }
    }
}

/// Verifies: II 5.4.8.5.3, II 5.4.9.3.9
#[test]
fn the_start_waits_five_seconds_for_each_message() {
    for role in ROLES {
        for defence in DEFENCES {
            let mut script = Script::authenticated(config(role, defence));
            script.wait(5000);
            script.assert_sai_released(Cause::StartTimeout);
        }
    }
    let mut script = Script::authenticated(config(Role::Responder, Defence::Tts));
    script.wait(4999);
    script.reply(script.tts_start()[0]);
    script.wait(5000);
    script.assert_sai_released(Cause::StartTimeout);
}

#[test]
fn a_responder_adopts_the_defence_if_so_configured() {
    for (theirs, ours) in [(Defence::Tts, Defence::Ec), (Defence::Ec, Defence::Tts)] {
        let mut responder = config(Role::Responder, ours);
        responder.adopt_defence = true;
        let mut network = Network::new(config(Role::Initiator, theirs), responder);
        network.run(1000);
        network.exchange(3, 100);
        network.assert_all_delivered();
    }
    // Only the first message chooses, and only at a responder.
    for (role, messages) in [(Role::Responder, 1), (Role::Initiator, 0)] {
        let mut config = config(role, Defence::Tts);
        config.adopt_defence = true;
        let mut script = Script::authenticated(config);
        script.tts_start()[..messages].iter().for_each(|body| script.reply(*body));
        script.say(script.ec_start());
        script.assert_sai_released(Cause::WrongDefence);
    }
}

/// Verifies: II 5.4.7.3, 3027 9.4.1
#[test]
fn a_message_replayed_a_whole_wrap_later_is_dropped() {
    for (defence, pause_ms) in [(Defence::Tts, 10), (Defence::Ec, 50), (Defence::Ec, 500)] {
        let mut config = tolerant(defence, 100);
        config.sequence_window = 4096;
        let mut script = Script::up(config);
        let replayed = script.data_pdu(b"old");
        script.send_pdu(&replayed);
        for step in 1..=16 {
            script.wait(pause_ms);
            script.sn = script.sn.wrapping_add(if step < 16 { 4095 } else { 4094 });
            script.data(b"new");
        }
        script.send_pdu(&replayed);
        script.sn += 1;
        script.data(b"new");
        assert_eq!(script.end.data[1..], [b"new"; 17]);
        assert_eq!((script.end.dropped(Cause::Repeated), script.end.cause()), (1, None));
    }
}
