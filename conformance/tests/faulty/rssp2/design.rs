//! What a simulated device is: its parameter sheet, its habits and its faults.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp_conformance::rssp2::sample_config;
use rssp2::{Class, Config, Defence, Role};

use super::defect::Defect;
use super::habits::{Farewell, Habits, OnTsnGap, Rejoin, pick};

/// A time limit that never comes in a run.
pub const HOUR_MS: u32 = 3_600_000;

#[derive(Clone, Debug)]
pub struct Design {
    /// What the parameter sheet says.
    pub stated: Config,
    /// Whether the user has copied its limits into the tester's configuration.
    pub limits_known: bool,
    /// How the device's true parameters differ from the sheet.
    pub departure: fn(&mut Config),
    pub habits: Habits,
    pub defects: Vec<Defect>,
    pub seed: u64,
}

impl Design {
    pub fn plain(role: Role, defence: Defence) -> Self {
        let mut stated = sample_config(role, Class::D, defence);
        (stated.sequence_window, stated.error_limit) = (3, Some(3));
        let habits = Habits::PLAIN;
        Self { stated, limits_known: true, departure: |_| {}, habits, defects: Vec::new(), seed: 1 }
    }

    /// A lawful device.
    pub fn draw(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let role = pick(rng, &[Role::Initiator, Role::Responder]);
        let mut design = Self::plain(role, pick(rng, &[Defence::Tts, Defence::Ec]));
        draw_parameters(&mut design.stated, rng);
        design.habits = Habits::draw(rng);
        design.limits_known = rng.random_bool(0.75);
        design.seed = seed;
        design
    }

    /// The independent stack, with the faults that live runs of it showed.
    pub fn stack_n(role: Role, defence: Defence) -> Self {
        let mut design = Self::plain(role, defence);
        let stated = &mut design.stated;
        (stated.answer_timeout_ms, stated.masl.setup_timeout_ms) = (3_000, 3_000);
        (stated.tts.extra_delay_ms, stated.tts.max_offset_error_ms) = (30, 500);
        (stated.ec.cycle_ms, stated.ale.redial_ms) = (1_000, 5_000);
        design.departure = |actual| {
            (actual.error_limit, actual.update_failure_limit) = (Some(u16::MAX), u16::MAX);
            (actual.max_age_ms, actual.ec.alarm) = (HOUR_MS, Some(u16::MAX));
            actual.ec.delay_check_ms = HOUR_MS;
        };
        design.habits = Habits {
            on_tsn_gap: OnTsnGap::PassesWithinWindow,
            answers_di: role == Role::Responder,
            fixed_link_flag: true,
            keeps_link_on_bad_checksum: true,
            closes_young_links: true,
            releases_on_bad_mac: true,
            ignores_misplaced: true,
            answers_rarely: true,
            acknowledges_at_once: true,
            quiet_when_idle: true,
            reports_empty_messages: defence == Defence::Ec,
            ..Habits::PLAIN
        };
        design.defects = vec![
            Defect::StaleLengthByte,
            Defect::KeepsHalfPacket,
            Defect::DropsAfterClosedLink,
            Defect::ReusesRandomAfterFailure,
            Defect::FewRandoms,
            Defect::ShortMacLength,
            Defect::ForgetsDelay,
        ];
        design
    }

    /// The vendor's fixed-cycle stack, with the faults that live runs of it showed.
    pub fn stack_v(role: Role) -> Self {
        let mut design = Self::plain(role, Defence::Ec);
        let stated = &mut design.stated;
        (stated.sequence_window, stated.answer_timeout_ms) = (10, 4_000);
        (stated.ec.alarm, stated.ec.slow_cycles) = (Some(10), Some(100));
        (stated.ec.delay_check_ms, stated.ale.redial_ms) = (500_000, 400);
        design.habits = Habits {
            cyclic: true,
            rejoin: Rejoin::WithoutRequest,
            farewell: Farewell::KeepsLinks,
            releases_on_bad_mac: true,
            mirrored_random: true,
            step_below_window: true,
            releases_after_limit: true,
            wants_zero_stamps: true,
            ..Habits::PLAIN
        };
        design.defects =
            vec![Defect::IgnoresClass, Defect::IgnoresCalledId, Defect::TakesCopiesAcrossWrap];
        design
    }

    /// The same device without its faults.
    pub fn mended(&self) -> Self {
        Self { departure: |_| {}, defects: Vec::new(), ..self.clone() }
    }

    pub fn actual(&self) -> Config {
        let mut actual = self.stated;
        // Limits that derive from others keep the value that the sheet gives them.
        actual.error_limit = Some(actual.error_limit());
        actual.ec.alarm = Some(actual.alarm(self.tester_cycle_ms()));
        if self.habits.repeats_updates {
            actual.update_failure_limit = u16::MAX;
        }
        (self.departure)(&mut actual);
        actual
    }

    /// Whether the tester's configuration has `key`.
    pub fn states(&self, key: &str) -> bool {
        self.limits_known && !(self.habits.repeats_updates && key == "update_failure_limit")
    }

    fn tester_cycle_ms(&self) -> u16 {
        self.stated.mirrored().ec.cycle_ms
    }
}

fn draw_parameters(config: &mut Config, rng: &mut impl Rng) {
    config.class = pick(rng, &[Class::D, Class::D, Class::A]);
    config.links = pick(rng, &[1, 2, 2, 2]);
    config.max_payload = pick(rng, &[985, 1_000, 1_500]);
    config.sequence_window = pick(rng, &[1, 2, 3, 10]);
    config.error_limit = Some(pick(rng, &[1, 2, 3, 5]));
    config.update_failure_limit = pick(rng, &[1, 2, 3]);
    config.max_age_ms = pick(rng, &[2_000, 3_000, 6_000]);
    config.answer_timeout_ms = pick(rng, &[3_000, 4_000, 5_000]);
    config.masl.setup_timeout_ms = pick(rng, &[3_000, 10_000, 40_000]);
    config.ale.redial_ms = pick(rng, &[400, 1_000, 5_000]);
    config.tts.extra_delay_ms = pick(rng, &[0, 30, 50]);
    config.tts.update_period_ms = pick(rng, &[12_000, 20_000, 30_000]);
    config.tts.peer_period_ms = pick(rng, &[None, None, Some(250), Some(500)]);
    config.ec.delay_check_ms = pick(rng, &[5_000, 20_000, 60_000]);
    config.ec.slow_cycles = Some(pick(rng, &[30, 100]));
    let cycle_ms = pick(rng, &[100, 200, 250, 500]);
    let tester_cycle_ms = pick(rng, &[cycle_ms, cycle_ms, 200, 320, 500]);
    (config.ec.cycle_ms, config.ec.peer_cycle_ms) = (cycle_ms, Some(tester_cycle_ms));
    let least_alarm = cycle_ms.div_ceil(tester_cycle_ms) + 2;
    config.ec.alarm = Some(pick(rng, &[3, 5, 10]).max(least_alarm));
    config.start.sn = pick(rng, &[0, 0x3DC2, 0xFFF0]);
    config.start.ec = pick(rng, &[0, 100, u32::MAX - 5]);
    config.start.clock = pick(rng, &[0, 0x9000_0000, u32::MAX - 500]);
}
