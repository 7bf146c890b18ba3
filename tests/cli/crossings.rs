//! Where the answer of a sweep changes, against closed forms.
//!
//! A needs the characteristic X and B needs Y. The fault is always there, so each is unprotected for
//! lose / (gain + lose) of the time.

use serde_json::json;

use crate::support::{Folder, assert_matches, column, text};

const CATALOG: &str = r#"
[characteristics]
X = ""
Y = ""
CPU = { levels = 6 }
[faults]
C = "crash"
[[mechanisms]]
name = "A"
requires = "X"
tolerates = ["C"]
[[mechanisms]]
name = "B"
requires = "Y"
tolerates = ["C"]
[[mechanisms]]
name = "Heavy"
requires = "CPU >= 3"
tolerates = ["C"]
"#;

const PROFILE: &str = r#"
catalog = "c.toml"
[initial]
profile = "X, Y, C"
[changes]
interval = "100 h"
[changes.parameters]
X = { gain = 0.3, lose = 0.1 }
Y = { gain = 0.4, lose = 0.1 }
"#;

const LOSE_X: &str = "--vary changes.parameters.X.lose";
const LOSE_Y: &str = "--vary changes.parameters.Y.lose";

fn models() -> Folder {
    let folder = Folder::empty();
    folder.write("c.toml", CATALOG);
    folder.write("p.toml", PROFILE);
    for (name, mechanism) in [("a", "A"), ("b", "B"), ("twin", "A"), ("heavy", "Heavy")] {
        folder.write(&format!("{name}.toml"), format!("use = ['{mechanism}']\n{PROFILE}"));
    }
    folder
}

#[test]
fn a_crossing_is_solved_whatever_the_points_and_their_order() {
    let folder = models();
    // p / (0.3 + p) = 0.2.
    for values in ["0:1:2", "0.9:0.01:4", "0.001:1:3:log", "0.5,0.01,0.9,0.01", "0.05,0.075,0.1"] {
        let found = folder.json(&format!("sweep a.toml b.toml {LOSE_X}={values}"));
        let crossing = json!({"between": ["a", "b"], "at": 0.075, "value": 0.2, "better_above": "b"});
        assert_matches(&found, json!({"measure": "unprotected", "crossings": [crossing]}), 1e-8);
    }
    let said = folder.output(&format!("sweep a.toml b.toml {LOSE_X}=0.05,0.075,0.1"));
    assert!(
        said.split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .contains("a is best from 0.05 to 0.075; b is best from 0.075 to 0.1."),
        "{said}"
    );
}

#[test]
fn the_values_of_a_text_key_stand_for_the_models() {
    let folder = models();
    for keys in [format!("--vary use=A;B {LOSE_X}=0.05,0.3"), format!("{LOSE_X}=0.05,0.3 --vary use=A;B")] {
        let found = folder.json(&format!("sweep p.toml {keys}"));
        let best = [("A", 0.05, 0.2 - 1.0 / 7.0), ("B", 0.3, 0.3)].map(
            |(model, at, margin)| json!({"model": model, "at": {"changes.parameters.X.lose": at}, "margin": margin}),
        );
        assert_matches(&found, json!({"crossings": [{"between": ["A", "B"], "at": 0.075}], "best": best}), 1e-8);
    }
}

#[test]
fn curves_that_coincide_tie_and_do_not_cross() {
    let found = models().json(&format!("sweep twin.toml a.toml {LOSE_X}=0:1:3 --measure mtti"));
    assert_eq!(found["crossings"], json!([]));
    for best in found["best"].as_array().unwrap() {
        assert_matches(best, json!({"model": "twin", "margin": 0.0, "tied_with": ["a"]}), 0.0);
    }
}

#[test]
fn a_threshold_is_read_in_the_unit_of_its_measure() {
    let folder = models();
    let passes = |flags: &str| folder.json(&format!("sweep a.toml {LOSE_X}=0:1:3 {flags}"))["thresholds"].take();
    assert_matches(&passes("--threshold \"25 %\""), json!([{"model": "a", "at": 0.1, "is_rising": true}]), 1e-8);
    // The first inconsistency comes after interval / lose, which is infinite at the first point.
    let falling = json!([{"at": 100.0 / 1440.0, "is_rising": false}]);
    assert_matches(&passes("--measure first-inconsistency --threshold \"60 d\""), falling, 1e-8);
    assert_eq!(passes("--threshold 0.9"), json!([]));

    folder.refuses(&format!("sweep a.toml {LOSE_X}=0:1:3 --measure mtti --threshold 60"), &["--threshold", "no unit"]);
    folder.refuses(&format!("sweep a.toml {LOSE_X}=0:1:3 {LOSE_Y}=0:1:3 --threshold 0.1"), &["one numeric key"]);
}

#[test]
fn a_system_passes_a_threshold_where_its_law_says() {
    let folder = Folder::empty();
    folder.write("s.toml", "top = 'pump'\nmission_time = '1000 h'\n[components]\npump = { rate = '1e-4/h' }");
    let found = folder.json("sweep s.toml --vary components.pump.rate=1e-6/h:1e-2/h:3:log --threshold 0.5");
    assert_matches(&found["thresholds"], json!([{"at": 2_f64.ln() / 1000.0}]), 1e-8);
}

#[test]
fn along_whole_numbers_the_change_is_at_the_first_value_past_it() {
    let found = models().json("sweep p.toml --vary use=A;Heavy --vary initial.profile.CPU=0,5 --threshold 0.5");
    let expected = json!({"crossings": [{"at": 3.0, "is_jump": true}], "thresholds": [{"model": "Heavy", "at": 3.0}]});
    assert_matches(&found, expected, 0.0);
}

#[test]
fn the_map_names_each_winner_and_what_is_not_drawn_is_said() {
    let folder = models();
    let line = format!("sweep a.toml b.toml {LOSE_X}=0:0.45:7 {LOSE_Y}=0:0.6:7");
    // A is the better where p / 0.3 < q / 0.4, and they tie on the diagonal.
    let winners: Vec<_> = (0..49).map(|point| if point / 7 <= point % 7 { "a" } else { "b" }).collect();
    assert_eq!(column(&folder.json(&line)["best"], "model"), json!(winners));

    let output = folder.run(&format!("{line} --out out"));
    let said = text(&[output.stdout, output.stderr].concat());
    assert!(said.contains("Only 4 of the 7 values of the probability of losing Y are drawn"), "{said}");
    let map = folder.read("out/figures/sweep-best.svg");
    assert!(map.contains("regions: a; b."), "{map}");

    folder.output(&format!("sweep a.toml twin.toml b.toml {LOSE_X}=0.01,0.4 {LOSE_Y}=0.1,0.2 --out tied"));
    let map = folder.read("tied/figures/sweep-best.svg");
    assert!(map.contains("regions: Tie: a and twin; b."), "{map}");
}

#[test]
fn a_large_sweep_solves_only_its_measure_and_says_so() {
    let folder = Folder::copy_of("benches/models");
    let line = "sweep chain-16.toml --vary changes.parameters.A0.lose=0.048:0.5:20 --measure unprotected";
    let found = folder.json(line);
    assert!(found["notes"][0].as_str().unwrap().contains("solves only"), "{}", found["notes"]);
    assert!(found["points"][0]["system"].get("mtti_h").is_none());
    let by_chain = folder.json("measures chain-16.toml --set changes.parameters.A0.lose=0.5 --policy preferred");
    assert_matches(&found["points"][19]["system"]["unprotected"], by_chain["system"]["unprotected"].clone(), 1e-8);
}
