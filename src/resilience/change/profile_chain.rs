//! The chain of profiles itself: its distribution, its matrix and how fast it converges.

use itertools::Itertools;
use nalgebra::DMatrix;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::markov::{Composition, Operator};
use crate::model::application::Application;
use crate::model::changes::ChangeModel;
use crate::model::formula::Formula;
use crate::model::profile::Profile;
use crate::model::units::number;
use crate::named::Named;
use crate::note::Note;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::distribution::Mixture;
use crate::{limits, markov};

const LIKELIEST: usize = 100;
const MOST_POWERS: usize = 200;
/// A power has reached the limit when no entry is further from it than this.
const CONVERGED: f64 = 1e-6;
/// Profiles up to which the `single` model is stepped through for `--after`.
const STEPPED_PROFILES: f64 = 65_536.0;

/// The distribution of the profile, and how fast it settles.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileChain {
    /// The number of events after which `probability` holds; absent for the long run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<u64>,
    /// Each profile with its probability.
    pub profiles: Vec<ProfileProbability>,
    /// Whether every profile is listed, or only the likeliest.
    pub complete: bool,
    /// On a small space, how far each power of the matrix is from the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub convergence: Option<Vec<PowerDistance>>,
    /// Whether the powers reached their limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged: Option<bool>,
    /// If asked for, the transition matrix; row: from, column: to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matrix: Option<Vec<Vec<f64>>>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) noted: Vec<Note>,
    #[serde(skip)]
    pub(crate) transitions: Option<DMatrix<f64>>,
}

/// One profile of the chain.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileProbability {
    /// The level of each parameter.
    pub profile: Named<u8>,
    /// In the long run, or after the given number of events.
    pub probability: f64,
    /// The probability that the profile after this one is covered or trivial.
    pub next_change_ratio: f64,
    #[serde(skip)]
    pub(crate) levels: Profile,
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

/// Lists the profiles with their probabilities; on a small space, also follows the powers of the matrix.
pub fn profile_chain(application: &Application, after: Option<u64>, with_matrix: bool) -> Result<ProfileChain> {
    application.changes()?;
    let count = application.catalog.profile_count();
    let complete = count <= limits::LISTED_PROFILES as f64;
    let is_small = count <= limits::PRINTED_MATRIX_PROFILES as f64;
    if with_matrix && !is_small {
        let message = format!(
            "--matrix prints at most {} profiles, and there are {}",
            limits::PRINTED_MATRIX_PROFILES,
            number(count)
        );
        return Err(Error::out_of_reach(message, "use `aftra export --to prism`"));
    }
    let profiles = with_next_change(application, distribution(application, after, complete)?)?;
    let mut notes = Vec::new();
    if !complete {
        notes.push(Note::LikeliestProfilesOnly { profiles: count, listed: profiles.len() });
    }
    let mut chain = ProfileChain {
        after,
        profiles,
        complete,
        convergence: None,
        converged: None,
        matrix: None,
        notes: Vec::new(),
        noted: notes,
        transitions: None,
    };
    if is_small {
        chain.follow_powers(application, with_matrix)?;
    }
    Ok(chain)
}

/// Every profile if `complete`, else the likeliest, each with its probability after some events or in the long run.
fn distribution(application: &Application, after: Option<u64>, complete: bool) -> Result<Vec<(Profile, f64)>> {
    let all = || application.catalog.enumerate(0..application.catalog.parameters.len());
    let mixture = match after {
        Some(events) => Mixture::after(application, events)?,
        None => Some(Mixture::long_run(application)?),
    };
    let Some(mixture) = mixture else {
        let rows = all().zip(stepped(application, after.unwrap_or(0))?);
        return Ok(if complete {
            rows.collect()
        } else {
            rows.sorted_by(|(_, probability), (_, other)| other.total_cmp(probability)).take(LIKELIEST).collect()
        });
    };
    let listed = if complete {
        all().map(|profile| application.values(&profile)).collect()
    } else {
        mixture.likeliest(LIKELIEST)
    };
    Ok(listed.iter().map(|values| (application.profile(values), mixture.at(values))).collect())
}

fn with_next_change(application: &Application, listed: Vec<(Profile, f64)>) -> Result<Vec<ProfileProbability>> {
    let safe = Counted::new(application, &*Coherence::of(application)?, &Formula::TRUE)?.safe;
    let row = |(levels, probability): (Profile, f64)| {
        let next_change_ratio = Mixture::next_release(application, &levels)?.probability(&safe);
        let profile = application.catalog.named_levels(&levels);
        Ok(ProfileProbability { profile, probability, next_change_ratio, levels })
    };
    listed.into_iter().map(row).collect()
}

impl ProfileChain {
    /// Builds the matrix on the listed profiles, which must be all of them, and raises it until it settles.
    fn follow_powers(&mut self, application: &Application, with_matrix: bool) -> Result<()> {
        let values = self.profiles.iter().map(|row| application.values(&row.levels)).collect_vec();
        let mut rows = Vec::new();
        for from in &self.profiles {
            let next = Mixture::next(application, &from.levels)?;
            rows.push(values.iter().map(|to| next.at(to)).collect_vec());
        }
        let matrix = DMatrix::from_fn(rows.len(), rows.len(), |from, to| rows[from][to]);
        let (distances, converged) = convergence(&matrix, &limit(application, &values)?);
        if !converged {
            self.noted.push(Note::UnconvergedPowers { events: MOST_POWERS });
        }
        self.convergence = Some(distances);
        self.converged = Some(converged);
        self.matrix = with_matrix.then_some(rows);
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
    let rows_of = |matrix: &DMatrix<f64>| {
        let chain = markov::Chain::from_matrix(matrix);
        let (_, closed_classes) = chain.structure(0..chain.len());
        match closed_classes.len() {
            1 => Ok(vec![chain.long_run(0)?; chain.len()]),
            _ => (0..chain.len()).map(|start| chain.long_run(start)).collect(),
        }
    };
    let limits: Vec<Vec<Vec<f64>>> = matrices.iter().map(rows_of).collect::<Result<_>>()?;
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

/// The distribution under the `single` model, in the catalog's order.
fn stepped(application: &Application, events: u64) -> Result<Vec<f64>> {
    let catalog = &application.catalog;
    if catalog.profile_count() > STEPPED_PROFILES {
        return Err(Error::out_of_reach(
            format!("--after takes at most {STEPPED_PROFILES} profiles under the `single` model"),
            "leave it out for the long run",
        ));
    }
    let factor =
        |levels: usize| DMatrix::from_fn(levels, levels, |from, to| f64::from(from != to) / (levels - 1) as f64);
    let operator = Operator::new(
        catalog.parameters.iter().map(|parameter| factor(parameter.levels)).collect(),
        Composition::Average,
        1.0,
    );
    let mut vector = catalog
        .enumerate(0..catalog.parameters.len())
        .map(|profile| f64::from(profile == application.initial))
        .collect_vec();
    // Every eigenvalue but ±1 is within 1 − 1/(2n), so past 100n events only the parity matters.
    let settled = 100 * catalog.parameters.len() as u64;
    // The matrix is symmetric, so it moves distributions as it moves functions.
    for _ in 0..events.min(settled + events % 2) {
        operator.apply(&mut vector);
    }
    Ok(vector)
}
