//! What a global sensitivity analysis gives.

use serde::Serialize;

use super::response::Subject;
use crate::basics::notes::NoShares;
use crate::basics::real::Real;
use crate::model::measure::Measure;

/// Which inputs decide a measure, when they all vary together.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GlobalSensitivity {
    /// Sobol's shares.
    pub global: VarianceShares,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    /// Why there are no shares, if there are none.
    #[serde(skip)]
    pub(crate) obstacle: Option<NoShares>,
}

/// The variance of a measure, shared among its inputs. The shares are undefined if the measure does not vary, or is not
/// finite in some draw.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VarianceShares {
    /// What was computed in each draw.
    pub measure: Measure,
    /// The names of two models, if the result is the first's measure less the second's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub between: Option<[String; 2]>,
    /// Where the inputs and their laws come from.
    pub source: InputSource,
    /// The number of draws. Each is two independent points, and their mixtures for each input.
    pub draws: u64,
    /// The seed of the scrambling.
    pub seed: u64,
    /// Every share is within this of its true value, each with a confidence of 99 %.
    pub error: Real,
    /// The mean of the measure.
    pub mean: Real,
    /// Its standard deviation.
    pub deviation: Real,
    /// In the order given, or else in that of the file.
    pub inputs: Vec<InputShares>,
    /// Every pair of inputs, by falling share.
    pub interactions: Vec<Interaction>,
    /// The draws themselves, if they were asked for.
    #[serde(skip)]
    pub sample: Option<DrawnSample>,
}

/// Where the inputs of a global sensitivity analysis come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InputSource {
    /// The ranges that were given.
    Ranges,
    /// The file's uncertain numbers, counts and log.
    Uncertainty,
    /// Each move, from half to twice its value.
    Moves,
}

/// What one input accounts for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InputShares {
    /// The dotted key of a number, or of the parameter or group whose moves vary.
    pub key: String,
    /// The share of the variance that knowing this input would remove, on average.
    pub first: Real,
    /// The same with all its interactions: the share that would be left if all the others were known.
    pub total: Real,
    /// The 99 % interval of `first`.
    pub first_interval: Option<[f64; 2]>,
    /// The 99 % interval of `total`.
    pub total_interval: Option<[f64; 2]>,
    #[serde(skip)]
    pub(crate) subject: Subject,
}

/// What two inputs account for together, beyond their first shares.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Interaction {
    /// In the order of the inputs.
    pub keys: [String; 2],
    /// That share of the variance.
    pub second: Real,
}

/// The first point of each draw, with its result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DrawnSample {
    /// The key of each number that was drawn. With two models, it comes after the name of its model.
    pub keys: Vec<String>,
    /// For each draw, the value of each number: hours for a duration, and per hour for a rate.
    pub values: Vec<Vec<f64>>,
    /// For each draw, the measure.
    pub results: Vec<Real>,
}
