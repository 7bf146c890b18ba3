//! Distributions of the profile, as mixtures of products, which decision diagrams can weigh.

use std::sync::OnceLock;

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::limits;
use crate::logic::Batch;
use crate::logic::{Function, Weights};
use crate::markov;
use crate::model::application::{Application, ChangeModel};

/// Each term has its share and a distribution for each group.
pub struct Mixture {
    pub terms: Vec<(f64, Weights)>,
    batch: OnceLock<Batch>,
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
        Self { terms, batch: OnceLock::new() }
    }

    pub fn batch(&self) -> &Batch {
        self.batch.get_or_init(|| Batch::new(&self.terms.iter().map(|(_, weights)| weights).collect_vec()))
    }

    fn total(&self, of_each: Vec<f64>) -> f64 {
        self.terms.iter().zip(of_each).map(|((share, _), probability)| share * probability).sum::<f64>().min(1.0)
    }

    /// The probability of the part of the set in which some groups are held to their allowed values.
    pub fn probability_within(&self, set: &Function, allowed: &[(usize, Vec<bool>)]) -> f64 {
        self.total(self.batch().probabilities_within(set, allowed))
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

    /// The profile after some events from the initial one; `None` where that is no short mixture.
    pub fn after(application: &Application, events: u64) -> Result<Option<Self>> {
        let start = &application.initial;
        Ok(match (&application.changes()?.model, events) {
            (_, 0) => Some(Self::product(Self::certain(application, start))),
            (ChangeModel::Uniform, _) | (_, 1) => Some(Self::next(application, start)?),
            (ChangeModel::Independent(matrices), _) => {
                let rows = matrices
                    .iter()
                    .zip(application.values(start))
                    .map(|(matrix, value)| markov::power(matrix, events).row(value).iter().copied().collect());
                Some(Self::product(rows.collect()))
            }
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
                let period = phases.iter().try_fold(1, |period, own| {
                    Some(num_integer::lcm(period, own.len())).filter(|period| *period <= limits::PERIOD)
                });
                let period = period.ok_or_else(|| {
                    Error::out_of_reach(
                        format!("the changes repeat with a period above {}", limits::PERIOD),
                        "use `aftra simulate`",
                    )
                })?;
                let term = |step: usize| {
                    (1.0 / period as f64, phases.iter().map(|own| own[step % own.len()].clone()).collect())
                };
                Ok(Self::new((0..period).map(term).collect()))
            }
        }
    }

    pub fn mean(&self, value: impl Fn(&Weights) -> f64) -> f64 {
        self.terms.iter().map(|(share, weights)| share * value(weights)).sum()
    }

    pub fn probability(&self, set: &Function) -> f64 {
        match &self.terms[..] {
            [(share, weights)] => (share * set.probability(weights)).min(1.0),
            _ => self.total(self.batch().probabilities(set)),
        }
    }

    /// The probability of one profile, given as the value of each group.
    pub fn at(&self, values: &[usize]) -> f64 {
        self.mean(|weights| weights.iter().zip(values).map(|(weights, value)| weights[*value]).product())
    }

    /// The distribution of one group.
    pub fn marginal(&self, group: usize) -> Vec<f64> {
        (0..self.terms[0].1[group].len()).map(|value| self.mean(|weights| weights[group][value])).collect()
    }

    /// P(set and parameter = level), for every parameter and level.
    pub fn by_level(&self, application: &Application, set: &Function) -> Vec<Vec<f64>> {
        let mut result =
            application.catalog.parameters.iter().map(|parameter| vec![0.0; parameter.levels]).collect_vec();
        for (share, weights) in &self.terms {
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

    /// The likeliest profiles, as the value of each group, likeliest first.
    pub fn likeliest(&self, count: usize) -> Vec<Vec<usize>> {
        let best_of = |(_, weights): &(f64, Weights)| {
            weights.iter().fold(vec![(1.0, Vec::new())], |prefixes, weights| {
                let longer =
                    prefixes.iter().cartesian_product(weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0));
                let best = longer.sorted_by(|a, b| (b.0.0 * b.1.1).total_cmp(&(a.0.0 * a.1.1))).take(count);
                best.map(|((probability, prefix), (value, weight))| {
                    (probability * weight, [&prefix[..], &[value]].concat())
                })
                .collect_vec()
            })
        };
        let candidates = self
            .terms
            .iter()
            .flat_map(best_of)
            .sorted_by(|a, b| b.0.total_cmp(&a.0))
            .map(|(_, values)| values)
            .unique()
            .take(10 * count);
        candidates
            .map(|values| (self.at(&values), values))
            .sorted_by(|a, b| b.0.total_cmp(&a.0))
            .take(count)
            .map(|(_, values)| values)
            .collect()
    }
}
