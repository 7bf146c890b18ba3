//! The analyses in an application's report, and its findings.

use super::priors;
use super::report::ReportBuilder;
use crate::error::{Error, Result};
use crate::input::Loaded;
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;
use crate::model::units::{number, percent};
use crate::report::sections::{self, coverage};
use crate::resilience::change::forecast;
use crate::resilience::change::measures::Measures;
use crate::resilience::change::simulate::{self, SimulationPlan};
use crate::resilience::change::{profile_chain, scenario};
use crate::resilience::coverage::{explain, ratio, sensitivity};
use crate::resilience::decisions::check::{self, Gate};
use crate::resilience::decisions::optimize::{self, Goal, Stop};
use crate::resilience::decisions::suggest::Suggestions;
use crate::resilience::decisions::sweep::{self};
use crate::resilience::decisions::{acec, suggest};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::weighting::Weighting;
use crate::resilience::failure::fragility::Window;
use crate::resilience::failure::reliability;

/// A report stays quick: past these sizes it leaves the search, the subsets or the other policies to their commands.
pub const SEARCH_WORK: usize = 60_000_000;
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
    let front = |weights| {
        optimize::optimize(
            std::slice::from_ref(application),
            all,
            Goal { budget: None, target: None, weights, stop: Stop::After(SEARCH_WORK) },
        )
    };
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
fn outlook(report: &mut ReportBuilder, application: &Application, seed: u64) -> Result<()> {
    report.findings.push(sections::forecast::today(application));
    if application.stated_horizon().is_some() {
        let added =
            report.add("forecast", sections::forecast::TITLE, forecast::forecast(application, seed), |result| {
                sections::forecast::forecast(application, result)
            })?;
        if let Some((result, _)) = added {
            report.findings.push(sections::forecast::outlook(&result, None));
            result.simulated.iter().for_each(|_| report.record_seed("forecast", seed));
        }
    }
    let section = |result: &Suggestions| {
        result.by_time.as_ref().map(|advice| sections::advice::advice("suggest", advice)).unwrap_or_default()
    };
    let added = report.add("suggest", sections::advice::TITLE, suggest::suggest(application, None), section)?;
    if let Some(advice) = added.and_then(|(result, _)| result.by_time) {
        if advice.weights == Weighting::LongRun {
            let fix = if application.stated_horizon().is_some() {
                ""
            } else {
                " For a forecast from today, add `horizon` under [changes]."
            };
            report.findings.push(format!(
                "In the long run it is unprotected for {} of the time.{fix}",
                percent(advice.unprotected)
            ));
        }
        report.findings.extend(sections::advice::cause(&advice).into_iter().chain(sections::advice::remedy(&advice)));
    }
    Ok(())
}

fn failures(report: &mut ReportBuilder, application: &Application, at: Option<f64>, seed: u64) -> Result<()> {
    if application.failures.is_some() {
        let result = reliability::reliability(application, at, Window::default(), seed);
        result.iter().filter(|own| own.simulated.is_some()).for_each(|_| report.record_seed("reliability", seed));
        report.find("reliability", "Failures under change", 1, result, |result| {
            sections::reliability::reliability(application, result)
        })?;
    }
    Ok(())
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
    let preferred =
        measures.as_ref().and_then(|_| Measures::exact(application, &coherence, Policy::Preferred, false).ok());
    report.add("published", "The thesis's method", Measures::published(application, &coherence), |own| {
        sections::measures::published(application, own, preferred.as_ref())
    })?;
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
pub fn gather(loaded: &Loaded<Application>, at: Option<f64>, seed: u64) -> Result<ReportBuilder> {
    let (application, mut report) = (&loaded.model, ReportBuilder::default());
    if application.changes.is_some() {
        outlook(&mut report, application, seed)?;
        failures(&mut report, application, at, seed)?;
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
        failures(&mut report, application, at, seed)?;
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
    report.warnings(&application.name, check::check(&priors::beliefs_of(loaded), &Gate::default())?).map(|()| report)
}
