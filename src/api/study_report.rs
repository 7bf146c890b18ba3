//! The analyses in an application's report, and its findings.

use super::decision_report;
use super::options::ReportOptions;
use super::priors;
use super::report::ReportBuilder;
use crate::error::{Error, Result, within_reach};
use crate::input::Loaded;
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;
use crate::model::units::{chance, number, percent, span};
use crate::report::section::Section;
use crate::report::sections::uncertainty::{bracket, interval};
use crate::report::sections::{self, coverage};
use crate::resilience::change::forecast;
use crate::resilience::change::measures::Measures;
use crate::resilience::change::simulate::{self, SimulationPlan};
use crate::resilience::change::{profile_chain, scenario};
use crate::resilience::coverage::{explain, ratio, sensitivity};
use crate::resilience::decisions::check::{self, Gate};
use crate::resilience::decisions::optimize::{self, Goal};
use crate::resilience::decisions::spread::Uncertainty;
use crate::resilience::decisions::suggest::Suggestions;
use crate::resilience::decisions::sweep::{self};
use crate::resilience::decisions::{acec, suggest};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::weighting::Weighting;
use crate::resilience::failure::fragility::Window;
use crate::resilience::failure::reliability;

/// A report stays quick: past these sizes it leaves the subsets or the other policies to their commands.
const SUBSET_MECHANISMS: usize = 10;
const COMPARED_PROFILES: f64 = 300_000.0;

/// The coherence ratio and the grid. Returns the sentence on the ratio.
fn counting(report: &mut ReportBuilder, application: &Application) -> Result<Option<String>> {
    let all = &Formula::TRUE;
    let added = report.add("ratio", "Coverage", ratio::ratio(application, all), |result| {
        coverage::with_mechanisms(coverage::ratio(result, None), application)
    })?;
    let listed = match coverage::fits_grid(&application.catalog) {
        true => explain::list(application, all, false).map(Iterator::collect::<Vec<_>>),
        false => Err(Error::out_of_reach(
            format!("{} profiles are too many for a grid", number(application.catalog.profile_count())),
            "the gaps sum them up, and `aftra profiles --where` shows any part",
        )),
    };
    report.add("profiles", "Profile grid", listed, |listed| coverage::profiles(application, listed))?;
    if let Some((ratio, _)) = added.as_ref().filter(|_| application.changes.is_none()) {
        report.feature("of the profiles that have a fault are covered", percent(ratio.ratio.0), None);
    }
    Ok(added.map(|(ratio, mut headline)| match ratio.ratio.get().filter(|_| application.changes.is_some()) {
        Some(share) => format!(
            "Counting every profile alike, whether or not it occurs, the coherence ratio is {}.",
            percent(share)
        ),
        None => headline.swap_remove(0),
    }))
}

/// The sensitivities and the cost front. Under time weights, `results.json` keeps those that count profiles too.
fn trade_offs(report: &mut ReportBuilder, application: &Application, weights: Weighting) -> Result<()> {
    let (all, with_subsets) = (&Formula::TRUE, application.declared().count() <= SUBSET_MECHANISMS);
    let sensitivity = |weights| sensitivity::sensitivity(application, all, with_subsets, weights);
    let front = |weights| optimize::optimize(std::slice::from_ref(application), all, Goal::quick_front(weights));
    let both = |weights| (sensitivity(weights), front(weights));
    let ((shown, best), by_count) =
        rayon::join(|| both(weights), || (weights != Weighting::Uniform).then(|| both(Weighting::Uniform)));
    report.add("sensitivity", "Sensitivity", shown, |result| {
        sections::sensitivity::sensitivity(application, result, None)
    })?;
    report.add("optimize", "Cost against coverage", best, |result| {
        sections::optimize::optimization(result, application.changes.is_some())
    })?;
    if let Some((sensitivity, front)) = by_count {
        report.nest_by_time("sensitivity", sensitivity)?;
        report.nest_by_time("optimize", front)?;
    }
    Ok(())
}

/// The findings on time, in order: today, how likely and how long, why, and what to do.
fn outlook(
    report: &mut ReportBuilder,
    application: &Application,
    drawn: Option<&Uncertainty>,
    seed: u64,
) -> Result<()> {
    report.findings.push(sections::forecast::today(application));
    report.findings.extend(application.assumed_built());
    if application.stated_horizon().is_some() {
        let mut result = forecast::forecast(application, seed);
        drawn.zip(result.as_mut().ok()).into_iter().for_each(|(drawn, result)| drawn.put_band_on(result));
        let added = report
            .add("forecast", sections::forecast::TITLE, result, |own| sections::forecast::forecast(application, own))?;
        if let Some((result, _)) = added {
            report.findings.push(sections::forecast::outlook(&result, drawn));
            result.simulated.iter().for_each(|_| report.record_seed("forecast", seed));
            decision_report::feature_forecast(report, result.horizon_h, result.unprotected, drawn);
            if let Some(probability) = result.probability_unprotected.filter(|_| result.configuration != "none") {
                report.feature(
                    "chance of being unprotected at some point",
                    chance(probability),
                    interval(drawn, "probability_unprotected"),
                );
            }
        }
    }
    let section = |result: &Suggestions| {
        result.by_time.as_ref().map(|advice| sections::advice::advice("suggest", advice)).unwrap_or_default()
    };
    let added = report.add("suggest", sections::advice::TITLE, suggest::suggest(application, None), section)?;
    if let Some(advice) = added.and_then(|(result, _)| result.by_time) {
        if advice.weights == Weighting::LongRun {
            let (share, range) = (percent(advice.unprotected), bracket(drawn, "unprotected"));
            let fix = application
                .stated_horizon()
                .map_or(" For a forecast from today, add `horizon` under [changes].", |_| "");
            report.findings.push(format!("In the long run it is unprotected for {share} of the time{range}.{fix}"));
            report.feature("of the time unprotected, in the long run", share, interval(drawn, "unprotected"));
        }
        decision_report::advice(report, &advice, drawn);
    }
    Ok(())
}

/// Returns the published estimate of the MTTF, and the MTTF itself.
fn failures(
    report: &mut ReportBuilder,
    application: &Application,
    options: &ReportOptions,
    drawn: Option<&Uncertainty>,
) -> Result<Option<[f64; 2]>> {
    if application.failures.is_none() {
        return Ok(None);
    }
    let result = reliability::reliability(application, options.at_h, Window::default(), options.seed);
    let added = report.add("reliability", "Failures under change", result, |own| {
        sections::reliability::reliability(application, own)
    })?;
    let Some((result, _)) = added else { return Ok(None) };
    result.simulated.iter().for_each(|_| report.record_seed("reliability", options.seed));
    report.findings.push(sections::reliability::headline(&result, drawn));
    if let Some(moment) = result.mission {
        report.feature(
            format!("chance of a failure within {}", span(moment.at_h)),
            chance(moment.unreliability),
            interval(drawn, "unreliability"),
        );
    }
    Ok(result.weighted_mttf_h.get().map(|weighted| [weighted, result.mttf_h.0]))
}

/// The appendix on the published methods.
fn published(report: &mut ReportBuilder, application: &Application, mttfs: Option<[f64; 2]>) -> Result<()> {
    let coherence = Coherence::new(application)?;
    let preferred =
        within_reach(Measures::exact(application, &coherence, Policy::Preferred, false), "", &mut Vec::new())?;
    let title = "Appendix: the published methods";
    let section = |own: &Measures| {
        let mut section =
            Section { title: title.to_owned(), ..sections::measures::published(application, own, preferred.as_ref()) };
        section.headline.extend(mttfs.map(sections::reliability::published_estimate));
        section
    };
    report.add("published", title, Measures::published(application, &coherence), section).map(drop)
}

fn change(report: &mut ReportBuilder, application: &Application, seed: u64) -> Result<()> {
    let coherence = Coherence::new(application)?;
    let is_small = application.catalog.profile_count() <= COMPARED_PROFILES;
    let result = Measures::exact(application, &coherence, application.policy, true).and_then(|mut measures| {
        match is_small {
            true => measures.compare(application, &coherence)?,
            false => measures.notes.push(
                "On a model this large the policies are not compared here; use `aftra measures --compare`.".to_owned(),
            ),
        }
        Ok(measures)
    });
    let measures = report.find("measures", sections::measures::TITLE, 0, result, |measures| {
        sections::measures::exact(application, measures)
    })?;
    report.sections.extend(measures.as_ref().and_then(sections::measures::policies));
    report.add(
        "markov",
        "How the profile changes",
        profile_chain::profile_chain(application, None, false),
        |chain| sections::profile_chain::markov(application, chain),
    )?;
    report.record_seed("simulate", seed);
    let alone = std::slice::from_ref(application);
    let result = SimulationPlan { seed, ..SimulationPlan::USUAL }
        .warmed_up(alone, simulate::WARM_UP_EVENTS / 10.0)
        .and_then(|plan| simulate::simulate(alone, &[], plan));
    report.find("simulate", "Simulation", 0, result, sections::simulate::simulation).map(drop)
}

/// Runs every analysis that the file has data for.
pub fn gather(loaded: &Loaded<Application>, options: &ReportOptions) -> Result<ReportBuilder> {
    let (application, mut report, seed) = (&loaded.model, ReportBuilder::default(), options.seed);
    let beliefs = priors::beliefs_of(loaded);
    let uncertainty = decision_report::draw(&beliefs, options);
    let drawn = uncertainty.as_ref().and_then(|own| own.as_ref().ok());
    let mttfs;
    if application.changes.is_some() {
        outlook(&mut report, application, drawn, seed)?;
        decision_report::plan(&mut report, &beliefs, options)?;
        mttfs = failures(&mut report, application, options, drawn)?;
        decision_report::uncertainty(&mut report, uncertainty, Some(&application.catalog), false)?;
        trade_offs(&mut report, application, Weighting::of_time(std::slice::from_ref(application)))?;
        change(&mut report, application, seed)?;
        let ratio = counting(&mut report, application)?;
        report.findings.extend(ratio);
    } else {
        report.findings.extend(application.has_initial.then(|| sections::forecast::today(application)));
        let ratio = counting(&mut report, application)?;
        report.findings.extend(ratio);
        report.find(
            "suggest",
            "What to build next",
            3,
            suggest::suggest(application, None),
            sections::suggest::suggestions,
        )?;
        trade_offs(&mut report, application, Weighting::Uniform)?;
        mttfs = failures(&mut report, application, options, drawn)?;
        decision_report::uncertainty(&mut report, uncertainty, Some(&application.catalog), false)?;
    }
    if !application.scenarios.is_empty() {
        let alone = std::slice::from_ref(application);
        report.add("scenario", "Scenarios", scenario::scenarios(alone, &[], None), |result| {
            sections::scenario::scenarios(alone, result)
        })?;
    }
    if application.changes.is_some() || !application.feared_changes.is_empty() {
        let count = usize::from(!application.feared_changes.is_empty());
        report.find("acec", "ACEC", count, acec::acec(application), |result| {
            sections::risk::acec(result, &application.scales.matrix)
        })?;
    }
    report.sweeps(&loaded.sweeps, |plan| sweep::sweep(application, plan, loaded.variants(plan)))?;
    report.warnings(&application.name, check::check(&beliefs, &Gate::default())?)?;
    if application.changes.is_some() {
        published(&mut report, application, mttfs)?;
    }
    Ok(report)
}
