//! A promise to keep a parameter within some levels, and what it does to the changes.

use itertools::Itertools;
use nalgebra::DMatrix;

use crate::basics::limits;
use crate::model::application::Application;
use crate::model::formula::{Levels, level_range};
use crate::model::planned::{PlannedChange, Roadmap};

/// A promise to keep one parameter within some levels.
#[derive(Clone, Copy, Debug)]
pub struct Guarantee {
    pub parameter: usize,
    pub levels: Levels,
}

impl Guarantee {
    /// "At least" and "at most" each level of a parameter.
    pub fn all_of(application: &Application, parameter: usize) -> impl Iterator<Item = Self> + use<> {
        let last = application.catalog.parameters[parameter].levels - 1;
        let ranges = (1..=last).flat_map(move |cut| [level_range(cut, last), level_range(0, cut - 1)]);
        ranges.map(move |levels| Self { parameter, levels })
    }

    /// The one value that it leaves its group, if the changes that it cancels do nothing to the rest of the model.
    pub fn pinned_value(self, application: &Application) -> Option<usize> {
        let group = &application.groups[self.group(application)];
        let roadmap = &application.roadmap;
        let does_more = |entry: &PlannedChange| {
            !entry.add.is_empty()
                || !entry.retire.is_empty()
                || entry.levels().any(|(other, _)| other != self.parameter)
        };
        let cancels_more = roadmap.entries.iter().any(|entry| self.is_broken_by(roadmap, entry) && does_more(entry));
        let is_pinned = group.parameters.len() == 1 && self.levels.count_ones() == 1 && !cancels_more;
        is_pinned.then(|| group.value(&self.start(application)))
    }

    pub fn holds(self, level: u8) -> bool {
        self.levels >> level & 1 == 1
    }

    /// The group of its parameter.
    pub(super) fn group(self, application: &Application) -> usize {
        let (group, _) = application.locate(self.parameter);
        group
    }

    /// The initial profile, with the parameter at the nearest level that keeps the promise.
    pub fn start(self, application: &Application) -> Vec<u8> {
        let mut profile = application.initial.clone();
        let now = application.initial[self.parameter];
        let kept = (0..limits::LEVELS as u8).filter(|level| self.holds(*level));
        profile[self.parameter] = kept.min_by_key(|level| level.abs_diff(now)).unwrap_or(now);
        profile
    }

    /// Whether a planned change gives the parameter a level that breaks the promise. A `set` of the past gives none.
    fn is_broken_by(self, roadmap: &Roadmap, entry: &PlannedChange) -> bool {
        let breaks = |(parameter, level): (usize, u8)| parameter == self.parameter && !self.holds(level);
        if roadmap.time_of(entry) < 0.0 {
            entry.hold.iter().copied().any(breaks) && roadmap.held_today().into_iter().any(breaks)
        } else {
            entry.levels().any(breaks)
        }
    }

    /// The names of the planned changes that would break the promise, the earliest first.
    pub fn cancelled(self, roadmap: &Roadmap) -> Vec<String> {
        let breaking = roadmap.in_order().into_iter().filter(|(_, entry)| self.is_broken_by(roadmap, entry));
        breaking.map(|(_, entry)| entry.name.clone()).collect()
    }

    /// The application without them.
    pub fn cancelling(self, application: &Application) -> Application {
        let mut edited = application.clone();
        edited.roadmap.entries.retain(|entry| !self.is_broken_by(&application.roadmap, entry));
        edited
    }

    /// Turns each move of the parameter's group that would break the promise into staying.
    pub fn restrain(self, application: &Application, factor: &mut DMatrix<f64>) {
        let (group, position) = application.locate(self.parameter);
        let breaking = (0..factor.nrows()).filter(|to| !self.holds(application.groups[group].level(*to, position)));
        for (to, from) in breaking.cartesian_product(0..factor.nrows()).filter(|(to, from)| to != from) {
            factor[(from, from)] += std::mem::take(&mut factor[(from, to)]);
        }
    }
}
