//! How the ratio moves when a parameter is fixed, or when mechanisms come and go.

use std::sync::Arc;

use itertools::{Itertools, izip};
use num_bigint::BigUint;
use serde::Serialize;

use super::contribution::{self, Contribution};
use super::elasticity::{self, Elasticity};
use super::fixed_level::FixedLevel;
use super::tornado::Tornado;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::notes::{Note, sentences};
use crate::basics::ordering::OrderInPlace;
use crate::basics::parallel::{self, InParallel};
use crate::basics::progress::Task;
use crate::basics::real::{Real, difference, tidy};
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::catalog::Mechanism;
use crate::model::formula::Formula;
use crate::resilience::engine::coherence::{Class, Coherence, Members};
use crate::resilience::engine::counted::{Counted, CountedEras, quotient};
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::weighting::{Era, Weighting};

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
    /// In the order of `use`; under the weights of the horizon, then those that planned changes add.
    pub mechanisms: Vec<MechanismShare>,
    /// If asked for, every subset of the mechanisms, by rising ratio.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subsets: Option<Vec<Subset>>,
    /// One for each change probability of the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub elasticities: Option<Vec<Elasticity>>,
    /// The parameters and change probabilities that matter most.
    pub tornado: Tornado,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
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
    /// Its Shapley value: what the ratio gains when it is added, on average over every order of adding the
    /// mechanisms. A stack's composite counts once all its parts are in. These add up to [`Sensitivity::reference`].
    pub contribution: Real,
    /// The 95 % interval of the contribution, if the model is so large that it was sampled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contribution_interval: Option<[f64; 2]>,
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
            .filter(|(position, _)| is_member(*position))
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
fn covered_profiles(
    application: &Application,
    coherence: &Coherence,
    filter: &Formula,
    position: usize,
) -> Result<[Function; 2]> {
    let (mut diagram, scope) = coherence.scope(application, filter)?;
    let alone = diagram.and(coherence.holds[position], scope)?;
    Ok([diagram.function(alone), coherence.exclusive(application, filter, position)?])
}

/// `all` has the mechanisms of every era, and each counts only in those that use it.
fn mechanism_shares<'a>(
    application: &'a Application,
    all: &Application,
    filter: &Formula,
    weights: Weighting,
) -> Result<(CountedEras<'a>, Vec<MechanismShare>)> {
    let task = Task::start("finding the sensitivity to each mechanism", all.declared().count() as u64);
    let eras = weights.eras(application, None)?;
    let coherences: Vec<_> = eras.iter().map(|era| Coherence::of(&era.application)).try_collect()?;
    let count = |(era, coherence): (&Era<'_>, &Arc<Coherence>)| Counted::new(&era.application, coherence, filter);
    let counted: Vec<Counted> = eras.iter().zip(&coherences).map(count).try_collect()?;
    let eras = CountedEras(eras.into_iter().zip(counted).collect());
    let of_one = |place: &usize| {
        let mut measured = [(BigUint::ZERO, 0.0), (BigUint::ZERO, 0.0)];
        for ((era, _), coherence) in eras.0.iter().zip(&coherences) {
            let Some(position) = era.application.in_use.iter().position(|used| used == place) else { continue };
            let sets = covered_profiles(&era.application, coherence, filter, position)?;
            for ((count, weight), set) in measured.iter_mut().zip(sets) {
                // Uniform weights are counted exactly.
                match weights {
                    Weighting::Uniform => *count += set.count(),
                    _ => *weight += era.mixture.probability(&set),
                }
            }
        }
        task.advance(1);
        Ok(measured)
    };
    let (contributions, measured) = parallel::join(
        || contribution::contributions(all, &eras, filter, contribution::affordable_steps(all)),
        || all.in_use[..all.declared().count()].iter().try_map_in_parallel(of_one),
    );
    let covered = eras.weight(|counted| &counted.covered);
    let scope = eras.weight(|counted| &counted.scope);
    let share = |(mechanism, measured, contribution): (&Mechanism, [(BigUint, f64); 2], Contribution)| {
        let [(alone_count, alone_weight), (exclusive_count, exclusive_weight)] = measured;
        let [ratio_alone, ratio_without] = match (weights, &eras.0[..]) {
            (Weighting::Uniform, [(_, counted)]) => [alone_count, &counted.covered_count - exclusive_count]
                .map(|count| quotient(&count, &counted.scope_count)),
            _ => [alone_weight, difference(covered, exclusive_weight)].map(|weight| Real::share(weight, scope)),
        };
        MechanismShare {
            name: mechanism.name.clone(),
            ratio_alone,
            ratio_without,
            contribution: contribution.value,
            contribution_interval: contribution.interval,
        }
    };
    let shares = izip!(all.declared(), measured?, contributions?).map(share).collect();
    Ok((eras, shares))
}

pub fn sensitivity(
    application: &Application,
    filter: &Formula,
    with_subsets: bool,
    weights: Weighting,
) -> Result<Sensitivity> {
    /// Fixing each level, and the contributions, take about as long as weighing this many sets.
    const OTHER_SETS: usize = 40;
    let all = weights.with_all_lineups(application)?;
    if weights == Weighting::Horizon {
        let steps =
            Weighting::Horizon.mixture(application)?.weighing_steps(&Coherence::of(application)?.unprotected()?);
        application.allowance.afford_weighing((all.in_use.len() + OTHER_SETS) as f64 * steps, "sensitivity")?;
    }
    let subsets = with_subsets.then(|| subsets(application, &all, filter, weights)).transpose()?;
    let (eras, mechanisms) = mechanism_shares(application, &all, filter, weights)?;
    let mut parameters = Vec::new();
    for (parameter, ratios) in application.catalog.parameters.iter().zip(ratios_when_fixed(application, &eras)) {
        parameters.extend((0..).zip(ratios).map(|(value, ratio)| FixedLevel {
            name: parameter.name.clone(),
            value,
            ratio,
        }));
    }
    let mut notes = Vec::new();
    if mechanisms.iter().any(|mechanism| mechanism.contribution_interval.is_some()) {
        notes.push(Note::SampledContributions { draws: contribution::DRAWS });
    }
    let elasticities = elasticity::elasticities(application, &eras, weights, &mut notes)?;
    if weights != Weighting::Horizon || elasticities.is_some() {
        notes.extend(application.leaves_out_planned());
    }
    Ok(Sensitivity {
        weights,
        reference: eras.ratio(weights),
        parameters,
        mechanisms,
        subsets,
        elasticities,
        tornado: Tornado::default(),
        notes: sentences(notes),
    })
}

/// The ratio with each parameter fixed at each of its levels. The filter applies to the profile after fixing.
fn ratios_when_fixed(application: &Application, eras: &CountedEras<'_>) -> Vec<Vec<Real>> {
    let none = application.catalog.parameters.iter().map(|parameter| vec![0.0; parameter.levels]).collect_vec();
    let mut totals = [none.clone(), none];
    for (era, counted) in &eras.0 {
        for (total, set) in totals.iter_mut().zip([&counted.covered, &counted.scope]) {
            let of_era = era.mixture.with_each_level_fixed(application, set);
            for (total, weight) in total.iter_mut().flatten().zip(of_era.into_iter().flatten()) {
                *total += weight;
            }
        }
    }
    quotients(totals)
}

/// The ratio among the profiles that have each level of each parameter.
pub(crate) fn ratios_by_level(application: &Application, counted: &Counted, mixture: &Mixture) -> Vec<Vec<Real>> {
    quotients([&counted.covered, &counted.scope].map(|set| mixture.by_level(application, set)))
}

fn quotients([covered, scope]: [Vec<Vec<f64>>; 2]) -> Vec<Vec<Real>> {
    covered
        .iter()
        .zip(scope)
        .map(|(covered, scope)| covered.iter().zip(scope).map(|(part, whole)| Real::share(*part, whole)).collect())
        .collect()
}

/// Of the mechanisms of `all`, each in the eras that use it.
fn subsets(application: &Application, all: &Application, filter: &Formula, weights: Weighting) -> Result<Vec<Subset>> {
    let count = all.declared().count();
    if count > limits::SUBSET_MECHANISMS {
        let message =
            format!("--subsets takes at most {} mechanisms, and {count} are in use", limits::SUBSET_MECHANISMS);
        return Err(Error::out_of_reach(message, "choose some with --only, or use `aftra optimize`"));
    }
    let coherence = Coherence::of(all)?;
    let eras = weights.eras(application, None)?;
    let ratios = |filter: &Formula| -> Result<Vec<Real>> {
        // The weight of each exact set of mechanisms that cover alone, then of the profiles that a subset covers.
        let mut classes = Vec::new();
        for era in &eras {
            let if_in_use =
                |position: usize| era.application.in_use.contains(&all.in_use[position]).then_some(1 << position);
            let takes = (0..count).map(if_in_use).collect_vec();
            classes.extend(coherence.classes(all, filter, &era.mixture)?.iter().map(|class| class.given(&takes)));
        }
        let mut weights = vec![0.0; 1 << count];
        for class in &classes {
            weights[class.alone as usize] += class.weight;
        }
        const SUBSETS_PER_TASK: usize = 256;
        let mut covered = covered_by_subsets(&weights);
        let stacked = classes.iter().filter(|class| !class.together.is_empty()).collect_vec();
        covered.chunks_mut(SUBSETS_PER_TASK).enumerate().for_each_in_parallel(|(chunk, weights)| {
            for (weight, subset) in weights.iter_mut().zip((chunk * SUBSETS_PER_TASK) as Members..) {
                let is_added = |class: &&&Class| class.alone & subset == 0 && class.is_covered_by(subset);
                *weight += stacked.iter().filter(is_added).map(|class| class.weight).sum::<f64>();
            }
        });
        let total = weights.iter().sum();
        Ok(covered.into_iter().map(|weight| Real::share(weight, total)).collect())
    };
    let unfiltered = (*filter != Formula::TRUE).then(|| ratios(&Formula::TRUE)).transpose()?;
    let subset = |(bits, ratio): (usize, Real)| Subset {
        unfiltered_ratio: unfiltered.as_ref().map(|ratios| ratios[bits]),
        ..Subset::new(all, |position| bits >> position & 1 == 1, ratio)
    };
    let mut subsets = ratios(filter)?.into_iter().enumerate().skip(1).map(subset).collect_vec();
    subsets.order_by_key(|subset| (tidy(subset.ratio.0).to_bits(), subset.cost.to_bits()));
    Ok(subsets)
}

/// For each subset, the total weight of the sets that meet it, split on the last mechanism.
fn covered_by_subsets(weights: &[f64]) -> Vec<f64> {
    if weights.len() == 1 {
        return vec![0.0];
    }
    let (without, with) = weights.split_at(weights.len() / 2);
    let either = without.iter().zip(with).map(|(without, with)| without + with).collect_vec();
    let gained: f64 = with.iter().sum();
    covered_by_subsets(&either)
        .into_iter()
        .chain(covered_by_subsets(without).into_iter().map(|weight| weight + gained))
        .collect()
}
