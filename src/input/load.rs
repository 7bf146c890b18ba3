//! Recognises the kind of a file from its content, and loads it with the files that it names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::DeValue;

use super::open_psa::fault_tree;
use super::text;
use super::toml::document::{Node, Reader, Shape, TomlFile, parse_toml};
use super::toml::{application, catalog, keys, system};
use super::toml::{document, figures, ranges, sweep_keys};
use crate::error::{Error, Problem, Result, Source};
use crate::fingerprint::Fingerprint;
use crate::model::application::Application;
use crate::model::evidence::Uncertain;
use crate::model::presentation::FigureSettings;
use crate::model::sweep::Sweep;
use crate::model::system::System;

/// A model, with what is needed to cite its files and to vary their numbers.
#[derive(Clone, Debug)]
pub struct Loaded<M> {
    pub model: M,
    pub sweeps: Vec<Sweep>,
    pub uncertain: Vec<Uncertain>,
    pub figures: Vec<FigureSettings>,
    pub inputs: Vec<Fingerprint>,
    /// What was assumed or passed over in reading the files, in sentences.
    pub warnings: Vec<String>,
    /// The numbers that were set in place of the files', by key.
    pub settings: Vec<(String, f64)>,
    /// The file itself, then its catalog if it has one.
    pub(super) files: Vec<TomlFile>,
}

impl<M> Loaded<M> {
    /// The decoded text of the first TOML file.
    pub fn text(&self) -> &str {
        self.files.first().map_or("", |file| &file.source.text)
    }
}

impl Loaded<Application> {
    /// Checks another text of the profile file against the same catalog.
    pub fn check_text(&self, profile: &str) -> Result<()> {
        application_from_text(self.files.last().map_or("", |file| &file.source.text), Some(profile)).map(drop)
    }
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

/// The decoded text of an input, with where it came from.
struct Text {
    path: PathBuf,
    source: Arc<Source>,
    fingerprint: Fingerprint,
}

fn spreadsheet(path: &Path) -> Error {
    let name = path.display();
    Error::input(
        format!("{name} is a spreadsheet, where a TOML file is needed"),
        format!(
            "`aftra import {name}` turns a table of mechanisms into a catalog, and `aftra fit` a release log into a profile file"
        ),
    )
}

/// Whether several lines are rows of cells, and none is a line of TOML.
fn is_delimited(text: &str) -> bool {
    let lines = || text.lines().map(str::trim).filter(|line| !line.starts_with('#')).take(20);
    let is_toml = |line: &str| {
        line.starts_with('[')
            || line.split_once('=').is_some_and(|(key, _)| key != "sep" && !key.contains([',', ';', '\t']))
    };
    !lines().any(is_toml) && lines().filter(|line| line.contains([',', ';', '\t'])).count() >= 2
}

impl Text {
    fn new(path: &Path, bytes: &[u8]) -> Result<Self> {
        if text::is_workbook(bytes) {
            return Err(spreadsheet(path));
        }
        Ok(Self {
            path: path.to_owned(),
            source: text::decode(path, bytes)?,
            fingerprint: Fingerprint::new(path, bytes),
        })
    }

    fn read(path: &Path) -> Result<Self> {
        Self::new(path, &text::read_bytes(path)?)
    }

    /// Text that a program gives. Errors cite it by `name`.
    fn given(name: &str, text: &str) -> Result<Self> {
        text::check_size(Path::new(name), text.as_bytes())?;
        Self::new(Path::new(name), text.as_bytes())
    }

    fn is_xml(&self) -> bool {
        self.source.text.trim_start().starts_with('<')
    }

    fn into_catalog(self) -> Result<Loaded<Application>> {
        let message = format!("{} is not a catalog", self.path.display());
        match Opened::new(self)? {
            opened if opened.kind == FileKind::Catalog => opened.application(),
            _ => Err(Error::input(message, "name a file with [faults] and [[mechanisms]]")),
        }
    }
}

/// Loads one TOML file, or one fault tree that may be spread over several XML files.
/// `top` names the top block or gate in place of the file's own.
pub fn load(paths: &[PathBuf], top: Option<&str>) -> Result<Input> {
    of_any_kind(paths.iter().map(|path| Text::read(path)).collect::<Result<_>>()?, top)
}

fn of_any_kind(texts: Vec<Text>, top: Option<&str>) -> Result<Input> {
    if !texts.is_empty() && texts.iter().all(Text::is_xml) {
        let (sources, inputs): (Vec<_>, Vec<_>) = texts.into_iter().map(|text| (text.source, text.fingerprint)).unzip();
        let fault_tree::FaultTree { system: model, deviates: uncertain, notes } = fault_tree::read(&sources, top)?;
        let warnings = sources.iter().filter_map(|source| source.guess.clone()).chain(notes).collect();
        let loaded = Loaded {
            model,
            sweeps: Vec::new(),
            uncertain,
            figures: Vec::new(),
            inputs,
            warnings,
            settings: Vec::new(),
            files: Vec::new(),
        };
        return Ok(Input::System(Box::new(loaded)));
    }
    let Ok([text]) = <[Text; 1]>::try_from(texts) else {
        return Err(Error::input(
            "only a fault tree in XML can be spread over several files",
            "give this command one TOML file; `aftra report` takes several applications together",
        ));
    };
    let opened = Opened::new(text)?;
    match (opened.kind, top) {
        (FileKind::System, _) => opened.system(top).map(|loaded| Input::System(Box::new(loaded))),
        (_, None) => opened.application().map(|loaded| Input::Application(Box::new(loaded))),
        (_, Some(_)) => Err(Error::input("--top applies to system files and fault trees", "leave it out")),
    }
}

/// The name and the figure settings of a TOML file, without the rest. Its mistakes are for `load` to report.
pub fn presentation(path: &Path) -> (String, Vec<FigureSettings>) {
    // A pipe cannot be read twice.
    match Some(path).filter(|path| path.is_file()).and_then(|path| Opened::new(Text::read(path).ok()?).ok()) {
        Some(mut own) => (
            own.root.get("name").string().unwrap_or_else(|| text::stem(path)),
            figures::read(&mut own.reader, own.root.get("figures")),
        ),
        None => (text::stem(path), Vec::new()),
    }
}

/// The file with those that it names: its catalog, or its components' profile files with theirs.
pub fn named_files(path: &Path) -> Vec<PathBuf> {
    let named = |path: &Path| {
        let Ok(Opened { root, .. }) = Text::read(path).and_then(Opened::new) else { return Vec::new() };
        let nodes =
            root.get("components").entries().iter().map(|own| own.node.get("profile")).chain([root.get("catalog")]);
        nodes.filter_map(|node| Some(beside(path, node.text()?))).collect()
    };
    let direct: Vec<PathBuf> = named(path);
    [vec![path.to_owned()], direct.iter().flat_map(|own| named(own)).collect(), direct].concat()
}

/// Where a path that is written in a file leads.
fn beside(file: &Path, written: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(written.trim().replace('\\', "/"))
}

pub fn is_xml(path: &Path) -> Result<bool> {
    Ok(Text::read(path)?.is_xml())
}

pub fn load_application(path: &Path) -> Result<Loaded<Application>> {
    let wrong_kind = || {
        let message = format!("{} describes a system, where a catalog or a profile file is needed", path.display());
        Error::input(message, "system files go to `reliability`, `fmeca`, `mission`, `sweep` and `report`")
    };
    let text = Text::read(path)?;
    if text.is_xml() {
        return Err(wrong_kind());
    }
    let opened = Opened::new(text)?;
    if opened.kind == FileKind::System { Err(wrong_kind()) } else { opened.application() }
}

/// A catalog, and perhaps a profile file, from text. The profile's own `catalog` key is not followed.
pub fn application_from_text(catalog: &str, profile: Option<&str>) -> Result<Loaded<Application>> {
    let catalog = Text::given("catalog", catalog)?.into_catalog()?;
    let Some(profile) = profile else { return Ok(catalog) };
    let mut opened = Opened::new(Text::given("profile", profile)?)?;
    if opened.kind != FileKind::Profile {
        return Err(Error::input("the text of the profile is not a profile file", "give one with [initial]"));
    }
    opened.reader.problems.retain(|problem| problem.message != document::missing("catalog"));
    opened.with_catalog(catalog)
}

fn only_system(input: Input, name: &Path) -> Result<Loaded<System>> {
    match input {
        Input::System(loaded) => Ok(*loaded),
        Input::Application(_) => Err(Error::input(
            format!("{} is a catalog or a profile file, where a system file is needed", name.display()),
            "give a file with [components]; `aftra init --list` shows examples",
        )),
    }
}

pub fn load_system(paths: &[PathBuf], top: Option<&str>) -> Result<Loaded<System>> {
    let input = load(paths, top)?;
    only_system(input, &paths[0])
}

pub fn system_from_text(text: &str) -> Result<Loaded<System>> {
    only_system(of_any_kind(vec![Text::given("system", text)?], None)?, Path::new("the text"))
}

impl Opened {
    fn new(Text { path, source, fingerprint }: Text) -> Result<Self> {
        let source = &source;
        let document =
            parse_toml(source).map_err(|error| match &source.text {
            text if text.lines().any(|line| line.trim_start().starts_with("toplevel ")) => Error::input(
                format!("{} is a fault tree in the Galileo format, which is not supported", path.display()),
                "write its static gates in Open-PSA XML, or as [blocks] in a system file; dynamic gates have no equivalent here",
            ),
            text if is_delimited(text) => spreadsheet(&path),
            _ => error,
        })?;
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
        Ok(Self { kind, path, reader, root, fingerprint })
    }

    /// Follows a path in this file. What goes wrong there is added to this file's problems.
    fn follow<T>(&mut self, node: &Node, load: impl FnOnce(&Path) -> Result<T>) -> Option<T> {
        let path = beside(&self.path, node.text()?);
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
        let catalog = self.follow(&self.root.get("catalog").clone(), |path| Text::read(path)?.into_catalog());
        let Some(catalog) = catalog else {
            Error::unless_empty(self.reader.problems)?;
            return Err(Error::input(format!("{} names no catalog", self.path.display()), "add `catalog`"));
        };
        self.with_catalog(catalog)
    }

    fn with_catalog(mut self, catalog: Loaded<Application>) -> Result<Loaded<Application>> {
        let model = application::read(&mut self.reader, &self.root, catalog.model.catalog, &text::stem(&self.path));
        self.finish(model, catalog.inputs, catalog.files)
    }

    fn system(mut self, top: Option<&str>) -> Result<Loaded<System>> {
        let (mut inputs, mut warnings) = (Vec::new(), Vec::new());
        let mut applications = Vec::new();
        for entry in self.root.get("components").clone().entries() {
            let loaded = self.follow(entry.node.get("profile"), load_application);
            applications.push(loaded.map(|loaded| {
                inputs.extend(loaded.inputs);
                warnings.extend(loaded.warnings);
                Box::new(loaded.model)
            }));
        }
        let mut model = system::read(&mut self.reader, &self.root, applications, &text::stem(&self.path));
        if let Some(top) = top {
            let names = || model.nodes.iter().map(|node| node.name.as_str());
            model.top =
                Some(names().position(|name| name == top).ok_or_else(|| Problem::unknown("block", top, names()))?);
        }
        let mut loaded = self.finish(model, inputs, Vec::new())?;
        loaded.warnings.extend(warnings);
        Ok(loaded)
    }

    fn finish<M>(mut self, model: M, mut inputs: Vec<Fingerprint>, mut files: Vec<TomlFile>) -> Result<Loaded<M>> {
        inputs.insert(0, self.fingerprint);
        files.insert(0, TomlFile { source: self.reader.source.clone(), root: self.root });
        let sweeps = sweep_keys::saved_sweeps(&mut self.reader, &files);
        let figures = figures::read(&mut self.reader, files[0].root.get("figures"));
        let uncertain = ranges::ranges(&mut self.reader, &files);
        let warnings = files.iter().filter_map(|file| file.source.guess.clone()).collect();
        self.reader.finish(Loaded { model, sweeps, uncertain, figures, inputs, warnings, settings: Vec::new(), files })
    }
}
