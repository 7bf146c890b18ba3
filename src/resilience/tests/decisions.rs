//! Advice, checked by following it.

use std::sync::Arc;

use itertools::Itertools;
use proptest::prelude::*;

use super::brute_force::long_run;
use super::model::{Model, Odds, models};
use crate::basics::notes::Note;
use crate::basics::ordering::Ordered;
use crate::input::parameter_formula;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::resilience::coverage::ratio::ratio;
use crate::resilience::coverage::{diff, sensitivity};
use crate::resilience::decisions::check::warnings::warnings;
use crate::resilience::decisions::optimize::cost_front::{Goal, Stop, optimize};
use crate::resilience::decisions::suggest::by_ratio::suggest;
use crate::resilience::decisions::suggest::candidates::StepKind;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::weighting::Weighting;
use crate::testing;
use crate::testing::{assert_close, seeded};

const UNLIMITED: Goal =
    Goal { budget: None, target: None, weights: Weighting::Uniform, stop: Stop::After(usize::MAX), takes_all: false };

struct Point {
    cost: f64,
    ratio: f64,
}

/// Each subset that beats every cheaper one and is beaten by none of its cost.
fn exhaustive_front(model: &Model, weights: &[f64]) -> Vec<Point> {
    let profiles = model.profiles().into_iter().zip(weights).filter(|(profile, _)| !model.is_trivial(profile));
    let holders =
        |profile: &[u8]| (0..model.trivial()).map(|index| u32::from(model.holds(index, profile)) << index).sum();
    let profiles: Vec<(u32, f64)> = profiles.map(|(profile, weight)| (holders(&profile), *weight)).collect();
    let point = |subset: u32| {
        let costs = model
            .mechanisms
            .iter()
            .enumerate()
            .map(|(index, mechanism)| mechanism.cost * f64::from(subset >> index & 1));
        let covered = profiles.iter().map(|(holders, weight)| weight * f64::from(holders & subset != 0));
        Point {
            cost: costs.sum(),
            ratio: covered.sum::<f64>() / profiles.iter().map(|(_, weight)| weight).sum::<f64>(),
        }
    };
    let points = (0..1 << model.trivial())
        .map(point)
        .ordered_by(|a, b| a.cost.total_cmp(&b.cost).then(b.ratio.total_cmp(&a.ratio)));
    points
        .coalesce(|best, next| if next.ratio > best.ratio * (1.0 + 1e-12) { Err((best, next)) } else { Ok(best) })
        .collect()
}

fn matches(application: &Application, condition: &str, profile: &[u8]) -> bool {
    parameter_formula(&application.catalog, "condition", condition).unwrap().holds(profile)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_needless_mechanisms_are_those_that_are_alone_on_no_profile(model in models(3..=4, 2..=3, 1..=6, Odds::Mixing)) {
        let application = model.application();
        let mechanisms = || 0..model.trivial();
        let counted = model.profiles().into_iter().filter(|profile| !model.is_trivial(profile));
        let sole_holder = |profile: Vec<u8>| mechanisms().filter(|mechanism| model.holds(*mechanism, &profile)).exactly_one().ok();
        let needed = counted.filter_map(sole_holder).collect_vec();
        let needless = mechanisms().filter(|mechanism| !needed.contains(mechanism));
        let expected = needless.map(|mechanism| application.configuration_name(mechanism)).collect_vec();
        let notes = warnings(&application, &Coherence::of(&application).unwrap()).unwrap();
        let warned_of = notes.iter().filter_map(|note| match note {
            Note::NeverCoherent { mechanism } | Note::AddsNothing { mechanism } => Some(mechanism.as_str()),
            _ => None,
        });
        assert_eq!(warned_of.collect_vec(), expected);
    }

    #[test]
    fn the_front_equals_exhaustive_search(model in models(3..=4, 2..=2, 1..=9, Odds::Mixing), is_long_run: bool, budget in 0..30) {
        let weights = if is_long_run { Weighting::LongRun } else { Weighting::Uniform };
        let shares = if is_long_run { long_run(&model.matrix(), model.origin()) } else { vec![1.0; model.profiles().len()] };
        let application = model.application();
        let expected = exhaustive_front(&model, &shares);
        let found = optimize(std::slice::from_ref(&application), &Formula::TRUE, Goal { weights, target: Some(0.5), ..UNLIMITED }).unwrap();
        assert!(found.proven);
        assert_eq!(found.front.iter().map(|point| point.cost).collect_vec(), expected.iter().map(|point| point.cost).collect_vec());
        for (found, expected) in found.front.iter().zip(&expected) {
            assert_close(found.ratio, expected.ratio, 1e-9);
        }
        let cheapest = expected.iter().find(|point| point.ratio >= 0.5 - 1e-13).map(|point| point.cost);
        assert_eq!(found.best.unwrap().map(|best| best.cost), cheapest);

        let budget = f64::from(budget);
        let best = optimize(std::slice::from_ref(&application), &Formula::TRUE, Goal { weights, budget: Some(budget), ..UNLIMITED }).unwrap().best;
        assert_close(best.unwrap().unwrap().ratio, expected.iter().rfind(|point| point.cost <= budget).unwrap().ratio, 1e-9);
    }

    #[test]
    fn a_search_cut_short_is_true_as_far_as_it_goes(model in models(4..=5, 2..=3, 8..=9, Odds::Mixing)) {
        let application = model.application();
        let found = optimize(std::slice::from_ref(&application), &Formula::TRUE, Goal { stop: Stop::After(1), ..UNLIMITED }).unwrap();
        for point in &found.front {
            let members = point.mechanisms.iter().map(|name| name[1..].parse().unwrap()).collect_vec();
            assert_close(point.ratio, model.ratio(&members, |_| true), 1e-12);
        }
        let front = exhaustive_front(&model, &vec![1.0; model.profiles().len()]);
        assert!(!found.proven || found.front.iter().map(|point| point.cost).eq(front.iter().map(|point| point.cost)));
    }

    #[test]
    fn each_suggested_gain_appears_when_the_step_is_taken(model in models(2..=4, 2..=3, 3..=5, Odds::Mixing)) {
        // The last mechanism is left out of use, and the first two have a composite in use.
        let catalog = model.catalog_text() + "[[mechanisms]]\nname = 'both'\ncomposes = ['M0', 'M1']\n";
        let in_use = (0..model.trivial() - 1).map(|index| format!("M{index}")).chain(["both".to_owned()]).collect_vec();
        let open = |catalog: &str, added: Option<&str>| {
            let names = in_use.iter().map(String::as_str).chain(added).collect_vec();
            testing::application(catalog, &format!("use = {names:?}\n{}", model.profile_text()))
        };
        let application = open(&catalog, None);
        let before = ratio(&application, &Formula::TRUE).unwrap();
        let found = suggest(&application, None).unwrap();
        for step in &found.steps {
            let (changed, filter) = match &step.change {
                StepKind::Add { mechanism, .. } => (open(&catalog, Some(mechanism)), "true"),
                StepKind::Compose { parts, .. } => {
                    (open(&format!("{catalog}[[mechanisms]]\nname = 'new'\ncomposes = {parts:?}"), Some("new")), "true")
                }
                StepKind::Drop { mechanism, requires, .. } => {
                    let old = model.mechanisms[mechanism[1..].parse::<usize>().unwrap()].requires.text();
                    let [old, new] = [&old, requires].map(|text| format!("name = '{mechanism}'\nrequires = '{text}'"));
                    (open(&catalog.replace(&old, &new), None), "true")
                }
                StepKind::Guarantee { condition, .. } => (application.clone(), condition.as_str()),
            };
            let after = ratio(&changed, &parameter_formula(&changed.catalog, "filter", filter).unwrap()).unwrap();
            assert_close(step.ratio, after.ratio.0, 1e-12);
            assert_close(before.ratio.0 + step.gain, after.ratio.0, 1e-12);
            let long_run = before.long_run_ratio.unwrap().0 + step.long_run_gain.unwrap().0;
            assert_close(long_run, after.long_run_ratio.unwrap().0, 1e-9);
        }

        let (uncovered, covered): (Vec<_>, Vec<_>) = model.profiles().into_iter()
            .filter(|profile| !model.is_trivial(profile))
            .partition(|profile| application.first_choice(profile) == application.none());
        assert!(found.gaps.is_sorted_by(|a, b| a.share.0 >= b.share.0 - 1e-12));
        for gap in &found.gaps {
            let count = |profiles: &[Vec<u8>]| profiles.iter().filter(|profile| matches(&application, &gap.condition, profile)).count();
            assert_eq!(count(&covered), 0);
            assert_close(gap.share, count(&uncovered) as f64 / uncovered.len() as f64, 1e-12);
        }
    }

    #[test]
    fn a_difference_names_exactly_the_profiles_lost(model in models(2..=4, 1..=3, 4..=4, Odds::Mixing)) {
        let all = Application::of_catalog(Arc::clone(&model.application().catalog));
        let old = all.using(vec![0, 1, 2]);
        let new = all.using(vec![2, 3]);
        let lost = diff::diff(&old, &new, Weighting::Uniform).unwrap().lost.unwrap();
        let is_lost = |profile: &[u8]| old.first_choice(profile) < old.trivial() && new.first_choice(profile) == new.none();
        assert_eq!(lost.profiles, model.count(&[], is_lost).1.to_string());
        for profile in model.profiles().iter().filter(|profile| !model.is_trivial(profile)) {
            let is_named = lost.description.conditions.iter().any(|named| matches(&all, &named.condition, profile));
            assert!(is_named == is_lost(profile) || !is_named && lost.description.rest > 0.0);
        }
    }
}

#[test]
fn too_many_subsets_point_to_the_search() {
    let mechanisms = (0..17).map(|index| format!("[[mechanisms]]\nname = 'M{index}'\ntolerates = ['C']\n")).join("");
    let application = testing::application(&format!("[faults]\nC = ''\n{mechanisms}"), "");
    let refusal = sensitivity::sensitivity(&application, &Formula::TRUE, true, Weighting::Uniform).err().unwrap();
    assert!(refusal.to_string().contains("aftra optimize"));
}
