//! JSON Schemas of the TOML files, for editors.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::document::Shape;
use super::{keys, paper_keys};
use crate::input::quantity::{Kind, LARGEST};
use crate::model::units::UNITS;

/// The schema of `catalog`, `profile`, `system` or `paper` files, or of any of them.
pub fn json_schema(kind: Option<&str>) -> Value {
    let mut schema = match kind {
        Some("catalog") => describe(&keys::CATALOG),
        Some("profile") => describe(&keys::PROFILE),
        Some("paper") => describe(&paper_keys::PAPER),
        Some(_) => describe(&keys::SYSTEM),
        None => any_kind(),
    };
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] =
        format!("aftra {} file, format {}", kind.unwrap_or("catalog, profile, system or paper"), keys::FORMAT).into();
    schema
}

/// The keys of all the kinds in one table. With `anyOf`, an editor would report every key under each wrong kind.
fn any_kind() -> Value {
    let mut properties = Map::new();
    for shape in [keys::CATALOG, keys::PROFILE, keys::SYSTEM, paper_keys::PAPER] {
        properties.extend(describe(&shape)["properties"].as_object().cloned().unwrap_or_default());
    }
    let dependencies =
        json!({ "characteristics": ["faults"], "mechanisms": ["faults"], "initial": ["catalog"], "use": ["catalog"] });
    json!({ "type": "object", "properties": properties, "dependencies": dependencies, "additionalProperties": false })
}

/// The alternatives have different types, and each keyword applies to one type only, so they merge into one schema.
fn either(shapes: &[Shape]) -> Value {
    let mut merged = Map::new();
    let mut types = Vec::new();
    for shape in shapes {
        let alternative = match shape {
            Shape::Number(kind) => quantity(*kind, false),
            Shape::Choice(names) => {
                json!({ "type": "string", "pattern": format!("^({})$", names.join("|")), "examples": names })
            }
            other => describe(other),
        };
        types.push(alternative["type"].clone());
        merged.extend(alternative.as_object().cloned().unwrap_or_default());
    }
    merged.insert("type".to_owned(), types.into());
    merged.into()
}

/// A pattern for a word in any case, since not every editor knows flags.
fn any_case(word: &str) -> String {
    let letter = |letter: char| {
        if letter.is_alphabetic() { format!("[{letter}{}]", letter.to_uppercase()) } else { letter.to_string() }
    };
    word.chars().map(letter).collect()
}

/// A plain number may be in quotes too, unless text means something else in its place.
fn quantity(kind: Kind, may_be_quoted: bool) -> Value {
    const NUMBER: &str = r"[+]?[.,]?[0-9][0-9.,_'’\s]*([eE][-+−]?[0-9]+)?\s*";
    let spellings = UNITS.iter().flat_map(|(symbol, _, others)| [symbol].into_iter().chain(*others));
    let unit = format!("({})[sS]?", spellings.map(|word| any_case(word)).join("|"));
    let pattern = |suffix: &str| format!(r"^\s*{NUMBER}{suffix}\s*$");
    let [fit, per, par] = ["fit", "per", "par"].map(any_case);
    let rate = format!(r"({fit}[sS]?|(/|{per} |{par} )\s*({NUMBER})?{unit}|{unit}\s*(\^?-1|⁻¹))");
    let (name, low, high) = match kind {
        Kind::Duration | Kind::Period => return json!({ "type": "string", "pattern": pattern(&unit) }),
        Kind::Rate => return json!({ "type": "string", "pattern": pattern(&rate) }),
        Kind::Move | Kind::MoveRate => {
            let pattern = pattern(&format!("(%?|{rate})"));
            return json!({ "type": ["number", "string"], "minimum": 0.0, "maximum": 1.0, "pattern": pattern });
        }
        Kind::Probability => ("number", 0.0, 1.0),
        Kind::NonNegative => ("number", 0.0, LARGEST),
        Kind::Between(low, high) => ("number", low, high),
        Kind::Whole(low, high) => ("integer", low as f64, high as f64),
    };
    let mut schema = json!({ "type": name, "minimum": low, "maximum": high });
    if may_be_quoted {
        schema["type"] = json!([name, "string"]);
        schema["pattern"] = pattern(if kind == Kind::Probability { "%?" } else { "" }).into();
    }
    schema
}

fn describe(shape: &Shape) -> Value {
    match shape {
        Shape::Text => json!({ "type": "string" }),
        Shape::Setting => json!({}),
        Shape::Name => json!({ "type": "string", "minLength": 1 }),
        Shape::Choice(names) => json!({ "enum": names }),
        // Some editors take TOML's unquoted dates only where a format names their kind.
        Shape::Date => json!({
            "anyOf": (["date", "date-time", "date-time-local"].map(|format| json!({ "type": "string", "format": format }))),
        }),
        Shape::Boolean => json!({ "type": "boolean" }),
        Shape::Number(kind) => quantity(*kind, true),
        Shape::List(item) => json!({ "type": "array", "items": describe(item) }),
        Shape::Map(item) => json!({ "type": "object", "additionalProperties": describe(item) }),
        Shape::Either(shapes) => either(shapes),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_accept_what_the_reader_accepts() {
        let texts = [
            "10 %",
            "0,5",
            "1e-4",
            "1e-4/h",
            "100 FIT",
            "2 per year",
            "1/3 months",
            "1,5e-3 h-1",
            "0,5 Hours",
            "2 années",
            "5 m",
            "h",
            "1e-4/x",
        ];
        for (kind, text) in
            [Kind::Probability, Kind::Duration, Kind::Rate, Kind::Move].into_iter().cartesian_product(texts)
        {
            let pattern = regex_lite::Regex::new(quantity(kind, true)["pattern"].as_str().unwrap()).unwrap();
            assert_eq!(
                pattern.is_match(text),
                crate::input::quantity::parse(text, kind.of_texts([text])).is_ok(),
                "{text} as {kind:?}"
            );
        }
    }

    #[test]
    fn one_bad_value_can_fail_only_one_schema_unless_it_is_a_date() {
        let schema = json_schema(None).to_string();
        assert_eq!(schema.matches("anyOf").count(), schema.matches("date-time-local").count());
    }
}
