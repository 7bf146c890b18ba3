//! The probability of absorption over a range of times, from a few solutions of (I − hQ)x = v.
//!
//! The solutions span a rational Krylov space (Ruhe 1984), on which the generator Q is small enough to exponentiate.
//! Fast rates vanish from (I − hQ)⁻¹, so stiffness costs nothing (van den Eshof and Hochbruck 2006). Each solution
//! takes its h from the times that have settled least, and needs fewer digits the more they have.
//!
//! F(t) is the probability of absorption by t. An h is called a `mean`, since (I − hQ)⁻¹ averages over an exponential
//! time of mean h.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::krylov;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::progress::Task;
use crate::basics::real::spaced;

/// A space that has not settled at this size is given up, and its range of times is halved.
const MOST_VECTORS: usize = 100;
/// One h serves times within this factor of each other.
const STRETCH: f64 = 12.0;
/// The middle of those times over h. A shorter h makes each solution cheaper, and the latest time slower to settle.
const STEPS: f64 = 8.0;
/// One solution is not believed to leave less than this share of the error.
const FASTEST_SETTLING: f64 = 0.05;
/// One space serves a probability that grows by up to this factor.
const MOST_GROWTH: f64 = 3e3;
/// A range whose ends are within this factor is not halved again.
const NARROWEST_RANGE: f64 = 2.0;

/// No solution is asked for more than this, which an iteration can still reach in spite of rounding.
const TIGHTEST_TOLERANCE: f64 = 1e-11;
/// Nor for less than this, so that even one that hardly matters points the right way.
const LOOSEST_TOLERANCE: f64 = 1e-3;
/// A solution whose new part is below this share of its largest coordinate adds only rounding to the space.
const WITHIN_SPACE: f64 = 1e-12;
/// A probability that seems to be this large comes from a spurious growing mode.
const SPURIOUS: f64 = 2.0;

/// A time is reached in 2^`SQUARINGS` short steps.
const SQUARINGS: i32 = 12;
/// The vectors that a solution takes besides those of the iteration.
const SOLUTION_VECTORS: usize = 5;

/// The relative change below which a probability has settled. The other tolerances follow from it.
#[derive(Clone, Copy)]
pub struct Precision(f64);

impl Precision {
    /// A digit more than the six that are vouched for.
    pub const FULL: Self = Self(1e-7);
    /// For one of many drawn models. Their quantiles vary from seed to seed in the second or third digit.
    pub const OF_DRAW: Self = Self(1e-4);

    pub fn settled(self) -> f64 {
        self.0
    }

    /// The tolerance of the first vector, on which all the others rest.
    fn of_first_vector(self) -> f64 {
        0.01 * self.0
    }

    /// The relative error that one solution may add to F: well within what counts as settled. In a complete space, F
    /// may differ as far from the chain's answer.
    fn solution_error(self) -> f64 {
        0.3 * self.0
    }

    /// In a complete space, how far F may depend on the steps that reach it. That is rounding alone, so it gets less room.
    fn roughness(self) -> f64 {
        0.1 * self.0
    }

    /// The least error after a spurious mode has shown: enough that the stretch does not count as settled.
    fn doubtful(self) -> f64 {
        2.0 * self.0
    }
}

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
    /// From a tenth of the way, in steps of a fortieth.
    const POINTS: usize = 37;
    [vec![0.0], spaced(end / 10.0, end, POINTS, false)].concat()
}

/// An absorbing chain, known by its linear systems. Vectors have an entry for each state but the absorbing one.
pub trait Resolvent: Send + Sync {
    /// The entry of the initial state.
    fn start(&self) -> usize;

    /// From each state, the probability of absorption within an exponential time of this mean. `tolerance` is
    /// relative, and holds for the initial state's and any that is larger.
    fn first(&self, mean: f64, tolerance: f64) -> Result<Vec<f64>>;

    /// (I − mean·Q)⁻¹·vector. No entry's error may pass `tolerance` times its `scale` times the largest vector/scale.
    fn solve(&self, mean: f64, vector: &[f64], scale: &[f64], tolerance: f64) -> Result<Vec<f64>>;
}

/// The chain on small spaces, for a range of times.
pub struct Projection {
    /// For neighbouring ranges of times, each with the time at which it ends. One nearly always serves.
    pieces: Vec<(f64, Piece)>,
}

/// The chain on one space.
struct Piece {
    precision: Precision,
    /// The h of the first vector.
    shift: f64,
    /// (I − shift·Q)⁻¹ on the space, bordered by the absorbing state.
    resolvent: DMatrix<f64>,
    /// The initial state's entry in each vector of the basis.
    readout: DVector<f64>,
}

/// F at a time, and one short step to either side.
struct Absorbed {
    before: f64,
    now: f64,
    after: f64,
}

/// Times that share an h.
struct Stretch {
    mean: f64,
    /// The first, the middle and the last.
    times: [f64; 3],
    /// F at each, on the latest space.
    absorbed: [f64; 3],
    /// The estimated relative error.
    error: f64,
}

/// A solution as the basis records it.
struct Solution {
    /// Its h.
    mean: f64,
    coordinates: Vec<f64>,
}

/// An orthonormal basis, with each entry in units of its scale, so that a tiny probability counts as much as any.
struct Basis {
    scale: Vec<f64>,
    vectors: Vec<Vec<f64>>,
    /// One for each vector but the first.
    solutions: Vec<Solution>,
    /// The length of the first vector before it was made 1.
    length: f64,
}

fn normalise(vector: &mut [f64]) -> f64 {
    let length = krylov::dot(vector, vector).sqrt();
    for value in vector {
        *value /= length;
    }
    length
}

impl Basis {
    fn new(mut first: Vec<f64>, start: usize) -> Self {
        let scale = first.iter().map(|value| value.max(first[start])).collect_vec();
        krylov::update(&mut first, &scale, |value, scale| value / scale);
        Self { length: normalise(&mut first), scale, vectors: vec![first], solutions: Vec::new() }
    }

    /// Adds one solution, and tells whether it lay in the space already.
    fn extend(&mut self, chain: &dyn Resolvent, mean: f64, tolerance: f64) -> Result<bool> {
        let vector_bytes = self.scale.len() * size_of::<f64>();
        limits::reserve(
            vector_bytes * (krylov::WORK_VECTORS + SOLUTION_VECTORS),
            "R(t)",
            "let fewer parameters change",
        )?;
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
        let is_within = length <= WITHIN_SPACE * krylov::largest(&coordinates);
        coordinates.push(length);
        self.solutions.push(Solution { mean, coordinates });
        self.vectors.push(next);
        Ok(is_within)
    }

    /// With H the coordinates and D the h of each solution over the first's, (I − shift·Q)⁻¹ = H·(H − (H − I)·D⁻¹)⁻¹.
    fn piece(&self, shift: f64, start: usize, precision: Precision) -> Piece {
        debug_assert_eq!(self.vectors.len(), self.solutions.len() + 1);
        let size = self.solutions.len();
        let coordinates = DMatrix::from_fn(size, size, |row, column| {
            self.solutions[column].coordinates.get(row).copied().unwrap_or(0.0)
        });
        let pencil = coordinates.map_with_location(|row, column, value| {
            value - (value - f64::from(row == column)) * shift / self.solutions[column].mean
        });
        let inverse = pencil.try_inverse().unwrap_or_else(|| DMatrix::repeat(size, size, f64::NAN));
        let mut resolvent = (coordinates * inverse).resize(size + 1, size + 1, 0.0);
        // From the absorbing state, a solution gives the first vector and that state again.
        resolvent[(0, size)] = 1.0;
        resolvent[(size, size)] = 1.0;
        let entry = |index: usize, _| {
            if index < size { self.length * self.scale[start] * self.vectors[index][start] } else { 0.0 }
        };
        Piece { precision, shift, resolvent, readout: DVector::from_fn(size + 1, entry) }
    }
}

fn unsettled() -> Error {
    Error::out_of_reach("R(t) did not converge to six digits on this large, stiff chain", "let fewer parameters change")
}

impl Projection {
    /// For the times from `from` to `to`, which should be within a factor of 10,000. Where the probability grows by
    /// many powers of ten, rounding spoils a space that serves them all, so the range is halved.
    pub fn new(chain: &dyn Resolvent, from: f64, to: f64, precision: Precision) -> Result<Self> {
        match Piece::new(chain, from, to, precision)? {
            Some(piece) => Ok(Self { pieces: vec![(to, piece)] }),
            None if to > NARROWEST_RANGE * from => {
                let middle = from.sqrt() * to.sqrt();
                let mut early = Self::new(chain, from, middle, precision)?;
                let late = Self::new(chain, middle, to, precision)?;
                early.pieces.extend(late.pieces);
                Ok(early)
            }
            None => Err(unsettled()),
        }
    }

    pub fn at(&self, time: f64) -> Survival {
        let position = self.pieces.partition_point(|(end, _)| *end < time).min(self.pieces.len() - 1);
        let (_, piece) = &self.pieces[position];
        piece.at(time)
    }
}

/// The position of the stretch with the largest error.
fn least_settled(stretches: &[Stretch]) -> usize {
    stretches.iter().position_max_by(|a, b| a.error.total_cmp(&b.error)).unwrap_or(0)
}

/// The tolerance of the next solution, whose h is `mean`. It only corrects what has not settled yet, so its error
/// reaches F scaled by theirs.
fn solution_tolerance(stretches: &[Stretch], mean: f64, precision: Precision) -> f64 {
    let influence = stretches.iter().map(|stretch| stretch.influence(mean)).fold(0.0, f64::max);
    (precision.solution_error() / influence).clamp(TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE)
}

impl Piece {
    /// Cuts the times into stretches, and grows a space until F has settled on all of them. Each round adds one
    /// solution with the h of the least settled stretch, and takes the change that this makes in F as the error.
    ///
    /// `None` if the probabilities grow too much, or do not settle.
    fn new(chain: &dyn Resolvent, from: f64, to: f64, precision: Precision) -> Result<Option<Self>> {
        let _task = Task::start("following R(t)", 0);
        let stretch_count = (to / from).log(STRETCH).ceil().max(1.0) as usize;
        let edges = spaced(from, to, stretch_count + 1, true);
        let mut stretches = edges.array_windows().map(|&[from, to]| Stretch::new(from, to)).collect_vec();

        let shift = stretches[0].mean;
        let start = chain.start();
        let first = chain.first(shift, precision.of_first_vector())?;
        if !first[start].is_normal() {
            return Err(unsettled());
        }
        if stretches.len() > 1 && chain.first(to, precision.of_first_vector())?[start] > MOST_GROWTH * first[start] {
            return Ok(None);
        }

        let mut basis = Basis::new(first, start);
        for _ in 0..MOST_VECTORS {
            let aim = least_settled(&stretches);
            let mean = stretches[aim].mean;
            let is_complete = basis.extend(chain, mean, solution_tolerance(&stretches, mean, precision))?;
            let piece = basis.piece(shift, start, precision);
            for (position, stretch) in stretches.iter_mut().enumerate() {
                stretch.observe(&piece, position == aim);
            }
            if stretches.iter().all(|stretch| stretch.error <= precision.settled()) {
                return Ok(Some(piece));
            }
            // No further solution can show that a complete space has settled, so it is tested instead.
            if is_complete {
                let is_smooth = stretches.iter().flat_map(|stretch| stretch.times).all(|time| piece.is_smooth_at(time));
                return Ok((is_smooth && piece.agrees_with(chain, &edges)?).then_some(piece));
            }
        }
        Ok(None)
    }

    /// Whether F at a time is the same when it is reached by other steps, as it is unless rounding swamps it.
    fn is_smooth_at(&self, time: f64) -> bool {
        let Absorbed { now, after, .. } = self.absorbed(time);
        let one_step_later = time * (1.0 + 2_f64.powi(-SQUARINGS));
        (self.absorbed(one_step_later).now - after).abs() <= self.precision.roughness() * now
    }

    /// Whether absorption within an exponential time of each mean is as likely as the chain itself says. With R the
    /// resolvent and s its h, (I − hQ)⁻¹ = R·(R − (R − I)·h/s)⁻¹.
    fn agrees_with(&self, chain: &dyn Resolvent, means: &[f64]) -> Result<bool> {
        let resolvent = &self.resolvent;
        let size = self.resolvent.nrows();
        let absorbing = DVector::from_fn(size, |index, _| f64::from(index == size - 1));
        for mean in means {
            let pencil = resolvent - (resolvent - DMatrix::identity(size, size)) * (mean / self.shift);
            let found = pencil.lu().solve(&absorbing).map(|solution| self.readout.dot(&(resolvent * solution)));
            let expected = chain.first(*mean, self.precision.of_first_vector())?[chain.start()];
            if !found.is_some_and(|found| (found - expected).abs() <= self.precision.solution_error() * expected) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// By scaling and squaring. The short step is Padé's (1, 2) approximant (1 + z/3)/(1 − 2z/3 + z²/6), which damps
    /// fast modes, written without inverting the resolvent.
    fn absorbed(&self, time: f64) -> Absorbed {
        let resolvent = &self.resolvent;
        let size = resolvent.nrows();
        let generator = (resolvent - DMatrix::identity(size, size)) * (time / self.shift / 2_f64.powi(SQUARINGS));
        let square = resolvent * resolvent;
        let cross = &generator * resolvent;
        let denominator = &square - &cross * (2.0 / 3.0) + &generator * &generator / 6.0;
        let Some(step) = denominator.lu().solve(&(square + cross / 3.0)) else {
            return Absorbed { before: f64::NAN, now: f64::NAN, after: f64::NAN };
        };
        let mut rung = step.clone();
        let mut before = DVector::from_fn(size, |index, _| f64::from(index == size - 1));
        for _ in 0..SQUARINGS {
            before = &rung * before;
            rung = &rung * &rung;
        }
        let now = &step * &before;
        let after = &step * &now;
        Absorbed { before: self.readout.dot(&before), now: self.readout.dot(&now), after: self.readout.dot(&after) }
    }

    fn at(&self, time: f64) -> Survival {
        let Absorbed { before, now, after } = self.absorbed(time);
        // What is left below this is the projection's error.
        let absorbed = if now > 1.0 - self.precision.settled() { 1.0 } else { now.max(0.0) };
        Survival {
            surviving: 1.0 - absorbed,
            absorbed,
            density: ((after - before) / (2.0 * time) * 2_f64.powi(SQUARINGS)).max(0.0),
        }
    }
}

impl Stretch {
    fn new(from: f64, to: f64) -> Self {
        let middle = (from * to).sqrt();
        Self { mean: middle / STEPS, times: [from, middle, to], absorbed: [f64::NAN; 3], error: 1.0 }
    }

    /// How much of the error of a solution with this h reaches F here. That of a short h grows with the time.
    fn influence(&self, mean: f64) -> f64 {
        let [_, middle, _] = self.times;
        self.error * (middle / mean).max(1.0)
    }

    /// Only a step that was aimed here can show that the error has fallen, and one such step alone may be luck.
    fn observe(&mut self, piece: &Piece, was_aimed: bool) {
        let [from, _, to] = self.times;
        let absorbed = |time: f64| piece.absorbed(time).now;
        let now = if from == to { [absorbed(to); 3] } else { self.times.map(absorbed) };
        // A spurious growing mode overflows at one size of the space and is gone at the next, so it tells nothing.
        if !now.iter().all(|probability| probability.abs() < SPURIOUS) {
            self.error = self.error.max(piece.precision.doubtful());
            return;
        }
        let changes = now.iter().zip(self.absorbed).map(|(now, before)| ((now - before) / now).abs().min(1.0));
        let change = changes.fold(0.0, f64::max);
        self.error = change.max(self.error * if was_aimed { FASTEST_SETTLING } else { 1.0 });
        self.absorbed = now;
    }
}
