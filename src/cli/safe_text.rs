//! Text that is safe on a terminal and in a CI log, whatever the names, cells and lines of source in it.
//!
//! What is unsafe is written as `\u001b` is, which people can read and which JSON and TOML read back as the same text.

use std::borrow::Cow;
use std::io::{self, Write};

/// Azure Pipelines and GitHub take these for commands anywhere in a line, and TeamCity the last.
const COMMANDS: [&str; 3] = ["##vso[", "##[", "##teamcity["];
/// GitHub takes this for a command at the start of a line, even after white space.
const LINE_COMMAND: &str = "::";

/// Control characters, other ends of a line, and those that reverse the text that follows.
fn is_unsafe(character: char) -> bool {
    character.is_control() && !matches!(character, '\t' | '\n')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn starts_command(rest: &str) -> bool {
    COMMANDS.iter().any(|command| rest.get(..command.len()).is_some_and(|start| start.eq_ignore_ascii_case(command)))
}

pub fn safe_line(line: &str) -> Cow<'_, str> {
    // Most lines of a large result are such, and need no second look.
    let is_plain = |byte: u8| matches!(byte, b'\n' | b' '..=b'~') && byte != b'#';
    if line.bytes().all(is_plain) && !line.trim_start().starts_with(LINE_COMMAND) {
        return line.into();
    }
    let indent = line.len()
        - line.trim_start_matches(|character: char| character.is_whitespace() || character == '\u{feff}').len();
    let must_escape = |(at, character): (usize, char)| {
        is_unsafe(character)
            || character == '#' && starts_command(&line[at..])
            || at == indent && line[at..].starts_with(LINE_COMMAND)
    };
    if !line.char_indices().any(must_escape) {
        return line.into();
    }
    let written = |(at, character)| {
        if must_escape((at, character)) { format!("\\u{:04x}", u32::from(character)) } else { character.into() }
    };
    line.char_indices().map(written).collect::<String>().into()
}

/// Passes on what is written to it, each line made safe.
pub struct SafeLines<W: Write> {
    out: W,
    /// The line so far.
    pending: Vec<u8>,
}

impl<W: Write> SafeLines<W> {
    pub fn new(out: W) -> Self {
        Self { out, pending: Vec::new() }
    }

    fn pass_on(&mut self) -> io::Result<()> {
        let written = self.out.write_all(safe_line(&String::from_utf8_lossy(&self.pending)).as_bytes());
        self.pending.clear();
        written
    }
}

impl<W: Write> Write for SafeLines<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
            self.pending.extend_from_slice(piece);
            if piece.ends_with(b"\n") {
                self.pass_on()?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass_on().and_then(|()| self.out.flush())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn commands_and_control_characters_are_escaped_and_nothing_else() {
        for (line, safe) in [
            (" \u{a0}::error::x", " \u{a0}\\u003a:error::x"),
            ("a ##VSO[task] ###[error]", "a \\u0023#VSO[task] #\\u0023#[error]"),
            ("a\r::error\u{1b}[2J\u{9b}\u{202e}", "a\\u000d::error\\u001b[2J\\u009b\\u202e"),
            ("src/a.rs:2:9:\tstd::time # [é] ## x\n", "src/a.rs:2:9:\tstd::time # [é] ## x\n"),
        ] {
            assert_eq!(safe_line(line), safe);
        }
    }

    proptest! {
        #[test]
        fn json_reads_back_the_same_however_it_is_cut(text in "(::|##\\[|##vso\\[|[ \\\\\\r\\n\\x1b\\x7f\\x85é#])*", cut in 1_usize..9) {
            let mut out = SafeLines::new(Vec::new());
            for piece in serde_json::to_vec(&text).unwrap().chunks(cut) {
                out.write_all(piece).unwrap();
            }
            out.flush().unwrap();
            let safe = String::from_utf8(out.out).unwrap();
            prop_assert!(!safe.contains(is_unsafe) && !safe.contains("##[") && !safe.contains("##vso["));
            prop_assert_eq!(serde_json::from_str::<String>(&safe).unwrap(), text);
        }
    }
}
