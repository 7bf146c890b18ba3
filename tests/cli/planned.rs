//! `[[planned]]`: dates, the past, the log's later rows, and mistakes.

use serde_json::json;

use crate::support::{Folder, assert_matches, text};

const CATALOG: &str = "[characteristics]\nDT = ''\nSA = ''\n[faults]\nC = ''\n\
    [[mechanisms]]\nname = 'LFR'\nrequires = 'DT'\ntolerates = ['C']\n\
    [[mechanisms]]\nname = 'PBR'\nrequires = 'SA'\ntolerates = ['C']\n";
/// Nothing changes by chance, and the horizon is 100 days.
const PROFILE: &str = "catalog = 'c.toml'\nuse = ['LFR']\n[initial]\nprofile = 'DT, SA, C'\ndate = 2027-01-01\n\
    [changes]\ninterval = '1 week'\nhorizon = '100 day'\n";

fn with_entries(entries: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("c.toml", CATALOG);
    folder.write("p.toml", format!("{PROFILE}{}", entries.replace('+', "\n[[planned]]\n").replace("; ", "\n")));
    folder
}

fn warnings(folder: &Folder, line: &str) -> String {
    text(&folder.run(line).stderr)
}

#[test]
fn each_kind_of_entry_leaves_the_days_that_a_calendar_gives() {
    let cases = [
        ("+on = 2027-01-31; hold = '!DT'", 0.7),
        ("+at = '30 day'; set = '!DT' +at = '50 day'; set = 'DT'", 0.2),
        ("+at = '30 day'; retire = ['LFR'] +at = '40 day'; add = ['PBR']", 0.1),
        ("+at = '30 day'; hold = '!DT' +on = 2027-01-31; add = ['PBR']", 0.0),
        ("+on = 2027-01-01; set = '!DT'", 1.0),
        ("+on = 2026-06-01; hold = '!DT' +at = '25 day'; hold = 'DT'", 0.25),
        ("+on = 2026-06-01; retire = ['LFR']", 1.0),
        ("+on = 2026-06-01; set = '!DT'", 0.0),
        ("+at = '200 day'; hold = '!DT'", 0.0),
    ];
    for (entries, share) in cases {
        assert_matches(&with_entries(entries).json("forecast p.toml")["unprotected"], json!(share), 1e-9);
    }
}

#[test]
fn a_mechanism_that_is_added_is_out_of_use_until_then_whatever_use_says() {
    let folder = with_entries("+at = '0 day'; hold = '!DT' +at = '40 day'; add = ['PBR']");
    for flags in ["", "--only LFR,PBR", "--set use=PBR,LFR"] {
        assert_matches(&folder.json(&format!("forecast p.toml {flags}"))["unprotected"], json!(0.4), 1e-9);
    }
    let swept = folder.json("sweep p.toml --vary planned.1.at=10day,20day");
    assert_matches(&swept["points"], json!([{"horizon_unprotected": 0.1}, {"horizon_unprotected": 0.2}]), 1e-9);
}

#[test]
fn with_several_files_today_is_the_latest_of_their_dates() {
    let folder = with_entries("+on = 2027-01-31; hold = '!DT'");
    folder.write("later.toml", PROFILE.replace("2027-01-01", "2027-01-21"));
    let joint = folder.json("forecast p.toml later.toml");
    assert_matches(&joint, json!({"unprotected": 0.45, "any_unprotected": 0.9}), 1e-9);
}

#[test]
fn a_later_row_of_the_log_sets_the_levels_in_which_it_differs() {
    let folder = with_entries("");
    folder.write("log.csv", "date,version,DT,SA,C\n2025-01-01,1.0,1,1,1\n2026-01-01,1.1,1,1,1\n2099-02-20,2.0,0,1,1\n");
    folder.edit("p.toml", "2027-01-01", "2099-01-01");
    folder.edit(
        "p.toml",
        "[changes]",
        "[changes]\nlog = 'log.csv'\nparameters.DT = { gain = 0, lose = 0 }\nparameters.C = { gain = 0, lose = 0 }",
    );
    let expected = json!({"unprotected": 0.5, "planned": [{"names": ["Release 2.0"], "unprotected_before": 0, "unprotected_after": 1}]});
    assert_matches(&folder.json("forecast p.toml"), expected, 1e-9);
}

#[test]
fn what_is_passed_over_or_will_not_last_is_said() {
    assert!(warnings(&with_entries("+on = 2026-06-01; set = '!DT'"), "forecast p.toml").contains("is passed over"));
    assert!(warnings(&with_entries("+at = '1 day'; retire = ['PBR']"), "forecast p.toml").contains("not in use then"));
    let fleeting = with_entries("+at = '1 day'; set = '!DT'");
    let said =
        |gain: &str| warnings(&fleeting, &format!("forecast p.toml --set changes.parameters.DT.gain={gain}/year"));
    // 1 − e⁻¹, and then 1 − e^(−0.6), which is under a half.
    assert!(said("1").contains("63.2 %") && said("1").contains("`hold`"), "{}", said("1"));
    assert!(!said("0.6").contains("`hold`"));
}

#[test]
fn mistakes_are_refused_where_they_are() {
    let cases = [
        ("+at = '1 day'; add = ['PRB']", "did you mean `PBR`"),
        ("+at = '1 day'; hold = '!DTT'", "did you mean `DT`"),
        ("+at = '1 day'", "changes nothing"),
        ("+set = 'DT'", "`on` or `at` is missing"),
        ("+at = '1 day'; on = 2027-03-01; set = 'DT'", "exclude each other"),
        ("+at = '1 day'; set = 'DT' +at = '24 h'; hold = '!DT'", "at the same time"),
        ("+at = '1 day'; add = ['PBR']; retire = ['PBR']", "added and retired"),
    ];
    for (entries, phrase) in cases {
        with_entries(entries).refuses("forecast p.toml", &["p.toml:1", phrase]);
    }
    let undated = with_entries("+on = 2027-03-01; set = 'DT'");
    undated.edit("p.toml", "date = 2027-01-01\n", "");
    undated.refuses("forecast p.toml", &["p.toml:10", "which day is today"]);
    let circle = with_entries("");
    circle.write(
        "c.toml",
        CATALOG.replace("'LFR'\n", "'LFR'\nafter = ['PBR']\n").replace("'PBR'\n", "'PBR'\nafter = ['LFR']\n"),
    );
    circle.refuses("check c.toml", &["c.toml:8", "LFR → PBR → LFR"]);
}

/// LFR and TR each tolerate one of the two faults that are present.
fn needing_a_stack(candidate: &str) -> Folder {
    let folder = Folder::empty();
    let retry = "[[mechanisms]]\nname = 'TR'\ntolerates = ['V']\n";
    folder.write("c.toml", format!("{}{candidate}\n{retry}", CATALOG.replace("C = ''", "C = ''\nV = ''")));
    folder.write("p.toml", PROFILE.replace("'LFR'", "'LFR', 'TR'").replace("SA, C", "C, V"));
    folder
}

#[test]
fn the_stack_that_would_help_can_be_pasted_from_every_format() {
    let entry = "[[stacks]]\nof = [\"LFR\", \"TR\"]";
    let refusal = warnings(&needing_a_stack(""), "plan p.toml");
    assert!(refusal.contains("no candidate") && refusal.contains(entry), "{refusal}");

    let folder = needing_a_stack("development_time = '1 week'");
    for line in ["plan p.toml", "plan p.toml --budget 5", "suggest p.toml"] {
        assert!(warnings(&folder, line).contains(entry), "{line}");
    }
    folder.run("report p.toml --out r");
    assert!(folder.read("r/report.md").contains(&format!("```toml\n{entry}\n```")));
    assert!(folder.read("r/index.html").contains("<pre class=\"note\">[[stacks]]\nof = ["));
}

#[test]
fn csv_holds_the_best_plan_where_another_is_recommended() {
    let folder = Folder::examples();
    let printed = |line: &str| text(&folder.run(line).stdout);
    let line = "plan profiles/payments/gateway.toml --target 50% --runs 10 --format csv";
    assert_eq!(printed(line), printed(&format!("{line} --table plan")));
    assert!(printed(line).lines().count() > printed(&format!("{line} --table plan-recommended")).lines().count());
}

#[test]
fn the_risk_at_a_planned_change_is_given_without_the_plan_and_with_it() {
    let folder = with_entries("parameters.DT = { gain = 0, lose = 0.1 } +at = '70 day'; set = 'SA'");
    folder.edit("c.toml", "requires = 'SA'", "requires = 'SA'\ndevelopment_time = '10 day'");
    // Ten releases are expected by then, so DT is lost with probability 1 − exp(−1).
    let risk = "then is 63.2 % with nothing built, and 0 % with the recommended plan.";
    assert!(folder.output("plan p.toml --runs 10").contains(risk));
    assert!(folder.output("plan p.toml --runs 10 --target 100%").contains("then is 63.2 %."));
}

#[test]
fn check_counts_the_warnings_of_reading_too() {
    let folder = Folder::empty();
    folder.write(
        "c.toml",
        "characteristics.A = ''\nfaults.C = ''\nmechanisms = [{ name = 'M', requires = 'A', tolerates = ['C'] }]",
    );
    let changes = "changes = { interval = '1 week', horizon = '3 year', parameters.A = { gain = 0.5, lose = 0.1 } }";
    let planned = "planned = [{ at = '1 month', set = '!A' }]";
    folder.write("p.toml", format!("catalog = 'c.toml'\ninitial.profile = 'A, C'\n{changes}\n{planned}"));
    let output = folder.run("check p.toml");
    let [said, warned] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(said.contains("with 1 warning") && warned.matches("warning:").count() == 1, "{said}{warned}");
}
