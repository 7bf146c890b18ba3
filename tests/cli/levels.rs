//! Levels by name, and named levels.

use crate::support::{Folder, text};

const CATALOG: &str = r#"
[characteristics]
STATE = { levels = ["none", "partial", "full"] }
SPARE = "a spare unit"

[faults]
SEU = { levels = ["none", "single", "multiple"] }
HANG = "the processor stops"

[[mechanisms]]
name = "Scrubbing"
requires = "STATE >= partial"
tolerates = { SEU = "single" }

[[mechanisms]]
name = "Rollback"
requires = { STATE = "full", SPARE = true }
tolerates = { SEU = true, HANG = 1 }
"#;

fn folder() -> Folder {
    let folder = Folder::empty();
    folder.write("c.toml", CATALOG);
    folder
}

fn warnings(folder: &Folder, line: &str) -> String {
    let output = folder.run(line);
    assert!(output.status.success(), "{}", text(&output.stderr));
    text(&[output.stdout, output.stderr].concat()).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn names_mean_what_vectors_do() {
    let folder = folder();
    // Scrubbing covers 4 profiles and Rollback 5, of which one is shared; 30 have a fault.
    assert!((folder.json("ratio c.toml")["ratio"].as_f64().unwrap() - 8.0 / 30.0).abs() < 1e-12);
    let by_name = folder.json("profiles c.toml");
    folder.edit("c.toml", r#"["none", "partial", "full"]"#, "\"3\"");
    folder.edit("c.toml", r#""STATE >= partial""#, "[1, 0]");
    folder.edit("c.toml", r#"{ SEU = "single" }"#, "[1, 0]");
    folder.edit("c.toml", r#"{ STATE = "full", SPARE = true }"#, "[2, 1]");
    folder.edit("c.toml", "{ SEU = true, HANG = 1 }", "[2, 1]");
    assert_eq!(folder.json("profiles c.toml"), by_name);
}

#[test]
fn flags_take_a_name_or_a_number_and_text_shows_the_name() {
    let folder = folder();
    let explained = folder.output("explain c.toml STATE=1,SEU=2");
    assert_eq!(folder.output("explain c.toml STATE=partial,SEU=multiple"), explained);
    assert!(explained.contains("SEU=multiple") && explained.contains("STATE == full"), "{explained}");
    assert_eq!(
        folder.json("ratio c.toml --where STATE<full")["ratio"],
        folder.json("ratio c.toml --where STATE<2")["ratio"]
    );
}

#[test]
fn a_log_takes_names_in_any_case() {
    let folder = folder();
    folder.write(
        "p.toml",
        "catalog = 'c.toml'\ninitial.profile = { SEU = 'single' }\nchanges = { log = 'log.csv', horizon = '2 year' }",
    );
    let write_log = |[first, second, third]: [&str; 3]| {
        folder.write("log.csv", format!("date,STATE\n2024-01-01,{first}\n2024-03-01,{second}\n2024-07-01,{third}\n"));
    };
    write_log(["2", "0", "1"]);
    let by_number = folder.json("forecast p.toml");
    write_log(["Full", "none", "PARTIAL"]);
    assert_eq!(folder.json("forecast p.toml"), by_number);
    write_log(["full", "yes", "partial"]);
    folder.refuses("forecast p.toml", &["log.csv:3:", "none, partial, full"]);
}

#[test]
fn a_table_of_mechanisms_may_name_levels() {
    let folder = folder();
    let rows = "Scrubbing,STATE >= partial,SEU <= single,STATE: none < partial < full\n\
                Rollback,STATE = full + SPARE,SEU + HANG,SEU: none < single < multiple\n";
    folder.write("m.csv", format!("Mechanism,Requires,Tolerates,Level names\n{rows}"));
    folder.output("import m.csv --out imported");
    assert!(folder.read("imported/catalog.toml").contains(r#"tolerates = { SEU = "single" }"#));
    assert_eq!(folder.json("profiles imported/catalog.toml"), folder.json("profiles c.toml"));
    folder.edit("m.csv", "Level names", "Notes");
    folder.refuses("import m.csv --out again", &["`partial` is not a level of `STATE`", "`Level names`"]);
}

#[test]
fn mistakes_show_the_right_form() {
    let tolerates = r#"{ SEU = "single" }"#;
    let names = r#"["none", "partial", "full"]"#;
    for (right, wrong, phrases) in [
        (tolerates, r#"{ SEU = "singel" }"#, ["did you mean `single`?", r#"tolerates = { SEU = "single" }"#]),
        (tolerates, "{ HANG = 2 }", ["`HANG` has no level 2", "tolerates = { HANG = 1 }"]),
        (tolerates, "1", ["cannot stand here", r#"tolerates = { SEU = "single" }"#]),
        (r#""STATE >= partial""#, r#"["STATE=1"]"#, ["unknown parameter", r#"requires = { STATE = "partial" }"#]),
        (names, r#"["1", "partial", "full"]"#, ["a level's number", "c.toml:3:"]),
        (names, r#"["Full", "partial", "full"]"#, ["duplicate level", "c.toml:3:"]),
        (names, "[]", ["this names 0", "c.toml:3:"]),
    ] {
        let folder = folder();
        folder.edit("c.toml", right, wrong);
        folder.refuses("check c.toml", &phrases);
    }
}

#[test]
fn check_reads_out_a_formula_that_leaves_a_fault_out() {
    let folder = folder();
    assert!(!warnings(&folder, "check c.toml").contains("leaves out"));
    folder.edit("c.toml", r#"{ SEU = "single" }"#, r#""SEU <= 1""#);
    assert!(warnings(&folder, "check c.toml").contains(r#"It reads as tolerates = { SEU = "single", HANG = 1 }"#));
    folder.edit("c.toml", "SEU <= 1", "SEU <= 1 & !HANG");
    assert!(!warnings(&folder, "check c.toml").contains("leaves out"));
}

#[test]
fn a_vector_among_keys_and_tables_is_warned_of() {
    let folder = folder();
    folder.write("p.toml", "catalog = 'c.toml'");
    folder.edit("c.toml", r#"{ SEU = "single" }"#, "[1, 0]");
    assert!(!warnings(&folder, "ratio c.toml").contains("reorder"));
    folder.edit("c.toml", "HANG = \"", "[faults.HANG]\ndescription = \"");
    for line in ["ratio c.toml", "ratio p.toml", "check p.toml"] {
        assert!(warnings(&folder, line).contains(r#"Scrubbing has tolerates = { SEU = "single" }"#), "{line}");
    }
    folder.edit("c.toml", "[1, 0]", "{ SEU = 1 }");
    assert!(!warnings(&folder, "ratio c.toml").contains("reorder"));
}

#[test]
fn a_requirement_of_false_is_warned_of_and_a_label_leads_to_its_name() {
    let folder = Folder::empty();
    let mechanism = "name = 'Leader and follower'\nlabel = 'LFR'\nrequires = { DT = false }\ntolerates = ['C']";
    folder.write("c.toml", format!("characteristics.DT = ''\nfaults.C = ''\n[[mechanisms]]\n{mechanism}"));
    let warnings = String::from_utf8(folder.run("ratio c.toml").stderr).unwrap();
    assert!(warnings.contains("any level will do") && warnings.contains("\"!DT\""), "{warnings}");
    for name in ["LFR", "Leader"] {
        folder.write("p.toml", format!("catalog = 'c.toml'\nuse = ['{name}']\ninitial.profile = 'C'"));
        folder.refuses("ratio p.toml", &["did you mean `Leader and follower`?"]);
    }
}

#[test]
fn a_wrong_number_of_levels_is_one_error_and_not_one_for_each_use() {
    let folder = Folder::empty();
    let mechanism = "[[mechanisms]]\nname = 'M'\nrequires = 'L < 8'\ntolerates = ['C']";
    folder.write("c.toml", format!("characteristics.L.levels = 41\nfaults.C = ''\n{mechanism}"));
    let message = text(&folder.run("ratio c.toml").stderr);
    assert!(message.contains("41 is out of range") && message.matches("error:").count() == 1, "{message}");
}

#[test]
fn an_entry_of_a_matrix_goes_by_the_names_of_its_levels_too() {
    let folder = folder();
    folder.write(
        "c.toml",
        CATALOG.replace("[characteristics]", "[characteristics]\n\"l'état\".levels = ['v1.0', 'v2.0', 'n']"),
    );
    let head = "catalog = 'c.toml'\ninitial.profile = 'STATE=full, SEU=single'\n[changes]\ninterval = '1 month'\n";
    folder.write(
        "p.toml",
        format!("{head}parameters.STATE.matrix = [[0.5, 0.2, 0.3], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]]"),
    );
    let swept = |key: &str| folder.json(&format!("sweep p.toml --vary changes.parameters.{key}=0.2,0.4"));
    for (by_name, by_number) in [
        ("STATE.matrix.full.none", "STATE.matrix.2.0"),
        ("STATE.matrix[full][1]", "STATE.matrix.2.1"),
        ("l'état.matrix.v2.0.v1.0", "l'état.matrix.1.0"),
    ] {
        assert_eq!(swept(by_name), swept(by_number));
    }
    folder.refuses(
        "sweep p.toml --vary changes.parameters.l'état.matrix.v3.n=0.1",
        &["unknown key `changes.parameters.l'état"],
    );
}
