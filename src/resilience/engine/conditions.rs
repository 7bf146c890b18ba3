//! Describes a set of profiles as a few conjunctions that a person can read.

use itertools::Itertools;
use serde::Serialize;

use super::coherence::set_of;
use super::distribution::{Mixture, uniform_weights};
use crate::basics::effort::work_limits;
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::{self, InParallel};
use crate::basics::real::{Real, tidy};
use crate::logic::{Diagram, Function, Set, Weights};
use crate::model::application::Application;
use crate::model::formula::{Formula, Levels, level_range};

/// Conjunctions tried for each condition.
const MOST_ATTEMPTS: usize = 12;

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

impl Condition {
    pub(crate) fn new(application: &Application, formula: Formula, share: Real, new_share: Real) -> Self {
        let catalog = &application.catalog;
        Self { condition: catalog.spell(&formula), in_words: catalog.in_words(&formula), share, new_share, formula }
    }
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
pub fn uniform_within(application: &Application, allowed: &[Levels]) -> Weights {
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
        for (value, weight) in weights.iter_mut().enumerate() {
            *weight = f64::from(is_allowed(value)) / count;
        }
    }
    weights
}

fn within(application: &Application, allowed: &[Levels]) -> Mixture {
    Mixture::product(uniform_within(application, allowed))
}

/// One parameter, held to some of its levels.
#[derive(Clone, Copy)]
struct Bound {
    parameter: usize,
    levels: Levels,
}

/// The bounds "at most" and "at least" that would narrow `allowed` and keep something of `wanted`, by rising
/// information gain (FOIL: Quinlan 1990). There are none once nothing of `forbidden` is left.
fn ranked_bounds(application: &Application, allowed: &[Levels], wanted: &Function, forbidden: &Function) -> Vec<Bound> {
    let mixture = within(application, allowed);
    let (good, bad) =
        parallel::join(|| mixture.by_level(application, wanted), || mixture.by_level(application, forbidden));
    let mass = |masses: &[Vec<f64>], bound: Bound| -> f64 {
        let by_level = masses[bound.parameter].iter().enumerate();
        by_level.filter(|(level, _)| bound.levels >> level & 1 == 1).map(|(_, mass)| mass).sum()
    };
    let impurity = |bound: Bound| (mass(&bad, bound) / mass(&good, bound)).ln_1p();
    let before = impurity(Bound { parameter: 0, levels: allowed[0] });
    let mut scored = Vec::new();
    for (parameter, definition) in application.catalog.parameters.iter().enumerate().filter(|_| before > 0.0) {
        for cut in 1..definition.levels {
            for side in [level_range(0, cut - 1), level_range(cut, definition.levels - 1)] {
                let bound = Bound { parameter, levels: side & allowed[parameter] };
                if bound.levels != allowed[parameter] && mass(&good, bound) > 0.0 {
                    scored.push((mass(&good, bound) * (before - impurity(bound)), bound));
                }
            }
        }
    }
    scored.into_iter().ordered_by(|(gain, _), (other, _)| gain.total_cmp(other)).map(|(_, bound)| bound).collect()
}

/// Widens one parameter for as long as nothing forbidden comes in: wholly if it can, else by a level at an end.
fn loosen(application: &Application, allowed: &mut [Levels], parameter: usize, forbidden: &Function) {
    let all = application.catalog.parameters[parameter].all_levels();
    loop {
        let now = allowed[parameter];
        let is_safe = |levels: &Levels| {
            let mut trial = allowed.to_vec();
            trial[parameter] = *levels;
            within(application, &trial).probability(forbidden) == 0.0
        };
        let wider = [all, (now | now << 1) & all, now | now >> 1].into_iter().filter(|levels| *levels != now);
        match wider.unique().find(is_safe) {
            Some(levels) => allowed[parameter] = levels,
            None => return,
        }
    }
}

/// The formula that holds each parameter to its allowed levels.
pub fn conjunction(application: &Application, allowed: &[Levels]) -> Formula {
    let parameters = &application.catalog.parameters;
    let bounded =
        allowed.iter().enumerate().filter(|(parameter, levels)| **levels != parameters[*parameter].all_levels());
    Formula::all(bounded.map(|(parameter, levels)| Formula::Is(parameter, *levels)))
}

/// One conjunction that matches much of `wanted` and nothing of `forbidden`: add the best bound until nothing
/// forbidden is left, then loosen what can be. The first bound is the best after `passed_over` others, which leads
/// to another conjunction.
fn grow(application: &Application, wanted: &Function, forbidden: &Function, mut passed_over: usize) -> Formula {
    let mut allowed = application.catalog.parameters.iter().map(|parameter| parameter.all_levels()).collect_vec();
    let mut narrowed = Vec::new();
    loop {
        let ranked = ranked_bounds(application, &allowed, wanted, forbidden);
        let Some(bound) = ranked.get(ranked.len().saturating_sub(1 + passed_over)) else { break };
        allowed[bound.parameter] = bound.levels;
        narrowed.push(bound.parameter);
        passed_over = 0;
    }
    for parameter in narrowed.into_iter().unique() {
        loosen(application, &mut allowed, parameter, forbidden);
    }
    conjunction(application, &allowed)
}

/// A conjunction with its set.
struct Match {
    formula: Formula,
    set: Set,
}

/// Covers `wanted` greedily: grow several conjunctions, keep the one that takes most of what is left, and repeat.
fn cover(
    diagram: &mut Diagram,
    application: &Application,
    wanted: Set,
    forbidden: Set,
    limit: usize,
) -> Result<Vec<Match>> {
    let weights = uniform_weights(application);
    let forbidden = diagram.function(forbidden);
    let attempts = (work_limits::CONDITIONS / (diagram.function(wanted).node_count() + forbidden.node_count()))
        .clamp(1, MOST_ATTEMPTS);
    let mut remaining = wanted;
    let mut found = Vec::new();
    while remaining != Set::EMPTY && found.len() < limit {
        let left = diagram.function(remaining);
        let formulas: Vec<_> = (0..attempts).map_in_parallel(|rank| grow(application, &left, &forbidden, rank));
        let sets: Vec<Set> = formulas.iter().map(|formula| set_of(diagram, application, formula)).try_collect()?;
        let gain = left.overlaps(&weights);
        let best =
            sets.iter().map(|set| tidy(-gain(&diagram.function(*set)))).position_min_by(f64::total_cmp).unwrap_or(0);
        remaining = diagram.without(remaining, sets[best])?;
        found.push(Match { formula: formulas[best].clone(), set: sets[best] });
    }
    Ok(found)
}

/// At most `limit` conditions, the largest first. Each matches nothing of `forbidden`, and may match profiles of
/// neither set.
pub fn describe(
    diagram: &mut Diagram,
    application: &Application,
    wanted: Set,
    forbidden: Set,
    limit: usize,
) -> Result<Description> {
    let weights = uniform_weights(application);
    let whole = diagram.function(wanted);
    let total = whole.probability(&weights);
    let overlap = whole.overlaps(&weights);
    let matches = cover(diagram, application, wanted, forbidden, limit)?;
    let weighed = matches.into_iter().map(|found| (overlap(&diagram.function(found.set)), found));
    let largest_first = weighed.ordered_by(|(mass, _), (other, _)| tidy(*other).total_cmp(&tidy(*mass))).collect_vec();

    let mut remaining = wanted;
    let mut left = whole.clone();
    let mut conditions = Vec::new();
    for (mass, Match { formula, set }) in largest_first {
        let new_mass = left.overlaps(&weights)(&diagram.function(set));
        if new_mass > 0.0 {
            conditions.push(Condition::new(
                application,
                formula,
                Real::share(mass, total),
                Real::share(new_mass, total),
            ));
        }
        remaining = diagram.without(remaining, set)?;
        left = diagram.function(remaining);
    }
    Ok(Description {
        conditions,
        rest: if remaining == Set::EMPTY { 0.0 } else { Real::share(left.probability(&weights), total).0 },
    })
}
