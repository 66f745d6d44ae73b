//! Every timer of a connection in one table, so that none can run without being scheduled.

use rssp_codec::digest::Digest;
use rssp_codec::time::Instant;

use crate::deadline::Deadline;

/// The name of a timer.
#[derive(Clone, Copy)]
pub(crate) enum Timer {
    /// ALE: after a failed attempt, one class D link sets up alone, or class A pauses.
    Turn,
    /// ALE: after a bad packet, a lenient receiver waits for another link's copy.
    GoodCopy,
    /// MASL: T_estab (RSSP-II 5.3.1.5).
    Setup,
    /// SAI: T_init_start, T_res_start or T_syn during the start (RSSP-II 5.4.8.5, 5.4.9.3).
    Start,
    /// TTS: the peer's next periodic message (RSSP-II 5.4.8.5.12).
    Reception,
    /// TTS: the next offset update, or the answer to the pending one (RSSP-II 5.4.8.7).
    Update,
    /// TTS: the offset is too old to judge an age by.
    OffsetLife,
    /// EC: the end of our cycle (RSSP-II 5.4.9.4).
    Cycle,
    /// EC: the next delay check, or T_syn for the pending one (RSSP-II 5.4.9.6).
    DelayCheck,
    /// EC: the longest silence that the configuration allows.
    Silence,
    /// ALE: the timer of a link's present phase.
    Link(usize),
    /// ALE: a class A link's next keep-alive (RSSP-II 6.6.1.3).
    KeepAlive(usize),
}

/// Where a timer is in the table.
enum Row {
    Connection(usize),
    Link { link: usize, column: usize },
}

const CONNECTION_ROWS: usize = 7;

impl Timer {
    fn row(self) -> Row {
        match self {
            Self::Turn => Row::Connection(0),
            Self::GoodCopy => Row::Connection(1),
            Self::Setup => Row::Connection(2),
            Self::Start => Row::Connection(3),
            // A connection has one defence, so TTS and EC use the same rows.
            Self::Reception | Self::Cycle => Row::Connection(4),
            Self::Update | Self::DelayCheck => Row::Connection(5),
            Self::OffsetLife | Self::Silence => Row::Connection(6),
            Self::Link(link) => Row::Link { link, column: 0 },
            Self::KeepAlive(link) => Row::Link { link, column: 1 },
        }
    }
}

pub(crate) type LinkTimers = [Deadline; 2];

/// The caller's latest time, and the deadline of each timer.
#[derive(Clone)]
pub(crate) struct Timers<Links: ?Sized = [LinkTimers]> {
    pub now: Instant,
    connection: [Deadline; CONNECTION_ROWS],
    links: Links,
}

impl<const LINKS: usize> Timers<[LinkTimers; LINKS]> {
    pub const STOPPED: Self = Self {
        now: Instant::ZERO,
        connection: [Deadline::OFF; CONNECTION_ROWS],
        links: [[Deadline::OFF; 2]; LINKS],
    };

    pub fn table(&self) -> &Timers {
        self
    }

    pub fn table_mut(&mut self) -> &mut Timers {
        self
    }
}

impl Timers {
    pub fn start(&mut self, timer: Timer, millis: impl Into<u64>) {
        self.set(timer, self.now.plus_millis(millis.into()));
    }

    /// Runs a timer on from its last deadline, so that a late call loses no period.
    pub fn repeat(&mut self, timer: Timer, millis: impl Into<u64>) {
        self.set(timer, self.deadline(timer).plus_millis(millis.into()));
    }

    pub fn stop(&mut self, timer: Timer) {
        self.set(timer, Instant::NEVER);
    }

    fn set(&mut self, timer: Timer, deadline: Instant) {
        let row = match timer.row() {
            Row::Connection(row) => self.connection.get_mut(row),
            Row::Link { link, column } => {
                self.links.get_mut(link).and_then(|it| it.get_mut(column))
            }
        };
        if let Some(row) = row {
            *row = Deadline::at(deadline);
        }
    }

    fn get(&self, timer: Timer) -> Deadline {
        let row = match timer.row() {
            Row::Connection(row) => self.connection.get(row),
            Row::Link { link, column } => self.links.get(link).and_then(|it| it.get(column)),
        };
        row.copied().unwrap_or(Deadline::OFF)
    }

    fn rows(&self) -> impl Iterator<Item = Deadline> {
        self.connection.iter().chain(self.links.as_flattened()).copied()
    }

    /// Stops every timer but those of the links, which outlive a connection.
    pub fn stop_connection(&mut self) {
        self.connection.fill(Deadline::OFF);
    }

    pub fn stop_all(&mut self) {
        self.stop_connection();
        self.links.as_flattened_mut().fill(Deadline::OFF);
    }

    pub fn deadline(&self, timer: Timer) -> Instant {
        self.get(timer).instant()
    }

    pub fn is_running(&self, timer: Timer) -> bool {
        self.deadline(timer) != Instant::NEVER
    }

    pub fn has_expired(&self, timer: Timer) -> bool {
        self.get(timer).has_passed(self.now)
    }

    pub fn next_deadline(&self) -> Instant {
        self.rows().map(Deadline::instant).fold(Instant::NEVER, Instant::min)
    }

    pub fn is_intact(&self) -> bool {
        self.rows().all(Deadline::is_intact)
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest.number(self.now.as_millis());
        for row in self.rows() {
            digest.number(row);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::damage::{NOW, assert_noticed};

    /// Verifies: 3027 9.3.5
    #[test]
    fn a_damaged_timer_releases_whether_it_runs_or_not() {
        for row in 0..CONNECTION_ROWS + 4 {
            for bit in [0, 40, 95] {
                assert_noticed(|connection| {
                    let timers = connection.at(NOW).0.lower.ale.timers;
                    let mut rows =
                        timers.connection.iter_mut().chain(timers.links.as_flattened_mut());
                    let row = rows.nth(row).unwrap();
                    *row = row.flipped(bit);
                    assert_eq!(connection.next_deadline(), NOW);
                });
            }
        }
    }
}
