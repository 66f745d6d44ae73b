//! The self-tests, for power-up and for each cycle.

use rssp_codec::self_test::{self, Outcome};

use crate::status::*;

/// This many slices in a row make one whole self-test.
pub const RSSP_SELF_TEST_SLICES: u32 = 256;
const _: () = assert!(RSSP_SELF_TEST_SLICES == self_test::SLICES);

fn verdict(outcome: Outcome) -> rssp_status {
    if outcome == Outcome::Passed { RSSP_OK } else { RSSP_ERR_SELF_TEST }
}

/// Tests every code and table entry of RSSP-I.
#[unsafe(no_mangle)]
#[must_use]
pub extern "C" fn rssp1_self_test() -> rssp_status {
    verdict(self_test::rssp1())
}

/// One slice of `rssp1_self_test`. Pass a counter that goes up by one with each call.
#[unsafe(no_mangle)]
#[must_use]
pub extern "C" fn rssp1_self_test_slice(counter: u32) -> rssp_status {
    verdict(self_test::rssp1_slice(counter))
}

/// Tests every code and table entry of RSSP-II, with each MAC suite in this build.
#[unsafe(no_mangle)]
#[must_use]
pub extern "C" fn rssp2_self_test() -> rssp_status {
    verdict(self_test::rssp2())
}

/// One slice of `rssp2_self_test`. Pass a counter that goes up by one with each call.
#[unsafe(no_mangle)]
#[must_use]
pub extern "C" fn rssp2_self_test_slice(counter: u32) -> rssp_status {
    verdict(self_test::rssp2_slice(counter))
}
