//! JSON Schemas of the TOML files, for editors.

use serde_json::{Map, Value, json};

use super::document::Shape;
use super::keys;
use crate::input::quantity::Kind;

/// The schema of `catalog`, `profile` or `system` files, or of any of them.
pub fn json_schema(kind: Option<&str>) -> Value {
    let mut schema = match kind {
        Some("catalog") => describe(&keys::CATALOG),
        Some("profile") => describe(&keys::PROFILE),
        Some(_) => describe(&keys::SYSTEM),
        None => describe(&Shape::Either(&[keys::CATALOG, keys::PROFILE, keys::SYSTEM])),
    };
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] =
        format!("aftra {} file, format {}", kind.unwrap_or("catalog, profile or system"), keys::FORMAT).into();
    schema
}

fn describe(shape: &Shape) -> Value {
    match shape {
        Shape::Text => json!({ "type": "string" }),
        Shape::Name => json!({ "type": "string", "minLength": 1 }),
        Shape::Choice(names) => json!({ "enum": names }),
        Shape::Boolean => json!({ "type": "boolean" }),
        Shape::Number(Kind::Probability) => json!({ "type": "number", "minimum": 0, "maximum": 1 }),
        Shape::Number(Kind::NonNegative) => json!({ "type": "number", "minimum": 0 }),
        Shape::Number(Kind::Between(low, high)) => json!({ "type": "number", "minimum": low, "maximum": high }),
        Shape::Number(Kind::Whole(low, high)) => json!({ "type": "integer", "minimum": low, "maximum": high }),
        Shape::Number(Kind::Duration | Kind::Period | Kind::Rate) => {
            json!({ "type": "string", "pattern": "[0-9].*[^0-9., ]" })
        }
        Shape::List(item) => json!({ "type": "array", "items": describe(item) }),
        Shape::Map(item) => json!({ "type": "object", "additionalProperties": describe(item) }),
        Shape::Either(shapes) => json!({ "anyOf": shapes.iter().map(describe).collect::<Vec<_>>() }),
        Shape::Record(fields) => {
            let mut properties = Map::new();
            for field in *fields {
                let mut property = describe(&field.shape);
                property["description"] = field.description.into();
                properties.insert(field.key.to_owned(), property);
            }
            let required: Vec<&str> = fields.iter().filter(|field| field.is_required).map(|field| field.key).collect();
            json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
        }
    }
}
