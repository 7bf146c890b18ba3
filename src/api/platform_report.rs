//! The analyses in a system's report.

use itertools::Itertools;

use super::report::ReportBuilder;
use super::{decision_report, priors};
use crate::dependability::blocks::evaluation::{self, Evaluator, SystemReliability};
use crate::dependability::blocks::top_gates;
use crate::dependability::fmeca;
use crate::dependability::mission::availability;
use crate::dependability::strategies::comparison::{self, Question};
use crate::dependability::uncertainty;
use crate::error::Result;
use crate::input::Loaded;
use crate::model::strategy::Strategy;
use crate::model::system::System;
use crate::model::units::{probability, span};
use crate::report::sections;
use crate::resilience::decisions::check::Check;
use crate::resilience::decisions::draws::Sampling;
use crate::resilience::decisions::spread::Uncertainty;

const STRATEGY_SECTIONS: usize = 4;

/// For each unit rate among the system's redundant blocks, the usual strategies and those of the blocks.
fn strategies(report: &mut ReportBuilder, system: &System, mission: f64) -> Result<()> {
    let blocks = system.parts.iter().filter_map(|part| part.redundancy.as_ref()).collect_vec();
    let strategies = Strategy::USUAL.into_iter().chain(blocks.iter().map(|block| block.strategy));
    let strategies = strategies.unique_by(Strategy::to_string).collect_vec();
    let rates = blocks.iter().map(|block| block.rate).unique_by(|rate| rate.to_bits()).take(STRATEGY_SECTIONS);
    let compare = |rate: f64| {
        let question = Question { strategies: strategies.clone(), rate, mission, latencies: None, coverage: None };
        ("Redundancy strategies".to_owned(), comparison::compare(&question))
    };
    report.add_each("strategies", "strategies", rates.map(compare).collect(), sections::strategies::strategies)
}

fn feature(report: &mut ReportBuilder, result: &SystemReliability, drawn: Option<&Uncertainty>) {
    let (figures, names, suffix) = match &result.with_repair {
        Some(own) => {
            ([own.unreliability, own.mttf_h], ["unreliability_with_repair", "mttf_with_repair_h"], ", with repair")
        }
        None => ([result.unreliability, result.mttf_h], ["unreliability", "mttf_h"], ""),
    };
    let within = result.at_h.map_or(String::new(), |time| format!(" within {}", span(time)));
    let labels = [format!("chance of a failure{within}{suffix}"), format!("mean time to the first failure{suffix}")];
    for ((figure, name), label) in
        figures.into_iter().zip(names).zip(labels).filter(|((own, _), _)| own.get().is_some())
    {
        report.feature(
            label,
            sections::uncertainty::figure(name).1(figure.0).shown(),
            sections::uncertainty::interval(drawn, name),
        );
    }
    result.repair.iter().for_each(|own| report.feature("availability", probability(own.availability.0), None));
}

/// Runs every analysis that the file has data for.
pub fn gather(loaded: &Loaded<System>, at: Option<f64>, seed: u64) -> Result<ReportBuilder> {
    let (system, mut report) = (&loaded.model, ReportBuilder::default());
    if !system.tops.is_empty() {
        report.find("reliability", "Top gates", 2, top_gates::top_gates(system, at), sections::blocks::top_gates)?;
    } else if system.top.is_some() || system.mission.is_none() && system.failure_modes.is_empty() {
        let result = Evaluator::of_top(system, at).and_then(|top| top.reliability(evaluation::USUAL_CUT_SETS, seed));
        if result.as_ref().is_ok_and(|own| own.with_repair.as_ref().is_some_and(|own| own.simulated.is_some())) {
            report.record_seed("reliability", seed);
        }
        let found = report.find("reliability", "Reliability of the system", 5, result, |result| {
            sections::blocks::reliability(system, result)
        })?;
        let sampling = Sampling { draws: Sampling::USUAL_DRAWS, seed };
        let drawn = (!loaded.uncertain.is_empty())
            .then(|| uncertainty::uncertainty(system, &priors::prior(loaded), at, sampling));
        found.iter().for_each(|result| feature(&mut report, result, drawn.as_ref().and_then(|own| own.as_ref().ok())));
        decision_report::uncertainty(&mut report, drawn, None, false)?;
    }
    if let Some(mission) = at.or(system.mission_time) {
        strategies(&mut report, system, mission)?;
    }
    if system.mission.is_some() {
        report.record_seed("mission", seed);
        let result = availability::simulate(system, at, availability::USUAL_RUNS, seed);
        report.find("mission", "Mission availability", 2, result, sections::mission::missions)?;
    }
    if !system.failure_modes.is_empty() {
        report.find("fmeca", "Failure modes", 1, fmeca::fmeca(system, at), |result| {
            sections::risk::fmeca(result, &system.risk_matrix)
        })?;
    }
    report.sweeps(&loaded.sweeps, |plan| evaluation::sweep(plan, at, loaded.variants(plan)))?;
    report.warnings(&system.name, Check::of_warnings(evaluation::warnings(system)))?;
    Ok(report)
}
