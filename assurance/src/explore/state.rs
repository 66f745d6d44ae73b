//! One state of the search, and the steps that lead on from it.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::clock::Clock;
use crate::judge::Rule;
use crate::scene::{Scene, Way, Wiring};
use crate::station::{PATHS, Packet, Station, Upset};

#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// The first packet on its way arrives.
    Deliver(Way),
    /// The clock moves on to the next timer. Only a blocked path still holds packets then.
    Timer,
    // The rest count as faults.
    /// A path becomes sound again.
    Mend(usize),
    Lose(Way),
    /// The first packet arrives with its last bit flipped.
    Damage(Way),
    /// The first packet arrives, and will come again after the others.
    Repeat(Way),
    Rewire(usize, Wiring),
    Upset(usize, Upset),
}

impl Step {
    pub fn is_fault(self) -> bool {
        !matches!(self, Self::Deliver(_) | Self::Timer)
    }

    fn touches(self, path: usize) -> bool {
        match self {
            Self::Deliver(_) | Self::Timer | Self::Mend(_) => false,
            Self::Lose(way) | Self::Damage(way) | Self::Repeat(way) => way.path == path,
            Self::Rewire(faulty, _) | Self::Upset(_, Upset::Reset(faulty)) => faulty == path,
            Self::Upset(..) => true,
        }
    }
}

#[derive(Clone)]
pub struct State<S> {
    pub scene: Scene<S>,
    on_the_way: [VecDeque<Packet>; Way::COUNT],
    /// The paths that no fault has touched. A restart touches both.
    untouched: [bool; PATHS],
    /// The untouched paths that must keep the link up, whatever the other one does.
    upholds: [bool; PATHS],
    /// The time of the last fault, until data sent after it has been delivered both ways.
    unsettled_since: Option<u64>,
}

impl<S: Station> State<S> {
    /// Power-up. The second station starts `phase_ms` after the first.
    pub fn new(stations: [S; 2], phase_ms: u64) -> Self {
        let mut scene = Scene::new(stations, [Clock::new(0); 2]);
        scene.wakes = [1, 1 + phase_ms];
        let mut state = Self {
            scene,
            on_the_way: Default::default(),
            untouched: [true; PATHS],
            upholds: [false; PATHS],
            unsettled_since: None,
        };
        state.take(Step::Timer);
        state
    }

    /// The directions in which a packet can arrive.
    pub fn ready(&self) -> impl DoubleEndedIterator<Item = Way> {
        let is_open = |way: &Way| self.scene.wiring(way.path) != Wiring::Blocked;
        Way::all().filter(is_open).filter(|way| !self.on_the_way[way.index()].is_empty())
    }

    pub fn is_sound(&self, path: usize) -> bool {
        self.scene.wiring(path) == Wiring::Sound
    }

    /// Every step that is possible.
    pub fn steps(&self) -> Vec<Step> {
        let mut steps: Vec<_> = self.ready().map(Step::Deliver).collect();
        if steps.is_empty() {
            steps.push(Step::Timer);
        }
        for way in self.ready() {
            steps.push(Step::Lose(way));
            if let Some(frame) = self.on_the_way[way.index()].front().and_then(Packet::bytes) {
                steps.push(Step::Damage(way));
                steps.extend(S::may_loop(frame).then_some(Step::Repeat(way)));
            }
        }
        for path in 0..PATHS {
            if self.is_sound(path) {
                steps.extend(Wiring::faults::<S>().map(|wiring| Step::Rewire(path, wiring)));
            } else if self.ready().next().is_none() {
                steps.push(Step::Mend(path));
            }
        }
        for side in 0..2 {
            let resets = (0..PATHS).map(Upset::Reset).filter(|_| S::HAS_STREAMS);
            steps.extend(resets.chain([Upset::Restart]).map(|upset| Step::Upset(side, upset)));
        }
        steps
    }

    /// Takes `step`, and returns a rule that it broke.
    pub fn take(&mut self, step: Step) -> Option<Rule> {
        for path in (0..PATHS).filter(|path| step.touches(*path)) {
            (self.untouched[path], self.upholds[path]) = (false, false);
            self.unsettled_since = Some(self.scene.now);
        }
        self.act(step);
        for (way, packet) in self.scene.outgoing.drain(..) {
            self.on_the_way[way.index()].push_back(packet);
        }
        if self.scene.log.down.is_some() && self.upholds.contains(&true) {
            return Some(Rule::NeedlessDown);
        }
        self.scene.log.down = None;
        self.unsettled_since.take_if(|since| self.scene.has_delivered_since(*since));
        // A link that joins late does not bring the packets that are already on their way.
        let is_settled = self.unsettled_since.is_none() && self.ready().next().is_none();
        for path in (0..PATHS).filter(|_| is_settled) {
            let suffices = self.scene.stations.iter().all(|station| station.can_spare(1 - path));
            self.upholds[path] |= self.untouched[path] && suffices;
        }
        self.scene.log.broken.pop()
    }

    fn act(&mut self, step: Step) {
        let scene = &mut self.scene;
        match step {
            Step::Deliver(way) | Step::Lose(way) | Step::Damage(way) | Step::Repeat(way) => {
                let queue = &mut self.on_the_way[way.index()];
                let Some(mut packet) = queue.pop_front() else { return };
                match (step, packet.bytes()) {
                    (Step::Lose(_), _) => return,
                    (Step::Repeat(_), _) => queue.push_back(packet.clone()),
                    (Step::Damage(_), Some([rest @ .., last])) => {
                        packet = packet.with_bytes([rest, &[last ^ 1]].concat());
                    }
                    _ => {}
                }
                scene.deliver(way, &packet);
            }
            Step::Timer => {
                scene.now = scene.wakes[0].min(scene.wakes[1]).max(scene.now + 1);
                for side in 0..2 {
                    if scene.wakes[side] <= scene.now {
                        scene.wake(side);
                    }
                }
            }
            Step::Mend(path) => scene.rewire(path, Wiring::Sound),
            Step::Rewire(path, wiring) => scene.rewire(path, wiring),
            Step::Upset(side, upset) => scene.upset(side, upset),
        }
    }

    /// Tells states apart. Two of a million collide with a chance of 1 in 37 million.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.scene.hash_state(&mut hasher);
        (&self.on_the_way, self.untouched, self.upholds, self.unsettled_since).hash(&mut hasher);
        hasher.finish()
    }
}
