//! Reads `gain`, `lose` and `matrix`: probabilities at each release, or rates.

use nalgebra::DMatrix;

use super::document::{Entry, Node, Reader, Value};
use crate::model::changes::fill_diagonal;
use crate::model::units::significant;

/// The rounding of a sum near 1, so that a row which misses it by exactly the tolerance passes.
const SUM_ROUNDING: f64 = 1e-15;

/// How far a row of probabilities may miss 1.
pub const ROW_TOLERANCE: f64 = 1e-6;

/// The mean number of each move in one release, where the file gives it; row: from, column: to.
/// Only a whole matrix of probabilities has its diagonal.
pub type Stated = DMatrix<Option<f64>>;

/// The matrix in which a move that is not stated never happens.
pub fn completed(stated: &Stated) -> DMatrix<f64> {
    let mut matrix = stated.map(Option::unwrap_or_default);
    if stated[(0, 0)].is_none() {
        fill_diagonal(&mut matrix);
    }
    matrix
}

/// `interval` is the mean time between releases.
fn per_release(node: &Node, interval: f64) -> Option<f64> {
    node.number().map(|value| if node.is_rate_of_move() { value * interval } else { value })
}

/// Reports a `gain` with no `lose`, or the reverse.
pub fn require_both(reader: &mut Reader, entry: &Entry, levels: usize) {
    let table = &entry.node;
    if levels > 2 || table.get("matrix").is_given() || matches!(table.value, Value::Invalid) {
        return;
    }
    if let Some(key) = ["gain", "lose"].into_iter().find(|key| !table.get(key).is_given()) {
        let message = format!("`{key}` is missing for `{}`", entry.key);
        reader.report(&table.span, message, "give both, as in { gain = 0.1, lose = 0.2 }; 0 means never");
    }
}

/// The moves of one entry of `[changes.parameters]`; `None` if they are wrong.
pub fn of_parameter(reader: &mut Reader, entry: &Entry, levels: usize, interval: f64) -> Option<Stated> {
    let table = &entry.node;
    if table.get("matrix").is_given() {
        reader.companions(table, "matrix", &[], &["counts"]);
        return matrix(reader, table.get("matrix"), levels, interval);
    }
    if matches!(table.value, Value::Invalid) {
        return None;
    }
    if levels > 2 {
        let message = format!("`{}` has {levels} levels, so `gain` and `lose` cannot describe it", entry.key);
        reader.report(&table.span, message, format!("give a {levels} × {levels} `matrix`"));
        return None;
    }
    let [gain, lose] = ["gain", "lose"].map(|key| per_release(table.get(key), interval));
    Some(DMatrix::from_row_slice(2, 2, &[None, gain, lose, None]))
}

pub fn matrix(reader: &mut Reader, node: &Node, size: usize, interval: f64) -> Option<Stated> {
    let Value::List(rows) = &node.value else { return None };
    let fix = format!("write {size} rows of {size} probabilities or rates; row: from, column: to");
    if rows.len() != size {
        reader.report(&node.span, format!("the matrix has {} rows where {size} are needed", rows.len()), fix);
        return None;
    }
    let has_rates = rows.iter().flat_map(Node::items).any(Node::is_rate_of_move);
    let mut entries = Vec::new();
    for (level, row) in rows.iter().enumerate() {
        let Value::List(items) = &row.value else { continue };
        if items.len() != size {
            reader.report(&row.span, format!("the row has {} entries where {size} are needed", items.len()), &fix);
        } else if has_rates {
            entries.extend(row_among_rates(reader, row, level, interval).into_iter().flatten());
        } else {
            entries.extend(row_of_probabilities(reader, row).into_iter().flatten().map(Some));
        }
    }
    (entries.len() == size * size).then(|| DMatrix::from_row_slice(size, size, &entries))
}

fn row_of_probabilities(reader: &mut Reader, row: &Node) -> Option<Vec<f64>> {
    // A probability of staying that made up for other entries may have fallen below zero.
    let values: Vec<f64> = row.items().iter().map(|item| Some(item.number()?.max(0.0))).collect::<Option<_>>()?;
    let sum: f64 = values.iter().sum();
    if (sum - 1.0).abs() > ROW_TOLERANCE + SUM_ROUNDING {
        reader.report(
            &row.span,
            format!("the row sums to {}, not 1", significant(sum, 9)),
            "make it sum to 1 within 1e-6",
        );
        return None;
    }
    Some(values.iter().map(|value| value / sum).collect())
}

/// A row of a matrix that has rates. Its diagonal is 0, unless it is a whole row of probabilities.
fn row_among_rates(reader: &mut Reader, row: &Node, level: usize, interval: f64) -> Option<Vec<Option<f64>>> {
    let staying = &row.items()[level];
    if staying.number()? != 0.0 {
        if row.items().iter().any(Node::is_rate_of_move) {
            reader.report(&staying.span, "beside rates, the diagonal has no meaning", "write 0 here");
            return None;
        }
        row_of_probabilities(reader, row)?;
    }
    let entry = |(to, item): (usize, &Node)| per_release(item, interval).filter(|_| to != level);
    Some(row.items().iter().enumerate().map(entry).collect())
}
