//! Advice by time, checked by editing the model and by trying every conjunction.

use itertools::Itertools;
use nalgebra::DMatrix;
use proptest::prelude::*;

use super::brute_force::{flow, long_run};
use super::forecasts::{assert_agrees, living};
use super::model::{Changes, Condition, Mechanism, Model, Odds, condition, models};
use crate::input::parameter_formula;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::resilience::coverage::sensitivity::sensitivity;
use crate::resilience::decisions::suggest::by_ratio::suggest;
use crate::resilience::decisions::suggest::by_time::advise;
use crate::resilience::decisions::suggest::candidates::StepKind;
use crate::resilience::engine::weighting::Weighting;
use crate::testing::{self, seeded, shown};

const EVENTS: f64 = 12.0;

fn shares(matrix: &DMatrix<f64>, origin: usize, weights: Weighting) -> Vec<f64> {
    match weights {
        Weighting::Horizon => flow(matrix, EVENTS).spent.row(origin).iter().map(|events| events / EVENTS).collect(),
        _ => long_run(matrix, origin),
    }
}

fn unprotected(model: &Model, shares: &[f64], is_covered: impl Fn(&[u8]) -> bool) -> f64 {
    let profiles = model.profiles().into_iter().zip(shares);
    profiles.filter(|(profile, _)| !model.is_trivial(profile) && !is_covered(profile)).map(|(_, share)| share).sum()
}

/// The whole matrix once the parameter, with its group, stays wherever it would have broken the condition.
fn guaranteed(model: &Model, condition: &Formula) -> (DMatrix<f64>, usize) {
    let parameter = condition.variables()[0];
    let profiles = model.profiles();
    let before = model.matrix();
    let group = match &model.changes {
        Changes::Independent(groups) => {
            groups.iter().find(|group| group.parameters.contains(&parameter)).unwrap().parameters.clone()
        }
        _ => vec![parameter],
    };
    let number_of = |profile: &[u8]| profiles.iter().position(|other| other == profile).unwrap();
    let mut matrix = DMatrix::zeros(profiles.len(), profiles.len());
    for (from, to) in (0..profiles.len()).cartesian_product(0..profiles.len()) {
        let mut next = profiles[to].clone();
        if !condition.holds(&next) {
            for &member in &group {
                next[member] = profiles[from][member];
            }
        }
        matrix[(from, number_of(&next))] += before[(from, to)];
    }
    let starts = (0..model.levels[parameter])
        .map(|level| [&model.initial[..parameter], &[level], &model.initial[parameter + 1..]].concat());
    let nearest = starts
        .filter(|start| condition.holds(start))
        .min_by_key(|start| start[parameter].abs_diff(model.initial[parameter]));
    (matrix, number_of(&nearest.unwrap()))
}

fn time_weights() -> impl Strategy<Value = Weighting> {
    prop_oneof![Just(Weighting::Horizon), Just(Weighting::LongRun)]
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn each_step_gives_what_editing_the_model_gives(model in models(2..=3, 2..=2, 3..=4, Odds::Sparse), weights in time_weights()) {
        let in_use = (0..model.trivial() - 1).collect_vec();
        let application = living(&model, EVENTS).using(in_use.clone());
        let formula = |text: &str| parameter_formula(&application.catalog, "", text).unwrap();
        let found = shown(advise(std::slice::from_ref(&application), Some(weights)));
        let before = shares(&model.matrix(), model.origin(), weights);
        let is_covered = |profile: &[u8]| in_use.iter().any(|mechanism| model.holds(*mechanism, profile));
        assert_agrees(found.unprotected, unprotected(&model, &before, is_covered));

        let number = |name: &String| name[1..].parse::<usize>().unwrap();
        let tolerates = |levels: &[u8], profile: &[u8]| profile[model.characteristic_count..].iter().zip(levels).all(|(level, highest)| level <= highest);
        for step in &found.steps {
            let with = |more: &dyn Fn(&[u8]) -> bool| unprotected(&model, &before, |profile| is_covered(profile) || more(profile));
            let expected = match &step.change {
                StepKind::Add { mechanism, .. } => with(&|profile| model.holds(number(mechanism), profile)),
                StepKind::Compose { parts, .. } => {
                    let [a, b] = [0, 1].map(|part| &model.mechanisms[number(&parts[part])]);
                    let both = Mechanism { requires: Condition::And(a.requires.clone().into(), b.requires.clone().into()), tolerates: a.tolerates.iter().zip(&b.tolerates).map(|(a, b)| *a.max(b)).collect(), cost: 0.0 };
                    with(&|profile| both.requires.holds(profile) && tolerates(&both.tolerates, profile))
                }
                StepKind::Drop { mechanism, requires, .. } => {
                    with(&|profile| formula(requires).holds(profile) && tolerates(&model.mechanisms[number(mechanism)].tolerates, profile))
                }
                StepKind::Guarantee { condition, .. } => {
                    let (matrix, origin) = guaranteed(&model, &formula(condition));
                    unprotected(&model, &shares(&matrix, origin, weights), is_covered)
                }
            };
            assert_agrees(step.unprotected, expected);
            assert!(step.unprotected < found.unprotected);
        }
        let added = unprotected(&model, &before, |profile| model.first_choice(profile) != model.none());
        assert!(found.steps.first().map_or(found.unprotected, |best| best.unprotected) <= added + 1e-9);
    }

    #[test]
    fn each_gap_adds_the_most_of_all_conjunctions(model in models(2..=3, 1..=2, 2..=4, Odds::Sparse), weights in time_weights()) {
        let application = living(&model, EVENTS);
        let found = shown(advise(std::slice::from_ref(&application), Some(weights)));
        let occurring = model.profiles().into_iter().zip(shares(&model.matrix(), model.origin(), weights)).filter(|(_, share)| *share > 1e-13);
        let (mut left, protected): (Vec<_>, Vec<_>) = occurring.partition(|(profile, _)| model.first_choice(profile) == model.none());
        let all = left.clone();
        let weight = |profiles: &[(Vec<u8>, f64)], formula: &Formula| profiles.iter().filter(|(profile, _)| formula.holds(profile)).map(|(_, share)| share).sum::<f64>();
        let cubes = model.levels.iter().enumerate().map(|(parameter, count)| (1..1 << count).map(move |set| Formula::Is(parameter, set))).multi_cartesian_product();
        let safe = cubes.map(Formula::all).filter(|cube| weight(&protected, cube) == 0.0).collect_vec();
        for gap in found.gaps.iter().map(|gap| &gap.condition) {
            let formula = parameter_formula(&application.catalog, "", &gap.condition).unwrap();
            assert_eq!(weight(&protected, &formula), 0.0);
            assert_agrees(gap.share.0 * found.unprotected, weight(&all, &formula));
            assert_agrees(gap.new_share.0 * found.unprotected, safe.iter().map(|cube| weight(&left, cube)).fold(0.0, f64::max));
            left.retain(|(profile, _)| !formula.holds(profile));
        }
        assert_agrees(found.other_gaps * found.unprotected, weight(&left, &Formula::TRUE));
    }

    #[test]
    fn a_fixed_level_replaces_the_parameters_own_and_keeps_the_weights(
        (model, filter) in models(2..=3, 1..=2, 1..=3, Odds::Slow).prop_flat_map(|model| (Just(model.clone()), condition(model.levels))),
        is_filtered: bool,
    ) {
        let application = living(&model, EVENTS);
        let formula = if is_filtered { parameter_formula(&application.catalog, "", &filter.text()).unwrap() } else { Formula::TRUE };
        for weighting in [Weighting::Horizon, Weighting::LongRun] {
            let weights = shares(&model.matrix(), model.origin(), weighting);
            for row in sensitivity(&application, &formula, false, weighting).unwrap().parameters {
                let mut covered = 0.0;
                let mut counted = 0.0;
                for (mut profile, weight) in model.profiles().into_iter().zip(&weights) {
                    profile[application.catalog.parameter(&row.name).unwrap()] = row.value;
                    if !model.is_trivial(&profile) && (!is_filtered || filter.holds(&profile)) {
                        counted += weight;
                        covered += weight * f64::from(model.first_choice(&profile) != model.none());
                    }
                }
                // Brute force leaves rounding in profiles that have no weight.
                match row.ratio.get() {
                    Some(ratio) => assert!((ratio * counted - covered).abs() <= 1e-8 * counted + 1e-12, "{row:?}"),
                    None => assert!(counted < 1e-12, "{row:?}"),
                }
            }
        }
    }

    #[test]
    fn sensitivities_weigh_the_profiles_of_the_horizon(model in models(2..=2, 1..=2, 2..=3, Odds::Mixing)) {
        let found = shown(sensitivity(&living(&model, EVENTS), &Formula::TRUE, false, Weighting::Horizon));
        let weights = shares(&model.matrix(), model.origin(), Weighting::Horizon);
        let ratio = |is_used: &dyn Fn(usize) -> bool| {
            let is_covered = |profile: &[u8]| (0..model.trivial()).any(|mechanism| is_used(mechanism) && model.holds(mechanism, profile));
            1.0 - unprotected(&model, &weights, is_covered) / unprotected(&model, &weights, |_| false)
        };
        assert_agrees(found.reference.0, ratio(&|_| true));
        assert_agrees(found.mechanisms[1].ratio_alone.0, ratio(&|mechanism| mechanism == 1));
        assert_agrees(found.mechanisms[1].ratio_without.0, ratio(&|mechanism| mechanism != 1));
    }
}

#[test]
fn a_guarantee_of_what_is_lost_for_good_has_a_gain_and_one_of_what_always_holds_has_none() {
    let catalog = "characteristics = { DT = '', SA = '', FS = '' }\nfaults.C = ''\n[[mechanisms]]\nname = 'M'\nrequires = 'DT & SA & FS'\ntolerates = ['C']";
    let profile = "initial.profile = 'DT, SA, FS, C'\n[changes]\ninterval = '1 d'\n\
                   parameters = { DT = { gain = 0, lose = 0.05 }, SA = { gain = 0.3, lose = 0.1 } }";
    let application: Application = testing::application(catalog, profile);
    let found = shown(suggest(&application, None));
    let by_time = found.by_time.unwrap();
    let step = by_time.steps.iter().find(|step| step.action.starts_with("Guarantee DT")).unwrap();
    assert_agrees(step.unprotected, 0.25);
    assert!(by_time.steps.iter().all(|step| !step.action.contains("FS")));
    assert_agrees(
        found.steps.iter().find(|step| step.action.starts_with("Guarantee DT")).unwrap().long_run_gain.unwrap().0,
        0.75,
    );
}
