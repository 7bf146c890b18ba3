//! The work of one draw, estimated before any is made, in steps of about a nanosecond.

use super::plan::stages::{BuildStages, PlannedApplication, Stage};
use crate::basics::error::Result;
use crate::basics::limits;
use crate::basics::parallel::InParallel;
use crate::markov::Chain;
use crate::model::application::Application;
use crate::model::group::Group;
use crate::model::measure::Measure;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::count_nodes::Interpolation;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::guarantee::Guarantee;
use crate::resilience::engine::state_space::STATE_STEPS;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::failure::hazards::FAILURE_STATE_STEPS;

/// Moving one group by one event, and keeping the result.
const GROUP_STEPS: f64 = 150.0;
/// Weighing one node of a diagram under one product.
const NODE_STEPS: f64 = 1.0;
/// The weights of more nodes than this, at 64 bytes each, fit no cache.
const CACHED_NODES: f64 = 500_000.0;
/// Weighing a node then waits for memory.
const UNCACHED_NODE_STEPS: f64 = 4.0;
/// A draw builds the distribution of the profile for its figures, its curve and its steps.
const COURSES: f64 = 3.0;
/// After a planned change most products are copies, which take this much for each group.
const PLANNED_GROUP_STEPS: f64 = 60.0;
/// The shortest lists of candidates, as so many weighings of the unprotected set.
const CANDIDATE_WEIGHINGS: f64 = 10.0;
/// Making and using one share of a blend.
const BLEND_STEPS: f64 = 6.0;
/// Moving one group of one profile by one event.
const PROFILE_STEPS: f64 = 0.4;
/// The fixed work of a chain, as so many more profiles.
const OVERHEAD_PROFILES: f64 = 250.0;
/// Setting up the policy of one phase, for one profile and configuration.
const RULE_STEPS: f64 = 2.0;
const TAIL_EVENTS: f64 = 25.0;
/// With planned changes every profile is moved, and not only the protected ones.
const PLANNED_SLOWNESS: f64 = 2.0;
/// Copying an application, and finding its diagram.
const MODEL_STEPS: f64 = 10_000.0;
/// A search for a plan, as so many forecasts.
const PLAN_FORECASTS: f64 = 30.0;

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
                let timeline = Timeline::of(application).ok()?;
                let events = timeline.expected_events().max(1.0);
                if !timeline.is_planned() {
                    return Some(of_event * events.min(limits::HORIZON_CHANGES));
                }
                // Each phase has its own rule, and its own tail of unlikely numbers of events.
                let of_phase = RULE_STEPS * states + TAIL_EVENTS * of_event;
                Some(PLANNED_SLOWNESS * (of_event * events + of_phase * timeline.phases.len() as f64))
            }
            Self::Mtti => application.changes.as_ref().map(|_| STATE_STEPS * states),
            Self::Failures => application.failures.as_ref().map(|_| FAILURE_STATE_STEPS * states),
        }
    }
}

/// Of one draw of the shares of the time.
#[derive(Clone, Copy, Default)]
pub struct SharesWork {
    pub figures: f64,
    /// Of weighing the steps besides.
    pub steps: f64,
}

/// The steps count as two guarantees for each characteristic. Where changes are planned, one that leaves its parameter
/// several levels has a whole course of its own.
pub fn of_shares(applications: &[Application]) -> SharesWork {
    let of_one = |stated: &Application| {
        let application = &Application { allowance: stated.allowance.of_draw(), ..stated.clone() };
        let course = Course::with_interpolation(application, None, Interpolation::Readily).ok()?;
        let nodes = Coherence::of(application).ok()?.unprotected().ok()?.node_count() as f64;
        let products = course.product_count() as f64;
        let is_planned = course.timeline.phases.len() > 1;
        let group_steps = if is_planned { PLANNED_GROUP_STEPS } else { COURSES * GROUP_STEPS };
        let of_course = products * group_steps * application.groups.len() as f64;
        let of_blends = BLEND_STEPS * course.blend_size() as f64;
        let of_weighing = products * nodes * if nodes > CACHED_NODES { UNCACHED_NODE_STEPS } else { NODE_STEPS };
        let guarantees =
            application.catalog.characteristics().flat_map(|parameter| Guarantee::all_of(application, parameter));
        let unpinned = guarantees
            .filter(|guarantee| course.timeline.is_planned() && guarantee.pinned_value(application).is_none());
        let of_guarantees =
            2.0 * application.catalog.characteristic_count as f64 * (of_weighing + products * GROUP_STEPS);
        Some(SharesWork {
            figures: of_course + of_blends + of_weighing / 2.0,
            steps: of_guarantees
                + CANDIDATE_WEIGHINGS * of_weighing
                + unpinned.count() as f64 * (of_course + of_blends),
        })
    };
    let each = applications.iter().map_in_parallel(of_one);
    let add = |sum: SharesWork, more: SharesWork| SharesWork {
        figures: sum.figures + more.figures,
        steps: sum.steps + more.steps,
    };
    let total = each.into_iter().flatten().fold(SharesWork::default(), add);
    SharesWork { figures: total.figures.max(1.0), ..total }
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
