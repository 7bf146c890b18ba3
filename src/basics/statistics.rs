//! Seeded streams, parallel runs, quantiles and 95 % confidence intervals, for every simulation and fit.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;
use statrs::distribution::{Beta, ContinuousCDF, StudentsT};

use crate::basics::error::Result;
use crate::basics::parallel::InParallel;
use crate::basics::real::Real;

/// A generator whose stream is the same on every platform and in every release.
pub type Random = Xoshiro256PlusPlus;

/// Streams of random numbers that never overlap, the same for the same seed.
pub fn streams(seed: u64) -> impl Iterator<Item = Random> {
    let mut generator = Random::seed_from_u64(seed);
    std::iter::repeat_with(move || {
        generator.jump();
        generator.clone()
    })
}

/// One more, for trial runs that only measure the work. It comes before all the streams of that seed.
pub fn pilot_stream(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// A stream that starts from the next numbers of another.
pub fn substream(random: &mut Random) -> Random {
    Random::seed_from_u64(random.random())
}

/// A draw from the exponential law of mean 1.
pub fn exponential(random: &mut Random) -> f64 {
    -(1.0 - random.random::<f64>()).ln()
}

/// The probability outside the interval on each side.
const TAIL: f64 = 0.025;
/// Enough to narrow a range to the last digit, even of a value near zero.
const HALVINGS: usize = 80;
/// Beyond this, Student's law is as good as normal.
const MOST_DEGREES_OF_FREEDOM: f64 = 1e6;
/// Above Student's 97.5 % point for one degree of freedom, which is 12.7.
const STUDENT_BOUND: f64 = 20.0;
/// The results for a seed depend on this number.
const MOST_BATCHES: u64 = 256;

/// A mean with its 95 % interval.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate.
    pub mean: Real,
    /// The lower end of the interval.
    pub low: Real,
    /// The upper end of the interval.
    pub high: Real,
}

impl Estimate {
    pub(crate) const UNDEFINED: Self = Self::new(f64::NAN, f64::NAN, f64::NAN);

    pub(crate) const fn new(mean: f64, low: f64, high: f64) -> Self {
        Self { mean: Real(mean), low: Real(low), high: Real(high) }
    }

    /// Clopper and Pearson's exact interval for a proportion.
    pub(crate) fn proportion(successes: u64, trials: u64) -> Self {
        let hits = successes as f64;
        let misses = (trials - successes) as f64;
        let bound = |a: f64, b: f64, level: f64, edge: f64| {
            Beta::new(a, b).map_or(edge, |law| bisect(0.0, 1.0, |x| law.cdf(x) >= level))
        };
        match trials {
            0 => Self::UNDEFINED,
            _ => Self::new(
                hits / trials as f64,
                bound(hits, misses + 1.0, TAIL, 0.0),
                bound(hits + 1.0, misses, 1.0 - TAIL, 1.0),
            ),
        }
    }
}

/// The value at a level from 0 to 1, by the nearest rank, which takes infinite values as they are.
pub fn quantile(sorted: &[f64], level: f64) -> Option<f64> {
    sorted.get((level * sorted.len() as f64) as usize).copied()
}

/// The least value in a range at which a rising condition holds.
pub fn bisect(mut low: f64, mut high: f64, reached: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        if reached(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

/// Running moments of one pair (x, y) per run, for the estimate of Σx / Σy.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quotient {
    runs: f64,
    mean_x: f64,
    mean_y: f64,
    /// The centred sums of x², xy and y².
    xx: f64,
    xy: f64,
    yy: f64,
}

impl Quotient {
    /// For the plain mean of one value from each run.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut quotient = Self::default();
        for value in values {
            quotient.add(value, 1.0);
        }
        quotient
    }

    pub fn add(&mut self, x: f64, y: f64) {
        self.merge(&Self { runs: 1.0, mean_x: x, mean_y: y, ..Self::default() });
    }

    /// Chan's update of centred moments.
    pub fn merge(&mut self, other: &Self) {
        if other.runs == 0.0 {
            return;
        }
        let share = other.runs / (self.runs + other.runs);
        let x = other.mean_x - self.mean_x;
        let y = other.mean_y - self.mean_y;
        self.xx += other.xx + x * x * self.runs * share;
        self.xy += other.xy + x * y * self.runs * share;
        self.yy += other.yy + y * y * self.runs * share;
        self.mean_x += x * share;
        self.mean_y += y * share;
        self.runs += other.runs;
    }

    pub fn total_denominator(&self) -> f64 {
        self.mean_y * self.runs
    }

    pub fn total_numerator(&self) -> f64 {
        self.mean_x * self.runs
    }

    /// The standard deviation of x − ratio·y over the runs, in units of the ratio.
    pub fn deviation(&self) -> f64 {
        let ratio = self.mean_x / self.mean_y;
        let Self { xx, xy, yy, .. } = *self;
        ((xx - 2.0 * ratio * xy + ratio * ratio * yy).max(0.0) / (self.runs - 1.0)).sqrt() / self.mean_y
    }

    /// Student's interval by the delta method; undefined with a single run.
    pub fn estimate(&self) -> Estimate {
        let mean = self.mean_x / self.mean_y;
        let quantile = StudentsT::new(0.0, 1.0, (self.runs - 1.0).min(MOST_DEGREES_OF_FREEDOM))
            .map_or(f64::NAN, |law| bisect(0.0, STUDENT_BOUND, |x| law.cdf(x) >= 1.0 - TAIL));
        let margin = quantile * self.deviation() / self.runs.sqrt();
        Estimate::new(mean, (mean - margin).clamp(0.0, f64::INFINITY), mean + margin)
    }

    /// The estimate of a share. When every run gave 0, or every run 1, the runs show no spread,
    /// and the bound is that on the probability of a run that differs.
    pub fn share(&self) -> Estimate {
        let Estimate { mean, low, high } = self.estimate();
        let runs = self.runs as u64;
        match mean.0 {
            0.0 => Estimate::proportion(0, runs),
            1.0 => Estimate::proportion(runs, runs),
            _ => Estimate { mean, low, high: Real(high.0.clamp(0.0, 1.0)) },
        }
    }
}

/// Counts of a share in 1000 equal classes, with one more for exactly 1.
#[derive(Clone, Debug)]
pub struct Histogram(Vec<u64>);

/// The share of the runs in `[from, to)`; the last class includes 1.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HistogramClass {
    /// The lower end.
    pub from: f64,
    /// The upper end.
    pub to: f64,
    /// The share of the runs.
    pub share: f64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self(vec![0; Self::CLASSES + 1])
    }
}

impl Histogram {
    const CLASSES: usize = 1000;
    /// Keeps a share that is rounded to just below an edge in the class that begins there.
    const SLACK: f64 = 1e-9;

    pub fn add(&mut self, share: f64) {
        self.0[((share * Self::CLASSES as f64 + Self::SLACK) as usize).min(Self::CLASSES)] += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        for (count, more) in self.0.iter_mut().zip(&other.0) {
            *count += more;
        }
    }

    /// The quantile, rounded down to a thousandth.
    pub fn quantile(&self, level: f64) -> f64 {
        let wanted = level * self.0.iter().sum::<u64>() as f64;
        let mut seen = 0;
        let class = self.0.iter().position(|count| {
            seen += count;
            seen as f64 >= wanted
        });
        class.unwrap_or(Self::CLASSES) as f64 / Self::CLASSES as f64
    }

    /// Classes of `width` thousandths, which must divide 1000.
    pub fn classes(&self, width: usize) -> Vec<HistogramClass> {
        let total = self.0.iter().sum::<u64>() as f64;
        let edge = |index: usize| index as f64 / Self::CLASSES as f64;
        let class = |from: usize| {
            let end = from + width + usize::from(from + width == Self::CLASSES);
            HistogramClass {
                from: edge(from),
                to: edge(from + width),
                share: self.0[from..end].iter().sum::<u64>() as f64 / total,
            }
        };
        (0..Self::CLASSES).step_by(width).map(class).collect()
    }
}

/// Shares `runs` among a fixed number of batches, each with its own stream of random numbers,
/// and merges them in order, so that the number of threads changes nothing.
pub fn run_batches<T: Send>(
    runs: u64,
    seed: u64,
    batch: impl Fn(u64, &mut Random) -> Result<T> + Sync,
    merge: impl Fn(&mut T, &mut T),
) -> Result<T> {
    let batches = runs.clamp(1, MOST_BATCHES);
    let sizes = (0..batches).map(|number| runs / batches + u64::from(number < runs % batches));
    let streams: Vec<(u64, Random)> = sizes.zip(streams(seed)).collect();
    let mut parts: Vec<T> = streams.into_iter().try_map_in_parallel(|(count, mut random)| batch(count, &mut random))?;
    let mut total = parts.remove(0);
    for part in &mut parts {
        merge(&mut total, part);
    }
    Ok(total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn proportion_matches_the_closed_form_at_zero_and_the_tables() {
        let none = Estimate::proportion(0, 10);
        assert!((none.high.0 - (1.0 - 0.025_f64.powf(0.1))).abs() < 1e-12);
        let half = Estimate::proportion(5, 10);
        assert!((half.low.0 - 0.187_086).abs() < 1e-6 && (half.high.0 - 0.812_914).abs() < 1e-6);
    }

    #[test]
    fn a_plain_mean_gets_students_interval() {
        let quotient = Quotient::of([1.0, 2.0, 3.0, 4.0, 5.0]);
        let margin = 2.776_445_1 * (2.5_f64 / 5.0).sqrt();
        assert!((quotient.estimate().high.0 - 3.0 - margin).abs() < 1e-6);
    }
}
