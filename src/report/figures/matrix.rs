//! A matrix of one-character marks. Its cells are narrow, which leaves the width to whole names.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Swatch};
use super::plot::Matrix;
use super::room::Room;
use crate::report::theme::{INK, KEY_SIZE, LINE_HEIGHT};

/// In pixels. The narrowest cell holds one letter.
const NARROWEST_CELL: f64 = 11.0;
const WIDEST_CELL: f64 = 96.0;
/// In pixels. A longer heading is not set upright.
const LONGEST_UPRIGHT: f64 = 84.0;
const MOST_HEADING_LINES: usize = 5;
/// Of the width: what the cells always leave to the names of the rows.
const LEAST_NAME_SHARE: f64 = 0.15;
/// In pixels: 7 pt, for names that would otherwise wrap.
const SMALLEST_TYPE: f64 = 7.0 * 96.0 / 72.0;
/// Between the names and the cells.
const GAP: f64 = 5.0;
/// Of a line, to the size of its type.
const LEADING: f64 = 1.25;

/// From the top down: the headings, each group of rows, the legend, and the key to lettered columns.
pub fn draw(canvas: &mut Canvas, matrix: &Matrix, room: Room) {
    let pen = if canvas.is_narrow() { Pen { size: KEY_SIZE, ..canvas.pen(INK) } } else { canvas.pen(INK) };
    let full = canvas.right() - canvas.margin - GAP;
    let most_columns = ((1.0 - LEAST_NAME_SHARE) * full / NARROWEST_CELL) as usize;
    let most_columns = most_columns.min(letters().count());
    let columns = &matrix.columns[..matrix.columns.len().min(most_columns).min(room.most_rows)];
    let rows = &matrix.rows[..matrix.rows.len().min(room.most_rows)];
    let name_room = full - NARROWEST_CELL * columns.len() as f64;
    let is_tight = canvas.is_narrow() && pen.widest(rows.iter().map(|row| &row.name)) > name_room;
    let pen = if is_tight { Pen { size: canvas.by_style(SMALLEST_TYPE, KEY_SIZE), ..pen } } else { pen };
    let widest_name = pen.widest(rows.iter().map(|row| &row.name));
    let widest_group = Pen { is_bold: true, ..pen }.widest(rows.iter().map(|row| &row.group));
    let name_width = widest_name.max(widest_group).min(name_room);
    let left = canvas.margin + name_width + GAP;
    let cell_width = ((canvas.right() - left) / columns.len() as f64).min(WIDEST_CELL);
    let x = |column: usize| left + cell_width * column as f64;

    canvas.caption(&matrix.column_title, (left, x(columns.len())));
    let key = draw_headings(canvas, columns, left, cell_width, pen);
    let line_height = LEADING * pen.size;
    let padding = if canvas.is_narrow() { 1.0 } else { 7.0 };
    for group in rows.chunk_by(|row, next| row.group == next.group) {
        canvas.paragraph(&group[0].group, Pen { is_bold: true, ..pen });
        for row in group {
            let name = pen.wrap(&row.name, name_width, usize::MAX);
            let top = canvas.bottom;
            canvas.bottom += line_height * name.len() as f64 + padding;
            let bottom = canvas.bottom;
            for (index, line) in name.iter().enumerate() {
                canvas.text((canvas.margin, top + padding / 2.0 + line_height * (index as f64 + 0.5)), line, pen);
            }
            for (column, (colour, mark)) in row.cells[..columns.len()].iter().enumerate() {
                canvas.rectangle([x(column) + 0.5, top + 0.5, x(column + 1) - 0.5, bottom - 0.5], *colour);
                let middle = (x(column) + cell_width / 2.0, (top + bottom) / 2.0);
                canvas.text(middle, mark, Pen { colour: colour.ink(), ..pen.centred() });
            }
        }
    }

    let cells = || rows.iter().flat_map(|row| &row.cells[..columns.len()]);
    let drawn = matrix.legend.iter().filter(|(colour, _)| cells().any(|(drawn, _)| drawn == colour));
    canvas.legend(&drawn.map(|(colour, name)| (Swatch::Box(*colour, *colour), name.clone())).collect_vec());
    canvas.key(&key);
    let counts = [(rows.len(), matrix.rows.len(), "rows"), (columns.len(), matrix.columns.len(), "columns")];
    let partial = counts.iter().filter(|(shown, all, _)| shown < all);
    let partial = partial.map(|(shown, all, what)| format!("{shown} of {all} {what}")).join(" and ");
    if !partial.is_empty() {
        canvas.footnote(&format!("The first {partial}; the table has all."));
    }
}

/// Not numbers, which in the cells are levels.
fn letters() -> impl Iterator<Item = char> {
    ('A'..='Z').chain('a'..='z')
}

/// Level if their words fit, upright if they are short, and otherwise letters, whose key is returned.
fn draw_headings(canvas: &mut Canvas, names: &[String], left: f64, width: f64, pen: Pen) -> Vec<(String, String)> {
    let x = |column: usize| left + width * (column as f64 + 0.5);
    let wrapped = names.iter().map(|name| pen.wrap(name, width - 4.0, usize::MAX)).collect_vec();
    let line_count = wrapped.iter().map(Vec::len).max().unwrap_or(1);
    if line_count <= MOST_HEADING_LINES && names.iter().all(|name| pen.holds_words(name, width - 4.0)) {
        canvas.bottom += LINE_HEIGHT * line_count as f64;
        for (column, lines) in wrapped.iter().enumerate() {
            canvas.lines((x(column), canvas.bottom - LINE_HEIGHT * lines.len() as f64 / 2.0), lines, pen.centred());
        }
        return Vec::new();
    }
    if pen.widest(names) <= LONGEST_UPRIGHT {
        canvas.bottom += pen.widest(names) + 2.0;
        for (column, name) in names.iter().enumerate() {
            canvas.text((x(column), canvas.bottom), name, Pen { is_upright: true, ..pen });
        }
        return Vec::new();
    }
    let key = letters().map(String::from).zip(names.iter().cloned()).collect_vec();
    for (column, (letter, _)) in key.iter().enumerate() {
        canvas.text((x(column), canvas.bottom + LINE_HEIGHT / 2.0), letter, pen.centred());
    }
    canvas.bottom += LINE_HEIGHT;
    key
}
