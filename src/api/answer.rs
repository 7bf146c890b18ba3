//! A result with its tables and figures, as a command prints and writes it.

use std::path::Path;
use std::sync::OnceLock;

use serde::Serialize;

use crate::basics::error::Result;
use crate::model::presentation::FigureSettings;
use crate::report::figures::misprints;
use crate::report::formats::json;
pub use crate::report::live::LivePage;
use crate::report::paper::exhibit::Analysis;
pub use crate::report::printing::{Format, Layout, Printed};
pub use crate::report::questions;
use crate::report::rendering::{self, FigureOptions};
use crate::report::section::{self, Section};
use crate::report::sections::figure_names;
use crate::report::{folder, printing};

/// What was analysed.
pub trait Analysed {
    /// For captions.
    fn title(&self) -> String;
    /// What its first file says of the figures.
    fn figure_settings(&self) -> &[FigureSettings];
    /// Each name in its catalog, with what figures and LaTeX tables show for it.
    fn shown_names(&self) -> Vec<(String, String)> {
        Vec::new()
    }
}

/// For an analysis that needs no file.
impl Analysed for () {
    fn title(&self) -> String {
        String::new()
    }

    fn figure_settings(&self) -> &[FigureSettings] {
        &[]
    }
}

pub struct Answer {
    /// The command, which owns the files that it writes into a folder.
    command: &'static str,
    title: String,
    shown_names: Vec<(String, String)>,
    /// Put off, since most runs never ask for it and a sweep's is large.
    json: Box<dyn Fn() -> String + Send + Sync>,
    sections: Vec<Section>,
    /// How many of the sections are printed. The files have them all.
    printed: usize,
    /// Warnings of settings for figures that no command makes.
    misnamed: Vec<String>,
    /// The remarks on the figures, once those are written. JSON has them among its notes.
    figure_notes: OnceLock<Vec<String>>,
}

impl Answer {
    pub(super) fn new(
        command: &'static str,
        analysed: &impl Analysed,
        sections: impl IntoIterator<Item = Section>,
        result: impl Serialize + Send + Sync + 'static,
    ) -> Self {
        let mut sections: Vec<Section> = sections.into_iter().collect();
        let shown_names = analysed.shown_names();
        section::apply_labels(&mut sections, &shown_names);
        let unused = section::apply_settings(&mut sections, analysed.figure_settings());
        let misnamed = figure_names::misnamed(&unused, &sections);
        let json = Box::new(move || json::document(&result));
        Self {
            command,
            title: analysed.title(),
            shown_names,
            json,
            printed: sections.len(),
            misnamed,
            figure_notes: OnceLock::new(),
            sections,
        }
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = String> {
        self.sections.iter().flat_map(|section| section.notes.clone())
    }

    pub(super) fn analysis(&self) -> Analysis<'_> {
        Analysis { subject: &self.title, shown_names: &self.shown_names, sections: &self.sections, json: &self.json }
    }

    pub(super) fn without_subject(self) -> Self {
        Self { title: String::new(), ..self }
    }

    pub(super) fn printing_first(self) -> Self {
        Self { printed: 1, ..self }
    }

    pub fn print(&self, layout: &Layout) -> Result<Printed> {
        let json = || json::with_notes((self.json)(), self.figure_notes.get().map_or(&[], Vec::as_slice));
        let mut printed =
            printing::print(layout, &self.title, &self.shown_names, &self.sections[..self.printed], json)?;
        let has_sentences = layout.format == Format::Text && layout.table.is_none();
        if let Some(question) = questions::of_command(self.command).filter(|_| has_sentences) {
            printed.text.insert_str(0, &format!("{question}\n\n"));
        }
        Ok(printed)
    }

    /// Writes the tables and figures, and returns warnings.
    pub fn write(&self, into: &Path, figures: &FigureOptions) -> Result<Vec<String>> {
        let rendered = rendering::tables_and_figures(&self.sections, figures)?;
        let notes = self.figure_notes.get_or_init(|| rendered.notes()).clone();
        Ok([
            self.misnamed.clone(),
            notes,
            misprints::warnings(&rendered.misprints),
            folder::write(into, self.command, rendered.files)?,
        ]
        .concat())
    }
}
