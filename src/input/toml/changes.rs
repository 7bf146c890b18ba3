//! Reads `[changes]`: the model, and a transition matrix for each parameter or group.

use std::ops::Range;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::document::{Node, Reader, Value};
use super::lookup::find_parameter;
use crate::limits;
use crate::model::application::{Application, ChangeModel, Changes, Counts, Group};
use crate::model::units::significant;

pub fn read(reader: &mut Reader, table: &Node, application: &mut Application) {
    if !table.is_given() {
        return;
    }
    let model = match table.get("model").text() {
        Some(name @ ("uniform" | "single")) => {
            for key in ["parameters", "groups"]
                .into_iter()
                .filter(|key| !table.get(key).entries().is_empty() || matches!(table.get(key).value, Value::List(_)))
            {
                reader.report(
                    &table.get(key).span,
                    format!("the `{name}` model takes no `{key}`"),
                    "remove them, or use model = \"independent\"",
                );
            }
            if name == "uniform" { ChangeModel::Uniform } else { ChangeModel::Single }
        }
        _ => ChangeModel::Independent(factors(reader, table, application)),
    };
    application.changes = Some(Changes {
        interval: table.get("interval").number().unwrap_or(1.0),
        model,
        horizon: table.get("horizon").number(),
        counts: all_counts(reader, table, application),
    });
}

/// Sets the application's groups, and returns the matrix of each.
fn factors(reader: &mut Reader, table: &Node, application: &mut Application) -> Vec<DMatrix<f64>> {
    let catalog = application.catalog.clone();
    let mut is_taken = vec![false; catalog.parameters.len()];
    let mut claim = |reader: &mut Reader, span: &Range<usize>, name: &str| {
        let index = reader.keep(span, find_parameter(&catalog, &(0..catalog.parameters.len()), name))?;
        if std::mem::replace(&mut is_taken[index], true) {
            reader.report(span, format!("`{name}` is given two ways to change"), "list it once, alone or in one group");
            return None;
        }
        Some(index)
    };
    let mut factors = Vec::new();
    for entry in table.get("parameters").entries() {
        let Some(index) = claim(reader, &entry.span, &entry.key) else { continue };
        let group = Group::new(&catalog, vec![index]);
        factors.push((lone_matrix(reader, &entry.key, &entry.node, group.size()), group));
    }
    for item in table.get("groups").items() {
        let list = item.get("parameters");
        let members = list.items().iter().filter_map(|name| claim(reader, &name.span, name.text()?)).collect_vec();
        let group = Group::new(&catalog, members);
        if matches!(&list.value, Value::List(names) if names.is_empty()) {
            reader.report(&list.span, "the group has no parameter", "name the parameters that move together");
        } else if group.size() > limits::GROUP_VALUES {
            reader.report(
                &list.span,
                format!("the group passes the limit of {} joint levels", limits::GROUP_VALUES),
                "split it",
            );
        } else if !group.parameters.is_empty() && group.parameters.len() == list.items().len() {
            factors.push((matrix(reader, item.get("matrix"), group.size()), group));
        }
    }
    let listed = factors.iter().flat_map(|(_, group)| group.parameters.clone()).collect_vec();
    let frozen = (0..catalog.parameters.len()).filter(|index| !listed.contains(index));
    factors.extend(frozen.map(|index| (None, Group::new(&catalog, vec![index]))));
    factors.sort_by_key(|(_, group)| group.parameters[0]);
    let filled = |(matrix, group): (Option<_>, Group)| {
        (matrix.unwrap_or_else(|| DMatrix::identity(group.size(), group.size())), group)
    };
    let matrices;
    (matrices, application.groups) = factors.into_iter().map(filled).unzip();
    matrices
}

fn lone_matrix(reader: &mut Reader, name: &str, table: &Node, levels: usize) -> Option<DMatrix<f64>> {
    if table.get("matrix").is_given() {
        reader.companions(table, "matrix", &[], &["counts"]);
        return matrix(reader, table.get("matrix"), levels);
    }
    if matches!(table.value, Value::Invalid) {
        return None;
    }
    if levels > 2 {
        reader.report(
            &table.span,
            format!("`{name}` has {levels} levels, so `gain` and `lose` cannot describe it"),
            format!("give a {levels} × {levels} `matrix`"),
        );
    } else if let Some(key) = ["gain", "lose"].into_iter().find(|key| !table.get(key).is_given()) {
        reader.report(
            &table.span,
            format!("`{key}` is missing for `{name}`"),
            "give both, as in { gain = 0.1, lose = 0.2 }; 0 means never",
        );
    }
    let (gain, lose) = (table.get("gain").number()?, table.get("lose").number()?);
    (levels == 2).then(|| DMatrix::from_row_slice(2, 2, &[1.0 - gain, gain, lose, 1.0 - lose]))
}

fn matrix(reader: &mut Reader, node: &Node, size: usize) -> Option<DMatrix<f64>> {
    let Value::List(rows) = &node.value else { return None };
    let fix = format!("write {size} rows of {size} probabilities; row: from, column: to");
    if rows.len() != size {
        reader.report(&node.span, format!("the matrix has {} rows where {size} are needed", rows.len()), fix);
        return None;
    }
    let mut entries = Vec::new();
    for row in rows.iter().filter(|row| matches!(row.value, Value::List(_))) {
        let Some(values) = row.items().iter().map(Node::number).collect::<Option<Vec<f64>>>() else { continue };
        // A probability of staying that made up for other entries may have fallen below zero.
        let values = values.into_iter().map(|value| value.max(0.0)).collect_vec();
        let sum: f64 = values.iter().sum();
        if values.len() != size {
            reader.report(&row.span, format!("the row has {} entries where {size} are needed", values.len()), &fix);
        } else if (sum - 1.0).abs() > 1e-6 + 1e-15 {
            reader.report(
                &row.span,
                format!("the row sums to {}, not 1", significant(sum, 9)),
                "make it sum to 1 within 1e-6",
            );
        } else {
            entries.extend(values.iter().map(|value| value / sum));
        }
    }
    (entries.len() == size * size).then(|| DMatrix::from_row_slice(size, size, &entries))
}

/// The table of each parameter and group under `[changes]`, after its dotted key and the names of its parameters.
pub fn tables(table: &Node) -> impl Iterator<Item = (String, Vec<&str>, &Node)> {
    let lone = table
        .get("parameters")
        .entries()
        .iter()
        .map(|own| (format!("changes.parameters.{}", own.key), vec![&*own.key], &own.node));
    let grouped = table.get("groups").items().iter().enumerate().map(|(index, own)| {
        (format!("changes.groups.{index}"), own.get("parameters").items().iter().filter_map(Node::text).collect(), own)
    });
    lone.chain(grouped)
}

/// The `counts` of each parameter and group, in the order of the groups.
fn all_counts(reader: &mut Reader, table: &Node, application: &Application) -> Vec<Counts> {
    let mut all = Vec::new();
    for (key, names, own) in tables(table) {
        let members = names.iter().filter_map(|name| application.catalog.parameter(name)).collect_vec();
        let Some(group) = application.groups.iter().position(|group| group.parameters == members) else { continue };
        let moves = counts(reader, own.get("counts"), &names.join(", "), application.groups[group].size());
        all.extend(moves.map(|moves| Counts { group, key, moves }));
    }
    all.sort_by_key(|own| own.group);
    all
}

fn counts(reader: &mut Reader, node: &Node, name: &str, size: usize) -> Option<DMatrix<f64>> {
    let Value::List(rows) = &node.value else { return None };
    if rows.len() != size || rows.iter().any(|row| matches!(&row.value, Value::List(own) if own.len() != size)) {
        let fix = format!("write {size} rows of {size} counts, stays included; row: from, column: to");
        reader.report(&node.span, format!("the counts do not fit the {size} levels of `{name}`"), fix);
        return None;
    }
    let entries = rows.iter().flat_map(Node::items).filter_map(Node::number).collect_vec();
    (entries.len() == size * size).then(|| DMatrix::from_row_slice(size, size, &entries))
}
