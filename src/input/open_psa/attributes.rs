//! The attributes that each element may have. Any other could mean something that the result would leave out.

use super::element::Element;
use crate::basics::error::Problem;
use crate::model::expression::OPERATORS;
use crate::model::units::listed;

/// `None` for an element that is not read: it is refused or passed over as a whole.
fn allowed(tag: &str) -> Option<&'static [&'static str]> {
    Some(match tag {
        "opsa-mef" | "open-psa" => &["name", "version", "author", "date"],
        "define-fault-tree" | "define-component" | "define-gate" | "define-basic-event" | "define-house-event" => {
            &["name", "role"]
        }
        "define-parameter" => &["name", "role", "unit"],
        "define-CCF-group" => &["name", "role", "model"],
        "gate" | "basic-event" | "house-event" => &["name"],
        "event" => &["name", "type"],
        "parameter" => &["name", "unit"],
        "float" | "int" => &["value", "unit"],
        "bool" | "constant" => &["value"],
        "system-mission-time" | "mission-time" => &["unit"],
        "atleast" => &["min"],
        "cardinality" => &["min", "max"],
        "factor" => &["level"],
        "model-data" | "members" | "distribution" | "factors" | "case" | "bin" | "histogram" => &[],
        "xor" | "nand" | "nor" | "iff" | "imply" => &[],
        _ if tag.ends_with("-deviate") || OPERATORS.iter().any(|operator| operator.name == tag) => &[],
        _ => return None,
    })
}

/// The problems of an element and of those within it. Attributes of another namespace, such as `xsi:`, are left alone.
pub fn problems(element: Element<'_>) -> Vec<Problem> {
    let tag = element.tag();
    let Some(allowed) = allowed(tag) else { return Vec::new() };
    let mut found = Vec::new();
    for attribute in element.xml.attributes().filter(|attribute| attribute.namespace().is_none()) {
        let name = attribute.name();
        let value = attribute.value().trim();
        if !allowed.contains(&name) {
            let quoted: Vec<String> = allowed.iter().map(|name| format!("`{name}`")).collect();
            let takes = if quoted.is_empty() { "none".to_owned() } else { format!("only {}", listed(&quoted, "and")) };
            found.push(element.problem(
                format!("`{tag}` has the unknown attribute `{name}`"),
                format!("it takes {takes}; remove `{name}`, and write out in elements what it stood for"),
            ));
        } else if name == "role" && !matches!(value, "public" | "private") {
            found.push(element.place(Problem::unknown("role", value, ["public", "private"])));
        }
    }
    found.extend(element.children().into_iter().flat_map(problems));
    found
}
