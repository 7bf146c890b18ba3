//! The forecast with planned changes against the whole matrix of each phase, and against simulation.

use itertools::Itertools;
use nalgebra::{DMatrix, RowDVector};
use proptest::collection::vec;
use proptest::prelude::*;

use super::brute_force::flow;
use super::forecasts::assert_agrees;
use super::model::{INTERVAL, Model, Odds, models, switch_time};
use crate::basics::effort::Allowance;
use crate::model::application::{Application, Policy};
use crate::report::sections;
use crate::resilience::change::forecast::{Forecast, forecast};
use crate::resilience::change::forecast_course::UnprotectedCourse;
use crate::resilience::change::forecast_events::probability_unprotected;
use crate::resilience::change::forecast_runs::simulate;
use crate::resilience::change::joint_forecast::joint_forecast;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::ConfigurationChain;
use crate::resilience::engine::life::Played;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::engine::weighting::Weighting;
use crate::testing::{self, Sampled, assert_close, seeded, shown};

/// One entry. Its numbers are taken modulo the model's.
#[derive(Clone, Debug)]
struct Entry {
    /// In events since the entry before.
    wait: f64,
    parameter: usize,
    level: u8,
    is_held: bool,
    /// It is retired if it is in use, and otherwise added.
    mechanism: Option<usize>,
}

fn entries() -> impl Strategy<Value = Vec<Entry>> {
    let entry = (0.2..4.0, 0..12_usize, 0..6_u8, prop::bool::weighted(0.3), prop::option::of(0..6_usize));
    vec(
        entry.prop_map(|(wait, parameter, level, is_held, mechanism)| Entry {
            wait,
            parameter,
            level,
            is_held,
            mechanism,
        }),
        1..=4,
    )
}

/// What holds during one phase, worked out from the entries alone.
#[derive(Clone)]
struct Stated {
    events: f64,
    set: Option<(usize, u8)>,
    held: Vec<Option<u8>>,
    in_use: Vec<usize>,
}

/// The phases, and the application whose file has the entries.
fn planned(model: &Model, entries: &[Entry], policy: Policy) -> (Vec<Stated>, Application) {
    const LAST_PHASE: f64 = 3.0;
    let mut phases = vec![Stated {
        events: 0.0,
        set: None,
        held: vec![None; model.levels.len()],
        in_use: (0..model.trivial()).collect(),
    }];
    let mut text = model.profile_text();
    let mut elapsed = 0.0;
    for entry in entries {
        phases.last_mut().unwrap().events = entry.wait;
        elapsed += entry.wait;
        let mut phase = Stated { events: LAST_PHASE, ..phases.last().unwrap().clone() };
        let parameter = entry.parameter % model.levels.len();
        let level = entry.level % model.levels[parameter];
        phase.set = (!entry.is_held).then_some((parameter, level));
        phase.held[parameter] = entry.is_held.then_some(level);
        let key = if entry.is_held { "hold" } else { "set" };
        text += &format!("\n[[planned]]\nat = '{} h'\n{key} = 'P{parameter}={level}'\n", elapsed * INTERVAL);
        if let Some(mechanism) = entry.mechanism.map(|mechanism| mechanism % model.trivial()) {
            let is_in_use = phase.in_use.contains(&mechanism);
            phase.in_use.retain(|other| *other != mechanism);
            phase.in_use.extend((!is_in_use).then_some(mechanism));
            text += &format!("{} = ['M{mechanism}']\n", if is_in_use { "retire" } else { "add" });
        }
        phases.push(phase);
    }
    let chosen_horizon = Some((elapsed + LAST_PHASE) * INTERVAL);
    (phases, Application { chosen_horizon, policy, ..testing::application(&model.catalog_text(), &text) })
}

#[derive(Default)]
struct Expected {
    unprotected_events: f64,
    inconsistencies: f64,
    harmless: f64,
    switching: f64,
    /// The probability that is left at the horizon.
    surviving: f64,
}

/// Follows the law of (profile, configuration), and loses what enters a configuration that `survives` refuses.
fn brute_force(model: &Model, phases: &[Stated], is_sticky: bool, survives: &dyn Fn(usize) -> bool) -> Expected {
    let profiles = model.profiles();
    let matrix = model.matrix();
    let none = model.none();
    let states = (0..profiles.len()).cartesian_product(0..=none).collect_vec();
    let number = |profile: usize, configuration: usize| profile * (none + 1) + configuration;
    let mut law = RowDVector::zeros(states.len());
    law[number(model.origin(), model.first_choice(&model.initial))] = 1.0;
    let mut expected = Expected::default();
    for (position, phase) in phases.iter().enumerate() {
        let respond = |installed: usize, profile: usize| {
            let seen =
                profiles[profile].iter().zip(&phase.held).map(|(level, held)| held.unwrap_or(*level)).collect_vec();
            let usable = [model.trivial()]
                .into_iter()
                .chain(phase.in_use.iter().copied())
                .filter(|other| model.holds(*other, &seen))
                .collect_vec();
            if is_sticky && usable.contains(&installed) { installed } else { usable.first().copied().unwrap_or(none) }
        };
        let event = |moves: &dyn Fn(usize, usize) -> f64| {
            DMatrix::from_fn(states.len(), states.len(), |from, to| {
                let [(before, installed), (after, next)] = [states[from], states[to]];
                moves(before, after) * f64::from(respond(installed, after) == next && survives(next))
            })
        };
        let mut count = |visits: &RowDVector<f64>, event: &DMatrix<f64>| {
            for (from, to) in (0..states.len()).cartesian_product(0..states.len()) {
                let [(_, installed), (_, next)] = [states[from], states[to]];
                let flow = visits[from] * event[(from, to)];
                expected.inconsistencies += flow * f64::from(installed != none && next != installed);
                expected.harmless += flow * f64::from(installed != none && next == installed);
                expected.switching += flow * switch_time(installed, next);
            }
        };
        if position > 0 {
            let entry = event(&|before, after| {
                let mut profile = profiles[before].clone();
                if let Some((parameter, level)) = phase.set {
                    profile[parameter] = level;
                }
                f64::from(profile == profiles[after])
            });
            count(&law, &entry);
            law *= entry;
        }
        let chance = event(&|before, after| matrix[(before, after)]);
        let flow = flow(&chance, phase.events);
        let spent = &law * flow.spent;
        count(&spent, &chance);
        expected.unprotected_events += (0..profiles.len()).map(|profile| spent[number(profile, none)]).sum::<f64>();
        law *= flow.at_end;
    }
    Expected { surviving: law.sum(), ..expected }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_figure_equals_that_of_the_whole_matrices(model in models(1..=2, 1..=1, 1..=2, Odds::Sparse), entries in entries(), is_sticky: bool) {
        let (phases, application) = planned(&model, &entries, if is_sticky { Policy::Sticky } else { Policy::Preferred });
        let found = shown(forecast(&application, 1));
        let expected = brute_force(&model, &phases, is_sticky, &|_| true);
        let events: f64 = phases.iter().map(|phase| phase.events).sum();
        assert_agrees(found.unprotected, expected.unprotected_events / events);
        assert_agrees(shown(Weighting::Horizon.unprotected(&application, None)), found.unprotected);
        assert_agrees(found.inconsistencies.unwrap(), expected.inconsistencies);
        assert_agrees(found.resilience.unwrap(), expected.harmless / (events + entries.len() as f64));
        assert_agrees(found.switching_h.unwrap(), expected.switching);

        let start = model.first_choice(&model.initial);
        let left = |survives: &dyn Fn(usize) -> bool| {
            if start == model.none() { 1.0 } else { 1.0 - brute_force(&model, &phases, is_sticky, survives).surviving }
        };
        let unprotected = left(&|configuration| configuration != model.none());
        assert_agrees(found.probability_unprotected.unwrap(), unprotected);
        let coherence = shown(Coherence::of(&application));
        assert_agrees(shown(probability_unprotected(&application, || ConfigurationChain::sticky(&application, &coherence))), unprotected);
        assert_agrees(found.probability_inconsistency.unwrap(), left(&|configuration| configuration == start));
    }
}

proptest! {
    #![proptest_config(seeded(9))]

    #[test]
    fn simulated_lives_agree_under_every_policy(model in models(2..=3, 2..=2, 2..=3, Odds::Mixing), entries in entries(), policy in 0..3_usize) {
        let (_, application) = planned(&model, &entries, Policy::ALL[policy]);
        let exact = shown(forecast(&application, 1));
        let timeline = shown(Timeline::of(&application));
        let simulated = shown(simulate(&application, &timeline, &timeline.curve_times(), 1));
        simulated.curve[20].assert_near(exact.curve[20].probability_unprotected.unwrap());
        simulated.inconsistencies.assert_near(exact.inconsistencies.unwrap());
        simulated.resilience.assert_near(exact.resilience.unwrap());
        simulated.switching_h.assert_near(exact.switching_h.unwrap());
    }

    #[test]
    fn past_the_allowance_the_unprotected_time_is_that_of_simulated_lives(model in models(2..=3, 2..=2, 2..=3, Odds::Mixing), entries in entries(), policy in 0..3_usize) {
        let (_, application) = planned(&model, &entries, Policy::ALL[policy]);
        let exact = shown(forecast(&application, 1));
        prop_assume!(exact.unprotected > 0.01);
        let played = shown(forecast(&Application { allowance: Allowance::NO_WEIGHING, ..application }, 1));
        assert!(played.notes.iter().any(|note| note.contains("10000 simulated lives")), "{:?}", played.notes);
        assert_eq!(played.unprotected, played.simulated_unprotected.unwrap().mean.0);
        played.simulated_unprotected.unwrap().assert_near(exact.unprotected);
        let probabilities = |found: &Forecast| {
            let around = found.planned.iter().flat_map(|event| [event.unprotected_before, event.unprotected_after]);
            found.curve.iter().map(|point| point.unprotected).chain(around).collect_vec()
        };
        // Five standard errors of a share of 10,000.
        assert!(probabilities(&played).into_iter().zip_eq(probabilities(&exact)).all(|(found, expected)| (found - expected).abs() < 0.025));
    }

    #[test]
    fn so_do_lives_that_pass_over_quiet_releases(model in models(2..=3, 2..=2, 2..=3, Odds::Slow), entries in entries(), policy in 0..3_usize) {
        let seldom = entries.into_iter().map(|entry| Entry { wait: 10.0 * entry.wait, ..entry }).collect_vec();
        let (_, application) = planned(&model, &seldom, Policy::ALL[policy]);
        let timeline = shown(Timeline::of(&application));
        prop_assume!(matches!(Played::cheaper(&application, &timeline), (Played::Changes, _)));
        let exact = shown(forecast(&application, 1));
        let simulated = shown(simulate(&application, &timeline, &timeline.curve_times(), 1));
        simulated.probability_unprotected.assert_near(exact.probability_unprotected.unwrap());
        simulated.inconsistencies.assert_near(exact.inconsistencies.unwrap());
        simulated.resilience.assert_near(exact.resilience.unwrap());
    }
}

/// One mechanism needs P0, which is lost for good at a rate λ and is set again by each entry. After one, the share
/// unprotected is 1 − (1 − e^(−λt)) / (λt), whatever else the entries set.
fn with_levels_set(parameters: usize, set_by_each: usize) -> (UnprotectedCourse, f64) {
    let names = (0..parameters).map(|parameter| format!("P{parameter}")).collect_vec();
    let catalog = format!(
        "[characteristics]\n{}[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\nrequires = 'P0'\ntolerates = ['C']",
        names.iter().map(|name| format!("{name} = ''\n")).join("")
    );
    let moves = names[1..].iter().map(|name| format!("{name} = {{ gain = 0.01, lose = 0.02 }}\n")).join("");
    let entry = |(position, names): (usize, &[String])| {
        // The last entry leaves P0 alone, so that what follows depends on the events before it.
        let restored = if position < 3 { "P0, " } else { "" };
        format!("[[planned]]\nat = '{} h'\nset = '{restored}{}'\n", 2 * (position + 1), names.join(", "))
    };
    let entries = names[1..].chunks(set_by_each).take(4).enumerate().map(entry).join("");
    let profile = format!(
        "[initial]\nprofile = 'P0, C'\n[changes]\ninterval = '1 h'\nhorizon = '10 h'\n[changes.parameters]\nP0 = {{ gain = 0, lose = 0.1 }}\n{moves}{entries}"
    );
    let hours = |time: f64| time + (-0.1 * time).exp_m1() / 0.1;
    (shown(UnprotectedCourse::new(&testing::application(&catalog, &profile))), (3.0 * hours(2.0) + hours(4.0)) / 10.0)
}

/// An application that is never weighed, and may lose what it needs at either of two releases.
fn losing(name: &str, probability: f64) -> Application {
    let catalog =
        "[characteristics]\nA = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\nrequires = 'A'\ntolerates = ['C']";
    let changes = format!("interval = '1 h'\nhorizon = '2 h'\nparameters.A = {{ gain = 0, lose = {probability:e} }}");
    let profile = format!("name = '{name}'\n[initial]\nprofile = 'A, C'\n[changes]\n{changes}");
    Application { allowance: Allowance::NO_WEIGHING, ..testing::application(catalog, &profile) }
}

#[test]
fn lives_that_are_seldom_unprotected_give_a_rough_share_or_none() {
    let said = |probability: f64| {
        let application = losing("Pump", probability);
        forecast(&application, 1).map(|found| sections::forecast::forecast(&application, &found).headline.join(" "))
    };
    let often = shown(said(0.1));
    assert!(often.contains("(simulated) on average") && !often.contains("rough"), "{often}");
    let figure_count = |probability: f64| {
        let application = losing("Pump", probability);
        sections::forecast::forecast(&application, &shown(forecast(&application, 1))).figures.len()
    };
    assert_eq!([figure_count(0.1), figure_count(5e-4)], [1, 0]);
    assert!(shown(said(5e-4)).contains("only a rough simulation: its 95 % interval of sampling is"));
    let refusal = said(1e-12).unwrap_err().to_string();
    assert!(refusal.contains("no simulated life of `Pump`") && refusal.contains("--full"), "{refusal}");
}

#[test]
fn at_least_one_of_some_simulated_applications_is_unprotected_for_no_longer_than_all_their_times() {
    for seed in 1..6 {
        let found = shown(joint_forecast(&[losing("A", 5e-4), losing("B", 3e-4)], seed));
        let sum: f64 = found.applications.iter().map(|forecast| forecast.unprotected).sum();
        assert!((0.99 * sum..=sum).contains(&found.any_unprotected), "{} of {sum}", found.any_unprotected);
    }
    // Both stay protected until t with probability exp(−0.8 t).
    let often = shown(joint_forecast(&[losing("A", 0.5), losing("B", 0.3)], 1));
    assert_close(often.any_unprotected, 1.0 + (-1.6_f64).exp_m1() / 1.6, 0.02);
}

#[test]
fn four_entries_are_exact_whether_few_levels_are_set_or_all() {
    for (parameters, set_by_each) in [(40, 1), (9, 2)] {
        let (course, expected) = with_levels_set(parameters, set_by_each);
        assert!(course.sampled.is_none());
        assert_close(course.share(), expected, 1e-9);
    }
}

#[test]
fn past_what_can_be_exact_the_share_has_an_interval_that_holds_the_truth() {
    let (course, expected) = with_levels_set(81, 20);
    let sampled = course.sampled.unwrap();
    assert_close(sampled.mean.0, course.share(), 1e-9);
    assert!(sampled.high.0 - sampled.low.0 > 0.0);
    sampled.assert_near(expected);
}
