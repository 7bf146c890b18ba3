//! The numbers that a figure draws, as a table. Like every CSV file, it has times in hours and shares as fractions.

use itertools::Itertools;

use super::plot::{Axis, Bars, Block, Fill, Graph, Grid, Lines, Plot, RegionMap, Stroke};
use crate::model::units::YEAR;
use crate::report::cell::{Cell, optional, text};

/// Headings, and rows.
pub type Data = (Vec<String>, Vec<Vec<Cell>>);

/// The label of an axis, with the unit of its values in place of the one that it shows.
fn heading(axis: &Axis) -> String {
    let name = axis.label.rsplit_once(" (").map_or(axis.label.as_str(), |(name, _)| name);
    match axis.unit {
        1.0 => axis.label.clone(),
        0.01 => name.to_owned(),
        unit if unit == 1.0 / YEAR => format!("{name} (1/h)"),
        _ => format!("{name} (h)"),
    }
}

fn number(value: f64) -> Cell {
    Cell::Factor(value)
}

fn headings<const N: usize>(names: [&str; N]) -> Vec<String> {
    names.map(str::to_owned).into()
}

fn of_bars(bars: &Bars) -> Data {
    let measure = heading(&bars.axis);
    let mut columns = headings(["Row"]);
    match &bars.series[..] {
        [] => columns.push(measure),
        series => columns.extend(series.iter().map(|name| format!("{measure}: {name}"))),
    }
    let value_count = columns.len() - 1;
    columns.extend(headings(["From", "To", "Second from", "Second to"]));
    let rows = bars.rows.iter().map(|bar| {
        let values = (0..value_count).map(|series| optional(number, bar.values.get(series).and_then(Cell::value)));
        let intervals = [bar.interval, bar.second_interval];
        let ends = intervals.into_iter().flat_map(|ends| [ends.map(|(low, _)| low), ends.map(|(_, high)| high)]);
        [text(&bar.label)].into_iter().chain(values).chain(ends.map(|end| optional(number, end))).collect()
    });
    (columns, rows.collect())
}

/// One row for each point. A band, a lane or a strip has a last column for the end of its range.
fn of_lines(lines: &Lines) -> Data {
    let mut rows = Vec::new();
    for series in &lines.series {
        let drawn_as = match series.stroke {
            Stroke::Solid | Stroke::Dashed => "line",
            Stroke::Steps => "steps",
            Stroke::Marks(_) => "marks",
        };
        rows.extend(series.points.iter().map(|(x, y)| {
            vec![
                text(series.full_name.as_ref().unwrap_or(&series.name)),
                text(drawn_as),
                number(*x),
                number(*y),
                Cell::Blank,
            ]
        }));
    }
    for band in lines.band.iter() {
        rows.extend(
            band.points
                .iter()
                .map(|(x, low, high)| vec![text(&band.name), text("band"), number(*x), number(*low), number(*high)]),
        );
    }
    let range = |name: &str, kind: &str, from: f64, to: f64| {
        vec![text(name), text(kind), number(from), Cell::Blank, number(to)]
    };
    for lane in &lines.lanes {
        rows.extend(
            lane.spans.iter().map(|(from, to, name, _)| range(&format!("{}: {name}", lane.label), "lane", *from, *to)),
        );
    }
    for strip in &lines.strips {
        rows.extend(strip.ranges.iter().map(|(from, to)| range(&strip.label, "strip", *from, *to)));
    }
    (headings(["Series", "Drawn as", &heading(&lines.x), &heading(&lines.y), "Up to"]), rows)
}

/// One row for each cell of a grid.
fn by_cell(columns: [&str; 3], rows: &[Cell], across: &[Cell], cell: impl Fn(usize, usize) -> Cell) -> Data {
    let places = (0..rows.len()).cartesian_product(0..across.len());
    (
        headings(columns),
        places.map(|(row, column)| vec![rows[row].clone(), across[column].clone(), cell(row, column)]).collect(),
    )
}

fn texts(names: &[String]) -> Vec<Cell> {
    names.iter().map(text).collect()
}

fn numbers(values: &[f64]) -> Vec<Cell> {
    values.iter().copied().map(number).collect()
}

fn of_grid(grid: &Grid) -> Data {
    let or = |title: &str, default: &str| if title.is_empty() { default.to_owned() } else { title.to_owned() };
    let value = if let Fill::Heat(_, axis) = &grid.fill { heading(axis) } else { "Cell".to_owned() };
    let cell = |row: usize, column: usize| match &grid.fill {
        Fill::Heat(values, _) => number(values[row][column]),
        Fill::Named(cells, _) | Fill::Numbers(cells, ..) => {
            let (_, name) = &cells[row][column];
            text(name)
        }
    };
    by_cell(
        [&or(&grid.row_title, "Row"), &or(&grid.column_title, "Column"), &value],
        &texts(&grid.rows),
        &texts(&grid.columns),
        cell,
    )
}

fn of_regions(map: &RegionMap) -> Data {
    let best = |row: usize, column: usize| text(&map.regions[map.points[row][column].region].name);
    by_cell([&heading(&map.y), &heading(&map.x), "Best"], &numbers(&map.rows), &numbers(&map.columns), best)
}

fn of_graphs(graphs: &[Graph]) -> Data {
    let mut rows = Vec::new();
    for graph in graphs {
        let name = |node: usize| {
            let (name, ..) = &graph.nodes[node];
            text(name)
        };
        rows.extend(
            graph.edges.iter().map(|(from, to, label)| vec![text(&graph.caption), name(*from), name(*to), text(label)]),
        );
    }
    (headings(["Diagram", "From", "To", "Label"]), rows)
}

fn members(block: &Block) -> Vec<Vec<Cell>> {
    let rule = if block.is_series {
        "series"
    } else if block.rule.is_empty() {
        "parallel"
    } else {
        &block.rule
    };
    let direct = block.members.iter().map(|member| vec![text(&block.name), text(rule), text(&member.name)]);
    direct.chain(block.members.iter().flat_map(members)).collect()
}

impl Plot {
    pub fn data(&self) -> Data {
        match self {
            Self::Bars(bars) => of_bars(&bars.shown()),
            Self::Lines(lines) => of_lines(lines),
            Self::Grid(grid) => of_grid(grid),
            Self::Regions(map) => of_regions(map),
            Self::Graphs(graphs) | Self::Columns(graphs) => of_graphs(graphs),
            Self::Blocks(block) => (headings(["Block", "Rule", "Member"]), members(block)),
            Self::Map(map) => {
                let columns = [&map.y, &map.x, &map.measure].map(heading);
                let value = |row: usize, column: usize| number(map.values[row][column]);
                by_cell(columns.each_ref().map(String::as_str), &numbers(&map.rows), &numbers(&map.columns), value)
            }
            Self::Swings(swings) => {
                let measure = heading(&swings.axis);
                let rows = swings.shown_rows().iter().map(|row| {
                    let [(low, low_level), (high, high_level)] = &row.ends;
                    vec![text(&row.label), text(low_level), number(*low), text(high_level), number(*high)]
                });
                (
                    headings(["Row", "Low end", &format!("{measure}: low"), "High end", &format!("{measure}: high")]),
                    rows.collect(),
                )
            }
            Self::Matrix(matrix) => {
                let names = matrix.rows.iter().map(|row| text(format!("{}: {}", row.group, row.name))).collect_vec();
                let meaning = |row: usize, column: usize| {
                    let (colour, mark) = &matrix.rows[row].cells[column];
                    let named = matrix.legend.iter().find(|(other, _)| other == colour).map_or("", |(_, name)| name);
                    text(format!("{named} {mark}").trim())
                };
                by_cell(["Row", "Column", "Cell"], &names, &texts(&matrix.columns), meaning)
            }
        }
    }
}
