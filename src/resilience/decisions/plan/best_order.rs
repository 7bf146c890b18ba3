//! The best order for each cost: exact while the work allows, and by beam search after that.
//!
//! The orders are lengthened one build at a time. One is not lengthened if a bound shows that nothing can come of it.
//! If there is no room for all the others, the most promising go on, and the least bound of those passed over tells
//! how much better any plan could be.

use itertools::Itertools;

use super::floor::Floor;
use super::layer::{self, Order, PartialPlan, Size};
use super::shortlist::{Shortlisted, shortlist};
use super::stages::BuildStages;
use crate::basics::effort::work_limits;
use crate::basics::error::Result;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::basics::progress::Task;
use crate::basics::real::{difference, tidy};

/// Up to this many candidates, the search is exact even past its work, if the allowance affords every set of them.
const FEW_CANDIDATES: usize = 8;
/// A layer is taken whole if it needs at most one of this many parts of the work that is left.
const WHOLE_LAYER_PARTS: usize = 2;
/// Once the plan cannot be proven, the beam gets one of this many parts of the work that is left. More finds little more.
const BEAM_PARTS: usize = 2;
/// A layer of the beam takes one of this many parts.
const BEAM_LAYER_PARTS: usize = 5;
/// Comparing the candidates in pairs may take one of this many parts of the work, on top of it.
const SHORTLIST_PARTS: usize = 8;
/// The floor may take one of this many parts of the overdraft, on top of it.
const FLOOR_PARTS: usize = 4;
/// The memory of one layer. Two are held at a time.
const LAYER_BYTES: usize = 160 << 20;

pub struct Front {
    /// The unbeaten orders by rising cost, starting from building nothing.
    pub orders: Vec<Order>,
    /// If some orders were passed over, the unprotected hours below which no plan within the budget can come.
    pub least_hours: Option<f64>,
    /// The steps that were not spent.
    pub work_left: usize,
}

/// The orders that leave less than any cheaper one, by rising cost.
fn unbeaten(mut orders: Vec<Order>) -> Vec<Order> {
    orders.order_by_key(|order| (order.cost.to_bits(), tidy(order.hours).to_bits()));
    orders
        .into_iter()
        .coalesce(|best, next| if difference(next.hours, best.hours) < 0.0 { Err((best, next)) } else { Ok(best) })
        .collect()
}

/// What tells that an order need not be lengthened.
struct Bounds<'a> {
    build_stages: &'a BuildStages,
    shortlist: &'a [Shortlisted],
    floor: Floor,
    budget: f64,
}

impl Bounds<'_> {
    /// No order that starts with this one leaves less.
    fn least_hours(&self, partial: &PartialPlan) -> f64 {
        partial.spent + self.floor.after(partial.schedule.first_free())
    }

    /// The least such bound of some orders, and of others before them.
    fn least_of(&self, orders: &[PartialPlan], before: Option<f64>) -> Option<f64> {
        orders.iter().map(|partial| self.least_hours(partial)).chain(before).min_by(f64::total_cmp)
    }

    /// Whether a longer order could join the front. None can if it would do as well without this one's last build, or
    /// if the front has one that costs no more and leaves less than the bound.
    fn is_promising(&self, partial: &PartialPlan, front: &[Order]) -> bool {
        let last = self.shortlist.iter().find(|listed| partial.order.candidates.last() == Some(&listed.candidate));
        if partial.is_last_build_idle && last.is_some_and(|listed| !listed.serves_others) {
            return false;
        }
        let open = partial.open(self.build_stages, self.shortlist, self.budget);
        let costs = open.map(|candidate| self.build_stages.workshop.candidates[candidate].cost);
        costs.min_by(f64::total_cmp).is_some_and(|cheapest| {
            let no_dearer = &front[..front.partition_point(|order| order.cost <= partial.order.cost + cheapest)];
            no_dearer
                .last()
                .is_none_or(|rival| rival.hours > 0.0 && difference(rival.hours, self.least_hours(partial)) >= 0.0)
        })
    }
}

/// For each position, how many more hours it leaves than the best one that has used no more of a resource.
fn regrets(layer: &[PartialPlan], used: impl Fn(&PartialPlan) -> f64) -> Vec<f64> {
    let mut regrets = vec![0.0; layer.len()];
    let mut least = f64::INFINITY;
    let thriftiest_first = layer
        .iter()
        .enumerate()
        .ordered_by(|(_, a), (_, b)| used(a).total_cmp(&used(b)).then(a.order.hours.total_cmp(&b.order.hours)));
    for (position, partial) in thriftiest_first {
        least = least.min(partial.order.hours);
        regrets[position] = partial.order.hours - least;
    }
    regrets
}

/// First those that do the most with their cost, or with their time. So the beam serves every budget.
fn most_promising_first(layer: Vec<PartialPlan>) -> Vec<PartialPlan> {
    let by_cost = regrets(&layer, |partial| partial.order.cost);
    let by_time = regrets(&layer, |partial| partial.schedule.first_free());
    let lesser = by_cost.into_iter().zip(by_time).map(|(by_cost, by_time)| by_cost.min(by_time));
    lesser.zip(layer).ordered_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, partial)| partial).collect()
}

/// `work` is for the whole search, in steps of a few nanoseconds. Once it is spent, one order goes on in each layer,
/// until the overdraft is spent too.
pub fn front(build_stages: &BuildStages, budget: f64, work: usize) -> Result<Front> {
    front_with_overdraft(
        build_stages,
        budget,
        work,
        work.clamp(work_limits::PLAN_OVERDRAFT / 3, work_limits::PLAN_OVERDRAFT),
    )
}

pub fn front_with_overdraft(build_stages: &BuildStages, budget: f64, work: usize, overdraft: usize) -> Result<Front> {
    let today = build_stages.today()?;
    let shortlist = shortlist(build_stages, &today, budget, work / SHORTLIST_PARTS)?;
    let task = Task::start("searching for the plan", shortlist.len() as u64);
    let floor = Floor::new(build_stages, &today, &shortlist, budget, overdraft / FLOOR_PARTS)?;
    let bounds = Bounds { build_stages, shortlist: &shortlist, floor, budget };
    let is_exhaustive = shortlist.len() <= FEW_CANDIDATES && build_stages.affords(1 << shortlist.len(), &today);
    let room = |work: usize| {
        if is_exhaustive { Size { work: usize::MAX, bytes: usize::MAX } } else { Size { work, bytes: LAYER_BYTES } }
    };
    let mut orders = Vec::new();
    let mut passed_over: Option<f64> = None;
    let mut work_left = work;
    let mut overdrawn: usize = 0;
    let mut layer = vec![PartialPlan::today(build_stages, today)];
    loop {
        orders.extend(layer.iter().map(|partial| partial.order.clone()));
        orders = unbeaten(orders);
        layer.retain(|partial| bounds.is_promising(partial, &orders));
        if layer.is_empty() {
            break;
        }
        if overdrawn > overdraft && !is_exhaustive {
            passed_over = bounds.least_of(&layer, passed_over);
            break;
        }
        layer.order_by(|a, b| a.order.hours.total_cmp(&b.order.hours));

        let attempt = passed_over
            .is_none()
            .then(|| layer::outline(build_stages, &shortlist, &layer, budget, room(work_left / WHOLE_LAYER_PARTS)));
        let outline = if let Some(whole) = attempt.filter(|outline| outline.extended == layer.len()) {
            whole
        } else {
            if passed_over.is_none() {
                work_left /= BEAM_PARTS;
            }
            layer = most_promising_first(layer);
            layer::outline(build_stages, &shortlist, &layer, budget, room(work_left / BEAM_LAYER_PARTS))
        };
        passed_over = bounds.least_of(&layer[outline.extended..], passed_over);
        overdrawn += outline.size.work.saturating_sub(work_left);
        work_left = work_left.saturating_sub(outline.size.work);
        layer = layer::weigh(build_stages, &layer, &outline)?;
        task.advance(1);
    }
    let best_hours = orders[orders.len() - 1].hours;
    let least_hours = passed_over.map(|hours| hours.max(bounds.floor.after(0.0)).min(best_hours));
    Ok(Front { orders, least_hours, work_left })
}
