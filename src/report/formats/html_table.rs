//! A table on a page.

use itertools::Itertools;

use super::markup::{download, each, escape, marked};
use crate::basics::ordering::Ordered;
use crate::model::risk::RiskClass;
use crate::report::cell::Cell;
use crate::report::section::Table;

/// The rows of a table that a page shows, folded or not.
const SHOWN_ROWS: usize = 40;
/// The profile grid is shown whole up to this many rows.
const GRID_ROWS: usize = 128;
/// Up to this many, the rows that are not shown are all in the page, so that any column can be sorted.
const HELD_ROWS: usize = 1000;
/// In a larger grid the reasons are tooltips until a click, since cells that open make a page slow to load.
const OPENING_CELLS: usize = 600;
/// A longer table is folded.
const FOLDED_ROWS: usize = 12;
/// In bytes: a longer text wraps.
const LONG_TEXT: usize = 40;
/// In characters of a printed table: the width of the paper, and the padding of a cell.
const PRINTED_WIDTH: f64 = 100.0;
const PRINTED_PADDING: f64 = 1.5;
/// Sooner than shrink a table further, long names break at their underscores.
const LEAST_ZOOM: f64 = 0.75;

/// What a cell sorts by, unless that is its text. Risk classes sort by their gravity.
fn sort_value(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Text(text) => RiskClass::NAMES.iter().position(|name| name == text).map(|rank| rank as f64),
        _ => cell.value().filter(|value| !value.is_nan()).map(|value| value.clamp(f64::MIN, f64::MAX)),
    }
}

/// `shown` is markup.
fn cell(cell: &Cell, shown: &str, is_crowded: bool) -> String {
    let sorted_by = sort_value(cell).map_or(String::new(), |value| format!(" data-value=\"{value:e}\""));
    match cell {
        Cell::Explained(_, reasons, colour) => {
            let style = colour
                .map_or(String::new(), |colour| format!(" style=\"background:#{:06x}\"", colour.lightened(0.72).0));
            if is_crowded {
                let tooltip = reasons.iter().map(|reason| escape(&reason.replace('`', ""))).join("&#10;");
                return format!("<td{style} title=\"{tooltip}\">{shown}</td>");
            }
            let reasons = each("li", "li", reasons);
            format!("<td class=\"why\"{style}><details><summary>{shown}</summary><ul>{reasons}</ul></details></td>")
        }
        Cell::Text(_) if shown.len() > LONG_TEXT => format!("<td class=\"long\">{shown}</td>"),
        Cell::Text(_) => format!("<td{sorted_by}>{shown}</td>"),
        _ => format!("<td class=\"number\"{sorted_by}>{shown}</td>"),
    }
}

/// The positions of the rows that a page holds: those that it shows, and those that sorting could bring into view. In
/// a very long table these are the rows at both ends of each column of numbers.
fn held_rows(table: &Table, shown_count: usize) -> Vec<usize> {
    if table.rows.len() <= HELD_ROWS {
        return (0..table.rows.len()).collect();
    }
    let mut held = (0..shown_count).collect_vec();
    for column in 0..table.columns.len() {
        let valued = table.rows.iter().enumerate().filter_map(|(row, cells)| Some((row, sort_value(&cells[column])?)));
        let rising = valued.ordered_by(|(_, value), (_, other)| value.total_cmp(other)).collect_vec();
        let ends = rising.iter().take(shown_count).chain(rising.iter().rev().take(shown_count));
        held.extend(ends.map(|(row, _)| *row));
    }
    held.into_iter().ordered().dedup().collect()
}

/// By how much the table must shrink to fit the paper, if lines break only at these characters.
fn printed_zoom(table: &Table, rows: &[Vec<Cell>], breaks: &[char]) -> f64 {
    let longest_word = |text: &String| text.split_inclusive(breaks).map(|word| word.chars().count()).max().unwrap_or(0);
    let texts = table.shown(rows);
    let width = |(column, heading): (usize, &String)| {
        let unbroken = |row: &Vec<String>| {
            if table.is_numeric(column) { row[column].chars().count() } else { longest_word(&row[column]) }
        };
        texts.iter().map(unbroken).fold(longest_word(heading), usize::max) as f64 + PRINTED_PADDING
    };
    (PRINTED_WIDTH / table.headings().iter().enumerate().map(width).sum::<f64>()).min(1.0)
}

fn header(table: &Table, marked: impl Fn(&str) -> String) -> String {
    let heading = |(column, name): (usize, &String)| {
        let class = if table.is_numeric(column) { " class=\"number\"" } else { "" };
        let can_sort = table.rows.len() <= HELD_ROWS || table.rows.iter().any(|row| sort_value(&row[column]).is_some());
        format!("<th scope=\"col\"{class}{}>{}</th>", if can_sort { "" } else { " data-unsorted=\"\"" }, marked(name))
    };
    table.headings().iter().enumerate().map(heading).join("")
}

fn grid(table: &Table) -> String {
    let (shown, rest) = table.head(if table.is_grid() { GRID_ROWS } else { SHOWN_ROWS });
    let held = held_rows(table, shown.len()).into_iter().map(|row| table.rows[row].clone()).collect_vec();
    let is_crowded = shown.len() * table.columns.len() > OPENING_CELLS;
    let breaks: &[char] = if printed_zoom(table, shown, &[' ']) < LEAST_ZOOM { &[' ', '_'] } else { &[' '] };
    let marked = |text: &str| if breaks.contains(&'_') { marked(text).replace('_', "_<wbr/>") } else { marked(text) };
    let bold = |text: &str, is_best| if is_best { format!("<strong>{}</strong>", marked(text)) } else { marked(text) };
    let mut body = String::new();
    for (place, (cells, texts)) in held.iter().zip(table.shown_marked(&held, bold)).enumerate() {
        let cells = cells.iter().zip(texts).map(|(content, text)| cell(content, &text, is_crowded)).join("");
        body += &format!("<tr{}>{cells}</tr>\n", if place < shown.len() { "" } else { " hidden=\"\"" });
    }
    let zoom = printed_zoom(table, shown, breaks);
    let style = if zoom < 1.0 { format!(" style=\"--printed-zoom:{zoom:.2}\"") } else { String::new() };
    format!(
        "<div class=\"scroll\" id=\"table-{}\" tabindex=\"0\"><table aria-label=\"{}\"{style}>\n<thead><tr>{}</tr></thead>\n\
         <tbody>\n{body}</tbody></table></div>\n{}",
        table.id,
        escape(&table.title),
        header(table, marked),
        each("p class=\"rest\"", "p", rest),
    )
}

fn title(table: &Table) -> String {
    escape(&table.title) + if table.best.is_empty() { "" } else { " (the best of each column is in bold)" }
}

/// With no fold and no link.
pub fn bare_table(table: &Table) -> String {
    format!("<h4>{}</h4>\n{}", title(table), grid(table))
}

pub fn table(table: &Table) -> String {
    let link = format!("<p class=\"files\">{}</p>\n", download(&format!("tables/{}.csv", table.id), "CSV"));
    if table.rows.len() <= FOLDED_ROWS {
        return bare_table(table) + &link;
    }
    let label = format!("{} ({} rows)", title(table), table.rows.len());
    format!("<details class=\"fold\"><summary>{label}</summary>\n{}{link}</details>\n", grid(table))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_very_long_table_keeps_the_rows_at_both_ends_of_each_column() {
        // 7 and 5000 have no common factor, so each value comes once.
        let rows = (0..5000).map(|row| vec![Cell::Whole(row * 7 % 5000)]).collect();
        let table = Table::new("long", "", vec!["Value".to_owned()], rows);
        let values = held_rows(&table, SHOWN_ROWS).into_iter().map(|row| row * 7 % 5000).collect_vec();
        assert!((0..40).chain(4960..5000).all(|value| values.contains(&value)) && values.len() <= 120);
    }
}
