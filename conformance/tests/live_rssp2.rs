//! The RSSP-II tester over real sockets, against this library's TCP driver.

use std::net::TcpListener;

use rssp_conformance::rssp2::sample_config;
use rssp_conformance::{Observe, Options, Verdict, run_against};
use rssp_transport::config::{Config, Rssp2Link, TcpLink, key};
use rssp_transport::{Device, EventKind};
use rssp2::{Class, Defence, Role};

/// Cases that open, close, split and lose links, and need no long wait.
const CASES: [&str; 5] = [
    "rssp2.function.release",
    "rssp2.function.split-stream",
    "rssp2.function.normal-link-lost",
    "rssp2.corruption.all-ones.raw",
    "rssp2.masquerade.wrong-key",
];

fn passes_by_echo(role: Role, class: Class, defence: Defence) {
    let mut core = sample_config(role, class, defence);
    (core.ale.redial_ms, core.ale.keep_alive_ms, core.ale.keep_alive_limit) = (100, 200, 50);
    core.max_age_ms = 10_000;
    let free = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let links = free.map(|port| TcpLink::new(port.local_addr().unwrap()));
    let config = Config::from(Rssp2Link::new("rbc", core, key::generate().unwrap(), links.into()));

    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (_device, mut events) = runtime.block_on(async { Device::start(&config) }).unwrap();
    runtime.spawn(async move {
        while let Some(event) = events.next().await {
            if let EventKind::Data(data) = event.kind {
                // A connection that a case has just ended takes no reply.
                let _ = event.link.reply(&data, &data);
            }
        }
    });

    let mut options = Options::default();
    (options.observe, options.case_ids) = (Observe::Echo, CASES.map(Into::into).into());
    let run = run_against(&config.mirrored(), &options, &mut |_| {});
    assert_eq!(run.cases.len(), CASES.len());
    assert_eq!(run.links[0].start_problem, None);
    // On a busy machine the tester may be late, and then has to say so.
    for case in &run.cases {
        let late = case.verdict == Verdict::Inconclusive && case.observation.starts_with("tried");
        assert!(case.verdict == Verdict::Pass || late, "{}: {}", case.info.id, case.observation);
    }
}

/// Verifies: 3027 9.6, 3027 5.7
#[test]
fn the_tester_dials_a_responder() {
    passes_by_echo(Role::Responder, Class::D, Defence::Tts);
}

/// Verifies: 3027 9.6, 3027 5.7
#[test]
fn the_tester_listens_for_an_initiator() {
    passes_by_echo(Role::Initiator, Class::A, Defence::Ec);
}
