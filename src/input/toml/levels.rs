//! Levels of parameters, written `"DT, DET=2, STATE=full, !V"` or `{ DT = 1, STATE = "full", C = true }`.

use itertools::Itertools;

use super::document::{Node, Reader, Value};
use super::lookup::find_parameter;
use crate::basics::error::{Problem, Result};
use crate::basics::ordering::Ordered;
use crate::input::level_names;
use crate::input::text::{self, Located};
use crate::model::catalog::Catalog;
use crate::model::profile::{Assignment, Profile, apply};

/// The number of levels that a parameter's `levels` gives, as a number or as names.
pub fn stated_level_count(parameter: &Node) -> Option<usize> {
    match &parameter.get("levels").value {
        Value::List(names) => Some(names.len()),
        _ => parameter.get("levels").whole(),
    }
}

/// A level in a table, as text. `when_true` is the level that `true` stands for.
pub fn written_level(node: &Node, when_true: usize) -> String {
    node.string().unwrap_or_else(|| node.whole().unwrap_or(if node.is_true() { when_true } else { 0 }).to_string())
}

fn level_of(catalog: &Catalog, name: &str, level: &str) -> Result<(usize, u8), Problem> {
    let index =
        find_parameter(catalog, &(0..catalog.parameters.len()), unlabelled(catalog, name.trim().trim_matches('`')))?;
    let parameter = &catalog.parameters[index];
    // A grid shows the level of a resource with its amount, and may be pasted.
    let shown = format!("{}={}", parameter.name, level.trim());
    match (0..parameter.levels as u8).find(|level| parameter.shown_at(*level) == shown) {
        Some(level) => Ok((index, level)),
        None => Ok((index, level_names::level_of(parameter, level.trim().trim_matches('`'))?)),
    }
}

fn parse_item(catalog: &Catalog, item: &str) -> Result<(usize, u8), Problem> {
    match (item.strip_prefix('!').or_else(|| item.strip_prefix("not ")), item.rsplit_once('=')) {
        _ if catalog.parameter(unlabelled(catalog, item)).is_some() => level_of(catalog, item, "1"),
        (Some(name), _) => level_of(catalog, name, "0"),
        (None, Some((name, level))) => level_of(catalog, name.strip_suffix('=').unwrap_or(name), level),
        (None, None) if item.contains(['&', '|']) => Err(Problem::new(
            "a profile is a list of levels, not a formula",
            "separate them with commas, as in \"DT, DET=2, !V\"",
        )),
        (None, None) => level_of(catalog, item, "1"),
    }
}

pub fn parse(catalog: &Catalog, text: &str) -> Result<Assignment, Located> {
    let mut assignment = Assignment::new();
    for (span, item) in text::parts(text, |character| character == ',') {
        let (parameter, level) = parse_item(catalog, item).map_err(|problem| (span.clone(), problem))?;
        if assignment.iter().any(|(other, _)| *other == parameter) {
            return Err((
                span,
                Problem::new(format!("`{}` is given twice", catalog.parameters[parameter].name), "keep one"),
            ));
        }
        assignment.push((parameter, level));
    }
    Ok(assignment)
}

pub fn read(reader: &mut Reader, catalog: &Catalog, node: &Node) -> Assignment {
    reader.parse(node, |text| parse(catalog, text)).unwrap_or_else(|| {
        let entries = node.entries().iter();

        entries
            .filter_map(|entry| reader.keep(&entry.span, level_of(catalog, &entry.key, &written_level(&entry.node, 1))))
            .ordered()
            .collect()
    })
}

/// The name of the one parameter that has this label, which figures show in its place; otherwise the text itself.
fn unlabelled<'a>(catalog: &'a Catalog, text: &'a str) -> &'a str {
    let labelled = catalog.parameters.iter().filter(|parameter| parameter.label.as_deref() == Some(text));
    labelled.exactly_one().ok().filter(|_| catalog.parameter(text).is_none()).map_or(text, |parameter| &parameter.name)
}

/// A whole profile given on the command line; parameters left out are 0.
pub fn profile_argument(catalog: &Catalog, flag: &str, text: &str) -> Result<Profile> {
    Ok(apply(&text::argument(flag, text, |text| parse(catalog, text))?, &vec![0; catalog.parameters.len()]))
}
