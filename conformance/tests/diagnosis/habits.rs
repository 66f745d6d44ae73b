//! Sound links give no diagnosis and no warning, whatever lawful habits their ends have.

use rssp_capture::{Outcome, Severity};
use rssp_codec::rssp1::Unit;
use rssp_conformance::bench::Instant;
use rssp2::{Class, Defence, Role};

use crate::rssp1::{link, pair, rig};
use crate::rssp2::design::Design;
use crate::rssp2::{self as second, KEY, ROLES, Sender, model};
use crate::vendor::{Habits, Vendor, habits_of, vendors};
use crate::wiretap::{Rig, at_least};

/// Verifies: I 9
#[test]
fn sound_links_of_every_vendor_give_no_warning_and_their_true_cycle() {
    for (name, habits) in vendors() {
        for (cycle_ms, peer_cycle_ms) in [(250, 250), (500, 200), (250, 500)] {
            let (mut ours, theirs) = pair(cycle_ms, peer_cycle_ms);
            ours.repeat_sse = habits.forgets_sse && peer_cycle_ms > cycle_ms;
            let rig = rig(&ours, Vendor::new(&theirs, habits)).run(20);
            let analysis =
                rig.assert_sound(&format!("{name} at {peer_cycle_ms} ms")).analysis(false);
            let cycles = analysis.links[0].directions.iter().map(|each| each.cycle_ms.unwrap());
            assert!(cycles.eq([peer_cycle_ms, cycle_ms].map(f64::from)), "{name}\n{analysis}");
        }
    }
}

/// Two vendors' devices. The second begins `offset_ms` into the cycle of the first.
fn between(first: Habits, second: Habits, offset_ms: u64) -> Rig {
    let (ours, theirs) = pair(250, 250);
    let [mut first, mut second] = [Vendor::new(&ours, first), Vendor::new(&theirs, second)];
    (first.due, second.due) = (Instant::ZERO, Instant::from_millis(offset_ms));
    Rig::new(link(&ours).into(), first, second)
}

/// Verifies: I 10
#[test]
fn any_two_vendors_that_can_talk_give_no_warning() {
    let upsets = |one: Habits, other: Habits| {
        (one.packs && other.drops_packed) || (other.forgets_sse && one.rsd_beside_sse)
    };
    for (index, (first_name, first)) in vendors().into_iter().enumerate() {
        for (second_name, second) in vendors().into_iter().skip(index) {
            if upsets(first, second) || upsets(second, first) {
                continue;
            }
            for offset_ms in [0, 110] {
                let name = format!("{first_name} and {second_name}, {offset_ms} ms apart");
                between(first, second, offset_ms).run(10).assert_sound(&name);
            }
        }
    }
}

/// Verifies: I 10
#[test]
fn a_realignment_at_the_wrap_of_either_counter_is_only_a_note() {
    let wrapping = |name| Habits { counter: u32::MAX - 40, ..habits_of(name) };
    for (first, second, realignments) in [
        (wrapping("T"), habits_of("A"), 1),
        (wrapping("T"), habits_of("C"), 1),
        (habits_of("T"), wrapping("A"), 1),
        (wrapping("T"), habits_of("T"), 0),
    ] {
        let analysis = between(first, second, 110).run(20).assert_sound("wrap").analysis(false);
        assert_eq!(analysis.links[0].realignments, realignments, "{analysis}");
    }
    // The wrap hides no other cause.
    let (ours, mut theirs) = pair(250, 250);
    theirs.peer.sid.0[0] ^= 1;
    rig(&ours, Vendor::new(&theirs, wrapping("A"))).run(20).agree_on(
        "parameters-differ",
        "local.sid",
        &[],
    );
}

/// Verifies: I 10
#[test]
fn any_unit_and_any_payload_length_give_no_warning() {
    for (unit, len) in [(Unit::B, 8), (Unit::A, 0), (Unit::A, 1), (Unit::B, 1450)] {
        let (mut ours, mut theirs) = pair(250, 250);
        (theirs.unit, ours.max_payload) = (unit, 1450);
        let mut vendor = Vendor::new(&theirs, habits_of("T"));
        vendor.payload = vec![0; len];
        rig(&ours, vendor).run(6).assert_sound(&format!("unit {unit:?}, {len} bytes"));
    }
}

/// Verifies: I 13
#[test]
fn rsds_to_a_subnet_give_no_warning() {
    for (vendor, subnet) in [("T", 0xFFFE), ("FSFB2", 0xFFFD), ("A", 0xFFFF)] {
        let habits = Habits { subnet: Some(subnet), ..habits_of(vendor) };
        let rig = between(habits, habits, 110).run(10);
        for analysis in [rig.analysis(true), rig.analysis(false)] {
            let warnings = at_least(&analysis, Severity::Warning).count();
            let result = (analysis.outcome, analysis.links.len(), warnings);
            assert_eq!(result, (Outcome::Ok, 1, 0), "{vendor}\n{analysis:#}");
        }
    }
}

#[test]
fn sound_connections_give_no_warning() {
    for role in ROLES {
        for (class, defence) in
            [(Class::D, Defence::Tts), (Class::D, Defence::Ec), (Class::A, Defence::Tts)]
        {
            let (ours, mut theirs) = second::pair(role, class, defence);
            // The counters wrap within the run, and the peer has a cycle of its own.
            (theirs.start.sn, theirs.start.ec, theirs.start.clock) =
                (u16::MAX - 9, u32::MAX - 9, u32::MAX - 900);
            theirs.ec.cycle_ms = 200;
            theirs.ec.peer_cycle_ms = None;
            let rig = second::rig(&ours, Sender::new(&theirs, KEY)).run(40);
            let rig = rig.assert_sound(&format!("{role:?} {class:?} {defence:?}"));
            assert_eq!(rig.analysis(false).outcome, Outcome::Inconclusive);
        }
    }
}

fn assert_sound(mut design: Design, seconds: u64) {
    // The capture tests have this one, as its time must be exact.
    design.habits.closes_young_links = false;
    design.habits.talks = true;
    let name = format!("{design:?}");
    second::rig(&design.stated.mirrored(), model(&design)).run(seconds).assert_sound(&name);
}

#[test]
fn the_habits_of_the_two_known_rssp2_stacks_give_no_warning() {
    for role in ROLES {
        let [tts, ec] = [Defence::Tts, Defence::Ec].map(|defence| Design::stack_n(role, defence));
        for design in [tts, ec, Design::stack_v(role)] {
            assert_sound(design.mended(), 65);
        }
    }
    let (caller, called) =
        (Design::stack_v(Role::Initiator), Design::stack_n(Role::Responder, Defence::Ec));
    let (caller, mut called) = (caller.mended(), called.mended());
    (called.stated.local, called.stated.peer) = (caller.stated.peer, caller.stated.local);
    called.habits.closes_young_links = false;
    second::rig_of(&caller.stated, model(&caller), model(&called)).run(65).assert_sound("V and N");
}

/// `RSSP_DRAWS` gives the number of devices for a longer run.
#[test]
fn rssp2_devices_with_any_mix_of_lawful_habits_give_no_warning() {
    let seeds = std::env::var("RSSP_DRAWS").map_or(16, |count| count.parse().unwrap());
    (0..seeds).for_each(|seed| assert_sound(Design::draw(seed), 35));
}
