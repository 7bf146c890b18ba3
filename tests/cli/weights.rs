//! Planned changes in the analyses that weigh by the horizon, and the notes of those that do not.

use serde_json::{Value, json};

use crate::support::{Folder, assert_matches, column, text};

const CATALOG_OF_TWINS: &str = "characteristics = { DT = '' }\nfaults = { C = '' }\n\
    [[mechanisms]]\nname = 'A'\nrequires = 'DT'\ntolerates = ['C']\ncost = 0.1\n\
    [[mechanisms]]\nname = 'B'\nrequires = 'DT'\ntolerates = ['C']\ncost = 0.2\n";
const CATALOG: &str = r#"cost_unit = "k€"
characteristics = { DT = "deterministic", SA = "restorable" }
faults = { C = "crash" }
mechanisms = [
  { name = "PBR", requires = "SA", tolerates = ["C"], cost = 3 },
  { name = "LFR", requires = "DT", tolerates = ["C"], cost = 4 },
  { name = "Log", requires = "DT & SA", tolerates = ["C"], cost = 2, development_time = "1 month" },
  { name = "Raft", tolerates = ["C"], cost = 8, development_time = "2 month", after = ["Log"] },
]
"#;
const SERVICE: &str = r#"catalog = "catalog.toml"
use = ["PBR"]
[initial]
profile = "DT, SA, C"
[changes]
interval = "1000 h"
horizon = "10000 h"
parameters.DT = { gain = 0.1, lose = 0.3 }
parameters.SA = { gain = 0.2, lose = 0.1 }
"#;
const PLANNED: &str = "[[planned]]\nat = '3000 h'\nadd = ['LFR']\n[[planned]]\nat = '6000 h'\nretire = ['PBR']\n";
const LEFT_OUT: &str = "follow the 2 planned changes";

fn service() -> Folder {
    let folder = Folder::empty();
    folder.write("catalog.toml", CATALOG);
    folder.write("chance.toml", SERVICE);
    folder.write("planned.toml", format!("{SERVICE}{PLANNED}"));
    folder
}

/// The unprotected share of `planned.toml` with these mechanisms, by Simpson's rule on each hour. After k events a
/// parameter is lost with probability lose/(gain + lose) · (1 − (1 − gain − lose)^k), and E[x^k] = e^(−t(1 − x)/T).
fn unprotected(has_pbr: bool, has_lfr: bool, dt_lose: f64) -> f64 {
    let at = |time: f64, hour: u32| {
        let law = |is_used: bool, gain: f64, lose: f64| {
            let lost = lose / (gain + lose);
            if is_used { [(lost, 1.0), (-lost, 1.0 - gain - lose)] } else { [(1.0, 1.0), (0.0, 1.0)] }
        };
        let sa = law(has_pbr && hour < 6000, 0.2, 0.1);
        let dt = law(has_lfr && hour >= 3000, 0.1, dt_lose);
        let terms = sa.iter().flat_map(|(a, x)| dt.map(|(b, y)| a * b * (-time * (1.0 - x * y) / 1000.0).exp()));
        terms.sum::<f64>()
    };
    let in_hour = |hour: u32| {
        [(0.0, 1.0), (0.5, 4.0), (1.0, 1.0)].map(|(part, weight)| weight * at(f64::from(hour) + part, hour) / 6.0)
    };
    (0..10_000).flat_map(in_hour).sum::<f64>() / 1e4
}

/// The fault is always present, so a ratio is the protected share.
fn ratio(has_pbr: bool, has_lfr: bool) -> f64 {
    1.0 - unprotected(has_pbr, has_lfr, 0.3)
}

#[test]
fn every_share_of_the_horizon_follows_an_addition_and_a_retirement() {
    let folder = service();
    let share = json!(1.0 - ratio(true, true));
    let measure = |name: &str| -> Value {
        let diff = folder.json("diff chance.toml planned.toml --weights horizon");
        diff["measures"].as_array().unwrap().iter().find(|row| row["name"] == name).unwrap()["new"].clone()
    };
    for found in [
        &folder.json("forecast planned.toml")["unprotected"],
        &folder.json("check planned.toml --max-forecast 100%")["conditions"][0]["value"],
        &folder.json("compare chance.toml planned.toml")["models"][1]["forecast"]["unprotected"],
        &measure("horizon_unprotected"),
    ] {
        assert_matches(found, share.clone(), 1e-7);
    }
    assert_matches(&measure("ratio"), json!(ratio(true, true)), 1e-7);
}

#[test]
fn a_confident_gate_follows_them_in_every_draw() {
    let folder = service();
    let range = "[uncertainty]\n'changes.parameters.DT.lose' = [0.29, 0.31]\n";
    folder.write("ranged.toml", format!("{SERVICE}{PLANNED}{range}"));
    let confidence = |lose: f64| {
        let bound = unprotected(true, true, lose);
        let output =
            folder.run(&format!("check ranged.toml --max-forecast {bound} --confidence 0.9 --draws 20 --json"));
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["conditions"][0]["confidence"].as_f64()
    };
    assert_eq!([confidence(0.25), confidence(0.35)], [Some(0.0), Some(1.0)]);
}

#[test]
fn sensitivity_counts_each_mechanism_while_it_is_in_use() {
    let found = service().json("sensitivity planned.toml --weights horizon --subsets");
    let [pbr, lfr, both] = [ratio(true, false), ratio(false, true), ratio(true, true)];
    let mechanisms = json!([
        { "name": "PBR", "ratio_alone": pbr, "ratio_without": lfr },
        { "name": "LFR", "ratio_alone": lfr, "ratio_without": pbr },
    ]);
    assert_matches(&found, json!({ "reference": both, "mechanisms": mechanisms }), 1e-7);
    assert_matches(&column(&found["subsets"], "ratio"), json!([lfr, pbr, both]), 1e-7);
    assert_matches(&found["parameters"][0], json!({ "name": "DT", "value": 0, "ratio": pbr }), 1e-7);
    let slope = (unprotected(true, true, 0.3003) - unprotected(true, true, 0.2997)) / 0.002;
    let elasticity = json!({ "name": "DT lose", "horizon_unprotected": slope / (1.0 - both) });
    assert_matches(&found["elasticities"][1], elasticity, 1e-4);
}

#[test]
fn optimize_counts_each_mechanism_while_it_is_in_use() {
    let front = &service().json("optimize planned.toml --weights horizon")["front"];
    assert_matches(&column(front, "ratio"), json!([0.0, ratio(true, false), ratio(true, true)]), 1e-7);
    assert_matches(&column(front, "cost"), json!([0, 3, 7]), 0.0);
}

#[test]
fn optimize_takes_in_what_is_not_in_use_with_its_prerequisites() {
    let folder = service();
    assert!(folder.json("optimize chance.toml")["notes"].to_string().contains("not in use: LFR, Log and Raft"));
    assert!(folder.output("optimize chance.toml --all").contains("100 % for a cost of 10 k€, with Log, Raft"));
    assert!(folder.output("optimize chance.toml --all --only Log").contains("100 % for a cost of 8 k€, with Raft"));
}

#[test]
fn the_greedy_front_follows_planned_changes_and_prerequisites_too() {
    let folder = service();
    let spare = |number: u32| format!("{{ name = 'M{number}', tolerates = ['C'], cost = 100 }},\n");
    let spares: String = (0..128).map(spare).collect();
    let catalog = CATALOG.replace("cost = 2,", "cost = 20,");
    folder.write("catalog.toml", catalog.replace("mechanisms = [\n", &format!("mechanisms = [\n{spares}")));
    let found = folder.json("optimize planned.toml --weights horizon --all");
    assert_eq!(found["proven"], false);
    let front = found["front"].as_array().unwrap();
    assert_matches(&front[1], json!({ "mechanisms": ["PBR"], "ratio": ratio(true, false) }), 1e-7);
    assert_matches(&front[2], json!({ "mechanisms": ["PBR", "LFR"], "ratio": ratio(true, true) }), 1e-7);
    let last = front.last().unwrap();
    assert_matches(&last["ratio"], json!(1.0), 1e-7);
    assert!(["Log", "Raft"].iter().all(|name| last["mechanisms"].to_string().contains(name)), "{last}");
}

#[test]
fn analyses_of_chance_alone_say_that_they_leave_planned_changes_out() {
    let folder = service();
    for (name, planned) in [("chance.toml", ""), ("planned.toml", PLANNED)] {
        folder.write(name, format!("{SERVICE}[failures]\nrates = {{ C = '1e-4/h' }}\n{planned}"));
    }
    for line in [
        "ratio FILE",
        "measures FILE",
        "measures FILE --method published",
        "simulate FILE --events 100",
        "reliability FILE",
        "markov FILE",
        "sensitivity FILE --weights long-run",
        "optimize FILE --weights long-run",
        "check FILE --max-unprotected 100%",
        "sweep FILE --vary changes.parameters.DT.lose=0.1,0.2",
        "compare chance.toml FILE",
        "diff chance.toml FILE",
        "export FILE --to prism",
        "export FILE --to dot",
    ] {
        let says = |file: &str| {
            let output = folder.run(&line.replace("FILE", file));
            let printed = text(&output.stdout) + &text(&output.stderr);
            assert!(output.status.success(), "{line}: {printed}");
            printed.split_whitespace().collect::<Vec<_>>().join(" ").contains(LEFT_OUT)
        };
        assert!(says("planned.toml") && !says("chance.toml"), "{line}");
    }
}

#[test]
fn check_warns_of_what_is_taken_as_built_and_of_a_scenario_that_is_no_plan() {
    let folder = service();
    let warnings = |line: &str| folder.json(line)["warnings"].to_string();
    folder.write("all.toml", SERVICE.replace("use = [\"PBR\"]\n", ""));
    assert!(warnings("check all.toml --max-forecast 0%").contains("counts as built"));
    assert!(!warnings("check chance.toml").contains("counts as built"));
    let scenario = "[[scenarios]]\nname = 'GPU'\nevents = [{ at = '1 month', set = '!DT' }]\n";
    folder.write("scenario.toml", format!("{SERVICE}{scenario}"));
    assert!(warnings("check scenario.toml").contains("follow no scenario"));
    // DT is of no use today, but LFR needs it once it is added.
    assert!(warnings("check chance.toml").contains("DT is unused"));
    assert!(!warnings("check planned.toml").contains("DT is unused"));
}

#[test]
fn twins_contribute_alike_and_a_large_model_is_sampled() {
    let folder = Folder::copy_of("benches/models");
    folder.write("twins.toml", CATALOG_OF_TWINS);
    let found = folder.json("sensitivity twins.toml");
    assert_eq!(column(&found["mechanisms"], "contribution"), json!([0.25, 0.25]));
    assert!(folder.output("sensitivity twins.toml").contains("each contributes the same: 25 %."));

    let found = folder.json("sensitivity wide-40.catalog.toml");
    let mechanisms = found["mechanisms"].as_array().unwrap();
    let sum: f64 = mechanisms.iter().map(|mechanism| mechanism["contribution"].as_f64().unwrap()).sum();
    assert_matches(&found["reference"], json!(sum), 1e-9);
    assert!(mechanisms.iter().all(|mechanism| mechanism["contribution_interval"].is_array()));
    assert!(found["notes"].to_string().contains("20000 random covered profiles"));
}

#[test]
fn a_composite_that_costs_less_than_its_parts_is_warned_of() {
    let folder = Folder::empty();
    for (cost, is_warned) in [("0.25", true), ("0.3", false)] {
        let composite =
            format!("[[mechanisms]]\nname = 'both'\ncomposes = ['A', 'B']\nrequires = '!DT'\ncost = {cost}");
        folder.write("catalog.toml", format!("{CATALOG_OF_TWINS}{composite}"));
        for (command, field) in [("check", "warnings"), ("optimize", "notes")] {
            let said = folder.json(&format!("{command} catalog.toml"))[field].to_string();
            assert_eq!(said.contains("less than its parts together, which cost 0.3."), is_warned, "{said}");
        }
    }
}

#[test]
fn several_files_are_said_to_be_one_system() {
    let folder = Folder::examples();
    for command in ["scenario", "simulate --runs 2 --events 10"] {
        for (others, is_said) in [("", false), ("profiles/telemetry.toml", true)] {
            let found = folder.json(&format!("{command} profiles/monthly-updates.toml {others}"));
            assert_eq!(found["notes"].to_string().contains("`aftra compare`"), is_said);
        }
    }
}
