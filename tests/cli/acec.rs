//! `acec` of planned changes and of several files, how long an effect lasts, and `check --max-acec`.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::{Folder, assert_matches, column, text};

const CATALOG: &str = "[characteristics]\nDT = ''\nSA = ''\n[faults]\nC = ''\nV = ''\n\
    [[mechanisms]]\nname = 'LFR'\nrequires = 'DT'\ntolerates = ['C']\ndevelopment_time = '1 day'\n\
    [[mechanisms]]\nname = 'PBR'\nrequires = 'SA'\ntolerates = ['C']\ndevelopment_time = '10 day'\n\
    [[mechanisms]]\nname = 'Vote'\nrequires = 'SA'\ntolerates = ['C', 'V']\ndevelopment_time = '3 day'\nafter = ['PBR']\n";
/// Nothing changes by chance, and the horizon is 100 days.
const PROFILE: &str = "catalog = 'c.toml'\nuse = ['LFR']\n[initial]\nprofile = 'DT, SA, C'\ndate = 2027-01-01\n\
    [switch_time]\ndefault = '2 s'\n[changes]\ninterval = '1 week'\nhorizon = '100 day'\n";
const SWITCH_H: f64 = 2.0 / 3600.0;
const DRIFT: &str = "[changes.parameters]; V = { gain = 0.5, lose = 0.5 }; DT = { gain = 0.5, lose = 0.5 }";

fn profile(entries: &str) -> String {
    format!("{PROFILE}{}", entries.replace('+', "\n[[planned]]\n").replace("; ", "\n"))
}

fn with_entries(entries: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("c.toml", CATALOG);
    folder.write("p.toml", profile(entries));
    folder
}

fn planned_rows(folder: &Folder, flags: &str) -> Vec<Value> {
    let mut rows = folder.json(&format!("acec p.toml --no-derived {flags}"))["rows"].as_array().unwrap().clone();
    rows.sort_by_key(|row| row["planned_in_h"].as_f64().unwrap() as u64);
    rows
}

#[test]
fn the_last_entry_has_the_effect_and_the_time_that_are_worked_by_hand() {
    let cases = [
        ("+at = '9 day'; set = '!SA'", 2, json!(0.0)),
        ("+at = '9 day'; hold = '!DT'", 10, json!(240.0)),
        ("+at = '9 day'; hold = '!DT'; add = ['PBR']", 10, json!(SWITCH_H)),
        ("+at = '9 day'; set = 'V'", 4, json!(240.0 + 72.0)),
        ("+at = '5 day'; add = ['PBR'] +at = '9 day'; set = 'V'", 4, json!(72.0)),
        ("+at = '5 day'; set = '!SA' +at = '9 day'; hold = '!DT'", 10, json!("inf")),
        ("+at = '9 day'; retire = ['LFR']", 6, json!(240.0)),
        ("+at = '9 day'; retire = ['LFR']; set = '!DT'; add = ['PBR']", 6, json!(SWITCH_H)),
        ("+at = '5 day'; set = '!DT'; add = ['PBR'] +at = '9 day'; set = 'DT'", 2, json!(0.0)),
        ("+on = 2026-06-01; hold = '!SA' +at = '9 day'; retire = ['LFR']", 6, json!("inf")),
    ];
    for (entries, effect, lasts) in cases {
        let rows = planned_rows(&with_entries(entries), "");
        let expected = json!({"frequency": 6, "effect": effect, "detectability": 1, "index": 6 * effect, "lasts_h": lasts, "derived": false});
        assert_matches(rows.last().unwrap(), expected, 1e-12);
    }
    let replaced = with_entries("+at = '9 day'; retire = ['LFR']; add = ['PBR']");
    assert_eq!(planned_rows(&replaced, "--set switch_time.negligible=2s")[0]["effect"], 2);
}

#[test]
fn the_policy_says_what_a_later_entry_finds_installed() {
    let folder =
        with_entries("+at = '1 day'; set = '!DT'; add = ['PBR'] +at = '2 day'; set = 'DT' +at = '3 day'; set = '!DT'");
    assert_eq!(planned_rows(&folder, "")[2]["effect"], 2);
    assert_eq!(planned_rows(&folder, "--set policy=preferred")[2]["effect"], 10);
}

#[test]
fn a_row_stands_for_each_time_to_come_under_its_names_or_that_time() {
    let folder = with_entries(
        "+on = 2026-06-01; set = '!SA' +on = 2027-01-01; set = 'SA' +at = '1 week'; name = 'A'; set = '!SA' \
         +on = 2027-01-08; name = 'B'; set = 'C' +at = '6 month'; set = 'SA' +at = '2 year'; name = 'Late'; set = 'C'",
    );
    let rows = Value::from(planned_rows(&folder, ""));
    assert_eq!(column(&rows, "change"), json!(["On 2027-01-01: SA", "A and B", "In 6 months: SA", "Late"]));
    assert_eq!(column(&rows, "frequency"), json!([10, 8, 4, 2]));
}

/// With no change by chance, the forecast's unprotected time is that from each row that leaves a gap to the next row.
#[test]
fn the_gaps_of_random_roadmaps_add_up_to_the_forecast() {
    const STEPS: [&str; 10] = [
        "set = '!DT'",
        "hold = 'DT'",
        "hold = '!SA'",
        "set = 'SA'",
        "set = 'V'",
        "set = '!V'",
        "add = ['PBR']",
        "add = ['Vote']",
        "retire = ['LFR']",
        "retire = ['PBR']",
    ];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut shares = Vec::new();
    for _ in 0..12 {
        let entry = |tenth| format!("+at = '{tenth}0 day'; {} ", STEPS[random.random_range(0..STEPS.len())]);
        let folder = with_entries(&(1..10).map(entry).collect::<String>());
        let is_gap = |row: &&Value| row["lasts_h"].as_f64().is_none_or(|hours| hours > 1.0);
        let share = planned_rows(&folder, "").iter().filter(is_gap).count() as f64 / 10.0;
        assert_matches(&folder.json("forecast p.toml")["unprotected"], json!(share), 1e-9);
        shares.push(share);
    }
    assert!(shares.iter().any(|share| *share != shares[0]));
}

#[test]
fn a_gap_that_the_roadmap_ends_is_not_called_lasting() {
    let folder = with_entries("+at = '5 day'; set = '!DT, !SA' +at = '9 day'; set = 'DT'");
    assert_matches(&planned_rows(&folder, "")[0], json!({"lasts_h": "inf", "mended_by_plan_h": 96.0}), 1e-12);
    assert!(folder.output("acec p.toml").contains("leaves no mechanism for 4 days, until a later planned change"));
}

#[test]
fn people_get_their_rows_first_and_programs_one_ranking() {
    let folder = with_entries(&format!("{DRIFT} +at = '6 month'; name = 'Keys'; hold = '!DT'; add = ['PBR']"));
    assert_eq!(column(&folder.json("acec p.toml")["rows"], "index"), json!([240, 60, 40]));
    let shown = folder.output("acec p.toml");
    assert!(shown.starts_with("The most critical change that you list or plan is \"Keys\""), "{shown}");
    assert!(shown.find("2 s to switch").unwrap() < shown.find("Changes derived from").unwrap(), "{shown}");
    let csv = folder.output("acec p.toml --format csv");
    assert!(csv.starts_with("Rank,Change,Frequency,Effect,Detectability,Index,Class,Source,Remedy,Lasts"), "{csv}");
    assert_eq!(csv.lines().count(), 4);
}

#[test]
fn a_held_level_has_no_derived_row() {
    let folder = with_entries(&format!("{DRIFT} +on = 2026-06-01; hold = 'DT'"));
    assert_eq!(column(&folder.json("acec p.toml")["rows"], "change"), json!(["!V → V"]));
}

#[test]
fn several_files_share_one_ranking_one_report_and_one_gate() {
    let folder = with_entries("+at = '6 month'; name = 'Keys'; hold = '!DT'");
    folder.write("q.toml", profile("+at = '9 day'; name = 'Threads'; hold = '!DT'"));
    let rows = json!([{"application": "q", "index": 60}, {"application": "p", "index": 40}]);
    assert_matches(&folder.json("acec p.toml q.toml")["rows"], rows.clone(), 0.0);
    folder.output("report p.toml q.toml --out joint --figures svg");
    let results: Value = serde_json::from_str(&folder.read("joint/results.json")).unwrap();
    assert_matches(&results["acec"]["rows"], rows, 0.0);

    folder.output("check p.toml q.toml --max-acec 60");
    let failed = folder.run("check p.toml q.toml --max-acec 59");
    assert_eq!(failed.status.code(), Some(1));
    assert!(text(&failed.stdout).contains("60, for \"Threads\" (q)"));
}

#[test]
fn the_gate_refuses_a_file_with_no_row() {
    let folder = with_entries("+at = '6 month'; hold = '!DT'");
    folder.write("still.toml", PROFILE);
    assert_eq!(folder.json("acec p.toml still.toml")["unranked"], json!(["still"]));
    for files in ["still.toml", "p.toml still.toml", "c.toml"] {
        folder.refuses(&format!("check {files} --max-acec 1000"), &["--max-acec needs a change to judge"]);
    }
}
