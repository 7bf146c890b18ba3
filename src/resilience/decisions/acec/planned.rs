//! The planned changes, played in order with no change by chance between them.

use itertools::Itertools;

use super::outcome::{Outcome, Recovery};
use crate::model::application::{Application, Policy};
use crate::model::planned::{PlannedChange, When};
use crate::model::profile::apply;
use crate::model::risk::Effect;
use crate::model::units::{date, listed, span};

/// The entries of one time, and what they do.
pub struct PlannedEvent {
    pub name: String,
    /// In hours from today.
    pub time: f64,
    pub effect: Effect,
    pub recovery: Recovery,
    pub remedy: String,
}

/// The names of the entries. If none has one, their time and what they do.
fn event_name(time: f64, entries: &[&PlannedChange]) -> String {
    let names = listed(&entries.iter().map(|entry| &entry.name).unique().collect_vec(), "and");
    match entries[0].when {
        _ if entries.iter().any(|entry| entry.is_named) => names,
        When::On(day) => format!("On {}: {names}", date(day)),
        When::After(_) if time == 0.0 => format!("Today: {names}"),
        When::After(_) => format!("In {}: {names}", span(time)),
    }
}

fn apply_to_retired(entry: &PlannedChange, retired: &mut Vec<usize>) {
    retired.retain(|place| !entry.add.contains(place));
    retired.extend(&entry.retire);
}

/// The places in the catalog of the mechanisms that entries of the past have retired.
pub fn retired_today(application: &Application) -> Vec<usize> {
    let mut retired = Vec::new();
    for entry in application.roadmap.past() {
        apply_to_retired(entry, &mut retired);
    }
    retired
}

/// Every event to come, whatever the horizon, the earliest first. After each one the policy sets the configuration;
/// the optimal one keeps to sticky, as in a forecast.
pub fn play(today: &Application) -> Vec<PlannedEvent> {
    let mut application = today.clone();
    let mut profile = today.initial.clone();
    let mut installed = today.place_of(today.initial_configuration());
    let mut retired = retired_today(today);
    let mut events = Vec::new();
    for timed in today.roadmap.within(f64::INFINITY).chunk_by(|(time, _), (other, _)| time == other) {
        let (time, _) = timed[0];
        let entries = timed.iter().map(|(_, entry)| *entry).collect_vec();
        let mut in_use = application.in_use.clone();
        for entry in &entries {
            profile = apply(&entry.levels().collect(), &profile);
            entry.apply_to_use(&mut in_use);
            apply_to_retired(entry, &mut retired);
        }
        if in_use != application.in_use {
            application = application.using(in_use);
        }
        let outcome = Outcome { application: &application, profile: &profile, installed, retired: &retired };
        let recovery = outcome.recovery();
        let lead = match (installed == today.place_of(today.none()), recovery.is_gap()) {
            (false, _) => "",
            (true, true) => "No mechanism fits before it either. ",
            (true, false) => "It ends a gap. ",
        };
        events.push(PlannedEvent {
            name: event_name(time, &entries),
            time,
            effect: outcome.effect(),
            recovery,
            remedy: format!("{lead}{}", outcome.remedy()),
        });
        if application.policy == Policy::Preferred || !outcome.holds() {
            installed = application.place_of(application.first_choice(&profile));
        }
    }
    events
}
