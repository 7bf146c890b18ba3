//! The plumbing of the `git` program, run with no shell. It only reads: nothing is checked out, written or fetched.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, BufRead, BufReader, Read, Take, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use super::rules::{printable, read_text};
use crate::basics::error::{Error, Result};

/// These would make git read another repository than the one that is named, as they do within a hook.
const REDIRECTING_VARIABLES: [&str; 7] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_NAMESPACE",
    "GIT_PREFIX",
];

/// How the mode of a file starts, unlike that of a link or a submodule.
pub const FILE_MODE: &str = "100";

pub struct Repository {
    pub folder: PathBuf,
    pub is_bare: bool,
    is_shallow: bool,
}

/// The file system monitor is the only program that a configuration could make these commands start, besides the
/// transport of a fetch of missing objects. Both are turned off.
fn command(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).stdin(Stdio::null());
    command.args([
        "--no-pager",
        "--no-optional-locks",
        "-c",
        "core.fsmonitor=false",
        "-c",
        "core.untrackedCache=false",
    ]);
    command.env("GIT_NO_LAZY_FETCH", "1").env("GIT_ALLOW_PROTOCOL", "").env("LC_ALL", "C");
    for variable in REDIRECTING_VARIABLES {
        command.env_remove(variable);
    }
    command
}

/// The entries of a listing in which each is some words, a tab, a path and a zero byte.
pub fn described_paths(listing: &[u8]) -> impl Iterator<Item = (Vec<&str>, &[u8])> {
    listing.split(|byte| *byte == 0).filter_map(|entry| {
        let (words, path) = entry.split_at(memchr::memchr(b'\t', entry)?);
        Some((str::from_utf8(words).ok()?.split(' ').collect(), &path[1..]))
    })
}

fn not_started(cause: &io::Error) -> Error {
    Error::input(format!("the `git` program cannot be run: {cause}"), "install git, and put it on the PATH")
}

impl Repository {
    /// The folder must be the root of a repository, which may be bare.
    pub fn open(folder: &Path) -> Result<Self> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let fix = "name the root folder of a git clone; under [source], the path is relative to the profile file";
        if !folder.is_dir() {
            return Err(Error::input(format!("there is no folder {}", folder.display()), fix));
        }
        let arguments = ["rev-parse", "--is-bare-repository", "--is-shallow-repository", "--show-prefix"];
        let output = command(folder).args(arguments).output().map_err(|cause| not_started(&cause))?;
        let answers = String::from_utf8_lossy(&output.stdout);
        match answers.lines().collect::<Vec<_>>()[..] {
            [_, _, prefix, ..] if !prefix.is_empty() => Err(Error::input(
                format!("{} is not a git repository, but a folder within one", folder.display()),
                format!("name that repository's root, and choose this folder with files = [\"/{prefix}\"]"),
            )),
            [bare, shallow, ..] if output.status.success() => {
                Ok(Self { folder: folder.to_owned(), is_bare: bare == "true", is_shallow: shallow == "true" })
            }
            _ if memchr::memmem::find(&output.stderr, b"not a git repository").is_some() => {
                Err(Error::input(format!("{} is not a git repository", folder.display()), fix))
            }
            _ => Err(refusal(folder, &output.stderr)),
        }
    }

    pub fn output(&self, arguments: &[&str]) -> Result<Vec<u8>> {
        let output = command(&self.folder).args(arguments).output().map_err(|cause| not_started(&cause))?;
        if output.status.success() { Ok(output.stdout) } else { Err(refusal(&self.folder, &output.stderr)) }
    }

    /// The hash of the commit that a name stands for, if the clone has one. No name is taken for an option.
    pub fn commit(&self, name: &str) -> Option<String> {
        let resolved = |name: &str| {
            let output = self.output(&["rev-parse", "--verify", "--quiet", name]).ok()?;
            let hash = String::from_utf8(output).ok()?.trim().to_owned();
            hash.bytes().all(|digit| digit.is_ascii_hexdigit()).then_some(hash)
        };
        let object = Some(name).filter(|name| !name.starts_with('-')).and_then(resolved)?;
        resolved(&format!("{object}^{{commit}}"))
    }

    /// The hash of each file of a commit, by path. Links and submodules are left out.
    pub fn files_of(&self, commit: &str) -> Result<BTreeMap<Vec<u8>, String>> {
        let listing = self.output(&["ls-tree", "-r", "-z", commit])?;
        let files = described_paths(&listing).filter_map(|(words, path)| match words[..] {
            [mode, _, hash] if mode.starts_with(FILE_MODE) => Some((path.to_owned(), hash.to_owned())),
            _ => None,
        });
        Ok(files.collect())
    }

    /// The tracked paths at which the working tree may differ from a commit; `None` if git cannot be asked. It would pass
    /// a file that was just written through the filters of its configuration, so each of those is turned off.
    pub fn paths_changed_since(&self, commit: &str) -> Result<Option<HashSet<Vec<u8>>>> {
        let keys = self.output(&["config", "--list", "--name-only", "--null"])?;
        let mut settings = Vec::new();
        for key in keys.split(|byte| *byte == 0).filter(|key| key.starts_with(b"filter.")) {
            let Some(key) = str::from_utf8(key).ok().filter(|key| !key.contains('=')) else { return Ok(None) };
            settings.push(format!("{key}="));
        }
        let mut arguments: Vec<&str> = settings.iter().flat_map(|setting| ["-c", setting]).collect();
        arguments.extend(["diff-index", "--name-only", "-z", "--no-renames", "--ignore-submodules=all", commit, "--"]);
        Ok(Some(self.output(&arguments)?.split(|byte| *byte == 0).map(<[u8]>::to_vec).collect()))
    }

    /// Refuses a clone that lacks some of its history.
    pub fn check_whole(&self) -> Result<()> {
        let name = self.folder.display();
        if self.is_shallow {
            let fix = format!("run `git -C {name} fetch --unshallow --tags`; in CI, fetch the whole history");
            return Err(Error::input(format!("{name} is a shallow clone, which may lack releases"), fix));
        }
        Ok(())
    }

    pub fn objects(&self) -> Result<Objects> {
        let mut command = command(&self.folder);
        command.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(|cause| not_started(&cause))?;
        let (requests, answers) =
            child.stdin.take().zip(child.stdout.take()).ok_or_else(|| refusal(&self.folder, b"it has no pipe"))?;
        Ok(Objects {
            folder: self.folder.clone(),
            child,
            requests,
            answers: BufReader::with_capacity(1 << 16, answers),
        })
    }
}

fn refusal(folder: &Path, complaint: &[u8]) -> Error {
    let said = printable(complaint.trim_ascii());
    Error::input(
        format!("git cannot read {}: {said}", folder.display()),
        "mend that, and check the repository with `git fsck`",
    )
}

/// A running `git cat-file`, which gives objects as they are stored, through no filter.
pub struct Objects {
    folder: PathBuf,
    child: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

/// The content of one object, and its hash in hexadecimal.
pub struct Object<'a> {
    pub hash: String,
    pub content: Take<&'a mut BufReader<ChildStdout>>,
}

impl Objects {
    /// The most requests that may wait for their answers. They fit in any pipe, so neither side can block the other.
    pub const MOST_WAITING: usize = 48;

    fn broken(&self, cause: &io::Error) -> Error {
        refusal(&self.folder, cause.to_string().as_bytes())
    }

    /// Each name is a hash, perhaps with a suffix such as `^{tree}`.
    pub fn request<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
        let lines: String = names.into_iter().flat_map(|name| [name, "\n"]).collect();
        self.requests.write_all(lines.as_bytes()).map_err(|cause| self.broken(&cause))
    }

    /// Reads the answer to the oldest request; `None` if there is no such object.
    pub fn answer<T>(&mut self, read: impl FnOnce(&mut Object<'_>) -> Result<T>) -> Result<Option<T>> {
        let mut header = String::new();
        self.answers.read_line(&mut header).map_err(|cause| self.broken(&cause))?;
        let (hash, size) = match header.split_whitespace().collect::<Vec<_>>()[..] {
            [_, "missing"] => return Ok(None),
            [hash, _, size] if let Ok(size) = size.parse() => (hash.to_owned(), size),
            _ => return Err(refusal(&self.folder, b"an object is damaged")),
        };
        let mut object = Object { hash, content: (&mut self.answers).take(size) };
        let value = read(&mut object)?;
        // What is left of the object, and the line end after it.
        let rest = object.content.limit() + 1;
        match io::copy(&mut (&mut self.answers).take(rest), &mut io::sink()) {
            Ok(skipped) if skipped == rest => Ok(Some(value)),
            _ => Err(refusal(&self.folder, b"an object is cut short")),
        }
    }

    /// What `take` makes of the text of each file, given by path and hash. Binary files are left out.
    pub fn map_texts<'a, T>(
        &mut self,
        files: &[(&'a [u8], &str)],
        take: impl Fn(&'a [u8], &[u8]) -> T,
    ) -> Result<Vec<T>> {
        let mut taken = Vec::new();
        for batch in files.chunks(Self::MOST_WAITING) {
            self.request(batch.iter().map(|(_, hash)| *hash))?;
            for &(path, _) in batch {
                let text = self.answer(|object| {
                    let size = object.content.limit();
                    read_text(&mut object.content, size, path)
                })?;
                taken.extend(text.ok_or_else(|| self.missing(path))?.map(|text| take(path, &text)));
            }
        }
        Ok(taken)
    }

    pub fn missing(&self, path: &[u8]) -> Error {
        refusal(&self.folder, &[b"it lacks the content of ", path].concat())
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
