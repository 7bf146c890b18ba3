//! What one change does to the installed configuration, for how long, and what would mend it.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::catalog::Mechanism;
use crate::model::risk::Effect;
use crate::model::units::{duration, listed};
use crate::resilience::coverage::explain::MechanismVerdict;
use crate::resilience::decisions::ROUNDING;

/// What ends the effect of a change.
#[derive(Clone, Debug, PartialEq)]
pub enum Recovery {
    /// The configuration holds.
    Needless,
    /// Another configuration takes over.
    Switch { hours: f64 },
    /// These mechanisms are developed, one after the other.
    Build { hours: f64, mechanisms: Vec<String> },
    /// Nothing that has a development time would mend it.
    Unknown,
}

impl Recovery {
    pub fn hours(&self) -> f64 {
        match self {
            Self::Needless => 0.0,
            Self::Switch { hours } | Self::Build { hours, .. } => *hours,
            Self::Unknown => f64::INFINITY,
        }
    }

    /// Whether no mechanism in use fits meanwhile.
    pub fn is_gap(&self) -> bool {
        matches!(self, Self::Build { .. } | Self::Unknown)
    }
}

/// The instant after a change, before any switch.
pub struct Outcome<'a> {
    /// With the mechanisms that are in use after the change.
    pub application: &'a Application,
    pub profile: &'a [u8],
    /// The place in the catalog of what was installed, which the change may have retired.
    pub installed: usize,
    /// The places of the mechanisms that planned changes have retired by then.
    pub retired: &'a [usize],
}

impl Outcome<'_> {
    pub fn holds(&self) -> bool {
        self.application.holds(self.application.configuration_at(self.installed), self.profile)
    }

    /// The time to switch to the first choice, if there is one.
    fn switch_time(&self) -> Option<f64> {
        let application = self.application;
        let choice = application.first_choice(self.profile);
        (choice != application.none())
            .then(|| application.switch_times.between(self.installed, application.place_of(choice)))
    }

    /// A retired mechanism no longer runs, so it can neither misbehave nor protect in part.
    pub fn effect(&self) -> Effect {
        let Self { application, profile, .. } = *self;
        let negligible = application.switch_times.negligible * (1.0 + ROUNDING);
        let tolerates_some = |mechanism: &Mechanism| {
            application.catalog.active_faults(profile).any(|fault| mechanism.tolerates_alone(profile, fault))
        };
        match application.mechanism(application.configuration_at(self.installed)) {
            _ if self.holds() || self.switch_time().is_some_and(|hours| hours <= negligible) => Effect::None,
            Some(mechanism) if !mechanism.is_compatible(profile) => mechanism.on_incompatible,
            Some(mechanism) if tolerates_some(mechanism) => Effect::Partial,
            _ => Effect::NoProtection,
        }
    }

    pub fn recovery(&self) -> Recovery {
        if self.holds() {
            return Recovery::Needless;
        }
        if let Some(hours) = self.switch_time() {
            return Recovery::Switch { hours };
        }
        let mechanisms = &self.application.catalog.mechanisms;
        let fitting = mechanisms.iter().positions(|mechanism| mechanism.is_coherent(self.profile));
        let builds = fitting.filter_map(|place| self.build(place));
        builds.min_by(|a, b| a.hours().total_cmp(&b.hours())).unwrap_or(Recovery::Unknown)
    }

    /// The work that brings a mechanism into use; `None` if some of it is retired or has no development time.
    fn build(&self, place: usize) -> Option<Recovery> {
        let mut missing = Vec::new();
        self.gather_missing(place, &mut missing);
        let all = &self.application.catalog.mechanisms;
        let time = |place: &usize| all[*place].development_time.filter(|_| !self.retired.contains(place));
        let hours = missing.iter().map(time).sum::<Option<f64>>()?;
        Some(Recovery::Build { hours, mechanisms: missing.iter().map(|place| all[*place].name.clone()).collect() })
    }

    /// Adds a mechanism that is out of use, after its prerequisites. A composite of a stack stands for its parts.
    fn gather_missing(&self, place: usize, missing: &mut Vec<usize>) {
        if self.application.in_use.contains(&place) || missing.contains(&place) {
            return;
        }
        let mechanism = &self.application.catalog.mechanisms[place];
        for needed in if mechanism.is_stacked { &mechanism.inherits_from } else { &mechanism.after } {
            self.gather_missing(*needed, missing);
        }
        missing.extend((!mechanism.is_stacked).then_some(place));
    }

    fn is_retired(&self, place: usize) -> bool {
        let mechanism = &self.application.catalog.mechanisms[place];
        self.retired.contains(&place)
            || mechanism.is_stacked && mechanism.inherits_from.iter().any(|part| self.retired.contains(part))
    }

    /// The mechanism to switch to, the cheapest one to put in use, or what the nearest one lacks.
    pub fn remedy(&self) -> String {
        let Self { application, profile, .. } = *self;
        let catalog = &application.catalog;
        if self.holds() {
            let installed = application.configuration_name(application.configuration_at(self.installed));
            return format!("None needed: {installed} still holds");
        }
        if let Some(hours) = self.switch_time() {
            let choice = application.configuration_name(application.first_choice(profile));
            return format!("Switch to {choice} ({})", duration(hours));
        }
        let those = |are_retired: bool| {
            let places = (0..catalog.mechanisms.len()).filter(move |place| self.is_retired(*place) == are_retired);
            places.map(|place| &catalog.mechanisms[place])
        };
        let nearest = those(false)
            .ordered_by(|a, b| cost_to_use(application, a).total_cmp(&cost_to_use(application, b)))
            .map(|mechanism| MechanismVerdict::new(catalog, mechanism, profile))
            .min_by_key(MechanismVerdict::distance);
        match (nearest, those(true).find(|mechanism| mechanism.is_coherent(profile))) {
            (Some(nearest), _) if nearest.coherent => {
                let cheapest = names_to_use(application, &nearest.name);
                match self.recovery() {
                    Recovery::Build { mechanisms, .. } if listed(&mechanisms, "and") != cheapest => {
                        format!(
                            "Put {cheapest} in use, which costs least, or build {}, which is the quickest known",
                            listed(&mechanisms, "and")
                        )
                    }
                    _ => format!("Put {cheapest} in use"),
                }
            }
            (_, Some(retired)) => format!("Only what is retired would fit: {}", retired.name),
            (Some(nearest), None) => format!("No mechanism fits; the nearest, {}, {}", nearest.name, nearest.reason()),
            (None, None) if self.retired.is_empty() => "The catalog has no mechanism".to_owned(),
            (None, None) => "No mechanism fits".to_owned(),
        }
    }
}

/// A composite of a stack costs what its missing parts do.
fn cost_to_use(application: &Application, mechanism: &Mechanism) -> f64 {
    let missing = mechanism.inherits_from.iter().filter(|part| !application.in_use.contains(part));
    if mechanism.is_stacked {
        missing.map(|part| application.catalog.mechanisms[*part].cost).sum()
    } else {
        mechanism.cost
    }
}

/// A composite of a stack comes into use with its parts, and cannot be named in `use`.
fn names_to_use(application: &Application, name: &str) -> String {
    let mechanisms = &application.catalog.mechanisms;
    let Some(stacked) = mechanisms.iter().find(|mechanism| mechanism.is_stacked && mechanism.name == name) else {
        return name.to_owned();
    };
    let missing = stacked.inherits_from.iter().filter(|part| !application.in_use.contains(part));
    listed(&missing.map(|part| &mechanisms[*part].name).collect_vec(), "and")
}
