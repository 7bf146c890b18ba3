//! Renders sections into the files of a folder.

use itertools::Itertools;

use super::figures::layout::{self, Size};
use super::figures::misprints::{self, Misprint};
use super::figures::plot::Figure;
use super::figures::{pdf, raster};
use super::formats::{csv, html, markdown};
use super::section::{Document, Section};
use super::summary::summary_pdf;
pub use super::theme::FigureFont;
use crate::error::{Error, Result};
use crate::parallel::InParallel;
use crate::progress::Task;

/// A path within the folder, with `/` between its parts, and the content.
pub type File = (String, Vec<u8>);

/// A kind of figure file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FigureFormat {
    /// Vectors, with the text as text.
    Svg,
    /// Pixels.
    Png,
    /// Vectors, with the font embedded.
    Pdf,
}

/// What figures are made for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FigureStyle {
    /// With a title.
    #[default]
    Screen,
    /// Compact, with no title and no remark, since the caption has them, and with series that differ in greyscale too.
    Print,
}

/// How figures are drawn. Sizes are in pixels, at 96 to the inch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FigureOptions {
    /// The kinds of file to write; at least one.
    pub formats: Vec<FigureFormat>,
    /// The width of every figure.
    pub width: u32,
    /// The height of charts, with their legends in print; bars and grids are as tall as their rows need, up to `max_height`.
    pub height: u32,
    /// The height that figures of every kind are fitted into. By default it is 4.5 in if they are under 5 in wide,
    /// 8.5 in for wider ones in print, and unlimited otherwise.
    pub max_height: Option<u32>,
    /// The resolution of PNG files; 192 is twice the SVG's size.
    pub dpi: u32,
    /// For a screen or for a paper.
    pub style: FigureStyle,
    /// The typeface.
    pub font: FigureFont,
}

impl Default for FigureOptions {
    fn default() -> Self {
        Self {
            formats: vec![FigureFormat::Svg, FigureFormat::Png],
            width: 720,
            height: 400,
            max_height: None,
            dpi: 192,
            style: FigureStyle::Screen,
            font: FigureFont::Sans,
        }
    }
}

impl FigureOptions {
    fn check(&self) -> Result<()> {
        let ranges = [
            ("width", self.width, 288..=4000),
            ("height", self.height, 110..=4000),
            ("height", self.max_height.unwrap_or(self.height), 110..=4000),
            ("dpi", self.dpi, 48..=1200),
        ];
        if let Some((name, value, range)) = ranges.into_iter().find(|(_, value, range)| !range.contains(value)) {
            let fix = format!(
                "give --{name} a value from {} to {}{}",
                range.start(),
                range.end(),
                if name == "dpi" { "" } else { " pixels, at 96 to the inch" }
            );
            return Err(Error::input(format!("a figure cannot have a {name} of {value}"), fix));
        }
        if self.formats.is_empty() {
            Err(Error::input("no kind of figure file is chosen", "put at least one in `formats`"))
        } else {
            Ok(())
        }
    }

    pub(super) fn size(&self) -> Size {
        const INCH: u32 = 96;
        let is_for_print = self.style == FigureStyle::Print;
        let usual = if self.width < 5 * INCH { Some(INCH * 9 / 2) } else { is_for_print.then_some(INCH * 17 / 2) };
        let tallest = self.max_height.or(usual.map(|usual| usual.max(self.height)));
        Size { width: self.width, height: self.height, tallest, is_for_print, font: self.font }
    }

    fn extensions(&self) -> Vec<&'static str> {
        self.formats.iter().map(|format| ["svg", "png", "pdf"][*format as usize]).unique().collect()
    }
}

/// One figure, in each kind of file that was asked for.
pub struct DrawnFigure {
    pub files: Vec<File>,
    pub svg: String,
    /// What the files do not show as asked.
    pub misprints: Vec<Misprint>,
    /// What its caption must say, since a figure in print has no remark in it.
    pub remarks: Vec<String>,
}

pub fn figure(figure: &Figure, options: &FigureOptions) -> Result<DrawnFigure> {
    options.check()?;
    let canvas = layout::lay_out(figure, options.size());
    let svg = canvas.svg(&figure.description())?;
    let file = |extension: &&str| {
        let bytes = match *extension {
            "png" => raster::png(&svg, options.font, options.dpi)?,
            "pdf" => pdf::pdf(&canvas, &figure.title, None)?,
            _ => svg.clone().into_bytes(),
        };
        Ok((format!("figures/{}.{extension}", figure.id), bytes))
    };
    let files: Vec<File> = options.extensions().iter().map(file).collect::<Result<_>>()?;
    let misprints = files.iter().flat_map(|(name, _)| misprints::find(&canvas, name));
    let misprints = misprints.chain(misprints::too_tall(&canvas, options.size(), &figure.id)).collect_vec();
    Ok(DrawnFigure { files, svg, misprints, remarks: Vec::new() })
}

/// The tables and figures of the sections, each figure's SVG, and what the files do not show as asked.
pub fn tables_and_figures(
    sections: &[Section],
    options: &FigureOptions,
) -> Result<(Vec<File>, Vec<String>, Vec<Misprint>)> {
    options.check()?;
    let figures: Vec<_> = sections.iter().flat_map(|section| &section.figures).collect();
    let task = Task::start("drawing the figures", figures.len() as u64);
    let render = |shown: &&Figure| {
        let DrawnFigure { files, svg, misprints, .. } = figure(shown, options)?;
        task.advance(1);
        Ok((files, svg, misprints))
    };
    let (images, svgs, misprints): (Vec<_>, Vec<_>, Vec<_>) =
        figures.iter().try_map_in_parallel(render)?.into_iter().multiunzip();
    let tables = sections
        .iter()
        .flat_map(|section| &section.tables)
        .map(|table| (format!("tables/{}.csv", table.id), csv::table(table).into_bytes()));
    Ok((tables.chain(images.into_iter().flatten()).collect(), svgs, misprints.into_iter().flatten().collect()))
}

pub fn report(
    document: &Document,
    results_json: String,
    options: &FigureOptions,
    is_live: bool,
) -> Result<(Vec<File>, Vec<Misprint>)> {
    let chosen = document.chosen_sections().cloned().collect_vec();
    let (mut files, svgs, mut misprints) = tables_and_figures(&chosen, options)?;
    let small = |figure: &Figure| layout::lay_out(figure, Size::on_screen(440, 270)).svg(&figure.description());
    let summary: Vec<String> = document.summary_figures().into_iter().map(small).try_collect()?;
    let mut page = html::document(document, &summary, &svgs, &options.extensions());
    if is_live {
        let version;
        (page, version) = html::live(&page);
        files.push((html::VERSION_FILE.to_owned(), version.into_bytes()));
    }
    let (sheet, of_sheet) = summary_pdf(document)?;
    files.push(("summary.pdf".to_owned(), sheet));
    misprints.extend(of_sheet);
    let pages = [
        ("index.html", page),
        ("report.md", markdown::document(document, options.extensions()[0])),
        ("results.json", results_json),
    ];
    files.extend(pages.map(|(name, text)| (name.to_owned(), text.into_bytes())));
    Ok((files, misprints))
}
