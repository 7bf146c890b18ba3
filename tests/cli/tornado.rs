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
