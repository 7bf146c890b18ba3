//! One system, and variants of it.

use std::path::Path;

use itertools::Itertools;

use super::answer::Analysed;
use super::recorded::Recorded;
use crate::basics::error::Result;
use crate::input::{self, Loaded};
use crate::model::deviate_form::HistogramReading;
use crate::model::presentation::FigureSettings;
use crate::model::system::System;

pub mod options {
    pub use super::PlatformOptions;
    pub use crate::model::deviate_form::HistogramReading;
}

/// For [`Platform::open_with`](crate::Platform::open_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlatformOptions {
    /// The block or gate to take as the top.
    pub top: Option<String>,
    /// How to read the histograms of a fault tree; by default as SCRAM does.
    pub histograms: Option<HistogramReading>,
}

/// A block diagram or a mission from a system file, or a fault tree from Open-PSA files.
///
/// Its analyses fail as those of a [`Study`](crate::Study) do.
#[derive(Clone, Debug)]
pub struct Platform {
    pub(super) loaded: Loaded<System>,
    pub(super) recorded: Recorded,
}

impl Platform {
    pub(super) fn new(loaded: Loaded<System>, PlatformOptions { top, histograms }: PlatformOptions) -> Self {
        Self { loaded, recorded: Recorded { top, histograms, ..Recorded::default() } }
    }

    pub(super) fn system(&self) -> &System {
        &self.loaded.model
    }

    /// Reads and checks a system file or a fault tree.
    ///
    /// # Errors
    /// Reports every independent problem in the files, each with its line and fix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_all(&[path], None)
    }

    /// Reads a system file, or a fault tree that is spread over several files, perhaps with another top.
    pub fn open_all(paths: &[impl AsRef<Path>], top: Option<&str>) -> Result<Self> {
        Self::open_with(paths, &PlatformOptions { top: top.map(str::to_owned), histograms: None })
    }

    /// The same with options.
    pub fn open_with(paths: &[impl AsRef<Path>], options: &PlatformOptions) -> Result<Self> {
        let paths = paths.iter().map(|path| path.as_ref().to_owned()).collect_vec();
        Ok(Self::new(input::load_system(&paths, options.top.as_deref(), options.histograms)?, options.clone()))
    }

    /// Reads the text of a system file or a fault tree. A component's `profile` is a path from the current folder.
    pub fn from_text(text: &str) -> Result<Self> {
        Ok(Self::new(input::system_from_text(text)?, PlatformOptions::default()))
    }

    /// The `name` in the file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.system().name
    }

    /// The dotted key of every number in a system file. A fault tree has none.
    pub fn keys(&self) -> Vec<String> {
        self.loaded.number_keys()
    }

    /// Every key that [`Self::with_settings`] and a sweep take, whether or not the files write it.
    pub fn all_keys(&self) -> Vec<String> {
        self.loaded.all_keys()
    }

    /// The system with another number at one of its [keys](Self::keys): hours for a duration, per hour for a rate.
    pub fn with_value(&self, key: &str, value: f64) -> Result<Self> {
        Ok(Self { loaded: self.loaded.with_value(key, value)?, recorded: self.recorded.clone() })
    }

    /// The system with each `KEY=VALUE`, written as for `--set`: `"mission_time=1 year"`.
    pub fn with_settings(&self, settings: &[&str]) -> Result<Self> {
        Ok(Self { loaded: self.loaded.with_settings(settings)?, recorded: self.recorded.clone() })
    }

    /// What was assumed or passed over in reading the files, in sentences.
    pub fn warnings(&self) -> &[String] {
        &self.loaded.warnings
    }
}

impl Analysed for Platform {
    fn title(&self) -> String {
        self.name().to_owned()
    }

    fn figure_settings(&self) -> &[FigureSettings] {
        &self.loaded.figures
    }
}
