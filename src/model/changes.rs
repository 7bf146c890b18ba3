//! How a profile changes: the moves of each group of parameters at one event.

use itertools::Itertools;
use nalgebra::DMatrix;

use super::learned::Learning;
use crate::basics::notes::Note;

#[derive(Clone, Debug)]
pub enum ChangeModel {
    /// One transition matrix for each group; the chain is their Kronecker product.
    Independent(Vec<DMatrix<f64>>),
    /// The next profile is uniform over the non-trivial ones.
    Uniform,
    /// One parameter moves to another of its levels.
    Single,
}

#[derive(Clone, Debug)]
pub struct Changes {
    /// The mean time between the events of the chain, in hours.
    pub interval: f64,
    /// T, the mean time between releases. It is `interval`, unless some move is too quick for one event a release.
    pub release_interval: f64,
    pub model: ChangeModel,
    /// How long the application will live, in hours.
    pub horizon: Option<f64>,
    /// The groups whose moves were counted.
    pub counts: Vec<Counts>,
    /// If the file names a log.
    pub learning: Option<Learning>,
    /// What was assumed in reading them, in sentences.
    pub notes: Vec<String>,
}

/// The moves of one group that were seen.
#[derive(Clone, Debug)]
pub struct Counts {
    pub group: usize,
    /// The dotted key of the group's table.
    pub key: String,
    /// Row: from, column: to.
    pub moves: DMatrix<f64>,
    /// The levels whose moves were set in place of the file's, and so stay as they are in every draw.
    pub certain_levels: Vec<usize>,
}

impl Counts {
    /// What Jeffreys's prior adds to each count.
    pub const PRIOR: f64 = 0.5;

    /// The moves off the diagonal that are drawn, as (from, to).
    pub fn drawn_moves(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.moves.nrows()).cartesian_product(0..self.moves.nrows());
        all.filter(|(from, to)| from != to && !self.certain_levels.contains(from))
    }
}

impl ChangeModel {
    /// The moves of one group of this size. Under `single` they are those of the parameter that is chosen to move.
    pub fn factor(&self, group: usize, size: usize) -> DMatrix<f64> {
        match self {
            Self::Independent(matrices) => matrices[group].clone(),
            Self::Uniform => DMatrix::from_element(size, size, 1.0 / size as f64),
            Self::Single => DMatrix::from_fn(size, size, |from, to| f64::from(from != to) / (size - 1) as f64),
        }
    }
}

/// The same moves, `scale` times as likely: I + scale · (P − I).
fn scaled(mut matrix: DMatrix<f64>, scale: f64) -> DMatrix<f64> {
    if scale != 1.0 {
        matrix *= scale;
        fill_diagonal(&mut matrix);
    }
    matrix
}

/// The fewest equal events of a release at which no level is left with a probability over 1.
pub fn events_for<'a>(per_release: impl IntoIterator<Item = &'a DMatrix<f64>>) -> f64 {
    /// A probability of 1 must not pass it by rounding, and double the events.
    const ROUNDING: f64 = 1e-12;
    let exits = |matrix: &'a DMatrix<f64>| (0..matrix.nrows()).map(|level| 1.0 - matrix[(level, level)]);
    let most_exits = per_release.into_iter().flat_map(exits).fold(0.0, f64::max);
    (most_exits * (1.0 - ROUNDING)).ceil().max(1.0)
}

/// A group's moves at one of so many events of a release.
pub fn at_one_event(per_release: DMatrix<f64>, events: f64) -> DMatrix<f64> {
    scaled(per_release, 1.0 / events).map(|probability| probability.clamp(0.0, 1.0))
}

/// Makes each row sum to 1. Where a level is left more than once a release, its entry is then negative.
pub fn fill_diagonal(matrix: &mut DMatrix<f64>) {
    for level in 0..matrix.nrows() {
        matrix[(level, level)] = 0.0;
        matrix[(level, level)] = 1.0 - matrix.row(level).sum();
    }
}

/// The share of the releases that are harmless, from the shares of the events that are harmless and that end a
/// configuration. Shorter steps add harmless events, but no inconsistency and no protected time.
pub fn harmless_releases(harmless: f64, inconsistent: f64, events_per_release: f64) -> f64 {
    (harmless - (events_per_release - 1.0) * inconsistent).max(0.0)
}

impl Changes {
    /// The largest share of the events that change something, over all the profiles.
    pub fn changing_share(&self) -> f64 {
        let ChangeModel::Independent(matrices) = &self.model else { return 1.0 };
        (1.0 - matrices.iter().map(|matrix| matrix.diagonal().min()).product::<f64>()).max(0.0)
    }

    pub fn reading_notes(&self) -> Vec<Note> {
        self.notes.iter().cloned().map(Note::Worded).collect()
    }

    /// A whole number, and most often 1.
    pub fn events_per_release(&self) -> f64 {
        (self.release_interval / self.interval).round()
    }

    /// For each group, the mean number of each move in one release, which is its rate times T. Rows sum to 1.
    pub fn moves_per_release(&self) -> Vec<DMatrix<f64>> {
        let ChangeModel::Independent(matrices) = &self.model else { return Vec::new() };
        matrices.iter().map(|matrix| scaled(matrix.clone(), self.events_per_release())).collect()
    }

    /// Sets those, and cuts a release into the fewest equal events at which no level is left with a probability over 1.
    pub fn set_moves_per_release(&mut self, matrices: Vec<DMatrix<f64>>) {
        let events = events_for(&matrices);
        self.model =
            ChangeModel::Independent(matrices.into_iter().map(|matrix| at_one_event(matrix, events)).collect());
        self.interval = self.release_interval / events;
    }
}
