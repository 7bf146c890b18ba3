//! Simulation and fitting against the exact values.

use itertools::Itertools;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use super::model::{Odds, models};
use crate::basics::statistics::{Estimate, Random};
use crate::model::application::{Application, Policy};
use crate::model::history::{History, Release};
use crate::resilience::change::fit::fit;
use crate::resilience::change::measures::Measures;
use crate::resilience::change::simulate::{SimulationPlan, WarmUp, simulate};
use crate::resilience::engine::coherence::Coherence;
use crate::testing;
use crate::testing::{Sampled, assert_close, seeded};

const USUAL_PLAN: SimulationPlan = SimulationPlan { runs: 1000, events: 1000, warm_up: 200, seed: 1 };

fn monthly() -> Application {
    let profile = include_str!("../../../profiles/monthly-updates.toml").replacen("\ncatalog =", "\n# catalog =", 1);
    crate::testing::application(include_str!("../../../ftm-catalog/three-parameters.toml"), &profile)
}

/// Each simulated figure with its exact value.
fn paired(application: &Application, plan: SimulationPlan) -> [(Estimate, f64); 6] {
    let coherence = Coherence::of(application).unwrap();
    let exact = Measures::exact(application, &coherence, application.policy, false).unwrap().system;
    let found = simulate(std::slice::from_ref(application), &[], plan, WarmUp::Planned).unwrap().system;
    [
        (found.unprotected, exact.unprotected),
        (found.resilience, exact.resilience.unwrap()),
        (found.mtti_h, exact.mtti_h.unwrap()),
        (found.mtri_h, exact.mtri_h),
        (found.mtbi_h, exact.mtbi_h.unwrap()),
        (found.first_inconsistency_h, exact.first_inconsistency_h.unwrap()),
    ]
    .map(|(estimate, exact)| (estimate, exact.0))
}

#[test]
fn intervals_cover_the_exact_values_at_their_stated_rate() {
    let application = monthly();
    let mut hits = [0; 6];
    for seed in 0..300 {
        let figures = paired(&application, SimulationPlan { runs: 100, events: 150, warm_up: 40, seed });
        for (hits, (estimate, exact)) in hits.iter_mut().zip(figures) {
            *hits += u32::from((estimate.low.0..=estimate.high.0).contains(&exact));
        }
    }
    // 95 % of 300 is 285, with a standard deviation of 3.8.
    assert!(hits.iter().all(|hits| (271..=296).contains(hits)), "{hits:?}");
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn simulation_agrees_under_every_model_and_policy(model in models(2..=3, 2..=2, 2..=3, Odds::Mixing), policy in 0..3_usize) {
        let application = Application { policy: Policy::ALL[policy], ..model.application() };
        let figures = paired(&application, SimulationPlan { runs: 200, events: 500, warm_up: 100, seed: 1 });
        let [(_, unprotected), ..] = figures;
        prop_assume!(unprotected > 0.01 && unprotected < 0.99);
        for (estimate, exact) in figures {
            estimate.assert_near(exact);
        }
    }
}

#[test]
fn a_model_too_wide_for_tables_agrees_too() {
    let names = (0..30).map(|index| format!("A{index}")).collect_vec();
    let catalog = format!(
        "[characteristics]\n{}[faults]\nC = ''\n\
         [[mechanisms]]\nname = 'M'\nrequires = 'A0 & A1'\ntolerates = ['C']\n\
         [[mechanisms]]\nname = 'N'\nrequires = 'A1 | A29'\ntolerates = ['C']",
        names.iter().map(|name| format!("{name} = ''\n")).join("")
    );
    let changes = names.iter().map(|name| format!("{name} = {{ gain = 0.3, lose = 0.2 }}\n")).join("");
    let profile = format!(
        "[initial]\nprofile = 'A0, A1, C'\n[changes]\ninterval = '1 h'\n[changes.parameters]\n{changes}C = {{ gain = 0.5, lose = 0.1 }}"
    );
    for policy in [Policy::Sticky, Policy::Preferred] {
        let application = Application { policy, ..testing::application(&catalog, &profile) };
        for (estimate, exact) in paired(&application, SimulationPlan { runs: 300, ..USUAL_PLAN }) {
            estimate.assert_near(exact);
        }
    }
}

#[test]
fn independent_applications_are_all_protected_with_the_product_of_their_shares() {
    let first = monthly();
    let mut second = monthly();
    second.changes.as_mut().unwrap().interval = 300.0;
    let found = simulate(&[first, second], &[], USUAL_PLAN, WarmUp::Planned).unwrap();
    // Each is unprotected without determinism (2/3) and with value faults (1/2).
    found.all_protected.unwrap().assert_near((2.0 / 3.0_f64).powi(2));
}

#[test]
fn a_fit_recovers_the_probabilities_of_a_long_history() {
    let truth = [[0.1, 0.2], [0.6, 0.05], [0.3, 0.3]];
    let mut random = Random::seed_from_u64(1);
    let mut profile = vec![1, 1, 0];
    let release = |index: u32| {
        for (level, odds) in profile.iter_mut().zip(truth) {
            *level ^= u8::from(random.random_bool(odds[usize::from(*level)]));
        }
        Release { at: 720.0 * f64::from(index), label: String::new(), profile: profile.clone(), known: vec![true; 3] }
    };
    let history = History {
        name: String::new(),
        first_date: 0.0,
        releases: (0..100_000).map(release).collect(),
        logged: vec![true; 3],
    };
    let found = fit(&monthly().catalog, history).unwrap();
    assert_close(found.interval_h, 720.0, 1e-12);
    for (parameter, [gain, lose]) in found.parameters.iter().zip(truth) {
        assert_close(parameter.gain.unwrap(), gain, 0.04);
        assert_close(parameter.lose.unwrap(), lose, 0.04);
        for (transition, truth) in parameter.transitions.iter().zip([gain, lose]) {
            transition.estimate.assert_near(truth);
        }
    }
}

#[test]
fn the_default_warm_up_keeps_the_intervals_true_on_a_slow_model() {
    let catalog = "characteristics = { DT = '', HW = '' }\nfaults.C = ''\n\
                   mechanisms = [{ name = 'A', requires = 'DT', tolerates = ['C'] }, { name = 'B', requires = 'HW', tolerates = ['C'] }]";
    let profile = "initial.profile = 'DT, HW, C'\n[changes]\ninterval = '1 h'\n\
                   parameters = { DT = { gain = 0.003, lose = 0.002 }, HW = { gain = 0.3, lose = 0.004 } }";
    let application = testing::application(catalog, profile);
    let covers = |plan: SimulationPlan| {
        let is_hit = |seed: &u64| {
            let [_unprotected, _resilience, (mtti, exact), ..] =
                paired(&application, SimulationPlan { seed: *seed, ..plan });
            (mtti.low.0..=mtti.high.0).contains(&exact)
        };
        (0..60).filter(is_hit).count()
    };
    let cold = SimulationPlan { runs: 300, events: 300, warm_up: 0, seed: 0 };
    let warm = simulate(std::slice::from_ref(&application), &[], cold, WarmUp::AsNeeded { affordable: f64::INFINITY })
        .unwrap()
        .plan;
    assert!(warm.warm_up == 5000 && covers(warm) >= 52 && covers(cold) < 45, "{} {}", covers(warm), covers(cold));
}

/// Each of two applications needs 60 of CPU whenever it has its fault, which is half of the time.
fn rivals() -> [Application; 2] {
    let catalog = "[characteristics]\nCPU = { amounts = [0, 60] }\n[faults]\nC = ''\n\
                   [[mechanisms]]\nname = 'M'\ntolerates = ['C']\nneeds = { CPU = 60 }";
    [("first", 1, "[]"), ("second", 2, "[{ at = '5 h', set = '!C' }]")].map(|(name, criticality, events)| {
        let changes = "[changes]\ninterval = '1 d'\nparameters.C = { gain = 0.3, lose = 0.3 }";
        let scenario = format!("[[scenarios]]\nname = 'relief'\nevents = {events}");
        crate::testing::application(
            catalog,
            &format!(
                "name = '{name}'\npolicy = 'preferred'\ncriticality = {criticality}\n[initial]\nprofile = 'CPU, C'\n{changes}\n{scenario}"
            ),
        )
    })
}

#[test]
fn a_pool_serves_the_most_critical_first_and_the_other_once_it_is_freed() {
    let played = crate::resilience::change::scenario::scenarios(&rivals(), &[("CPU".to_owned(), 100.0)], Some(9.0))
        .unwrap()
        .scenarios
        .remove(0);
    assert_eq!([&played.starts[0].configuration, &played.starts[1].configuration], ["none", "M"]);
    let restored = &played.events[0].restored[0];
    assert_eq!((&restored.application[..], &restored.configuration[..], played.unprotected_h), ("first", "M", 5.0));
}

#[test]
fn with_room_for_one_somebody_is_unprotected_exactly_while_both_have_the_fault() {
    let unprotected = |amount: f64| {
        simulate(&rivals(), &[("CPU".to_owned(), amount)], USUAL_PLAN, WarmUp::Planned).unwrap().system.unprotected
    };
    unprotected(100.0).assert_near(0.25);
    unprotected(59.0).assert_near(0.75);
    assert_eq!(unprotected(120.0).mean.0, 0.0);
}
