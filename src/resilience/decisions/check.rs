//! Warnings about a valid file, and the conditions of a release gate.

use itertools::Itertools;
use num_traits::Zero;
use rayon::prelude::*;
use serde::Serialize;

use crate::error::{Result, within_reach};
use crate::logic::Set;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::model::profile::Profile;
use crate::model::units::{duration, percent};
use crate::real::Real;
use crate::resilience::change::measures::{SystemMeasures, exact_flows};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::Counted;

/// From this share of T on, switches delay the events that wait for them.
const SLOW_SWITCH: f64 = 0.1;

#[derive(Default)]
pub struct Gate {
    pub min_ratio: Option<f64>,
    pub min_mtti: Option<f64>,
    pub max_unprotected: Option<f64>,
    pub coherent: Vec<Profile>,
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
}

impl Check {
    /// The outcome when no condition was asked.
    pub(crate) fn of_warnings(warnings: Vec<String>) -> Self {
        Self { passed: true, conditions: Vec::new(), warnings }
    }
}

pub fn check(application: &Application, gate: &Gate) -> Result<Check> {
    let coherence = Coherence::new(application)?;
    let counted = (gate.min_ratio.is_some() || gate.max_unprotected.is_some())
        .then(|| Counted::new(application, &coherence, &Formula::TRUE))
        .transpose()?;
    let mut conditions = Vec::new();
    // An undefined figure meets no bound. One that equals its bound but for rounding does.
    let mut compare = |name, value: f64, bound: f64, is_minimum: bool, show: fn(f64) -> String| {
        let passed = if is_minimum { value >= bound * (1.0 - 1e-12) } else { value <= bound * (1.0 + 1e-12) };
        let found =
            if !passed && show(value) == show(bound) { format!("{} ({value})", show(value)) } else { show(value) };
        let required = format!("at {} {}", if is_minimum { "least" } else { "most" }, show(bound));
        conditions.push(GateVerdict { name, passed, required, found, value: Some(Real(value)) });
    };
    if let Some((bound, counted)) = gate.min_ratio.zip(counted.as_ref()) {
        compare("min-ratio", counted.uniform_ratio().0, bound, true, percent);
    }
    if let Some(bound) = gate.min_mtti {
        let system = SystemMeasures::exact(application, &exact_flows(application, &coherence, application.policy)?.0)?;
        compare("min-mtti", system.mtti_h.unwrap_or(Real::UNDEFINED).0, bound, true, duration);
    }
    if let Some((bound, counted)) = gate.max_unprotected.zip(counted.as_ref()) {
        application.changes()?;
        compare("max-unprotected", counted.unprotected(application)?, bound, false, percent);
    }
    conditions.extend(gate.coherent.iter().map(|profile| {
        let choice = application.first_choice(profile);
        let required = format!("a mechanism for {}", application.catalog.describe_profile(profile));
        GateVerdict {
            name: "coherent",
            passed: choice != application.none(),
            required,
            found: application.configuration_name(choice).to_owned(),
            value: None,
        }
    }));
    Ok(Check {
        passed: conditions.iter().all(|condition| condition.passed),
        conditions,
        warnings: warnings(application, &coherence)?,
    })
}

pub fn warnings(application: &Application, coherence: &Coherence) -> Result<Vec<String>> {
    let catalog = &application.catalog;
    let about_mechanism = |index: usize| {
        let name = application.configuration_name(index);
        if coherence.diagram.clone().without(coherence.holds[index], coherence.trivial())? == Set::EMPTY {
            return Ok(Some(format!(
                "{name} is never coherent with a profile that has a fault; check its `requires` and `tolerates`."
            )));
        }
        let adds_nothing = coherence.exclusive(application, &Formula::TRUE, index)?.count().is_zero();
        Ok(adds_nothing.then(|| {
            format!("{name} adds nothing to the ratio: the other mechanisms cover every profile that it does.")
        }))
    };
    let mut warnings = Vec::new();
    let found = (0..application.in_use.len()).into_par_iter().map(about_mechanism).collect::<Result<Vec<_>>>();
    let found = within_reach(found, "The search for needless mechanisms", &mut warnings)?;
    warnings.extend(found.into_iter().flatten().flatten());

    let required = application.mechanisms().flat_map(|mechanism| mechanism.requires.variables()).collect_vec();
    for (index, parameter) in catalog.parameters.iter().enumerate() {
        let alone = (0..catalog.parameters.len()).map(|other| u8::from(other == index)).collect_vec();
        if catalog.characteristics().contains(&index) && !required.contains(&index) {
            warnings.push(format!("{} is unused: no mechanism in use requires it.", parameter.name));
        }
        if catalog.faults().contains(&index)
            && !application.mechanisms().any(|mechanism| mechanism.tolerates.holds(&alone))
        {
            warnings.push(format!("{} is unused: no mechanism in use tolerates it.", parameter.name));
        }
        if catalog.faults().contains(&index)
            && application.failures.as_ref().is_some_and(|failures| failures.rates[index] == 0.0)
        {
            warnings.push(format!("{} has no rate in [failures], so it never fails the service.", parameter.name));
        }
    }
    let pairs = (0..application.configuration_count()).cartesian_product(0..application.configuration_count());
    let slowest =
        pairs.map(|(from, to)| (application.switch_time(from, to), from, to)).min_by(|a, b| b.0.total_cmp(&a.0));
    if let Some(((time, from, to), changes)) = slowest
        .zip(application.changes.as_ref())
        .filter(|((time, ..), changes)| *time >= SLOW_SWITCH * changes.interval)
    {
        let [from, to] = [from, to].map(|configuration| application.configuration_name(configuration));
        let (time, interval) = (duration(time), duration(changes.interval));
        warnings.push(format!("The switch time from {from} to {to}, {time}, is near the interval between changes, {interval}; the measures assume that events wait for a switch."));
    }
    if application.has_initial && application.initial_configuration() == application.none() {
        warnings.push("No mechanism in use covers the initial profile.".to_owned());
    }
    Ok(warnings)
}
