//! The one place where files are read and decoded.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::basics::error::{Error, Problem, Result, Source};
use crate::basics::limits;

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let outcome = std::fs::File::open(path).and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes));
    super::reads::record(path, outcome.is_ok().then_some(&bytes));
    outcome.map_err(|cause| Error::file("read", path, &cause))?;
    check_size(path, &bytes).map(|()| bytes)
}

pub fn check_size(path: &Path, bytes: &[u8]) -> Result<()> {
    if bytes.len() as u64 > limits::FILE_BYTES {
        let message = format!("{} is larger than the limit of {} MiB", path.display(), limits::FILE_BYTES >> 20);
        return Err(Error::input(message, "check that it is the right file, or split it"));
    }
    Ok(())
}

/// UTF-8 or Windows-1252. In a file that is mostly the one and partly the other, some names would be misread.
fn unmarked_encoding(path: &Path, bytes: &[u8]) -> Result<&'static Encoding> {
    let Err(stray) = str::from_utf8(bytes) else { return Ok(UTF_8) };
    let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|character| !character.is_ascii());
    if valid.count() < bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum() {
        return Ok(WINDOWS_1252);
    }
    let source = Source::new(path.display().to_string(), String::from_utf8_lossy(bytes));
    let problem = Problem::new(
        "this character is not UTF-8, though the rest of the file is",
        "type it again, and save the file as UTF-8",
    );
    Err(problem.at(&source, stray.valid_up_to()..stray.valid_up_to() + 1).into())
}

/// The encoding that an XML declaration names. Editors leave the declaration as it is when they save in another
/// encoding, so it is believed only if the bytes are not UTF-8, and it names neither UTF-8 nor UTF-16.
fn declared_encoding(path: &Path, bytes: &[u8]) -> Result<Option<&'static Encoding>> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let label = || {
        head.trim_start().strip_prefix("<?xml")?.split("?>").next()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)
    };
    let Some(label) = label().filter(|_| str::from_utf8(bytes).is_err()) else { return Ok(None) };
    let encoding = Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::input(format!("{} declares the unknown encoding `{label}`", path.display()), "save it as UTF-8")
    })?;
    Ok((encoding.output_encoding() != UTF_8).then_some(encoding))
}

/// Quotes the first word that the guess decides, so that the user can tell whether it is right.
fn guess_note(path: &Path, text: &str) -> String {
    let (number, line) = (1..).zip(text.lines()).find(|(_, line)| !line.is_ascii()).unwrap_or((1, ""));
    let word = line.split([' ', ',', ';', '\t', '"', '\'']).find(|word| !word.is_ascii()).unwrap_or_default();
    let word: String = word.chars().filter(|character| !character.is_control()).take(40).collect();
    let name = path.file_name().unwrap_or_default().display();
    format!(
        "{name} is not UTF-8, so Windows-1252 was assumed: line {number} reads `{word}`. If that is wrong, save the file as UTF-8."
    )
}

/// The advice for a problem in text that [`is_garbled`].
pub const WRONG_ENCODING: &str = "the file's encoding is not UTF-8, and this line is garbled when read as Windows-1252, as Shift-JIS or GBK would be; save the file as UTF-8";

/// Whether the source's encoding was a guess, and this part of it looks like no Western text: it has a rare sign, a
/// lone curly quote, or three signs in a row from outside ASCII.
pub fn is_garbled(source: &Source, part: &str) -> bool {
    let is_quoted = part.matches(['“', '”']).count() >= 2 || part.contains('‘') && part.contains('’');
    let is_usual = |sign: char| {
        sign.is_ascii()
            || ('À'..='ÿ').contains(&sign)
            || "œ€£°µ«»–—’\u{a0}".contains(sign)
            || is_quoted && "“”‘".contains(sign)
    };
    let has_run = part.split(|sign: char| sign.is_ascii()).any(|run| run.chars().count() >= 3);
    source.guess.is_some() && (has_run || !part.chars().all(is_usual))
}

/// Whether the bytes start like an xlsx or ods archive, or like an xls file.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

fn encoding_of(path: &Path, bytes: &[u8]) -> Result<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |parity: usize| head.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let declared = declared_encoding(path, bytes)?;
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) => Ok(encoding),
        None if zeros(1) * 4 > head.len() => Ok(UTF_16LE),
        None if zeros(0) * 4 > head.len() => Ok(UTF_16BE),
        None => declared.map_or_else(|| unmarked_encoding(path, bytes), Ok),
    }
}

/// Text with `\n` line ends and composed accents, whatever the encoding.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<Arc<Source>> {
    let encoding = encoding_of(path, bytes)?;
    let declared = declared_encoding(path, bytes)?;
    let (text, _, is_damaged) = encoding.decode(bytes);
    if is_damaged || text.contains('\0') {
        let message = format!("{} is not text in UTF-8, UTF-16 or Windows-1252", path.display());
        return Err(Error::input(message, "check that it is the right file, and save it as UTF-8"));
    }
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n");
    // XML allows nothing before its declaration, so blank lines there move behind it.
    let text = match text.trim_start().starts_with("<?xml").then(|| text.split_once("?>")).flatten() {
        Some((declaration, rest)) => {
            format!("{}?>{}{rest}", declaration.trim_start(), &text[..text.len() - text.trim_start().len()])
        }
        None => text,
    };
    let guess = (encoding == WINDOWS_1252 && declared.is_none()).then(|| guess_note(path, &text));
    Ok(Arc::new(Source { name: path.display().to_string(), text: composed(&text), guess }))
}

pub fn composed(text: &str) -> String {
    if text.is_ascii() { text.to_owned() } else { text.nfc().collect() }
}

/// Where a path that is written in a file leads.
pub fn beside(file: &Path, written: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(written.trim().replace('\\', "/"))
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Parses a command-line argument, and cites it like a one-line file if it is wrong.
pub fn argument<T>(flag: &str, text: &str, parse: impl FnOnce(&str) -> Result<T, Located>) -> Result<T> {
    let source = Source::new(flag, composed(text));
    parse(&source.text).map_err(|(span, problem)| problem.at(&source, span).into())
}

/// A problem, and where it is within a string.
pub type Located = (std::ops::Range<usize>, Problem);

/// The trimmed, non-empty parts of a list, each with its span.
pub fn parts(text: &str, is_separator: fn(char) -> bool) -> impl Iterator<Item = (std::ops::Range<usize>, &str)> {
    let located = move |part| (span_of(text, part), part);
    text.split(is_separator).map(str::trim).filter(|part| !part.is_empty()).map(located)
}

/// Where a slice of `whole` lies in it.
pub fn span_of(whole: &str, part: &str) -> std::ops::Range<usize> {
    let start = part.as_ptr() as usize - whole.as_ptr() as usize;
    start..start + part.len()
}

/// The text in the encoding and with the line ends of the bytes that it came from.
pub fn encoded_like(path: &Path, original: &[u8], edited: &str) -> Result<Vec<u8>> {
    let encoding = encoding_of(path, original)?;
    let mark = Encoding::for_bom(original).map_or(&[][..], |(_, length)| &original[..length]);
    let (before, _) = encoding.decode_with_bom_removal(original);
    let line_end = ["\r\n", "\n", "\r"].into_iter().find(|end| before.contains(end)).unwrap_or("\n");
    let edited = edited.replace('\n', line_end);
    let body = if encoding == UTF_16LE {
        edited.encode_utf16().flat_map(u16::to_le_bytes).collect()
    } else if encoding == UTF_16BE {
        edited.encode_utf16().flat_map(u16::to_be_bytes).collect()
    } else {
        let (bytes, _, is_lossy) = encoding.encode(&edited);
        if is_lossy {
            let message =
                format!("{} is in {}, which cannot hold some of the new text", path.display(), encoding.name());
            return Err(Error::input(message, "save it as UTF-8; it was left as it is"));
        }
        bytes.into_owned()
    };
    Ok([mark, &body].concat())
}
