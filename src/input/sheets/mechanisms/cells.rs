//! Blank cells and lists, in a table of mechanisms.

use crate::input::text;

pub fn is_blank(cell: &str) -> bool {
    matches!(cell.to_lowercase().as_str(), "" | "-" | "–" | "—" | "none" | "nothing" | "n/a")
}

/// The items of a list such as `C, V` or `C + V`.
pub fn items(cell: &str) -> impl Iterator<Item = &str> {
    text::parts(cell, |sign| ",;+&\n".contains(sign))
        .flat_map(|(_, part)| part.split(" and "))
        .map(str::trim)
        .filter(|item| !is_blank(item))
}
