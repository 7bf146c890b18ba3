//! The distribution of a small, stiff chain at any time.
//!
//! Uniformization (Jensen 1953) would need a step for each millisecond switch over years. It gives only the matrix of
//! one short step, which is then squared: scaling and squaring (Moler and Van Loan 1978, method 3). Nothing is
//! subtracted, so even 1e-20 keeps its digits.

use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{DMatrix, DVector};

use super::Chain;

/// Stands in for the fastest rate of a chain that never moves, so that it can be divided by.
pub(super) const LEAST_RATE: f64 = 1e-300;
/// A term below this share of its sum is lost to rounding.
const NEGLIGIBLE_TERM: f64 = 1e-17;
/// The k-th term of Poisson's series is at most 1/k!, which has underflowed by then.
const MOST_TERMS: u32 = 200;
/// Keeps the number of steps within a `u128`, whose bits choose the rungs.
const MOST_STEPS: f64 = 1e37;

/// Matrices act on columns: entry (to, from). The absorbing state is the last.
pub struct Squaring {
    /// The uniformized chain, and the rate of its steps.
    jumps: DMatrix<f64>,
    rate: f64,
    /// The transition matrices over 1, 2, 4… times 1/rate, as far as they have been needed.
    ladder: Mutex<Vec<Arc<DMatrix<f64>>>>,
}

impl Squaring {
    /// Rates to any state but these, which are in rising order, are absorptions.
    pub fn new(chain: &Chain, states: &[usize]) -> Self {
        debug_assert!(states.is_sorted());
        let size = states.len();
        let mut jumps = DMatrix::<f64>::zeros(size + 1, size + 1);
        for (from, state) in states.iter().enumerate() {
            for (target, rate) in chain.row(*state) {
                jumps[(states.binary_search(&target).unwrap_or(size), from)] += rate;
            }
        }
        // Twice the fastest rate, so that the diagonal is at least 1/2 and loses nothing.
        let rate = 2.0 * jumps.row_sum().max().max(LEAST_RATE);
        jumps /= rate;
        let stays = jumps.row_sum().map(|leaving| 1.0 - leaving);
        jumps.set_partial_diagonal(stays.iter().copied());
        Self { jumps, rate, ladder: Mutex::default() }
    }

    /// Advances the columns by at most one mean step, with Poisson's series until no entry moves.
    fn short_step(&self, columns: DMatrix<f64>, steps: f64) -> DMatrix<f64> {
        let mut term = columns * (-steps).exp();
        let mut sum = term.clone();
        for count in 1..MOST_TERMS {
            term = &self.jumps * term * (steps / f64::from(count));
            sum += &term;
            if term.iter().zip(&sum).all(|(term, sum)| *term <= NEGLIGIBLE_TERM * sum) {
                break;
            }
        }
        sum
    }

    /// The transition matrix over 2^`squarings` mean steps.
    fn rung(&self, squarings: usize) -> Arc<DMatrix<f64>> {
        let mut ladder = self.ladder.lock().unwrap_or_else(PoisonError::into_inner);
        while ladder.len() <= squarings {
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
        ladder[squarings].clone()
    }

    /// The distribution some time after another: the fraction of a step, then a rung for each bit of the whole steps.
    pub fn advance(&self, distribution: &[f64], time: f64) -> DVector<f64> {
        let steps = (time * self.rate).min(MOST_STEPS);
        let mut distribution = self
            .short_step(DMatrix::from_column_slice(distribution.len(), 1, distribution), steps.fract())
            .column(0)
            .into_owned();
        let whole_steps = steps as u128;
        let bits = (u128::BITS - whole_steps.leading_zeros()) as usize;
        for bit in (0..bits).filter(|bit| whole_steps >> bit & 1 == 1) {
            distribution = &*self.rung(bit) * distribution;
        }
        distribution
    }
}
