//! What the analyses can be told. Each field stands for the flag of the same name, and defaults as that does.
//!
//! Start from `default()` and set fields, so that later releases can add more:
//!
//! ```
//! let mut options = aftra::options::OptimizeOptions::default();
//! options.budget = Some(5.0);
//! let front = aftra::Study::open("ftm-catalog/patterns.toml")?.optimize(&options)?.front;
//! assert!(front.iter().all(|point| point.cost <= 5.0));
//! # Ok::<(), aftra::Error>(())
//! ```

use std::time::{Duration, Instant};

use crate::dependability::blocks::evaluation::USUAL_CUT_SETS;
use crate::dependability::mission::availability::USUAL_RUNS;
use crate::error::{Error, Result};
pub use crate::export::fitted_file::{FitOptions, StartingRelease};
use crate::input;
pub use crate::input::DateOrder;
use crate::input::Kind;
pub use crate::input::history::ReleaseLog;
use crate::limits;
use crate::model::catalog::Catalog;
pub use crate::report::rendering::{FigureFormat, FigureOptions, FigureStyle};
pub use crate::resilience::change::measures::Method;
use crate::resilience::change::simulate::SimulationPlan;
use crate::resilience::decisions::check::Gate;
use crate::resilience::decisions::draws::Sampling;
use crate::resilience::decisions::optimize::{Goal, Stop};
use crate::resilience::decisions::plan::Terms;
use crate::resilience::decisions::uncertainty::Scope;
pub use crate::resilience::engine::weighting::Weighting;

/// The seed of every random analysis, unless another is given.
pub(crate) const USUAL_SEED: u64 = 1;

/// The value of an option, if it is in the range of its kind.
pub(crate) fn checked(name: &str, value: f64, kind: Kind) -> Result<f64> {
    kind.check(value).map_err(|problem| Error::from(problem).during(&format!("`{name}`")))
}

pub(crate) fn checked_if_given(name: &str, value: Option<f64>, kind: Kind) -> Result<Option<f64>> {
    value.map(|value| checked(name, value, kind)).transpose()
}

pub(crate) fn checked_count(name: &str, count: u64, least: usize) -> Result<u64> {
    checked(name, count as f64, Kind::Whole(least, u32::MAX as usize)).map(|_| count)
}

/// For [`Study::profiles`](crate::Study::profiles).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProfilesOptions {
    /// Only the profiles on which this formula holds (`--where`).
    pub filter: Option<String>,
    /// Only the profiles that no mechanism covers.
    pub uncovered: bool,
}

/// For [`Study::sensitivity`](crate::Study::sensitivity).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SensitivityOptions {
    /// Count only the profiles on which this formula holds (`--where`).
    pub filter: Option<String>,
    /// Also give the ratio of every subset of the mechanisms.
    pub subsets: bool,
    /// How much each profile counts.
    pub weights: Weighting,
}

/// For [`Study::forecast`](crate::Study::forecast).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// For the band of an uncertain model, and for the figures that must be simulated on a very large one.
    pub seed: u64,
}

impl Default for ForecastOptions {
    fn default() -> Self {
        Self { seed: USUAL_SEED }
    }
}

/// For [`Study::measures_with`](crate::Study::measures_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeasuresOptions {
    /// Exact, or as published.
    pub method: Method,
    /// Also solve the other two policies.
    pub compare: bool,
}

/// For [`Study::markov`](crate::Study::markov).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MarkovOptions {
    /// The distribution after this many events, in place of the long run.
    pub after: Option<u64>,
    /// Also give the transition matrix.
    pub matrix: bool,
}

/// For [`Study::scenarios`](crate::Study::scenarios).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScenarioOptions {
    /// The mechanism to start from.
    pub start: Option<String>,
    /// Replaces the file's scenarios and initial state.
    pub history: Option<ReleaseLog>,
    /// The time t of RE(s,t), in hours; by default that of the last event.
    pub until_h: Option<f64>,
    /// Pools common to all the applications, each written as `"CPU=100"`.
    pub share: Vec<String>,
}

/// For [`Study::simulate`](crate::Study::simulate).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// Independent runs.
    pub runs: u64,
    /// Change events in each run.
    pub events: u64,
    /// More events at the start of each run, left out of the long-run figures; by default enough to forget the start.
    pub warm_up: Option<u64>,
    /// Pools common to all the applications, each written as `"CPU=100"`.
    pub share: Vec<String>,
    /// The same seed gives the same result.
    pub seed: u64,
}

impl Default for SimulateOptions {
    fn default() -> Self {
        let SimulationPlan { runs, events, .. } = SimulationPlan::USUAL;
        Self { runs, events, warm_up: None, share: Vec::new(), seed: USUAL_SEED }
    }
}

/// For [`Study::suggest_with`](crate::Study::suggest_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SuggestOptions {
    /// By default the ratio counts profiles, and the advice by time takes the horizon, or else the long run.
    pub weights: Option<Weighting>,
}

/// For [`Study::diff_with`](crate::Study::diff_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DiffOptions {
    /// How much each profile counts.
    pub weights: Weighting,
}

/// For [`Study::optimize`](crate::Study::optimize).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OptimizeOptions {
    /// Count only the profiles on which this formula holds (`--where`).
    pub filter: Option<String>,
    /// The most that may be spent.
    pub budget: Option<f64>,
    /// The ratio to reach at the least cost.
    pub target: Option<f64>,
    /// How much each profile counts.
    pub weights: Weighting,
    /// After this long, the best found is returned as unproven.
    pub time_limit: Duration,
}

impl Default for OptimizeOptions {
    fn default() -> Self {
        let time_limit = Duration::from_secs(60);
        Self { filter: None, budget: None, target: None, weights: Weighting::default(), time_limit }
    }
}

impl OptimizeOptions {
    pub(super) fn goal(&self) -> Result<Goal> {
        const LONGEST_SEARCH: Duration = Duration::from_hours(365 * 24);
        Ok(Goal {
            budget: checked_if_given("budget", self.budget, Kind::NonNegative)?,
            target: checked_if_given("target", self.target, Kind::Probability)?,
            weights: self.weights,
            stop: Stop::At(Instant::now() + self.time_limit.min(LONGEST_SEARCH)),
        })
    }
}

/// For [`Study::uncertainty`](crate::Study::uncertainty) and [`Platform::uncertainty`](crate::Platform::uncertainty).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UncertaintyOptions {
    /// The number of models to draw.
    pub draws: u64,
    /// The same seed gives the same result.
    pub seed: u64,
    /// The mission time in hours, in place of the file's.
    pub at_h: Option<f64>,
}

impl Default for UncertaintyOptions {
    fn default() -> Self {
        Self { draws: Sampling::USUAL_DRAWS, seed: USUAL_SEED, at_h: None }
    }
}

impl UncertaintyOptions {
    pub(super) fn sampling(&self) -> Result<Sampling> {
        checked("draws", self.draws as f64, Kind::Whole(1, limits::DRAWS))?;
        Ok(Sampling { draws: self.draws, seed: self.seed })
    }

    pub(super) fn scope(&self) -> Result<Scope> {
        Ok(Scope { mission_time: checked_if_given("at_h", self.at_h, Kind::Period)?, ..Scope::WHOLE })
    }
}

/// For [`Study::plan`](crate::Study::plan).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanOptions {
    /// The most that the plan may cost.
    pub budget: Option<f64>,
    /// Lives in which to simulate building only when caught.
    pub runs: u64,
    /// The same seed gives the same result.
    pub seed: u64,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self { budget: None, runs: Terms::USUAL.runs, seed: USUAL_SEED }
    }
}

impl PlanOptions {
    pub(super) fn terms(&self) -> Result<Terms> {
        let budget = checked_if_given("budget", self.budget, Kind::NonNegative)?;
        Ok(Terms { budget, runs: checked_count("runs", self.runs, 1)?, seed: self.seed, ..Terms::USUAL })
    }
}

/// The conditions of a release gate, for [`Study::check`](crate::Study::check).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The least coherence ratio.
    pub min_ratio: Option<f64>,
    /// The least MTTI, in hours.
    pub min_mtti_h: Option<f64>,
    /// The largest long-run share of time with no mechanism.
    pub max_unprotected: Option<f64>,
    /// The largest long-run share of time with no mechanism or in a switch.
    pub max_exposed: Option<f64>,
    /// The largest share of the horizon with no mechanism.
    pub max_forecast: Option<f64>,
    /// Profiles such as `"DT, C"` that must be covered or trivial.
    pub coherent: Vec<String>,
    /// The share of the draws in which each bound must hold; by default the stated values are taken as certain.
    pub confidence: Option<f64>,
    /// The draws for `confidence`.
    pub draws: UncertaintyOptions,
}

impl CheckOptions {
    pub(super) fn gate(&self, catalog: &Catalog) -> Result<Gate> {
        let share = |name: &str, value: Option<f64>| checked_if_given(name, value, Kind::Probability);
        Ok(Gate {
            confidence: share("confidence", self.confidence)?.zip(Some(self.draws.sampling()?)),
            min_ratio: share("min_ratio", self.min_ratio)?,
            min_mtti: checked_if_given("min_mtti_h", self.min_mtti_h, Kind::Duration)?,
            max_unprotected: share("max_unprotected", self.max_unprotected)?,
            max_exposed: share("max_exposed", self.max_exposed)?,
            max_forecast: share("max_forecast", self.max_forecast)?,
            coherent: self
                .coherent
                .iter()
                .map(|text| input::profile_argument(catalog, "--coherent", text))
                .collect::<Result<_>>()?,
        })
    }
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
        Self { at_h: None, cut_sets: USUAL_CUT_SETS, seed: USUAL_SEED }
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
        Self { runs: USUAL_RUNS, seed: USUAL_SEED, at_h: None }
    }
}

/// For [`compare_strategies`](crate::compare_strategies).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StrategyOptions {
    /// The failure rate of one unit.
    pub rate_per_h: f64,
    /// The length of the mission.
    pub mission_h: f64,
    /// The mean latency, or weighted ones such as `"1 h@0.9; 5 h@0.1"`; by default the worst.
    pub latency: Option<String>,
    /// Names such as `TMR`; by default the usual nine.
    pub only: Vec<String>,
    /// Also compare nMR, nH and nMRSP with these numbers of units.
    pub units: Vec<usize>,
    /// The duplex's coverage, for its unsafe rate in continuous service.
    pub coverage: Option<f64>,
}

impl StrategyOptions {
    /// The usual strategies, each at its worst latency.
    pub fn new(rate_per_h: f64, mission_h: f64) -> Self {
        Self { rate_per_h, mission_h, latency: None, only: Vec::new(), units: Vec::new(), coverage: None }
    }
}

/// For [`Study::report`](crate::Study::report) and [`Platform::report`](crate::Platform::report).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The mission time in hours, in place of the file's.
    pub at_h: Option<f64>,
    /// The seed of the simulations.
    pub seed: u64,
    /// Draw fewer models for the intervals, and solve no chain for them, as `--watch` does.
    pub quick: bool,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self { at_h: None, seed: USUAL_SEED, quick: false }
    }
}

/// For [`inject_carl`](crate::inject_carl): two points on which the source can be read either way.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InjectOptions {
    /// A primary emits only if its monitor agreed.
    pub gated: bool,
    /// The read-back port keeps the last cycle's value.
    pub stale: bool,
}
