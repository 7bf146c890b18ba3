//! A finished report.

use std::fmt;
use std::path::Path;

use serde_json::Value;

use crate::api::answer::{Analysed, Answer};
use crate::basics::effort::{self, Effort};
use crate::basics::error::{Problem, Result};
use crate::model::presentation::FigureSettings;
use crate::report::folder;
use crate::report::formats::{json, text};
use crate::report::rendering::{self, FigureOptions};
use crate::report::section::{Document, KeyFigure, Section};

pub mod options {
    pub use super::ReportOptions;
    pub use crate::report::rendering::{FigureFont, FigureFormat, FigureOptions, FigureStyle};
}

/// For [`Study::report`](crate::Study::report) and [`Platform::report`](crate::Platform::report).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The mission time in hours, in place of the file's.
    pub at_h: Option<f64>,
    /// The seed of the simulations.
    pub seed: u64,
    /// Draw fewer models for the intervals, and solve no chain for them, as `--watch` does.
    pub quick: bool,
    /// Lift the budget of work: solve exactly all that can be, and take every draw.
    pub full: bool,
    /// The ids of the only sections to write, such as `forecast`; empty for all. The summary and `results.json` stay whole.
    pub sections: Vec<String>,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self { at_h: None, seed: effort::SEED, quick: false, full: false, sections: Vec::new() }
    }
}

impl ReportOptions {
    pub(super) fn effort(&self) -> Effort {
        match (self.full, self.quick) {
            (true, _) => Effort::FULL,
            (false, true) => Effort::QUICK_REPORT,
            (false, false) => Effort::REPORT,
        }
    }
}

/// Every analysis of one file, ready to be written as a page with tables and figures.
pub struct Report {
    pub(crate) document: Document,
    pub(super) results: Value,
    pub(super) warnings: Vec<String>,
    pub(super) shown_names: Vec<(String, String)>,
    /// Every figure whose change `--watch` tells.
    pub(super) watched: Vec<KeyFigure>,
}

impl Report {
    /// The name of the application or the system.
    pub fn title(&self) -> &str {
        &self.document.title
    }

    /// The main results, in sentences. For applications, each is a question of the summary with its answer.
    pub fn findings(&self) -> &[String] {
        &self.document.findings
    }

    /// The summary for a terminal, with the plan's table under its answer.
    pub(crate) fn summary_text(&self) -> String {
        let replies = self.document.brief.iter().flat_map(|brief| &brief.replies).collect::<Vec<_>>();
        let line = |(position, finding): (usize, &String)| {
            let rows = replies
                .get(position)
                .and_then(|reply| reply.table.as_ref())
                .map(|table| text::grid(table).lines().map(|line| format!("    {line}\n")).collect::<String>());
            format!("- {finding}\n{}", rows.unwrap_or_default())
        };
        self.findings().iter().enumerate().map(line).collect()
    }

    /// The content of `results.json`.
    pub fn to_json(&self) -> String {
        json::document(&self.results)
    }

    /// Writes `index.html`, `summary.pdf`, `report.md`, `results.json`, `tables/` and `figures/` into the folder, and returns
    /// warnings. An earlier report there is replaced; no other file is touched.
    ///
    /// # Errors
    /// Fails if a file that aftra did not write is in the way, or if the folder cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>, figures: &FigureOptions) -> Result<Vec<String>> {
        self.write_page(folder.as_ref(), figures, false)
    }

    /// Leaves out every section that is not named by its id, or by its kind as `sweep` names `sweep-2`.
    /// With no name, all stay.
    pub(super) fn with_sections(mut self, names: &[String]) -> Result<Self> {
        let sections = &mut self.document.sections;
        let is_named = |section: &Section, name: &str| [section.id.as_str(), section.kind()].contains(&name.trim());
        if let Some(name) = names.iter().find(|name| !sections.iter().any(|section| is_named(section, name))) {
            return Err(Problem::unknown("section", name, sections.iter().map(|section| section.id.as_str())).into());
        }
        for section in sections {
            section.is_left_out = !names.is_empty() && !names.iter().any(|name| is_named(section, name));
        }
        Ok(self)
    }

    pub(crate) fn into_answer(self) -> Answer {
        Answer::new("report", &self, self.document.chosen_sections().cloned(), self.results.clone())
    }

    /// A line for each key figure that is new, gone or different since an earlier report.
    pub(crate) fn moved_since(&self, earlier: &Self) -> String {
        let before = &earlier.watched;
        let after = &self.watched;
        let shown = |figure: &KeyFigure| {
            figure.interval.as_ref().map_or(figure.value.clone(), |interval| format!("{} ({interval})", figure.value))
        };
        let changed = after.iter().filter(|new| !before.contains(new)).map(|new| {
            match before.iter().find(|old| old.label == new.label) {
                Some(old) => format!("  {} → {} {}\n", shown(old), shown(new), new.label),
                None => format!("  now {} {}\n", shown(new), new.label),
            }
        });
        let gone = before.iter().filter(|old| after.iter().all(|new| new.label != old.label));
        let lines: String =
            changed.chain(gone.map(|old| format!("  no longer shown: {} {}\n", shown(old), old.label))).collect();
        if lines.is_empty() { "  No headline figure moved, to the digits that are shown.\n".to_owned() } else { lines }
    }

    /// A live page reloads itself when the report is written again.
    pub(crate) fn write_page(&self, folder: &Path, figures: &FigureOptions, is_live: bool) -> Result<Vec<String>> {
        let (files, warnings) = rendering::report(&self.document, self.to_json(), figures, is_live)?;
        Ok([self.warnings.clone(), warnings, folder::write(folder, folder::REPORT, files)?].concat())
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Report").field("title", &self.title()).finish_non_exhaustive()
    }
}

/// Its figures have their settings already.
impl Analysed for Report {
    fn shown_names(&self) -> Vec<(String, String)> {
        self.shown_names.clone()
    }

    fn title(&self) -> String {
        self.document.title.clone()
    }

    fn figure_settings(&self) -> &[FigureSettings] {
        &[]
    }
}
