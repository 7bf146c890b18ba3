//! Maximum-likelihood change probabilities from a release history.

use std::sync::Arc;

use itertools::Itertools;
use nalgebra::DMatrix;
use serde::Serialize;

use crate::basics::error::{Error, Result};
use crate::basics::notes::{Note, sentences};
use crate::basics::real::Real;
use crate::basics::statistics::Estimate;
use crate::model::catalog::{Catalog, Parameter};
use crate::model::history::History;

/// Stands in the profile file for a probability that the history says nothing about.
pub const UNOBSERVED: f64 = 0.5;

/// Change probabilities, estimated from a release history.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The number of releases.
    pub releases: usize,
    /// The mean time between two.
    pub interval_h: f64,
    /// In the catalog's order.
    pub parameters: Vec<FittedParameter>,
    /// What was assumed, and what the history cannot tell, in sentences.
    pub notes: Vec<String>,
    /// About levels that are permanent only because no release left them.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) catalog: Arc<Catalog>,
    #[serde(skip)]
    pub(crate) history: History,
}

/// How one parameter changes. A probability with no observation is undefined.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FittedParameter {
    /// Its name.
    pub name: String,
    /// For two levels, the probability of going from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gain: Option<Real>,
    /// For two levels, the probability of going from 1 to 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lose: Option<Real>,
    /// For more levels; row: from, column: to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matrix: Option<Vec<Vec<Real>>>,
    /// The evidence for each move.
    pub transitions: Vec<Transition>,
}

/// The evidence for one move.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Transition {
    /// The level before.
    pub from: usize,
    /// The level after.
    pub to: usize,
    /// The releases that made this move.
    pub count: u64,
    /// The releases that began at `from`.
    pub out_of: u64,
    /// Its probability.
    #[serde(flatten)]
    pub estimate: Estimate,
}

impl FittedParameter {
    /// The counts of the moves; row: from, column: to.
    pub(crate) fn counts(&self) -> Vec<Vec<u64>> {
        let moves = self.transitions.chunk_by(|a, b| a.from == b.from);
        let row = |moves: &[Transition]| {
            let mut counts = moves.iter().map(|transition| transition.count).collect_vec();
            counts.insert(moves[0].from, moves[0].out_of - counts.iter().sum::<u64>());
            counts
        };
        moves.map(row).collect()
    }

    /// The transition matrix. A level at which no release began keeps its row of `before`, or is left with [`UNOBSERVED`].
    pub(crate) fn rows(&self, before: Option<&DMatrix<f64>>) -> Vec<Vec<f64>> {
        let counts = self.counts();
        let entry = |from: usize, to: usize| match (counts[from].iter().sum::<u64>(), before) {
            (0, Some(matrix)) => matrix[(from, to)],
            (0, None) if from == to => 1.0 - UNOBSERVED,
            (0, None) => UNOBSERVED / (counts.len() - 1) as f64,
            (total, _) => counts[from][to] as f64 / total as f64,
        };
        (0..counts.len()).map(|from| (0..counts.len()).map(|to| entry(from, to)).collect()).collect()
    }
}

fn fit_parameter(parameter: &Parameter, position: usize, history: &History) -> FittedParameter {
    let mut counts = vec![vec![0_u64; parameter.levels]; parameter.levels];
    for [before, after] in history.known_pairs(&[position]) {
        counts[usize::from(before.profile[position])][usize::from(after.profile[position])] += 1;
    }
    let totals = counts.iter().map(|row| row.iter().sum::<u64>()).collect_vec();
    let matrix = counts
        .iter()
        .zip(&totals)
        .map(|(row, total)| row.iter().map(|count| Real(*count as f64 / *total as f64)).collect_vec())
        .collect_vec();
    let moves = (0..parameter.levels).cartesian_product(0..parameter.levels).filter(|(from, to)| from != to);
    let transition = |(from, to): (usize, usize)| Transition {
        from,
        to,
        count: counts[from][to],
        out_of: totals[from],
        estimate: Estimate::proportion(counts[from][to], totals[from]),
    };
    let is_binary = parameter.levels == 2;
    FittedParameter {
        name: parameter.name.clone(),
        gain: is_binary.then_some(matrix[0][1]),
        lose: is_binary.then_some(matrix[1][0]),
        transitions: moves.map(transition).collect(),
        matrix: (!is_binary).then_some(matrix),
    }
}

pub fn fit(catalog: &Arc<Catalog>, history: History) -> Result<Fit> {
    let releases = history.releases.len();
    let interval_h = history.releases[releases - 1].at / (releases - 1) as f64;
    if interval_h == 0.0 {
        return Err(Error::input(
            format!("every release of `{}` has the same date, so there is no interval to fit", history.name),
            "check the `date` column",
        ));
    }
    let parameters = catalog
        .parameters
        .iter()
        .enumerate()
        .map(|(position, parameter)| fit_parameter(parameter, position, &history))
        .collect_vec();
    let unobserved = parameters.iter().zip(&catalog.parameters).flat_map(|(parameter, declared)| {
        let levels = parameter
            .transitions
            .iter()
            .filter(|transition| transition.out_of == 0)
            .map(|transition| transition.from)
            .dedup();
        levels.map(|level| Note::UnobservedLevel {
            parameter: parameter.name.clone(),
            level: declared.level_name(level),
            stand_in: UNOBSERVED,
        })
    });
    let mut permanent = Vec::new();
    for (position, fitted) in parameters.iter().enumerate().filter(|(position, _)| history.logged[*position]) {
        for (level, row) in fitted.counts().into_iter().enumerate() {
            if row[level] > 0 && row[level] == row.iter().sum::<u64>() {
                permanent.push((catalog.parameters[position].at_level(level as u8), row[level]));
            }
        }
    }
    Ok(Fit {
        warnings: sentences((!permanent.is_empty()).then_some(Note::PermanentLevels(permanent))),
        releases,
        interval_h,
        notes: sentences(unobserved),
        parameters,
        catalog: catalog.clone(),
        history,
    })
}
