//! What declared composites inherit from their parts.

use itertools::Itertools;

use super::document::{Node, Reader, Value};
use super::lookup::find_mechanism;
use crate::model::catalog::{Catalog, Mechanism};

/// `tables` are those of the catalog's mechanisms.
pub fn compose(reader: &mut Reader, catalog: Catalog, tables: &[Node]) -> Catalog {
    let mut composer = Composer { reader, catalog, tables, is_done: vec![false; tables.len()], path: Vec::new() };
    for mechanism in 0..tables.len() {
        composer.compose(mechanism);
    }
    composer.catalog
}

/// Fills in what composites inherit, parts first.
struct Composer<'a> {
    reader: &'a mut Reader,
    catalog: Catalog,
    tables: &'a [Node],
    is_done: Vec<bool>,
    path: Vec<usize>,
}

impl Composer<'_> {
    fn compose(&mut self, index: usize) {
        let table = &self.tables[index];
        let list = self.tables[index].get("composes");
        if self.is_done[index] || !matches!(list.value, Value::List(_)) {
            return;
        }
        if list.items().is_empty() {
            self.reader.report(&list.span, "`composes` is empty", "name the parts, or remove the key");
        }
        self.reader.distinct("part", list.items());
        self.path.push(index);
        let mut parts = Vec::new();
        for item in list.items() {
            let Some(part) =
                item.text().and_then(|name| self.reader.keep(&item.span, find_mechanism(&self.catalog, name)))
            else {
                continue;
            };
            if let Some(start) = self.path.iter().position(|other| *other == part) {
                let cycle = self.path[start..]
                    .iter()
                    .chain([&part])
                    .map(|index| &self.catalog.mechanisms[*index].name)
                    .join(" → ");
                self.reader.report(
                    &item.span,
                    format!("the composites form a cycle: {cycle}"),
                    "a composite cannot be one of its own parts",
                );
                continue;
            }
            self.compose(part);
            parts.push(self.catalog.mechanisms[part].clone());
        }
        self.path.pop();
        self.is_done[index] = true;
        self.inherit(index, table, &parts);
    }

    fn inherit(&mut self, index: usize, table: &Node, parts: &[Mechanism]) {
        let mut composite = self.catalog.mechanisms[index].clone();
        let inherited = self.catalog.composite(&parts.iter().collect_vec());
        let mut must_state = |key: &str, reason: &str| {
            self.reader.report(
                &table.get("composes").span,
                format!("`{}` must state `{key}`: {reason}", composite.name),
                format!("add `{key}` to the composite"),
            );
        };
        if !table.get("tolerates").is_given() && inherited.highest_levels.is_none() {
            must_state("tolerates", "one of its parts gives a formula");
        }
        if !table.get("replicas").is_given() && !parts.iter().filter_map(|part| part.replicas).all_equal() {
            must_state("replicas", "its parts disagree");
        }
        let is_stated = table.get("replicas").is_given() || table.get("quorum").is_given();
        if !is_stated && !parts.iter().filter_map(Mechanism::redundancy).map(|(quorum, _)| quorum).all_equal() {
            must_state("quorum", "its parts disagree");
        }
        if !table.get("coverage").is_given()
            && parts
                .iter()
                .flat_map(|part| &part.coverage)
                .any(|(fault, coverage)| inherited.coverage[fault] != *coverage)
        {
            must_state("coverage", "its parts disagree");
        }
        if !table.get("requires").is_given() {
            composite.requires = inherited.requires;
            composite.inherits_from = parts.iter().filter_map(|part| self.catalog.mechanism(&part.name)).collect();
        }
        if !table.get("tolerates").is_given() {
            composite.tolerates = inherited.tolerates;
            composite.highest_levels = inherited.highest_levels;
        }
        if !table.get("replicas").is_given() {
            composite.replicas = inherited.replicas;
            composite.quorum = composite.quorum.or(inherited.quorum);
        }
        if !table.get("coverage").is_given() {
            composite.coverage = inherited.coverage;
        }
        if !table.get("needs").is_given() {
            composite.needs = inherited.needs;
            composite.affordable = inherited.affordable;
        }
        composite.parts_cost = inherited.parts_cost;
        self.catalog.mechanisms[index] = composite;
    }
}
