//! The ways in which lawful RSSP-I devices differ, and the three stacks that are known by running.

use rand::Rng;
use rand::seq::IndexedRandom;

/// The device's cycle and the tester's.
const CYCLES: [(u32, u32); 12] = [
    (250, 250),
    (250, 250),
    (250, 250),
    (200, 200),
    (500, 500),
    (100, 100),
    (500, 250),
    (250, 500),
    (500, 200),
    (200, 500),
    (300, 250),
    (250, 300),
];

/// Declares an enum of which a value can be drawn.
macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $first:ident, $($(#[$each:meta])* $other:ident,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum $name {
            #[default]
            $first,
            $($(#[$each])* $other,)*
        }

        impl $name {
            fn draw(rng: &mut impl Rng) -> Self {
                *[Self::$first, $(Self::$other),*].choose(rng).unwrap()
            }
        }
    )*};
}

choices! {
    FirstStamp { OwnSid, PeerSid, Random, }
    /// When the frames that arrive are handled.
    Reading {
        NetworkByNetwork,
        OnArrival,
        /// A frame passes only if it is numbered above all of its kind in this cycle.
        RisingNumbers,
        Sorted,
        DeliversNewest,
        ChecksNewest,
    }
    /// What goes out in the cycle of an SSR.
    SsrCycle { SsrOnly, RsdUnderNextNumber, RsdUnderSameNumber, }
    /// What goes out in the cycle of an SSE.
    SseCycle { BeforeRsd, AfterRsd, Alone, Twice, }
    /// When the device may send another SSE.
    Asking {
        AfterLife,
        /// At most once in 8 cycles, if an RSD then calls for it.
        Rationed,
        /// The same, but it remembers that it wanted to.
        Deferred,
    }
    /// Three more copies of each SSE.
    Burst { None, AtOnce, UntilAnswered, Always, }
    /// What an RSD beyond the window, or with a wrong safety code, leads to.
    Refusal { Realigns, AsksButStays, Silent, }
    OldFrames { Dropped, AskedIfFar, Asked, }
    /// What the application sends once the link is down.
    EchoWhenDown { LastPayload, Zeros, Nothing, }
}

/// The default is the plain device of the protocol page, without its numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    pub cycle_ms: u32,
    pub tester_ms: u32,
    pub window: u32,
    pub timeout: u32,
    pub sse_life: u32,
    /// Whether the tester's file states the window, the time-out and the SSE's life.
    pub states: [bool; 3],
    pub networks: usize,
    pub phase_ms: u64,
    pub drift_ppm: i32,
    /// Both ends wake on the 15.6 ms timer of Windows.
    pub coarse_timer: bool,
    pub first_number: u32,
    pub first_stamp: FirstStamp,
    pub reading: Reading,
    pub ssr_cycle: SsrCycle,
    pub sse_cycle: SseCycle,
    pub asking: Asking,
    pub burst: Burst,
    pub beyond_window: Refusal,
    pub wrong_code: Refusal,
    pub old_frames: OldFrames,
    pub echo_when_down: EchoWhenDown,
    pub steps_only_with_rsd: bool,
    pub numbers_sses_apart: bool,
    /// While unaligned it asks whether or not RSDs arrive.
    pub asks_by_timer: bool,
    pub ssr_lives_for_timeout: bool,
    pub ignores_ssr_version: bool,
    /// An SSE is forgotten when another datagram follows it.
    pub forgets_sse: bool,
    pub answer_displaces_own_sse: bool,
    /// An RSD with a wrong safety code still moves the window.
    pub counts_failed_frames: bool,
    /// It takes an RSD that comes a whole time-out after the last.
    pub counts_past_timeout: bool,
    pub wrap_is_old: bool,
    pub takes_class_zero: bool,
    pub takes_broadcast: bool,
    pub takes_unit_a_only: bool,
    pub standby_sets_aligned: bool,
    pub splits_datagrams: bool,
    pub packs_datagrams: bool,
    pub sends_as_unit_b: bool,
    pub sends_to_subnet: bool,
    pub even_lengths_only: bool,
    pub holds_last_payload: bool,
    pub down_when_unaligned: bool,
    pub reports_zeros_when_down: bool,
    pub echoes_a_cycle_late: bool,
    pub max_lag_ms: Option<u64>,
    pub max_payload: usize,
}

impl Traits {
    pub fn plain(cycle_ms: u32, tester_ms: u32) -> Self {
        let longest_gap = (4 * tester_ms).div_ceil(cycle_ms);
        Self {
            cycle_ms,
            tester_ms,
            window: 5,
            timeout: longest_gap + 2,
            sse_life: longest_gap + 1,
            states: [true; 3],
            networks: 2,
            phase_ms: 110,
            max_payload: 480,
            ..Self::default()
        }
    }

    pub fn stack_a(cycle_ms: u32, tester_ms: u32) -> Self {
        let plain = Self::plain(cycle_ms, tester_ms);
        Self {
            timeout: plain.sse_life.max(5),
            first_stamp: FirstStamp::PeerSid,
            reading: Reading::RisingNumbers,
            wrap_is_old: true,
            takes_broadcast: true,
            takes_unit_a_only: true,
            standby_sets_aligned: true,
            holds_last_payload: true,
            max_payload: 1378,
            ..plain
        }
    }

    /// Without its faults.
    pub fn stack_b(cycle_ms: u32, tester_ms: u32) -> Self {
        Self {
            first_number: u32::MAX,
            reading: Reading::OnArrival,
            ssr_cycle: SsrCycle::RsdUnderNextNumber,
            sse_cycle: SseCycle::Twice,
            asking: Asking::Rationed,
            beyond_window: Refusal::AsksButStays,
            wrong_code: Refusal::AsksButStays,
            old_frames: OldFrames::AskedIfFar,
            ssr_lives_for_timeout: true,
            ignores_ssr_version: true,
            forgets_sse: true,
            answer_displaces_own_sse: true,
            takes_class_zero: true,
            splits_datagrams: true,
            max_payload: 1250,
            ..Self::plain(cycle_ms, tester_ms)
        }
    }

    pub fn stack_t(cycle_ms: u32, tester_ms: u32) -> Self {
        Self {
            first_number: 0x9D41_07C3,
            first_stamp: FirstStamp::Random,
            reading: Reading::DeliversNewest,
            ssr_cycle: SsrCycle::RsdUnderSameNumber,
            sse_cycle: SseCycle::AfterRsd,
            burst: Burst::UntilAnswered,
            wrong_code: Refusal::Silent,
            max_payload: 1450,
            ..Self::plain(cycle_ms, tester_ms)
        }
    }

    /// Every trait is drawn by itself. Only the limits depend on the cycles, as they must for the
    /// link to work at all.
    pub fn draw(rng: &mut impl Rng) -> Self {
        let (cycle_ms, tester_ms) = *CYCLES.choose(rng).unwrap();
        let two_frames = (2 * tester_ms).div_ceil(cycle_ms);
        let timeout = two_frames + [1, 2, 3, 3, 6, 10].choose(rng).unwrap();
        let wrong_code = Refusal::draw(rng);
        Self {
            cycle_ms,
            tester_ms,
            window: cycle_ms.div_ceil(tester_ms) + [2, 4, 4, 5, 7].choose(rng).unwrap(),
            timeout: timeout.max(3),
            sse_life: two_frames + rng.random_range(1..=5),
            states: [(); 3].map(|()| rng.random_bool(0.7)),
            networks: rng.random_range(1..=2),
            phase_ms: rng.random_range(0..cycle_ms.into()),
            drift_ppm: rng.random_range(-1000..=1000),
            coarse_timer: rng.random(),
            first_number: *[0, u32::MAX, u32::MAX - 500, rng.random()].choose(rng).unwrap(),
            first_stamp: FirstStamp::draw(rng),
            reading: Reading::draw(rng),
            ssr_cycle: SsrCycle::draw(rng),
            sse_cycle: SseCycle::draw(rng),
            asking: Asking::draw(rng),
            burst: Burst::draw(rng),
            beyond_window: Refusal::draw(rng),
            wrong_code,
            old_frames: OldFrames::draw(rng),
            echo_when_down: EchoWhenDown::draw(rng),
            steps_only_with_rsd: rng.random_bool(0.2),
            numbers_sses_apart: rng.random_bool(0.2),
            ssr_lives_for_timeout: rng.random(),
            ignores_ssr_version: rng.random(),
            forgets_sse: rng.random_bool(0.3),
            answer_displaces_own_sse: rng.random_bool(0.3),
            counts_failed_frames: rng.random_bool(0.2),
            counts_past_timeout: rng.random_bool(0.3),
            wrap_is_old: rng.random(),
            takes_class_zero: rng.random(),
            takes_broadcast: rng.random(),
            takes_unit_a_only: rng.random_bool(0.3),
            standby_sets_aligned: rng.random_bool(0.3),
            splits_datagrams: rng.random(),
            packs_datagrams: rng.random_bool(0.2),
            sends_as_unit_b: rng.random(),
            sends_to_subnet: rng.random_bool(0.1),
            even_lengths_only: rng.random_bool(0.2),
            holds_last_payload: rng.random_bool(0.3),
            down_when_unaligned: rng.random_bool(0.3),
            reports_zeros_when_down: rng.random_bool(0.2),
            echoes_a_cycle_late: rng.random_bool(0.3),
            max_lag_ms: rng.random_bool(0.2).then_some(2_000),
            max_payload: *[480, 1000, 1450].choose(rng).unwrap(),
            asks_by_timer: rng.random_bool(0.15),
        }
    }
}
