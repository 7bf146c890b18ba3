//! How well the numbers of a model are known.

use super::sweep::Unit;

/// The 95 % point of the standard normal law.
const NORMAL_95: f64 = 1.644_853_626_951_472_6;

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

/// A number of a file, with the two ends of what it may well be.
#[derive(Clone, Debug)]
pub struct PlausibleRange {
    pub key: String,
    pub unit: Unit,
    pub stated: f64,
    pub ends: [f64; 2],
    /// Whether the ends come from the file or its log, and not from our own rule.
    pub is_from_file: bool,
}

impl Deviate {
    /// The 5 % and 95 % points, if the law is one that `between` makes.
    pub fn ends(&self) -> Option<[f64; 2]> {
        let of_normal = |mean: f64, deviation: f64| [mean - NORMAL_95 * deviation, mean + NORMAL_95 * deviation];
        match *self {
            Self::Lognormal(mean, deviation) => Some(of_normal(mean, deviation).map(f64::exp)),
            Self::LogitNormal(mean, deviation) => {
                Some(of_normal(mean, deviation).map(|odds| 1.0 / (1.0 + (-odds).exp())))
            }
            _ => None,
        }
    }

    /// The law with these 5 % and 95 % points.
    pub fn between(low: f64, high: f64, is_probability: bool) -> Self {
        let [low, high] = [low, high].map(|end| if is_probability { (end / (1.0 - end)).ln() } else { end.ln() });
        let mean = (low + high) / 2.0;
        let deviation = (high - low) / (2.0 * NORMAL_95);
        if is_probability { Self::LogitNormal(mean, deviation) } else { Self::Lognormal(mean, deviation) }
    }
}
