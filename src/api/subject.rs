//! Files of a kind that only their content tells.

use std::path::{Path, PathBuf};

use super::platform::{Platform, PlatformOptions};
use super::study::Study;
use crate::basics::error::Result;
use crate::input::{self, Input};
pub use crate::input::{Reads, hashes_of, is_table, is_toml_model, named_files};

/// What one file describes, or the several files of a fault tree.
pub enum Subject {
    Study(Box<Study>),
    Platform(Box<Platform>),
}

impl Subject {
    pub fn open(paths: &[PathBuf], options: PlatformOptions) -> Result<Self> {
        Ok(match input::load(paths, options.top.as_deref(), options.histograms)? {
            Input::Application(loaded) => Self::Study(Box::new(Study::new(*loaded))),
            Input::System(loaded) => Self::Platform(Box::new(Platform::new(*loaded, options))),
        })
    }
}

pub fn is_fault_tree(path: &Path) -> Result<bool> {
    input::is_xml(path)
}
