//! Counts instructions with the board's timer, and keeps the worst call of each entry point.

#![expect(unsafe_code, reason = "the timer is a set of registers")]

use core::hint::black_box;

use rssp_firmware::exchange::Meter;

use crate::board::{print, with_peak_stack};

/// The registers of the board's first timer, which counts down.
const CONTROL: *mut u32 = 0x4000_0000 as _;
const VALUE: *mut u32 = 0x4000_0004 as _;
const RELOAD: *mut u32 = 0x4000_0008 as _;
const TICK_NS: u64 = 40;
/// As `.cargo/config.toml` tells QEMU.
const INSTRUCTION_NS: u64 = 128;

#[derive(Clone, Copy, Default)]
struct Worst {
    entry_point: &'static str,
    instructions: u32,
    stack_bytes: usize,
}

pub struct Gauge {
    /// What counting nothing comes to.
    overhead: u32,
    rows: [Worst; 32],
}

impl Gauge {
    /// Starts the timer, and checks it against a known number of instructions.
    pub fn start() -> Self {
        // SAFETY: nothing else uses this timer, and its interrupt stays off.
        unsafe {
            RELOAD.write_volatile(u32::MAX);
            CONTROL.write_volatile(1);
        }
        let mut gauge = Self { overhead: 0, rows: Default::default() };
        gauge.overhead = gauge.count(|| ()).1;
        // SAFETY: these instructions do nothing.
        let ((), nops) = gauge.count(|| unsafe { core::arch::asm!(".rept 1000", "nop", ".endr") });
        assert!(nops.abs_diff(1000) <= 2, "1000 instructions counted as {nops}");
        gauge
    }

    /// Runs `work`, and gives the instructions that it took.
    #[inline(never)]
    pub fn count<T>(&self, work: impl FnOnce() -> T) -> (T, u32) {
        // SAFETY: reading the timer has no effect.
        let ticks = || unsafe { VALUE.read_volatile() };
        let before = ticks();
        let result = black_box(work)();
        black_box(&result);
        let elapsed_ns = u64::from(before.wrapping_sub(ticks())) * TICK_NS;
        let instructions = ((elapsed_ns + INSTRUCTION_NS / 2) / INSTRUCTION_NS) as u32;
        (result, instructions.saturating_sub(self.overhead))
    }

    pub fn print(&self) {
        print(format_args!("{:<28}{:>14}{:>8}", "entry point", "instructions", "stack"));
        for row in self.rows.iter().filter(|row| !row.entry_point.is_empty()) {
            let Worst { entry_point, instructions, stack_bytes } = row;
            print(format_args!("{entry_point:<28}{instructions:>14}{stack_bytes:>8}"));
        }
    }
}

impl Meter for Gauge {
    fn call<T>(&mut self, entry_point: &'static str, work: impl FnOnce() -> T) -> T {
        let ((result, instructions), stack_bytes) = with_peak_stack(|| self.count(work));
        let mut rows = self.rows.iter_mut();
        let row = rows.find(|row| [entry_point, ""].contains(&row.entry_point)).unwrap();
        row.entry_point = entry_point;
        row.instructions = row.instructions.max(instructions);
        row.stack_bytes = row.stack_bytes.max(stack_bytes);
        result
    }
}
