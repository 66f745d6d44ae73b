//! Counts the instructions and the stack that each entry point of the cores takes on a Cortex-M4.
//!
//! It runs under QEMU, which counts instructions and knows nothing of wait states or cycles.

#![no_std]
#![no_main]

mod baseline;
#[path = "../../board/cortex_m4.rs"]
mod board;
mod gauge;
mod rssp1;

use board::print;
use gauge::Gauge;
use rssp_codec::self_test::{self, Outcome};
use rssp_firmware::exchange::{Meter, Rssp2Exchange};
use rssp2::Defence;

fn main() {
    let mut gauge = Gauge::start();

    let ours = rssp1::send_and_receive(&gauge);
    let baseline = baseline::both_ends(&gauge);
    print(format_args!("send and receive of 480 bytes: {ours}; baseline: {baseline}"));

    rssp1::provoke(&mut gauge);
    for defence in [Defence::Tts, Defence::Ec] {
        gauge = exchange_with_faults(defence, gauge);
    }
    for slice in 0..self_test::SLICES {
        let first = gauge.call("self_test::rssp1_slice", || self_test::rssp1_slice(slice));
        let second = gauge.call("self_test::rssp2_slice", || self_test::rssp2_slice(slice));
        assert_eq!([first, second], [Outcome::Passed; 2]);
    }
    assert_eq!(gauge.call("self_test::rssp1", self_test::rssp1), Outcome::Passed);
    assert_eq!(gauge.call("self_test::rssp2", self_test::rssp2), Outcome::Passed);
    gauge.print();
}

#[inline(never)]
fn exchange_with_faults(defence: Defence, gauge: Gauge) -> Gauge {
    let mut exchange = Rssp2Exchange::new(defence, gauge);
    exchange.run();
    exchange.provoke();
    exchange.meter
}
