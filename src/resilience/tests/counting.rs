//! The decision diagrams against enumeration.

use itertools::Itertools;
use proptest::prelude::*;

use super::brute_force::long_run;
use super::model::{Condition, Model, Odds, condition, models};
use crate::input::parameter_formula;
use crate::model::formula::Formula;
use crate::resilience::change::profile_chain;
use crate::resilience::coverage::{explain, ratio, sensitivity};
use crate::resilience::engine::weighting::Weighting;
use crate::testing;
use crate::testing::{assert_close, seeded};

fn filtered(models: impl Strategy<Value = Model>) -> impl Strategy<Value = (Model, Condition)> {
    models.prop_flat_map(|model| (Just(model.clone()), condition(model.levels)))
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn ratios_and_sensitivities_equal_enumeration((model, filter) in filtered(models(1..=5, 1..=3, 1..=5, Odds::Sparse))) {
        let mut application = model.application();
        application.changes = None;
        let formula = parameter_formula(&application.catalog, "filter", &filter.text()).unwrap();
        let all = (0..model.trivial()).collect_vec();
        let passes = |profile: &[u8]| filter.holds(profile);

        let (covered, profiles) = model.count(&all, passes);
        let found = ratio::ratio(&application, &formula).unwrap();
        assert_eq!((found.covered, found.profiles), (covered.to_string(), profiles.to_string()));
        let uncovered = explain::list(&application, &formula, true).unwrap().count();
        assert_eq!(uncovered as f64, profiles - covered);

        let found = sensitivity::sensitivity(&application, &formula, true, Weighting::Uniform).unwrap();
        let number = |name: &String| name[1..].parse::<usize>().unwrap();
        assert_eq!(found.parameters.len(), model.levels.iter().map(|count| usize::from(*count)).sum::<usize>());
        for row in found.parameters {
            let fixed = |profile: &[u8]| passes(profile) && profile[number(&row.name)] == row.value;
            assert_close(row.ratio, model.ratio(&all, fixed), 1e-12);
        }
        for (mechanism, row) in found.mechanisms.iter().enumerate() {
            let others = all.iter().copied().filter(|other| *other != mechanism).collect_vec();
            assert_close(row.ratio_alone, model.ratio(&[mechanism], passes), 1e-12);
            assert_close(row.ratio_without, model.ratio(&others, passes), 1e-12);
        }
        let subsets = found.subsets.unwrap();
        assert_eq!(subsets.len(), (1 << all.len()) - 1);
        for subset in subsets {
            assert_close(subset.ratio, model.ratio(&subset.mechanisms.iter().map(number).collect_vec(), passes), 1e-12);
        }
    }

    #[test]
    fn distributions_equal_powers_of_the_matrix(model in models(1..=3, 1..=2, 1..=3, Odds::Stiff), events in 0..6_u32) {
        let application = model.application();
        let matrix = model.matrix();
        let profiles = model.profiles();
        let shares = long_run(&matrix, model.origin());
        let mass = |shares: &[f64], includes: &dyn Fn(usize) -> bool| -> f64 {
            let choices = profiles.iter().map(|profile| model.first_choice(profile));
            choices.zip(shares).map(|(choice, share)| share * f64::from(includes(choice))).sum()
        };
        let next_change = |from: usize| mass(matrix.row(from).transpose().as_slice(), &|choice| choice != model.none());

        let found = ratio::ratio(&application, &Formula::TRUE).unwrap();
        let covered = mass(&shares, &|choice| choice < model.trivial());
        assert_close(found.long_run_ratio.unwrap(), covered / mass(&shares, &|choice| choice != model.trivial()), 1e-9);
        assert_close(found.next_change_ratio.unwrap(), next_change(model.origin()), 1e-12);

        let [limit, later] = [None, Some(events.into())].map(|after| profile_chain::profile_chain(&application, after, None, false).unwrap());
        let power = matrix.pow(events);
        for profile in 0..profiles.len() {
            assert_close(limit.profiles[profile].probability, shares[profile], 1e-9);
            assert_close(limit.profiles[profile].next_change_ratio, next_change(profile), 1e-12);
            assert_close(later.profiles[profile].probability, power[(model.origin(), profile)], 1e-12);
        }
    }
}

#[test]
fn counts_stay_exact_past_the_integers_of_a_float() {
    let characteristics = (0..99).map(|index| format!("A{index} = ''\n")).join("");
    let either = (0..99).map(|index| format!("A{index}")).join(" | ");
    let catalog = format!(
        "[characteristics]\n{characteristics}[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\nrequires = '{either}'\ntolerates = ['C']"
    );
    let found = ratio::ratio(&testing::application(&catalog, ""), &Formula::TRUE).unwrap();
    assert_eq!([found.profiles, found.covered], [1_u128 << 99, (1 << 99) - 1].map(|count| count.to_string()));
}
