//! What a test bench does to running links.

use std::time::Duration;

use rssp_transport::config::Config;
use rssp_transport::{EventKind, Outgoing, Reason};

use crate::support::{
    End, all_paths_up, connect, cyclic, free_address, responder, soon, udp, until,
};

async fn two_tcp_links() -> (End, End) {
    let called = responder(2, &[free_address(), free_address()]);
    connect(called.mirrored(), called).await
}

fn two_networks() -> (End, End) {
    let mut config = cyclic(1, vec![udp(), udp()]);
    config.core.timeout_cycles = 100;
    let config = Config::from(config);
    let ends = (End::start(config.mirrored()), End::start(config));
    [&ends.0, &ends.1].iter().for_each(|end| end.link.try_send(b"first").unwrap());
    ends
}

#[tokio::test]
async fn either_end_of_either_protocol_cuts_and_restores_a_path() {
    for (near, far) in [two_networks(), two_tcp_links().await] {
        for (path, (cutter, other)) in [(&near, &far), (&far, &near)].into_iter().enumerate() {
            all_paths_up([&near, &far]).await;
            cutter.link.cut_path(path).unwrap();
            let left = [path != 0, path != 1];
            until(|| near.paths_up() == left && far.paths_up() == left).await;
            assert!(cutter.link.status().paths[path].cut);
            cutter.link.send(&[path as u8]).await.unwrap();
            until(|| other.link.current().is_some_and(|data| *data == [path as u8])).await;
            assert_eq!(other.paths_up(), left);
            cutter.link.restore_path(path).unwrap();
        }
        all_paths_up([&near, &far]).await;
        let refusal = near.link.cut_path(2).unwrap_err();
        assert_eq!(refusal.to_string(), "there is no path 3: the link has 2 paths");
    }
}

#[tokio::test]
async fn a_hook_alters_and_drops_rssp1_frames() {
    let (near, mut far) = two_networks();
    far.expect_data(b"first").await;
    near.link.intercept(|mut frame| {
        *frame.bytes.last_mut().unwrap() ^= u8::from(frame.path() == 0);
        vec![frame]
    });
    far.expect(EventKind::Rejected(Reason::Rssp1(rssp1::Reason::Crc16))).await;
    until(|| far.paths_up() == [false, true]).await;
    near.link.intercept(|_| Vec::new());
    until(|| !far.link.is_up()).await;
    near.link.stop_intercepting();
    all_paths_up([&near, &far]).await;
}

#[tokio::test]
async fn a_hook_repeats_an_rssp1_frame_later() {
    let (near, mut far) = two_networks();
    far.expect_data(b"first").await;
    near.link.intercept(|frame| {
        let mut copy = frame.clone();
        copy.delay = Duration::from_millis(200);
        vec![copy, frame]
    });
    far.expect(EventKind::Rejected(Reason::Rssp1(rssp1::Reason::Old))).await;
}

#[tokio::test]
async fn a_hook_delays_and_repeats_rssp2_packets() {
    const DELAY: Duration = Duration::from_millis(200);
    let (caller, mut called) = two_tcp_links().await;
    caller.link.intercept(|mut packet: Outgoing| {
        packet.delay = DELAY;
        vec![packet; 3]
    });
    let (copies, sent) = (called.rssp2().counters.copies, std::time::Instant::now());
    caller.link.send(b"late").await.unwrap();
    assert_eq!(*called.data().await, *b"late");
    assert!(sent.elapsed() >= DELAY);
    until(|| called.rssp2().counters.copies >= copies + 5).await;
}

#[tokio::test]
async fn a_payload_is_computed_for_each_cycle() {
    let (mut near, mut far) = two_networks();
    far.expect_data(b"first").await;
    let (sender, own) = (near.link.clone(), near.link.clone());
    let sender = sender.rssp1().unwrap();
    sender.send_with(move |cycle| own.is_up().then(|| cycle.to_be_bytes().into())).unwrap();
    let mut cycles = Vec::new();
    while cycles.len() < 5 {
        cycles.extend((*far.data().await).try_into().map(u64::from_be_bytes));
    }
    assert!(cycles.is_sorted_by(|earlier, later| earlier < later), "{cycles:?}");
    sender.send_with(|_| Some(vec![0; 481])).unwrap();
    near.expect(EventKind::Warning(Reason::ComputedLength(481))).await;
    near.link.try_send(b"fixed").unwrap();
    far.expect_data(b"fixed").await;
}

#[tokio::test]
async fn a_connection_stays_down_until_it_is_resumed() {
    let (mut caller, mut called) = two_tcp_links().await;
    called.link.rssp2().unwrap().stay_down();
    assert_eq!(called.reason_of("down").await, "local_release");
    assert_eq!(caller.reason_of("down").await, "peer_released");
    let refused = called.device.status().refused_callers;
    until(|| called.device.status().refused_callers > refused + 2).await;
    assert_eq!(called.rssp2().counters.connections, 1);
    called.link.rssp2().unwrap().resume();
    soon(caller.link.up()).await.unwrap();
}

#[tokio::test]
async fn the_status_gives_the_age_of_the_data_and_its_bound() {
    let (caller, mut called) = two_tcp_links().await;
    assert_eq!(called.link.status().data_age, None);
    caller.link.send(b"now").await.unwrap();
    let data = called.data().await;
    let (before, status, after) = (data.age(), called.link.status(), data.age());
    assert!((before..=after).contains(&status.data_age.unwrap()));
    let bound = responder(2, &[free_address(); 2]).core.timings().greatest_age_ms;
    assert_eq!(status.greatest_age, Some(Duration::from_millis(bound)));

    let config = cyclic(1, vec![udp()]);
    let bound = Duration::from_millis(config.core.greatest_age_ms().unwrap());
    assert_eq!(End::start(config).link.status().greatest_age, Some(bound));
}
