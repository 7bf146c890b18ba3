//! Reads `[changes]`: the model, and a transition matrix for each parameter or group.

use std::ops::Range;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::document::{Node, Reader, Value};
use super::learning::{self, Knowledge, Partial, WholeGroup};
use super::lookup::find_parameter;
use super::moves::{self, completed};
use crate::basics::limits;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::changes::{ChangeModel, Changes, Counts};
use crate::model::group::Group;
use crate::model::learned::StatedMoves;
use crate::model::units::{number, span};

pub fn read(reader: &mut Reader, table: &Node, application: &mut Application, knowledge: &Knowledge) {
    if !table.is_given() {
        return;
    }
    let interval = learning::release_interval(reader, table, knowledge);
    let mut changes = Changes {
        interval,
        release_interval: interval,
        model: ChangeModel::Uniform,
        horizon: table.get("horizon").number(),
        counts: Vec::new(),
        learning: None,
        notes: Vec::new(),
    };
    if let Some(name @ ("uniform" | "single")) = table.get("model").text() {
        refuse_moves(reader, table, name);
        changes.model = if name == "uniform" { ChangeModel::Uniform } else { ChangeModel::Single };
    } else {
        let (whole, partial) = listed_moves(reader, table, &application.catalog, interval);
        changes.learning = learning::learn(reader, table, application, knowledge, &whole, partial);
        application.groups = match &changes.learning {
            Some(learning) => learning.learned.groups.clone(),
            None => with_the_rest_alone(&application.catalog, &whole),
        };
        let mut matrices = application.groups.iter().map(|group| matrix_of(group, &whole)).collect_vec();
        if let Some(learning) = &changes.learning {
            let rates = learning.learned.moves.iter().map(|learned| learned.rate).collect_vec();
            learning.fill(&mut matrices, &rates, interval);
            changes.notes = learning::notes(learning);
        }
        changes.set_moves_per_release(matrices);
    }
    changes.counts = all_counts(reader, table, application);
    changes.notes.extend(shorter_steps(&changes));
    application.changes = Some(changes);
}

fn refuse_moves(reader: &mut Reader, table: &Node, model: &str) {
    for key in ["parameters", "groups", "log"] {
        let node = table.get(key);
        if !node.entries().is_empty() || matches!(node.value, Value::List(_) | Value::Text(_)) {
            let message = format!("the `{model}` model takes no `{key}`");
            reader.report(&node.span, message, "remove it, or use model = \"independent\"");
        }
    }
}

fn shorter_steps(changes: &Changes) -> Option<String> {
    (changes.events_per_release() > 1.0).then(|| {
        format!(
            "Some level lasts less than the {} between releases, so each release is played as {} shorter events. Tables and figures that count events count those; the file's probabilities still count releases, and so does the harmless share, which takes each inconsistency as one release.",
            span(changes.release_interval),
            number(changes.events_per_release())
        )
    })
}

/// The groups whose moves the file gives in full, and what it says of others, which only a file with a log may.
fn listed_moves(reader: &mut Reader, table: &Node, catalog: &Catalog, interval: f64) -> (Vec<WholeGroup>, Partial) {
    let names_log = table.get("log").is_given();
    let mut is_taken = vec![false; catalog.parameters.len()];
    let mut claim = |reader: &mut Reader, span: &Range<usize>, name: &str| {
        let index = reader.keep(span, find_parameter(catalog, &(0..catalog.parameters.len()), name))?;
        if std::mem::replace(&mut is_taken[index], true) {
            reader.report(span, format!("`{name}` is given two ways to change"), "list it once, alone or in one group");
            return None;
        }
        Some(index)
    };
    let mut whole = Vec::new();
    let mut partial = Partial::default();
    for entry in table.get("parameters").entries() {
        let is_partial = names_log && !entry.node.get("counts").is_given();
        // A stated move may be that of a member of a learned group.
        let shares_group = is_partial && learned_members(table).contains(&&*entry.key);
        let parameter =
            if shares_group { catalog.parameter(&entry.key) } else { claim(reader, &entry.span, &entry.key) };
        let Some(parameter) = parameter else { continue };
        let group = Group::new(catalog, vec![parameter]);
        let stated = moves::of_parameter(reader, entry, group.size(), interval);
        if is_partial {
            partial.moves.extend(stated.map(|per_release| StatedMoves { parameter, per_release }));
        } else {
            moves::require_both(reader, entry, group.size());
            whole.push(WholeGroup { group, per_release: stated.as_ref().map(completed) });
        }
    }
    for item in table.get("groups").items() {
        let list = item.get("parameters");
        let members = list.items().iter().filter_map(|name| claim(reader, &name.span, name.text()?)).collect_vec();
        let group = Group::new(catalog, members);
        let is_learned = names_log && is_left_to_log(item);
        let limit = if is_learned { limits::LEARNED_GROUP_VALUES } else { limits::GROUP_VALUES };
        if !is_learned {
            reader.require(item, "matrix", "add `matrix`: the transition matrix of their joint levels");
        }
        if matches!(&list.value, Value::List(names) if names.is_empty()) {
            reader.report(&list.span, "the group has no parameter", "name the parameters that move together");
        } else if group.size() > limit {
            let fix = if is_learned { "split it, or give its `matrix`" } else { "split it" };
            reader.report(&list.span, format!("the group passes the limit of {limit} joint levels"), fix);
        } else if group.parameters.is_empty() || group.parameters.len() < list.items().len() {
            continue;
        } else if is_learned {
            partial.groups.push(group);
        } else {
            let stated = moves::matrix(reader, item.get("matrix"), group.size(), interval);
            whole.push(WholeGroup { group, per_release: stated.as_ref().map(completed) });
        }
    }
    (whole, partial)
}

pub fn is_left_to_log(group: &Node) -> bool {
    !group.get("matrix").is_given() && !group.get("counts").is_given()
}

fn learned_members(table: &Node) -> Vec<&str> {
    let groups = table.get("groups").items().iter().filter(|group| is_left_to_log(group));
    groups.flat_map(|group| group.get("parameters").items()).filter_map(Node::text).collect()
}

fn with_the_rest_alone(catalog: &Catalog, listed: &[WholeGroup]) -> Vec<Group> {
    let is_listed = |parameter: &usize| listed.iter().any(|whole| whole.group.parameters.contains(parameter));
    let rest = (0..catalog.parameters.len()).filter(|parameter| !is_listed(parameter));
    let alone = rest.map(|parameter| Group::new(catalog, vec![parameter]));
    listed.iter().map(|whole| whole.group.clone()).chain(alone).ordered_by_key(|group| group.parameters[0]).collect()
}

/// A group that is not listed never changes.
fn matrix_of(group: &Group, listed: &[WholeGroup]) -> DMatrix<f64> {
    let stated = listed.iter().find(|whole| whole.group == *group).and_then(|whole| whole.per_release.clone());
    stated.unwrap_or_else(|| DMatrix::identity(group.size(), group.size()))
}

/// The table of each parameter and group under `[changes]`, after its dotted key and the names of its parameters.
pub fn tables(table: &Node) -> impl Iterator<Item = (String, Vec<&str>, &Node)> {
    let lone = table
        .get("parameters")
        .entries()
        .iter()
        .map(|parameter| (format!("changes.parameters.{}", parameter.key), vec![&*parameter.key], &parameter.node));
    let grouped = table.get("groups").items().iter().enumerate().map(|(index, group)| {
        (
            format!("changes.groups.{index}"),
            group.get("parameters").items().iter().filter_map(Node::text).collect(),
            group,
        )
    });
    lone.chain(grouped)
}

/// The `counts` of each parameter and group, in the order of the groups.
fn all_counts(reader: &mut Reader, table: &Node, application: &Application) -> Vec<Counts> {
    let mut all = Vec::new();
    for (key, names, group_table) in tables(table) {
        let members = names.iter().filter_map(|name| application.catalog.parameter(name)).collect_vec();
        let Some(group) = application.groups.iter().position(|group| group.parameters == members) else { continue };
        let moves = counts(reader, group_table.get("counts"), &names.join(", "), application.groups[group].size());
        all.extend(moves.map(|moves| Counts { group, key, moves, certain_levels: Vec::new() }));
    }
    all.order_by_key(|counts| counts.group);
    all
}

fn counts(reader: &mut Reader, node: &Node, name: &str, size: usize) -> Option<DMatrix<f64>> {
    let Value::List(rows) = &node.value else { return None };
    if rows.len() != size || rows.iter().any(|row| matches!(&row.value, Value::List(cells) if cells.len() != size)) {
        let fix = format!("write {size} rows of {size} counts, stays included; row: from, column: to");
        reader.report(&node.span, format!("the counts do not fit the {size} levels of `{name}`"), fix);
        return None;
    }
    let entries = rows.iter().flat_map(Node::items).filter_map(Node::number).collect_vec();
    (entries.len() == size * size).then(|| DMatrix::from_row_slice(size, size, &entries))
}
