//! All the moves of one group as one input: counted, learned, or about their stated values.

use itertools::Itertools;
use nalgebra::DMatrix;

use crate::basics::real::RELATIVE_ROUNDING;
use crate::model::changes::{Changes, Counts};
use crate::model::learned::Learning;
use crate::variants::global::quantiles::gamma_quantile;

/// A stated move varies from its value over this, to its value times this.
const MOVE_FACTOR: f64 = 2.0;
/// A learned group draws its own typical rate for each class of move.
const CLASSES: usize = 2;

/// The work of one quantile of a gamma law, and of one learned rate, in steps of about a nanosecond.
const GAMMA_STEPS: f64 = 3000.0;
const RATE_STEPS: f64 = 400.0;

enum Law<'a> {
    /// Log-uniform about the stated moves in one release.
    About(DMatrix<f64>),
    /// Dirichlet's law for each row of counts.
    Counted(&'a DMatrix<f64>),
    /// The posterior of these learned moves, by their positions among all.
    Learned(&'a Learning, Vec<usize>),
}

/// Its numbers are one for each move: a rate per hour if they are learned, and otherwise the mean in one release.
pub struct VariedMoves<'a> {
    pub group: usize,
    /// (from, to), row by row.
    pub moves: Vec<(usize, usize)>,
    size: usize,
    law: Law<'a>,
}

fn off_diagonal(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).cartesian_product(0..size).filter(|(from, to)| from != to)
}

impl<'a> VariedMoves<'a> {
    /// Of each group that changes.
    pub fn about_stated(changes: &Changes) -> Vec<Self> {
        let of_group = |(group, matrix): (usize, DMatrix<f64>)| {
            let moves = off_diagonal(matrix.nrows()).filter(|entry| matrix[*entry] > 0.0).collect_vec();
            (!moves.is_empty()).then(|| Self { group, moves, size: matrix.nrows(), law: Law::About(matrix) })
        };
        changes.moves_per_release().into_iter().enumerate().filter_map(of_group).collect()
    }

    /// Of each group whose moves were counted or learned.
    pub fn uncertain(changes: &'a Changes) -> Vec<Self> {
        let mut all = Vec::new();
        for counts in &changes.counts {
            let size = counts.moves.nrows();
            let law = Law::Counted(&counts.moves);
            let moves = off_diagonal(size).filter(|(from, _)| !counts.certain_levels.contains(from)).collect_vec();
            all.extend((!moves.is_empty()).then_some(Self { group: counts.group, moves, size, law }));
        }
        if let Some(learning) = &changes.learning {
            let learned = &learning.learned;
            for group in learning.uncertain_moves().map(|uncertain| uncertain.group).dedup() {
                let positions = learned.moves.iter().positions(|other| other.group == group).collect_vec();
                let moves = positions.iter().map(|at| (learned.moves[*at].from, learned.moves[*at].to)).collect();
                all.push(Self {
                    group,
                    moves,
                    size: learned.groups[group].size(),
                    law: Law::Learned(learning, positions),
                });
            }
        }
        all
    }

    /// A label for each coordinate, which says what it draws.
    pub fn coordinates(&self) -> Vec<usize> {
        let entries = self.size * self.size;
        let of_moves = self.moves.iter().map(|(from, to)| from * self.size + to);
        match self.law {
            Law::About(_) => of_moves.collect(),
            Law::Counted(_) => (0..entries).collect(),
            Law::Learned(..) => (entries..entries + CLASSES).chain(of_moves).collect(),
        }
    }

    /// Of [`Self::draw`], beyond what any coordinate takes.
    pub fn work(&self) -> f64 {
        match self.law {
            Law::About(_) => 0.0,
            Law::Counted(counts) => GAMMA_STEPS * counts.len() as f64,
            Law::Learned(..) => RATE_STEPS * self.moves.len() as f64,
        }
    }

    /// Appends its numbers at these coordinates.
    pub fn draw(&self, levels: &[f64], numbers: &mut Vec<f64>) {
        match &self.law {
            Law::About(stated) => self.draw_about(stated, levels, numbers),
            Law::Counted(counts) => {
                let is_drawn = |level: usize| self.moves.iter().any(|(from, _)| *from == level);
                for (from, levels) in levels.chunks(self.size).enumerate().filter(|(from, _)| is_drawn(*from)) {
                    let part = |to: usize| gamma_quantile(counts[(from, to)] + Counts::PRIOR, levels[to]);
                    let parts = (0..self.size).map(part).collect_vec();
                    let sum: f64 = parts.iter().sum();
                    numbers.extend((0..self.size).filter(|to| *to != from).map(|to| parts[to] / sum));
                }
            }
            Law::Learned(learning, positions) => {
                let posterior = &learning.learned.posterior;
                let typicals = posterior.typicals_at([levels[0], levels[1]]);
                let rate = |(at, level): (&usize, &f64)| posterior.moves[*at].rate_at(typicals, *level);
                numbers.extend(positions.iter().zip(&levels[CLASSES..]).map(rate));
            }
        }
    }

    /// A row that would pass 1 is scaled down, unless the stated one passes it too, as only rates can.
    fn draw_about(&self, stated: &DMatrix<f64>, levels: &[f64], numbers: &mut Vec<f64>) {
        let mut levels = levels.iter();
        for row in self.moves.chunk_by(|(from, _), (other, _)| from == other) {
            let start = numbers.len();
            let drawn = |(entry, level): (&(usize, usize), &f64)| {
                stated[*entry] * (MOVE_FACTOR.ln() * (2.0 * level - 1.0)).exp()
            };
            numbers.extend(row.iter().zip(&mut levels).map(drawn));
            let exits: f64 = numbers[start..].iter().sum();
            let (from, _) = row[0];
            if exits > 1.0 && !is_left_more_than_once(stated, from) {
                for number in &mut numbers[start..] {
                    *number /= exits;
                }
            }
        }
    }

    /// Puts its numbers into the group's moves in one release. The diagonal is left to the caller.
    pub fn apply(&self, numbers: &[f64], changes: &Changes, matrix: &mut DMatrix<f64>) {
        if let (Law::Learned(..), Some(learning)) = (&self.law, &changes.learning) {
            let rates = self.moves.iter().copied().zip(numbers.iter().copied());
            *matrix = learning.moves_of_group(self.group, rates, changes.release_interval);
        } else {
            for (entry, number) in self.moves.iter().zip(numbers) {
                matrix[*entry] = *number;
            }
        }
    }

    /// Whether the move at a position is drawn in vain, since the file states it.
    pub fn is_stated(&self, position: usize) -> bool {
        let Law::Learned(learning, _) = &self.law else { return false };
        let entry = self.moves[position];
        !learning.uncertain_moves().any(|other| other.group == self.group && (other.from, other.to) == entry)
    }
}

/// Whether the moves from a level in one release add up to more than 1, beyond rounding.
pub fn is_left_more_than_once(per_release: &DMatrix<f64>, level: usize) -> bool {
    per_release[(level, level)] < -RELATIVE_ROUNDING
}
