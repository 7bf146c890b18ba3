//! Elimination against brute force, and the large engines against elimination.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use super::brute_force::{inconsistencies, long_run};
use super::model::{Changes, Group, INTERVAL, Model, Odds, models, switch_time};
use crate::basics::error::ErrorKind;
use crate::model::application::Policy;
use crate::model::changes::ChangeModel;
use crate::model::formula::Formula;
use crate::resilience::change::measures::Measures;
use crate::resilience::change::{first_inconsistency, policy, savings};
use crate::resilience::coverage::sensitivity;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::ConfigurationChain;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::state_space::Space;
use crate::resilience::engine::weighting::Weighting;
use crate::resilience::engine::{flows, iteration};
use crate::testing::{assert_close, seeded, shown};

fn measures(model: &Model, policy: Policy) -> Measures {
    let application = model.application();
    shown(Measures::exact(&application, &Coherence::of(&application).unwrap(), policy, true))
}

#[track_caller]
fn assert_same_flows(found: &DMatrix<f64>, expected: &DMatrix<f64>, tolerance: f64) {
    assert_eq!(found.shape(), expected.shape());
    for (found, expected) in found.iter().zip(expected) {
        assert_close(*found, *expected, tolerance);
    }
}

/// The flows by elimination.
fn eliminated(chain: &ConfigurationChain) -> DMatrix<f64> {
    let (.., flows) = chain.eliminate().unwrap();
    flows
}

/// What the iteration vouches for: the probability of each configuration, and of leaving it.
fn vouched(flows: &DMatrix<f64>) -> DMatrix<f64> {
    let leaving = flows.map_with_location(|from, to, flow| if from == to { 0.0 } else { flow }).column_sum();
    DMatrix::from_columns(&[flows.column_sum(), leaving])
}

fn any_odds(models: impl Fn(Odds) -> BoxedStrategy<Model>) -> impl Strategy<Value = Model> {
    prop_oneof![models(Odds::Mixing), models(Odds::Sparse), models(Odds::Stiff)]
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn measures_equal_their_definitions(model in any_odds(|odds| models(1..=3, 1..=2, 1..=3, odds).boxed()), is_sticky: bool) {
        let choices = model.first_choices();
        let flows = model.flows(is_sticky, |profile| choices[profile]);
        let found = measures(&model, if is_sticky { Policy::Sticky } else { Policy::Preferred });
        assert_same_flows(&found.flows, &flows, 1e-8);

        let switching = flows.map_with_location(|from, to, flow| flow * switch_time(from, to));
        let moves = flows.map_with_location(|from, to, flow| if from == to { 0.0 } else { flow });
        for (configuration, row) in found.configurations.iter().enumerate() {
            assert_close(row.mtti_h, INTERVAL * flows.row(configuration).sum() / moves.row(configuration).sum(), 1e-8);
            assert_close(row.mtri_h, switching.column(configuration).sum() / moves.column(configuration).sum(), 1e-8);
        }
        let rate = inconsistencies(&flows);
        let unprotected = flows.row(model.none()).sum();
        assert_close(found.system.mtti_h.unwrap(), INTERVAL * flows.rows(0, model.none()).sum() / rate, 1e-8);
        assert_close(found.system.mtri_h, (INTERVAL * unprotected + switching.sum()) / rate, 1e-8);
        assert_close(found.system.mtbi_h.unwrap(), (INTERVAL + switching.sum()) / rate, 1e-8);
    }

    #[test]
    fn the_first_inconsistency_solves_its_linear_system(model in models(1..=3, 1..=2, 1..=3, Odds::Mixing), is_sticky: bool) {
        let choices = model.first_choices();
        let (states, transitions) = model.chain(is_sticky, |profile| choices[profile]);
        let kept = states.iter().positions(|state| state.configuration == states[0].configuration).collect_vec();
        let events = if states[0].configuration == model.none() {
            0.0
        } else if kept.len() == states.len() {
            f64::INFINITY
        } else {
            let system = DMatrix::identity(kept.len(), kept.len()) - transitions.select_rows(&kept).select_columns(&kept);
            system.lu().solve(&DVector::repeat(kept.len(), 1.0)).unwrap()[0]
        };
        let found = measures(&model, if is_sticky { Policy::Sticky } else { Policy::Preferred });
        assert_close(found.system.first_inconsistency_h.unwrap(), INTERVAL * events, 1e-8);
    }

    #[test]
    fn the_published_method_draws_each_profile_afresh(model in models(1..=3, 1..=2, 1..=3, Odds::Sparse)) {
        let mut shares = DVector::<f64>::zeros(model.none() + 1);
        for (choice, share) in model.first_choices().into_iter().zip(long_run(&model.matrix(), model.origin())) {
            shares[choice] += share;
        }
        let application = model.application();
        let found = Measures::published(&application, &Coherence::of(&application).unwrap()).unwrap();
        assert_same_flows(&found.flows, &(&shares * shares.transpose()), 1e-9);
    }

    #[test]
    fn the_optimal_policy_is_the_best_of_all_rules(model in any_odds(|odds| models(2..=2, 1..=2, 2..=3, odds).boxed())) {
        let options = |(profile, first): (Vec<u8>, usize)| if first < model.trivial() { (0..model.trivial()).filter(|mechanism| model.holds(*mechanism, &profile)).collect() } else { vec![first] };
        let options = model.profiles().into_iter().zip(model.first_choices()).map(options).collect_vec();
        prop_assume!((2.0..=32.0).contains(&options.iter().map(|options| options.len() as f64).product::<f64>()));
        let rates = options.into_iter().multi_cartesian_product().map(|rule| inconsistencies(&model.flows(true, |profile| rule[profile])));
        let rates = rates.collect_vec();
        let found = measures(&model, Policy::Optimal);
        let best = rates.iter().copied().fold(f64::INFINITY, f64::min);
        let rate = inconsistencies(&found.flows);
        assert!(rate <= rates[0] * (1.0 + 1e-6), "{rate:e} is worse than sticky, {:e}", rates[0]);
        // A rule that rounding leaves in doubt says so.
        if found.notes.is_empty() {
            assert_close(rate, best, 1e-6);
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn iteration_is_right_or_says_that_it_did_not_converge(
        (mixes, model) in prop_oneof![Just(Odds::Mixing), Just(Odds::Sparse), Just(Odds::Slow), Just(Odds::Stiff)]
            .prop_flat_map(|odds| (Just(odds != Odds::Stiff), models(3..=5, 1..=2, 2..=5, odds)))
    ) {
        prop_assume!(!matches!(model.changes, Changes::Uniform));
        let application = model.application();
        let coherence = Coherence::of(&application).unwrap();
        let chain = ConfigurationChain::sticky(&application, &coherence).unwrap();
        let dense = eliminated(&chain);
        match iteration::LongRun::new(&chain, &Mixture::long_run(&application).unwrap()).map(|solved| solved.flows) {
            Ok(found) => assert_same_flows(&vouched(&found), &vouched(&dense), 2e-6),
            Err(error) => {
                assert!(error.kind() == ErrorKind::OutOfReach && error.to_string().contains("did not converge"));
                assert!(!mixes, "only a stiff chain may be refused");
            }
        }

        let space = Space::new(&application, coherence.diagram.order(), &[&coherence.functions[0]]).unwrap();
        let members = space.members(&coherence.functions[0]);
        match first_inconsistency::by_iteration(&space, &members) {
            Ok(events) => assert_close(events, first_inconsistency::by_elimination(&space, &members).unwrap(), 1e-6),
            Err(error) => assert!(!mixes && error.kind() == ErrorKind::OutOfReach),
        }
    }

    #[test]
    fn pairs_of_nodes_and_vectors_equal_elimination(model in any_odds(|odds| models(3..=5, 1..=2, 2..=5, odds).boxed())) {
        let application = model.application();
        let coherence = Coherence::of(&application).unwrap();
        let dense = eliminated(&ConfigurationChain::sticky(&application, &coherence).unwrap().into_preferred());
        assert_same_flows(&flows::preferred(&application, &coherence).unwrap(), &dense, 1e-9);
        if let ChangeModel::Independent(matrices) = &application.changes().unwrap().model {
            assert_same_flows(&flows::preferred_by_pairs(&application, &coherence, matrices).unwrap(), &dense, 1e-9);
        }
    }

    #[test]
    fn the_iterated_rule_equals_that_by_elimination(model in prop_oneof![Just(Odds::Mixing), Just(Odds::Slow)].prop_flat_map(|odds| models(3..=4, 2..=2, 3..=5, odds))) {
        let application = model.application();
        let mut by_values = ConfigurationChain::sticky(&application, &Coherence::of(&application).unwrap()).unwrap();
        let mut by_policies = by_values.clone();
        let residual = savings::iterate(&mut by_values).unwrap();
        assert!(residual < 1e-12, "{residual}");
        policy::policy_iteration(&mut by_policies).unwrap();
        let [found, expected] = [by_values, by_policies].map(|chain| inconsistencies(&eliminated(&chain)));
        assert_close(found, expected, 1e-6);
    }

    #[test]
    fn elasticities_equal_differences_of_brute_force(model in models(2..=3, 1..=2, 2..=4, Odds::Mixing)) {
        let Changes::Independent(groups) = &model.changes else { return Ok(()) };
        let choices = model.first_choices();
        let figures = |factor: f64| {
            let mut groups: Vec<Group> = groups.clone();
            let row = &mut groups[0].matrix[0];
            row[0] -= row[1] * (factor - 1.0);
            row[1] *= factor;
            let flows = Model { changes: Changes::Independent(groups), ..model.clone() }.flows(true, |profile| choices[profile]);
            [flows.rows(0, model.none()).sum() / inconsistencies(&flows), flows.row(model.none()).sum()]
        };
        let above = figures(1.0001);
        let below = figures(1.0 / 1.0001);
        let found = sensitivity::sensitivity(&model.application(), &Formula::TRUE, false, Weighting::Uniform).unwrap().elasticities.unwrap();
        for (figure, found) in [found[0].mtti.unwrap(), found[0].unprotected].into_iter().enumerate() {
            let expected = (above[figure] / below[figure]).ln() / (2.0 * 1.0001_f64.ln());
            assert_close(found.0 + 10.0, expected + 10.0, 1e-6);
        }
    }
}
