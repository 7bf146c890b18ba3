//! Gaussian elimination without subtraction (Grassmann, Taksar and Heyman).
//!
//! Each pivot is the sum of the rates that leave the state, never one minus the rest, so every
//! entry of a solution keeps its relative precision however stiff the chain is. The matrix is
//! stored in tiles, and absent tiles cost nothing: states that talk to few others should come first.

use nalgebra::{DMatrix, DVectorView, DVectorViewMut};
use rayon::prelude::*;

use super::Chain;
use crate::error::{Error, Result};
use crate::limits;

const TILE: usize = 96;
const ALTERNATIVE: &str = "let fewer parameters change, or use `aftra simulate`";

type TileRow = Vec<Option<DMatrix<f64>>>;

/// The factors of D − A, where A holds the rates within a subset of states and D their total rates.
pub struct Elimination {
    /// Below the diagonal, rates divided by the pivot; above it, rates.
    tiles: Vec<TileRow>,
    pivots: Vec<f64>,
}

impl Elimination {
    /// Rates to states outside `subset` are exits, and so is `extra_exit` from every state.
    /// Each state must be able to reach an exit.
    pub fn new(chain: &Chain, subset: &[usize], extra_exit: f64) -> Result<Self> {
        let size = subset.len();
        let count = size.div_ceil(TILE);
        let side = |tile: usize| TILE.min(size - tile * TILE);
        let mut positions = vec![usize::MAX; chain.len()];
        subset.iter().enumerate().for_each(|(position, state)| positions[*state] = position);
        limits::reserve(filled_tiles(chain, subset, &positions) * TILE * TILE * 8, "the exact solution", ALTERNATIVE)?;

        let mut tiles: Vec<TileRow> = vec![vec![None; count]; count];
        let mut exits = vec![extra_exit; size];
        for (row, state) in subset.iter().enumerate() {
            for (target, rate) in chain.row(*state) {
                match positions[target] {
                    usize::MAX => exits[row] += rate,
                    column => {
                        let tile = tiles[row / TILE][column / TILE]
                            .get_or_insert_with(|| DMatrix::zeros(side(row / TILE), side(column / TILE)));
                        tile[(row % TILE, column % TILE)] += rate;
                    }
                }
            }
        }
        let mut pivots = Vec::with_capacity(size);
        for step in 0..count {
            let (done, later) = tiles.split_at_mut(step + 1);
            let (own_exits, later_exits) = exits[step * TILE..].split_at_mut(side(step));
            let (diagonal, right) = done[step][step..].split_at_mut(1);
            let diagonal = diagonal[0].get_or_insert_with(|| DMatrix::zeros(side(step), side(step)));
            let mut leaving = own_exits.to_vec();
            for tile in right.iter().flatten() {
                leaving.iter_mut().zip(&tile.column_sum()).for_each(|(total, rate)| *total += rate);
            }
            let own_pivots = factor_tile(diagonal, leaving);
            if own_pivots.iter().any(|pivot| !pivot.is_normal()) {
                return Err(Error::out_of_reach(
                    "the chain's probabilities are too small for floating-point numbers",
                    "round the smallest ones to zero",
                ));
            }
            if !later.is_empty() {
                let [lower, upper] = inverse_factors(diagonal, &own_pivots);
                right.par_iter_mut().flatten().for_each(|tile| *tile = &lower * &*tile);
                let passed = &lower * DVectorView::from_slice(own_exits, side(step));
                later.par_iter_mut().zip(later_exits.par_chunks_mut(TILE)).for_each(|(row, exits)| {
                    let (own, rest) = row[step..].split_at_mut(1);
                    let Some(multipliers) = &mut own[0] else { return };
                    *multipliers = &*multipliers * &upper;
                    DVectorViewMut::from_slice(exits, multipliers.nrows()).gemv(1.0, multipliers, &passed, 1.0);
                    for (target, source) in rest.iter_mut().zip(right.iter()) {
                        let Some(source) = source else { continue };
                        target.get_or_insert_with(|| DMatrix::zeros(multipliers.nrows(), source.ncols())).gemm(
                            1.0,
                            multipliers,
                            source,
                            1.0,
                        );
                    }
                });
            }
            pivots.extend(own_pivots);
        }
        Ok(Self { tiles, pivots })
    }

    /// From each state, the reward gathered before the exit: solves (D − A)x = rewards.
    pub fn gathered(&self, mut x: Vec<f64>) -> Vec<f64> {
        let count = self.tiles.len();
        for row in 0..count {
            for column in 0..=row {
                self.for_columns(row, column, false, |index, first, entries| {
                    let (skip, value) = ((index + 1).saturating_sub(first), x[index]);
                    x[first..].iter_mut().zip(entries).skip(skip).for_each(|(sum, entry)| *sum += entry * value);
                });
            }
        }
        for row in (0..count).rev() {
            for column in (row..count).rev() {
                self.for_columns(row, column, true, |index, first, entries| {
                    if row == column {
                        x[index] /= self.pivots[index];
                    }
                    let (before, own) = x.split_at_mut(index);
                    before[first..].iter_mut().zip(entries).for_each(|(sum, entry)| *sum += entry * own[0]);
                });
            }
        }
        x
    }

    /// The time spent in each state before the exit: solves x(D − A) = start.
    pub fn occupancy(&self, mut x: Vec<f64>) -> Vec<f64> {
        let count = self.tiles.len();
        for column in 0..count {
            for row in 0..=column {
                self.for_columns(row, column, false, |index, first, entries| {
                    x[index] += x[first..index].iter().zip(entries).map(|(value, entry)| value * entry).sum::<f64>();
                    if row == column {
                        x[index] /= self.pivots[index];
                    }
                });
            }
        }
        for column in (0..count).rev() {
            for row in (column..count).rev() {
                self.for_columns(row, column, true, |index, first, entries| {
                    let terms = x[first..].iter().zip(entries).skip((index + 1).saturating_sub(first));
                    x[index] += terms.map(|(value, entry)| value * entry).sum::<f64>();
                });
            }
        }
        x
    }

    /// Visits each column of a tile with its index, the index of its first row and its entries.
    #[inline]
    fn for_columns(&self, row: usize, column: usize, backward: bool, mut visit: impl FnMut(usize, usize, &[f64])) {
        let Some(tile) = &self.tiles[row][column] else { return };
        let columns = tile.as_slice().chunks_exact(tile.nrows()).enumerate();
        let visit = |(offset, entries)| visit(column * TILE + offset, row * TILE, entries);
        if backward { columns.rev().for_each(visit) } else { columns.for_each(visit) }
    }
}

/// The number of tiles once elimination has filled them in.
fn filled_tiles(chain: &Chain, subset: &[usize], positions: &[usize]) -> usize {
    let count = subset.len().div_ceil(TILE);
    if count <= 4 {
        return count * count;
    }
    let mut present = vec![vec![false; count]; count];
    for (row, state) in subset.iter().enumerate() {
        let columns = chain.row(*state).map(|(target, _)| positions[target]).filter(|column| *column != usize::MAX);
        columns.for_each(|column| present[row / TILE][column / TILE] = true);
    }
    for step in 0..count {
        let (done, later) = present.split_at_mut(step + 1);
        for row in later.iter_mut().filter(|row| row[step]) {
            row[step..].iter_mut().zip(&done[step][step..]).for_each(|(own, passed)| *own |= passed);
        }
    }
    present.iter().flatten().filter(|is_present| **is_present).count()
}

/// Eliminates within one tile, given each row's rate out of the tile, and returns the pivots.
fn factor_tile(tile: &mut DMatrix<f64>, mut leaving: Vec<f64>) -> Vec<f64> {
    let size = tile.nrows();
    let entries = tile.as_mut_slice();
    let pivot_of = |step: usize| {
        let (own, later) = entries[step * size..].split_at_mut(size);
        let pivot = leaving[step] + later.chunks_exact(size).map(|column| column[step]).sum::<f64>();
        let multipliers = &mut own[step + 1..];
        multipliers.iter_mut().for_each(|rate| *rate /= pivot);
        for column in later.chunks_exact_mut(size).chain([&mut leaving[..]]) {
            let rate = column[step];
            if rate > 0.0 {
                column[step + 1..]
                    .iter_mut()
                    .zip(&*multipliers)
                    .for_each(|(sum, multiplier)| *sum += multiplier * rate);
            }
        }
        pivot
    };
    (0..size).map(pivot_of).collect()
}

/// The inverses of a tile's lower and upper factors. Their off-diagonal entries are all negative,
/// so substitution only ever adds.
fn inverse_factors(tile: &DMatrix<f64>, pivots: &[f64]) -> [DMatrix<f64>; 2] {
    let size = pivots.len();
    let mut factors = -tile;
    let (mut lower, mut upper) = (DMatrix::identity(size, size), DMatrix::identity(size, size));
    factors.solve_lower_triangular_with_diag_mut(&mut lower, 1.0);
    factors.set_partial_diagonal(pivots.iter().copied());
    factors.solve_upper_triangular_mut(&mut upper);
    [lower, upper]
}
