//! Every state that CARL can reach under some faults, and the shortest traces through them.

use std::collections::{HashMap, VecDeque};

use super::protocol::{Cycle, Faults, Protocol, State};

/// What happens in each cycle. From `repeats_from` on, the cycles repeat for ever.
pub struct Trace {
    pub cycles: Vec<String>,
    pub repeats_from: Option<usize>,
}

pub struct Exploration {
    /// In the order of their distance from the start.
    pub states: Vec<State>,
    cycles: HashMap<State, Vec<Cycle>>,
}

impl Exploration {
    pub fn new(protocol: Protocol, faults: Faults) -> Self {
        let mut explored = Self { states: Vec::new(), cycles: HashMap::new() };
        let mut open = VecDeque::from([State::default()]);
        while let Some(state) = open.pop_front() {
            explored.cycles.entry(state).or_insert_with(|| {
                let cycles = protocol.cycles(faults, state);
                open.extend(cycles.iter().map(|cycle| cycle.next));
                explored.states.push(state);
                cycles
            });
        }
        explored
    }

    /// The fewest cycles, at least one, that lead from a state to a goal through allowed states only.
    fn path(
        &self,
        from: State,
        is_allowed: impl Fn(&State) -> bool,
        is_goal: impl Fn(&State) -> bool,
    ) -> Option<Vec<String>> {
        let mut arrivals = HashMap::<State, (State, &String)>::new();
        let mut open = VecDeque::from([from]);
        while let Some(state) = open.pop_front() {
            for Cycle { next, story } in self.cycles[&state].iter().filter(|cycle| is_allowed(&cycle.next)) {
                if is_goal(next) {
                    let earlier =
                        std::iter::successors(Some((state, story)), |(later, _)| arrivals.get(later).copied());
                    return Some(
                        earlier.map(|(_, story)| story.clone()).collect::<Vec<_>>().into_iter().rev().collect(),
                    );
                }
                if *next != from && !arrivals.contains_key(next) {
                    arrivals.insert(*next, (state, story));
                    open.push_back(*next);
                }
            }
        }
        None
    }

    pub fn reaching(&self, is_goal: impl Fn(&State) -> bool) -> Option<Trace> {
        self.path(State::default(), |_| true, is_goal).map(|cycles| Trace { cycles, repeats_from: None })
    }

    /// A run that ends by going round allowed states for ever, and meets a goal in each round.
    pub fn repeating(&self, is_allowed: impl Fn(&State) -> bool, is_goal: impl Fn(&State) -> bool) -> Option<Trace> {
        self.states.iter().filter(|state| is_allowed(state) && is_goal(state)).find_map(|state| {
            let round = self.path(*state, &is_allowed, |reached| reached == state)?;
            let start = self.path(State::default(), |_| true, |reached| reached == state)?;
            Some(Trace { repeats_from: Some(start.len()), cycles: [start, round].concat() })
        })
    }

    /// A run in which some task has no right output for ever.
    pub fn fatal(&self) -> Option<Trace> {
        (0..2).find_map(|task| self.repeating(|state| state.spoilt[task] > 0, |_| true))
    }
}
