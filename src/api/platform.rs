//! One system, with a method for each analysis.

use std::path::Path;

use itertools::Itertools;

use super::options::InjectOptions;
use super::options::UncertaintyOptions;
use super::options::{
    FmecaOptions, MissionOptions, ReportOptions, StrategyOptions, SystemReliabilityOptions, USUAL_SEED, checked,
    checked_count, checked_if_given,
};
use super::platform_report;
use super::priors;
use super::report::{Choices, Report};
use super::results::Injection;
use super::results::TopGates;
use super::results::Uncertainty;
use super::results::{Check, Fmeca, Missions, StrategyComparison, Swept, SystemReliability};
use crate::dependability::blocks::evaluation::{self, Evaluator};
use crate::dependability::blocks::top_gates;
use crate::dependability::carl::claims;
use crate::dependability::carl::protocol::Protocol;
use crate::dependability::fmeca;
use crate::dependability::mission::availability;
use crate::dependability::strategies::comparison::{self, Question};
use crate::dependability::uncertainty;
use crate::error::Result;
use crate::input::{self, Kind, Loaded};
use crate::limits;
use crate::model::strategy::Strategy;
use crate::model::system::System;

/// A block diagram or a mission from a system file, or a fault tree from Open-PSA files.
///
/// Its analyses fail as those of a [`Study`](crate::Study) do.
#[derive(Clone, Debug)]
pub struct Platform {
    loaded: Loaded<System>,
    choices: Choices,
}

fn mission_time(at_h: Option<f64>) -> Result<Option<f64>> {
    checked_if_given("at_h", at_h, Kind::Period)
}

impl Platform {
    pub(crate) fn new(loaded: Loaded<System>, top: Option<&str>) -> Self {
        Self { loaded, choices: Choices { top: top.map(str::to_owned), ..Choices::default() } }
    }

    pub(crate) fn system(&self) -> &System {
        &self.loaded.model
    }

    /// Reads and checks a system file or a fault tree.
    ///
    /// # Errors
    /// Reports every independent problem in the files, each with its line and fix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_all(&[path], None)
    }

    /// Reads a system file, or a fault tree that is spread over several files, perhaps with another top.
    pub fn open_all(paths: &[impl AsRef<Path>], top: Option<&str>) -> Result<Self> {
        let paths = paths.iter().map(|path| path.as_ref().to_owned()).collect_vec();
        Ok(Self::new(input::load_system(&paths, top)?, top))
    }

    /// Reads the text of a system file or a fault tree. A component's `profile` is a path from the current folder.
    pub fn from_text(text: &str) -> Result<Self> {
        Ok(Self::new(input::system_from_text(text)?, None))
    }

    /// The `name` in the file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.system().name
    }

    /// The dotted key of every number in a system file. A fault tree has none.
    pub fn keys(&self) -> Vec<String> {
        self.loaded.keys()
    }

    /// The system with another number at one of its [keys](Self::keys): hours for a duration, per hour for a rate.
    pub fn with_value(&self, key: &str, value: f64) -> Result<Self> {
        Ok(Self { loaded: self.loaded.with_value(key, value)?, choices: self.choices.clone() })
    }

    /// The system with each `KEY=VALUE`, written as for `--set`: `"mission_time=1 year"`.
    pub fn with_settings(&self, settings: &[&str]) -> Result<Self> {
        Ok(Self { loaded: self.loaded.with_settings(settings)?, choices: self.choices.clone() })
    }

    /// What was assumed or passed over in reading the files, in sentences.
    pub fn warnings(&self) -> &[String] {
        &self.loaded.warnings
    }

    /// Reliability at the file's mission time, MTTF and availability. Needs a `top`.
    ///
    /// ```
    /// let bridge = aftra::Platform::open("profiles/systems/bridge.toml")?.reliability()?;
    /// assert_eq!(bridge.mttf_h.get().map(f64::round), Some(3774.0));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn reliability(&self) -> Result<SystemReliability> {
        self.headline(None)
    }

    /// The same figures for a mission of this many hours.
    pub fn reliability_at(&self, hours: f64) -> Result<SystemReliability> {
        self.headline(mission_time(Some(hours))?)
    }

    fn headline(&self, at_h: Option<f64>) -> Result<SystemReliability> {
        let top = Evaluator::of_top(self.system(), at_h)?;
        top.add_repair(top.headline()?, Some(USUAL_SEED))
    }

    /// The same figures with the curves, the importance of each part and the minimal cut sets.
    pub fn reliability_with(&self, options: &SystemReliabilityOptions) -> Result<SystemReliability> {
        checked("cut_sets", options.cut_sets as f64, Kind::Whole(0, limits::CUT_SETS))?;
        Evaluator::of_top(self.system(), mission_time(options.at_h)?)?.reliability(options.cut_sets, options.seed)
    }

    /// The probability of each top gate, for a fault tree that has several and of which none was chosen.
    pub fn top_gates(&self, options: &SystemReliabilityOptions) -> Result<TopGates> {
        top_gates::top_gates(self.system(), mission_time(options.at_h)?)
    }

    /// Failure modes ranked by priority. Needs `[[failure_modes]]`.
    pub fn fmeca(&self, options: &FmecaOptions) -> Result<Fmeca> {
        fmeca::fmeca(self.system(), mission_time(options.at_h)?)
    }

    /// Availability over a mission with damage and regeneration, by simulation.
    pub fn mission(&self, options: &MissionOptions) -> Result<Missions> {
        let runs = checked_count("runs", options.runs, 1)?;
        availability::simulate(self.system(), mission_time(options.at_h)?, runs, options.seed)
    }

    /// The figures of [`Self::reliability`] as one or two keys vary, as for [`Study::sweep`](crate::Study::sweep).
    pub fn sweep(&self, vary: &[&str]) -> Result<Swept<SystemReliability>> {
        let plan = self.loaded.sweep(vary)?;
        evaluation::sweep(&plan, None, self.loaded.variants(&plan))
    }

    /// How sure the figures of [`Self::reliability`] are. Needs `[uncertainty]`, or deviates in a fault tree.
    pub fn uncertainty(&self, options: &UncertaintyOptions) -> Result<Uncertainty> {
        uncertainty::uncertainty(
            self.system(),
            &priors::prior(&self.loaded),
            mission_time(options.at_h)?,
            options.sampling()?,
        )
    }

    /// Warnings about the file.
    pub fn check(&self) -> Check {
        Check::of_warnings(evaluation::warnings(self.system()))
    }

    /// Every analysis that the file has data for. One that is out of reach is named in the report, and is no error.
    pub fn report(&self, options: &ReportOptions) -> Result<Report> {
        let at_h = mission_time(options.at_h)?;
        let builder = platform_report::gather(&self.loaded, at_h, options.seed)?;
        Ok(builder.finish(self.name(), &[&self.loaded], Choices { at_h, ..self.choices.clone() }))
    }
}

/// Duplex, voting, hybrid and self-purging redundancy under latent faults. It needs no file.
///
/// # Errors
/// Fails if an option is out of its range, or names no strategy.
pub fn compare_strategies(options: &StrategyOptions) -> Result<StrategyComparison> {
    let mut strategies: Vec<Strategy> = options.only.iter().map(|name| input::parse_strategy(name)).try_collect()?;
    if strategies.is_empty() {
        strategies.extend(Strategy::USUAL);
    }
    for units in &options.units {
        checked("units", *units as f64, Kind::Whole(3, limits::STRATEGY_UNITS))?;
        strategies.extend([Strategy::Modular, Strategy::Hybrid, Strategy::SelfPurging].map(|family| family(*units)));
    }
    comparison::compare(&Question {
        strategies: strategies.into_iter().unique_by(Strategy::to_string).collect(),
        rate: checked("rate_per_h", options.rate_per_h, Kind::Rate)?,
        mission: checked("mission_h", options.mission_h, Kind::Period)?,
        latencies: options.latency.as_deref().map(input::parse_latencies).transpose()?,
        coverage: checked_if_given("coverage", options.coverage, Kind::Probability)?,
    })
}

/// Checks the published claims about CARL's protocol on every state that single and double faults can reach.
pub fn inject_carl(options: &InjectOptions) -> Injection {
    claims::inject(Protocol {
        is_gated: options.gated,
        is_stale: options.stale,
        reads_back: true,
        filters_transients: true,
        reconfigures: true,
    })
}
