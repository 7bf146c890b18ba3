//! Curves on two axes, with optional lanes above them that share the horizontal one.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point, Swatch};
use super::plot::{Lane, Lines, Series, Stroke};
use super::scale::Scale;
use crate::report::theme::{Colour, GRID, INK, LINE_HEIGHT, MARGIN, MUTED, PAPER};

const LANE_HEIGHT: f64 = 22.0;
const MOST_LANE_ENTRIES: usize = 24;

pub fn draw(canvas: &mut Canvas, lines: &Lines, height: f64) {
    let muted = Pen::new(MUTED);
    let vertical = Scale::new(&lines.y, lines.points().map(|point| point.1), (height / 42.0).max(2.0), false);
    let (left, right) = (MARGIN + muted.widest(vertical.ticks.iter().map(|tick| &tick.1)) + 8.0, canvas.right() - 14.0);
    let horizontal = Scale::new(&lines.x, lines.points().map(|point| point.0), (right - left) / 75.0, true);
    let x = |value: f64| horizontal.share(value).map(|share| left + share * (right - left));
    lines.lanes.iter().for_each(|lane| draw_lane(canvas, lane, &x));

    canvas.paragraph(&lines.y.label, Pen::new(INK));
    let top = canvas.bottom + 12.0;
    let bottom = top + height;
    let place = |(a, b): Point| Some((x(a)?, bottom - vertical.share(b)? * height));
    if let Some(band) = &lines.band {
        let edges =
            band.points.iter().map(|own| (own.0, own.1)).chain(band.points.iter().rev().map(|own| (own.0, own.2)));
        canvas.polygon(edges.filter_map(place).collect(), band.colour);
    }
    for (share, _) in &vertical.ticks {
        let y = bottom - share * height;
        canvas.line((left - 3.0, y), (right, y), GRID);
    }
    canvas.bottom = bottom;
    horizontal.draw_horizontal(canvas, &lines.x.label, (left, right), top);
    vertical
        .ticks
        .iter()
        .for_each(|(share, text)| canvas.text((left - 7.0, bottom - share * height), text, muted.right()));
    if let Some((at, name)) = lines.marker.as_ref().and_then(|(at, name)| Some((x(*at)?, name))) {
        canvas.dashes(&[(at, top), (at, bottom)], MUTED, 1.0);
        let (offset, pen) = if at < (left + right) / 2.0 { (4.0, muted) } else { (-4.0, muted.right()) };
        canvas.text_if_room((at + offset, top + 8.0), name, pen, (left, right));
    }
    lines.series.iter().for_each(|series| draw_series(canvas, series, &place));
    for (at, text) in lines.labels.iter().filter_map(|(a, b, text)| Some((place((*a, *b))?, text))) {
        canvas.text_if_room((at.0 - 7.0, at.1 - 8.0), text, Pen::new(INK).right(), (left + 2.0, right));
    }

    lines.schedule.iter().for_each(|task| draw_task(canvas, task, &x, (left, right)));
    let swatch = |series: &Series| match series.stroke {
        Stroke::Marks(shape) => Swatch::Mark(series.colour, shape),
        Stroke::Dashed => Swatch::Dashes(series.colour),
        _ => Swatch::Line(series.colour),
    };
    let named = lines
        .series
        .iter()
        .filter(|series| !series.name.is_empty() && series.points.iter().any(|point| place(*point).is_some()));
    let band = lines.band.iter().map(|band| (Swatch::Box(band.colour, band.colour), band.name.clone()));
    canvas.legend(&named.map(|series| (swatch(series), series.name.clone())).chain(band).collect_vec());
    let spans =
        lines.lanes.iter().flat_map(|lane| &lane.spans).unique_by(|span| (&span.2, span.3.0)).take(MOST_LANE_ENTRIES);
    canvas.legend(&spans.map(|(_, _, name, colour)| (Swatch::Box(*colour, *colour), name.clone())).collect_vec());
}

fn draw_series(canvas: &mut Canvas, series: &Series, place: &impl Fn(Point) -> Option<Point>) {
    // A value with no place, such as an infinite one, breaks the curve.
    for (_, run) in &series.points.iter().map(|point| place(*point)).chunk_by(Option::is_some) {
        let points = run.flatten().dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 0.3).collect_vec();
        match (series.stroke, &points[..]) {
            (_, []) => {}
            (Stroke::Marks(shape), _) => points.iter().for_each(|point| canvas.mark(*point, series.colour, shape)),
            (_, [only]) => canvas.mark(*only, series.colour, 0),
            (Stroke::Solid, _) => canvas.path(points, series.colour, 2.0),
            (Stroke::Dashed, _) => canvas.dashes(&points, series.colour, 1.8),
            (Stroke::Steps, [first, ..]) => {
                let corners = points.array_windows().flat_map(|[from, to]| [(to.0, from.1), *to]);
                canvas.path([*first].into_iter().chain(corners).collect(), series.colour, 2.0);
            }
        }
    }
}

fn draw_lane(canvas: &mut Canvas, lane: &Lane, x: &impl Fn(f64) -> Option<f64>) {
    canvas.paragraph(&lane.label, Pen::new(INK));
    let top = canvas.bottom + 3.0;
    for (from, to, name, colour) in &lane.spans {
        let Some((from, to)) = x(*from).zip(x(*to)) else { continue };
        canvas.frame(
            [from, top, to.max(from + 0.5), top + LANE_HEIGHT],
            *colour,
            if to - from > 4.0 { PAPER } else { *colour },
        );
        let pen = Pen::new(colour.ink()).centred();
        if pen.width(name) + 6.0 < to - from {
            canvas.text(((from + to) / 2.0, top + LANE_HEIGHT / 2.0), name, pen);
        }
    }
    canvas.bottom = top + LANE_HEIGHT + LINE_HEIGHT / 2.0;
}

/// A bar on a row of its own, named on the side that has more room.
fn draw_task(
    canvas: &mut Canvas,
    (from, to, name, colour): &(f64, f64, String, Colour),
    x: &impl Fn(f64) -> Option<f64>,
    (left, right): Point,
) {
    let Some((from, to)) = x(*from).zip(x(*to)) else { return };
    let (top, pen) = (canvas.bottom + 4.0, Pen::new(INK));
    canvas.rectangle([from, top, to.max(from + 1.0), top + 12.0], *colour);
    let (at, room, pen) = match right - to > (from - left).min(pen.width(name) + 6.0) {
        true => (to + 5.0, right - to, pen),
        false => (from - 5.0, from - left, pen.right()),
    };
    match room > 60.0 {
        true => canvas.text((at, top + 6.0), &pen.wrap(name, room - 5.0, 1).concat(), pen),
        false => {
            canvas.text((from + 5.0, top + 6.0), &pen.wrap(name, to - from - 10.0, 1).concat(), Pen::new(colour.ink()))
        }
    }
    canvas.bottom += LINE_HEIGHT + 2.0;
}
