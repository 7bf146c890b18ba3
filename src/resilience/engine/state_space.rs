//! The profiles that an application can reach, numbered, with the operator that moves between them.

use itertools::Itertools;
use nalgebra::DMatrix;

use super::distribution::Mixture;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::logic::{Diagram, Function, Set};
use crate::markov::{Chain, Composition, Operator};
use crate::model::application::Application;
use crate::model::changes::ChangeModel;
use crate::model::profile::{Assignment, Profile};
use crate::model::units::number;

pub const SIMULATE: &str = "use `aftra simulate`, which has no such limit";

/// Three vectors over all the profiles. Each set takes a byte more.
const PROFILE_BYTES: usize = 3 * size_of::<f64>();

/// The work of the long run, for each profile and configuration, in the steps of an allowance.
pub const STATE_STEPS: f64 = 70.0;

/// The axes are the groups, in the order of the decision diagram.
#[derive(Clone)]
pub struct Space {
    order: Vec<usize>,
    /// By group: its reachable values, or one value that stands for all if the group does not matter.
    allowed: Vec<Vec<usize>>,
    matters: Vec<bool>,
    pub operator: Operator,
    pub origin: usize,
    /// Under the `uniform` model, the profiles that an event can lead to.
    pub targets: Option<Vec<bool>>,
}

/// One group as an axis: the values that it can reach from `start`, or with no start all, and its moves among them.
fn axis(model: &ChangeModel, group: usize, size: usize, start: Option<usize>) -> (Vec<usize>, DMatrix<f64>) {
    let matrix = model.factor(group, size);
    let Some(start) = start.filter(|_| matrix.min() == 0.0) else { return ((0..size).collect(), matrix) };
    let reachable = Chain::from_matrix(&matrix).reachable(start);
    let moves = matrix.select_rows(&reachable).select_columns(&reachable);
    (reachable, moves)
}

/// The values and the moves of every group. One that does not matter stays at its initial value.
fn axes(application: &Application, matters: &[bool], planned: &[usize]) -> (Vec<Vec<usize>>, Vec<DMatrix<f64>>) {
    let model = application.changes.as_ref().map(|changes| &changes.model);
    let of_group = |(group, start): (usize, usize)| match model.filter(|_| matters[group]) {
        Some(model) => {
            axis(model, group, application.groups[group].size(), (!planned.contains(&group)).then_some(start))
        }
        None => (vec![start], DMatrix::identity(1, 1)),
    };
    application.values(&application.initial).into_iter().enumerate().map(of_group).unzip()
}

/// Returns the number of profiles.
fn check_size(allowed: &[Vec<usize>], bytes_per_profile: usize) -> Result<usize> {
    let size: f64 = allowed.iter().map(|values| values.len() as f64).product();
    if size > limits::CHAIN_PROFILES as f64 {
        return Err(Error::out_of_reach(
            format!("the chain has {} profiles, past the limit of {}", number(size), limits::CHAIN_PROFILES),
            SIMULATE,
        ));
    }
    limits::reserve(size as usize * bytes_per_profile, "the chain", SIMULATE).map(|()| size as usize)
}

impl Space {
    /// Makes an axis of each group on which one of the `sets` depends; the others stay at their initial value.
    /// The last set is that of the trivial profiles.
    pub fn new(application: &Application, order: &[usize], sets: &[&Function]) -> Result<Self> {
        Self::with_planned(application, order, sets, &[])
    }

    /// The same with every value of the groups in `planned`, which something else than chance moves too.
    pub fn with_planned(
        application: &Application,
        order: &[usize],
        sets: &[&Function],
        planned: &[usize],
    ) -> Result<Self> {
        let model = application.changes.as_ref().map(|changes| &changes.model);
        let supports = sets.iter().map(|set| set.support()).collect_vec();
        let matters = (0..order.len()).map(|group| supports.iter().any(|support| support[group])).collect_vec();
        let starts = application.values(&application.initial);
        let (allowed, moves) = axes(application, &matters, planned);
        let profiles = check_size(&allowed, sets.len() + PROFILE_BYTES)?;
        application.allowance.afford_answer((profiles * sets.len()) as f64 * STATE_STEPS, "measures")?;

        let factors = order.iter().map(|group| moves[*group].clone()).collect();
        let (operator, targets) = match model {
            Some(ChangeModel::Single) => (Operator::new(factors, Composition::Average, 1.0), None),
            Some(ChangeModel::Uniform) => {
                let non_trivial = 1.0 - 1.0 / application.catalog.combinations(application.catalog.faults());
                let targets = sets.last().map(|trivial| trivial.complement().table(&allowed));
                (Operator::new(factors, Composition::Product, 1.0 / non_trivial), targets)
            }
            _ => (Operator::new(factors, Composition::Product, 1.0), None),
        };
        let mut space = Self { order: order.to_vec(), allowed, matters, operator, origin: 0, targets };
        space.origin = space.index(&starts).unwrap_or(0);
        Ok(space)
    }

    /// The same profiles under the probabilities of a variant that has the same sets. `None` if it starts elsewhere, or
    /// if other moves are possible in it.
    pub fn of_variant(&self, variant: &Application) -> Option<Self> {
        let (allowed, moves) = axes(variant, &self.matters, &[]);
        let operator = self.operator.map(|axis, _| moves[self.order[axis]].clone());
        let is_alike = allowed == self.allowed
            && operator.has_same_moves(&self.operator)
            && self.index(&variant.values(&variant.initial)) == Some(self.origin);
        is_alike.then(|| Self {
            order: self.order.clone(),
            allowed,
            matters: self.matters.clone(),
            operator,
            origin: self.origin,
            targets: self.targets.clone(),
        })
    }

    pub fn len(&self) -> usize {
        self.operator.len()
    }

    pub fn members(&self, set: &Function) -> Vec<bool> {
        set.table(&self.allowed)
    }

    /// The number that each profile has once some parameters are put at given levels. Their groups must be `planned`.
    pub fn with_levels(&self, application: &Application, levels: &Assignment) -> Vec<usize> {
        let offsets = self.offsets(application);
        let mut numbers = (0..self.len()).collect_vec();
        for (parameter, level) in levels {
            let (number, position) = application.locate(*parameter);
            let group = &application.groups[number];
            let stride = offsets[number][1];
            for profile in numbers.iter_mut().filter(|_| self.matters[number]) {
                let value = *profile / stride % group.size();
                *profile = *profile - value * stride + group.with_level(value, position, usize::from(*level)) * stride;
            }
        }
        numbers
    }

    pub fn can_follow(&self, profile: usize) -> bool {
        self.targets.as_ref().is_none_or(|targets| targets[profile])
    }

    /// Whether an event can lead to each profile.
    pub fn possible(&self) -> Vec<bool> {
        self.targets.clone().unwrap_or_else(|| vec![true; self.len()])
    }

    /// Clears the profiles to which no event leads.
    pub fn restrict(&self, vector: &mut [f64]) {
        for (value, is_target) in vector.iter_mut().zip(self.targets.iter().flatten()) {
            *value *= f64::from(*is_target);
        }
    }

    /// From each profile, the mean of a function of the next one.
    pub fn mean_after(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut vector = (0..self.len()).map(value).collect_vec();
        self.restrict(&mut vector);
        self.operator.apply(&mut vector);
        vector
    }

    /// All the probability on the origin.
    pub fn at_origin(&self) -> Vec<f64> {
        let mut vector = vec![0.0; self.len()];
        vector[self.origin] = 1.0;
        vector
    }

    /// The probability of each profile after one event from the origin.
    pub fn after_first_event(&self) -> Vec<f64> {
        let mut vector = self.at_origin();
        self.operator.transposed().apply(&mut vector);
        self.restrict(&mut vector);
        vector
    }

    /// The profiles after one event, with their probabilities.
    pub fn row(&self, profile: usize) -> Vec<(usize, f64)> {
        let mut row = self.operator.row(profile);
        row.retain(|(next, _)| self.can_follow(*next));
        row
    }

    /// The number of the profile with these values of the groups, if it is reachable.
    pub fn index(&self, values: &[usize]) -> Option<usize> {
        self.order.iter().filter(|group| self.matters[**group]).try_fold(0, |index, group| {
            Some(index * self.allowed[*group].len() + self.allowed[*group].binary_search(&values[*group]).ok()?)
        })
    }

    /// The axis of a group and the position there of one of its values, if the group matters and can reach it.
    pub fn position(&self, group: usize, value: usize) -> Option<(usize, usize)> {
        let axis = self.order.iter().position(|on_axis| *on_axis == group).filter(|_| self.matters[group])?;
        Some((axis, self.allowed[group].binary_search(&value).ok()?))
    }

    /// For each group and each reachable value, what it adds to the number of a profile.
    pub fn offsets(&self, application: &Application) -> Vec<Vec<usize>> {
        let mut offsets = application.groups.iter().map(|group| vec![0; group.size()]).collect_vec();
        let mut stride = 1;
        for group in self.order.iter().rev() {
            for (position, value) in self.allowed[*group].iter().enumerate() {
                offsets[*group][*value] = position * stride;
            }
            stride *= self.allowed[*group].len();
        }
        offsets
    }

    /// Parameters that do not matter are at their initial level.
    pub fn profile(&self, application: &Application, mut index: usize) -> Profile {
        let mut values = vec![0; self.order.len()];
        for group in self.order.iter().rev() {
            values[*group] = self.allowed[*group][index % self.allowed[*group].len()];
            index /= self.allowed[*group].len();
        }
        application.profile(&values)
    }

    /// The parameters that matter, in the catalog's order.
    pub fn parameters(&self, application: &Application) -> Vec<usize> {
        (0..application.catalog.parameters.len())
            .filter(|parameter| {
                let (group, _) = application.locate(*parameter);
                self.matters[group]
            })
            .collect()
    }

    fn on_axis(&self, group: usize, weights: &[f64]) -> Vec<f64> {
        if self.matters[group] { self.allowed[group].iter().map(|value| weights[*value]).collect() } else { vec![1.0] }
    }

    /// The probability of each profile.
    pub(crate) fn vector(&self, mixture: &Mixture) -> Vec<f64> {
        let term = |(share, weights): &(f64, Vec<Vec<f64>>)| {
            let mut vector = Vec::with_capacity(self.len());
            vector.push(*share);
            for group in self.order.iter().rev() {
                let factors = self.on_axis(*group, &weights[*group]);
                let length = vector.len();
                for _ in 1..factors.len() {
                    vector.extend_from_within(..length);
                }
                for (run, factor) in vector.chunks_exact_mut(length).zip(factors) {
                    for probability in run {
                        *probability *= factor;
                    }
                }
            }
            vector
        };
        let add = |mut sum: Vec<f64>, more: Vec<f64>| {
            for (sum, more) in sum.iter_mut().zip(more) {
                *sum += more;
            }
            sum
        };
        mixture.terms().iter().map(term).reduce(add).unwrap_or_default()
    }

    /// The operator that leads from a profile to the one before it, in the long run.
    pub(crate) fn reversed(&self, long_run: &Mixture) -> Operator {
        // The uniform model draws each profile afresh, so it is its own reverse.
        self.operator.map(|axis, factor| {
            let shares = self.on_axis(self.order[axis], &long_run.marginal(self.order[axis]));
            let entry = |now: usize, before: usize| {
                if shares[now] > 0.0 { shares[before] * factor[(before, now)] / shares[now] } else { 0.0 }
            };
            if self.targets.is_some() { factor.clone() } else { DMatrix::from_fn(shares.len(), shares.len(), entry) }
        })
    }

    /// The set of the reachable profiles that pass a test of their number.
    pub fn set(
        &self,
        diagram: &mut Diagram,
        application: &Application,
        includes: &impl Fn(usize) -> bool,
    ) -> Result<Set> {
        self.subtree(diagram, application, includes, 0, 0)
    }

    fn subtree(
        &self,
        diagram: &mut Diagram,
        application: &Application,
        includes: &impl Fn(usize) -> bool,
        level: usize,
        prefix: usize,
    ) -> Result<Set> {
        let Some(&group) = self.order.get(level) else {
            return Ok(if includes(prefix) { Set::ALL } else { Set::EMPTY });
        };
        if !self.matters[group] {
            return self.subtree(diagram, application, includes, level + 1, prefix);
        }
        let mut children = vec![Set::EMPTY; application.groups[group].size()];
        for (position, value) in self.allowed[group].iter().enumerate() {
            children[*value] =
                self.subtree(diagram, application, includes, level + 1, prefix * self.allowed[group].len() + position)?;
        }
        diagram.branch(group, &children)
    }
}
