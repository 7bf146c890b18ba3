//! The work of one draw, estimated before any is made, in steps of about a nanosecond.

use super::plan::stages::{BuildStages, PlannedApplication, Stage};
use crate::error::Result;
use crate::markov::Chain;
use crate::model::application::Application;
use crate::model::group::Group;
use crate::model::measure::Measure;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::count_nodes::Interpolation;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::state_space::STATE_STEPS;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::failure::hazards::FAILURE_STATE_STEPS;
use crate::work_limits;

/// Moving one group by one event, and keeping the result.
const GROUP_STEPS: f64 = 150.0;
/// Weighing one node of a diagram under one product.
const NODE_STEPS: f64 = 1.0;
/// A draw builds the distribution of the profile for its figures, its curve and its steps.
const COURSES: f64 = 3.0;
/// Moving one group of one profile by one event.
const PROFILE_STEPS: f64 = 0.4;
/// The fixed work of a chain, as so many more profiles.
const OVERHEAD_PROFILES: f64 = 250.0;
/// Copying an application, and finding its diagram.
const MODEL_STEPS: f64 = 10_000.0;
/// A search for a plan, as so many forecasts.
const PLAN_FORECASTS: f64 = 30.0;

/// How many models to draw: as many as the work affords, within two bounds.
#[derive(Clone, Copy, Debug, Default)]
pub struct DrawBudget {
    pub most: u64,
    pub fewest: u64,
    /// For all the draws.
    pub work: f64,
}

impl DrawBudget {
    pub fn affordable(self, work_of_one: f64) -> u64 {
        ((self.work / work_of_one) as u64).max(self.fewest).min(self.most)
    }

    /// Whether even the fewest draws take far more than the work.
    pub fn is_out_of_reach(self, work_of_one: f64) -> bool {
        self.fewest.min(self.most) as f64 * work_of_one > work_limits::DRAW_OVERDRAFT * self.work
    }
}

/// The figures that need a chain to be solved in each draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChainFigure {
    ProbabilityUnprotected,
    Mtti,
    Failures,
}

/// How many profiles a drawn model can reach. Counts and logs allow moves that the stated model lacks.
fn drawn_profiles(application: &Application) -> f64 {
    let Some(changes) = &application.changes else { return 1.0 };
    let values = |(position, group): (usize, &Group)| {
        if changes.learning.is_some() || changes.counts.iter().any(|counts| counts.group == position) {
            return group.size() as f64;
        }
        let moves = Chain::from_matrix(&changes.model.factor(position, group.size()));
        moves.reachable(group.value(&application.initial)).len() as f64
    };
    application.groups.iter().enumerate().map(values).product()
}

impl ChainFigure {
    pub const ALL: [Self; 3] = [Self::ProbabilityUnprotected, Self::Mtti, Self::Failures];

    pub fn words(self) -> &'static str {
        match self {
            Self::ProbabilityUnprotected => "the probability of being unprotected at some point",
            Self::Mtti => "MTTI",
            Self::Failures => "the figures of failure",
        }
    }

    /// `None` if the file has no data for it.
    pub fn work(self, application: &Application) -> Option<f64> {
        let profiles = OVERHEAD_PROFILES + drawn_profiles(application);
        let states = profiles * application.configuration_count() as f64;
        match self {
            Self::ProbabilityUnprotected => {
                let of_event = PROFILE_STEPS * profiles * application.groups.len() as f64;
                Some(of_event * Timeline::of(application).ok()?.expected_events().max(1.0))
            }
            Self::Mtti => application.changes.as_ref().map(|_| STATE_STEPS * states),
            Self::Failures => application.failures.as_ref().map(|_| FAILURE_STATE_STEPS * states),
        }
    }
}

/// Of the shares of the time, with two guarantees for each characteristic. Where changes are planned, each
/// guarantee has a whole distribution of its own.
pub fn of_shares(applications: &[Application]) -> f64 {
    let of_one = |application: &Application| {
        let course = Course::with_interpolation(application, None, Interpolation::Readily).ok()?;
        let nodes = Coherence::of(application).ok()?.unprotected().ok()?.node_count() as f64;
        let of_course = GROUP_STEPS * application.groups.len() as f64;
        let of_guarantee = NODE_STEPS * nodes + if course.timeline.is_planned() { of_course } else { GROUP_STEPS };
        let guarantees = 2.0 * application.catalog.characteristic_count as f64;
        Some(course.product_count() as f64 * (COURSES * of_course + guarantees * of_guarantee))
    };
    applications.iter().filter_map(of_one).sum::<f64>().max(1.0)
}

/// Of the unprotected time under some plans: each application's course is built again, and each stage weighed.
pub fn of_stages<'a>(build_stages: &BuildStages, stages: impl Iterator<Item = &'a Stage>) -> f64 {
    let weighed = |stage: &Stage| stage.node_count() * build_stages.products_per_set(stage);
    let moved = |planned: &PlannedApplication| planned.application.groups.len() * planned.product_count();
    GROUP_STEPS * build_stages.applications.iter().map(moved).sum::<usize>() as f64
        + NODE_STEPS * stages.map(weighed).sum::<usize>() as f64
}

/// Of one measure in one drawn model. Fails if the file has no data for it.
pub fn of_measure(measure: Measure, application: &Application) -> Result<f64> {
    let nodes = Coherence::of(application)?.unprotected()?.node_count() as f64;
    let of_product = GROUP_STEPS * application.groups.len() as f64 + NODE_STEPS * nodes;
    let of_forecast = || Course::new(application, None).map(|course| course.product_count() as f64 * of_product);
    let of_chain = |figure: ChainFigure| figure.work(application).unwrap_or(0.0);
    let work = match measure {
        Measure::Ratio | Measure::LongRunRatio | Measure::Unprotected => COURSES * of_product,
        Measure::Forecast => of_forecast()?,
        _ if measure.is_of_plan() => PLAN_FORECASTS * of_forecast()?,
        Measure::Mttf => of_chain(ChainFigure::Failures),
        _ => of_chain(ChainFigure::Mtti),
    };
    Ok(MODEL_STEPS + work)
}
