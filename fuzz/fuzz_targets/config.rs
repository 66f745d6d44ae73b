//! Configuration files: one that is accepted can be run, and an error is safe to print.

#![no_main]

use rssp_transport::config::Config;
use rssp_transport::text::{decode, escape};
use rssp1::{Instant, Link, MAX_PAYLOAD};
use rssp2::LargeConnection;

/// The seeds name the key file beside it.
const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/seeds/config/fuzzed.toml");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(FILE, bytes) else { return };
    // Without these characters, a key file's name cannot lead out of the seeds.
    if text.contains(['/', '\\']) {
        return;
    }
    match Config::parse(FILE, &text) {
        Ok(config) => check_runs(&config),
        Err(error) => error.to_string().lines().for_each(|line| assert_eq!(escape(line), line)),
    }
});

fn check_runs(config: &Config) {
    for link in &config.rssp1 {
        Link::<MAX_PAYLOAD>::new(&link.core, rssp_fuzz::rssp1::start(0), Instant::ZERO).unwrap();
    }
    for link in &config.rssp2 {
        LargeConnection::new(link.core, link.key.clone()).unwrap();
    }
    let _ = (config.warnings(), config.compare(&config.mirrored()));
}
