//! The figures of Excoffon's thesis, as corrected in `docs/internals/validation.md`, from the shipped files.

mod mending;
mod paper;
mod tables;

use serde_json::{Value, json};

use crate::support::{Folder, MONTHLY, assert_matches, column};

/// Covered profiles: of all 112, of the 56 with DT, and of the 56 without.
fn covered(folder: &Folder, selection: &str) -> [String; 3] {
    [("true", "112"), ("DT", "56"), ("!DT", "56")].map(|(filter, profiles)| {
        let found = folder.json(&format!("ratio ftm-catalog/{selection} --where {filter}"));
        assert_eq!(found["profiles"], profiles);
        found["covered"].as_str().unwrap().to_owned()
    })
}

#[test]
fn tables_3_to_5_and_figures_15_and_16() {
    let folder = Folder::examples();
    assert_eq!(covered(&folder, "strict.toml"), ["34", "31", "3"]);
    assert_eq!(covered(&folder, "extended.toml"), ["43", "31", "12"]);
    assert_eq!(covered(&folder, "relaxed.toml"), ["62", "44", "18"]);
    assert_eq!(covered(&folder, "extended.toml --only LFR,LFR+TR,TR0")[..2], ["31", "25"]);
    assert_eq!(covered(&folder, "extended.toml --only TR,LFR+TR")[..2], ["30", "30"]);
    // Table 5's cells with a crash and a value fault need LFR+TR, not LFR+TR0.
    let verdicts = folder.json("explain ftm-catalog/relaxed.toml \"DT, ST, C, V\" --only LFR+TR,LFR+TR0");
    assert_eq!(column(&verdicts["mechanisms"], "coherent"), json!([true, false]));
}

#[test]
fn figure_14_is_the_sensitivity_of_table_5() {
    let found = Folder::examples().json("sensitivity ftm-catalog/relaxed.toml");
    assert_matches(&found["reference"], json!(62.0 / 112.0), 1e-12);
    assert_matches(&found["parameters"][0], json!({ "name": "DT", "value": 0, "ratio": 18.0 / 56.0 }), 1e-12);
}

#[test]
fn st_is_stateless_and_a_mechanism_may_tolerate_more_than_is_needed() {
    let folder = Folder::examples();
    let coherent = |profile: &str| {
        column(&folder.json(&format!("explain ftm-catalog/strict.toml \"{profile}\""))["mechanisms"], "coherent")
    };
    assert_eq!(coherent("ST, FS, C"), json!([false, true, false, false]));
    assert_eq!(coherent("SA, FS, C"), json!([false, true, false, false]));
    assert_eq!(coherent("DT, FS, C"), json!([true, false, false, false]));
    assert_eq!(coherent("DT, ST, FS, V"), json!([false, false, true, true]));
}

#[test]
fn section_3_5_needs_crashes_to_stay_with_95_percent() {
    let found = Folder::examples().json("markov profiles/four-profiles.toml");
    assert_matches(&found["profiles"][3]["next_change_ratio"], json!(0.81), 1e-12);
    assert_matches(&found["profiles"][1]["next_change_ratio"], json!(0.145), 1e-12);
}

#[test]
fn section_4_3_resilience_depends_on_the_first_mechanism() {
    let folder = Folder::examples();
    for (start, re) in [("PBR", 2.0 / 3.0), ("LFR", 1.0 / 3.0)] {
        assert_matches(
            &folder.json(&format!("scenario {MONTHLY} --start {start}"))["scenarios"][0]["re"],
            json!(re),
            1e-12,
        );
    }
}

#[test]
fn section_4_4_mtti_of_time_redundancy() {
    let found = Folder::examples().json("measures profiles/uniform-updates.toml");
    assert_matches(&found["configurations"][2], json!({ "name": "TR", "mtti_h": 886.47 }), 1e-5);
}

#[test]
fn figure_24_is_the_17th_power_and_not_the_limit() {
    let folder = Folder::examples();
    let unprotected = |after: &str| -> f64 {
        let found = folder.json(&format!("markov {MONTHLY} {after}"));
        let is_uncovered = |row: &&Value| row["profile"]["DT"] == 0 && row["profile"]["V"] == 1;
        found["profiles"]
            .as_array()
            .unwrap()
            .iter()
            .filter(is_uncovered)
            .map(|row| row["probability"].as_f64().unwrap())
            .sum()
    };
    assert_eq!(
        ["--after 6", "--after 17", ""].map(|after| format!("{:.4}", unprotected(after))),
        ["0.2929", "0.3326", "0.3333"]
    );
}

#[test]
fn table_9_and_the_system_mtri() {
    let folder = Folder::examples();
    let found = folder.json(&format!("measures {MONTHLY} --method published"));
    assert_eq!(column(&found["configurations"], "name"), json!(["LFR", "PBR", "TR", "LFR+TR", "trivial", "none"]));
    assert_matches(&column(&found["configurations"], "mtti_h"), json!([850.9, 1040, 729.4, 850.9, 748.8, 1080]), 1e-4);
    assert_matches(&found["configurations"][2]["alpha_per_h"], json!(1.781e-5), 3e-4);
    assert_matches(&found["configurations"][4]["alpha_per_h"], json!(5.342e-5), 1e-4);
    assert_matches(&found["system"]["mtri_h"], json!(360), 1e-6);

    let exact = folder.json(&format!("measures {MONTHLY} --policy preferred"));
    assert_matches(&exact["configurations"][0]["mtti_h"], json!(1538.46), 1e-5);
    folder.edit(MONTHLY, "interval = \"720 h\"", "interval = \"744 h\"");
    assert_matches(
        &folder.json(&format!("measures {MONTHLY} --method published"))["system"]["mtri_h"],
        json!(372),
        1e-6,
    );
}

#[test]
fn the_weighted_mttf_is_over_a_hundred_times_the_true_one() {
    let found = Folder::examples().json(&format!("reliability {MONTHLY}"));
    assert_matches(&found, json!({ "mttf_h": 21_001, "weighted_mttf_h": 2_555_800 }), 5e-5);
}

#[test]
fn sections_5_2_to_5_4_indices() {
    let folder = Folder::examples();
    let rows = folder.json("acec profiles/steering-column.toml")["rows"].clone();
    let index = |change: &str| {
        rows.as_array().unwrap().iter().find(|row| row["change"].as_str().unwrap().contains(change)).unwrap()["index"]
            .clone()
    };
    assert_eq!([index("monthly feature update"), index("drops the internal assertion")], [36, 60]);
    let modes = folder.json("fmeca profiles/systems/file-service.toml");
    assert_matches(&modes["failure_modes"][2], json!({ "name": "A fan stops unnoticed", "priority": 50 }), 0.0);
}

#[test]
fn the_main_gap_of_the_strict_mechanisms_is_non_determinism() {
    let found = Folder::examples().json("suggest ftm-catalog/strict.toml");
    assert_matches(&found["main_gap"], json!({ "condition": "!DT", "ratio": 3.0 / 56.0, "share": 53.0 / 78.0 }), 1e-12);
    assert_matches(&found["gaps"][0], json!({ "condition": "!DT & V", "share": 32.0 / 78.0 }), 1e-12);
}
