//! The lawful ways in which RSSP-II devices differ. Each is drawn on its own.

use rand::Rng;
use rand::seq::IndexedRandom;

/// What a class D receiver does with a packet that skips a TSN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnTsnGap {
    /// Mode a.
    Passes,
    /// Mode a for a step up to N. A longer one closes the link.
    PassesWithinWindow,
    /// Mode b.
    Waits,
    /// Mode b, and the link that shows the gap is closed.
    Closes,
}

/// How a class D link comes back into a connection that stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejoin {
    WithRequest,
    WithoutRequest,
    /// A responder closes a link that comes back with a CR.
    OnlyWithoutRequest,
    /// A responder refuses it. A caller sends a CR all the same.
    Refused,
}

/// How the device ends a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Farewell {
    Reason,
    EmptyDi,
    JustCloses,
    /// It sends a DI, and keeps its TCP connections for the next call.
    KeepsLinks,
}

/// What its application sends back when the tester observes by echo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Echo {
    Each,
    /// Only the latest payload, and that in every cycle.
    Latest,
}

#[derive(Clone, Copy, Debug)]
pub struct Habits {
    /// It reads its sockets and its clock only once per cycle.
    pub cyclic: bool,
    /// It drains its last link first.
    pub reads_backwards: bool,
    pub drift_ppm: i32,
    pub echo: Echo,
    /// Its application sends data of its own in each cycle.
    pub talks: bool,

    pub on_tsn_gap: OnTsnGap,
    pub rejoin: Rejoin,
    pub farewell: Farewell,
    pub answers_di: bool,
    /// It sends 1 in CR and CC and 0 in all else, on every link.
    pub fixed_link_flag: bool,
    pub keeps_link_on_bad_checksum: bool,
    /// It sometimes closes one of its two links 3 s after that opened.
    pub closes_young_links: bool,
    /// A refusal or a stranger's answer on one link does not end its call on the other.
    pub bears_bad_path: bool,
    /// As a responder it takes no call for so long after a release.
    pub rest_ms: u64,

    pub releases_on_bad_mac: bool,
    /// Its random number is 32 bits and their complement.
    pub mirrored_random: bool,
    /// It ignores a message that is out of place, and does not release.
    pub ignores_misplaced: bool,

    /// It takes a sequence step below N, not up to N.
    pub step_below_window: bool,
    /// It releases on the error after its limit.
    pub releases_after_limit: bool,
    /// It answers an offset update request at most once in 10 s.
    pub answers_rarely: bool,
    /// It repeats a failed update until it succeeds, as Subset-098 says.
    pub repeats_updates: bool,
    /// It acknowledges at once with an empty message, not in its next cycle.
    pub acknowledges_at_once: bool,
    /// Any acknowledgement ends its delay check, even that of an expired request.
    pub takes_any_acknowledgement: bool,
    pub quiet_when_idle: bool,
    pub wants_zero_stamps: bool,
    pub reports_empty_messages: bool,
}

impl Habits {
    /// The plainest reading of the standard.
    pub const PLAIN: Self = Self {
        cyclic: false,
        reads_backwards: false,
        drift_ppm: 0,
        echo: Echo::Each,
        talks: true,
        on_tsn_gap: OnTsnGap::Passes,
        rejoin: Rejoin::WithRequest,
        farewell: Farewell::Reason,
        answers_di: false,
        fixed_link_flag: false,
        keeps_link_on_bad_checksum: false,
        closes_young_links: false,
        bears_bad_path: false,
        rest_ms: 0,
        releases_on_bad_mac: false,
        mirrored_random: false,
        ignores_misplaced: false,
        step_below_window: false,
        releases_after_limit: false,
        answers_rarely: false,
        repeats_updates: false,
        acknowledges_at_once: false,
        takes_any_acknowledgement: true,
        quiet_when_idle: false,
        wants_zero_stamps: false,
        reports_empty_messages: false,
    };

    pub fn draw(rng: &mut impl Rng) -> Self {
        use {Farewell::*, OnTsnGap::*, Rejoin::*};
        Self {
            cyclic: rng.random_bool(0.5),
            reads_backwards: rng.random_bool(0.3),
            drift_ppm: rng.random_range(-200..=200),
            echo: pick(rng, &[Echo::Each, Echo::Each, Echo::Latest]),
            talks: rng.random_bool(0.5),
            on_tsn_gap: pick(rng, &[Passes, Passes, Passes, PassesWithinWindow, Waits, Closes]),
            rejoin: pick(
                rng,
                &[WithRequest, WithRequest, WithoutRequest, OnlyWithoutRequest, Refused],
            ),
            farewell: pick(rng, &[Reason, Reason, EmptyDi, JustCloses, KeepsLinks]),
            answers_di: rng.random_bool(0.3),
            fixed_link_flag: rng.random_bool(0.3),
            keeps_link_on_bad_checksum: rng.random_bool(0.3),
            closes_young_links: rng.random_bool(0.3),
            bears_bad_path: rng.random_bool(0.5),
            rest_ms: pick(rng, &[0, 0, 0, 1_500]),
            releases_on_bad_mac: rng.random_bool(0.5),
            mirrored_random: rng.random_bool(0.3),
            ignores_misplaced: rng.random_bool(0.3),
            step_below_window: rng.random_bool(0.3),
            releases_after_limit: rng.random_bool(0.3),
            answers_rarely: rng.random_bool(0.25),
            repeats_updates: rng.random_bool(0.2),
            acknowledges_at_once: rng.random_bool(0.3),
            takes_any_acknowledgement: rng.random_bool(0.5),
            quiet_when_idle: rng.random_bool(0.2),
            wants_zero_stamps: rng.random_bool(0.3),
            reports_empty_messages: rng.random_bool(0.2),
        }
    }
}

pub fn pick<T: Copy>(rng: &mut impl Rng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}
