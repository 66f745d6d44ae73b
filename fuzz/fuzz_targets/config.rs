//! Configuration files: one that is accepted can be run, and an error is safe to print.

#![no_main]

use rssp_fuzz::SEED_CONFIG;
use rssp_transport::config::Config;
use rssp_transport::text::decode;
use rssp1::{Instant, Link, MAX_PAYLOAD};
use rssp2::LargeConnection;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(SEED_CONFIG, bytes) else { return };
    // Without these characters, a key file's name cannot lead out of the seeds.
    if text.contains(['/', '\\']) {
        return;
    }
    match Config::parse(SEED_CONFIG, &text) {
        Ok(config) => check_runs(&config),
        Err(error) => rssp_fuzz::assert_printable(&error),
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
