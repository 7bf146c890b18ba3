//! The advice, the plan and the uncertainty in a report, for one application or several.

use super::builder::ReportBuilder;
use super::report::ReportOptions;
use crate::api::options::{PlanOptions, UncertaintyOptions};
use crate::api::portfolio::Portfolio;
use crate::api::results::{Advice, Plan, Uncertainty};
use crate::basics::effort::Effort;
use crate::basics::error::Result;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::units::{percent, percent_range, span};
use crate::report::section::Section;
use crate::report::{costs, sections};
use crate::variants::draws::Sampling;

pub fn sampling(effort: Effort, options: &ReportOptions) -> Sampling {
    Sampling { draws: effort.draws_of_intervals, seed: options.seed }
}

/// `None` if nothing is marked as uncertain.
pub fn draw(portfolio: &Portfolio<'_>, options: &ReportOptions) -> Option<Result<Uncertainty>> {
    let options = UncertaintyOptions { seed: options.seed, at_h: options.at_h, ..UncertaintyOptions::default() };
    (!portfolio.uncertain().is_certain()).then(|| portfolio.uncertainty(&options))
}

/// How often the best step stays the best over the draws is said beside it.
pub fn advice(advice: &Advice, drawn: Option<&Uncertainty>) -> Section {
    let best = advice.steps.first().map(|step| step.action.as_str());
    let mut section = sections::advice::advice("suggest", advice);
    section.headline.extend(drawn.and_then(|drawn| sections::uncertainty::confidence(drawn, best)));
    section
}

pub fn plan(report: &mut ReportBuilder, portfolio: &Portfolio<'_>, seed: u64) -> Result<()> {
    if !portfolio.can_plan() {
        return Ok(());
    }
    report.record_seed("plan", seed);
    let result = portfolio.plan(&PlanOptions { seed, ..PlanOptions::default() });
    let section = |plan: &Plan| sections::plan::plan(&portfolio.applications, plan);
    let added = report.add("plan", sections::plan::TITLE, result, section)?;
    if let Some((plan, _)) = added {
        let recommended = &plan.recommended;
        if !recommended.steps.is_empty() {
            let cost = costs::cost(recommended.cost, portfolio.applications[0].catalog.cost_unit.as_deref());
            let label = format!("unprotected with the plan, for a cost of {cost}");
            report.feature(
                label,
                percent(recommended.unprotected),
                recommended.unprotected_interval.map(percent_range),
            );
        }
        report.facts.plan = Some(plan);
    }
    Ok(())
}

pub fn feature_forecast(report: &mut ReportBuilder, horizon: f64, share: f64, drawn: Option<&Uncertainty>) {
    let interval = sections::uncertainty::interval(drawn, "horizon_unprotected");
    report.feature(format!("of the next {} unprotected", span(horizon)), percent(share), interval);
}

/// `curve_of` is empty if the forecast has the band.
pub fn uncertainty(
    report: &mut ReportBuilder,
    drawn: Option<Result<Uncertainty>>,
    catalog: Option<&Catalog>,
    curve_of: &[Application],
) -> Result<()> {
    let Some(result) = drawn else { return Ok(()) };
    let added = report.add("uncertainty", sections::uncertainty::TITLE, result, |result| {
        sections::uncertainty::uncertainty(result, catalog, curve_of)
    })?;
    if let Some((result, _)) = added {
        report.record_seed("uncertainty", result.seed);
        report.facts.drawn = Some(result);
    }
    Ok(())
}
