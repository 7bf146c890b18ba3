//! ACEC: changes ranked by frequency × effect × detectability.

use itertools::Itertools;
use serde::Serialize;

use super::ROUNDING;
use crate::error::{Error, Result};
use crate::model::application::Application;
use crate::model::catalog::Mechanism;
use crate::model::profile::apply;
use crate::model::risk::{Effect, FearedChange, PLANNED, RiskClass, UNFORESEEABLE};
use crate::model::units::{duration, listed};
use crate::resilience::coverage::explain::MechanismVerdict;
use crate::resilience::engine::distribution::Mixture;

/// Changes, their effects and their criticality.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Acec {
    /// By falling index.
    pub rows: Vec<AcecRow>,
}

/// One feared change.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AcecRow {
    /// What happens.
    pub change: String,
    /// A score from 1 to 10.
    pub frequency: u32,
    /// A score from 1 to 10.
    pub effect: u32,
    /// A score from 1 to 10.
    pub detectability: u32,
    /// The product of the three scores.
    pub index: u32,
    /// From frequency and effect.
    pub class: RiskClass,
    /// Whether the row comes from `[changes]` and not from `[[acec]]`.
    pub derived: bool,
    /// Whether the effect was computed from the levels that change.
    pub effect_derived: bool,
    /// The mechanism to switch to, or what is missing.
    pub remedy: String,
}

fn effect(application: &Application, profile: &[u8]) -> Effect {
    let catalog = &application.catalog;
    let installed = application.initial_configuration();
    let choice = application.first_choice(profile);
    let is_quick = application.switch_time(installed, choice) <= application.switch_times.negligible * (1.0 + ROUNDING);
    match application.mechanism(installed) {
        _ if application.holds(installed, profile) || choice != application.none() && is_quick => Effect::None,
        Some(mechanism) if !mechanism.is_compatible(profile) => mechanism.on_incompatible,
        Some(mechanism) if catalog.active_faults(profile).any(|fault| mechanism.tolerates_alone(profile, fault)) => {
            Effect::Partial
        }
        _ => Effect::NoProtection,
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

fn remedy(application: &Application, profile: &[u8]) -> String {
    let catalog = &application.catalog;
    let installed = application.initial_configuration();
    let choice = application.first_choice(profile);
    if application.holds(installed, profile) {
        return format!("None needed: {} still holds", application.configuration_name(installed));
    }
    if choice != application.none() {
        return format!(
            "Switch to {} ({})",
            application.configuration_name(choice),
            duration(application.switch_time(installed, choice))
        );
    }
    let by_cost =
        catalog.mechanisms.iter().sorted_by(|a, b| cost_to_use(application, a).total_cmp(&cost_to_use(application, b)));
    match by_cost
        .map(|mechanism| MechanismVerdict::new(catalog, mechanism, profile))
        .min_by_key(MechanismVerdict::distance)
    {
        Some(nearest) if nearest.coherent => format!("Put {} in use", names_to_use(application, &nearest.name)),
        Some(nearest) => format!("No mechanism fits; the nearest, {}, {}", nearest.name, nearest.reason()),
        None => "The catalog has no mechanism".to_owned(),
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

/// A change for each parameter and each other level that it can move to from the initial profile.
fn derived_changes(application: &Application) -> Result<Vec<FearedChange>> {
    let Some(changes) = &application.changes else { return Ok(Vec::new()) };
    let catalog = &application.catalog;
    let next = Mixture::next(application, &application.initial)?;
    let mut derived = Vec::new();
    for (place, parameter) in catalog.parameters.iter().enumerate() {
        let (group, position) = application.locate(place);
        let before = application.initial[place];
        let marginal = next.marginal(group);
        for level in (0..parameter.levels as u8).filter(|level| *level != before) {
            let probability: f64 = marginal
                .iter()
                .enumerate()
                .filter(|(value, _)| application.groups[group].level(*value, position) == level)
                .map(|(_, share)| share)
                .sum();
            let is_new_fault = catalog.faults().contains(&place) && level > before;
            derived.extend((probability > 0.0).then(|| FearedChange {
                change: format!("{} → {}", parameter.at_level(before), parameter.at_level(level)),
                frequency: application.scales.frequency_score(probability / changes.interval),
                effect: None,
                set: Some(vec![(place, level)]),
                detectability: application.scales.detectability_score(if is_new_fault {
                    UNFORESEEABLE
                } else {
                    PLANNED
                }),
                remedy: None,
            }));
        }
    }
    Ok(derived)
}

pub fn acec(application: &Application) -> Result<Acec> {
    if application.feared_changes.is_empty() && application.changes.is_none() {
        return Err(Error::input(
            format!("`{}` names no change to rank", application.name),
            "add [[acec]] rows or [changes] to a profile file",
        ));
    }
    let row = |feared: &FearedChange, derived: bool| {
        let profile = feared.set.as_ref().map(|set| apply(set, &application.initial));
        let score = feared.effect.unwrap_or_else(|| {
            application.scales.effect_score(effect(application, profile.as_ref().unwrap_or(&application.initial)))
        });
        let found = profile.map(|profile| remedy(application, &profile));
        AcecRow {
            change: feared.change.clone(),
            frequency: feared.frequency,
            effect: score,
            detectability: feared.detectability,
            index: feared.frequency * score * feared.detectability,
            class: application.scales.matrix.class(feared.frequency, score),
            derived,
            effect_derived: feared.effect.is_none(),
            remedy: feared.remedy.clone().or(found).unwrap_or("Not known: give `set` or `remedy`".to_owned()),
        }
    };
    let derived = derived_changes(application)?;
    let rows = application
        .feared_changes
        .iter()
        .map(|feared| row(feared, false))
        .chain(derived.iter().map(|feared| row(feared, true)));
    Ok(Acec { rows: rows.sorted_by_key(|row| std::cmp::Reverse(row.index)).collect() })
}
