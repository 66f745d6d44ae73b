//! Puts an RSSP-II device on a bench: this library, a simulated device, or real equipment.

use rssp2::{Address, Class, Config, Defence, Role};

/// A configuration with invented addresses, two links and the default limits, for tests.
pub fn sample_config(role: Role, class: Class, defence: Defence) -> Config {
    let mut config =
        Config::new(role, Address::new(1, 0x04_1C27), Address::new(6, 0x30_9B51), 0x1A);
    (config.class, config.defence) = (class, defence);
    config
}

/// The library's configurations in the self-run, with their names: each role with each class and
/// each defence. Half keep the strict defaults, and half tolerate some loss.
pub fn set_ups() -> Vec<(String, Config)> {
    let mut set_ups = Vec::new();
    for (defence, defence_name) in [(Defence::Tts, "TTS"), (Defence::Ec, "EC")] {
        for class in [Class::D, Class::A] {
            for (role, role_name) in
                [(Role::Responder, "responder"), (Role::Initiator, "initiator")]
            {
                let mut config = sample_config(role, class, defence);
                if (role == Role::Initiator) == (class == Class::D) {
                    (config.sequence_window, config.error_limit) = (3, Some(4));
                    (config.ec.cycle_ms, config.ec.peer_cycle_ms) = match role {
                        Role::Initiator => (200, Some(500)),
                        Role::Responder => (500, Some(200)),
                    };
                }
                let window = config.sequence_window;
                let name = format!("{defence_name}, class {class:?}, {role_name}, N = {window}");
                set_ups.push((name, config));
            }
        }
    }
    set_ups
}
