//! A model together with the files that it was read from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::overrides::Overrides;
use super::text;
use super::toml::assumptions;
use super::toml::designs::Design;
use super::toml::document::TomlFile;
use crate::basics::error::{Error, Result};
use crate::basics::fingerprint::Fingerprint;
use crate::model::application::Application;
use crate::model::evidence::Uncertain;
use crate::model::presentation::FigureSettings;
use crate::model::sweep::Sweep;

/// A model, with what is needed to cite its files and to vary their numbers.
#[derive(Clone, Debug)]
pub struct Loaded<M> {
    pub model: M,
    pub sweeps: Vec<Sweep>,
    pub uncertain: Vec<Uncertain>,
    pub figures: Vec<FigureSettings>,
    pub inputs: Vec<Fingerprint>,
    /// What was assumed or passed over in reading the files, in sentences.
    pub warnings: Vec<String>,
    pub designs: Vec<Design>,
    pub overrides: Overrides,
    /// The same before any key was set in its files, from which a design starts.
    pub(super) written: Option<Arc<Self>>,
    /// The file itself, then its catalog if it has one.
    pub(super) files: Vec<TomlFile>,
    /// That of the first file; `None` for a profile that was given as text, which opens no other.
    pub(super) path: Option<PathBuf>,
    pub(super) log: Option<Arc<LogFile>>,
}

impl<M> Loaded<M> {
    /// The inputs that no other names: the first, or all the files of a fault tree.
    pub fn named_on_command_line(&self) -> &[Fingerprint] {
        if self.files.is_empty() { &self.inputs } else { &self.inputs[..1] }
    }

    pub(super) fn without_toml(model: M, inputs: Vec<Fingerprint>, warnings: Vec<String>) -> Self {
        Self {
            model,
            sweeps: Vec::new(),
            uncertain: Vec::new(),
            figures: Vec::new(),
            inputs,
            warnings,
            designs: Vec::new(),
            overrides: Overrides::default(),
            written: None,
            files: Vec::new(),
            path: None,
            log: None,
        }
    }

    /// The decoded text of the first TOML file, unless its encoding was a guess, which a rewrite would make last.
    pub fn text_to_rewrite(&self) -> Result<&str> {
        match self.files.first().map(|file| &file.source) {
            Some(source) if source.guess.is_some() => Err(Error::input(
                format!("{} is not UTF-8, so rewriting it could garble its text", source.name),
                "save it as UTF-8 first; it was left as it is",
            )),
            source => Ok(source.map_or("", |source| &source.text)),
        }
    }
}

impl Loaded<Application> {
    pub(super) fn warn_of_notations(&mut self) {
        let Some(file) = self.files.last() else { return };
        self.warnings.extend(assumptions::fragile_vectors(file, &self.model.catalog));
        self.warnings.extend(assumptions::false_requirements(file));
    }

    /// The parameters that have a rule, if the file is a draft.
    pub fn drafted_rules(&self) -> Option<Vec<String>> {
        let source = self.files[0].root.get("source");
        source
            .get("draft")
            .is_true()
            .then(|| source.get("rules").entries().iter().map(|rule| rule.key.to_string()).collect())
    }
}

/// The log that a profile file names.
#[derive(Debug)]
pub struct LogFile {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

impl LogFile {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), bytes: text::read_bytes(path)? })
    }
}
