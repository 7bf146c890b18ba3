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
