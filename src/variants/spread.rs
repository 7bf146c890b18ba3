//! What many draws of a model say: an interval for each figure, what drives them, and which step is best how often.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::draws::Evaluated;
use crate::basics::error::{Cause, Error, Result};
use crate::basics::named::Named;
use crate::basics::notes::{Note, sentences};
use crate::basics::ordering::Ordered;
use crate::basics::real::Real;
use crate::basics::statistics::quantile;
use crate::variants::draws::Sampling;

/// The figures by which drivers are ranked; the first that applies is taken.
const TARGETS: [&str; 5] = ["horizon_unprotected", "unprotected", "mean_unavailability", "unreliability", "mttf_h"];
/// A driver stands out if its correlation exceeds this many standard errors, each about 1/√draws.
const NOISE_ERRORS: f64 = 3.0;

/// How sure the figures are, given the logs, the `counts` and the ranges of the files.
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
    /// Whether the top event of a fault tree can end again, so that `unreliability` is the unavailability at an instant.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub can_clear: bool,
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
    pub(crate) caveats: Vec<Note>,
    /// The keys of the uncertain numbers, and what each draw gave.
    #[serde(skip)]
    pub(crate) sample: Arc<(Vec<String>, Vec<Outcome>)>,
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
    /// Whether it was learned from a log, as a rate.
    #[serde(skip)]
    pub(crate) is_rate: bool,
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
    /// The number of draws in which it is the thriftiest of the best.
    #[serde(skip)]
    pub(crate) thriftiest: usize,
}

/// What one model gives.
#[derive(Debug, Default)]
pub struct Outcome {
    /// The value of each uncertain number.
    pub inputs: Vec<f64>,
    /// Those that were tried, by name; `None` if out of reach.
    pub figures: Vec<(&'static str, Option<f64>)>,
    /// (time, probability of being unprotected).
    pub curve: Vec<(f64, f64)>,
    /// The steps that tie for the best, the thriftiest first.
    pub best: Vec<String>,
}

/// Whether a figure lies outside its interval by more than the rounding of a sentence.
pub fn is_outside(point: f64, [low, high]: [f64; 2]) -> bool {
    const ROUNDING: f64 = 0.999;
    point < ROUNDING * low || high < ROUNDING * point
}

impl Uncertainty {
    /// The 5 % and 95 % points of the unprotected share of the horizon.
    pub(crate) fn horizon_interval(&self) -> Option<[f64; 2]> {
        self.figures.get("horizon_unprotected").map(|share| [share.low.0, share.high.0])
    }

    /// The steps by how often no other beats them; among equals, by how often they are the thriftiest of the best.
    pub(crate) fn surest_first(&self) -> Vec<&StepChance> {
        let by_sureness = |a: &&StepChance, b: &&StepChance| {
            b.probability_unbeaten.total_cmp(&a.probability_unbeaten).then(b.thriftiest.cmp(&a.thriftiest))
        };
        self.steps.iter().ordered_by(by_sureness).collect()
    }

    pub(crate) fn add_caveat(&mut self, caveat: Note) {
        self.notes.push(caveat.clone().into());
        self.caveats.push(caveat);
    }

    /// Whether some figure, as stated, lies outside its interval by more than rounding.
    pub(crate) fn leaves_out_a_point(&self) -> bool {
        self.figures.iter().any(|(_, figure)| is_outside(figure.point.0, [figure.low.0, figure.high.0]))
    }
}

impl Outcome {
    pub fn figure(&self, name: &str) -> Option<f64> {
        let (_, value) = self.figures.iter().find(|(tried, _)| *tried == name)?;
        value.filter(|value| !value.is_nan())
    }
}

impl Quantiles {
    /// By the nearest rank, which takes infinite values as they are.
    pub(crate) fn new(point: Option<f64>, values: impl Iterator<Item = f64>) -> Self {
        let sorted = values.ordered_by(f64::total_cmp).collect_vec();
        let at = |level: f64| quantile(&sorted, level).map_or(Real::UNDEFINED, Real);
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
    let order = (0..values.len()).ordered_by(|a, b| values[*a].total_cmp(&values[*b])).collect_vec();
    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    for equal in order.chunk_by(|a, b| crate::basics::real::difference(values[*a], values[*b]) == 0.0) {
        let rank = below as f64 + (equal.len() as f64 - values.len() as f64) / 2.0;
        for draw in equal {
            ranks[*draw] = rank;
        }
        below += equal.len();
    }
    ranks
}

impl Driver {
    /// Whether its correlation over so many draws is too strong to be noise.
    pub(crate) fn stands_out(&self, draws: u64) -> bool {
        self.correlation.0.abs() > NOISE_ERRORS / (draws as f64).sqrt()
    }
}

/// The uncertain numbers by falling strength of Spearman's correlation with a figure: the cosine of the centred ranks.
/// Each draw is given as the values of those numbers, and that of the figure.
pub fn drivers<'a>(keys: Vec<String>, draws: impl Iterator<Item = (&'a [f64], f64)>) -> Vec<Driver> {
    let (inputs, values): (Vec<&[f64]>, Vec<f64>) = draws.unzip();
    let driven = centred_ranks(&values);
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let driver = |(input, key): (usize, String)| {
        let ranks = centred_ranks(&inputs.iter().map(|of_draw| of_draw[input]).collect_vec());
        Driver {
            key,
            is_rate: false,
            correlation: Real(dot(&ranks, &driven) / (dot(&ranks, &ranks) * dot(&driven, &driven)).sqrt()),
        }
    };
    let strength = |driver: &Driver| driver.correlation.get().map_or(0.0, f64::abs);
    keys.into_iter().enumerate().map(driver).ordered_by(|a, b| strength(b).total_cmp(&strength(a))).collect()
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
        thriftiest: outcomes.iter().filter(|outcome| outcome.best.first() == Some(action)).count(),
    };
    tied_with.into_iter().map(chance).ordered_by(|a, b| b.probability_best.total_cmp(&a.probability_best)).collect()
}

pub fn failed_draws(errors: &[Error], sampling: Sampling) -> Option<Note> {
    let first = Cause(errors.first()?.clone());
    Some(Note::FailedDraws { failed: errors.len(), draws: sampling.draws, first })
}

/// `stated` is the outcome with the files' own values. Fails if no draw is a valid model.
pub fn summarise(
    sampling: Sampling,
    keys: Vec<String>,
    stated: &Outcome,
    drawn: Evaluated<Outcome>,
    mut notes: Vec<Note>,
) -> Result<Uncertainty> {
    let Evaluated { values: outcomes, errors } = drawn;
    if let Some(first) = errors.first().filter(|_| outcomes.is_empty()) {
        return Err(first.clone().during("in every draw"));
    }
    let caveats = Vec::from_iter(failed_draws(&errors, sampling));
    notes.extend(caveats.iter().cloned());
    let mut figures = Vec::new();
    for (name, point) in &stated.figures {
        let missed = outcomes.iter().filter(|outcome| outcome.figures.contains(&(*name, None))).count();
        notes.extend((missed > 0).then_some(Note::FigureMissed { figure: name, draws: missed }));
        figures.push((
            (*name).to_owned(),
            Quantiles::new(*point, outcomes.iter().filter_map(|outcome| outcome.figure(name))),
        ));
    }
    let at_time = |(position, (at_h, point)): (usize, &(f64, f64))| {
        let drawn = outcomes.iter().filter_map(|outcome| outcome.curve.get(position));
        TimedQuantiles {
            at_h: *at_h,
            quantiles: Quantiles::new(Some(*point), drawn.map(|(_, unprotected)| *unprotected)),
        }
    };
    let driven = TARGETS.into_iter().find(|target| stated.figures.iter().any(|(name, _)| name == target));
    let with_driven = outcomes.iter().filter_map(|outcome| Some((&outcome.inputs[..], outcome.figure(driven?)?)));
    let incomplete = outcomes.iter().filter(|outcome| outcome.figures.iter().any(|(_, value)| value.is_none())).count();
    Ok(Uncertainty {
        draws: sampling.draws,
        seed: sampling.seed,
        out_of_reach: (errors.len() + incomplete) as u64,
        figures: Named(figures),
        can_clear: false,
        drivers: driven.map_or(Vec::new(), |_| drivers(keys.clone(), with_driven)),
        driven: driven.map(str::to_owned),
        steps: chances(&outcomes),
        curve: stated.curve.iter().enumerate().map(at_time).collect(),
        notes: sentences(notes),
        caveats,
        sample: Arc::new((keys, outcomes)),
    })
}
