//! From a git repository to a log.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use self::results::Scan;
use super::answer::Answer;
use crate::basics::error::Result;
use crate::input::scanning::{self, Scanned};
use crate::input::source::starter;
use crate::input::source::survey::{caveats, survey};
use crate::report::{folder, sections};

pub mod options {
    pub use super::{ScanOptions, StarterOptions};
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

/// For [`init_from_source_with`](crate::init_from_source_with): what no repository shows. Without both, the file is a draft.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StarterOptions {
    /// The mechanisms in use, by their names in `patterns.toml`, as `--use` gives them.
    pub mechanisms: Vec<String>,
    /// The code that they replicate or restore, as patterns of `.gitignore`.
    pub files: Vec<String>,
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
    /// Whether the mechanisms or the files are a guess, so that the profile file has `draft = true`.
    pub draft: bool,
    /// What was passed over, in sentences.
    pub notes: Vec<String>,
}

/// Writes `profile.toml` and its catalog into a folder, with starting rules for the languages of a git repository,
/// which may be bare. The file is a draft: its mechanisms and its files are guesses, for the user to replace.
///
/// # Errors
/// Fails if one of the files exists, if git cannot read the repository, or if no language there has starting rules.
pub fn init_from_source(folder: impl AsRef<Path>, repository: impl AsRef<Path>) -> Result<Starter> {
    init_from_source_with(folder, repository, &StarterOptions::default())
}

/// As [`init_from_source`], with the mechanisms in use and the files that they protect.
///
/// # Errors
/// Also fails if the catalog lacks one of the mechanisms, or if a pattern matches no file.
pub fn init_from_source_with(
    folder: impl AsRef<Path>,
    repository: impl AsRef<Path>,
    options: &StarterOptions,
) -> Result<Starter> {
    let folder = folder.as_ref();
    let mechanisms = options.mechanisms.iter().map(|name| name.trim().to_owned()).unique().collect_vec();
    let unread_assumptions = starter::unread_assumptions(&mechanisms)?;
    let survey = survey(repository.as_ref(), &options.files)?;
    let draft = mechanisms.is_empty() || options.files.is_empty();
    let profile_file = folder.join("profile.toml");
    let catalog_file = folder.join(starter::CATALOG_NAME);
    let files = [
        (profile_file.clone(), starter::profile(folder, repository.as_ref(), &survey, &mechanisms, draft)?),
        (catalog_file.clone(), starter::CATALOG.to_owned()),
    ];
    folder::create(&files, false, "init overwrites nothing; choose another folder")?;
    let languages = survey.languages.iter().map(|language| language.name.to_owned()).collect();
    Ok(Starter { profile_file, catalog_file, languages, draft, notes: [survey.notes, unread_assumptions].concat() })
}

/// Applies the rules under `[source]` of a profile file to the tags of its repository, and brings its log up to date.
/// The log is replaced whole or not at all. The repository is only read, with the `git` program.
///
/// # Errors
/// Fails if the file or the log is wrong, if git cannot be run, or if the clone is shallow, partial or without tags.
pub fn scan(profile_file: impl AsRef<Path>, options: &ScanOptions) -> Result<Scan> {
    let Scanned { mut scan, log, bytes } = scanning::scan(profile_file.as_ref(), options.force)?;
    scan.notes.extend(caveats(profile_file.as_ref(), scan.releases.last().map(|release| release.version.as_str()))?);
    bytes.map_or(Ok(()), |bytes| folder::replace(&log, &bytes))?;
    Ok(scan)
}

pub fn answer_scan(profile_file: &Path, options: &ScanOptions) -> Result<Answer> {
    let result = scan(profile_file, options)?;
    Ok(Answer::new("scan", &(), [sections::source::scan(&result)], result))
}
