//! The distribution of a small, stiff chain at any time.
//!
//! Uniformization would need a step for each millisecond switch over years. The matrix of one short step is squared
//! instead, without subtraction, so even 1e-20 keeps its digits.

use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{DMatrix, DVector};

use super::Chain;

/// Matrices act on columns: entry (to, from). The absorbing state is the last.
pub struct Squaring {
    /// The uniformized chain, and the rate of its steps.
    jumps: DMatrix<f64>,
    rate: f64,
    /// The transition matrices over 1, 2, 4… times 1/rate, as far as they have been needed.
    ladder: Mutex<Vec<Arc<DMatrix<f64>>>>,
}

impl Squaring {
    /// Rates to any state but these are absorptions.
    pub fn new(chain: &Chain, states: &[usize]) -> Self {
        let size = states.len();
        let mut jumps = DMatrix::<f64>::zeros(size + 1, size + 1);
        for (from, state) in states.iter().enumerate() {
            chain
                .row(*state)
                .for_each(|(target, rate)| jumps[(states.binary_search(&target).unwrap_or(size), from)] += rate);
        }
        // Twice the fastest rate, so that the diagonal is at least 1/2 and loses nothing.
        let rate = 2.0 * jumps.row_sum().max().max(1e-300);
        jumps /= rate;
        let stays = jumps.row_sum().map(|leaving| 1.0 - leaving);
        jumps.set_partial_diagonal(stays.iter().copied());
        Self { jumps, rate, ladder: Mutex::default() }
    }

    /// Advances the columns by at most one mean step, with Poisson's series until no entry moves.
    fn short_step(&self, columns: DMatrix<f64>, steps: f64) -> DMatrix<f64> {
        let mut term = columns * (-steps).exp();
        let mut sum = term.clone();
        for count in 1..200 {
            term = &self.jumps * term * (steps / f64::from(count));
            sum += &term;
            if term.iter().zip(&sum).all(|(term, sum)| *term <= 1e-17 * sum) {
                break;
            }
        }
        sum
    }

    fn rung(&self, index: usize) -> Arc<DMatrix<f64>> {
        let mut ladder = self.ladder.lock().unwrap_or_else(PoisonError::into_inner);
        while ladder.len() <= index {
            let mut next = match ladder.last() {
                Some(last) => &**last * &**last,
                None => self.short_step(DMatrix::identity(self.jumps.nrows(), self.jumps.nrows()), 1.0),
            };
            // Rounding in a column's sum would double at each squaring.
            for mut column in next.column_iter_mut() {
                column /= column.sum();
            }
            ladder.push(Arc::new(next));
        }
        ladder[index].clone()
    }

    /// The distribution some time after another.
    pub fn advance(&self, distribution: &[f64], time: f64) -> DVector<f64> {
        let steps = (time * self.rate).min(1e37);
        let mut distribution = self
            .short_step(DMatrix::from_column_slice(distribution.len(), 1, distribution), steps.fract())
            .column(0)
            .into_owned();
        for index in
            (0..128 - (steps as u128).leading_zeros() as usize).filter(|index| (steps as u128) >> index & 1 == 1)
        {
            distribution = &*self.rung(index) * distribution;
        }
        distribution
    }
}
