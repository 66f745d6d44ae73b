//! Two stations work the single line between them over RSSP-I. When their channel is cut, both
//! show the section occupied and raise an alert. Time is simulated, and the message is invented.
//!
//! `cargo run -p rssp-examples --example automatic_block`

use rssp1::{Config, Endpoint, Instant, Link};

const CYCLE_MS: u32 = 250;
const DATA_VERSION: [u32; 2] = [0x0000_0007, 0x0000_0107];
const WEST: Endpoint = Endpoint::new(0x0011, [0x5A3C_19E7, 0xC4D2_0B68], DATA_VERSION);
const EAST: Endpoint = Endpoint::new(0x0012, [0x91F0_6B2D, 0x37A8_E54C], DATA_VERSION);

// A message is: the track circuit at our end, whether a train waits to leave, and the turn.
const FREE: u8 = 0xA5;
const OCCUPIED: u8 = 0x5A;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Panel {
    /// The section shows occupied, the exit signal is closed, and the alert sounds.
    ChannelAlert,
    Occupied,
    Free,
    ExitSignalClear,
}

struct Station {
    link: Link,
    /// Even turns belong to station 0. Only a turn's owner can end it, so two never own one.
    number: u8,
    turn: u8,
    track: u8,
    train_waits: bool,
}

impl Station {
    fn new(number: u8, config: Config) -> Self {
        let link = Link::new(&config, rssp_examples::random_start(), Instant::ZERO).unwrap();
        Self { link, number, turn: 0, track: FREE, train_waits: false }
    }

    fn compute(&mut self, now: Instant) -> Panel {
        let Some(message) = self.link.current(now) else { return Panel::ChannelAlert };
        // Only the exact word for "free" frees the section; anything implausible occupies it.
        let (FREE, &[FREE, their_train_waits, turn]) = (self.track, message) else {
            return Panel::Occupied;
        };
        self.turn = self.turn.max(turn);
        if self.turn % 2 == self.number {
            if self.train_waits {
                return Panel::ExitSignalClear;
            }
            self.turn = self.turn.saturating_add((their_train_waits == 1).into());
        }
        Panel::Free
    }

    fn send(&mut self, now: Instant) -> Vec<Vec<u8>> {
        let message = [self.track, self.train_waits.into(), self.turn];
        rssp_examples::cycle(&mut self.link, now, &message)
    }
}

struct Line {
    stations: [Station; 2],
    is_cut: bool,
    now: Instant,
}

impl Line {
    /// Runs for `millis`, and returns what the two panels then show.
    fn run(&mut self, what: &str, millis: u64) -> [Panel; 2] {
        let end = self.now.plus_millis(millis);
        loop {
            let panels = self.stations.each_mut().map(|station| station.compute(self.now));
            assert_ne!(panels, [Panel::ExitSignalClear; 2], "two trains were sent head on");
            if self.now >= end {
                println!(
                    "{what:<38} west: {:<16} east: {:?}",
                    format!("{:?}", panels[0]),
                    panels[1]
                );
                return panels;
            }
            let [from_west, from_east] =
                self.stations.each_mut().map(|station| station.send(self.now));
            for (station, datagrams) in self.stations.iter_mut().zip([from_east, from_west]) {
                for datagram in datagrams.iter().filter(|_| !self.is_cut) {
                    station.link.receive(self.now, 0, datagram, |_| {});
                }
            }
            self.now = self.now.plus_millis(CYCLE_MS.into());
        }
    }
}

/// Verifies: 3027 6.6.8, 3027 9.2.3, 2668 4.2, 2668 3.1.4
fn main() {
    use Panel::{ChannelAlert, ExitSignalClear, Free, Occupied};

    let config = Config::new(WEST, EAST, CYCLE_MS);
    let (to_fail, to_recover) = (config.down_within_ms(), config.recovery_within_ms());
    let stations = [Station::new(0, config), Station::new(1, config.mirrored())];
    let mut line = Line { stations, is_cut: false, now: Instant::ZERO };

    assert_eq!(line.run("power-up", 0), [ChannelAlert; 2]);
    assert_eq!(line.run("the link aligns", to_recover), [Free; 2]);
    line.stations.iter_mut().for_each(|station| station.train_waits = true);
    assert_eq!(line.run("a train waits at each end", 1000), [ExitSignalClear, Free]);
    (line.stations[0].train_waits, line.stations[0].track) = (false, OCCUPIED);
    assert_eq!(line.run("the western train leaves", 1000), [Occupied; 2]);
    line.stations[0].track = FREE;
    assert_eq!(line.run("it clears the section", 1000), [Free, ExitSignalClear]);
    line.is_cut = true;
    assert_eq!(line.run("the channel is cut", to_fail), [ChannelAlert; 2]);
    line.is_cut = false;
    assert_eq!(line.run("the channel is repaired", to_recover), [Free, ExitSignalClear]);
    line.stations[0].track = FREE ^ 1;
    assert_eq!(line.run("west reports an undefined track state", 1000), [Occupied; 2]);
}
