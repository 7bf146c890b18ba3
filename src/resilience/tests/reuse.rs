//! What is reused from one model or one guarantee for another, against working each out afresh.

use itertools::Itertools;

use crate::markov::projection::Precision;
use crate::model::application::Application;
use crate::resilience::decisions::draw_work::ChainFigure;
use crate::resilience::decisions::drawn_chains::{Precedent, Wanted};
use crate::resilience::decisions::suggest::unprotected_time::UnprotectedTime;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::ConfigurationChain;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::flows::SMALL_CHAIN;
use crate::resilience::engine::weighting::Weighting;
use crate::testing::{self, assert_close, shown};

/// Characteristics in a ring, with a mechanism for each two neighbours. `moves` gives the gain and the loss of each.
fn ring(size: usize, moves: impl Fn(usize) -> [f64; 2], head: &str) -> Application {
    let mechanism = |number: usize| {
        let next = (number + 1) % size;
        format!("[[mechanisms]]\nname = 'M{number}'\nrequires = ['A{number}', 'A{next}']\ntolerates = ['C']\n")
    };
    let names = (0..size).map(|number| format!("A{number} = ''\n")).join("");
    let catalog = format!("[characteristics]\n{names}[faults]\nC = ''\n{}", (0..size).map(mechanism).join(""));
    let parameter = |number: usize| {
        let [gain, lose] = moves(number);
        format!("A{number} = {{ gain = {gain}, lose = {lose} }}\n")
    };
    let profile = format!(
        "{head}\ninitial.profile = 'A0, A1, A3, C'\nfailures = {{ mission_time = '1 year', rates.C = '1e-4/h' }}\n\
         [changes]\ninterval = '1 month'\nhorizon = '2 year'\n[changes.parameters]\n{}",
        (0..size).map(parameter).join("")
    );
    testing::application(&catalog, &profile)
}

#[test]
fn a_model_solved_after_another_has_the_figures_that_it_has_alone() {
    for head in ["policy = 'sticky'", "policy = 'preferred'", "policy = 'optimal'"] {
        let first = ring(8, |_| [0.3, 0.05], head);
        let other_numbers = ring(8, |number| [0.1 + 0.05 * number as f64, 0.2], head);
        let other_moves = ring(8, |number| [if number == 1 { 0.0 } else { 0.3 }, 0.05], head);
        let coherence = shown(Coherence::of(&first));
        let chain = shown(ConfigurationChain::sticky(&first, &coherence));
        assert!(chain.state_count(&chain.installed()) > SMALL_CHAIN);
        assert!(chain.of_variant(&other_numbers).is_some() && chain.of_variant(&other_moves).is_none());

        let exactly = Wanted { figures: &ChainFigure::ALL, mission_time: None, precision: Precision::FULL };
        let as_drawn = Wanted { precision: Precision::OF_DRAW, ..exactly };
        let precedent = Precedent::new(&first, &coherence, as_drawn);
        for variant in [&other_numbers, &other_moves] {
            let alone = shown(Precedent::default().figures(variant, &coherence, exactly));
            let after = shown(precedent.figures(variant, &coherence, as_drawn));
            assert_eq!(after.len(), 4);
            for ((_, found), (_, expected)) in after.into_iter().zip_eq(alone) {
                assert_close(found.unwrap(), expected.unwrap(), 1e-4);
            }
        }
    }
}

#[test]
fn under_planned_changes_a_guarantee_weighed_with_the_others_leaves_what_it_leaves_alone() {
    let planned = "planned = [{ at = '5 month', set = '!A0' }, { at = '9 month', hold = '!A3', retire = ['M6'] }, \
                   { at = '15 month', set = 'A5' }]";
    let applications = [ring(12, |number| [0.1 + 0.03 * number as f64, 0.02 * (1 + number % 4) as f64], planned)];
    let [application] = &applications;
    let time = shown(UnprotectedTime::of_each(&applications, Weighting::Horizon)).remove(0);
    let course = shown(Course::new(application, None));
    let guarantees = time.guarantees();
    let together = course.shares_under(application, &guarantees, &time.by_lineup(Some(&course)));
    for (guarantee, share) in guarantees.into_iter().zip_eq(together) {
        let is_planned = [0, 3, 5].contains(&guarantee.parameter);
        assert_eq!(share.is_none(), is_planned && guarantee.pinned_value(application).is_none());
        let alone = shown(Weighting::Horizon.unprotected(&guarantee.cancelling(application), Some(guarantee)));
        assert_close(share.unwrap_or(alone), alone, 1e-9);
    }
}
