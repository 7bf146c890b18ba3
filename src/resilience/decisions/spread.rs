//! What many draws of a model say: an interval for each figure, what drives them, and which step is best how often.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use super::draws::Sampling;
use crate::error::{Error, Result};
use crate::named::Named;
use crate::real::Real;
use crate::resilience::change::forecast::Forecast;

/// The figures by which drivers are ranked; the first that applies is taken.
const TARGETS: [&str; 4] = ["horizon_unprotected", "unprotected", "unreliability", "mttf_h"];

/// How sure the figures are, given the `counts` and the ranges of the files.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The number of models that were drawn.
    pub draws: u64,
    /// The seed of the random numbers.
    pub seed: u64,
    /// The draws that were no valid model, or in which some figure was out of reach.
    pub out_of_reach: u64,
    /// Those that apply, by the names that they have in JSON: `horizon_unprotected`, `mtti_h`, `unreliability`…
    pub figures: Named<Quantiles>,
    /// The figure with which the drivers are correlated.
    pub driven: Option<String>,
    /// Each uncertain number, the most influential first.
    pub drivers: Vec<Driver>,
    /// The steps that are the best in some draw, the most often first.
    pub steps: Vec<StepChance>,
    /// The probability of being unprotected at each time within the horizon.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub curve: Vec<TimedQuantiles>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    /// Those of the notes that must go wherever an interval does.
    #[serde(skip)]
    pub(crate) caveats: Vec<String>,
}

/// One figure over the draws.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Quantiles {
    /// With the values that the files state.
    pub point: Real,
    /// Its 5 % point.
    pub low: Real,
    /// Its median.
    pub median: Real,
    /// Its 95 % point.
    pub high: Real,
    /// The number of draws behind these.
    pub draws: u64,
}

/// A figure at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct TimedQuantiles {
    /// The time from today, in hours.
    pub at_h: f64,
    /// The figure then.
    #[serde(flatten)]
    pub quantiles: Quantiles,
}

/// How much one uncertain number matters.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Driver {
    /// Its dotted key.
    pub key: String,
    /// Spearman's rank correlation with the driven figure; undefined if either does not vary.
    pub correlation: Real,
}

/// How sure it is that a step is the one to take.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StepChance {
    /// The step, as `suggest` words it.
    pub action: String,
    /// The share of the draws in which it saves the most. Ties share a draw.
    pub probability_best: f64,
    /// The share of the draws in which no other step saves more. Ties each count the whole draw.
    pub probability_unbeaten: f64,
}

/// What one model gives.
#[derive(Default)]
pub struct Outcome {
    /// The value of each uncertain number.
    pub inputs: Vec<f64>,
    /// Those that were tried, by name; `None` if out of reach.
    pub figures: Vec<(&'static str, Option<f64>)>,
    /// (time, probability of being unprotected).
    pub curve: Vec<(f64, f64)>,
    /// The steps that tie for the best.
    pub best: Vec<String>,
}

impl Uncertainty {
    /// Gives the forecast of the same application its intervals.
    pub(crate) fn put_band_on(&self, forecast: &mut Forecast) {
        let ends = |own: &Quantiles| [own.low.0, own.high.0];
        forecast.unprotected_interval = self.figures.get("horizon_unprotected").map(ends);
        for (point, own) in forecast.curve.iter_mut().zip(&self.curve) {
            point.unprotected_interval = Some(ends(&own.quantiles));
        }
        forecast.notes.extend(self.caveats.iter().cloned());
    }

    pub(crate) fn add_caveat(&mut self, caveat: String) {
        self.notes.push(caveat.clone());
        self.caveats.push(caveat);
    }

    /// Whether some figure, as stated, lies outside its interval by more than rounding.
    pub(crate) fn leaves_out_a_point(&self) -> bool {
        let is_below = |low: Real, high: Real| low.0 < 0.999 * high.0;
        self.figures.iter().any(|(_, own)| is_below(own.point, own.low) || is_below(own.high, own.point))
    }
}

impl Outcome {
    fn figure(&self, name: &str) -> Option<f64> {
        self.figures.iter().find(|(own, _)| *own == name)?.1.filter(|value| !value.is_nan())
    }
}

impl Quantiles {
    /// By the nearest rank, which takes infinite values as they are.
    pub(crate) fn new(point: Option<f64>, values: impl Iterator<Item = f64>) -> Self {
        let sorted = values.sorted_by(f64::total_cmp).collect_vec();
        let at =
            |level: f64| sorted.get((level * sorted.len() as f64) as usize).map_or(Real::UNDEFINED, |own| Real(*own));
        Self {
            point: point.map_or(Real::UNDEFINED, Real),
            low: at(0.05),
            median: at(0.5),
            high: at(0.95),
            draws: sorted.len() as u64,
        }
    }
}

/// The rank of each value less the mean rank. Equal values share theirs.
fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let order = (0..values.len()).sorted_by(|a, b| values[*a].total_cmp(&values[*b])).collect_vec();
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
    for equal in order.chunk_by(|a, b| crate::real::difference(values[*a], values[*b]) == 0.0) {
        equal.iter().for_each(|own| ranks[*own] = below as f64 + (equal.len() as f64 - values.len() as f64) / 2.0);
        below += equal.len();
    }
    ranks
}

fn drivers(keys: Vec<String>, outcomes: &[Outcome], target: &str) -> Vec<Driver> {
    let (inputs, values): (Vec<&[f64]>, Vec<f64>) =
        outcomes.iter().filter_map(|own| Some((&own.inputs[..], own.figure(target)?))).unzip();
    let (driven, dot) =
        (centred_ranks(&values), |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>());
    let driver = |(index, key): (usize, String)| {
        let own = centred_ranks(&inputs.iter().map(|all| all[index]).collect_vec());
        Driver { key, correlation: Real(dot(&own, &driven) / (dot(&own, &own) * dot(&driven, &driven)).sqrt()) }
    };
    let strength = |own: &Driver| own.correlation.get().map_or(0.0, f64::abs);
    keys.into_iter().enumerate().map(driver).sorted_by(|a, b| strength(b).total_cmp(&strength(a))).collect()
}

fn chances(outcomes: &[Outcome]) -> Vec<StepChance> {
    let mut tied_with = BTreeMap::<&String, Vec<usize>>::new();
    for outcome in outcomes {
        for action in &outcome.best {
            tied_with.entry(action).or_default().push(outcome.best.len());
        }
    }
    let draws = outcomes.len() as f64;
    let chance = |(action, ties): (&String, Vec<usize>)| StepChance {
        action: action.clone(),
        probability_best: (ties.iter().map(|count| 1.0 / *count as f64).sum::<f64>() / draws).min(1.0),
        probability_unbeaten: ties.len() as f64 / draws,
    };
    tied_with.into_iter().map(chance).sorted_by(|a, b| b.probability_best.total_cmp(&a.probability_best)).collect()
}

pub fn failed_draws(count: usize, draws: u64, first: &Error) -> String {
    format!(
        "{count} of the {draws} draws could not be evaluated, and the intervals leave them out. The first: {}",
        first.reason()
    )
}

/// `stated` is the outcome with the files' own values. Fails if no draw is a valid model.
pub fn summarise(
    sampling: Sampling,
    keys: Vec<String>,
    stated: &Outcome,
    drawn: Vec<Result<Outcome>>,
    mut notes: Vec<String>,
) -> Result<Uncertainty> {
    let (outcomes, errors): (Vec<Outcome>, Vec<_>) = drawn.into_iter().partition_result();
    let mut caveats = Vec::new();
    if let Some(first) = errors.first() {
        if outcomes.is_empty() {
            return Err(first.clone().during("in every draw"));
        }
        caveats.push(failed_draws(errors.len(), sampling.draws, first));
    }
    notes.extend(caveats.iter().cloned());
    let mut figures = Vec::new();
    for (name, point) in &stated.figures {
        let missed = outcomes.iter().filter(|own| own.figures.contains(&(*name, None))).count();
        notes.extend(
            (missed > 0)
                .then(|| format!("`{name}` was out of reach in {missed} draws, which its interval leaves out.")),
        );
        figures.push(((*name).to_owned(), Quantiles::new(*point, outcomes.iter().filter_map(|own| own.figure(name)))));
    }
    let at_time = |(index, (at_h, point)): (usize, &(f64, f64))| TimedQuantiles {
        at_h: *at_h,
        quantiles: Quantiles::new(Some(*point), outcomes.iter().filter_map(|own| Some(own.curve.get(index)?.1))),
    };
    let driven = TARGETS.into_iter().find(|target| stated.figures.iter().any(|(name, _)| name == target));
    let incomplete = outcomes.iter().filter(|own| own.figures.iter().any(|(_, value)| value.is_none())).count();
    Ok(Uncertainty {
        draws: sampling.draws,
        seed: sampling.seed,
        out_of_reach: (errors.len() + incomplete) as u64,
        figures: Named(figures),
        drivers: driven.map_or(Vec::new(), |target| drivers(keys, &outcomes, target)),
        driven: driven.map(str::to_owned),
        steps: chances(&outcomes),
        curve: stated.curve.iter().enumerate().map(at_time).collect(),
        notes,
        caveats,
    })
}
