//! What the device is held to, and the tester's waiting times that follow from it.

use rssp1::Config;

use super::draft::{self, Rule};

// Where the configuration states nothing, the widest value known from any vendor applies.
const WIDEST_TIMEOUT_CYCLES: u64 = 13;
const WIDEST_SSE_LIFE_CYCLES: u64 = 8;
const WIDEST_SSE_LIFE_MS: u64 = 3_000;
/// A gap that no receiver may accept, whatever its window.
pub const WIDEST_WINDOW: u32 = 1_024;
/// Two ticks of the Windows timer, which wakes a program every 15.6 ms.
pub const TIMER_MS: u64 = 32;
/// For the network, and for the timers at both ends.
pub const SLACK_MS: u64 = 50;

/// The result of measuring a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    /// The least value that the device refuses.
    At(u32),
    /// It accepted even this value, the greatest that was tried.
    Over(u32),
}

impl Found {
    pub fn value(self) -> Option<u32> {
        match self {
            Self::At(value) => Some(value),
            Self::Over(_) => None,
        }
    }
}

/// How the device asks for alignment.
#[derive(Clone, Copy, Debug)]
pub struct Asking {
    /// From the first RSD that it cannot follow to its first SSE.
    pub first_ms: u64,
    /// The longest time from one SSE to the next while none is answered; `None` if it gave up.
    /// The repeats of a burst do not count, as an answer may cut them short.
    pub repeat_ms: Option<u64>,
}

/// What has been measured so far. Later cases go by it, so that a wrong limit fails one case.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measured {
    pub window: Option<Found>,
    /// In the device's cycles.
    pub timeout: Option<Found>,
    pub asking: Option<Asking>,
    /// The device's window moves on even for a frame that it refuses.
    pub counts_refused_frames: bool,
}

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
    /// The rules of the draft from which the device is documented to depart.
    pub declared: &'static [Rule],
    /// A serial line is slow, and joins whatever is sent on it.
    pub serial: bool,
    pub measured: Measured,
    pub tester_ms: u64,
    pub device_ms: u64,
    /// Whether the time limits are known to count the device's cycles.
    in_device_cycles: bool,
}

impl Limits {
    /// The limits of a device whose own configuration is known.
    pub fn of_device(device: &Config) -> Self {
        let default =
            Config::with_cycles(device.local, device.peer, device.cycle_ms, device.peer_cycle_ms);
        Self {
            tester_ms: device.peer_cycle_ms.into(),
            device_ms: device.cycle_ms.into(),
            fixed_len: device.peer.payload_len.is_some(),
            // The default says nothing about a device that is not this library.
            max_lag_ms: device.max_lag_ms.filter(|_| device.max_lag_ms != default.max_lag_ms),
            in_device_cycles: true,
            ..Self::stated_by(device, |_| true)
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
            declared: &[],
            serial: false,
            measured: Measured::default(),
            tester_ms: tester.cycle_ms.into(),
            device_ms: tester.peer_cycle_ms.into(),
            in_device_cycles: false,
        }
    }

    /// The tester's cycles that cover `millis`.
    pub fn cycles(&self, millis: u64) -> u32 {
        millis.div_ceil(self.tester_ms) as u32
    }

    /// Frames that are this many of our cycles apart never meet in one cycle of the device.
    pub fn stride(&self) -> u32 {
        self.cycles(self.device_ms)
    }

    pub fn longer_cycle_ms(&self) -> u64 {
        self.tester_ms.max(self.device_ms)
    }

    /// The longest time that a stated number of `cycles` can mean.
    pub fn stated_ms(&self, cycles: u32) -> u64 {
        let cycle_ms = if self.in_device_cycles { self.device_ms } else { self.longer_cycle_ms() };
        u64::from(cycles) * cycle_ms
    }

    /// The longest time-out that the device may have.
    pub fn allowed_timeout_ms(&self) -> u64 {
        let widest_ms = draft::VALIDITY_MS.max(WIDEST_TIMEOUT_CYCLES * self.longer_cycle_ms());
        self.timeout_cycles.map_or(widest_ms, |cycles| self.stated_ms(cycles))
    }

    /// By then the device has timed out, whichever way it counts.
    pub fn starved_ms(&self) -> u64 {
        let measured = self.measured.timeout.and_then(Found::value).unwrap_or(0);
        let timeout_ms = self.allowed_timeout_ms().max(u64::from(measured) * self.device_ms);
        timeout_ms + 3 * self.device_ms + SLACK_MS
    }

    /// By then an SSR is too late. One known stack allows it the time-out instead of a life.
    pub fn ssr_expired_ms(&self) -> u64 {
        let widest_ms = WIDEST_SSE_LIFE_MS.max(WIDEST_SSE_LIFE_CYCLES * self.longer_cycle_ms());
        let life_ms = self.sse_life_cycles.map_or(widest_ms, |cycles| self.stated_ms(cycles));
        let life_ms = life_ms.max(self.repeat_ms().unwrap_or(0));
        self.starved_ms().max(life_ms + 3 * self.device_ms + SLACK_MS)
    }

    /// A device that cannot follow our RSDs has said so by then. One known stack sends at most
    /// one SSE in 8 cycles, whatever its parameters.
    pub fn sse_due_ms(&self) -> u64 {
        let rationed_ms = (WIDEST_SSE_LIFE_CYCLES + 1) * self.device_ms;
        let first_ms = self.measured.asking.map_or(0, |asking| asking.first_ms);
        self.ssr_expired_ms().max(rationed_ms).max(first_ms) + self.reaction_ms() + self.tester_ms
    }

    /// This long after an SSE the device has repeated it, unless it is content. It is then also
    /// free to ask again.
    pub fn calm_ms(&self) -> u64 {
        let phase_ms = if self.tester_ms == self.device_ms { 0 } else { self.longer_cycle_ms() };
        self.repeat_ms().map_or(self.sse_due_ms(), |repeat_ms| repeat_ms + phase_ms + SLACK_MS)
    }

    /// One known stack sends each SSE three more times. That is over by then.
    pub fn burst_ms(&self) -> u64 {
        3 * self.device_ms + SLACK_MS
    }

    /// By then the device's answer to a frame has arrived.
    pub fn reaction_ms(&self) -> u64 {
        2 * self.device_ms + SLACK_MS
    }

    /// By then a healthy device has recovered from anything.
    pub fn recovery_ms(&self) -> u64 {
        self.starved_ms() + 3 * self.sse_due_ms() + 8 * self.longer_cycle_ms()
    }

    /// How late the tester may be without spoiling a case.
    pub fn tolerance_ms(&self) -> u64 {
        (self.tester_ms / 2).max(TIMER_MS)
    }

    fn repeat_ms(&self) -> Option<u64> {
        self.measured.asking?.repeat_ms
    }
}
