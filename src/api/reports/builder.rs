//! How results are gathered into a report.

use itertools::Itertools;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::report::Report;
use crate::api::recorded::Recorded;
use crate::api::results::{Check, Sweep, Swept};
use crate::basics::error::{Error, ErrorKind, Result};
use crate::basics::notes::if_within_reach;
use crate::input::Loaded;
use crate::model::application::Application;
use crate::report::brief::{self, Draft, Facts};
use crate::report::figures::names;
use crate::report::formats::json::tree;
use crate::report::section::{self, Brief, Document, Headline, Headlines, KeyFigure, Section};
use crate::report::sections;
use crate::report::sections::sweep::Measured;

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
    /// Of a system. Those of applications are the answers of their summary.
    pub findings: Vec<String>,
    pub facts: Facts,
    brief: Option<Brief>,
    headlines: Headlines,
    key_figures: Vec<KeyFigure>,
    /// Figures that the summary does not show large, and whose change `--watch` tells all the same.
    watched: Vec<KeyFigure>,
    pub sections: Vec<Section>,
    /// Each name in the catalog, with what figures show for it.
    pub shown_names: Vec<(String, String)>,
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
                let headline = self.record(key, tree(&result), section(&result));
                Ok(Some((result, headline)))
            }
            Err(error) => self.say_out_of_reach(key, title, error).map(|()| None),
        }
    }

    /// Returns the headline of the section.
    fn record(&mut self, key: &str, result: Value, section: Section) -> Vec<String> {
        let headline = section.headline.clone();
        self.results.insert(key.to_owned(), result);
        self.sections.push(section);
        headline
    }

    /// Only an analysis that is out of reach can be left out.
    fn say_out_of_reach(&mut self, key: &str, title: &str, error: Error) -> Result<()> {
        if error.kind() != ErrorKind::OutOfReach {
            return Err(error);
        }
        let mut section = Section::new(key, title, "");
        let reason = error.reason();
        section.notes.push(format!("Out of reach: {reason}"));
        self.out_of_reach.push(Omission { analysis: key.to_owned(), reason, title: title.to_owned() });
        self.sections.push(section);
        Ok(())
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

    /// Records in `results.json` alone that an analysis is out of reach, since another section stands for it.
    pub fn omit(&mut self, key: &str, reason: String) {
        self.out_of_reach.push(Omission { analysis: key.to_owned(), reason, title: String::new() });
    }

    /// Files the result that was added under a key as `by_time` within the one that counts profiles.
    pub fn nest_by_time(&mut self, key: &str, by_count: Result<impl Serialize>) -> Result<()> {
        if let Some((by_time, by_count)) = self.results.get_mut(key).zip(if_within_reach(by_count)?) {
            let mut outer = tree(&by_count);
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
        grids: &[Sweep],
        run: impl Fn(&Sweep) -> Result<Swept<F>>,
    ) -> Result<()> {
        self.add_each(
            "sweeps",
            "sweep",
            grids.iter().map(|grid| (format!("Sweep: {}", grid.name), run(grid))).collect(),
            sections::sweep::sweep,
        )
    }

    pub fn warnings(&mut self, name: &str, result: Check) -> Result<()> {
        if !result.warnings.is_empty() {
            self.add("check", "Warnings", Ok(result), |result| sections::check::check(name, result, &[]))?;
        }
        Ok(())
    }

    pub fn feature(&mut self, label: impl Into<String>, value: String, interval: Option<String>) {
        self.key_figures.push(KeyFigure { label: label.into(), value, interval });
    }

    pub fn watch(&mut self, label: impl Into<String>, value: String) {
        self.watched.push(KeyFigure { label: label.into(), value, interval: None });
    }

    /// Opens the report of one application with its headline measures.
    pub fn lead_with_measures(&mut self, application: &Application) {
        self.headlines = brief::headlines(application, &self.facts);
        self.results.insert("headlines".to_owned(), json!(self.headlines));
        let watched = |measure: &Headline| KeyFigure {
            label: measure.name.to_owned(),
            value: measure.value.clone(),
            interval: None,
        };
        self.watched.splice(..0, self.headlines.measures.iter().map(watched));
    }

    /// On a page the notes are folded, so the opening of a section that follows no planned change must say so itself.
    fn say_what_leaves_out_planned(&mut self, applications: &[Application]) {
        const BY_CHANCE_ALONE: [&str; 4] = ["measures", "simulate", "published", "reliability"];
        let is_planned = applications.iter().any(|application| application.leaves_out_planned().is_some());
        for section in
            self.sections.iter_mut().filter(|section| is_planned && BY_CHANCE_ALONE.contains(&section.kind()))
        {
            section.qualify_opening("Without the planned changes");
        }
    }

    /// Beside a comparison of designs, a figure would otherwise be taken for that of the best.
    pub fn say_what_is_of_no_design(&mut self) {
        for section in self.sections.iter_mut().filter(|section| !["compare", "sweep"].contains(&section.kind())) {
            section.title += " (the file as written)";
        }
    }

    /// Notes what the files say of their source. A draft has no key figure, and each section says what it rests on.
    pub fn record_sources(&mut self, files: &[&Loaded<Application>]) {
        self.facts.has_rules = files.iter().any(|file| file.has_rules());
        let drafts = files
            .iter()
            .zip(0..)
            .filter_map(|(file, application)| Some(Draft { application, rules: file.drafted_rules()? }));
        self.facts.drafts = drafts.collect();
        if !self.facts.drafts.is_empty() {
            self.key_figures.clear();
            for section in self.sections.iter_mut().filter(|section| section.id != "check") {
                section.title += " (draft: from guesses)";
            }
        }
    }

    /// Qualifies the openings and writes the summary, once every analysis has left its facts.
    pub fn summarise(&mut self, title: &str, applications: &[Application]) {
        self.say_what_leaves_out_planned(applications);
        let brief = brief::brief(title, applications, &self.facts, &self.sections);
        self.findings = brief.replies.iter().map(|reply| format!("{} {}", reply.question, reply.answer)).collect();
        self.results.insert("summary".to_owned(), json!(brief.answered()));
        self.brief = Some(brief);
    }

    pub fn record_seed(&mut self, analysis: &str, seed: u64) {
        self.seeds.insert(analysis.to_owned(), seed.into());
    }

    pub fn finish<M>(mut self, title: &str, files: &[&Loaded<M>], recorded: Recorded) -> Report {
        let mut inputs = files.iter().flat_map(|file| &file.inputs).collect_vec();
        if files.len() > 1 {
            inputs = inputs.into_iter().unique_by(|input| &input.sha256).collect();
        }
        let overrides = files.iter().map(|file| &file.overrides).collect_vec();
        let seed = self.seeds.values().find_map(Value::as_u64);
        let arguments = recorded.arguments(files, seed);
        let options = recorded.with(&overrides);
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
            .chain(files.iter().flat_map(|file| file.warnings.clone()).unique())
            .chain(settings)
            .chain(seeds)
            .collect();
        // The forecast comes right after the findings, so it does not repeat them.
        for section in self.sections.iter_mut().filter(|section| section.id == "forecast") {
            section.notes.retain(|note| !self.findings.contains(note));
        }
        section::apply_labels(&mut self.sections, &self.shown_names);
        for figure in self.brief.iter_mut().flat_map(|brief| &mut brief.figures) {
            names::apply_labels(figure, &self.shown_names);
        }
        let unused = section::apply_settings(&mut self.sections, &files[0].figures);
        let warnings = sections::figure_names::misnamed(&unused, &self.sections);
        // The groups stand for a grid that is too large, so its absence is no finding.
        let missing = self
            .out_of_reach
            .iter()
            .filter(|omission| omission.analysis != "profiles")
            .map(|omission| &omission.title)
            .join("; ");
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
            arguments,
            headlines: self.headlines,
            key_figures: self.key_figures.clone(),
            findings: self.findings,
            brief: self.brief,
            sections: self.sections,
            provenance,
        };
        Report {
            document,
            results,
            warnings,
            shown_names: self.shown_names,
            watched: [self.key_figures, self.watched].concat(),
        }
    }
}
