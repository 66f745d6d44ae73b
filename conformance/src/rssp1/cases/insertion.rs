//! Frames that the peer's main unit did not send on this link.

use rand::RngCore;
use rssp_codec::rssp1::{Body, Frame, Pair};

use super::group;
use crate::case::{Case, Group, Outcome, Stop};
use crate::fault::Fault;
use crate::rssp1::fields::encode;
use crate::rssp1::injection::{BROADCAST, Injection};
use crate::rssp1::probes::Tally;
use crate::rssp1::tester::Data;
use crate::rssp1::{Field, Repair, Tester, corrupt};
use crate::{Defence, Threat};

const GROUP: Group =
    group(Threat::Insertion, &[Defence::Identifiers], "3027 9.4.1-2, 3027 9.4.5, I 5.1");

pub fn cases() -> Vec<Case<Tester>> {
    let coded = GROUP.defences(&[Defence::Identifiers, Defence::SafetyCode]);
    let aligned = GROUP.defences(&[Defence::Feedback, Defence::TimeStamp]);
    vec![
        GROUP.case("wrong-source", "An RSD from another address is not delivered.", |tester| {
            refuse(tester, "an RSD from another address", |frame| frame.source = other(frame.source))
        }),
        GROUP.case("wrong-destination", "An RSD for another address is not delivered.", |tester| {
            refuse(tester, "an RSD for another address", |frame| frame.destination = other(frame.destination))
        }),
        coded.case("wrong-sid", "An RSD with the right addresses and another SID is not delivered.", |tester| {
            refuse(tester, "an RSD made with another SID", |frame| {
                if let Body::Rsd(rsd) = &mut frame.body {
                    rsd.crcm = rsd.crcm ^ Pair([0x5A5A_0001, 0x0001_A5A5]);
                }
            })
        }),
        GROUP.clause("3027 9.4.5, I 7").case("standby-data", "A standby's RSD is not delivered, though its codes are valid.", standby),
        coded.clause("3027 9.4.4, I 5.1").case(
            "non-safety-traffic",
            "Other protocols, text and noise are never taken for data.",
            non_safety,
        ),
        aligned.clause("3027 6.4 c, I 5.1").case(
            "before-alignment",
            "Until the device has an SSR, at the start and later, it delivers nothing.",
            before_alignment,
        ),
        aligned.clause("3027 8.3.10, I 4").case(
            "wrong-data-version",
            "After an SSR made with another data version, nothing is delivered.",
            wrong_data_version,
        ),
        GROUP.clause("I 9").limit(
            "alignment-frames",
            "An SSE or SSR has only its CRC-16 when it arrives: any well-formed SSE is answered, and \
             a wrong SSR shows only when the next RSD fails.",
        ),
    ]
}

/// Another address that has no special meaning.
fn other(address: u16) -> u16 {
    address % (BROADCAST - 1) + 1
}

fn refuse(tester: &mut Tester, what: &str, change: impl Fn(&mut Frame<'_>)) -> Outcome {
    refuse_each(tester, |_, good| {
        let mut frame = Frame::parse(&good.bytes).ok()?;
        change(&mut frame);
        Injection::altered(good, encode(&frame), what)
    })
}

fn refuse_each(
    tester: &mut Tester,
    make: impl Fn(&mut Tester, &Data) -> Option<Injection>,
) -> Outcome {
    let mut tally = Tally::default();
    for _ in 0..2 {
        tester.round(&mut tally, |tester, good| Vec::from_iter(make(tester, good)))?;
    }
    tester.conclude_or_probe(&tally, make)
}

fn standby(tester: &mut Tester) -> Outcome {
    refuse_each(tester, |tester, good| {
        Injection::altered(good, encode(&tester.standby_rsd(good)), "an RSD from the standby")
    })
}

fn non_safety(tester: &mut Tester) -> Outcome {
    let mut noise = vec![0; 200];
    tester.session.rng.fill_bytes(&mut noise);
    let time_request = [&[0x23][..], &[0; 47]].concat();
    let others = [
        (noise, "random bytes"),
        (time_request, "an NTP request"),
        (b"<14>maintenance terminal: fan 2 running".to_vec(), "a syslog line"),
        (vec![0x01], "a single byte"),
    ];
    let mut tally = Tally::default();
    for (bytes, what) in others {
        tester.round(&mut tally, |_, _| vec![Injection::foreign(bytes.clone(), what)])?;
    }
    tester.round(&mut tally, |_, good| {
        let mut bytes = good.bytes.clone();
        bytes[0] = 0x10;
        let lineside = corrupt(&bytes, Field::Type, &Fault::Repeat(vec![0xA0]), Repair::Crc16);
        Vec::from_iter(
            lineside.map(|bytes| Injection::foreign(bytes, "a frame of the lineside protocol")),
        )
    })?;
    tester.conclude(&tally)
}

fn before_alignment(tester: &mut Tester) -> Outcome {
    if let Some(delivery) = tester.early_delivery.clone() {
        return Err(Stop::Fail(delivery.into()));
    }
    tester.provoke()?;
    let sent =
        tester.refuse_stream(tester.limits.reaction_ms(), "an RSD sent before the SSR", Some)?;
    if !tester.session.sees_deliveries() {
        return Err(tester
            .session
            .unseen("whether data is delivered while the device waits for an SSR"));
    }
    Ok(format!(
        "nothing was delivered at the start, nor any of {sent} RSDs while an SSE was unanswered"
    )
    .into())
}

fn wrong_data_version(tester: &mut Tester) -> Outcome {
    let mut tally = Tally::default();
    for field in [Field::Code1, Field::Code2] {
        let good = tester.provoke()?;
        let requests = tester.heard.requests;
        // The data version is folded into SEQINI bit for bit.
        let ssr = corrupt(&good, field, &Fault::Flip(vec![7]), Repair::Crc16).unwrap_or_default();
        tester.inject(&ssr, &good, "an SSR made with another data version");
        let sent = tester.refuse_stream(
            tester.limits.reaction_ms(),
            "an RSD of another data version",
            Some,
        )?;
        tally.add(sent, tester.settles_by_realigning(requests)?);
    }
    tester.conclude(&tally)
}
