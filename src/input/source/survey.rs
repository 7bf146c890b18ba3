//! A first look at a repository: its languages, and whether its tags need more than the defaults.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::Path;

use globset::{Candidate, Glob};
use itertools::Itertools;

use super::file_set::{FilePattern, FileSet};
use super::git::Repository;
use super::languages::{LANGUAGES, LEFT_OUT, Language, OTHER_LANGUAGES, PROSE};
use super::{reading, tags};
use crate::basics::error::{Error, Result};
use crate::basics::ordering::Ordered;
use crate::input::load;
use crate::model::units::{counted, listed};

/// A path from the repository's root.
type FilePath<'a> = &'a [u8];
/// Patterns of `files`, after what they are for.
type FileGroup = (&'static str, Vec<String>);

/// A language with less than one in this many files is taken for that of a few scripts.
const MINOR_LANGUAGE_RATIO: usize = 20;

pub struct Survey {
    pub languages: Vec<&'static Language>,
    pub files: Vec<FileGroup>,
    /// Whether it has tags, and none of them is a plain version.
    pub needs_every_tag: bool,
    /// Whether its releases are of two days or more.
    pub shows_interval: bool,
    pub notes: Vec<String>,
}

fn matching<'a>(patterns: &[impl AsRef<str>], paths: &[FilePath<'a>]) -> Result<Vec<FilePath<'a>>> {
    let patterns =
        patterns.iter().map(|pattern| FilePattern::parse(pattern.as_ref())).collect::<Result<Vec<_>, _>>()?;
    let files = FileSet::new(&patterns)?;
    Ok(paths.iter().copied().filter(|path| files.contains(&Candidate::from_bytes(path))).collect())
}

fn taken<'a>(groups: &[FileGroup], paths: &[FilePath<'a>]) -> Result<Vec<FilePath<'a>>> {
    matching(&groups.iter().flat_map(|(_, patterns)| patterns).collect_vec(), paths)
}

fn group(kind: &'static str, patterns: &[&str]) -> FileGroup {
    (kind, patterns.iter().map(|pattern| (*pattern).to_owned()).collect())
}

/// The names of a commit's files, each ended by a zero byte.
fn listing(repository: &Repository, commit: &str) -> Option<Vec<u8>> {
    repository.output(&["ls-tree", "-r", "-z", "--name-only", commit]).ok()
}

fn paths_in(listing: &[u8]) -> Vec<FilePath<'_>> {
    listing.split(|byte| *byte == 0).filter(|path| !path.is_empty()).collect()
}

/// Names each language that has a twentieth of the source files or more, and of which no file is read.
fn unread_languages(paths: &[FilePath<'_>], is_read: impl Fn(FilePath<'_>) -> bool) -> Result<Option<String>> {
    let mut found = Vec::new();
    for (name, patterns) in LANGUAGES.iter().map(|language| (language.name, language.files)).chain(OTHER_LANGUAGES) {
        found.push((name, matching(patterns, paths)?));
    }
    let total: usize = found.iter().map(|(_, files)| files.len()).sum();
    let unread = found
        .iter()
        .filter(|(_, files)| !files.is_empty() && files.len() * MINOR_LANGUAGE_RATIO >= total)
        .filter(|(_, files)| !files.iter().any(|path| is_read(path)))
        .ordered_by_key(|(_, files)| Reverse(files.len()))
        .map(|(name, files)| format!("{name} ({})", counted(files.len(), "file")))
        .collect_vec();
    let among = counted(total, "source file");
    Ok((!unread.is_empty()).then(|| format!("No rule reads {}, of {among} in all.", listed(&unread, "or"))))
}

/// What a scan must say of its profile file: that it is a draft, and which languages its rules miss.
/// Those are of the current commit, or of the tag `latest` where `HEAD` names none.
pub fn caveats(profile_file: &Path, latest: Option<&str>) -> Result<Vec<String>> {
    let (mut reader, root, catalog) = load::load_for_scan(profile_file)?;
    let mut notes = Vec::from_iter(reading::draft_warning(&root, &reader.source.name));
    if let Some(source) = reading::read(&mut reader, &root, &catalog, profile_file) {
        let repository = Repository::open(&source.repository)?;
        let listing = listing(&repository, "HEAD").or_else(|| listing(&repository, &format!("refs/tags/{}", latest?)));
        notes.extend(unread_languages(&paths_in(&listing.unwrap_or_default()), |path| source.probes_of(path) != 0)?);
    }
    Ok(notes)
}

/// The files of each pattern that takes some in. One that matches nothing is refused.
fn chosen_files<'a>(chosen: &[String], paths: &[FilePath<'a>]) -> Result<Vec<Vec<FilePath<'a>>>> {
    let files_of = |pattern: &String| {
        Some(matching(&[pattern], paths)?).filter(|files| !files.is_empty()).ok_or_else(|| {
            let fix = "write a path from the repository's root, as in .gitignore, such as 'src/cache/**'";
            Error::input(format!("`{pattern}` matches no file of the current commit"), fix)
        })
    };
    chosen.iter().filter(|pattern| !pattern.starts_with('!')).map(files_of).collect()
}

/// The starting `files`: the user's choice, or else all the files of the languages, less what is not the application.
fn file_groups(languages: &[&Language], chosen: &[String], paths: &[FilePath<'_>]) -> Result<Vec<FileGroup>> {
    let files_of_each = chosen_files(chosen, paths)?;
    let mut groups = Vec::new();
    if files_of_each.is_empty() {
        groups.extend(languages.iter().map(|language| group(language.name, language.files)));
    }
    groups.push(("your choice", chosen.to_vec()));
    let generated = languages.iter().map(|language| ("generated code and build scripts", language.left_out));
    let prose = (!files_of_each.is_empty()).then_some(("prose", &PROSE[..]));
    for (kind, patterns) in LEFT_OUT.into_iter().chain(generated).chain(prose) {
        let mut kept = Vec::new();
        for pattern in patterns {
            // The user's word wins: `tools/agent/` is not left out as a tool.
            let remaining =
                files_of_each.iter().map(|files| matching(&[pattern], files)).collect::<Result<Vec<_>>>()?;
            kept.extend(remaining.iter().all(|files| !files.is_empty()).then_some(*pattern));
        }
        groups.push(group(kind, &kept));
    }
    // The patterns of one language would see nothing in another, which would then seem to have been read.
    let files = taken(&groups, paths)?;
    let mut without_rules = Vec::new();
    for pattern in OTHER_LANGUAGES.iter().flat_map(|(_, patterns)| *patterns) {
        without_rules.extend((!matching(&[pattern], &files)?.is_empty()).then(|| format!("!{pattern}")));
    }
    groups.push(("languages with no starting rules", without_rules));
    groups.retain(|(_, patterns)| !patterns.is_empty());
    Ok(groups)
}

/// The languages are those of the current commit, or of the last tag where `HEAD` names none.
/// `chosen` are the user's patterns of files, if any.
pub fn survey(folder: &Path, chosen: &[String]) -> Result<Survey> {
    let repository = Repository::open(folder)?;
    let every_tag = Glob::new("*").ok().map(|glob| glob.compile_matcher());
    let versions = tags::releases(&repository, None, &mut Vec::new());
    let has_versions = versions.is_ok();
    // What is wrong with the tags is for `scan` to say, since it may be mended by then.
    let tags =
        versions.or_else(|_| tags::releases(&repository, every_tag.as_ref(), &mut Vec::new())).unwrap_or_default();

    let listing =
        listing(&repository, "HEAD").or_else(|| listing(&repository, &tags.last()?.hash)).ok_or_else(|| {
            Error::input(format!("{} has no commit", folder.display()), "commit its files, and tag each release")
        })?;
    let paths = paths_in(&listing);
    let candidates = taken(&file_groups(&LANGUAGES.iter().collect_vec(), chosen, &paths)?, &paths)?;
    let mut found = Vec::new();
    for language in &LANGUAGES {
        found.extend(Some((language, matching(language.files, &candidates)?.len())).filter(|(_, count)| *count > 0));
    }
    let Some(most) = found.iter().map(|(_, count)| *count).max() else {
        let known = LANGUAGES.iter().map(|language| language.name).join("; ");
        let unread = unread_languages(&matching(chosen, &paths)?, |_| false)?.map(|note| format!(". {note}"));
        let among = if chosen.is_empty() { "" } else { " among those chosen" };
        return Err(Error::input(
            format!(
                "but for tests and the like, {} has no file in a language with starting rules{among}: {known}{}",
                folder.display(),
                unread.unwrap_or_default().trim_end_matches('.')
            ),
            "run `aftra init DIR --example telemetry`, and add [source] with rules of your own, as in docs/reference/source-rules.md",
        ));
    };
    let (main, minor): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|(_, count)| !chosen.is_empty() || count * MINOR_LANGUAGE_RATIO >= most);
    let minor = minor.iter().map(|(language, count)| format!("{} ({})", language.name, counted(*count, "file")));
    let minor = minor.collect_vec();
    let note =
        (!minor.is_empty()).then(|| format!("The rules leave out {}, as a small part of it.", listed(&minor, "and")));
    let languages = main.into_iter().map(|(language, _)| language).collect_vec();
    let files = file_groups(&languages, chosen, &paths)?;
    let read: HashSet<FilePath<'_>> = taken(&files, &paths)?.into_iter().collect();
    let unread = unread_languages(&paths, |path| read.contains(path))?;
    Ok(Survey {
        languages,
        files,
        needs_every_tag: !has_versions && !tags.is_empty(),
        shows_interval: !tags.iter().map(|tag| &tag.date).all_equal(),
        notes: note.into_iter().chain(unread).collect(),
    })
}
