//! Recognises the kind of a file from its content.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::DeValue;

use super::toml::document::{Node, Reader, Shape, parse_toml};
use super::toml::{keys, paper_keys};
use super::{foreign, text};
use crate::basics::error::{Error, Problem, Result, Source};
use crate::basics::fingerprint::Fingerprint;

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Paper,
    System,
    Profile,
    Catalog,
}

/// A file whose shape has been checked, with the problems found so far.
pub struct Opened {
    pub kind: FileKind,
    pub path: PathBuf,
    pub reader: Reader,
    pub root: Node,
    pub fingerprint: Fingerprint,
}

/// The decoded text of an input, with where it came from.
pub struct Text {
    pub path: PathBuf,
    pub source: Arc<Source>,
    pub fingerprint: Fingerprint,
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
    pub fn new(path: &Path, bytes: &[u8]) -> Result<Self> {
        if text::is_workbook(bytes) {
            return Err(foreign::by_extension(path).unwrap_or_else(|| spreadsheet(path)));
        }
        Ok(Self {
            path: path.to_owned(),
            source: text::decode(path, bytes).map_err(|error| foreign::by_extension(path).unwrap_or(error))?,
            fingerprint: Fingerprint::new(path, bytes),
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::new(path, &text::read_bytes(path)?)
    }

    /// Text that a program gives. Errors cite it by `name`.
    pub fn given(name: &str, text: &str) -> Result<Self> {
        text::check_size(Path::new(name), text.as_bytes())?;
        Self::new(Path::new(name), text.as_bytes())
    }

    pub fn is_xml(&self) -> bool {
        self.source.text.trim_start().starts_with('<')
    }
}

impl Opened {
    pub fn new(Text { path, source, fingerprint }: Text) -> Result<Self> {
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

/// The content of a file that is a workbook, or rows of cells. A pipe is left unread.
pub fn bytes_of_table(path: &Path) -> Option<Vec<u8>> {
    let is_text_table = |bytes: &[u8]| text::decode(path, bytes).is_ok_and(|source| is_delimited(&source.text));
    let bytes = path.is_file().then(|| text::read_bytes(path))?.ok()?;
    (text::is_workbook(&bytes) || is_text_table(&bytes)).then_some(bytes)
}

pub fn is_table(path: &Path) -> bool {
    bytes_of_table(path).is_some()
}

pub fn is_xml(path: &Path) -> Result<bool> {
    Ok(Text::read(path)?.is_xml())
}
