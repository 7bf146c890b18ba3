//! The latency chains against closed forms and against their limits.

use proptest::prelude::*;

use crate::dependability::strategies::comparison::{Question, compare};
use crate::dependability::strategies::latency::{distributed, exponential, pessimistic, worst_latency, zero};
use crate::markov::Chain;
use crate::model::strategy::Strategy::{self, Carl, Duplex, Hybrid, InternalDuplex, Modular, SelfPurging};
use crate::testing::{assert_close, seeded};

const RATE: f64 = 1e-5;
const MISSION: f64 = 10.0;

fn with_latency(strategy: Strategy, rate: f64, latency: f64) -> f64 {
    exponential(strategy, rate, MISSION, latency).unwrap().unwrap()
}

#[test]
fn the_duplex_chain_is_a_sum_of_three_exponential_stages() {
    for (rate, latency) in [(0.01, 3.0), (0.2, 40.0)] {
        // A first fault, a second before the first surfaces, and then the error.
        let stages = [2.0 * rate, rate + 1.0 / latency, 1.0 / latency];
        let term = |stage: &f64| {
            let others = stages.iter().filter(|other| *other != stage);
            (-stage * MISSION).exp() * others.map(|other| other / (other - stage)).product::<f64>()
        };
        let expected = rate / stages[1] * (1.0 - stages.iter().map(term).sum::<f64>());
        assert_close(with_latency(Duplex, rate, latency), expected, 1e-9);
    }
}

#[test]
fn rare_faults_give_the_first_order_formula() {
    for latency in [0.5, 3.7, 50.0] {
        // With u = T/l, a pair of units fails with 2(λl)²(u − 2 + (u + 2)e^−u).
        let (rate, u): (f64, f64) = (1e-10, MISSION / latency);
        let pair = 2.0 * (rate * latency).powi(2) * (u - 2.0 + (u + 2.0) * (-u).exp());
        for (strategy, pairs) in [(Duplex, 1.0), (Hybrid(4), 3.0), (Hybrid(7), 3.0), (SelfPurging(4), 6.0)] {
            assert_close(with_latency(strategy, rate, latency), pairs * pair, 1e-6);
        }
    }
}

#[test]
fn a_vanishing_latency_leaves_only_exhaustion() {
    for strategy in [Hybrid(4), Hybrid(6), SelfPurging(4), SelfPurging(5)] {
        assert_close(with_latency(strategy, 0.01, 1e-12), zero(strategy, 0.1)[1], 1e-6);
    }
    // Five units, of which four fail: 5q⁴ − 4q⁵, which 1 − R would round to a multiple of 1.1e-16.
    let lost = -(-RATE * MISSION).exp_m1();
    assert_close(zero(Hybrid(5), RATE * MISSION)[1], 5.0 * lost.powi(4) - 4.0 * lost.powi(5), 1e-13);
}

#[test]
fn distributed_bounds_follow_the_published_formulas() {
    let l = 1.0;
    let t = MISSION;
    let x = RATE * MISSION;
    let square = RATE * RATE;
    let formulas = [
        (Duplex, 2.0 * square * l * (t - l)),
        (Hybrid(4), 6.0 * square * l * (t - l) + 4.0 * x.powi(3)),
        (Hybrid(5), 6.0 * square * l * (t - l) + 5.0 * x.powi(4)),
        (SelfPurging(4), 12.0 * square * l * (t - l) + 4.0 * x.powi(3)),
        (SelfPurging(5), 30.0 * square * RATE * l * t * (t - l) + 5.0 * x.powi(4)),
        (InternalDuplex, square * (t - l) * (t + l).powi(2) / (8.0 * (t - 3.0 * l))),
        (Carl, 4.0 * square * (t - l) * (t + 2.0 * l)),
    ];
    for (strategy, expected) in formulas {
        assert_close(distributed(strategy, x, l / t), expected, 1e-12);
    }
}

#[test]
fn weighted_latencies_give_the_weighted_mean_and_the_fleet_its_renewal_rate() {
    let ask = |latencies| {
        let question =
            Question { strategies: vec![Hybrid(4)], rate: RATE, mission: MISSION, latencies, coverage: Some(0.9) };
        compare(&question).unwrap()
    };
    let expected = 0.9 * with_latency(Hybrid(4), RATE, 1.0) + 0.1 * with_latency(Hybrid(4), RATE, 5.0);
    assert_close(ask(Some(vec![(1.0, 0.9), (5.0, 0.1)])).strategies[0].exponential.unwrap(), expected, 1e-12);

    // Sound, one latent fault, two; whenever an error surfaces the pair is renewed.
    let mut cycle = Chain::default();
    let surfacing = 1.0 / 3e4;
    cycle.push_state([(1, 2.0 * RATE)]);
    cycle.push_state([(0, surfacing), (2, RATE)]);
    cycle.push_state([(0, surfacing)]);
    assert_close(ask(Some(vec![(3e4, 1.0)])).fleet.exponential, cycle.long_run(0).unwrap()[2] * surfacing, 1e-12);
    assert_close(ask(None).fleet.exponential, 0.343 * RATE, 1e-3);
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn no_latency_is_worse_than_the_worst(family in 0..3_usize, units in 4..9_usize, rate in 1e-7..1e-3, latency in 0.01..30.0) {
        let strategy = [Modular(units), Hybrid(units), SelfPurging(units)][family];
        let worst = with_latency(strategy, rate, worst_latency(strategy, rate, MISSION).unwrap());
        assert!(with_latency(strategy, rate, latency) <= worst * (1.0 + 1e-9));
        assert!(worst <= pessimistic(strategy, rate * MISSION)[1] * (1.0 + 1e-9));
    }
}
