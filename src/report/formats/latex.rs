//! LaTeX tables that need no package.

use itertools::Itertools;

use super::latex_text::escape;
use crate::report::cell::Cell;
use crate::report::section::Table;

/// A longer table goes on in another float.
const LINES_PER_FLOAT: f64 = 38.0;
/// About as many digits as the text width holds in small type.
const LINE_DIGITS: f64 = 75.0;
/// The same in the next smaller type.
const FOOTNOTE_DIGITS: f64 = 1.08 * LINE_DIGITS;
const NARROWEST_TEXT: f64 = 17.0;

fn field(cell: &Cell) -> String {
    let shown = cell.shown();
    let (number, unit) = shown.split_at(shown.find([' ', '/']).unwrap_or(shown.len()));
    match (cell.value().filter(|value| value.is_finite()), number.split_once('e')) {
        (None, _) => escape(&shown),
        (_, Some((mantissa, exponent))) => {
            format!("${mantissa}\\times10^{{{exponent}}}${}", escape(unit).replace(' ', "\\,"))
        }
        (_, None) => format!("${number}${}", escape(unit).replace(' ', "\\,")),
    }
}

/// About the width of a text, in digits.
fn width(text: &str) -> f64 {
    text.chars().map(|character| if character.is_uppercase() { 1.45 } else { 1.0 }).sum()
}

/// With a place to break after each sign within a long name.
fn breakable(text: &str) -> String {
    text.split_inclusive(['_', '.', '+', '/']).map(escape).join("\\allowbreak{}")
}

/// A column takes its natural width, so that nothing overlaps, unless it is long text, which wraps.
struct Column {
    width: f64,
    wraps: bool,
    is_numeric: bool,
}

impl Column {
    fn new(table: &Table, index: usize) -> Self {
        // A power of ten takes about two digits more than its `e`.
        let of_cell = |cell: &Cell| width(&cell.shown()) + if field(cell).contains("\\times10") { 2.0 } else { 0.0 };
        let cells = table.rows.iter().map(|row| of_cell(&row[index]));
        let width = cells.chain(heading_lines(&table.columns[index]).map(width)).fold(0.0, f64::max);
        Self { width, wraps: false, is_numeric: table.is_numeric(index) }
    }

    fn specification(&self) -> String {
        match self {
            Self { wraps: true, width, .. } => format!("p{{{:.1}em}}", width / 2.0),
            Self { is_numeric: true, .. } => "r".to_owned(),
            _ => "l".to_owned(),
        }
    }

    fn heading(&self, name: &str, is_stacked: bool) -> String {
        let (side, lines) =
            (if self.is_numeric { 'r' } else { 'l' }, heading_lines(name).map(|line| escape(line.trim())));
        match lines.collect_vec() {
            lines if is_stacked && lines.len() > 1 => {
                format!("\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{}\\end{{tabular}}", lines.join("\\\\"))
            }
            _ => escape(name),
        }
    }
}

/// Word by word, if the heading is long.
fn heading_lines(name: &str) -> impl Iterator<Item = &str> {
    name.split_inclusive(move |character| name.len() > 10 && matches!(character, ' ' | '.'))
}

pub fn table(table: &Table, caption: &str) -> String {
    let mut columns = (0..table.columns.len()).map(|index| Column::new(table, index)).collect_vec();
    let natural = columns.iter().zip(&table.columns).map(|(column, name)| column.width.max(width(name)) + 2.6);
    let is_wide = natural.sum::<f64>() > LINE_DIGITS;
    let total = |columns: &[Column]| columns.iter().map(|column| column.width + 1.5).sum::<f64>();
    while is_wide && total(&columns) > FOOTNOTE_DIGITS {
        let texts = columns.iter_mut().filter(|column| !column.is_numeric && column.width > NARROWEST_TEXT);
        let Some(widest) = texts.max_by(|a, b| a.width.total_cmp(&b.width)) else { break };
        (widest.width, widest.wraps) = (0.97 * widest.width, true);
    }
    let size = match is_wide {
        false => "\\small",
        true if total(&columns) > FOOTNOTE_DIGITS => "\\scriptsize\\setlength{\\tabcolsep}{3pt}",
        true => "\\footnotesize\\setlength{\\tabcolsep}{3pt}",
    };

    let line = |row: &Vec<Cell>| {
        let entry = |(cell, column): (&Cell, &Column)| match column.wraps {
            true => format!("\\raggedright {}", breakable(&cell.shown())),
            false => field(cell),
        };
        let heights = row.iter().zip(&columns).filter(|(_, column)| column.wraps);
        let height =
            heights.map(|(cell, column)| (1.2 * width(&cell.shown()) / column.width).ceil()).fold(1.0, f64::max);
        (format!("{} \\tabularnewline\n", row.iter().zip(&columns).map(entry).join(" & ")), height)
    };
    let bodies =
        table.rows.iter().map(line).coalesce(|(body, used), (row, height)| match used + height <= LINES_PER_FLOAT {
            true => Ok((body + &row, used + height)),
            false => Err(((body, used), (row, height))),
        });
    let specification = columns.iter().map(Column::specification).join("");
    let header = columns.iter().zip(&table.columns).map(|(column, name)| column.heading(name, is_wide)).join(" & ");
    let float = |(index, (body, _)): (usize, (String, f64))| {
        let caption = escape(caption) + if index > 0 { " (continued)" } else { "" };
        let label = if index > 0 { String::new() } else { format!("\\label{{tab:{}}}", table.id) };
        // LaTeX holds only so many floats at a time.
        let flush = if index % 10 == 9 { "\\clearpage\n" } else { "" };
        // The box centres a table that is still wider than the text.
        format!(
            "\\begin{{table}}[htbp]\n\\caption{{{caption}}}{label}\\smallskip\n{size}\\renewcommand{{\\arraystretch}}{{1.15}}\n\\makebox[\\linewidth]{{\\begin{{tabular}}{{{specification}}}\n\
             \\hline\n{header} \\tabularnewline\n\\hline\n{body}\\hline\n\\end{{tabular}}}}\n\\end{{table}}\n{flush}"
        )
    };
    bodies.enumerate().map(float).join("\n")
}
