//! What a summary is written from.

use itertools::Itertools;

use crate::basics::real::Real;
use crate::model::application::Application;
use crate::report::section::Reply;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::change::replay::Replay;
use crate::resilience::coverage::ratio::Ratio;
use crate::resilience::coverage::sensitivity::Sensitivity;
use crate::resilience::decisions::acec::ranking::AcecRow;
use crate::resilience::decisions::compare::side_by_side::Comparison;
use crate::resilience::decisions::plan::best_plan::Plan;
use crate::resilience::decisions::suggest::by_ratio::Step;
use crate::resilience::decisions::suggest::by_time::Advice;
use crate::variants::spread::Uncertainty;

/// The results that a summary draws on. Each is absent where the report lacks it.
#[derive(Default)]
pub struct Facts {
    /// Of the designs. All the other facts are of the file as written.
    pub comparison: Option<Comparison>,
    pub forecast: Option<ForecastFacts>,
    pub advice: Option<Advice>,
    pub plan: Option<Plan>,
    pub drawn: Option<Uncertainty>,
    pub ratio: Option<Ratio>,
    pub steps_by_ratio: Vec<Step>,
    pub measures: Option<SystemMeasures>,
    /// It needs no chain, so it is known where the measures are out of reach.
    pub long_run_unprotected: Option<Real>,
    /// The first row of the ACEC.
    pub top_change: Option<AcecRow>,
    /// With several applications, those of each after its name.
    pub measures_of_each: Vec<(String, SystemMeasures)>,
    pub sensitivity: Option<Sensitivity>,
    /// The same with every profile counted alike, if that one weighs them by time.
    pub by_count: Option<Sensitivity>,
    /// Whether rules read some of the levels from the source.
    pub has_rules: bool,
    /// With any of these, the summary draws on no other fact.
    pub drafts: Vec<Draft>,
}

/// A profile file whose mechanisms or files are still guesses.
pub struct Draft {
    /// Its place among the applications.
    pub application: usize,
    /// The names of the parameters that have a rule.
    pub rules: Vec<String>,
}

/// The forecast, of one application or of several.
pub struct ForecastFacts {
    pub horizon: f64,
    pub unprotected: f64,
    pub interval: Option<[f64; 2]>,
    /// Whether the share of some application is simulated.
    pub is_simulated: bool,
    /// Whether it is only a rough simulation.
    pub is_rough: bool,
    /// The time in switches, in hours, of the application that has most, among those with planned changes.
    pub planned_switching_h: f64,
    /// Of each application that has a log, after its name.
    pub replays: Vec<(String, Replay)>,
}

impl Facts {
    /// A mission time that stands in for a horizon does not make the forecast the subject.
    pub fn leading_forecast(&self, applications: &[Application]) -> Option<&ForecastFacts> {
        let first = &applications[0];
        let has_horizon = first.chosen_horizon.or(first.changes.as_ref()?.horizon).is_some();
        self.forecast.as_ref().filter(|_| has_horizon)
    }
}

impl Reply {
    pub(super) fn new(question: &'static str, sentences: impl IntoIterator<Item = Option<String>>) -> Self {
        Self { question, answer: sentences.into_iter().flatten().join(" "), table: None }
    }
}
