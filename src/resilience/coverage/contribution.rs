//! Each mechanism's contribution to the ratio: its mean gain over every order of adding the mechanisms (Shapley value).

use itertools::Itertools;
use rand::RngExt;

use crate::basics::effort::work_limits;
use crate::basics::error::Result;
use crate::basics::real::Real;
use crate::basics::statistics::{Quotient, Random, streams};
use crate::logic::{CoveringGame, Function, Membership, Sampler};
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::CountedEras;

/// The covered profiles that are drawn where the exact values are out of reach.
pub const DRAWS: usize = 20_000;
/// `sensitivity` takes no seed, so that a file always gives the same result.
const SEED: u64 = 1;
/// With no more parameters than this, or no more mechanisms, the exact values get more work.
const FEW_PARAMETERS: usize = 20;
const FEW_MECHANISMS: usize = 16;

#[derive(Clone, Copy)]
pub struct Contribution {
    pub value: Real,
    /// At 95 %, if it was sampled.
    pub interval: Option<[f64; 2]>,
}

/// For each mechanism in use in one era, the declared ones that it takes, as positions among those of `all`.
fn takes(in_era: &Application, all: &Application) -> Vec<Vec<usize>> {
    let among_all = |configuration: usize| all.configuration_at(in_era.in_use[configuration]);
    in_era.ingredients().into_iter().map(|parts| parts.into_iter().map(among_all).collect()).collect()
}

/// The work for the exact values of one era.
pub fn affordable_steps(all: &Application) -> usize {
    if all.declared().count() <= FEW_MECHANISMS {
        work_limits::CONTRIBUTIONS_OF_FEW_MECHANISMS
    } else if all.catalog.parameters.len() <= FEW_PARAMETERS {
        work_limits::CONTRIBUTIONS_ON_FEW_PARAMETERS
    } else {
        work_limits::CONTRIBUTIONS
    }
}

/// One for each declared mechanism of `all`, which has those of every era. Each gains only in the eras that use it.
/// They add up to the ratio, also where `steps` do not suffice and they are sampled.
pub fn contributions(
    all: &Application,
    eras: &CountedEras<'_>,
    filter: &Formula,
    steps: usize,
) -> Result<Vec<Contribution>> {
    let scope = eras.weight(|counted| &counted.scope);
    let covered = eras.weight(|counted| &counted.covered);
    let weights =
        if covered > 0.0 { exact_weights(all, eras, filter, steps)? } else { Some(vec![0.0; all.declared().count()]) };
    if let Some(weights) = weights {
        let exact = |weight: f64| Contribution { value: Real::share(weight, scope), interval: None };
        return Ok(weights.into_iter().map(exact).collect());
    }
    let ratio = Real::share(covered, scope).0;
    let sampled = |credit: &Quotient| {
        let share = credit.share();
        Contribution {
            value: Real(ratio * share.mean.0.max(0.0)),
            interval: Some([ratio * share.low.0, ratio * share.high.0]),
        }
    };
    Ok(sampled_credits(all, eras)?.iter().map(sampled).collect())
}

/// The part of the covered weight that goes to each mechanism.
fn exact_weights(
    all: &Application,
    eras: &CountedEras<'_>,
    filter: &Formula,
    steps: usize,
) -> Result<Option<Vec<f64>>> {
    let mut totals = vec![0.0; all.declared().count()];
    for (era, _) in &eras.0 {
        let coherence = Coherence::of(&era.application)?;
        let (diagram, scope) = coherence.scope(&era.application, filter)?;
        let takes = takes(&era.application, all);
        let game = CoveringGame {
            diagram: &diagram,
            scope,
            sets: coherence.mechanisms(),
            takes: &takes,
            player_count: totals.len(),
        };
        let Some(values) = game.shapley_values(era.mixture.terms(), steps) else { return Ok(None) };
        for (total, value) in totals.iter_mut().zip(values) {
            *total += value;
        }
    }
    Ok(Some(totals))
}

/// How many of the draws fall to each term of each era, by the size of the weight that is covered there.
fn draws_by_term(eras: &CountedEras<'_>, random: &mut Random) -> Vec<usize> {
    let mut running_totals = Vec::new();
    let mut total = 0.0;
    for (era, counted) in &eras.0 {
        for (share, covered) in era.mixture.shares.iter().zip(era.mixture.batch.probabilities(&counted.covered)) {
            total += (share * covered).abs();
            running_totals.push(total);
        }
    }
    let last_with_weight = running_totals.partition_point(|so_far| *so_far < total);
    let mut draws = vec![0; running_totals.len()];
    for _ in 0..DRAWS {
        let mark = total * random.random::<f64>();
        draws[running_totals.partition_point(|so_far| *so_far <= mark).min(last_with_weight)] += 1;
    }
    draws
}

/// Each mechanism's credit for a random covered profile. Drawing only covered ones keeps the sum exact.
fn sampled_credits(all: &Application, eras: &CountedEras<'_>) -> Result<Vec<Quotient>> {
    let mut random = streams(SEED).next().expect("the streams never end");
    let mut draws = draws_by_term(eras, &mut random).into_iter();
    let mut credits = vec![Quotient::default(); all.declared().count()];
    for (era, counted) in &eras.0 {
        let sets: Vec<Membership> =
            Coherence::of(&era.application)?.functions.iter().map(Function::membership).collect();
        let takes = takes(&era.application, all);
        for ((term_share, weights), count) in
            era.mixture.terms().iter().zip(draws.by_ref()).filter(|(_, count)| *count > 0)
        {
            // The terms of a long horizon are interpolated, so some count against the others.
            let sign = term_share.signum();
            let sampler = Sampler::new(&counted.covered, weights);
            for _ in 0..count {
                let profile = sampler.draw(&mut random);
                let covering = takes.iter().zip(&sets).filter(|(_, set)| set.contains(&profile));
                let covering = covering.map(|(parts, _)| &parts[..]).collect_vec();
                let shares = credit(&covering, credits.len(), &mut random);
                for (credit, share) in credits.iter_mut().zip(shares) {
                    credit.add(sign * share, sign);
                }
            }
        }
    }
    Ok(credits)
}

/// Shares out one profile, given the parts of each mechanism that covers it. If in a random order a stack is the first
/// to cover it, the part that completes the stack gets it. Otherwise those that cover it alone are equally likely to.
fn credit(covering: &[&[usize]], mechanism_count: usize, random: &mut Random) -> Vec<f64> {
    let mut shares = vec![0.0; mechanism_count];
    let alone = covering.iter().filter_map(|parts| parts.iter().exactly_one().ok()).collect_vec();
    if alone.len() < covering.len() {
        let arrivals: Vec<u64> = (0..mechanism_count).map(|_| random.random()).collect();
        let last_parts = covering.iter().filter_map(|parts| parts.iter().max_by_key(|part| arrivals[**part]));
        if let Some(pivot) = last_parts.min_by_key(|part| arrivals[**part]).filter(|pivot| !alone.contains(pivot)) {
            shares[*pivot] = 1.0;
            return shares;
        }
    }
    for mechanism in &alone {
        shares[**mechanism] = 1.0 / alone.len() as f64;
    }
    shares
}
