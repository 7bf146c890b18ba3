//! Values and integrals of a sum of decaying exponentials, from its values at fixed times.
//!
//! Time is cut into panels that double in length. On each, the polynomial through Chebyshev's points stands for the
//! function to about twelve digits, since what varies fast on a panel has died out before it.

use std::f64::consts::PI;

/// Chebyshev's points on each panel: enough for twelve digits.
const POINTS: usize = 24;
/// The length of the first panel, in units of the shortest time constant.
const FIRST_PANEL: f64 = 4.0;

pub struct Panels {
    edges: Vec<f64>,
    /// For each point, what its value adds to the coefficient of each Chebyshev polynomial.
    coefficients: Vec<[f64; POINTS]>,
}

fn angle(point: usize) -> f64 {
    PI * (1.0 - (point as f64 + 0.5) / POINTS as f64)
}

/// The integral of each polynomial from −1 to cos(angle).
fn integrals(angle: f64) -> [f64; POINTS] {
    let primitive = |degree: f64, angle: f64| match degree {
        1.0 => (2.0 * angle).cos() / 4.0,
        _ => (((degree + 1.0) * angle).cos() / (degree + 1.0) - ((degree - 1.0) * angle).cos() / (degree - 1.0)) / 2.0,
    };
    std::array::from_fn(|degree| primitive(degree as f64, angle) - primitive(degree as f64, PI))
}

impl Panels {
    /// `fastest` is about the shortest time constant of the function.
    pub fn new(fastest: f64, end: f64) -> Self {
        let doubling =
            std::iter::successors(Some(FIRST_PANEL * fastest), |edge| Some(2.0 * edge)).take_while(|edge| *edge < end);
        let of_point = |point: usize| {
            std::array::from_fn(|degree| {
                (degree as f64 * angle(point)).cos() * if degree == 0 { 1.0 } else { 2.0 } / POINTS as f64
            })
        };
        Self {
            edges: [0.0].into_iter().chain(doubling).chain([end]).collect(),
            coefficients: (0..POINTS).map(of_point).collect(),
        }
    }

    /// The times at which the function is needed, rising.
    pub fn times(&self) -> Vec<f64> {
        let within = |&[from, to]: &[f64; 2]| {
            (0..POINTS).map(move |point| from + (to - from) * (1.0 + angle(point).cos()) / 2.0)
        };
        self.edges.array_windows().flat_map(within).collect()
    }

    /// The panel of a time, and its place there as an angle.
    fn locate(&self, time: f64) -> (usize, f64) {
        let panel = self.edges.partition_point(|edge| *edge < time).clamp(1, self.edges.len() - 1) - 1;
        let share = (time - self.edges[panel]) / (self.edges[panel + 1] - self.edges[panel]);
        (panel, (2.0 * share - 1.0).clamp(-1.0, 1.0).acos())
    }

    fn fill(&self, weights: &mut [f64], panel: usize, polynomials: &[f64; POINTS], scale: f64) {
        for (weight, coefficients) in weights[panel * POINTS..].iter_mut().zip(&self.coefficients) {
            let terms = coefficients.iter().zip(polynomials).map(|(coefficient, polynomial)| coefficient * polynomial);
            *weight = scale * terms.sum::<f64>();
        }
    }

    /// The weight of each of [`Self::times`] in the value at a time.
    pub fn at(&self, time: f64) -> Vec<f64> {
        let mut weights = vec![0.0; (self.edges.len() - 1) * POINTS];
        let (panel, angle) = self.locate(time);
        self.fill(&mut weights, panel, &std::array::from_fn(|degree| (degree as f64 * angle).cos()), 1.0);
        weights
    }

    /// The weight of each in the integral from 0 to a time. Up to the end, all are positive.
    pub fn until(&self, time: f64) -> Vec<f64> {
        let mut weights = vec![0.0; (self.edges.len() - 1) * POINTS];
        let (last, angle) = self.locate(time);
        let whole = integrals(0.0);
        let part = integrals(angle);
        for panel in 0..=last {
            let half = (self.edges[panel + 1] - self.edges[panel]) / 2.0;
            self.fill(&mut weights, panel, if panel == last { &part } else { &whole }, half);
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_fast_and_a_slow_exponential_together() {
        let panels = Panels::new(1.0, 5000.0);
        let function = |time: f64| (-time).exp() + (-time / 900.0).exp();
        let apply = |weights: Vec<f64>| {
            weights.iter().zip(panels.times()).map(|(weight, time)| weight * function(time)).sum::<f64>()
        };
        for time in [0.3, 4.0, 77.0, 5000.0] {
            assert_close(apply(panels.at(time)), function(time), 1e-11);
            assert_close(apply(panels.until(time)), -(-time).exp_m1() - 900.0 * (-time / 900.0).exp_m1(), 1e-11);
        }
    }
}
