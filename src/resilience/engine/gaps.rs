//! The conjunctions that account for most of the weight of a set of profiles.
//!
//! A conjunction is *safe* if it matches no forbidden profile of positive weight. The search starts from the empty one.
//! While some forbidden profile matches, it branches on which of that profile's levels to exclude. Excluding only
//! lowers the weight, so a branch that weighs no more than the best safe conjunction so far is dropped.

use itertools::Itertools;

use super::coherence::set_of;
use super::conditions::{Condition, Description, conjunction};
use super::distribution::Mixture;
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::basics::real::Real;
use crate::logic::{Diagram, Function, Set, Weights};
use crate::model::application::Application;
use crate::model::formula::{Levels, level_range};

/// Each conjunction after the first gets less work, since it is not claimed to be the heaviest.
const LATER_PARTS: usize = 8;
/// The steps that it takes to find a profile of one forbidden set.
const WITNESS_WORK: usize = 100;
/// A branch must outweigh the best by this factor, so that rounding does not break ties.
const CLEARLY_HEAVIER: f64 = 1.0 + 1e-12;
/// Up to this many nodes, the weight of the wanted set within a conjunction is worth its cost as the bound.
const TIGHT_NODES: usize = 1500;

/// The allowed levels of each parameter.
type Cube = Vec<Levels>;

struct Search<'a> {
    application: &'a Application,
    mixture: &'a Mixture,
    /// Only their profiles of positive weight.
    forbidden: Vec<Function>,
    /// The levels that have weight.
    reachable: Cube,
    /// A set that agrees, on every safe conjunction, with what is left to describe.
    objective: Function,
    best: Option<(f64, Cube)>,
    work_left: usize,
}

impl Search<'_> {
    fn allows(&self, cube: &Cube, group: usize, value: usize) -> bool {
        let group = &self.application.groups[group];
        group
            .parameters
            .iter()
            .enumerate()
            .all(|(position, parameter)| cube[*parameter] >> group.level(value, position) & 1 == 1)
    }

    fn weight(&self, mixture: &Mixture, set: &Function, cube: &Cube) -> f64 {
        let groups = self.application.groups.iter().enumerate();
        let narrowed = groups.filter(|(_, group)| {
            group.parameters.iter().any(|parameter| self.reachable[*parameter] & !cube[*parameter] != 0)
        });
        let allowed = narrowed
            .map(|(number, group)| (number, (0..group.size()).map(|value| self.allows(cube, number, value)).collect()));
        mixture.probability_within(set, &allowed.collect_vec())
    }

    /// The fewest (parameter, level) of which the cube must exclude one, leaving out the `settled` levels and each
    /// parameter's last. `None` if the cube is safe.
    fn conflict(&self, cube: &Cube, settled: &Cube) -> Option<Vec<(usize, Levels)>> {
        let levels_of = |(group, value): (usize, usize)| {
            let group = &self.application.groups[group];
            group
                .parameters
                .iter()
                .enumerate()
                .map(move |(position, parameter)| (*parameter, 1 << group.level(value, position)))
        };
        let is_open =
            |(parameter, level): &(usize, Levels)| settled[*parameter] & level == 0 && cube[*parameter] != *level;
        let witnesses =
            self.forbidden.iter().filter_map(|set| set.witness(|group, value| self.allows(cube, group, value)));
        witnesses.map(|path| path.into_iter().flat_map(levels_of).filter(is_open).collect_vec()).min_by_key(Vec::len)
    }

    /// `settled` are the levels that must stay allowed, because an earlier branch has tried excluding them.
    fn explore(&mut self, cube: &Cube, weight: f64, mut settled: Cube) {
        let Some(conflict) = self.conflict(cube, &settled) else {
            self.best = Some((weight, cube.clone()));
            return;
        };
        let cost = conflict.len() * self.mixture.batch.work(&self.objective) + WITNESS_WORK * self.forbidden.len();
        self.work_left = self.work_left.saturating_sub(cost);
        // Out of work, the search only goes down to its first safe conjunction, which rough weights can steer.
        let is_rough = self.work_left == 0
            && self.best.is_none()
            && self.weight(self.mixture.thinned(), &self.objective, cube) > 0.0;
        let mixture = if is_rough { self.mixture.thinned() } else { self.mixture };
        let branch = |(parameter, level): (usize, Levels)| {
            let mut narrower = cube.clone();
            narrower[parameter] &= !level;
            (self.weight(mixture, &self.objective, &narrower), narrower, parameter, level)
        };
        let heaviest_first = conflict
            .into_iter()
            .map(branch)
            .ordered_by(|(weight, ..), (other, ..)| other.total_cmp(weight))
            .collect_vec();
        for (weight, narrower, parameter, level) in heaviest_first {
            let to_beat = self.best.as_ref().map_or(0.0, |(weight, _)| weight * CLEARLY_HEAVIER);
            if weight <= to_beat || self.work_left == 0 && self.best.is_some() {
                return;
            }
            self.explore(&narrower, weight, settled.clone());
            settled[parameter] |= level;
        }
    }

    /// Allows again each level that need not be excluded, and takes the simplest range that the weights cannot tell
    /// apart.
    fn loosened(&self, mut cube: Cube) -> Cube {
        let parameters = &self.application.catalog.parameters;
        for (parameter, definition) in parameters.iter().enumerate() {
            for level in (0..definition.levels).map(|level| 1 << level) {
                if self.reachable[parameter] & !cube[parameter] & level != 0 {
                    cube[parameter] |= level;
                    if self.conflict(&cube, &cube).is_some() {
                        cube[parameter] &= !level;
                    }
                }
            }
        }
        let simplest = |(parameter, levels): (usize, &Levels)| {
            let low = levels.trailing_zeros() as usize;
            let high = levels.ilog2() as usize;
            let ranges = [
                parameters[parameter].all_levels(),
                level_range(0, high),
                level_range(low, parameters[parameter].levels - 1),
            ];
            ranges.into_iter().find(|range| range & self.reachable[parameter] == *levels).unwrap_or(*levels)
        };
        cube.iter().enumerate().map(simplest).collect()
    }
}

/// The profiles of positive weight, and the levels that occur in them.
fn support(diagram: &mut Diagram, application: &Application, mixture: &Mixture) -> Result<(Function, Cube)> {
    let pattern = |weights: Weights| {
        weights.iter().map(|values| values.iter().map(|weight| *weight > 0.0).collect_vec()).collect_vec()
    };
    let mut products = Vec::new();
    let mut reachable = vec![0; application.catalog.parameters.len()];
    for occurs in mixture.batch.distributions().map(pattern).dedup().unique() {
        let literals: Vec<Set> = occurs
            .iter()
            .enumerate()
            .map(|(group, has_weight)| diagram.literal(group, |value| has_weight[value]))
            .try_collect()?;
        products.push(diagram.at_least(literals.len(), &literals)?);
        for (group, has_weight) in application.groups.iter().zip(&occurs) {
            for (value, (position, parameter)) in
                has_weight.iter().positions(|occurs| *occurs).cartesian_product(group.parameters.iter().enumerate())
            {
                reachable[*parameter] |= 1 << group.level(value, position);
            }
        }
    }
    let union = diagram.union(&products)?;
    Ok((diagram.function(union), reachable))
}

/// At most `limit` conditions on `wanted`: the heaviest, and then each time the one that adds most. `forbidden` must
/// together be all the rest. Also tells whether the first is proven to be the heaviest.
pub fn heaviest(
    mut diagram: Diagram,
    application: &Application,
    mixture: &Mixture,
    wanted: &Function,
    forbidden: &[Function],
    limit: usize,
    work: usize,
) -> Result<(Description, bool)> {
    let (occurring, reachable) = support(&mut diagram, application, mixture)?;
    let forbidden = forbidden.iter().map(|set| set.and(&occurring)).filter_ok(|set| !set.is_empty()).try_collect()?;
    let objective = if wanted.node_count() <= TIGHT_NODES { wanted.clone() } else { diagram.function(Set::ALL) };
    let mut search = Search { application, mixture, forbidden, reachable, objective, best: None, work_left: 0 };
    let total = mixture.probability(wanted);
    let mut left = wanted.clone();
    let mut conditions = Vec::new();
    let mut rest = total;
    let mut is_proven = true;
    while rest > 0.0 && conditions.len() < limit {
        search.work_left = if conditions.is_empty() { work } else { work / LATER_PARTS };
        let all = search.reachable.clone();
        search.explore(&all, mixture.probability(&search.objective), vec![0; all.len()]);
        is_proven &= search.work_left > 0 || !conditions.is_empty();
        let Some((_, cube)) = search.best.take() else { break };
        let cube = search.loosened(cube);
        let formula = conjunction(application, &cube);
        let set = set_of(&mut diagram, application, &formula)?;
        let [share, new_share] =
            [wanted, &left].map(|profiles| Real::share(search.weight(mixture, profiles, &cube), total));
        conditions.push(Condition::new(application, formula, share, new_share));
        search.objective = search.objective.without(&diagram.function(set))?;
        left = left.without(&diagram.function(set))?;
        rest = mixture.probability(&left);
    }
    Ok((Description { conditions, rest: if rest > 0.0 { (rest / total).min(1.0) } else { 0.0 } }, is_proven))
}
