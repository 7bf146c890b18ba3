//! The rules on the files as they are now, without those that git ignores.

use std::fs::File;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::git::Repository;
use super::rules::{Hit, Signs, Source, printable, read_text};
use crate::error::{Error, Result};
use crate::model::source::{ClauseFinding, Finding};
use crate::parallel::InParallel;
use crate::progress::Task;

/// How `git ls-files -t` marks a file that a sparse checkout leaves out.
const SPARSE: u8 = b'S';

struct Searched<'a> {
    path: &'a [u8],
    signs: Signs,
    hits: Vec<Hit>,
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

/// `None` for what no probe reads, and for what is deleted, binary, a link or a submodule.
fn search<'a>(source: &Source, folder: &Path, mark: u8, path: &'a [u8]) -> Result<Option<Searched<'a>>> {
    let probes = source.probes_of(path);
    if probes == 0 {
        return Ok(None);
    }
    let location = folder.join(as_path(path));
    let size = match location.symlink_metadata() {
        Ok(metadata) if metadata.is_file() => metadata.len(),
        Err(cause) if cause.kind() == std::io::ErrorKind::PermissionDenied => {
            return Err(Error::file("read", &location, &cause));
        }
        Err(_) if mark == SPARSE => {
            let message = format!("a rule reads {}, which this sparse checkout leaves out", printable(path));
            return Err(Error::input(
                message,
                "check it out with `git sparse-checkout add`, or leave it out of `files`",
            ));
        }
        _ => return Ok(None),
    };
    let mut file = File::open(&location).map_err(|cause| Error::file("read", &location, &cause))?;
    Ok(read_text(&mut file, size, path)?.map(|text| {
        let hits = source.hits(probes, &text);
        Searched { path, signs: Signs::of_file(probes, &hits), hits }
    }))
}

/// The way from the current folder to the repository, so that an editor can follow a path that starts with it.
fn way_to(folder: &Path) -> String {
    let relative = || pathdiff::diff_paths(folder.canonicalize().ok()?, Path::new(".").canonicalize().ok()?);
    match relative().as_deref().unwrap_or(folder) {
        here if here.as_os_str().is_empty() => String::new(),
        elsewhere => format!("{}/", elsewhere.display()),
    }
}

/// One for each rule. A rule whose files match nothing is an error.
pub fn findings(source: &Source) -> Result<Vec<Finding>> {
    let repository = Repository::open(&source.repository)?;
    let folder = &repository.folder;
    if repository.is_bare {
        let message = format!("{} is a bare repository, which has no working tree to check", folder.display());
        return Err(Error::input(message, "name a clone that has its files: --set source.repository=PATH"));
    }
    let listing = repository.output(&["ls-files", "-z", "-t", "--cached", "--others", "--exclude-standard"])?;
    let marked = listing.split(|byte| *byte == 0).filter_map(|entry| Some((*entry.first()?, entry.get(2..)?)));
    // A file with a conflict is listed once for each side.
    let files = marked.sorted_by_key(|(_, path)| *path).dedup_by(|(_, a), (_, b)| a == b).collect_vec();
    let task = Task::start("searching the working tree", files.len() as u64);
    let searched =
        files.iter().map_in_parallel(|(mark, path)| search(source, folder, *mark, path).inspect(|_| task.advance(1)));
    let searched = searched.into_iter().flatten_ok().collect::<Result<Vec<_>>>()?;

    let signs = searched.iter().map(|file| file.signs).fold(Signs::default(), Signs::with);
    let unmatched = source.rules.iter().filter(|rule| rule.level(signs).is_none());
    Error::unless_empty(unmatched.map(|rule| rule.unmatched.clone()).collect())?;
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
        findings.push(Finding { parameter: rule.parameter, level, clauses: clauses.collect(), folder: way_to(folder) });
    }
    Ok(findings)
}
