//! The exact long-run behaviour of an explicit chain, whatever its structure.

use nalgebra::{DMatrix, DVector};

use super::{Chain, Elimination};
use crate::basics::error::{Error, Result};
use crate::basics::limits;

/// Far above any period that is accepted, and low enough that a common multiple cannot overflow.
const PERIOD_CEILING: usize = 1 << 30;

impl Chain {
    /// The stationary distribution of a closed class: the time in each state between visits to the last.
    pub fn stationary(&self, class: &[usize]) -> Result<Vec<f64>> {
        let Some((last, others)) = class.split_last() else { return Ok(Vec::new()) };
        let mut entry = vec![0.0; others.len()];
        for (target, rate) in self.row(*last) {
            entry[others.partition_point(|state| *state < target)] += rate;
        }
        let mut times = Elimination::new(self, others, 0.0)?.occupancy(entry);
        times.push(1.0);
        let total: f64 = times.iter().sum();
        if !total.is_finite() {
            return Err(Error::out_of_reach(
                "the chain's probabilities span more than floating-point numbers can",
                "round the smallest ones to zero",
            ));
        }
        Ok(times.into_iter().map(|time| time / total).collect())
    }

    /// The time average from `start`, which exists for absorbing, reducible and periodic chains too.
    pub fn long_run(&self, start: usize) -> Result<Vec<f64>> {
        let (transient, classes) = self.structure([start]);
        let mut entered = vec![0.0; self.len()];
        if classes.len() == 1 {
            entered[classes[0][0]] = 1.0;
        } else {
            let from = transient.iter().map(|state| f64::from(*state == start)).collect();
            for (state, time) in transient.iter().zip(Elimination::new(self, &transient, 0.0)?.occupancy(from)) {
                for (target, rate) in self.row(*state) {
                    entered[target] += time * rate;
                }
            }
        }
        let mut distribution = vec![0.0; self.len()];
        for class in classes {
            let weight: f64 = class.iter().map(|state| entered[*state]).sum();
            for (state, share) in class.iter().zip(self.stationary(&class)?) {
                distribution[*state] = weight * share;
            }
        }
        Ok(distribution)
    }

    /// The mean time from `start` to the absorbing state `end`; infinite if it may never be reached.
    pub fn mean_time(&self, start: usize, end: usize) -> Result<f64> {
        let (transient, classes) = self.structure([start]);
        if classes != [[end]] {
            return Ok(f64::INFINITY);
        }
        let times = Elimination::new(self, &transient, 0.0)?.gathered(vec![1.0; transient.len()]);
        Ok(transient.binary_search(&start).map_or(0.0, |position| times[position]))
    }
}

/// The period of a closed class of a transition matrix.
fn period(matrix: &DMatrix<f64>, class: &[usize]) -> usize {
    let mut depths = vec![None; matrix.nrows()];
    depths[class[0]] = Some(0_usize);
    let mut queue = std::collections::VecDeque::from([(class[0], 0_usize)]);
    let mut period = 0;
    while let Some((state, depth)) = queue.pop_front() {
        for target in class.iter().copied().filter(|target| matrix[(state, *target)] > 0.0) {
            match depths[target] {
                Some(known) => period = num_integer::gcd(period, known.abs_diff(depth + 1)),
                None => {
                    depths[target] = Some(depth + 1);
                    queue.push_back((target, depth + 1));
                }
            }
        }
    }
    period
}

/// A power of a transition matrix. Rows are scaled back to 1 so that rounding cannot build up.
pub fn power(matrix: &DMatrix<f64>, mut exponent: u64) -> DMatrix<f64> {
    let mut result = DMatrix::identity(matrix.nrows(), matrix.nrows());
    let mut square = matrix.clone();
    while exponent > 0 {
        if exponent % 2 == 1 {
            result *= &square;
        }
        exponent /= 2;
        if exponent > 0 {
            square = &square * &square;
            for mut row in square.row_iter_mut() {
                row /= row.sum();
            }
        }
    }
    result
}

/// The limits from `start` of the distribution after kd + t steps, for each t below the period d.
pub fn phases(matrix: &DMatrix<f64>, start: usize) -> Result<Vec<Vec<f64>>> {
    let chain = Chain::from_matrix(matrix);
    if matrix.diagonal().min() > 0.0 {
        return Ok(vec![chain.long_run(start)?]);
    }
    let (_, classes) = chain.structure([start]);
    let period = classes
        .iter()
        .map(|class| period(matrix, class))
        .fold(1, |all, one| num_integer::lcm(all, one).min(PERIOD_CEILING));
    if period > limits::PERIOD {
        return Err(Error::out_of_reach(
            format!("the changes repeat with a period above {}", limits::PERIOD),
            "use `aftra simulate`",
        ));
    }
    let first = DVector::from(Chain::from_matrix(&power(matrix, period as u64)).long_run(start)?);
    let sequence = std::iter::successors(Some(first), |before| Some(matrix.tr_mul(before)));
    Ok(sequence.take(period).map(|phase| phase.data.into()).collect())
}
