//! A paper file: its folder, its errors, what it may not do, and `--watch`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::support::{BINARY, Folder, assert_matches, column, contents};

const RUN: &str = "run = 'measures ../profiles/monthly-updates.toml'";
const EXHIBITS: &str = r#"name = "A <paper>"
[layout]
width = "3.5in"
style = "print"
figures = "svg,pdf"

[[exhibits]]
name = "curve"
run = "sweep ../profiles/monthly-updates.toml --vary 'changes.parameters.DT.lose=0.1,0.2' --measure unprotected"
figure = "sweep-unprotected"
y_label = "Bare (%)"

[[exhibits]]
name = "times"
run = ["measures", "../profiles/monthly-updates.toml"]
table = "measures"
columns = ["Configuration", "MTTI"]
rows = 2
caption = '100 % \input{x}'

[[exhibits]]
name = "long_run-share"
run = "aftra measures ../profiles/monthly-updates.toml"
value = "/system/unprotected"
show = "percent"

[[exhibits]]
name = "covered"
run = "ratio ../ftm-catalog/strict.toml"
value = "/covered"
"#;

fn with_paper(text: &str) -> Folder {
    let folder = Folder::examples();
    folder.write("paper/paper.toml", text);
    folder
}

#[test]
fn each_exhibit_is_written_under_its_name() {
    let folder = with_paper(EXHIBITS);
    let results = folder.json("report paper/paper.toml --out out");
    let written: Vec<String> = contents(&folder.path("out")).into_keys().collect();
    let expected = ".aftra-manifest.json figures/curve.pdf figures/curve.svg index.html results.json tables/curve.csv tables/times.csv tables/times.tex values.tex";
    assert_eq!(written.join(" "), expected);
    assert_eq!(column(&results["exhibits"], "name"), json!(["curve", "times", "long_run-share", "covered"]));
    assert_matches(&results["exhibits"][2]["value"], json!(1.0 / 3.0), 1e-12);

    let values = folder.read("out/values.tex");
    assert!(
        values.contains("{long_run-share}\\endcsname{33.3\\,\\%}") && values.contains("{covered}\\endcsname{34}"),
        "{values}"
    );
    assert!(folder.read("out/figures/curve.svg").contains("Bare (%)"));
    let last_point =
        folder.read("out/tables/curve.csv").lines().last().unwrap().rsplit(',').next().unwrap().parse::<f64>().unwrap();
    assert_matches(&json!(last_point), json!(1.0 / 3.0), 1e-12);
    let table = folder.read("out/tables/times.tex");
    assert!(table.contains("100 \\% \\textbackslash{}input") && table.contains("\\label{tab:times}"), "{table}");
    assert_eq!(folder.read("out/tables/times.csv").lines().count(), 3);
    assert!(results["exhibits"][1]["notes"].to_string().contains("Only the first 2 of 6 rows"));
    let page = folder.read("out/index.html");
    assert!(page.contains("A &lt;paper&gt;") && page.contains("aftra ratio ../ftm-catalog/strict.toml"));
}

#[test]
fn the_same_paper_gives_the_same_bytes_from_any_folder() {
    let folder = with_paper(EXHIBITS);
    folder.output("report paper/paper.toml --out first");
    let mut inside = folder.command(BINARY);
    assert!(
        inside
            .current_dir(folder.path("paper"))
            .args(["report", "paper.toml", "--out", "../second"])
            .output()
            .unwrap()
            .status
            .success()
    );
    assert_eq!(contents(&folder.path("first")), contents(&folder.path("second")));
}

#[test]
fn a_wrong_exhibit_is_refused_at_its_last_line_and_nothing_is_written() {
    for (exhibit, phrase) in [
        (format!("{RUN}\nfigure = 'measures-mti'"), "use one of: measures"),
        (format!("{RUN}\ntable = 'measure'"), "did you mean `measures`"),
        (format!("{RUN}\ntable = 'measures'\ncolumns = ['MTTY']"), "did you mean `MTTI`"),
        (format!("{RUN}\nvalue = '/system/mtti'"), "/system/mtti_h"),
        (format!("{RUN}\nvalue = '/system'"), "not one value"),
        (format!("{RUN}\nvalue = '/policy'\nshow = 'percent'"), "is no share"),
        (format!("{RUN}\nvalue = '/policy'\ncaption = 'x'"), "has no meaning with `value`"),
        (format!("{RUN}\nfigure = 'a'\ntable = 'b'"), "exclude each other"),
        (format!("{RUN}\nfigure = 'a'\nwidth = '3 furlongs'"), "not a length"),
        ("value = '/ratio'\nrun = 'ratio missing.toml'".to_owned(), "cannot read"),
        ("value = '/ratio'\nrun = 'ratoi x.toml'".to_owned(), "'ratio'"),
        ("value = '/ratio'\nrun = 'ratio ../ftm-catalog/strict.toml --where DTT'".to_owned(), "did you mean `DT`"),
        ("value = '/ratio'\nrun = 'ratio \"open'".to_owned(), "not closed"),
        ("value = '/ratio'\nrun = 'ratio --help'".to_owned(), "runs no analysis"),
    ] {
        let text = format!("[[exhibits]]\nname = 'x'\n{exhibit}");
        let folder = with_paper(&text);
        folder
            .refuses("report paper/paper.toml --out out", &[&format!("paper.toml:{}:", text.lines().count()), phrase]);
        assert!(!folder.path("out").exists());
    }
}

#[test]
fn a_paper_from_someone_else_writes_nothing_and_runs_nothing() {
    let model = "../profiles/monthly-updates.toml";
    for (name, run, phrase) in [
        ("../x", format!("ratio {model}"), "cannot be the name"),
        ("a\\b", format!("ratio {model}"), "cannot be the name"),
        ("NUL", format!("ratio {model}"), "Windows"),
        ("x", format!("ratio {model} --out elsewhere"), "cannot use --out"),
        ("x", format!("fit ../profiles/releases.csv --update {model}"), "cannot use --update"),
        ("x", format!("check {model} --source"), "cannot use --source"),
        ("x", format!("report {model}"), "cannot run `report`"),
        ("x", "init elsewhere".to_owned(), "cannot run `init`"),
        ("x", format!("scan {model}"), "cannot run `scan`"),
        ("x", format!("ratio {model}; touch elsewhere"), "unexpected argument"),
        ("x", "ratio $HOME".to_owned(), "paper/$HOME"),
    ] {
        let folder = with_paper(&format!("[[exhibits]]\nname = '{name}'\nrun = '{run}'\nvalue = '/ratio'"));
        let before = contents(&folder.path(""));
        folder.refuses("report paper/paper.toml", &[phrase]);
        assert_eq!(contents(&folder.path("")), before);
    }
}

#[test]
fn other_commands_and_flags_do_not_take_a_paper_file() {
    let folder = with_paper(EXHIBITS);
    folder.refuses("measures paper/paper.toml", &["is a paper file", "aftra report"]);
    folder.refuses("report paper/paper.toml --set policy=optimal", &["does not apply to a paper file"]);
}

#[test]
fn watching_makes_again_only_what_an_edit_reaches_and_survives_a_wrong_one() {
    let folder = with_paper(EXHIBITS);
    let mut command = folder.command(BINARY);
    command
        .args(["report", "paper/paper.toml", "--watch", "--out", "out"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut errors = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut remade = || {
        lines
            .by_ref()
            .take_while(|line| !line.starts_with("Wrote"))
            .filter(|line| line.starts_with("  "))
            .collect::<Vec<_>>()
    };
    let first = remade();

    folder.edit("paper/paper.toml", "Bare (%)", "Exposed (%)");
    let after_label = remade();
    let good = folder.read("ftm-catalog/strict.toml");
    folder.write("ftm-catalog/strict.toml", "faults = 3");
    let has_complained = errors.any(|line| line.contains("stay as they were"));
    let kept = folder.read("out/values.tex");
    folder.write("ftm-catalog/strict.toml", good + "\n[[mechanisms]]\nname = 'All'\ntolerates = 'true'\n");
    let after_catalog = remade();
    child.kill().and_then(|()| child.wait()).unwrap();

    assert_eq!(
        (first.len(), after_label, after_catalog),
        (4, vec!["  curve".to_owned()], vec!["  covered: 112".to_owned()])
    );
    assert!(has_complained && kept.contains("{34}"));
}
