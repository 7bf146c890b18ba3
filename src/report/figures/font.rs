//! The glyphs of the font that is inside the binary, and their widths.

use std::sync::LazyLock;

use skrifa::raw::tables::cmap::CmapSubtable;
use skrifa::raw::tables::hmtx::Hmtx;
use skrifa::raw::{FontRef, TableProvider};

static REGULAR: LazyLock<Option<Font>> = LazyLock::new(|| Font::parse(dejavu::sans::regular()));
static BOLD: LazyLock<Option<Font>> = LazyLock::new(|| Font::parse(dejavu::sans::bold()));

/// The number of the glyph that stands for any character that a font lacks.
pub const MISSING_GLYPH: u16 = 0;

pub struct Glyph {
    pub number: u16,
    /// In ems, with no kerning.
    pub advance: f64,
}

struct Font {
    characters: CmapSubtable<'static>,
    metrics: Hmtx<'static>,
    units_per_em: f64,
}

impl Font {
    fn parse(bytes: &'static [u8]) -> Option<Self> {
        let tables = FontRef::new(bytes).ok()?;
        let (_, _, characters) = tables.cmap().ok()?.best_subtable()?;
        Some(Self { characters, metrics: tables.hmtx().ok()?, units_per_em: tables.head().ok()?.units_per_em().into() })
    }
}

/// `None` if the font lacks the character.
pub fn glyph(character: char, is_bold: bool) -> Option<Glyph> {
    let font = if is_bold { BOLD.as_ref() } else { REGULAR.as_ref() }?;
    let id = font.characters.map_codepoint(character)?;
    let number = u16::try_from(id.to_u32()).ok().filter(|number| *number != MISSING_GLYPH)?;
    Some(Glyph { number, advance: f64::from(font.metrics.advance(id)?) / font.units_per_em })
}
