//! The failure chain against closed forms, and the two transient methods against each other.

use itertools::Itertools;
use proptest::prelude::*;

use super::model::{Model, Odds, models};
use crate::markov::projection::Precision;
use crate::markov::transient::Transient;
use crate::model::application::{Application, Policy};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::failure::explicit_chain::ExplicitChain;
use crate::resilience::failure::failure_chain::FailureChain;
use crate::resilience::failure::failure_runs;
use crate::resilience::failure::fragility::Window;
use crate::resilience::failure::reliability::{MergedChain, Reliability, reliability};
use crate::testing;
use crate::testing::{Sampled, assert_close, seeded, shown};

const RATE: f64 = 1e-4;

/// A duplex against crashes that requires DT, with more lines for its profile file.
fn duplex(more: &str, at: f64, window: Window) -> Reliability {
    let catalog = "[characteristics]\nDT = ''\n[faults]\nC = ''\n\
        [[mechanisms]]\nname = 'duplex'\nrequires = 'DT'\ntolerates = ['C']\nreplicas = { C = 2 }";
    let profile = format!("[initial]\nprofile = 'DT, C'\n[failures]\nrates = {{ C = '{RATE}/h' }}\n{more}");
    shown(reliability(&testing::application(catalog, &profile), Some(at), window, 1, MergedChain::Wanted))
}

#[test]
fn a_repaired_duplex_has_the_textbook_mttf_however_stiff() {
    for repair_time in [10.0, 1e-7] {
        let found = duplex(&format!("repair_time = '{repair_time} h'"), 1.0, Window::default());
        let mttf = (3.0 * RATE + 1.0 / repair_time) / (2.0 * RATE * RATE);
        assert_close(found.mttf_h, mttf, 1e-12);
        assert_close(found.weighted_mttf_h, mttf, 1e-12);

        // R(t) is a mix of two exponentials, whose rates are the roots of s² − (3λ + ρ)s + 2λ².
        let sum = 3.0 * RATE + 1.0 / repair_time;
        let fast = (sum + (sum * sum - 8.0 * RATE * RATE).sqrt()) / 2.0;
        let slow = 2.0 * RATE * RATE / fast;
        for point in found.curve {
            let expected = (fast * (-slow * point.at_h).exp() - slow * (-fast * point.at_h).exp()) / (fast - slow);
            assert_close(point.reliability, expected, 1e-9);
        }
    }
}

#[test]
fn two_of_three_has_the_textbook_mttf_and_a_composite_inherits_the_quorum() {
    let catalog = "[faults]\nC = ''\n[[mechanisms]]\nname = 'guarded'\ncomposes = ['TMR']\n\
                   [[mechanisms]]\nname = 'TMR'\ntolerates = ['C']\nreplicas = { C = 3 }\nquorum = 2";
    let profile = format!("[initial]\nprofile = 'C'\n[failures]\nrates = {{ C = '{RATE}/h' }}\nrepair_time = '10 h'");
    let solve = |catalog: &str| {
        shown(reliability(&testing::application(catalog, &profile), None, Window::default(), 1, MergedChain::Wanted))
    };
    assert_close(solve(catalog).mttf_h, (5.0 * RATE + 0.1) / (6.0 * RATE * RATE), 1e-12);
    assert!(solve(&catalog.replace("quorum = 2", "")).notes[0].contains("quorum"));
}

#[test]
fn an_unrepaired_duplex_has_the_corrected_hazard_rate_of_annex_3() {
    for at in [1e-6, 100.0, 20_000.0] {
        let found = duplex("", at, Window::default()).mission.unwrap();
        let lost = -(-RATE * at).exp_m1();
        assert_close(found.unreliability, lost * lost, 1e-10);
        assert_close(found.hazard_per_h, 2.0 * RATE * lost / (2.0 - (-RATE * at).exp()), 1e-10);
    }
}

#[test]
fn a_window_adds_the_difference_of_two_conditional_risks() {
    let found = duplex("", 1.0, Window { start: Some(2000.0), length: Some(500.0) }).fragility.unwrap();
    let survives = |time: f64| 1.0 - (-RATE * time).exp_m1().powi(2);
    assert_close(found.added_probability, survives(2500.0) / survives(2000.0) - (-RATE * 500.0).exp(), 1e-9);
}

#[test]
fn losing_the_assumption_for_good_gives_a_first_step_closed_form() {
    let changes = "[changes]\ninterval = '100 h'\n[changes.parameters]\nDT = { gain = 0, lose = 0.2 }";
    let loss = 0.2 / 100.0;
    let bare = 1.0 / RATE;
    let alone = (1.0 + loss * bare) / (RATE + loss);
    let both = (1.0 + 2.0 * RATE * alone + loss * bare) / (2.0 * RATE + loss);
    assert_close(duplex(changes, 1.0, Window::default()).mttf_h, both, 1e-12);
}

#[test]
fn an_unchecked_change_fails_the_service_in_place_of_leaving_it_bare() {
    let more = "unchecked = 0.3\n[changes]\ninterval = '100 h'\n[changes.parameters]\nDT = { gain = 0, lose = 0.2 }";
    let loss = 0.2 / 100.0;
    let bare = 0.7 / RATE;
    let alone = (1.0 + loss * bare) / (RATE + loss);
    let both = (1.0 + 2.0 * RATE * alone + loss * bare) / (2.0 * RATE + loss);
    assert_close(duplex(more, 1.0, Window::default()).mttf_h, both, 1e-12);
}

/// M0 needs two of four replicas if it tolerates the first fault, and M1 a coverage.
fn failing(model: &Model, switch: &str, policy: usize) -> Application {
    let [first, second] = [0, 1].map(|fault| format!("P{}", model.characteristic_count + fault));
    let catalog =
        model.catalog_text().replace("name = 'M0'", &format!("name = 'M0'\nreplicas = {{ {first} = 4 }}\nquorum = 2"));
    let catalog = catalog.replace("name = 'M1'", &format!("name = 'M1'\ncoverage = {{ {second} = 0.9 }}"));
    let unchecked = f64::from(model.initial[0]) / 20.0;
    let failures = format!(
        "[failures]\nrates = {{ {first} = '1e-4/h', {second} = '3e-6/h' }}\nrepair_time = '100 h'\nunchecked = {unchecked}"
    );
    Application {
        policy: Policy::ALL[policy],
        ..testing::application(&catalog, &(model.profile_text().replace("30 min", switch) + &failures))
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn the_operator_and_projection_equal_elimination_and_squaring(
        model in prop_oneof![Just(Odds::Sparse), Just(Odds::Slow)].prop_flat_map(|odds| models(2..=2, 2..=2, 2..=3, odds)),
        switch in prop_oneof![Just("30 min"), Just("5 ms"), Just("0 s")],
        policy in 0..3_usize,
    ) {
        let application = failing(&model, switch, policy);
        let large = shown(FailureChain::with_threshold(&application, &Coherence::of(&application).unwrap(), 0));
        let ExplicitChain { chain, start, failed, .. } = shown(ExplicitChain::new(&large.hazards));
        let precisions = [(Precision::FULL, 1e-6), (Precision::OF_DRAW, 1e-4)];
        for (precision, tolerance) in precisions {
            assert_close(shown(large.mttf(precision)), shown(chain.mean_time(start, failed)), tolerance);
        }
        let [projection, squaring] = [0, usize::MAX].map(|states| Transient::with_threshold(chain.clone(), start, failed, states));
        let iterated = shown(large.transient(10.0, 1e5));
        for (time, transient) in [10.0, 70.0, 3e3, 2e4, 1e5].into_iter().cartesian_product([&projection, &iterated]) {
            let found = shown(transient.at(time));
            let expected = squaring.at(time).unwrap();
            assert_close(found.absorbed, expected.absorbed, 1e-6);
            // The density is a difference of F, so its error goes with F / t.
            let floor = 0.01 * expected.absorbed / time;
            assert_close(found.density + floor, expected.density + floor, 1e-4);
        }
        for (time, (precision, tolerance)) in [70.0, 2e4].into_iter().cartesian_product(precisions) {
            assert_close(shown(large.unreliability(time, precision)), squaring.at(time).unwrap().absorbed, tolerance);
        }
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn simulated_missions_agree_with_the_chain(model in models(2..=2, 2..=2, 2..=3, Odds::Mixing), policy in 0..3_usize) {
        let application = failing(&model, "90 h", policy);
        let exact = shown(reliability(&application, Some(1500.0), Window::default(), 1, MergedChain::Wanted)).mission.unwrap().unreliability;
        shown(failure_runs::simulate(&application, 1500.0, 1)).unreliability.assert_near(exact);
    }
}
