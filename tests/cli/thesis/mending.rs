//! The time to develop a missing mechanism, and the time spent switching.

use serde_json::{Value, json};

use crate::support::{Folder, assert_matches, column};

const CATALOG: &str = r#"
[characteristics]
DT = "deterministic"
[faults]
C = "crash"
V = "value"
[[mechanisms]]
name = "LFR"
requires = ["DT"]
tolerates = ["C"]
[[mechanisms]]
name = "PBR"
tolerates = ["C"]
development_time = "100 h"
[[mechanisms]]
name = "TR"
requires = ["DT"]
tolerates = ["V"]
development_time = "50 h"
[[mechanisms]]
name = "Both"
requires = ["DT"]
tolerates = ["C", "V"]
development_time = "300 h"
after = ["TR"]
"#;

/// A folder with the catalog, and `a.toml`, which starts from "DT, C".
fn model(in_use: &str, rest: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("catalog.toml", CATALOG);
    folder.write("a.toml", format!("catalog = 'catalog.toml'\nuse = [{in_use}]\n[initial]\nprofile = 'DT, C'\n{rest}"));
    folder
}

fn scenario(events: &str) -> String {
    format!("[[scenarios]]\nname = 'S'\nevents = [{events}]\n")
}

#[track_caller]
fn assert_says(output: &str, phrase: &str) {
    assert!(output.contains(phrase), "no `{phrase}` in\n{output}");
}

#[test]
fn a_build_ends_the_gap_after_its_prerequisite_and_its_switch() {
    let events = scenario("{ at = '720 h', set = 'V' }, { at = '2000 h', set = 'V' }");
    let folder = model("'LFR'", &format!("[switch_time]\ndefault = '2 h'\n{events}"));
    let builds = json!([
        {"mechanism": "TR", "start_h": 720, "ready_h": 770, "restored": []},
        {"mechanism": "Both", "start_h": 770, "ready_h": 1070, "restored": [{"configuration": "Both"}]}
    ]);
    let classes = json!([{"class": "persistent"}, {"class": "harmless"}]);
    assert_matches(
        &folder.json("scenario a.toml --build")["scenarios"][0],
        json!({"re": 0.5, "until_h": 2000, "unprotected_h": 50 + 300 + 2, "builds": builds, "events": classes}),
        1e-12,
    );
    let cut_short = &folder.json("scenario a.toml --build --until 760h")["scenarios"][0];
    assert_matches(cut_short, json!({"unprotected_h": 40, "builds": [{"mechanism": "TR"}]}), 1e-12);
    assert!(folder.json("scenario a.toml")["scenarios"][0].get("builds").is_none());
    assert_says(&folder.output("scenario a.toml"), "Building TR and Both would mend that in");
}

#[test]
fn a_scenario_runs_until_its_last_build_and_names_what_cannot_be_built() {
    let folder = model("'LFR'", &scenario("{ at = '10 h', set = '!DT' }"));
    let played = &folder.json("scenario a.toml --build")["scenarios"][0];
    assert_matches(played, json!({"re": 0, "until_h": 110, "unprotected_h": 100}), 1e-12);
    folder.edit("catalog.toml", "development_time = \"100 h\"", "");
    assert_says(&folder.output("scenario a.toml --build"), "PBR would mend that, but is not in use");
    folder.edit("a.toml", "'!DT'", "'!DT, V'");
    assert_says(&folder.output("scenario a.toml"), "no mechanism of the catalog would mend that");
}

#[test]
fn a_build_that_comes_too_late_changes_no_exposure_and_serves_the_next_time() {
    let events = "{ at = '10 h', set = '!DT' }, { at = '40 h', set = 'DT' }, { at = '500 h', set = '!DT' }";
    let played = &model("'LFR'", &scenario(events)).json("scenario a.toml --build")["scenarios"][0];
    assert_matches(played, json!({"unprotected_h": 30, "builds": [{"ready_h": 110, "restored": []}]}), 1e-12);
    assert_eq!(column(&played["events"], "class"), json!(["persistent", "recovery", "transient"]));
}

#[test]
fn one_team_serves_the_most_critical_application_first_and_two_serve_both() {
    let folder = model("'LFR'", &scenario("{ at = '10 h', set = '!C, V' }"));
    folder.write("b.toml", format!("criticality = 5\n{}", folder.read("a.toml").replace("!C, V", "!DT")));
    let builds = || folder.json("scenario a.toml b.toml --build")["scenarios"][0]["builds"].clone();
    assert_matches(
        &builds(),
        json!([{"mechanism": "PBR", "ready_h": 110}, {"mechanism": "TR", "ready_h": 160}]),
        1e-12,
    );
    folder.write("a.toml", folder.read("a.toml") + "[plan]\nteams = 2\n");
    assert_matches(&builds(), json!([{"mechanism": "TR", "ready_h": 60}, {"mechanism": "PBR", "ready_h": 110}]), 1e-12);
}

/// Determinism is lost at a rate a and comes back at a rate b. A spell ends with its return or with the one build, of
/// length D. From the first loss, the mean unprotected time within D is that of a two-state chain, and each protected
/// hour starts a more spells.
#[test]
fn the_spell_of_the_reactive_team_follows_the_closed_form() {
    let changes =
        "[changes]\ninterval = '20 h'\nhorizon = '1 year'\n[changes.parameters]\nDT = { gain = 0.2, lose = 0.4 }\n";
    let folder = model("'LFR'", changes);
    let [a, b, length]: [f64; 3] = [0.4 / 20.0, 0.2 / 20.0, 100.0];
    let unprotected = a / (a + b) * length + b / (a + b).powi(2) * (1.0 - (-(a + b) * length).exp());
    let expected = unprotected / (1.0 + a * (length - unprotected));
    assert_matches(&folder.json("plan a.toml")["reactive"]["spell_h"], json!({"mean": expected}), 0.03);
    for command in ["measures a.toml", "simulate a.toml --runs 20 --events 200"] {
        assert_says(&folder.output(command), "MTRI includes waiting for a lucky change");
    }
}

const SWITCHING: &str = "[changes]\ninterval = '720 h'\nhorizon = '3 year'\n[[changes.groups]]\nparameters = ['C', 'V']\n\
    matrix = [[1, 0, 0, 0], [0, 0.5, 0.5, 0], [0, 0.5, 0.5, 0], [0, 0, 0, 1]]\n[switch_time]\ndefault = '720 h'\n";

/// A cycle is two stays of 1440 h and two switches of 720 h.
#[test]
fn slow_switches_are_listed_and_are_not_called_nothing() {
    let folder = model("'PBR', 'TR'", SWITCHING);
    let switch = |from: &str, to: &str| json!({"from": from, "to": to, "rate_per_h": 1.0 / 4320.0, "switch_h": 720, "share": 1.0 / 6.0});
    assert_matches(
        &folder.json("measures a.toml")["switches"],
        json!([switch("PBR", "TR"), switch("TR", "PBR")]),
        1e-9,
    );
    assert!(!folder.output("measures a.toml").contains("lucky"));
    assert_says(&folder.output("forecast a.toml"), "except during switches");
    assert_says(&folder.output("suggest a.toml"), "a switch leaves the application exposed too");
    folder.output("report a.toml --out report");
    let results = folder.read("report/results.json");
    assert_says(&results, "from 0 % to 33 % (exposed)");
    assert_says(&results, "Shorten the switch from “PBR” to “TR”");
    assert!(!results.contains("Nothing is needed"));
    folder.write("b.toml", folder.read("a.toml").replace("default = '720 h'", "default = '1 h'"));
    folder.output("report b.toml a.toml --out joint");
    assert_says(&folder.read("joint/results.json"), "Shorten the switch from “PBR” to “TR” in a:");
}

#[test]
fn the_switches_add_up_to_the_measures_of_the_system() {
    let folder = Folder::examples();
    let measures = folder.json("measures profiles/monthly-updates.toml --set switch_time.default=100h");
    let number = |value: &Value| value.as_f64().unwrap();
    let switching: f64 = column(&measures["switches"], "share").as_array().unwrap().iter().map(number).sum();
    let ending = measures["switches"].as_array().unwrap().iter().filter(|switch| switch["from"] != "none");
    let rate: f64 = ending.map(|switch| number(&switch["rate_per_h"])).sum();
    let exposed = switching + (1.0 - switching) * number(&measures["system"]["unprotected"]);
    assert!(switching > 0.0);
    assert_matches(&measures["system"], json!({"exposed": exposed, "mtbi_h": 1.0 / rate}), 1e-9);
}

#[test]
fn an_application_that_ends_unprotected_for_good_has_no_mtti_to_compare() {
    let folder = model("'LFR'", "[changes]\ninterval = '20 h'\n[changes.parameters]\nDT = { gain = 0, lose = 0.4 }\n");
    assert_says(&folder.output("measures a.toml"), "there is no MTTI to compare");
}

/// One mechanism for each of two faults, in a stack.
fn two_parts(profile: &str) -> Folder {
    let folder = Folder::empty();
    folder.write(
        "catalog.toml",
        "[characteristics]\nDT = ''\n[faults]\nC = ''\nV = ''\n[[stacks]]\nof = ['A', 'B']\n\
         [[mechanisms]]\nname = 'A'\ntolerates = ['C']\ndevelopment_time = '1 month'\n\
         [[mechanisms]]\nname = 'B'\ntolerates = ['V']\ndevelopment_time = '1 month'",
    );
    folder.write("file.toml", format!("catalog = 'catalog.toml'\n{profile}"));
    folder
}

#[test]
fn a_gap_that_takes_two_parts_of_a_stack_names_both() {
    let folder = two_parts(
        "use = []\ninitial.profile = 'DT'\n[[scenarios]]\nname = 's'\nevents = [{ at = '1 d', set = 'C, V' }]",
    );
    assert!(folder.output("scenario file.toml --build").contains("A and B together would mend that"));
}

#[test]
fn the_summary_counts_the_switch_that_a_planned_change_brings() {
    let folder = two_parts(
        "use = ['A']\ninitial.profile = 'C'\nswitch_time.default = '3 month'\n[changes]\ninterval = '1 month'\nhorizon = '1 year'\n\
         [[planned]]\nat = '1 month'\nset = '!C, V'\nadd = ['B']",
    );
    let summary = folder.output("report file.toml --figures svg --sections forecast");
    assert!(summary.contains("exposed for 3 months more, 25 % of that time"), "{summary}");
}
