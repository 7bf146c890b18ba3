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
    let vertical = Scale::new(
        &lines.y,
        lines.points().map(|point| point.1),
        (height / if canvas.is_narrow() { 28.0 } else { 42.0 }).max(2.0),
        false,
    );
    let (left, right) = (MARGIN + muted.widest(vertical.ticks.iter().map(|tick| &tick.1)) + 8.0, canvas.right() - 14.0);
    let horizontal = Scale::new(
        &lines.x,
        lines.points().map(|point| point.0),
        (right - left) / if canvas.is_narrow() { 45.0 } else { 75.0 },
        true,
    );
    let unclipped = |value: f64| horizontal.share(value).map(|share| left + share * (right - left));
    let x = |value: f64| unclipped(value).map(|own| own.clamp(left, right));
    lines.lanes.iter().for_each(|lane| draw_lane(canvas, lane, &x));

    canvas.paragraph(&lines.y.label, Pen::new(INK));
    let top = canvas.bottom + 12.0;
    let bottom = top + height;
    let place = |(a, b): Point| Some((unclipped(a)?, bottom - vertical.share(b)? * height));
    if let Some(band) = &lines.band {
        let edges =
            band.points.iter().map(|own| (own.0, own.1)).chain(band.points.iter().rev().map(|own| (own.0, own.2)));
        canvas.polygon(
            edges.filter_map(place).map(|(x, y)| (x.clamp(left, right), y.clamp(top, bottom))).collect(),
            band.colour,
        );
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
        // The name goes to the end of the marker that is further from the lines.
        let nearest = lines.points().filter_map(place).min_by(|a, b| (a.0 - at).abs().total_cmp(&(b.0 - at).abs()));
        let level = if nearest.is_some_and(|own| own.1 < (top + bottom) / 2.0) { bottom - 10.0 } else { top + 8.0 };
        canvas.dashes(&[(at, top), (at, bottom)], MUTED, 1.0);
        let (offset, pen) = if at < (left + right) / 2.0 { (4.0, muted) } else { (-4.0, muted.right()) };
        canvas.text_if_room((at + offset, level), name, pen, (left, right));
    }
    let (styled, frame) = (styled(&lines.series, canvas.is_for_print), [left, top, right, bottom]);
    styled.iter().for_each(|(series, pattern)| draw_series(canvas, series, *pattern, frame, &place));
    for (at, text) in
        lines.labels.iter().filter_map(|(a, b, text)| Some((place((*a, *b)).filter(|at| is_within(*at, frame))?, text)))
    {
        let sides = [((at.0 + 7.0, at.1 + 10.0), Pen::new(INK)), ((at.0 - 7.0, at.1 - 8.0), Pen::new(INK).right())];
        sides
            .into_iter()
            .filter(|(at, _)| at.1 < bottom - 6.0)
            .any(|(at, pen)| canvas.text_if_room(at, text, pen, (left + 2.0, right + 12.0)));
    }

    lines.schedule.iter().for_each(|task| draw_task(canvas, task, &x, (left, right)));
    if !lines.legend_title.is_empty() {
        canvas.bottom += 6.0;
        canvas.paragraph(&lines.legend_title, muted);
        canvas.bottom -= 6.0;
    }
    let swatch = |(series, pattern): &(Series, Option<usize>)| match (series.stroke, pattern) {
        (Stroke::Marks(shape), _) => Swatch::Mark(series.colour, shape),
        (_, Some(pattern)) => Swatch::Dashes(series.colour, *pattern),
        _ => Swatch::Line(series.colour),
    };
    let named =
        styled.iter().filter(|(own, _)| !own.name.is_empty() && own.points.iter().any(|point| place(*point).is_some()));
    let band = lines.band.iter().map(|band| (Swatch::Box(band.colour, band.colour), band.name.clone()));
    // The band belongs to the first line, and follows it.
    let mut entries = named.map(|own| (swatch(own), own.0.name.clone()));
    canvas.legend(&entries.next().into_iter().chain(band).chain(entries).collect_vec());
    let spans =
        lines.lanes.iter().flat_map(|lane| &lane.spans).unique_by(|span| (&span.2, span.3.0)).take(MOST_LANE_ENTRIES);
    canvas.legend(&spans.map(|(_, _, name, colour)| (Swatch::Box(*colour, *colour), name.clone())).collect_vec());
}

/// Each series with its pattern, if it is broken. For print, every named line after the first has its own, and is dark.
fn styled(all: &[Series], is_for_print: bool) -> Vec<(Series, Option<usize>)> {
    let mut named_lines = 0_usize;
    let style = |series: &Series| match series.stroke {
        Stroke::Marks(_) => (series.clone(), None),
        _ if is_for_print && !series.name.is_empty() => {
            named_lines += 1;
            (Series { colour: series.colour.mixed(INK, 0.35), ..series.clone() }, named_lines.checked_sub(2))
        }
        stroke => (series.clone(), (stroke == Stroke::Dashed).then_some(0)),
    };
    all.iter().map(style).collect()
}

fn is_within((x, y): Point, [left, top, right, bottom]: [f64; 4]) -> bool {
    (left - 0.5..=right + 0.5).contains(&x) && (top - 0.5..=bottom + 0.5).contains(&y)
}

/// The pieces of a line that lie within the frame (Liang and Barsky).
fn clipped(points: &[Point], [left, top, right, bottom]: [f64; 4]) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    for [from, to] in points.array_windows() {
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (start, step, low, high) in [(from.0, to.0 - from.0, left, right), (from.1, to.1 - from.1, top, bottom)] {
            let [a, b] = [(low - 0.5 - start) / step, (high + 0.5 - start) / step];
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
        let at = |share: f64| (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
        match pieces.last_mut() {
            _ if enters > leaves => {}
            Some(piece) if enters == 0.0 => piece.push(at(leaves)),
            _ => pieces.push(vec![at(enters), at(leaves)]),
        }
    }
    pieces
}

fn draw_series(
    canvas: &mut Canvas,
    series: &Series,
    pattern: Option<usize>,
    frame: [f64; 4],
    place: &impl Fn(Point) -> Option<Point>,
) {
    // A value with no place, such as an infinite one, breaks the curve.
    for (_, run) in &series.points.iter().map(|point| place(*point)).chunk_by(Option::is_some) {
        let mut points = run.flatten().dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 0.3).collect_vec();
        let shape =
            if let Stroke::Marks(shape) = series.stroke { Some(shape) } else { (points.len() <= 1).then_some(0) };
        if let Some(shape) = shape {
            points
                .iter()
                .filter(|point| is_within(**point, frame))
                .for_each(|point| canvas.mark(*point, series.colour, shape));
            continue;
        }
        if series.stroke == Stroke::Steps {
            let corners = points.array_windows().flat_map(|[from, to]| [(to.0, from.1), *to]);
            points = [points[0]].into_iter().chain(corners).collect();
        }
        for piece in clipped(&points, frame) {
            match pattern {
                Some(pattern) => canvas.patterned(&piece, series.colour, 1.8, pattern),
                None => canvas.path(piece, series.colour, 2.0),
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
        if pen.width(name).min(36.0) + 6.0 < to - from {
            canvas.text(
                ((from + to) / 2.0, top + LANE_HEIGHT / 2.0),
                &pen.wrap(name, to - from - 6.0, 1).concat(),
                pen,
            );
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
