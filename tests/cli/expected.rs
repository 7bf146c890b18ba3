//! Folders of inputs with their expected results.

use serde_json::Value;

use crate::support::{Folder, differences, text};

fn check(path: &str) {
    let folder = Folder::copy_of(path);
    let cases: Vec<Value> = serde_json::from_str(&folder.read("expected.json")).unwrap();
    let faults = cases.iter().flat_map(|case| {
        let line: String = case["args"].as_array().unwrap().iter().map(|word| format!("{word} ")).collect();
        let output = folder.run(&format!("{line} --json"));
        assert_eq!(
            output.status.code().map(i64::from),
            case["exit"].as_i64().or(Some(0)),
            "{line}: {}",
            text(&output.stderr)
        );
        differences(
            &serde_json::from_slice(&output.stdout).unwrap(),
            &case["expect"],
            case["tolerance"].as_f64().unwrap_or(1e-9),
            &line,
        )
    });
    assert_eq!(faults.collect::<Vec<_>>(), [""; 0]);
    assert!(cases.len() > 5);
}

#[test]
fn results_equal_those_of_independent_programs() {
    check("tests/cases");
}

#[test]
fn large_models_give_the_results_of_the_peers() {
    check("benches/models");
}

/// Never edit these files: add a folder for a new format. Only a result that was wrong may be corrected.
#[test]
fn format_1_files_keep_their_results_and_json_keeps_its_fields() {
    check("tests/format-1");
    check("tests/format-1/roadmap");
    check("tests/format-1/learning");
    check("tests/format-1/designs");
}
