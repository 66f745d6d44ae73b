//! An RSSP-II connection and its application.

use std::num::NonZeroUsize;
use std::time::Duration;

use rssp_transport::config::{Rssp2Link, TcpOptions, key};
use rssp_transport::{Device, EventKind, Options, Reason, SendError};
use rssp2::{Cause, Defence};
use tokio::time::timeout;

use crate::support::{End, connect, free_address, responder, soon, until};

async fn pair(adjust: impl FnOnce(&mut Rssp2Link)) -> (End, End) {
    let mut called = responder(2, &[free_address(), free_address()]);
    adjust(&mut called);
    connect(called.mirrored(), called).await
}

fn numbered(number: u32) -> Vec<u8> {
    number.to_be_bytes().repeat(200)
}

/// Sends until the connection has taken nothing for a while, and returns how much it took.
async fn fill(end: &End) -> u32 {
    for number in 0..5000 {
        match timeout(Duration::from_millis(200), end.link.send(&numbered(number))).await {
            Ok(outcome) => outcome.unwrap(),
            Err(_) => return number,
        }
    }
    panic!("there is no back-pressure");
}

#[tokio::test]
async fn both_defences_carry_data_both_ways() {
    for defence in [Defence::Tts, Defence::Ec] {
        let (mut caller, mut called) =
            pair(|link| (link.core.defence, link.core.ec.cycle_ms) = (defence, 100)).await;
        assert_eq!(called.link.current(), None);
        caller.link.send(b"route set").await.unwrap();
        let request = called.data().await;
        assert_eq!(called.link.current().as_deref(), Some(&b"route set"[..]));
        called.link.reply(&request, &[7; 1000]).unwrap();
        assert_eq!(*caller.data().await, [7; 1000]);
        for len in [0, 1001] {
            let refusal = caller.link.try_send(&vec![0; len]);
            assert!(matches!(refusal, Err(SendError::Length { min: 1, max: 1000, .. })));
        }
    }
}

#[tokio::test]
async fn a_slow_reader_makes_the_sender_wait_and_misses_nothing() {
    let (caller, mut called) = pair(|_| {}).await;
    let sent = fill(&caller).await;
    for number in 0..sent {
        assert_eq!(*called.data().await, numbered(number));
    }
    caller.link.send(b"more").await.unwrap();
    assert_eq!(*called.data().await, *b"more");
}

#[tokio::test]
async fn an_echo_never_waits_and_loses_nothing() {
    let config = responder(2, &[free_address()]);
    let mut options = Options::default();
    options.queue_len = NonZeroUsize::new(4).unwrap();
    let (_echo, mut requests) = Device::start_with(&config.clone().into(), options).unwrap();
    tokio::spawn(async move {
        while let Some(event) = requests.next().await {
            if let EventKind::Data(data) = event.kind {
                event.link.reply(&data, &data).unwrap();
            }
        }
    });
    let mut caller = End::start(config.mirrored());
    soon(caller.link.up()).await.unwrap();
    for number in 0..fill(&caller).await {
        assert_eq!(*caller.data().await, numbered(number));
    }
}

/// Verifies: 3027 9.3.5
#[tokio::test]
async fn data_that_goes_stale_unread_is_reported_and_ends_its_connection() {
    let (mut caller, mut called) = pair(|link| link.core.max_age_ms = 2500).await;
    caller.link.send(b"one").await.unwrap();
    caller.link.send(b"two").await.unwrap();
    assert_eq!(caller.reason_of("down").await, "peer_released");
    let event = called.find(|event| ["data", "overflow"].contains(&event.name())).await;
    assert!(matches!(event, EventKind::Overflow { payloads: 2, .. }), "{event}");
    assert_eq!(called.reason_of("down").await, "uncollected");
    called.expect(EventKind::Up).await;
}

#[tokio::test]
async fn without_an_event_stream_nothing_piles_up() {
    let (caller, End { device: _device, events, link }) = pair(|_| {}).await;
    drop(events);
    for number in 0..600 {
        soon(caller.link.send(&numbered(number))).await.unwrap();
    }
    until(|| link.current().is_some_and(|data| *data == numbered(599))).await;
}

#[tokio::test]
async fn nothing_meant_for_one_connection_is_sent_on_the_next() {
    let (mut caller, mut called) = pair(|_| {}).await;
    caller.link.send(b"request").await.unwrap();
    let request = called.data().await;
    called.link.rssp2().unwrap().disconnect(9);
    let code = rssp2::Reason::new(0, 9);
    caller.expect(EventKind::Down(Reason::Release(Cause::PeerReleased, code))).await;
    soon(called.link.up()).await.unwrap();
    assert_eq!(called.link.reply(&request, b"answer"), Err(SendError::Down));
}

#[tokio::test]
async fn a_new_key_counts_from_the_next_connection() {
    let (mut caller, mut called) = pair(|_| {}).await;
    let new = key::generate().unwrap();
    called.link.rssp2().unwrap().set_key(Some(new.clone())).unwrap();
    caller.link.send(b"old key").await.unwrap();
    called.expect_data(b"old key").await;

    caller.link.rssp2().unwrap().disconnect(0);
    assert_eq!(caller.reason_of("down").await, "local_release");
    assert_eq!(caller.reason_of("setup_failed").await, "wrong_key");
    assert!(caller.link.rssp2().unwrap().set_key(Some(rssp2::Key::new([0; 24]))).is_err());
    caller.link.rssp2().unwrap().set_key(Some(new)).unwrap();
    caller.expect(EventKind::Up).await;
}

#[tokio::test]
async fn a_shutdown_sends_what_was_accepted_and_says_goodbye() {
    let (caller, mut called) = pair(|_| {}).await;
    for number in 0..50 {
        caller.link.send(&numbered(number)).await.unwrap();
    }
    soon(caller.device.shutdown()).await;
    for number in 0..50 {
        assert_eq!(*called.data().await, numbered(number));
    }
    assert_eq!(called.reason_of("down").await, "peer_released");
}

#[tokio::test]
async fn an_initiator_dials_until_its_peer_appears() {
    let config = responder(2, &[free_address()]);
    let mut caller = End::start(config.mirrored());
    caller.find(|event| matches!(event, EventKind::PathFailed(0, _))).await;
    until(|| caller.link.status().paths[0].errors > 5).await;
    let _called = End::start(config);
    let event = caller.find(|event| ["up", "path_failed"].contains(&event.name())).await;
    assert_eq!(event, EventKind::Up);
}

/// Verifies: II 6.6.2.4
#[cfg(target_os = "linux")]
#[tokio::test]
async fn sockets_get_the_configured_options() {
    let (options, address) = (TcpOptions::default(), free_address());
    let _listener = options.listen(address).unwrap();
    let source = free_address();
    let stream = options.connect(address, Some(source)).await.unwrap();
    let socket = socket2::SockRef::from(&stream);
    assert_eq!(stream.local_addr().unwrap(), source);
    assert!(socket.tcp_nodelay().unwrap() && socket.keepalive().unwrap());
    let times = [socket.tcp_keepalive_time(), socket.tcp_keepalive_interval()];
    assert_eq!(times.map(|time| time.unwrap().as_secs()), [2, 1]);
    assert_eq!(socket.tcp_keepalive_retries().unwrap(), 3);
    assert_eq!(socket.tcp_user_timeout().unwrap(), Some(Duration::from_secs(5)));
}
