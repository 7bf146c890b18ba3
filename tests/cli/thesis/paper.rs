//! The shipped paper file, against the thesis's numbers as corrected in `docs/internals/validation.md`.

use itertools::Itertools;
use serde_json::json;

use crate::support::{Folder, assert_matches};

#[test]
fn the_paper_file_makes_the_figures_tables_and_numbers() {
    let folder = Folder::empty();
    folder.output("init . --example thesis");
    let found = folder.json("report profiles/thesis.paper.toml --out made --figures svg");
    let values = [
        ("strict-ratio", 34.0 / 112.0),
        ("strict-ratio-with-dt", 31.0 / 56.0),
        ("strict-ratio-without-dt", 3.0 / 56.0),
        ("extended-ratio", 43.0 / 112.0),
        ("extended-ratio-without-dt", 12.0 / 56.0),
        ("relaxed-ratio", 62.0 / 112.0),
        ("relaxed-ratio-with-dt", 44.0 / 56.0),
        ("relaxed-ratio-without-dt", 18.0 / 56.0),
        ("subset-ratio", 31.0 / 112.0),
        ("subset-ratio-with-dt", 25.0 / 56.0),
        ("next-change-with-dt", 0.81),
        ("next-change-without-dt", 0.145),
        ("re-from-pbr", 2.0 / 3.0),
        ("re-from-lfr", 1.0 / 3.0),
        ("mtti-of-tr", 744.0 * 112.0 / 94.0),
        ("unprotected", 1.0 / 3.0),
        ("system-mtri", 360.0),
        ("acec-monthly-update", 36.0),
        ("acec-dropped-assertion", 60.0),
    ];
    let quoted = found["exhibits"].as_array().unwrap().iter().filter(|exhibit| exhibit["kind"] == "value");
    for (exhibit, (name, value)) in quoted.zip_eq(values) {
        assert_matches(exhibit, json!({ "name": name, "value": value }), 1e-6);
    }
    for number in [13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 30, 32, 33, 34] {
        assert!(folder.read(&format!("made/figures/figure-{number}.svg")).contains("<svg"));
    }

    let rows = |name: &str| folder.read(&format!("made/tables/{name}.csv")).lines().skip(1).join("\n");
    let uncovered =
        ["table-3", "table-4", "table-5", "table-6", "table-7"].map(|name| rows(name).matches("none").count());
    assert_eq!(uncovered, [112 - 34, 112 - 43, 112 - 62, 112 - 34, 2]);
    // Two entries of the thesis's matrix: 0.3081 and 0.1535.
    assert!(["0.30805", "0.15348"].iter().all(|entry| rows("figure-24").contains(entry)));
    let table_9 = folder.read("made/tables/table-9.tex");
    assert!(table_9.contains("MTTI (h)") && table_9.contains("PBR & $1040$ & $128.5$"), "{table_9}");
    assert!(rows("acec").contains("The supplier drops the internal assertion,2,6,5,60"));
}
