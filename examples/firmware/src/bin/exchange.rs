//! Runs the self-test and the exchanges, on the Cortex-M4 or on the host.
//!
//! The lines that start with `result` are the same on both.

#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg_attr(target_os = "none", path = "../board/cortex_m4.rs")]
#[cfg_attr(not(target_os = "none"), path = "../board/host.rs")]
mod board;

use core::hint::black_box;

use board::print;
use rssp_codec::self_test::{self, Outcome};
use rssp_firmware::exchange::{Rssp1Exchange, Rssp2Exchange};
use rssp2::Defence;

const LINK_BYTES: usize = size_of::<rssp1::Link<480>>();
const CONNECTION_BYTES: usize = size_of::<rssp2::Connection>();
const _: () = assert!(LINK_BYTES <= 1024 && CONNECTION_BYTES <= 8192);

fn main() {
    print(format_args!("state RSSP-I link: {LINK_BYTES} B"));
    print(format_args!("state RSSP-II connection: {CONNECTION_BYTES} B"));

    let outcomes = with_peak_stack("self-test", || [self_test::rssp1(), self_test::rssp2()]);
    assert_eq!(outcomes, [Outcome::Passed; 2]);
    print(format_args!("result self-test: passed"));

    let mut exchange = Rssp1Exchange::default();
    let summary = with_peak_stack("RSSP-I", || black_box(&mut exchange).run());
    print(format_args!("result RSSP-I: {summary}"));

    for (name, defence) in [("RSSP-II TTS", Defence::Tts), ("RSSP-II EC", Defence::Ec)] {
        let mut exchange = Rssp2Exchange::new(defence, ());
        let summary = with_peak_stack(name, || black_box(&mut exchange).run());
        print(format_args!("result {name}: {summary}"));
    }
}

fn with_peak_stack<T>(name: &str, work: impl FnOnce() -> T) -> T {
    let (result, bytes) = board::with_peak_stack(work);
    if bytes > 0 {
        print(format_args!("stack {name}: {bytes} B"));
    }
    result
}
