//! The plan: what to build by when, beside building nothing and building only when caught.

use itertools::Itertools;

use super::outlook::{joint_planned_marks, probability_axis};
use super::plan_wording::Wording;
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::learned::Log;
use crate::model::units::{date, listed, percent, percent_range, span};
use crate::report::cell::{Cell, text};
use crate::report::costs;
use crate::report::figures::plot::{Lane, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, INK, NEUTRAL};
use crate::resilience::decisions::plan::best_plan::{NEARLY_BEST, Plan, PlanOption, PlanPoint, PlanStep};
use crate::variants::spread::is_outside;

pub const TITLE: &str = "What to build by when";
/// Waiting is like the plan within this share of the width of its 95 % interval. That is half as far again as the
/// interval reaches, so that chance seldom makes one look better.
const ALIKE_WIDTHS: f64 = 0.75;
/// Sharing is mentioned if it costs less, or leaves less than this share of the plan's unprotected time.
const NOTABLE_SHARING: f64 = 0.9;

fn is_best_recommended(plan: &Plan) -> bool {
    plan.recommended.cost == plan.cost
}

/// Whether the days follow from the order alone: one team, which never waits.
fn is_back_to_back(steps: &[PlanStep]) -> bool {
    let previous = [0.0].into_iter().chain(steps.iter().map(|step| step.ready_h));
    steps.iter().zip(previous).all(|(step, previous)| step.team == 1 && step.start_h == previous)
}

fn headline(plan: &Plan, wording: Wording<'_>) -> String {
    let horizon = span(plan.horizon_h);
    let baseline = percent(plan.baseline);
    let recommended = &plan.recommended;
    if plan.baseline == 0.0 {
        return format!(
            "With the stated probabilities no time is unprotected within {horizon}, so there is nothing to build."
        );
    }
    let unproven = if plan.proven { "" } else { " (unproven)" };
    if plan.steps.is_empty() {
        let paid = plan
            .budget
            .map_or(String::new(), |budget| format!(" and a budget of {}", costs::cost(budget, wording.cost_unit)));
        return format!(
            "Nothing that can be built within {horizon}{paid} lowers the unprotected time from {baseline}{unproven}."
        );
    }
    if recommended.steps.is_empty() {
        return format!("Build nothing: {baseline} of the time is then unprotected within {horizon}.");
    }
    let described = |(position, step): (usize, &PlanStep)| match position {
        0 => format!("{} (ready {})", step.mechanism, wording.when(step.ready_h)),
        _ => format!("{} ({})", step.mechanism, wording.cell(step.ready_h).shown()),
    };
    let steps = recommended.steps.iter().enumerate().map(described).collect_vec();
    let teams = recommended.steps.iter().map(|step| step.team).unique().count();
    let built = if teams == 1 {
        format!("Build {}", steps.join(", then "))
    } else {
        format!("With {teams} teams, build {}", listed(&steps, "and"))
    };
    format!(
        "{built}: unprotected time falls from {baseline} to {}, for a cost of {}{unproven}.",
        percent(recommended.unprotected),
        costs::cost(recommended.cost, wording.cost_unit),
    )
}

fn target(plan: &Plan, wording: Wording<'_>) -> Option<String> {
    let target = percent(plan.target?);
    let paid = plan
        .budget
        .map_or(String::new(), |budget| format!(" within the budget of {}", costs::cost(budget, wording.cost_unit)));
    let found = if plan.proven { "" } else { " that was found" };
    let is_met = plan.target_met?;
    Some(if is_met && plan.recommended.steps.is_empty() {
        format!("That meets the target of {target}.")
    } else if is_met {
        format!("It is the cheapest plan{found} that meets the target of {target}.")
    } else if plan.lower_bound > plan.target {
        format!("No plan{paid} can meet the target of {target}; none that was found comes closer than this.")
    } else {
        format!("No plan{found}{paid} meets the target of {target}; none comes closer than this.")
    })
}

/// The best plan, where it is not the recommended one.
fn dearer(plan: &Plan, wording: Wording<'_>) -> Option<String> {
    (!is_best_recommended(plan)).then(|| {
        let found = if plan.proven { "" } else { " found" };
        format!(
            "The best plan{found} leaves {}, for a cost of {}.",
            percent(plan.unprotected),
            costs::cost(plan.cost, wording.cost_unit)
        )
    })
}

/// How much better than an unproven plan any could be.
fn lower_bound(plan: &Plan) -> Option<String> {
    let paid = if plan.budget.is_some() { " within the budget" } else { "" };
    plan.lower_bound.map(|bound| format!("No plan{paid} can leave less than {}.", percent(bound)))
}

fn waiting(plan: &Plan, wording: Wording<'_>) -> String {
    let share = plan.reactive.unprotected;
    let cost = plan.reactive.cost.mean.0;
    let is_alike = (share.mean.0 - plan.recommended.unprotected).abs() <= ALIKE_WIDTHS * (share.high.0 - share.low.0);
    let three_digits = format!("{cost:.2e}").parse().unwrap_or(cost);
    let spell = plan.reactive.spell_h.mean.get().map_or(String::new(), |hours| {
        format!(
            " An unprotected spell then lasts {} on average: the MTRI of a team that builds when caught.",
            span(hours)
        )
    });
    format!(
        "Waiting until each is needed gives {}{}, for a mean cost of {}{}.{spell}",
        percent(share.mean.0),
        if is_alike { ", the same but for sampling" } else { "" },
        costs::cost(three_digits, wording.cost_unit),
        plan.budget.map_or(String::new(), |budget| format!(
            "; it ignores the budget of {}",
            costs::cost(budget, wording.cost_unit)
        ))
    )
}

/// The plan that sharing would allow, if it is notably better or cheaper.
pub fn notable_sharing(plan: &Plan) -> Option<&PlanOption> {
    plan.if_shared
        .as_ref()
        .filter(|shared| shared.unprotected < NOTABLE_SHARING * plan.unprotected || shared.cost < plan.cost)
}

/// A log's last day may be long past, and with it the plan's deadlines.
fn today_by_log(applications: &[Application], today: f64) -> Option<String> {
    let is_last_day = |log: &Log| date(log.history.first_date + log.history.latest().at) == date(today);
    applications.iter().filter_map(Application::log).any(is_last_day).then(|| {
        format!(
            "These dates take today to be {}, the day of the latest release. If it is later, give it as `date` under [initial].",
            date(today)
        )
    })
}

fn sharing(best: &PlanOption, wording: Wording<'_>) -> String {
    let built = if best.mechanisms.is_empty() { "nothing".to_owned() } else { best.mechanisms.join(", then ") };
    format!(
        "If each application also used what the others have already, building {built} would give {}, for a cost of {}.",
        percent(best.unprotected),
        costs::cost(best.cost, wording.cost_unit)
    )
}

/// The recommended steps that buy little, both beside the plan's saving and beside what it leaves.
fn marginal(plan: &Plan, wording: Wording<'_>) -> Option<String> {
    let recommended = &plan.recommended;
    let most = plan
        .target
        .filter(|_| plan.target_met == Some(true))
        .unwrap_or(f64::INFINITY)
        .min(NEARLY_BEST * recommended.unprotected);
    let steps = recommended.steps.iter().filter(|step| step.marginal && step.unprotected_without <= most).collect_vec();
    let shares =
        steps.iter().map(|step| step.unprotected_without).ordered_by(f64::total_cmp).map(percent).collect_vec();
    let worst = shares.last()?;
    let effect = if !shares.iter().all_equal() {
        format!("at most {worst}")
    } else if *worst == percent(recommended.unprotected) {
        format!("still {worst}")
    } else {
        worst.clone()
    };
    let costs = costs::with_unit(
        listed(&steps.iter().map(|step| costs::cost(step.cost, None)).collect_vec(), "and"),
        wording.cost_unit,
    );
    let names = listed(&steps.iter().map(|step| &step.mechanism).collect_vec(), "and");
    Some(if steps.len() == 1 {
        format!(
            "Beside the other steps, {names} buys almost nothing for its cost of {costs}: without it, the plan gives {effect}."
        )
    } else {
        format!(
            "Beside the other steps, each of {names} buys almost nothing for its cost ({costs}): with any one of them left out, the plan gives {effect}."
        )
    })
}

fn steps_table(section: &mut Section, suffix: &str, title: &str, steps: &[PlanStep], wording: Wording<'_>) {
    let has_teams = steps.iter().any(|step| step.team > 1);
    let is_dated = wording.today.is_some();
    let has_starts = is_dated || !is_back_to_back(steps);
    let cost = costs::heading("Cost", wording.cost_unit);
    let mut columns = vec!["Build", "Ready in", &cost, "Unprotected without it"];
    columns.extend(has_teams.then_some("Team"));
    columns.extend(has_starts.then_some(if is_dated { "Start on" } else { "Start in" }));
    columns.extend(is_dated.then_some("Ready on"));
    let row = |step: &PlanStep| {
        let mut cells = vec![
            text(&step.mechanism),
            Cell::Span(step.ready_h),
            Cell::Number(step.cost),
            Cell::Share(step.unprotected_without),
        ];
        cells.extend(has_teams.then_some(Cell::Whole(step.team as u64)));
        cells.extend(has_starts.then(|| wording.cell(step.start_h)));
        cells.extend(is_dated.then(|| wording.cell(step.ready_h)));
        cells
    };
    section.table(suffix, title, &columns, steps.iter().map(row));
}

fn curve_data(section: &mut Section, suffix: &str, title: &str, curve: &[PlanPoint]) {
    let rows = curve
        .iter()
        .map(|point| vec![Cell::Span(point.at_h), Cell::Share(point.unprotected), Cell::Share(point.baseline)]);
    section.data(suffix, title, &["Time", "With the plan", "Building nothing"], rows);
}

/// Of the recommended plan, or of the best one if that is to build nothing.
fn schedule(section: &mut Section, applications: &[Application], plan: &Plan) {
    let recommended = &plan.recommended;
    curve_data(section, "curve", "Probability of being unprotected", &plan.curve);
    if !is_best_recommended(plan) {
        let title = "Probability of being unprotected with the recommended plan";
        curve_data(section, "recommended-curve", title, &recommended.curve);
    }
    let (name, steps, curve) = match &recommended.steps[..] {
        [] => ("with the best plan", &plan.steps, &plan.curve),
        _ if is_best_recommended(plan) => ("with the plan", &plan.steps, &plan.curve),
        _ => ("with the recommended plan", &recommended.steps, &recommended.curve),
    };
    let series = [
        Series::new(name, NEUTRAL, Stroke::Solid, curve.iter().map(|point| (point.at_h, point.unprotected))),
        Series::new("building nothing", INK, Stroke::Dashed, curve.iter().map(|point| (point.at_h, point.baseline))),
    ];
    let task = |step: &PlanStep| {
        (step.start_h, step.ready_h, step.mechanism.clone(), theme::named(&applications[0], &step.mechanism))
    };
    let lane = |team: usize| Lane {
        label: format!("Team {team}"),
        spans: steps.iter().filter(|step| step.team == team).map(task).collect(),
    };
    let lanes = steps.iter().map(|step| step.team).ordered().dedup().map(lane).collect();
    let events = joint_planned_marks(applications, plan.horizon_h);
    let lines = Lines::new(Wording::of(&applications[0]).axis(plan.horizon_h), probability_axis(), series);
    section.figure("", "Probability of being unprotected, and the schedule", Lines { lanes, events, ..lines });
}

/// The applications are those for which the plan is made.
pub fn plan(applications: &[Application], plan: &Plan) -> Section {
    let mut section = Section::new(
        "plan",
        TITLE,
        "The candidates are the mechanisms that have a development time and are not in use. Each team builds one at a time, from today \
         and after its prerequisites, and each is in use from the day that it is ready. The best plan has the least unprotected time \
         within the horizon. The recommended plan is the cheapest that meets the target or, with none, that leaves at most 1.1 times \
         as much. To wait is to start, whenever no mechanism fits and a team is idle, the quickest work that would end that; it is simulated.",
    );
    let application = &applications[0];
    let wording = Wording::of(application);
    let recommended = &plan.recommended;
    section.notes = plan.notes.clone();
    section.say(headline(plan, wording));
    section.headline.extend(target(plan, wording));
    section.headline.extend(recommended.unprotected_interval.map(|interval| {
        let outside =
            if is_outside(recommended.unprotected, interval) { ", which leaves its own figure out" } else { "" };
        format!("The plan's 90 % interval is {}{outside}.", percent_range(interval))
    }));
    section.headline.extend(marginal(plan, wording));
    section.headline.extend(dearer(plan, wording));
    section.headline.extend(lower_bound(plan));
    let is_work_at_stake = !plan.steps.is_empty() || plan.reactive.cost.mean.0 > 0.0 || plan.budget.is_some();
    section.headline.extend((plan.baseline > 0.0 && is_work_at_stake).then(|| waiting(plan, wording)));
    section.headline.extend(notable_sharing(plan).map(|shared| sharing(shared, wording)));

    let within = format!("and the time unprotected within {}", span(plan.horizon_h));
    let from = wording.today.map_or(String::new(), |today| format!(" from {}", date(today)));
    if is_best_recommended(plan) {
        steps_table(&mut section, "", &format!("The plan{from}, {within}"), &plan.steps, wording);
    } else {
        steps_table(
            &mut section,
            "recommended",
            &format!("The recommended plan{from}, {within}"),
            &recommended.steps,
            wording,
        );
        steps_table(&mut section, "", &format!("The best plan{from}, {within}"), &plan.steps, wording);
    }
    super::plan_readiness::add(&mut section, applications, plan);
    let has_dates = !plan.steps.is_empty() || !plan.planned.is_empty();
    section.headline.extend(wording.today.filter(|_| has_dates).and_then(|today| today_by_log(applications, today)));
    let rows = plan.front.iter().map(|option| {
        let names = if option.mechanisms.is_empty() { "nothing".to_owned() } else { option.mechanisms.join(", ") };
        vec![Cell::Number(option.cost), Cell::Share(option.unprotected), text(names)]
    });
    let columns = [&costs::heading("Cost", wording.cost_unit), "Unprotected", "Build, in this order"];
    let found = if plan.proven { "" } else { " found" };
    section.table("front", &format!("The best plan{found} for each cost, {within}"), &columns, rows);
    if !plan.steps.is_empty() {
        schedule(&mut section, applications, plan);
    }
    super::plan_front::figure(&mut section, &application.catalog, plan, wording);
    section
}
