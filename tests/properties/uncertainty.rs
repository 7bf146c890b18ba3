//! Intervals against the quantiles of their laws, and against the truth behind drawn histories.

use aftra::options::{CheckOptions, UncertaintyOptions};
use aftra::results::{Quantiles, Uncertainty};
use aftra::{Analysis, Study};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::{Beta, ContinuousCDF};

use crate::checks::{assert_close, shown};
use crate::support::{AsNumber, options};

const CATALOG: &str =
    "[characteristics]\nDT = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\nrequires = 'DT'\ntolerates = ['C']";

fn study(more: &str) -> Study {
    shown(Study::from_text(&format!("[initial]\nprofile = 'DT, C'\n[changes]\ninterval = '100 h'\n{more}"), CATALOG))
}

fn drawn(study: &Study, draws: u64) -> Uncertainty {
    shown(study.uncertainty(&options!(UncertaintyOptions { draws: draws })))
}

fn ends(quantiles: &Quantiles) -> [f64; 3] {
    [quantiles.low.number(), quantiles.median.number(), quantiles.high.number()]
}

#[test]
fn counts_give_the_quantiles_of_betas_law() {
    // With DT the only parameter that moves, MTTI is the interval over the probability of losing it.
    let found = drawn(&study("parameters.DT = { gain = 0.3, lose = 0.2, counts = [[7, 3], [3, 12]] }"), 4000);
    let law = Beta::new(3.5, 12.5).unwrap();
    for (mtti, level) in ends(found.figures.get("mtti_h").unwrap()).into_iter().zip([0.95, 0.5, 0.05]) {
        assert!((law.cdf(100.0 / mtti) - level).abs() < 0.025, "{mtti} at {level}");
    }
    assert!(found.drivers.iter().all(|driver| (driver.correlation.number() > 0.0) == driver.key.ends_with("lose")));
    // Guaranteeing DT and not requiring it both leave nothing, so they tie in every draw.
    assert_eq!(found.steps.iter().map(|step| step.probability_best).collect::<Vec<_>>(), [0.5, 0.5]);
    assert!(found.steps.iter().all(|step| step.probability_unbeaten == 1.0));
}

#[test]
fn a_range_gives_its_own_ends_back() {
    let lose =
        study("parameters.DT = { gain = 0.3, lose = 0.2 }\n[uncertainty]\n'changes.parameters.DT.lose' = [0.1, 0.5]");
    let interval =
        study("parameters.DT = { gain = 0.3, lose = 0.2 }\n[uncertainty]\n'changes.interval' = ['10 h', '40 h']");
    for (study, expected) in [(lose, [200.0, 400.0, 1000.0]), (interval, [50.0, 100.0, 200.0])] {
        let found = ends(drawn(&study, 4000).figures.get("mtti_h").unwrap());
        for (found, expected) in found.into_iter().zip(expected) {
            assert_close(found, expected, 0.05);
        }
    }
}

#[test]
fn a_quiet_log_passes_the_gate_as_stated_but_not_with_confidence() {
    let study = study("parameters.DT = { gain = 0.5, lose = 0, counts = [[0, 0], [0, 11]] }");
    let check = |confidence| {
        shown(study.check(&options!(CheckOptions { max_unprotected: Some(0.05), confidence: confidence })))
    };
    assert!(check(None).passed && check(None).warnings[0].contains("DT (11 releases)"));
    assert!(!check(Some(0.95)).passed && check(Some(0.95)).warnings.is_empty());
}

#[test]
fn the_interval_covers_the_truth_nine_times_in_ten() {
    const HISTORIES: usize = 200;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let covers = |_: &usize| {
        // Jeffreys's prior is the arcsine law.
        let leaving = [(); 2].map(|()| (random.random::<f64>() * std::f64::consts::FRAC_PI_2).sin().powi(2));
        let mut counts = [[0; 2]; 2];
        let mut level = 1;
        for _ in 0..30 {
            let next = level ^ usize::from(random.random::<f64>() < leaving[level]);
            counts[level][next] += 1;
            level = next;
        }
        let found = drawn(&study(&format!("parameters.DT = {{ gain = 0.5, lose = 0.5, counts = {counts:?} }}")), 100);
        let [low, _, high] = ends(found.figures.get("unprotected").unwrap());
        (low..=high).contains(&(leaving[1] / (leaving[0] + leaving[1])))
    };
    let covered = (0..HISTORIES).filter(covers).count();
    assert!((167..=191).contains(&covered), "{covered} of {HISTORIES}");
}

#[test]
fn an_estimate_that_the_draws_ignore_is_flagged() {
    let flags = |moves: &str| {
        let study = study(&format!("parameters.DT = {{ {moves} }}"));
        let options = options!(CheckOptions { max_unprotected: Some(0.9), confidence: Some(0.5) });
        [shown(study.check(&options)).warnings, drawn(&study, 10).notes]
            .map(|all| all.concat().contains("`changes.parameters.DT`"))
    };
    assert_eq!(flags("gain = 0.3, lose = 0.09, counts = [[7, 3], [1, 10]]"), [false; 2]);
    assert_eq!(flags("gain = 0.3, lose = 0.9, counts = [[7, 3], [1, 10]]"), [true; 2]);
    assert_eq!(flags("gain = 0.01, lose = 0, counts = [[0, 0], [0, 10]]"), [true; 2]);
}

#[test]
fn a_figure_outside_its_interval_is_explained() {
    let notes = |moves: &str| drawn(&study(&format!("parameters.DT = {{ {moves} }}")), 200).notes.concat();
    assert!(notes("gain = 0.5, lose = 0, counts = [[0, 0], [0, 11]]").contains("never seen as impossible"));
    assert_eq!(notes("gain = 0.3, lose = 0.2, counts = [[7, 3], [3, 12]]"), "");
}

#[test]
fn confidence_does_not_pass_what_fails_as_stated() {
    // The counts allow a third or so, and the edited probability gives three quarters.
    let study = study("parameters.DT = { gain = 0.3, lose = 0.9, counts = [[70, 30], [15, 85]] }");
    let options = options!(CheckOptions { max_unprotected: Some(0.6), confidence: Some(0.9) });
    let found = shown(study.check(&options));
    assert_eq!((found.passed, found.conditions[0].confidence), (false, Some(1.0)));
    assert!(study.check(&options!(CheckOptions { confidence: Some(0.9) })).is_err());
}

#[test]
fn the_horizon_follows_a_retirement_and_the_long_run_says_that_it_does_not() {
    let found = drawn(
        &study(
            "horizon = '1000 h'\nparameters.DT = { gain = 0, lose = 0.1 }\n[[planned]]\nat = '400 h'\nretire = ['M']\n\
             [uncertainty]\n'changes.parameters.DT.lose' = [0.05, 0.2]",
        ),
        200,
    );
    // DT is lost after 1000 h on average, and nothing protects from 400 h on.
    let share = found.figures.get("horizon_unprotected").unwrap();
    assert_close(share.point, (-0.4_f64).exp(), 1e-9);
    assert!(
        0.6 < share.low.number()
            && share.low.number() < share.point.number()
            && share.point.number() < share.high.number()
    );
    for moment in &found.curve {
        let expected = if moment.at_h < 400.0 { -(-moment.at_h / 1000.0).exp_m1() } else { 1.0 };
        assert_close(moment.quantiles.point, expected, 1e-9);
    }
    assert!(found.notes.concat().contains("\"retire M\"; the others leave it out"));
}

#[test]
fn of_steps_that_always_tie_the_cheapest_is_named() {
    let spare = |name: &str, cost: u32| format!("\n[[mechanisms]]\nname = '{name}'\ntolerates = ['C']\ncost = {cost}");
    let profile = "use = ['M']\n[initial]\nprofile = 'DT, C'\n[changes]\ninterval = '100 h'\n\
                   parameters.DT = { gain = 0.3, lose = 0.2, counts = [[7, 3], [3, 12]] }";
    let study = shown(Study::from_text(profile, &[CATALOG, &spare("Dear", 50), &spare("Plain", 2)].concat()));
    let exhibits = shown(study.exhibits(&Analysis::Uncertainty(options!(UncertaintyOptions { draws: 3 }))));
    let sentence = "The surest step: Add Plain, which is the best, or tied for it, in all 3 draws.";
    assert!(exhibits.sentences().contains(&sentence), "{:?}", exhibits.sentences());
}
