//! The map of which model is best at each value of two numeric keys.

use itertools::Itertools;

use super::axes::{DRAWN_SIDE, drawn_values, key_axis, worded};
use crate::basics::ordering::Ordered;
use crate::model::units::listed;
use crate::report::figures::plot::{Region, RegionMap, RegionPoint};
use crate::report::theme::{self, PAPER, TRIVIAL};
use crate::variants::ranking::best::BestModel;
use crate::variants::ranking::ranked::Ranking;
use crate::variants::sweep::Swept;

/// How much of a model's colour is white, so that a name reads on it.
const TINT: f64 = 0.5;
/// The same for each of the greys of the ties.
const TIE_TINTS: [f64; 3] = [0.6, 0.15, 0.85];

/// Whether a point is a lone tie between models that win beside it. It has no area: the border runs through it.
fn is_on_border(points: &[Vec<&BestModel>], row: usize, column: usize) -> bool {
    let tied = &points[row][column].winners;
    let steps = [(-1, 0), (1, 0), (0, -1), (0, 1)];
    let neighbour = |(down, across): (isize, isize)| {
        Some(&points.get(row.checked_add_signed(down)?)?.get(column.checked_add_signed(across)?)?.winners)
    };
    let beside = steps.into_iter().filter_map(neighbour).collect_vec();
    tied.len() > 1 && !beside.contains(&tied) && tied.iter().all(|model| beside.contains(&&vec![*model]))
}

/// `None` unless several models are swept over two numeric keys. A tie over an area is a region of its own, in grey.
pub fn map<F>(result: &Swept<F>, ranking: &Ranking, notes: &mut Vec<String>) -> Option<RegionMap> {
    let best = ranking.best.as_ref()?;
    let [models, rows, columns] = &result.sweep.axes[..] else { return None };
    if !rows.labels.is_empty() || !columns.labels.is_empty() {
        return None;
    }
    let catalog = result.catalog.as_deref();
    let name = |model: usize| worded(models, model as f64).unwrap_or_default();
    let [kept_rows, kept_columns] = [rows, columns].map(|key| {
        let kept = drawn_values(key, catalog, DRAWN_SIDE, notes).into_iter();
        kept.ordered_by(|a, b| key.values[*a].total_cmp(&key.values[*b])).collect_vec()
    });
    let row_of =
        |row: &usize| kept_columns.iter().map(|column| &best[row * columns.values.len() + column]).collect_vec();
    let drawn = kept_rows.iter().map(row_of).collect_vec();
    let is_stepped = rows.is_whole || columns.is_whole;
    let outcome_at = |(row, column): (usize, usize)| {
        let winners = &drawn[row][column].winners[..];
        if !is_stepped && is_on_border(&drawn, row, column) { &winners[..1] } else { winners }
    };
    let places = (0..kept_rows.len()).cartesian_product(0..kept_columns.len());
    let outcomes = places.map(outcome_at).unique().ordered().collect_vec();

    let mut ties = 0;
    let region = |winners: &&[usize]| match winners[..] {
        [] => Region { name: "No value".to_owned(), colour: PAPER, model: None },
        [model] => {
            let colour = theme::series(result.model_positions[model]).lightened(TINT);
            Region { name: name(model), colour, model: Some(model) }
        }
        _ => {
            let names = winners.iter().map(|model| name(*model)).collect_vec();
            let is_all = names.len() == ranking.names.len() && names.len() > 2;
            let name = if is_all { "All tie".to_owned() } else { format!("Tie: {}", listed(&names, "and")) };
            ties += 1;
            Region { name, colour: TRIVIAL.lightened(TIE_TINTS[(ties - 1) % TIE_TINTS.len()]), model: None }
        }
    };
    let regions = outcomes.iter().map(region).collect_vec();
    let point = |row: usize, column: usize| RegionPoint {
        region: outcomes.partition_point(|outcome| *outcome < outcome_at((row, column))),
        values: drawn[row][column].values.clone(),
    };
    let points = (0..kept_rows.len()).map(|row| (0..kept_columns.len()).map(|column| point(row, column)).collect());

    if regions.len() > 1 {
        notes.push(
            "The winner is solved at each point, and the borders between the points are interpolated.".to_owned(),
        );
    }
    Some(RegionMap {
        x: key_axis(columns, catalog),
        y: key_axis(rows, catalog),
        columns: kept_columns.iter().map(|column| columns.values[*column]).collect(),
        rows: kept_rows.iter().map(|row| rows.values[*row]).collect(),
        points: points.collect(),
        regions,
        is_stepped,
    })
}
