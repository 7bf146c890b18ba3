//! Renders sections into the files of a folder.

use itertools::Itertools;

use super::figures::layout::{self, Size};
use super::figures::misprints::{self, Misprint};
use super::figures::plot::Figure;
use super::figures::{pdf, raster};
use super::formats::html::Picture;
use super::formats::{csv, html, json, live_script, markdown};
use super::section::{Document, Section, Table};
use super::summary::summary_pdf;
pub use super::theme::FigureFont;
use crate::basics::error::{Error, Result};
use crate::basics::parallel::InParallel;
use crate::basics::progress::Task;
use crate::resilience::engine::weighting::Weighting;

const IN_SUMMARY: Size = Size::on_screen(440, 270);
const PHONE: Size = Size::on_screen(350, 290);
/// In pixels: a figure up to this wide can be read on a phone as it is.
const NARROW_WIDTH: u32 = 400;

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
            ("max_height", self.max_height.unwrap_or(self.height), 110..=4000),
            ("dpi", self.dpi, 48..=1200),
        ];
        if let Some((name, value, range)) = ranges.into_iter().find(|(_, value, range)| !range.contains(value)) {
            let (least, most) = range.into_inner();
            let in_inches = format!(" pixels, at 96 to the inch: at least {:.2}in", f64::from(least) / 96.0);
            let unit = if name == "dpi" { "" } else { &in_inches };
            // Only a program can set the greatest height apart from the height.
            let setting = if name == "max_height" {
                format!("`{name}`")
            } else {
                format!("--{name}, or `{name}` in a paper file,")
            };
            let fix = format!("give {setting} a value from {least} to {most}{unit}");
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
    let remarks = canvas.remarks.into_iter().chain(figure.notes.iter().cloned()).unique().collect();
    Ok(DrawnFigure { files, svg, misprints, remarks })
}

/// The tables and figures of some sections.
pub struct Rendered {
    pub files: Vec<File>,
    /// One for each figure.
    svgs: Vec<String>,
    /// What the files do not show as asked.
    pub misprints: Vec<Misprint>,
    /// Each remark, with the id of its figure.
    remarks: Vec<(String, String)>,
}

impl Rendered {
    /// The remarks, each of which names its figure.
    pub fn notes(&self) -> Vec<String> {
        self.remarks.iter().map(|(figure, remark)| note(figure, remark)).collect()
    }
}

fn note(figure: &str, remark: &str) -> String {
    format!("Figure {figure}: {remark}")
}

pub fn tables_and_figures(sections: &[Section], options: &FigureOptions) -> Result<Rendered> {
    options.check()?;
    let figures: Vec<_> = sections.iter().flat_map(|section| &section.figures).collect();
    let task = Task::start("drawing the figures", figures.len() as u64);
    let render = |shown: &&Figure| {
        let DrawnFigure { files, svg, misprints, remarks } = figure(shown, options)?;
        task.advance(1);
        Ok((files, svg, misprints, remarks.into_iter().map(|remark| (shown.id.clone(), remark)).collect_vec()))
    };
    let (images, svgs, misprints, remarks): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
        figures.iter().try_map_in_parallel(render)?.into_iter().multiunzip();
    let tables = sections
        .iter()
        .flat_map(|section| &section.tables)
        .map(|table| (format!("tables/{}.csv", table.id), csv::table(table).into_bytes()));
    Ok(Rendered {
        files: tables.chain(images.into_iter().flatten()).collect(),
        svgs,
        misprints: misprints.into_iter().flatten().collect(),
        remarks: remarks.concat(),
    })
}

/// The document with each remark among the notes of its figure's section.
fn with_remarks(document: &Document, remarks: &[(String, String)]) -> Document {
    let mut document = document.clone();
    for section in &mut document.sections {
        let its = remarks.iter().filter(|(id, _)| section.figures.iter().any(|figure| figure.id == *id));
        section.notes.extend(its.map(|(figure, remark)| note(figure, remark)));
    }
    document
}

/// The numbers that a figure draws.
pub fn data_table(figure: &Figure, weights: Option<Weighting>) -> Table {
    let (columns, rows) = figure.plot.data();
    Table { weights, ..Table::new(&figure.id, "", columns, rows).without_blank_columns() }
}

/// A figure as the page shows it, and the file of its data.
fn picture(
    figure: &Figure,
    svg: String,
    command: String,
    weights: Option<Weighting>,
    options: &FigureOptions,
) -> Result<(Picture, File)> {
    let data = (format!("tables/figure-{}.csv", figure.id), csv::table(&data_table(figure, weights)).into_bytes());
    let images = options.extensions().into_iter().map(|extension| format!("figures/{}.{extension}", figure.id));
    let on_a_phone = || layout::lay_out(figure, Size { font: options.font, ..PHONE }).svg(&figure.description());
    let narrow_svg = (options.width > NARROW_WIDTH).then(on_a_phone).transpose()?;
    Ok((Picture { svg, narrow_svg, files: images.chain([data.0.clone()]).collect(), command }, data))
}

/// The summary's figures as a section, each under a name of its own, since it may have other labels than its original.
fn summary_section(document: &Document) -> Section {
    let renamed = |figure: &Figure| Figure {
        id: format!("summary-{}", figure.id.trim_start_matches("summary-")),
        ..figure.clone()
    };
    Section { figures: document.summary_figures().into_iter().map(renamed).collect(), ..Section::default() }
}

/// The files of a report, and warnings. The remarks on its figures are among those only in print, for the captions.
pub fn report(
    document: &Document,
    results_json: String,
    options: &FigureOptions,
    is_live: bool,
) -> Result<(Vec<File>, Vec<String>)> {
    let chosen = document.chosen_sections().cloned().collect_vec();
    let rendered = tables_and_figures(&chosen, options)?;
    let notes = rendered.notes();
    let Rendered { mut files, svgs, mut misprints, remarks } = rendered;
    let document = &with_remarks(document, &remarks);
    let of_section = |((section, figure), svg): ((&Section, &Figure), String)| {
        picture(figure, svg, document.arguments.command_for(section, figure), section.weights_of(figure), options)
    };
    let figures = chosen.iter().flat_map(|section| section.figures.iter().map(move |figure| (section, figure)));
    let (pictures, data): (Vec<_>, Vec<_>) =
        figures.zip(svgs).collect_vec().into_iter().try_map_in_parallel(of_section)?.into_iter().unzip();
    files.extend(data);

    let summary = summary_section(document);
    files.extend(tables_and_figures(std::slice::from_ref(&summary), options)?.files);
    let mut of_summary = Vec::new();
    for figure in &summary.figures {
        let small = layout::lay_out(figure, IN_SUMMARY).svg(&figure.description())?;
        let (picture, data) = picture(figure, small, document.arguments.command_for_summary(), None, options)?;
        of_summary.push(picture);
        files.push(data);
    }
    let page = html::document(document, &of_summary, &pictures);
    let page = if is_live { live_script::with_script(&page) } else { page };
    let (sheet, of_sheet) = summary_pdf(document)?;
    files.push(("summary.pdf".to_owned(), sheet));
    misprints.extend(of_sheet);
    let pages = [
        ("index.html", page),
        ("report.md", markdown::document(document, options.extensions()[0])),
        ("results.json", json::with_notes(results_json, &notes)),
    ];
    files.extend(pages.map(|(name, text)| (name.to_owned(), text.into_bytes())));
    let for_captions = notes.into_iter().filter(|_| options.style == FigureStyle::Print);
    Ok((files, for_captions.chain(misprints::warnings(&misprints)).collect()))
}
