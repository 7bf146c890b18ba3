//! Loads a file with the files that it names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_kind::{FileKind, Opened, Text, bytes_of_table};
use super::loaded::{Loaded, LogFile};
use super::open_psa::fault_tree;
use super::overrides::Overrides;
use super::sheets::failure_modes;
use super::toml::document::{Node, Reader, TomlFile};
use super::toml::learning::Knowledge;
use super::toml::{application, catalog, designs, document, figures, paper, ranges, sweep_keys, system};
use super::{foreign, named_log, source, text};
use crate::basics::error::{Error, Problem, Result};
use crate::basics::fingerprint::Fingerprint;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::deviate_form::HistogramReading;
use crate::model::paper::Paper;
use crate::model::system::System;

impl Loaded<Application> {
    /// A profile file with its log unread, and so with nothing on how the application changes.
    pub fn without_log(path: &Path) -> Result<Self> {
        let (opened, catalog) = profile_and_catalog(path)?;
        let mut loaded = opened.with_catalog(catalog, None)?;
        let notes = loaded.model.changes.take().map_or(Vec::new(), |changes| changes.notes);
        loaded.warnings.retain(|warning| !notes.contains(warning));
        Ok(loaded)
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

impl Text {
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
    let Some(bytes) = bytes_of_table(path).filter(|_| foreign::by_extension(path).is_none()) else { return Ok(None) };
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
