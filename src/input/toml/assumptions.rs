//! `requires` and `tolerates`, in their four notations: levels by name, a list of names, a formula and a vector.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::document::{Entry, Node, Reader, TomlFile, Value};
use super::levels::written_level;
use super::lookup::find_parameter;
use crate::basics::error::{Problem, Result};
use crate::input::formula::{self, Term};
use crate::input::level_names::level_of;
use crate::input::text::Located;
use crate::logic::{Diagram, Set};
use crate::model::catalog::{Catalog, Parameter};
use crate::model::formula::{Formula, level_range, quoted};
use crate::model::units::counted;

pub(super) fn parse_formula(catalog: &Catalog, range: &Range<usize>, text: &str) -> Result<Formula, Located> {
    formula::parse(text, |name| {
        let found = find_parameter(catalog, range, name);
        let index =
            found.map_err(|problem| with_quoting_hint(&catalog.parameters[range.clone()], text, name, problem))?;
        Ok(Term::of_parameter(index, &catalog.parameters[index]))
    })
}

/// An unknown word of a formula may be the start of a name that needs backquotes.
fn with_quoting_hint(parameters: &[Parameter], formula: &str, word: &str, problem: Problem) -> Problem {
    let is_meant = |parameter: &&Parameter| {
        let name = &parameter.name;
        name.starts_with(word) && formula.contains(name) && !formula.contains(&quoted(name))
    };
    let Some(meant) = parameters.iter().find(is_meant) else { return problem };
    Problem::new(
        format!("the name “{}” needs backquotes in a formula", meant.name),
        format!("write {}", quoted(&meant.name)),
    )
}

pub(super) fn requires(reader: &mut Reader, catalog: &Catalog, node: &Node) -> Formula {
    let range = catalog.characteristics();
    let formula = reader.parse(node, |text| parse_formula(catalog, &range, text)).unwrap_or_else(|| {
        let lowest = stated_levels(reader, catalog, &range, node, |_| 1).into_iter().enumerate();
        let at_least = |(index, level)| Formula::Is(index, level_range(level, catalog.parameters[index].levels - 1));
        Formula::all(lowest.filter(|(_, level)| *level > 0).map(at_least))
    });
    show_form(reader, catalog, range, node, "minimum levels are written requires");
    formula
}

/// The formula, with the highest level of each fault unless it was written as a formula.
pub(super) fn tolerates(reader: &mut Reader, catalog: &Catalog, node: &Node) -> (Formula, Option<Vec<usize>>) {
    let highest_levels = node
        .text()
        .is_none()
        .then(|| stated_levels(reader, catalog, &catalog.faults(), node, |fault| fault.levels - 1));
    let formula = match &highest_levels {
        Some(levels) => catalog.up_to(levels),
        None => reader.parse(node, |text| tolerance(catalog, text)).unwrap_or(Formula::TRUE),
    };
    show_form(reader, catalog, catalog.faults(), node, "maximum levels are written tolerates");
    (formula, highest_levels)
}

/// Adds an example to the fix of each problem in the node, on a parameter that it mentions if there is one.
fn show_form(reader: &mut Reader, catalog: &Catalog, range: Range<usize>, node: &Node, lead: &str) {
    if reader.problems.is_empty() || range.is_empty() {
        return;
    }
    let written = reader.source.text.get(node.span.clone()).unwrap_or_default();
    let mentioned = range.clone().filter(|index| written.contains(&catalog.parameters[*index].name));
    let example = mentioned.max_by_key(|index| catalog.parameters[*index].name.len()).unwrap_or(range.start);
    let form = format!("{lead} = {}", catalog.spell_levels(example..example + 1, &[1]));
    for problem in &mut reader.problems {
        let Some((source, span)) = &problem.place else { continue };
        if Arc::ptr_eq(source, &reader.source) && node.span.contains(&span.start) {
            problem.fix = match node.value {
                Value::Invalid => format!("{form}; a list of names or a formula in quotes will do too"),
                _ => format!("{}; {form}", problem.fix),
            };
        }
    }
}

/// A level for each parameter of the range, from a table, a list of names or a vector. `bare_level` is the level
/// that `true` or a name alone stands for.
fn stated_levels(
    reader: &mut Reader,
    catalog: &Catalog,
    range: &Range<usize>,
    node: &Node,
    bare_level: fn(&Parameter) -> usize,
) -> Vec<usize> {
    let parameters = &catalog.parameters[range.clone()];
    let mut levels = vec![0; parameters.len()];
    reader.distinct("parameter", node.items());
    for entry in node.entries() {
        let Some(index) = reader.keep(&entry.span, find_parameter(catalog, range, &entry.key)) else { continue };
        let parameter = &catalog.parameters[index];
        let level = level_of(parameter, &written_level(&entry.node, bare_level(parameter)));
        levels[index - range.start] = reader.keep(&entry.node.span, level).map_or(0, usize::from);
    }
    let Value::List(items) = &node.value else { return levels };
    if is_vector(node) && items.iter().any(|item| item.text().is_some()) {
        reader.report(
            &node.span,
            "the list mixes names and levels",
            "write only names, or one level for each parameter",
        );
    } else if is_vector(node) && items.len() != parameters.len() {
        let message = format!("the vector has {} where {} are needed", counted(items.len(), "level"), parameters.len());
        let names = parameters.iter().map(|parameter| &parameter.name).join(", ");
        reader.report(&node.span, message, format!("give one level for each of: {names}"));
    } else {
        for (position, item) in items.iter().enumerate() {
            if let Some(level) = item.whole() {
                let level = level_of(&parameters[position], &level.to_string());
                levels[position] = reader.keep(&item.span, level).map_or(0, usize::from);
            } else if let Some(index) =
                item.text().and_then(|name| reader.keep(&item.span, find_parameter(catalog, range, name)))
            {
                levels[index - range.start] = bare_level(&catalog.parameters[index]);
            }
        }
    }
    levels
}

fn is_vector(node: &Node) -> bool {
    node.items().iter().any(|item| item.number().is_some())
}

/// A warning about the vectors of a catalog that declares some parameters as keys and others under headings, since
/// a program that rewrites TOML puts the keys first.
pub fn fragile_vectors(file: &TomlFile, catalog: &Catalog) -> Option<String> {
    const MOST_SHOWN: usize = 5;
    let has_heading = |entry: &Entry| {
        file.source.text[..entry.span.start].rsplit('\n').next().is_some_and(|line| line.trim_start().starts_with('['))
    };
    let declared = ["characteristics", "faults"].map(|key| file.root.get(key).entries());
    if declared.into_iter().flatten().map(has_heading).all_equal() {
        return None;
    }
    let mut readings = Vec::new();
    for table in file.root.get("mechanisms").items() {
        for (key, range) in [("requires", catalog.characteristics()), ("tolerates", catalog.faults())] {
            if is_vector(table.get(key)) {
                let levels = table.get(key).items().iter().filter_map(Node::whole).collect_vec();
                readings.push(format!(
                    "{} has {key} = {}",
                    table.get("name").text()?,
                    catalog.spell_levels(range, &levels)
                ));
            }
        }
    }
    if readings.len() > MOST_SHOWN {
        let rest = readings.drain(MOST_SHOWN..).count();
        readings.push(format!("and {rest} more"));
    }
    (!readings.is_empty()).then(|| {
        format!(
            "{} declares some parameters as keys and others as tables of their own, and programs that rewrite TOML reorder those. A vector follows their order, so check each and write it by name. As read now, {}.",
            file.source.name,
            readings.join("; ")
        )
    })
}

/// A warning for each `requires = { X = false }`, which reads as "X must be absent" but asks for nothing.
pub fn false_requirements(file: &TomlFile) -> Vec<String> {
    let mut warnings = Vec::new();
    for table in file.root.get("mechanisms").items() {
        let name = table.get("name").text().unwrap_or_default();
        let entries = table.get("requires").entries().iter();
        for Entry { key, .. } in entries.filter(|entry| matches!(entry.node.value, Value::Boolean(false))) {
            warnings.push(format!(
                "In `requires` of {name}, {key} = false is a minimum level, so any level will do. To require its absence, write a formula with \"!{}\".",
                quoted(key)
            ));
        }
    }
    warnings
}

/// A formula on the faults that stays true when a fault's level drops.
fn tolerance(catalog: &Catalog, text: &str) -> Result<Formula, Located> {
    let formula = parse_formula(catalog, &catalog.faults(), text)?;
    let named = formula.variables().into_iter().unique().collect_vec();
    let arities = catalog.parameters.iter().map(|parameter| parameter.levels).collect_vec();
    let mut diagram = Diagram::new(&arities, named.iter().copied().chain(0..arities.len()).unique().collect());
    for &fault in &named {
        for level in 1..arities[fault] {
            let lost = |diagram: &mut Diagram| {
                let [lower, higher] = [level - 1, level].map(|level| with_level(diagram, &formula, fault, level));
                diagram.without(higher?, lower?)
            };
            if lost(&mut diagram).map_err(|error| (0..0, error.into_problems().remove(0)))? != Set::EMPTY {
                let list = named.iter().map(|fault| format!("\"{}\"", catalog.parameters[*fault].name)).join(", ");
                let message = format!(
                    "`tolerates` must stay true when a fault's level drops, and this fails when `{}` does",
                    catalog.parameters[fault].name
                );
                return Err((
                    0..0,
                    Problem::new(
                        message,
                        format!(
                            "to tolerate these faults at every level write the list [{list}]; a formula says what is excluded, as in \"!V\""
                        ),
                    ),
                ));
            }
        }
    }
    Ok(formula)
}

/// The set where the formula holds once the fault is at the level.
fn with_level(diagram: &mut Diagram, formula: &Formula, fault: usize, level: usize) -> Result<Set> {
    diagram.formula(formula, &|diagram, variable, set| {
        diagram.literal(variable, |value| set >> if variable == fault { level } else { value } & 1 == 1)
    })
}
