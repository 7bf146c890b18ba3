//! Describes a set of profiles as a few conjunctions that a person can read.

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::coherence::set_of;
use super::distribution::{Mixture, uniform_weights};
use crate::error::Result;
use crate::logic::{Diagram, Function, Set};
use crate::model::application::Application;
use crate::model::formula::{Formula, Levels, level_range};
use crate::real::{Real, tidy};

/// Conjunctions tried for each condition, and that number × the nodes of the sets.
const MOST_ATTEMPTS: usize = 12;
const MOST_WORK: usize = 300_000;

/// A conjunction of levels.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Condition {
    /// In the syntax of `--where`.
    pub condition: String,
    /// With the catalog's descriptions.
    pub in_words: String,
    /// The share of the described profiles that it matches.
    pub share: Real,
    /// The part of that share which no earlier condition matches.
    pub new_share: Real,
    #[serde(skip)]
    pub(crate) formula: Formula,
}

/// A set of profiles as a few conditions.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// The largest first. They may overlap.
    pub conditions: Vec<Condition>,
    /// The share of the described profiles that no condition matches.
    pub rest: f64,
}

/// The uniform distribution on the profiles whose parameters are all at allowed levels.
fn within(application: &Application, allowed: &[Levels]) -> Mixture {
    let mut weights = uniform_weights(application);
    for (group, weights) in application.groups.iter().zip(&mut weights) {
        let is_allowed = |value: usize| {
            group
                .parameters
                .iter()
                .enumerate()
                .all(|(position, parameter)| allowed[*parameter] >> group.level(value, position) & 1 == 1)
        };
        let count = (0..weights.len()).filter(|value| is_allowed(*value)).count() as f64;
        weights.iter_mut().enumerate().for_each(|(value, weight)| *weight = f64::from(is_allowed(value)) / count);
    }
    Mixture::product(weights)
}

/// One conjunction that matches much of `wanted` and nothing of `forbidden`. It adds the bound with
/// the best information gain (Quinlan's FOIL) until nothing forbidden is left, then loosens what it can.
/// The first bound is the best after `passed_over` others, which leads to another conjunction.
fn grow(application: &Application, wanted: &Function, forbidden: &Function, mut passed_over: usize) -> Formula {
    let parameters = &application.catalog.parameters;
    let mut allowed = parameters.iter().map(|parameter| parameter.all_levels()).collect_vec();
    let mut narrowed = Vec::new();
    loop {
        let mixture = within(application, &allowed);
        let (good, bad) =
            rayon::join(|| mixture.by_level(application, wanted), || mixture.by_level(application, forbidden));
        let mass = |levels: &[f64], set: Levels| {
            levels.iter().enumerate().filter(|(level, _)| set >> level & 1 == 1).map(|(_, mass)| mass).sum::<f64>()
        };
        let impurity =
            |parameter: usize, set: Levels| (mass(&bad[parameter], set) / mass(&good[parameter], set)).ln_1p();
        let before = impurity(0, allowed[0]);
        let bounds = parameters.iter().enumerate().flat_map(|(index, parameter)| {
            (1..parameter.levels).flat_map(move |level| {
                [level_range(0, level - 1), level_range(level, parameter.levels - 1)].map(|set| (index, set))
            })
        });
        let scored = bounds
            .map(|(index, set)| (index, set & allowed[index]))
            .filter(|(index, set)| *set != allowed[*index] && mass(&good[*index], *set) > 0.0);
        let best = scored
            .map(|(index, set)| (mass(&good[index], set) * (before - impurity(index, set)), index, set))
            .sorted_by(|a, b| a.0.total_cmp(&b.0))
            .tail(1 + std::mem::take(&mut passed_over))
            .next();
        let Some((_, index, set)) = best.filter(|_| before > 0.0) else { break };
        narrowed.push((index, set));
        allowed[index] = set;
    }
    for (index, _) in narrowed.into_iter().unique_by(|(index, _)| *index) {
        let all = parameters[index].all_levels();
        // The whole parameter first, then one level at each end at a time.
        let wider =
            |set: Levels| [all, (set | set << 1) & all, set | set >> 1].into_iter().filter(move |wider| *wider != set);
        while let Some(set) = wider(allowed[index]).unique().find(|set| {
            let mut trial = allowed.clone();
            trial[index] = *set;
            within(application, &trial).probability(forbidden) == 0.0
        }) {
            allowed[index] = set;
        }
    }
    Formula::all(
        allowed
            .into_iter()
            .enumerate()
            .filter(|(index, set)| *set != parameters[*index].all_levels())
            .map(|(index, set)| Formula::Is(index, set)),
    )
}

/// At most `limit` conditions, the largest first. Each matches nothing of `forbidden`, and may match profiles of neither set.
pub fn describe(
    diagram: &mut Diagram,
    application: &Application,
    wanted: Set,
    forbidden: Set,
    limit: usize,
) -> Result<Description> {
    let weights = uniform_weights(application);
    let (whole, forbidden) = (diagram.function(wanted), diagram.function(forbidden));
    let (total, overlap) = (whole.probability(&weights), whole.overlaps(&weights));
    let attempts = (MOST_WORK / (whole.node_count() + forbidden.node_count())).clamp(1, MOST_ATTEMPTS);
    let (mut remaining, mut found) = (wanted, Vec::new());
    while remaining != Set::EMPTY && found.len() < limit {
        let left = diagram.function(remaining);
        let formulas: Vec<_> =
            (0..attempts).into_par_iter().map(|rank| grow(application, &left, &forbidden, rank)).collect();
        let sets: Vec<Set> = formulas.iter().map(|formula| set_of(diagram, application, formula)).try_collect()?;
        let gain = left.overlaps(&weights);
        let best =
            sets.iter().map(|set| tidy(-gain(&diagram.function(*set)))).position_min_by(f64::total_cmp).unwrap_or(0);
        remaining = diagram.without(remaining, sets[best])?;
        let matched = diagram.function(sets[best]);
        found.push((overlap(&matched), sets[best], matched, formulas[best].clone()));
    }

    let (mut remaining, mut left, mut conditions) = (wanted, whole.clone(), Vec::new());
    for (mass, set, matched, formula) in found.into_iter().sorted_by(|a, b| tidy(b.0).total_cmp(&tidy(a.0))) {
        let new_share = Real::share(left.overlaps(&weights)(&matched), total);
        conditions.extend((new_share.0 > 0.0).then(|| Condition {
            condition: application.catalog.spell(&formula),
            in_words: application.catalog.in_words(&formula),
            share: Real::share(mass, total),
            new_share,
            formula,
        }));
        remaining = diagram.without(remaining, set)?;
        left = diagram.function(remaining);
    }
    Ok(Description { conditions, rest: if remaining == Set::EMPTY { 0.0 } else { left.probability(&weights) / total } })
}
