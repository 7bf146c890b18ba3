//! Recognises the kind of a file from its content, and loads it with the files that it names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::DeValue;

use super::open_psa::fault_tree;
use super::text;
use super::toml::document::{Node, Reader, Shape, TomlFile, parse_toml};
use super::toml::{application, catalog, keys, system};
use crate::error::{Error, Problem, Result, Source};
use crate::fingerprint::Fingerprint;
use crate::model::application::Application;
use crate::model::sweep::Sweep;
use crate::model::system::System;

/// A model, with what is needed to cite its files and to vary their numbers.
#[derive(Clone, Debug)]
pub struct Loaded<M> {
    pub model: M,
    pub sweeps: Vec<Sweep>,
    pub inputs: Vec<Fingerprint>,
    /// The file itself, then its catalog if it has one.
    pub(super) files: Vec<TomlFile>,
}

pub enum Input {
    /// A profile file, or a bare catalog.
    Application(Box<Loaded<Application>>),
    System(Box<Loaded<System>>),
}

#[derive(Clone, Copy, PartialEq)]
enum FileKind {
    System,
    Profile,
    Catalog,
}

/// A file whose shape has been checked, with the problems found so far.
struct Opened {
    kind: FileKind,
    path: PathBuf,
    reader: Reader,
    root: Node,
    fingerprint: Fingerprint,
}

fn read(path: &Path) -> Result<(Arc<Source>, Fingerprint)> {
    let bytes = text::read_bytes(path)?;
    Ok((text::decode(path, &bytes)?, Fingerprint::new(path, &bytes)))
}

fn is_xml(source: &Source) -> bool {
    source.text.trim_start().starts_with('<')
}

/// Loads one TOML file, or one fault tree that may be spread over several XML files.
/// `top` names the top block or gate in place of the file's own.
pub fn load(paths: &[PathBuf], top: Option<&str>) -> Result<Input> {
    let (sources, inputs): (Vec<_>, Vec<_>) =
        paths.iter().map(|path| read(path)).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    if sources.iter().all(|source| is_xml(source)) {
        let model = fault_tree::read(&sources, top)?;
        return Ok(Input::System(Box::new(Loaded { model, sweeps: Vec::new(), inputs, files: Vec::new() })));
    }
    let ([source], [fingerprint]) = (&sources[..], &inputs[..]) else {
        return Err(Error::input("only a fault tree in XML can be spread over several files", "give one TOML file"));
    };
    let opened = Opened::new(&paths[0], source, fingerprint.clone())?;
    match (opened.kind, top) {
        (FileKind::System, _) => opened.system(top).map(|loaded| Input::System(Box::new(loaded))),
        (_, None) => opened.application().map(|loaded| Input::Application(Box::new(loaded))),
        (_, Some(_)) => Err(Error::input("--top applies to system files and fault trees", "leave it out")),
    }
}

pub fn load_application(path: &Path) -> Result<Loaded<Application>> {
    let wrong_kind = || {
        let message = format!("{} describes a system, where a catalog or a profile file is needed", path.display());
        Error::input(message, "system files go to `reliability`, `fmeca`, `mission`, `sweep` and `report`")
    };
    let (source, fingerprint) = read(path)?;
    if is_xml(&source) {
        return Err(wrong_kind());
    }
    let opened = Opened::new(path, &source, fingerprint)?;
    if opened.kind == FileKind::System { Err(wrong_kind()) } else { opened.application() }
}

pub fn load_system(path: &Path) -> Result<Loaded<System>> {
    match load(&[path.to_owned()], None)? {
        Input::System(loaded) => Ok(*loaded),
        Input::Application(_) => Err(Error::input(
            format!("{} is a catalog or a profile file, where a system file is needed", path.display()),
            "give a file with [components]; `aftra init --list` shows examples",
        )),
    }
}

impl Opened {
    fn new(path: &Path, source: &Arc<Source>, fingerprint: Fingerprint) -> Result<Self> {
        let document = parse_toml(source)?;
        let mut reader = Reader::new(source);
        // A newer file may have keys that are unknown here, so nothing else is worth saying.
        if let Some(format) = document.get_ref().get("format")
            && let DeValue::Integer(version) = format.get_ref()
            && version.as_str().parse().is_ok_and(|version: usize| version > keys::FORMAT)
        {
            let message = format!("format {version} is newer than this aftra, which reads format {}", keys::FORMAT);
            return Err(Problem::new(message, "upgrade aftra").at(source, format.span()).into());
        }
        let kinds = [
            (FileKind::System, &keys::SYSTEM),
            (FileKind::Profile, &keys::PROFILE),
            (FileKind::Catalog, &keys::CATALOG),
        ];
        let own_keys = |shape: &Shape| {
            let Shape::Record(fields) = shape else { return 0 };
            // The first three keys are those of every kind.
            fields[3..].iter().filter(|field| document.get_ref().get(field.key).is_some()).count()
        };
        let Some((kind, shape)) =
            kinds.into_iter().max_by_key(|(_, shape)| own_keys(shape)).filter(|(_, shape)| own_keys(shape) > 0)
        else {
            let fix = "a catalog has [faults], a profile file has `catalog`, and a system file has [components]; `aftra init` writes examples";
            return Err(Problem::new("this is not a catalog, a profile file or a system file", fix)
                .at(source, 0..0)
                .into());
        };
        let root = reader.check(shape, &document);
        Ok(Self { kind, path: path.to_owned(), reader, root, fingerprint })
    }

    /// Follows a path in this file. What goes wrong there is added to this file's problems.
    fn follow<T>(&mut self, node: &Node, load: impl FnOnce(&Path) -> Result<T>) -> Option<T> {
        let path = self.path.parent().unwrap_or(Path::new("")).join(node.text()?.trim().replace('\\', "/"));
        let problems = match load(&path) {
            Ok(loaded) => return Some(loaded),
            Err(error) => error.into_problems(),
        };
        for mut problem in problems {
            if problem.place.is_some() {
                self.reader.problems.push(problem);
            } else {
                problem.fix += "; the path is relative to this file";
                self.reader.add(&node.span, problem);
            }
        }
        None
    }

    fn application(mut self) -> Result<Loaded<Application>> {
        let name = text::stem(&self.path);
        if self.kind == FileKind::Catalog {
            let model = Application::of_catalog(Arc::new(catalog::read(&mut self.reader, &self.root, &name)));
            return self.finish(model, Vec::new(), Vec::new());
        }
        let catalog = self.follow(&self.root.get("catalog").clone(), |path| {
            let (source, fingerprint) = read(path)?;
            match Self::new(path, &source, fingerprint)? {
                opened if opened.kind == FileKind::Catalog => opened.application(),
                _ => Err(Error::input(
                    format!("{} is not a catalog", path.display()),
                    "name a file with [faults] and [[mechanisms]]",
                )),
            }
        });
        let Some(catalog) = catalog else {
            Error::unless_empty(self.reader.problems)?;
            return Err(Error::input(format!("{} names no catalog", self.path.display()), "add `catalog`"));
        };
        let model = application::read(&mut self.reader, &self.root, catalog.model.catalog, &name);
        self.finish(model, catalog.inputs, catalog.files)
    }

    fn system(mut self, top: Option<&str>) -> Result<Loaded<System>> {
        let mut inputs = Vec::new();
        let mut applications = Vec::new();
        for entry in self.root.get("components").clone().entries() {
            let loaded = self.follow(entry.node.get("profile"), load_application);
            applications.push(loaded.map(|loaded| {
                inputs.extend(loaded.inputs);
                Box::new(loaded.model)
            }));
        }
        let mut model = system::read(&mut self.reader, &self.root, applications, &text::stem(&self.path));
        if let Some(top) = top {
            let names = || model.nodes.iter().map(|node| node.name.as_str());
            model.top =
                Some(names().position(|name| name == top).ok_or_else(|| Problem::unknown("block", top, names()))?);
        }
        self.finish(model, inputs, Vec::new())
    }

    fn finish<M>(mut self, model: M, mut inputs: Vec<Fingerprint>, mut files: Vec<TomlFile>) -> Result<Loaded<M>> {
        inputs.insert(0, self.fingerprint);
        files.insert(0, TomlFile { source: self.reader.source.clone(), root: self.root });
        let mut loaded = Loaded { model, sweeps: Vec::new(), inputs, files };
        loaded.sweeps = loaded.saved_sweeps(&mut self.reader);
        self.reader.finish(loaded)
    }
}
