//! The rows that a file lists, plans or lets us derive, by falling index.

use std::cmp::Reverse;

use itertools::Itertools;
use serde::Serialize;

use super::outcome::Outcome;
pub use super::outcome::Recovery;
use super::planned;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::OrderInPlace;
use crate::basics::real::Real;
use crate::model::application::Application;
use crate::model::profile::apply;
use crate::model::risk::{FearedChange, PLANNED, RiskClass, Scales, UNFORESEEABLE};
use crate::model::units::listed;
use crate::resilience::engine::distribution::Mixture;

/// Changes, their effects and their criticality.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Acec {
    /// By falling index.
    pub rows: Vec<AcecRow>,
    /// Among several applications, the names of those that have no row.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unranked: Vec<String>,
}

/// One feared or planned change.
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
    /// Whether the row comes from `[changes]` and not from `[[acec]]` or `[[planned]]`.
    pub derived: bool,
    /// Whether the effect was computed from the levels that change.
    pub effect_derived: bool,
    /// The mechanism to switch to, or what is missing.
    pub remedy: String,
    /// With a derived effect, the hours that it lasts: 0 if the configuration holds, else the switch time, else the
    /// least development time that would mend it, else infinite.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lasts_h: Option<Real>,
    /// For a planned change, the hours from today.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub planned_in_h: Option<f64>,
    /// For a planned change that leaves no mechanism, the hours until a later one gives it one again, if any does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mended_by_plan_h: Option<f64>,
    /// Among several applications, the name of the one that changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub application: Option<String>,
    #[serde(skip)]
    pub(crate) recovery: Option<Recovery>,
}

impl AcecRow {
    /// A row of which nothing is derived.
    fn scored(scales: &Scales, change: String, [frequency, effect, detectability]: [u32; 3], remedy: String) -> Self {
        Self {
            change,
            frequency,
            effect,
            detectability,
            index: frequency * effect * detectability,
            class: scales.matrix.class(frequency, effect),
            derived: false,
            effect_derived: false,
            remedy,
            lasts_h: None,
            planned_in_h: None,
            mended_by_plan_h: None,
            application: None,
            recovery: None,
        }
    }

    fn with_derived_effect(self, recovery: Recovery) -> Self {
        Self { effect_derived: true, lasts_h: Some(Real(recovery.hours())), recovery: Some(recovery), ..self }
    }

    /// The change in quotation marks, with its application if there are several.
    pub(crate) fn quoted(&self) -> String {
        let of = self.application.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
        format!("\"{}\"{of}", self.change)
    }
}

/// A change for each parameter and each other level that it can move to from the initial profile. A level that a
/// planned change of the past holds cannot move.
fn derived_changes(application: &Application) -> Result<Vec<FearedChange>> {
    let Some(changes) = &application.changes else { return Ok(Vec::new()) };
    let catalog = &application.catalog;
    let next = Mixture::next(application, &application.initial)?;
    let mut derived = Vec::new();
    let held = application.roadmap.held_today();
    let is_free = |place: usize| held.iter().all(|(parameter, _)| *parameter != place);
    for (place, parameter) in catalog.parameters.iter().enumerate().filter(|(place, _)| is_free(*place)) {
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

/// A change that would come to the application as it is today.
fn feared_row(application: &Application, feared: &FearedChange) -> AcecRow {
    let profile = apply(&feared.set.clone().unwrap_or_default(), &application.initial);
    let outcome = Outcome {
        application,
        profile: &profile,
        installed: application.place_of(application.initial_configuration()),
        retired: &planned::retired_today(application),
    };
    let effect = feared.effect.unwrap_or_else(|| application.scales.effect_score(outcome.effect()));
    let remedy = feared.remedy.clone().or_else(|| feared.set.is_some().then(|| outcome.remedy()));
    let row = AcecRow::scored(
        &application.scales,
        feared.change.clone(),
        [feared.frequency, effect, feared.detectability],
        remedy.unwrap_or_else(|| "Not known: give `set` or `remedy`".to_owned()),
    );
    if feared.effect.is_none() { row.with_derived_effect(outcome.recovery()) } else { row }
}

/// The frequency of a planned change is one over its time from today, so one that is due today scores highest.
fn planned_rows(application: &Application) -> Vec<AcecRow> {
    let scales = &application.scales;
    let events = planned::play(application);
    let mut rows = Vec::new();
    for (position, event) in events.iter().enumerate() {
        let frequency = scales.frequency_score(event.time.abs().recip());
        let scores = [frequency, scales.effect_score(event.effect), scales.detectability_score(PLANNED)];
        let row = AcecRow::scored(scales, event.name.clone(), scores, event.remedy.clone());
        let mending = events[position..].iter().find(|later| !later.recovery.is_gap());
        rows.push(AcecRow {
            planned_in_h: Some(event.time),
            mended_by_plan_h: mending.filter(|_| event.recovery.is_gap()).map(|later| later.time - event.time),
            ..row.with_derived_effect(event.recovery.clone())
        });
    }
    rows
}

fn rows_of(application: &Application, with_derived: bool) -> Result<Vec<AcecRow>> {
    let mut rows = application.feared_changes.iter().map(|feared| feared_row(application, feared)).collect_vec();
    rows.extend(planned_rows(application));
    if with_derived {
        let derived = derived_changes(application)?;
        rows.extend(derived.iter().map(|feared| AcecRow { derived: true, ..feared_row(application, feared) }));
    }
    Ok(rows)
}

/// One ranking of the changes of all the applications, each on its own scales. Among equals, the rows that a file lists
/// or plans come before the derived ones.
pub fn acec(applications: &[Application], with_derived: bool) -> Result<Acec> {
    if !applications.iter().any(Application::names_changes) {
        let names = applications.iter().map(|application| format!("`{}`", application.name)).collect_vec();
        let verb = if names.len() == 1 { "names" } else { "name" };
        return Err(Error::input(
            format!("{} {verb} no change to rank", listed(&names, "and")),
            "add [[acec]] rows or [changes] to a profile file",
        ));
    }
    let mut result = Acec { rows: Vec::new(), unranked: Vec::new() };
    for application in applications {
        let name = (applications.len() > 1).then(|| application.name.clone());
        let rows = rows_of(application, with_derived)?;
        result.unranked.extend(name.clone().filter(|_| rows.is_empty()));
        result.rows.extend(rows.into_iter().map(|row| AcecRow { application: name.clone(), ..row }));
    }
    result.rows.order_by_key(|row| (Reverse(row.index), row.derived));
    Ok(result)
}
