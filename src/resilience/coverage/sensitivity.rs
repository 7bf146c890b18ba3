//! How the ratio moves when a parameter is fixed, or when mechanisms come and go.

use itertools::Itertools;
use num_bigint::BigUint;
use rayon::prelude::*;
use serde::Serialize;

use super::elasticity::{self, Elasticity};
use crate::error::{Error, Result};
use crate::limits;
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::catalog::Mechanism;
use crate::model::formula::Formula;
use crate::progress::Task;
use crate::real::difference;
use crate::real::{Real, tidy};
use crate::resilience::engine::coherence::{Class, Coherence, Members};
use crate::resilience::engine::counted::{Counted, quotient};
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::weighting::Weighting;

/// How the ratio moves with each parameter and mechanism.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// How the profiles were weighed.
    pub weights: Weighting,
    /// The ratio as it is.
    pub reference: Real,
    /// Each level of each parameter, characteristics first.
    pub parameters: Vec<FixedLevel>,
    /// In the order of `use`.
    pub mechanisms: Vec<MechanismShare>,
    /// If asked for, every subset of the mechanisms, by rising ratio.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subsets: Option<Vec<Subset>>,
    /// One for each change probability of the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub elasticities: Option<Vec<Elasticity>>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The ratio with one parameter fixed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FixedLevel {
    /// The parameter's name.
    pub name: String,
    /// Its level.
    pub value: u8,
    /// The ratio among the profiles with that level.
    pub ratio: Real,
}

/// What one mechanism brings.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MechanismShare {
    /// The mechanism's name.
    pub name: String,
    /// The ratio if it were the only one.
    pub ratio_alone: Real,
    /// The ratio of all the others.
    pub ratio_without: Real,
}

/// Some of the mechanisms, and what they cover together.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Subset {
    /// In the order of `use`.
    pub mechanisms: Vec<String>,
    /// The sum of their costs.
    pub cost: f64,
    /// The ratio with these alone.
    pub ratio: Real,
    /// With a filter, the ratio without it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unfiltered_ratio: Option<Real>,
}

impl Subset {
    pub(crate) fn new(application: &Application, is_member: impl Fn(usize) -> bool, ratio: Real) -> Self {
        let members = application
            .declared()
            .enumerate()
            .filter(|(index, _)| is_member(*index))
            .map(|(_, mechanism)| mechanism)
            .collect_vec();
        let cost = tidy(members.iter().map(|mechanism| mechanism.cost).sum());
        Self {
            mechanisms: members.iter().map(|mechanism| mechanism.name.clone()).collect(),
            cost,
            ratio,
            unfiltered_ratio: None,
        }
    }
}

/// The profiles that count and that one mechanism covers, and those among them that no other does.
fn own_profiles(
    application: &Application,
    coherence: &Coherence,
    filter: &Formula,
    index: usize,
) -> Result<[Function; 2]> {
    let (mut diagram, scope) = coherence.scope(application, filter)?;
    let alone = diagram.and(coherence.holds[index], scope)?;
    Ok([diagram.function(alone), coherence.exclusive(application, filter, index)?])
}

fn mechanism_shares(
    application: &Application,
    coherence: &Coherence,
    filter: &Formula,
    weights: Weighting,
    mixture: &Mixture,
) -> Result<(Counted, Vec<MechanismShare>)> {
    let task = Task::start("counting", application.declared().count() as u64);
    // Uniform weights are counted exactly.
    let measure = |set: &Function| {
        if weights == Weighting::Uniform { (set.count(), 0.0) } else { (BigUint::ZERO, mixture.probability(set)) }
    };
    let of_one = |index: usize| {
        own_profiles(application, coherence, filter, index)
            .map(|sets| sets.each_ref().map(measure))
            .inspect(|_| task.advance(1))
    };
    let (counted, measured) = rayon::join(
        || Counted::new(application, coherence, filter),
        || (0..application.declared().count()).into_par_iter().map(of_one).collect::<Result<Vec<_>>>(),
    );
    let counted = counted?;
    let [covered, scope] = [&counted.covered, &counted.scope].map(|set| mixture.probability(set));
    let share = |(mechanism, [alone, exclusive]): (&Mechanism, [(BigUint, f64); 2])| {
        let [ratio_alone, ratio_without] = match weights {
            Weighting::Uniform => {
                [alone.0, &counted.covered_count - exclusive.0].map(|count| quotient(&count, &counted.scope_count))
            }
            _ => [alone.1, difference(covered, exclusive.1)].map(|weight| Real::share(weight, scope)),
        };
        MechanismShare { name: mechanism.name.clone(), ratio_alone, ratio_without }
    };
    let shares = application.declared().zip(measured?).map(share).collect();
    Ok((counted, shares))
}

pub fn sensitivity(
    application: &Application,
    filter: &Formula,
    with_subsets: bool,
    weights: Weighting,
) -> Result<Sensitivity> {
    let (mixture, coherence) = (weights.mixture(application)?, Coherence::new(application)?);
    let subsets = with_subsets.then(|| subsets(application, &coherence, filter, &mixture)).transpose()?;
    let (counted, mechanisms) = mechanism_shares(application, &coherence, filter, weights, &mixture)?;
    let mut parameters = Vec::new();
    for (parameter, ratios) in
        application.catalog.parameters.iter().zip(ratios_by_level(application, &counted, &mixture))
    {
        parameters.extend((0..).zip(ratios).map(|(value, ratio)| FixedLevel {
            name: parameter.name.clone(),
            value,
            ratio,
        }));
    }
    let mut notes = Vec::new();
    let elasticities = elasticity::elasticities(application, &coherence, &counted, weights, &mut notes)?;
    Ok(Sensitivity {
        weights,
        reference: counted.ratio(weights, &mixture),
        parameters,
        mechanisms,
        subsets,
        elasticities,
        notes,
    })
}

/// The ratio with each parameter at each of its levels.
pub(crate) fn ratios_by_level(application: &Application, counted: &Counted, mixture: &Mixture) -> Vec<Vec<Real>> {
    let [covered, scope] = [&counted.covered, &counted.scope].map(|set| mixture.by_level(application, set));
    covered
        .iter()
        .zip(scope)
        .map(|(covered, scope)| covered.iter().zip(scope).map(|(part, whole)| Real::share(*part, whole)).collect())
        .collect()
}

fn subsets(
    application: &Application,
    coherence: &Coherence,
    filter: &Formula,
    mixture: &Mixture,
) -> Result<Vec<Subset>> {
    let count = application.declared().count();
    if count > limits::SUBSET_MECHANISMS {
        let message =
            format!("--subsets takes at most {} mechanisms, and {count} are in use", limits::SUBSET_MECHANISMS);
        return Err(Error::out_of_reach(message, "choose some with --only, or use `aftra optimize`"));
    }
    let ratios = |filter: &Formula| -> Result<Vec<Real>> {
        // The weight of each exact set of mechanisms that cover alone, then of the profiles that a subset covers.
        let (classes, mut weights) = (coherence.classes(application, filter, mixture)?, vec![0.0; 1 << count]);
        classes.iter().for_each(|class| weights[class.alone as usize] += class.weight);
        let mut covered = covered_by_subsets(&weights);
        let stacked = classes.iter().filter(|class| !class.together.is_empty()).collect_vec();
        covered.par_iter_mut().enumerate().for_each(|(subset, weight)| {
            let is_added =
                |class: &&&Class| class.alone & subset as Members == 0 && class.is_covered_by(subset as Members);
            *weight += stacked.iter().filter(is_added).map(|class| class.weight).sum::<f64>();
        });
        let total = weights.iter().sum();
        Ok(covered.into_iter().map(|weight| Real::share(weight, total)).collect())
    };
    let unfiltered = (*filter != Formula::TRUE).then(|| ratios(&Formula::TRUE)).transpose()?;
    let subset = |(bits, ratio): (usize, Real)| Subset {
        unfiltered_ratio: unfiltered.as_ref().map(|ratios| ratios[bits]),
        ..Subset::new(application, |index| bits >> index & 1 == 1, ratio)
    };
    let mut subsets = ratios(filter)?.into_iter().enumerate().skip(1).map(subset).collect_vec();
    subsets.sort_by_cached_key(|subset| (tidy(subset.ratio.0).to_bits(), subset.cost.to_bits()));
    Ok(subsets)
}

/// For each subset, the total weight of the sets that meet it, split on the last mechanism.
fn covered_by_subsets(weights: &[f64]) -> Vec<f64> {
    if weights.len() == 1 {
        return vec![0.0];
    }
    let (without, with) = weights.split_at(weights.len() / 2);
    let either = without.iter().zip(with).map(|(a, b)| a + b).collect_vec();
    let gained: f64 = with.iter().sum();
    covered_by_subsets(&either)
        .into_iter()
        .chain(covered_by_subsets(without).into_iter().map(|weight| weight + gained))
        .collect()
}
