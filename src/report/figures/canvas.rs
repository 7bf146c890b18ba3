//! A sheet that grows downwards, on which text is measured before it is placed.

use plotters::prelude::{
    Circle, Color, IntoDrawingArea, IntoFont, PathElement, Polygon, RGBColor, Rectangle, SVGBackend,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, FontTransform};

use super::font::{self, Face};
use crate::basics::error::{Error, Result};
use crate::report::formats::markup::escape;
use crate::report::theme::{Colour, FigureFont, INK, KEY_SIZE, LINE_HEIGHT, MARGIN, MUTED, PAPER, TEXT_SIZE};

/// In pixels. A text fits the width that was measured from it, though the two sums round differently.
const WIDTH_ROUNDING: f64 = 1e-6;

/// Plotters rounds to whole pixels, so it draws this many times larger and the `viewBox` scales back.
const ZOOM: f64 = 10.0;
/// Plotters divides font sizes by this.
const FONT_FACTOR: f64 = 1.24;

const ELLIPSIS: &str = "…";
/// Besides a space, a line may end after one of these.
const BREAKS: [char; 5] = ['-', '_', '+', '.', '/'];

/// Whether a text starts with a unit that stays on the line of the word before it.
fn clings(text: &str) -> bool {
    text.starts_with('%') || text.starts_with("(%)")
}

/// Whether a break at this byte would follow a decimal point.
fn is_in_number(text: &str, end: usize) -> bool {
    let is_digit = |character: char| character.is_ascii_digit();
    text[..end].strip_suffix('.').is_some_and(|before| before.ends_with(is_digit)) && text[end..].starts_with(is_digit)
}

pub type Point = (f64, f64);
/// [left, top, right, bottom].
pub type Bounds = [f64; 4];

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub font: FigureFont,
    pub size: f64,
    pub is_bold: bool,
    /// The share of the text that lies before its position: 0, 0.5 or 1.
    pub anchor: f64,
    /// Reads upwards.
    pub is_upright: bool,
}

impl Pen {
    /// In the usual font. A figure measures with [`Canvas::pen`], which has the font that was chosen.
    pub const fn new(colour: Colour) -> Self {
        Self { colour, font: FigureFont::Sans, size: TEXT_SIZE, is_bold: false, anchor: 0.0, is_upright: false }
    }

    pub const fn centred(self) -> Self {
        Self { anchor: 0.5, ..self }
    }

    pub const fn right(self) -> Self {
        Self { anchor: 1.0, ..self }
    }

    pub(super) fn face(self) -> Face {
        Face::new(self.font, self.is_bold)
    }

    /// A character that the font lacks counts as a full square, which is what another font will need.
    pub fn width(self, text: &str) -> f64 {
        let advance = |character: char| self.face().glyph(character).map_or(1.0, |glyph| glyph.advance);
        self.size * text.chars().map(advance).sum::<f64>()
    }

    pub fn widest<T: AsRef<str>>(self, texts: impl IntoIterator<Item = T>) -> f64 {
        texts.into_iter().map(|text| self.width(text.as_ref())).fold(0.0, f64::max)
    }

    /// The length in bytes of the longest start of the text that fits.
    fn fitting(self, text: &str, width: f64) -> usize {
        let mut used = 0.0;
        let overflows = |(_, character): &(usize, char)| {
            used += self.width(character.encode_utf8(&mut [0; 4]));
            used > width + WIDTH_ROUNDING
        };
        text.char_indices().find(overflows).map_or(text.len(), |(index, _)| index)
    }

    /// At most `most` lines. If text is left over, the last ends with an ellipsis.
    pub fn wrap(self, text: &str, width: f64, most: usize) -> Vec<String> {
        let mut rest = text.trim();
        let mut lines = Vec::new();
        while self.fitting(rest, width) < rest.len() {
            if lines.len() + 1 >= most {
                lines
                    .push(format!("{}{ELLIPSIS}", rest[..self.fitting(rest, width - self.width(ELLIPSIS))].trim_end()));
                return lines;
            }
            let limit = rest.ceil_char_boundary(self.fitting(rest, width).max(1));
            let spaces = rest[..rest.ceil_char_boundary(limit + 1)].rmatch_indices(' ');
            let space = spaces.map(|(index, _)| index).find(|index| !clings(&rest[index + 1..]));
            let joint =
                rest[..limit].rmatch_indices(BREAKS).map(|(index, _)| index + 1).find(|end| !is_in_number(rest, *end));
            let end = space.filter(|index| *index > limit / 3).or(joint.max(space)).unwrap_or(limit);
            lines.push(rest[..end].trim_end().to_owned());
            rest = rest[end..].trim_start();
        }
        lines.push(rest.to_owned());
        lines
    }

    /// Whether the text can be wrapped without breaking a word.
    pub fn holds_words(self, text: &str, width: f64) -> bool {
        self.widest(text.split(' ').flat_map(|word| word.split_inclusive(BREAKS))) <= width + WIDTH_ROUNDING
    }

    pub(super) fn bounds(self, (x, y): Point, text: &str) -> Bounds {
        let length = self.width(text);
        let half = 0.55 * self.size;
        if self.is_upright {
            [x - half, y - (1.0 - self.anchor) * length, x + half, y + self.anchor * length]
        } else {
            [x - self.anchor * length, y - half, x + (1.0 - self.anchor) * length, y + half]
        }
    }
}

pub(super) enum Shape {
    Rectangle(Bounds, Colour),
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
    pub font: FigureFont,
    pub margin: f64,
    /// How many things that a reader needs were left out or broken for want of room.
    pub(super) losses: usize,
    /// What a caption must say. Only a screen has them on the sheet too.
    pub remarks: Vec<String>,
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

pub(super) fn overlap(
    [left, top, right, bottom]: Bounds,
    [other_left, other_top, other_right, other_bottom]: Bounds,
) -> bool {
    left < other_right && other_left < right && top < other_bottom && other_top < bottom
}

impl Canvas {
    pub fn new(width: f64) -> Self {
        Self {
            width,
            bottom: MARGIN,
            is_for_print: false,
            font: FigureFont::Sans,
            margin: MARGIN,
            losses: 0,
            remarks: Vec::new(),
            shapes: Vec::new(),
        }
    }

    pub fn pen(&self, colour: Colour) -> Pen {
        Pen { font: self.font, ..Pen::new(colour) }
    }

    /// Of two sizes, the one for this sheet's style.
    pub fn by_style<T>(&self, on_screen: T, in_print: T) -> T {
        if self.is_for_print { in_print } else { on_screen }
    }

    pub fn axis_colour(&self) -> Colour {
        self.by_style(MUTED, INK)
    }

    pub fn right(&self) -> f64 {
        self.width - self.margin
    }

    pub fn rectangle(&mut self, bounds: Bounds, colour: Colour) {
        self.shapes.push(Shape::Rectangle(bounds, colour));
    }

    pub fn frame(&mut self, [left, top, right, bottom]: Bounds, fill: Colour, outline: Colour) {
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
        self.path(vec![from, to], colour, self.by_style(1.0, 0.7));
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
        let stretch = self.by_style(1.0, 0.75);
        let mut lengths = PATTERNS[pattern % PATTERNS.len()].iter().map(|length| length * stretch).cycle();
        let mut left = lengths.next().unwrap_or(1.0);
        let mut is_down = true;
        let mut dash = Vec::from_iter(points.first().copied());
        for &[(from_x, from_y), (to_x, to_y)] in points.array_windows() {
            let length = (to_x - from_x).hypot(to_y - from_y);
            let mut done = 0.0;
            while done + left < length {
                done += left;
                let end = (from_x + done / length * (to_x - from_x), from_y + done / length * (to_y - from_y));
                dash.push(end);
                let finished = std::mem::replace(&mut dash, vec![end]);
                if is_down {
                    self.path(finished, colour, width);
                }
                left = lengths.next().unwrap_or(1.0);
                is_down = !is_down;
            }
            left -= length - done;
            dash.push((to_x, to_y));
        }
        if is_down {
            self.path(dash, colour, width);
        }
    }

    pub fn height(&self) -> f64 {
        (self.bottom + self.margin).ceil()
    }

    /// Whether it is about as wide as a column of a paper.
    pub fn is_narrow(&self) -> bool {
        self.width < 460.0
    }

    /// Copies another sheet onto this one, with its corner at a point.
    pub fn place(&mut self, other: &Self, (shift_x, shift_y): Point) {
        let moved = |(x, y): &Point| (x + shift_x, y + shift_y);
        self.shapes.extend(other.shapes.iter().map(|shape| match shape {
            Shape::Rectangle([left, top, right, bottom], colour) => {
                Shape::Rectangle([left + shift_x, top + shift_y, right + shift_x, bottom + shift_y], *colour)
            }
            Shape::Path(points, colour, width) => Shape::Path(points.iter().map(moved).collect(), *colour, *width),
            Shape::Polygon(points, colour) => Shape::Polygon(points.iter().map(moved).collect(), *colour),
            Shape::Disc(centre, radius, colour) => Shape::Disc(moved(centre), *radius, *colour),
            Shape::Text(at, text, pen) => Shape::Text(moved(at), text.clone(), *pen),
        }));
    }

    /// Scales the sheet, with all that is on it, to another width.
    pub fn scale_to(&mut self, width: f64) {
        let zoom = width / self.width;
        let scaled = |(x, y): Point| (x * zoom, y * zoom);
        for shape in &mut self.shapes {
            match shape {
                Shape::Rectangle(bounds, _) => *bounds = bounds.map(|side| side * zoom),
                Shape::Path(points, _, thickness) => {
                    *points = points.iter().copied().map(scaled).collect();
                    *thickness *= zoom;
                }
                Shape::Polygon(points, _) => *points = points.iter().copied().map(scaled).collect(),
                Shape::Disc(at, size, _) | Shape::Text(at, _, Pen { size, .. }) => {
                    *at = scaled(*at);
                    *size *= zoom;
                }
            }
        }
        self.width = width;
        self.bottom *= zoom;
        self.margin *= zoom;
    }

    pub fn polygon(&mut self, points: Vec<Point>, colour: Colour) {
        self.shapes.push(Shape::Polygon(points, colour));
    }

    pub fn disc(&mut self, centre: Point, radius: f64, colour: Colour) {
        self.shapes.push(Shape::Disc(centre, radius, colour));
    }

    /// A disc, a triangle, a square or a diamond.
    pub fn mark(&mut self, (x, y): Point, colour: Colour, shape: usize) {
        let size = self.by_style(1.0, 0.7);
        let around =
            |offsets: &[Point]| offsets.iter().map(|(across, down)| (x + size * across, y + size * down)).collect();
        let half = 3.5 * size;
        match shape % 4 {
            0 => self.disc((x, y), 3.6 * size, colour),
            1 => self.polygon(around(&[(0.0, -5.0), (4.8, 3.6), (-4.8, 3.6)]), colour),
            2 => self.rectangle([x - half, y - half, x + half, y + half], colour),
            _ => self.polygon(around(&[(0.0, -5.2), (5.2, 0.0), (0.0, 5.2), (-5.2, 0.0)]), colour),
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
                Pen { font: self.font, ..pen },
            ));
        }
    }

    /// Lines centred on the height of `at`.
    pub fn lines(&mut self, (x, y): Point, lines: &[String], pen: Pen) {
        let first = y - LINE_HEIGHT * (lines.len() as f64 - 1.0) / 2.0;
        for (row, line) in lines.iter().enumerate() {
            self.text((x, first + LINE_HEIGHT * row as f64), line, pen);
        }
    }

    fn text_bounds(&self) -> impl Iterator<Item = (Bounds, &str)> {
        self.shapes.iter().filter_map(|shape| {
            if let Shape::Text(at, text, pen) = shape { Some((pen.bounds(*at, text), text.as_str())) } else { None }
        })
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        self.shapes
            .iter()
            .filter_map(|shape| if let Shape::Text(_, text, _) = shape { Some(text.as_str()) } else { None })
    }

    pub(super) fn cut_texts(&self) -> impl Iterator<Item = &str> {
        self.texts().filter(|text| text.ends_with(ELLIPSIS))
    }

    /// Whether the text would stay clear of others, and within the range of x.
    pub fn has_room(&self, at: Point, text: &str, pen: Pen, (least_x, most_x): Point) -> bool {
        let [left, top, right, bottom] = pen.bounds(at, text);
        let (gap_x, gap_y) = if pen.is_upright { (1.0, 0.0) } else { (6.0, 1.0) };
        let padded = [left - gap_x, top - gap_y, right + gap_x, bottom + gap_y];
        left >= least_x && right <= most_x && !self.text_bounds().any(|(other, _)| overlap(padded, other))
    }

    pub fn text_if_room(&mut self, at: Point, text: &str, pen: Pen, range: Point) -> bool {
        let has_room = self.has_room(at, text, pen, range);
        if has_room {
            self.text(at, text, pen);
        }
        has_room
    }

    /// Wrapped text across the sheet.
    pub fn paragraph(&mut self, text: &str, pen: Pen) {
        for line in pen.wrap(text, self.width - 2.0 * self.margin, 6).into_iter().filter(|line| !line.is_empty()) {
            self.text(
                (self.margin + pen.anchor * (self.width - 2.0 * self.margin), self.bottom + 0.65 * pen.size),
                &line,
                pen,
            );
            self.bottom += 1.35 * pen.size;
        }
    }

    /// A remark, such as what is left out. In print it is left to the caption.
    pub fn footnote(&mut self, text: &str) {
        self.remarks.push(text.to_owned());
        if !self.is_for_print {
            self.heading(text);
        }
    }

    /// Words that the figure cannot be read without.
    pub fn heading(&mut self, text: &str) {
        self.bottom += self.by_style(4.0, 2.0);
        self.paragraph(text, self.pen(MUTED));
    }

    /// What each short key in the figure stands for. Entries share a row where they fit.
    pub fn key(&mut self, entries: &[(String, String)]) {
        let pen = Pen { size: KEY_SIZE, ..self.pen(INK) };
        let bold = Pen { is_bold: true, ..pen };
        let indent = bold.widest(entries.iter().map(|(key, _)| key)) + 6.0;
        let row_height = 1.2 * KEY_SIZE;
        let full = self.right() - self.margin;
        let mut x = f64::INFINITY;
        self.bottom += if entries.is_empty() { 0.0 } else { 5.0 };
        for (key, name) in entries {
            let width = indent + pen.width(name);
            if x + width > self.right() {
                self.bottom += row_height;
                x = self.margin;
            }
            self.text((x, self.bottom - row_height / 2.0), key, bold);
            for (row, line) in pen.wrap(name, full - indent, usize::MAX).iter().enumerate() {
                self.bottom += if row > 0 { row_height } else { 0.0 };
                self.text((x + indent, self.bottom - row_height / 2.0), line, pen);
            }
            // The next entry starts at a quarter of the width, so that they line up.
            x += ((width + 8.0) / (full / 4.0)).ceil() * full / 4.0;
        }
    }

    /// One line, centred under a range of x.
    pub fn caption(&mut self, text: &str, (left, right): Point) {
        let pen = self.pen(INK).centred();
        // A long label takes the whole width.
        let (left, right) = if pen.width(text) > right - left { (self.margin, self.right()) } else { (left, right) };
        for line in pen.wrap(text, right - left, 6).into_iter().filter(|line| !line.is_empty()) {
            self.text(((left + right) / 2.0, self.bottom + LINE_HEIGHT / 2.0), &line, pen);
            self.bottom += self.by_style(LINE_HEIGHT, LINE_HEIGHT - 1.0);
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
                Shape::Rectangle([left, top, right, bottom], colour) => {
                    area.draw(&Rectangle::new([zoom((*left, *top)), zoom((*right, *bottom))], paint(colour).filled()))
                }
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
                        font::family(pen.font),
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
        let width = self.width;
        let shapes = body.split_once('\n').map_or("", |(_, shapes)| shapes).replace(" opacity=\"1\"", "");
        let view = format!("0 0 {} {}", width * ZOOM, height * ZOOM);
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"{view}\" stroke-linejoin=\"round\" role=\"img\">\n<desc>{}</desc>\n{shapes}",
            escape(description)
        ))
    }
}
