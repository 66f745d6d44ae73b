//! The configurations that are tried.

use rssp1::Endpoint;
use rssp2::{Address, Class, Defence, Role};

use crate::stamp;
use crate::station::{self, PATHS};

const RSSP2_CYCLE_MS: u16 = 500;

/// A pair of stations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetUp {
    /// RSSP-I on two networks.
    Rssp1 {
        /// The cycles of the two stations.
        cycles_ms: [u32; 2],
        /// Whether the first station has a hot standby.
        standby: bool,
        /// Whether every parameter has its default. If not, the payload length is fixed and the
        /// lag is bounded at 1 s.
        defaults: bool,
    },
    /// RSSP-II on two links.
    Rssp2 {
        /// The defence against delay.
        defence: Defence,
        /// How the links are used.
        class: Class,
        /// N.
        window: u16,
        /// Whether every other parameter has its default. If not, data is periodic, T_estab is
        /// 5 s, EC checks the delay every 5 s, and the counters wrap early.
        defaults: bool,
    },
}

impl SetUp {
    /// Those of an RSSP-I campaign.
    pub const RSSP1: &[Self] = &[
        Self::Rssp1 { cycles_ms: [250, 250], standby: false, defaults: false },
        Self::Rssp1 { cycles_ms: [200, 500], standby: false, defaults: false },
        Self::Rssp1 { cycles_ms: [250, 250], standby: true, defaults: true },
        Self::Rssp1 { cycles_ms: [200, 500], standby: false, defaults: true },
    ];

    /// Those of an RSSP-II campaign.
    pub const RSSP2: &[Self] = &[
        Self::Rssp2 { defence: Defence::Tts, class: Class::D, window: 1, defaults: false },
        Self::Rssp2 { defence: Defence::Tts, class: Class::A, window: 3, defaults: false },
        Self::Rssp2 { defence: Defence::Ec, class: Class::D, window: 3, defaults: false },
        Self::Rssp2 { defence: Defence::Ec, class: Class::A, window: 1, defaults: false },
        Self::Rssp2 { defence: Defence::Tts, class: Class::D, window: 1, defaults: true },
        Self::Rssp2 { defence: Defence::Ec, class: Class::D, window: 1, defaults: true },
    ];
}

pub fn rssp1(cycles_ms: [u32; 2], defaults: bool) -> [rssp1::Config; 2] {
    let version = [0x51C7_2E94, 0xB83D_6F06];
    let first = Endpoint::new(0x2C41, [0x7A19_D35C, 0x0E84_B7AE], version);
    let second = Endpoint::new(0x93D6, [0xC562_08FC, 0x4BF1_9A3E], version);
    let mut config = rssp1::Config::with_cycles(first, second, cycles_ms[0], cycles_ms[1]);
    (config.networks, config.max_payload) = (PATHS, station::rssp1::MAX_PAYLOAD);
    [config, config.mirrored()].map(|mut config| {
        if !defaults {
            (config.peer.payload_len, config.max_lag_ms) = (Some(stamp::LEN), Some(1_000));
        }
        config
    })
}

/// The initiator's configuration.
pub fn rssp2(defence: Defence, class: Class, window: u16, defaults: bool) -> rssp2::Config {
    let (local, peer) = (Address::new(1, 0x04_1C27), Address::new(6, 0x30_9B51));
    let mut config = rssp2::Config::new(Role::Initiator, local, peer, 0x1A);
    (config.defence, config.class, config.sequence_window) = (defence, class, window);
    (config.ec.cycle_ms, config.max_payload) = (RSSP2_CYCLE_MS, station::rssp2::MAX_PAYLOAD);
    if !defaults {
        config.error_limit = (window > 1).then_some(window);
        (config.masl.setup_timeout_ms, config.ec.delay_check_ms) = (5_000, 5_000);
        config.tts.send_period_ms = RSSP2_CYCLE_MS.into();
        config.tts.peer_period_ms = Some(RSSP2_CYCLE_MS.into());
        (config.start.sn, config.start.ec) = (u16::MAX - 20, u32::MAX - 30);
        config.start.clock = u32::MAX - 30_000;
    }
    config
}

pub fn rssp1_stations(
    [first, second]: [rssp1::Config; 2],
    standby: bool,
    seed: u64,
) -> [station::rssp1::Host; 2] {
    use station::rssp1::Host;
    [Host::new(first, 0, standby, seed), Host::new(second, 1, false, seed)]
}

pub fn rssp2_stations(config: &rssp2::Config, seed: u64) -> [station::rssp2::Host; 2] {
    [*config, config.mirrored()].map(|config| station::rssp2::Host::new(&config, seed))
}
