//! Profile files that learn from their log.

use aftra::Study;
use aftra::options::ForecastOptions;
use itertools::Itertools;
use jiff::ToSpan;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::{Folder, assert_matches, column, text};

pub const CATALOG: &str = "[characteristics]\nS = 'saved'\nI = 'idempotent'\nUnread = ''\n[faults]\nC = 'crash'\n\
    [[mechanisms]]\nname = 'Standby'\nrequires = 'S'\ntolerates = ['C']\n\
    [[mechanisms]]\nname = 'Replay'\nrequires = 'I'\ntolerates = ['C']\n";

fn day(number: i32) -> jiff::civil::Date {
    jiff::civil::date(2015, 1, 5) + number.days()
}

/// Each row is its day, and its cells for S and I.
fn log_of<'a>(rows: impl IntoIterator<Item = (i32, &'a str)>) -> String {
    let rows = rows.into_iter().map(|(number, cells)| format!("{},{cells},1\n", day(number)));
    format!("date,S,I,C\n{}", rows.format(""))
}

/// `more` is added to `p.toml` at the end of `[changes]`.
pub fn folder_with(log: &str, more: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("catalog.toml", CATALOG);
    folder.write("log.csv", log);
    folder
        .write("p.toml", format!("catalog = 'catalog.toml'\n[changes]\nlog = 'log.csv'\nhorizon = '3 year'\n{more}\n"));
    folder
}

fn warnings(folder: &Folder, line: &str) -> String {
    text(&folder.run(line).stderr)
}

fn move_named(fit: &Value, change: &str) -> Value {
    fit["moves"].as_array().unwrap().iter().find(|entry| entry["change"] == change).cloned().unwrap_or_default()
}

/// Every year, a release breaks both for a month.
fn together() -> String {
    log_of((0..=48).map(|month| (30 * month, if month % 12 == 6 { "0,0" } else { "1,1" })))
}

#[test]
fn the_forecast_follows_time_and_not_the_count_of_releases() {
    let busy_while_protected = (0..5).flat_map(|year| {
        (0..15).map(move |release| (360 * year + 12 * release, "1,0")).chain([(360 * year + 180, "0,0")])
    });
    let mended_overnight = (0..12).flat_map(|quarter| {
        [(0, "1,0"), (30, "1,0"), (60, "0,0"), (61, "1,0")].map(|(offset, cells)| (90 * quarter + offset, cells))
    });
    for (log, logged) in [
        (log_of(busy_while_protected.chain([(1800, "1,0")])), 0.5),
        (log_of(mended_overnight.chain([(1080, "1,0")])), 1.0 / 90.0),
        (together(), 1.0 / 12.0),
    ] {
        let forecast = folder_with(&log, "").json("forecast p.toml");
        assert_matches(&forecast["replay"], json!({ "logged": logged, "fits": true }), 1e-9);
        assert_matches(&forecast["unprotected"], json!(logged), 1.0 / 3.0);
        let [low, high] = [0, 1].map(|end| forecast["unprotected_interval"][end].as_f64().unwrap());
        assert!((low..high).contains(&forecast["unprotected"].as_f64().unwrap()));
    }
}

#[test]
fn a_break_that_was_never_seen_is_possible_and_nothing_improves_by_itself() {
    let folder = folder_with(&log_of([(0, "1,0"), (100, "1,0"), (400, "1,0")]), "");
    let fit = folder.json("fit p.toml");
    assert_eq!(
        (column(&fit["moves"], "change"), &fit["unchanging"]),
        (json!(["!S → S", "S → !S"]), &json!(["I", "C"]))
    );
    let chance =
        |flags: &str| folder.json(&format!("forecast p.toml {flags}"))["probability_unprotected"].as_f64().unwrap();
    assert!((0.01..0.15).contains(&chance("")), "{}", chance(""));
    assert!(chance("--set changes.typical=1/year") > 3.0 * chance(""));
    assert!(warnings(&folder, "forecast p.toml").contains("no value for Unread"));

    // Five more years with no change are evidence too.
    let before = chance("");
    folder.write("p.toml", folder.read("p.toml") + &format!("[initial]\ndate = {}\n", day(2225)));
    assert!(chance("") < 0.75 * before);
    assert_matches(
        &move_named(&folder.json("fit p.toml"), "S → !S"),
        json!({ "count": 0, "time_h": 2225.0 * 24.0 }),
        1e-12,
    );
}

#[test]
fn old_changes_count_less_than_recent_ones() {
    let rate = |first_break: i32| {
        let rows = [(0, "1,0"), (first_break, "0,0"), (first_break + 30, "1,0"), (first_break + 90, "0,0")];
        let log = log_of(rows.into_iter().chain([(first_break + 120, "1,0"), (3300, "1,0")]));
        move_named(&folder_with(&log, "").json("fit p.toml"), "S → !S")["rate_per_h"].as_f64().unwrap()
    };
    assert!(rate(3100) > 5.0 * rate(100));
}

#[test]
fn unknown_cells_and_leading_blanks_count_for_no_time() {
    let log = log_of([(0, "1,"), (10, "1,1"), (30, "?,1"), (60, ",0"), (100, "0,"), (150, "1,N/A")]);
    let folder = folder_with(&log, "");
    let fit = folder.json("fit p.toml");
    assert_matches(&move_named(&fit, "S → !S"), json!({ "count": 0, "time_h": 240.0 }), 1e-12);
    assert_matches(&move_named(&fit, "!S → S"), json!({ "count": 1, "time_h": 1200.0 }), 1e-12);
    assert_matches(&move_named(&fit, "I → !I"), json!({ "count": 1, "time_h": 1200.0 }), 1e-12);
    assert_matches(&fit["replay"], json!({ "span_h": 140.0 * 24.0, "logged": 50.0 / 140.0 }), 1e-12);
    assert!(warnings(&folder, "check p.toml").contains("last known level: !I"));

    let counted = folder.json("fit log.csv --catalog catalog.toml");
    assert_matches(&counted["parameters"][1], json!({ "gain": 0.5, "lose": 0.5 }), 1e-12);
    assert!(counted["notes"].to_string().contains("before the first value of I are read as 0"));
}

#[test]
fn a_stated_move_of_a_linked_parameter_scales_the_moves_that_include_it() {
    let folder = folder_with(&together(), "");
    assert!(warnings(&folder, "forecast p.toml").contains("S and I have changed in the same releases"));
    let yearly = |flags: &str, change: &str| {
        move_named(&folder.json(&format!("fit p.toml --draws 0 {flags}")), change)["rate_per_h"].as_f64().unwrap()
            * 8760.0
    };
    let both = "S, I → !S, !I";
    let alone = "S, I → !S, I";
    let other = "S, I → S, !I";
    let one = "--set changes.parameters.S.lose=3/year";
    assert_matches(&json!(yearly(one, both) + yearly(one, alone)), json!(3.0), 1e-9);
    assert_matches(&json!(yearly(one, both) / yearly(one, alone)), json!(yearly("", both) / yearly("", alone)), 1e-9);
    let two = &format!("{one} --set changes.parameters.I.lose=0.5/year");
    assert_matches(
        &json!([alone, other].map(|change| yearly(two, both) + yearly(two, change))),
        json!([3.0, 0.5]),
        1e-9,
    );
}

#[test]
fn a_group_with_no_matrix_is_learned_and_its_members_moves_can_be_stated() {
    let folder = folder_with(&together(), "[[changes.groups]]\nparameters = ['I', 'S']");
    let fit = folder.json("fit p.toml --set changes.parameters.S.lose=0");
    assert_matches(&move_named(&fit, "I, S → !I, !S"), json!({ "count": 4, "rate_per_h": 0.0, "stated": true }), 0.0);
    assert_eq!(folder.json("forecast p.toml --set changes.parameters.S.lose=0")["unprotected"], 0.0);
}

#[test]
fn what_no_mechanism_in_use_reads_drives_nothing_and_shortens_no_replay() {
    let folder = folder_with(&log_of([(0, "1,"), (100, "0,"), (130, "1,0"), (400, "1,1")]), "");
    assert_eq!(folder.json("fit p.toml --only Standby")["replay"]["span_h"], 400.0 * 24.0);
    let keys = column(&folder.json("uncertainty p.toml --only Standby --draws 50")["drivers"], "key").to_string();
    assert!(keys.contains("S.lose") && !keys.contains(".I."), "{keys}");
    assert!(warnings(&folder, "fit p.toml --set changes.parameters.Unread.gain=0.1").contains("no value for Unread"));
}

#[test]
fn a_stated_move_wins_and_a_log_that_belies_it_is_named() {
    let stated = "[changes.parameters]\nS = { lose = '20/year', gain = '1/year' }\nI = { gain = 0, lose = 0 }";
    let folder = folder_with(&log_of((0..40).map(|month| (30 * month, "1,0"))), stated);
    let forecast = folder.json("forecast p.toml");
    assert_matches(&forecast["unprotected"], json!(20.0 / 21.0 * (1.0 - 1.0 / 63.0)), 1e-9);
    assert!(forecast.get("unprotected_interval").is_none());
    for line in ["forecast p.toml", "check p.toml", "fit p.toml"] {
        assert_eq!(warnings(&folder, line).matches("does not describe this log").count(), 1, "{line}");
    }
}

#[test]
fn the_log_is_the_first_scenario_and_an_input_of_the_report() {
    let folder = folder_with(&together(), "[[scenarios]]\nname = 'Mine'\nevents = []");
    assert_eq!(column(&folder.json("scenario p.toml")["scenarios"], "name"), json!(["log", "Mine"]));
    let report = folder.json("report p.toml --figures svg");
    assert_eq!(column(&report["inputs"], "name"), json!(["p.toml", "catalog.toml", "log.csv"]));
    assert_eq!(report["fit"], folder.json("fit p.toml"));
    assert_eq!(report["forecast"], folder.json("forecast p.toml"));
    assert!(folder.read("reports/p/figures/forecast.svg").contains("Protection in the log"));
    assert!(folder.json("forecast p.toml --draws 0").get("unprotected_interval").is_none());
    folder.refuses("fit log.csv --update p.toml", &["nothing to update"]);
}

#[test]
fn a_bad_log_is_located_and_its_fix_names_the_key() {
    let folder = folder_with("date,S,C\n01/02/2024,1,1\n01/03/2024,maybe,1\n", "");
    folder.refuses("forecast p.toml", &["log.csv:3:12:", "`maybe` is not a level", "dates = \"day-first\""]);
    folder.edit("log.csv", "maybe", "0");
    folder.edit("p.toml", "'log.csv'", "{ file = 'log.csv', dates = 'month-first' }");
    assert_eq!(folder.json("fit p.toml")["interval_h"], 24.0);
    folder.edit("p.toml", "log.csv", "lost.csv");
    folder.refuses("forecast p.toml", &["p.toml:3:", "cannot read"]);
}

/// The log of five years of monthly releases, and the same application with its true rates.
fn simulated_application(random: &mut Xoshiro256PlusPlus) -> (String, String) {
    let yearly = [(); 2].map(|()| [random.random_range(1.0..6.0), random.random_range(0.3..1.0)]);
    let mut levels = [1, 1];
    let mut log = "date,S,I,C\n".to_owned();
    for month in 0..=60 {
        for (level, rates) in levels.iter_mut().zip(yearly).filter(|_| month > 0) {
            *level ^= usize::from(random.random::<f64>() < rates[*level] * 30.0 / 365.0);
        }
        log += &format!("{},{},{},1\n", day(30 * month), levels[0], levels[1]);
    }
    let [saved, idempotent] = yearly.map(|[gain, lose]| format!("{{ gain = '{gain}/year', lose = '{lose}/year' }}"));
    let initial = format!("initial.profile = {{ S = {}, I = {}, C = 1 }}", levels[0], levels[1]);
    let changes = format!("interval = '30 d'\nhorizon = '3 year'\nparameters = {{ S = {saved}, I = {idempotent} }}");
    (log, format!("{initial}\n[changes]\n{changes}"))
}

#[test]
fn the_interval_covers_the_true_share_in_three_simulated_logs_of_four() {
    const LOGS: usize = 200;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(22);
    let mut options = ForecastOptions::default();
    options.draws = 200;
    let is_covered = |_: &usize| {
        let (log, truth) = simulated_application(&mut random);
        let learner =
            Study::from_text_with_log("[changes]\nlog = 'log.csv'\nhorizon = '3 year'", CATALOG, log).unwrap();
        let [low, high] = learner.forecast(&options).unwrap().unprotected_interval.unwrap();
        (low..=high).contains(&Study::from_text(&truth, CATALOG).unwrap().forecast(&options).unwrap().unprotected)
    };
    let covered = (0..LOGS).filter(is_covered).count();
    println!("covered: {covered} of {LOGS}");
    assert!(4 * covered >= 3 * LOGS, "{covered} of {LOGS}");
}

#[test]
fn a_log_that_was_never_protected_has_a_share_of_exactly_one() {
    let folder = Folder::empty();
    folder.write(
        "c.toml",
        "[characteristics]\nA = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\nrequires = 'A'\ntolerates = ['C']",
    );
    folder.write("log.csv", "date,A,C\n2024-01-01 07:13,0,1\n2024-02-11 09:41,0,1\n2024-05-03 23:07,0,1\n");
    folder.write(
        "p.toml",
        "catalog = 'c.toml'\ninitial.date = 2024-06-17\n[changes]\nlog = 'log.csv'\nhorizon = '1 year'",
    );
    let replay = &folder.json("forecast p.toml --draws 200")["replay"];
    assert!(replay["logged"] == 1.0 && replay["high"] == 1.0, "{replay}");
}
