//! What deserves a second look in a valid file.

use itertools::Itertools;
use nalgebra::DMatrix;
use num_traits::Zero;
use rayon::prelude::*;

use crate::error::{Result, within_reach};
use crate::logic::Set;
use crate::markov::Chain;
use crate::model::application::{Application, Counts};
use crate::model::evidence::never_left;
use crate::model::formula::Formula;
use crate::model::units::{duration, listed};
use crate::resilience::change::fit::UNOBSERVED;
use crate::resilience::engine::coherence::Coherence;

/// From this share of T on, switches delay the events that wait for them.
const SLOW_SWITCH: f64 = 0.1;

pub fn warnings(application: &Application, coherence: &Coherence) -> Result<Vec<String>> {
    let catalog = &application.catalog;
    let about_mechanism = |index: usize| {
        let name = application.configuration_name(index);
        if coherence.diagram.clone().without(coherence.holds[index], coherence.trivial())? == Set::EMPTY {
            return Ok(Some(format!(
                "{name} is never coherent with a profile that has a fault; check its `requires`, `needs` and `tolerates`."
            )));
        }
        let adds_nothing = coherence.exclusive(application, &Formula::TRUE, index)?.count().is_zero();
        Ok(adds_nothing.then(|| {
            format!("{name} adds nothing to the ratio: the other mechanisms cover every profile that it does.")
        }))
    };
    let mut warnings = Vec::new();
    let found = (0..application.declared().count()).into_par_iter().map(about_mechanism).collect::<Result<Vec<_>>>();
    let found = within_reach(found, "The search for needless mechanisms", &mut warnings)?;
    warnings.extend(found.into_iter().flatten().flatten());

    let required = application
        .mechanisms()
        .flat_map(|mechanism| mechanism.requires.variables().into_iter().chain(mechanism.needs.keys().copied()))
        .collect_vec();
    for (index, parameter) in catalog.parameters.iter().enumerate() {
        let alone = (0..catalog.parameters.len()).map(|other| u8::from(other == index)).collect_vec();
        if catalog.characteristics().contains(&index) && !required.contains(&index) {
            warnings.push(format!("{} is unused: no mechanism in use requires it.", parameter.name));
        }
        if catalog.faults().contains(&index)
            && !application.mechanisms().any(|mechanism| mechanism.tolerates.holds(&alone))
        {
            warnings.push(format!(
                "No mechanism in use tolerates {}, so the application is unprotected whenever it is present.",
                parameter.name
            ));
        }
        if catalog.faults().contains(&index)
            && application.failures.as_ref().is_some_and(|failures| failures.rates[index] == 0.0)
        {
            warnings.push(format!("{} has no rate in [failures], so it never fails the service.", parameter.name));
        }
    }
    warnings.extend(application.mechanisms().filter_map(|mechanism| mechanism.unstated_quorum()));
    warnings.extend(application.declared().filter_map(|mechanism| mechanism.unstated_cost()));
    let (time, from, to) = application.longest_switch();
    if let Some(changes) = application.changes.as_ref().filter(|changes| time >= SLOW_SWITCH * changes.interval) {
        let [from, to] = [from, to].map(|configuration| application.configuration_name(configuration));
        let (time, interval) = (duration(time), duration(changes.interval));
        warnings.push(format!("The switch time from {from} to {to}, {time}, is near the interval between changes, {interval}; the measures assume that events wait for a switch."));
    }
    if application.has_initial && application.initial_configuration() == application.none() {
        warnings.push("No mechanism in use covers the initial profile.".to_owned());
    }
    Ok(warnings)
}

/// A warning about the levels that the application can reach, and that are permanent because no move was seen.
pub fn permanent_levels(application: &Application) -> Option<String> {
    let (changes, mut permanent) = (application.changes.as_ref()?, Vec::new());
    for counts in &changes.counts {
        let group = &application.groups[counts.group];
        let matrix = changes.model.factor(counts.group, group.size());
        for level in Chain::from_matrix(&matrix).reachable(group.value(&application.initial)) {
            if matrix[(level, level)] == 1.0 && counts.moves.row(level).sum() == counts.moves[(level, level)] {
                permanent.push((group.describe(&application.catalog, level), counts.moves[(level, level)] as u64));
            }
        }
    }
    never_left(&permanent)
}

/// Whether the stated moves from one level are, but for rounding, what `fit` makes of the counts.
fn follows_counts(stated: &DMatrix<f64>, counts: &Counts, level: usize) -> bool {
    let total = counts.moves.row(level).sum();
    let is_near = |stated: f64, fitted: f64| (stated - fitted).abs() <= 1e-3 + 0.1 * fitted.min(1.0 - fitted);
    match total {
        0.0 => is_near(stated[(level, level)], 1.0 - UNOBSERVED),
        _ => (0..stated.ncols()).all(|to| is_near(stated[(level, to)], counts.moves[(level, to)] / total)),
    }
}

/// A warning about probabilities that were edited beside their counts, since the draws do not see the edit.
pub fn overruled_estimates(application: &Application) -> Option<String> {
    let changes = application.changes.as_ref()?;
    let is_overruled = |counts: &&Counts| {
        let stated = changes.model.factor(counts.group, application.groups[counts.group].size());
        !(0..stated.nrows()).all(|level| follows_counts(&stated, counts, level))
    };
    let keys = changes.counts.iter().filter(is_overruled).map(|counts| format!("`{}`", counts.key)).collect_vec();
    (!keys.is_empty()).then(|| {
        format!(
            "The probabilities of {} are not those of the `counts` beside them. Intervals and confidences follow the counts alone; to have them follow your estimate, replace the counts by ranges under [uncertainty].",
            listed(&keys, "and")
        )
    })
}
