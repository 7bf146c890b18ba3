//! Reads `[[designs]]`. Their keys are looked up only when a design is applied, since one may name another catalog.

use std::ops::Range;

use super::document::{Entry, Node, Reader, Value};

/// A variant of the file, as it is written.
#[derive(Clone, Debug)]
pub struct Design {
    pub name: String,
    pub label: Option<String>,
    /// Of its name.
    pub span: Range<usize>,
    pub values: Vec<WrittenValue>,
}

/// A key of a design with its value, both as for `--set`.
#[derive(Clone, Debug)]
pub struct WrittenValue {
    pub key: String,
    pub key_span: Range<usize>,
    pub text: String,
    pub span: Range<usize>,
}

/// A dotted key without quotes makes tables within tables, which are joined again here.
fn flatten(table_key: &str, entry: &Entry, values: &mut Vec<WrittenValue>) {
    let key = if table_key.is_empty() { entry.key.to_string() } else { format!("{table_key}.{}", entry.key) };
    for inner in entry.node.entries() {
        flatten(&key, inner, values);
    }
    if let Some(text) = entry.node.string() {
        values.push(WrittenValue { key, key_span: entry.span.clone(), text, span: entry.node.span.clone() });
    }
}

fn design(reader: &Reader, table: &Node) -> Option<Design> {
    let mut values = Vec::new();
    if let Node { span, value: Value::List(_) } = table.get("use") {
        let text = reader.source.text[span.clone()].to_owned();
        values.push(WrittenValue { key: "use".to_owned(), key_span: span.clone(), text, span: span.clone() });
    }
    for entry in table.get("set").entries() {
        flatten("", entry, &mut values);
    }
    let name = table.get("name");
    Some(Design { name: name.string()?, label: table.get("label").string(), span: name.span.clone(), values })
}

pub fn read(reader: &mut Reader, root: &Node) -> Vec<Design> {
    let tables = root.get("designs").items();
    reader.distinct("design", tables.iter().map(|table| table.get("name")));
    // A label stands for a name in figures, so it must not be taken for another design's.
    let labels = tables.iter().map(|table| table.get("label")).filter(|label| label.is_given());
    let unlabelled = tables.iter().filter(|table| !table.get("label").is_given()).map(|table| table.get("name"));
    if reader.problems.is_empty() {
        reader.distinct("label", unlabelled.chain(labels));
    }
    tables.iter().filter_map(|table| design(reader, table)).collect()
}
