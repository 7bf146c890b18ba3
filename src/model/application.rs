//! One application: its mechanisms, where it starts and how it changes.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use nalgebra::DMatrix;
use serde::Serialize;

use super::catalog::{Catalog, Mechanism};
use super::profile::{Assignment, Profile};
use super::risk::{FearedChange, Scales};
use super::units::{SECOND, listed, number, span};
use crate::error::{Error, Result};
use crate::limits;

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

/// Parameters that move together. Their joint value has the first as its most significant digit.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub parameters: Vec<usize>,
    pub levels: Vec<usize>,
}

#[derive(Clone, Debug)]
pub enum ChangeModel {
    /// One transition matrix for each group; the chain is their Kronecker product.
    Independent(Vec<DMatrix<f64>>),
    /// The next profile is uniform over the non-trivial ones.
    Uniform,
    /// One parameter moves to another of its levels.
    Single,
}

#[derive(Clone, Debug)]
pub struct Changes {
    /// T, the mean time between change events, in hours.
    pub interval: f64,
    pub model: ChangeModel,
    /// How long the application will live, in hours.
    pub horizon: Option<f64>,
    /// The groups whose moves were counted.
    pub counts: Vec<Counts>,
}

/// The moves of one group that were seen.
#[derive(Clone, Debug)]
pub struct Counts {
    pub group: usize,
    /// The dotted key of the group's table.
    pub key: String,
    /// Row: from, column: to.
    pub moves: DMatrix<f64>,
}

#[derive(Clone, Debug)]
pub struct SwitchTimes {
    pub default: f64,
    pub negligible: f64,
    /// By place in the catalog, with `trivial` and `none` after its mechanisms.
    pub listed: BTreeMap<(usize, usize), f64>,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub at: f64,
    pub set: Assignment,
    pub label: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    pub name: String,
    /// Where it starts, if not at the initial profile.
    pub from: Option<Profile>,
    /// The place in the catalog of the mechanism that was chosen to start with.
    pub mechanism: Option<usize>,
    pub events: Vec<Event>,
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
}

impl Group {
    pub fn new(catalog: &Catalog, parameters: Vec<usize>) -> Self {
        Self { levels: parameters.iter().map(|index| catalog.parameters[*index].levels).collect(), parameters }
    }

    pub fn size(&self) -> usize {
        self.levels.iter().fold(1, |size, levels| size.saturating_mul(*levels))
    }

    pub fn value(&self, profile: &[u8]) -> usize {
        self.parameters
            .iter()
            .zip(&self.levels)
            .fold(0, |value, (index, levels)| value * levels + usize::from(profile[*index]))
    }

    /// The level of the parameter at `position` in the group.
    pub fn level(&self, value: usize, position: usize) -> u8 {
        (value / self.levels[position + 1..].iter().product::<usize>() % self.levels[position]) as u8
    }

    pub fn assign(&self, value: usize, profile: &mut [u8]) {
        for (position, parameter) in self.parameters.iter().enumerate() {
            profile[*parameter] = self.level(value, position);
        }
    }

    pub fn describe(&self, catalog: &Catalog, value: usize) -> String {
        let levels: Vec<u8> = (0..self.parameters.len()).map(|position| self.level(value, position)).collect();
        catalog.describe(self.parameters.iter().copied(), &levels)
    }
}

impl ChangeModel {
    /// The moves of one group of this size. Under `single` they are those of the parameter that is chosen to move.
    pub fn factor(&self, group: usize, size: usize) -> DMatrix<f64> {
        match self {
            Self::Independent(matrices) => matrices[group].clone(),
            Self::Uniform => DMatrix::from_element(size, size, 1.0 / size as f64),
            Self::Single => DMatrix::from_fn(size, size, |from, to| f64::from(from != to) / (size - 1) as f64),
        }
    }
}

/// Each application's share of the sum of their criticalities.
pub fn importances(applications: &[Application]) -> Vec<f64> {
    let total: f64 = applications.iter().map(|own| own.criticality).sum();
    applications.iter().map(|own| own.criticality / total).collect()
}

impl Application {
    /// The application of which nothing is known but its catalog, all in use.
    pub fn of_catalog(catalog: Arc<Catalog>) -> Self {
        Self {
            name: catalog.name.clone(),
            in_use: (0..catalog.mechanisms.len()).collect(),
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
            catalog,
        }
    }

    /// The first of several applications of one catalog, with every mechanism that any of them uses.
    pub fn pooled(applications: &[Self]) -> Self {
        applications[0].using(applications.iter().flat_map(|own| own.in_use.clone()).unique().collect())
    }

    /// The same application with other declared mechanisms in use, and with their stacked composites.
    pub fn using(&self, mut in_use: Vec<usize>) -> Self {
        let (all, declared) = (&self.catalog.mechanisms, self.catalog.declared().len());
        in_use.retain(|index| *index < declared);
        let has_parts = |index: &usize| all[*index].inherits_from.iter().all(|part| in_use.contains(part));
        in_use.extend((declared..all.len()).filter(has_parts).collect_vec());
        let initial_mechanism = self.initial_mechanism.filter(|mechanism| in_use.contains(mechanism));
        Self { in_use, initial_mechanism, ..self.clone() }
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
        let of = |(own, mechanism): (Configuration, &Mechanism)| match mechanism.is_stacked {
            true => self.in_use.iter().positions(|place| mechanism.inherits_from.contains(place)).collect(),
            false => vec![own],
        };
        self.mechanisms().enumerate().map(of).collect()
    }

    pub fn mechanism(&self, configuration: Configuration) -> Option<&Mechanism> {
        self.in_use.get(configuration).map(|index| &self.catalog.mechanisms[*index])
    }

    /// Whether a variant of the application has the same mechanisms, coherent on the same profiles.
    pub fn has_same_sets(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.catalog, &other.catalog)
            || self.groups == other.groups
                && self.mechanisms().map(Mechanism::coherence).eq(other.mechanisms().map(Mechanism::coherence))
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
        match self.catalog.is_trivial(profile) {
            true => self.trivial(),
            false => self.mechanisms().position(|mechanism| mechanism.is_coherent(profile)).unwrap_or(self.none()),
        }
    }

    pub fn initial_configuration(&self) -> Configuration {
        let stated = self.in_use.iter().position(|index| Some(*index) == self.initial_mechanism);
        stated.unwrap_or_else(|| self.first_choice(&self.initial))
    }

    /// The profile and the configuration at which a scenario starts.
    pub fn start_of<'a>(&'a self, scenario: Option<&'a Scenario>) -> (&'a Profile, Configuration) {
        let chosen = self.in_use.iter().position(|index| Some(*index) == scenario.and_then(|own| own.mechanism));
        match scenario.and_then(|own| own.from.as_ref()) {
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
        let place = |configuration: Configuration| {
            self.in_use
                .get(configuration)
                .copied()
                .unwrap_or_else(|| self.catalog.mechanisms.len() + configuration - self.trivial())
        };
        *self.switch_times.listed.get(&(place(from), place(to))).unwrap_or(&self.switch_times.default)
    }

    /// The longest switch: its time, where it starts and where it ends.
    pub fn longest_switch(&self) -> (f64, Configuration, Configuration) {
        let pairs = (0..self.configuration_count()).cartesian_product(0..self.configuration_count());
        pairs
            .map(|(from, to)| (self.switch_time(from, to), from, to))
            .min_by(|a, b| b.0.total_cmp(&a.0))
            .unwrap_or_default()
    }

    /// The group of a parameter, and its position there.
    pub fn locate(&self, parameter: usize) -> (usize, usize) {
        let found = |(index, group): (usize, &Group)| {
            Some((index, group.parameters.iter().position(|other| *other == parameter)?))
        };
        self.groups.iter().enumerate().find_map(found).unwrap_or_default()
    }

    /// The joint value of each group.
    pub fn values(&self, profile: &[u8]) -> Vec<usize> {
        self.groups.iter().map(|group| group.value(profile)).collect()
    }

    pub fn profile(&self, values: &[usize]) -> Profile {
        let mut profile = self.initial.clone();
        self.groups.iter().zip(values).for_each(|(group, value)| group.assign(*value, &mut profile));
        profile
    }

    /// A warning if no `use` leaves out the mechanisms that have yet to be built, as far as one can tell.
    pub fn assumed_built(&self) -> Option<String> {
        let declared = self.catalog.declared();
        let timed = declared.iter().filter(|own| own.development_time.is_some()).map(|own| &own.name).collect_vec();
        (self.declared().count() == declared.len() && !timed.is_empty()).then(|| {
            format!(
                "Every mechanism counts as built, even with a development time ({}). If some is not, list the others under `use`.",
                listed(&timed, "and")
            )
        })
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
        if horizon / interval > limits::HORIZON_EVENTS * (1.0 + 1e-12) {
            let message = format!(
                "a horizon of {} holds {} change events, past the limit of {}",
                span(horizon),
                number(horizon / interval),
                limits::HORIZON_EVENTS
            );
            let fix = format!(
                "give --horizon at most {}, or take the long run with `aftra measures` and --weights long-run",
                span(interval * limits::HORIZON_EVENTS)
            );
            return Err(Error::out_of_reach(message, fix));
        }
        Ok(horizon)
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
