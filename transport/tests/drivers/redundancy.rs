//! RSSP-II connections whose links fail.

use std::time::Instant;

use rssp_transport::{EventKind, Link, Reason, SendError};
use rssp2::{Cause, Class};

use crate::cable::{State, cabled};
use crate::support::{End, all_paths_up, soon, until};

fn send_numbers(link: &Link, count: u32, len: usize) {
    let link = link.clone();
    tokio::spawn(async move {
        for number in 0..count {
            let mut payload = number.to_be_bytes().to_vec();
            payload.resize(len, 0);
            link.send(&payload).await.unwrap();
        }
    });
}

async fn expect_number(end: &mut End, number: u32) {
    assert_eq!(end.data().await[..4], number.to_be_bytes());
}

/// Verifies: II 6.6.2.2, 3027 9.2.6
#[tokio::test]
async fn cutting_either_class_d_link_loses_repeats_and_reorders_nothing() {
    const MESSAGES: u32 = 100_000;
    /// A link stands in only for what was sent after it came back: more than all buffers hold.
    const CATCH_UP: u32 = 8000;
    let (caller, mut called, cables) = cabled(|_| {}).await;
    send_numbers(&caller.link, MESSAGES, 8);
    let (mut cuts, mut is_cut, mut next_step) = (0, false, 1000);
    for number in 0..MESSAGES {
        expect_number(&mut called, number).await;
        if number < next_step {
            continue;
        }
        if is_cut {
            cables[cuts % 2].set(State::Whole);
            all_paths_up([&caller, &called]).await;
            next_step = caller.rssp2().counters.sent as u32 + CATCH_UP;
            cuts += 1;
        } else {
            cables[cuts % 2].set(State::Cut);
            until(|| !caller.paths_up()[cuts % 2]).await;
            next_step = number + 2000;
        }
        is_cut = !is_cut;
    }
    assert!(cuts >= 4, "only {cuts} cuts");
    let counters = called.rssp2().counters;
    assert_eq!((counters.delivered, counters.connections), (MESSAGES.into(), 1));
    assert!(counters.copies > 10_000);
}

/// Verifies: 3027 9.3.5
#[tokio::test]
async fn cutting_both_links_takes_the_connection_down_and_it_returns() {
    let (mut caller, mut called, cables) = cabled(|_| {}).await;
    for round in [b"1", b"2"] {
        cables.iter().for_each(|cable| cable.set(State::Cut));
        for end in [&mut caller, &mut called] {
            assert_eq!(end.reason_of("down").await, "links_lost");
            assert_eq!(
                (end.link.current(), end.link.send(b"x").await),
                (None, Err(SendError::Down))
            );
        }
        caller.expect(EventKind::PathDown(1, Reason::Unreachable)).await;
        cables.iter().for_each(|cable| cable.set(State::Whole));
        soon(caller.link.up()).await.unwrap();
        caller.link.send(round).await.unwrap();
        assert_eq!(*called.data().await, *round);
        all_paths_up([&caller, &called]).await;
    }
}

/// Verifies: 3027 9.3.5
#[tokio::test]
async fn silence_on_both_links_is_noticed_by_the_stated_deadline() {
    let mut down_ms = 0;
    let (_caller, mut called, cables) = cabled(|link| {
        (link.core.tts.peer_period_ms, link.core.max_age_ms) = (Some(100), 2500);
        down_ms = link.core.timings().down_ms;
    })
    .await;
    cables.iter().for_each(|cable| cable.set(State::Frozen));
    let frozen = Instant::now();
    // The runtime is blocked, so only the handle's own look at the clock can tell.
    while called.link.is_up() {
        let asked = frozen.elapsed();
        assert!(!called.link.is_up() || asked.as_millis() <= down_ms.into());
        std::thread::sleep(crate::support::CYCLE);
    }
    assert_eq!(called.reason_of("down").await, "reception_timeout");
}

#[tokio::test]
async fn a_stalled_link_does_not_hold_up_the_other() {
    let (mut caller, mut called, cables) = cabled(|link| link.core.ale.stall_ms = 1000).await;
    cables[0].set(State::Frozen);
    send_numbers(&caller.link, 400, 900);
    for number in 0..400 {
        expect_number(&mut called, number).await;
    }
    caller.expect(EventKind::PathDown(0, Reason::Rssp2(Cause::Stalled))).await;
    cables[0].set(State::Whole);
    all_paths_up([&caller, &called]).await;
}

/// Verifies: II 6.6.1.3
#[tokio::test]
async fn class_a_switches_to_its_other_link_and_back() {
    let (caller, mut called, cables) = cabled(|link| {
        link.core.class = Class::A;
        (link.core.ale.keep_alive_ms, link.core.ale.keep_alive_limit) = (50, 600);
    })
    .await;
    for (cut, other) in [(0, 1), (1, 0)] {
        cables[cut].set(State::Cut);
        until(|| [&caller, &called].iter().all(|end| end.rssp2().active_link == Some(other))).await;
        caller.link.send(&[cut as u8]).await.unwrap();
        assert_eq!(*called.data().await, [cut as u8]);
        cables[cut].set(State::Whole);
        all_paths_up([&caller, &called]).await;
    }
}
