//! The search itself.

use std::collections::HashSet;

use super::state::{State, Step};
use super::{CounterExample, Explored, Limits};
use crate::judge::Rule;
use crate::station::{PATHS, Station};

/// Two ends can answer each other without end. In reality that takes time, so timers still expire.
const MOST_PACKETS_AT_ONCE: usize = 200;

#[derive(Default)]
struct Search {
    explored: Explored,
    /// Each state, with what was left of the limits there.
    visited: HashSet<(u64, u8, u8)>,
    judged: HashSet<u64>,
    /// States from which the link is known to come up, with the faster path.
    leads_up: HashSet<(u64, usize)>,
    trail: Vec<Step>,
    ancestors: Vec<u64>,
}

pub fn run<S: Station>(start: &State<S>, limits: Limits) -> Explored {
    let mut search = Search::default();
    if let Err((rule, down)) = search.visit(start, limits) {
        let steps = search.trail.iter().map(|step| format!("{step:?}"));
        let steps = steps.chain(down.map(String::from)).collect();
        search.explored.counter_example = Some(CounterExample { rule, steps });
    }
    search.explored
}

/// A rule that was broken, and the cause if the link went down.
type Finding = (Rule, Option<&'static str>);

impl Search {
    fn visit<S: Station>(&mut self, state: &State<S>, left: Limits) -> Result<(), Finding> {
        let fingerprint = state.fingerprint();
        // Every other state leads on to one that is at rest, or to one that it has passed before.
        let is_at_rest = state.ready().next().is_none();
        let has_sound_path = (0..PATHS).any(|path| state.is_sound(path));
        if has_sound_path && (is_at_rest || self.ancestors.contains(&fingerprint)) {
            (0..PATHS).try_for_each(|faster| self.bring_up(state, faster))?;
        }
        if !self.visited.insert((fingerprint, left.faults, left.timers)) {
            return Ok(());
        }
        if self.judged.insert(fingerprint) {
            self.explored.states += 1;
            self.explored.states_with_data += u64::from(state.scene.has_delivered_since(0));
        }
        self.ancestors.push(fingerprint);
        for step in state.steps() {
            let faults = left.faults.checked_sub(step.is_fault().into());
            let timers = left.timers.checked_sub(matches!(step, Step::Timer).into());
            let (Some(faults), Some(timers)) = (faults, timers) else { continue };
            let mut next = state.clone();
            self.explored.steps += 1;
            self.take(&mut next, step)?;
            self.visit(&next, Limits { faults, timers })?;
            self.trail.pop();
        }
        self.ancestors.pop();
        Ok(())
    }

    fn take<S: Station>(&mut self, state: &mut State<S>, step: Step) -> Result<(), Finding> {
        self.trail.push(step);
        state.take(step).map_or(Ok(()), |rule| Err((rule, state.scene.log.down)))
    }

    /// Runs on with the paths as they are, until both stations deliver new data.
    fn bring_up<S: Station>(&mut self, state: &State<S>, faster: usize) -> Result<(), Finding> {
        if self.leads_up.contains(&(state.fingerprint(), faster)) {
            return Ok(());
        }
        let mut state = state.clone();
        let (start, depth) = (state.scene.now, self.trail.len());
        let limit_ms = state.scene.bounds().way_up_ms();
        let mut passed = Vec::new();
        while !state.scene.has_delivered_since(start) {
            for _ in 0..MOST_PACKETS_AT_ONCE {
                let Some(way) = state.ready().min_by_key(|way| way.path != faster) else { break };
                self.take(&mut state, Step::Deliver(way))?;
            }
            let key = (state.fingerprint(), faster);
            if self.leads_up.contains(&key) {
                break;
            }
            if state.scene.now - start > limit_ms {
                self.trail.truncate(depth);
                return Err((Rule::NoWayUp, None));
            }
            // Data that is still to come proves the way up only for the states before it.
            if !state.scene.has_delivered_since(start) {
                passed.push((key, state.scene.now));
            }
            self.take(&mut state, Step::Timer)?;
        }
        let proven = passed.into_iter().filter(|(_, at)| {
            !state.scene.has_delivered_since(start) || state.scene.has_delivered_since(*at)
        });
        self.leads_up.extend(proven.map(|(key, _)| key));
        self.trail.truncate(depth);
        Ok(())
    }
}
