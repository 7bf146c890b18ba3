//! Labels stand for names in every figure, and settings of a figure that does not exist are pointed out.

use crate::support::{Folder, contents, text};

const CATALOG: &str = r#"name = "Catalog"
[characteristics]
raw_first = { description = "raw in words", label = "First" }
raw_second = { label = "Second", levels = 3 }
[faults]
raw_fault = { label = "Fault" }
[[mechanisms]]
name = "Rawone"
label = "One"
requires = ["raw_first"]
tolerates = ["raw_fault"]
[[mechanisms]]
name = "Rawtwo"
label = "Two"
requires = ["raw_second"]
tolerates = ["raw_fault"]
"#;
const MODEL: &str = r#"name = "Model"
catalog = "catalog.toml"
[initial]
profile = "raw_first, raw_fault"
[changes]
interval = "1 month"
horizon = "1 year"
[changes.parameters]
raw_first = { gain = 0.2, lose = 0.1 }
raw_second = { matrix = [[0.6, 0.4, 0], [0.05, 0.85, 0.1], [0, 0.1, 0.9]] }
raw_fault = { gain = 0.3, lose = 0.1 }
[failures.rates]
raw_fault = "1e-4/h"
[[designs]]
name = "Rawdesign"
label = "Lean"
use = ["Rawone"]
[[designs]]
name = "Raw other design"
label = "Rich"
use = ["Rawone", "Rawtwo"]
"#;

fn folder(settings: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("catalog.toml", CATALOG);
    folder.write("model.toml", format!("{MODEL}{settings}"));
    folder
}

#[test]
fn no_figure_shows_a_name_that_has_a_label() {
    let folder = folder("");
    let commands = [
        "measures",
        "sensitivity",
        "sensitivity --global",
        "suggest",
        "compare",
        "reliability",
        "markov",
        "check",
        "acec",
    ];
    let mut unlabelled = Vec::new();
    for (number, command) in commands.into_iter().enumerate() {
        folder.run(&format!("{command} model.toml --out {number} --figures svg"));
        let figures = contents(&folder.path(&format!("{number}/figures")));
        assert!(!figures.is_empty(), "{command}");
        let has_name = |svg: &[u8]| ["raw_", "raw in", "Raw"].iter().any(|name| text(svg).contains(name));
        unlabelled.extend(figures.into_iter().filter(|(_, svg)| has_name(svg)).map(|(name, _)| name));
    }
    assert!(unlabelled.is_empty(), "{unlabelled:?}");
}

#[test]
fn only_a_figure_that_no_command_makes_is_warned_of() {
    let folder = folder("[figures.measures-mti]\ntitle = 'A'\n[figures.sweep-2-mtti]\ntitle = 'B'\n");
    let warnings = text(&folder.run("measures model.toml --out out --figures svg").stderr);
    assert!(
        warnings.contains("`measures-mti`; did you mean `measures-mtti`?") && !warnings.contains("sweep"),
        "{warnings}"
    );
}
