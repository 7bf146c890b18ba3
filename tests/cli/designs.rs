//! A design is the file with some keys replaced, whatever else overrides it and in whichever order.

use aftra::{Policy, Study};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Folder, MONTHLY, text};

pub const ROBOT: &str = "profiles/delivery-robot.toml";

/// The examples, with more text at the end of one file.
pub fn with_added(file: &str, added: &str) -> Folder {
    let folder = Folder::examples();
    folder.write(file, folder.read(file) + added);
    folder
}

const SLOW: &str = r#"
[[designs]]
name = "Slow and careful"
label = "Slow"
use = ["Checkpoint", "Safe stop"]
set = { policy = "preferred", changes.interval = "5 week", "changes.horizon" = "1 year", "mechanisms.Checkpoint.requires" = { AT = 1 } }
"#;

#[test]
fn a_design_has_the_figures_of_an_edited_copy() {
    let folder = with_added(ROBOT, SLOW);
    let copy = Folder::examples();
    copy.edit(ROBOT, "[initial]", "use = ['Checkpoint', 'Safe stop']\npolicy = 'preferred'\n[initial]");
    copy.edit(ROBOT, "2 week", "5 week");
    copy.edit(ROBOT, "3 year", "1 year");
    copy.edit("ftm-catalog/robot.toml", "requires = [\"SA\"]", "requires = [\"AT\"]");
    for command in ["ratio", "measures", "forecast --draws 20", "scenario", "acec", "markov", "optimize"] {
        let designed = folder.json(&format!("{command} {ROBOT} --design Slow"));
        assert_eq!(designed, copy.json(&format!("{command} {ROBOT}")), "{command}");
    }
}

#[test]
fn flags_go_over_a_design_and_a_note_says_so() {
    let folder = with_added(ROBOT, SLOW);
    for (flag, key) in [
        ("--set changes.interval=1week", "changes.interval"),
        ("--policy sticky", "policy"),
        ("--horizon 2year", "changes.horizon"),
        ("--only Checkpoint", "use"),
    ] {
        let said = text(&folder.run(&format!("scenario {ROBOT} --design Slow {flag}")).stderr);
        assert!(said.contains(&format!("for {key} replaces what the design Slow and careful sets")), "{said}");
    }
    assert_eq!(text(&folder.run(&format!("ratio {ROBOT} --design Slow --set criticality=2")).stderr), "");
    assert!(text(&folder.run(&format!("ratio {ROBOT}")).stderr).contains("as written, and none of its designs"));
}

/// All that a study's overrides can change, and what a report records of them.
fn state(study: &Study) -> Value {
    let mut forecast = aftra::options::ForecastOptions::default();
    forecast.draws = 0;
    let forecast = study.forecast(&forecast).unwrap();
    let measures = study.measures().unwrap();
    json!([
        measures.policy,
        measures.system,
        forecast.horizon_h,
        forecast.unprotected,
        study.warnings().iter().sorted().collect_vec()
    ])
}

#[test]
fn every_order_of_overrides_gives_one_study() {
    let folder = with_added(ROBOT, SLOW);
    let overrides: [fn(Study) -> Study; 5] = [
        |study| study.with_design("Slow").unwrap(),
        |study| study.with_settings(&["changes.interval=1 week", "mechanisms.Safe stop.requires=DT"]).unwrap(),
        |study| study.with_policy(Policy::Sticky),
        |study| study.with_horizon(2000.0).unwrap(),
        |study| study.with_only("Safe stop,Checkpoint,Warm standby").unwrap(),
    ];
    let written = Study::open(folder.path(ROBOT)).unwrap();
    let states = overrides.iter().permutations(overrides.len());
    let mut states = states.map(|order| state(&order.iter().fold(written.clone(), |study, change| change(study))));
    let state = states.all_equal_value().unwrap();
    assert_eq!((&state[0], &state[2]), (&json!("sticky"), &json!(2000.0)));
}

#[test]
fn of_a_choice_and_a_setting_for_one_key_the_later_holds_and_is_recorded() {
    let folder = Folder::examples();
    let study = Study::open(folder.path("profiles/four-profiles.toml")).unwrap();
    let recorded = |study: Study| {
        let results: Value = serde_json::from_str(&study.report(&Default::default()).unwrap().to_json()).unwrap();
        (results["measures"]["policy"].clone(), results["options"].clone())
    };
    let set_later = study.with_policy(Policy::Optimal).with_settings(&["policy=preferred"]).unwrap();
    assert_eq!(recorded(set_later), (json!("preferred"), json!({ "set": { "policy": "preferred" } })));
    let chosen_later = study.with_settings(&["policy=preferred"]).unwrap().with_policy(Policy::Optimal);
    assert_eq!(recorded(chosen_later), (json!("optimal"), json!({ "policy": "optimal" })));
}

#[test]
fn a_mechanism_that_was_left_out_comes_back_as_the_start() {
    let folder = Folder::examples();
    folder.edit(ROBOT, "[initial]", "[initial]\nmechanism = 'Safe stop'");
    let study = Study::open(folder.path(ROBOT)).unwrap();
    let start =
        |study: &Study| study.scenarios(&Default::default()).unwrap().scenarios[0].starts[0].configuration.clone();
    let replication = study.with_design("Replication").unwrap();
    assert_eq!(start(&replication), "Warm standby");
    assert_eq!(start(&replication.with_settings(&["use=Checkpoint,Safe stop"]).unwrap()), "Safe stop");
    assert_eq!(start(&study.with_only("Checkpoint").unwrap().with_only("Checkpoint,Safe stop").unwrap()), "Safe stop");
}

#[test]
fn a_wrong_design_is_refused_at_its_own_line() {
    for (design, phrase) in [
        ("name = 'X'\nuse = ['Checkpoin']", "did you mean `Checkpoint`"),
        ("name = 'X'\nset = { 'changes.intervall' = '1 h' }", "did you mean `changes.interval`"),
        ("name = 'X'\nset = { 'changes.parameters.DT.lose' = 1.5 }", "1.5"),
        ("name = 'X'\nset = { 'mechanisms.Checkpoint.requires' = 'SAA' }", "unknown parameter `SAA`"),
        ("name = 'X'\nuse = ['Checkpoint']\nset.use = ['Safe stop']", "use is set twice"),
        ("label = 'R'\nname = 'Recovery'", "duplicate design `Recovery`"),
    ] {
        let folder = with_added(ROBOT, &format!("\n[[designs]]\n{design}\n"));
        let place = format!("delivery-robot.toml:{}:", folder.read(ROBOT).lines().count());
        for command in ["check", "compare"] {
            folder.refuses(&format!("{command} {ROBOT}"), &[&place, phrase]);
        }
    }
}

#[test]
fn a_wrong_name_of_a_design_is_refused() {
    let folder = Folder::examples();
    folder.refuses(&format!("measures {ROBOT} --design Recovry"), &["--design:1:1", "did you mean `Recovery`"]);
    folder.refuses(&format!("measures {ROBOT} --design Recovery --design Replication"), &["more than once", "compare"]);
    folder.refuses(&format!("compare {ROBOT} --design Recovery --design Recovery"), &["--design:1:1", "twice"]);
    folder.refuses(&format!("measures {MONTHLY} --design Recovery"), &["has no [[designs]]"]);
    folder.refuses("reliability profiles/systems/bridge.toml --design A", &["--design does not apply"]);
}

#[test]
fn a_move_that_a_design_sets_is_certain_although_it_was_counted() {
    let folder = with_added(ROBOT, "\n[[designs]]\nname = 'X'\nset = { 'changes.parameters.DT.lose' = 0.3 }\n");
    folder.edit(ROBOT, "lose = 0.05 }", "lose = 0.05, counts = [[17, 3], [1, 19]] }");
    let drivers = folder.json(&format!("uncertainty {ROBOT} --design X --draws 10"))["drivers"].to_string();
    assert!(drivers.contains("DT.gain") && !drivers.contains("DT.lose"), "{drivers}");
}
