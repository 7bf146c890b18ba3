//! What to build, and in which order, for the least unprotected time within the horizon.

use itertools::Itertools;
use serde::Serialize;

use super::best_order::{self, Front};
use super::intervals::drawn_shares;
use super::layer::Order;
use super::reactive::{Reactive, reactive};
use super::readiness::{Readiness, protected_events, readiness};
use super::schedule;
use super::schedule::{Build, Period};
use super::stages::{BuildStages, Staged};
use crate::basics::effort::DrawBudget;
use crate::basics::error::Result;
use crate::basics::notes::{Note, distinct, sentences};
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::basics::real::difference;
use crate::model::application::Application;
use crate::model::planned::PlanSettings;
use crate::resilience::decisions::ROUNDING;
use crate::resilience::decisions::check::warnings;
use crate::resilience::decisions::suggest::stack_hint;
use crate::resilience::decisions::suggest::unprotected_time::afford_sets;
use crate::resilience::engine::uncertain::UncertainApplications;
use crate::resilience::engine::weighting::Weighting;

/// Besides each candidate alone, the least search makes about this many sets of today's size.
const FEWEST_STAGES: usize = 100;
/// A step buys almost nothing if its share of the plan's saving is below this much of its share of the plan's cost.
const POOR_VALUE: f64 = 0.1;

/// With no target, a plan is good enough if it leaves at most this many times the best plan's share.
pub const NEARLY_BEST: f64 = 1.1;

/// A second search takes the work that the first left, and at least one of this many parts of the whole.
const SECOND_SEARCH_PARTS: usize = 4;

#[derive(Clone, Copy)]
pub struct Terms {
    pub settings: PlanSettings,
    pub runs: u64,
    pub seed: u64,
    /// For the search, in steps of a few nanoseconds.
    pub plan_work: usize,
}

/// What to build by when. Shares are of the horizon; with several applications, their mean by criticality.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// How long the applications will live, in hours.
    pub horizon_h: f64,
    /// The most that the plan may cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget: Option<f64>,
    /// How many mechanisms can be built at once.
    pub teams: usize,
    /// The unprotected share that is good enough.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<f64>,
    /// Whether the recommended plan reaches the target, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_met: Option<bool>,
    /// The cheapest plan that is good enough.
    pub recommended: RecommendedPlan,
    /// The plan with the least unprotected time, in the order in which its steps are ready.
    pub steps: Vec<PlanStep>,
    /// The sum of the steps' costs.
    pub cost: f64,
    /// The unprotected share with the plan.
    pub unprotected: f64,
    /// Its 5 % and 95 % points over the draws, if the files have `counts` or ranges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unprotected_interval: Option<[f64; 2]>,
    /// The unprotected share if nothing is built.
    pub baseline: f64,
    /// The best plan if each application also used every mechanism that another has, where that is better.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub if_shared: Option<PlanOption>,
    /// False if there were too many sets of candidates to try all.
    pub proven: bool,
    /// If the plan is not proven, an unprotected share below which no plan within the budget can come.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<f64>,
    /// The best plan for each cost, by rising cost.
    pub front: Vec<PlanOption>,
    /// Whether the applications are ready for each planned event within the horizon.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub planned: Vec<Readiness>,
    /// What comes of building only when caught.
    pub reactive: Reactive,
    /// From today to the horizon. The time at which a step is ready occurs twice: before it and after.
    pub curve: Vec<PlanPoint>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The cheapest plan of the front that reaches the target or, with none, that leaves at most 1.1 times the best plan's
/// share. If none reaches the target, it is the best plan.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RecommendedPlan {
    /// What to build, in the order in which it is ready.
    pub steps: Vec<PlanStep>,
    /// The sum of the steps' costs.
    pub cost: f64,
    /// Its unprotected share.
    pub unprotected: f64,
    /// Its 5 % and 95 % points over the draws, if the files have `counts` or ranges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unprotected_interval: Option<[f64; 2]>,
    /// The key of the uncertain number that moves its share most, if one stands out.
    #[serde(skip)]
    pub(crate) driver: Option<String>,
    /// From today to the horizon, as that of the best plan.
    pub curve: Vec<PlanPoint>,
}

/// The plan at one point of a sweep.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct SweptPlan {
    /// The cost of the plan with the least unprotected time.
    pub cost: f64,
    /// Its unprotected share of the horizon.
    pub unprotected: f64,
    /// The cost of the recommended plan.
    pub recommended_cost: f64,
    /// Its unprotected share of the horizon.
    pub recommended_unprotected: f64,
}

/// One mechanism to build.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanStep {
    /// Its name.
    pub mechanism: String,
    /// The team that builds it, from 1.
    pub team: usize,
    /// When work on it starts, in hours from today.
    pub start_h: f64,
    /// When it comes into use, in hours from today.
    pub ready_h: f64,
    /// Its cost.
    pub cost: f64,
    /// The unprotected share if it is dropped from the plan with the steps that need it, and the later steps move up.
    pub unprotected_without: f64,
    /// Whether it buys almost nothing for its cost. Never so if another step or a planned change needs it.
    pub marginal: bool,
}

/// The best plan for one cost.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanOption {
    /// Its cost.
    pub cost: f64,
    /// Its unprotected share.
    pub unprotected: f64,
    /// In the order in which the teams take them up.
    pub mechanisms: Vec<String>,
}

/// The probability of being unprotected at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanPoint {
    /// The time from today, in hours.
    pub at_h: f64,
    /// With the plan.
    pub unprotected: f64,
    /// If nothing is built.
    pub baseline: f64,
}

fn steps(build_stages: &BuildStages, order: &Order, staged: &Staged, baseline: f64) -> Result<Vec<PlanStep>> {
    let workshop = &build_stages.workshop;
    let unprotected = option(build_stages, order).unprotected;
    let Staged { schedule, stages } = staged;
    let step = |build: &Build| {
        let mechanism = &workshop.candidates[build.candidate];
        let others = order.candidates.iter().copied().filter(|other| *other != build.candidate).collect_vec();
        let unprotected_without = build_stages.share_beside(&others, stages)?;
        let without = workshop.schedule(&others);
        let is_needed = without.builds.len() < others.len()
            || protected_events(build_stages, &without) < protected_events(build_stages, schedule);
        let saved = difference(unprotected_without, unprotected) / (baseline - unprotected);
        Ok(PlanStep {
            mechanism: mechanism.name.clone(),
            team: build.team + 1,
            start_h: build.start,
            ready_h: build.ready,
            cost: mechanism.cost,
            unprotected_without,
            marginal: !is_needed && saved < POOR_VALUE * mechanism.cost / order.cost,
        })
    };
    schedule.builds.iter().try_map_in_parallel(step)
}

fn curve(build_stages: &BuildStages, Staged { schedule, stages }: &Staged) -> Vec<PlanPoint> {
    let all_times = build_stages.applications.iter().flat_map(|planned| planned.timeline().curve_times());
    let times = all_times.ordered_by(f64::total_cmp).dedup().collect_vec();
    let mut points = Vec::new();
    for (stage, Period { from, to }) in stages.iter().zip(schedule.periods(build_stages.horizon)) {
        let within = times.iter().copied().filter(|time| from < *time && *time < to);
        let point = |at_h: f64| PlanPoint {
            at_h,
            unprotected: build_stages.at(stage, at_h),
            baseline: build_stages.at(&stages[0], at_h),
        };
        points.extend([from].into_iter().chain(within).chain([to]).map(point));
    }
    points
}

fn option(build_stages: &BuildStages, order: &Order) -> PlanOption {
    PlanOption {
        cost: order.cost,
        unprotected: (order.hours / build_stages.horizon).min(1.0),
        mechanisms: build_stages.workshop.names(order.candidates.iter().copied()),
    }
}

/// The best order for each cost.
struct Search {
    build_stages: BuildStages,
    front: Vec<Order>,
    /// `None` if the front is proven.
    lower_bound: Option<f64>,
    /// For a second search.
    spare_work: usize,
}

impl Search {
    fn new(applications: &[Application], settings: PlanSettings, plan_work: usize) -> Result<Self> {
        let build_stages = BuildStages::new(applications, settings.teams)?;
        let Front { orders, least_hours, work_left } =
            best_order::front(&build_stages, settings.budget.unwrap_or(f64::INFINITY), plan_work)?;
        Ok(Self {
            front: orders,
            lower_bound: least_hours.map(|hours| (hours / build_stages.horizon).min(1.0)),
            spare_work: work_left.max(plan_work / SECOND_SEARCH_PARTS),
            build_stages,
        })
    }

    fn best(&self) -> &Order {
        &self.front[self.front.len() - 1]
    }

    /// The cheapest that reaches the target, or that is nearly the best; `None` if none reaches the target.
    fn good_enough(&self, target: Option<f64>) -> Option<&Order> {
        let most_hours = target.map_or(NEARLY_BEST * self.best().hours, |target| target * self.build_stages.horizon);
        self.front.iter().find(|order| order.hours <= most_hours * (1.0 + ROUNDING))
    }

    /// Whether no plan helps, however large the budget.
    fn does_nothing_help(&self, terms: Terms) -> Result<bool> {
        let is_empty = self.best().candidates.is_empty();
        if !is_empty || terms.settings.budget.is_none() {
            return Ok(is_empty);
        }
        let front = best_order::front(&self.build_stages, f64::INFINITY, self.spare_work)?;
        Ok(front.orders.iter().all(|order| order.candidates.is_empty()))
    }

    /// Names the candidates that can never start, and those of their prerequisites that nothing provides.
    fn blocked(&self) -> Option<Note> {
        let BuildStages { workshop, applications, .. } = &self.build_stages;
        let mechanisms = &applications[0].application.catalog.mechanisms;
        let blocked = workshop.blocked();
        let is_missing = |place: &usize| {
            mechanisms[*place].development_time.is_none()
                && applications.iter().all(|planned| !planned.application.in_use.contains(place))
        };
        let prerequisites = blocked.iter().flat_map(|candidate| &workshop.candidates[*candidate].after).copied();
        let missing = prerequisites.filter(is_missing).unique().map(|place| mechanisms[place].name.clone()).collect();
        (!blocked.is_empty()).then(|| Note::BlockedCandidates { blocked: workshop.names(blocked), missing })
    }

    /// What was left out of the search, or is not exact.
    fn notes(&self) -> Result<Vec<Note>> {
        let workshop = &self.build_stages.workshop;
        let notes = [
            self.blocked(),
            self.build_stages.is_sampled().then_some(Note::SampledPlan),
            self.lower_bound.map(|_| Note::UnprovenPlan { candidates: workshop.candidates.len() }),
        ];
        Ok(notes.into_iter().flatten().collect())
    }
}

/// The best plan once every application uses what any has; `None` if they all do already.
fn best_if_shared(applications: &[Application], terms: Terms) -> Result<Option<PlanOption>> {
    let pooled = Application::pooled(applications).in_use;
    if applications.iter().all(|application| application.in_use.len() == pooled.len()) {
        return Ok(None);
    }
    let sharing = applications.iter().map(|application| application.using(pooled.clone())).collect_vec();
    let search = Search::new(&sharing, terms.settings, terms.plan_work)?;
    Ok(Some(option(&search.build_stages, search.best())))
}

/// The cost and the share alone, under the application's own settings.
pub fn swept(application: &Application, plan_work: usize, notes: &mut Vec<Note>) -> Result<SweptPlan> {
    let settings = application.plan_settings;
    let search = Search::new(std::slice::from_ref(application), settings, plan_work)?;
    notes.extend(search.notes()?);
    let best = option(&search.build_stages, search.best());
    let recommended = option(&search.build_stages, search.good_enough(settings.target).unwrap_or(search.best()));
    Ok(SweptPlan {
        cost: best.cost,
        unprotected: best.unprotected,
        recommended_cost: recommended.cost,
        recommended_unprotected: recommended.unprotected,
    })
}

/// The best and the recommended plan for the stated values, with their intervals. The applications share a catalog
/// and a horizon.
pub fn plan(uncertain: &UncertainApplications<'_>, terms: Terms, draws: DrawBudget) -> Result<Plan> {
    let applications = uncertain.stated;
    let PlanSettings { teams, budget, target } = terms.settings;
    let fewest_sets = 2 * schedule::candidates(applications).len() + FEWEST_STAGES;
    applications[0].horizon()?;
    afford_sets(applications, Weighting::Horizon, fewest_sets, "plan")?;
    let search = Search::new(applications, terms.settings, terms.plan_work)?;
    let build_stages = &search.build_stages;
    let best = search.best();
    let good_enough = search.good_enough(target);
    let recommended = good_enough.unwrap_or(best);
    let baseline = build_stages.share(&[])?;
    let unprotected = option(build_stages, best).unprotected;

    let mut notes =
        build_stages.workshop.candidates.iter().filter_map(|mechanism| mechanism.doubtful_cost()).collect_vec();
    if baseline == 0.0 {
        notes.extend(distinct(applications.iter().filter_map(warnings::permanent_levels)));
    }
    notes.extend(search.notes()?);

    if baseline > 0.0 && search.does_nothing_help(terms)? {
        notes.extend(stack_hint(applications)?);
    }

    let best_staged = build_stages.staged(&best.candidates)?;
    let recommended_staged = build_stages.staged(&recommended.candidates)?;
    let mut orders = vec![(&best.candidates[..], &best_staged), (&recommended.candidates[..], &recommended_staged)];
    orders.dedup_by_key(|(order, _)| *order);
    let drawn = drawn_shares(uncertain, build_stages, &orders, draws, terms.seed, &mut notes);
    let recommended_drawn = drawn[drawn.len() - 1].clone();
    let best_steps = steps(build_stages, best, &best_staged, baseline)?;
    let recommended_steps = if recommended.candidates == best.candidates {
        best_steps.clone()
    } else {
        steps(build_stages, recommended, &recommended_staged, baseline)?
    };
    Ok(Plan {
        horizon_h: build_stages.horizon,
        budget,
        teams,
        target,
        target_met: target.map(|_| good_enough.is_some()),
        recommended: RecommendedPlan {
            steps: recommended_steps,
            cost: recommended.cost,
            unprotected: option(build_stages, recommended).unprotected,
            unprotected_interval: recommended_drawn.interval,
            driver: recommended_drawn.driver,
            curve: curve(build_stages, &recommended_staged),
        },
        steps: best_steps,
        cost: best.cost,
        unprotected,
        unprotected_interval: drawn[0].interval,
        baseline,
        if_shared: best_if_shared(applications, Terms { plan_work: search.spare_work, ..terms })?
            .filter(|shared| difference(unprotected, shared.unprotected) > 0.0),
        proven: search.lower_bound.is_none(),
        lower_bound: search.lower_bound,
        front: search.front.iter().map(|order| option(build_stages, order)).collect(),
        planned: readiness(build_stages, &recommended_staged),
        reactive: reactive(build_stages, terms.runs, terms.seed)?,
        curve: curve(build_stages, &best_staged),
        notes: sentences(notes),
    })
}
