//! Laws, MTTF and availability against closed forms.

use aftra::{Study, SystemReliability};
use itertools::Itertools;
use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF, LogNormal};
use statrs::function::gamma::gamma;

use crate::checks::{assert_close, shown};
use crate::support::{AsNumber, reliability};

const RATE: f64 = 1e-4;
const REPAIR: f64 = 20.0;

/// `count` repairable parts, from `p0` on, under one block.
fn of_identical(count: usize, block: &str) -> SystemReliability {
    let parts =
        (0..count).map(|part| format!("p{part} = {{ rate = '{RATE}/h', repair_time = '{REPAIR} h' }}\n")).join("");
    reliability(&format!("mission_time = '5000 h'\ntop = 'top'\n[components]\n{parts}[blocks]\ntop = {{ {block} }}"))
}

fn of_part(laws: &str) -> SystemReliability {
    reliability(&format!("mission_time = '5000 h'\ntop = 'part'\n[components]\npart = {{ {laws} }}"))
}

#[test]
fn one_repairable_part() {
    let found = of_identical(1, "series = ['p0']");
    assert_close(found.reliability, (-0.5_f64).exp(), 1e-14);
    assert_close(found.mttf_h, 1.0 / RATE, 1e-9);
    let repair = found.repair.unwrap();
    assert_close(repair.unavailability, REPAIR / (1.0 / RATE + REPAIR), 1e-13);
    assert_close(repair.mut_h, 1.0 / RATE, 1e-13);
    assert_close(repair.mdt_h, REPAIR, 1e-13);
    assert_close(repair.mtbf_h, 1.0 / RATE + REPAIR, 1e-13);
    let total = RATE + 1.0 / REPAIR;
    for point in found.availability_curve {
        assert_close(point.availability, (1.0 / REPAIR + RATE * (-total * point.at_h).exp()) / total, 1e-13);
    }
}

#[test]
fn the_duplex() {
    let found = of_identical(2, "parallel = ['p0', 'p1']");
    assert_close(found.mttf_h, 1.5 / RATE, 1e-9);
    for point in found.curve {
        let lost = -(-RATE * point.at_h).exp_m1();
        assert_close(point.hazard_per_h, 2.0 * RATE * lost / (1.0 + lost), 1e-10);
    }
    let repair = found.repair.unwrap();
    assert_close(repair.unavailability, (REPAIR / (1.0 / RATE + REPAIR)).powi(2), 1e-13);
    assert_close(repair.mdt_h, REPAIR / 2.0, 1e-12);
    assert_close(repair.mut_h, (2.0 * RATE + 1.0 / REPAIR) / (2.0 * RATE * RATE), 1e-12);
}

#[test]
fn the_bridge() {
    let links = "[['S', 'a', 'p0'], ['a', 'T', 'p1'], ['a', 'b', 'p2'], ['S', 'b', 'p3'], ['b', 'T', 'p4']]";
    let found = of_identical(5, &format!("from = 'S', to = 'T', links = {links}"));
    // The bridge is its own dual, so one polynomial serves both for working and for failing.
    let polynomial = |p: f64| 2.0 * p.powi(2) + 2.0 * p.powi(3) - 5.0 * p.powi(4) + 2.0 * p.powi(5);
    assert_close(found.reliability, polynomial((-0.5_f64).exp()), 1e-13);
    assert_close(found.mttf_h, 49.0 / 60.0 / RATE, 1e-9);
    assert_close(found.repair.unwrap().unavailability, polynomial(REPAIR / (1.0 / RATE + REPAIR)), 1e-12);
}

#[test]
fn k_of_n_is_binomial_and_its_mttf_harmonic() {
    let names = (0..120).map(|part| format!("p{part}")).collect_vec();
    let found = of_identical(120, &format!("k = 60, of = {names:?}"));
    assert_close(found.unreliability, Binomial::new((-0.5_f64).exp(), 120).unwrap().cdf(59), 1e-9);
    assert_close(found.mttf_h, (60..=120).map(|alive| 1.0 / (RATE * f64::from(alive))).sum(), 1e-9);
}

#[test]
fn weibull_and_lognormal_laws_have_their_means() {
    for shape in [0.2, 1.0, 3.5, 80.0] {
        let found = of_part(&format!("weibull = {{ shape = {shape}, scale = '8000 h' }}"));
        assert_close(found.unreliability, -(-0.625_f64.powf(shape)).exp_m1(), 1e-12);
        assert_close(found.mttf_h, 8000.0 * gamma(1.0 + 1.0 / shape), 1e-8);
    }
    for sigma in [0.1, 1.0, 3.0] {
        let found = of_part(&format!("lognormal = {{ median = '8000 h', sigma = {sigma} }}"));
        assert_close(found.unreliability, LogNormal::new(8000_f64.ln(), sigma).unwrap().cdf(5000.0), 1e-8);
        assert_close(found.mttf_h, 8000.0 * (sigma * sigma / 2.0).exp(), 1e-8);
    }
}

#[test]
fn competing_laws_add_their_hazards() {
    let found =
        of_part("rate = '1e-4/h', weibull = [{ shape = 0.5, scale = '1e5 h' }, { shape = 3, scale = '1e4 h' }]");
    assert!(found.curve.len() > 10);
    for point in found.curve {
        let expected = 1e-4 + 0.5 / (1e5 * point.at_h).sqrt() + 3.0 * point.at_h.powi(2) / 1e12;
        assert_close(point.hazard_per_h, expected, 1e-10);
    }
}

#[test]
fn an_application_as_a_block_keeps_the_mttf_of_its_chain() {
    let path = std::path::absolute("profiles/monthly-updates.toml").unwrap();
    let alone = shown(shown(Study::open(&path)).reliability(&Default::default()));
    assert_close(of_part(&format!("profile = '{}'", path.display())).mttf_h, alone.mttf_h.number(), 1e-8);
}

#[test]
fn a_beta_factor_puts_its_share_of_the_rate_in_series_with_the_pair() {
    let text = "top = 'pair'\ncomponents = { a.rate = '1e-3/h', b.rate = '1e-3/h' }\nblocks.pair.parallel = ['a', 'b']\n\
                [[common_causes]]\nname = 'fire'\nof = ['a', 'b']\nbeta = 0.1";
    assert_close(reliability(text).mttf_h, 2.0 / 1e-3 - 1.0 / 1.9e-3, 1e-8);
}

#[test]
fn strategies_as_blocks_have_the_textbook_mttfs() {
    let mttf = |strategy: &str, latency: &str| {
        let block = format!("strategy = '{strategy}', rate = '{RATE}/h', latency = '{latency}'");
        reliability(&format!("mission_time = '10 h'\ntop = 'unit'\n[blocks]\nunit = {{ {block} }}")).mttf_h
    };
    assert_close(mttf("duplex", "zero"), 0.5 / RATE, 1e-8);
    assert_close(mttf("TMR", "zero"), 5.0 / 6.0 / RATE, 1e-8);
    assert_close(mttf("4H", "zero"), 13.0 / 12.0 / RATE, 1e-8);
    assert_close(mttf("4H", "exponential"), 13.0 / 12.0 / RATE, 1e-3);
    assert_eq!(mttf("CARL", "distributed").get(), None);
}
