//! How the tables of the thesis's worked example read, in each format.

use crate::support::{Folder, MONTHLY};

#[test]
fn a_column_has_one_number_of_decimals_and_latex_has_its_unit_once() {
    let folder = Folder::examples();
    let line =
        format!("measures {MONTHLY} --method published --table published --columns Configuration,Probability,MTRI");
    let markdown = folder.output(&format!("{line} --format markdown"));
    assert!(
        markdown.contains("| TR | 1.3 % | 120.0 ms |") && markdown.contains("| none | 33.3 % | 4.7 ms |"),
        "{markdown}"
    );
    let latex = folder.output(&format!("{line} --format latex"));
    assert!(latex.contains("Probability (\\%) & MTRI (ms)") && latex.contains("TR & $1.3$ & $120.0$ \\tab"), "{latex}");
}

#[test]
fn a_paper_sets_the_digits_of_a_table() {
    let folder = Folder::examples();
    let run = format!("measures {MONTHLY} --method published");
    let exhibit = "name = 't'\ntable = 'published'\ncolumns = ['Configuration', 'Probability', 'MTRI']\ndigits = 5";
    folder.write("paper.toml", format!("[[exhibits]]\nrun = '{run}'\n{exhibit}\n"));
    folder.output("report paper.toml --out made");
    let latex = folder.read("made/tables/t.tex");
    assert!(latex.contains("TR & $1.282$ & $120.00$ \\tab"), "{latex}");
}

#[test]
fn a_csv_file_ends_with_the_weights_of_its_ratios() {
    let folder = Folder::examples();
    let two = format!("{MONTHLY} {MONTHLY}");
    let lines =
        [("sensitivity", MONTHLY), ("suggest", MONTHLY), ("optimize", MONTHLY), ("diff", &two), ("compare", &two)];
    for (command, files) in lines {
        for weights in ["uniform", "long-run"] {
            let csv = folder.output(&format!("{command} {files} --weights {weights} --format csv"));
            let (header, rows) = csv.split_once('\n').unwrap();
            assert!(header.ends_with(",Weights") && !rows.is_empty(), "{csv}");
            assert!(rows.lines().all(|row| row.ends_with(&format!(",{weights}"))), "{csv}");
        }
    }
    for flags in ["--format markdown", "--format csv --columns Mechanisms"] {
        assert!(!folder.output(&format!("optimize {MONTHLY} {flags}")).contains("Weights"));
    }
}
