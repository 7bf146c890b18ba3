//! The rules on the files as they are now, without those that git ignores.

mod blind_spots;
pub mod gating;
mod new_lines;

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::git::{FILE_MODE, Repository, described_paths};
use super::rules::{Hit, Probes, Signs, Source, printable, read_text};
use crate::basics::error::{Error, Result};
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::basics::progress::Task;
use crate::model::source::{ClauseFinding, Finding};

const SUBMODULE_MODE: &str = "160000";

/// A clone, with what git tracks or would track in it.
pub struct Checkout {
    pub repository: Repository,
    /// By path.
    pub entries: Vec<Entry>,
}

#[derive(Default)]
pub struct Entry {
    pub path: Vec<u8>,
    /// The hash of its content in the index, if it is a file there.
    pub staged: Option<String>,
    /// Or a clone within the clone.
    pub is_submodule: bool,
    /// Whether git was told not to look for changes to it.
    pub is_unwatched: bool,
    /// Whether a sparse checkout may leave it out.
    is_sparse: bool,
}

pub struct Searched<'a> {
    pub path: &'a [u8],
    pub signs: Signs,
    pub hits: Vec<Hit>,
}

#[cfg(unix)]
fn as_path(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

/// Elsewhere git gives names in UTF-8.
#[cfg(not(unix))]
fn as_path(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

impl<'a> Searched<'a> {
    pub fn new(source: &Source, probes: Probes, path: &'a [u8], text: &[u8]) -> Self {
        let hits = source.hits(probes, text);
        Self { path, signs: Signs::of_file(probes, &hits), hits }
    }
}

pub fn signs_of(files: &[Searched<'_>]) -> Signs {
    files.iter().map(|file| file.signs).fold(Signs::default(), Signs::with)
}

/// Refuses each rule whose files match nothing.
pub fn check_read(source: &Source, signs: Signs) -> Result<()> {
    let unmatched = source.rules.iter().filter(|rule| rule.level(signs).is_none());
    Error::unless_empty(unmatched.map(|rule| rule.unmatched.clone()).collect())
}

impl Checkout {
    pub fn open(folder: &Path) -> Result<Self> {
        let repository = Repository::open(folder)?;
        if repository.is_bare {
            let folder = repository.folder.display();
            let message = format!("{folder} is a bare repository, which has no working tree to check");
            return Err(Error::input(message, "name a clone that has its files: --set source.repository=PATH"));
        }
        let index = repository.output(&["ls-files", "-z", "-v", "--stage"])?;
        // The mark is S outside a sparse checkout, and in lower case for a file that is assumed to be unchanged.
        let tracked = described_paths(&index).filter_map(|(words, path)| {
            let [mark, mode, hash, stage] = words[..] else { return None };
            Some(Entry {
                path: path.to_owned(),
                staged: (mode.starts_with(FILE_MODE) && stage == "0").then(|| hash.to_owned()),
                is_submodule: mode == SUBMODULE_MODE,
                is_unwatched: mark != "H",
                is_sparse: mark.eq_ignore_ascii_case("S"),
            })
        });
        let others = repository.output(&["ls-files", "-z", "--others", "--exclude-standard"])?;
        let untracked = others.split(|byte| *byte == 0).filter(|path| !path.is_empty()).map(|path| Entry {
            path: path.strip_suffix(b"/").unwrap_or(path).to_owned(),
            is_submodule: path.ends_with(b"/"),
            ..Entry::default()
        });
        // A file with a conflict is listed once for each side.
        let entries = tracked.chain(untracked).ordered_by(|a, b| a.path.cmp(&b.path)).dedup_by(|a, b| a.path == b.path);
        Ok(Self { entries: entries.collect(), repository })
    }

    /// `None` for what is deleted, binary, a link or a submodule.
    pub fn text(&self, entry: &Entry) -> Result<Option<Vec<u8>>> {
        let location = self.repository.folder.join(as_path(&entry.path));
        let size = match location.symlink_metadata() {
            Ok(metadata) if metadata.is_file() => metadata.len(),
            Err(cause) if !matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Err(Error::file("read", &location, &cause));
            }
            Err(_) if entry.is_sparse => {
                return Err(Error::input(
                    format!("a rule reads {}, which this sparse checkout leaves out", printable(&entry.path)),
                    "check it out with `git sparse-checkout add`, or leave it out of `files`",
                ));
            }
            _ => return Ok(None),
        };
        let mut file = File::open(&location).map_err(|cause| Error::file("read", &location, &cause))?;
        read_text(&mut file, size, &entry.path)
    }

    /// `None` if it has no text, or none of these probes reads it.
    pub fn search<'a>(&self, source: &Source, probes: Probes, entry: &'a Entry) -> Result<Option<Searched<'a>>> {
        let probes = probes & source.probes_of(&entry.path);
        if probes == 0 {
            return Ok(None);
        }
        Ok(self.text(entry)?.map(|text| Searched::new(source, probes, &entry.path, &text)))
    }

    pub fn search_all<'a>(&self, source: &Source, entries: &[&'a Entry]) -> Result<Vec<Searched<'a>>> {
        let task = Task::start("searching the working tree", entries.len() as u64);
        let search = |entry: &&'a Entry| self.search(source, Probes::MAX, entry).inspect(|_| task.advance(1));
        entries.iter().map_in_parallel(search).into_iter().flatten_ok().collect()
    }

    /// The way from the current folder to the repository, so that an editor can follow a path that starts with it.
    pub fn way(&self) -> String {
        let folder = &self.repository.folder;
        let relative = || pathdiff::diff_paths(folder.canonicalize().ok()?, Path::new(".").canonicalize().ok()?);
        match relative().as_deref().unwrap_or(folder) {
            here if here.as_os_str().is_empty() => String::new(),
            elsewhere => format!("{}/", elsewhere.display()),
        }
    }
}

/// One for each rule. A rule whose files match nothing is an error.
pub fn findings(source: &Source) -> Result<Vec<Finding>> {
    let checkout = Checkout::open(&source.repository)?;
    let searched = checkout.search_all(source, &checkout.entries.iter().collect_vec())?;
    let signs = signs_of(&searched);
    check_read(source, signs)?;
    let lines = |probe: usize| {
        let hits = searched.iter().flat_map(|file| file.hits.iter().map(|hit| (file.path, hit)));
        hits.filter(|(_, hit)| hit.probe == probe).map(|(path, hit)| hit.in_file(path)).collect_vec()
    };
    let mut findings = Vec::new();
    for rule in &source.rules {
        let clauses = rule.clauses.iter().map(|clause| ClauseFinding {
            level: clause.level,
            place: clause.place.clone(),
            unwanted: clause.absent.map(lines).unwrap_or_default(),
            wanted: clause.present.map(lines),
        });
        let level = rule.level(signs).unwrap_or_default();
        findings.push(Finding { parameter: rule.parameter, level, clauses: clauses.collect(), folder: checkout.way() });
    }
    Ok(findings)
}
