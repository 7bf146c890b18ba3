//! The analyses in the report of several applications, and its findings.

use rayon::prelude::*;

use super::decision_report;
use super::options::ReportOptions;
use super::report::ReportBuilder;
use crate::error::Result;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::model::units::percent;
use crate::named::Named;
use crate::report::sections::{self, applications as side_by_side, coverage};
use crate::resilience::change::joint_forecast::joint_forecast;
use crate::resilience::change::measures::Measures;
use crate::resilience::change::scenario;
use crate::resilience::coverage::ratio;
use crate::resilience::decisions::advice;
use crate::resilience::decisions::check::{self, Gate};
use crate::resilience::decisions::draws::Beliefs;
use crate::resilience::decisions::optimize::{self, Goal};
use crate::resilience::decisions::spread::Uncertainty;
use crate::resilience::decisions::suggest::JointSuggestions;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::weighting::Weighting;
use crate::resilience::failure::fragility::Window;
use crate::resilience::failure::reliability;

/// One result for each application that passes the test, by name.
fn of_each<T: Send>(
    applications: &[Application],
    applies: fn(&Application) -> bool,
    analysis: impl Fn(&Application) -> Result<T> + Sync,
) -> Result<Named<T>> {
    let named = |own: &Application| {
        analysis(own)
            .map(|result| (own.name.clone(), result))
            .map_err(|error| error.during(&format!("in `{}`", own.name)))
    };
    applications.par_iter().filter(|own| applies(own)).map(named).collect::<Result<_>>().map(Named)
}

fn outlook(
    report: &mut ReportBuilder,
    applications: &[Application],
    drawn: Option<&Uncertainty>,
    seed: u64,
) -> Result<()> {
    report.findings.push(side_by_side::today(applications));
    if applications[0].stated_horizon().is_some() {
        let added =
            report.add("forecast", sections::forecast::TITLE, joint_forecast(applications, seed), |result| {
                side_by_side::forecast(applications, result)
            })?;
        if let Some((result, _)) = added {
            report.findings.push(side_by_side::outlook(&result, drawn));
            decision_report::feature_forecast(report, result.horizon_h, result.unprotected, drawn);
            report.feature("of the time with at least one unprotected", percent(result.any_unprotected), None);
        }
    }
    let advice = advice::advise(applications, None).map(|by_time| JointSuggestions { by_time });
    let added = report.add("suggest", sections::advice::TITLE, advice, |result| {
        sections::advice::advice("suggest", &result.by_time)
    })?;
    if let Some((result, headline)) = added {
        report.findings.extend(headline.into_iter().take(usize::from(result.by_time.weights != Weighting::Horizon)));
        decision_report::advice(report, &result.by_time, drawn);
    }
    Ok(())
}

/// The applications share a catalog and a horizon.
pub fn gather(beliefs: &Beliefs<'_>, options: &ReportOptions) -> Result<ReportBuilder> {
    let (at, seed) = (options.at_h, options.seed);
    let (mut report, applications, all) = (ReportBuilder::default(), beliefs.stated, &Formula::TRUE);
    let all_change = applications.iter().all(|own| own.changes.is_some());
    if all_change {
        let uncertainty = decision_report::draw(beliefs, options);
        outlook(&mut report, applications, uncertainty.as_ref().and_then(|own| own.as_ref().ok()), seed)?;
        decision_report::plan(&mut report, beliefs, options)?;
        decision_report::uncertainty(&mut report, uncertainty, Some(&applications[0].catalog), true)?;
    } else {
        report
            .findings
            .extend(applications.iter().all(|own| own.has_initial).then(|| side_by_side::today(applications)));
        report.findings.push("There is no forecast or advice, since not every file has [changes].".to_owned());
    }
    if applications.iter().any(|own| own.failures.is_some()) {
        let results = of_each(
            applications,
            |own| own.failures.is_some(),
            |own| reliability::reliability(own, at, Window::default(), seed),
        );
        report.find("reliability", "Failures under change", 1, results, side_by_side::failures)?;
    }
    let weights = if all_change { Weighting::of_time(applications) } else { Weighting::Uniform };
    let front = optimize::optimize(applications, all, Goal::quick_front(weights));
    report.add("optimize", "Cost against coverage", front, |result| {
        sections::optimize::optimization(result, all_change)
    })?;
    if applications.iter().any(|own| own.changes.is_some()) {
        let long_run = |own: &Application| Ok(Measures::exact(own, &Coherence::new(own)?, own.policy, false)?.system);
        report.add(
            "measures",
            sections::measures::TITLE,
            of_each(applications, |own| own.changes.is_some(), long_run),
            side_by_side::long_run,
        )?;
    }
    let pooled = Application { changes: None, ..Application::pooled(applications) };
    report.add("ratio", "Coverage", ratio::ratio(&pooled, all), |result| {
        let mut section = coverage::with_mechanisms(coverage::ratio(result, None), &pooled);
        section.figures.clear();
        section.say("That is with every mechanism that any of the applications uses.");
        section
    })?;
    if applications.iter().any(|own| !own.scenarios.is_empty()) {
        report.add("scenario", "Scenarios", scenario::scenarios(applications, &[], None), |result| {
            sections::scenario::scenarios(applications, result)
        })?;
    }
    report.warnings("Each file", check::check(beliefs, &Gate::default())?).map(|()| report)
}
