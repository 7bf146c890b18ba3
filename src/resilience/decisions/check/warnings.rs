//! What deserves a second look in a valid file.

use itertools::Itertools;
use nalgebra::DMatrix;
use num_traits::Zero;

use crate::basics::error::Result;
use crate::basics::notes::{Note, if_within_reach, noting_reach};
use crate::basics::parallel::InParallel;
use crate::logic::Set;
use crate::markov::Chain;
use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::changes::{Changes, Counts};
use crate::model::formula::Formula;
use crate::model::scenario::Scenario;
use crate::resilience::change::fit::UNOBSERVED;
use crate::resilience::engine::coherence::Coherence;

/// From this share of T on, switches delay the events that wait for them.
const SLOW_SWITCH: f64 = 0.1;
/// A stated probability is a fitted one, rounded, if it is off by no more than this much plus this share of the
/// fitted one's distance from 0 or 1.
const ROUNDED_BY: f64 = 1e-3;
const ROUNDED_BY_SHARE: f64 = 0.1;

/// Whether it alone covers one of the hardest profiles that it fits. That spares most mechanisms the exact search.
///
/// From the easiest profile, each fault in turn is raised and each characteristic lowered, as far as the mechanism holds.
fn is_plainly_needed(application: &Application, mechanism: usize) -> bool {
    let catalog = &application.catalog;
    let easiest_first = |parameter: usize| {
        let rising = 0..catalog.parameters[parameter].levels as u8;
        if catalog.faults().contains(&parameter) { rising.collect_vec() } else { rising.rev().collect() }
    };
    let mut profile = (0..catalog.parameters.len()).map(|parameter| easiest_first(parameter)[0]).collect_vec();
    for parameter in 0..profile.len() {
        let mut hardest = profile[parameter];
        for level in easiest_first(parameter) {
            profile[parameter] = level;
            if application.holds(mechanism, &profile) {
                hardest = level;
            }
        }
        profile[parameter] = hardest;
    }
    let mut others = application.ingredients().into_iter().positions(|ingredients| !ingredients.contains(&mechanism));
    !catalog.is_trivial(&profile)
        && application.holds(mechanism, &profile)
        && !others.any(|other| application.holds(other, &profile))
}

/// The mechanisms that are never coherent, or that cover nothing that the others do not.
fn needless_mechanisms(application: &Application, coherence: &Coherence) -> Result<Vec<Note>> {
    let about_mechanism = |mechanism: usize| {
        if is_plainly_needed(application, mechanism) {
            return Ok(None);
        }
        let name = application.configuration_name(mechanism);
        if coherence.diagram.clone().without(coherence.holds[mechanism], coherence.trivial())? == Set::EMPTY {
            return Ok(Some(Note::NeverCoherent { mechanism: name.to_owned() }));
        }
        let adds_nothing = coherence.exclusive(application, &Formula::TRUE, mechanism)?.count().is_zero();
        Ok(adds_nothing.then(|| Note::AddsNothing { mechanism: name.to_owned() }))
    };
    let found: Vec<Option<Note>> = (0..application.declared().count()).try_map_in_parallel(about_mechanism)?;
    Ok(found.into_iter().flatten().collect())
}

/// The characteristics that nothing requires, and the faults that nothing tolerates or that have no rate.
fn idle_parameters(application: &Application) -> Vec<Note> {
    let catalog = &application.catalog;
    let mut warnings = Vec::new();
    let required = application
        .mechanisms()
        .flat_map(|mechanism| mechanism.requires.variables().into_iter().chain(mechanism.needs.keys().copied()))
        .collect_vec();
    for (place, parameter) in catalog.parameters.iter().enumerate() {
        let alone = (0..catalog.parameters.len()).map(|other| u8::from(other == place)).collect_vec();
        if catalog.characteristics().contains(&place) && !required.contains(&place) {
            warnings.push(Note::UnusedCharacteristic { name: parameter.name.clone() });
        }
        if catalog.faults().contains(&place)
            && !application.mechanisms().any(|mechanism| mechanism.tolerates.holds(&alone))
        {
            warnings.push(Note::UntoleratedFault { name: parameter.name.clone() });
        }
        if catalog.faults().contains(&place)
            && application.failures.as_ref().is_some_and(|failures| failures.rates[place] == 0.0)
        {
            warnings.push(Note::FaultWithoutRate { name: parameter.name.clone() });
        }
    }
    warnings
}

/// A warning if the mechanism's formula tolerates faults only by not naming them.
fn unnamed_faults(catalog: &Catalog, mechanism: &Mechanism) -> Option<Note> {
    let named = mechanism.tolerates.variables();
    let unnamed = catalog.faults().filter(|fault| !named.contains(fault)).collect_vec();
    let tolerates_any = mechanism.tolerates.holds(&vec![0; catalog.parameters.len()]);
    if mechanism.highest_levels.is_some() || unnamed.is_empty() || !tolerates_any {
        return None;
    }
    let by_name = catalog.with_levels(mechanism).and_then(|mechanism| mechanism.highest_levels).map(|read| {
        let if_named = |(fault, level): (usize, &usize)| if named.contains(&fault) { *level } else { 0 };
        let named_only = catalog.faults().zip(&read).map(if_named).collect_vec();
        let spell = |levels: &[usize]| catalog.spell_levels(catalog.faults(), levels);
        (spell(&read), named_only.iter().any(|level| *level > 0).then(|| spell(&named_only)))
    });
    let faults = unnamed.iter().map(|fault| catalog.parameters[*fault].name.clone()).collect();
    Some(Note::UnnamedFaults { mechanism: mechanism.name.clone(), faults, by_name })
}

/// What is idle today may be needed once a planned change has added or retired a mechanism.
fn forget_what_becomes_useful(warnings: &mut Vec<Note>, later: &Application) -> Result<()> {
    let needless = if_within_reach(Coherence::of(later).and_then(|coherence| needless_mechanisms(later, &coherence)))?;
    let idle = [needless.unwrap_or_default(), idle_parameters(later)].concat();
    warnings.retain(|warning| match warning {
        Note::AddsNothing { mechanism } => {
            idle.contains(warning) || later.declared().all(|used| used.name != *mechanism)
        }
        Note::UnusedCharacteristic { .. } | Note::UntoleratedFault { .. } => idle.contains(warning),
        _ => true,
    });
    Ok(())
}

/// A scenario that starts from today can be taken for a roadmap, in a file that has a forecast and plans nothing.
fn scenarios_not_planned(application: &Application) -> Option<Note> {
    let starts_today = |scenario: &&Scenario| {
        scenario.date.is_none() && scenario.from.as_ref().is_none_or(|from| *from == application.initial)
    };
    let names = application.scenarios.iter().filter(starts_today).map(|scenario| scenario.name.clone()).collect_vec();
    let may_mislead = application.roadmap.entries.is_empty() && application.stated_horizon().is_some();
    (may_mislead && !names.is_empty()).then_some(Note::ScenariosNotPlanned { names })
}

pub fn warnings(application: &Application, coherence: &Coherence) -> Result<Vec<Note>> {
    let mut warnings = Vec::new();
    let needless =
        noting_reach(needless_mechanisms(application, coherence), "The search for needless mechanisms", &mut warnings)?;
    warnings.extend(needless.into_iter().flatten());
    warnings.extend(idle_parameters(application));
    for later in application.later_lineups() {
        forget_what_becomes_useful(&mut warnings, &later)?;
    }
    warnings.extend(scenarios_not_planned(application));
    // Those out of use too, since `plan` and `suggest` rely on them.
    let catalog = &application.catalog;
    warnings.extend(catalog.declared().iter().filter_map(|mechanism| unnamed_faults(catalog, mechanism)));
    warnings.extend(application.mechanisms().filter_map(|mechanism| mechanism.unstated_quorum()));
    warnings.extend(application.declared().filter_map(|mechanism| mechanism.doubtful_cost()));
    let (time, from, to) = application.longest_switch();
    if let Some(changes) = application.changes.as_ref().filter(|changes| time >= SLOW_SWITCH * changes.release_interval)
    {
        let [from, to] = [from, to].map(|configuration| application.configuration_name(configuration).to_owned());
        warnings.push(Note::SlowSwitch { from, to, time, interval: changes.release_interval });
    }
    if application.has_initial && application.initial_configuration() == application.none() {
        warnings.push(Note::InitiallyUnprotected);
    }
    Ok(warnings)
}

/// A warning about the levels that the application can reach, and that are permanent because no move was seen.
pub fn permanent_levels(application: &Application) -> Option<Note> {
    let changes = application.changes.as_ref()?;
    let mut permanent = Vec::new();
    for counts in &changes.counts {
        let group = &application.groups[counts.group];
        let matrix = changes.model.factor(counts.group, group.size());
        for level in Chain::from_matrix(&matrix).reachable(group.value(&application.initial)) {
            if matrix[(level, level)] == 1.0 && counts.moves.row(level).sum() == counts.moves[(level, level)] {
                permanent.push((group.describe(&application.catalog, level), counts.moves[(level, level)] as u64));
            }
        }
    }
    (!permanent.is_empty()).then_some(Note::PermanentLevels(permanent))
}

/// Whether the stated moves from one level are, but for rounding, what `fit` makes of the counts.
fn follows_counts(stated: &DMatrix<f64>, counts: &Counts, level: usize) -> bool {
    let total = counts.moves.row(level).sum();
    let is_near =
        |stated: f64, fitted: f64| (stated - fitted).abs() <= ROUNDED_BY + ROUNDED_BY_SHARE * fitted.min(1.0 - fitted);
    match total {
        0.0 => is_near(stated[(level, level)], 1.0 - UNOBSERVED),
        _ => (0..stated.ncols()).all(|to| is_near(stated[(level, to)], counts.moves[(level, to)] / total)),
    }
}

/// A warning about probabilities that were edited beside their counts, since the draws do not see the edit.
pub fn overruled_estimates(application: &Application) -> Option<Note> {
    let changes = application.changes.as_ref()?;
    let moves = changes.moves_per_release();
    let is_overruled = |counts: &&Counts| {
        moves
            .get(counts.group)
            .is_some_and(|stated| !(0..stated.nrows()).all(|level| follows_counts(stated, counts, level)))
    };
    let keys = changes.counts.iter().filter(is_overruled).map(|counts| counts.key.clone()).collect_vec();
    (!keys.is_empty()).then_some(Note::OverruledEstimates { keys })
}

/// What was assumed in reading a log, and what makes a gate judge something else than the newest release.
pub fn of_log(application: &Application) -> Vec<Note> {
    let Some(log) = application.log() else { return Vec::new() };
    let catalog = &application.catalog;
    let history = &log.history;
    let mut warnings = application.changes.as_ref().map_or(Vec::new(), Changes::reading_notes);
    if let Some(newest) = log.newest_left_out.clone() {
        warnings.push(Note::NewestRowLeftOut { newest, judged: history.latest().label.clone() });
    }
    if catalog.is_trivial(&application.initial) && !catalog.faults().any(|fault| history.logged[fault]) {
        warnings.push(Note::NoFaultNamed);
    }
    warnings
}
