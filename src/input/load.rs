//! Recognises the kind of a file from its content, and loads it with the files that it names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::DeValue;

use super::open_psa::fault_tree;
use super::overrides::Overrides;
use super::sheets::failure_modes;
use super::toml::designs::{self, Design};
use super::toml::document::{Node, Reader, Shape, TomlFile, parse_toml};
use super::toml::learning::Knowledge;
use super::toml::{
    application, assumptions, catalog, document, figures, keys, paper, paper_keys, ranges, sweep_keys, system,
};
use super::{foreign, named_log, source, text};
use crate::basics::error::{Error, Problem, Result, Source};
use crate::basics::fingerprint::Fingerprint;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::deviate_form::HistogramReading;
use crate::model::evidence::Uncertain;
use crate::model::paper::Paper;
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
    pub designs: Vec<Design>,
    pub overrides: Overrides,
    /// The same before any key was set in its files, from which a design starts.
    pub(super) written: Option<Arc<Self>>,
    /// The file itself, then its catalog if it has one.
    pub(super) files: Vec<TomlFile>,
    /// That of the first file; `None` for a profile that was given as text, which opens no other.
    pub(super) path: Option<PathBuf>,
    pub(super) log: Option<Arc<LogFile>>,
}

impl<M> Loaded<M> {
    /// The inputs that no other names: the first, or all the files of a fault tree.
    pub fn named_on_command_line(&self) -> &[Fingerprint] {
        if self.files.is_empty() { &self.inputs } else { &self.inputs[..1] }
    }
}

/// The log that a profile file names.
#[derive(Debug)]
pub struct LogFile {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

impl LogFile {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), bytes: text::read_bytes(path)? })
    }
}

impl<M> Loaded<M> {
    fn without_toml(model: M, inputs: Vec<Fingerprint>, warnings: Vec<String>) -> Self {
        Self {
            model,
            sweeps: Vec::new(),
            uncertain: Vec::new(),
            figures: Vec::new(),
            inputs,
            warnings,
            designs: Vec::new(),
            overrides: Overrides::default(),
            written: None,
            files: Vec::new(),
            path: None,
            log: None,
        }
    }

    /// The decoded text of the first TOML file, unless its encoding was a guess, which a rewrite would make last.
    pub fn text_to_rewrite(&self) -> Result<&str> {
        match self.files.first().map(|file| &file.source) {
            Some(source) if source.guess.is_some() => Err(Error::input(
                format!("{} is not UTF-8, so rewriting it could garble its text", source.name),
                "save it as UTF-8 first; it was left as it is",
            )),
            source => Ok(source.map_or("", |source| &source.text)),
        }
    }
}

impl Loaded<Application> {
    /// A profile file with its log unread, and so with nothing on how the application changes.
    pub fn without_log(path: &Path) -> Result<Self> {
        let (opened, catalog) = profile_and_catalog(path)?;
        let mut loaded = opened.with_catalog(catalog, None)?;
        let notes = loaded.model.changes.take().map_or(Vec::new(), |changes| changes.notes);
        loaded.warnings.retain(|warning| !notes.contains(warning));
        Ok(loaded)
    }

    fn warn_of_notations(&mut self) {
        let Some(file) = self.files.last() else { return };
        self.warnings.extend(assumptions::fragile_vectors(file, &self.model.catalog));
        self.warnings.extend(assumptions::false_requirements(file));
    }

    /// The parameters that have a rule, if the file is a draft.
    pub fn drafted_rules(&self) -> Option<Vec<String>> {
        let source = self.files[0].root.get("source");
        source
            .get("draft")
            .is_true()
            .then(|| source.get("rules").entries().iter().map(|rule| rule.key.to_string()).collect())
    }

    /// Checks another text of the profile file against the same catalog.
    pub fn check_text(&self, profile: &str) -> Result<()> {
        application_from_text(self.files.last().map_or("", |file| &file.source.text), Some(profile), None).map(drop)
    }
}

pub enum Input {
    /// A profile file, or a bare catalog.
    Application(Box<Loaded<Application>>),
    System(Box<Loaded<System>>),
}

#[derive(Clone, Copy, PartialEq)]
enum FileKind {
    Paper,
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
            "`aftra import {name}` turns a table of mechanisms into a catalog, and a profile file names a release log with `log` under [changes]"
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
            return Err(foreign::by_extension(path).unwrap_or_else(|| spreadsheet(path)));
        }
        Ok(Self {
            path: path.to_owned(),
            source: text::decode(path, bytes).map_err(|error| foreign::by_extension(path).unwrap_or(error))?,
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

/// The system of an FMEA sheet, which has only failure modes. `None` for any other file.
fn of_failure_sheet(path: &Path) -> Result<Option<Loaded<System>>> {
    if !is_table(path) || foreign::by_extension(path).is_some() {
        return Ok(None);
    }
    let bytes = text::read_bytes(path)?;
    Ok(failure_modes::read(path, &bytes)?.map(|sheet| {
        let system = System { name: text::stem(path), failure_modes: sheet.modes, ..System::default() };
        Loaded::without_toml(system, vec![Fingerprint::new(path, &bytes)], sheet.warnings)
    }))
}

/// Loads one TOML file, or one fault tree that may be spread over several XML files.
/// `top` names the top block or gate in place of the file's own.
pub fn load(paths: &[PathBuf], top: Option<&str>, histograms: Option<HistogramReading>) -> Result<Input> {
    of_any_kind(paths.iter().map(|path| Text::read(path)).collect::<Result<_>>()?, top, histograms)
}

fn of_any_kind(texts: Vec<Text>, top: Option<&str>, histograms: Option<HistogramReading>) -> Result<Input> {
    if !texts.is_empty() && texts.iter().all(Text::is_xml) {
        let (sources, inputs): (Vec<_>, Vec<_>) = texts.into_iter().map(|text| (text.source, text.fingerprint)).unzip();
        let fault_tree::FaultTree { system: model, deviates: uncertain, notes } =
            fault_tree::read(&sources, top, histograms.unwrap_or_default())?;
        let warnings = sources.iter().filter_map(|source| source.guess.clone()).chain(notes).collect();
        let loaded = Loaded { uncertain, ..Loaded::without_toml(model, inputs, warnings) };
        return Ok(Input::System(Box::new(loaded)));
    }
    if histograms.is_some() {
        return Err(Error::input("--histograms applies to fault trees in XML", "leave it out"));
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

fn paths_of_design(design: &Node) -> [&Node; 3] {
    let set = design.get("set");
    [set.get("catalog"), set.get("changes.log"), set.get("changes").get("log")]
}

/// The file with those that it names: its catalog and its log, or its components' profile files with theirs.
pub fn named_files(path: &Path) -> Vec<PathBuf> {
    let named = |path: &Path| {
        let Ok(Opened { root, .. }) = Text::read(path).and_then(Opened::new) else { return Vec::new() };
        let nodes = root
            .get("components")
            .entries()
            .iter()
            .map(|component| component.node.get("profile"))
            .chain([root.get("catalog"), named_log::path_node(&root)])
            .chain(root.get("designs").items().iter().flat_map(paths_of_design));
        nodes.filter_map(|node| Some(text::beside(path, node.text()?))).collect()
    };
    let direct: Vec<PathBuf> = named(path);
    [vec![path.to_owned()], direct.iter().flat_map(|file| named(file)).collect(), direct].concat()
}

/// Whether the file is a catalog, a profile file or a system file, even a wrong one. A pipe is left unread.
pub fn is_toml_model(path: &Path) -> bool {
    path.is_file() && Text::read(path).and_then(Opened::new).is_ok()
}

/// Whether the file is a paper file, even a wrong one. A pipe is left unread.
pub fn is_paper(path: &Path) -> bool {
    let has_exhibits = |text: &Text| text.source.text.lines().any(|line| line.trim_start().starts_with("[[exhibits]]"));
    let Some(text) = path.is_file().then(|| Text::read(path).ok()).flatten() else { return false };
    // One that is no valid TOML has no kind, and `--watch` must follow it as a paper all the same.
    let looks_like_one = has_exhibits(&text);
    Opened::new(text).map_or(looks_like_one, |opened| opened.kind == FileKind::Paper)
}

/// With a warning if its encoding is a guess.
pub fn load_paper(path: &Path) -> Result<(Paper, Vec<String>)> {
    let mut opened = Opened::new(Text::read(path)?)?;
    if opened.kind != FileKind::Paper {
        return Err(Error::input(format!("{} is not a paper file", path.display()), "add [[exhibits]]"));
    }
    let paper = paper::read(&mut opened.reader, &opened.root, &text::stem(path));
    let warnings = Vec::from_iter(paper.source.guess.clone());
    opened.reader.finish((paper, warnings))
}

/// Whether the file is a workbook, or rows of cells.
pub fn is_table(path: &Path) -> bool {
    let is_text_table = |bytes: &[u8]| text::decode(path, bytes).is_ok_and(|source| is_delimited(&source.text));
    path.is_file() && text::read_bytes(path).is_ok_and(|bytes| text::is_workbook(&bytes) || is_text_table(&bytes))
}

pub fn is_xml(path: &Path) -> Result<bool> {
    Ok(Text::read(path)?.is_xml())
}

pub fn load_catalog(path: &Path) -> Result<Loaded<Application>> {
    Text::read(path)?.into_catalog()
}

fn profile_and_catalog(path: &Path) -> Result<(Opened, Loaded<Application>)> {
    let mut opened = Opened::new(Text::read(path)?)?;
    if opened.kind != FileKind::Profile {
        let fix = "give a profile file with [source]; `aftra init DIR --source REPOSITORY` writes one";
        return Err(Error::input(format!("{} is not a profile file", path.display()), fix));
    }
    let catalog = opened.follow(&opened.root.get("catalog").clone(), load_catalog);
    Error::unless_empty(std::mem::take(&mut opened.reader.problems))?;
    let catalog =
        catalog.ok_or_else(|| Error::input(format!("{} names no catalog", path.display()), "add `catalog`"))?;
    Ok((opened, catalog))
}

/// A profile file, and its catalog. Its log is left unread, since `scan` has yet to write it.
pub(super) fn load_for_scan(path: &Path) -> Result<(Reader, Node, Arc<Catalog>)> {
    let (opened, catalog) = profile_and_catalog(path)?;
    Ok((opened.reader, opened.root, catalog.model.catalog))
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

/// A catalog, and perhaps a profile file, from text, with the bytes of its log if it has one. No path is followed.
pub fn application_from_text(catalog: &str, profile: Option<&str>, log: Option<&[u8]>) -> Result<Loaded<Application>> {
    let catalog = Text::given("catalog", catalog)?.into_catalog()?;
    let Some(profile) = profile else { return Ok(catalog) };
    let mut opened = Opened::new(Text::given("profile", profile)?)?;
    if opened.kind != FileKind::Profile {
        return Err(Error::input("the text of the profile is not a profile file", "give one with [initial]"));
    }
    opened.reader.problems.retain(|problem| problem.message != document::missing("catalog"));
    let named = opened.root.get("changes").get("log").clone();
    match log {
        Some(bytes) if named.is_given() => text::check_size(Path::new("log"), bytes)?,
        Some(_) => return Err(Error::input("the profile names no log", "add log = \"releases.csv\" under [changes]")),
        None if named.is_given() => {
            let fix = "give its content to `Study::from_text_with_log`, or use `Study::open`";
            opened.reader.report(&named.span, "a profile that is given as text opens no log", fix);
        }
        None => {}
    }
    let path = PathBuf::from(named_log::path_node(&opened.root).text().unwrap_or("log"));
    let loaded = opened.with_catalog(catalog, log.map(|bytes| LogFile { path, bytes: bytes.to_vec() }))?;
    Ok(Loaded { path: None, ..loaded })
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

pub fn load_system(
    paths: &[PathBuf],
    top: Option<&str>,
    histograms: Option<HistogramReading>,
) -> Result<Loaded<System>> {
    if let ([path], None, None) = (paths, top, histograms)
        && let Some(loaded) = of_failure_sheet(path)?
    {
        return Ok(loaded);
    }
    let input = load(paths, top, histograms)?;
    only_system(input, &paths[0])
}

pub fn system_from_text(text: &str) -> Result<Loaded<System>> {
    only_system(of_any_kind(vec![Text::given("system", text)?], None, None)?, Path::new("the text"))
}

impl Opened {
    fn new(Text { path, source, fingerprint }: Text) -> Result<Self> {
        let source = &source;
        let document = parse_toml(source).map_err(|error| {
            foreign::in_place_of_model(&path, &source.text)
                .unwrap_or_else(|| if is_delimited(&source.text) { spreadsheet(&path) } else { error })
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
            (FileKind::Paper, &paper_keys::PAPER),
            (FileKind::System, &keys::SYSTEM),
            (FileKind::Profile, &keys::PROFILE),
            (FileKind::Catalog, &keys::CATALOG),
        ];
        // The list of each kind starts with these, which do not tell the kinds apart.
        const KEYS_OF_EVERY_KIND: usize = 3;
        let telling_keys = |shape: &Shape| {
            let Shape::Record(fields) = shape else { return 0 };
            fields[KEYS_OF_EVERY_KIND..].iter().filter(|field| document.get_ref().get(field.key).is_some()).count()
        };
        let Some((kind, shape)) =
            kinds.into_iter().max_by_key(|(_, shape)| telling_keys(shape)).filter(|(_, shape)| telling_keys(shape) > 0)
        else {
            let fix = "a catalog has [faults], a profile file has `catalog`, a system file has [components], and a paper file has [[exhibits]]; `aftra init` writes examples";
            return Err(Problem::new("this is not a catalog, a profile file or a system file", fix)
                .at(source, 0..0)
                .into());
        };
        let root = reader.check(shape, &document);
        Ok(Self { kind, path, reader, root, fingerprint })
    }

    /// Follows a path in this file. What goes wrong there is added to this file's problems.
    fn follow<T>(&mut self, node: &Node, load: impl FnOnce(&Path) -> Result<T>) -> Option<T> {
        let path = text::beside(&self.path, node.text()?);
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
        if self.kind == FileKind::Paper {
            let name = self.path.display();
            return Err(Error::input(
                format!("{name} is a paper file, where a model is needed"),
                format!("`aftra report {name}` makes its exhibits"),
            ));
        }
        let name = text::stem(&self.path);
        if self.kind == FileKind::Catalog {
            let model = Application::of_catalog(Arc::new(catalog::read(&mut self.reader, &self.root, &name)));
            let mut loaded = self.finish(model, Vec::new(), Vec::new())?;
            loaded.warn_of_notations();
            return Ok(loaded);
        }
        let catalog = self.follow(&self.root.get("catalog").clone(), load_catalog);
        let Some(catalog) = catalog else {
            Error::unless_empty(self.reader.problems)?;
            return Err(Error::input(format!("{} names no catalog", self.path.display()), "add `catalog`"));
        };
        let log_path = named_log::path_node(&self.root).clone();
        let is_scanned = self.root.get("source").is_given();
        let log = self.follow(&log_path, |path| match LogFile::read(path) {
            Err(error) if is_scanned && !path.exists() => {
                Err(error.with_fix("run `aftra scan` on this file to write the log"))
            }
            read => read,
        });
        self.with_catalog(catalog, log)
    }

    fn with_catalog(mut self, catalog: Loaded<Application>, log_file: Option<LogFile>) -> Result<Loaded<Application>> {
        let Loaded { model: Application { catalog, .. }, mut inputs, files, .. } = catalog;
        inputs.extend(log_file.iter().map(|log| Fingerprint::new(&log.path, &log.bytes)));
        let read = |log: &LogFile| named_log::read(&mut self.reader, &self.root, &catalog, &log.path, &log.bytes);
        let log = log_file.as_ref().and_then(read);
        source::reading::read(&mut self.reader, &self.root, &catalog, &self.path);
        let knowledge = Knowledge { log: log.map(Arc::new), learned: None };
        let model = application::read(&mut self.reader, &self.root, catalog, &text::stem(&self.path), &knowledge);
        let mut loaded = self.finish(model, inputs, files)?;
        loaded.log = log_file.map(Arc::new);
        loaded.warnings.extend(source::reading::draft_warning(&loaded.files[0].root, &loaded.files[0].source.name));
        loaded.warn_of_notations();
        loaded.warnings.extend(loaded.model.changes.iter().flat_map(|changes| changes.notes.clone()));
        Ok(loaded)
    }

    fn system(mut self, top: Option<&str>) -> Result<Loaded<System>> {
        let mut inputs = Vec::new();
        let mut warnings = Vec::new();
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
        let designs = designs::read(&mut self.reader, &files[0].root);
        let warnings = files.iter().filter_map(|file| file.source.guess.clone()).collect();
        self.reader.finish(Loaded {
            model,
            sweeps,
            uncertain,
            figures,
            inputs,
            warnings,
            designs,
            overrides: Overrides::default(),
            written: None,
            files,
            path: Some(self.path),
            log: None,
        })
    }
}
