//! Which states of a large chain on (profile, configuration) lead to which, found on whole sets at a time.

use itertools::Itertools;

use super::configuration_chain::ConfigurationChain;
use super::state_space::SIMULATE;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::parallel::InParallel;
use crate::markov::Operator;
use crate::model::application::Configuration;

/// Each class takes a search and a solution.
const MOST_CLASSES: usize = 256;
/// The sets of states that a search holds at once, at a byte for each state.
const SETS_HELD: usize = 6;
/// Three vectors over all the profiles.
const PROFILE_BYTES: usize = 3 * size_of::<f64>();

/// A set of states: for each configuration its profiles, or nothing if it has none.
#[derive(Clone)]
pub struct StateSet {
    members: Vec<Option<Vec<bool>>>,
}

impl StateSet {
    fn empty(configurations: usize) -> Self {
        Self { members: vec![None; configurations] }
    }

    /// The states of `self` that pass a test.
    pub fn filter(&self, passes: impl Fn(Configuration, usize) -> bool + Sync) -> Self {
        let passing = |(configuration, members): (usize, &Option<Vec<bool>>)| {
            let kept = members
                .as_ref()?
                .iter()
                .enumerate()
                .map(|(profile, member)| *member && passes(configuration, profile))
                .collect_vec();
            kept.contains(&true).then_some(kept)
        };
        Self { members: self.members.iter().enumerate().map_in_parallel(passing) }
    }

    pub fn without(&self, other: &Self) -> Self {
        self.filter(|configuration, profile| !other.contains(configuration, profile))
    }

    pub fn contains(&self, configuration: Configuration, profile: usize) -> bool {
        self.members[configuration].as_ref().is_some_and(|members| members[profile])
    }

    pub fn configurations(&self) -> Vec<Configuration> {
        self.members.iter().positions(Option::is_some).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.members.iter().all(Option::is_none)
    }

    /// Adds a state, and tells whether it is new.
    fn insert(&mut self, configuration: Configuration, profile: usize, profiles: usize) -> bool {
        !std::mem::replace(&mut self.members[configuration].get_or_insert_with(|| vec![false; profiles])[profile], true)
    }

    /// Its first state alone.
    fn first(&self) -> Option<Self> {
        let first_configuration = *self.configurations().first()?;
        let first_profile = self.members[first_configuration].as_ref()?.iter().position(|member| *member)?;
        Some(self.filter(|configuration, profile| (configuration, profile) == (first_configuration, first_profile)))
    }
}

/// The chain with only whether each move is possible, so that no product of probabilities can underflow.
pub struct Moves<'a> {
    chain: &'a ConfigurationChain,
    backward: Operator,
    forward: Operator,
}

impl<'a> Moves<'a> {
    pub fn new(chain: &'a ConfigurationChain) -> Result<Self> {
        let installed = chain.installed().into_iter().filter(|installed| *installed).count();
        limits::reserve(
            chain.space.len() * (SETS_HELD * installed + PROFILE_BYTES),
            "sorting the chain's states",
            SIMULATE,
        )?;
        let backward = chain.space.operator.map(|_, factor| factor.map(|probability| f64::from(probability > 0.0)));
        Ok(Self { chain, forward: backward.transposed(), backward })
    }

    /// The states that one or more events lead to from the initial one.
    pub fn reachable(&self) -> StateSet {
        let mut start = StateSet::empty(self.chain.keeps.len());
        start.insert(self.chain.start, self.chain.space.origin, self.chain.space.len());
        self.after(&start)
    }

    /// The states that one or more events lead to from a set.
    fn after(&self, start: &StateSet) -> StateSet {
        let chain = self.chain;
        let count = self.chain.space.len();
        let mut reached = StateSet::empty(chain.keeps.len());
        let mut frontier = start.clone();
        while !frontier.is_empty() {
            let sources = std::mem::replace(&mut frontier, StateSet::empty(chain.keeps.len()));
            for (from, members) in
                sources.members.into_iter().enumerate().filter_map(|(from, members)| Some((from, members?)))
            {
                let mut arrivals = members.into_iter().map(f64::from).collect_vec();
                self.forward.apply(&mut arrivals);
                for profile in
                    arrivals.iter().positions(|ways| *ways > 0.0).filter(|profile| chain.space.can_follow(*profile))
                {
                    if reached.insert(chain.next(from, profile), profile, count) {
                        frontier.insert(chain.next(from, profile), profile, count);
                    }
                }
            }
        }
        reached
    }

    /// The states of `within` from which no events lead to the target, a part of it.
    pub fn avoiding(&self, within: &StateSet, target: &StateSet) -> StateSet {
        let chain = self.chain;
        let mut left = within.without(target);
        loop {
            let shrink = |(from, members): (usize, &Option<Vec<bool>>)| {
                let members = members.as_ref()?;
                let leads_there = |profile: usize| {
                    let to = chain.next(from, profile);
                    chain.space.can_follow(profile) && within.contains(to, profile) && !left.contains(to, profile)
                };
                let mut ways = (0..members.len()).map(|profile| f64::from(leads_there(profile))).collect_vec();
                self.backward.apply(&mut ways);
                let kept = members.iter().zip(ways).map(|(member, ways)| *member && ways == 0.0).collect_vec();
                kept.contains(&true).then_some(kept)
            };
            let smaller = StateSet { members: left.members.iter().enumerate().map_in_parallel(shrink) };
            if smaller.members == left.members {
                return left;
            }
            left = smaller;
        }
    }

    /// The closed classes within a closed set. Take a state and all that follows it. If all of that leads back, it
    /// is a class, and whatever leads to it can be set aside. If not, start again from a state that does not lead back.
    pub fn closed_classes(&self, mut within: StateSet) -> Result<Vec<StateSet>> {
        let mut classes = Vec::new();
        let mut next = within.first();
        while let Some(state) = next {
            let following = self.after(&state);
            next = self.avoiding(&following, &state).first();
            if next.is_none() {
                within = self.avoiding(&within, &following);
                next = within.first();
                classes.push(following);
            }
            if classes.len() > MOST_CLASSES {
                return Err(Error::out_of_reach(
                    format!("the chain can end in more than {MOST_CLASSES} separate ways"),
                    SIMULATE,
                ));
            }
        }
        Ok(classes)
    }
}
