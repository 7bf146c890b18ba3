//! Curves on two axes, with optional lanes above them that share the horizontal one.

use itertools::Itertools;

use super::canvas::{Bounds, Canvas, Pen, Point, Swatch};
use super::clipping::{clipped, is_within};
use super::curve_names::CurveNames;
use super::legend::Entry;
use super::plot::{Band, Lane, Lines, Series, Stroke};
use super::room::Room;
use super::scale::{Scale, SideTitle};
use crate::model::units::listed_first;
use crate::report::theme::{Colour, GRID, INK, LINE_HEIGHT, MUTED, NEUTRAL, PAPER};

const STRIP_HEIGHT: f64 = 6.0;
const THINNEST_RANGE: f64 = 4.0;
const THINNEST_SPAN: f64 = 1.0;
const MOST_LANE_ENTRIES: usize = 24;
/// In pixels: points nearer than this are drawn as one.
const RESOLUTION: f64 = 0.3;

/// From the top down: the lanes, the chart, the strips and the legends. In the chart, each layer covers the one before.
pub fn draw(canvas: &mut Canvas, lines: &Lines, room: Room) {
    if lines.series.is_empty() {
        return draw_lanes_alone(canvas, lines, room);
    }
    let height = room.chart_height;
    let vertical = vertical_scale(canvas, lines, height);
    let names = CurveNames::new(canvas, lines, height, |y| Some(height * (1.0 - vertical.share(y)?)));
    let title = SideTitle::new(canvas, &lines.y.label, height);
    let left = vertical.left_edge(canvas, &title);
    let horizontal = Scale::new(
        &lines.x,
        lines.points().map(|(x, _)| x),
        (canvas.right() - 14.0 - left) / if canvas.is_narrow() { 45.0 } else { 75.0 },
        true,
    )
    .set_for(canvas);
    let names_width = names.as_ref().map_or(0.0, |names| names.width(canvas));
    let right = horizontal.right_edge(canvas, left).min(canvas.right() - names_width);
    let unclipped = |value: f64| horizontal.share(value).map(|share| left + share * (right - left));
    let x = |value: f64| unclipped(value).map(|x| x.clamp(left, right));
    for lane in &lines.lanes {
        draw_lane(canvas, lane, &x);
    }

    let top = title.draw(canvas) + if lines.events.is_empty() { 0.0 } else { LINE_HEIGHT };
    let bottom = top + height;
    let frame = [left, top, right, bottom];
    let place = |(x, y): Point| Some((unclipped(x)?, bottom - vertical.share(y)? * height));
    for (share, _) in &vertical.ticks {
        let y = bottom - share * height;
        canvas.line((left, y), (right, y), GRID);
    }
    canvas.bottom = bottom;
    horizontal.draw_horizontal(canvas, &lines.x.label, (left, right), top);
    let first_shape = canvas.shapes.len();
    if let Some(band) = &lines.band {
        draw_band(canvas, band, frame, &place);
    }
    vertical.draw_vertical(canvas, frame);
    if let Some((at, name)) = lines.marker.as_ref().and_then(|(at, name)| Some((x(*at)?, name))) {
        draw_marker(canvas, at, name, frame, &lines.series, &place);
    }
    if let Some((share, name)) = lines.level.as_ref().and_then(|(level, name)| Some((vertical.share(*level)?, name))) {
        draw_level(canvas, bottom - share * height, name, frame, &lines.series, &place);
    }
    let events_key = draw_events(canvas, &lines.events, frame, &unclipped, room.most_rows);
    let styled = styled(&lines.series, canvas.is_for_print);
    for (series, pattern) in &styled {
        draw_series(canvas, series, *pattern, frame, &place);
    }
    if let Some(names) = &names {
        names.draw(canvas, right, top);
    }
    let shapes_before = canvas.shapes.len();
    let key = draw_labels(canvas, lines, frame, &place, room.most_rows);
    let has_labels = canvas.shapes.len() > shapes_before;

    draw_strips(canvas, lines, &x, (left, right), room.most_rows);
    let entries = legend_entries(lines, &styled, &place);
    let is_named = names.is_some()
        || (canvas.is_for_print && canvas.legend_inside(&lines.legend_title, &entries, frame, first_shape));
    if !is_named {
        draw_legend(canvas, &lines.legend_title, &entries, room.most_rows);
    }
    draw_lane_legend(canvas, lines, room.most_rows);
    canvas.key(&[events_key, key].concat());
    if has_labels && !lines.labels_note.is_empty() {
        if canvas.is_for_print {
            canvas.footnote(&lines.labels_note);
        } else {
            canvas.heading(&lines.labels_note);
        }
    }
}

/// With room past an end along which a curve runs, so that the frame does not hide it.
fn vertical_scale(canvas: &Canvas, lines: &Lines, height: f64) -> Scale {
    let tick_room = canvas.by_style(if canvas.is_narrow() { 28.0 } else { 42.0 }, 24.0);
    let scale = Scale::new(&lines.y, lines.points().map(|(_, y)| y), (height / tick_room).max(2.0), false);
    let runs_along = |end: f64| {
        let is_at_end = |(_, y): &Point| scale.share(*y) == Some(end);
        let mut stretches = lines.series.iter().flat_map(|series| series.points.array_windows::<2>());
        lines.y.range.is_none() && stretches.any(|stretch| stretch.iter().all(is_at_end))
    };
    let [is_lowered, is_raised] = [0.0, 1.0].map(runs_along);
    scale.padded(is_lowered, is_raised).set_for(canvas)
}

/// A schedule: the lanes on their axis, crossed by the events.
fn draw_lanes_alone(canvas: &mut Canvas, lines: &Lines, room: Room) {
    let left = canvas.margin + 6.0;
    let right = canvas.right() - 14.0;
    let horizontal = Scale::new(&lines.x, std::iter::empty(), (right - left) / 60.0, true);
    let x = |value: f64| horizontal.share(value).map(|share| left + share * (right - left));
    canvas.bottom += if lines.events.is_empty() { 0.0 } else { LINE_HEIGHT };
    let top = canvas.bottom;
    for lane in &lines.lanes {
        draw_lane(canvas, lane, &x);
    }
    let bottom = canvas.bottom;
    let key = draw_events(canvas, &lines.events, [left, top, right, bottom], &x, room.most_rows);
    horizontal.draw_horizontal(canvas, &lines.x.label, (left, right), bottom);
    draw_lane_legend(canvas, lines, room.most_rows);
    canvas.key(&key);
}

fn draw_band(
    canvas: &mut Canvas,
    band: &Band,
    [left, top, right, bottom]: Bounds,
    place: &impl Fn(Point) -> Option<Point>,
) {
    let lower_edge = band.points.iter().map(|&(x, low, _)| (x, low));
    let upper_edge = band.points.iter().rev().map(|&(x, _, high)| (x, high));
    let outline = lower_edge.chain(upper_edge).filter_map(place);
    canvas.polygon(outline.map(|(x, y)| (x.clamp(left, right), y.clamp(top, bottom))).collect(), band.colour);
}

/// A vertical line, named at the end and on the side that the fewest curves come near.
fn draw_marker(
    canvas: &mut Canvas,
    at: f64,
    name: &str,
    [left, top, right, bottom]: Bounds,
    series: &[Series],
    place: &impl Fn(Point) -> Option<Point>,
) {
    let pen = canvas.pen(MUTED);
    canvas.dashes(&[(at, top), (at, bottom)], MUTED, canvas.by_style(1.0, 0.7));
    let lines = series.iter().map(|series| series.points.iter().copied().filter_map(place).collect_vec()).collect_vec();
    let mut sides = [(at + 4.0, pen), (at - 4.0, pen.right())];
    if at > (left + right) / 2.0 {
        sides.reverse();
    }
    let has_room = |((x, pen), y): &((f64, Pen), f64)| canvas.has_room((*x, *y), name, *pen, (left, right));
    let crossings = |((x, pen), y): &((f64, Pen), f64)| {
        let [left, top, right, bottom] = pen.bounds((*x, *y), name);
        lines.iter().filter(|line| !clipped(line, [left, top - 2.0, right, bottom + 2.0]).is_empty()).count()
    };
    match sides.into_iter().cartesian_product([top + 8.0, bottom - 10.0]).filter(has_room).min_by_key(crossings) {
        Some(((x, pen), y)) => canvas.text((x, y), name, pen),
        None => canvas.footnote(&format!("The dashed vertical line is “{name}”.")),
    }
}

/// A thin horizontal line, named at the corner that the fewest curves cross.
fn draw_level(
    canvas: &mut Canvas,
    y: f64,
    name: &str,
    frame @ [left, top, right, bottom]: Bounds,
    series: &[Series],
    place: &impl Fn(Point) -> Option<Point>,
) {
    if !is_within((left, y), frame) {
        return;
    }
    canvas.line((left, y), (right, y), INK);
    let pen = canvas.pen(MUTED);
    let lines = series.iter().map(|series| series.points.iter().copied().filter_map(place).collect_vec()).collect_vec();
    let ends = [(right - 4.0, pen.right()), (left + 4.0, pen)];
    let heights = [y - 8.0, y + 9.0].into_iter().filter(|y| (top - 8.0..bottom - 5.0).contains(y));
    let crossings = |(y, (x, pen)): &(f64, (f64, Pen))| {
        lines.iter().filter(|line| !clipped(line, pen.bounds((*x, *y), name)).is_empty()).count()
    };
    if let Some((y, (x, pen))) = heights.cartesian_product(ends).min_by_key(crossings) {
        canvas.text_if_room((x, y), name, pen, (left, right));
    }
}

/// A dotted line for each event, under its name if all the names fit. Otherwise they get letters, and the key to at
/// most `most_keys` of those is returned.
fn draw_events(
    canvas: &mut Canvas,
    events: &[(f64, String)],
    [left, top, right, bottom]: Bounds,
    x: &impl Fn(f64) -> Option<f64>,
    most_keys: usize,
) -> Vec<(String, String)> {
    /// In pixels, between two names.
    const GAP: f64 = 8.0;
    let pen = canvas.pen(INK).centred();
    let placed = events
        .iter()
        .filter_map(|(time, name)| Some((x(*time).filter(|at| (left..=right).contains(at))?, name)))
        .collect_vec();
    let spans = placed.iter().map(|(at, name)| (at - pen.width(name) / 2.0, at + pen.width(name) / 2.0)).collect_vec();
    let are_apart = spans.array_windows().all(|[(_, end), (start, _)]| end + GAP <= *start);
    let names_fit = are_apart && spans.iter().all(|(start, end)| canvas.margin <= *start && *end <= canvas.right());
    for (at, _) in &placed {
        canvas.dashes(&[(*at, top), (*at, bottom)], MUTED, canvas.by_style(1.0, 0.7));
    }
    let height = top - LINE_HEIGHT / 2.0;
    if names_fit {
        for (at, name) in placed {
            canvas.text((at, height), name, pen);
        }
        return Vec::new();
    }
    let count = placed.len();
    let lettered = placed.into_iter().zip('A'..='Z').take(most_keys).collect_vec();
    if lettered.len() < count {
        canvas.remarks.push(format!("Only the first {} of {count} events are named.", lettered.len()));
    }
    for (at, letters) in letter_runs(lettered.iter().map(|((at, _), letter)| (*at, *letter)), pen) {
        canvas.text((at, height), &letters, pen);
    }
    lettered.into_iter().map(|((_, name), letter)| (letter.to_string(), name.clone())).collect()
}

/// Each letter at its place. Those that would overlap are written as one run, "B–D", so that an event has the same
/// letter in every figure.
fn letter_runs(letters: impl Iterator<Item = (f64, char)>, pen: Pen) -> Vec<(f64, String)> {
    /// In pixels, between two runs.
    const GAP: f64 = 3.0;
    let written = |[(start, first), (end, last)]: [(f64, char); 2]| {
        (f64::midpoint(start, end), if first == last { first.to_string() } else { format!("{first}–{last}") })
    };
    let overlap = |earlier, later| {
        let [(left, left_text), (right, right_text)] = [earlier, later].map(written);
        right - left < f64::midpoint(pen.width(&left_text), pen.width(&right_text)) + GAP
    };
    let mut runs: Vec<[(f64, char); 2]> = Vec::new();
    for letter in letters {
        let mut first = letter;
        while let Some([earlier, _]) = runs.pop_if(|before| overlap(*before, [first, letter])) {
            first = earlier;
        }
        runs.push([first, letter]);
    }
    runs.into_iter().map(written).collect()
}

/// Names each point. One whose name has no room gets a number; returns the key to at most `most_keys` of those.
fn draw_labels(
    canvas: &mut Canvas,
    lines: &Lines,
    frame @ [left, _, right, _]: Bounds,
    place: &impl Fn(Point) -> Option<Point>,
    most_keys: usize,
) -> Vec<(String, String)> {
    let mut key = Vec::new();
    let mut unnamed = Vec::new();
    let points = lines.points().filter_map(place).collect_vec();
    for (x, y, name) in &lines.labels {
        let Some(at) = place((*x, *y)).filter(|at| is_within(*at, frame)) else { continue };
        // A name across half the chart would cover the curves, and could be taken for another point's.
        let is_named =
            canvas.pen(INK).width(name) < (right - left) / 2.0 && draw_label(canvas, at, name, frame, &points);
        let number = format!("({})", key.len() + 1);
        if !is_named && key.len() < most_keys && draw_label(canvas, at, &number, frame, &points) {
            key.push((number, name.clone()));
        } else if !is_named {
            unnamed.push(format!("“{name}”"));
        }
    }
    if !unnamed.is_empty() {
        canvas.remarks.push(format!("There is no room to label {}.", listed_first(&unnamed)));
    }
    key
}

/// At the first corner of the point that has room and covers no other point, if any does.
fn draw_label(
    canvas: &mut Canvas,
    (x, y): Point,
    text: &str,
    [left, top, right, bottom]: Bounds,
    points: &[Point],
) -> bool {
    let pen = canvas.pen(INK);
    let corners = [
        (x + 6.0, y + 10.0, pen),
        (x - 6.0, y - 9.0, pen.right()),
        (x + 6.0, y - 9.0, pen),
        (x - 6.0, y + 10.0, pen.right()),
    ];
    let highest = (top - 10.0).max(LINE_HEIGHT / 2.0);
    corners.into_iter().any(|(x, y, pen)| {
        let covers_point = points.iter().any(|point| is_within(*point, pen.bounds((x, y), text)));
        !covers_point
            && (highest..bottom - 6.0).contains(&y)
            && canvas.text_if_room((x, y), text, pen, (left + 2.0, right + 12.0))
    })
}

fn draw_legend(canvas: &mut Canvas, title: &str, entries: &[Entry], most_entries: usize) {
    if !title.is_empty() {
        let gap = canvas.by_style(6.0, 2.0);
        canvas.bottom += gap;
        canvas.paragraph(title, canvas.pen(MUTED));
        canvas.bottom -= gap;
    }
    canvas.legend_of_first(entries, most_entries);
}

/// The series that are drawn, and the band.
fn legend_entries(
    lines: &Lines,
    styled: &[(Series, Option<usize>)],
    place: &impl Fn(Point) -> Option<Point>,
) -> Vec<Entry> {
    let swatch = |series: &Series, pattern: Option<usize>| match (series.stroke, pattern) {
        (Stroke::Marks(shape), _) => Swatch::Mark(series.colour, shape),
        (_, Some(pattern)) => Swatch::Dashes(series.colour, pattern),
        _ => Swatch::Line(series.colour),
    };
    let named = styled
        .iter()
        .filter(|(series, _)| !series.name.is_empty() && series.points.iter().any(|point| place(*point).is_some()));
    let band = lines.band.iter().map(|band| (Swatch::Box(band.colour, band.colour), band.name.clone()));
    // The band belongs to the first line, and follows it.
    let mut entries = named.map(|(series, pattern)| (swatch(series, *pattern), series.name.clone()));
    entries.next().into_iter().chain(band).chain(entries).collect()
}

/// In print, a name that is written in each of its spans needs no entry.
fn draw_lane_legend(canvas: &mut Canvas, lines: &Lines, most_entries: usize) {
    let all = || lines.lanes.iter().flat_map(|lane| &lane.spans);
    let counts = all().map(|(_, _, name, _)| name.as_str()).counts();
    let written = canvas.texts().counts();
    let spans = all()
        .filter(|(_, _, name, _)| !canvas.is_for_print || written.get(name.as_str()) != counts.get(name.as_str()))
        .unique_by(|(_, _, name, Colour(rgb))| (name, *rgb))
        .map(|(_, _, name, colour)| (Swatch::Box(*colour, *colour), name.clone()))
        .collect_vec();
    canvas.legend_of_first(&spans, most_entries.min(MOST_LANE_ENTRIES));
}

/// Each series with its pattern, if it is broken. For print, lines are dark. A model's has the pattern of its position,
/// where the first is solid, and the other named lines take the patterns that follow.
fn styled(all: &[Series], is_for_print: bool) -> Vec<(Series, Option<usize>)> {
    let mut free_positions = all.iter().filter_map(|series| series.model).max().map_or(0, |last| last + 1)..;
    let style = |series: &Series| match series.stroke {
        Stroke::Marks(_) => (series.clone(), None),
        _ if is_for_print && (series.model.is_some() || !series.name.is_empty()) => {
            let position = series.model.or_else(|| free_positions.next());
            let pattern = position.and_then(|position| position.checked_sub(1));
            (Series { colour: series.colour.mixed(INK, 0.15), ..series.clone() }, pattern)
        }
        stroke => (series.clone(), (stroke == Stroke::Dashed).then_some(0)),
    };
    all.iter().map(style).collect()
}

fn draw_series(
    canvas: &mut Canvas,
    series: &Series,
    pattern: Option<usize>,
    frame: Bounds,
    place: &impl Fn(Point) -> Option<Point>,
) {
    // A value with no place, such as an infinite one, breaks the curve.
    for (_, run) in &series.points.iter().map(|point| place(*point)).chunk_by(Option::is_some) {
        let mut points = run
            .flatten()
            .dedup_by(|(x, y), (next_x, next_y)| (x - next_x).abs() + (y - next_y).abs() < RESOLUTION)
            .collect_vec();
        let shape =
            if let Stroke::Marks(shape) = series.stroke { Some(shape) } else { (points.len() <= 1).then_some(0) };
        if let Some(shape) = shape {
            for point in points.into_iter().filter(|point| is_within(*point, frame)) {
                canvas.mark(point, series.colour, shape);
            }
            continue;
        }
        if series.stroke == Stroke::Steps {
            let corners =
                points.array_windows().flat_map(|&[(_, from_y), (to_x, to_y)]| [(to_x, from_y), (to_x, to_y)]);
            points = [points[0]].into_iter().chain(corners).collect();
        }
        for piece in clipped(&points, frame) {
            match pattern {
                Some(pattern) => canvas.patterned(&piece, series.colour, canvas.curve_width(true), pattern),
                None => canvas.path(piece, series.colour, canvas.curve_width(false)),
            }
        }
    }
}

fn draw_lane(canvas: &mut Canvas, lane: &Lane, x: &impl Fn(f64) -> Option<f64>) {
    canvas.paragraph(&lane.label, canvas.pen(INK));
    let top = canvas.bottom + canvas.by_style(3.0, 0.0);
    let height = canvas.by_style(22.0, 15.0);
    for (from, to, name, colour) in &lane.spans {
        let Some((from, to)) = x(*from).zip(x(*to)) else { continue };
        canvas.frame(
            [from, top, to.max(from + THINNEST_SPAN), top + height],
            *colour,
            if to - from > 4.0 { PAPER } else { *colour },
        );
        let pen = canvas.pen(colour.ink()).centred();
        // A name that does not fit whole is left to the legend.
        if pen.width(name) + 6.0 < to - from {
            canvas.text(((from + to) / 2.0, top + height / 2.0), name, pen);
        }
    }
    canvas.bottom = top + height + canvas.by_style(LINE_HEIGHT / 2.0, 3.0);
}

/// Each strip under its label, on a track as wide as the chart.
fn draw_strips(canvas: &mut Canvas, lines: &Lines, x: &impl Fn(f64) -> Option<f64>, (left, right): Point, most: usize) {
    if lines.strips.is_empty() {
        return;
    }
    let pen = canvas.pen(INK);
    canvas.heading(&lines.strips_title);
    for strip in lines.strips.iter().take(most) {
        let label = pen.wrap(&strip.label, canvas.right() - left, usize::MAX);
        let label_height = LINE_HEIGHT * label.len() as f64;
        canvas.lines((left, canvas.bottom + label_height / 2.0), &label, pen);
        let top = canvas.bottom + label_height;
        canvas.rectangle([left, top, right, top + STRIP_HEIGHT], GRID);
        let is_in_view = |(from, to): &&Point| {
            lines.x.range.is_none_or(|[low, high]| to / lines.x.unit > low && from / lines.x.unit <= high)
        };
        for (from, to) in strip.ranges.iter().filter(is_in_view).filter_map(|(from, to)| x(*from).zip(x(*to))) {
            canvas.rectangle([from, top, to.max(from + THINNEST_RANGE), top + STRIP_HEIGHT], NEUTRAL);
        }
        canvas.bottom = top + STRIP_HEIGHT + canvas.by_style(4.0, 0.0);
    }
    if lines.strips.len() > most {
        canvas.footnote(&format!("The first {most} of {} strips; the table has all.", lines.strips.len()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_has_its_dash_whatever_else_is_drawn() {
        let patterns = |positions: &[usize]| {
            let series = positions.iter().map(|position| Series::of_model("model", *position, [])).collect_vec();
            styled(&series, true).into_iter().map(|(_, pattern)| pattern).collect_vec()
        };
        assert_eq!(patterns(&[0, 1, 2]), [None, Some(0), Some(1)]);
        assert_eq!(patterns(&[2, 0]), [Some(1), None]);
    }

    #[test]
    fn events_that_are_close_share_a_run_of_letters_and_later_ones_keep_theirs() {
        let letters = [0.0, 50.0, 54.0, 66.0, 120.0].into_iter().zip('A'..);
        let runs = letter_runs(letters, Pen::new(INK));
        assert_eq!(runs.into_iter().map(|(_, text)| text).collect_vec(), ["A", "B–D", "E"]);
    }
}
