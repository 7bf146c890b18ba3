//! The probability of absorption over a range of times, from a few solutions of (I − hQ)x = v.
//!
//! The solutions span a rational Krylov space, on which the generator Q is small enough to exponentiate. Fast rates
//! vanish from (I − hQ)⁻¹, so stiffness costs nothing. Each solution takes its h from the times that have settled
//! least, and needs fewer digits the more they have.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::krylov;
use crate::error::{Error, Result};
use crate::limits;
use crate::progress::Task;
use crate::real::spaced;

const MOST_VECTORS: usize = 100;
/// The relative change below which a probability has settled.
const SETTLED: f64 = 1e-7;
/// One h serves times within this factor of each other.
const STRETCH: f64 = 12.0;
/// The middle of those times over h. A shorter h makes each solution cheaper, and the latest time slower to settle.
const STEPS: f64 = 8.0;
/// One solution is not believed to leave less than this share of the error.
const FASTEST_SETTLING: f64 = 0.05;
/// One space serves a probability that grows by up to this factor.
const MOST_GROWTH: f64 = 3e3;

/// What has become of a chain at one time.
#[derive(Clone, Copy, Debug)]
pub struct Survival {
    pub surviving: f64,
    pub absorbed: f64,
    /// The rate at which probability is being absorbed, per hour.
    pub density: f64,
}

impl Survival {
    /// With nothing absorbed, and nothing on its way.
    pub const INTACT: Self = Self { surviving: 1.0, absorbed: 0.0, density: 0.0 };
}

/// The times of a curve from 0 to `end`. All but the first are within a factor of ten, which one h serves.
pub fn times_until(end: f64) -> Vec<f64> {
    [vec![0.0], spaced(end / 10.0, end, 37, false)].concat()
}

/// An absorbing chain, known by its linear systems. Vectors have an entry for each state but the absorbing one.
pub trait Resolvent: Send + Sync {
    /// The entry of the initial state.
    fn start(&self) -> usize;

    /// From each state, the probability of absorption within an exponential time of this mean: ten digits of the
    /// initial state's, and of any that is larger.
    fn first(&self, mean: f64) -> Result<Vec<f64>>;

    /// (I − mean·Q)⁻¹·vector. No entry's error may pass `tolerance` times its `scale` times the largest vector/scale.
    fn solve(&self, mean: f64, vector: &[f64], scale: &[f64], tolerance: f64) -> Result<Vec<f64>>;
}

/// Pieces for neighbouring ranges of times, each with the time at which it ends. One nearly always serves.
pub struct Projection(Vec<(f64, Piece)>);

/// The chain on one space.
struct Piece {
    /// The h of the first vector.
    shift: f64,
    /// (I − shift·Q)⁻¹ on the space, bordered by the absorbing state.
    resolvent: DMatrix<f64>,
    /// The initial state's entry in each vector of the basis.
    readout: DVector<f64>,
}

/// Times that share an h.
struct Stretch {
    mean: f64,
    times: [f64; 3],
    absorbed: [f64; 3],
    /// The estimated relative error.
    error: f64,
}

/// An orthonormal basis, with each entry in units of its scale, so that a tiny probability counts as much as any.
struct Basis {
    scale: Vec<f64>,
    vectors: Vec<Vec<f64>>,
    /// For each solution, its h and its coordinates.
    steps: Vec<(f64, Vec<f64>)>,
    /// The length of the first vector before it was made 1.
    length: f64,
}

fn normalise(vector: &mut [f64]) -> f64 {
    let length = krylov::dot(vector, vector).sqrt();
    vector.iter_mut().for_each(|value| *value /= length);
    length
}

impl Basis {
    fn new(mut first: Vec<f64>, start: usize) -> Self {
        let scale = first.iter().map(|value| value.max(first[start])).collect_vec();
        krylov::update(&mut first, &scale, |value, scale| value / scale);
        Self { length: normalise(&mut first), scale, vectors: vec![first], steps: Vec::new() }
    }

    /// Adds one solution, and tells whether it lay in the space already.
    fn extend(&mut self, chain: &dyn Resolvent, mean: f64, tolerance: f64) -> Result<bool> {
        limits::reserve(self.scale.len() * 8 * (krylov::WORK_VECTORS + 5), "R(t)", "let fewer parameters change")?;
        let mut last = self.vectors[self.vectors.len() - 1].clone();
        krylov::update(&mut last, &self.scale, |value, scale| value * scale);
        let mut next = chain.solve(mean, &last, &self.scale, tolerance)?;
        krylov::update(&mut next, &self.scale, |value, scale| value / scale);
        // Gram-Schmidt twice keeps the basis orthogonal to rounding.
        let mut coordinates = vec![0.0; self.vectors.len()];
        for (index, vector) in self.vectors.iter().enumerate().chain(self.vectors.iter().enumerate()) {
            let overlap = krylov::dot(vector, &next);
            coordinates[index] += overlap;
            krylov::update(&mut next, vector, |value, along| value - overlap * along);
        }
        let length = normalise(&mut next);
        let is_within = length <= 1e-12 * krylov::largest(&coordinates);
        coordinates.push(length);
        self.steps.push((mean, coordinates));
        self.vectors.push(next);
        Ok(is_within)
    }

    /// With H the coordinates and D the h of each step over the first's, (I − shift·Q)⁻¹ = H·(H − (H − I)·D⁻¹)⁻¹.
    fn projection(&self, shift: f64, start: usize) -> Piece {
        let size = self.steps.len();
        let coordinates = DMatrix::from_fn(size, size, |row, step| self.steps[step].1.get(row).copied().unwrap_or(0.0));
        let pencil = coordinates.map_with_location(|row, step, value| {
            value - (value - f64::from(row == step)) * shift / self.steps[step].0
        });
        let inverse = pencil.try_inverse().unwrap_or_else(|| DMatrix::repeat(size, size, f64::NAN));
        let mut resolvent = (coordinates * inverse).resize(size + 1, size + 1, 0.0);
        (resolvent[(0, size)], resolvent[(size, size)]) = (1.0, 1.0);
        let entry = |index: usize, _| {
            if index < size { self.length * self.scale[start] * self.vectors[index][start] } else { 0.0 }
        };
        Piece { shift, resolvent, readout: DVector::from_fn(size + 1, entry) }
    }
}

fn unsettled() -> Error {
    Error::out_of_reach("R(t) did not converge to six digits on this large, stiff chain", "let fewer parameters change")
}

impl Projection {
    /// For the times from `from` to `to`, which should be within a factor of 10,000. Where the probability grows by
    /// many powers of ten, rounding spoils a space that serves them all, so the range is halved.
    pub fn new(chain: &dyn Resolvent, from: f64, to: f64) -> Result<Self> {
        match Piece::new(chain, from, to)? {
            Some(piece) => Ok(Self(vec![(to, piece)])),
            None if to > 2.0 * from => {
                let middle = from.sqrt() * to.sqrt();
                let (mut early, late) = (Self::new(chain, from, middle)?, Self::new(chain, middle, to)?);
                early.0.extend(late.0);
                Ok(early)
            }
            None => Err(unsettled()),
        }
    }

    pub fn at(&self, time: f64) -> Survival {
        self.0[self.0.partition_point(|(end, _)| *end < time).min(self.0.len() - 1)].1.at(time)
    }
}

impl Piece {
    /// `None` if the probabilities grow too much, or do not settle.
    fn new(chain: &dyn Resolvent, from: f64, to: f64) -> Result<Option<Self>> {
        let _task = Task::start("following R(t)", 0);
        let edges = spaced(from, to, (to / from).log(STRETCH).ceil().max(1.0) as usize + 1, true);
        let stretch = |&[from, to]: &[f64; 2]| Stretch {
            mean: (from * to).sqrt() / STEPS,
            times: [from, (from * to).sqrt(), to],
            absorbed: [f64::NAN; 3],
            error: 1.0,
        };
        let mut stretches = edges.array_windows().map(stretch).collect_vec();
        let (shift, start) = (stretches[0].mean, chain.start());
        let first = chain.first(shift)?;
        if !first[start].is_normal() {
            return Err(unsettled());
        }
        if stretches.len() > 1 && chain.first(to)?[start] > MOST_GROWTH * first[start] {
            return Ok(None);
        }
        let mut basis = Basis::new(first, start);
        for _ in 0..MOST_VECTORS {
            let aim = stretches.iter().position_max_by(|a, b| a.error.total_cmp(&b.error)).unwrap_or(0);
            let mean = stretches[aim].mean;
            // An error in a solution for a short h grows with the time.
            let influence = stretches.iter().map(|own| own.error * (own.times[1] / mean).max(1.0)).fold(0.0, f64::max);
            let is_exact = basis.extend(chain, mean, (0.3 * SETTLED / influence).clamp(1e-11, 1e-3))?;
            let projection = basis.projection(shift, start);
            for (index, own) in stretches.iter_mut().enumerate() {
                own.observe(&projection, index == aim);
            }
            if stretches.iter().all(|own| own.error <= SETTLED) {
                return Ok(Some(projection));
            }
            // No further solution can show that a complete space has settled, so it is tested instead.
            if is_exact {
                let is_smooth = stretches.iter().flat_map(|own| own.times).all(|time| projection.is_smooth_at(time));
                return Ok((is_smooth && projection.agrees_with(chain, &edges)?).then_some(projection));
            }
        }
        Ok(None)
    }

    /// Whether F at a time is the same when it is reached by other steps, as it is unless rounding swamps it.
    fn is_smooth_at(&self, time: f64) -> bool {
        let [_, now, after] = self.absorbed(time);
        (self.absorbed(time * (1.0 + 2_f64.powi(-Self::SQUARINGS)))[1] - after).abs() <= 0.1 * SETTLED * now
    }

    /// Whether absorption within an exponential time of each mean is as likely as the chain itself says. With R the
    /// resolvent and s its h, (I − hQ)⁻¹ = R·(R − (R − I)·h/s)⁻¹.
    fn agrees_with(&self, chain: &dyn Resolvent, means: &[f64]) -> Result<bool> {
        let (resolvent, size) = (&self.resolvent, self.resolvent.nrows());
        let absorbing = DVector::from_fn(size, |index, _| f64::from(index == size - 1));
        for mean in means {
            let pencil = resolvent - (resolvent - DMatrix::identity(size, size)) * (mean / self.shift);
            let found = pencil.lu().solve(&absorbing).map(|own| self.readout.dot(&(resolvent * own)));
            let expected = chain.first(*mean)?[chain.start()];
            if !found.is_some_and(|own| (own - expected).abs() <= 0.3 * SETTLED * expected) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    const SQUARINGS: i32 = 12;

    /// F one short step before the time, at it, and one step after. The step is Padé's (1, 2)
    /// approximant, which damps fast modes, written without inverting the resolvent.
    fn absorbed(&self, time: f64) -> [f64; 3] {
        let resolvent = &self.resolvent;
        let size = resolvent.nrows();
        let generator = (resolvent - DMatrix::identity(size, size)) * (time / self.shift / 2_f64.powi(Self::SQUARINGS));
        let (square, cross) = (resolvent * resolvent, &generator * resolvent);
        let denominator = &square - &cross * (2.0 / 3.0) + &generator * &generator / 6.0;
        let Some(step) = denominator.lu().solve(&(square + cross / 3.0)) else { return [f64::NAN; 3] };
        let (mut rung, mut before) = (step.clone(), DVector::from_fn(size, |index, _| f64::from(index == size - 1)));
        for _ in 0..Self::SQUARINGS {
            before = &rung * before;
            rung = &rung * &rung;
        }
        let now = &step * &before;
        [&before, &now, &(&step * &now)].map(|vector| self.readout.dot(vector))
    }

    fn at(&self, time: f64) -> Survival {
        let [before, now, after] = self.absorbed(time);
        // What is left below this is the projection's error.
        let absorbed = if now > 1.0 - SETTLED { 1.0 } else { now.max(0.0) };
        Survival {
            surviving: 1.0 - absorbed,
            absorbed,
            density: ((after - before) / (2.0 * time) * 2_f64.powi(Self::SQUARINGS)).max(0.0),
        }
    }
}

impl Stretch {
    /// Only a step that was aimed here can show that the error has fallen, and one such step alone may be luck.
    fn observe(&mut self, projection: &Piece, was_aimed: bool) {
        let now = self.times.map(|time| projection.absorbed(time)[1]);
        // A spurious growing mode overflows at one size of the space and is gone at the next, so it tells nothing.
        if !now.iter().all(|own| own.abs() < 2.0) {
            self.error = self.error.max(2.0 * SETTLED);
            return;
        }
        let changes = now.iter().zip(self.absorbed).map(|(now, before)| ((now - before) / now).abs().min(1.0));
        let change = changes.fold(0.0, f64::max);
        self.error = change.max(self.error * if was_aimed { FASTEST_SETTLING } else { 1.0 });
        self.absorbed = now;
    }
}
