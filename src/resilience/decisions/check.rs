//! The conditions of a release gate.

use std::sync::OnceLock;

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::draws::{Beliefs, Sampling};
use crate::error::{Error, Result, within_reach};
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::application::importances;
use crate::model::formula::Formula;
use crate::model::profile::Profile;
use crate::model::units::{duration, percent};
use crate::real::Real;
use crate::real::weighted;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::weighting::Weighting;

#[derive(Default)]
pub struct Gate {
    pub min_ratio: Option<f64>,
    pub min_mtti: Option<f64>,
    pub max_unprotected: Option<f64>,
    pub max_exposed: Option<f64>,
    pub max_forecast: Option<f64>,
    pub coherent: Vec<Profile>,
    /// The share of the draws in which each bound must hold.
    pub confidence: Option<(f64, Sampling)>,
}

/// The outcome of a release gate.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Whether every condition holds.
    pub passed: bool,
    /// One for each that was asked.
    pub conditions: Vec<GateVerdict>,
    /// What deserves a second look, in sentences.
    pub warnings: Vec<String>,
}

/// One condition of a release gate.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GateVerdict {
    /// The flag without its dashes.
    pub name: &'static str,
    /// Whether it holds.
    pub passed: bool,
    /// The bound, in words.
    pub required: String,
    /// What was found, in words.
    pub found: String,
    /// What was found, if it is a number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Real>,
    /// With a confidence, the share of the draws in which it holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
}

impl Check {
    /// The outcome when no condition was asked.
    pub(crate) fn of_warnings(warnings: Vec<String>) -> Self {
        Self { passed: true, conditions: Vec::new(), warnings }
    }
}

/// A figure that a gate can bound.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Ratio,
    Mtti,
    Unprotected,
    Exposed,
    Forecast,
}

impl Measure {
    fn flag(self) -> &'static str {
        ["min-ratio", "min-mtti", "max-unprotected", "max-exposed", "max-forecast"][self as usize]
    }

    pub fn is_minimum(self) -> bool {
        matches!(self, Self::Ratio | Self::Mtti)
    }

    pub fn show(self, value: f64) -> String {
        if self == Self::Mtti { duration(value) } else { percent(value) }
    }

    /// An undefined figure meets no bound. One that equals its bound but for rounding does.
    pub fn meets(self, value: f64, bound: f64) -> bool {
        if self.is_minimum() { value >= bound * (1.0 - 1e-12) } else { value <= bound * (1.0 + 1e-12) }
    }

    pub fn of(self, application: &Application, sets: &Sets) -> Result<f64> {
        let system = || SystemMeasures::solve(application, &sets.coherence);
        let unprotected = |weights: Weighting| Ok(weights.mixture(application)?.probability(sets.unprotected()?));
        match self {
            Self::Ratio => Ok(Counted::new(application, &sets.coherence, &Formula::TRUE)?.uniform_ratio().0),
            Self::Mtti => Ok(system()?.mtti_h.map_or(f64::NAN, f64::from)),
            Self::Exposed if application.longest_switch().0 > 0.0 => Ok(system()?.exposed.map_or(f64::NAN, f64::from)),
            Self::Unprotected | Self::Exposed => unprotected(Weighting::LongRun),
            Self::Forecast => unprotected(Weighting::Horizon),
        }
    }

    /// Of several applications: the shortest MTTI, and the mean of any share by criticality.
    pub fn combined(self, applications: &[Application], values: &[f64]) -> f64 {
        match self {
            _ if values.iter().any(|value| value.is_nan()) => f64::NAN,
            Self::Mtti => values.iter().copied().fold(f64::INFINITY, f64::min),
            _ => weighted(&importances(applications), values),
        }
    }

    fn verdict(self, value: f64, bound: f64) -> GateVerdict {
        let (passed, shown) = (self.meets(value, bound), self.show(value));
        let found = if !passed && shown == self.show(bound) { format!("{shown} ({value})") } else { shown };
        let required = format!("at {} {}", if self.is_minimum() { "least" } else { "most" }, self.show(bound));
        GateVerdict { name: self.flag(), passed, required, found, value: Some(Real(value)), confidence: None }
    }
}

/// An application's sets, of which the large one is built only if it is needed.
pub struct Sets {
    pub coherence: Coherence,
    unprotected: OnceLock<Result<Function>>,
}

impl Sets {
    pub fn new(application: &Application) -> Result<Self> {
        Ok(Self { coherence: Coherence::new(application)?, unprotected: OnceLock::new() })
    }

    pub fn unprotected(&self) -> Result<&Function> {
        self.unprotected.get_or_init(|| self.coherence.unprotected()).as_ref().map_err(Clone::clone)
    }
}

impl Gate {
    pub fn bounds(&self) -> impl Iterator<Item = (Measure, f64)> {
        let all = [
            (Measure::Ratio, self.min_ratio),
            (Measure::Mtti, self.min_mtti),
            (Measure::Unprotected, self.max_unprotected),
            (Measure::Exposed, self.max_exposed),
            (Measure::Forecast, self.max_forecast),
        ];
        all.into_iter().filter_map(|(measure, bound)| Some((measure, bound?)))
    }
}

fn coherent(applications: &[Application], profile: &Profile) -> GateVerdict {
    let choices = applications.iter().map(|own| own.configuration_name(own.first_choice(profile))).collect_vec();
    let required = format!("a mechanism for {}", applications[0].catalog.describe_profile(profile));
    GateVerdict {
        name: "coherent",
        passed: !choices.contains(&"none"),
        required,
        found: choices.join(", "),
        value: None,
        confidence: None,
    }
}

/// Warns if the bound on the unprotected share holds only because it leaves the switches out.
fn switching_warning(
    applications: &[Application],
    sets: &[Sets],
    unprotected: &[f64],
    bound: f64,
) -> Result<Option<String>> {
    // At worst, every event brings the longest switch.
    let worst = |(own, share): (&Application, &f64)| {
        own.changes().map(|changes| {
            (changes.interval * share + own.longest_switch().0) / (changes.interval + own.longest_switch().0)
        })
    };
    let worst: Vec<f64> = applications.iter().zip(unprotected).map(worst).try_collect()?;
    if Measure::Exposed.meets(Measure::Exposed.combined(applications, &worst), bound) {
        return Ok(None);
    }
    let exposed =
        applications.iter().zip(sets).map(|(own, sets)| Measure::Exposed.of(own, sets)).collect::<Result<Vec<_>>>();
    Ok(match within_reach(exposed, "", &mut Vec::new())?.map(|each| Measure::Exposed.combined(applications, &each)) {
        Some(share) if Measure::Exposed.meets(share, bound) => None,
        Some(share) => Some(format!("--max-unprotected holds only because it leaves the switches out. With them, {} of the time is exposed; --max-exposed bounds that.", percent(share))),
        None => Some("--max-unprotected leaves the switches out, and they may be long enough to break the bound; --max-exposed counts them.".to_owned()),
    })
}

/// The verdict once the bound must hold in a share of the draws. A draw that is out of reach counts against it.
/// Asking for more than an even chance never lets through what fails as stated.
fn confident(
    beliefs: &Beliefs<'_>,
    sets: &[Sets],
    (measure, bound): (Measure, f64),
    (needed, sampling): (f64, Sampling),
    stated: GateVerdict,
) -> GateVerdict {
    let holds = sampling.map(|_, random| -> Result<bool> {
        let drawn = beliefs.draw(random, &mut Vec::new())?;
        let value = |((own, stated), sets): ((&Application, &Application), &Sets)| match stated.has_same_sets(own) {
            true => measure.of(own, sets),
            false => measure.of(own, &Sets::new(own)?),
        };
        let each: Vec<f64> = drawn.iter().zip(beliefs.stated).zip(sets).map(value).try_collect()?;
        Ok(measure.meets(measure.combined(&drawn, &each), bound))
    });
    let share = holds.iter().filter(|own| matches!(own, Ok(true))).count() as f64 / holds.len() as f64;
    let failed = match holds.iter().filter(|own| own.is_err()).count() {
        0 => String::new(),
        count => format!(", {count} of which were out of reach"),
    };
    let breach = if stated.passed { "" } else { ", which breaks it" };
    GateVerdict {
        passed: share >= needed * (1.0 - 1e-12) && (stated.passed || needed <= 0.5),
        required: format!("{}, in {} of the draws", stated.required, percent(needed)),
        found: format!(
            "{} as stated{breach}; holds in {} of {} draws{failed}",
            stated.found,
            percent(share),
            holds.len()
        ),
        confidence: Some(share),
        ..stated
    }
}

/// The applications share a catalog.
pub fn check(beliefs: &Beliefs<'_>, gate: &Gate) -> Result<Check> {
    let applications = beliefs.stated;
    if gate.confidence.is_some() {
        beliefs.check()?;
        if gate.bounds().next().is_none() {
            return Err(Error::input("a confidence needs a bound to hold", "add one, such as --max-forecast 10%"));
        }
    }
    let sets: Vec<Sets> = applications.iter().map(Sets::new).try_collect()?;
    let (mut conditions, mut warnings) = (Vec::new(), Vec::new());
    for (measure, bound) in gate.bounds() {
        let each: Vec<f64> =
            applications.par_iter().zip(&sets).map(|(own, sets)| measure.of(own, sets)).collect::<Result<_>>()?;
        let mut verdict = measure.verdict(measure.combined(applications, &each), bound);
        if let Some(confidence) = gate.confidence {
            verdict = confident(beliefs, &sets, (measure, bound), confidence, verdict);
        }
        if verdict.passed {
            let hidden =
                applications.iter().zip(&each).filter(|(_, value)| each.len() > 1 && !measure.meets(**value, bound));
            warnings.extend(hidden.map(|(own, value)| {
                format!(
                    "--{} holds for the mean by criticality, but not for {} alone, at {}.",
                    verdict.name,
                    own.name,
                    measure.show(*value)
                )
            }));
            if measure == Measure::Unprotected && gate.max_exposed.is_none() {
                warnings.extend(switching_warning(applications, &sets, &each, bound)?);
            }
        }
        conditions.push(verdict);
    }
    conditions.extend(gate.coherent.iter().map(|profile| coherent(applications, profile)));
    let of_file = |(own, sets): (&Application, &Sets)| {
        let on_counts = match gate.confidence {
            None => super::warnings::permanent_levels(own),
            Some(_) => super::warnings::overruled_estimates(own),
        };
        super::warnings::warnings(own, &sets.coherence).map(|found| found.into_iter().chain(on_counts).collect())
    };
    let of_files: Vec<Vec<String>> = applications.iter().zip(&sets).map(of_file).try_collect()?;
    for warning in of_files.iter().flatten().unique() {
        let names =
            of_files.iter().positions(|own| own.contains(warning)).map(|own| &applications[own].name).collect_vec();
        warnings.push(if names.len() == applications.len() {
            warning.clone()
        } else {
            format!("{}: {warning}", names.iter().join(", "))
        });
    }
    Ok(Check { passed: conditions.iter().all(|condition| condition.passed), conditions, warnings })
}
