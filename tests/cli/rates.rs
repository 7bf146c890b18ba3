//! Moves that are given as rates.

use serde_json::json;

use crate::support::{Folder, assert_matches, text};

const CATALOG: &str = "[characteristics]\nS = 'saved'\nG = { levels = 3 }\n[faults]\nC = 'crash'\n\
                       [[mechanisms]]\nname = 'Standby'\nrequires = 'S & G >= 1'\ntolerates = ['C']\n";
const HORIZON_H: f64 = 3.0 * 8760.0;

fn folder_with(moves: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("catalog.toml", CATALOG);
    let head = "catalog = 'catalog.toml'\n[initial]\nprofile = 'S, G=1, C'\n[changes]\ninterval = '1 month'\nhorizon = '3 year'";
    folder.write("p.toml", format!("{head}\n[changes.parameters]\n{moves}\n"));
    folder
}

/// The share of the horizon that a chain of two states spends in the one where it does not start.
fn share_away(leave_per_h: f64, return_per_h: f64) -> f64 {
    let total = leave_per_h + return_per_h;
    leave_per_h / total * (1.0 + (-total * HORIZON_H).exp_m1() / (total * HORIZON_H))
}

#[test]
fn rates_give_the_closed_form_and_resilience_counts_releases() {
    let folder = folder_with("S = { lose = '2/year', gain = '1/d' }");
    let lose = 2.0 / 8760.0;
    let gain = 1.0 / 24.0;
    let resilience = |unprotected: f64| (1.0 - unprotected) * (1.0 - lose * 730.0);
    let within_horizon = share_away(lose, gain);
    let expected = json!({ "unprotected": within_horizon, "resilience": resilience(within_horizon) });
    assert_matches(&folder.json("forecast p.toml"), expected, 1e-9);

    let long_run = lose / (lose + gain);
    let expected = json!({ "mtti_h": 1.0 / lose, "mtri_h": 24.0, "resilience": resilience(long_run) });
    assert_matches(&folder.json("measures p.toml")["system"], expected, 1e-9);
    let simulated = folder.json("simulate p.toml");
    assert_matches(&simulated["system"]["resilience"]["mean"], json!(resilience(long_run)), 0.02);
    assert!(text(&folder.run("forecast p.toml").stderr).contains("played as 31 shorter events"));
}

#[test]
fn a_probability_beside_a_quick_rate_still_counts_releases() {
    let folder = folder_with("S = { lose = 0.1, gain = '1/d' }");
    assert_matches(&folder.json("forecast p.toml")["unprotected"], json!(share_away(0.1 / 730.0, 1.0 / 24.0)), 1e-9);
}

#[test]
fn a_matrix_takes_rates_with_a_diagonal_of_zero() {
    let folder = folder_with("G = { matrix = [[0, '3/year', 0], ['1/2 years', 0, 0], [0, 0, 0]] }");
    let unprotected = |flags: &str| folder.json(&format!("forecast p.toml {flags}"))["unprotected"].clone();
    assert_matches(&unprotected(""), json!(share_away(0.5 / 8760.0, 3.0 / 8760.0)), 1e-9);
    let as_probability = unprotected("--set changes.parameters.G.matrix.1.0=0.1");
    assert_matches(&as_probability, json!(share_away(0.1 / 730.0, 3.0 / 8760.0)), 1e-9);

    let line = folder.edit("p.toml", "[[0, '3", "[[0.5, '3");
    folder.refuses("forecast p.toml", &[&format!("p.toml:{line}:"), "the diagonal", "write 0"]);
}

#[test]
fn a_sweep_or_a_range_may_put_rates_in_place_of_a_probability() {
    let folder = folder_with(
        "S = { lose = 0.1, gain = 0.2 }\n[uncertainty]\n'changes.parameters.S.lose' = ['1/year', '1/year']",
    );
    let expected = share_away(1.0 / 8760.0, 0.2 / 730.0);
    let swept = folder.json("sweep p.toml --vary changes.parameters.S.lose=0:1/year:2");
    assert_matches(
        &swept["points"],
        json!([{ "horizon_unprotected": 0.0 }, { "horizon_unprotected": expected }]),
        1e-9,
    );
    assert_matches(&folder.json("forecast p.toml")["unprotected_interval"], json!([expected, expected]), 1e-9);
}
