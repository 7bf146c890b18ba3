//! A profile file's log, and the rates that were learned from it.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::catalog::Catalog;
use super::group::Group;
use super::history::History;
use super::planned::PlannedChange;
use super::profile::Profile;
use super::scenario::Event;
use crate::basics::error::Problem;

/// The releases of the main line, up to today.
#[derive(Debug)]
pub struct Log {
    pub history: History,
    /// The history as a scenario's events.
    pub events: Arc<[Event]>,
    /// Hours from the first release to today.
    pub age: f64,
    /// The rows that are later than today and change some level.
    pub ahead: Vec<PlannedChange>,
    /// The number of rows of older branches.
    pub left_out: usize,
    /// The version of the newest row, if that is of an older branch.
    pub newest_left_out: Option<String>,
    /// Says so, if a row that is later than today has been released by now.
    pub stale: Option<Problem>,
    /// What was assumed or passed over, in sentences.
    pub notes: Vec<String>,
}

/// All that learning depends on besides the log. Variants of a file that agree on it share what was learned.
#[derive(Clone, Debug, PartialEq)]
pub struct Premises {
    pub catalog: Arc<Catalog>,
    pub initial: Profile,
    /// The centre of the prior on departures, per hour, if the file gives one.
    pub typical: Option<f64>,
    /// The groups whose moves the file gives in full.
    pub stated_groups: Vec<Group>,
    /// The groups that the file names, and leaves to be learned.
    pub named_groups: Vec<Group>,
}

/// The two kinds of move, each of which has its own typical rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MoveClass {
    /// From a usual level, or further away from the most frequent one.
    Departure,
    Return,
}

/// One possible move of a group, between two joint levels. Rates are per hour.
#[derive(Clone, Debug)]
pub struct LearnedMove {
    pub group: usize,
    pub from: usize,
    pub to: usize,
    /// The one rate that stands for its posterior.
    pub rate: f64,
    /// The 5 % and 95 % points of its posterior.
    pub interval: [f64; 2],
}

/// What one move's evidence says, on the grids of `learning::posterior`.
#[derive(Debug)]
pub struct Likelihood {
    pub class: MoveClass,
    pub of_rate: Vec<f64>,
    /// The same with the rate integrated out, for each typical rate.
    pub of_typical: Vec<f64>,
}

/// The joint law of all the rates.
#[derive(Debug)]
pub struct Posterior {
    /// For each class, the probability of each typical rate.
    pub typical: [Vec<f64>; 2],
    pub moves: Vec<Likelihood>,
}

#[derive(Debug)]
pub struct Learned {
    pub log: Arc<Log>,
    pub premises: Premises,
    /// The application's groups: every parameter is in one.
    pub groups: Vec<Group>,
    /// Those of them that the log itself linked.
    pub linked: Vec<Group>,
    /// The logged parameters that stay where they are, since no change of theirs could break a mechanism.
    pub harmless: Vec<usize>,
    /// In the order of the groups, and of the posterior's.
    pub moves: Vec<LearnedMove>,
    pub posterior: Posterior,
}

/// The moves of one parameter that its file states.
#[derive(Clone, Debug)]
pub struct StatedMoves {
    pub parameter: usize,
    /// The mean number of each in one release; row: from, column: to.
    pub per_release: DMatrix<Option<f64>>,
}

/// What was learned, and what the file puts in its place.
#[derive(Clone, Debug)]
pub struct Learning {
    pub learned: Arc<Learned>,
    pub stated: Vec<StatedMoves>,
}

impl Log {
    /// In hours since 1970.
    pub fn today(&self) -> f64 {
        self.history.first_date + self.age
    }
}

impl Learning {
    /// Whether a move of a group is, or includes, one that the file states.
    pub fn states(&self, group: &Group, from: usize, to: usize) -> bool {
        self.stated.iter().any(|stated| {
            let position = group.parameters.iter().position(|member| *member == stated.parameter);
            let levels = position.map(|position| [from, to].map(|value| usize::from(group.level(value, position))));
            levels.is_some_and(|[before, after]| before != after && stated.per_release[(before, after)].is_some())
        })
    }

    /// The learned moves that no stated one replaces outright.
    pub fn uncertain_moves(&self) -> impl Iterator<Item = &LearnedMove> {
        self.learned.moves.iter().filter(|learned| {
            let group = &self.learned.groups[learned.group];
            group.changed(learned.from, learned.to).count() > 1 || !self.states(group, learned.from, learned.to)
        })
    }
}
