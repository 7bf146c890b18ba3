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

pub fn read(reader: &mut Reader, table: &Node) -> Vec<FigureSettings> {
    let settings = |Entry { key, node, .. }: &Entry| FigureSettings {
        figure: key.to_string(),
        title: node.get("title").string(),
        labels: ["x_label", "y_label"].map(|key| node.get(key).string()),
        ranges: ["x_range", "y_range"].map(|key| range(reader, node.get(key))),
    };
    table.entries().iter().map(settings).collect()
}
