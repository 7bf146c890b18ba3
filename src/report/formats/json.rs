//! JSON in full precision.

use serde::Serialize;

pub fn document(result: &impl Serialize) -> String {
    // Results hold only strings, numbers and maps with string keys, which always serialize.
    serde_json::to_string_pretty(result).unwrap_or_default() + "\n"
}
