//! How well the numbers of a model are known.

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
        let mean = (low + high) / 2.0;
        let deviation = (high - low) / (2.0 * NORMAL_95);
        if is_probability { Self::LogitNormal(mean, deviation) } else { Self::Lognormal(mean, deviation) }
    }
}
