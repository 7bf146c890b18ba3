//! Figures in print: their fonts, heights, remarks and axes.

use crate::support::{Folder, text};

const CATALOG: &str = r#"
[characteristics]
X = { description = "", label = "Spare" }
Y = ""
CPU = { levels = 6 }
[faults]
C = "crash"
[[mechanisms]]
name = "A"
label = "Twin ✓"
requires = "X"
tolerates = ["C"]
[[mechanisms]]
name = "B"
requires = "Y & CPU >= 2"
tolerates = ["C"]
"#;

const PROFILE: &str = r#"
catalog = "c.toml"
[initial]
profile = "X, Y, C"
[changes]
interval = "100 h"
[changes.parameters]
X = { gain = 0.3, lose = 0.1 }
Y = { gain = 0.4, lose = 0.1 }
"#;

const TRIPLE: &str = r#"
mission_time = "1 h"
top = "all"
[components]
a = { rate = "1e-5/h" }
b = { rate = "1e-5/h" }
c = { rate = "1e-5/h" }
[blocks.all]
parallel = ["a", "b", "c"]
"#;

const PRINT: &str = "--out out --style print --width 3.5in";
const CURVES: &str = "sweep p.toml --vary use=A;B --vary changes.parameters.X.lose=0.1:0.5:5 --measure unprotected";

fn models() -> Folder {
    let folder = Folder::empty();
    for (name, content) in [("c.toml", CATALOG), ("p.toml", PROFILE), ("triple.toml", TRIPLE)] {
        folder.write(name, content);
    }
    folder
}

fn texts(svg: &str) -> Vec<&str> {
    svg.lines().filter(|line| !line.starts_with('<')).collect()
}

/// In inches.
fn height(svg: &str) -> f64 {
    svg.split("height=\"").nth(1).unwrap().split('"').next().unwrap().parse::<f64>().unwrap() / 96.0
}

#[test]
fn each_font_is_used_in_every_kind_of_file_and_falls_back_on_the_sans_one() {
    let folder = models();
    let mut pictures = Vec::new();
    for (font, family) in
        [("sans", "DejaVu Sans"), ("condensed", "DejaVu Sans Condensed"), ("serif", "Liberation Serif")]
    {
        let output = folder.run(&format!("{CURVES} {PRINT} --figures svg,png,pdf --dpi 48 --font {font}"));
        assert!(output.status.success() && !text(&output.stderr).contains("lacks"), "{}", text(&output.stderr));
        let [svg, png, pdf] = ["svg", "png", "pdf"]
            .map(|kind| std::fs::read(folder.path(&format!("out/figures/sweep-unprotected.{kind}"))).unwrap());
        let pdf = String::from_utf8_lossy(&pdf);
        assert!(text(&svg).contains(&format!("font-family=\"{family},")));
        assert!(pdf.contains(&format!("+{}\n", family.replace(' ', ""))));
        // Of the three, only the serif font lacks ✓.
        assert_eq!(pdf.contains("+DejaVuSans\n"), font != "condensed");
        assert!(!pictures.contains(&png));
        pictures.push(png);
    }
}

#[test]
fn a_curve_in_a_column_is_low_and_keeps_its_legend() {
    let folder = models();
    for (flag, most) in [("", 1.9), ("--height 1.8in", 1.81), ("--height 1.2in", 1.2)] {
        folder.output(&format!("{CURVES} {PRINT} --figures svg {flag}"));
        let svg = folder.read("out/figures/sweep-unprotected.svg");
        assert!((most - 0.1..=most).contains(&height(&svg)), "{flag}: {}", height(&svg));
        assert!(texts(&svg).contains(&"Twin ✓") && texts(&svg).contains(&"B"), "{:?}", texts(&svg));
    }
}

#[test]
fn a_remark_in_print_goes_to_the_notes_and_standard_error() {
    let folder = models();
    let keys = "--vary changes.parameters.X.lose=0.1,0.2 --vary changes.parameters.Y.lose=0.1:0.9:12 --plot curves";
    let output =
        folder.run(&format!("sweep p.toml {keys} --measure unprotected --json {PRINT} --figures svg --height 1.2in"));
    let notes = serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["notes"].to_string();
    let remark = "Figure sweep-unprotected: The legend has no room";
    assert!(notes.contains(remark) && text(&output.stderr).contains(remark), "{notes}");
    assert!(!folder.read("out/figures/sweep-unprotected.svg").contains("no room"));
}

#[test]
fn a_reliability_close_to_one_is_drawn_as_the_unreliability() {
    let folder = models();
    let said = folder.output(&format!(
        "sweep triple.toml --vary components.a.rate=1e-5/h:3e-5/h:3 --measure reliability {PRINT} --figures svg"
    ));
    // (λt)³, and three times that.
    assert!(said.contains("the unreliability ranges from 1e-15 to 3e-15") && !said.contains("stays at"), "{said}");
    let svg = folder.read("out/figures/sweep-reliability.svg");
    assert!(["Unreliability", "1e-15", "3e-15"].iter().all(|label| texts(&svg).contains(label)), "{:?}", texts(&svg));
}

#[test]
fn every_axis_has_three_ticks_that_suit_its_key() {
    let folder = models();
    for (vary, ticks) in [
        ("changes.parameters.X.lose=0.2:0.4:3:log", &["0.2", "0.3", "0.4"][..]),
        ("changes.parameters.X.lose=0.001:0.1:3:log", &["0.001", "0.01", "0.1"]),
        ("initial.profile.CPU=1,2", &["1", "2", "3"]),
    ] {
        folder.output(&format!("sweep p.toml --vary {vary} --measure unprotected {PRINT} --figures svg"));
        let svg = folder.read("out/figures/sweep-unprotected.svg");
        assert!(
            ticks.iter().all(|tick| texts(&svg).contains(tick)) && !texts(&svg).contains(&"1.5"),
            "{:?}",
            texts(&svg)
        );
    }
}

#[test]
fn a_requirement_is_shown_in_words() {
    let folder = models();
    let said = folder.output(&format!(
        "sweep p.toml --vary mechanisms.A.requires=X&!Y;X|Y --measure unprotected {PRINT} --figures svg"
    ));
    assert!(said.contains("“Spare or Y” is best"), "{said}");
    let svg = folder.read("out/figures/sweep-unprotected.svg");
    assert!(texts(&svg).contains(&"Spare and not Y"), "{:?}", texts(&svg));
}

#[test]
fn the_matrix_of_a_whole_catalog_keeps_every_name_in_a_column() {
    let folder = Folder::examples();
    folder.output(&format!("check ftm-catalog/satellite.toml {PRINT} --figures svg"));
    let svg = folder.read("out/figures/check-matrix.svg");
    assert!(height(&svg) <= 4.5);
    let drawn = texts(&svg).concat();
    let catalog: toml::Table = folder.read("ftm-catalog/satellite.toml").parse().unwrap();
    let parameters = ["characteristics", "faults"].into_iter().flat_map(|key| catalog[key].as_table().unwrap());
    let mechanisms = catalog["mechanisms"].as_array().unwrap().iter();
    let named = mechanisms.map(|mechanism| (mechanism["name"].as_str().unwrap(), mechanism));
    for (name, entry) in named.chain(parameters.map(|(name, parameter)| (name.as_str(), parameter))) {
        let shown = entry.get("label").and_then(toml::Value::as_str).unwrap_or(name);
        assert!(drawn.contains(shown), "{shown} is not in {drawn}");
    }
}

#[test]
fn bars_that_have_no_room_give_way_to_the_largest() {
    // 7 and 15 have no common factor, so each size up to 15 comes once. A larger size contributes more.
    let sizes = (0..15).map(|row| row * 7 % 15 + 1);
    let mechanism =
        |size| format!("[[mechanisms]]\nname = 'size {size}'\nrequires = 'L < {size}'\ntolerates = ['C']\n");
    let folder = Folder::empty();
    let mechanisms: String = sizes.map(mechanism).collect();
    folder.write("c.toml", format!("characteristics.L.levels = 16\nfaults.C = ''\n{mechanisms}"));
    let output = folder.run(&format!("sensitivity c.toml {PRINT} --figures svg --height 1.5in"));
    let svg = folder.read("out/figures/sensitivity-contributions.svg");
    let drawn: Vec<usize> = texts(&svg).iter().filter_map(|text| text.strip_prefix("size ")?.parse().ok()).collect();
    assert!((1.3..=1.5).contains(&height(&svg)), "{}", height(&svg));
    assert_eq!(drawn, Vec::from_iter((16 - drawn.len()..=15).rev()));
    let remark =
        format!("The {} mechanisms that contribute most; the table has {} more.", drawn.len(), 15 - drawn.len());
    assert!(text(&output.stderr).contains(&remark) && !svg.contains("the table has"));
}
