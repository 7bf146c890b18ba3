//! Chooses, for each model and policy, the cheapest exact way to the long-run flows.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::coherence::Coherence;
use super::configuration_chain::{ConfigurationChain, Flows};
use super::distribution::Mixture;
use super::iteration::{self, Aim, LongRun, Solution};
use super::state_space::SIMULATE;
use crate::basics::error::{Error, ErrorKind, Result};
use crate::basics::parallel::InParallel;
use crate::logic::Set;
use crate::markov::Chain;
use crate::model::application::Application;
use crate::model::changes::ChangeModel;

/// Up to this many states, elimination is also the faster way.
pub const SMALL_CHAIN: usize = 400;
/// Up to this many profiles, a vector is faster than pairs of nodes.
const SMALL_SPACE: f64 = 70_000.0;

pub fn of_chain(application: &Application, chain: &ConfigurationChain) -> Result<Flows> {
    Ok(solution(application, chain, Aim::FULL)?.flows)
}

pub fn solution(application: &Application, chain: &ConfigurationChain, aim: Aim<'_>) -> Result<Solution> {
    let states = chain.state_count(&chain.installed());
    if states > SMALL_CHAIN {
        match LongRun::with_aim(chain, &Mixture::long_run(application)?, aim).map(LongRun::into_solution) {
            Err(error) if error.kind() == ErrorKind::OutOfReach && chain.check_dense(states).is_ok() => {}
            outcome => return outcome,
        }
    }
    let (_, _, flows) = chain.eliminate()?;
    Ok(Solution { flows, shares: Vec::new() })
}

pub fn sticky(application: &Application, coherence: &Coherence) -> Result<Flows> {
    match application.changes()?.model {
        ChangeModel::Uniform => sticky_when_uniform(application, coherence),
        _ => of_chain(application, &ConfigurationChain::sticky(application, coherence)?),
    }
}

/// When each profile is drawn afresh, the configuration is a Markov chain by itself.
fn sticky_when_uniform(application: &Application, coherence: &Coherence) -> Result<Flows> {
    let mixture = Mixture::long_run(application)?;
    let count = application.configuration_count();
    let mut steps = DMatrix::zeros(count, count);
    for to in 0..count {
        let chosen = coherence.first_chosen(to)?;
        for (share, weights) in mixture.terms() {
            let overlap = chosen.overlaps(weights);
            steps[(application.none(), to)] += share * chosen.probability(weights);
            for (from, holds) in coherence.functions.iter().enumerate() {
                steps[(from, to)] +=
                    share * if from == to { holds.probability(weights) } else { overlap(&holds.complement()) };
            }
        }
    }
    let long_run = Chain::from_matrix(&steps).long_run(application.initial_configuration())?;
    Ok(DMatrix::from_diagonal(&DVector::from(long_run)) * steps)
}

/// The thesis's flows: each next profile is drawn afresh from the long-run distribution.
pub fn published(application: &Application, coherence: &Coherence) -> Result<Flows> {
    let mixture = Mixture::long_run(application)?;
    let share = |configuration| Ok(mixture.probability(&coherence.first_chosen(configuration)?));
    let shares = DVector::from((0..application.configuration_count()).try_map_in_parallel(share)?);
    Ok(&shares * shares.transpose())
}

pub fn preferred(application: &Application, coherence: &Coherence) -> Result<Flows> {
    let by_vector = || {
        Ok(iteration::memoryless_flows(
            &ConfigurationChain::sticky(application, coherence)?.into_preferred(),
            &Mixture::long_run(application)?,
        ))
    };
    match &application.changes()?.model {
        ChangeModel::Uniform => published(application, coherence),
        ChangeModel::Independent(matrices) if application.catalog.profile_count() > SMALL_SPACE => {
            preferred_by_pairs(application, coherence, matrices)
                .or_else(|error| by_vector().map_err(|_: Error| error.with_fix(SIMULATE)))
        }
        _ => by_vector(),
    }
}

/// Follows the profiles before and after an event through the diagram together, with no vector over the profiles.
pub fn preferred_by_pairs(
    application: &Application,
    coherence: &Coherence,
    matrices: &[DMatrix<f64>],
) -> Result<Flows> {
    let count = application.configuration_count();
    let sets = [&[coherence.trivial()], coherence.mechanisms(), &[Set::ALL]].concat();
    let mut by_rank = DMatrix::zeros(count, count);
    for (share, weights) in Mixture::long_run(application)?.terms() {
        let laws = matrices
            .iter()
            .zip(weights)
            .map(|(matrix, weights)| DMatrix::from_diagonal(&DVector::from_column_slice(weights)) * matrix)
            .collect_vec();
        by_rank += coherence.diagram.first_of_pairs(&sets, &laws)? * *share;
    }
    // The sets had `trivial` first, and the configurations have it after the mechanisms.
    let ranks = (1..count - 1).chain([0, count - 1]).collect_vec();
    Ok(by_rank.select_rows(&ranks).select_columns(&ranks))
}
