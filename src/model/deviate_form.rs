//! The deviates of a fault tree: the law that the arguments of each one give.

use itertools::Itertools;
use statrs::distribution::{Beta, ContinuousCDF, Gamma, Normal};

use super::evidence::Deviate;
use crate::basics::ordering::OrderInPlace;

/// What the two numbers in each bin of an Open-PSA histogram stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum HistogramReading {
    /// As SCRAM reads them: the upper end of a range of values, and the weight of that range.
    #[default]
    Scram,
    /// As the specification does: the upper end of a range whose width is the weight, and the value.
    Specification,
}

#[derive(Clone, Copy, Debug)]
pub enum DeviateForm {
    Uniform,
    Normal,
    /// With the mean and the deviation of its logarithm, or else its mean, an error factor and the level of that.
    Lognormal,
    Gamma,
    Beta,
    Histogram(HistogramReading),
}

/// `bins` holds the upper end and the second number of each.
fn histogram(reading: HistogramReading, lowest: f64, bins: &[f64]) -> Option<(Deviate, f64)> {
    let starts = [lowest].into_iter().chain(bins.iter().copied().step_by(2));
    let ranges = starts.zip(bins.iter().copied().tuples());
    let bin = |(from, (to, second)): (f64, (f64, f64))| {
        (from < to).then_some(match reading {
            HistogramReading::Scram => [from, to, second],
            HistogramReading::Specification => [second, second, to - from],
        })
    };
    let mut bins: Vec<[f64; 3]> = ranges.map(bin).collect::<Option<_>>()?;
    bins.order_by(|[first, ..], [second, ..]| first.total_cmp(second));
    let total: f64 = bins.iter().map(|[_, _, weight]| weight).sum();
    let mean = bins.iter().map(|[from, to, weight]| (from + to) / 2.0 * weight / total).sum();
    (total > 0.0 && bins.iter().all(|[_, _, weight]| *weight >= 0.0)).then_some((Deviate::Histogram(bins), mean))
}

/// The value of rising bins below which this share of their weight lies.
pub fn histogram_quantile(bins: &[[f64; 3]], level: f64) -> f64 {
    let mut left = level * bins.iter().map(|[_, _, weight]| weight).sum::<f64>();
    for [from, to, weight] in bins {
        if left < *weight {
            return from + (to - from) * left / weight;
        }
        left -= weight;
    }
    bins.last().map_or(f64::NAN, |[_, to, _]| *to)
}

impl DeviateForm {
    /// The law and its mean; `None` if the arguments do not fit it.
    pub fn law(self, arguments: &[f64]) -> Option<(Deviate, f64)> {
        let are_positive = arguments.iter().all(|argument| *argument > 0.0);
        Some(match (self, arguments) {
            _ if !arguments.iter().all(|argument| argument.is_finite()) => return None,
            (Self::Uniform, &[low, high]) if low <= high => {
                (Deviate::Histogram(vec![[low, high, 1.0]]), (low + high) / 2.0)
            }
            (Self::Normal, &[mean, deviation]) if deviation >= 0.0 => (Deviate::Normal(mean, deviation), mean),
            (Self::Lognormal, &[mu, sigma]) if sigma >= 0.0 => {
                (Deviate::Lognormal(mu, sigma), (mu + sigma * sigma / 2.0).exp())
            }
            (Self::Lognormal, &[mean, factor, level]) if mean > 0.0 && factor >= 1.0 && 0.5 < level && level < 1.0 => {
                let sigma = factor.ln() / Normal::standard().inverse_cdf(level);
                (Deviate::Lognormal(mean.ln() - sigma * sigma / 2.0, sigma), mean)
            }
            (Self::Gamma, &[shape, scale]) if are_positive => (Deviate::Gamma(shape, scale), shape * scale),
            (Self::Beta, &[first, second]) if are_positive => (Deviate::Beta(first, second), first / (first + second)),
            (Self::Histogram(reading), &[lowest, ref bins @ ..]) if bins.len().is_multiple_of(2) => {
                histogram(reading, lowest, bins)?
            }
            _ => return None,
        })
    }

    /// Drawn arguments, moved to the edge of their range where they have left it.
    fn held(self, arguments: &[f64]) -> Vec<f64> {
        match (self, arguments) {
            (Self::Uniform, &[low, high]) => vec![low.min(high), low.max(high)],
            (Self::Normal | Self::Lognormal, &[mean, deviation]) => vec![mean, deviation.max(0.0)],
            (Self::Lognormal, &[mean, factor, level]) => vec![mean.max(f64::MIN_POSITIVE), factor.max(1.0), level],
            _ => arguments.to_vec(),
        }
    }

    /// The value below which the share `level` of the law lies; `None` if drawn arguments give no law.
    pub fn quantile(self, arguments: &[f64], level: f64) -> Option<f64> {
        let normal = |mean: f64, deviation: f64| mean + deviation * Normal::standard().inverse_cdf(level);
        let (law, _) = self.law(&self.held(arguments))?;
        Some(match law {
            Deviate::Normal(mean, deviation) => normal(mean, deviation),
            Deviate::Lognormal(mean, deviation) => normal(mean, deviation).exp(),
            Deviate::LogitNormal(mean, deviation) => 1.0 / (1.0 + (-normal(mean, deviation)).exp()),
            Deviate::Gamma(shape, scale) => scale * inverted(&Gamma::new(shape, 1.0).ok()?, level),
            Deviate::Beta(first, second) => inverted(&Beta::new(first, second).ok()?, level),
            Deviate::Histogram(bins) => histogram_quantile(&bins, level),
        })
    }
}

/// The quantile of a law on positive numbers, by bisection in the logarithm, which keeps the digits of a tiny one.
fn inverted(law: &impl ContinuousCDF<f64, f64>, level: f64) -> f64 {
    const HALVINGS: usize = 50;
    let mut low = f64::MIN_POSITIVE.ln();
    let mut high = -low;
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        if law.cdf(middle.exp()) < level { low = middle } else { high = middle }
    }
    low.exp()
}
