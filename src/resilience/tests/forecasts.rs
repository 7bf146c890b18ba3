//! The forecast against the exponential of the whole matrix, and against simulation.

use itertools::Itertools;
use nalgebra::DMatrix;
use proptest::prelude::*;
use rand::SeedableRng;

use super::brute_force::{Flow, flow};
use super::model::{INTERVAL, Model, Odds, models, switch_time};
use crate::basics::statistics::{Quotient, Random};
use crate::model::application::{Application, Policy};
use crate::model::changes::ChangeModel;
use crate::resilience::change::forecast::forecast;
use crate::resilience::change::forecast_runs::simulate;
use crate::resilience::engine::sparse_walk;
use crate::resilience::engine::timeline::Timeline;
use crate::testing::{Sampled, assert_close, seeded, shown};

pub fn living(model: &Model, events: f64) -> Application {
    Application { chosen_horizon: Some(events * INTERVAL), ..model.application() }
}

/// The matrix exponential has an absolute error, so a tiny figure is held to that.
#[track_caller]
pub fn assert_agrees(found: f64, expected: f64) {
    assert_close(found + 1e-3, expected + 1e-3, 1e-9);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_figure_equals_that_of_the_whole_matrix(model in models(1..=3, 1..=2, 1..=3, Odds::Sparse), is_sticky: bool, events in 0.1..40.0_f64) {
        let choices = model.first_choices();
        let (states, transitions) = model.chain(is_sticky, |profile| choices[profile]);
        let policy = if is_sticky { Policy::Sticky } else { Policy::Preferred };
        let found = shown(forecast(&Application { policy, ..living(&model, events) }, 1));
        let Flow { at_end, spent } = flow(&transitions, events);
        let none = model.none();
        let total = |figure: &dyn Fn(usize, usize) -> f64| -> f64 {
            let pairs = (0..states.len()).cartesian_product(0..states.len());
            pairs.map(|(from, to)| spent[(0, from)] * transitions[(from, to)] * figure(states[from].configuration, states[to].configuration)).sum()
        };
        assert_agrees(found.unprotected, total(&|from, _| f64::from(from == none)) / events);
        assert_agrees(found.inconsistencies.unwrap(), total(&|from, to| f64::from(from != none && to != from)));
        assert_agrees(found.resilience.unwrap(), total(&|from, to| f64::from(from != none && to == from)) / events);
        assert_agrees(found.switching_h.unwrap(), total(&switch_time));
        let in_none = states.iter().positions(|state| state.configuration == none).map(|state| at_end[(0, state)]).sum();
        assert_agrees(found.curve.last().unwrap().unprotected, in_none);

        let left = |is_kept: &dyn Fn(usize) -> bool| {
            let kept = states.iter().positions(|state| is_kept(state.configuration)).collect_vec();
            if states[0].configuration == none { 1.0 } else { 1.0 - flow(&transitions.select_rows(&kept).select_columns(&kept), events).at_end.row(0).sum() }
        };
        assert_agrees(found.probability_unprotected.unwrap(), left(&|configuration| configuration != none));
        assert_agrees(found.probability_inconsistency.unwrap(), left(&|configuration| configuration == states[0].configuration));
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn simulated_lives_agree_under_every_policy(model in models(2..=3, 2..=2, 2..=3, Odds::Mixing), policy in 0..3_usize) {
        let application = Application { policy: Policy::ALL[policy], ..living(&model, 4.0) };
        let exact = shown(forecast(&application, 1));
        let timeline = shown(Timeline::of(&application));
        let simulated = shown(simulate(&application, &timeline, &timeline.curve_times(), 1));
        simulated.curve[20].assert_near(exact.curve[20].probability_unprotected.unwrap());
        simulated.probability_inconsistency.assert_near(exact.probability_inconsistency.unwrap());
        simulated.inconsistencies.assert_near(exact.inconsistencies.unwrap());
        simulated.resilience.assert_near(exact.resilience.unwrap());
        simulated.switching_h.assert_near(exact.switching_h.unwrap());
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn thousands_of_quiet_releases_give_the_figures_of_the_whole_matrix(model in models(1..=2, 1..=2, 1..=2, Odds::Slow), events in 500.0..5000.0_f64) {
        let choices = model.first_choices();
        let (states, transitions) = model.chain(true, |profile| choices[profile]);
        let found = shown(forecast(&living(&model, events), 1));
        let Flow { at_end, spent } = flow(&transitions, events);
        let in_none = |masses: &DMatrix<f64>| -> f64 {
            states.iter().positions(|state| state.configuration == model.none()).map(|state| masses[(0, state)]).sum()
        };
        assert_close(found.unprotected + 1e-3, in_none(&spent) / events + 1e-3, 1e-7);
        assert_close(found.curve.last().unwrap().unprotected + 1e-3, in_none(&at_end) + 1e-3, 1e-7);
        let pairs = (0..states.len()).cartesian_product(0..states.len());
        let switching: f64 = pairs.map(|(from, to)| spent[(0, from)] * transitions[(from, to)] * switch_time(states[from].configuration, states[to].configuration)).sum();
        assert_close(found.switching_h.unwrap() + 1e-3, switching + 1e-3, 1e-7);
    }
}

#[test]
fn two_applications_that_lose_protection_for_good_have_closed_forms() {
    let catalog =
        "[characteristics]\nDT = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\nrequires = 'DT'\ntolerates = ['C']";
    let losing = |(criticality, interval): (u32, u32)| {
        let changes =
            format!("interval = '{interval} h'\nhorizon = '5000 h'\nparameters.DT = {{ gain = 0, lose = 0.01 }}");
        crate::testing::application(
            catalog,
            &format!("criticality = {criticality}\n[initial]\nprofile = 'DT, C'\n[changes]\n{changes}"),
        )
    };
    let found = shown(crate::resilience::change::joint_forecast::joint_forecast(&[(1, 10), (3, 400)].map(losing), 1));
    let share = |rate: f64| 1.0 + (-rate * 5000.0).exp_m1() / (rate * 5000.0);
    assert_agrees(found.unprotected, 0.25 * share(1e-3) + 0.75 * share(2.5e-5));
    assert_agrees(found.any_unprotected, share(1e-3 + 2.5e-5));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn lives_that_skip_quiet_events_have_the_exact_mean(model in models(1..=3, 1..=2, 1..=3, Odds::Sparse), events in 0.5..20.0_f64) {
        let application = living(&model, events);
        prop_assume!(matches!(shown(application.changes()).model, ChangeModel::Independent(_)));
        let mut random = Random::seed_from_u64(1);
        let timeline = shown(Timeline::of(&application));
        let life = |_| sparse_walk::unprotected_share(&application, &application.initial, &timeline, &mut random);
        Quotient::of((0..4000).map(life)).share().assert_near(shown(forecast(&application, 1)).unprotected);
    }
}
