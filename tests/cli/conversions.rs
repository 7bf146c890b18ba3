//! `init`, `fit`, `import` and `export`.

use itertools::Itertools;
use serde_json::json;

use crate::support::{Folder, MONTHLY, assert_matches, column, contents, repository, text};

#[test]
fn init_offers_every_shipped_file_and_each_example_stands_alone() {
    let folder = Folder::examples();
    for shipped in ["ftm-catalog", "profiles"] {
        assert!(contents(&folder.path(shipped)) == contents(&repository(shipped)));
    }
    for line in folder.output("init --list").lines() {
        let name = line.split(' ').next().unwrap();
        let written = folder.output(&format!("init {name} --example {name}"));
        let Some((_, file)) = written.split_once("Next: aftra report ") else {
            folder.output(written.split_once("Next: aftra ").unwrap().1);
            continue;
        };
        if file.trim_end().ends_with(".paper.toml") {
            folder.output(&format!("report {file} --figures svg --out {name}/made"));
        } else {
            assert_eq!(folder.json(&format!("check {file}"))["passed"], true);
        }
    }
}

#[test]
fn init_overwrites_nothing() {
    let folder = Folder::empty();
    folder.write(&format!("demo/{MONTHLY}"), "mine");
    folder.refuses("init demo", &["already exists"]);
    assert_eq!(contents(&folder.path("demo")).into_values().collect::<Vec<_>>(), [b"mine"]);
}

#[test]
fn a_fitted_file_works_as_it_is_from_any_folder_and_is_replaced_only_by_force() {
    let folder = Folder::copy_of("tests/cases");
    let line = "fit history.csv --catalog small.catalog.toml --out deep/down/fitted.toml";
    folder.output(line);
    let found = folder.json("report deep/down/fitted.toml --figures svg");
    // Without DT (1/3 of the time, from 0.5 and 0.25) and with V (1/3, from 0.25 and 0.5).
    assert_matches(&found["measures"]["system"]["unprotected"], json!(1.0 / 9.0), 1e-12);
    assert_eq!(
        found["scenario"]["scenarios"][0]["re"],
        folder.json("scenario monthly.toml --history history.csv")["scenarios"][0]["re"]
    );

    folder.write("deep/down/fitted.toml", "mine");
    folder.refuses(line, &["--force"]);
    assert_eq!(folder.read("deep/down/fitted.toml"), "mine");
    folder.output(&format!("{line} --force"));
    folder.refuses(
        "fit history.csv --catalog small.catalog.toml --out small.catalog.toml --force",
        &["one of the inputs"],
    );
}

#[test]
fn a_transition_that_was_never_observed_is_null_and_flagged() {
    let folder = Folder::copy_of("tests/cases");
    let line = "fit history.csv --catalog small.catalog.toml";
    folder.write("history.csv", "date,DT,C,V\n2024-01-01,1,1,\n2024-01-02,,,\n");
    assert_matches(&folder.json(line)["parameters"][0], json!({ "name": "DT", "gain": null, "lose": 0 }), 0.0);
    let output = folder.run(line);
    assert!(
        text(&output.stdout).contains("DT = { gain = 0.5, lose = 0.0, counts = [[0, 0], [0, 1]] }")
            && text(&output.stdout).contains("never observed")
    );
    assert!(text(&output.stderr).contains("warning: No release began with DT at 0"));
}

#[test]
fn an_import_counts_what_the_vectors_say_under_either_rule() {
    let mechanisms = [[1, 1, 1, 1, 0], [0, 2, 0, 0, 2], [0, 1, 2, 1, 2]];
    for (flag, rule) in [("", "minimum levels"), ("--at-most", "maximum levels")] {
        let folder = Folder::copy_of("tests/format-1");
        let line = format!("import thesis-tool --characteristics 3 {flag}");
        assert!(folder.output(&line).contains(&format!("read as {rule}")));
        let fits = |profile: &[i32; 5], row: &[i32; 5]| {
            (0..5).all(|index| {
                if index < 3 && flag.is_empty() { profile[index] >= row[index] } else { profile[index] <= row[index] }
            })
        };
        let profiles = itertools::iproduct!(0..=1, 1..=3, 0..=1, 0..=2).map(|(a, b, c, d)| [a, b, 1, c, d]);
        let covered =
            profiles.filter(|profile| profile[3..] != [0, 0] && mechanisms.iter().any(|row| fits(profile, row)));
        let expected = json!({ "profiles": "30", "covered": covered.count().to_string() });
        assert_matches(&folder.json("ratio thesis-tool/component-2.toml"), expected, 0.0);

        folder.write("thesis-tool/catalog.toml", "mine");
        folder.refuses(&line, &["--force"]);
        assert_eq!(folder.read("thesis-tool/catalog.toml"), "mine");
        folder.edit("thesis-tool/ftms.txt", "0 2 0 0 2", "0 2 0 0");
        folder.refuses(&line, &["ftms.txt:2:", "4 values where vmin.txt has 5"]);
        folder.write("thesis-tool/ftms.txt", "");
        folder.refuses(&line, &["ftms.txt has no mechanism"]);
    }
}

#[test]
fn the_exported_graph_is_a_stochastic_matrix_and_the_model_has_its_properties() {
    let folder = Folder::examples();
    let graph = folder.output(&format!("export {MONTHLY} --to dot"));
    let labels = graph
        .lines()
        .filter(|line| line.contains("->"))
        .map(|line| line.split('"').nth(1).unwrap().parse::<f64>().unwrap());
    assert!((labels.sum::<f64>() - graph.matches("fillcolor").count() as f64).abs() < 1e-3);

    let model = folder.output(&format!("export {MONTHLY} --to prism"));
    assert!(model.contains("[change] (p0_DT=1) -> 0.2 : (p0_DT'=0) + 0.8 : (p0_DT'=1);"));
    let configurations = column(&folder.json(&format!("measures {MONTHLY}"))["configurations"], "name");
    assert_eq!(model.matches("// \"probability_").count(), configurations.as_array().unwrap().len());
}

#[test]
fn a_graph_with_too_many_moves_to_lay_out_shows_the_configurations() {
    let graph = Folder::examples().output("export profiles/uniform-updates.toml --to dot");
    assert!(graph.matches("->").count() <= 150 && graph.contains("long run"), "{graph}");
}

#[test]
fn a_table_of_mechanisms_gives_the_catalog_that_one_would_write() {
    let folder = Folder::empty();
    let table = "Owner;Name;Assumptions;Faults;Parts;Cost;Dev time (weeks)\nx;A;DET >= 2, state access;C;;2,5;3\n\
                 y;B;DT | !SA;V + C;;1;1 month\n;Z;-;V;;;\n;AZ;;;A, Z;4;";
    folder.write("table.csv", table);
    let notes = ["These columns were not read: `Owner`.", "No cost is given for Z, so it is 1."];
    assert_matches(
        &folder.json("import table.csv --out made")["notes"],
        json!([notes[0], notes[1], "DET has the 3 levels that its comparisons need; raise `levels` if it has more."]),
        0.0,
    );
    assert!(folder.read("made/catalog.toml").contains("cost = 2.5\ndevelopment_time = \"3 week\""));
    let written = "[characteristics]\nDET.levels = 3\n'state access' = ''\nDT = ''\nSA = ''\n[faults]\nC = ''\nV = ''\n\
        [[mechanisms]]\nname = 'A'\nrequires = [2, 1, 0, 0]\ntolerates = ['C']\ncost = 2.5\n\
        [[mechanisms]]\nname = 'B'\nrequires = 'DT | !SA'\ntolerates = ['C', 'V']\n[[mechanisms]]\nname = 'Z'\ntolerates = ['V']\n\
        [[mechanisms]]\nname = 'AZ'\ncomposes = ['A', 'Z']\ncost = 4";
    folder.write("written.toml", written);
    assert_eq!(
        folder.json("sensitivity made/catalog.toml --subsets"),
        folder.json("sensitivity written.toml --subsets")
    );

    folder.refuses("ratio table.csv", &["is a spreadsheet", "aftra import table.csv"]);
    for (right, wrong, phrase) in [
        ("V + C", "V + c", "row 3, column 4 (`Faults`): `c` is written `C`"),
        ("V + C", "V + C.", "`C.` is written `C`"),
        ("V + C", "V + Ｃ", "`Ｃ` is written `C`"),
        ("Cost", "Cots", "did you mean `cost`"),
        ("(weeks)", "", "has no unit"),
    ] {
        folder.write("table.csv", table.replace(right, wrong));
        folder.refuses("import table.csv", &[phrase]);
    }
}

#[test]
fn fitting_again_keeps_what_the_user_wrote() {
    let folder = Folder::copy_of("tests/cases");
    let whole = folder.read("history.csv").replace("no,,\n2024-03", ",,\n2024-03");
    folder.write("history.csv", whole.split("2024-05").next().unwrap());
    folder.output("fit history.csv --catalog small.catalog.toml --horizon 2year --out mine.toml");
    let edits = [
        ("DT = { gain = 0.5", "# We never had to regain it.\nDT = { gain = 0.125"),
        (" h\"\nhorizon", " h\"   # roughly monthly\nhorizon"),
        ("\"1.1\" },", "\"1.1\" },   # the rewrite"),
        (
            "[[scenarios]]",
            "# From the field.\n[failures]\nrates = { C = '1e-4/h' }\n\n[switch_time]\ndefault = '1 s'\n\n[[scenarios]]",
        ),
    ];
    folder.write("history.csv", whole.replace("2.2,,no,", "2.2,,no,yes"));
    folder.output("fit history.csv --catalog small.catalog.toml --start latest --horizon 2year --out expected.toml");
    for (old, new) in edits {
        folder.edit("mine.toml", old, new);
        folder.edit("expected.toml", old, new);
    }
    folder.edit("expected.toml", "name = \"expected\"", "name = \"mine\"");
    folder.write("mine.toml", folder.read("mine.toml").replace('\n', "\r\n"));
    folder.output("fit history.csv --update mine.toml");
    let lines = |name: &str| folder.read(name).lines().map(str::to_owned).sorted().collect_vec();
    assert_eq!(lines("mine.toml"), lines("expected.toml"));
    let once = folder.read("mine.toml");
    folder.output("fit history.csv --update mine.toml");
    assert!(folder.read("mine.toml") == once && once.contains("profile = \"DT, C, V\"\r\n"));
    let events = |line: &str| column(&folder.json(line)["scenarios"][0]["events"], "class");
    assert_eq!(events("scenario mine.toml"), events("scenario mine.toml --history history.csv"));
}

#[test]
fn any_way_of_writing_a_profile_file_can_be_fitted_again() {
    let folder = Folder::copy_of("tests/cases");
    folder.output("fit history.csv --catalog small.catalog.toml --update expected.toml");
    for text in [
        "",
        "initial = { profile = { DT = 1 } }\nchanges = { interval = '1 h' }",
        "initial.profile = 'C'\nchanges.interval = '1 h'\nchanges.parameters.DT.gain = 1\nchanges.parameters.DT.lose = 1",
        "[initial]\nprofile = 'V, DT'\nmechanism = 'TR'\n[changes]\ninterval = '1 h'\n[changes.parameters.V]\nmatrix = [[1, 0], [0, 1]]",
    ] {
        folder.write("mine.toml", format!("catalog = 'small.catalog.toml'\n{text}"));
        folder.output("fit history.csv --update mine.toml");
        assert_eq!(folder.json("measures mine.toml"), folder.json("measures expected.toml"), "{text}");
    }
}
