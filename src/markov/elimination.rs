//! Gaussian elimination without subtraction (GTH: Grassmann, Taksar and Heyman 1985).
//!
//! Each pivot is the sum of the rates that leave the state, never one minus the rest, so every
//! entry of a solution keeps its relative precision however stiff the chain is. The matrix is
//! stored in tiles, and absent tiles cost nothing: states that talk to few others should come first.

use nalgebra::{DMatrix, DVectorView, DVectorViewMut};

use super::Chain;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::parallel::InParallel;

/// The side of a tile: long enough for fast matrix products, and short enough that many tiles stay absent.
const TILE: usize = 96;
/// Up to this many tiles on a side, the matrix is too small for its fill to be worth counting.
const FEW_TILES: usize = 4;
/// The position of a state that is not in the subset.
const OUTSIDE: usize = usize::MAX;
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
        let mut positions = vec![OUTSIDE; chain.len()];
        for (position, state) in subset.iter().enumerate() {
            positions[*state] = position;
        }
        let tile_bytes = TILE * TILE * size_of::<f64>();
        limits::reserve(filled_tiles(chain, subset, &positions) * tile_bytes, "the exact solution", ALTERNATIVE)?;

        let (mut tiles, mut exits) = tiles_and_exits(chain, subset, &positions, extra_exit);
        let mut pivots = Vec::with_capacity(subset.len());
        for step in 0..tiles.len() {
            pivots.extend(eliminate_tile(&mut tiles, &mut exits, step)?);
        }
        Ok(Self { tiles, pivots })
    }

    /// From each state, the reward gathered before the exit: solves (D − A)x = rewards.
    pub fn gathered(&self, mut x: Vec<f64>) -> Vec<f64> {
        debug_assert_eq!(x.len(), self.pivots.len());
        let count = self.tiles.len();
        for row in 0..count {
            for column in 0..=row {
                self.for_columns(row, column, false, |index, first, entries| {
                    let skip = (index + 1).saturating_sub(first);
                    let value = x[index];
                    for (sum, entry) in x[first + skip..].iter_mut().zip(&entries[skip..]) {
                        *sum += entry * value;
                    }
                });
            }
        }
        for row in (0..count).rev() {
            for column in (row..count).rev() {
                self.for_columns(row, column, true, |index, first, entries| {
                    if row == column {
                        x[index] /= self.pivots[index];
                    }
                    let value = x[index];
                    for (sum, entry) in x[first..index].iter_mut().zip(entries) {
                        *sum += entry * value;
                    }
                });
            }
        }
        x
    }

    /// The time spent in each state before the exit: solves x(D − A) = start.
    pub fn occupancy(&self, mut x: Vec<f64>) -> Vec<f64> {
        debug_assert_eq!(x.len(), self.pivots.len());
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

/// The number of states in a row or a column of tiles, out of `size`. Only the last can be short.
fn side(size: usize, tile: usize) -> usize {
    TILE.min(size - tile * TILE)
}

/// The rates within the subset, and each state's rate out of it.
fn tiles_and_exits(chain: &Chain, subset: &[usize], positions: &[usize], extra_exit: f64) -> (Vec<TileRow>, Vec<f64>) {
    let size = subset.len();
    let count = size.div_ceil(TILE);
    let mut tiles: Vec<TileRow> = vec![vec![None; count]; count];
    let mut exits = vec![extra_exit; size];
    for (row, state) in subset.iter().enumerate() {
        for (target, rate) in chain.row(*state) {
            match positions[target] {
                OUTSIDE => exits[row] += rate,
                column => {
                    let tile = tiles[row / TILE][column / TILE]
                        .get_or_insert_with(|| DMatrix::zeros(side(size, row / TILE), side(size, column / TILE)));
                    tile[(row % TILE, column % TILE)] += rate;
                }
            }
        }
    }
    (tiles, exits)
}

/// Eliminates the states of one diagonal tile, and returns their pivots. What led to them from a later state now leads
/// on to their targets and their exits.
fn eliminate_tile(tiles: &mut [TileRow], exits: &mut [f64], step: usize) -> Result<Vec<f64>> {
    let states = side(exits.len(), step);
    let (done, later) = tiles.split_at_mut(step + 1);
    let (tile_exits, later_exits) = exits[step * TILE..].split_at_mut(states);
    let (diagonal, right) = done[step][step..].split_at_mut(1);
    let diagonal = diagonal[0].get_or_insert_with(|| DMatrix::zeros(states, states));
    let mut leaving = tile_exits.to_vec();
    for tile in right.iter().flatten() {
        for (total, rate) in leaving.iter_mut().zip(&tile.column_sum()) {
            *total += rate;
        }
    }
    let pivots = factor_tile(diagonal, leaving);
    if pivots.iter().any(|pivot| !pivot.is_normal()) {
        return Err(Error::out_of_reach(
            "the chain's probabilities are too small for floating-point numbers",
            "round the smallest ones to zero",
        ));
    }
    if later.is_empty() {
        return Ok(pivots);
    }

    let [lower, upper] = inverse_factors(diagonal, &pivots);
    right.iter_mut().flatten().for_each_in_parallel(|tile| *tile = &lower * &*tile);
    let passed = &lower * DVectorView::from_slice(tile_exits, states);
    later.iter_mut().zip(later_exits.chunks_mut(TILE)).for_each_in_parallel(|(row, exits)| {
        let [Some(multipliers), rest @ ..] = &mut row[step..] else { return };
        *multipliers = &*multipliers * &upper;
        DVectorViewMut::from_slice(exits, multipliers.nrows()).gemv(1.0, multipliers, &passed, 1.0);
        for (target, source) in rest.iter_mut().zip(right.iter()) {
            let Some(source) = source else { continue };
            let target = target.get_or_insert_with(|| DMatrix::zeros(multipliers.nrows(), source.ncols()));
            target.gemm(1.0, multipliers, source, 1.0);
        }
    });
    Ok(pivots)
}

/// The number of tiles once elimination has filled them in.
fn filled_tiles(chain: &Chain, subset: &[usize], positions: &[usize]) -> usize {
    let count = subset.len().div_ceil(TILE);
    if count <= FEW_TILES {
        return count * count;
    }
    let mut present = vec![vec![false; count]; count];
    for (row, state) in subset.iter().enumerate() {
        let columns = chain.row(*state).map(|(target, _)| positions[target]).filter(|column| *column != OUTSIDE);
        for column in columns {
            present[row / TILE][column / TILE] = true;
        }
    }
    for step in 0..count {
        let (done, later) = present.split_at_mut(step + 1);
        for row in later.iter_mut().filter(|row| row[step]) {
            for (is_present, passed) in row[step..].iter_mut().zip(&done[step][step..]) {
                *is_present |= passed;
            }
        }
    }
    present.iter().flatten().filter(|is_present| **is_present).count()
}

/// Eliminates within one tile, given each row's rate out of the tile, and returns the pivots.
fn factor_tile(tile: &mut DMatrix<f64>, mut leaving: Vec<f64>) -> Vec<f64> {
    let size = tile.nrows();
    let entries = tile.as_mut_slice();
    let pivot_of = |step: usize| {
        let (pivot_column, later) = entries[step * size..].split_at_mut(size);
        let pivot = leaving[step] + later.chunks_exact(size).map(|column| column[step]).sum::<f64>();
        let multipliers = &mut pivot_column[step + 1..];
        for rate in multipliers.iter_mut() {
            *rate /= pivot;
        }
        for column in later.chunks_exact_mut(size).chain([&mut leaving[..]]) {
            let rate = column[step];
            if rate > 0.0 {
                for (sum, multiplier) in column[step + 1..].iter_mut().zip(&*multipliers) {
                    *sum += multiplier * rate;
                }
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
    let mut lower = DMatrix::identity(size, size);
    let mut upper = DMatrix::identity(size, size);
    factors.solve_lower_triangular_with_diag_mut(&mut lower, 1.0);
    factors.set_partial_diagonal(pivots.iter().copied());
    factors.solve_upper_triangular_mut(&mut upper);
    [lower, upper]
}
