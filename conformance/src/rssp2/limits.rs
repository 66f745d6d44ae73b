//! What the device is held to, and the tester's waiting times that follow from it.

use rssp2::{Config, Defence};

// Where a limit is not stated and no search finds it, a value wider than any known one applies.
const WIDEST_WINDOW: u16 = 32;
const WIDEST_ERROR_LIMIT: u16 = 16;
const WIDEST_AGE_MS: u64 = 10_000;
const WIDEST_ALARM: u64 = 10;
const WIDEST_ANSWER_TIMEOUT_MS: u64 = 15_000;
/// How far the search for the window goes at least. A device that bears more has no window.
pub const FARTHEST_WINDOW: u16 = 256;
// And a device need not bear more than these.
const NARROWEST_AGE_MS: u64 = 1_000;
const NARROWEST_ALARM: u64 = 3;
const NARROWEST_TRANSIT_MS: u64 = 500;
/// How often the tester sends data with TTS, unless it has promised a shorter period.
const TTS_PERIOD_MS: u64 = 500;
/// Four ticks of Windows' timer, which wakes a thread only every 15.6 ms.
const LEAST_TOLERANCE_MS: u64 = 64;

/// The device's limits. `None` is a limit that nobody has stated.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The device's configuration, with our defaults for whatever is not stated.
    pub device: Config,
    pub window: Option<u16>,
    pub error_limit: Option<u16>,
    pub max_age_ms: Option<u64>,
    /// With TTS, by how much a periodic message may be overdue before a reception timer expires.
    overdue_ms: Option<u64>,
    /// In the tester's cycles.
    pub alarm: Option<u64>,
    pub answer_timeout_ms: Option<u64>,
    pub setup_timeout_ms: Option<u64>,
    pub keep_alive_ms: Option<u32>,
    pub max_payload: Option<usize>,
    /// Whether the period of offset updates or delay checks is stated, and how many may fail.
    pub update_period_stated: bool,
    pub update_failures_stated: bool,
    /// How often the tester sends: its cycle with EC.
    pub period_ms: u64,
    /// The device's cycle with EC, as announced. With TTS a usual one is assumed.
    pub device_cycle_ms: u64,
    pub measured: Measured,
}

/// What cases have found of the limits. Later cases go by it, so that a limit that is not as stated
/// fails one case and no more.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measured {
    pub window: Option<u16>,
    /// The inner `None` is a device that no number of errors released.
    pub error_limit: Option<Option<u16>>,
    /// A delay that the device does not bear, and one that it does.
    pub stale_ms: Option<u64>,
    pub fresh_ms: Option<u64>,
    /// Whether the search for the window, and for the limit on delay, has run to its end.
    pub sought_window: bool,
    pub sought_delay: bool,
}

/// The key that states the period of offset updates or delay checks.
pub const fn update_key(defence: Defence) -> &'static str {
    match defence {
        Defence::Tts => "tts.update_period_ms",
        Defence::Ec => "ec.delay_check_ms",
    }
}

impl Limits {
    /// The limits of `device`, of whose configuration only the keys that `states` accepts are known.
    pub fn new(device: Config, states: impl Fn(&str) -> bool) -> Self {
        let tester = device.mirrored();
        let period_ms = match (device.defence, u64::from(tester.tts.send_period_ms)) {
            (Defence::Ec, _) => tester.ec.cycle_ms.into(),
            (Defence::Tts, 0) => TTS_PERIOD_MS,
            (Defence::Tts, promised) => promised.min(TTS_PERIOD_MS),
        };
        let alarm_stated = states("ec.alarm") || states("max_age_ms");
        let overdue_ms = match device.tts.reception_timeout_ms {
            Some(0) => None,
            Some(timeout_ms) => Some(u64::from(timeout_ms).saturating_sub(period_ms)),
            None => (tester.tts.send_period_ms > 0).then_some(NARROWEST_TRANSIT_MS),
        };
        Self {
            device,
            overdue_ms,
            window: states("sequence_window").then_some(device.sequence_window),
            error_limit: states("error_limit").then_some(device.error_limit()),
            max_age_ms: states("max_age_ms").then_some(device.max_age_ms.into()),
            alarm: alarm_stated.then_some(device.alarm(tester.ec.cycle_ms).into()),
            answer_timeout_ms: states("answer_timeout_ms")
                .then_some(device.answer_timeout_ms.into()),
            setup_timeout_ms: states("masl.setup_timeout_ms")
                .then_some(device.masl.setup_timeout_ms.into()),
            keep_alive_ms: states("ale.keep_alive_ms").then_some(device.ale.keep_alive_ms),
            max_payload: states("max_payload").then_some(device.max_payload),
            update_period_stated: states(update_key(device.defence)),
            update_failures_stated: states("update_failure_limit"),
            period_ms,
            device_cycle_ms: device.ec.cycle_ms.into(),
            measured: Measured::default(),
        }
    }

    /// This many messages lost in a row must release the connection.
    pub fn fatal_loss(&self) -> u16 {
        self.measured.window.max(self.window).unwrap_or(WIDEST_WINDOW)
    }

    /// After this many, the next message must not even be delivered. An error limit of 1 hides the
    /// window from the search, since the device may deliver a message and then release.
    pub fn loss_beyond_window(&self) -> u16 {
        self.measured.window.max(self.window).unwrap_or(FARTHEST_WINDOW)
    }

    /// This many message errors in a row release it, if the device counts them.
    pub fn fatal_errors(&self) -> u16 {
        // Some devices release on the error after their limit.
        let stated = self.error_limit.map(|limit| limit.saturating_add(1));
        self.measured.error_limit.flatten().or(stated).unwrap_or(WIDEST_ERROR_LIMIT)
    }

    /// Whether [`Limits::fatal_errors`] is known to release the connection.
    pub fn counts_errors(&self) -> bool {
        self.measured.error_limit.unwrap_or(self.error_limit).is_some()
    }

    /// A message this late is stale, however the device's clock and cycle fall.
    pub fn stale_ms(&self) -> u64 {
        self.measured.stale_ms.unwrap_or(self.stated_stale_ms())
    }

    /// The same by the configuration alone.
    pub fn stated_stale_ms(&self) -> u64 {
        match self.device.defence {
            Defence::Tts => self.max_age_ms.unwrap_or(WIDEST_AGE_MS) * 21 / 20 + 100,
            Defence::Ec => {
                let widest = WIDEST_ALARM.max(WIDEST_AGE_MS / self.period_ms);
                (self.alarm.unwrap_or(widest) + 3) * self.period_ms + self.device_cycle_ms
            }
        }
    }

    /// A delay or a pause this long does the connection no harm.
    pub fn harmless_ms(&self) -> u64 {
        let stated_ms = match self.device.defence {
            Defence::Tts => {
                let fresh_ms = self.max_age_ms.map_or(NARROWEST_AGE_MS, |max_age_ms| {
                    max_age_ms.saturating_sub(self.device.tts.extra_delay_ms.into())
                });
                fresh_ms.min(self.overdue_ms.unwrap_or(u64::MAX)) / 2
            }
            Defence::Ec => (self.alarm.unwrap_or(NARROWEST_ALARM) - 1) * self.period_ms / 2,
        };
        self.measured.fresh_ms.map_or(stated_ms, |fresh_ms| stated_ms.min(fresh_ms / 2))
    }

    /// A request and its answer may each take this long, and the device still waits for the answer.
    pub fn longest_leg_ms(&self) -> u64 {
        self.answer_timeout_ms.map_or(NARROWEST_TRANSIT_MS, |timeout_ms| timeout_ms / 3)
    }

    /// By then the device's answer to anything has arrived.
    pub fn reaction_ms(&self) -> u64 {
        2_000 + 2 * self.device_cycle_ms
    }

    /// By then the device has given up waiting for an answer of SAI.
    pub fn answer_expired_ms(&self) -> u64 {
        self.answer_timeout_ms.unwrap_or(WIDEST_ANSWER_TIMEOUT_MS) + self.reaction_ms()
    }

    /// The time between the device's offset updates or delay checks.
    pub fn update_period_ms(&self) -> u64 {
        match self.device.defence {
            Defence::Tts => self.device.tts.update_period_ms.into(),
            Defence::Ec => self.device.ec.delay_check_ms.into(),
        }
    }

    /// By then the device has begun one of those.
    pub fn update_due_ms(&self) -> u64 {
        self.update_period_ms() * 21 / 20 + self.reaction_ms()
    }

    /// By then so many of those have failed that it has released the connection.
    pub fn updates_failed_ms(&self) -> u64 {
        let try_ms =
            self.answer_timeout_ms.unwrap_or(WIDEST_ANSWER_TIMEOUT_MS) + self.device_cycle_ms;
        // Some devices release on the failure after their limit.
        self.update_due_ms() + (u64::from(self.device.update_failure_limit) + 1) * try_ms
    }

    /// By then a healthy device has made a new connection.
    pub fn recovery_ms(&self) -> u64 {
        20_000 + u64::from(self.device.ale.redial_ms)
    }

    /// How late the tester may be without spoiling a case.
    pub fn tolerance_ms(&self) -> u64 {
        self.harmless_ms().clamp(LEAST_TOLERANCE_MS, 500)
    }
}
