//! A sheet that grows downwards, on which text is measured before it is placed.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};
use plotters::prelude::{
    Circle, Color, IntoDrawingArea, IntoFont, PathElement, Polygon, RGBColor, Rectangle, SVGBackend,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, FontTransform};

use crate::error::{Error, Result};
use crate::report::formats::html::escape;
use crate::report::theme::{Colour, FONT_FAMILY, INK, LINE_HEIGHT, MARGIN, PAPER, TEXT_SIZE};

/// Plotters rounds to whole pixels, so it draws this many times larger and the `viewBox` scales back.
const ZOOM: f64 = 10.0;
/// Plotters divides font sizes by this.
const FONT_FACTOR: f64 = 1.24;

pub(super) static FONTS: LazyLock<[Option<FontRef<'static>>; 2]> =
    LazyLock::new(|| [dejavu::sans::regular(), dejavu::sans::bold()].map(|bytes| FontRef::try_from_slice(bytes).ok()));

pub type Point = (f64, f64);

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub size: f64,
    pub is_bold: bool,
    /// The share of the text that lies before its position: 0, 0.5 or 1.
    pub anchor: f64,
    /// Reads upwards.
    pub is_upright: bool,
}

impl Pen {
    pub const fn new(colour: Colour) -> Self {
        Self { colour, size: TEXT_SIZE, is_bold: false, anchor: 0.0, is_upright: false }
    }

    pub const fn centred(self) -> Self {
        Self { anchor: 0.5, ..self }
    }

    pub const fn right(self) -> Self {
        Self { anchor: 1.0, ..self }
    }

    /// A character that the font lacks counts as a full square, which is what another font will need.
    pub fn width(self, text: &str) -> f64 {
        let advance = |character: char| {
            let font = FONTS[usize::from(self.is_bold)].as_ref()?;
            let glyph = Some(font.glyph_id(character)).filter(|glyph| glyph.0 != 0)?;
            Some(f64::from(font.h_advance_unscaled(glyph) / font.units_per_em()?))
        };
        self.size * text.chars().map(|character| advance(character).unwrap_or(1.0)).sum::<f64>()
    }

    pub fn widest<T: AsRef<str>>(self, texts: impl IntoIterator<Item = T>) -> f64 {
        texts.into_iter().map(|text| self.width(text.as_ref())).fold(0.0, f64::max)
    }

    /// The length in bytes of the longest start of the text that fits.
    fn fitting(self, text: &str, width: f64) -> usize {
        let mut used = 0.0;
        let overflows = |(_, character): &(usize, char)| {
            used += self.width(character.encode_utf8(&mut [0; 4]));
            used > width + 1e-6
        };
        text.char_indices().find(overflows).map_or(text.len(), |(index, _)| index)
    }

    /// At most `most` lines. If text is left over, the last loses its middle, since names often differ at the end.
    pub fn wrap(self, text: &str, width: f64, most: usize) -> Vec<String> {
        let (mut rest, mut lines) = (text.trim(), Vec::new());
        while self.fitting(rest, width) < rest.len() {
            if lines.len() + 1 >= most {
                let half = (width - self.width("…")) / 2.0;
                let tail = self.fitting(&rest.chars().rev().collect::<String>(), half);
                lines.push(format!("{}…{}", &rest[..self.fitting(rest, half)], &rest[rest.len() - tail..]));
                return lines;
            }
            let limit = rest.ceil_char_boundary(self.fitting(rest, width).max(1));
            let space = rest[..rest.ceil_char_boundary(limit + 1)].rfind(' ').filter(|index| *index > limit / 3);
            let end = space
                .or(rest[..limit]
                    .rfind(['-', '_', '+', '.', '/'])
                    .map(|index| index + 1)
                    .filter(|index| *index > limit / 3))
                .unwrap_or(limit);
            lines.push(rest[..end].trim_end().to_owned());
            rest = rest[end..].trim_start();
        }
        lines.push(rest.to_owned());
        lines
    }

    /// [left, top, right, bottom].
    fn bounds(self, (x, y): Point, text: &str) -> [f64; 4] {
        let (length, half) = (self.width(text), 0.55 * self.size);
        match self.is_upright {
            true => [x - half, y - (1.0 - self.anchor) * length, x + half, y + self.anchor * length],
            false => [x - self.anchor * length, y - half, x + (1.0 - self.anchor) * length, y + half],
        }
    }
}

pub(super) enum Shape {
    Rectangle([f64; 4], Colour),
    Path(Vec<Point>, Colour, f64),
    Polygon(Vec<Point>, Colour),
    Disc(Point, f64, Colour),
    Text(Point, String, Pen),
}

pub struct Canvas {
    pub width: f64,
    /// Where the next element goes.
    pub bottom: f64,
    /// Whether series must be told apart without colour.
    pub is_for_print: bool,
    pub(super) shapes: Vec<Shape>,
}

/// How an entry of a legend is shown.
#[derive(Clone, Copy)]
pub enum Swatch {
    /// Fill and outline.
    Box(Colour, Colour),
    Line(Colour),
    /// With the number of its pattern.
    Dashes(Colour, usize),
    Mark(Colour, usize),
}

fn overlap(a: [f64; 4], b: [f64; 4]) -> bool {
    a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]
}

impl Canvas {
    pub fn new(width: f64) -> Self {
        Self { width, bottom: MARGIN, is_for_print: false, shapes: Vec::new() }
    }

    pub fn right(&self) -> f64 {
        self.width - MARGIN
    }

    pub fn rectangle(&mut self, bounds: [f64; 4], colour: Colour) {
        self.shapes.push(Shape::Rectangle(bounds, colour));
    }

    pub fn frame(&mut self, [left, top, right, bottom]: [f64; 4], fill: Colour, outline: Colour) {
        self.rectangle([left, top, right, bottom], fill);
        if outline != fill {
            self.path(
                vec![(left, top), (right, top), (right, bottom), (left, bottom), (left, top), (right, top)],
                outline,
                1.0,
            );
        }
    }

    pub fn path(&mut self, points: Vec<Point>, colour: Colour, width: f64) {
        self.shapes.push(Shape::Path(points, colour, width));
    }

    pub fn line(&mut self, from: Point, to: Point, colour: Colour) {
        self.path(vec![from, to], colour, 1.0);
    }

    pub fn dashes(&mut self, points: &[Point], colour: Colour, width: f64) {
        self.patterned(points, colour, width, 0);
    }

    /// A broken line: dashes, dots, dash-dot, long dashes, dash-dot-dot or sparse dots.
    pub fn patterned(&mut self, points: &[Point], colour: Colour, width: f64, pattern: usize) {
        const PATTERNS: [&[f64]; 6] = [
            &[5.0, 3.5],
            &[1.8, 2.4],
            &[8.0, 2.5, 1.8, 2.5],
            &[11.0, 4.0],
            &[7.0, 2.2, 1.8, 2.2, 1.8, 2.2],
            &[1.8, 6.0],
        ];
        let mut lengths = PATTERNS[pattern % PATTERNS.len()].iter().copied().cycle();
        let (mut left, mut is_down) = (lengths.next().unwrap_or(1.0), true);
        let mut dash = Vec::from_iter(points.first().copied());
        for [from, to] in points.array_windows() {
            let (length, mut done) = ((to.0 - from.0).hypot(to.1 - from.1), 0.0);
            while done + left < length {
                done += left;
                let end = (from.0 + done / length * (to.0 - from.0), from.1 + done / length * (to.1 - from.1));
                dash.push(end);
                let finished = std::mem::replace(&mut dash, vec![end]);
                if is_down {
                    self.path(finished, colour, width);
                }
                (left, is_down) = (lengths.next().unwrap_or(1.0), !is_down);
            }
            left -= length - done;
            dash.push(*to);
        }
        if is_down {
            self.path(dash, colour, width);
        }
    }

    pub fn height(&self) -> f64 {
        (self.bottom + MARGIN).ceil()
    }

    /// Whether it is about as wide as a column of a paper.
    pub fn is_narrow(&self) -> bool {
        self.width < 460.0
    }

    /// Copies another sheet onto this one, with its corner at a point.
    pub fn place(&mut self, other: &Self, (left, top): Point) {
        let moved = |(x, y): &Point| (x + left, y + top);
        self.shapes.extend(other.shapes.iter().map(|shape| match shape {
            Shape::Rectangle([a, b, c, d], colour) => Shape::Rectangle([a + left, b + top, c + left, d + top], *colour),
            Shape::Path(points, colour, width) => Shape::Path(points.iter().map(moved).collect(), *colour, *width),
            Shape::Polygon(points, colour) => Shape::Polygon(points.iter().map(moved).collect(), *colour),
            Shape::Disc(centre, radius, colour) => Shape::Disc(moved(centre), *radius, *colour),
            Shape::Text(at, text, pen) => Shape::Text(moved(at), text.clone(), *pen),
        }));
    }

    pub fn polygon(&mut self, points: Vec<Point>, colour: Colour) {
        self.shapes.push(Shape::Polygon(points, colour));
    }

    pub fn disc(&mut self, centre: Point, radius: f64, colour: Colour) {
        self.shapes.push(Shape::Disc(centre, radius, colour));
    }

    /// A disc, a triangle, a square or a diamond.
    pub fn mark(&mut self, (x, y): Point, colour: Colour, shape: usize) {
        match shape % 4 {
            0 => self.disc((x, y), 3.6, colour),
            1 => self.polygon(vec![(x, y - 5.0), (x + 4.8, y + 3.6), (x - 4.8, y + 3.6)], colour),
            2 => self.rectangle([x - 3.5, y - 3.5, x + 3.5, y + 3.5], colour),
            _ => self.polygon(vec![(x, y - 5.2), (x + 5.2, y), (x, y + 5.2), (x - 5.2, y)], colour),
        }
    }

    /// `at` is halfway up the text.
    pub fn text(&mut self, at: Point, text: &str, pen: Pen) {
        if !text.is_empty() {
            self.shapes.push(Shape::Text(
                at,
                text.replace(
                    |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}'),
                    " ",
                ),
                pen,
            ));
        }
    }

    /// Lines centred on the height of `at`.
    pub fn lines(&mut self, (x, y): Point, lines: &[String], pen: Pen) {
        let first = y - LINE_HEIGHT * (lines.len() as f64 - 1.0) / 2.0;
        lines
            .iter()
            .zip(0..)
            .for_each(|(line, index)| self.text((x, first + LINE_HEIGHT * f64::from(index)), line, pen));
    }

    fn text_bounds(&self) -> impl Iterator<Item = ([f64; 4], &str)> {
        self.shapes.iter().filter_map(|shape| {
            if let Shape::Text(at, text, pen) = shape { Some((pen.bounds(*at, text), text.as_str())) } else { None }
        })
    }

    /// Places the text unless it would come near another or leave the range of x.
    pub fn text_if_room(&mut self, at: Point, text: &str, pen: Pen, (left, right): Point) -> bool {
        let own = pen.bounds(at, text);
        let gap = if pen.is_upright { [1.0, 0.0] } else { [6.0, 1.0] };
        let padded = [own[0] - gap[0], own[1] - gap[1], own[2] + gap[0], own[3] + gap[1]];
        let has_room =
            own[0] >= left && own[2] <= right && !self.text_bounds().any(|(other, _)| overlap(padded, other));
        if has_room {
            self.text(at, text, pen);
        }
        has_room
    }

    /// Wrapped text across the sheet.
    pub fn paragraph(&mut self, text: &str, pen: Pen) {
        for line in pen.wrap(text, self.width - 2.0 * MARGIN, 6) {
            self.text((MARGIN + pen.anchor * (self.width - 2.0 * MARGIN), self.bottom + 0.65 * pen.size), &line, pen);
            self.bottom += 1.35 * pen.size;
        }
    }

    /// One line, centred under a range of x.
    pub fn caption(&mut self, text: &str, (left, right): Point) {
        let pen = Pen::new(INK).centred();
        // A long label takes the whole width.
        let (left, right) = if pen.width(text) > right - left { (MARGIN, self.right()) } else { (left, right) };
        for line in pen.wrap(text, right - left, 3) {
            self.text(((left + right) / 2.0, self.bottom + LINE_HEIGHT / 2.0), &line, pen);
            self.bottom += LINE_HEIGHT;
        }
    }

    pub fn legend(&mut self, entries: &[(Swatch, String)]) {
        let (pen, mut x) = (Pen::new(INK), f64::INFINITY);
        for (swatch, label) in entries {
            let lines = pen.wrap(label, self.width - 2.0 * MARGIN - 30.0, 3);
            let width = if lines.len() > 1 { self.width } else { pen.widest(&lines) };
            if x + 28.0 + width > self.right() {
                (x, self.bottom) = (MARGIN, self.bottom + LINE_HEIGHT + if x.is_finite() { 3.0 } else { 8.0 });
            }
            let y = self.bottom - LINE_HEIGHT / 2.0;
            match *swatch {
                Swatch::Box(fill, outline) => self.frame([x + 6.0, y - 5.0, x + 22.0, y + 5.0], fill, outline),
                Swatch::Line(colour) => self.path(vec![(x, y), (x + 22.0, y)], colour, 2.0),
                Swatch::Dashes(colour, pattern) => self.patterned(&[(x - 2.0, y), (x + 24.0, y)], colour, 1.8, pattern),
                Swatch::Mark(colour, shape) => self.mark((x + 15.0, y), colour, shape),
            }
            for (index, line) in lines.iter().enumerate() {
                self.text((x + 28.0, y + index as f64 * LINE_HEIGHT), line, pen);
            }
            self.bottom += lines.len().saturating_sub(1) as f64 * LINE_HEIGHT;
            x += 42.0 + width;
        }
    }

    pub fn svg(&self, description: &str) -> Result<String> {
        let height = self.height();
        let zoom = |(x, y): Point| ((x * ZOOM).round() as i32, (y * ZOOM).round() as i32);
        let paint = |colour: &Colour| {
            let [red, green, blue] = colour.channels();
            RGBColor(red, green, blue)
        };
        let mut body = String::new();
        let area = SVGBackend::with_string(&mut body, ((self.width * ZOOM) as u32, (height * ZOOM) as u32))
            .into_drawing_area();
        let drawn = area.fill(&paint(&PAPER)).and_then(|()| {
            self.shapes.iter().try_for_each(|shape| match shape {
                Shape::Rectangle(bounds, colour) => area.draw(&Rectangle::new(
                    [zoom((bounds[0], bounds[1])), zoom((bounds[2], bounds[3]))],
                    paint(colour).filled(),
                )),
                Shape::Path(points, colour, width) => area.draw(&PathElement::new(
                    points.iter().copied().map(zoom).collect::<Vec<_>>(),
                    paint(colour).stroke_width((width * ZOOM) as u32),
                )),
                Shape::Polygon(points, colour) => area
                    .draw(&Polygon::new(points.iter().copied().map(zoom).collect::<Vec<_>>(), paint(colour).filled())),
                Shape::Disc(centre, radius, colour) => {
                    area.draw(&Circle::new(zoom(*centre), (radius * ZOOM) as i32, paint(colour).filled()))
                }
                Shape::Text(at, text, pen) => {
                    let font = (
                        FONT_FAMILY,
                        pen.size * ZOOM * FONT_FACTOR,
                        if pen.is_bold { FontStyle::Bold } else { FontStyle::Normal },
                    )
                        .into_font();
                    let font = if pen.is_upright { font.transform(FontTransform::Rotate270) } else { font };
                    let side = [HPos::Left, HPos::Center, HPos::Right][(pen.anchor * 2.0) as usize];
                    area.draw_text(text, &font.color(&paint(&pen.colour)).pos(Pos::new(side, VPos::Center)), zoom(*at))
                }
            })
        });
        drawn
            .and_then(|()| area.present())
            .map_err(|cause| Error::input(format!("cannot draw a figure: {cause}"), "try another --width"))?;
        drop(area);
        let (width, shapes) =
            (self.width, body.split_once('\n').map_or("", |(_, shapes)| shapes).replace(" opacity=\"1\"", ""));
        let view = format!("0 0 {} {}", width * ZOOM, height * ZOOM);
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"{view}\" stroke-linejoin=\"round\" role=\"img\">\n<desc>{}</desc>\n{shapes}",
            escape(description)
        ))
    }

    #[cfg(test)]
    pub fn misplaced_texts(&self) -> Vec<String> {
        let texts: Vec<_> = self.text_bounds().collect();
        let is_misplaced = |(index, (bounds, _)): &(usize, &([f64; 4], &str))| {
            let is_inside =
                bounds[0] >= 0.0 && bounds[1] >= 0.0 && bounds[2] <= self.width && bounds[3] <= self.bottom + MARGIN;
            !is_inside || texts[..*index].iter().any(|(other, _)| overlap(*bounds, *other))
        };
        texts.iter().enumerate().filter(is_misplaced).map(|(_, (_, text))| (*text).to_owned()).collect()
    }
}
