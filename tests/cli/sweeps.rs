//! `--set` and `--vary` of any key, against the same edit made in the file.

use serde_json::{Value, json};

use crate::support::{Folder, assert_matches, column, text};

const CATALOG: &str = r#"
[characteristics]
DT = "deterministic"
CPU = { levels = 3 }
S = "stateless"
[faults]
C = "crash"
V = "value"
[[mechanisms]]
name = "LFR"
requires = "DT & S"
tolerates = ["C"]
[[mechanisms]]
name = "TMR"
requires = "DT & CPU >= 2"
tolerates = ["C", "V"]
replicas = { C = 3 }
"#;

const PROFILE: &str = r#"
catalog = "c.toml"
[initial]
profile = "DT, CPU=2, C, S"
[changes]
interval = "1 month"
horizon = "2 year"
[changes.parameters]
V = { gain = 0.1, lose = 0.3 }
S = { gain = 0.4, lose = 0.2 }
[failures]
rates = { C = "1e-4/h", V = "1e-5/h" }
"#;

fn model() -> Folder {
    let folder = Folder::empty();
    folder.write("c.toml", CATALOG);
    folder.write("p.toml", PROFILE);
    folder
        .write("other/c.toml", CATALOG.replace("DT & CPU >= 2", "CPU >= 3 | !DT").replace("levels = 3", "levels = 4"));
    folder
}

/// Every figure of a sweep, for the file as it is.
fn figures(folder: &Folder, flags: &str) -> Value {
    let mut point =
        folder.json(&format!("sweep p.toml --vary changes.interval=1month --measure mttf {flags}"))["points"][0].take();
    point.as_object_mut().unwrap().remove("at");
    point
}

#[test]
fn a_setting_equals_editing_the_file_whether_or_not_it_writes_the_key() {
    let moves = "[changes.parameters]";
    let matrix = "[changes.parameters]\nCPU.matrix = [[1, 0, 0], [0, 1, 0], [0, 0.2, 0.8]]";
    let cases = [
        ("failures.unchecked=0.5", "p.toml", "[failures]", "[failures]\nunchecked = 0.5"),
        ("failures.repair_time=10h", "p.toml", "[failures]", "[failures]\nrepair_time = '10 h'"),
        ("initial.profile.CPU=1", "p.toml", "CPU=2", "CPU=1"),
        ("initial.profile.DT=false", "p.toml", "DT, ", ""),
        ("initial.profile=CPU=1,DT,C,S", "p.toml", "CPU=2", "CPU=1"),
        ("changes.parameters.DT.lose=0.2", "p.toml", moves, "[changes.parameters]\nDT = { gain = 0, lose = 0.2 }"),
        ("changes.parameters.CPU.matrix.2.1=0.2", "p.toml", moves, matrix),
        ("changes.parameters.V={gain=0.5,lose=0}", "p.toml", "gain = 0.1, lose = 0.3", "gain = 0.5, lose = 0"),
        ("use=LFR", "p.toml", "[initial]", "use = ['LFR']\n[initial]"),
        ("policy=preferred", "p.toml", "[initial]", "policy = 'preferred'\n[initial]"),
        ("catalog=other/c.toml", "p.toml", "c.toml", "other/c.toml"),
        ("mechanisms.TMR.requires=CPU>=1", "c.toml", "DT & CPU >= 2", "CPU >= 1"),
        ("mechanisms.TMR.tolerates=C", "c.toml", "[\"C\", \"V\"]", "['C']"),
        ("mechanisms.LFR.coverage.C=0.5", "c.toml", "name = \"LFR\"", "name = 'LFR'\ncoverage = { C = 0.5 }"),
        ("characteristics.DT.levels=3", "c.toml", "\"deterministic\"", "{ levels = 3 }"),
    ];
    let unchanged = figures(&model(), "");
    for (setting, file, old, new) in cases {
        let folder = model();
        let set = figures(&folder, &format!("--set {setting}"));
        let varied = folder.json(&format!("sweep p.toml --vary {setting} --measure mttf"))["points"][0].take();
        folder.edit(file, old, new);
        let edited = figures(&folder, "");
        assert_ne!(edited, unchanged, "{setting} changes nothing");
        assert_matches(&set, edited.clone(), 1e-12);
        assert_matches(&varied, edited, 1e-12);
    }
}

#[test]
fn figures_that_are_copied_between_points_equal_those_solved_there() {
    let folder = model();
    let keys = [
        ("use", ["LFR", "TMR,LFR"]),
        ("changes.horizon", ["1year", "3year"]),
        ("failures.rates.C", ["1e-4/h", "1e-3/h"]),
        ("policy", ["sticky", "preferred"]),
        ("switch_time.default", ["0h", "24h"]),
        ("mechanisms.TMR.cost", ["1", "2"]),
    ];
    for [(first, first_values), (second, second_values)] in [0, 1, 2, 3, 4].map(|start| [keys[start], keys[start + 1]])
    {
        let vary = format!("--vary {first}={} --vary {second}={}", first_values.join(";"), second_values.join(";"));
        let swept = folder.json(&format!("sweep p.toml {vary} --measure mttf"));
        for point in 0..4 {
            let alone =
                format!("--set {first}={} --set {second}={}", first_values[point / 2], second_values[point % 2]);
            assert_matches(&swept["points"][point], figures(&folder, &alone), 1e-12);
        }
    }
}

#[test]
fn a_key_that_varies_wins_over_the_flag_for_it_and_other_choices_follow_a_new_catalog() {
    let folder = model();
    let ratios = |flags: &str| column(&folder.json(&format!("sweep p.toml {flags}"))["points"], "ratio");
    assert_eq!(ratios("--vary use=LFR;TMR --only LFR"), ratios("--vary use=LFR;TMR"));
    let chosen = "--only TMR --set mechanisms.TMR.requires=true --vary catalog=c.toml;other/c.toml";
    assert_eq!(ratios(chosen), json!([1.0, 1.0]));
}

#[test]
fn a_key_that_some_files_write_changes_in_those_alone() {
    let folder = model();
    folder.write("q.toml", PROFILE.replace("[failures]", "DT = { gain = 0, lose = 0 }\n[failures]"));
    let moving = |key: &str| {
        let swept = folder.json(&format!("sweep p.toml q.toml --vary changes.parameters.{key}.lose=0,0.5"));

        let long_run = column(&swept["points"], "long_run_ratio");

        [long_run[0] != long_run[1], long_run[2] != long_run[3]]
    };
    assert_eq!(moving("DT"), [false, true]);
    let said = folder.run("sweep p.toml q.toml --vary changes.parameters.DT.lose=0,0.5");
    assert!((text(&said.stdout) + &text(&said.stderr)).contains("does not vary here"));
    let unwritten = folder.json("sweep p.toml q.toml --vary use=LFR;LFR,TMR");
    assert_eq!(unwritten["points"][0]["ratio"], unwritten["points"][2]["ratio"]);
    assert_ne!(unwritten["points"][0]["ratio"], unwritten["points"][1]["ratio"]);
}

#[test]
fn a_wrong_key_gets_the_few_nearest_and_keys_lists_them_all() {
    let folder = model();
    let refusal = text(&folder.run("sweep p.toml --vary changes.parameters.CPU.gain=0,1").stderr);
    assert!(
        refusal.contains("changes.parameters.CPU.matrix.0.1") && !refusal.contains("parameters.C.gain"),
        "{refusal}"
    );
    assert!(refusal.lines().count() < 16, "{refusal}");
    folder.refuses("ratio p.toml --set use=LFT", &["with use = LFT", "did you mean `LFR`"]);
    folder.refuses("ratio p.toml --set initial.profile.CPU=3", &["initial.profile.CPU", "CPU"]);
    folder.refuses("ratio p.toml --set catalog=missing.toml", &["missing.toml"]);
    folder.refuses("sweep p.toml --vary use=LFR --measure mtff", &["did you mean `mttf`"]);
    folder.edit("p.toml", "[failures]\nrates = { C = \"1e-4/h\", V = \"1e-5/h\" }", "");
    folder.refuses("ratio p.toml --set failures.unchecked=0.1", &["`rates` is missing"]);
    folder.refuses("sweep p.toml --vary use=LFR --measure mttf", &["no value at any point"]);

    let listed = folder.output("sweep p.toml --keys");
    for key in ["use", "catalog", "initial.profile.CPU", "mechanisms.TMR.requires", "changes.parameters.DT.gain"] {
        assert!(listed.lines().any(|line| line == key), "{key}");
    }
}

#[test]
fn a_system_sweep_gives_the_repaired_figures_of_more_than_a_dozen_parts() {
    let folder = Folder::empty();
    let part =
        |number: usize| format!("D{number} = {{ rate = '{}e-4/h', repair_time = '{} h' }}\n", number + 1, number + 10);
    let names: Vec<String> = (0..13).map(|number| format!("D{number}")).collect();
    let parts: String = (0..13).map(part).collect();
    folder.write(
        "s.toml",
        format!("mission_time = '1000 h'\ntop = 'A'\n[components]\n{parts}[blocks.A]\nk = 11\nof = {names:?}"),
    );
    let swept = &folder.json("sweep s.toml --vary mission_time=1000h")["points"][0]["with_repair"]["unreliability"];
    assert_matches(swept, folder.json("reliability s.toml")["with_repair"]["unreliability"].take(), 1e-9);
}

#[test]
fn a_sweep_of_a_mechanism_to_build_follows_the_plan_and_says_that_it_is_not_in_use() {
    let folder = Folder::examples();
    let key = "mechanisms.Follower.development_time";
    let swept = folder.json(&format!("sweep profiles/telemetry.toml --vary {key}=1month,2year"));
    for (point, time) in ["1month", "2year"].into_iter().enumerate() {
        let plan = folder.json(&format!("plan profiles/telemetry.toml --runs 2 --set {key}={time}"));
        assert_eq!(swept["points"][point]["plan"]["unprotected"], plan["unprotected"]);
    }
    assert!(swept["notes"].to_string().contains("Follower is not in use"), "{}", swept["notes"]);
    let drawn = folder.output("sweep profiles/telemetry.toml --vary changes.horizon=2year,3year --measure plan");
    assert!(drawn.starts_with("Unprotected share with the best plan ranges"), "{drawn}");
}

#[test]
fn people_read_the_headings_of_a_sweep_in_words_and_programs_as_keys() {
    let folder = Folder::examples();
    let line = "sweep profiles/monthly-updates.toml --vary changes.parameters.DT.lose=0:0.5:4";
    let markdown = folder.output(&format!("{line} --format markdown"));
    for phrase in ["| Probability of losing", "| Unprotected in the long run |", "| 0.1667 |"] {
        assert!(markdown.contains(phrase), "{markdown}");
    }
    let csv = folder
        .output(&format!("{line} --format csv --columns \"changes.parameters.DT.lose,Unprotected in the long run\""));
    assert!(csv.starts_with("changes.parameters.DT.lose,Unprotected share\n") && csv.contains("0.16666666"), "{csv}");
}
