//! The unprotected time against the budget, with the best plan for each.

use itertools::Itertools;

use super::front_strips::{MOST_NAMED_POINTS, strips};
use super::plan_wording::Wording;
use crate::model::catalog::Catalog;
use crate::model::units::span;
use crate::report::costs;
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::decisions::plan::best_plan::{Plan, PlanOption};

/// The last step runs on to this multiple of its cost, so that it shows.
const AXIS_END: f64 = 1.15;
/// In characters. If the name of some plan is longer, strips say what each plan builds.
const LONGEST_PLAN: usize = 16;

/// In the order of building.
fn name(catalog: &Catalog, option: &PlanOption) -> String {
    let label = |name: &String| catalog.mechanisms[catalog.mechanism(name)?].label.clone();
    option.mechanisms.iter().map(|name| label(name).unwrap_or_else(|| name.clone())).join("+")
}

pub fn figure(section: &mut Section, catalog: &Catalog, plan: &Plan, wording: Wording<'_>) {
    let Some(dearest) = plan.front.last().filter(|_| plan.front.len() > 1) else { return };
    let point = |option: &PlanOption| (option.cost, option.unprotected);
    let end = (AXIS_END * dearest.cost).min(plan.budget.unwrap_or(f64::INFINITY)).max(dearest.cost);
    let series = [
        Series::new("", NEUTRAL, Stroke::Steps, plan.front.iter().map(point).chain([(end, dearest.unprotected)])),
        Series::new("", NEUTRAL, Stroke::Marks(0), plan.front.iter().map(point)),
    ];
    let unprotected = Axis::percent(&format!("Time unprotected within {}", span(plan.horizon_h))).including(&[0.0]);
    let lines =
        Lines::new(Axis::new(costs::heading("Budget", wording.cost_unit)).including(&[0.0]), unprotected, series);
    let recommended = Some((plan.recommended.cost, "recommended".to_owned()));
    let lines = Lines { marker: recommended.filter(|(cost, _)| *cost > 0.0), ..lines };
    let building = plan.front.iter().filter(|option| !option.mechanisms.is_empty());
    let labels = building.map(|option| (option.cost, option.unprotected, name(catalog, option))).collect_vec();
    let are_names_legible =
        labels.len() <= MOST_NAMED_POINTS && labels.iter().all(|(.., name)| name.chars().count() <= LONGEST_PLAN);
    let lines = if are_names_legible {
        Lines { labels, ..lines }
    } else {
        Lines {
            strips: strips(&plan.front.iter().map(|option| (option.cost, &option.mechanisms[..])).collect_vec(), end),
            strips_title: "What the best plan builds at each budget:".to_owned(),
            ..lines
        }
    };
    section.figure(
        "front",
        format!("What to build for each budget{}", if plan.proven { "" } else { " (unproven)" }),
        lines,
    );
}
