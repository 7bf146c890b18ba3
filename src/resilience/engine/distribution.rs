//! Distributions of the profile, as mixtures of products, which decision diagrams can weigh.

use std::sync::OnceLock;

use itertools::{Itertools, izip};
use nalgebra::DMatrix;

use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::ordering::Ordered;
use crate::basics::real::weighted;
use crate::logic::{Batch, Function, Weights};
use crate::markov;
use crate::model::application::Application;
use crate::model::changes::ChangeModel;

/// The products of a thinned mixture.
const THINNED_TERMS: usize = 64;

/// Each term is a product, with its share.
#[derive(Default)]
pub struct Mixture {
    pub shares: Vec<f64>,
    pub batch: Batch,
    /// The same one by one. Weighing a set needs only the batch, so a drawn model never makes these.
    terms: OnceLock<Vec<(f64, Weights)>>,
    thinned: OnceLock<Box<Mixture>>,
}

fn even(size: usize, includes: impl Fn(usize) -> bool) -> Vec<f64> {
    let count = (0..size).filter(|value| includes(*value)).count() as f64;
    (0..size).map(|value| f64::from(includes(value)) / count).collect()
}

pub fn uniform_weights(application: &Application) -> Weights {
    application.groups.iter().map(|group| even(group.size(), |_| true)).collect()
}

impl Mixture {
    pub fn new(terms: Vec<(f64, Weights)>) -> Self {
        let mut batch = Batch::default();
        for (_, weights) in &terms {
            batch.push(weights);
        }
        Self { shares: terms.iter().map(|(share, _)| *share).collect(), batch, terms: terms.into(), ..Self::default() }
    }

    /// The products of some batches, each with its share. Those with none are left out.
    pub fn of_batches<'a>(batches: impl Iterator<Item = (Vec<f64>, &'a Batch)>) -> Self {
        let mut mixture = Self::default();
        for (shares, batch) in batches {
            for (position, share) in shares.into_iter().enumerate().filter(|(_, share)| *share != 0.0) {
                mixture.shares.push(share);
                mixture.batch.push_from(batch, position);
            }
        }
        mixture
    }

    /// A stand-in that is quick to weigh, to steer a search by. No figure that is shown may come from it.
    ///
    /// It is a systematic sample: with the shares laid end to end, the terms under evenly spaced marks.
    pub fn thinned(&self) -> &Self {
        if self.term_count() <= THINNED_TERMS {
            return self;
        }
        self.thinned.get_or_init(|| {
            let lengths = self.shares.iter().map(|share| share.max(0.0));
            let spacing = lengths.clone().sum::<f64>() / THINNED_TERMS as f64;
            let marks_before = |place: f64| (place / spacing).round();
            let share_of_marks = |start: &mut f64, length: f64| {
                let marks = marks_before(*start + length) - marks_before(*start);
                *start += length;
                Some(marks * spacing)
            };
            Box::new(Self::of_batches([(lengths.scan(0.0, share_of_marks).collect(), &self.batch)].into_iter()))
        })
    }

    /// Whether any profile of the set has weight.
    pub fn reaches(&self, set: &Function) -> bool {
        self.thinned().probability(set) > 0.0 || self.probability(set) > 0.0
    }

    /// The work of making a set like this one and weighing it, in the steps of an allowance.
    pub fn weighing_steps(&self, set: &Function) -> f64 {
        const MAKING_STEPS: f64 = 300.0;
        const STEPS_PER_BATCH_WORK: f64 = 4.0;
        MAKING_STEPS * set.node_count() as f64 + STEPS_PER_BATCH_WORK * self.batch.work(set) as f64
    }

    pub fn term_count(&self) -> usize {
        self.shares.len()
    }

    /// Each term's share, and its distribution for each group.
    pub fn terms(&self) -> &[(f64, Weights)] {
        self.terms.get_or_init(|| self.shares.iter().copied().zip(self.batch.distributions()).collect())
    }

    fn total(&self, of_each: Vec<f64>) -> f64 {
        weighted(&self.shares, &of_each).clamp(0.0, 1.0)
    }

    /// The probability of the part of the set in which some groups are held to their allowed values.
    pub fn probability_within(&self, set: &Function, allowed: &[(usize, Vec<bool>)]) -> f64 {
        self.total(self.batch.probabilities_within(set, allowed))
    }

    pub fn product(weights: Weights) -> Self {
        Self::new(vec![(1.0, weights)])
    }

    pub fn uniform(application: &Application) -> Self {
        Self::product(uniform_weights(application))
    }

    pub fn certain(application: &Application, profile: &[u8]) -> Weights {
        application.groups.iter().map(|group| even(group.size(), |value| value == group.value(profile))).collect()
    }

    /// Uniform over the non-trivial profiles, split by the first fault that is present.
    /// Only for the models in which each parameter is a group of its own.
    pub fn non_trivial(application: &Application) -> Self {
        let catalog = &application.catalog;
        let mut weights = uniform_weights(application);
        let mut share = 1.0 / (1.0 - 1.0 / catalog.combinations(catalog.faults()));
        let term = |fault: usize| {
            let levels = catalog.parameters[fault].levels;
            weights[fault] = even(levels, |level| level > 0);
            share /= levels as f64;
            let term = (share * (levels - 1) as f64, weights.clone());
            weights[fault] = even(levels, |level| level == 0);
            term
        };
        Self::new(catalog.faults().map(term).collect())
    }

    /// The profile after one event.
    pub fn next(application: &Application, profile: &[u8]) -> Result<Self> {
        Ok(match &application.changes()?.model {
            ChangeModel::Independent(matrices) => Self::product(
                matrices
                    .iter()
                    .zip(application.values(profile))
                    .map(|(matrix, value)| matrix.row(value).iter().copied().collect())
                    .collect(),
            ),
            ChangeModel::Uniform => Self::non_trivial(application),
            ChangeModel::Single => {
                let moved = |parameter: usize| {
                    let mut weights = Self::certain(application, profile);
                    weights[parameter] =
                        even(weights[parameter].len(), |level| level != usize::from(profile[parameter]));
                    (1.0 / profile.len() as f64, weights)
                };
                Self::new((0..profile.len()).map(moved).collect())
            }
        })
    }

    /// The profile after one release, which may be several events.
    pub fn next_release(application: &Application, profile: &[u8]) -> Result<Self> {
        let changes = application.changes()?;
        match &changes.model {
            ChangeModel::Independent(matrices) if changes.events_per_release() > 1.0 => {
                Ok(Self::moved(matrices, application.values(profile), changes.events_per_release() as u64))
            }
            _ => Self::next(application, profile),
        }
    }

    /// Each group after some events from its value.
    fn moved(matrices: &[DMatrix<f64>], values: Vec<usize>, events: u64) -> Self {
        let row = |(matrix, value)| markov::power(matrix, events).row(value).iter().copied().collect();
        Self::product(matrices.iter().zip(values).map(row).collect())
    }

    /// The profile after some events from the initial one; `None` where that is no short mixture.
    pub fn after(application: &Application, events: u64) -> Result<Option<Self>> {
        let start = &application.initial;
        Ok(match (&application.changes()?.model, events) {
            (_, 0) => Some(Self::product(Self::certain(application, start))),
            (ChangeModel::Uniform, _) | (_, 1) => Some(Self::next(application, start)?),
            (ChangeModel::Independent(matrices), _) => Some(Self::moved(matrices, application.values(start), events)),
            (ChangeModel::Single, _) => None,
        })
    }

    /// The time average from the initial profile. Periodic groups keep their relative phase,
    /// so there is one term for each step of the common period.
    pub fn long_run(application: &Application) -> Result<Self> {
        match application.changes.as_ref().map(|changes| &changes.model) {
            None => Ok(Self::product(Self::certain(application, &application.initial))),
            Some(ChangeModel::Uniform) => Ok(Self::non_trivial(application)),
            Some(ChangeModel::Single) => Ok(Self::uniform(application)),
            Some(ChangeModel::Independent(matrices)) => {
                let starts = application.values(&application.initial);
                let phases: Vec<Vec<Vec<f64>>> =
                    matrices.iter().zip(starts).map(|(matrix, start)| markov::phases(matrix, start)).try_collect()?;
                let period = phases.iter().try_fold(1, |period, cycle| {
                    Some(num_integer::lcm(period, cycle.len())).filter(|period| *period <= limits::PERIOD)
                });
                let period = period.ok_or_else(|| {
                    Error::out_of_reach(
                        format!("the changes repeat with a period above {}", limits::PERIOD),
                        "use `aftra simulate`",
                    )
                })?;
                let term = |step: usize| {
                    (1.0 / period as f64, phases.iter().map(|cycle| cycle[step % cycle.len()].clone()).collect())
                };
                Ok(Self::new((0..period).map(term).collect()))
            }
        }
    }

    pub fn mean(&self, value: impl Fn(&Weights) -> f64) -> f64 {
        self.terms().iter().map(|(share, weights)| share * value(weights)).sum()
    }

    pub fn probability(&self, set: &Function) -> f64 {
        if set.is_empty() {
            return 0.0;
        }
        if self.term_count() == 1 {
            self.mean(|weights| set.probability(weights)).min(1.0)
        } else {
            self.total(self.batch.probabilities(set))
        }
    }

    /// The probability of one profile, given as the value of each group.
    pub fn at(&self, values: &[usize]) -> f64 {
        self.mean(|weights| weights.iter().zip(values).map(|(weights, value)| weights[*value]).product())
    }

    /// The distribution of one group.
    pub fn marginal(&self, group: usize) -> Vec<f64> {
        let (_, first) = &self.terms()[0];
        (0..first[group].len()).map(|value| self.mean(|weights| weights[group][value])).collect()
    }

    /// P(set and parameter = level), for every parameter and level.
    pub fn by_level(&self, application: &Application, set: &Function) -> Vec<Vec<f64>> {
        let mut result =
            application.catalog.parameters.iter().map(|parameter| vec![0.0; parameter.levels]).collect_vec();
        for (share, weights) in self.terms() {
            for ((group, conditionals), weights) in
                application.groups.iter().zip(set.conditionals(weights)).zip(weights)
            {
                for ((position, parameter), value) in
                    group.parameters.iter().enumerate().cartesian_product(0..group.size())
                {
                    result[*parameter][usize::from(group.level(value, position))] +=
                        share * weights[value] * conditionals[value];
                }
            }
        }
        result
    }

    /// P(set) once a parameter's level is replaced in every profile, for every parameter and level. The weights stay,
    /// so the rest of its group keeps its distribution: Σ P(value) · P(set | the value with that level).
    pub fn with_each_level_fixed(&self, application: &Application, set: &Function) -> Vec<Vec<f64>> {
        let mut result =
            application.catalog.parameters.iter().map(|parameter| vec![0.0; parameter.levels]).collect_vec();
        for (share, weights) in self.terms() {
            for (group, conditionals, weights) in izip!(&application.groups, set.conditionals(weights), weights) {
                for (position, parameter) in group.parameters.iter().enumerate() {
                    for (level, total) in result[*parameter].iter_mut().enumerate() {
                        let moved =
                            |value: usize| weights[value] * conditionals[group.with_level(value, position, level)];
                        *total += share * (0..group.size()).map(moved).sum::<f64>();
                    }
                }
            }
        }
        result
    }

    /// The likeliest profiles, as the value of each group, likeliest first. The likeliest of each term are the
    /// candidates, and are then weighed under the whole mixture.
    pub fn likeliest(&self, count: usize) -> Vec<Vec<usize>> {
        /// More are weighed than are wanted, since the order within a term is not that within the mixture.
        const CANDIDATES_PER_PROFILE: usize = 10;
        let by_term = self.terms().iter().flat_map(|(_, weights)| likeliest_of_product(weights, count));
        let candidates = likeliest_first(by_term).unique().take(CANDIDATES_PER_PROFILE * count);
        likeliest_first(candidates.map(|values| (self.at(&values), values))).take(count).collect()
    }
}

/// Sorts profiles by the probabilities that they come with.
fn likeliest_first(weighed: impl Iterator<Item = (f64, Vec<usize>)>) -> impl Iterator<Item = Vec<usize>> {
    weighed.ordered_by(|(probability, _), (other, _)| other.total_cmp(probability)).map(|(_, values)| values)
}

/// The likeliest profiles of one product with their probabilities. They extend the likeliest prefixes, group by group.
fn likeliest_of_product(weights: &Weights, count: usize) -> Vec<(f64, Vec<usize>)> {
    let mut prefixes = vec![(1.0, Vec::new())];
    for of_group in weights {
        let possible = of_group.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        prefixes = prefixes
            .iter()
            .cartesian_product(possible)
            .map(|((probability, prefix), (value, weight))| (probability * weight, prefix, value))
            .ordered_by(|(probability, ..), (other, ..)| f64::total_cmp(other, probability))
            .take(count)
            .map(|(probability, prefix, value)| (probability, [&prefix[..], &[value]].concat()))
            .collect();
    }
    prefixes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::Diagram;

    #[test]
    fn a_thinned_mixture_is_small_and_weighs_nearly_the_same() {
        // Term k of 1000 has a share in proportion to k, and is at level 1 with probability k / 1000: the mean is 2/3.
        let term = |k: u32| (f64::from(k) / 500_500.0, vec![vec![1.0 - f64::from(k) / 1e3, f64::from(k) / 1e3]]);
        let mixture = Mixture::new((1..=1000).map(term).collect());
        let mut diagram = Diagram::new(&[2], vec![0]);
        let raised = diagram.literal(0, |value| value == 1).unwrap();
        assert_eq!(mixture.thinned().term_count(), THINNED_TERMS);
        assert!((mixture.thinned().probability(&diagram.function(raised)) - 2.0 / 3.0).abs() < 0.002);
    }
}
