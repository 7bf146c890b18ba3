//! The analyses in the report of several applications, and its findings.

use super::builder::ReportBuilder;
use super::decisions;
use super::report::{Report, ReportOptions};
use crate::api::answer::Analysed;
use crate::api::checked::checked_mission_time;
use crate::api::joint_study::JointStudy;
use crate::api::options::{OptimizeOptions, ReliabilityOptions, Weighting};
use crate::api::portfolio::Portfolio;
use crate::api::recorded::Recorded;
use crate::api::results::{Forecast, Named, Uncertainty};
use crate::api::study::Study;
use crate::basics::error::Result;
use crate::basics::parallel::InParallel;
use crate::model::application::Application;
use crate::model::units::{duration, percent};
use crate::report::brief::ForecastFacts;
use crate::report::sections::{self, applications as side_by_side, coverage};

/// One result for each application that passes the test, by name; `None` if none does.
fn of_each<T: Send>(
    joint: &JointStudy,
    applies: fn(&Application) -> bool,
    analysis: impl Fn(&Study) -> Result<T> + Sync,
) -> Option<Result<Named<T>>> {
    let named = |study: &Study| {
        let result = analysis(study).map_err(|error| error.during(&format!("in `{}`", study.name())))?;
        Ok((study.name().to_owned(), result))
    };
    let studies: Vec<&Study> = joint.studies().iter().filter(|study| applies(study.application())).collect();
    (!studies.is_empty()).then(|| studies.into_iter().try_map_in_parallel(named).map(Named))
}

fn forecast(
    report: &mut ReportBuilder,
    portfolio: &Portfolio<'_>,
    drawn: Option<&Uncertainty>,
    options: &ReportOptions,
) -> Result<()> {
    let result = portfolio.forecast_with(drawn, decisions::sampling(portfolio.effort, options));
    let added = report.add("forecast", sections::forecast::TITLE, result, |result| {
        side_by_side::forecast(&portfolio.applications, result)
    })?;
    let Some((result, _)) = added else { return Ok(()) };

    let replay = |forecast: &Forecast| Some((forecast.name.clone(), forecast.replay.clone()?));
    report.facts.forecast = Some(ForecastFacts {
        horizon: result.horizon_h,
        unprotected: result.unprotected,
        interval: result.unprotected_interval,
        is_simulated: result.applications.iter().any(Forecast::is_simulated),
        is_rough: result.applications.iter().any(Forecast::is_rough),
        planned_switching_h: result.applications.iter().map(Forecast::planned_switching_h).fold(0.0, f64::max),
        replays: result.applications.iter().filter_map(replay).collect(),
    });
    decisions::feature_forecast(report, result.horizon_h, result.unprotected, drawn);
    report.feature("of the time with at least one unprotected", percent(result.any_unprotected), None);
    Ok(())
}

/// The forecast, the advice, the plan and how sure they are. Every application has `[changes]`.
fn looking_ahead(report: &mut ReportBuilder, joint: &JointStudy, options: &ReportOptions) -> Result<()> {
    let portfolio = joint.portfolio()?;
    let first = &portfolio.applications[0];
    let uncertainty = decisions::draw(&portfolio, options);
    let drawn = uncertainty.as_ref().and_then(|result| result.as_ref().ok());

    if first.stated_horizon().is_some() {
        forecast(report, &portfolio, drawn, options)?;
    }

    let added = report.add("suggest", sections::advice::TITLE, joint.suggest(&Default::default()), |result| {
        decisions::advice(&result.by_time, drawn)
    })?;
    report.facts.advice = added.map(|(result, _)| result.by_time);
    decisions::plan(report, &portfolio, options.seed)?;
    decisions::uncertainty(report, uncertainty, Some(&first.catalog), &portfolio.applications)
}

/// The ratio with every mechanism that any of them uses.
fn pooled_coverage(report: &mut ReportBuilder, joint: &JointStudy) -> Result<()> {
    let pooled =
        joint.studies()[0].with_model(Application { changes: None, ..Application::pooled(&joint.applications()) });
    let added = report.add("ratio", "Coverage", pooled.ratio(), |result| {
        let mut section = coverage::with_mechanisms(coverage::ratio(result, None), pooled.application());
        section.figures.clear();
        section.say("That is with every mechanism that any of the applications uses.");
        section
    });
    let Some((ratio, _)) = added? else { return Ok(()) };
    report.watch("coherence ratio", percent(ratio.ratio.0));
    report.facts.ratio = Some(ratio);
    Ok(())
}

fn gather(joint: &JointStudy, options: &ReportOptions) -> Result<ReportBuilder> {
    let mut report = ReportBuilder::default();
    let portfolio = joint.portfolio()?;
    let applications = &portfolio.applications[..];
    let all_change = applications.iter().all(|application| application.changes.is_some());
    if all_change {
        looking_ahead(&mut report, joint, options)?;
    }

    let mission = ReliabilityOptions { at_h: options.at_h, seed: Some(options.seed), ..Default::default() };
    if let Some(results) =
        of_each(joint, |application| application.failures.is_some(), |study| study.reliability_without_chain(&mission))
    {
        let added = report.add("reliability", "Failures under change", results, side_by_side::failures)?;
        for (name, result) in added.into_iter().flat_map(|(each, _)| each.0) {
            report.watch(format!("MTTF of {name}"), duration(result.mttf_h.0));
        }
    }
    let weights = if all_change { Weighting::of_time(applications) } else { Weighting::Uniform };
    let front = joint.optimize(&OptimizeOptions { weights, ..OptimizeOptions::default() });
    report.add("optimize", "Cost against coverage", front, |result| {
        sections::optimize::optimization(result, all_change)
    })?;
    if let Some(results) =
        of_each(joint, |application| application.changes.is_some(), |study| Ok(study.plain_measures()?.system))
    {
        let added = report.add("measures", sections::measures::TITLE, results, side_by_side::long_run)?;
        report.facts.measures_of_each = added.map_or(Vec::new(), |(each, _)| each.0);
        for (name, system) in report.facts.measures_of_each.clone() {
            report.watch(format!("MTTI of {name}"), duration(system.mtti_h.map_or(f64::NAN, f64::from)));
        }
    }
    pooled_coverage(&mut report, joint)?;
    if applications.iter().any(|application| !application.scenarios.is_empty()) {
        let played = joint.scenarios(&Default::default());
        report.add("scenario", "Scenarios", played, |result| sections::scenario::scenarios(applications, result))?;
    }
    if applications.iter().any(Application::names_changes) {
        let ranked = joint.acec(&Default::default());
        report.add("acec", "ACEC", ranked, |result| sections::risk::joint_acec(result, applications))?;
    }
    let mut check = portfolio.warnings()?;
    check.warnings.extend(joint.warnings());
    check.warnings.extend(
        (!all_change).then(|| "There is no forecast or advice, since not every file has [changes].".to_owned()),
    );
    report.warnings("Each file", check)?;
    report.record_sources(&portfolio.files);
    report.summarise(&joint.name(), applications);
    Ok(report)
}

impl JointStudy {
    /// The analyses of all the applications together.
    pub fn report(&self, options: &ReportOptions) -> Result<Report> {
        let at_h = checked_mission_time(options.at_h)?;
        let mut effort = self.with_effort(options.effort()).portfolio()?.within_budget();
        // Each analysis is run for every application, so they share its allowance.
        effort.allowance = effort.allowance.among(self.studies().len());
        let mut builder = gather(&self.with_effort(effort), options)?;

        builder.shown_names = self.shown_names();
        let recorded = Recorded { at_h, is_full: options.full, ..Recorded::default() };
        builder.finish(&self.name(), &self.portfolio()?.files, recorded).with_sections(&options.sections)
    }
}
