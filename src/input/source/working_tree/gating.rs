//! What a gate asks of a profile file's `[source]`, besides the levels of its working tree.

use std::path::Path;

use super::blind_spots::{self, Baseline};
use super::{Checkout, new_lines};
use crate::basics::error::{Error, Problem, Result};
use crate::input::loaded::Loaded;
use crate::input::named_log;
use crate::input::source::reading;
use crate::input::source::rules::Source;
use crate::input::toml::document::Reader;
use crate::model::application::Application;
use crate::model::source::Regressions;

pub fn no_source(file: &str) -> Error {
    let fix =
        "add [source] with `repository` and [source.rules]; `aftra init DIR --source REPOSITORY` writes an example";
    Error::input(format!("{file} has no [source]"), fix)
}

impl Loaded<Application> {
    /// The computer's, in hours since 1970.
    pub fn clock(&self) -> f64 {
        named_log::scope(&self.files[0].root).clock
    }

    pub(in crate::input) fn source(&self) -> Result<Source> {
        let file = &self.files[0];
        let table = file.root.get("source");
        let repository = self.path_of(table.get("repository").text().ok_or_else(|| no_source(&file.source.name))?)?;
        let mut reader = Reader::new(&file.source);
        let source = reading::read(&mut reader, &file.root, &self.model.catalog, Path::new(""));
        let source = reader.finish(source)?.ok_or_else(|| no_source(&file.source.name))?;
        Ok(Source { repository, ..source })
    }

    /// The problem, at the first place where some `files` has this pattern.
    fn at_pattern(&self, problem: Problem, pattern: &str) -> Problem {
        let file = &self.files[0];
        let table = file.root.get("source");
        let of_rules = table.get("rules").entries().iter().flat_map(|rule| rule.node.items());
        let mut patterns = [table].into_iter().chain(of_rules).flat_map(|table| table.get("files").items());
        match patterns.find(|item| item.text() == Some(pattern)) {
            Some(item) => problem.at(&file.source, item.span.clone()),
            None => problem,
        }
    }

    /// What the rules cannot see, in sentences. A pattern that has lost its files since the latest release is an error.
    pub fn blind_spots(&self) -> Result<Vec<String>> {
        let source = self.source()?;
        let checkout = Checkout::open(&source.repository)?;
        let baseline = self.model.log().map(|log| {
            let name = log.history.latest().label.clone();
            // A log that is kept by hand may write a version with or without its tag's `v`.
            let tags = [name.clone(), format!("v{name}"), name.trim_start_matches('v').to_owned()];
            let commit = tags.iter().find_map(|tag| checkout.repository.commit(&format!("refs/tags/{tag}")));
            Baseline { name, commit }
        });
        blind_spots::warnings(&checkout, &source, baseline.as_ref(), |problem, pattern| {
            self.at_pattern(problem, pattern)
        })
    }

    /// The evidence that the working tree has and a revision has not. The revision also stands in for the latest release.
    pub fn regressions_since(&self, revision: &str) -> Result<Regressions> {
        let source = self.source()?;
        let checkout = Checkout::open(&source.repository)?;
        let commit = checkout.repository.commit(revision).ok_or_else(|| {
            Error::input(
                format!("--since `{revision}` names no commit of {}", checkout.repository.folder.display()),
                "give one branch, tag or commit, such as origin/main; a shallow clone must fetch it first",
            )
        })?;
        let of_rules = new_lines::regressions(&checkout, &source, &commit)?;
        let baseline = Baseline { name: revision.to_owned(), commit: Some(commit) };
        let placed = |problem, pattern: &str| self.at_pattern(problem, pattern);
        let warnings = blind_spots::warnings(&checkout, &source, Some(&baseline), placed)?;
        Ok(Regressions { of_rules, folder: checkout.way(), warnings })
    }
}
