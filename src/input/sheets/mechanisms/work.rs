//! The columns that plans need: time to build, prerequisites, stacks and status. Rows and mechanisms are in one order.

use itertools::Itertools;

use super::cells::{is_blank, items};
use super::{Column, Reader, split_remark};
use crate::basics::error::Problem;
use crate::basics::limits;
use crate::basics::ordering::Ordered;
use crate::input::sheets::rows::{Row, folded};
use crate::input::sheets::work_cells::{is_in_use, is_unestimated, work_time};
use crate::input::toml::lookup::find_mechanism;
use crate::input::toml::prerequisites::circle_found;
use crate::model::catalog::Catalog;
use crate::model::units::listed;

/// The items of a list, where a mechanism's name such as `LFR+TR` stays whole.
fn names<'a>(catalog: &Catalog, cell: &'a str) -> Vec<&'a str> {
    let is_name = |text: &str| !text.is_empty() && catalog.mechanism(text).is_some();
    if is_name(cell) {
        return vec![cell];
    }
    let parts = cell.split([',', ';', '\n']).map(str::trim);
    parts.flat_map(|part| if is_name(part) { vec![part] } else { items(part).collect() }).collect()
}

fn places(catalog: &Catalog, cell: &str) -> Result<Vec<usize>, Problem> {
    names(catalog, cell).into_iter().unique().map(|name| find_mechanism(catalog, name)).collect()
}

impl Reader<'_> {
    fn heading(&self, column: Column) -> Option<&str> {
        Some(self.table.header().cell(self.positions[column as usize]?))
    }

    fn report(&mut self, row: &Row, column: Column, problem: Problem) {
        self.problems.push(self.table.locate(row, self.positions[column as usize].unwrap_or(0), problem));
    }

    /// The remark in a heading such as `Cost (k€)`.
    pub(super) fn cost_unit(&self) -> Option<String> {
        let (_, unit) = split_remark(self.heading(Column::Cost)?);
        Some(unit.replace(char::is_control, " ").trim().to_owned()).filter(|unit| !unit.is_empty())
    }

    pub(super) fn development_times(&mut self, rows: &[&Row], catalog: &mut Catalog, notes: &mut Vec<String>) {
        let Some(position) = self.positions[Column::DevelopmentTime as usize] else { return };
        let heading = self.table.header().cell(position).replace(char::is_control, " ");
        let (name, unit) = split_remark(&heading);
        // Effort is also given in points or in sizes, which are no time.
        if name == "effort" && rows.iter().all(|row| work_time(row.cell(position), unit).is_err()) {
            notes.push(format!(
                "`{heading}` holds no time, so it gives no development time. If its numbers are times, put their unit in the heading: `Effort (weeks)`."
            ));
            return;
        }
        let mut ranges = Vec::new();
        let mut unestimated = Vec::new();
        let mut is_effort = false;
        for (row, mechanism) in rows.iter().zip(&mut catalog.mechanisms) {
            if is_unestimated(row.cell(position)) {
                unestimated.push(mechanism.name.clone());
                continue;
            }
            let parse = |cell: &str| (!is_blank(cell)).then(|| work_time(cell, unit)).transpose();
            let Some(time) = self.read(row, Column::DevelopmentTime, parse).flatten() else { continue };
            mechanism.development_time = Some(time.hours);
            ranges.extend(time.is_range.then(|| format!("{} ({})", mechanism.name, row.cell(position))));
            is_effort |= time.is_effort;
        }
        if !unestimated.is_empty() {
            notes.push(format!(
                "No time is estimated for {}. A plan builds only what has a `development_time`.",
                listed(&unestimated, "and")
            ));
        }
        if !ranges.is_empty() {
            notes.push(format!("A range of time is taken at its upper end, for {}.", listed(&ranges, "and")));
        }
        notes.extend(is_effort.then(|| {
            format!("`{heading}` is taken as the time that one person needs; shorten `development_time` if several share the work.")
        }));
    }

    pub(super) fn prerequisites(&mut self, rows: &[&Row], catalog: &mut Catalog) {
        for (place, row) in rows.iter().enumerate() {
            let after = self.read(row, Column::After, |cell| places(catalog, cell));
            catalog.mechanisms[place].after = after.unwrap_or_default();
        }
        if let Some((place, message)) = circle_found(catalog) {
            let fix = "none of them could ever start; remove one of these dependencies";
            self.report(rows[place], Column::After, Problem::new(message, fix));
        }
    }

    /// Under `Stack`, rows with the same label are one stack, and so is a row with the mechanisms that it names.
    /// Under `Stacks with`, a row makes a pair with each, since nothing says that those work with each other.
    pub(super) fn stacks(&mut self, rows: &[&Row], catalog: &Catalog, notes: &mut Vec<String>) -> Vec<Vec<usize>> {
        let mut stacks = Vec::new();
        let mut labelled: Vec<(String, Vec<usize>)> = Vec::new();
        for (place, row) in rows.iter().enumerate() {
            let partners = self.read(row, Column::StacksWith, |cell| places(catalog, cell)).unwrap_or_default();
            stacks.extend(partners.into_iter().map(|partner| vec![place, partner]));
            let cell = self.read(row, Column::Stack, |cell| Ok(cell.to_owned())).unwrap_or_default();
            let mut members = vec![place];
            for name in names(catalog, &cell).into_iter().filter(|name| folded(name) != "no") {
                let known = labelled.iter().position(|(label, _)| label.to_lowercase() == name.to_lowercase());
                match (catalog.mechanism(name), known) {
                    (Some(member), _) => members.push(member),
                    (None, Some(known)) => labelled[known].1.push(place),
                    (None, None) => labelled.push((name.to_owned(), vec![place])),
                }
            }
            stacks.push(members);
        }
        for (label, members) in labelled {
            if let [alone] = members[..] {
                let name = &catalog.mechanisms[alone].name;
                notes.push(format!("Only {name} is in the stack `{label}`, so that makes no stack."));
            }
            stacks.push(members);
        }
        let in_order = |members: Vec<usize>| members.into_iter().ordered().dedup().collect_vec();
        let stacks = stacks.into_iter().map(in_order).filter(|members| members.len() > 1).unique().collect_vec();
        for members in &stacks {
            if let Some(&extra) = members.get(limits::STACK_MEMBERS) {
                let message =
                    format!("a stack has at most {} members, and this has {}", limits::STACK_MEMBERS, members.len());
                self.report(rows[extra], Column::Stack, Problem::new(message, "split it; several stacks may overlap"));
            }
        }
        stacks
    }

    /// A status that is blank or unknown is not in use, so that nothing unbuilt counts as protection.
    pub(super) fn in_use(&mut self, rows: &[&Row], catalog: &Catalog, notes: &mut Vec<String>) -> Option<Vec<usize>> {
        self.heading(Column::Status)?;
        let mut in_use = Vec::new();
        let mut unclear = Vec::new();
        for (place, (row, mechanism)) in rows.iter().zip(&catalog.mechanisms).enumerate() {
            let status =
                self.read(row, Column::Status, |cell| Ok(cell.replace(char::is_control, " "))).unwrap_or_default();
            match is_in_use(&status).filter(|_| !is_blank(&status)) {
                Some(is_in_use) => in_use.extend(is_in_use.then_some(place)),
                None if is_blank(&status) => unclear.push(format!("{} (blank)", mechanism.name)),
                None => unclear.push(format!("{} (`{status}`)", mechanism.name)),
            }
        }
        if !unclear.is_empty() {
            notes.push(format!(
                "The status is not clear for {}, and is taken as not in use. Write `in use` or `planned`, or correct the `use` line.",
                listed(&unclear, "and")
            ));
        }
        Some(in_use)
    }
}
