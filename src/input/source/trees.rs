//! The files of many tags, each read once.
//!
//! Tags share most of their folders and files. So each folder is listed once for each content that it has, each
//! content of a file is searched once, and a tag's result is put together from those of its folders.

use std::io::Read;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::git::{Object, Objects, Repository};
use super::rules::{Hit, Probes, Signs, Source, printable, read_text};
use super::tags::Tag;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::basics::parallel::{self, InParallel};
use crate::basics::progress::Task;
use crate::model::source::SourceLine;

/// No real tree is deeper, and a damaged one could otherwise go on for ever.
const DEEPEST: usize = 1000;

/// One content of a file, at one path.
#[derive(Clone, Copy)]
struct File {
    path: usize,
    blob: usize,
}

/// One content of a folder, at one path.
#[derive(Default)]
struct Folder {
    files: Vec<File>,
    folders: Vec<usize>,
}

struct Blob {
    hash: String,
    /// One of its paths, to name it by.
    path: usize,
    /// Those of all its paths.
    probes: Probes,
}

/// A folder that has a number, and has yet to be listed.
struct Unlisted {
    number: usize,
    /// With its last `/`, unless it is the root.
    path: Vec<u8>,
    name: String,
}

#[derive(Default)]
pub struct Trees {
    /// Each path of a file, with the probes that read it.
    paths: Vec<(Vec<u8>, Probes)>,
    blobs: Vec<Blob>,
    /// A folder comes before those in it. The first are the tags' roots, in their order.
    folders: Vec<Folder>,
    /// By blob; `None` for a binary one.
    hits: Vec<Option<Vec<Hit>>>,
    /// By folder.
    signs: Vec<Signs>,
}

/// The numbers that were given so far.
#[derive(Default)]
struct Numbers {
    paths: FxHashMap<Vec<u8>, usize>,
    blobs: FxHashMap<Vec<u8>, usize>,
    /// By path and hash, end to end.
    folders: FxHashMap<Vec<u8>, usize>,
}

fn hexadecimal(hash: &[u8]) -> String {
    hash.iter().flat_map(|byte| [byte >> 4, byte & 15]).filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

/// The entries of a tree, as (mode, name, hash). Each is stored as `mode name`, a zero byte, and the hash.
fn entries(mut tree: &[u8], hash_length: usize) -> impl Iterator<Item = (&[u8], &[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (mode, rest) = tree.split_at(memchr::memchr(b' ', tree)?);
        let (name, rest) = rest[1..].split_at(memchr::memchr(0, &rest[1..])?);
        let (hash, rest) = rest[1..].split_at_checked(hash_length)?;
        tree = rest;
        Some((mode, name, hash))
    })
}

fn is_partial(repository: &Repository) -> Result<bool> {
    let settings = repository.output(&["config", "--list", "--null"])?;
    let is_promise = |setting: &[u8]| {
        setting.starts_with(b"extensions.partialclone\n")
            || setting.starts_with(b"remote.") && setting.ends_with(b".promisor\ntrue")
    };
    Ok(settings.split(|byte| *byte == 0).any(is_promise))
}

/// Reads the next answer, which must be there. Asked for what a partial clone lacks, some versions of git say so, and
/// others stop.
fn needed<T>(
    repository: &Repository,
    objects: &mut Objects,
    name: &[u8],
    read: impl FnOnce(&mut Object<'_>) -> Result<T>,
) -> Result<T> {
    let failure = match objects.answer(|object| Ok(read(object))) {
        Ok(Some(value)) => return value,
        Ok(None) => objects.missing(name),
        Err(error) => error,
    };
    if !is_partial(repository)? {
        return Err(failure);
    }
    let folder = repository.folder.display();
    let message = format!("{folder} is a partial clone, which lacks {} as some release has it", printable(name));
    Err(Error::input(message, "clone it again with `git clone` and no --filter; aftra never fetches"))
}

impl Trees {
    pub fn read(repository: &Repository, source: &Source, tags: &[Tag]) -> Result<Self> {
        let mut trees = Self::default();
        trees.list(repository, source, tags)?;
        trees.search(repository, source)?;
        trees.signs = vec![Signs::default(); trees.folders.len()];
        for (number, folder) in trees.folders.iter().enumerate().rev() {
            let of_files = folder.files.iter().filter_map(|file| {
                let (_, probes) = trees.paths[file.path];
                Some(Signs::of_file(probes, trees.hits[file.blob].as_ref()?))
            });
            let of_folders = folder.folders.iter().map(|inner| trees.signs[*inner]);
            trees.signs[number] = of_files.chain(of_folders).fold(Signs::default(), Signs::with);
        }
        Ok(trees)
    }

    /// Goes down all the tags together, one depth at a time.
    fn list(&mut self, repository: &Repository, source: &Source, tags: &[Tag]) -> Result<()> {
        let mut objects = repository.objects()?;
        let root = |(number, tag): (usize, &Tag)| Unlisted {
            number,
            path: Vec::new(),
            name: format!("{}^{{tree}}", tag.hash),
        };
        let mut unlisted = tags.iter().enumerate().map(root).collect_vec();
        let mut numbers = Numbers::default();
        self.folders.resize_with(tags.len(), Folder::default);
        for _ in 0..DEEPEST {
            let task = Task::start("listing the tags' files", unlisted.len() as u64);
            for batch in std::mem::take(&mut unlisted).chunks(Objects::MOST_WAITING) {
                objects.request(batch.iter().map(|folder| folder.name.as_str()))?;
                for folder in batch {
                    let enter = |tree: &mut Object<'_>| self.enter(source, folder, tree, &mut numbers, &mut unlisted);
                    // A tag of something that has no files is left with none.
                    if tags.get(folder.number).is_some_and(|tag| !tag.is_of_commit) {
                        objects.answer(enter)?;
                    } else {
                        needed(repository, &mut objects, &[b"the folder /", &folder.path[..]].concat(), enter)?;
                    }
                }
                task.advance(batch.len() as u64);
            }
            if unlisted.is_empty() {
                return Ok(());
            }
        }
        Err(Error::input(format!("the repository has folders more than {DEEPEST} deep"), "check it with `git fsck`"))
    }

    /// Takes the files of one folder that some probe reads. Links and submodules are passed over.
    fn enter(
        &mut self,
        source: &Source,
        folder: &Unlisted,
        tree: &mut Object<'_>,
        numbers: &mut Numbers,
        unlisted: &mut Vec<Unlisted>,
    ) -> Result<()> {
        let mut content = Vec::new();
        tree.content.read_to_end(&mut content).map_err(|cause| Error::file("read", "a tree".as_ref(), &cause))?;
        let mut path = folder.path.clone();
        for (mode, name, hash) in entries(&content, tree.hash.len() / 2) {
            path.truncate(folder.path.len());
            path.extend_from_slice(name);
            if mode.ends_with(b"40000") {
                path.push(b'/');
                let inner = *numbers.folders.entry([&path, hash].concat()).or_insert_with(|| {
                    unlisted.push(Unlisted { number: self.folders.len(), path: path.clone(), name: hexadecimal(hash) });
                    self.folders.push(Folder::default());
                    self.folders.len() - 1
                });
                self.folders[folder.number].folders.push(inner);
            } else if mode.starts_with(b"100") {
                let file = self.file(source, &path, hash, numbers);
                self.folders[folder.number].files.extend(file);
            }
        }
        Ok(())
    }

    /// `None` if no probe reads it.
    fn file(&mut self, source: &Source, path: &[u8], hash: &[u8], numbers: &mut Numbers) -> Option<File> {
        let path = numbers.paths.get(path).copied().unwrap_or_else(|| {
            numbers.paths.insert(path.to_owned(), self.paths.len());
            self.paths.push((path.to_owned(), source.probes_of(path)));
            self.paths.len() - 1
        });
        let (_, probes) = self.paths[path];
        if probes == 0 {
            return None;
        }
        let blob = numbers.blobs.get(hash).copied().unwrap_or_else(|| {
            numbers.blobs.insert(hash.to_owned(), self.blobs.len());
            self.blobs.push(Blob { hash: hexadecimal(hash), path, probes: 0 });
            self.blobs.len() - 1
        });
        self.blobs[blob].probes |= probes;
        Some(File { path, blob })
    }

    /// Each thread has a git of its own. The contents of one path are read together, since git stores them as
    /// differences from each other.
    fn search(&mut self, repository: &Repository, source: &Source) -> Result<()> {
        let task = Task::start("searching the tags' files", self.blobs.len() as u64);
        let by_path = (0..self.blobs.len())
            .ordered_by_key(|blob| (self.blobs[*blob].path, std::cmp::Reverse(*blob)))
            .collect_vec();
        let search_share = |share: &[usize]| {
            let mut objects = repository.objects()?;
            let mut found = Vec::new();
            for batch in share.chunks(Objects::MOST_WAITING) {
                objects.request(batch.iter().map(|blob| self.blobs[*blob].hash.as_str()))?;
                for blob in batch.iter().map(|blob| &self.blobs[*blob]) {
                    let (path, _) = &self.paths[blob.path];
                    let text = needed(repository, &mut objects, path, |object| {
                        let size = object.content.limit();
                        read_text(&mut object.content, size, path)
                    })?;
                    found.push(text.map(|text| source.hits(blob.probes, &text)));
                }
                task.advance(batch.len() as u64);
            }
            Ok(found)
        };
        let share_size = by_path.len().div_ceil(parallel::thread_count()).max(Objects::MOST_WAITING);
        let found: Vec<Vec<_>> = by_path.chunks(share_size).try_map_in_parallel(search_share)?;
        self.hits = vec![None; self.blobs.len()];
        for (blob, hits) in by_path.into_iter().zip(found.into_iter().flatten()) {
            self.hits[blob] = hits;
        }
        Ok(())
    }

    /// Of the tag at this position.
    pub fn signs(&self, tag: usize) -> Signs {
        self.signs[tag]
    }

    /// The lines of a tag that match a probe, by file and line.
    pub fn lines(&self, tag: usize, probe: usize) -> Vec<SourceLine> {
        let mut lines = Vec::new();
        let mut open = vec![tag];
        while let Some(number) = open.pop() {
            let folder = &self.folders[number];
            open.extend(folder.folders.iter().filter(|inner| self.signs[**inner].matches(probe)));
            for file in &folder.files {
                let (path, probes) = &self.paths[file.path];
                let hits =
                    self.hits[file.blob].iter().flatten().filter(|hit| hit.probe == probe && probes >> probe & 1 == 1);
                lines.extend(hits.map(|hit| hit.in_file(path)));
            }
        }
        lines.order_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
        lines
    }
}
