//! The log that a profile file names under `[changes]`.

use std::path::Path;
use std::time::SystemTime;

use super::sheets::dates::DateOrder;
use super::sheets::history::ReleaseLog;
use super::sheets::main_line::{self, Scope};
use super::toml::document::{Node, Reader};
use crate::basics::error::Problem;
use crate::model::catalog::Catalog;
use crate::model::learned::Log;

/// The advice of the log's reader, and what stands for its flags in a profile file.
const KEYS_FOR_FLAGS: [(&str, &str); 6] = [
    (
        "add --dates day-first or --dates month-first",
        "write log = { file = \"…\", dates = \"day-first\" }, or \"month-first\"",
    ),
    ("add --dates year-first", "write log = { file = \"…\", dates = \"year-first\" }"),
    ("--dates", "`dates`"),
    ("--date-column", "log = { file = \"…\", date_column = \"…\" }"),
    ("--sheet NAME", "log = { file = \"…\", sheet = \"…\" }"),
    ("--sheet", "`sheet`"),
];

/// The node that holds the log's path.
pub fn path_node(root: &Node) -> &Node {
    let log = root.get("changes").get("log");
    if log.text().is_some() { log } else { log.get("file") }
}

pub fn in_keys(problem: Problem) -> Problem {
    let replaced = |text: String| KEYS_FOR_FLAGS.iter().fold(text, |text, (flag, key)| text.replace(flag, key));
    Problem { message: replaced(problem.message), fix: replaced(problem.fix), ..problem }
}

/// How the profile file at `root` says that its log is to be read.
pub fn options(root: &Node, path: &Path) -> ReleaseLog {
    let table = root.get("changes").get("log");
    ReleaseLog {
        dates: table.get("dates").choice(&DateOrder::NAMES).map(|position| DateOrder::ALL[position]),
        date_column: table.get("date_column").string(),
        sheet: table.get("sheet").string(),
        ..ReleaseLog::new(path)
    }
}

pub fn scope(root: &Node) -> Scope {
    Scope {
        today: root.get("initial").get("date").date(),
        keeps_branches: root.get("changes").get("log").get("branches").text() == Some("all"),
        clock: SystemTime::UNIX_EPOCH.elapsed().map_or(f64::INFINITY, |elapsed| elapsed.as_secs_f64() / 3600.0),
    }
}

/// Reads the log's bytes as the profile file at `root` says. What is wrong is added to that file's problems.
pub fn read(reader: &mut Reader, root: &Node, catalog: &Catalog, path: &Path, bytes: &[u8]) -> Option<Log> {
    let date = root.get("initial").get("date");
    if date.is_given() && date.date().is_none() {
        return None;
    }
    let problems = match main_line::read(&options(root, path), bytes, catalog, &scope(root)) {
        Ok(log) => return Some(log),
        Err(error) => error.into_problems(),
    };
    for problem in problems.into_iter().map(in_keys) {
        if problem.place.is_some() {
            reader.problems.push(problem);
        } else {
            reader.add(&path_node(root).span, problem);
        }
    }
    None
}
