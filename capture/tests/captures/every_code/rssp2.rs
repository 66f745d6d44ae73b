//! A planted fault for each finding of RSSP-II.

use rssp_capture::Analysis;
use rssp_codec::rssp2::ale::{Class, PacketType};
use rssp_codec::rssp2::masl::Body;
use rssp_codec::rssp2::{Reason, sai};

use super::Case;
use crate::wire::*;

/// A TTS connection that ends with `fault`.
fn ending(fault: fn(&mut Wire)) -> Analysis {
    let mut wire = Wire::tts(Class::D, &[1]);
    fault(&mut wire);
    wire.analysis()
}

/// A TTS connection that goes on after `fault`.
fn after(fault: fn(&mut Wire)) -> Analysis {
    let mut wire = Wire::tts(Class::D, &[1]);
    wire.ms += 100;
    fault(&mut wire);
    wire.exchange(4);
    let analysis = wire.analysis();
    // One fault spoils no other packet. AU1 has no MAC.
    let frames = analysis.summary.frames;
    assert!(frames.bad <= 1 && frames.unchecked == 1, "{analysis}");
    analysis
}

fn authenticated() -> Wire {
    Wire::new(Class::D, &[1]).set_up(4)
}

pub const CASES: &[Case] = &[
    ("capture-gap", "capture-gap", || {
        after(|wire| {
            let size = wire.capture.size();
            wire.send(I, DATA);
            wire.capture.truncate(size);
        })
    }),
    ("disconnect", "DISCONNECT", || ending(|wire| wire.release(Reason::UNKNOWN))),
    ("connection-lost", "CONNECTION-LOST", || ending(|wire| wire.close(1))),
    ("link-down", "LINK-DOWN", || {
        let mut wire = Wire::tts(Class::D, &[1]);
        wire.release(Reason::NORMAL);
        wire.ms += 20_000;
        wire.again(&[1]).start_tts().analysis()
    }),
    ("never-up", "never-up", || Wire::new(Class::D, &[1]).set_up(2).analysis()),
    ("mac", "MAC(LOSS)", || {
        after(|wire| {
            let mut message = wire.compose(I, DATA);
            message.0[17] ^= 1;
            wire.deliver(I, message);
        })
    }),
    ("reflected", "REFLECTED", || {
        after(|wire| wire.packet(R, PacketType::DT, &wire.signed(I, Body::Data(&[6; 20]))))
    }),
    ("malformed", "MALFORMED", || after(|wire| wire.bytes(I, &[0xFF; 30]))),
    ("repeated", "REPEATED", || {
        after(|wire| {
            let message = wire.compose(I, DATA);
            wire.deliver(I, message.clone());
            wire.deliver(I, message);
        })
    }),
    ("reordered", "REORDERED(LOSS)", || {
        after(|wire| {
            let messages = [(); 2].map(|()| wire.compose(I, DATA));
            messages.into_iter().rev().for_each(|message| wire.deliver(I, message));
        })
    }),
    ("stale", "STALE", || {
        after(|wire| {
            let message = wire.compose(I, DATA);
            wire.ms += 4000;
            wire.deliver(I, message);
            wire.send(R, DATA);
        })
    }),
    ("negative-age", "negative-age", || {
        after(|wire| {
            // The sender's clock has run 200 ms ahead.
            wire.ms += 200;
            let message = wire.compose(I, DATA);
            wire.ms -= 200;
            wire.deliver(I, message);
            wire.send(R, DATA);
        })
    }),
    ("ec-start", "EC-START(SET-UP-FAILED)", || {
        let mut wire = authenticated();
        wire.send(I, sai::Body::EcStart { counter: 0, version: 2, period_ms: 500 });
        wire.release(Reason::UNKNOWN);
        wire.analysis()
    }),
    ("updates-crossed", "updates-crossed", || {
        after(|wire| {
            let requests = [I, R].map(|from| (from, wire.compose(from, UPDATE)));
            requests.into_iter().for_each(|(from, request)| wire.deliver(from, request));
            wire.ms += 20;
            let answers = [I, R].map(|from| (from, wire.compose(from, UPDATE)));
            answers.into_iter().for_each(|(from, answer)| wire.deliver(from, answer));
        })
    }),
    ("update-unanswered", "update-unanswered", || after(|wire| wire.send(I, UPDATE))),
    ("delay-check-unanswered", "delay-check-unanswered", || {
        let mut wire = authenticated().start_ec();
        wire.send(I, sai::Body::EcData { counter: 0, ack: sai::Ack::Wanted, payload: &[] });
        wire.cycles(1..20, &[I, R]);
        wire.analysis()
    }),
];
