//! A transition matrix given by one small factor for each axis of the state, and never built.
//!
//! Applying it costs n·2^n for n binary axes, where the matrix has 4^n entries.

use std::sync::OnceLock;

use fearless_simd::{Level, dispatch};
use nalgebra::DMatrix;

use crate::basics::parallel::InParallel;

/// Vectors up to this length stay in the cache while all their factors are applied.
const CACHED: usize = 1 << 15;
/// The last axes are merged up to this size, so that the other passes have long contiguous runs.
const INNERMOST: usize = 8;
/// The other axes are merged up to this size, the largest for which [`mix_runs`] is compiled.
const OUTER: usize = 4;
/// Entries that are mixed side by side, so that vector instructions apply.
const BUNDLE_WIDTH: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Composition {
    /// Every axis moves at each step: the Kronecker product.
    Product,
    /// One axis, chosen uniformly, moves at each step.
    Average,
}

/// The first axis is the most significant digit of a state's index.
#[derive(Clone)]
pub struct Operator {
    factors: Vec<DMatrix<f64>>,
    composition: Composition,
    scale: f64,
    /// The factors as they are applied. On a small chain, finding them costs more than a step.
    merged: OnceLock<Vec<DMatrix<f64>>>,
}

impl Operator {
    pub fn new(factors: Vec<DMatrix<f64>>, composition: Composition, scale: f64) -> Self {
        Self { factors, composition, scale, merged: OnceLock::new() }
    }

    /// The same operator with each factor replaced.
    pub fn map(&self, mut change: impl FnMut(usize, &DMatrix<f64>) -> DMatrix<f64>) -> Self {
        let factors = self.factors.iter().enumerate().map(|(axis, factor)| change(axis, factor)).collect();
        Self::new(factors, self.composition, self.scale)
    }

    /// The operator that moves distributions forwards, where this one takes means.
    pub fn transposed(&self) -> Self {
        self.map(|_, factor| factor.transpose())
    }

    /// The transitions within a box, given the positions that it keeps on each axis.
    pub fn restricted(&self, kept: &[Vec<usize>]) -> Self {
        self.map(|axis, factor| factor.select_rows(&kept[axis]).select_columns(&kept[axis]))
    }

    pub fn len(&self) -> usize {
        self.factors.iter().map(DMatrix::nrows).product()
    }

    /// The number of positions on each axis.
    pub fn sizes(&self) -> impl Iterator<Item = usize> {
        self.factors.iter().map(DMatrix::nrows)
    }

    /// Whether any state can follow any other.
    pub fn is_positive(&self) -> bool {
        self.composition == Composition::Product && self.factors.iter().all(|factor| factor.min() > 0.0)
    }

    /// Whether the same moves are possible under another operator.
    pub fn has_same_moves(&self, other: &Self) -> bool {
        let is_alike = |(factor, other): (&DMatrix<f64>, &DMatrix<f64>)| {
            factor.shape() == other.shape() && factor.iter().zip(other).all(|(a, b)| (*a > 0.0) == (*b > 0.0))
        };
        self.factors.len() == other.factors.len() && self.factors.iter().zip(&other.factors).all(is_alike)
    }

    /// The least probability of any move on one axis.
    pub fn rarest_move(&self) -> f64 {
        self.factors.iter().flatten().copied().filter(|probability| *probability > 0.0).fold(1.0, f64::min)
    }

    /// The transitions out of one state.
    pub fn row(&self, state: usize) -> Vec<(usize, f64)> {
        let mut row = Vec::new();
        if self.composition == Composition::Product {
            row.push((0, self.scale));
        }
        let mut stride = self.len();
        for factor in &self.factors {
            stride /= factor.nrows();
            let digit = state / stride % factor.nrows();
            let moves = || {
                (0..factor.nrows()).map(|to| (to, factor[(digit, to)])).filter(|(_, probability)| *probability > 0.0)
            };
            match self.composition {
                Composition::Product => {
                    let mut longer = Vec::with_capacity(row.len() * factor.nrows());
                    for (prefix, weight) in row {
                        longer.extend(moves().map(|(to, probability)| (prefix + to * stride, weight * probability)));
                    }
                    row = longer;
                }
                Composition::Average => row.extend(moves().map(|(to, probability)| {
                    (state - digit * stride + to * stride, probability * self.scale / self.factors.len() as f64)
                })),
            }
        }
        row
    }

    /// The most, over the states, of the probability that a step leaves the state. 1 unless the axes move together.
    pub fn likeliest_leaving(&self) -> f64 {
        if self.composition != Composition::Product || self.scale != 1.0 {
            return 1.0;
        }
        1.0 - self.factors.iter().map(|factor| factor.diagonal().min()).product::<f64>()
    }

    /// Replaces a function of the state by its mean after one step: v ← Pv.
    pub fn apply(&self, vector: &mut [f64]) {
        debug_assert_eq!(vector.len(), self.len());
        match self.composition {
            Composition::Product => apply_product(self.merged.get_or_init(|| self.merged_factors()), vector),
            Composition::Average => self.apply_average(vector),
        }
    }

    /// The same for each of several vectors that lie end to end. The axes must move together.
    pub fn apply_to_each(&self, vectors: &mut [f64]) {
        debug_assert!(self.composition == Composition::Product && vectors.len().is_multiple_of(self.len()));
        apply_product(self.merged.get_or_init(|| self.merged_factors()), vectors);
    }

    /// Neighbouring factors multiplied out, so that one pass over memory applies several.
    fn merged_factors(&self) -> Vec<DMatrix<f64>> {
        let mut merged = vec![DMatrix::from_element(1, 1, self.scale)];
        for factor in self.factors.iter().rev() {
            let largest = if merged.len() == 1 { INNERMOST } else { OUTER };
            match merged.last_mut() {
                Some(last) if last.nrows() * factor.nrows() <= largest.max(last.nrows()).max(factor.nrows()) => {
                    *last = factor.kronecker(last)
                }
                _ => merged.push(factor.clone()),
            }
        }
        merged.reverse();
        merged
    }

    fn apply_average(&self, vector: &mut [f64]) {
        let before = vector.to_vec();
        vector.fill(0.0);
        let mut stride = vector.len();
        for factor in &self.factors {
            let block = stride;
            stride /= factor.nrows();
            let weights = factor * (self.scale / self.factors.len() as f64);
            for (sums, values) in vector.chunks_exact_mut(block).zip(before.chunks_exact(block)) {
                add_mixed(&weights, values, sums);
            }
        }
    }
}

/// Adds to each of the equal runs of `sums` the runs of `values` weighted by a row of the factor.
#[inline(always)]
fn add_mixed(factor: &DMatrix<f64>, values: &[f64], sums: &mut [f64]) {
    let stride = values.len() / factor.nrows();
    for (run, weights) in values.chunks_exact(stride).zip(factor.as_slice().chunks_exact(factor.nrows())) {
        for (sums, weight) in sums.chunks_exact_mut(stride).zip(weights).filter(|(_, weight)| **weight != 0.0) {
            for (sum, value) in sums.iter_mut().zip(run) {
                *sum += weight * value;
            }
        }
    }
}

/// Applies the first factor, then the others to each of its runs. The split depends only on the
/// length, and no fused multiply-add is used, so threads and processors all give the same bits.
fn apply_product(factors: &[DMatrix<f64>], vector: &mut [f64]) {
    let length: usize = factors.iter().map(DMatrix::nrows).product();
    let is_large = length > CACHED && factors.len() > 1;
    let now = if is_large { &factors[..1] } else { factors };
    dispatch!(Level::new(), _ => apply_in_turn(now, length, vector));
    if is_large {
        let stride = length / factors[0].nrows();
        vector.chunks_exact_mut(stride).for_each_in_parallel(|run| apply_product(&factors[1..], run));
    }
}

/// The first factor mixes the runs of each `block` of the vector.
#[inline(always)]
fn apply_in_turn(factors: &[DMatrix<f64>], mut block: usize, vector: &mut [f64]) {
    for factor in factors {
        match factor.nrows() {
            2 => mix_runs::<2>(factor, block, vector),
            3 => mix_runs::<3>(factor, block, vector),
            4 => mix_runs::<4>(factor, block, vector),
            // Two levels and three, the one other size that merging often gives.
            6 if block == 6 => mix_neighbours::<6>(factor, vector),
            INNERMOST if block == INNERMOST => mix_neighbours::<INNERMOST>(factor, vector),
            _ => {
                let mut before = vec![0.0; block];
                for sums in vector.chunks_exact_mut(block) {
                    before.copy_from_slice(sums);
                    sums.fill(0.0);
                    add_mixed(factor, &before, sums);
                }
            }
        }
        block /= factor.nrows();
    }
}

/// In each block, mixes its `N` runs in place, a bundle of entries at a time.
#[inline(always)]
fn mix_runs<const N: usize>(factor: &DMatrix<f64>, block: usize, vector: &mut [f64]) {
    let weights: [[f64; N]; N] = std::array::from_fn(|row| std::array::from_fn(|column| factor[(row, column)]));
    let stride = block / N;
    for block in vector.chunks_exact_mut(block) {
        let whole = stride - stride % BUNDLE_WIDTH;
        for offset in (0..whole).step_by(BUNDLE_WIDTH) {
            mix_bundle::<N, BUNDLE_WIDTH>(&weights, stride, &mut block[offset..]);
        }
        for offset in whole..stride {
            mix_bundle::<N, 1>(&weights, stride, &mut block[offset..]);
        }
    }
}

#[inline(always)]
fn mix_bundle<const N: usize, const WIDTH: usize>(weights: &[[f64; N]; N], stride: usize, block: &mut [f64]) {
    let mut runs = [[0.0; WIDTH]; N];
    for (index, run) in runs.iter_mut().enumerate() {
        run.copy_from_slice(&block[index * stride..][..WIDTH]);
    }
    for (index, row) in weights.iter().enumerate() {
        block[index * stride..][..WIDTH].copy_from_slice(&combination(row, &runs));
    }
}

/// Mixes each run of `N` neighbours; the members of the bundle are the rows of the factor.
#[inline(always)]
fn mix_neighbours<const N: usize>(factor: &DMatrix<f64>, vector: &mut [f64]) {
    let mut columns = [[0.0; N]; N];
    columns.as_flattened_mut().copy_from_slice(factor.as_slice());
    for run in vector.as_chunks_mut::<N>().0 {
        *run = combination(run, &columns);
    }
}

/// Σ weights[i]·runs[i].
#[inline(always)]
fn combination<const N: usize, const WIDTH: usize>(weights: &[f64; N], runs: &[[f64; WIDTH]; N]) -> [f64; WIDTH] {
    let mut sums = runs[0];
    for sum in &mut sums {
        *sum *= weights[0];
    }
    for index in 1..N {
        for member in 0..WIDTH {
            sums[member] += weights[index] * runs[index][member];
        }
    }
    sums
}
