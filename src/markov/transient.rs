//! The probability that a stiff continuous-time chain is absorbed by a given time: by squaring if the chain is small,
//! and by projection if it is large.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

pub use super::projection::Survival;
use super::projection::{Precision, Projection, Resolvent};
use super::squaring::LEAST_RATE;
use super::{Chain, Elimination, Poisson, Squaring};
use crate::basics::error::Result;

/// Squaring takes about 60 products of matrices of this size.
pub const SQUARING_STATES: usize = 300;
/// Times that were not announced share a projection within this factor.
const BAND: f64 = 100.0;
/// Announced times are widened by these factors, so that rounding cannot put an end of their range outside it.
const SLIGHTLY_EARLIER: f64 = 0.999;
const SLIGHTLY_LATER: f64 = 1.001;
/// A projection goes back and forth among a few values of h.
const KEPT_ELIMINATIONS: usize = 4;

/// The states that an explicit chain can reach before it is absorbed.
struct Alive {
    chain: Chain,
    states: Vec<usize>,
    /// The position of the initial state.
    start: usize,
    /// The rate of absorption from each.
    exits: Vec<f64>,
    /// The last few eliminations, by the bits of their h.
    eliminations: Mutex<Vec<(u64, Arc<Elimination>)>>,
}

impl Alive {
    fn new(chain: Chain, start: usize, end: usize) -> Self {
        let mut states = chain.reachable(start);
        states.retain(|state| *state != end);
        let exit = |state: &usize| chain.row(*state).filter(|(target, _)| *target == end).map(|(_, rate)| rate).sum();
        Self {
            exits: states.iter().map(exit).collect(),
            start: states.partition_point(|state| *state < start),
            chain,
            states,
            eliminations: Mutex::default(),
        }
    }

    /// (I/mean − Q)⁻¹·vector.
    fn gathered(&self, mean: f64, vector: Vec<f64>) -> Result<Vec<f64>> {
        // Not locked while it is built: the builder may be handed other work that comes here.
        let lock = || self.eliminations.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().iter().find(|(key, _)| *key == mean.to_bits()).map(|(_, elimination)| elimination.clone());
        if let Some(elimination) = known {
            return Ok(elimination.gathered(vector));
        }
        let elimination = Arc::new(Elimination::new(&self.chain, &self.states, 1.0 / mean)?);
        let mut all = lock();
        all.truncate(KEPT_ELIMINATIONS - 1);
        all.insert(0, (mean.to_bits(), elimination.clone()));
        Ok(elimination.gathered(vector))
    }
}

impl Resolvent for Alive {
    fn start(&self) -> usize {
        self.start
    }

    fn first(&self, mean: f64, _: f64) -> Result<Vec<f64>> {
        self.gathered(mean, self.exits.clone())
    }

    fn solve(&self, mean: f64, vector: &[f64], _: &[f64], _: f64) -> Result<Vec<f64>> {
        self.gathered(mean, vector.iter().map(|value| value / mean).collect())
    }
}

/// A large chain with the projections made so far.
struct Projected {
    chain: Arc<dyn Resolvent>,
    /// The rate of absorption from the initial state.
    initial_rate: f64,
    announced: Option<(RangeInclusive<f64>, Projection)>,
    bands: Mutex<BTreeMap<i32, Arc<Projection>>>,
}

impl Projected {
    fn at(&self, time: f64) -> Result<Survival> {
        if time == 0.0 {
            return Ok(Survival { density: self.initial_rate, ..Survival::INTACT });
        }
        if let Some((_, projection)) = self.announced.as_ref().filter(|(times, _)| times.contains(&time)) {
            return Ok(projection.at(time));
        }
        let band = time.log(BAND).floor() as i32;
        // Not locked while it is built, for the same reason as an elimination.
        let lock = || self.bands.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().get(&band).cloned();
        let projection = match known {
            Some(projection) => projection,
            None => Arc::new(Projection::new(&*self.chain, BAND.powi(band), BAND.powi(band + 1), Precision::FULL)?),
        };
        lock().insert(band, projection.clone());
        Ok(projection.at(time))
    }
}

enum Method {
    /// Nothing ever absorbs the chain.
    Never,
    Squaring(Alive, Squaring),
    Projection(Projected),
}

pub struct Transient(Method);

impl Transient {
    /// `end` is absorbing and is not `start`.
    pub fn new(chain: Chain, start: usize, end: usize) -> Self {
        Self::with_threshold(chain, start, end, SQUARING_STATES)
    }

    pub fn with_threshold(chain: Chain, start: usize, end: usize, squaring_states: usize) -> Self {
        let alive = Alive::new(chain, start, end);
        if alive.exits.iter().all(|rate| *rate == 0.0) {
            return Self::never();
        }
        if alive.states.len() > squaring_states {
            let initial_rate = alive.exits[alive.start];
            return Self::projected(Arc::new(alive), initial_rate);
        }
        let squaring = Squaring::new(&alive.chain, &alive.states);
        Self(Method::Squaring(alive, squaring))
    }

    pub fn never() -> Self {
        Self(Method::Never)
    }

    /// For a chain that is never built, and that can be absorbed.
    pub fn projected(chain: Arc<dyn Resolvent>, initial_rate: f64) -> Self {
        Self(Method::Projection(Projected { chain, initial_rate, announced: None, bands: Mutex::default() }))
    }

    /// Prepares for the times of a range, which is cheaper than meeting them one by one.
    pub fn announce(&mut self, from: f64, to: f64) -> Result<()> {
        if let Method::Projection(projected) = &mut self.0 {
            projected.announced = Some((
                SLIGHTLY_EARLIER * from..=SLIGHTLY_LATER * to,
                Projection::new(&*projected.chain, from, to, Precision::FULL)?,
            ));
        }
        Ok(())
    }

    /// Whether `surviving` is 1 − `absorbed`, and so has no digits of its own when it is small.
    pub fn is_projected(&self) -> bool {
        matches!(self.0, Method::Projection(_))
    }

    /// Outside the announced times too, with no more solutions: before them as a power of the time, and after them at
    /// the hazard rate that they end with. That is mostly rounding once little survives, so it is kept to
    /// `least_hazard` or more.
    pub fn extrapolated(&self, time: f64, least_hazard: f64) -> Result<Survival> {
        match &self.0 {
            Method::Projection(Projected { announced: Some((times, projection)), .. }) if time > *times.end() => {
                let last = projection.at(*times.end());
                let kept = (-(last.density / last.surviving).max(least_hazard) * (time - times.end())).exp();
                Ok(Survival {
                    surviving: last.surviving * kept,
                    absorbed: 1.0 - last.surviving * kept,
                    density: last.density * kept,
                })
            }
            Method::Projection(Projected { announced: Some((times, projection)), .. })
                if 0.0 < time && time < *times.start() =>
            {
                let first = projection.at(*times.start());
                let power = (first.density * times.start() / first.absorbed).max(1.0);
                let absorbed = first.absorbed * (time / times.start()).powf(power);
                Ok(Survival { surviving: 1.0 - absorbed, absorbed, density: power * absorbed / time })
            }
            _ => self.at(time),
        }
    }

    pub fn at(&self, time: f64) -> Result<Survival> {
        match &self.0 {
            Method::Never => Ok(Survival::INTACT),
            Method::Projection(projected) => projected.at(time),
            Method::Squaring(alive, squaring) => {
                let count = alive.states.len();
                let distribution = squaring
                    .advance(&(0..=count).map(|state| f64::from(state == alive.start)).collect::<Vec<_>>(), time);
                Ok(Survival {
                    surviving: distribution.rows(0, count).sum().min(1.0),
                    absorbed: distribution[count].min(1.0),
                    density: distribution.iter().zip(&alive.exits).map(|(mass, rate)| mass * rate).sum(),
                })
            }
        }
    }
}

/// The probability of being in the absorbing state `end` at one time, with all its digits however small.
///
/// It steps the uniformized chain (Jensen 1953) if that is cheaper than squaring its matrix.
pub fn absorbed_by(chain: Chain, start: usize, end: usize, time: f64) -> Result<f64> {
    /// Probabilities below this are dropped before they become subnormal, and so slow.
    const NEGLIGIBLE: f64 = 1e-280;
    /// Steps come a little faster than the fastest rate, so that no probability of staying is lost to rounding.
    const RATE_MARGIN: f64 = 1.02;
    let leaving: Vec<f64> = (0..chain.len()).map(|state| chain.row(state).map(|(_, rate)| rate).sum()).collect();
    let step_rate = RATE_MARGIN * leaving.iter().copied().fold(LEAST_RATE, f64::max);
    if step_rate * time > (chain.len() as f64).powi(2) {
        return Ok(Transient::with_threshold(chain, start, end, usize::MAX).at(time)?.absorbed);
    }
    let steps = Poisson::new(step_rate * time, NEGLIGIBLE);
    let mut now: Vec<f64> = (0..chain.len()).map(|state| f64::from(state == start)).collect();
    let mut next = now.clone();
    let mut absorbed = Vec::new();
    for _ in 0..steps.end() {
        absorbed.push(now[end]);
        next.fill(0.0);
        for (state, mass) in now.iter().enumerate().filter(|(_, mass)| **mass > NEGLIGIBLE) {
            let share = mass / step_rate;
            next[state] += share * (step_rate - leaving[state]);
            for (target, rate) in chain.row(state) {
                next[target] += share * rate;
            }
        }
        std::mem::swap(&mut now, &mut next);
    }
    Ok(steps.mean(|count| absorbed[count]).min(1.0))
}
