//! From a coordinate between 0 and 1 to the value of a number, by the inverse of its law.

use statrs::distribution::{Beta, ContinuousCDF, Gamma, Normal};

use crate::model::deviate_form::histogram_quantile;
use crate::model::evidence::Deviate;
use crate::model::varied::{Bounds, NumberLaw};

/// Of the gamma law of scale 1.
pub fn gamma_quantile(shape: f64, level: f64) -> f64 {
    Gamma::new(shape, 1.0).map_or(f64::NAN, |law| law.inverse_cdf(level))
}

impl Deviate {
    fn quantile(&self, level: f64) -> f64 {
        let normal = |mean: &f64, deviation: &f64| mean + deviation * Normal::standard().inverse_cdf(level);
        match self {
            Self::Lognormal(mean, deviation) => normal(mean, deviation).exp(),
            Self::LogitNormal(mean, deviation) => 1.0 / (1.0 + (-normal(mean, deviation)).exp()),
            Self::Normal(mean, deviation) => normal(mean, deviation),
            Self::Gamma(shape, scale) => scale * gamma_quantile(*shape, level),
            Self::Beta(first, second) => Beta::new(*first, *second).map_or(f64::NAN, |law| law.inverse_cdf(level)),
            Self::Histogram(bins) => histogram_quantile(bins, level),
        }
    }
}

impl Bounds {
    /// A whole number stands for all the values up to the next one.
    fn quantile(self, level: f64) -> f64 {
        let Self { low, high, logarithmic, is_whole } = self;
        let end = high + f64::from(is_whole);
        let value = if logarithmic { low * (end / low).powf(level) } else { low + (end - low) * level };
        (if is_whole { value.floor() } else { value }).clamp(low, high)
    }
}

impl NumberLaw {
    /// The value below which the number lies with this probability.
    pub fn quantile(&self, level: f64) -> f64 {
        match self {
            Self::Uncertain(deviate) => deviate.quantile(level),
            Self::Between(bounds) => bounds.quantile(level),
        }
    }
}
