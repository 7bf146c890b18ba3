//! A sheet as a one-page PDF: vectors, with the glyphs that it uses embedded, and its text searchable.

use std::collections::BTreeMap;

use itertools::Itertools;
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use sha2::{Digest, Sha256};
use subsetter::GlyphRemapper;

use super::canvas::{Canvas, Pen, Point, Shape};
use super::font::{Face, MISSING_GLYPH};
use crate::basics::error::{Error, Result};
use crate::report::theme::{Colour, PAPER};

pub const POINTS_PER_PIXEL: f64 = 72.0 / 96.0;
/// From the middle of a line of text down to its baseline, in ems.
const BASELINE: f64 = 0.3;
/// A disc is drawn as a polygon.
const DISC_SIDES: i32 = 32;
/// The objects before it are those of the document and its page.
const FIRST_FONT_OBJECT: i32 = 6;
const OBJECTS_PER_FONT: usize = 5;
const IDENTITY: SystemInfo<'_> = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// What the page calls a face.
fn key(face: Face) -> Name<'static> {
    Name([b"F1", b"F2", b"F3", b"F4", b"F5", b"F6"][face.0])
}

/// The glyphs of one font that the page uses.
#[derive(Default)]
struct Glyphs {
    numbers: GlyphRemapper,
    /// By new number: the character, and its width in ems.
    used: BTreeMap<u16, (char, f64)>,
}

struct Page {
    content: Content,
    fonts: BTreeMap<Face, Glyphs>,
}

impl Page {
    fn paint(&mut self, colour: Colour) {
        let [red, green, blue] = colour.channels().map(|channel| f32::from(channel) / 255.0);
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
    }

    fn trace(&mut self, points: impl IntoIterator<Item = Point>, colour: Colour) -> &mut Content {
        self.paint(colour);
        for (index, (x, y)) in points.into_iter().enumerate() {
            let [x, y] = [x, y].map(|coordinate| (coordinate * 100.0).round() as f32 / 100.0);
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
        &mut self.content
    }

    fn text(&mut self, (x, y): Point, text: &str, pen: Pen) {
        let mut codes = Vec::new();
        for character in text.chars() {
            let glyph = pen.face().glyph(character);
            let (face, glyph) = glyph.map_or((pen.face(), MISSING_GLYPH), |glyph| (glyph.face, glyph.number));
            let glyphs = self.fonts.entry(face).or_default();
            let number = glyphs.numbers.remap(glyph);
            glyphs.used.insert(number, (character, pen.width(character.encode_utf8(&mut [0; 4])) / pen.size));
            codes.push((face, number));
        }
        let before = pen.anchor * pen.width(text);
        let below = BASELINE * pen.size;
        let matrix = if pen.is_upright {
            [0.0, -1.0, -1.0, 0.0, x + below, y + before]
        } else {
            [1.0, 0.0, 0.0, -1.0, x - before, y + below]
        };
        self.paint(pen.colour);
        // The size is in points and the matrix scales back, so that tools read the size as it is printed.
        let scaled =
            std::array::from_fn(|index| (matrix[index] / if index < 4 { POINTS_PER_PIXEL } else { 1.0 }) as f32);
        self.content.begin_text();
        for (position, (face, run)) in codes.iter().chunk_by(|(face, _)| *face).into_iter().enumerate() {
            self.content.set_font(key(face), (pen.size * POINTS_PER_PIXEL) as f32);
            if position == 0 {
                self.content.set_text_matrix(scaled);
            }
            self.content.show(Str(&run.flat_map(|(_, number)| number.to_be_bytes()).collect_vec()));
        }
        self.content.end_text();
    }

    fn draw(&mut self, shape: &Shape) {
        match shape {
            Shape::Path(points, ..) | Shape::Polygon(points, _) if points.is_empty() => {}
            Shape::Rectangle([left, top, right, bottom], colour) => {
                self.trace([(*left, *top), (*right, *top), (*right, *bottom), (*left, *bottom)], *colour)
                    .fill_nonzero();
            }
            Shape::Path(points, colour, width) => {
                self.content.set_line_width(*width as f32);
                self.trace(points.iter().copied(), *colour).stroke();
            }
            Shape::Polygon(points, colour) => {
                self.trace(points.iter().copied(), *colour).fill_nonzero();
            }
            Shape::Disc((x, y), radius, colour) => {
                let angles =
                    (0..DISC_SIDES).map(|step| f64::from(step) * std::f64::consts::TAU / f64::from(DISC_SIDES));
                self.trace(angles.map(|angle| (x + radius * libm::cos(angle), y + radius * libm::sin(angle))), *colour)
                    .fill_nonzero();
            }
            Shape::Text(at, text, pen) => self.text(*at, text, *pen),
        }
    }
}

/// Six capitals that differ from one subset to another (ISO 32000-1, 9.6.4). A tool that merges figures into a paper may
/// take two subsets of one name for the same, and then prints the wrong letters.
fn subset_tag(subset: &[u8]) -> String {
    Sha256::digest(subset).iter().take(6).map(|byte| char::from(b'A' + byte % 26)).collect()
}

/// Writes a font as five objects from number `first` on.
fn embed(pdf: &mut Pdf, first: i32, face: Face, glyphs: &Glyphs) -> Result<()> {
    let [font, descendant, descriptor, file, characters] = std::array::from_fn(|index| Ref::new(first + index as i32));

    let subset = subsetter::subset(face.file(), 0, &glyphs.numbers)
        .map_err(|cause| Error::input(format!("cannot embed the font: {cause}"), "use --figures svg"))?;
    let tagged = format!("{}+{}", subset_tag(&subset), face.name());
    let name = Name(tagged.as_bytes());
    pdf.type0_font(font)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(descendant)
        .to_unicode(characters);
    let mut inner = pdf.cid_font(descendant);
    inner.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
    inner.cid_to_gid_map_predefined(Name(b"Identity"));
    let width = |number: u16| glyphs.used.get(&number).map_or(1000.0, |(_, ems)| (1000.0 * ems) as f32);
    inner.widths().consecutive(0, (0..glyphs.numbers.num_gids()).map(width));
    inner.finish();
    // DejaVu Sans's metrics, in thousandths of an em. They serve the other faces, since a reader has the glyphs themselves.
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(-1069.0, -463.0, 1975.0, 1232.0))
        .italic_angle(0.0)
        .ascent(928.0)
        .descent(-236.0)
        .cap_height(729.0)
        .stem_v(95.0)
        .font_file2(file);
    pdf.stream(file, &subset).pair(Name(b"Length1"), subset.len() as i32);
    let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    for (number, (character, _)) in &glyphs.used {
        map.pair(*number, if *number == MISSING_GLYPH { char::REPLACEMENT_CHARACTER } else { *character });
    }
    pdf.cmap(characters, &map.finish());
    Ok(())
}

/// The sheet on a page of its own size, or else shrunk as needed onto `paper`, a width and a height in pixels.
pub fn pdf(canvas: &Canvas, title: &str, paper: Option<Point>) -> Result<Vec<u8>> {
    let (width, height) = paper.unwrap_or((canvas.width, canvas.height()));
    let zoom = (width / canvas.width).min(height / canvas.height()).min(1.0);
    let mut page = Page { content: Content::new(), fonts: Default::default() };
    let placed = [zoom, 0.0, 0.0, -zoom, (width - zoom * canvas.width) / 2.0, height];
    page.content
        .transform(placed.map(|coefficient| (coefficient * POINTS_PER_PIXEL) as f32))
        .set_line_join(LineJoinStyle::RoundJoin);
    page.draw(&Shape::Rectangle([0.0, 0.0, canvas.width, canvas.height()], PAPER));
    for shape in &canvas.shapes {
        page.draw(shape);
    }

    let mut pdf = Pdf::new();
    let [catalog, pages, only, contents, information] = [1, 2, 3, 4, 5].map(Ref::new);
    let fonts = || page.fonts.iter().zip((FIRST_FONT_OBJECT..).step_by(OBJECTS_PER_FONT));
    pdf.set_version(1, 5);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([only]).count(1);
    pdf.document_info(information).title(TextStr(title));
    let mut sheet = pdf.page(only);
    sheet.parent(pages).contents(contents).media_box(Rect::new(
        0.0,
        0.0,
        (width * POINTS_PER_PIXEL) as f32,
        (height * POINTS_PER_PIXEL) as f32,
    ));
    sheet.resources().fonts().pairs(fonts().map(|((face, _), first)| (key(*face), Ref::new(first))));
    sheet.finish();
    fonts().try_for_each(|((face, glyphs), first)| embed(&mut pdf, first, *face, glyphs))?;
    pdf.stream(contents, &page.content.finish());
    Ok(pdf.finish())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::theme::INK;

    fn tag(text: &str) -> String {
        let mut canvas = Canvas::new(300.0);
        canvas.paragraph(text, Pen::new(INK));
        let file = String::from_utf8_lossy(&pdf(&canvas, "", None).unwrap()).into_owned();
        file.split_once("/BaseFont /").unwrap().1.split_once('+').unwrap().0.to_owned()
    }

    #[test]
    fn each_subset_has_its_own_tag() {
        assert!(tag("ab").len() == 6 && tag("ab").bytes().all(|letter| letter.is_ascii_uppercase()));
        assert_eq!(tag("ab"), tag("ab"));
        assert_ne!(tag("ab"), tag("ac"));
        // The same glyphs under other numbers are another subset.
        assert_ne!(tag("ab"), tag("ba"));
    }
}
