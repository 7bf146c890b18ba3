//! Bad input gets exit 2 and an error with its file, its line and a fix.

use crate::support::{Folder, MONTHLY, text};

/// Each mistake as (right text, wrong text, a phrase of the error), made alone in one file of `tests/format-1`.
fn check(file: &str, mistakes: &[(&str, &str, &str)]) {
    for (right, wrong, phrase) in mistakes {
        let folder = Folder::copy_of("tests/format-1");
        let line = folder.edit(file, right, wrong);
        folder.refuses(&format!("check {file}"), &[&format!("{file}:{line}:"), phrase, "help: ", "━"]);
    }
}

#[test]
fn mistakes_in_a_catalog() {
    let deep = format!("requires = \"{}DT\"", "!".repeat(100));
    check(
        "catalog.toml",
        &[
            ("[\"DT\"]", "[\"DTT\"]", "unknown parameter `DTT`; did you mean `DT`?"),
            ("[\"DT\"]", "[\"C\"]", "`C` is a fault"),
            ("requires = [\"DT\"]", &deep, "limit of 64"),
            ("cost = 3", "costs = 3", "did you mean `cost`?"),
            ("cost = 3", "cost = nan", "not a finite number"),
            ("cost = 3", "cost = -1", "negative"),
            ("cost = 3", "cost = 3,5", "not valid TOML"),
            ("format = 1", "format = 2", "upgrade aftra"),
            ("tolerates = [\"C\"]", "tolerates = \"C\"", "[\"C\"]"),
            ("[0, 1, 1]", "[0, 1]", "2 levels where 3 are needed"),
            ("[0, 1, 1]", "[0, 3, 1]", "has no level 3"),
            ("DET >= 2 and", "DET >= 2 and and", "unexpected `and`"),
            ("name = \"Formulas\"", "name = \"Names\"", "duplicate mechanism"),
            ("name = \"Formulas\"", "name = \"none\"", "reserved"),
            ("[\"Names\", \"Vectors\"]", "[\"Names+Vectors\"]", "cycle"),
            ("[\"Names\", \"Vectors\"]", "[\"Names\", \"Formulas\"]", "must state `tolerates`"),
            ("{ C = 2 }", "{ C = 2, V = 2 }", "more than one fault"),
            ("C = 0.999", "C = 1.5", "out of range"),
            ("\"false-alarms\"", "“false-alarms”", "curly quotes"),
        ],
    );
}

#[test]
fn mistakes_in_a_profile_file() {
    check(
        "profile.toml",
        &[
            ("\"catalog.toml\"", "\"absent.toml\"", "relative to this file"),
            ("\"catalog.toml\"", "\"profile.toml\"", "not a catalog"),
            ("\"1 month\"", "744", "us ms s min h d week month year"),
            ("\"1 month\"", "\"0 h\"", "above zero"),
            ("\"1 month\"", "\"1,500 h\"", "ambiguous"),
            ("gain = 0.1, lose = 0.2", "gain = 0.1", "`lose` is missing"),
            ("gain = 0.1", "gain = 1.1", "from 0 to 1"),
            ("[0.7, 0.3, 0]", "[0.7, 0.2, 0]", "sums to 0.9"),
            ("[\"C\", \"État\"]", "[\"C\", \"DT\"]", "two ways to change"),
            ("mechanism = \"Formulas\"", "mechanism = \"Vectors\"", "not coherent"),
            ("\"optimal\"", "\"optimum\"", "optimal"),
            ("Names = \"125 ms\"", "Name = \"125 ms\"", "did you mean `Names`?"),
            ("\"9 week\"", "\"1 week\"", "comes before"),
            ("\"2/year\"", "\"2 year\"", "not a rate"),
            ("detectability = 7", "detectability = 11", "1 to 10"),
            ("DT.lose=0.1:0.3:2", "DT.loose=0.1:0.3:2", "changes.parameters.DT.lose"),
        ],
    );
}

#[test]
fn mistakes_in_a_system_file() {
    check(
        "system.toml",
        &[
            ("[\"fan\", \"disk\"]", "[\"fan\", \"disc\"]", "`disc`; did you mean `disk`?"),
            ("[\"fan\", \"disk\"]", "[\"fan\", \"service\"]", "service → mesh → voter → cooling → service"),
            ("k = 2", "k = 4", "`voter` needs k = 4 of only 3"),
            ("\"4H\"", "\"2H\"", "impossible number of units"),
            ("\"4H\"", "\"CARL\"", "no model with an exponential latency"),
            ("{ reliability = 0.999 }", "{}", "no law of failure"),
            ("to = \"T\"", "to = \"Z\"", "no path"),
        ],
    );
    check(
        "mission.toml",
        &[
            ("using = \"camera\"", "using = \"drone\"", "unknown component `drone`"),
            ("replace = [\"upstream\"", "replace = [\"upsteam\"", "did you mean `upstream`?"),
            ("mast = 0.6, radio", "mast = 0.5, radio", "sum to 0.9"),
            ("radio.ok", "radio.okay", "unknown state"),
        ],
    );
}

#[test]
fn mistakes_in_a_fault_tree() {
    check(
        "tree.xml",
        &[
            ("<model-data>", "<define-CCF-group name=\"pumps\"/><model-data>", "the group has no `members`"),
            ("<float value=\"0.001\"/>", "<Weibull/>", "`Weibull` cannot take 0 arguments"),
            ("value=\"0.001\"", "value=\"2\"", "out of range"),
            ("<basic-event name=\"sensor-3\"/>", "<gate name=\"sensor-4\"/>", "`sensor-4`"),
            ("min=\"2\"", "min=\"4\"", "`no-cooling`"),
            ("<house-event name=\"maintenance\"/>", "<gate name=\"no-cooling\"/>", "cycle: no-cooling → no-flow"),
            ("</and>", "</or>", "not valid XML"),
        ],
    );
}

#[test]
fn mistakes_in_a_history_name_their_row_and_column() {
    let rest = "\n2024-02-14,1.1,no,,\n2024-03-15,1.2,,,yes\n2024-04-14,2.0,yes,,\n2024-05-14,2.1,,,no\n2024-06-13,2.2,,no,\n2024-07-13,3.0,,yes,";
    for (right, wrong, phrase) in [
        (",DT,", ",DTT,", "row 1, column 3: unknown column `DTT`; did you mean `DT`?"),
        ("1.2,,,yes", "1.2,,,2", "row 4, column 5 (`V`): `V` has no level 2"),
        ("1.2,,,yes", "1.2,,,maybe", "row 4, column 5 (`V`): `maybe` is not a level"),
        ("2024-03-15", "2024-02-30", "row 4, column 1 (`date`): `2024-02-30` is not a date"),
        ("2024-03-15", "#REF!", "row 4, column 1 (`date`): `#REF!` is a spreadsheet's error"),
        ("1.2,,,yes", "1.2,,,=E3", "the formula `=E3` has no stored value"),
        ("1.2,,,yes", "\"1.2,,,yes", "4:12: this quote is not closed"),
        (
            "1.2,,,yes\n2024-04-14,2.0,yes,,\n2024-05-14,2.1",
            "\"1.2,,,yes\n2024-04-14,2.0,yes,,\n2024-05-14,2.1\"",
            "quote is not closed",
        ),
        ("1.2,,,yes", "1,2,,,yes", "`yes` is in a column with no heading"),
        (",DT,", ",Determinism,", "did you mean `DT`?"),
        ("date,", "jour J,", "--date-column"),
        (rest, "", "row 2, column 1 (`date`): a history needs at least two releases"),
    ] {
        let folder = Folder::copy_of("tests/cases");
        folder.edit("history.csv", right, wrong);
        folder.refuses("fit history.csv --catalog small.catalog.toml", &["history.csv:", phrase]);
    }
}

#[test]
fn independent_errors_come_together_and_a_catalogs_cite_the_catalog() {
    let folder = Folder::copy_of("tests/format-1");
    folder.edit("catalog.toml", "[\"DT\"]", "[\"DTT\"]");
    folder.edit("catalog.toml", "cost = 4", "cost = \"high\"");
    let message = text(&folder.run("ratio profile.toml").stderr);
    assert_eq!(message.matches("error: catalog.toml:").count(), 2, "{message}");
}

#[test]
fn wrong_usage() {
    let folder = Folder::examples();
    folder.write("empty.toml", "");
    folder.write("binary.toml", [0x89, b'P', b'N', b'G', 0, 0, 0, 13]);
    for (line, phrase) in [
        ("ratio absent.toml", "cannot read absent.toml"),
        ("ratio profiles", "cannot read profiles"),
        ("ratio empty.toml", "not a catalog, a profile file or a system file"),
        ("ratio binary.toml", "binary.toml"),
        ("ratio profiles/systems/bridge.toml", "describes a system"),
        ("ratio ftm-catalog/strict.toml --only LRF", "did you mean `LFR`?"),
        ("ratio ftm-catalog/strict.toml --where \"DT &\"", "ends too early"),
        ("measures ftm-catalog/strict.toml", "[changes]"),
        ("measures FILE --method published --policy sticky", "preferred policy only"),
        ("scenario FILE --start TR", "not coherent"),
        ("simulate FILE --runs 0", "from 1"),
        ("reliability FILE --at 100", "no unit"),
        ("sweep FILE --vary changes.rate=1,2", "the nearest keys are"),
        ("sweep FILE --vary changes.parameters.DT.lose=0:2:5", "out of range"),
        (
            "sweep FILE --vary changes.parameters.DT.lose=0:1:999 --vary changes.parameters.C.lose=0:1:999",
            "past the limit",
        ),
        ("strategies --rate 1e-5/h --mission 10h --only 2MR", "impossible number of units"),
    ] {
        folder.refuses(&line.replace("FILE", MONTHLY), &[phrase]);
    }
}

#[test]
fn mistakes_in_quorums_resources_stacks_counts_and_ranges() {
    let catalog = "ftm-catalog/services.toml";
    let gateway = "profiles/payments/gateway.toml";
    let ledger = "profiles/payments/ledger.toml";
    let mistakes = [
        (catalog, "quorum = 2", "quorum = 4", "above the number of replicas"),
        (catalog, "[30, 80, 220]", "[30, 30, 220]", "do not rise"),
        (catalog, "{ CPU = 45 }", "{ DT = 45 }", "`DT` is not a resource"),
        (catalog, "of = [\"Standby\", ", "of = [\"Stanby\", ", "did you mean `Standby`?"),
        (gateway, "use = [\"Standby\"]", "use = [\"Standby+Rerun\"]", "name Standby and Rerun instead"),
        (gateway, "[[3, 2], [2, 28]]", "[[3, 2]]", "do not fit the 2 levels"),
        (ledger, "[0.01, 0.08]", "[0.08, 0.01]", "reversed"),
        (ledger, "[0.01, 0.08]", "[0, 0.08]", "cannot end at 0"),
        ("profiles/payments/hardware.toml", "of = [\"switch1\"", "of = [\"node1\"", "the same constant rate"),
    ];
    for (file, right, wrong, phrase) in mistakes {
        let folder = Folder::examples();
        let line = folder.edit(file, right, wrong);
        folder.refuses(&format!("check {file}"), &[&format!(".toml:{line}:"), phrase, "help: "]);
    }
    let folder = Folder::examples();
    folder.refuses(&format!("forecast {ledger} {MONTHLY}"), &["different catalogs"]);
    folder.refuses(&format!("plan {MONTHLY}"), &["no candidate", "development_time"]);
    folder.refuses(&format!("scenario {ledger} --share DT=3"), &["`DT` is not a resource"]);
}
