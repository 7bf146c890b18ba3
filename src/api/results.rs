//! What the analyses return. Each type serializes to the JSON of its command.
//!
//! Times are in hours (`_h`), rates per hour (`_per_h`), and shares are fractions.

pub use crate::dependability::blocks::evaluation::{
    Availability, AvailabilitySample, CutSet, CutSets, Importance, ReliabilitySample, SystemReliability,
};
pub use crate::dependability::blocks::top_gates::{TopGate, TopGates};
pub use crate::dependability::carl::claims::{Claim, Injection};
pub use crate::dependability::fmeca::{Fmeca, FmecaRow};
pub use crate::dependability::mission::availability::{FunctionShares, MissionCase, Missions, UpTime};
pub use crate::dependability::repair::first_failure::{ModuleRisk, RepairedSample, SimulatedRepair, WithRepair};
pub use crate::dependability::strategies::comparison::{
    Fleet, LatencySample, StrategyComparison, StrategyOutcome, StrategyRow,
};
pub use crate::model::risk::RiskClass;
pub use crate::model::sweep::{Sweep, SweepAxis, Unit};
pub use crate::named::Named;
pub use crate::resilience::change::fit::{Fit, FittedParameter, Transition};
pub use crate::resilience::change::forecast::{Forecast, ForecastPoint};
pub use crate::resilience::change::forecast_events::SimulatedForecast;
pub use crate::resilience::change::joint_forecast::{JointForecast, JointForecastPoint};
pub use crate::resilience::change::measures::{ConfigurationMeasures, Measures, PolicyMeasures, SystemMeasures};
pub use crate::resilience::change::optimal_rule::RuleException;
pub use crate::resilience::change::profile_chain::{PowerDistance, ProfileChain, ProfileProbability};
pub use crate::resilience::change::scenario::{EventClass, EventOutcome, PlayedScenario, ScenarioStart, Scenarios};
pub use crate::resilience::change::simulate::{SimulatedMeasures, Simulation, SimulationPlan, Spread};
pub use crate::resilience::coverage::diff::{Difference, MeasureChange, ProfileSet};
pub use crate::resilience::coverage::elasticity::Elasticity;
pub use crate::resilience::coverage::explain::{Explanation, ListedProfile, MechanismVerdict};
pub use crate::resilience::coverage::ratio::Ratio;
pub use crate::resilience::coverage::sensitivity::{FixedLevel, MechanismShare, Sensitivity, Subset};
pub use crate::resilience::decisions::acec::{Acec, AcecRow};
pub use crate::resilience::decisions::advice::{Advice, Gap, TimedStep};
pub use crate::resilience::decisions::candidates::StepKind;
pub use crate::resilience::decisions::check::{Check, GateVerdict};
pub use crate::resilience::decisions::comparison::{ComparedModel, Comparison};
pub use crate::resilience::decisions::optimize::Optimization;
pub use crate::resilience::decisions::plan::{Plan, PlanOption, PlanPoint, PlanStep};
pub use crate::resilience::decisions::reactive::Reactive;
pub use crate::resilience::decisions::spread::{Driver, Quantiles, StepChance, TimedQuantiles, Uncertainty};
pub use crate::resilience::decisions::suggest::JointSuggestions;
pub use crate::resilience::decisions::suggest::{MainGap, Step, Suggestions};
pub use crate::resilience::decisions::sweep::{SweepPoint, Swept, SweptMeasures};
pub use crate::resilience::engine::conditions::{Condition, Description};
pub use crate::resilience::failure::failure_runs::SimulatedReliability;
pub use crate::resilience::failure::fragility::{Fragility, FragilitySample};
pub use crate::resilience::failure::reliability::{FrozenMttf, Moment, Reliability};
pub use crate::statistics::{Estimate, HistogramClass};
