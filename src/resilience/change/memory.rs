//! For how many events an application remembers where it started.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use crate::basics::error::Result;
use crate::logic::Set;
use crate::model::application::{Application, Policy};
use crate::model::changes::ChangeModel;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::distribution::Mixture;

/// The mean wait for the rarest way out of any value of a group.
fn slowest_exit(matrix: &DMatrix<f64>) -> f64 {
    let leaving = |from: usize| (0..matrix.nrows()).filter(|to| *to != from).map(|to| matrix[(from, to)]).sum::<f64>();
    (0..matrix.nrows()).map(leaving).filter(|probability| *probability > 0.0).map(f64::recip).fold(0.0, f64::max)
}

/// The long-run mean stay in a set: its probability over that of leaving it at an event. Zero if it is never left.
fn mean_stay(coherence: &Coherence, set: Set, matrices: &[DMatrix<f64>], long_run: &Mixture) -> f64 {
    let mut pairs = DMatrix::zeros(2, 2);
    for (share, weights) in long_run.terms() {
        let laws = matrices
            .iter()
            .zip(weights)
            .map(|(matrix, probabilities)| DMatrix::from_diagonal(&DVector::from_column_slice(probabilities)) * matrix)
            .collect_vec();
        pairs +=
            coherence.diagram.first_of_pairs(&[set, Set::ALL], &laws).unwrap_or_else(|_| DMatrix::zeros(2, 2)) * *share;
    }
    // Row: before the event, column: after it; first inside the set, then outside.
    let inside = pairs.row(0).sum();
    let leaving = pairs[(0, 1)];
    if leaving > 0.0 { inside / leaving } else { 0.0 }
}

/// The profile remembers as long as its slowest move takes. A configuration that is kept while it holds may
/// remember for longer, if it takes several moves to end it.
pub fn events(application: &Application) -> Result<f64> {
    let ChangeModel::Independent(matrices) = &application.changes()?.model else {
        return Ok(application.groups.len() as f64);
    };
    let of_profile = matrices.iter().map(slowest_exit).fold(0.0, f64::max);
    let Some(long_run) = Mixture::long_run(application).ok().filter(|_| application.policy != Policy::Preferred) else {
        return Ok(of_profile);
    };
    let coherence = Coherence::of(application)?;
    Ok(coherence.holds.iter().map(|set| mean_stay(&coherence, *set, matrices, &long_run)).fold(of_profile, f64::max))
}
