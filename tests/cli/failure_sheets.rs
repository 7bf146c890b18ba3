//! `fmeca` reads a sheet as teams keep it.

use serde_json::json;

use crate::support::{Folder, column, text};

const SHEET: &str = "Brake unit;;;\n\n\
    Item;Potential failure mode;Effect(s);SEV;Occurrence (O);D;RPN;Recommended action(s);S;O;D\n\
    Valve;Sticks open;Drag;7;2;3;42;Flush it;7;1;1\n\
    ;Sticks shut;No braking;10;3;5;15;;;;\n\
    Wiring;;;;;;;;;;\n\
    ;Chafes;Short;4;4,0;4;;;;;\n";

fn folder() -> Folder {
    let folder = Folder::empty();
    folder.write("sheet.csv", SHEET);
    folder
}

#[test]
fn modes_take_their_item_and_first_scores_and_a_wrong_product_is_pointed_out() {
    let folder = folder();
    let modes = &folder.json("fmeca sheet.csv")["failure_modes"];
    assert_eq!(column(modes, "name"), json!(["Valve: Sticks shut", "Wiring: Chafes", "Valve: Sticks open"]));
    assert_eq!(column(modes, "priority"), json!([150, 64, 42]));
    assert_eq!(column(modes, "frequency"), json!([3, 4, 2]));
    assert_eq!(column(modes, "remedy"), json!([null, null, "Flush it"]));
    let warnings = text(&folder.run("fmeca sheet.csv").stderr);
    assert!(warnings.contains("Row 5 states an RPN of 15") && !warnings.contains("Row 4"), "{warnings}");
    assert!(warnings.contains("not read: `S`, `O`, `D`."), "{warnings}");
}

#[test]
fn a_wrong_score_or_a_missing_column_is_refused_with_its_place() {
    let folder = folder();
    folder.edit("sheet.csv", "10;3;5", "11;3;5");
    folder.refuses("fmeca sheet.csv", &["row 5, column 4", "`11` is no score"]);
    folder.write("sheet.csv", "Failure mode,S,O\nLeaks,1,2\n");
    folder.refuses("fmeca sheet.csv", &["no column is headed `Detection`"]);
}

#[test]
fn a_total_under_the_table_is_passed_over_and_any_brackets_are() {
    let folder = Folder::empty();
    let text = "Item,Failure mode,Severity [1-10],Occurrence （O）,D\nPump,Total loss of flow,9,3,4\nTotal,,9,3,4\n";
    folder.write("fmea.csv", text);
    let platform = aftra::Platform::open(folder.path("fmea.csv")).unwrap();
    assert_eq!(platform.warnings(), ["Passed over as totals, notes or spare rows: row 3 (`Total`)."]);
    assert_eq!(column(&folder.json("fmeca fmea.csv")["failure_modes"], "name"), json!(["Pump: Total loss of flow"]));
}
