//! The number of events of a Poisson process within a given time.

/// The law of the count, without the counts that are too unlikely to matter.
pub struct Poisson {
    /// The least count that is kept.
    pub first: usize,
    /// The probability of each count from `first` on.
    pub weights: Vec<f64>,
}

impl Poisson {
    /// Works outwards from the likeliest count until a weight is below `negligible` times its own, and then scales
    /// the weights to sum to 1 (Fox and Glynn 1988). No factorial is formed, so any mean will do.
    pub fn new(mean: f64, negligible: f64) -> Self {
        let mode = mean as usize;
        let mut weights = vec![1.0];
        let mut weight = 1.0;
        let mut first = mode;
        while first > 0 && weight > negligible {
            weight *= first as f64 / mean;
            weights.push(weight);
            first -= 1;
        }
        weights.reverse();
        weight = 1.0;
        while weight > negligible {
            weight *= mean / (first + weights.len()) as f64;
            weights.push(weight);
        }
        let total: f64 = weights.iter().sum();
        Self { first, weights: weights.into_iter().map(|weight| weight / total).collect() }
    }

    /// One more than the greatest count that is kept.
    pub fn end(&self) -> usize {
        self.first + self.weights.len()
    }

    /// P(count > k), for each k from 0 until it is negligible.
    pub fn tails(&self) -> Vec<f64> {
        let mut tails = vec![1.0; self.end() - 1];
        let mut above = 0.0;
        for count in (self.first..self.end() - 1).rev() {
            above += self.weights[count + 1 - self.first];
            tails[count] = above;
        }
        tails
    }

    /// The mean of a function of the count.
    pub fn mean(&self, mut value: impl FnMut(usize) -> f64) -> f64 {
        self.weights.iter().zip(self.first..).map(|(weight, count)| weight * value(count)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_mean_and_the_variance_are_the_same_at_any_scale() {
        for mean in [0.0, 1e-9, 0.7, 43.0, 1e6] {
            let law = Poisson::new(mean, 1e-25);
            assert_close(law.mean(|count| count as f64), mean, 1e-12);
            assert_close(law.tails().iter().sum::<f64>(), mean, 1e-10);
            assert_close(law.mean(|count| (count as f64 - mean).powi(2)), mean, 1e-10);
        }
    }
}
