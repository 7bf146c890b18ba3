//! The rows of the tornado figures, against the tables that they come from.

use itertools::Itertools;
use serde_json::Value;

use crate::support::Folder;

fn numbers(rows: &Value, number: impl Fn(&Value) -> Option<f64>) -> Vec<f64> {
    rows.as_array().unwrap().iter().filter_map(number).collect()
}

#[test]
fn a_tornado_has_the_largest_rows_of_one_measure() {
    for (flag, field) in [("", "horizon_unprotected"), ("--measure mtti", "mtti")] {
        let command = format!("sensitivity profiles/monthly-updates.toml --weights horizon --rows 3 {flag}");
        let found = Folder::examples().json(command.trim());
        let all = numbers(&found["elasticities"], |row| row[field].as_f64());
        let largest = all.into_iter().sorted_by(|a, b| b.abs().total_cmp(&a.abs())).take(3).collect_vec();
        assert_eq!(numbers(&found["tornado"]["changes"], |row| row["elasticity"].as_f64()), largest);

        let ratio = |level: &Value| level["ratio"].as_f64();
        let width =
            |levels: &[Value]| levels.iter().filter_map(ratio).minmax().into_option().map(|(low, high)| high - low);
        let all = found["parameters"].as_array().unwrap().chunk_by(|a, b| a["name"] == b["name"]).filter_map(width);
        let widest = all.sorted_by(|a, b| b.total_cmp(a)).take(3);
        let drawn = numbers(&found["tornado"]["parameters"], |row| Some(ratio(&row["best"])? - ratio(&row["worst"])?));
        assert!(drawn.iter().zip_eq(widest).all(|(drawn, widest)| (drawn - widest).abs() < 1e-9));
    }
}

#[test]
fn a_paper_gets_one_row_for_each_parameter_and_as_many_as_it_asks_for() {
    let folder = Folder::examples();
    let run = "sensitivity profiles/monthly-updates.toml --rows 1";
    let exhibit = format!("[[exhibits]]\nname = 'moves'\nrun = '{run}'\nfigure = 'sensitivity-tornado'\nrows = 2\n");
    folder.write("paper.toml", format!("name = 'Paper'\n[layout]\nfigures = 'svg'\n{exhibit}"));
    folder.output("report paper.toml --out out");
    let table = folder.read("out/tables/moves.csv");
    let rows = table.lines().skip(1).map(|line| line.split(',').collect_vec()).collect_vec();
    assert_eq!((rows.len(), rows.iter().map(|row| row[0]).unique().count()), (2, 2), "{table}");
    let found = folder.json(run);
    for row in rows {
        let of_parameter = |change: &Value| {
            change["unprotected"]
                .as_f64()
                .filter(|_| change["name"].as_str().unwrap().split(' ').next() == Some(row[0]))
        };
        let (low, high) = numbers(&found["elasticities"], of_parameter).into_iter().minmax().into_option().unwrap();
        for (drawn, expected) in [(row[2], low.min(0.0)), (row[4], high.max(0.0))] {
            assert!((drawn.parse::<f64>().unwrap() - expected).abs() < 1e-6, "{table}");
        }
    }
}
