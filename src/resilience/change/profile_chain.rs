//! The chain of profiles itself: its distribution, its matrix and how fast it converges.

use itertools::Itertools;
use nalgebra::DMatrix;
use serde::Serialize;

use super::profile_distribution::{Marginal, ProfileDistribution, ProfileProbability, marginals};
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::notes::{Note, noting_reach, sentences};
use crate::markov;
use crate::model::application::Application;
use crate::model::changes::ChangeModel;
use crate::model::profile::Profile;
use crate::model::units::number;
use crate::resilience::engine::distribution::Mixture;

/// The profiles that are listed of a large space, unless a number is asked for.
const LIKELIEST: usize = 100;
const MOST_POWERS: usize = 200;
/// A power has reached the limit when no entry is further from it than this.
const CONVERGED: f64 = 1e-6;

/// The distribution of the profile, and how fast it settles.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileChain {
    /// The number of events after which `probability` holds; absent for the stationary distribution.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<u64>,
    /// Each profile with its probability.
    pub profiles: Vec<ProfileProbability>,
    /// Whether every profile is listed, or only the likeliest.
    pub complete: bool,
    /// Each level of each parameter, in the order of the catalog.
    pub marginals: Vec<Marginal>,
    /// On a small space, how far each power of the matrix is from the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub convergence: Option<Vec<PowerDistance>>,
    /// Whether the powers reached their limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged: Option<bool>,
    /// If asked for, the transition matrix of one event, on all the profiles in the catalog's order; row: from, column: to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matrix: Option<Vec<Vec<f64>>>,
    /// With `matrix` and `after`, that matrix raised to the number of events.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matrix_power: Option<Vec<Vec<f64>>>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) transitions: Option<DMatrix<f64>>,
}

/// One step of the convergence of the matrix P.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PowerDistance {
    /// The power k.
    pub events: usize,
    /// The largest entry of |P^(k+1) − P^k|.
    pub distance: f64,
}

/// Lists the profiles with their probabilities: the `rows` likeliest, or else all if they are few. On a small space,
/// also follows the powers of the matrix.
pub fn profile_chain(
    application: &Application,
    after: Option<u64>,
    rows: Option<usize>,
    with_matrix: bool,
) -> Result<ProfileChain> {
    application.changes()?;
    let count = application.catalog.profile_count();
    let is_small = count <= limits::PRINTED_MATRIX_PROFILES as f64;
    if with_matrix && !is_small {
        let message = format!(
            "--matrix prints at most {} profiles, and there are {}",
            limits::PRINTED_MATRIX_PROFILES,
            number(count)
        );
        return Err(Error::out_of_reach(message, "use `aftra export --to prism`"));
    }
    let mut notes = Vec::new();
    let distribution = noting_reach(ProfileDistribution::new(application, after), "The list of profiles", &mut notes)?;
    let rows = rows.or((count > limits::LISTED_PROFILES as f64).then_some(LIKELIEST));
    let listed = |distribution: ProfileDistribution<'_>| {
        rows.map_or_else(|| distribution.all(), |rows| distribution.likeliest(rows))
    };
    let profiles = distribution.map(listed).unwrap_or_default();
    let complete = profiles.len() as f64 == count;
    if !complete && !profiles.is_empty() {
        notes.push(Note::LikeliestProfilesOnly { profiles: count, listed: profiles.len() });
    }
    let mut chain = ProfileChain {
        after,
        profiles,
        complete,
        marginals: marginals(application, after)?,
        convergence: None,
        converged: None,
        matrix: None,
        matrix_power: None,
        notes: sentences(notes),
        transitions: None,
    };
    if is_small {
        chain.follow_powers(application, with_matrix)?;
    }
    Ok(chain)
}

/// In the catalog's order, which is that of the matrix.
pub fn all_profiles(application: &Application) -> Vec<Profile> {
    application.catalog.enumerate(0..application.catalog.parameters.len()).collect()
}

pub fn rows_of(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

impl ProfileChain {
    /// Builds the matrix, and raises it until it settles.
    fn follow_powers(&mut self, application: &Application, with_matrix: bool) -> Result<()> {
        let profiles = all_profiles(application);
        let values = profiles.iter().map(|profile| application.values(profile)).collect_vec();
        let mut rows = Vec::new();
        for from in &profiles {
            let next = Mixture::next(application, from)?;
            rows.push(values.iter().map(|to| next.at(to)).collect_vec());
        }
        let matrix = DMatrix::from_fn(rows.len(), rows.len(), |from, to| rows[from][to]);
        let (distances, converged) = convergence(&matrix, &limit(application, &values)?);
        if !converged {
            self.notes.push(Note::UnconvergedPowers { events: MOST_POWERS }.into());
        }
        self.convergence = Some(distances);
        self.converged = Some(converged);
        self.matrix = with_matrix.then_some(rows);
        self.matrix_power = self.after.filter(|_| with_matrix).map(|events| rows_of(&markov::power(&matrix, events)));
        self.transitions = Some(matrix);
        Ok(())
    }
}

/// The limit of the powers, if there is one; a periodic chain stays far from whatever this returns.
fn limit(application: &Application, values: &[Vec<usize>]) -> Result<DMatrix<f64>> {
    let size = values.len();
    let ChangeModel::Independent(matrices) = &application.changes()?.model else {
        let long_run = Mixture::long_run(application)?;
        return Ok(DMatrix::from_fn(size, size, |_, to| long_run.at(&values[to])));
    };
    let limits_of = |matrix: &DMatrix<f64>| {
        let chain = markov::Chain::from_matrix(matrix);
        let (_, closed_classes) = chain.structure(0..chain.len());
        match closed_classes.len() {
            1 => Ok(vec![chain.long_run(0)?; chain.len()]),
            _ => (0..chain.len()).map(|start| chain.long_run(start)).collect(),
        }
    };
    let limits: Vec<Vec<Vec<f64>>> = matrices.iter().map(limits_of).collect::<Result<_>>()?;
    Ok(DMatrix::from_fn(size, size, |from, to| {
        limits.iter().enumerate().map(|(group, rows)| rows[values[from][group]][values[to][group]]).product()
    }))
}

fn convergence(matrix: &DMatrix<f64>, limit: &DMatrix<f64>) -> (Vec<PowerDistance>, bool) {
    let mut power = matrix.clone();
    let mut distances = Vec::new();
    for events in 1..=MOST_POWERS {
        let next = &power * matrix;
        distances.push(PowerDistance { events, distance: (&next - &power).amax() });
        if (&power - limit).amax() <= CONVERGED {
            return (distances, true);
        }
        power = next;
    }
    (distances, false)
}
