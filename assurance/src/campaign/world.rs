//! A scene whose packets take time, and the loop that moves it on.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::lane::Lane;
use super::trials::Trials;
use crate::clock::Clock;
use crate::scene::{Scene, Way, Wiring};
use crate::station::{PATHS, Station};

/// The clocks run 0.1 % apart.
const CLOCKS: [Clock; 2] = [Clock::new(500), Clock::new(-500)];

pub struct World<'a, S> {
    pub scene: Scene<S>,
    pub lanes: [Lane; Way::COUNT],
    /// Until then a host does not run, while its clock does and its input waits.
    pub stalled_until: [u64; 2],
    pub trials: Trials<'a>,
    /// The path whose frames come first. The other's are mostly dropped as copies, unchecked.
    pub faster_path: usize,
    pub rng: ChaCha8Rng,
}

impl<'a, S: Station> World<'a, S> {
    pub fn new(stations: [S; 2], trials: Trials<'a>, seed: u64) -> Self {
        Self {
            scene: Scene::new(stations, CLOCKS),
            lanes: Default::default(),
            stalled_until: [0; 2],
            trials,
            faster_path: 0,
            rng: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    /// Ends every fault of the paths.
    pub fn mend(&mut self) {
        self.lanes.iter_mut().for_each(|lane| lane.mend(self.scene.now));
        (0..PATHS).for_each(|path| self.scene.rewire(path, Wiring::Sound));
    }

    /// Lets the next thing happen. If nothing does by `end`, moves there and returns false.
    pub fn step(&mut self, end: u64) -> bool {
        let Self { scene, lanes, stalled_until, rng, .. } = self;
        for (way, packet) in scene.outgoing.drain(..) {
            lanes[way.index()].send::<S>(scene.now, packet, rng);
        }
        let open = Way::all().filter(|way| scene.wiring(way.path) != Wiring::Blocked);
        let arrivals = open.map(|way| (lanes[way.index()].next_arrival(), way.to, Some(way)));
        let wakes = [0, 1].map(|side| (scene.wakes[side], side, None));
        let events =
            arrivals.chain(wakes).map(|(at, side, way)| (at.max(stalled_until[side]), side, way));
        let Some((at, side, way)) = events.min_by_key(|(at, ..)| *at).filter(|(at, ..)| *at <= end)
        else {
            scene.now = scene.now.max(end);
            return false;
        };
        scene.now = scene.now.max(at);
        let Some(way) = way else {
            scene.wake(side);
            // A core that names a deadline in the past must not stop the simulated time.
            scene.wakes[side] = scene.wakes[side].max(scene.now + 1);
            return true;
        };
        let lane = &mut lanes[way.index()];
        if let Some(packet) = lane.take() {
            if way.path == self.faster_path || !scene.stations[side].can_spare(way.path) {
                self.trials.run(scene, way, &packet, &lane.history);
            }
            scene.deliver(way, &packet);
        }
        true
    }
}
