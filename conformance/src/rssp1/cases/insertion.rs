//! Frames that the peer's main unit did not send on this link.

use rand::RngCore;
use rssp_codec::rssp1::CLASS_STANDBY;
use rssp_config::language::Text;

use crate::case::{Case, Group, Outcome, Stop};
use crate::fault::Fault;
use crate::rssp1::causes;
use crate::rssp1::fields::{Field, Repair, corrupt};
use crate::rssp1::group::group;
use crate::rssp1::injection::Injection;
use crate::rssp1::messages::{insertion as say, link};
use crate::rssp1::probes::Tally;
use crate::rssp1::sender::{Sender, other_address};
use crate::rssp1::tester::Tester;
use crate::{Defence, Threat};

const GROUP: Group =
    group(Threat::Insertion, &[Defence::Identifiers], "3027 9.4.1-2, 3027 9.4.5, I 5.1");

pub fn cases() -> Vec<Case<Tester>> {
    let coded = GROUP.defences(&[Defence::Identifiers, Defence::SafetyCode]);
    let aligned = GROUP.defences(&[Defence::Feedback, Defence::TimeStamp]);
    vec![
        GROUP.case("wrong-source", say::wrong_source(), |tester| {
            refuse(tester, say::other_source(), |it| {
                it.local.address = other_address(it.local.address)
            })
        }),
        GROUP.case("wrong-destination", say::wrong_destination(), |tester| {
            refuse(tester, say::other_destination(), |it| {
                it.destination = other_address(it.destination)
            })
        }),
        coded.case("wrong-sid", say::wrong_sid(), |tester| {
            refuse(tester, say::other_sid(), |it| *it = it.with_other_sid())
        }),
        GROUP.clause("3027 9.4.5, I 7").case("standby-data", say::standby_data(), |tester| {
            refuse(tester, say::standby_rsd(), |it| it.class = CLASS_STANDBY)
        }),
        coded.clause("3027 9.4.4, I 5.1").case("non-safety-traffic", say::non_safety(), non_safety),
        aligned.clause("3027 6.4 c, I 5.1").case(
            "before-alignment",
            say::before_alignment(),
            before_alignment,
        ),
        aligned.clause("3027 8.3.10, I 4").case(
            "wrong-data-version",
            say::wrong_data_version(),
            wrong_data_version,
        ),
        GROUP.clause("I 9").limit("alignment-frames", say::alignment_frames()),
    ]
}

/// Sends RSDs from a sender that differs from ours by `change`.
fn refuse(tester: &mut Tester, what: Text, change: impl Fn(&mut Sender)) -> Outcome {
    let mut tally = Tally::default();
    for _ in 0..2 {
        tester.round(&mut tally, |tester, good| {
            let mut sender = tester.sender;
            change(&mut sender);
            let bytes = sender.data(good.payload.clone()).bytes;
            Vec::from_iter(Injection::altered(good, bytes, what.clone()))
        })?;
    }
    tester.conclude(&tally)
}

fn non_safety(tester: &mut Tester) -> Outcome {
    let mut noise = vec![0; 200];
    tester.session.rng.fill_bytes(&mut noise);
    let time_request = [&[0x23][..], &[0; 47]].concat();
    let others = [
        (noise, say::random_bytes()),
        (time_request, say::ntp_request()),
        (b"<14>maintenance terminal: fan 2 running".to_vec(), say::syslog_line()),
        (vec![0x01], say::single_byte()),
    ];
    let mut tally = Tally::default();
    for (bytes, what) in others {
        let injection = Injection::foreign(bytes, what, causes::takes_malformed());
        tester.round(&mut tally, |_, _| vec![injection.clone()])?;
    }
    tester.round(&mut tally, |_, good| {
        let mut bytes = good.bytes.clone();
        bytes[0] = 0x10;
        let lineside = corrupt(&bytes, Field::Type, &Fault::Repeat(vec![0xA0]), Repair::Crc16);
        let foreign = |bytes| Injection::foreign(bytes, say::lineside(), causes::takes_malformed());
        Vec::from_iter(lineside.map(foreign))
    })?;
    tester.conclude(&tally)
}

fn before_alignment(tester: &mut Tester) -> Outcome {
    let cause = causes::takes_unaligned();
    if let Some(delivery) = tester.early_delivery.clone() {
        tester.session.blame(cause.code, cause.title);
        return Err(Stop::Fail(delivery));
    }
    if !tester.session.sees_deliveries() {
        return Err(tester.session.unseen(say::whether_delivered_unaligned()));
    }
    tester.provoke()?;
    tester.must_refuse(link::rsd_before_ssr(), cause.clone())?;
    // Some devices give up their alignment only when they time out.
    tester.delay(tester.limits.starved_ms());
    tester.restart_far_ahead();
    tester.must_refuse(link::rsd_before_ssr(), cause)?;
    Ok(say::nothing_before_ssr())
}

fn wrong_data_version(tester: &mut Tester) -> Outcome {
    tester.calibrate()?;
    let mut tally = Tally::default();
    for (channel, field) in [Field::Code1, Field::Code2].into_iter().enumerate() {
        tester.undisturbed(|tester| {
            let good = tester.provoke()?;
            // The data version is folded into SEQINI bit for bit.
            let ssr = corrupt(&good, field, &Fault::Flip(vec![7]), Repair::Crc16);
            tester.inject(&ssr.unwrap_or_default(), &good, &say::ssr_of_other_version(channel + 1));
            tester.must_refuse(
                say::rsd_of_other_version(channel + 1),
                causes::channel_unchecked(channel),
            )
        })?;
        tally.refused += 1;
    }
    tester.conclude(&tally)
}
