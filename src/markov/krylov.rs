//! BiCGSTAB for x = Ax + b, with the true residual returned so that the caller can bound the error.

use rayon::prelude::*;

use crate::progress::Task;

/// Sums are taken over fixed chunks and then in order, so threads do not change them.
const CHUNK: usize = 1 << 14;
/// The vectors that [`solve`] holds besides its arguments.
pub const WORK_VECTORS: usize = 5;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let chunk = |(a, b): (&[f64], &[f64])| {
        let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
        let mut sums = [0.0; 8];
        for (a, b) in a_lanes.iter().zip(b_lanes) {
            (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
        }
        sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum::<f64>()
    };
    a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(chunk).collect::<Vec<_>>().into_iter().sum()
}

/// The largest magnitude; infinite if an entry is not a number.
pub fn largest(vector: &[f64]) -> f64 {
    // The bits of non-negative floats are ordered like the floats, with NaN above infinity.
    let chunk = |chunk: &[f64]| chunk.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0);
    f64::from_bits(vector.par_chunks(CHUNK).map(chunk).max().unwrap_or(0).min(f64::INFINITY.to_bits()))
}

/// target ← change(target, other), entry by entry.
pub fn update(target: &mut [f64], other: &[f64], change: impl Fn(f64, f64) -> f64 + Sync) {
    target.par_chunks_mut(CHUNK).zip(other.par_chunks(CHUNK)).for_each(|(target, other)| {
        target.iter_mut().zip(other).for_each(|(value, other)| *value = change(*value, *other));
    });
}

/// Improves `x` until no entry of b + Ax − x exceeds `goal`, progress stops, or `budget` products
/// are spent. `defect(v, out)` writes v − Av. Returns the largest entry of the true residual.
pub fn solve(
    mut defect: impl FnMut(&[f64], &mut [f64]),
    b: &[f64],
    x: &mut [f64],
    goal: f64,
    mut budget: usize,
) -> f64 {
    let task = Task::start("iterating", 0);
    let [mut residual, mut shadow, mut direction, mut image, mut second] = std::array::from_fn(|_| vec![0.0; b.len()]);
    let mut before = f64::INFINITY;
    loop {
        // Each restart begins from the true residual, from which the recurrence drifts.
        defect(x, &mut residual);
        update(&mut residual, b, |value, b| b - value);
        let size = largest(&residual);
        if size <= goal || budget < 2 || size >= 0.5 * before {
            return size;
        }
        before = size;
        shadow.copy_from_slice(&residual);
        direction.copy_from_slice(&residual);
        let mut rho = dot(&shadow, &residual);
        while budget >= 2 {
            budget -= 2;
            task.advance(2);
            defect(&direction, &mut image);
            let alpha = rho / dot(&shadow, &image);
            if !alpha.is_finite() {
                break;
            }
            update(x, &direction, |x, step| x + alpha * step);
            update(&mut residual, &image, |value, image| value - alpha * image);
            defect(&residual, &mut second);
            let omega = dot(&second, &residual) / dot(&second, &second);
            if !omega.is_normal() {
                break;
            }
            update(x, &residual, |x, step| x + omega * step);
            update(&mut residual, &second, |value, image| value - omega * image);
            let next_rho = dot(&shadow, &residual);
            if largest(&residual) <= 0.7 * goal || !next_rho.is_normal() {
                break;
            }
            let beta = next_rho / rho * alpha / omega;
            rho = next_rho;
            update(&mut direction, &image, |value, image| value - omega * image);
            update(&mut direction, &residual, |value, residual| residual + beta * value);
        }
    }
}
