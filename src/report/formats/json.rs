//! JSON in full precision.

use serde::Serialize;
use serde_json::Value;

pub fn document(result: &impl Serialize) -> String {
    // Results hold only strings, numbers and maps with string keys, which always serialize.
    serde_json::to_string_pretty(result).unwrap_or_default() + "\n"
}

/// A result as a tree, by way of its text. `json!` would compile the serializer of every result a second time.
pub fn tree(result: &impl Serialize) -> Value {
    serde_json::from_str(&document(result)).expect("a result is not nested deeper than the parser goes")
}

/// A document with more sentences in its `notes`.
pub fn with_notes(written: String, notes: &[String]) -> String {
    if notes.is_empty() {
        return written;
    }
    let Ok(Value::Object(mut fields)) = serde_json::from_str(&written) else { return written };
    if let Value::Array(listed) = fields.entry("notes").or_insert(Value::Array(Vec::new())) {
        listed.extend(notes.iter().cloned().map(Value::String));
    }
    document(&fields)
}
