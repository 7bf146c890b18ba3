//! The release gate, and which rows of a log it judges.

mod working_tree;

use serde_json::json;

use crate::learning::folder_with;
use crate::support::{Folder, MONTHLY, assert_matches, text};

const BRANCHES: &str = "date,version,S,I,C\n2024-01-10,1.4.0,1,0,1\n2024-02-14,2.0.0,0,1,1\n2024-03-06,1.4.1,1,0,1\n\
                        2024-06-05,2.1.0,0,0,1\n2024-07-03,1.4.2,1,0,1\n";

fn outcome(folder: &Folder, line: &str) -> (Option<i32>, String) {
    let output = folder.run(line);
    (output.status.code(), text(&output.stderr))
}

#[test]
fn protected_judges_the_latest_release_of_the_main_line() {
    let folder = folder_with(BRANCHES, "[initial]\nprofile = 'S'\nmechanism = 'Replay'");
    assert_matches(&folder.json("fit p.toml"), json!({ "releases": 3, "left_out": 2, "today": "2024-06-05" }), 0.0);
    let (code, warnings) = outcome(&folder, "check p.toml --protected");
    assert_eq!(code, Some(1));
    for phrase in ["The newest row of the log, 1.4.2, is left out", "says S, where the latest release, 2.1.0, has !S"] {
        assert!(warnings.contains(phrase), "{warnings}");
    }

    folder.write("log.csv", format!("{BRANCHES}2024-07-04,2.0.0,0,1,1\n"));
    assert_eq!(outcome(&folder, "check p.toml --protected").0, Some(0));
    folder.edit("p.toml", "'log.csv'", "{ file = 'log.csv', branches = 'all' }");
    assert_matches(&folder.json("fit p.toml"), json!({ "releases": 6, "left_out": 0 }), 0.0);
    assert!(outcome(&folder, "fit log.csv --catalog catalog.toml").1.contains("older branch"));
    folder.refuses("check catalog.toml --protected", &["needs today's profile"]);
}

#[test]
fn a_numbering_that_starts_again_is_refused() {
    let rows =
        |count: usize| (1..=count).map(|patch| format!("2025-01-{patch:02},0.1.{patch},1,0,1\n")).collect::<String>();
    let folder = folder_with(&format!("{BRANCHES}{}", rows(8)), "");
    assert_eq!(folder.json("fit p.toml")["left_out"], 10);
    folder.write("log.csv", format!("{BRANCHES}{}", rows(9)));
    folder.refuses("forecast p.toml", &["log.csv:6:", "below 2.1.0", "branches = \"all\""]);
}

#[test]
fn a_row_in_the_future_needs_a_date_and_a_stale_date_stops_the_gate() {
    let folder = folder_with(&format!("{BRANCHES}2999-01-01,3.0.0,1,1,1\n"), "");
    folder.refuses("forecast p.toml", &["log.csv:7:1:", "in the future", "`date` under [initial]"]);

    folder.write("p.toml", folder.read("p.toml") + "[initial]\ndate = 2024-03-06\n");
    assert_eq!(folder.json("fit p.toml")["releases"], 2);
    assert!(outcome(&folder, "forecast p.toml").1.contains("stale"));
    folder.refuses("check p.toml --protected", &["log.csv:5:1:", "2.1.0 was released on 2024-06-05"]);
    folder.edit("p.toml", "2024-03-06", "'2025-01-01'");
    assert_eq!(outcome(&folder, "check p.toml --protected").0, Some(1));
    folder.edit("p.toml", "2025-01-01", "2020-01-01");
    folder.refuses("forecast p.toml", &["every release is later"]);
}

#[test]
fn a_profile_that_is_empty_or_has_no_fault_does_not_pass_in_silence() {
    let folder = Folder::examples();
    folder.refuses(&format!("check {MONTHLY} --coherent \" \""), &["--coherent was given an empty profile"]);
    let warns =
        |profile: &str| outcome(&folder, &format!("check {MONTHLY} --coherent {profile}")).1.contains("names no fault");
    assert_eq!((warns("DT"), warns("DT,C")), (true, false));
}

#[test]
fn a_counted_figure_outside_its_interval_says_so_in_its_own_sentence() {
    let rows: String = (1..=9).map(|day| format!("2024-01-{day:02},1,{},1\n", u8::from(day != 4))).collect();
    let folder = folder_with(&format!("date,S,I,C\n{rows}2024-01-10,0,1,1\n"), "");
    folder.output("fit log.csv --catalog catalog.toml --start latest --horizon 10d --out counted.toml");
    folder.edit("counted.toml", "I = { gain = 1.0, lose = 0.125", "I = { gain = 1.0, lose = 0.0001");
    assert!(folder.output("forecast counted.toml").contains(", which leaves this figure out)"));
}

#[test]
fn a_long_log_is_not_dropped_in_silence_nor_kept_stale() {
    let log = |count: i64| {
        let rows = (0..count).map(|release| format!("{},1,{},1\n", 1_500_000_000 + 86_400 * release, release % 2));
        format!("date,S,I,C\n{}", rows.collect::<String>())
    };
    let folder = folder_with(&log(3), "");
    folder.output("fit log.csv --catalog catalog.toml --out counted.toml");
    folder.write("log.csv", log(600));
    assert!(outcome(&folder, "fit log.csv --catalog catalog.toml").1.contains("Past 500 releases"));
    folder.output("fit log.csv --update counted.toml");
    assert_eq!(folder.json("scenario counted.toml")["scenarios"][0]["events"].as_array().unwrap().len(), 599);
}

#[test]
fn only_a_name_is_in_quotation_marks() {
    let folder = Folder::examples();
    let gateway = "check profiles/payments/gateway.toml";
    assert!(folder.output(gateway).contains("” is valid"));
    let several = folder.output(&format!("{gateway} profiles/payments/ledger.toml"));
    assert!(several.starts_with("The set of 2 applications is valid"), "{several}");
}
