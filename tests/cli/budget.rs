//! The budget of work, which every command has, and the flags that lift it.

use itertools::Itertools;
use serde_json::Value;

use crate::support::Folder;

/// One mechanism, which needs every characteristic. Each has the same `moves`, and `rest` ends the profile file.
pub fn model(characteristics: usize, interval: &str, moves: &str, rest: &str) -> Folder {
    let names = (0..characteristics).map(|number| format!("A{number}")).collect_vec();
    let declared = names.iter().map(|name| format!("{name} = ''\n")).join("");
    let mechanism = format!("name = 'M'\nrequires = '{}'\ntolerates = ['C']", names.join(" & "));
    let changes = names.iter().map(|name| format!("parameters.{name} = {{ {moves} }}\n")).join("");
    let folder = Folder::empty();
    folder.write("c.toml", format!("[characteristics]\n{declared}[faults]\nC = ''\n[[mechanisms]]\n{mechanism}"));
    let head = format!("catalog = 'c.toml'\n[initial]\nprofile = '{}, C'\n", names.join(", "));
    folder.write("p.toml", format!("{head}[changes]\ninterval = '{interval}'\nhorizon = '3 year'\n{changes}{rest}"));
    folder
}

fn notes(result: &Value) -> String {
    result["notes"].to_string()
}

/// The unprotected years within `length` of a property that is lost twice a year and regained six times.
fn years_without(at_start: f64, length: f64) -> f64 {
    0.25 * length + (at_start - 0.25) * -(-8.0 * length).exp_m1() / 8.0
}

#[test]
fn releases_that_change_nothing_do_not_limit_the_horizon() {
    // 87,600 releases a year.
    let moves = format!("lose = {}, gain = {}", 2.0 / 87_600.0, 6.0 / 87_600.0);
    let share = |rest| model(1, "0.1 h", &moves, rest).json("forecast p.toml")["unprotected"].as_f64().unwrap();
    assert!((share("") - years_without(0.0, 3.0) / 3.0).abs() < 1e-8);
    let planned = (years_without(0.0, 1.0) + years_without(1.0, 2.0)) / 3.0;
    assert!((share("[[planned]]\nat = '1 year'\nset = '!A0'") - planned).abs() < 1e-8);

    model(1, "0.1 h", "lose = 0.3, gain = 0.3", "").refuses("forecast p.toml", &["past the limit", "--horizon"]);
}

#[test]
fn many_planned_changes_are_simulated_within_their_interval() {
    let entry = |number: usize| format!("[[planned]]\nat = '{} month'\nset = '!A{}'\n", number + 1, number % 20);
    let folder = model(20, "1 week", "lose = 0.002, gain = 0.4", &(0..30).map(entry).join(""));
    let forecast = folder.json("forecast p.toml");
    let sampled = &forecast["simulated_unprotected"];
    let width = sampled["high"].as_f64().unwrap() - sampled["low"].as_f64().unwrap();
    assert!(notes(&forecast).contains("is simulated") && width < 0.03, "{sampled}");
    let [mean, high] = ["mean", "high"].map(|point| sampled[point].as_f64().unwrap());
    let exit_code = |bound: f64| folder.run(&format!("check p.toml --max-forecast {bound}")).status.code();
    assert_eq!([exit_code((mean + high) / 2.0), exit_code(1.01 * high)], [Some(1), Some(0)]);
    assert!(folder.json("suggest p.toml")["by_time"]["notes"].to_string().contains("these shares are simulated"));
}

#[test]
fn a_simulated_share_is_called_so_and_names_no_winner_by_chance() {
    let entry = |number: usize| format!("[[planned]]\nat = '{} month'\nset = '!A{}'\n", number + 1, number % 20);
    let design =
        |name: &str, gain: f64| format!("[[designs]]\nname = '{name}'\nset.changes.parameters.A0.gain = {gain}\n");
    let designs = [design("Usual", 0.4), design("Alike", 0.4001), design("Slow", 0.01)].concat();
    let folder = model(20, "1 week", "lose = 0.002, gain = 0.4", &((0..30).map(entry).join("") + &designs));
    let close = folder.output("compare p.toml --design Usual --design Alike --format latex --out out --figures svg");
    assert!(close.contains("horizon (simulated)"), "{close}");
    assert!(folder.read("out/figures/compare-forecast.svg").contains("Simulated probability"));
    let close = folder.json("compare p.toml --design Usual --design Alike");
    assert!(close["best"] == serde_json::json!([]) && notes(&close).contains("95 % interval of sampling"), "{close}");
    assert_eq!(folder.json("compare p.toml --design Usual --design Slow")["best"][0], "Usual");
    let swept = folder.json("sweep p.toml --design Usual --measure forecast --vary changes.parameters.A1.gain=0.3,0.4");
    assert!(notes(&swept).contains("is simulated"), "{swept}");
}

#[test]
fn a_large_model_gets_fewer_draws_unless_a_number_is_given() {
    let entry = |number: usize| format!("[[planned]]\nat = '{} month'\nset = '!A{number}'\n", 3 * number + 1);
    let moves = "lose = 0.01, gain = 0.2, counts = [[8, 2], [1, 99]]";
    let folder = model(30, "1 week", moves, &(0..3).map(entry).join(""));
    let usual = folder.json("uncertainty p.toml");
    assert!(usual["draws"].as_u64().unwrap() < 1000 && notes(&usual).contains("rest on the first"), "{usual}");
    let chosen = folder.json("forecast p.toml --draws 1000");
    assert!(chosen["unprotected_interval"].is_array() && !notes(&chosen).contains("rest on the first"));
}
