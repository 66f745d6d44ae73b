//! What the device is held to, and the tester's waiting times that follow from it.

use rssp1::Config;

// Where the configuration states nothing, the widest value known from any vendor applies.
const WIDEST_TIMEOUT_CYCLES: u32 = 13;
const WIDEST_SSE_LIFE_CYCLES: u32 = 8;
const WIDEST_SSE_LIFE_MS: u64 = 3_000;
/// A gap that no receiver may accept, whatever its window.
pub const WIDEST_WINDOW: u32 = 1_024;
/// For the network, and for the scheduler of a device that runs on a desktop system.
const SLACK_MS: u64 = 40;

/// The device's limits. `None` is a limit that nobody has stated.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub window: Option<u32>,
    pub timeout_cycles: Option<u32>,
    pub sse_life_cycles: Option<u32>,
    pub max_payload_stated: bool,
    /// Defences beyond the protocol, which only this library is known to have.
    pub fixed_len: bool,
    pub max_lag_ms: Option<u32>,
    /// A serial line is slow, and joins whatever is sent on it.
    pub serial: bool,
    tester_ms: u64,
    device_ms: u64,
    /// The length of the cycles in which the time limits are stated.
    stated_cycle_ms: u64,
}

impl Limits {
    /// The limits of a device whose own configuration is known.
    pub fn of_device(device: &Config) -> Self {
        Self {
            window: Some(device.window),
            timeout_cycles: Some(device.timeout_cycles),
            sse_life_cycles: Some(device.sse_life_cycles),
            max_payload_stated: true,
            fixed_len: device.peer.payload_len.is_some(),
            max_lag_ms: device.max_lag_ms,
            serial: false,
            tester_ms: device.peer_cycle_ms.into(),
            device_ms: device.cycle_ms.into(),
            stated_cycle_ms: device.cycle_ms.into(),
        }
    }

    /// The limits that the tester's own configuration `states`, taken as the device's. With
    /// unequal cycles it is not clear whose cycles they count, so the device gets the longer.
    pub fn stated_by(tester: &Config, states: impl Fn(&str) -> bool) -> Self {
        Self {
            window: states("window").then_some(tester.window),
            timeout_cycles: states("timeout_cycles").then_some(tester.timeout_cycles),
            sse_life_cycles: states("sse_life_cycles").then_some(tester.sse_life_cycles),
            max_payload_stated: states("max_payload"),
            fixed_len: false,
            max_lag_ms: None,
            serial: false,
            tester_ms: tester.cycle_ms.into(),
            device_ms: tester.peer_cycle_ms.into(),
            stated_cycle_ms: tester.cycle_ms.max(tester.peer_cycle_ms).into(),
        }
    }

    /// The tester's cycles that cover `millis`.
    pub fn cycles(&self, millis: u64) -> u32 {
        millis.div_ceil(self.tester_ms) as u32
    }

    pub fn timeout_ms(&self) -> u64 {
        match self.timeout_cycles {
            Some(cycles) => u64::from(cycles) * self.stated_cycle_ms,
            None => u64::from(WIDEST_TIMEOUT_CYCLES) * self.longer_cycle_ms(),
        }
    }

    /// By then the device has timed out, whichever way it counts.
    pub fn starved_ms(&self) -> u64 {
        self.timeout_ms() + 3 * self.device_ms + SLACK_MS
    }

    /// By then an SSR is too late. One known stack allows it the time-out instead.
    pub fn ssr_expired_ms(&self) -> u64 {
        let life_ms = match self.sse_life_cycles {
            Some(cycles) => u64::from(cycles) * self.stated_cycle_ms,
            None => {
                WIDEST_SSE_LIFE_MS.max(u64::from(WIDEST_SSE_LIFE_CYCLES) * self.longer_cycle_ms())
            }
        };
        life_ms.max(self.timeout_ms()) + 3 * self.device_ms + SLACK_MS
    }

    /// By then an unanswered SSE has been repeated. One known stack always waits 8 cycles.
    pub fn sse_repeated_ms(&self) -> u64 {
        let fixed_ms = u64::from(WIDEST_SSE_LIFE_CYCLES + 3) * self.device_ms;
        self.ssr_expired_ms().max(fixed_ms) + self.reaction_ms()
    }

    /// By then the device's answer to a frame has arrived.
    pub fn reaction_ms(&self) -> u64 {
        2 * self.device_ms + SLACK_MS
    }

    /// A payload that stays the latest for this long gets into the echo.
    pub fn echo_hold_ms(&self) -> u64 {
        self.device_ms * 3 / 2
    }

    /// By then a healthy device has recovered from anything.
    pub fn recovery_ms(&self) -> u64 {
        self.starved_ms() + 2 * self.sse_repeated_ms() + 8 * self.longer_cycle_ms()
    }

    /// How late the tester may be without spoiling a case.
    pub fn tolerance_ms(&self) -> u64 {
        self.tester_ms / 2
    }

    fn longer_cycle_ms(&self) -> u64 {
        self.tester_ms.max(self.device_ms)
    }
}
