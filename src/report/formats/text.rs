//! Text for the terminal.

use comfy_table::{CellAlignment, ContentArrangement, ContentLineStyle, LineStyle, TableStyle};
use itertools::Itertools;

use crate::report::section::{Section, Table};

const WIDTH: u16 = 120;
const ROWS: usize = 130;
const STYLE: TableStyle = TableStyle::new()
    .header_lines(ContentLineStyle::none().junction(' '))
    .header_separator(LineStyle::none().fill('─').junction(' '))
    .content_lines(ContentLineStyle::none().junction(' '));

pub fn table(table: &Table) -> String {
    let marks = if table.best.is_empty() { "" } else { " (* is the best of its column)" };
    format!("{}{marks}\n{}", table.title, grid(table))
}

/// A table without its title.
pub fn grid(table: &Table) -> String {
    let (rows, rest) = table.head(ROWS);
    let mut grid = comfy_table::Table::new();
    let starred = |text: &str, is_best: bool| if is_best { format!("*{text}") } else { text.to_owned() };
    grid.load_style(STYLE).set_header(table.headings()).add_rows(table.shown_marked(rows, starred));
    // With many columns, wrapping would leave a letter or two to each.
    if table.columns.len() <= 9 {
        grid.set_content_arrangement(ContentArrangement::Dynamic).set_width(WIDTH);
    }
    for (index, column) in grid.column_iter_mut().enumerate() {
        column.set_padding((0, 1));
        column.set_cell_alignment(if table.is_numeric(index) { CellAlignment::Right } else { CellAlignment::Left });
    }
    let rest = rest.map_or(String::new(), |rest| format!("{rest} Use --format csv --table {}.\n", table.id));
    format!("{}\n{rest}", grid.trim_fmt())
}

pub fn section(section: &Section) -> String {
    let headline = section.headline.iter().map(|sentence| format!("{sentence}\n")).join("");
    [headline].into_iter().chain(section.shown_tables().map(table)).filter(|part| !part.is_empty()).join("\n")
}
