//! The probability that a redundancy strategy fails, under each assumption about latent faults (Pilaud, V to VII).

use std::collections::HashMap;

use crate::basics::error::Result;
use crate::basics::real::spaced;
use crate::markov::Chain;
use crate::markov::transient::{Transient, absorbed_by};
use crate::model::strategy::Strategy;

/// The first two states of a chain.
const START: usize = 0;
const FAILED: usize = 1;
/// A probability must be higher by this share to count as higher, and not as rounding.
const ROUNDING: f64 = 1e-12;
/// The relative width to which the worst latency is bracketed.
const LATENCY_TOLERANCE: f64 = 1e-5;
/// 2 − φ: how far into the larger side the next trial lies.
const GOLDEN_SECTION: f64 = 0.382;

fn binomial(n: usize, k: usize) -> f64 {
    (0..k).map(|index| (n - index) as f64 / (index + 1) as f64).product::<f64>().round()
}

/// The probabilities that fewer than `faulty` of the units have failed, and that at least so many have.
fn at_least(faulty: usize, units: usize, exposure: f64) -> [f64; 2] {
    let term = |count: usize| {
        binomial(units, count) * (-(-exposure).exp_m1()).powi(count as i32) * (-exposure * (units - count) as f64).exp()
    };
    [(0..faulty).map(term).sum(), (faulty..=units).map(term).sum()]
}

/// Success and failure when faults show at once. `exposure` is λT.
pub fn zero(strategy: Strategy, exposure: f64) -> [f64; 2] {
    match strategy {
        Strategy::Duplex => [1.0, 0.0],
        Strategy::InternalDuplex => {
            let bound = (exposure * exposure / 8.0).min(pessimistic(strategy, exposure)[1]);
            [1.0 - bound, bound]
        }
        Strategy::Modular(units) => at_least(units.div_ceil(2), units, exposure),
        Strategy::Hybrid(units) | Strategy::SelfPurging(units) => at_least(units - 1, units, exposure),
        Strategy::Carl => at_least(2, 2, 2.0 * exposure),
    }
}

/// Success and failure when faults show at the worst moment.
pub fn pessimistic(strategy: Strategy, exposure: f64) -> [f64; 2] {
    match strategy {
        Strategy::Duplex | Strategy::InternalDuplex => at_least(2, 2, exposure),
        Strategy::Modular(units) | Strategy::SelfPurging(units) => at_least(units.div_ceil(2), units, exposure),
        Strategy::Hybrid(_) => at_least(2, 3, exposure),
        Strategy::Carl => at_least(2, 4, exposure),
    }
}

/// The share of the mission that is the worst mean latency for the first-order bound.
pub fn worst_share(strategy: Strategy) -> f64 {
    if strategy == Strategy::Carl { 0.25 } else { 0.5 }
}

/// The first-order bound for any law of latency, whose mean is `share` of the mission.
pub fn distributed(strategy: Strategy, exposure: f64, share: f64) -> f64 {
    let l = share.min(worst_share(strategy));
    let x = exposure;
    let exhaustion = |units: usize| units as f64 * x.powi(units as i32 - 1);
    let bound = match strategy {
        Strategy::InternalDuplex if l < 1.0 / 7.0 => x * x * (1.0 - l) * (1.0 + l).powi(2) / (8.0 * (1.0 - 3.0 * l)),
        Strategy::Duplex | Strategy::InternalDuplex => 2.0 * x * x * l * (1.0 - l),
        Strategy::Modular(_) => 0.0,
        Strategy::Hybrid(units) => 6.0 * x * x * l * (1.0 - l) + exhaustion(units),
        Strategy::SelfPurging(units) => {
            // Half of the units fail within one latency. This is the source's formula for 4 and for 5 units.
            let half = units.div_ceil(2);
            half as f64 * binomial(units, half) * x.powi(half as i32) * l * (1.0 - l) + exhaustion(units)
        }
        Strategy::Carl => 4.0 * x * x * (1.0 - l) * (1.0 + 2.0 * l),
    };
    bound.max(zero(strategy, x)[1]).min(pessimistic(strategy, x)[1])
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Units {
    Running {
        active: usize,
        latent: usize,
        sound_spares: usize,
        faulty_spares: usize,
    },
    /// Half of the active units or more are faulty, and the next error gets through.
    Critical,
    Stopped,
    Failed,
}

fn transitions(strategy: Strategy, state: Units, rate: f64, surfacing: f64) -> Vec<(Units, f64)> {
    let Units::Running { active, latent, sound_spares, faulty_spares } = state else {
        return if state == Units::Critical { vec![(Units::Failed, surfacing)] } else { Vec::new() };
    };
    let running = |active: usize, latent: usize, sound_spares, faulty_spares| match strategy {
        Strategy::Duplex if latent == 2 => Units::Critical,
        Strategy::Duplex if active < 2 => Units::Stopped,
        _ if 2 * latent >= active && strategy != Strategy::Duplex => Units::Critical,
        _ => Units::Running { active, latent, sound_spares, faulty_spares },
    };
    let mut moves = vec![(running(active, latent + 1, sound_spares, faulty_spares), (active - latent) as f64 * rate)];
    let spares = sound_spares + faulty_spares;
    if sound_spares > 0 {
        moves.push((running(active, latent, sound_spares - 1, faulty_spares + 1), sound_spares as f64 * rate));
    }
    // The spare that comes in may itself have failed unseen.
    let mut surface = |count: usize, among: usize, next: &dyn Fn() -> Units| {
        moves.extend(
            (latent > 0 && count > 0).then(|| (next(), latent as f64 * surfacing * count as f64 / among as f64)),
        );
    };
    surface(usize::from(spares == 0), 1, &|| running(active - 1, latent - 1, 0, 0));
    surface(sound_spares, spares, &|| running(active, latent - 1, sound_spares - 1, faulty_spares));
    surface(faulty_spares, spares, &|| running(active, latent, sound_spares, faulty_spares - 1));
    moves
}

/// The chain with an exponential latency above zero; `None` where the latency plays no part or the source has no model.
fn chain(strategy: Strategy, rate: f64, latency: f64) -> Option<Chain> {
    let (active, sound_spares) = match strategy {
        Strategy::Duplex => (2, 0),
        Strategy::Hybrid(units) => (3, units - 3),
        Strategy::SelfPurging(units) => (units, 0),
        _ => return None,
    };
    let mut states = vec![Units::Running { active, latent: 0, sound_spares, faulty_spares: 0 }, Units::Failed];
    let mut numbers: HashMap<Units, usize> = states.iter().copied().zip(0..).collect();
    let mut chain = Chain::default();
    while let Some(state) = states.get(chain.len()).copied() {
        chain.push_state(transitions(strategy, state, rate, 1.0 / latency).into_iter().map(|(next, rate)| {
            let number = *numbers.entry(next).or_insert(states.len());
            states.extend((number == states.len()).then_some(next));
            (number, rate)
        }));
    }
    Some(chain)
}

/// The same chain, for use at many times. Always by squaring: its probabilities can be far below what a projection resolves.
pub fn transient(strategy: Strategy, rate: f64, latency: f64) -> Option<Transient> {
    chain(strategy, rate, latency).map(|chain| Transient::with_threshold(chain, START, FAILED, usize::MAX))
}

/// The probability of failure with an exponential latency; `None` where the source has no model.
pub fn exponential(strategy: Strategy, rate: f64, mission: f64, latency: f64) -> Result<Option<f64>> {
    Ok(match (strategy, (latency > 0.0).then(|| chain(strategy, rate, latency)).flatten()) {
        (Strategy::InternalDuplex | Strategy::Carl, _) => None,
        (_, Some(chain)) => Some(absorbed_by(chain, START, FAILED, mission)?),
        (_, None) => Some(zero(strategy, rate * mission)[1]),
    })
}

struct Trial {
    latency: f64,
    failure: f64,
}

/// The exponential latency that makes failure likeliest: a scan by factors of 2, then golden sections (Kiefer, 1953).
pub fn worst_latency(strategy: Strategy, rate: f64, mission: f64) -> Result<f64> {
    let try_latency = |latency: f64| {
        exponential(strategy, rate, mission, latency).map(|failure| Trial { latency, failure: failure.unwrap_or(0.0) })
    };
    let mut worst = try_latency(0.0)?;
    for latency in spaced(mission / 256.0, 4.0 * mission, 11, true) {
        let trial = try_latency(latency)?;
        if trial.failure > worst.failure * (1.0 + ROUNDING) {
            worst = trial;
        }
    }
    let mut low = worst.latency / 2.0;
    let mut high = worst.latency * 2.0;
    while high - low > LATENCY_TOLERANCE * worst.latency {
        debug_assert!((low..=high).contains(&worst.latency));
        let far_end = if high - worst.latency > worst.latency - low { high } else { low };
        let mut other = try_latency(worst.latency + GOLDEN_SECTION * (far_end - worst.latency))?;
        if other.failure > worst.failure {
            std::mem::swap(&mut worst, &mut other);
        }
        if other.latency < worst.latency { low = other.latency } else { high = other.latency }
    }
    Ok(worst.latency)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stepping_equals_squaring_on_the_smallest_probabilities() {
        for (strategy, latency) in
            [(Strategy::Hybrid(9), 0.1), (Strategy::SelfPurging(15), 2.0), (Strategy::Hybrid(6), 500.0)]
        {
            let squared = transient(strategy, 1e-5, latency).unwrap().at(10.0).unwrap().absorbed;
            crate::testing::assert_close(exponential(strategy, 1e-5, 10.0, latency).unwrap().unwrap(), squared, 1e-9);
        }
    }
}
