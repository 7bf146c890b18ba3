//! First failures with repair, against birth-and-death chains and against each other.

use aftra::results::WithRepair;
use itertools::Itertools;
use nalgebra::DMatrix;
use proptest::prelude::*;

use crate::checks::{Sampled, assert_close, seeded};
use crate::support::{AsNumber, reliability};

const MISSION: f64 = 2000.0;

/// `needed` of the parts in series with one more, which fails at `common`.
fn voting(parts: &[String], needed: usize, common: f64) -> WithRepair {
    let components = parts.iter().enumerate().map(|(index, laws)| format!("c{index} = {{ {laws} }}\n")).join("");
    let names = (0..parts.len()).map(|index| format!("c{index}")).collect_vec();
    let top = if common > 0.0 { "all" } else { "vote" };
    let blocks = format!("vote = {{ k = {needed}, of = {names:?} }}\nall = {{ series = ['vote', 'common'] }}");
    let text = format!(
        "mission_time = '{MISSION} h'\ntop = '{top}'\n[components]\n{components}common = {{ rate = '{common}/h' }}\n[blocks]\n{blocks}"
    );
    reliability(&text).with_repair.unwrap()
}

/// The same parts with rates that differ in their twelfth digit, so that none is lumped with another.
fn told_apart(parts: &[String]) -> Vec<String> {
    parts.iter().enumerate().map(|(rank, part)| part.replace("'1e-", &format!("'1.{rank:012}e-"))).collect()
}

/// The MTTF and the unreliability from the numbers of repaired and of unrepaired parts that are down.
fn by_counting([repaired, others]: [usize; 2], needed: usize, [rate, repair, common]: [f64; 3]) -> [f64; 2] {
    let is_up = |(down, lost): &(usize, usize)| repaired + others - down - lost >= needed;
    let states = (0..=repaired).cartesian_product(0..=others).filter(is_up).collect_vec();
    let number = |state: (usize, usize)| states.iter().position(|known| *known == state).unwrap_or(states.len());
    let mut rates = DMatrix::zeros(states.len() + 1, states.len() + 1);
    for (from, &(down, lost)) in states.iter().enumerate() {
        rates[(from, number((down + 1, lost)))] += (repaired - down) as f64 * rate;
        rates[(from, number((down, lost + 1)))] += (others - lost) as f64 * rate / 10.0;
        rates[(from, number((down.saturating_sub(1), lost)))] += down as f64 * repair;
        rates[(from, states.len())] += common;
    }
    [mean_time_to_last(rates.clone()), chance_of_last(rates)]
}

/// From the first state, by removing the others one by one. Nothing is subtracted, so stiff rates keep their digits.
fn mean_time_to_last(mut rates: DMatrix<f64>) -> f64 {
    let last = rates.nrows() - 1;
    // A state's mean time is (its reward + Σ rate × the target's mean time) / Σ rate.
    let mut rewards = vec![1.0; last];
    for removed in (1..last).rev() {
        let targets = || (0..removed).chain([last]);
        let leaving: f64 = targets().map(|to| rates[(removed, to)]).sum();
        for from in 0..removed {
            let passing = rates[(from, removed)] / leaving;
            rewards[from] += passing * rewards[removed];
            for to in targets() {
                rates[(from, to)] += passing * rates[(removed, to)];
            }
        }
    }
    rewards[0] / rates[(0, last)]
}

/// From the first state, within the mission: a very short step of the chain, squared again and again.
fn chance_of_last(rates: DMatrix<f64>) -> f64 {
    /// The step is then 2e-9 h, and the error is about the step times the fastest rate.
    const SQUARINGS: i32 = 40;
    let mut moves = rates * (MISSION / 2_f64.powi(SQUARINGS));
    for _ in 0..SQUARINGS {
        // Taking each chance of staying from those of leaving keeps rounding from adding up.
        moves.fill_diagonal(0.0);
        moves.set_diagonal(&moves.column_sum().map(|leaving| 1.0 - leaving));
        moves = &moves * &moves;
    }
    moves[(0, moves.ncols() - 1)]
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn chains_of_every_size_equal_the_chain_of_the_counts(
        repaired in 2..=10_usize, others in 0..=3_usize, spare in 1..=12_usize, repair_time in prop_oneof![Just(0.5), Just(40.0)], common in prop_oneof![Just(0.0), Just(1e-9)], are_lumped: bool,
    ) {
        let needed = (repaired + others).saturating_sub(spare).max(1);
        let parts = [vec![format!("rate = '1e-3/h', repair_time = '{repair_time} h'"); repaired], vec!["rate = '1e-4/h'".to_owned(); others]];
        let found = voting(&if are_lumped { parts.concat() } else { told_apart(&parts.concat()) }, needed, common);
        let [mttf, unreliability] = by_counting([repaired, others], needed, [1e-3, 1.0 / repair_time, common]);
        assert!(found.simulated.is_none());
        assert_close(found.mttf_h, mttf, 1e-6);
        assert_close(found.unreliability, unreliability, 1e-6);
    }
}

#[test]
fn a_weibull_law_of_shape_one_is_simulated_to_the_exponential_figures() {
    let parts = vec!["weibull = { shape = 1, scale = '1000 h' }, repair_time = '100 h'".to_owned(); 3];
    let found = voting(&parts, 2, 2e-4).simulated.unwrap();
    let [mttf, unreliability] = by_counting([3, 0], 2, [1e-3, 0.01, 2e-4]);
    found.mttf_h.assert_near(mttf);
    found.unreliability.assert_near(unreliability);
}

#[test]
fn members_of_a_series_that_share_a_part_are_one_module() {
    let parts = ["a", "b", "c"].map(|name| format!("{name} = {{ rate = '1e-3/h', repair_time = '10 h' }}\n")).join("");
    let blocks =
        "ab.parallel = ['a', 'b']\nbc.parallel = ['b', 'c']\nac.parallel = ['a', 'c']\nall.series = ['ab', 'bc', 'ac']";
    let found = reliability(&format!("top = 'all'\n[components]\n{parts}[blocks]\n{blocks}")).with_repair.unwrap();
    assert_close(found.mttf_h, (5e-3 + 0.1) / 6e-6, 1e-12);
}

#[test]
fn a_simulated_bound_is_no_worse_than_without_repair() {
    let parts = vec!["weibull = { shape = 1, scale = '1e9 h' }, repair_time = '1 h'".to_owned(); 2];
    let either = -(-MISSION / 1e9).exp_m1();
    let unseen = voting(&parts, 1, 0.0);
    assert_eq!((unseen.unreliability.get(), unseen.reliability.get(), unseen.curve.len()), (None, None, 0));
    assert_close(unseen.simulated.unwrap().unreliability.high, either * either, 1e-9);
    // Beside a part that fails a million times as often, what was not seen does not matter.
    assert_close(voting(&parts, 1, 1e-8).unreliability, -(-MISSION * 1e-8).exp_m1(), 1e-9);
}

#[test]
fn hundreds_of_identical_parts_are_solved_exactly() {
    let found = voting(&vec!["rate = '1e-5/h', repair_time = '24 h'".to_owned(); 300], 298, 0.0);
    let [mttf, unreliability] = by_counting([300, 0], 298, [1e-5, 1.0 / 24.0, 0.0]);
    assert!(found.simulated.is_none());
    assert_close(found.mttf_h, mttf, 1e-9);
    assert_close(found.unreliability, unreliability, 1e-6);
}

#[test]
fn identical_parts_with_a_common_cause_are_lumped() {
    let names = (0..36).map(|index| format!("c{index}")).collect_vec();
    let components =
        names.iter().map(|name| format!("{name} = {{ rate = '1e-5/h', repair_time = '24 h' }}\n")).join("");
    let text = format!(
        "mission_time = '{MISSION} h'\ntop = 'vote'\nblocks.vote = {{ k = 34, of = {names:?} }}\n\
         common_causes = [{{ name = 'supply', of = {names:?}, beta = 0.01 }}]\n[components]\n{components}"
    );
    let found = reliability(&text).with_repair.unwrap();
    let [mttf, unreliability] = by_counting([36, 0], 34, [0.99e-5, 1.0 / 24.0, 1e-7]);
    assert!(found.simulated.is_none());
    assert_close(found.mttf_h, mttf, 1e-9);
    assert_close(found.unreliability, unreliability, 1e-6);
}

#[test]
fn parts_with_the_same_rates_but_other_roles_are_not_lumped() {
    let mttf = |blocks: &str, step: f64| {
        let part = |(rank, name): (i32, &str)| {
            format!("{name} = {{ rate = '{}/h', repair_time = '50 h' }}\n", 1e-3 + f64::from(rank) * step)
        };
        let parts = (0..).zip(["a", "b", "c", "d", "e"]).map(part).join("");
        reliability(&format!("top = 'all'\n[components]\n{parts}[blocks]\n{blocks}"))
            .with_repair
            .unwrap()
            .mttf_h
            .number()
    };
    for blocks in [
        "abc = { k = 2, of = ['a', 'b', 'c'] }\ncde.series = ['c', 'd', 'e']\nall.parallel = ['abc', 'cde']",
        "ae.series = ['a', 'e']\nbe.series = ['b', 'e']\nce.parallel = ['c', 'e']\nall = { k = 2, of = ['ae', 'be', 'ce', 'd'] }",
        "ae.series = ['a', 'e']\nbe.series = ['b', 'e']\nx = { k = 2, of = ['ae', 'c', 'd'] }\nall.parallel = ['x', 'be']",
    ] {
        assert_close(mttf(blocks, 0.0), mttf(blocks, 1e-14), 1e-9);
    }
}

#[test]
fn a_risk_that_grows_by_ten_powers_of_ten_keeps_its_digits() {
    for (repaired, others, hours) in [(4, 3, 0.5), (8, 2, 0.01)] {
        let parts = [
            vec![format!("rate = '1e-3/h', repair_time = '{hours} h'"); repaired],
            vec!["rate = '1e-4/h'".to_owned(); others],
        ];
        let [mttf, _] = by_counting([repaired, others], repaired, [1e-3, 1.0 / hours, 1e-9]);
        assert_close(voting(&told_apart(&parts.concat()), repaired, 1e-9).mttf_h, mttf, 1e-6);
    }
}
