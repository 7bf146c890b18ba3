//! The columns of a spreadsheet of mechanisms that plans need.

use serde_json::json;

use crate::support::Folder;

const TABLE: &str = "Mechanism,Requires,Tolerates,Cost (k€),Effort (weeks),Depends on,Stack,Status
Checkpoint,SA,C,3,,,edge,Live
Sharded Raft,DT,C,20,4-6,Raft,,Planned
Raft,DT,C,40,10 – 16 weeks,,,not in use
Assertions,AT,V,5,2,-,Edge,pilot
";

fn with_table(table: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("table.csv", table);
    folder
}

#[test]
fn times_prerequisites_stacks_and_status_are_imported() {
    let folder = with_table(TABLE);
    let summary = folder.json("import table.csv");
    assert_eq!(summary["use"], json!(["Checkpoint"]));
    for phrase in ["upper end, for Sharded Raft (4-6) and Raft", "not clear for Assertions (`pilot`)"] {
        assert!(summary["notes"].to_string().contains(phrase), "{summary}");
    }
    let catalog = folder.read("catalog.toml");
    for lines in [
        "cost_unit = \"k€\"",
        "development_time = \"6 week\"\nafter = [\"Raft\"]",
        "development_time = \"16 week\"",
        "[[stacks]]\nof = [\"Checkpoint\", \"Assertions\"]",
    ] {
        assert!(catalog.contains(lines), "{catalog}");
    }
    assert!(folder.json("optimize catalog.toml")["notes"].to_string().contains("Sharded Raft does not pay for"));
    assert!(folder.output("import table.csv --force").contains("use = [\"Checkpoint\"]"));
}

#[test]
fn a_circle_an_unknown_name_and_a_bad_time_are_located() {
    with_table(&TABLE.replace("weeks,,", "weeks,Sharded Raft,"))
        .refuses("import table.csv", &["table.csv:3", "circle"]);
    with_table(&TABLE.replace("4-6,Raft", "4-6,Rafts")).refuses("import table.csv", &["table.csv:3", "Rafts"]);
    with_table(&TABLE.replace("4-6", "4-soon")).refuses("import table.csv", &["table.csv:3"]);
}

#[test]
fn effort_in_sizes_is_passed_over_with_a_note() {
    let summary = with_table("Mechanism,Requires,Tolerates,Effort\nPBR,SA,C,XL\n").json("import table.csv");
    assert!(summary["notes"].to_string().contains("holds no time"));
}

#[test]
fn a_rough_time_is_read_and_an_unknown_one_is_noted() {
    let folder = with_table(&TABLE.replace("4-6", "~6 weeks").replace("5,2,-", "5,TBD,-"));
    let notes = folder.json("import table.csv")["notes"].to_string();
    assert!(notes.contains("No time is estimated for Assertions"), "{notes}");
    assert!(folder.read("catalog.toml").contains("development_time = \"6 week\""));
    with_table(&TABLE.replace("4-6", "3 sprints")).refuses("import table.csv", &["sprints", "such as 6 weeks"]);
}

#[test]
fn a_point_that_may_mark_thousands_is_never_read_in_silence() {
    let table = "Mechanism;Requires;Tolerates;Cost\nPBR;SA;C;1.200\nLFR;DT;C;950";
    let notes = with_table(table).json("import table.csv")["notes"].to_string();
    assert!(notes.contains("If it marks thousands, write 1200"), "{notes}");
    with_table(&format!("{table},000,000")).output("import table.csv");
    with_table(&format!("{table},50")).refuses("import table.csv", &["table.csv:2", "write 1200"]);
}

#[test]
fn a_total_in_any_column_and_a_labelled_value_are_no_mechanisms() {
    for footer in [",,Total,68\n", "\nOwner,Platform team\n"] {
        let summary = with_table(&format!("{TABLE}{footer}")).json("import table.csv");
        assert!(summary["notes"].to_string().contains("Passed over as totals"), "{summary}");
    }
    for row in ["Retry,ID\n", "\nRetry,DT\n"] {
        with_table(&format!("{TABLE}{row}")).refuses("import table.csv", &["tolerates no fault"]);
    }
}
