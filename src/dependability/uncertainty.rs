//! The figures of a system in each of many draws. Its decision diagram is built once.

use super::blocks::evaluation::Evaluator;
use crate::error::{Error, Result};
use crate::model::system::System;
use crate::resilience::decisions::draws::{Prior, Sampling};
use crate::resilience::decisions::spread::{Outcome, Uncertainty, summarise};

/// The figures that are defined. Those with repair are given where they are exact and quick.
fn evaluate(top: &Evaluator<'_>, inputs: Vec<f64>) -> Result<Outcome> {
    let result = top.add_repair(top.headline()?, None)?;
    let all = [
        ("unreliability_with_repair", result.with_repair.as_ref().map(|own| own.unreliability)),
        ("mttf_with_repair_h", result.with_repair.as_ref().map(|own| own.mttf_h)),
        ("unreliability", Some(result.unreliability)),
        ("mttf_h", Some(result.mttf_h)),
        ("unavailability", result.repair.as_ref().map(|own| own.unavailability)),
    ];
    let figures = all.into_iter().map(|(name, value)| (name, value.and_then(|own| own.get()))).collect();
    Ok(Outcome { inputs, figures, ..Outcome::default() })
}

pub fn uncertainty(
    system: &System,
    prior: &Prior<'_, System>,
    at: Option<f64>,
    sampling: Sampling,
) -> Result<Uncertainty> {
    if prior.uncertain.is_empty() {
        let fix = match system.is_fault_tree {
            true => "give a basic event or a parameter a deviate, such as <lognormal-deviate>",
            false => "add [uncertainty] with a line such as \"components.pump.rate\" = [\"1e-6/h\", \"1e-5/h\"]",
        };
        return Err(Error::input(format!("nothing in `{}` is marked as uncertain", system.name), fix));
    }
    let top = Evaluator::of_top(system, at)?;
    let mut stated = evaluate(&top, Vec::new())?;
    stated.figures.retain(|(_, value)| value.is_some());
    let drawn = sampling.map(|_, random| {
        let mut inputs = Vec::new();
        let system = prior.draw(random, &mut inputs)?;
        let mut outcome = evaluate(&top.varied(&system, at)?, inputs)?;
        outcome.figures.retain(|(name, _)| stated.figures.iter().any(|(other, _)| other == name));
        Ok(outcome)
    });
    summarise(sampling, prior.keys().collect(), &stated, drawn, Vec::new())
}
