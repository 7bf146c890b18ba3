//! Renders sections into the files of a folder.

use rayon::prelude::*;

use super::figures::layout::{self, Size};
use super::figures::plot::Figure;
use super::figures::raster;
use super::formats::{csv, html, markdown};
use super::section::{Document, Section};
use crate::error::Result;
use crate::progress::Task;

/// A path within the folder, with `/` between its parts, and the content.
pub type File = (String, Vec<u8>);

#[derive(Clone, Copy)]
pub struct FigureOptions {
    /// `svg`, `png` or both.
    pub extensions: &'static [&'static str],
    pub size: Size,
    pub dots_per_inch: u32,
}

/// The tables and figures of the sections, and each figure's SVG.
pub fn tables_and_figures(sections: &[Section], options: FigureOptions) -> Result<(Vec<File>, Vec<String>)> {
    let figures: Vec<_> = sections.iter().flat_map(|section| &section.figures).collect();
    let task = Task::start("drawing", figures.len() as u64);
    let render = |figure: &&Figure| {
        let svg = layout::svg(figure, options.size)?;
        let file = |extension: &&str| {
            let bytes =
                if *extension == "png" { raster::png(&svg, options.dots_per_inch)? } else { svg.clone().into_bytes() };
            Ok((format!("figures/{}.{extension}", figure.id), bytes))
        };
        let files: Vec<File> = options.extensions.iter().map(file).collect::<Result<_>>()?;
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

pub fn report(document: &Document, results_json: String, options: FigureOptions) -> Result<Vec<File>> {
    let (mut files, svgs) = tables_and_figures(&document.sections, options)?;
    let pages = [
        ("index.html", html::document(document, &svgs, options.extensions)),
        ("report.md", markdown::document(document, options.extensions[0])),
        ("results.json", results_json),
    ];
    files.extend(pages.map(|(name, text)| (name.to_owned(), text.into_bytes())));
    Ok(files)
}
