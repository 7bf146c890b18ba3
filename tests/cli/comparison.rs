//! Models side by side: who is the best, and how sure that is.

use serde_json::json;

use crate::designs::ROBOT;
use crate::support::{Folder, assert_matches, column};

/// Each of two mechanisms needs one characteristic, so a design is unprotected for lose / (gain + lose) of the time.
fn two_designs(more: &str) -> Folder {
    let folder = Folder::empty();
    folder.write(
        "catalog.toml",
        "[characteristics]\nA = 'a'\nB = 'b'\n[faults]\nC = 'crash'\n\
         [[mechanisms]]\nname = 'MA'\nrequires = ['A']\ntolerates = ['C']\ncost = 2\n\
         [[mechanisms]]\nname = 'MB'\nrequires = ['B']\ntolerates = ['C']\n",
    );
    folder.write(
        "file.toml",
        format!(
            "catalog = 'catalog.toml'\n[initial]\nprofile = 'A, B, C'\n[changes]\ninterval = '1 month'\n\
             parameters = {{ A = {{ gain = 0.3, lose = 0.1 }}, B = {{ gain = 0.3, lose = 0.2 }} }}\n\
             [[designs]]\nname = 'First'\nuse = ['MA']\n[[designs]]\nname = 'Second'\nuse = ['MB']\n{more}"
        ),
    );
    folder
}

#[test]
fn the_chance_of_being_the_best_is_that_of_the_range() {
    // First is the best while A's `lose` is under 0.2, which is the range's 95 % point.
    let folder = two_designs("[uncertainty]\n'changes.parameters.A.lose' = [0.05, 0.2]");
    let result = folder.json("compare file.toml --draws 4000");
    assert_matches(&result, json!({ "measure": "unprotected", "best": ["First"], "draws": 4000 }), 0.0);
    assert_matches(&result["models"][0], json!({ "value": 0.25, "probability_best": 0.95 }), 0.012);
    assert_matches(&result["models"][0]["interval"], json!([0.05 / 0.35, 0.2 / 0.5]), 0.04);
    assert_matches(&result["models"][1]["interval"], json!([0.4, 0.4]), 1e-12);
}

#[test]
fn twins_get_the_same_draws_and_share_them() {
    let twin = "[[designs]]\nname = 'Twin'\nuse = ['MA']\nset = { 'changes.parameters.B.lose' = 0.5 }\n";
    let ranges = "[uncertainty]\n'changes.parameters.A.lose' = [0.01, 0.02]\n'changes.parameters.B.lose' = [0.4, 0.5]";
    let folder = two_designs(&format!("{twin}{ranges}"));
    let result = folder.json("compare file.toml --draws 50");
    assert_eq!(column(&result["models"], "probability_best"), json!([0.5, 0.0, 0.5]));
    assert!(folder.output("compare file.toml --draws 0").starts_with("First and Twin tie for the best"));
}

#[test]
fn the_verdict_follows_the_measure_and_says_what_it_costs() {
    let folder = two_designs("");
    let said = folder.output("compare file.toml");
    assert!(
        said.contains("First is the best by the unprotected share in the long run: 25 %, against 40 % for Second.")
    );
    assert!(said.contains("It costs 2, where Second costs 1.") && said.contains("*25 %") && !said.contains("*40 %"));
    assert_eq!(folder.json("compare file.toml --measure mtti")["best"], json!(["First"]));
    assert!(folder.output("compare file.toml --measure ratio").contains("is 50 % in each, so none is the best"));
    let weighed = folder.json("compare file.toml --weights long-run");
    assert_matches(&column(&weighed["models"], "ratio"), json!([0.75, 0.6]), 1e-12);
    folder.refuses("compare file.toml --measure availability", &["unknown measure"]);
    folder.refuses("compare file.toml --measure forecast", &["horizon"]);
    folder.refuses("compare catalog.toml", &["no designs to compare"]);
}

#[test]
fn each_design_has_the_figures_that_it_has_alone_in_the_order_of_the_flags() {
    let folder = Folder::examples();
    let models =
        folder.json(&format!("compare {ROBOT} --design Supervision --design Recovery --draws 0"))["models"].take();
    assert_eq!(column(&models, "name"), json!(["Supervision", "Recovery"]));
    let alone = |command: &str| folder.json(&format!("{command} {ROBOT} --design Recovery"));
    assert_eq!(models[1]["system"], alone("measures")["system"]);
    assert_eq!(column(&models[1]["scenarios"], "re"), column(&alone("scenario")["scenarios"], "re"));
}

#[test]
fn the_best_changes_where_the_two_probabilities_are_equal() {
    let folder = two_designs(
        "[uncertainty]\n'changes.parameters.A.lose' = [0.05, 0.5]\n'changes.parameters.B.lose' = [0.15, 0.3]",
    );
    let found = json!([{ "key": "changes.parameters.A.lose", "stated": 0.1, "at": 0.2, "best": "Second" }]);
    assert_matches(&folder.json("compare file.toml --draws 0")["break_evens"], found, 1e-6);

    // With no ranges, each move goes from half to twice its value, which now only ties at most.
    let folder = two_designs("");
    folder.edit("file.toml", "lose = 0.2", "lose = 0.25");
    assert!(folder.output("compare file.toml").contains("First stays the best with any one of 4 moves"));
}

#[test]
fn a_report_opens_with_the_designs_and_then_analyses_the_file_as_written() {
    let folder = two_designs(
        "[uncertainty]\n'changes.parameters.A.lose' = [0.05, 0.5]\n[[sweeps]]\nvary = 'changes.parameters.B.gain=0.1,0.9'",
    );
    let report = folder.json("report file.toml --figures svg");
    let questions = column(&report["summary"], "question");
    assert_eq!(
        questions.as_array().unwrap()[..3],
        ["Which design is best?", "How sure is that?", "Where would it change?"]
    );
    assert_eq!(report["compare"], folder.json("compare file.toml"));
    assert_eq!(report["ratio"], folder.json("ratio file.toml"));
    assert_matches(&report["compare_sweep"]["crossings"][0]["at"], json!(0.2), 1e-6);
    assert_eq!(report["sweeps"][0]["axes"][0]["labels"], json!(["First", "Second"]));

    let of_one = folder.json("report file.toml --figures svg --design Second");
    assert_eq!((&of_one["compare"], &of_one["options"]["design"]), (&json!(null), &json!("Second")));
    assert_eq!(of_one["ratio"], folder.json("ratio file.toml --design Second"));
}

#[test]
fn counted_moves_and_keys_that_one_design_sets_can_change_the_best_too() {
    let counted = two_designs("");
    counted.edit("file.toml", "lose = 0.1", "lose = 0.1, counts = [[700, 300], [1, 9]]");
    let set_by_one = two_designs(
        "set = { 'changes.parameters.A.lose' = 0.9 }\n[uncertainty]\n'changes.parameters.A.lose' = [0.05, 0.5]",
    );
    for folder in [counted, set_by_one] {
        let found = json!([{ "key": "changes.parameters.A.lose", "at": 0.2, "best": "Second" }]);
        assert_matches(&folder.json("compare file.toml --draws 0")["break_evens"], found, 1e-6);
    }
}

#[test]
fn whatever_ranks_designs_by_their_horizons_says_when_those_differ() {
    let folder = two_designs(
        "set = { 'changes.horizon' = '2 year' }\n[[designs]]\nname = 'Third'\nset.changes.horizon = '1 year'",
    );
    for command in ["compare", "sweep --vary changes.parameters.A.lose=0.1,0.2", "sensitivity --global --draws 16"] {
        let notes = folder.json(&format!("{command} file.toml --design Second --design Third"))["notes"].to_string();
        assert!(notes.contains("The horizons differ"), "{command}: {notes}");
    }
}

#[test]
fn each_written_draw_has_the_figure_of_its_numbers() {
    let folder = two_designs("[uncertainty]\n'changes.parameters.A.lose' = [0.05, 0.5]");
    let table = folder.output("uncertainty file.toml --design First --draws 5 --format csv --table uncertainty-draws");
    let share = table.lines().next().unwrap().split(',').position(|heading| heading == "unprotected").unwrap();
    assert_eq!(table.lines().count(), 6);
    for row in table.lines().skip(1) {
        let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        assert_matches(&json!(cells[share]), json!(cells[0] / (0.3 + cells[0])), 1e-12);
    }
}
