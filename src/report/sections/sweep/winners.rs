//! The map of which model is best at each value of two numeric keys.

use itertools::Itertools;

use super::axes::{DRAWN_SIDE, drawn_values, key_axis, spaced};
use crate::model::units::listed;
use crate::report::figures::plot::{Region, RegionMap, RegionPoint};
use crate::report::theme::{self, PAPER, TRIVIAL};
use crate::variants::ranking::ranked::Ranking;
use crate::variants::sweep::Swept;

/// How much of a model's colour is white, so that a name reads on it.
const TINT: f64 = 0.5;
/// The same for each of the greys of the ties.
const TIE_TINTS: [f64; 3] = [0.6, 0.15, 0.85];

/// `None` unless several models are swept over two numeric keys. A tie is a region of its own, in grey.
pub fn map<F>(result: &Swept<F>, ranking: &Ranking, notes: &mut Vec<String>) -> Option<RegionMap> {
    let best = ranking.best.as_ref()?;
    let [_, rows, columns] = &result.sweep.axes[..] else { return None };
    if !rows.labels.is_empty() || !columns.labels.is_empty() {
        return None;
    }
    let [kept_rows, kept_columns] = [rows, columns].map(|key| drawn_values(key, DRAWN_SIDE, notes));
    let row_of =
        |row: &usize| kept_columns.iter().map(|column| &best[row * columns.values.len() + column]).collect_vec();
    let drawn = kept_rows.iter().map(row_of).collect_vec();
    let outcomes = drawn.iter().flatten().map(|point| &point.winners).unique().sorted().collect_vec();

    let mut ties = 0;
    let region = |winners: &&Vec<usize>| match winners[..] {
        [] => Region { name: "No value".to_owned(), colour: PAPER, model: None },
        [model] => {
            let colour = theme::series(result.model_positions[model]).lightened(TINT);
            Region { name: spaced(&ranking.names[model]), colour, model: Some(model) }
        }
        _ => {
            let names = winners.iter().map(|model| &ranking.names[*model]).collect_vec();
            let is_all = names.len() == ranking.names.len() && names.len() > 2;
            let name = if is_all { "All tie".to_owned() } else { format!("Tie: {}", listed(&names, "and")) };
            ties += 1;
            Region { name, colour: TRIVIAL.lightened(TIE_TINTS[(ties - 1) % TIE_TINTS.len()]), model: None }
        }
    };
    let regions = outcomes.iter().map(region).collect_vec();
    let points = drawn.iter().map(|row| {
        let region_of = |winners: &Vec<usize>| outcomes.partition_point(|outcome| *outcome < winners);
        row.iter().map(|best| RegionPoint { region: region_of(&best.winners), values: best.values.clone() }).collect()
    });

    if regions.len() > 1 {
        notes.push("On the map of the best, the winner is solved at each point, and the borders between the points are interpolated.".to_owned());
    }
    let catalog = result.catalog.as_deref();
    Some(RegionMap {
        x: key_axis(columns, catalog),
        y: key_axis(rows, catalog),
        columns: kept_columns.iter().map(|column| columns.values[*column]).collect(),
        rows: kept_rows.iter().map(|row| rows.values[*row]).collect(),
        points: points.collect(),
        regions,
        is_stepped: rows.is_whole || columns.is_whole,
    })
}
