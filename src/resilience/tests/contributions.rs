//! Contributions against the mean gain over every order of adding the mechanisms.

use itertools::Itertools;
use proptest::prelude::*;

use super::model::{Condition, Model, Odds, condition, models};
use crate::input::parameter_formula;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::resilience::coverage::contribution::contributions;
use crate::resilience::coverage::sensitivity::sensitivity;
use crate::resilience::engine::counted::CountedEras;
use crate::resilience::engine::weighting::Weighting;
use crate::testing::{self, assert_close, seeded, shown};

const MECHANISMS: usize = 5;
const STACKS: [&str; 3] = [
    "",
    "[[stacks]]\nof = ['M0', 'M1', 'M2', 'M3']",
    "[[stacks]]\nof = ['M0', 'M1', 'M2']\n[[stacks]]\nof = ['M2', 'M3']\n[[stacks]]\nof = ['M4', 'M0']",
];
const PLANNED: &str = "[[planned]]\nat = '1000 h'\nretire = ['M1']\nset = 'P0=1'\n[[planned]]\nat = '2000 h'\nadd = ['M1']\nretire = ['M2']";

fn cases() -> impl Strategy<Value = (Model, Condition, &'static str, Weighting)> {
    let weights = proptest::sample::select(&[Weighting::Uniform, Weighting::LongRun, Weighting::Horizon][..]);
    let filtered = models(1..=3, 2..=3, MECHANISMS..=MECHANISMS, Odds::Mixing)
        .prop_flat_map(|model| (Just(model.clone()), condition(model.levels)));
    (filtered, proptest::sample::select(&STACKS[..]), weights)
        .prop_map(|((model, filter), stacks, weights)| (model, filter, stacks, weights))
}

fn application(model: &Model, stacks: &str) -> Application {
    let profile = model.profile_text().replace("[changes]\n", "[changes]\nhorizon = '3000 h'\n");
    testing::application(&(model.catalog_text() + stacks), &format!("{profile}\n{PLANNED}"))
}

/// The ratio of each subset of the mechanisms, by bit, profile by profile. Each era has those of them that it uses.
fn ratios_of_subsets(model: &Model, filter: &Condition, eras: &CountedEras<'_>) -> Vec<f64> {
    let mut covered = vec![0.0; 1 << MECHANISMS];
    let mut counting = 0.0;
    for (era, _) in &eras.0 {
        let application = &era.application;
        let in_use = |bits: usize| {
            application.in_use.iter().copied().filter(|place| *place < MECHANISMS && bits >> place & 1 == 1).collect()
        };
        let subsets = (0..covered.len()).map(|bits| application.using(in_use(bits))).collect_vec();
        for profile in &model.profiles() {
            if filter.holds(profile) && !application.catalog.is_trivial(profile) {
                let weight = era.mixture.at(&application.values(profile));
                counting += weight;
                for (covered, subset) in covered.iter_mut().zip(&subsets) {
                    *covered += weight * f64::from(!subset.is_unprotected(profile));
                }
            }
        }
    }
    covered.into_iter().map(|weight| weight / counting).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn contributions_are_mean_gains_over_all_orders((model, filter, stacks, weights) in cases()) {
        let application = application(&model, stacks);
        let formula = shown(parameter_formula(&application.catalog, "filter", &filter.text()));
        let eras = shown(CountedEras::new(&application, &formula, weights));
        let ratios = ratios_of_subsets(&model, &filter, &eras);
        let orders = (0..MECHANISMS).permutations(MECHANISMS).collect_vec();
        let mut gains = [0.0; MECHANISMS];
        for order in &orders {
            let mut before = 0;
            for mechanism in order {
                gains[*mechanism] += (ratios[before | 1 << mechanism] - ratios[before]) / orders.len() as f64;
                before |= 1 << mechanism;
            }
        }

        let found = shown(sensitivity(&application, &formula, false, weights));
        assert_eq!(found.mechanisms.len(), MECHANISMS);
        for (row, gain) in found.mechanisms.iter().zip(gains) {
            assert_close(row.contribution, gain, 1e-8);
            assert_eq!(row.contribution_interval, None);
        }
        assert_close(found.reference, found.mechanisms.iter().map(|row| row.contribution.0).sum(), 1e-10);
    }
}

proptest! {
    #![proptest_config(seeded(9))]

    #[test]
    fn sampled_contributions_are_near_the_exact_ones_and_have_their_sum((model, _, stacks, weights) in cases()) {
        let application = application(&model, stacks);
        let all = shown(weights.with_all_lineups(&application));
        let eras = shown(CountedEras::new(&application, &Formula::TRUE, weights));
        prop_assume!(eras.ratio(weights).0 > 0.0);
        let [sampled, exact] = [0, usize::MAX].map(|steps| shown(contributions(&all, &eras, &Formula::TRUE, steps)));
        for (sampled, exact) in sampled.iter().zip(exact) {
            let [low, high] = sampled.interval.unwrap();
            assert!(high - low < 0.015);
            assert!((sampled.value.0 - exact.value.0).abs() <= high - low + 1e-9, "{low} to {high}: {:?}", exact.value);
        }
        assert_close(eras.ratio(weights), sampled.iter().map(|row| row.value.0).sum(), 1e-9);
    }
}
