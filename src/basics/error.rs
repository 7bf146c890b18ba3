//! Errors that say what is wrong, where, and how to mend it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::renderer::DecorStyle;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::basics::gathering::gathered;
use crate::basics::ordering::OrderInPlace;

/// Problems shown at once; the rest are counted.
const SHOWN: usize = 20;
/// A longer source line is cited by position and not quoted.
const LONGEST_QUOTED_LINE: usize = 400;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// The decoded text of an input, with the name that errors cite.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// Says so, if the encoding is only a guess.
    pub guess: Option<String>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into(), guess: None })
    }

    /// Of a byte, each from 1.
    fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..offset];
        (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap_or_default().chars().count() + 1)
    }
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or an argument is wrong, or a file cannot be read or written.
    Input,
    /// The model is valid but past a limit of size, memory or precision.
    OutOfReach,
}

/// One thing that is wrong.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub message: String,
    pub fix: String,
    pub place: Option<(Arc<Source>, Range<usize>)>,
}

/// One or more problems. `Display` shows each with its file, line and fix.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    problems: Vec<Problem>,
}

/// One of the things that an [`Error`] reports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ErrorMessage {
    /// What is wrong.
    pub text: String,
    /// How to mend it.
    pub fix: String,
    /// Where it is, if it is in some text.
    pub place: Option<ErrorPlace>,
}

/// A place in an input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ErrorPlace {
    /// The path as it was given. Text that has no file goes by a name, such as `catalog` or `--where`.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Problem {
    pub fn new(message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { message: message.into(), fix: fix.into(), place: None }
    }

    /// "unknown parameter `DTT`", with the nearest known name or else the list of them.
    pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self::unknown_among(what, name, &gathered(known))
    }

    fn unknown_among(what: &str, name: &str, known: &[&str]) -> Self {
        let name: String = name.chars().take(80).collect();
        let lower = name.to_lowercase();
        let nearest = known
            .iter()
            .map(|other| (strsim::damerau_levenshtein(&lower, &other.to_lowercase()), *other))
            .min_by_key(|(distance, _)| *distance)
            .filter(|(distance, _)| *distance <= (name.chars().count() + 1) / 3);
        // A dotted key may be given by its end alone.
        let ending = known.iter().find(|other| other.ends_with(&format!(".{name}")));
        let nearest = ending.map(|other| (0, *other)).or(nearest);
        let separator = if known.iter().any(|name| name.contains(',')) { "; " } else { ", " };
        let list = match known.len() {
            0 => "there is none to choose from here".to_owned(),
            1..=30 => format!("use one of: {}", known.join(separator)),
            count => format!("use one of: {}, … ({count} in all)", known[..30].join(separator)),
        };
        match nearest {
            Some((_, near)) => Self::new(format!("unknown {what} `{name}`; did you mean `{near}`?"), list),
            None => Self::new(format!("unknown {what} `{name}`"), list),
        }
    }

    pub fn at(mut self, source: &Arc<Source>, span: Range<usize>) -> Self {
        let text = &source.text;
        let start = text.floor_char_boundary(span.start);
        // Only the first line is underlined: a table can span the whole file.
        let line_end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        let end = text.ceil_char_boundary(span.end).clamp(start, line_end);
        self.place = Some((source.clone(), start..end));
        self
    }

    /// With its place written into its message, so that it can be given another.
    pub fn citing_its_place(self) -> Self {
        let Some((source, span)) = &self.place else { return self };
        let (line, column) = source.line_and_column(span.start);
        Self::new(format!("{}:{line}:{column}: {}", source.name, self.message), self.fix)
    }

    fn render(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((source, span)) = &self.place else {
            return writeln!(out, "error: {}\n  help: {}", printable(&self.message), printable(&self.fix));
        };
        let line_start = source.text[..span.start].rfind('\n').map_or(0, |index| index + 1);
        let (line, column) = source.line_and_column(span.start);
        writeln!(out, "error: {}:{line}:{column}: {}", source.name, printable(&self.message))?;
        let text = source.text[line_start..].lines().next().unwrap_or_default();
        if text.len() <= LONGEST_QUOTED_LINE && !text.trim().is_empty() && !text.contains(is_hidden) {
            let underlined = (span.start - line_start).min(text.len())..(span.end - line_start).min(text.len());
            let snippet = Snippet::source(text).line_start(line).annotation(AnnotationKind::Primary.span(underlined));
            let renderer = Renderer::plain().decor_style(DecorStyle::Unicode);
            let quoted = renderer.render(&[Group::with_level(Level::ERROR).element(snippet)]);
            // The frame starts with an empty line.
            for line in quoted.lines().filter(|line| line.trim().chars().count() > 1) {
                writeln!(out, " {line}")?;
            }
        }
        writeln!(out, "  help: {}", printable(&self.fix))
    }
}

fn is_hidden(character: char) -> bool {
    character.is_control() && !matches!(character, '\t' | '\n')
}

/// Keeps a file's control characters away from the terminal.
fn printable(text: &str) -> String {
    text.replace(is_hidden, "\u{fffd}")
}

/// The error behind a note.
#[derive(Clone, Debug)]
pub(crate) struct Cause(pub Error);

impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        self.0.reason() == other.0.reason()
    }
}

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Each thing that is wrong, in the order of the lines.
    ///
    /// ```
    /// let error = aftra::Catalog::from_toml("[faults]\nC = 'crash'\nV = 3").unwrap_err();
    /// let place = error.messages().remove(0).place.unwrap();
    /// assert_eq!((place.line, place.column), (3, 5));
    /// ```
    pub fn messages(&self) -> Vec<ErrorMessage> {
        let place_of = |(source, span): &(Arc<Source>, Range<usize>)| {
            let (line, column) = source.line_and_column(span.start);
            ErrorPlace { file: source.name.clone(), line, column }
        };
        let message = |Problem { message, fix, place }: &Problem| ErrorMessage {
            text: message.clone(),
            fix: fix.clone(),
            place: place.as_ref().map(place_of),
        };
        self.problems.iter().map(message).collect()
    }

    pub(crate) fn input(message: impl Into<String>, fix: impl Into<String>) -> Self {
        Problem::new(message, fix).into()
    }

    pub(crate) fn out_of_reach(message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { kind: ErrorKind::OutOfReach, problems: vec![Problem::new(message, fix)] }
    }

    pub(crate) fn file(action: &str, path: &std::path::Path, cause: &std::io::Error) -> Self {
        Self::input(format!("cannot {action} {}: {cause}", path.display()), "check the path and its permissions")
    }

    /// Fails with all the problems, in the order of their lines, if there is any.
    pub(crate) fn unless_empty(mut problems: Vec<Problem>) -> Result<()> {
        if problems.is_empty() {
            return Ok(());
        }
        problems.order_by_key(|problem| problem.place.as_ref().map(|(source, span)| (source.name.clone(), span.start)));
        Err(Self { kind: ErrorKind::Input, problems })
    }

    pub(crate) fn into_problems(self) -> Vec<Problem> {
        self.problems
    }

    /// Puts what was being done in front of each message.
    pub(crate) fn during(mut self, context: &str) -> Self {
        for problem in &mut self.problems {
            problem.message = format!("{context}: {}", problem.message);
        }
        self
    }

    pub(crate) fn with_problems(mut self, edit: impl FnMut(Problem) -> Problem) -> Self {
        self.problems = self.problems.into_iter().map(edit).collect();
        self
    }

    /// Replaces the fix, where the caller knows a better one.
    pub(crate) fn with_fix(mut self, fix: &str) -> Self {
        self.problems.iter_mut().for_each(|problem| fix.clone_into(&mut problem.fix));
        self
    }

    /// The first problem and its fix as a sentence, for a note in a report.
    pub(crate) fn reason(&self) -> String {
        self.problems.first().map_or_else(String::new, |first| match &first.fix[..] {
            "" => format!("{}.", first.message),
            fix => format!("{}; {fix}.", first.message),
        })
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self { kind: ErrorKind::Input, problems: vec![problem] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, problem) in self.problems.iter().take(SHOWN).enumerate() {
            if index > 0 {
                writeln!(out)?;
            }
            problem.render(out)?;
        }
        match self.problems.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => writeln!(out, "\n… and {more} more errors"),
        }
    }
}

impl std::error::Error for Error {}
