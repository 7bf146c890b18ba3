//! Names at the ends of curves, which spare the reader of a printed chart a legend.

use itertools::Itertools;

use super::canvas::{Canvas, Pen};
use super::plot::{Lines, Series, Stroke};
use crate::basics::ordering::OrderInPlace;
use crate::report::theme::{Colour, INK, KEY_SIZE};

/// Of the sheet's width: the most that the names take from the chart.
const WIDEST_SHARE: f64 = 0.22;
/// In pixels: between the chart and the names.
const GAP: f64 = 4.0;
/// In pixels: from one name to the next.
const PITCH: f64 = 12.0;
/// In pixels: two ends that are nearer could not be told apart.
const LEAST_APART: f64 = 2.0;

/// Each name with its colour, and its distance in pixels from the top of the chart.
pub struct CurveNames(Vec<(String, Colour, f64)>);

fn pen(canvas: &Canvas, colour: Colour) -> Pen {
    Pen { size: KEY_SIZE + 0.75, ..canvas.pen(colour.mixed(INK, 0.35)) }
}

/// Moves rising places as little as possible until they are a pitch apart: those that collide form a group, which is
/// centred on their mean.
fn spread(places: &[f64]) -> Vec<f64> {
    let start = |group: &[f64]| {
        (group.iter().sum::<f64>() - PITCH * (0..group.len()).sum::<usize>() as f64) / group.len() as f64
    };
    let mut groups: Vec<Vec<f64>> = Vec::new();
    for place in places {
        let mut group = vec![*place];
        while let Some(above) = groups.pop_if(|above| start(above) + PITCH * above.len() as f64 > start(&group)) {
            group = [above, group].concat();
        }
        groups.push(group);
    }
    groups.iter().flat_map(|group| (0..group.len()).map(|row| start(group) + PITCH * row as f64)).collect()
}

impl CurveNames {
    /// `None` where a name could be taken for another curve's, or where a legend would have more to say.
    /// `depth` gives the distance of a value from the top of a chart that is `height` tall.
    pub fn new(canvas: &Canvas, lines: &Lines, height: f64, depth: impl Fn(f64) -> Option<f64>) -> Option<Self> {
        let is_mark = |series: &&Series| matches!(series.stroke, Stroke::Marks(_));
        let (marks, curves): (Vec<_>, Vec<_>) = lines.series.iter().partition(is_mark);
        let needs_legend = lines.band.is_some()
            || !lines.legend_title.is_empty()
            || marks.iter().any(|series| !series.name.is_empty())
            || curves.iter().any(|series| series.name.is_empty());
        let widest = pen(canvas, INK).widest(curves.iter().map(|series| &series.name));
        let is_cut = lines.x.range.is_some();
        if !canvas.is_for_print || needs_legend || is_cut || curves.len() < 2 || widest > WIDEST_SHARE * canvas.width {
            return None;
        }
        let last_x = lines.points().map(|(x, _)| x).chain(lines.x.includes.iter().copied()).reduce(f64::max)?;
        let end = |series: &Series| series.points.last().filter(|(x, _)| *x == last_x).and_then(|(_, y)| depth(*y));
        let mut ends: Vec<_> = curves.into_iter().map(|series| Some((series, end(series)?))).collect::<Option<_>>()?;
        ends.order_by(|(_, depth), (_, other)| depth.total_cmp(other));
        let depths = ends.iter().map(|(_, depth)| *depth).collect_vec();
        let places = spread(&depths);
        let are_distinct = depths.array_windows().all(|[upper, lower]| lower - upper >= LEAST_APART);
        let are_near = depths.iter().zip(&places).all(|(depth, place)| (depth - place).abs() <= PITCH / 2.0);
        let are_in_view = depths.iter().chain(&places).all(|depth| (0.0..=height).contains(depth));
        let names = ends.iter().zip(places).map(|((series, _), place)| (series.name.clone(), series.colour, place));
        (are_distinct && are_near && are_in_view).then(|| Self(names.collect()))
    }

    /// What they take at the right of the chart.
    pub fn width(&self, canvas: &Canvas) -> f64 {
        GAP + pen(canvas, INK).widest(self.0.iter().map(|(name, ..)| name))
    }

    pub fn draw(&self, canvas: &mut Canvas, right: f64, top: f64) {
        for (name, colour, depth) in &self.0 {
            canvas.text((right + GAP, top + depth), name, pen(canvas, *colour));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::plot::Axis;
    use super::*;

    fn places(ends: &[f64]) -> Option<Vec<f64>> {
        let curves =
            ends.iter().enumerate().map(|(model, end)| Series::of_model("A", model, [(0.0, 0.0), (1.0, *end)]));
        let mut canvas = Canvas::new(336.0);
        canvas.is_for_print = true;
        let names = CurveNames::new(&canvas, &Lines::new(Axis::new("x"), Axis::new("y"), curves), 100.0, Some)?;
        Some(names.0.into_iter().map(|(.., place)| place).collect())
    }

    #[test]
    fn names_give_way_to_each_other_in_the_order_of_their_curves() {
        assert_eq!(places(&[10.0, 54.0, 50.0]), Some(vec![10.0, 52.0 - PITCH / 2.0, 52.0 + PITCH / 2.0]));
    }

    #[test]
    fn curves_that_end_together_or_crowd_are_left_to_a_legend() {
        assert_eq!(places(&[50.0, 50.5]), None);
        assert_eq!(places(&[50.0, 53.0, 56.0, 59.0]), None);
    }
}
