//! A first look at a repository: its languages, and whether its tags need more than the defaults.

use std::path::Path;

use globset::{Candidate, Glob};
use itertools::Itertools;

use super::file_set::{FilePattern, FileSet};
use super::git::Repository;
use super::languages::{LANGUAGES, LEFT_OUT, Language};
use super::tags;
use crate::error::{Error, Result};
use crate::model::units::{counted, listed};

/// A language with this many times fewer files than the main one is taken for that of a few scripts.
const MINOR_LANGUAGE_RATIO: usize = 20;

pub struct Survey {
    pub languages: Vec<&'static Language>,
    /// Whether it has tags, and none of them is a plain version.
    pub needs_every_tag: bool,
    /// Whether its releases are of two days or more.
    pub shows_interval: bool,
    pub notes: Vec<String>,
}

fn file_count(language: &Language, listing: &[u8]) -> Result<usize> {
    let left_out = LEFT_OUT.iter().flat_map(|(_, patterns)| *patterns);
    let patterns = language.files.iter().chain(language.left_out).chain(left_out);
    let patterns = patterns.map(|pattern| FilePattern::parse(pattern)).collect::<Result<Vec<_>, _>>()?;
    let files = FileSet::new(&patterns)?;
    Ok(listing.split(|byte| *byte == 0).filter(|path| files.contains(&Candidate::from_bytes(path))).count())
}

/// The languages are those of the current commit, or of the last tag where `HEAD` names none.
pub fn survey(folder: &Path) -> Result<Survey> {
    let repository = Repository::open(folder)?;
    let every_tag = Glob::new("*").ok().map(|glob| glob.compile_matcher());
    let versions = tags::releases(&repository, None, &mut Vec::new());
    let has_versions = versions.is_ok();
    // What is wrong with the tags is for `scan` to say, since it may be mended by then.
    let tags =
        versions.or_else(|_| tags::releases(&repository, every_tag.as_ref(), &mut Vec::new())).unwrap_or_default();

    let files_of = |commit: &str| repository.output(&["ls-tree", "-r", "-z", "--name-only", commit]).ok();
    let listing = files_of("HEAD").or_else(|| files_of(&tags.last()?.hash)).ok_or_else(|| {
        Error::input(format!("{} has no commit", folder.display()), "commit its files, and tag each release")
    })?;
    let mut found = Vec::new();
    for language in &LANGUAGES {
        found.extend(Some((language, file_count(language, &listing)?)).filter(|(_, count)| *count > 0));
    }
    let most = found.iter().map(|(_, count)| *count).max().ok_or_else(|| {
        let known = LANGUAGES.iter().map(|language| language.name).join("; ");
        Error::input(
            format!(
                "but for tests and the like, {} has no file in a language with starting rules: {known}",
                folder.display()
            ),
            "run `aftra init DIR --example telemetry`, and add [source] with rules of your own, as in docs/source.md",
        )
    })?;
    let (main, minor): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|(_, count)| count * MINOR_LANGUAGE_RATIO >= most);
    let minor = minor.iter().map(|(language, count)| format!("{} ({})", language.name, counted(*count, "file")));
    let minor = minor.collect_vec();
    let note =
        (!minor.is_empty()).then(|| format!("The rules leave out {}, as a small part of it.", listed(&minor, "and")));
    Ok(Survey {
        languages: main.into_iter().map(|(language, _)| language).collect(),
        needs_every_tag: !has_versions && !tags.is_empty(),
        shows_interval: !tags.iter().map(|tag| &tag.date).all_equal(),
        notes: Vec::from_iter(note),
    })
}
