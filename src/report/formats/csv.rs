//! CSV in full precision: times in hours, rates per hour, shares as fractions.

use itertools::Itertools;

use crate::report::cell::Cell;
use crate::report::section::Table;

/// A spreadsheet would run text that starts like a formula.
fn defused(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.to_owned() }
}

fn field(cell: &Cell) -> String {
    match (cell, cell.value()) {
        (Cell::Blank, _) => String::new(),
        (Cell::Whole(count), _) => count.to_string(),
        (_, Some(value)) if value.is_nan() => String::new(),
        (_, Some(value)) => format!("{value:?}"),
        (_, None) => defused(&cell.shown()),
    }
}

fn unit(cell: &Cell) -> &'static str {
    match cell {
        Cell::Duration(_) | Cell::Span(_) => "h",
        Cell::Rate(_) => "1/h",
        _ => "",
    }
}

pub fn line(fields: impl IntoIterator<Item = String>) -> String {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    // Writing to memory cannot fail.
    writer.write_record(fields).ok();
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

pub fn row(cells: &[Cell]) -> String {
    line(cells.iter().map(field))
}

pub fn table(table: &Table) -> String {
    let units = (0..table.columns.len())
        .map(|column| {
            table
                .rows
                .iter()
                .map(|row| &row[column])
                .filter(|cell| cell.value().is_some())
                .map(unit)
                .unique()
                .collect_vec()
        })
        .collect_vec();
    let heading = |(name, units): (&String, &Vec<&str>)| match units[..] {
        [unit] if !unit.is_empty() => format!("{} ({unit})", defused(name)),
        _ => defused(name),
    };
    // Where a column mixes units, a further column gives each row's.
    let mixed = units.iter().position(|units| units.len() > 1);
    let last_headings = [mixed.map(|_| "Unit"), table.weights.map(|_| "Weights")].into_iter().flatten();
    let header = line(table.columns.iter().zip(&units).map(heading).chain(last_headings.map(str::to_owned)));
    let rows = table.rows.iter().map(|row| {
        let last = [mixed.map(|column| unit(&row[column])), table.weights_name()].into_iter().flatten();
        line(row.iter().map(field).chain(last.map(str::to_owned)))
    });
    [header].into_iter().chain(rows).collect()
}
