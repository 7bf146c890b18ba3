//! When will the service fail?

use serde::Serialize;

use self::results::{Fmeca, Missions, Reliability, SystemReliability, TopGates};
use super::answer::Answer;
use super::checked::{checked, checked_count, checked_if_given, checked_mission_time};
use super::platform::Platform;
use super::study::Study;
use crate::basics::error::Result;
use crate::basics::notes::sentences;
use crate::basics::{effort, limits};
use crate::dependability::blocks::evaluation::Evaluator;
use crate::dependability::blocks::top_gates;
use crate::dependability::fmeca;
use crate::dependability::mission::availability;
use crate::input::Kind;
use crate::report::sections;
use crate::resilience::failure::fragility::Window;
use crate::resilience::failure::reliability;
use crate::resilience::failure::reliability::MergedChain;

pub mod options {
    pub use super::{FmecaOptions, MissionOptions, ReliabilityOptions, SystemReliabilityOptions};
}

pub mod results {
    pub use crate::dependability::blocks::results::{
        Availability, AvailabilitySample, CutSet, CutSets, FailureOnDemand, Importance, ReliabilitySample,
        SystemReliability,
    };
    pub use crate::dependability::blocks::top_gates::{TopGate, TopGates};
    pub use crate::dependability::fmeca::{Fmeca, FmecaRow};
    pub use crate::dependability::mission::availability::{FunctionShares, MissionCase, Missions, UpTime};
    pub use crate::dependability::repair::first_failure::{ModuleRisk, RepairedSample, SimulatedRepair, WithRepair};
    pub use crate::resilience::failure::failure_runs::SimulatedReliability;
    pub use crate::resilience::failure::fragility::{Fragility, FragilitySample};
    pub use crate::resilience::failure::reliability::{FrozenMttf, Moment, Reliability};
    pub use crate::resilience::failure::system_chain::{SystemArc, SystemChain, SystemState};
}

/// For [`Study::reliability`](crate::Study::reliability). Times are in hours.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReliabilityOptions {
    /// The mission time, in place of the file's.
    pub at_h: Option<f64>,
    /// The length of the unprotected window; by default the MTRI.
    pub window_h: Option<f64>,
    /// When that window opens; by default after the MTTI.
    pub window_at_h: Option<f64>,
    /// For a model that must be simulated; 1 by default.
    pub seed: Option<u64>,
}

/// For [`Platform::reliability_with`](crate::Platform::reliability_with).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SystemReliabilityOptions {
    /// The mission time in hours, in place of the file's.
    pub at_h: Option<f64>,
    /// How many minimal cut sets to list.
    pub cut_sets: usize,
    /// For repaired parts that must be simulated.
    pub seed: u64,
}

impl Default for SystemReliabilityOptions {
    fn default() -> Self {
        Self { at_h: None, cut_sets: effort::CUT_SETS, seed: effort::SEED }
    }
}

/// For [`Platform::fmeca`](crate::Platform::fmeca).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FmecaOptions {
    /// The mission time in hours, in place of the file's.
    pub at_h: Option<f64>,
}

/// For [`Platform::mission`](crate::Platform::mission).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MissionOptions {
    /// Missions in each of the three cases.
    pub runs: u64,
    /// The same seed gives the same result.
    pub seed: u64,
    /// The length of a mission in hours, in place of the file's.
    pub at_h: Option<f64>,
}

impl Default for MissionOptions {
    fn default() -> Self {
        Self { runs: effort::MISSION_RUNS, seed: effort::SEED, at_h: None }
    }
}

/// When will the service fail?
impl Study {
    /// The MTTF and R(t) of the service as the application changes. Needs `[failures]`.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/lane-keeping.toml")?;
    /// let mission = study.reliability(&Default::default())?.mission.unwrap();
    /// assert!(mission.at_h == 8760.0 && (0.0..0.1).contains(&mission.unreliability));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn reliability(&self, options: &ReliabilityOptions) -> Result<Reliability> {
        self.solve_reliability(options, MergedChain::Wanted)
    }

    /// For a report on several applications, which draws no chain.
    pub(super) fn reliability_without_chain(&self, options: &ReliabilityOptions) -> Result<Reliability> {
        self.solve_reliability(options, MergedChain::Unwanted)
    }

    fn solve_reliability(&self, options: &ReliabilityOptions, merged: MergedChain) -> Result<Reliability> {
        let window = Window {
            start: checked_if_given("window_at_h", options.window_at_h, Kind::Period)?,
            length: checked_if_given("window_h", options.window_h, Kind::Period)?,
        };
        let at_h = checked_mission_time(options.at_h)?;
        let mut result =
            reliability::reliability(self.application(), at_h, window, options.seed.unwrap_or(effort::SEED), merged)?;
        result.notes.extend(sentences(self.application().leaves_out_planned()));
        Ok(result)
    }

    pub(crate) fn answer_reliability(&self, options: &ReliabilityOptions) -> Result<Answer> {
        let result = self.reliability(options)?;
        Ok(Answer::new("reliability", self, [sections::reliability::reliability(self.application(), &result)], result))
    }
}

/// What `reliability` prints of a system, as one JSON object.
#[derive(Serialize)]
struct DiagramAndModes {
    #[serde(flatten)]
    reliability: Option<SystemReliability>,
    #[serde(flatten)]
    fmeca: Option<Fmeca>,
}

impl Platform {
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
        self.headline(checked_mission_time(Some(hours))?)
    }

    fn headline(&self, at_h: Option<f64>) -> Result<SystemReliability> {
        let top = Evaluator::of_top(self.system(), at_h)?;
        top.add_repair(top.add_average(top.headline()?)?, crate::basics::limits::REPAIRED_PARTS, Some(effort::SEED))
    }

    /// The same figures with the curves, the importance of each part and the minimal cut sets.
    pub fn reliability_with(&self, options: &SystemReliabilityOptions) -> Result<SystemReliability> {
        checked("cut_sets", options.cut_sets as f64, Kind::Whole(0, limits::CUT_SETS))?;
        let top = Evaluator::of_top(self.system(), checked_mission_time(options.at_h)?)?;
        top.reliability(options.cut_sets, options.seed)
    }

    /// The probability of each top gate, for a fault tree that has several and of which none was chosen.
    pub fn top_gates(&self, options: &SystemReliabilityOptions) -> Result<TopGates> {
        top_gates::top_gates(self.system(), checked_mission_time(options.at_h)?)
    }

    /// The top gates if there are several; else the diagram and the failure modes, as far as the file has them.
    pub(crate) fn answer_reliability(&self, options: &SystemReliabilityOptions) -> Result<Answer> {
        let system = self.system();
        if !system.tops.is_empty() {
            let result = self.top_gates(options)?;
            return Ok(Answer::new("reliability", self, [sections::blocks::top_gates(&result)], result));
        }
        let has_modes = !system.failure_modes.is_empty();
        let reliability = (system.top.is_some() || !has_modes).then(|| self.reliability_with(options)).transpose()?;
        let fmeca = has_modes.then(|| self.fmeca(&FmecaOptions { at_h: options.at_h })).transpose()?;
        let diagram = reliability.as_ref().map(|result| sections::blocks::reliability(system, result));
        let modes = fmeca.as_ref().map(|result| sections::risk::fmeca(result, &system.risk_matrix));
        Ok(Answer::new("reliability", self, diagram.into_iter().chain(modes), DiagramAndModes { reliability, fmeca }))
    }

    /// Failure modes ranked by priority. Needs `[[failure_modes]]`.
    pub fn fmeca(&self, options: &FmecaOptions) -> Result<Fmeca> {
        fmeca::fmeca(self.system(), checked_mission_time(options.at_h)?)
    }

    pub(crate) fn answer_fmeca(&self, options: &FmecaOptions) -> Result<Answer> {
        let result = self.fmeca(options)?;
        Ok(Answer::new("fmeca", self, [sections::risk::fmeca(&result, &self.system().risk_matrix)], result))
    }

    /// Availability over a mission with damage and regeneration, by simulation.
    pub fn mission(&self, options: &MissionOptions) -> Result<Missions> {
        let runs = checked_count("runs", options.runs, 1)?;
        availability::simulate(self.system(), checked_mission_time(options.at_h)?, runs, options.seed)
    }

    pub(crate) fn answer_mission(&self, options: &MissionOptions) -> Result<Answer> {
        let result = self.mission(options)?;
        Ok(Answer::new("mission", self, [sections::mission::missions(&result)], result))
    }
}
