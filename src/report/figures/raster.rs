//! SVG to PNG, with no font from the system.

use std::cell::Cell;

use resvg::tiny_skia::{IntSize, Pixmap, Transform};
use resvg::usvg::{self, Font, FontData, FontKey, FontResolver};

use super::font::Face;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::report::theme::FigureFont;

struct Embedded(FigureFont);

impl Embedded {
    fn face(&self, font: &Font) -> Face {
        Face::new(self.0, font.weight() > 500)
    }
}

impl FontResolver for Embedded {
    fn select_font(&self, font: &Font) -> Option<FontKey> {
        Some(FontKey(self.face(font).0 as u64))
    }

    fn select_fallback(&self, character: char, font: &Font, tried: &[FontKey]) -> Option<FontKey> {
        Some(FontKey(self.face(font).glyph(character)?.face.0 as u64)).filter(|key| !tried.contains(key))
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        Some(FontData::new(Face(key.0 as usize).file(), 0))
    }
}

const SMALLER: &str = "lower --dpi or --width, or use --figures svg";
/// For the pixels, the layers of the renderer, and the file.
const BYTES_PER_PIXEL: usize = 12;
/// A larger sheet is given back to the system once it is used.
const LARGEST_KEPT_SHEET: usize = 32 << 20;

thread_local! {
    /// The memory of this thread's last figure. Asking the system for it anew takes an eighth of a figure's time.
    static SHEET: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// `None` if it is too large for the renderer.
fn white_paper(width: u32, height: u32) -> Result<Option<Pixmap>> {
    let pixel_count = width as usize * height as usize;
    let mut sheet = SHEET.take();
    if sheet.capacity() < 4 * pixel_count {
        limits::reserve(BYTES_PER_PIXEL * pixel_count, "a PNG", SMALLER)?;
    }
    sheet.clear();
    sheet.resize(4 * pixel_count, u8::MAX);
    Ok(IntSize::from_wh(width, height).and_then(|size| Pixmap::from_vec(sheet, size)))
}

/// From RGBA to RGB in place, since the paper is opaque. A pixel is moved whole, and the next overwrites its alpha.
fn without_alpha(mut bytes: Vec<u8>) -> Vec<u8> {
    let pixel_count = bytes.len() / 4;
    for pixel in 0..pixel_count {
        bytes.copy_within(4 * pixel..4 * pixel + 4, 3 * pixel);
    }
    bytes.truncate(3 * pixel_count);
    bytes
}

/// The SVG's pixels are 1/96 inch, so 192 dots per inch is twice its size.
pub fn png(svg: &str, font: FigureFont, dots_per_inch: u32) -> Result<Vec<u8>> {
    let failed = |cause: &dyn std::fmt::Display| Error::input(format!("cannot make a PNG: {cause}"), SMALLER);
    let font = Embedded(font);
    let resolvers = usvg::Resolvers { font: &font, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).map_err(|cause| failed(&cause))?;
    let zoom = dots_per_inch as f32 / 96.0;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| (side * zoom).round() as u32);
    let mut pixmap = white_paper(width, height)?.ok_or_else(|| failed(&"it is too large"))?;
    resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    let pixels = without_alpha(pixmap.take());

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    let per_metre = (f64::from(dots_per_inch) / 0.0254).round() as u32;
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(3));
    encoder.set_filter(png::Filter::Up);
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels).and_then(|()| writer.finish()))
        .map_err(|cause| failed(&cause))?;
    if pixels.capacity() <= LARGEST_KEPT_SHEET {
        SHEET.set(pixels);
    }
    Ok(bytes)
}
