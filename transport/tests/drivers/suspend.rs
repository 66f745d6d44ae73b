//! A machine that sleeps, as `suspend.c` shows it to a process.

use std::process::Command;
use std::time::Duration;
use std::{env, fs, thread};

use rssp_transport::config::Config;
use rssp_transport::{EventKind, Link};

use crate::support::{Apart, CYCLE, End, cyclic, free_address, in_own_process, responder, udp};

const SLEEP: Duration = Duration::from_secs(3600);

fn in_process_that_can_sleep(test: &str) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("suspend.so");
    if env::var_os("SLEPT").is_none() {
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/drivers/suspend.c");
        let compiler =
            Command::new("cc").args(["-shared", "-fPIC", source, "-o"]).arg(&library).status();
        assert!(compiler.expect("this test needs a C compiler").success());
    }
    let mut launcher = Command::new("env");
    launcher.env("SLEPT", folder.path().join("slept")).env("LD_PRELOAD", library);
    in_own_process(&format!("suspend::{test}"), launcher)
}

/// One payload is current, one waits in the event queue, and one in the socket.
async fn check_that_nothing_from_before_a_suspend_is_fresh(config: Config, sent: fn(&End) -> u64) {
    let runtime = Apart::new();
    let mut end = End::start(config.clone());
    let peer = runtime.enter(|| End::start(config.mirrored()));
    let holds = |link: &Link, payload: &[u8]| link.current().is_some_and(|data| *data == *payload);
    crate::support::until(|| peer.link.try_send(b"kept").is_ok()).await;
    let kept = end.data().await;
    peer.link.try_send(b"queued").unwrap();
    crate::support::until(|| holds(&end.link, b"queued")).await;

    // From here on this runtime is blocked, as a sleeping machine's is.
    let before = sent(&peer);
    peer.link.try_send(b"in the socket").unwrap();
    while sent(&peer) == before {
        thread::sleep(CYCLE);
    }
    thread::sleep(5 * CYCLE);
    peer.link.intercept(|_| Vec::new());
    assert!(kept.is_fresh());
    fs::File::create(env::var_os("SLEPT").unwrap()).unwrap().set_len(SLEEP.as_secs()).unwrap();

    assert!(!kept.is_fresh() && kept.age() >= SLEEP);
    assert_eq!(end.link.current(), None);
    loop {
        match end.next().await {
            EventKind::Data(data) => panic!("{data:?} was delivered"),
            EventKind::Down(_) => break,
            _ => {}
        }
    }
    tokio::time::sleep(5 * CYCLE).await;
    assert_eq!(end.link.current(), None);
}

/// Verifies: 3027 9.3.5
#[tokio::test]
async fn rssp1() {
    if in_process_that_can_sleep("rssp1") {
        let sent = |end: &End| end.rssp1().counters.rsd_sent.into();
        check_that_nothing_from_before_a_suspend_is_fresh(cyclic(1, vec![udp()]).into(), sent)
            .await;
    }
}

/// Verifies: 3027 9.3.5
#[tokio::test]
async fn rssp2() {
    if in_process_that_can_sleep("rssp2") {
        let config = responder(2, &[free_address()]).into();
        check_that_nothing_from_before_a_suspend_is_fresh(config, |end| end.rssp2().counters.sent)
            .await;
    }
}
