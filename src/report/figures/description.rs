//! The text that stands in for a figure.

use itertools::Itertools;

use super::plot::{Figure, Plot, Series};
use crate::model::units::number;
use crate::report::cell::Cell;

impl Figure {
    /// The figure in words, for readers who cannot see it.
    pub fn description(&self) -> String {
        let few = |mut items: Box<dyn Iterator<Item = String> + '_>| {
            items.by_ref().take(8).join("; ") + if items.next().is_some() { "; and more" } else { "" }
        };
        let details = match &self.plot {
            Plot::Bars(bars) => {
                let bars = bars.shown();
                let rows = bars
                    .rows
                    .iter()
                    .map(|row| format!("{} {}", row.label, row.values.iter().map(Cell::shown).join(" and ")));
                format!("Bars of {}: {}", bars.axis.label, few(Box::new(rows)))
            }
            Plot::Lines(lines) => {
                let ends = |series: &Series| {
                    let [first, last] =
                        [series.points.first()?, series.points.last()?].map(|(_, y)| number(y / lines.y.unit));
                    Some(format!("{} from {first} to {last}", series.name).trim().to_owned())
                };
                format!(
                    "{} against {}: {}",
                    lines.y.label,
                    lines.x.label,
                    few(Box::new(lines.series.iter().filter_map(ends)))
                )
            }
            Plot::Grid(grid) => format!(
                "A grid of {} rows ({}) by {} columns ({})",
                grid.rows.len(),
                grid.row_title,
                grid.columns.len(),
                grid.column_title
            ),
            Plot::Matrix(matrix) => format!(
                "A matrix of {} rows by {} columns ({})",
                matrix.rows.len(),
                matrix.columns.len(),
                matrix.column_title
            ),
            Plot::Map(map) => format!("A map of {} by {} and {}", map.measure.label, map.x.label, map.y.label),
            Plot::Regions(map) => format!(
                "A map by {} and {}, with the regions: {}",
                map.x.label,
                map.y.label,
                few(Box::new(map.regions.iter().map(|region| region.name.clone())))
            ),
            Plot::Graphs(graphs) | Plot::Columns(graphs) => {
                let edges = graphs.iter().flat_map(|graph| {
                    graph
                        .edges
                        .iter()
                        .map(|(from, to, label)| format!("{} to {}: {label}", graph.name(*from), graph.name(*to)))
                });
                few(Box::new(edges))
            }
            Plot::Swings(swings) => {
                let rows = swings.shown_rows().iter().map(|row| {
                    let ends =
                        row.ends.iter().map(|(value, level)| format!("{} ({level})", number(value / swings.axis.unit)));
                    format!("{} {}", row.label, ends.format(" to "))
                });
                format!("{}: {}", swings.axis.label, few(Box::new(rows)))
            }
            Plot::Blocks(block) => format!(
                "{} consists of {}",
                block.name,
                few(Box::new(block.members.iter().map(|member| member.name.clone())))
            ),
        };
        format!("{}. {details}.", self.title)
    }
}
