//! Rules, and the lines of a file that are evidence for them.

use std::cell::LazyCell;
use std::hash::{DefaultHasher, Hasher};
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use globset::{Candidate, GlobMatcher};
use itertools::Itertools;
use memchr::{memchr, memchr_iter, memrchr};
use regex::bytes::{Regex, RegexBuilder};

use super::file_set::FileSet;
use crate::basics::error::{Error, Problem, Result};
use crate::basics::limits;
use crate::basics::ordering::Ordered;
use crate::model::source::SourceLine;

/// A file with a zero byte among these first ones is binary, as git decides it.
const SNIFFED_BYTES: u64 = 8000;
const ALLOW: &str = "aftra: allow ";
/// A line is cited up to this many characters.
const CITED_CHARACTERS: usize = 160;

/// A set of probes, by bit.
pub type Probes = u128;

#[derive(Clone, Debug)]
pub struct Source {
    pub repository: PathBuf,
    /// `None` for every tag that is a version with no pre-release part.
    pub tags: Option<GlobMatcher>,
    pub rules: Vec<Rule>,
    /// The first is that of `[source]`.
    pub file_sets: Vec<FileSet>,
    pub probes: Vec<Probe>,
    pub ignored: Vec<Ignored>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub parameter: usize,
    pub clauses: Vec<Clause>,
    /// Says that its files match nothing, at its place in the profile file.
    pub unmatched: Problem,
}

/// One table of a rule.
#[derive(Clone, Debug)]
pub struct Clause {
    pub level: u8,
    /// Positions among the probes.
    pub absent: Option<usize>,
    pub present: Option<usize>,
    /// As `file:line`.
    pub place: String,
}

/// The patterns of one `absent` or `present`.
#[derive(Clone, Debug)]
pub struct Probe {
    /// The name of its parameter, for `aftra: allow`.
    pub name: String,
    pub file_set: usize,
    pub patterns: Vec<Pattern>,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    regex: Regex,
    /// Whether it can match a line alone and yet not match there within the whole file.
    needs_each_line: bool,
}

/// Lines that are evidence for no rule.
#[derive(Clone, Debug)]
pub struct Ignored {
    pub from: Pattern,
    /// The last line of a block, which may be its first too. `None` for single lines.
    pub to: Option<Pattern>,
    /// Whether the block stops before that line, where code may follow the end of a comment.
    pub reads_last: bool,
}

/// What the probes find in some files.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Signs {
    /// Those that read some file.
    pub reading: Probes,
    /// Those that match some line.
    pub matching: Probes,
}

/// A line that is evidence for a probe.
#[derive(Clone)]
pub struct Hit {
    pub probe: usize,
    pub line: usize,
    column: usize,
    text: String,
    /// Hashes of the line before, the line itself and the line after, each without its white space.
    pub hashes: [u64; 3],
}

impl Hit {
    pub fn in_file(&self, path: &[u8]) -> SourceLine {
        SourceLine { file: printable(path), line: self.line, column: self.column, text: self.text.clone() }
    }
}

/// A name or a line as text that cannot move a terminal's cursor.
pub fn printable(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).replace(char::is_control, " ")
}

impl Signs {
    pub fn of_file(probes: Probes, hits: &[Hit]) -> Self {
        Self { reading: probes, matching: probes & hits.iter().fold(0, |matching, hit| matching | 1 << hit.probe) }
    }

    pub fn with(self, other: Self) -> Self {
        Self { reading: self.reading | other.reading, matching: self.matching | other.matching }
    }

    pub fn matches(self, probe: usize) -> bool {
        self.matching >> probe & 1 == 1
    }
}

impl Clause {
    pub fn probes(&self) -> impl Iterator<Item = usize> + use<> {
        self.absent.into_iter().chain(self.present)
    }

    /// `None` if its files match nothing.
    pub fn holds(&self, signs: Signs) -> Option<bool> {
        let holds = self.absent.is_none_or(|probe| !signs.matches(probe))
            && self.present.is_none_or(|probe| signs.matches(probe));
        self.probes().any(|probe| signs.reading >> probe & 1 == 1).then_some(holds)
    }
}

impl Rule {
    /// The highest level whose table holds, or else 0. `None` if the files of all its tables match nothing.
    pub fn level(&self, signs: Signs) -> Option<u8> {
        self.clauses.iter().filter_map(|clause| Some(if clause.holds(signs)? { clause.level } else { 0 })).max()
    }
}

impl Pattern {
    pub fn parse(text: &str) -> Result<Self, Problem> {
        let regex = RegexBuilder::new(text).multi_line(true).crlf(true).build().map_err(|error| {
            let message = error.to_string();
            let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned();
            let fix = "put \\ before each of ( ) [ ] { } . * + ? | that stands for itself, within 'single quotes'";
            Problem::new(format!("this is not a regular expression: {cause}"), fix)
        })?;
        if regex.is_match(b"") && regex.is_match(b"\x01") {
            return Err(Problem::new("this pattern matches every line", "name what a line must contain"));
        }
        Ok(Self { regex, needs_each_line: ["\\A", "\\z", "(?-", "-m"].iter().any(|anchor| text.contains(anchor)) })
    }

    fn matches(&self, line: &[u8]) -> bool {
        self.regex.is_match(line.strip_suffix(b"\r").unwrap_or(line))
    }

    /// Where each line that matches by itself starts. One search of the whole text rules out most files, and all lines
    /// before its first match. The rest are tried alone: a second such search could read to the end again each time.
    fn line_starts(&self, content: &[u8]) -> Vec<usize> {
        let first = if self.needs_each_line { Some(0) } else { self.regex.find(content).map(|found| found.start()) };
        let mut starts = Vec::new();
        let mut start = first.map_or(content.len(), |first| start_of_line(content, first));
        while start < content.len() {
            let line = line_at(content, start);
            starts.extend(self.matches(line).then_some(start));
            start += line.len() + 1;
        }
        starts
    }
}

impl Probe {
    /// Where the first match in a line starts, past any white space: in characters, from 1.
    fn column(&self, line: &[u8]) -> usize {
        let matches = self.patterns.iter().filter_map(|pattern| pattern.regex.find(line));
        let start = matches.map(|found| found.end() - found.as_bytes().trim_ascii_start().len()).min();
        1 + String::from_utf8_lossy(&line[..start.unwrap_or(0)]).chars().count()
    }
}

impl Ignored {
    /// Each block, from the start of its first line to that of its last. One that never ends hides nothing.
    fn blocks(&self, content: &[u8]) -> Vec<RangeInclusive<usize>> {
        let Some(to) = &self.to else { return Vec::new() };
        let ends = to.line_starts(content);
        let margin = usize::from(self.reads_last);
        let block = |start: usize| Some(start..=*ends.get(ends.partition_point(|end| *end < start + margin))? - margin);
        self.from.line_starts(content).into_iter().filter_map(block).collect()
    }

    /// Whether it hides the line that starts here, given its blocks in that file.
    fn hides(&self, blocks: &[RangeInclusive<usize>], content: &[u8], start: usize) -> bool {
        if self.to.is_none() {
            return self.from.matches(line_at(content, start));
        }
        blocks.get(blocks.partition_point(|block| *block.end() < start)).is_some_and(|block| block.contains(&start))
    }
}

fn line_at(content: &[u8], start: usize) -> &[u8] {
    &content[start..][..memchr(b'\n', &content[start..]).unwrap_or(content.len() - start)]
}

fn start_of_line(content: &[u8], within: usize) -> usize {
    memrchr(b'\n', &content[..within]).map_or(0, |end| end + 1)
}

/// For [`Hit::hashes`], of the line that starts here.
fn hashes_around(content: &[u8], start: usize) -> [u64; 3] {
    let line = line_at(content, start);
    let before = start.checked_sub(1).map_or(&[][..], |end| &content[start_of_line(content, end)..end]);
    let after = line_at(content, content.len().min(start + line.len() + 1));
    [before, line, after].map(|line| {
        let mut hasher = DefaultHasher::new();
        hasher.write(&line.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect_vec());
        hasher.finish()
    })
}

/// Whether the line says `aftra: allow NAME`, alone or in a list with commas.
fn allows(line: &[u8], name: &str) -> bool {
    let names_it = |item: &str| {
        item.trim_start()
            .strip_prefix(name)
            .is_some_and(|rest| !rest.starts_with(|next: char| next.is_alphanumeric() || next == '_'))
    };
    let is_list_item = |item: &&str| !item.trim().contains(char::is_whitespace);
    // A list ends at the first item that goes on in words.
    let lists_it = |list: &str| list.split(',').take_while_inclusive(is_list_item).any(names_it);
    String::from_utf8_lossy(line).split(ALLOW).skip(1).any(lists_it)
}

impl Source {
    /// The probes that read the file at this path from the repository's root.
    pub fn probes_of(&self, path: &[u8]) -> Probes {
        let candidate = Candidate::from_bytes(path);
        let is_in_set = self.file_sets.iter().map(|set| set.contains(&candidate)).collect_vec();
        self.probes.iter().positions(|probe| is_in_set[probe.file_set]).fold(0, |probes, probe| probes | 1 << probe)
    }

    /// The evidence in a file's text for some of the probes, by probe and then by line.
    pub fn hits(&self, probes: Probes, content: &[u8]) -> Vec<Hit> {
        let content = content.strip_prefix("\u{feff}".as_bytes()).unwrap_or(content);
        // Most files have no match, and so need no search for blocks.
        let blocks = LazyCell::new(|| self.ignored.iter().map(|ignored| ignored.blocks(content)).collect_vec());
        let is_hidden = |start: usize| {
            self.ignored.iter().zip(&*blocks).any(|(ignored, blocks)| ignored.hides(blocks, content, start))
        };
        let mut hits = Vec::new();
        for (number, probe) in self.probes.iter().enumerate().filter(|(number, _)| probes >> number & 1 == 1) {
            let mut counted_to = 0;
            let mut line = 1;
            for start in probe.patterns.iter().flat_map(|pattern| pattern.line_starts(content)).ordered().dedup() {
                line += memchr_iter(b'\n', &content[counted_to..start]).count();
                counted_to = start;
                let text = line_at(content, start).trim_ascii();
                if !allows(text, &probe.name) && !is_hidden(start) {
                    let cited = printable(&text[..text.len().min(4 * CITED_CHARACTERS)]);
                    hits.push(Hit {
                        probe: number,
                        line,
                        column: probe.column(line_at(content, start)),
                        text: cited.chars().take(CITED_CHARACTERS).collect(),
                        hashes: hashes_around(content, start),
                    });
                }
            }
        }
        hits
    }
}

/// In UTF-8, if the bytes start with the byte-order mark of UTF-16 or UTF-32.
fn from_wide(bytes: &[u8]) -> Option<Vec<u8>> {
    let utf_32 = |rest: &[u8], number: fn([u8; 4]) -> u32| -> String {
        let (units, _) = rest.as_chunks();
        units.iter().map(|unit| char::from_u32(number(*unit)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf_32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf_32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] => encoding_rs::UTF_16LE.decode_without_bom_handling(rest).0.into_owned(),
        [0xfe, 0xff, rest @ ..] => encoding_rs::UTF_16BE.decode_without_bom_handling(rest).0.into_owned(),
        _ => return None,
    };
    Some(text.into_bytes())
}

fn end_lines_at_lone_returns(content: &mut [u8]) {
    let lone = memchr_iter(b'\r', content).filter(|at| content.get(at + 1) != Some(&b'\n')).collect_vec();
    for at in lone {
        content[at] = b'\n';
    }
}

/// The text of a file of a known size, in which every line ends with a line feed; `None` if it is binary, in which case
/// the rest of it is left unread.
pub fn read_text(file: &mut impl Read, size: u64, path: &[u8]) -> Result<Option<Vec<u8>>> {
    let failed = |cause| Error::file("read", printable(path).as_ref(), &cause);
    let mut content = Vec::with_capacity(size.min(limits::SOURCE_FILE_BYTES) as usize);
    file.take(SNIFFED_BYTES).read_to_end(&mut content).map_err(failed)?;
    if from_wide(&content).as_ref().unwrap_or(&content).contains(&0) {
        return Ok(None);
    }
    if size > limits::SOURCE_FILE_BYTES {
        let path = printable(path);
        return Err(Error::input(
            format!("{path} is larger than the limit of {} MiB for a source file", limits::SOURCE_FILE_BYTES >> 20),
            format!("leave it out: add \"!/{path}\" to the end of `files`"),
        ));
    }
    file.read_to_end(&mut content).map_err(failed)?;
    let mut content = from_wide(&content).unwrap_or(content);
    end_lines_at_lone_returns(&mut content);
    Ok(Some(content))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(60))]

        #[test]
        fn a_search_of_the_whole_text_finds_the_lines_that_match_alone(
            text in "([ab ]{0,3}(\n|\r\n)){0,6}[ab]{0,2}",
            pattern in prop::sample::select(vec![r"a\s+b", "^a", "b$", r"a[^a]*a", r"\Aa", r"b\z", r"\bab\b", "^$"]),
        ) {
            let alone = regex_lite::Regex::new(pattern).unwrap();
            let expected = text.lines().positions(|line| alone.is_match(line)).collect_vec();
            let starts = Pattern::parse(pattern).unwrap().line_starts(text.as_bytes());
            assert_eq!(starts.iter().map(|start| text[..*start].matches('\n').count()).collect_vec(), expected);
        }
    }

    #[test]
    fn a_line_allows_only_the_names_that_it_lists() {
        let lines = [
            "x // aftra: allow DT",
            "/* aftra: allow SA, DT */",
            "# aftra: allow DTX",
            "aftra: allow SA as it is fine, DT",
        ];
        assert_eq!(lines.map(|line| allows(line.as_bytes(), "DT")), [true, true, false, false]);
    }
}
