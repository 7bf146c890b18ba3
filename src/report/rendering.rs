//! Renders sections into the files of a folder.

use itertools::Itertools;
use rayon::prelude::*;

use super::figures::layout::{self, Size};
use super::figures::plot::Figure;
use super::figures::{pdf, raster};
use super::formats::{csv, html, markdown};
use super::section::{Document, Section};
use super::summary::summary_pdf;
use crate::error::{Error, Result};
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
    /// With no title, since the caption has it, and with series that differ in greyscale too.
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
    /// The height of charts; bars and grids are as tall as their rows need.
    pub height: u32,
    /// The resolution of PNG files; 192 is twice the SVG's size.
    pub dpi: u32,
    /// For a screen or for a paper.
    pub style: FigureStyle,
}

impl Default for FigureOptions {
    fn default() -> Self {
        Self {
            formats: vec![FigureFormat::Svg, FigureFormat::Png],
            width: 720,
            height: 400,
            dpi: 192,
            style: FigureStyle::Screen,
        }
    }
}

impl FigureOptions {
    fn check(&self) -> Result<()> {
        let ranges =
            [("width", self.width, 288..=4000), ("height", self.height, 180..=4000), ("dpi", self.dpi, 48..=1200)];
        if let Some((name, value, range)) = ranges.into_iter().find(|(_, value, range)| !range.contains(value)) {
            let fix = format!(
                "give --{name} a value from {} to {}{}",
                range.start(),
                range.end(),
                if name == "dpi" { "" } else { " pixels, at 96 to the inch" }
            );
            return Err(Error::input(format!("a figure cannot have a {name} of {value}"), fix));
        }
        match self.formats.is_empty() {
            true => Err(Error::input("no kind of figure file is chosen", "put at least one in `formats`")),
            false => Ok(()),
        }
    }

    fn extensions(&self) -> Vec<&'static str> {
        self.formats.iter().map(|format| ["svg", "png", "pdf"][*format as usize]).unique().collect()
    }
}

/// The tables and figures of the sections, and each figure's SVG.
pub fn tables_and_figures(sections: &[Section], options: &FigureOptions) -> Result<(Vec<File>, Vec<String>)> {
    options.check()?;
    let figures: Vec<_> = sections.iter().flat_map(|section| &section.figures).collect();
    let task = Task::start("drawing", figures.len() as u64);
    let render = |figure: &&Figure| {
        let size =
            Size { width: options.width, height: options.height, is_for_print: options.style == FigureStyle::Print };
        let canvas = layout::lay_out(figure, size);
        let svg = canvas.svg(&figure.description())?;
        let file = |extension: &&str| {
            let bytes = match *extension {
                "png" => raster::png(&svg, options.dpi)?,
                "pdf" => pdf::pdf(&canvas, &figure.title, None)?,
                _ => svg.clone().into_bytes(),
            };
            Ok((format!("figures/{}.{extension}", figure.id), bytes))
        };
        let files: Vec<File> = options.extensions().iter().map(file).collect::<Result<_>>()?;
        task.advance(1);
        Ok((files, svg))
    };
    let (images, svgs): (Vec<_>, Vec<_>) =
        figures.par_iter().with_max_len(1).map(render).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let tables = sections
        .iter()
        .flat_map(|section| &section.tables)
        .map(|table| (format!("tables/{}.csv", table.id), csv::table(table).into_bytes()));
    Ok((tables.chain(images.into_iter().flatten()).collect(), svgs))
}

pub fn report(document: &Document, results_json: String, options: &FigureOptions, is_live: bool) -> Result<Vec<File>> {
    let (mut files, svgs) = tables_and_figures(&document.sections, options)?;
    let small = |figure: &Figure| {
        layout::lay_out(figure, Size { width: 440, height: 270, is_for_print: false }).svg(&figure.description())
    };
    let summary: Vec<String> = document.summary_figures().into_iter().map(small).try_collect()?;
    let mut page = html::document(document, &summary, &svgs, &options.extensions());
    if is_live {
        let version;
        (page, version) = html::live(&page);
        files.push((html::VERSION_FILE.to_owned(), version.into_bytes()));
    }
    files.push(("summary.pdf".to_owned(), summary_pdf(document)?));
    let pages = [
        ("index.html", page),
        ("report.md", markdown::document(document, options.extensions()[0])),
        ("results.json", results_json),
    ];
    files.extend(pages.map(|(name, text)| (name.to_owned(), text.into_bytes())));
    Ok(files)
}
