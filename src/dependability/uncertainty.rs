//! The figures of a system in each of many draws. Its decision diagram is built once.

use super::blocks::evaluation::Evaluator;
use crate::basics::error::{Error, Result};
use crate::model::system::System;
use crate::variants::draws::{Prior, Sampling};
use crate::variants::spread::{Outcome, Uncertainty, summarise};

/// The most repaired parts of a module that can be solved a thousand times while the user waits.
const QUICK_PARTS: usize = 12;

/// The figures that are defined. Those with repair are given where they are exact and quick.
fn evaluate(top: &Evaluator<'_>, can_clear: bool, inputs: Vec<f64>) -> Result<Outcome> {
    let result = top.add_repair(top.headline()?, QUICK_PARTS, None)?;
    let result = if can_clear { top.add_average(result)? } else { result };
    let all = [
        ("mean_unavailability", result.mean_unavailability),
        ("unreliability_with_repair", result.with_repair.as_ref().map(|repaired| repaired.unreliability)),
        ("mttf_with_repair_h", result.with_repair.as_ref().map(|repaired| repaired.mttf_h)),
        ("unreliability", Some(result.unreliability)),
        ("mttf_h", Some(result.mttf_h)),
        ("unavailability", result.repair.as_ref().map(|long_run| long_run.unavailability)),
        ("pfd_avg", result.on_demand.map(|figures| figures.pfd_avg)),
    ];
    let figures = all.into_iter().map(|(name, value)| (name, value.and_then(|figure| figure.get()))).collect();
    Ok(Outcome { inputs, figures, ..Outcome::default() })
}

pub fn uncertainty(
    system: &System,
    prior: &Prior<'_, System>,
    at: Option<f64>,
    sampling: Sampling,
) -> Result<Uncertainty> {
    if prior.uncertain.is_empty() {
        let fix = if system.is_fault_tree {
            "give a basic event or a parameter a deviate, such as <lognormal-deviate>"
        } else {
            "add [uncertainty] with a line such as \"components.pump.rate\" = [\"1e-6/h\", \"1e-5/h\"]"
        };
        return Err(Error::input(format!("nothing in `{}` is marked as uncertain", system.name), fix));
    }
    let top = Evaluator::of_top(system, at)?;
    let can_clear = top.can_clear();
    let mut stated = evaluate(&top, can_clear, Vec::new())?;
    stated.figures.retain(|(_, value)| value.is_some());
    let drawn = sampling.evaluate(prior, |draw| {
        let mut outcome = evaluate(&top.varied(&draw.model, at)?, can_clear, draw.inputs)?;
        outcome.figures.retain(|(name, _)| stated.figures.iter().any(|(other, _)| other == name));
        Ok(outcome)
    });
    Ok(Uncertainty { can_clear, ..summarise(sampling, prior.keys().collect(), &stated, drawn, Vec::new())? })
}
