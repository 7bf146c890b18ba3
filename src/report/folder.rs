//! Writes output without losing anything.
//!
//! A manifest in the folder lists what aftra wrote there. Only those files are ever replaced or
//! removed. A report is built beside the old one and swapped in, so an interruption leaves one whole.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

use super::rendering::File;
use crate::error::{Error, Problem, Result};
use crate::fingerprint::Fingerprint;

const MANIFEST: &str = ".aftra-manifest.json";
/// The owner of a report's files. A single analysis goes by its command's name.
pub const REPORT: &str = "report";

#[derive(Default, Serialize, Deserialize)]
struct Manifest {
    files: BTreeMap<String, Written>,
}

#[derive(Serialize, Deserialize)]
struct Written {
    by: String,
    sha256: String,
}

impl Manifest {
    /// A missing or damaged manifest claims nothing, and none may reach outside its folder.
    fn read(folder: &Path) -> Self {
        let mut manifest: Self = fs::read(folder.join(MANIFEST))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
            .unwrap_or_default();
        manifest.files.retain(|name, _| Path::new(name).components().all(|part| matches!(part, Component::Normal(_))));
        manifest
    }
}

/// The hash of a plain file; an empty one for anything else that is there.
fn present(path: &Path) -> Option<String> {
    let is_file = path.symlink_metadata().ok()?.is_file();
    Some(fs::read(path).ok().filter(|_| is_file).map_or(String::new(), |bytes| Fingerprint::hash(&bytes)))
}

/// What is to change in a folder.
struct Plan {
    files: Vec<File>,
    stale: Vec<String>,
    warnings: Vec<String>,
}

fn plan(folder: &Path, owner: &str, mut files: Vec<File>) -> Result<Plan> {
    let mut manifest = Manifest::read(folder);
    if owner != REPORT && manifest.files.values().any(|written| written.by == REPORT) {
        return Err(Error::input(
            format!("{} holds a report, whose figures would no longer match its page", folder.display()),
            "choose another --out",
        ));
    }
    let (mut problems, mut warnings, mut rescued) = (Vec::new(), Vec::new(), Vec::new());
    let in_the_way = |name: &str| {
        Problem::new(
            format!("{} is in the way, and aftra did not write it", folder.join(name).display()),
            "move it, or choose another --out",
        )
    };
    let is_not_folder = |name: &&str| folder.join(name).symlink_metadata().is_ok_and(|metadata| !metadata.is_dir());
    problems.extend(["figures", "tables"].into_iter().filter(is_not_folder).map(in_the_way));
    let (own, others): (BTreeMap<_, _>, _) =
        std::mem::take(&mut manifest.files).into_iter().partition(|(_, written)| written.by == owner);
    manifest.files = others;
    for (name, bytes) in &files {
        let sha256 = Fingerprint::hash(bytes);
        match (present(&folder.join(name)).filter(|found| *found != sha256), own.get(name).or(manifest.files.get(name)))
        {
            (None, _) => {}
            (Some(found), Some(written)) if found == written.sha256 => {}
            (Some(found), Some(_)) if !found.is_empty() => {
                let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
                let copy = format!("{stem}.edited-{}.{extension}", &found[..8]);
                warnings.push(format!("{name} was edited since aftra wrote it; the edited file is kept as {copy}."));
                rescued.push((
                    copy,
                    fs::read(folder.join(name)).map_err(|cause| Error::file("read", &folder.join(name), &cause))?,
                ));
            }
            _ => problems.push(in_the_way(name)),
        }
        manifest.files.insert(name.clone(), Written { by: owner.to_owned(), sha256 });
    }
    Error::unless_empty(problems)?;
    let is_stale = |(name, written): &(String, Written)| {
        !manifest.files.contains_key(name) && present(&folder.join(name)).as_ref() == Some(&written.sha256)
    };
    let stale = own.into_iter().filter(is_stale).map(|(name, _)| name).collect();
    rescued.retain(|(name, _)| present(&folder.join(name)).is_none());
    files.splice(..0, rescued);
    files
        .push((MANIFEST.to_owned(), (serde_json::to_string_pretty(&manifest).unwrap_or_default() + "\n").into_bytes()));
    Ok(Plan { files, stale, warnings })
}

/// Puts the owner's files in the folder and removes those of its last run that no longer apply. Returns warnings.
pub fn write(folder: &Path, owner: &str, files: Vec<File>) -> Result<Vec<String>> {
    let failed = |cause: io::Error| Error::file("write", folder, &cause);
    fs::create_dir_all(folder).map_err(failed)?;
    let folder = folder.canonicalize().map_err(failed)?;
    let plan = plan(&folder, owner, files)?;
    // Swapping the folder that the user stands in would leave their shell in the old one.
    let is_occupied =
        std::env::current_dir().and_then(|here| here.canonicalize()).is_ok_and(|here| here.starts_with(&folder));
    let swapped =
        folder.parent().filter(|_| owner == REPORT && !is_occupied).map(|parent| swap_in(parent, &folder, &plan));
    if !matches!(swapped, Some(Ok(()))) {
        move_in(&folder, &plan).map_err(failed)?;
    }
    Ok(plan.warnings)
}

fn stage(parent: &Path, plan: &Plan) -> io::Result<tempfile::TempDir> {
    let staging = tempfile::Builder::new().prefix(".aftra-partial-").tempdir_in(parent)?;
    for (name, bytes) in &plan.files {
        let path = staging.path().join(name);
        path.parent().map(fs::create_dir_all).transpose()?;
        fs::write(path, bytes)?;
    }
    Ok(staging)
}

/// Builds the whole new folder, with links to the user's files, and exchanges the two in one step.
fn swap_in(parent: &Path, folder: &Path, plan: &Plan) -> io::Result<()> {
    let staging = stage(parent, plan)?;
    link_others(folder, staging.path(), &plan.stale.iter().map(|name| folder.join(name)).collect::<Vec<_>>())?;
    exchange(staging.path(), folder)
}

fn link_others(from: &Path, to: &Path, stale: &[std::path::PathBuf]) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let target = to.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            link_others(&entry.path(), &target, stale)?;
        } else if !stale.contains(&entry.path()) && target.symlink_metadata().is_err() {
            fs::hard_link(entry.path(), target)?;
        }
    }
    fs::set_permissions(to, from.metadata()?.permissions())
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(a: &Path, b: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Where the folder cannot be exchanged, every file is written first and then each is renamed into place.
fn move_in(folder: &Path, plan: &Plan) -> io::Result<()> {
    let staging = stage(folder, plan)?;
    for (name, _) in &plan.files {
        let path = folder.join(name);
        path.parent().map(fs::create_dir_all).transpose()?;
        fs::rename(staging.path().join(name), path)?;
    }
    plan.stale.iter().try_for_each(|name| fs::remove_file(folder.join(name)))
}

/// Writes files that become the user's own. Unless `force` is set, nothing is written if any of them exists.
pub fn create(files: &[(std::path::PathBuf, String)], force: bool, fix: &str) -> Result<()> {
    let existing = files.iter().filter(|(path, _)| !force && path.symlink_metadata().is_ok());
    Error::unless_empty(
        existing.map(|(path, _)| Problem::new(format!("{} already exists", path.display()), fix)).collect(),
    )?;
    for (path, text) in files {
        let written = || -> io::Result<()> {
            let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
            fs::create_dir_all(parent)?;
            // Opened like any new file, so that it gets the usual permissions.
            let mut file = tempfile::Builder::new()
                .prefix(".aftra-partial-")
                .make_in(parent, |path| fs::File::create_new(path))?;
            file.write_all(text.as_bytes())?;
            if force { file.persist(path) } else { file.persist_noclobber(path) }
                .map(drop)
                .map_err(|failure| failure.error)
        };
        written().map_err(|cause| Error::file("write", path, &cause))?;
    }
    Ok(())
}
