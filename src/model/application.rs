//! One application: its mechanisms, where it starts and how it changes.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::catalog::{Catalog, Mechanism};
use super::changes::Changes;
use super::group::Group;
use super::learned::{Learning, Log};
use super::planned::{PlanSettings, PlannedChange, Roadmap};
use super::profile::{Profile, apply};
use super::risk::{FearedChange, Scales};
use super::scenario::Scenario;
use super::units::{SECOND, number, span};
use crate::basics::effort::Allowance;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::memo::Memo;
use crate::basics::notes::Note;
use crate::basics::real::RELATIVE_ROUNDING;

/// What is installed: a position in `use`, then `trivial`, then `none`.
pub type Configuration = usize;

/// How the configuration is set after each change event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Policy {
    /// Keep the configuration while it holds, else take the first choice.
    #[default]
    Sticky,
    /// Always take the first choice.
    Preferred,
    /// Like sticky, but install the mechanism that makes inconsistencies rarest.
    Optimal,
}

impl Policy {
    pub(crate) const ALL: [Self; 3] = [Self::Sticky, Self::Preferred, Self::Optimal];
    pub(crate) const NAMES: [&str; 3] = ["sticky", "preferred", "optimal"];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct SwitchTimes {
    pub default: f64,
    pub negligible: f64,
    /// By place in the catalog, with `trivial` and `none` after its mechanisms.
    pub listed: BTreeMap<(usize, usize), f64>,
}

impl SwitchTimes {
    /// In hours, between two places.
    pub fn between(&self, from: usize, to: usize) -> f64 {
        *self.listed.get(&(from, to)).unwrap_or(&self.default)
    }
}

#[derive(Clone, Debug)]
pub struct Failures {
    /// By parameter; zero for characteristics.
    pub rates: Vec<f64>,
    pub repair_time: Option<f64>,
    pub mission_time: Option<f64>,
    /// The share of changes that reach the field unchecked.
    pub unchecked: f64,
    /// Weibull terms (shape, scale) added to the rate in the fragility figure.
    pub bathtub: Vec<(f64, f64)>,
}

#[derive(Clone, Debug)]
pub struct Application {
    pub name: String,
    pub catalog: Arc<Catalog>,
    /// Places in the catalog, in order of preference: declared mechanisms, then the composites that stacks make of them.
    pub in_use: Vec<usize>,
    /// Whether the file, or a choice in its place, says which mechanisms are in use.
    pub states_use: bool,
    pub roadmap: Roadmap,
    pub plan_settings: PlanSettings,
    pub policy: Policy,
    /// False for a bare catalog, whose `initial` is then all zeros.
    pub has_initial: bool,
    pub initial: Profile,
    /// A place in the catalog.
    pub initial_mechanism: Option<usize>,
    /// Every parameter is in exactly one group, most often alone.
    pub groups: Vec<Group>,
    pub changes: Option<Changes>,
    pub switch_times: SwitchTimes,
    pub scenarios: Vec<Scenario>,
    pub feared_changes: Vec<FearedChange>,
    pub scales: Scales,
    pub failures: Option<Failures>,
    /// Its weight among several applications.
    pub criticality: f64,
    /// A horizon that stands in place of the file's.
    pub chosen_horizon: Option<f64>,
    /// A design's place among those of its file, which gives it one colour whichever others are shown.
    pub model_position: Option<usize>,
    pub allowance: Allowance,
    /// Holds its decision diagrams, so that a report builds them once.
    pub memo: Memo,
}

/// Each application's share of the sum of their criticalities.
pub fn importances(applications: &[Application]) -> Vec<f64> {
    let total: f64 = applications.iter().map(|application| application.criticality).sum();
    applications.iter().map(|application| application.criticality / total).collect()
}

/// The note of each application whose planned changes are left out, with its name if there are several.
pub fn planned_left_out(applications: &[Application]) -> Vec<Note> {
    let note_of = |application: &Application| {
        let note = application.leaves_out_planned()?;
        Some(if applications.len() > 1 { note.about(&application.name) } else { note })
    };
    applications.iter().filter_map(note_of).collect()
}

impl Application {
    /// The application of which nothing is known but its catalog, all in use.
    pub fn of_catalog(catalog: Arc<Catalog>) -> Self {
        Self {
            name: catalog.name.clone(),
            in_use: (0..catalog.mechanisms.len()).collect(),
            states_use: false,
            roadmap: Roadmap::default(),
            plan_settings: PlanSettings::default(),
            policy: Policy::default(),
            has_initial: false,
            initial: vec![0; catalog.parameters.len()],
            initial_mechanism: None,
            groups: (0..catalog.parameters.len()).map(|index| Group::new(&catalog, vec![index])).collect(),
            changes: None,
            switch_times: SwitchTimes { default: 0.0, negligible: SECOND, listed: BTreeMap::new() },
            scenarios: Vec::new(),
            feared_changes: Vec::new(),
            scales: Scales::default(),
            failures: None,
            criticality: 1.0,
            chosen_horizon: None,
            model_position: None,
            allowance: Allowance::USUAL,
            memo: Memo::default(),
            catalog,
        }
    }

    /// The first of several applications of one catalog, with every mechanism that any of them uses.
    pub fn pooled(applications: &[Self]) -> Self {
        applications[0].using(applications.iter().flat_map(|application| application.in_use.clone()).unique().collect())
    }

    /// The same application with other declared mechanisms in use, and with their stacked composites.
    pub fn using(&self, mut in_use: Vec<usize>) -> Self {
        let all = &self.catalog.mechanisms;
        let declared = self.catalog.declared().len();
        in_use.retain(|index| *index < declared);
        let has_parts = |index: &usize| all[*index].inherits_from.iter().all(|part| in_use.contains(part));
        in_use.extend((declared..all.len()).filter(has_parts).collect_vec());
        let initial_mechanism = self.initial_mechanism.filter(|mechanism| in_use.contains(mechanism));
        Self { in_use, initial_mechanism, ..self.clone() }
    }

    /// The same without the mechanisms that a planned change has yet to add.
    pub fn without_awaited(&self) -> Self {
        self.using(self.in_use.iter().copied().filter(|place| !self.roadmap.awaits(*place)).collect())
    }

    /// The same after each planned change to come that adds or retires a mechanism, whatever the horizon.
    pub fn later_lineups(&self) -> Vec<Self> {
        let mut in_use = self.in_use.clone();
        let coming = self.roadmap.within(f64::INFINITY).into_iter().map(|(_, entry)| entry);
        let after = |entry: &PlannedChange| {
            entry.apply_to_use(&mut in_use);
            self.using(in_use.clone())
        };
        coming.filter(|entry| !entry.add.is_empty() || !entry.retire.is_empty()).map(after).collect()
    }

    /// The same on a later day, with what the planned changes before it added, retired and hold.
    pub fn as_of(&self, today: Option<f64>) -> Self {
        let roadmap = Roadmap { today, ..self.roadmap.clone() };
        let is_newly_past = |entry: &&PlannedChange| self.roadmap.time_of(entry) >= 0.0;
        let mut in_use = self.in_use.clone();
        for entry in roadmap.past().into_iter().filter(is_newly_past) {
            entry.apply_to_use(&mut in_use);
        }
        let initial = apply(&roadmap.held_today(), &self.initial);
        let still_fits = |place: &usize| self.catalog.mechanisms[*place].is_coherent(&initial);
        let initial_mechanism = self.initial_mechanism.filter(still_fits);
        Self { roadmap, initial, initial_mechanism, ..self.clone() }.using(in_use).without_awaited()
    }

    /// The place in the catalog of a configuration, with `trivial` and `none` after the mechanisms.
    pub fn place_of(&self, configuration: Configuration) -> usize {
        let after_mechanisms = || self.catalog.mechanisms.len() + configuration - self.trivial();
        self.in_use.get(configuration).copied().unwrap_or_else(after_mechanisms)
    }

    /// The configuration at such a place; `none` for a mechanism that is not in use.
    pub fn configuration_at(&self, place: usize) -> Configuration {
        (0..self.none()).find(|configuration| self.place_of(*configuration) == place).unwrap_or(self.none())
    }

    pub fn mechanisms(&self) -> impl Iterator<Item = &Mechanism> {
        self.in_use.iter().map(|index| &self.catalog.mechanisms[*index])
    }

    /// The mechanisms in use among which one chooses. They are the first configurations.
    pub fn declared(&self) -> impl Iterator<Item = &Mechanism> {
        self.mechanisms().take_while(|mechanism| !mechanism.is_stacked)
    }

    /// For each mechanism in use, the declared ones that it takes, as configurations: itself, or its parts.
    pub fn ingredients(&self) -> Vec<Vec<Configuration>> {
        let of = |(configuration, mechanism): (Configuration, &Mechanism)| {
            if mechanism.is_stacked {
                self.in_use.iter().positions(|place| mechanism.inherits_from.contains(place)).collect()
            } else {
                vec![configuration]
            }
        };
        self.mechanisms().enumerate().map(of).collect()
    }

    pub fn mechanism(&self, configuration: Configuration) -> Option<&Mechanism> {
        self.in_use.get(configuration).map(|index| &self.catalog.mechanisms[*index])
    }

    /// Whether a variant of the application has the same mechanisms, coherent on the same profiles.
    pub fn has_same_sets(&self, other: &Self) -> bool {
        let has_same_formulas =
            || self.mechanisms().map(Mechanism::coherence).eq(other.mechanisms().map(Mechanism::coherence));
        self.groups == other.groups
            && self.in_use == other.in_use
            && (Arc::ptr_eq(&self.catalog, &other.catalog)
                || self.catalog.faults() == other.catalog.faults() && has_same_formulas())
    }

    pub fn trivial(&self) -> Configuration {
        self.in_use.len()
    }

    pub fn none(&self) -> Configuration {
        self.in_use.len() + 1
    }

    pub fn configuration_count(&self) -> usize {
        self.in_use.len() + 2
    }

    pub fn configuration_name(&self, configuration: Configuration) -> &str {
        match self.mechanism(configuration) {
            Some(mechanism) => &mechanism.name,
            None if configuration == self.trivial() => "trivial",
            None => "none",
        }
    }

    pub fn holds(&self, configuration: Configuration, profile: &[u8]) -> bool {
        match self.mechanism(configuration) {
            Some(mechanism) => mechanism.is_coherent(profile),
            None => configuration == self.trivial() && self.catalog.is_trivial(profile),
        }
    }

    pub fn first_choice(&self, profile: &[u8]) -> Configuration {
        if self.catalog.is_trivial(profile) {
            self.trivial()
        } else {
            self.mechanisms().position(|mechanism| mechanism.is_coherent(profile)).unwrap_or(self.none())
        }
    }

    /// The faults, and the characteristics that some mechanism in use requires or needs.
    pub fn relevant_parameters(&self) -> Vec<usize> {
        let required = self.mechanisms().flat_map(|mechanism| mechanism.compatibility().variables());
        required.chain(self.catalog.faults()).unique().collect()
    }

    pub fn is_unprotected(&self, profile: &[u8]) -> bool {
        self.first_choice(profile) == self.none()
    }

    pub fn initial_configuration(&self) -> Configuration {
        let stated = self.in_use.iter().position(|index| Some(*index) == self.initial_mechanism);
        stated.unwrap_or_else(|| self.first_choice(&self.initial))
    }

    /// The profile and the configuration at which a scenario starts.
    pub fn start_of<'a>(&'a self, scenario: Option<&'a Scenario>) -> (&'a Profile, Configuration) {
        let chosen =
            self.in_use.iter().position(|index| Some(*index) == scenario.and_then(|scenario| scenario.mechanism));
        match scenario.and_then(|scenario| scenario.from.as_ref()) {
            Some(from) => (from, chosen.unwrap_or_else(|| self.first_choice(from))),
            None => (&self.initial, chosen.unwrap_or_else(|| self.initial_configuration())),
        }
    }

    /// In hours; zero when the configuration stays.
    pub fn switch_time(&self, from: Configuration, to: Configuration) -> f64 {
        if from == to { 0.0 } else { self.listed_switch_time(from, to) }
    }

    /// The time to each configuration, with the default for itself, so that configurations that switch alike have equal rows.
    pub fn switch_times_from(&self, from: Configuration) -> Vec<f64> {
        (0..self.configuration_count()).map(|to| self.listed_switch_time(from, to)).collect()
    }

    fn listed_switch_time(&self, from: Configuration, to: Configuration) -> f64 {
        self.switch_times.between(self.place_of(from), self.place_of(to))
    }

    /// The longest switch: its time, where it starts and where it ends.
    pub fn longest_switch(&self) -> (f64, Configuration, Configuration) {
        let pairs = (0..self.configuration_count()).cartesian_product(0..self.configuration_count());
        pairs
            .map(|(from, to)| (self.switch_time(from, to), from, to))
            .min_by(|(time, ..), (other_time, ..)| other_time.total_cmp(time))
            .unwrap_or_default()
    }

    /// The group of a parameter, and its position there.
    pub fn locate(&self, parameter: usize) -> (usize, usize) {
        let found = |(index, group): (usize, &Group)| {
            Some((index, group.parameters.iter().position(|other| *other == parameter)?))
        };
        self.groups.iter().enumerate().find_map(found).unwrap_or_default()
    }

    /// The dotted key of a move of one parameter. That of a group has none, and goes by its levels.
    pub fn move_key(&self, group: usize, from: usize, to: usize) -> String {
        let group = &self.groups[group];
        let [parameter] = group.parameters[..] else { return group.describe_move(&self.catalog, from, to) };
        let table = format!("changes.parameters.{}", self.catalog.parameters[parameter].name);
        if group.size() == 2 {
            format!("{table}.{}", ["gain", "lose"][from])
        } else {
            format!("{table}.matrix.{from}.{to}")
        }
    }

    /// The joint value of each group.
    pub fn values(&self, profile: &[u8]) -> Vec<usize> {
        self.groups.iter().map(|group| group.value(profile)).collect()
    }

    pub fn profile(&self, values: &[usize]) -> Profile {
        let mut profile = self.initial.clone();
        for (group, value) in self.groups.iter().zip(values) {
            group.assign(*value, &mut profile);
        }
        profile
    }

    /// A warning if no `use` leaves out the mechanisms that have yet to be built, as far as one can tell.
    pub fn assumed_built(&self) -> Option<Note> {
        let declared = self.catalog.declared();
        let is_assumed = |place: &&usize| {
            declared.get(**place).is_some_and(|mechanism| mechanism.development_time.is_some())
                && !self.roadmap.decides(**place)
        };
        let timed = self.in_use.iter().filter(is_assumed).map(|place| declared[*place].name.clone()).collect_vec();
        (!self.states_use && !timed.is_empty()).then_some(Note::AssumedBuilt { timed })
    }

    /// A note for an analysis of chance alone, if some planned change is yet to come or still holds a level.
    pub fn leaves_out_planned(&self) -> Option<Note> {
        let held = self.roadmap.held_today();
        let matters =
            |(time, entry): &(f64, &PlannedChange)| *time >= 0.0 || entry.hold.iter().any(|level| held.contains(level));
        let entries = self.roadmap.in_order().into_iter().filter(matters);
        let names = entries.map(|(_, entry)| entry.name.clone()).collect_vec();
        (!names.is_empty()).then_some(Note::LeavesOutPlanned { names })
    }

    /// Whether its file has a table from which the rows of an ACEC come.
    pub fn names_changes(&self) -> bool {
        !self.feared_changes.is_empty() || self.changes.is_some()
    }

    /// How long the application will live, if anything says so and it changes.
    pub fn stated_horizon(&self) -> Option<f64> {
        let of_changes = self.changes.as_ref()?.horizon;
        self.chosen_horizon.or(of_changes).or_else(|| self.failures.as_ref()?.mission_time)
    }

    /// The horizon of an analysis that needs one.
    pub fn horizon(&self) -> Result<f64> {
        let interval = self.changes()?.interval;
        let horizon = self.stated_horizon().ok_or_else(|| {
            Error::input(
                format!("this analysis needs to know how long `{}` will live", self.name),
                "add a line such as horizon = \"5 year\" under [changes], or give --horizon",
            )
        })?;
        let most_events =
            (limits::HORIZON_CHANGES / self.changes()?.changing_share()).min(limits::HORIZON_EVENTS).floor();
        if horizon / interval > most_events * (1.0 + RELATIVE_ROUNDING) {
            let message = format!(
                "a horizon of {} holds {} change events, past the limit of {}",
                span(horizon),
                number(horizon / interval),
                number(most_events)
            );
            let fix = format!(
                "give --horizon at most {}, or take the long run with `aftra measures` and --weights long-run",
                span(interval * most_events)
            );
            return Err(Error::out_of_reach(message, fix));
        }
        Ok(horizon)
    }

    /// What was learned, if the file names a log.
    pub fn learning(&self) -> Option<&Learning> {
        self.changes.as_ref()?.learning.as_ref()
    }

    /// Today's profile by the log, whatever the file states of the logged parameters.
    pub fn released_profile(&self) -> Profile {
        self.log()
            .map_or_else(|| self.initial.clone(), |log| log.history.completed(log.history.latest(), &self.initial))
    }

    pub fn log(&self) -> Option<&Log> {
        self.learning().map(|learning| &*learning.learned.log)
    }

    pub fn changes(&self) -> Result<&Changes> {
        self.changes.as_ref().ok_or_else(|| {
            Error::input(
                format!("this analysis needs to know how `{}` changes", self.name),
                "give it a profile file with [initial] and [changes]; `aftra init` writes an example",
            )
        })
    }
}
