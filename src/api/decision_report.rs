//! The advice, the plan and the uncertainty in a report, for one application or several.

use super::options::ReportOptions;
use super::report::ReportBuilder;
use crate::error::Result;
use crate::model::catalog::Catalog;
use crate::model::units::{number, percent, percent_range, span};
use crate::report::sections;
use crate::resilience::decisions::advice::Advice;
use crate::resilience::decisions::draws::{Beliefs, Sampling};
use crate::resilience::decisions::plan::{self, Terms};
use crate::resilience::decisions::roadmap;
use crate::resilience::decisions::spread::Uncertainty;
use crate::resilience::decisions::uncertainty::{self, Scope};

/// A report stays quick, so it spends less on these than their commands do.
const CHAIN_WORK: f64 = 5e5;
const FEWEST_CHAINS: u64 = 100;
const LAYER_WORK: usize = 100_000_000;
const REACTIVE_EVENTS: f64 = 5e5;

fn draws(options: &ReportOptions) -> u64 {
    if options.quick { 200 } else { Sampling::USUAL_DRAWS }
}

/// `None` if nothing is marked as uncertain.
pub fn draw(beliefs: &Beliefs<'_>, options: &ReportOptions) -> Option<Result<Uncertainty>> {
    let sampling = Sampling { draws: draws(options), seed: options.seed };
    let chain_work = if options.quick { 0.0 } else { CHAIN_WORK };
    let scope = Scope { chain_work, fewest_chains: FEWEST_CHAINS, mission_time: options.at_h, ..Scope::WHOLE };
    (!beliefs.is_certain()).then(|| uncertainty::uncertainty(beliefs, sampling, scope))
}

/// The findings on why time is unprotected and on the best step.
pub fn advice(report: &mut ReportBuilder, advice: &Advice, drawn: Option<&Uncertainty>) {
    let best = advice.steps.first().map(|step| step.action.as_str());
    let confidence = drawn.and_then(|own| sections::uncertainty::confidence(own, best));
    report.findings.extend(sections::advice::cause(advice));
    report.findings.extend(sections::advice::remedy(advice, confidence));
}

pub fn plan(report: &mut ReportBuilder, beliefs: &Beliefs<'_>, options: &ReportOptions) -> Result<()> {
    let (applications, seed) = (beliefs.stated, options.seed);
    let Ok(horizon) = applications[0].horizon() else { return Ok(()) };
    if roadmap::candidates(applications).is_empty() {
        return Ok(());
    }
    let events: f64 = applications.iter().filter_map(|own| Some(horizon / own.changes.as_ref()?.interval)).sum();
    let runs = ((REACTIVE_EVENTS / events) as u64).clamp(100, Terms::USUAL.runs);
    let result = plan::plan(beliefs, Terms { runs, seed, layer_work: LAYER_WORK, ..Terms::USUAL }, draws(options));
    report.record_seed("plan", seed);
    let added = report.add("plan", sections::plan::TITLE, result, |own| sections::plan::plan(&applications[0], own))?;
    if let Some((plan, headline)) = added.filter(|(own, _)| own.baseline > 0.0) {
        report.findings.push(headline.join(" "));
        if !plan.steps.is_empty() {
            let label = format!("unprotected with the plan, for a cost of {}", number(plan.cost));
            report.feature(label, percent(plan.unprotected), plan.unprotected_interval.map(percent_range));
        }
    }
    Ok(())
}

pub fn feature_forecast(report: &mut ReportBuilder, horizon: f64, share: f64, drawn: Option<&Uncertainty>) {
    let interval = sections::uncertainty::interval(drawn, "horizon_unprotected");
    report.feature(format!("of the next {} unprotected", span(horizon)), percent(share), interval);
}

/// `with_curve` is false if the forecast has the band.
pub fn uncertainty(
    report: &mut ReportBuilder,
    drawn: Option<Result<Uncertainty>>,
    catalog: Option<&Catalog>,
    with_curve: bool,
) -> Result<()> {
    let Some(result) = drawn else { return Ok(()) };
    let added = report.add("uncertainty", sections::uncertainty::TITLE, result, |own| {
        sections::uncertainty::uncertainty(own, catalog, with_curve)
    })?;
    if let Some((result, _)) = added {
        report.record_seed("uncertainty", result.seed);
        report.findings.extend(result.caveats.iter().cloned());
        report.findings.extend(sections::uncertainty::driver(&result, catalog));
    }
    Ok(())
}
