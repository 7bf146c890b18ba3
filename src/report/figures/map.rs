//! A heat map over two numeric axes: a cell for each point, and contours at the ticks of the colour bar.

use itertools::Itertools;

use super::canvas::{Bounds, Canvas, Pen, Point};
use super::grid::{heat, heat_legend};
use super::plot::{Axis, HeatMap};
use super::room::Room;
use super::scale::{Scale, SideTitle};
use crate::basics::ordering::Ordered;
use crate::report::theme::{GRID, KEY_SIZE};

/// A point in pixels, and the measure there as a share of the colour bar.
type Sample = (Point, f64);

/// A scale that ends at the outermost points.
fn scale(axis: &Axis, values: &[f64], most_ticks: f64) -> Scale {
    let ends =
        values.iter().chain(&axis.includes).map(|value| value / axis.unit).minmax().into_option().map(<[f64; 2]>::from);
    Scale::new(&Axis { range: axis.range.or(ends), ..axis.clone() }, values.iter().copied(), most_ticks, true)
}

/// Each value's place in the list and its pixel, in rising order of pixels.
fn placed(scale: &Scale, values: &[f64], (start, end): Point) -> Vec<(usize, f64)> {
    let pixel = |(place, value): (usize, &f64)| Some((place, start + scale.share(*value)? * (end - start)));
    values.iter().enumerate().filter_map(pixel).ordered_by(|(_, at), (_, other)| at.total_cmp(other)).collect()
}

/// Cells meet halfway between their points.
pub fn edges(placed: &[(usize, f64)], (least, most): Point) -> Vec<f64> {
    let pixels = || placed.iter().map(|(_, pixel)| *pixel);
    let (first, last) =
        if placed.len() > 1 { (pixels().next(), pixels().next_back()) } else { (Some(least), Some(most)) };
    let halfway = pixels().tuple_windows().map(|(pixel, next)| (pixel + next) / 2.0);
    first.into_iter().chain(halfway).chain(last).map(|edge| edge.clamp(least, most)).collect()
}

/// The axes of a map, and where its points lie between them.
pub struct Frame {
    pub bounds: Bounds,
    /// Each column's place in the list and its pixel, from the left.
    pub columns: Vec<(usize, f64)>,
    /// The same for each row, from the top.
    pub rows: Vec<(usize, f64)>,
    /// How many ticks its width has room for.
    most_ticks: f64,
}

impl Frame {
    /// Each axis comes with the values of the points along it.
    pub fn draw(canvas: &mut Canvas, (x, columns): (&Axis, &[f64]), (y, rows): (&Axis, &[f64]), height: f64) -> Self {
        let vertical = scale(y, rows, (height / canvas.by_style(28.0, 24.0)).clamp(2.0, 10.0)).set_for(canvas);
        let title = SideTitle::new(canvas, &y.label, height);
        let left = vertical.left_edge(canvas, &title);
        let most_ticks = ((canvas.right() - 14.0 - left) / 40.0).min(10.0);
        let horizontal = scale(x, columns, most_ticks).set_for(canvas);
        let right = horizontal.right_edge(canvas, left);

        let top = title.draw(canvas);
        let bottom = top + height;
        canvas.bottom = bottom;
        horizontal.draw_horizontal(canvas, &x.label, (left, right), top);
        vertical.draw_vertical(canvas, [left, top, right, bottom]);
        Self {
            bounds: [left, top, right, bottom],
            columns: placed(&horizontal, columns, (left, right)),
            rows: placed(&vertical, rows, (bottom, top)),
            most_ticks,
        }
    }
}

/// Draws the axes, the cells, the contours with their values, and the colour bar.
pub fn draw(canvas: &mut Canvas, map: &HeatMap, room: Room) {
    let Frame { bounds: bounds @ [left, top, right, bottom], columns, rows, most_ticks } =
        Frame::draw(canvas, (&map.x, &map.columns), (&map.y, &map.rows), room.chart_height);
    let colours = Scale::new(&map.measure, map.values.iter().flatten().copied(), most_ticks, true).set_for(canvas);
    let sample =
        |(row, y): (usize, f64), (column, x): (usize, f64)| Some(((x, y), colours.share(map.values[row][column])?));
    let samples = rows.iter().map(|row| columns.iter().map(|column| sample(*row, *column)).collect_vec()).collect_vec();
    draw_cells(canvas, &samples, &edges(&columns, (left, right)), &edges(&rows, (top, bottom)));
    draw_contours(canvas, &samples, &colours, bounds);
    heat_legend(canvas, &map.values, &map.measure, &colours, (left, right));
}

/// Neighbours of one colour are one rectangle. Each reaches a little under the next, so that no seam shows.
fn draw_cells(canvas: &mut Canvas, samples: &[Vec<Option<Sample>>], column_edges: &[f64], row_edges: &[f64]) {
    const OVERLAP: f64 = 0.5;
    for (row, &[top, bottom]) in samples.iter().zip(row_edges.array_windows()) {
        let colours = row.iter().map(|sample| sample.map_or(GRID, |(_, share)| heat(share)));
        let mut column = 0;
        for (count, colour) in colours.dedup_with_count() {
            let [left, right] = [column_edges[column], column_edges[column + count]];
            if left < right && top < bottom {
                canvas.rectangle([left, top, right + OVERLAP, bottom + OVERLAP], colour);
            }
            column += count;
        }
    }
}

/// The pieces of the line on which the measure is at a level. Each square of four points is cut into four triangles
/// about its mean, and the measure is taken as linear in each, which leaves no saddle in doubt.
fn contour(samples: &[Vec<Option<Sample>>], level: f64) -> Vec<[Point; 2]> {
    let crossing = |(((from_x, from_y), from), ((to_x, to_y), to)): (Sample, Sample)| {
        let share = (level - from) / (to - from);
        ((from < level) != (to < level)).then_some((from_x + share * (to_x - from_x), from_y + share * (to_y - from_y)))
    };
    let squares = samples.array_windows().flat_map(|[upper, lower]| {
        let corners = |(upper, lower): (&[Option<Sample>; 2], &[Option<Sample>; 2])| {
            Some([upper[0]?, upper[1]?, lower[1]?, lower[0]?])
        };
        upper.array_windows().zip(lower.array_windows()).filter_map(corners)
    });
    let triangles = squares.flat_map(|corners| {
        let mean = |part: fn(&Sample) -> f64| corners.iter().map(part).sum::<f64>() / 4.0;
        let centre = ((mean(|((x, _), _)| *x), mean(|((_, y), _)| *y)), mean(|(_, share)| *share));
        corners.into_iter().circular_tuple_windows().map(move |(corner, next)| [corner, next, centre])
    });
    triangles
        .filter_map(|triangle| triangle.into_iter().circular_tuple_windows().filter_map(crossing).collect_array())
        .collect()
}

/// A contour's value is written on it, as near its middle as there is room.
fn draw_contours(
    canvas: &mut Canvas,
    samples: &[Vec<Option<Sample>>],
    colours: &Scale,
    [left, top, right, bottom]: Bounds,
) {
    let is_inside = |(x, y): &Point| (left - 0.5..=right + 0.5).contains(x) && (top - 0.5..=bottom + 0.5).contains(y);
    let mut contours = Vec::new();
    for (level, text) in colours.ticks.iter().filter(|(level, _)| (0.01..0.99).contains(level)) {
        let mut pieces = contour(samples, *level);
        pieces.retain(|piece| piece.iter().all(is_inside));
        for piece in &pieces {
            canvas.path(piece.to_vec(), heat(*level).ink(), 0.9);
        }
        contours.push((heat(*level), text, pieces.into_iter().map(|[start, _]| start).collect_vec()));
    }
    for (colour, text, points) in contours {
        let pen = Pen { size: KEY_SIZE, ..canvas.pen(colour.ink()).centred() };
        let half = pen.width(text) / 2.0 + 2.0;
        let count = points.len() as f64;
        let (middle_x, middle_y) =
            points.iter().fold((0.0, 0.0), |(sum_x, sum_y), (x, y)| (sum_x + x / count, sum_y + y / count));
        let distance = |(x, y): &Point| (x - middle_x).hypot(y - middle_y);
        let mut nearest = points.iter().ordered_by(|point, other| distance(point).total_cmp(&distance(other)));
        let has_room = |&&(x, y): &&Point| {
            (top + 7.0..bottom - 7.0).contains(&y) && canvas.has_room((x, y), text, pen, (left + 2.0, right - 2.0))
        };
        if let Some(&(x, y)) = nearest.find(has_room) {
            canvas.rectangle([x - half, y - 6.0, x + half, y + 6.0], colour);
            canvas.text((x, y), text, pen);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_contour_of_a_cone_is_a_circle() {
        let sample = |x: f64, y: f64| Some(((x, y), x.hypot(y)));
        let row = |y: i32| (-20..=20).map(|x| sample(x.into(), y.into())).collect_vec();
        let pieces = contour(&(-20..=20).map(row).collect_vec(), 12.5);
        assert!(pieces.iter().flatten().all(|(x, y)| (x.hypot(*y) - 12.5).abs() < 0.02));
        let length: f64 = pieces.iter().map(|[(x, y), (to_x, to_y)]| (to_x - x).hypot(to_y - y)).sum();
        assert!((length - std::f64::consts::TAU * 12.5).abs() < 0.1, "{length}");
    }
}
