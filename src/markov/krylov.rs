//! BiCGSTAB (van der Vorst 1992) for x = Ax + b, with the true residual returned so that the caller can bound the
//! error.
//!
//! α, β, ρ and ω are those of the paper. The *defect* of a vector v is v − Av.

use itertools::izip;

use crate::basics::parallel::InParallel;
use crate::basics::progress::Task;

/// Sums are taken over fixed chunks and then in order, so threads do not change them.
pub const CHUNK: usize = 1 << 14;
/// The vectors that [`solve`] holds besides its arguments.
pub const WORK_VECTORS: usize = 5;
/// Sums that run side by side in a dot product, so that it can use vector instructions.
const BUNDLE_WIDTH: usize = 8;
/// One for the direction and one for the residual.
const PRODUCTS_PER_ITERATION: usize = 2;
/// The recurrence aims at this share of the goal, since the true residual drifts from the one that it carries.
const DRIFT_MARGIN: f64 = 0.7;
/// A run that leaves this share of the residual or more has stalled, and another would not help.
const STALLED: f64 = 0.5;

fn dot_of_chunk(a: &[f64], b: &[f64]) -> f64 {
    let (a_bundles, a_rest) = a.as_chunks::<BUNDLE_WIDTH>();
    let (b_bundles, b_rest) = b.as_chunks::<BUNDLE_WIDTH>();
    let mut sums = [0.0; BUNDLE_WIDTH];
    for (a, b) in a_bundles.iter().zip(b_bundles) {
        for member in 0..BUNDLE_WIDTH {
            sums[member] += a[member] * b[member];
        }
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum::<f64>()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() <= CHUNK {
        return dot_of_chunk(a, b);
    }
    let chunks = a.chunks(CHUNK).zip(b.chunks(CHUNK));
    chunks.map_in_parallel(|(a, b)| dot_of_chunk(a, b)).into_iter().sum()
}

/// The largest magnitude; infinite if an entry is not a number.
pub fn largest(vector: &[f64]) -> f64 {
    // The bits of non-negative floats are ordered like the floats, with NaN above infinity.
    let chunk = |chunk: &[f64]| chunk.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0);
    f64::from_bits(
        vector.chunks(CHUNK).map_in_parallel(chunk).into_iter().max().unwrap_or(0).min(f64::INFINITY.to_bits()),
    )
}

/// target ← change(target, other), entry by entry.
pub fn update(target: &mut [f64], other: &[f64], change: impl Fn(f64, f64) -> f64 + Sync) {
    target.chunks_mut(CHUNK).zip(other.chunks(CHUNK)).for_each_in_parallel(|(target, other)| {
        for (value, other) in target.iter_mut().zip(other) {
            *value = change(*value, *other);
        }
    });
}

/// The vectors of the recurrence. Long ones are far from the cache, so each step passes over them once.
struct Recurrence {
    residual: Vec<f64>,
    /// The residual with which the run began.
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
        let by_chunk: Vec<_> = self.second.chunks(CHUNK).zip(self.residual.chunks(CHUNK)).map_in_parallel(products);
        let overlap: f64 = by_chunk.iter().map(|[overlap, _]| overlap).sum();
        let square: f64 = by_chunk.iter().map(|[_, square]| square).sum();
        overlap / square
    }

    /// x += α·direction + ω·residual, then residual −= ω·second. Returns shadow·residual, and whether no entry of the
    /// residual passes `goal`.
    fn advance(&mut self, x: &mut [f64], alpha: f64, omega: f64, goal: f64) -> (f64, bool) {
        let advance_chunk = |(chunk, (x, residual)): (usize, (&mut [f64], &mut [f64]))| {
            let first = chunk * CHUNK;
            let mut is_met = true;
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
            x.chunks_mut(CHUNK).zip(self.residual.chunks_mut(CHUNK)).enumerate().map_in_parallel(advance_chunk);
        (by_chunk.iter().map(|(rho, _)| rho).sum(), by_chunk.iter().all(|(_, is_met)| *is_met))
    }

    /// direction ← residual + β·(direction − ω·image).
    fn turn(&mut self, beta: f64, omega: f64) {
        self.direction.chunks_mut(CHUNK).enumerate().for_each_in_parallel(|(chunk, directions)| {
            let first = chunk * CHUNK;
            for (direction, residual, image) in izip!(directions, &self.residual[first..], &self.image[first..]) {
                *direction = residual + beta * (*direction - omega * image);
            }
        });
    }

    /// Iterates from the present residual until it meets `goal`, the recurrence breaks down, or the budget is spent.
    fn run(
        &mut self,
        defect: &mut impl FnMut(&[f64], &mut [f64]),
        x: &mut [f64],
        goal: f64,
        budget: &mut usize,
        task: &Task,
    ) {
        update(&mut self.shadow, &self.residual, |_, residual| residual);
        update(&mut self.direction, &self.residual, |_, residual| residual);
        let mut rho = dot(&self.shadow, &self.residual);
        while *budget >= PRODUCTS_PER_ITERATION {
            *budget -= PRODUCTS_PER_ITERATION;
            task.advance(PRODUCTS_PER_ITERATION as u64);
            defect(&self.direction, &mut self.image);
            let alpha = rho / dot(&self.shadow, &self.image);
            if !alpha.is_finite() {
                return;
            }
            update(&mut self.residual, &self.image, |value, image| value - alpha * image);
            defect(&self.residual, &mut self.second);
            let omega = self.smoothing();
            if !omega.is_normal() {
                update(x, &self.direction, |x, step| x + alpha * step);
                return;
            }
            let (next_rho, is_met) = self.advance(x, alpha, omega, goal);
            if is_met || !next_rho.is_normal() {
                return;
            }
            self.turn(next_rho / rho * alpha / omega, omega);
            rho = next_rho;
        }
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
    debug_assert_eq!(x.len(), b.len());
    let task = Task::start("solving the chain", 0);
    let [residual, shadow, direction, image, second] = std::array::from_fn(|_| vec![0.0; b.len()]);
    let mut recurrence = Recurrence { residual, shadow, direction, image, second };
    let mut before = f64::INFINITY;
    loop {
        // Each restart begins from the true residual, from which the recurrence drifts.
        if before.is_finite() || largest(x) > 0.0 {
            defect(x, &mut recurrence.residual);
        }
        update(&mut recurrence.residual, b, |value, b| b - value);
        let size = largest(&recurrence.residual);
        if size <= goal || budget < PRODUCTS_PER_ITERATION || size >= STALLED * before {
            return size;
        }
        before = size;
        recurrence.run(&mut defect, x, DRIFT_MARGIN * goal, &mut budget, &task);
    }
}
