//! The analyses in an application's report, and its findings.

use super::builder::ReportBuilder;
use super::report::{Report, ReportOptions};
use super::{decisions, of_designs};
use crate::api::answer::Analysed;
use crate::api::checked::checked_mission_time;
use crate::api::joint_study::JointStudy;
use crate::api::options::{
    LearnedOptions, MeasuresOptions, Method, OptimizeOptions, ReliabilityOptions, SensitivityOptions, SimulateOptions,
    Weighting,
};
use crate::api::recorded::Recorded;
use crate::api::results::{Measures, Suggestions, Uncertainty};
use crate::api::study::Study;
use crate::api::variants::SweepOptions;
use crate::basics::error::Result;
use crate::basics::notes::{Note, if_within_reach};
use crate::basics::real::Real;
use crate::basics::{effort, parallel};
use crate::model::application::Policy;
use crate::model::units::{chance, duration, number, span};
use crate::report::brief::ForecastFacts;
use crate::report::section::Section;
use crate::report::sections::uncertainty::interval;
use crate::report::sections::{self, coverage};

/// One report, as its analyses are added.
struct Gathering<'a> {
    report: ReportBuilder,
    study: &'a Study,
    /// Those to compare, if there are several.
    designs: Option<&'a JointStudy>,
    options: &'a ReportOptions,
    /// The draws, which give the other analyses their intervals.
    drawn: Option<Uncertainty>,
    /// The published estimate of the MTTF, and the MTTF itself.
    mttfs: Option<[f64; 2]>,
}

impl Gathering<'_> {
    fn leads_with_forecast(&self) -> bool {
        self.report.facts.leading_forecast(std::slice::from_ref(self.study.application())).is_some()
    }

    /// The coherence ratio and the grid.
    fn counting(&mut self) -> Result<()> {
        let application = self.study.application();
        let added = self.report.add("ratio", "Coverage", self.study.ratio(), |result| {
            coverage::with_mechanisms(coverage::ratio(result, None), application)
        })?;
        self.report.facts.ratio = added.map(|(ratio, _)| ratio);
        let catalog = &application.catalog;
        if coverage::fits_grid(catalog) {
            let listed = self.study.profiles(&Default::default()).map(Iterator::collect::<Vec<_>>);
            return self
                .report
                .add("profiles", "Profile grid", listed, |listed| coverage::profiles(application, listed))
                .map(drop);
        }
        let count = number(catalog.profile_count());
        self.report.omit("profiles", format!("{count} profiles are too many to list; `groups` sums them up"));
        let section = |groups: &_| sections::profile_groups::profile_groups(catalog, groups);
        self.report.add("groups", "Profile grid", self.study.profile_groups(), section).map(drop)
    }

    /// The sensitivities and the cost front. Under time weights, `results.json` keeps those that count profiles too.
    fn trade_offs(&mut self, weights: Weighting) -> Result<()> {
        let study = self.study;
        let application = study.application();
        let subsets = application.declared().count() <= effort::REPORTED_SUBSET_MECHANISMS;
        let both = |weights| {
            let sensitivity = study.sensitivity(&SensitivityOptions { subsets, weights, ..Default::default() });
            (sensitivity, study.optimize(&OptimizeOptions { weights, ..OptimizeOptions::default() }))
        };
        let ((sensitivity, front), by_count) =
            parallel::join(|| both(weights), || (weights != Weighting::Uniform).then(|| both(Weighting::Uniform)));
        self.report.facts.sensitivity = sensitivity.as_ref().ok().cloned();
        self.report.add("sensitivity", "Sensitivity", sensitivity, |result| {
            sections::sensitivity::sensitivity(application, result, None)
        })?;
        self.report.add("optimize", "Cost against coverage", front, |result| {
            sections::optimize::optimization(result, application.changes.is_some())
        })?;
        if let Some((sensitivity, front)) = by_count {
            self.report.facts.by_count = sensitivity.as_ref().ok().cloned();
            self.report.nest_by_time("sensitivity", sensitivity)?;
            self.report.nest_by_time("optimize", front)?;
        }
        Ok(())
    }

    fn forecast(&mut self) -> Result<()> {
        let application = self.study.application();
        let drawn = self.drawn.as_ref();
        let result = self.study.forecast_with(drawn, decisions::sampling(self.study.effort, self.options));
        let added = self.report.add("forecast", sections::forecast::TITLE, result, |result| {
            sections::forecast::forecast(application, result)
        })?;
        let Some((result, _)) = added else { return Ok(()) };

        self.report.facts.forecast = Some(ForecastFacts {
            horizon: result.horizon_h,
            unprotected: result.unprotected,
            interval: result.unprotected_interval,
            is_simulated: result.is_simulated(),
            is_rough: result.is_rough(),
            planned_switching_h: result.planned_switching_h(),
            replays: Vec::from_iter(result.replay.clone().map(|replay| (result.name.clone(), replay))),
        });
        if result.simulated.is_some() {
            self.report.record_seed("forecast", self.options.seed);
        }
        if !self.leads_with_forecast() {
            return Ok(());
        }
        decisions::feature_forecast(&mut self.report, result.horizon_h, result.unprotected, drawn);
        if let Some(probability) = result.probability_unprotected.filter(|_| result.configuration != "none") {
            let label = "chance of being unprotected at some point";
            self.report.feature(label, chance(probability), interval(drawn, "probability_unprotected"));
        }
        Ok(())
    }

    fn advice(&mut self) -> Result<()> {
        let drawn = self.drawn.as_ref();
        let section = |result: &Suggestions| {
            result.by_time.as_ref().map(|advice| decisions::advice(advice, drawn)).unwrap_or_default()
        };
        let added = self.report.add("suggest", sections::advice::TITLE, self.study.suggest(), section)?;
        self.report.facts.advice = added.and_then(|(result, _)| result.by_time);
        Ok(())
    }

    /// The forecast, the advice, the plan, and what the log shows.
    fn looking_ahead(&mut self) -> Result<()> {
        let application = self.study.application();
        let seed = self.options.seed;
        if application.stated_horizon().is_some() {
            self.forecast()?;
        }

        let learned = application
            .log()
            .map(|_| self.study.learned(&LearnedOptions { draws: self.study.effort.draws_of_intervals, seed }));
        self.advice()?;
        decisions::plan(&mut self.report, &self.study.portfolio(), seed)?;
        if let Some(learned) = learned {
            self.report.record_seed("fit", seed);
            let has_rules = self.study.loaded().has_rules();
            self.report.add("fit", sections::learned::TITLE, learned, |learned| {
                let mut section = sections::learned::learned(learned);
                section.headline.extend(has_rules.then(sections::source::provenance));
                section
            })?;
        }
        Ok(())
    }

    fn failures(&mut self) -> Result<()> {
        let application = self.study.application();
        if application.failures.is_none() {
            return Ok(());
        }
        let ReportOptions { at_h, seed, .. } = *self.options;
        let result = self.study.reliability(&ReliabilityOptions { at_h, seed: Some(seed), ..Default::default() });
        let added = self.report.add("reliability", "Failures under change", result, |result| {
            sections::reliability::reliability(application, result)
        })?;
        let Some((result, _)) = added else { return Ok(()) };

        let drawn = self.drawn.as_ref();
        if result.simulated.is_some() {
            self.report.record_seed("reliability", seed);
        }

        if let Some(moment) = result.mission.filter(|_| self.leads_with_forecast()) {
            let label = format!("chance of a failure within {}", span(moment.at_h));
            self.report.feature(label, chance(moment.unreliability), interval(drawn, "unreliability"));
        }
        self.report.watch("MTTF", duration(result.mttf_h.0));
        self.mttfs = result.weighted_mttf_h.get().map(|weighted| [weighted, result.mttf_h.0]);
        Ok(())
    }

    /// The measures, the profile's chain and the simulation.
    fn long_run(&mut self) -> Result<()> {
        let application = self.study.application();
        let mut result = self.study.measures();
        if let Some(measures) = result.as_mut().ok().filter(|measures| measures.policies.is_empty()) {
            measures.notes.push(Note::PoliciesNotCompared.into());
        }
        let added = self.report.add("measures", sections::measures::TITLE, result, |measures| {
            sections::measures::exact(application, measures)
        })?;
        if let Some((measures, _)) = added {
            self.report.sections.extend(sections::measures::policies(&measures));
            self.report.facts.measures = Some(measures.system);
        }

        self.report.facts.long_run_unprotected =
            if_within_reach(Weighting::LongRun.unprotected(application, None))?.map(Real);

        let chain = self.study.markov(&Default::default());
        self.report.add("markov", sections::profile_chain::TITLE, chain, |chain| {
            sections::profile_chain::markov(application, chain)
        })?;

        let seed = self.options.seed;
        self.report.record_seed("simulate", seed);
        let simulated = self.study.simulate(&SimulateOptions { seed, ..SimulateOptions::default() });
        self.report.add("simulate", "Simulation", simulated, sections::simulate::simulation).map(drop)
    }

    /// The scenarios, the feared changes and the saved sweeps.
    fn cases(&mut self) -> Result<()> {
        let study = self.study;
        let application = study.application();
        if !application.scenarios.is_empty() {
            self.report.add("scenario", "Scenarios", study.scenarios(&Default::default()), |result| {
                sections::scenario::scenarios(std::slice::from_ref(application), result)
            })?;
        }
        if application.changes.is_some() || !application.feared_changes.is_empty() {
            let added = self
                .report
                .add("acec", "ACEC", study.acec(), |result| sections::risk::acec(result, &application.scales.matrix))?;
            self.report.facts.top_change = added.and_then(|(result, _)| result.rows.into_iter().next());
        }
        let designs = self.designs;
        self.report.sweeps(&study.loaded().sweeps, |grid| match designs {
            Some(designs) => designs.run_sweep(grid, false, &SweepOptions::default()),
            None => study.run_sweep(grid, &[], &SweepOptions::default()),
        })
    }

    /// The appendix on the published methods, which are those of the preferred policy.
    fn published(&mut self) -> Result<()> {
        let preferred = self.study.with_policy(Policy::Preferred);
        let exact = if_within_reach(preferred.plain_measures())?;
        let title = "Appendix: the published methods";
        let section = |published: &Measures| {
            let mut section = sections::measures::published(self.study.application(), published, exact.as_ref());
            section.headline.extend(self.mttfs.map(sections::reliability::published_estimate));
            Section { title: title.to_owned(), ..section }
        };
        let result = preferred.measures_with(&MeasuresOptions { method: Method::Published, compare: false });
        self.report.add("published", title, result, section).map(drop)
    }
}

/// Runs every analysis that the file has data for.
fn gather(study: &Study, designs: Option<&JointStudy>, options: &ReportOptions) -> Result<ReportBuilder> {
    let application = study.application();
    let uncertainty = decisions::draw(&study.portfolio(), options);
    let drawn = uncertainty.as_ref().and_then(|result| result.as_ref().ok()).cloned();
    let mut gathering = Gathering { report: ReportBuilder::default(), study, designs, options, drawn, mttfs: None };
    if let Some(designs) = designs {
        of_designs::compare(&mut gathering.report, designs, options)?;
    }
    if application.changes.is_some() {
        gathering.looking_ahead()?;
        gathering.failures()?;
        decisions::uncertainty(&mut gathering.report, uncertainty, Some(&application.catalog), &[])?;
        gathering.trade_offs(Weighting::of_time(std::slice::from_ref(application)))?;
        gathering.long_run()?;
        gathering.counting()?;
    } else {
        gathering.counting()?;
        let section = sections::suggest::suggestions;
        let added = gathering.report.add("suggest", "What to build next", study.suggest(), section)?;
        gathering.report.facts.steps_by_ratio = added.map_or(Vec::new(), |(result, _)| result.steps);
        gathering.trade_offs(Weighting::Uniform)?;
        gathering.failures()?;
        decisions::uncertainty(&mut gathering.report, uncertainty, Some(&application.catalog), &[])?;
    }
    gathering.cases()?;
    gathering.report.warnings(&format!("“{}”", application.name), study.portfolio().warnings()?)?;
    if application.changes.is_some() {
        gathering.published()?;
    }
    gathering.report.record_sources(&[study.loaded()]);
    if designs.is_some() {
        gathering.report.say_what_is_of_no_design();
    }
    gathering.report.lead_with_measures(application);
    gathering.report.summarise(study.name(), std::slice::from_ref(application));
    Ok(gathering.report)
}

/// All the analyses at once.
impl Study {
    /// Every analysis that the file has data for. One that is out of reach is named in the report, and is no error.
    /// The report of a file with designs opens with their comparison.
    ///
    /// ```
    /// let study = aftra::Study::open("ftm-catalog/strict.toml")?;
    /// let report = study.report(&Default::default())?;
    /// assert!(report.findings()[0].contains("30.4 %"));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn report(&self, options: &ReportOptions) -> Result<Report> {
        let designs =
            (self.design().is_none() && !self.designs().is_empty()).then(|| self.each_design()).transpose()?;
        self.report_beside(designs.as_ref(), options)
    }

    /// The same with a comparison of these designs alone.
    pub(crate) fn report_beside(&self, designs: Option<&JointStudy>, options: &ReportOptions) -> Result<Report> {
        let at_h = checked_mission_time(options.at_h)?;
        let effort = self.with_effort(options.effort()).portfolio().within_budget();
        let designs = designs.map(|designs| designs.with_effort(options.effort()));
        let mut builder = gather(&self.with_effort(effort), designs.as_ref(), options)?;
        builder.shown_names.extend(self.shown_names());
        builder
            .finish(&self.title(), &[self.loaded()], Recorded { at_h, is_full: options.full, ..Recorded::default() })
            .with_sections(&options.sections)
    }
}
