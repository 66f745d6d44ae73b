//! Every diagnosis of docs/findings.md, each from a link in which its fault was planted.

#[path = "../../../capture/tests/captures/every_code/page.rs"]
mod page;

use std::collections::BTreeSet;

use rssp_codec::rssp1::Unit;
use rssp2::{Class, Defence, Role};

use crate::rssp2::defect::Defect;
use crate::rssp2::design::Design;
use crate::vendor::{Vendor, habits_of};
use crate::wiretap::{Absent, Rig};
use crate::{rssp1, rssp2 as second};

fn first(spoil: fn(&mut ::rssp1::Config, &mut ::rssp1::Config)) -> Rig {
    rssp1::against(habits_of("A"), spoil)
}

fn alone(role: Role) -> Rig {
    second::rig(&second::pair(role, Class::D, Defence::Tts).0, Absent).run(8)
}

type Case = (&'static str, fn() -> Rig);

const CASES: &[Case] = &[
    ("nothing-arrives", || alone(Role::Responder)),
    ("unreachable", || alone(Role::Initiator)),
    ("payload-length", || first(|ours, _| ours.peer.payload_len = Some(9))),
    ("addresses-differ", || first(|ours, _| ours.peer.address ^= 1)),
    ("sid-differs", || first(|ours, _| ours.peer.sid.0[0] ^= 1)),
    ("dataver-differs", || first(|ours, _| ours.peer.dataver.0[0] ^= 1)),
    ("parameters-differ", || first(|ours, _| ours.local.sid.0[0] ^= 1)),
    ("packed-dropped", || first(|ours, _| ours.packed = true)),
    ("sse-unanswered", || {
        let (ours, theirs) = rssp1::pair(250, 500);
        rssp1::rig(&ours, Vendor::new(&theirs, habits_of("B"))).run(20)
    }),
    ("rsd-ignored", || first(|ours, _| ours.unit = Unit::B)),
    ("cycle-differs", || first(|_, theirs| theirs.cycle_ms = 2000)),
    ("ssr-late", rssp1::answering_late),
    ("set-up-failed", || second::against(Role::Initiator, |theirs| theirs.peer.id ^= 1)),
    ("keys-differ", || {
        let (ours, theirs) = second::pair(Role::Initiator, Class::D, Defence::Tts);
        second::rig(&ours, second::Sender::new(&theirs, *b"another key, of the peer")).run(3)
    }),
    ("defences-differ", || second::against(Role::Responder, |theirs| theirs.defence = Defence::Ec)),
    ("offsets-invalid", || second::with_uneven_transit(Role::Initiator)),
    ("link-refused", || second::rejoining(false)),
    ("mac-length", || {
        let mut design = Design::plain(Role::Responder, Defence::Tts);
        (design.habits.releases_on_bad_mac, design.defects) = (true, vec![Defect::ShortMacLength]);
        second::sending_long_messages(&design)
    }),
];

#[test]
fn every_diagnosis_on_the_page_is_produced_by_its_fault() {
    for (code, run) in CASES {
        assert_eq!(Vec::from_iter(run().said.iter().map(|said| said.code)), [*code]);
    }
    let produced: BTreeSet<_> = CASES.iter().map(|(code, _)| *code).collect();
    assert_eq!(produced, page::codes_under("Why a link does not come up"));
}
