//! The probability that a stiff continuous-time chain is absorbed by a given time.
//!
//! Uniformization would need a step for each millisecond switch over years. Small chains square
//! the matrix of one short step instead, without subtraction, so even 1e-20 keeps its digits.
//! Large ones project on a Krylov space of the resolvent (I − hQ)⁻¹, in which fast rates vanish.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{DMatrix, DVector};

use super::Poisson;
use super::{Chain, Elimination};
use crate::error::{Error, Result};

/// Squaring takes about 60 products of matrices of this size.
const SQUARING_STATES: usize = 300;
/// One resolvent serves the times from 2h to 2h × `BAND`.
const BAND: f64 = 32.0;
const MOST_KRYLOV_VECTORS: usize = 120;

/// What has become of the chain at one time.
#[derive(Clone, Copy, Debug)]
pub struct Survival {
    pub surviving: f64,
    pub absorbed: f64,
    /// The rate at which probability is being absorbed, per hour.
    pub density: f64,
}

pub struct Transient {
    chain: Chain,
    /// The reachable states, without the absorbing one.
    states: Vec<usize>,
    /// The position of the initial state in `states`.
    start: usize,
    /// The rate of absorption from each of `states`.
    exits: DVector<f64>,
    method: Method,
}

enum Method {
    Squaring(Squaring),
    /// The projection for each band of times met so far.
    Krylov(Mutex<BTreeMap<i32, Arc<Projection>>>),
}

impl Transient {
    /// `end` is absorbing and is not `start`.
    pub fn new(chain: Chain, start: usize, end: usize) -> Self {
        Self::with_threshold(chain, start, end, SQUARING_STATES)
    }

    pub fn with_threshold(chain: Chain, start: usize, end: usize, squaring_states: usize) -> Self {
        let mut states = chain.reachable(start);
        states.retain(|state| *state != end);
        let exit = |state: &usize| chain.row(*state).filter(|(target, _)| *target == end).map(|(_, rate)| rate).sum();
        let exits = DVector::from_iterator(states.len(), states.iter().map(exit));
        let method = match states.len() <= squaring_states {
            true => Method::Squaring(Squaring::new(&chain, &states)),
            false => Method::Krylov(Mutex::default()),
        };
        Self { start: states.partition_point(|state| *state < start), chain, states, exits, method }
    }

    /// Whether `surviving` is 1 − `absorbed`, and so has no digits of its own when it is small.
    pub fn is_projected(&self) -> bool {
        matches!(self.method, Method::Krylov(_))
    }

    pub fn at(&self, time: f64) -> Result<Survival> {
        if time == 0.0 || self.exits.max() == 0.0 {
            return Ok(Survival { surviving: 1.0, absorbed: 0.0, density: self.exits[self.start] });
        }
        match &self.method {
            Method::Squaring(squaring) => {
                let distribution = squaring.distribution(self.start, time);
                let alive = distribution.rows(0, self.states.len());
                Ok(Survival {
                    surviving: alive.sum().min(1.0),
                    absorbed: distribution[self.states.len()].min(1.0),
                    density: alive.dot(&self.exits),
                })
            }
            Method::Krylov(bands) => {
                let band = time.log(BAND).floor() as i32;
                // Not locked while it is built: the builder may be handed other work that comes here.
                let lock = || bands.lock().unwrap_or_else(PoisonError::into_inner);
                let known = lock().get(&band).cloned();
                let projection = match known {
                    Some(projection) => projection,
                    None => Arc::new(Projection::new(self, BAND.powi(band) / 2.0)?),
                };
                lock().insert(band, projection.clone());
                Ok(projection.at(time))
            }
        }
    }
}

/// Matrices act on columns: entry (to, from). The absorbing state is the last.
struct Squaring {
    /// The uniformized chain, and the rate of its steps.
    jumps: DMatrix<f64>,
    rate: f64,
    /// The transition matrices over 1, 2, 4… times 1/rate, as far as they have been needed.
    ladder: Mutex<Vec<Arc<DMatrix<f64>>>>,
}

impl Squaring {
    fn new(chain: &Chain, states: &[usize]) -> Self {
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

    fn distribution(&self, start: usize, time: f64) -> DVector<f64> {
        let steps = (time * self.rate).min(1e37);
        let origin = DMatrix::from_fn(self.jumps.nrows(), 1, |state, _| f64::from(state == start));
        let mut distribution = self.short_step(origin, steps.fract()).column(0).into_owned();
        for index in (0..128).filter(|index| (steps as u128) >> index & 1 == 1) {
            distribution = &*self.rung(index) * distribution;
        }
        distribution
    }
}

/// The resolvent on a small space that holds F(t) from every state, for one band of times.
struct Projection {
    shift: f64,
    /// Arnoldi's Hessenberg matrix, bordered by the absorbing state.
    resolvent: DMatrix<f64>,
    /// The initial state's entry in each vector of the basis.
    readout: DVector<f64>,
}

impl Projection {
    fn new(transient: &Transient, shift: f64) -> Result<Self> {
        let elimination = Elimination::new(&transient.chain, &transient.states, 1.0 / shift)?;
        let solve = |vector: &DVector<f64>| DVector::from(elimination.gathered(vector.as_slice().to_vec()));
        // The probability of absorption within an exponential time of mean h.
        let first = solve(&transient.exits);
        let scale = first.norm();
        let mut basis = vec![first / scale];
        let mut hessenberg = DMatrix::zeros(MOST_KRYLOV_VECTORS + 1, MOST_KRYLOV_VECTORS);
        let mut before = [f64::NAN; 3];
        for size in 1..=MOST_KRYLOV_VECTORS {
            let mut next = solve(&basis[size - 1]) / shift;
            // Gram-Schmidt twice keeps the basis orthogonal to rounding.
            for (index, vector) in basis.iter().enumerate().chain(basis.iter().enumerate()) {
                let overlap = vector.dot(&next);
                hessenberg[(index, size - 1)] += overlap;
                next.axpy(-overlap, vector, 1.0);
            }
            let length = next.norm();
            let is_exact = length < 1e-13;
            if size % 4 == 0 || is_exact {
                let mut resolvent = hessenberg.view((0, 0), (size, size)).into_owned().resize(size + 1, size + 1, 0.0);
                (resolvent[(0, size)], resolvent[(size, size)]) = (1.0, 1.0);
                let readout = DVector::from_fn(size + 1, |index, _| {
                    basis.get(index).map_or(0.0, |vector| scale * vector[transient.start])
                });
                let projection = Self { shift, resolvent, readout };
                let now = [1.0, BAND.sqrt(), BAND].map(|factor| projection.absorbed(2.0 * shift * factor)[1]);
                let has_settled = now.iter().zip(before).all(|(now, before)| (now - before).abs() <= 3e-8 * now);
                if has_settled || is_exact && now.iter().all(|value| value.is_finite()) {
                    return Ok(projection);
                }
                before = now;
            }
            hessenberg[(size, size - 1)] = length;
            basis.push(next / length);
        }
        Err(Error::out_of_reach(
            "R(t) did not converge to six digits on this large, stiff chain",
            "let fewer parameters change",
        ))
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
        let absorbed = if now > 1.0 - 1e-9 { 1.0 } else { now.max(0.0) };
        Survival {
            surviving: 1.0 - absorbed,
            absorbed,
            density: ((after - before) / (2.0 * time) * 2_f64.powi(Self::SQUARINGS)).max(0.0),
        }
    }
}

/// The probability of being in the absorbing state `end` at one time, with all its digits however small.
///
/// It steps the uniformized chain if that is cheaper than squaring its matrix.
pub fn absorbed_by(chain: Chain, start: usize, end: usize, time: f64) -> Result<f64> {
    const NEGLIGIBLE: f64 = 1e-280;
    let leaving: Vec<f64> = (0..chain.len()).map(|state| chain.row(state).map(|(_, rate)| rate).sum()).collect();
    // A little above the fastest rate, so that no probability of staying is lost to rounding.
    let rate = 1.02 * leaving.iter().copied().fold(1e-300, f64::max);
    if rate * time > (chain.len() as f64).powi(2) {
        return Ok(Transient::with_threshold(chain, start, end, usize::MAX).at(time)?.absorbed);
    }
    let steps = Poisson::new(rate * time, NEGLIGIBLE);
    let mut now: Vec<f64> = (0..chain.len()).map(|state| f64::from(state == start)).collect();
    let (mut next, mut absorbed) = (now.clone(), Vec::new());
    for _ in 0..steps.end() {
        absorbed.push(now[end]);
        next.fill(0.0);
        for (state, mass) in now.iter().enumerate().filter(|(_, mass)| **mass > NEGLIGIBLE) {
            let share = mass / rate;
            next[state] += share * (rate - leaving[state]);
            for (target, own) in chain.row(state) {
                next[target] += share * own;
            }
        }
        std::mem::swap(&mut now, &mut next);
    }
    Ok(steps.mean(|count| absorbed[count]).min(1.0))
}
