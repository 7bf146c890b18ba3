//! Runs every analysis that a file has data for, and gathers the results for a report.

use itertools::Itertools;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::dependability::blocks::evaluation::{self, Evaluator};
use crate::dependability::fmeca;
use crate::dependability::mission::availability;
use crate::dependability::strategies::comparison::{self, Question};
use crate::error::{Error, ErrorKind, Result};
use crate::fingerprint::Fingerprint;
use crate::input::Loaded;
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;
use crate::model::strategy::Strategy;
use crate::model::sweep::Sweep;
use crate::model::system::System;
use crate::model::units::{number, percent};
use crate::report::section::{Document, Section};
use crate::report::sections::sweep::Measured;
use crate::report::sections::{self, coverage};
use crate::resilience::change::measures::Measures;
use crate::resilience::change::simulate::{self, SimulationPlan};
use crate::resilience::change::{profile_chain, scenario};
use crate::resilience::coverage::{explain, ratio, sensitivity};
use crate::resilience::decisions::check::{self, Gate};
use crate::resilience::decisions::optimize::{self, Goal, Stop, Weighting};
use crate::resilience::decisions::sweep::{self, Swept};
use crate::resilience::decisions::{acec, suggest};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::failure::fragility::Window;
use crate::resilience::failure::reliability;

/// A report stays quick: past these sizes it leaves the search, the subsets or the other policies to their commands.
const SEARCH_WORK: usize = 60_000_000;
const SUBSET_MECHANISMS: usize = 10;
const COMPARED_PROFILES: f64 = 300_000.0;
const STRATEGY_SECTIONS: usize = 4;

/// An analysis that is out of reach.
#[derive(Serialize)]
struct Omission {
    analysis: String,
    reason: String,
    #[serde(skip)]
    title: String,
}

/// A report as its analyses are added.
#[derive(Default)]
pub struct Draft {
    results: Map<String, Value>,
    seeds: Map<String, Value>,
    out_of_reach: Vec<Omission>,
    findings: Vec<String>,
    pub sections: Vec<Section>,
}

impl Draft {
    /// Adds a result under its key in `results.json`, or else a section that says why it is out of reach.
    /// Returns the result with the headline of its section.
    fn add<T: Serialize>(
        &mut self,
        key: &str,
        title: &str,
        result: Result<T>,
        section: impl FnOnce(&T) -> Section,
    ) -> Result<Option<(T, Vec<String>)>> {
        match result {
            Ok(result) => {
                let section = section(&result);
                let headline = section.headline.clone();
                self.results.insert(key.to_owned(), json!(result));
                self.sections.push(section);
                Ok(Some((result, headline)))
            }
            Err(error) if error.kind() == ErrorKind::OutOfReach => {
                let (mut section, reason) = (Section::new(key, title, ""), error.reason());
                section.notes.push(format!("Out of reach: {reason}"));
                self.out_of_reach.push(Omission { analysis: key.to_owned(), reason, title: title.to_owned() });
                self.sections.push(section);
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// Like `add`, and the first `count` sentences of the headline are among the findings.
    fn find<T: Serialize>(
        &mut self,
        key: &str,
        title: &str,
        count: usize,
        result: Result<T>,
        section: impl FnOnce(&T) -> Section,
    ) -> Result<Option<T>> {
        Ok(self.add(key, title, result, section)?.map(|(result, headline)| {
            self.findings.extend(headline.into_iter().take(count));
            result
        }))
    }

    /// Adds several results of one kind, as a list under one key.
    fn add_each<T: Serialize>(
        &mut self,
        key: &str,
        stem: &str,
        results: Vec<(String, Result<T>)>,
        section: impl Fn(&str, &T) -> Section,
    ) -> Result<()> {
        let mut list = Vec::new();
        for ((title, result), number) in results.into_iter().zip(1..) {
            let id = format!("{stem}-{number}");
            self.add(&id, &title, result, |result| section(&id, result))?;
            list.extend(self.results.shift_remove(&id));
        }
        self.results.extend((!list.is_empty()).then(|| (key.to_owned(), Value::from(list))));
        Ok(())
    }

    fn sweeps<F: Serialize + Measured>(
        &mut self,
        plans: &[Sweep],
        run: impl Fn(&Sweep) -> Result<Swept<F>>,
    ) -> Result<()> {
        self.add_each(
            "sweeps",
            "sweep",
            plans.iter().map(|plan| (format!("Sweep: {}", plan.name), run(plan))).collect(),
            sections::sweep::sweep,
        )
    }

    fn warnings(&mut self, name: &str, result: check::Check) -> Result<()> {
        if !result.warnings.is_empty() {
            self.add("check", "Warnings", Ok(result), |result| sections::check::check(name, result))?;
        }
        Ok(())
    }

    /// Returns the findings that belong after those on time.
    fn coverage(&mut self, application: &Application) -> Result<Vec<String>> {
        let all = &Formula::TRUE;
        let ratio = self.find("ratio", "Coverage", 1, ratio::ratio(application, all), |result| {
            coverage::with_mechanisms(coverage::ratio(result, None), application)
        })?;
        if let Some(share) = ratio.and_then(|ratio| ratio.long_run_ratio?.get()) {
            self.findings.push(format!("Weighted by the time spent in each profile, they cover {}.", percent(share)));
        }
        let listed = match coverage::fits_grid(&application.catalog) {
            true => explain::list(application, all, false).map(Iterator::collect::<Vec<_>>),
            false => Err(Error::out_of_reach(
                format!("{} profiles are too many for a grid", number(application.catalog.profile_count())),
                "the gaps below sum them up, and `aftra profiles --where` shows any part",
            )),
        };
        self.add("profiles", "Profile grid", listed, |listed| coverage::profiles(application, listed))?;
        let advice =
            self.add("suggest", "What to build next", suggest::suggest(application), sections::suggest::suggestions)?;
        let result = sensitivity::sensitivity(application, all, application.in_use.len() <= SUBSET_MECHANISMS);
        self.add("sensitivity", "Sensitivity", result, |result| {
            sections::sensitivity::sensitivity(application, result, None)
        })?;
        let goal = Goal { budget: None, target: None, weights: Weighting::Uniform, stop: Stop::After(SEARCH_WORK) };
        self.add(
            "optimize",
            "Cost against coverage",
            optimize::optimize(application, all, goal),
            sections::optimize::optimization,
        )?;
        Ok(advice.map(|(_, headline)| headline).unwrap_or_default())
    }

    fn change(&mut self, application: &Application, seed: u64) -> Result<()> {
        let coherence = Coherence::new(application)?;
        let is_small = application.catalog.profile_count() <= COMPARED_PROFILES;
        let result = Measures::exact(application, &coherence, application.policy, true).and_then(|mut measures| {
            match is_small {
                true => measures.compare(application, &coherence)?,
                false => measures.notes.push(
                    "On a model this large the policies are not compared here; use `aftra measures --compare`."
                        .to_owned(),
                ),
            }
            Ok(measures)
        });
        let measures = self.find("measures", sections::measures::TITLE, 1, result, |measures| {
            sections::measures::exact(application, measures)
        })?;
        self.sections.extend(measures.as_ref().and_then(sections::measures::policies));
        let preferred =
            measures.as_ref().and_then(|_| Measures::exact(application, &coherence, Policy::Preferred, false).ok());
        self.add("published", "The thesis's method", Measures::published(application, &coherence), |own| {
            sections::measures::published(application, own, preferred.as_ref())
        })?;
        self.add(
            "markov",
            "How the profile changes",
            profile_chain::profile_chain(application, None, false),
            |chain| sections::profile_chain::markov(application, chain),
        )?;
        self.seeds.insert("simulate".to_owned(), seed.into());
        let result =
            simulate::simulate(std::slice::from_ref(application), SimulationPlan { seed, ..SimulationPlan::USUAL });
        self.find("simulate", "Simulation", usize::from(measures.is_none()), result, sections::simulate::simulation)
            .map(drop)
    }

    pub fn of_application(loaded: &Loaded<Application>, at: Option<f64>, seed: u64) -> Result<Self> {
        let (application, mut draft) = (&loaded.model, Self::default());
        let advice = draft.coverage(application)?;
        if application.changes.is_some() {
            draft.change(application, seed)?;
        }
        draft.findings.extend(advice);
        if !application.scenarios.is_empty() {
            let alone = std::slice::from_ref(application);
            draft.add("scenario", "Scenarios", scenario::scenarios(alone, None), |result| {
                sections::scenario::scenarios(alone, result)
            })?;
        }
        if application.failures.is_some() {
            let result = reliability::reliability(application, at, Window::default());
            draft.find("reliability", "Failures under change", 1, result, |result| {
                sections::reliability::reliability(application, result)
            })?;
        }
        if application.changes.is_some() || !application.feared_changes.is_empty() {
            let count = usize::from(!application.feared_changes.is_empty());
            draft.find("acec", "ACEC", count, acec::acec(application), |result| {
                sections::risk::acec(result, &application.scales.matrix)
            })?;
        }
        draft.sweeps(&loaded.sweeps, |plan| sweep::sweep(application, plan, loaded.variants(plan)))?;
        draft.warnings(&application.name, check::check(application, &Gate::default())?).map(|()| draft)
    }

    pub fn of_system(loaded: &Loaded<System>, at: Option<f64>, seed: u64) -> Result<Self> {
        let (system, mut draft) = (&loaded.model, Self::default());
        if system.top.is_some() || system.mission.is_none() && system.failure_modes.is_empty() {
            let result =
                Evaluator::of_top(system, at).and_then(|evaluator| evaluator.reliability(evaluation::USUAL_CUT_SETS));
            draft.find("reliability", "Reliability of the system", 4, result, |result| {
                sections::blocks::reliability(system, result)
            })?;
        }
        if let Some(mission) = at.or(system.mission_time) {
            let blocks = system.parts.iter().filter_map(|part| part.redundancy.as_ref()).collect_vec();
            let strategies = Strategy::USUAL
                .into_iter()
                .chain(blocks.iter().map(|block| block.strategy))
                .unique_by(Strategy::to_string)
                .collect_vec();
            let rates = blocks.iter().map(|block| block.rate).unique_by(|rate| rate.to_bits()).take(STRATEGY_SECTIONS);
            let compare = |rate: f64| {
                comparison::compare(&Question {
                    strategies: strategies.clone(),
                    rate,
                    mission,
                    latencies: None,
                    coverage: None,
                })
            };
            draft.add_each(
                "strategies",
                "strategies",
                rates.map(|rate| ("Redundancy strategies".to_owned(), compare(rate))).collect(),
                sections::strategies::strategies,
            )?;
        }
        if system.mission.is_some() {
            draft.seeds.insert("mission".to_owned(), seed.into());
            draft.find(
                "mission",
                "Mission availability",
                2,
                availability::simulate(system, at, availability::USUAL_RUNS, seed),
                sections::mission::missions,
            )?;
        }
        if !system.failure_modes.is_empty() {
            draft.find("fmeca", "Failure modes", 1, fmeca::fmeca(system, at), |result| {
                sections::risk::fmeca(result, &system.risk_matrix)
            })?;
        }
        draft.sweeps(&loaded.sweeps, |plan| evaluation::sweep(plan, at, loaded.variants(plan)))?;
        draft
            .warnings(
                &system.name,
                check::Check { passed: true, conditions: Vec::new(), warnings: evaluation::warnings(system) },
            )
            .map(|()| draft)
    }

    /// The document, and the content of `results.json`.
    pub fn finish(mut self, title: String, inputs: &[Fingerprint], options: Map<String, Value>) -> (Document, Value) {
        let version = env!("CARGO_PKG_VERSION");
        let hashes = inputs
            .iter()
            .unique_by(|input| &input.sha256)
            .map(|input| format!("{}: SHA-256 {}", input.name, input.sha256));
        let settings = options.iter().map(|(name, value)| format!("Option {name}: {value}"));
        let seeds = self.seeds.iter().map(|(analysis, seed)| format!("Seed of {analysis}: {seed}"));
        let provenance = [format!("aftra {version}")].into_iter().chain(hashes).chain(settings).chain(seeds).collect();
        // The gaps sum up a grid that is too large, so its absence is no finding.
        let missing =
            self.out_of_reach.iter().filter(|own| own.analysis != "profiles").map(|own| &own.title).join("; ");
        self.findings.extend(
            (!missing.is_empty()).then(|| format!("Out of reach, each with its reason in the report: {missing}.")),
        );
        let mut results = json!({
            "name": title, "version": version, "inputs": inputs, "options": options, "seeds": self.seeds, "findings": self.findings, "out_of_reach": self.out_of_reach,
        });
        self.results.into_iter().for_each(|(key, value)| results[key] = value);
        (Document { title, findings: self.findings, sections: self.sections, provenance }, results)
    }
}
