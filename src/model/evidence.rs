//! How well the numbers of a model are known.

use super::units::{counted, listed};

/// The law of a number that is known only roughly.
#[derive(Clone, Debug, PartialEq)]
pub enum Deviate {
    /// Its logarithm is normal, with this mean and standard deviation.
    Lognormal(f64, f64),
    /// The logarithm of its odds is normal.
    LogitNormal(f64, f64),
    Normal(f64, f64),
    /// With this shape and scale.
    Gamma(f64, f64),
    Beta(f64, f64),
    /// Uniform within each (from, to), with its weight.
    Histogram(Vec<[f64; 3]>),
}

/// A number of a file, with its law.
#[derive(Clone, Debug)]
pub struct Uncertain {
    pub key: String,
    pub law: Deviate,
}

impl Deviate {
    /// The law with these 5 % and 95 % points.
    pub fn between(low: f64, high: f64, is_probability: bool) -> Self {
        const NORMAL_95: f64 = 1.644_853_626_951_472_6;
        let [low, high] = [low, high].map(|end| if is_probability { (end / (1.0 - end)).ln() } else { end.ln() });
        let (mean, deviation) = ((low + high) / 2.0, (high - low) / (2.0 * NORMAL_95));
        if is_probability { Self::LogitNormal(mean, deviation) } else { Self::Lognormal(mean, deviation) }
    }
}

/// A warning about the levels that are permanent only because no release left them, each with the releases that stayed.
pub fn never_left(levels: &[(String, u64)]) -> Option<String> {
    let each: Vec<String> =
        levels.iter().map(|(level, stays)| format!("{level} ({})", counted(*stays as usize, "release"))).collect();
    (!each.is_empty()).then(|| {
        format!(
            "No move was ever seen from {}, so the model takes that as permanent, which the counts cannot show. `aftra uncertainty` and `check --confidence 0.95` allow for moves that were never seen.",
            listed(&each, "or")
        )
    })
}
