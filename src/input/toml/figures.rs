//! Reads `[figures.NAME]`.

use super::document::{Entry, Node, Reader, Value};
use crate::model::presentation::FigureSettings;

fn range(reader: &mut Reader, node: &Node) -> Option<[f64; 2]> {
    let Value::List(ends) = &node.value else { return None };
    match ends.iter().map(Node::number).collect::<Option<Vec<f64>>>()?[..] {
        [low, high] if low < high => return Some([low, high]),
        _ => reader.report(
            &node.span,
            "a range is two numbers, the lower first",
            "write it in the unit that the axis shows, as in [0, 50]",
        ),
    }
    None
}

/// Those of one figure, from the keys of a table.
pub fn settings(reader: &mut Reader, figure: &str, table: &Node) -> FigureSettings {
    FigureSettings {
        figure: figure.to_owned(),
        title: table.get("title").string(),
        labels: ["x_label", "y_label"].map(|key| table.get(key).string()),
        ranges: ["x_range", "y_range"].map(|key| range(reader, table.get(key))),
    }
}

pub fn read(reader: &mut Reader, table: &Node) -> Vec<FigureSettings> {
    table.entries().iter().map(|Entry { key, node, .. }| settings(reader, key, node)).collect()
}
