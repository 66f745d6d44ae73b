//! Start-up, output and exit by semihosting, and the stack gauge.

#![expect(unsafe_code, reason = "the gauge reads and writes the free part of the stack")]

use core::fmt::Arguments;
use core::panic::PanicInfo;

use cortex_m_semihosting::{debug, hprintln};

const PAINT: u32 = 0xC5C5_C5C5;
const PAINTED_WORDS: usize = 8 * 1024;

#[cortex_m_rt::entry]
fn reset() -> ! {
    crate::main();
    exit(debug::EXIT_SUCCESS)
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    print(format_args!("{info}"));
    exit(debug::EXIT_FAILURE)
}

fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

pub fn print(line: Arguments<'_>) {
    hprintln!("{}", line);
}

/// Paints the free stack, runs `work`, and gives how many bytes of the paint are gone.
pub fn with_peak_stack<T>(work: impl FnOnce() -> T) -> (T, usize) {
    #[inline(never)]
    fn in_own_frame<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    let top = cortex_m::register::msp::read() as *mut u32;
    let bottom = top.wrapping_sub(PAINTED_WORDS).max(cortex_m_rt::heap_start());
    let mut word = bottom;
    // SAFETY: nothing lives between the statics and the stack pointer, and no interrupt is enabled.
    // The loops call no function, which would put a frame there.
    while word < top {
        unsafe { word.write_volatile(PAINT) };
        word = word.wrapping_add(1);
    }
    let result = in_own_frame(work);
    word = bottom;
    while word < top && unsafe { word.read_volatile() } == PAINT {
        word = word.wrapping_add(1);
    }
    assert!(word > bottom, "the stack overflowed");
    (result, top.addr() - word.addr())
}
