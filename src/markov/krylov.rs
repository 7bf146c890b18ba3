//! BiCGSTAB for x = Ax + b, with the true residual returned so that the caller can bound the error.

use itertools::izip;
use rayon::prelude::*;

use crate::progress::Task;

/// Sums are taken over fixed chunks and then in order, so threads do not change them.
pub const CHUNK: usize = 1 << 14;
/// The vectors that [`solve`] holds besides its arguments.
pub const WORK_VECTORS: usize = 5;

fn dot_of_chunk(a: &[f64], b: &[f64]) -> f64 {
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum::<f64>()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let chunks = a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK));
    chunks.map(|(a, b)| dot_of_chunk(a, b)).collect::<Vec<_>>().into_iter().sum()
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

/// The vectors of the recurrence. Long ones are far from the cache, so each step passes over them once.
struct Recurrence {
    residual: Vec<f64>,
    shadow: Vec<f64>,
    direction: Vec<f64>,
    /// The defect of the direction.
    image: Vec<f64>,
    /// The defect of the residual, half-way through an iteration.
    second: Vec<f64>,
}

impl Recurrence {
    /// ω, which makes residual − ω·second as short as can be.
    fn smoothing(&self) -> f64 {
        let products =
            |(second, residual): (&[f64], &[f64])| [dot_of_chunk(second, residual), dot_of_chunk(second, second)];
        let by_chunk: Vec<_> =
            self.second.par_chunks(CHUNK).zip(self.residual.par_chunks(CHUNK)).map(products).collect();
        by_chunk.iter().map(|own| own[0]).sum::<f64>() / by_chunk.iter().map(|own| own[1]).sum::<f64>()
    }

    /// x += α·direction + ω·residual, then residual −= ω·second. Returns shadow·residual, and whether no entry of the
    /// residual passes `goal`.
    fn advance(&mut self, x: &mut [f64], alpha: f64, omega: f64, goal: f64) -> (f64, bool) {
        let chunk = |(index, (x, residual)): (usize, (&mut [f64], &mut [f64]))| {
            let (first, mut is_met) = (index * CHUNK, true);
            for (x, residual, direction, second) in
                izip!(x, &mut *residual, &self.direction[first..], &self.second[first..])
            {
                *x += alpha * direction + omega * *residual;
                *residual -= omega * second;
                is_met &= residual.abs() <= goal;
            }
            (dot_of_chunk(residual, &self.shadow[first..][..residual.len()]), is_met)
        };
        let by_chunk: Vec<_> =
            x.par_chunks_mut(CHUNK).zip(self.residual.par_chunks_mut(CHUNK)).enumerate().map(chunk).collect();
        (by_chunk.iter().map(|own| own.0).sum(), by_chunk.iter().all(|own| own.1))
    }

    /// direction ← residual + β·(direction − ω·image).
    fn turn(&mut self, beta: f64, omega: f64) {
        self.direction.par_chunks_mut(CHUNK).enumerate().for_each(|(index, directions)| {
            let first = index * CHUNK;
            for (direction, residual, image) in izip!(directions, &self.residual[first..], &self.image[first..]) {
                *direction = residual + beta * (*direction - omega * image);
            }
        });
    }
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
    let [residual, shadow, direction, image, second] = std::array::from_fn(|_| vec![0.0; b.len()]);
    let (mut own, mut before) = (Recurrence { residual, shadow, direction, image, second }, f64::INFINITY);
    loop {
        // Each restart begins from the true residual, from which the recurrence drifts.
        if before.is_finite() || largest(x) > 0.0 {
            defect(x, &mut own.residual);
        }
        update(&mut own.residual, b, |value, b| b - value);
        let size = largest(&own.residual);
        if size <= goal || budget < 2 || size >= 0.5 * before {
            return size;
        }
        before = size;
        update(&mut own.shadow, &own.residual, |_, residual| residual);
        update(&mut own.direction, &own.residual, |_, residual| residual);
        let mut rho = dot(&own.shadow, &own.residual);
        while budget >= 2 {
            budget -= 2;
            task.advance(2);
            defect(&own.direction, &mut own.image);
            let alpha = rho / dot(&own.shadow, &own.image);
            if !alpha.is_finite() {
                break;
            }
            update(&mut own.residual, &own.image, |value, image| value - alpha * image);
            defect(&own.residual, &mut own.second);
            let omega = own.smoothing();
            if !omega.is_normal() {
                update(x, &own.direction, |x, step| x + alpha * step);
                break;
            }
            let (next_rho, is_met) = own.advance(x, alpha, omega, 0.7 * goal);
            if is_met || !next_rho.is_normal() {
                break;
            }
            own.turn(next_rho / rho * alpha / omega, omega);
            rho = next_rho;
        }
    }
}
