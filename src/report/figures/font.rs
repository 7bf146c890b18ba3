//! The glyphs of the fonts that are inside the binary, and their widths.

use std::sync::{LazyLock, OnceLock};

use skrifa::raw::tables::cmap::CmapSubtable;
use skrifa::raw::tables::hmtx::Hmtx;
use skrifa::raw::{FontRef, TableProvider};

use crate::report::theme::FigureFont;

type File = fn() -> &'static [u8];

/// The PostScript name and the file of each face: regular then bold, in the order of [`FigureFont`].
const FILES: [(&str, File); Face::COUNT] = [
    ("DejaVuSans", dejavu::sans::regular),
    ("DejaVuSans-Bold", dejavu::sans::bold),
    ("DejaVuSansCondensed", dejavu::sans_condensed::regular),
    ("DejaVuSansCondensed-Bold", dejavu::sans_condensed::bold),
    // It has the widths of Times, in which most journals are set.
    ("LiberationSerif", || include_bytes!("fonts/LiberationSerif-Regular.ttf")),
    ("LiberationSerif-Bold", || include_bytes!("fonts/LiberationSerif-Bold.ttf")),
];
static TABLES: LazyLock<[Option<Tables>; Face::COUNT]> = LazyLock::new(|| FILES.map(|(_, file)| Tables::parse(file())));
/// Fitting a text measures it many times over, so the glyphs of ASCII are looked up once for each face.
static ASCII_GLYPHS: [OnceLock<Vec<Option<Glyph>>>; Face::COUNT] = [const { OnceLock::new() }; Face::COUNT];

/// The number of the glyph that stands for any character that a font lacks.
pub const MISSING_GLYPH: u16 = 0;

/// What an SVG file asks its viewer for.
pub fn family(font: FigureFont) -> &'static str {
    match font {
        FigureFont::Sans => "DejaVu Sans, Verdana, sans-serif",
        FigureFont::Condensed => "DejaVu Sans Condensed, Arial Narrow, Arial, sans-serif",
        FigureFont::Serif => "Liberation Serif, Times New Roman, Times, serif",
    }
}

/// A font in one weight, by its number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Face(pub usize);

#[derive(Clone, Copy)]
pub struct Glyph {
    pub face: Face,
    pub number: u16,
    /// In ems, with no kerning.
    pub advance: f64,
}

struct Tables {
    characters: CmapSubtable<'static>,
    metrics: Hmtx<'static>,
    units_per_em: f64,
}

impl Tables {
    fn parse(bytes: &'static [u8]) -> Option<Self> {
        let tables = FontRef::new(bytes).ok()?;
        let (_, _, characters) = tables.cmap().ok()?.best_subtable()?;
        Some(Self { characters, metrics: tables.hmtx().ok()?, units_per_em: tables.head().ok()?.units_per_em().into() })
    }
}

impl Face {
    const COUNT: usize = 6;

    pub fn new(font: FigureFont, is_bold: bool) -> Self {
        Self(2 * font as usize + usize::from(is_bold))
    }

    pub fn name(self) -> &'static str {
        let (name, _) = FILES[self.0];
        name
    }

    pub fn file(self) -> &'static [u8] {
        let (_, file) = FILES[self.0];
        file()
    }

    /// The sans face of the same weight, which has the most characters: the serif one lacks ✓, for example.
    pub fn fallback(self) -> Self {
        Self(self.0 % 2)
    }

    /// `None` if this face and its fallback both lack the character.
    pub fn glyph(self, character: char) -> Option<Glyph> {
        let of_ascii = ASCII_GLYPHS[self.0].get_or_init(|| ('\0'..='\x7f').map(|ascii| self.look_up(ascii)).collect());
        of_ascii.get(character as usize).copied().unwrap_or_else(|| self.look_up(character))
    }

    fn look_up(self, character: char) -> Option<Glyph> {
        [self, self.fallback()].into_iter().find_map(|face| {
            let tables = TABLES[face.0].as_ref()?;
            let id = tables.characters.map_codepoint(character)?;
            let number = u16::try_from(id.to_u32()).ok().filter(|number| *number != MISSING_GLYPH)?;
            Some(Glyph { face, number, advance: f64::from(tables.metrics.advance(id)?) / tables.units_per_em })
        })
    }
}
