//! An application on the day that a gate runs, with the planned changes whose day has passed taken as done.

use itertools::Itertools;

use crate::basics::notes::Note;
use crate::model::application::Application;
use crate::model::planned::{PlannedChange, When};
use crate::model::profile::{Profile, apply};
use crate::model::units::date;

pub struct Due {
    /// With the mechanisms that are in use by then, and the levels that are held.
    pub application: Application,
    /// Those that were still to come on the file's own day.
    overdue: Vec<PlannedChange>,
}

/// A profile that was read from the log or the files, beside the one that the planned changes give.
pub struct Views {
    pub seen: Profile,
    pub planned: Profile,
    /// What was taken as done, and where the two profiles differ.
    pub notes: Vec<Note>,
}

fn was_due(entry: &PlannedChange) -> String {
    let day = if let When::On(day) = entry.when { format!(" on {}", date(day)) } else { String::new() };
    format!("The planned change “{}” was due{day}", entry.name)
}

impl Due {
    /// `clock` is in hours since 1970. An entry that counts from today has a day only if the file says which day that is.
    pub fn new(stated: &Application, clock: f64) -> Self {
        let today = stated.roadmap.today;
        let mut dated = stated.clone();
        for entry in &mut dated.roadmap.entries {
            if let (When::After(hours), Some(today)) = (entry.when, today) {
                entry.when = When::On(today + hours);
            }
        }
        let application = dated.as_of(Some(today.map_or(clock, |today| today.max(clock))));
        let past = application.roadmap.past().into_iter();
        let overdue = past.filter(|entry| dated.roadmap.time_of(entry) >= 0.0).cloned().collect();
        Self { application, overdue }
    }

    fn is_logged(&self, parameter: usize) -> bool {
        self.application.log().is_some_and(|log| log.history.logged[parameter])
    }

    /// By the latest release.
    pub fn of_release(&self) -> Views {
        self.views(self.application.released_profile(), &[])
    }

    /// By the levels that rules give, and today's for the rest. A held level hides none that the log has.
    pub fn of_files(&self, ruled: &[(usize, u8)]) -> Views {
        let released = self.application.released_profile();
        let held = self.application.roadmap.held_today();
        let logged = held.iter().map(|(parameter, _)| (*parameter, released[*parameter])).collect();
        self.views(apply(&ruled.to_vec(), &apply(&logged, &self.application.initial)), ruled)
    }

    /// The last entry to name a parameter gives its planned level. A `set` is one change, which chance may have undone,
    /// so it counts only where the gate has nothing later: no rule, no column of the log, and no newer profile.
    fn views(&self, seen: Profile, ruled: &[(usize, u8)]) -> Views {
        let changes_use = |entry: &&PlannedChange| !entry.add.is_empty() || !entry.retire.is_empty();
        let done = self.overdue.iter().filter(changes_use);
        let mut notes = done.map(|entry| format!("{}, so the gate takes it as done.", was_due(entry))).collect_vec();
        let mut planned = seen.clone();
        let latest_first = self.application.roadmap.past().into_iter().rev();
        let levels =
            latest_first.flat_map(|entry| entry.levels().map(move |(parameter, level)| (entry, parameter, level)));
        for (entry, parameter, level) in levels.unique_by(|(_, parameter, _)| *parameter) {
            let is_held = entry.hold.contains(&(parameter, level));
            if level == seen[parameter] || !is_held && !self.overdue.contains(entry) {
                continue;
            }
            let is_ruled = ruled.iter().any(|(other, _)| *other == parameter);
            let is_observed = is_ruled || self.is_logged(parameter);
            let witness = match (is_ruled, is_observed) {
                (true, _) => "the working tree",
                (false, true) => "the log",
                (false, false) => "today's profile",
            };
            let outcome = if is_held || !is_observed {
                planned[parameter] = level;
                "Both profiles must be protected"
            } else {
                "The gate passes over that `set`"
            };
            let [given, found] =
                [level, seen[parameter]].map(|level| self.application.catalog.parameters[parameter].at_level(level));
            let verb = if is_held { "holds" } else { "sets" };
            notes.push(format!(
                "{} and {verb} {given}, but {witness} has {found}. {outcome}; if the change is late, move its date.",
                was_due(entry)
            ));
        }
        Views { seen, planned, notes: notes.into_iter().map(Note::Worded).collect() }
    }
}
