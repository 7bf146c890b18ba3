//! Reads `after`: the mechanisms that must be in use before work on another starts.

use itertools::Itertools;

use super::document::{Node, Reader};
use super::lookup::declared_places;
use crate::model::catalog::Catalog;

/// `tables` are those of the declared mechanisms.
pub fn read(reader: &mut Reader, catalog: &mut Catalog, tables: &[Node]) {
    for (place, table) in tables.iter().enumerate() {
        catalog.mechanisms[place].after = declared_places(reader, catalog, table.get("after"));
    }
    if let Some((place, message)) = circle_found(catalog) {
        let fix = "none of them could ever start; remove one of these from an `after`";
        reader.report(&tables[place].get("after").span, message, fix);
    }
}

/// The place of a mechanism that waits for itself, and a message that says through which.
pub fn circle_found(catalog: &Catalog) -> Option<(usize, String)> {
    let circle = circle(catalog)?;
    let names = circle.iter().map(|place| &catalog.mechanisms[*place].name).join(" → ");
    Some((circle[0], format!("the mechanisms wait for each other in a circle: {names}")))
}

/// Takes away the mechanisms that wait for nothing left. Each that remains waits for another that does, so a walk
/// along them comes back to one. The circle starts and ends with that one.
fn circle(catalog: &Catalog) -> Option<Vec<usize>> {
    let mut is_left = vec![true; catalog.mechanisms.len()];
    let awaited =
        |place: usize, is_left: &[bool]| catalog.mechanisms[place].after.iter().copied().find(|other| is_left[*other]);
    loop {
        let free =
            (0..is_left.len()).filter(|place| is_left[*place] && awaited(*place, &is_left).is_none()).collect_vec();
        if free.is_empty() {
            break;
        }
        for place in free {
            is_left[place] = false;
        }
    }
    let mut walk = vec![is_left.iter().position(|is_left| *is_left)?];
    loop {
        let next = awaited(walk[walk.len() - 1], &is_left)?;
        let start = walk.iter().position(|place| *place == next);
        walk.push(next);
        if let Some(start) = start {
            return Some(walk.split_off(start));
        }
    }
}
