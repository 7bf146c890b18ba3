//! Stacks and resources against the same models written out by hand.

use itertools::Itertools;
use proptest::prelude::*;

use super::model::{Condition, Mechanism, Model, Odds, models};
use crate::basics::ordering::Ordered;
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;
use crate::resilience::change::measures::Measures;
use crate::resilience::coverage::ratio::ratio;
use crate::resilience::coverage::sensitivity::sensitivity;
use crate::resilience::decisions::optimize::cost_front::{Goal, Stop, optimize};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::weighting::Weighting;
use crate::testing::{self, assert_close, seeded, shown};

const STACKED: usize = 4;

/// Level k of P0 provides 10·(k + 1), and the mechanism at place i needs 4·(i + 1).
fn need(mechanism: usize) -> u8 {
    4 * (mechanism as u8 + 1)
}

fn stacked(model: &Model) -> Application {
    let amounts = (1..=model.levels[0]).map(|level| 10 * level).collect_vec();
    let mut catalog = model.catalog_text().replace("P0 = { ", &format!("P0 = {{ amounts = {amounts:?}, "));
    for index in 0..model.mechanisms.len() {
        catalog = catalog
            .replace(&format!("name = 'M{index}'"), &format!("name = 'M{index}'\nneeds = {{ P0 = {} }}", need(index)));
    }
    testing::application(&(catalog + "[[stacks]]\nof = ['M0', 'M1', 'M2', 'M3']"), &model.profile_text())
}

/// With the chosen mechanisms and each of their composites declared, and with the needs as requirements.
fn by_hand(model: &Model, chosen: &[usize]) -> Application {
    let cost = |parts: &[usize]| parts.iter().map(|part| model.mechanisms[*part].cost).sum::<f64>();
    let composites =
        chosen.iter().copied().filter(|mechanism| *mechanism < STACKED).powerset().filter(|parts| parts.len() > 1);
    let sets = chosen
        .iter()
        .map(|mechanism| vec![*mechanism])
        .chain(composites.ordered_by(|a, b| cost(a).total_cmp(&cost(b))));
    let declared = |parts: Vec<usize>| {
        let lowest = parts.iter().map(|part| need(*part)).sum::<u8>().div_ceil(10) - 1;
        let enough = (lowest..model.levels[0]).map(|level| Condition::Equal(0, level));
        let never = Condition::And(Condition::Equal(0, 0).into(), Condition::Equal(0, 1).into());
        let enough = enough.fold(never, |a, b| Condition::Or(a.into(), b.into()));
        let members = || parts.iter().map(|part| &model.mechanisms[*part]);
        Mechanism {
            requires: members().fold(enough, |all, part| Condition::And(all.into(), part.requires.clone().into())),
            tolerates: (0..3).map(|fault| members().map(|part| part.tolerates[fault]).max().unwrap()).collect(),
            cost: cost(&parts),
        }
    };
    Model { mechanisms: sets.map(declared).collect(), ..model.clone() }.application()
}

fn ratio_of(application: &Application) -> f64 {
    shown(ratio(application, &Formula::TRUE)).ratio.0
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn a_stack_on_a_resource_has_the_measures_of_its_composites(model in models(2..=2, 3..=3, 5..=5, Odds::Mixing), policy in 0..3_usize) {
        let measures = |application: Application| {
            let system = shown(Measures::exact(&application, &Coherence::of(&application).unwrap(), Policy::ALL[policy], false)).system;
            [system.unprotected, system.mtri_h, system.mtti_h.unwrap(), system.first_inconsistency_h.unwrap()]
        };
        for (found, expected) in measures(stacked(&model)).into_iter().zip(measures(by_hand(&model, &[0, 1, 2, 3, 4]))) {
            assert_close(found, expected.0, 1e-9);
        }
    }

    #[test]
    fn choices_among_the_members_cover_what_their_composites_do(model in models(2..=3, 3..=3, 5..=5, Odds::Mixing)) {
        let application = stacked(&model);
        let places = |names: &[String]| names.iter().map(|name| application.catalog.mechanism(name).unwrap()).collect_vec();
        let found = shown(sensitivity(&application, &Formula::TRUE, true, Weighting::Uniform));
        let subsets = found.subsets.unwrap();
        assert_eq!(subsets.len(), 31);
        for subset in &subsets {
            assert_close(subset.ratio, ratio_of(&by_hand(&model, &places(&subset.mechanisms))), 1e-12);
        }
        for (left_out, row) in found.mechanisms.iter().enumerate() {
            assert_close(row.ratio_without, ratio_of(&by_hand(&model, &(0..5).filter(|other| *other != left_out).collect_vec())), 1e-12);
        }

        let goal = Goal { budget: None, target: None, weights: Weighting::Uniform, stop: Stop::After(usize::MAX), takes_all: false };
        let front = shown(optimize(std::slice::from_ref(&application), &Formula::TRUE, goal)).front;
        for subset in &subsets {
            assert!(front.iter().any(|point| point.cost <= subset.cost && point.ratio.0 >= subset.ratio.0 - 1e-12));
        }
        for point in front.iter().filter(|point| !point.mechanisms.is_empty()) {
            assert_close(point.ratio, ratio_of(&by_hand(&model, &places(&point.mechanisms))), 1e-12);
        }
    }
}

#[test]
fn parts_that_disagree_give_the_best_coverage_the_first_replicas_and_the_worst_effect() {
    let catalog = "[faults]\nC = ''\nV = ''\n[[stacks]]\nof = ['B', 'A']\n\
        [[mechanisms]]\nname = 'A'\ntolerates = ['C', 'V']\nreplicas = { C = 2 }\ncoverage = { C = 0.99, V = 0.5 }\non_incompatible = 'false-alarms'\n\
        [[mechanisms]]\nname = 'B'\ntolerates = '!V'\nreplicas = { C = 3 }\nquorum = 2\ncoverage = { C = 0.9 }\non_incompatible = 'partial'";
    let application = testing::application(catalog, "[initial]\nprofile = 'C'");
    let [first, _, both] = &application.catalog.mechanisms[..] else { panic!("a stack of two makes one composite") };
    assert_eq!((&both.name[..], both.redundancy(), both.on_incompatible), ("B+A", Some((2, 3)), first.on_incompatible));
    assert_eq!(both.coverage, first.coverage);
    assert_eq!(application.using(vec![0]).in_use, [0]);
}
