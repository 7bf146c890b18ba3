//! The mission simulation against closed forms and against the block diagrams.

use aftra::Platform;
use aftra::options::MissionOptions;
use aftra::results::MissionCase;

use crate::checks::{Sampled, assert_close, shown};
use crate::support::{AsNumber, options, reliability};

const LENGTH: f64 = 100.0;

/// Failures only, with shocks, and with regeneration.
fn simulated(system: &str, runs: u64) -> Vec<MissionCase> {
    shown(shown(Platform::from_text(system)).mission(&options!(MissionOptions { runs: runs, seed: 1 }))).cases
}

fn cases(text: &str) -> [MissionCase; 3] {
    simulated(&format!("mission_time = '{LENGTH} h'\n{text}"), 40_000).try_into().unwrap()
}

/// The mean of a function over the mission, by the midpoint rule.
fn mean(at: impl Fn(f64) -> f64) -> f64 {
    (0..2000).map(|step| at((f64::from(step) + 0.5) * LENGTH / 2000.0)).sum::<f64>() / 2000.0
}

/// A part `a` that never fails by itself and a spare `b`, with one certain shock on `a`.
fn struck(part: &str, effect: &str, more: &str) -> [MissionCase; 3] {
    cases(&format!(
        "top = 'a'\n[components]\na = {{ {part} }}\nb = {{ rate = '0.01/h' }}\n\
         [[shocks]]\nprobability = 1\nhits = {{ a = 1 }}\n{effect}\n{more}"
    ))
}

#[test]
fn failures_alone() {
    let [alone, ..] = cases("top = 'a'\n[components]\na = { rate = '0.01/h' }\n[mission]\nrequired = 0.6");
    alone.availability.assert_near(1.0 - (-1.0_f64).exp());
    alone.success.assert_near((-0.6_f64).exp());
    for class in &alone.distribution {
        class.at_least.assert_near((-class.class.from).exp());
    }
}

#[test]
fn the_first_result_of_monnin() {
    let system = "mission_time = '22.8 h'\ntop = 'a'\n[components]\na = { rate = '1.043e-3/h' }";
    simulated(system, 100_000)[0].success.assert_near(0.9765);
}

#[test]
fn one_shock_at_a_uniform_time() {
    let [alone, shocked, _] = cases(
        "top = 'a'\n[components]\na = { rate = '0/h' }\nb = { rate = '0/h' }\n\
         [[shocks]]\nprobability = 0.8\nhits = { a = 0.25, b = 0.75 }\ndestroys = 0.5",
    );
    assert_eq!(alone.availability.mean.number(), 1.0);
    shocked.success.assert_near(0.8);
    shocked.availability.assert_near(0.9);
}

#[test]
fn recurring_shocks_that_propagate_are_a_thinned_poisson_process() {
    let [_, shocked, _] = cases(
        "top = 'b'\n[components]\na = { rate = '0/h', propagates = { b = 0.5 } }\nb = { rate = '0/h' }\n\
         [[shocks]]\nrate = '0.02/h'\nindependent = true\nhits = { a = 0.4, b = 0.25 }",
    );
    shocked.success.assert_near((-2.0 * (1.0 - 0.75 * 0.8_f64)).exp());
}

#[test]
fn deterioration_multiplies_the_rate() {
    let [_, shocked, _] = struck("rate = '0.002/h', deteriorated_factor = 10", "deteriorates = 1", "");
    shocked.success.assert_near(mean(|hit| (-0.002 * hit - 0.02 * (LENGTH - hit)).exp()));
}

#[test]
fn one_replacement() {
    let rate = 0.02;
    let delay = 10.0;
    let [.., replaced] = cases(&format!(
        "top = 'a'\n[components]\na = {{ rate = '{rate}/h' }}\n\
         [[regenerations]]\nreplace = ['a']\nspares = 1\ntime = '{delay} h'"
    ));
    let second_life = |time: f64| rate * time * (-rate * time).exp();
    replaced.availability.assert_near(mean(|time| (-rate * time).exp() + second_life((time - delay).max(0.0))));
}

#[test]
fn unlimited_replacements_give_the_availability_of_a_repairable_part() {
    let [.., replaced] = cases(
        "top = 'a'\n[components]\na = { rate = '0.02/h' }\n\
         [[regenerations]]\nreplace = ['a']\ntime = { exponential = '10 h' }",
    );
    replaced.availability.assert_near(mean(|time| (0.1 + 0.02 * (-0.12 * time).exp()) / 0.12));
}

#[test]
fn a_patch_serves_for_its_limited_time_and_a_destroyed_part_takes_none() {
    let patch = "[[regenerations]]\npatch = ['a']\ntime = '5 h'\nlasts = '20 h'";
    let [.., patched] = struck("rate = '0/h'", "", patch);
    patched.availability.assert_near(mean(|hit| (hit + (LENGTH - hit - 5.0).clamp(0.0, 20.0)) / LENGTH));
    let [.., destroyed] = struck("rate = '0/h'", "destroys = 1", patch);
    destroyed.availability.assert_near(0.5);
}

#[test]
fn a_donor_takes_over_at_its_higher_rate_and_may_give_up_its_own_function() {
    let [.., moved] = struck(
        "rate = '0/h'",
        "destroys = 1",
        "[[regenerations]]\nreconfigure = ['a']\nusing = 'b'\nrate_factor = 3\ntime = '0 h'\n\
         [functions.donor]\nnominal = 'b'\nbackup = 'b.reassigned'",
    );
    let served = mean(|hit| (-0.01 * hit).exp() * -(-0.03 * (LENGTH - hit)).exp_m1() / 0.03 / LENGTH);
    moved.availability.assert_near(0.5 + served);
    assert_close(moved.functions[0].backup, served, 0.03);
}

#[test]
fn a_plain_diagram_succeeds_with_its_reliability() {
    let text = "top = 'top'\n[components]\n\
        a = { weibull = { shape = 2, scale = '150 h' } }\nb = { lognormal = { median = '120 h', sigma = 0.7 } }\n\
        c = { rate = '0.004/h', weibull = { shape = 0.5, scale = '900 h' } }\nd = { reliability = 0.8 }\n[blocks]\n\
        vote = { k = 2, of = ['a', 'b', 'c'] }\n\
        top = { from = 'S', to = 'T', links = [['S', 'x', 'vote'], ['x', 'T', 'd'], ['S', 'y', 'a'], ['y', 'T', 'c'], ['x', 'y', 'b']] }";
    let [alone, ..] = cases(text);
    alone.success.assert_near(reliability(&format!("mission_time = '{LENGTH} h'\n{text}")).reliability.number());
}
