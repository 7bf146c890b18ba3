//! From a git repository to a log.

use std::path::{Path, PathBuf};

use self::results::Scan;
use super::answer::Answer;
use crate::error::Result;
use crate::input::scanning::{self, Scanned};
use crate::input::source::starter;
use crate::input::source::survey::survey;
use crate::report::{folder, sections};

pub mod options {
    pub use super::ScanOptions;
}

pub mod results {
    pub use super::Starter;
    pub use crate::model::source::{Obstacle, Scan, ScannedRelease, SourceChange, SourceLine};
}

/// For [`scan`](crate::scan).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// Whether the rules' columns are computed anew, which undoes corrections to them.
    pub force: bool,
}

/// What [`init_from_source`](crate::init_from_source) wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Starter {
    /// The profile file, for [`scan`](crate::scan).
    pub profile_file: PathBuf,
    /// The copy of `patterns.toml` beside it.
    pub catalog_file: PathBuf,
    /// The languages that its rules read.
    pub languages: Vec<String>,
    /// What was passed over, in sentences.
    pub notes: Vec<String>,
}

/// Writes `profile.toml` and its catalog into a folder, with starting rules for the languages of a git repository,
/// which may be bare. The faults and the mechanisms in use are guesses, for the user to review.
///
/// # Errors
/// Fails if one of the files exists, if git cannot read the repository, or if no language there has starting rules.
pub fn init_from_source(folder: impl AsRef<Path>, repository: impl AsRef<Path>) -> Result<Starter> {
    let folder = folder.as_ref();
    let survey = survey(repository.as_ref())?;
    let profile_file = folder.join("profile.toml");
    let catalog_file = folder.join(starter::CATALOG_NAME);
    let files = [
        (profile_file.clone(), starter::profile(folder, repository.as_ref(), &survey)?),
        (catalog_file.clone(), starter::CATALOG.to_owned()),
    ];
    folder::create(&files, false, "init overwrites nothing; choose another folder")?;
    let languages = survey.languages.iter().map(|language| language.name.to_owned()).collect();
    Ok(Starter { profile_file, catalog_file, languages, notes: survey.notes })
}

/// Applies the rules under `[source]` of a profile file to the tags of its repository, and brings its log up to date.
/// The log is replaced whole or not at all. The repository is only read, with the `git` program.
///
/// # Errors
/// Fails if the file or the log is wrong, if git cannot be run, or if the clone is shallow, partial or without tags.
pub fn scan(profile_file: impl AsRef<Path>, options: &ScanOptions) -> Result<Scan> {
    let Scanned { scan, log, bytes } = scanning::scan(profile_file.as_ref(), options.force)?;
    bytes.map_or(Ok(()), |bytes| folder::replace(&log, &bytes))?;
    Ok(scan)
}

pub fn answer_scan(profile_file: &Path, options: &ScanOptions) -> Result<Answer> {
    let result = scan(profile_file, options)?;
    Ok(Answer::new("scan", &(), [sections::source::scan(&result)], result))
}
