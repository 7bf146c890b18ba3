//! A quoted number: where it lies in a result, and how it is written.

use itertools::Itertools;
use serde_json::Value;

use crate::basics::error::Problem;
use crate::basics::real::tidy;
use crate::model::paper::Notation;
use crate::model::units::{fitting_unit, nines, significant, with_symbol};
use crate::report::formats::latex_text::escape;

/// The fields by which an item of a list may be chosen.
const NAMING_FIELDS: [&str; 4] = ["name", "model", "key", "mechanism"];

fn as_step(text: &str) -> String {
    text.replace('~', "~0").replace('/', "~1")
}

fn name_as_step(item: &Value) -> Option<String> {
    NAMING_FIELDS.iter().find_map(|field| item.get(field)?.as_str()).map(as_step)
}

/// As a JSON pointer leads, but an item of a list also goes by a name that no other has. An edit of the model may
/// reorder the list, and a position would then quote another item's number.
fn follow<'a>(result: &'a Value, pointer: &str) -> Option<&'a Value> {
    let mut steps = pointer.split('/');
    steps.next().filter(|before_first_slash| before_first_slash.is_empty())?;
    steps.try_fold(result, |value, step| {
        let is_named = |item: &&Value| name_as_step(item).as_deref() == Some(step);
        value.pointer(&format!("/{step}")).or_else(|| value.as_array()?.iter().filter(is_named).exactly_one().ok())
    })
}

/// The pointers one step below another.
fn pointers_below(pointer: &str, value: &Value) -> Vec<String> {
    let steps = match value {
        Value::Object(fields) => fields.keys().map(|key| as_step(key)).collect(),
        Value::Array(items) => {
            let names: Option<Vec<String>> = items.iter().map(name_as_step).collect();
            let positions = || (0..items.len()).map(|position| position.to_string()).collect();
            names.filter(|names| names.iter().all_unique()).unwrap_or_else(positions)
        }
        _ => Vec::new(),
    };
    steps.iter().map(|step| format!("{pointer}/{step}")).collect()
}

/// The one value at a pointer. For a wrong one, lists what there is at the last step that is right.
pub fn find<'a>(result: &'a Value, pointer: &str) -> Result<&'a Value, Problem> {
    let found = follow(result, pointer);
    if let Some(value) = found.filter(|value| !value.is_object() && !value.is_array()) {
        return Ok(value);
    }
    let shorter = pointer.rmatch_indices('/').map(|(end, _)| &pointer[..end]);
    let below =
        |step: &str| follow(result, step).map(|value| pointers_below(step, value)).filter(|below| !below.is_empty());
    let known = [pointer].into_iter().chain(shorter.clone()).chain([""]).find_map(below).unwrap_or_default();
    let is_empty_list = |step: &&str| follow(result, step).and_then(Value::as_array).is_some_and(Vec::is_empty);
    let message = match found {
        Some(_) => format!("`{pointer}` is a list or a table, and not one value"),
        None => match shorter.clone().find(is_empty_list) {
            Some(list) => format!("the result has no value at `{pointer}`, since the list `{list}` is empty"),
            None => format!("the result has no value at `{pointer}`"),
        },
    };
    Err(Problem { message, ..Problem::unknown("value", pointer, known.iter().map(String::as_str)) })
}

/// A warning where a quoted crossing could be taken for a break-even, but the best model is the same on both sides.
pub fn crossing_of_losers(result: &Value, pointer: &str) -> Option<String> {
    let crossing = follow(result, pointer.strip_suffix("/at").filter(|item| item.starts_with("/crossings/"))?)?;
    let at = crossing["at"].as_f64()?;
    let spans_it = |range: &&Value| {
        let is_inside = range["from"].as_f64().zip(range["to"].as_f64()).is_some_and(|(from, to)| from < at && at < to);
        is_inside && range["given"] == crossing["given"]
    };
    let best = result["best_ranges"].as_array()?.iter().find(spans_it)?["model"].as_str()?;
    let [first, second] = [0, 1].map(|side| crossing["between"][side].as_str().unwrap_or_default());
    Some(format!("{pointer} is where {first} and {second} change places, but {best} is the best on both sides of it."))
}

/// A warning where `show` seems not to suit the value. The keys of times end in `_h`, but a measure's `value` may be one too.
pub fn doubt(pointer: &str, value: &Value, notation: Notation) -> Option<String> {
    let is_named_as_time = pointer.split('/').any(|key| key.ends_with("_h") && !key.ends_with("per_h"));
    let could_be_share = value.as_f64().is_some_and(|number| number > 0.0 && number <= 1.0);
    match notation {
        Notation::Percent if is_named_as_time => {
            Some(format!("{pointer} is a time in hours, and is shown as a percentage; check `show`."))
        }
        Notation::Duration if could_be_share && !is_named_as_time => {
            Some(format!("{pointer} is shown as a time in hours, but may be a share; check `show`."))
        }
        _ => None,
    }
}

/// To so many significant digits. Zeros at the end are written unless the value is exact without them, so that
/// 0.30004 is "0.300" and 0.25 is "0.25". A whole number of the result, such as a count, keeps all its digits.
fn rounded(value: f64, digits: usize, is_whole: bool) -> String {
    if is_whole {
        return format!("{value:.0}");
    }
    let scientific = format!("{:.*e}", digits - 1, value);
    let nearest: f64 = scientific.parse().unwrap_or(value);
    let short = significant(nearest, digits);
    let exponent: i32 = scientific.split_once('e').and_then(|(_, exponent)| exponent.parse().ok()).unwrap_or(0);
    if tidy(value) == nearest {
        short
    } else if short.contains('e') {
        scientific
    } else {
        format!("{nearest:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
    }
}

/// A value as people read it, and as LaTeX.
pub struct Quoted {
    pub text: String,
    pub latex: String,
}

impl Quoted {
    fn words(text: &str) -> Self {
        Self { text: text.to_owned(), latex: escape(text) }
    }

    /// The LaTeX serves in text and in mathematics.
    fn number(text: String) -> Self {
        let (number, unit) = text.split_once(' ').unwrap_or((&text, ""));
        let number = match number.split_once('e') {
            Some((mantissa, exponent)) => format!("\\ensuremath{{{mantissa}\\times10^{{{exponent}}}}}"),
            None if number.starts_with('-') => format!("\\ensuremath{{{number}}}"),
            None => number.to_owned(),
        };
        let unit = match unit {
            "" => String::new(),
            "%" => "\\,\\%".to_owned(),
            unit => format!("\\,\\mbox{{{}}}", escape(unit)),
        };
        Self { latex: number + &unit, text }
    }
}

fn is_count(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A share close to 1 gets the digits that tell it from 1.
pub fn quoted(value: &Value, digits: usize, notation: Notation) -> Result<Quoted, Problem> {
    let number = match (value, value.as_f64()) {
        (_, Some(number)) => number,
        (Value::Null, _) => return Ok(Quoted::words("undefined")),
        (Value::String(text), _) if text == "inf" || text == "-inf" => {
            let sign = text.trim_end_matches("inf");
            return Ok(Quoted { text: format!("{sign}∞"), latex: format!("\\ensuremath{{{sign}\\infty}}") });
        }
        (Value::String(text), _) if is_count(text) && notation == Notation::Number => {
            return Ok(Quoted::number(text.clone()));
        }
        _ if notation != Notation::Number => {
            return Err(Problem::new(format!("{value} is no share and no time"), "leave out `show`"));
        }
        (Value::String(text), _) => return Ok(Quoted::words(text)),
        _ => return Ok(Quoted::words(if value == &Value::Bool(true) { "yes" } else { "no" })),
    };
    Ok(Quoted::number(match notation {
        Notation::Number => rounded(number, digits + nines(number), !value.is_f64()),
        Notation::Percent => format!("{} %", rounded(100.0 * number, digits + nines(number), false)),
        Notation::Duration => {
            let (symbol, length) = fitting_unit(number.abs());
            with_symbol(&rounded(number / length, digits, false), symbol)
        }
    }))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_value_has_its_digits_and_is_never_rounded_to_certainty() {
        for (value, digits, notation, latex) in [
            (json!(0.060_935), 2, Notation::Number, "0.061"),
            (json!(0.300_04), 3, Notation::Number, "0.300"),
            (json!(0.25), 3, Notation::Percent, "25\\,\\%"),
            (json!(0.999_97), 3, Notation::Percent, "99.997\\,\\%"),
            (json!(2736.18), 3, Notation::Duration, "2740\\,\\mbox{h}"),
            (json!(-1.204e-5), 3, Notation::Number, "\\ensuremath{-1.20\\times10^{-5}}"),
            (json!(4096), 2, Notation::Number, "4096"),
            (json!("112"), 2, Notation::Number, "112"),
            (json!("inf"), 3, Notation::Duration, "\\ensuremath{\\infty}"),
            (json!("A_1 \\input{x}"), 3, Notation::Number, "A\\_1 \\textbackslash{}input\\{x\\}"),
        ] {
            assert_eq!(quoted(&value, digits, notation).unwrap().latex, latex);
        }
    }

    #[test]
    fn a_time_as_a_percentage_and_a_share_as_a_time_are_doubted() {
        assert!(doubt("/mtti_h", &json!(0.5), Notation::Percent).is_some());
        assert!(doubt("/ratio", &json!(0.5), Notation::Duration).is_some());
        assert_eq!(doubt("/mtri_h", &json!(0.5), Notation::Duration), None);
        assert_eq!(doubt("/models/0/value", &json!(700.0), Notation::Duration), None);
    }

    #[test]
    fn an_item_goes_by_its_name_only_while_that_is_its_alone() {
        let result =
            json!({"best_ranges": [{"model": "A", "to": 1}, {"model": "B/C", "to": 2}, {"model": "A", "to": 3}]});
        assert_eq!(find(&result, "/best_ranges/B~1C/to").unwrap(), 2);
        assert_eq!(find(&result, "/best_ranges/2/to").unwrap(), 3);
        for wrong in ["/best_ranges/A/to", "/best_ranges/D/to", "best_ranges/2/to"] {
            assert!(find(&result, wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn a_crossing_of_two_losers_is_doubted() {
        let result = json!({
            "crossings": [{"between": ["B", "C"], "at": 0.1}, {"between": ["A", "B"], "at": 0.2}],
            "best_ranges": [{"model": "A", "from": 0.0, "to": 0.2}, {"model": "B", "from": 0.2, "to": 1.0}],
        });
        assert!(crossing_of_losers(&result, "/crossings/0/at").unwrap().contains("but A is the best"));
        assert_eq!(crossing_of_losers(&result, "/crossings/1/at"), None);
    }

    #[test]
    fn an_empty_list_is_named_as_the_cause() {
        let problem = find(&json!({"crossings": []}), "/crossings/0/at").unwrap_err();
        assert!(problem.message.ends_with("the list `/crossings` is empty"));
    }
}
