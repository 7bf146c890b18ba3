//! Plans against trying every order, each weighed by forecasts of the edited models.

use itertools::Itertools;
use proptest::prelude::*;

use super::model::{INTERVAL, Odds, models};
use crate::basics::effort::{Allowance, DrawBudget};
use crate::basics::error::Result;
use crate::basics::notes::Note;
use crate::model::application::Application;
use crate::model::planned::PlanSettings;
use crate::report::sections;
use crate::resilience::change::forecast_course::UnprotectedCourse;
use crate::resilience::decisions::draw_work;
use crate::resilience::decisions::plan::best_order::front_with_overdraft;
use crate::resilience::decisions::plan::best_plan::{self, Plan, Terms};
use crate::resilience::decisions::plan::stages::BuildStages;
use crate::resilience::engine::uncertain::UncertainApplications;
use crate::testing::{self, Sampled, assert_close, seeded, shown};
use crate::variants::draws::Prior;

pub const ONE_TEAM: PlanSettings = PlanSettings { teams: 1, budget: None, target: None };
pub const USUAL_TERMS: Terms = Terms { settings: ONE_TEAM, runs: 10_000, seed: 1, plan_work: usize::MAX };

/// The plan of applications in which nothing is uncertain.
pub fn plan(stated: &[Application], terms: Terms) -> Result<Plan> {
    best_plan::plan(&UncertainApplications { stated, priors: Vec::new() }, terms, DrawBudget::default())
}

const HORIZON: f64 = 9.0 * INTERVAL;

/// The unprotected share, as the sum over the stages of the difference of two forecasts.
fn by_forecasts(application: &Application, order: &[usize]) -> f64 {
    let mut start = 0.0;
    let mut hours = 0.0;
    for done in 0..=order.len() {
        let end = order.get(done).map_or(HORIZON, |mechanism| {
            HORIZON.min(start + application.catalog.mechanisms[*mechanism].development_time.unwrap())
        });
        let until = |time: f64| {
            let edited =
                Application { chosen_horizon: Some(time), ..application.using([&[0], &order[..done]].concat()) };
            if time > 0.0 { time * shown(UnprotectedCourse::new(&edited)).share() } else { 0.0 }
        };
        hours += until(end) - until(start);
        start = end;
    }
    hours / HORIZON
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn the_plan_is_the_best_of_every_order(model in models(2..=3, 2..=2, 5..=5, Odds::Mixing), months in proptest::collection::vec(0..5, 5), budget in 5..30, is_stacked: bool) {
        let mut catalog = model.catalog_text() + if is_stacked { "[[stacks]]\nof = ['M0', 'M1', 'M2']" } else { "" };
        for (index, months) in months.iter().enumerate() {
            catalog = catalog.replace(&format!("name = 'M{index}'"), &format!("name = 'M{index}'\ndevelopment_time = '{months} month'"));
        }
        let application = Application { chosen_horizon: Some(HORIZON), ..testing::application(&catalog, &model.profile_text()).using(vec![0]) };
        let found = shown(plan(std::slice::from_ref(&application), Terms { settings: PlanSettings { budget: Some(f64::from(budget)), ..ONE_TEAM }, runs: 2, ..USUAL_TERMS }));
        let orders = (0..=4).flat_map(|count| (1..5).permutations(count));
        let affordable = orders.filter(|order| order.iter().map(|mechanism| model.mechanisms[*mechanism].cost).sum::<f64>() <= f64::from(budget));
        let least = affordable.map(|order| by_forecasts(&application, &order)).fold(1.0, f64::min);
        let order = found.steps.iter().map(|step| application.catalog.mechanism(&step.mechanism).unwrap()).collect_vec();
        assert!(found.proven && found.cost <= f64::from(budget));
        assert_close(1.0 + found.unprotected, 1.0 + least, 1e-9);
        assert_close(1.0 + found.unprotected, 1.0 + by_forecasts(&application, &order), 1e-9);
    }
}

#[test]
fn waiting_costs_one_development_time_after_a_loss_for_good() {
    let catalog = "[characteristics]\nDT = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'old'\nrequires = 'DT'\ntolerates = ['C']\n\
                   [[mechanisms]]\nname = 'new'\ntolerates = ['C']\ncost = 4\ndevelopment_time = '300 h'";
    let profile = "use = ['old']\n[initial]\nprofile = 'DT, C'\n[changes]\ninterval = '100 h'\nhorizon = '1000 h'\nparameters.DT = { gain = 0, lose = 0.1 }";
    let found = shown(plan(&[testing::application(catalog, profile)], USUAL_TERMS));
    // DT is lost at 1e-3 an hour, so the hours without it until t are t − 1000(1 − e^(−t/1000)).
    let lost_until = |share: f64| share + (-share).exp_m1();
    assert_close(found.unprotected, lost_until(0.3), 1e-9);
    found.reactive.unprotected.assert_near(lost_until(1.0) - lost_until(0.7));
    found.reactive.cost.assert_near(-4.0 * (-1.0_f64).exp_m1());
}

#[test]
fn a_plan_says_what_sharing_a_mechanism_would_add() {
    let catalog = "[faults]\nC = ''\n[[mechanisms]]\nname = 'old'\ntolerates = ['C']\n\
                   [[mechanisms]]\nname = 'new'\ntolerates = ['C']\ndevelopment_time = '300 h'";
    let using = |names: &str| {
        let changes = "[changes]\ninterval = '100 h'\nhorizon = '1000 h'";
        testing::application(catalog, &format!("use = [{names}]\n[initial]\nprofile = 'C'\n{changes}"))
    };
    let found = shown(plan(&[using("'old'"), using("")], Terms { runs: 2, ..USUAL_TERMS }));
    // One of the two waits for three tenths of the horizon, unless it takes what the other has.
    assert_close(found.unprotected, 0.15, 1e-9);
    assert_eq!(found.if_shared.map(|shared| (shared.unprotected, shared.cost)), Some((0.0, 0.0)));
}

#[test]
fn a_plan_that_cannot_afford_every_draw_takes_the_first_ones_and_says_so() {
    let catalog = "[characteristics]\nDT = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'new'\nrequires = 'DT'\n\
                   tolerates = ['C']\ndevelopment_time = '300 h'";
    let profile = "use = []\n[initial]\nprofile = 'DT, C'\n[changes]\ninterval = '100 h'\nhorizon = '1000 h'\n\
                   parameters.DT = { gain = 0.2, lose = 0.1, counts = [[8, 2], [1, 9]] }";
    let no_ranges = Prior { uncertain: &[], build: Box::new(|_| Ok(testing::application(catalog, profile))) };
    let uncertain =
        UncertainApplications { stated: &[testing::application(catalog, profile)], priors: vec![no_ranges] };
    let drawn_within = |budget: DrawBudget| {
        let found = best_plan::plan(&uncertain, Terms { runs: 2, ..USUAL_TERMS }, budget);
        let Plan { unprotected_interval, notes, .. } = shown(found);
        let is_of_draws = |note: &String| note.contains("interval");
        (unprotected_interval, notes.into_iter().find(is_of_draws))
    };
    let drawn = |most, work| drawn_within(DrawBudget { wanted: most, most, fewest: 30, work });
    let build_stages = shown(BuildStages::new(uncertain.stated, 1));
    let work_of_one = draw_work::of_stages(&build_stages, shown(build_stages.staged(&[0])).stages.iter());
    let (of_thirty, note) = drawn(30, f64::INFINITY);
    assert!(of_thirty.is_some() && note.is_none());
    assert_eq!(drawn(200, 20.0 * work_of_one), (of_thirty, Some(Note::FewerPlanDraws { draws: 30 }.into())));
    let capped = DrawBudget { wanted: 200, most: 30, fewest: 30, work: f64::INFINITY };
    assert_eq!(drawn_within(capped), drawn(200, 20.0 * work_of_one));
    assert_ne!(drawn(200, f64::INFINITY).0, of_thirty);
    assert_eq!(drawn(200, work_of_one), (None, Some(Note::NoPlanDraws.into())));
}

/// Twelve candidates that each need two of six characteristics, with a prerequisite and a stack.
fn crowded(work: &[(u32, u32)]) -> Application {
    let mut catalog = "[characteristics]\n".to_owned() + &(0..6).map(|number| format!("A{number} = ''\n")).join("");
    catalog += "[faults]\nC = ''\nV = ''\n[[stacks]]\nof = ['M0', 'M1']\n";
    for (number, ([first, second], (months, cost))) in (0..6).array_combinations().zip(work).enumerate() {
        let faults = ["'C'", "'V'", "'C', 'V'"][number % 3];
        let after = if number == 5 { "'M3'" } else { "" };
        catalog += &format!(
            "[[mechanisms]]\nname = 'M{number}'\nrequires = ['A{first}', 'A{second}']\ntolerates = [{faults}]\n\
             cost = {cost}\ndevelopment_time = '{months} month'\nafter = [{after}]\n"
        );
    }
    let moves = (0..6).map(|number| format!("A{number} = {{ gain = 0.3, lose = 0.{} }}", number + 1)).join(", ");
    let changes = format!(
        "interval = '2 month'\nhorizon = '14 month'\nparameters = {{ {moves}, V = {{ gain = 0.2, lose = 0.3 }} }}"
    );
    testing::application(&catalog, &format!("use = []\n[initial]\nprofile = 'A0, A1, C'\n[changes]\n{changes}"))
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn the_exact_plan_lies_between_a_bounded_search_and_its_lower_bound(work in proptest::collection::vec((3..8_u32, 1..9_u32), 12), teams in 1..=2_usize, budget in proptest::option::of(12.0..20.0)) {
        let applications = [crowded(&work)];
        let terms = Terms { settings: PlanSettings { teams, budget, target: None }, runs: 2, ..USUAL_TERMS };
        let exact = shown(plan(&applications, terms));
        assert!(exact.proven && exact.lower_bound.is_none());
        for (plan_work, most_excess) in [(0, 1.5), (1_000_000, 1.02)] {
            let found = shown(plan(&applications, Terms { plan_work, ..terms }));
            assert!(plan_work > 0 || !found.proven);
            let bound = found.lower_bound.unwrap_or(found.unprotected);
            assert!(0.5 * exact.unprotected < bound && bound <= exact.unprotected + 1e-12, "{bound} {}", exact.unprotected);
            assert!((1.0 - 1e-12..most_excess).contains(&(found.unprotected / exact.unprotected)));
            assert!(found.cost <= budget.unwrap_or(f64::INFINITY));
        }
    }
}

#[test]
fn a_search_that_has_spent_its_overdraft_stops_and_its_bound_still_holds() {
    let applications = [crowded(&(0..12).map(|number| (3 + number % 5, 1 + number % 7)).collect_vec())];
    let build_stages = shown(BuildStages::new(&applications, 1));
    let search = |work, overdraft| shown(front_with_overdraft(&build_stages, f64::INFINITY, work, overdraft));
    let best = search(usize::MAX, usize::MAX).orders.pop().unwrap();
    let mut stopped = search(0, 0);
    let found = stopped.orders.pop().unwrap();
    assert!(found.candidates.len() == 1 && best.candidates.len() > 1);
    assert!(stopped.least_hours.unwrap() <= best.hours && best.hours < found.hours);
}

#[test]
fn few_candidates_are_proven_past_the_work_only_if_the_allowance_affords_it() {
    let application = crowded(&(0..6).map(|number| (3 + number % 5, 1 + number % 7)).collect_vec());
    let is_proven = |allowance: Allowance| {
        let build_stages = shown(BuildStages::new(&[Application { allowance, ..application.clone() }], 1));
        shown(front_with_overdraft(&build_stages, f64::INFINITY, 0, 0)).least_hours.is_none()
    };
    assert!(is_proven(Allowance::IN_REPORT));
    assert!(!is_proven(Allowance::NO_WEIGHING));
}

#[test]
fn steps_that_buy_little_are_given_the_worst_share_without_one_of_them() {
    let applications = [crowded(&(0..12).map(|number| (3 + number % 5, 1 + number % 7)).collect_vec())];
    let mut found = shown(plan(&applications, Terms { runs: 2, ..USUAL_TERMS }));
    found.recommended.unprotected = 0.5;
    found.recommended.steps = vec![found.steps[0].clone(); 3];
    for (step, share) in found.recommended.steps.iter_mut().zip([0.52, 0.52, 0.51]) {
        step.marginal = true;
        step.unprotected_without = share;
    }
    let sentences = sections::plan::plan(&applications, &found).headline.join(" ");
    assert!(sentences.contains("with any one of them left out, the plan gives at most 52 %"), "{sentences}");
}

#[test]
fn a_target_below_the_lower_bound_is_said_to_be_out_of_reach() {
    let applications = [crowded(&(0..12).map(|number| (3 + number % 5, 1 + number % 7)).collect_vec())];
    let aiming_at = |target| {
        let settings = PlanSettings { target, ..ONE_TEAM };
        shown(plan(&applications, Terms { settings, runs: 2, plan_work: 0, ..USUAL_TERMS }))
    };
    let verdict = |target| sections::plan::plan(&applications, &aiming_at(Some(target))).headline.join(" ");
    let found = aiming_at(None);
    let bound = found.lower_bound.unwrap();
    assert!(verdict(bound / 2.0).contains("No plan can meet the target"));
    assert!(verdict(f64::midpoint(bound, found.unprotected)).contains("No plan that was found meets the target"));
}

#[test]
fn a_dominated_candidate_is_built_if_another_needs_it() {
    let built = |more: &str| {
        let catalog = format!(
            "[faults]\nC = ''\nV = ''\n[[mechanisms]]\nname = 'cheap'\ntolerates = ['C']\ncost = 1\ndevelopment_time = '100 h'\n\
             [[mechanisms]]\nname = 'dear'\ntolerates = ['C']\ncost = 2\ndevelopment_time = '100 h'\n\
             [[mechanisms]]\nname = 'both'\ntolerates = ['C', 'V']\ncost = 9\ndevelopment_time = '300 h'\n{more}"
        );
        let profile = "use = []\n[initial]\nprofile = 'C, V'\n[changes]\ninterval = '100 h'\nhorizon = '1000 h'\nparameters.V = { gain = 0, lose = 0 }";
        let found = shown(plan(&[testing::application(&catalog, profile)], Terms { runs: 2, ..USUAL_TERMS }));
        found.steps.into_iter().map(|step| step.mechanism).collect_vec()
    };
    assert_eq!(built(""), ["both"]);
    assert_eq!(built("after = ['dear']"), ["dear", "both"]);
}
