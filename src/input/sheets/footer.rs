//! What people write under a table: totals, notes and spare rows.

use itertools::Itertools;

use super::rows::Row;
use crate::model::units::listed_first;

const TOTALS: &str = "total totals totaux subtotal sum somme summe gesamt gesamtergebnis ergebnis count average mean moyenne 合計 合计 总计";
const REMARKS: &str = "source sources note notes nb legend key remark remarks remarque légende quelle hinweis";
const QUOTED_CHARACTERS: usize = 30;

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').contains(&word.to_lowercase().as_str())
}

/// `Total`, `Grand total` or `Sum of costs`.
pub fn says_total(cell: &str) -> bool {
    cell.split(|sign: char| !sign.is_alphanumeric()).take(2).any(|word| is_among(TOTALS, word))
}

/// `Source: …`, `Notes:` or `* …`.
pub fn says_remark(cell: &str) -> bool {
    cell.starts_with(['*', '†']) || cell.split_once(':').is_some_and(|(label, _)| is_among(REMARKS, label.trim()))
}

/// Whether an empty row lies between two rows that follow each other. A quoted cell of a CSV file may take several lines.
pub fn has_gap(above: &Row, below: &Row) -> bool {
    let breaks = above.cells.iter().filter(|_| !above.spans.is_empty()).map(|cell| cell.matches('\n').count());
    below.number > above.number + 1 + breaks.sum::<usize>()
}

/// As in "row 8 (`Total`) and row 9 (`Source: …`)", each with the cell in `column`, or else its first text.
pub fn cited(rows: &[&Row], column: Option<usize>) -> String {
    let cite = |row: &&Row| {
        let mut cells = column.map(|column| row.cell(column)).into_iter().chain(row.cells.iter().map(String::as_str));
        let text = cells.find(|cell| !cell.is_empty()).unwrap_or_default().replace(char::is_control, " ");
        let start: String = text.chars().take(QUOTED_CHARACTERS).collect();
        format!("row {} (`{start}{}`)", row.number, if start.len() < text.len() { "…" } else { "" })
    };
    listed_first(&rows.iter().map(cite).collect_vec())
}

pub fn note(rows: &[&Row]) -> Option<String> {
    (!rows.is_empty()).then(|| format!("Passed over as totals, notes or spare rows: {}.", cited(rows, None)))
}
