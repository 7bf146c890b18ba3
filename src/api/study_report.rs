//! The analyses in an application's report, and its findings.

use super::report::ReportBuilder;
use crate::error::{Error, Result};
use crate::input::Loaded;
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;
use crate::model::units::{number, percent};
use crate::report::sections::{self, coverage};
use crate::resilience::change::measures::Measures;
use crate::resilience::change::simulate::{self, SimulationPlan};
use crate::resilience::change::{profile_chain, scenario};
use crate::resilience::coverage::{explain, ratio, sensitivity};
use crate::resilience::decisions::check::{self, Gate};
use crate::resilience::decisions::optimize::{self, Goal, Stop};
use crate::resilience::decisions::sweep::{self};
use crate::resilience::decisions::{acec, suggest};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::weighting::Weighting;
use crate::resilience::failure::fragility::Window;
use crate::resilience::failure::reliability;

/// A report stays quick: past these sizes it leaves the search, the subsets or the other policies to their commands.
const SEARCH_WORK: usize = 60_000_000;
const SUBSET_MECHANISMS: usize = 10;
const COMPARED_PROFILES: f64 = 300_000.0;

/// Returns the findings that belong after those on time.
fn coverage(report: &mut ReportBuilder, application: &Application) -> Result<Vec<String>> {
    let all = &Formula::TRUE;
    let ratio = report.find("ratio", "Coverage", 1, ratio::ratio(application, all), |result| {
        coverage::with_mechanisms(coverage::ratio(result, None), application)
    })?;
    if let Some(share) = ratio.and_then(|ratio| ratio.long_run_ratio?.get()) {
        report.findings.push(format!("Weighted by the time spent in each profile, they cover {}.", percent(share)));
    }
    let listed = match coverage::fits_grid(&application.catalog) {
        true => explain::list(application, all, false).map(Iterator::collect::<Vec<_>>),
        false => Err(Error::out_of_reach(
            format!("{} profiles are too many for a grid", number(application.catalog.profile_count())),
            "the gaps below sum them up, and `aftra profiles --where` shows any part",
        )),
    };
    report.add("profiles", "Profile grid", listed, |listed| coverage::profiles(application, listed))?;
    let advice =
        report.add("suggest", "What to build next", suggest::suggest(application), sections::suggest::suggestions)?;
    let result = sensitivity::sensitivity(application, all, application.in_use.len() <= SUBSET_MECHANISMS);
    report.add("sensitivity", "Sensitivity", result, |result| {
        sections::sensitivity::sensitivity(application, result, None)
    })?;
    let goal = Goal { budget: None, target: None, weights: Weighting::Uniform, stop: Stop::After(SEARCH_WORK) };
    report.add(
        "optimize",
        "Cost against coverage",
        optimize::optimize(application, all, goal),
        sections::optimize::optimization,
    )?;
    Ok(advice.map(|(_, headline)| headline).unwrap_or_default())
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
    let measures = report.find("measures", sections::measures::TITLE, 1, result, |measures| {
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
    let result =
        simulate::simulate(std::slice::from_ref(application), SimulationPlan { seed, ..SimulationPlan::USUAL });
    report
        .find("simulate", "Simulation", usize::from(measures.is_none()), result, sections::simulate::simulation)
        .map(drop)
}

/// Runs every analysis that the file has data for.
pub fn gather(loaded: &Loaded<Application>, at: Option<f64>, seed: u64) -> Result<ReportBuilder> {
    let (application, mut report) = (&loaded.model, ReportBuilder::default());
    let advice = coverage(&mut report, application)?;
    if application.changes.is_some() {
        change(&mut report, application, seed)?;
    }
    report.findings.extend(advice);
    if !application.scenarios.is_empty() {
        let alone = std::slice::from_ref(application);
        report.add("scenario", "Scenarios", scenario::scenarios(alone, None), |result| {
            sections::scenario::scenarios(alone, result)
        })?;
    }
    if application.failures.is_some() {
        let result = reliability::reliability(application, at, Window::default());
        report.find("reliability", "Failures under change", 1, result, |result| {
            sections::reliability::reliability(application, result)
        })?;
    }
    if application.changes.is_some() || !application.feared_changes.is_empty() {
        let count = usize::from(!application.feared_changes.is_empty());
        report.find("acec", "ACEC", count, acec::acec(application), |result| {
            sections::risk::acec(result, &application.scales.matrix)
        })?;
    }
    report.sweeps(&loaded.sweeps, |plan| sweep::sweep(application, plan, loaded.variants(plan)))?;
    report.warnings(&application.name, check::check(application, &Gate::default())?).map(|()| report)
}
