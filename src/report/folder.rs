//! Writes output without losing anything.
//!
//! A manifest in the folder lists what aftra wrote there. Only those files are ever replaced or
//! removed. The folder itself stays as it is. New files are first written in full to a folder within it, and then
//! renamed into place; if that instant is interrupted, the next run finishes it.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::formats::live_script::LIVE_STATE;
use super::rendering::File;
use crate::basics::error::{Error, Problem, Result};
use crate::basics::fingerprint::Fingerprint;
use crate::basics::ordering::OrderInPlace;

const MANIFEST: &str = ".aftra-manifest.json";
const PARTIAL: &str = ".aftra-partial-";
/// A partial folder takes this name once every file is in it.
const READY: &str = ".aftra-ready";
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
struct Replacement {
    files: Vec<File>,
    warnings: Vec<String>,
}

fn replacement(folder: &Path, owner: &str, mut files: Vec<File>) -> Result<Replacement> {
    let mut manifest = Manifest::read(folder);
    if owner != REPORT && manifest.files.values().any(|written| written.by == REPORT) {
        return Err(Error::input(
            format!("{} holds a report, whose figures would no longer match its page", folder.display()),
            "choose another --out",
        ));
    }
    let mut problems = Vec::new();
    let mut warnings = Vec::new();
    let mut rescued = Vec::new();
    let in_the_way = |name: &str| {
        Problem::new(
            format!("{} is in the way, and aftra did not write it", folder.join(name).display()),
            "move it, or choose another --out",
        )
    };
    let is_not_folder = |name: &&str| folder.join(name).symlink_metadata().is_ok_and(|metadata| !metadata.is_dir());
    problems.extend(["figures", "tables"].into_iter().filter(is_not_folder).map(in_the_way));
    // What the same owner wrote before is replaced, or else stale.
    let (earlier, others): (BTreeMap<_, _>, _) =
        std::mem::take(&mut manifest.files).into_iter().partition(|(_, written)| written.by == owner);
    manifest.files = others;
    for (name, bytes) in &files {
        let sha256 = Fingerprint::hash(bytes);
        match (
            present(&folder.join(name)).filter(|found| *found != sha256),
            earlier.get(name).or(manifest.files.get(name)),
        ) {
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
    let protected = ["", "figures", "tables", MANIFEST].into_iter().chain(files.iter().map(|(name, _)| name.as_str()));
    problems.extend(protected.map(|name| folder.join(name)).find(|path| is_read_only(path)).map(|path| {
        Problem::new(format!("{} is read-only", path.display()), "make it writable, or choose another --out")
    }));
    Error::unless_empty(problems)?;
    rescued.retain(|(name, _)| present(&folder.join(name)).is_none());
    files.splice(..0, rescued);
    files
        .push((MANIFEST.to_owned(), (serde_json::to_string_pretty(&manifest).unwrap_or_default() + "\n").into_bytes()));
    Ok(Replacement { files, warnings })
}

/// On Windows the attribute does not protect a folder, and Explorer sets it on folders such as Documents.
fn is_read_only(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.permissions().readonly() && !(cfg!(windows) && metadata.is_dir()))
}

/// Puts the owner's files in the folder and removes those of its last run that no longer apply. Returns warnings.
pub fn write(folder: &Path, owner: &str, files: Vec<File>) -> Result<Vec<String>> {
    let failed = |cause: io::Error| Error::file("write", folder, &cause);
    fs::create_dir_all(folder).map_err(failed)?;
    // Held to the end, so that two runs take turns. Not every system can lock a folder.
    let lock = fs::File::open(folder).and_then(|handle| handle.lock().map(|()| handle));
    recover(folder, lock.is_ok()).map_err(failed)?;
    let replacement = replacement(folder, owner, files)?;
    stage(folder, &replacement).and_then(|()| move_in(folder)).map_err(failed)?;
    Ok(replacement.warnings)
}

/// Finishes a run that was interrupted while renaming, and, if no other run is at work, clears what one left before that.
fn recover(folder: &Path, is_alone: bool) -> io::Result<()> {
    for entry in fs::read_dir(folder)?.flatten() {
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        match entry.file_name().to_string_lossy() {
            name if name == READY && is_folder => move_in(folder)?,
            name if name.starts_with(PARTIAL) && is_folder && is_alone => fs::remove_dir_all(entry.path())?,
            // A command that is still watching may be renaming one, and writes it again at its next beat.
            name if name == LIVE_STATE || name.starts_with(PARTIAL) && is_alone => drop(fs::remove_file(entry.path())),
            _ => {}
        }
    }
    Ok(())
}

/// Gives a new file the mode of the one that it replaces, and its owner and group where that is allowed.
fn take_attributes(new: &Path, old: &Path) -> io::Result<()> {
    let Ok(metadata) = old.metadata() else { return Ok(()) };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};
        chown(new, Some(metadata.uid()), Some(metadata.gid())).or_else(|_| chown(new, None, Some(metadata.gid()))).ok();
    }
    fs::set_permissions(new, metadata.permissions())
}

/// Writes the files that differ from those in place.
fn stage(folder: &Path, replacement: &Replacement) -> io::Result<()> {
    let staging = tempfile::Builder::new().prefix(PARTIAL).tempdir_in(folder)?;
    for (name, bytes) in &replacement.files {
        let new = staging.path().join(name);
        let old = folder.join(name);
        if !fs::read(&old).is_ok_and(|present| present == *bytes) {
            new.parent().map(fs::create_dir_all).transpose()?;
            fs::write(&new, bytes)?;
            take_attributes(&new, &old)?;
        }
    }
    fs::rename(staging.path(), folder.join(READY))
}

/// The manifest goes last. Until then the old one tells the next run which files an interrupted one had yet to remove.
fn move_in(folder: &Path) -> io::Result<()> {
    let ready = folder.join(READY);
    move_files(&ready, folder)?;
    if ready.join(MANIFEST).exists() {
        let kept = Manifest::read(&ready).files;
        for (name, written) in Manifest::read(folder).files {
            if !kept.contains_key(&name) && present(&folder.join(&name)) == Some(written.sha256) {
                fs::remove_file(folder.join(name))?;
            }
        }
        fs::rename(ready.join(MANIFEST), folder.join(MANIFEST))?;
    }
    fs::remove_dir_all(ready)
}

/// All but the manifest. Rescued files go first, then the figures and tables, and then the pages that link to them.
fn move_files(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    let mut entries: Vec<_> = fs::read_dir(from)?.collect::<io::Result<_>>()?;
    entries.retain(|entry| entry.file_name() != MANIFEST);
    entries.order_by_key(|entry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        (!name.contains(".edited-"), !entry.path().is_dir())
    });
    for entry in entries {
        let target = to.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            move_files(&entry.path(), &target)?
        } else {
            // Windows cannot replace a file that a spreadsheet has open.
            fs::rename(entry.path(), &target).map_err(|cause| {
                let message = format!(
                    "{} cannot be replaced ({cause}); if a program has it open, close it there and run again",
                    target.display()
                );
                io::Error::new(cause.kind(), message)
            })?
        }
    }
    Ok(())
}

/// Where a chain of symbolic links ends, whether or not a file is there.
fn destination(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = path.parent().unwrap_or(Path::new("")).join(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn write_whole(path: &Path, bytes: &[u8], may_replace: bool) -> io::Result<()> {
    // A pipe or a device cannot be replaced.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes);
    }
    let path = destination(path)?;
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(parent)?;
    // Opened like any new file, so that it gets the usual permissions.
    let mut file = tempfile::Builder::new().prefix(PARTIAL).make_in(parent, |path| fs::File::create_new(path))?;
    file.write_all(bytes)?;
    take_attributes(file.path(), &path)?;
    if may_replace { file.persist(&path) } else { file.persist_noclobber(&path) }
        .map(drop)
        .map_err(|failure| failure.error)
}

/// Replaces the state whole. A link of that name is replaced too, and not followed.
pub fn write_live_state(folder: &Path, state: &str) -> io::Result<()> {
    let mut file = tempfile::Builder::new().prefix(PARTIAL).make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(state.as_bytes())?;
    file.persist(folder.join(LIVE_STATE)).map(drop).map_err(|failure| failure.error)
}

/// Writes files that become the user's own. Unless `force` is set, nothing is written if any of them exists.
pub fn create(files: &[(PathBuf, String)], force: bool, fix: &str) -> Result<()> {
    let existing = files.iter().filter(|(path, _)| !force && path.symlink_metadata().is_ok());
    Error::unless_empty(
        existing.map(|(path, _)| Problem::new(format!("{} already exists", path.display()), fix)).collect(),
    )?;
    files.iter().try_for_each(|(path, text)| {
        write_whole(path, text.as_bytes(), force).map_err(|cause| Error::file("write", path, &cause))
    })
}

/// Replaces one of the user's files, whole or not at all.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_read_only(path) {
        return Err(Error::input(format!("{} is read-only", path.display()), "make it writable; it was left as it is"));
    }
    let fix = "check its permissions, and close it in any program that has it open; it was left as it is";
    write_whole(path, bytes, true).map_err(|cause| Error::file("write", path, &cause).with_fix(fix))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_was_killed_before_it_removed_old_files_leaves_them_to_the_next() {
        let folder = tempfile::TempDir::new().unwrap();
        let only = |name: &str| vec![(name.to_owned(), b"figure".to_vec())];
        write(folder.path(), REPORT, only("figures/old.svg")).unwrap();
        stage(folder.path(), &replacement(folder.path(), REPORT, only("figures/new.svg")).unwrap()).unwrap();

        write(folder.path(), REPORT, only("figures/new.svg")).unwrap();
        let exists = |name: &str| folder.path().join(name).exists();
        assert_eq!(["figures/old.svg", "figures/new.svg", READY].map(exists), [false, true, false]);
    }

    #[test]
    fn a_file_that_cannot_be_replaced_is_named() {
        let folder = tempfile::TempDir::new().unwrap();
        let [from, to] = ["from", "to"].map(|name| folder.path().join(name));
        fs::create_dir_all(&from).unwrap();
        fs::write(from.join("forecast.csv"), "").unwrap();
        fs::create_dir_all(to.join("forecast.csv/in the way")).unwrap();
        assert!(move_files(&from, &to).unwrap_err().to_string().contains("forecast.csv cannot be replaced"));
    }
}
