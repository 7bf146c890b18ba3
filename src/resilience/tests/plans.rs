//! Plans against trying every order, each weighed by forecasts of the edited models.

use itertools::Itertools;
use proptest::prelude::*;

use super::model::{INTERVAL, Odds, models};
use crate::Study;
use crate::error::Result;
use crate::model::application::Application;
use crate::options::PlanOptions;
use crate::resilience::change::forecast::UnprotectedCourse;
use crate::resilience::decisions::draws::Beliefs;
use crate::resilience::decisions::plan::{self, Plan, Terms};
use crate::resilience::engine::coherence::Coherence;
use crate::testing::{self, assert_close, seeded, shown};

/// The plan of applications in which nothing is uncertain.
fn plan(stated: &[Application], terms: Terms) -> Result<Plan> {
    plan::plan(&Beliefs { stated, priors: Vec::new() }, terms, 0)
}

const HORIZON: f64 = 9.0 * INTERVAL;

/// The unprotected share, as the sum over the stages of the difference of two forecasts.
fn by_forecasts(application: &Application, order: &[usize]) -> f64 {
    let (mut start, mut hours) = (0.0, 0.0);
    for done in 0..=order.len() {
        let end = order
            .get(done)
            .map_or(HORIZON, |own| HORIZON.min(start + application.catalog.mechanisms[*own].development_time.unwrap()));
        let until = |time: f64| {
            let own = Application { chosen_horizon: Some(time), ..application.using([&[0], &order[..done]].concat()) };
            if time > 0.0 {
                time * shown(UnprotectedCourse::new(&own, &shown(Coherence::new(&own)))).share()
            } else {
                0.0
            }
        };
        hours += until(end) - until(std::mem::replace(&mut start, end));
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
        let found = shown(plan(std::slice::from_ref(&application), Terms { budget: Some(f64::from(budget)), runs: 2, ..Terms::USUAL }));
        let orders = (0..=4).flat_map(|count| (1..5).permutations(count));
        let affordable = orders.filter(|order| order.iter().map(|own| model.mechanisms[*own].cost).sum::<f64>() <= f64::from(budget));
        let least = affordable.map(|order| by_forecasts(&application, &order)).fold(1.0, f64::min);
        let order = found.steps.iter().map(|own| application.catalog.mechanism(&own.mechanism).unwrap()).collect_vec();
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
    let found = shown(plan(&[testing::application(catalog, profile)], Terms::USUAL));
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
    let found = shown(plan(&[using("'old'"), using("")], Terms { runs: 2, ..Terms::USUAL }));
    // One of the two waits for three tenths of the horizon, unless it takes what the other has.
    assert_close(found.unprotected, 0.15, 1e-9);
    assert_eq!(found.if_shared.map(|own| (own.unprotected, own.cost)), Some((0.0, 0.0)));
}

#[test]
fn the_interval_of_a_plan_is_the_same_plan_at_the_ends_of_a_range() {
    let catalog = "[characteristics]\nDT = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'old'\nrequires = 'DT'\ntolerates = ['C']\n\
                   [[mechanisms]]\nname = 'new'\ntolerates = ['C']\ndevelopment_time = '300 h'";
    let planned = |lose: f64, more: &str| {
        let changes =
            format!("interval = '100 h'\nhorizon = '1000 h'\nparameters.DT = {{ gain = 0.2, lose = {lose} }}");
        let profile = format!("use = ['old']\n[initial]\nprofile = 'DT, C'\n[changes]\n{changes}\n{more}");
        shown(shown(Study::from_text(&profile, catalog)).plan(&PlanOptions { runs: 2, ..PlanOptions::default() }))
    };
    let found = planned(0.15, "[uncertainty]\n'changes.parameters.DT.lose' = [0.1, 0.2]").unprotected_interval.unwrap();
    for (end, lose) in found.into_iter().zip([0.1, 0.2]) {
        assert_close(end, planned(lose, "").unprotected, 0.04);
    }
}
