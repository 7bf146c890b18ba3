//! The stationary distribution: its marginals, its likeliest profiles, all of it as a stream, and powers of the matrix.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Folder, MONTHLY, assert_matches, column};

/// Parameters P0, P1, … that each gain with 0.1 and lose with 0.01 times their number plus one.
fn many_parameters(count: usize, model: &str) -> Folder {
    let folder = Folder::empty();
    let names = (0..count).map(|number| format!("P{number} = ''")).join("\n");
    folder.write("catalog.toml", format!("[characteristics]\n{names}\n[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\nrequires = ['P0']\ntolerates = ['C']"));
    let moves = (0..count)
        .map(|number| format!("parameters.P{number} = {{ gain = 0.1, lose = {} }}", 0.01 * (number + 1) as f64));
    let changes = if model == "independent" { moves.format("\n").to_string() } else { format!("model = '{model}'") };
    folder.write(
        "file.toml",
        format!("catalog = 'catalog.toml'\n[initial]\nprofile = 'P0, C'\n[changes]\ninterval = '1 d'\n{changes}"),
    );
    folder
}

fn probabilities(list: &Value) -> Vec<f64> {
    column(list, "probability").as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}

#[test]
fn a_marginal_is_the_sum_over_the_profiles_under_every_model() {
    for (model, after) in
        ["independent", "uniform", "single"].into_iter().cartesian_product(["", "--after 1", "--after 5"])
    {
        let result = many_parameters(3, model).json(&format!("markov file.toml {after}"));
        for marginal in result["marginals"].as_array().unwrap() {
            let has_level = |row: &&Value| row["profile"][marginal["parameter"].as_str().unwrap()] == marginal["level"];
            let rows = result["profiles"].as_array().unwrap().iter().filter(has_level);
            let sum: f64 = rows.map(|row| row["probability"].as_f64().unwrap()).sum();
            assert_matches(&marginal["probability"], json!(sum), 1e-12);
        }
    }
}

#[test]
fn marginals_are_there_at_any_size() {
    let result = many_parameters(40, "independent").json("markov file.toml --rows 1");
    assert_matches(
        &result["marginals"][79],
        json!({ "parameter": "P39", "level": 1, "probability": 0.1 / 0.5 }),
        1e-12,
    );
    // One of 41 parameters flips at each event.
    let single = many_parameters(40, "single").json("markov file.toml --after 3");
    assert_matches(&single["marginals"][1]["probability"], json!(0.5 + 0.5 * (39.0_f64 / 41.0).powi(3)), 1e-12);
}

#[test]
fn the_stream_has_every_profile_and_the_likeliest_are_its_top() {
    let folder = many_parameters(12, "independent");
    let all = folder.json("markov file.toml --rows all");
    let mut streamed = probabilities(&all["profiles"]);
    assert_eq!(
        (streamed.len(), &all["complete"], all["marginals"].as_array().unwrap().len()),
        (8192, &json!(true), 26)
    );
    assert_matches(&json!(streamed.iter().sum::<f64>()), json!(1.0), 1e-12);
    streamed.sort_by(|a, b| b.total_cmp(a));
    assert_matches(
        &json!(probabilities(&folder.json("markov file.toml --rows 300")["profiles"])),
        json!(streamed[..300]),
        1e-12,
    );
    folder.refuses("markov file.toml --rows all --out figures", &["too many", "--format csv"]);
    folder.refuses("markov file.toml --rows some", &["all"]);
}

#[test]
fn the_power_of_the_matrix_has_the_distribution_after_as_many_events_in_its_starting_row() {
    let folder = Folder::examples();
    let start = probabilities(&folder.json(&format!("markov {MONTHLY} --after 0"))["profiles"]);
    let start = start.iter().position(|probability| *probability == 1.0).unwrap();
    let result = folder.json(&format!("markov {MONTHLY} --after 17 --matrix --out out"));
    assert_matches(&result["matrix_power"][start], json!(probabilities(&result["profiles"])), 1e-12);
    assert_eq!(result["matrix"], folder.json(&format!("markov {MONTHLY} --matrix --rows 2"))["matrix"]);
    assert!(
        folder.path("out/figures/markov-matrix-power.svg").exists()
            && folder.path("out/tables/markov-matrix-power.csv").exists()
    );
}

#[test]
fn the_figure_of_six_mechanisms_has_all_their_subsets() {
    let folder = Folder::examples();
    folder.output("sensitivity ftm-catalog/extended.toml --subsets --where DT --out out --figures svg");
    let figure = folder.read("out/figures/sensitivity-subsets.svg");
    assert!(figure.contains("The 63 subsets") && figure.contains("where DT") && figure.contains("all profiles"));
}
