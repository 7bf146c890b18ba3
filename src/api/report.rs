//! A report, and how results are gathered into one.

use std::fmt;
use std::path::Path;

use itertools::Itertools;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::error::within_reach;
use crate::error::{Error, ErrorKind, Problem, Result};
use crate::input::Loaded;
use crate::model::application::Policy;
use crate::model::sweep::Sweep;
use crate::named::Named;
use crate::report::folder;
use crate::report::formats::json;
use crate::report::rendering::{self, FigureOptions};
use crate::report::section::{self, Document, KeyFigure, Section};
use crate::report::sections::sweep::Measured;
use crate::report::sections::{self};
use crate::resilience::decisions::check::{self};
use crate::resilience::decisions::sweep::Swept;

/// Every analysis of one file, ready to be written as a page with tables and figures.
pub struct Report {
    pub(crate) document: Document,
    pub(crate) results: Value,
    warnings: Vec<String>,
}

impl Report {
    /// The name of the application or the system.
    pub fn title(&self) -> &str {
        &self.document.title
    }

    /// The main results, in sentences.
    pub fn findings(&self) -> &[String] {
        &self.document.findings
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

    /// A live page reloads itself when the report is written again.
    pub(crate) fn write_page(&self, folder: &Path, figures: &FigureOptions, is_live: bool) -> Result<Vec<String>> {
        let files = rendering::report(&self.document, self.to_json(), figures, is_live)?;
        Ok([self.warnings.clone(), folder::write(folder, folder::REPORT, files)?].concat())
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Report").field("title", &self.title()).finish_non_exhaustive()
    }
}

/// What was chosen in place of the files' own. A report records it, since the hashes of its inputs cannot.
#[derive(Clone, Debug, Default)]
pub(super) struct Choices {
    pub policy: Option<Policy>,
    pub only: Option<Vec<String>>,
    pub at_h: Option<f64>,
    pub horizon_h: Option<f64>,
    pub top: Option<String>,
}

impl Choices {
    fn recorded(self, settings: &[(String, f64)]) -> Map<String, Value> {
        let set = (!settings.is_empty()).then(|| Named(settings.to_vec()));
        let all = [
            ("policy", json!(self.policy)),
            ("only", json!(self.only)),
            ("set", json!(set)),
            ("at_h", json!(self.at_h)),
            ("horizon_h", json!(self.horizon_h)),
            ("top", json!(self.top)),
        ];
        all.into_iter().filter(|(_, value)| !value.is_null()).map(|(name, value)| (name.to_owned(), value)).collect()
    }
}

/// An analysis that is out of reach.
#[derive(Serialize)]
struct Omission {
    analysis: String,
    reason: String,
    #[serde(skip)]
    title: String,
}

/// A report as its analyses are added.
#[derive(Default)]
pub(super) struct ReportBuilder {
    results: Map<String, Value>,
    seeds: Map<String, Value>,
    out_of_reach: Vec<Omission>,
    pub findings: Vec<String>,
    key_figures: Vec<KeyFigure>,
    pub sections: Vec<Section>,
}

impl ReportBuilder {
    /// Adds a result under its key in `results.json`, or else a section that says why it is out of reach.
    /// Returns the result with the headline of its section.
    pub fn add<T: Serialize>(
        &mut self,
        key: &str,
        title: &str,
        result: Result<T>,
        section: impl FnOnce(&T) -> Section,
    ) -> Result<Option<(T, Vec<String>)>> {
        match result {
            Ok(result) => {
                let section = section(&result);
                let headline = section.headline.clone();
                self.results.insert(key.to_owned(), json!(result));
                self.sections.push(section);
                Ok(Some((result, headline)))
            }
            Err(error) if error.kind() == ErrorKind::OutOfReach => {
                let (mut section, reason) = (Section::new(key, title, ""), error.reason());
                section.notes.push(format!("Out of reach: {reason}"));
                self.out_of_reach.push(Omission { analysis: key.to_owned(), reason, title: title.to_owned() });
                self.sections.push(section);
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// Like `add`, and the first `count` sentences of the headline are among the findings.
    pub fn find<T: Serialize>(
        &mut self,
        key: &str,
        title: &str,
        count: usize,
        result: Result<T>,
        section: impl FnOnce(&T) -> Section,
    ) -> Result<Option<T>> {
        Ok(self.add(key, title, result, section)?.map(|(result, headline)| {
            self.findings.extend(headline.into_iter().take(count));
            result
        }))
    }

    /// Files the result that was added under a key as `by_time` within the one that counts profiles.
    pub fn nest_by_time(&mut self, key: &str, by_count: Result<impl Serialize>) -> Result<()> {
        if let Some((by_time, by_count)) = self.results.get_mut(key).zip(within_reach(by_count, key, &mut Vec::new())?)
        {
            let mut outer = json!(by_count);
            outer["by_time"] = by_time.take();
            *by_time = outer;
        }
        Ok(())
    }

    /// Adds several results of one kind, as a list under one key.
    pub fn add_each<T: Serialize>(
        &mut self,
        key: &str,
        stem: &str,
        results: Vec<(String, Result<T>)>,
        section: impl Fn(&str, &T) -> Section,
    ) -> Result<()> {
        let mut list = Vec::new();
        for ((title, result), number) in results.into_iter().zip(1..) {
            let id = format!("{stem}-{number}");
            self.add(&id, &title, result, |result| section(&id, result))?;
            list.extend(self.results.shift_remove(&id));
        }
        self.results.extend((!list.is_empty()).then(|| (key.to_owned(), Value::from(list))));
        Ok(())
    }

    pub fn sweeps<F: Serialize + Measured>(
        &mut self,
        plans: &[Sweep],
        run: impl Fn(&Sweep) -> Result<Swept<F>>,
    ) -> Result<()> {
        self.add_each(
            "sweeps",
            "sweep",
            plans.iter().map(|plan| (format!("Sweep: {}", plan.name), run(plan))).collect(),
            sections::sweep::sweep,
        )
    }

    pub fn warnings(&mut self, name: &str, result: check::Check) -> Result<()> {
        if !result.warnings.is_empty() {
            self.add("check", "Warnings", Ok(result), |result| sections::check::check(name, result))?;
        }
        Ok(())
    }

    pub fn feature(&mut self, label: impl Into<String>, value: String, interval: Option<String>) {
        self.key_figures.push(KeyFigure { label: label.into(), value, interval });
    }

    pub fn record_seed(&mut self, analysis: &str, seed: u64) {
        self.seeds.insert(analysis.to_owned(), seed.into());
    }

    pub fn finish<M>(mut self, title: &str, files: &[&Loaded<M>], choices: Choices) -> Report {
        let mut inputs = files.iter().flat_map(|own| &own.inputs).collect_vec();
        if files.len() > 1 {
            inputs = inputs.into_iter().unique_by(|input| &input.sha256).collect();
        }
        let settings =
            files.iter().flat_map(|own| own.settings.clone()).unique_by(|(key, _)| key.clone()).collect_vec();
        let options = choices.recorded(&settings);
        let version = env!("CARGO_PKG_VERSION");
        let hashes = inputs
            .iter()
            .unique_by(|input| &input.sha256)
            .map(|input| format!("{}: SHA-256 {}", input.name, input.sha256));
        let settings = options.iter().map(|(name, value)| format!("Option {name}: {value}"));
        let seeds = self.seeds.iter().map(|(analysis, seed)| format!("Seed of {analysis}: {seed}"));
        let provenance = [format!("aftra {version}")]
            .into_iter()
            .chain(hashes)
            .chain(files.iter().flat_map(|own| own.warnings.clone()).unique())
            .chain(settings)
            .chain(seeds)
            .collect();
        let unused = section::apply_settings(&mut self.sections, &files[0].figures);
        // A command names some figures otherwise than a report does.
        let is_of_command = |name: &str| {
            ["sweep", "compare", "diff", "suggest-time", "uncertainty"].iter().any(|own| name.starts_with(own))
        };
        let ids = || self.sections.iter().flat_map(|section| &section.figures).map(|figure| figure.id.as_str());
        let misnamed = unused
            .into_iter()
            .filter(|own| !is_of_command(&own.figure))
            .map(|own| Problem::unknown("figure", &own.figure, ids()));
        let warnings =
            misnamed.map(|problem| format!("[figures] sets nothing: {}", Error::from(problem).reason())).collect();
        // The gaps sum up a grid that is too large, so its absence is no finding.
        let missing =
            self.out_of_reach.iter().filter(|own| own.analysis != "profiles").map(|own| &own.title).join("; ");
        self.findings.extend(
            (!missing.is_empty()).then(|| format!("Out of reach, each with its reason in the report: {missing}.")),
        );
        let mut results = json!({
            "name": title, "version": version, "inputs": inputs, "options": options, "seeds": self.seeds, "findings": self.findings, "out_of_reach": self.out_of_reach,
        });
        for (key, value) in self.results {
            results[key] = value;
        }
        let document = Document {
            title: title.to_owned(),
            key_figures: self.key_figures,
            findings: self.findings,
            sections: self.sections,
            provenance,
        };
        Report { document, results, warnings }
    }
}
