//! Runs the binary in a scratch folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_aftra");
pub const MONTHLY: &str = "profiles/monthly-updates.toml";

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec()).unwrap()
}

/// Every file below a folder, by its path there.
pub fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(contents(&entry.path()).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)))
        } else {
            files.extend([(name, fs::read(entry.path()).unwrap())])
        }
    }
    files
}

/// The words of a command line, where "quotes" hold a word together.
pub fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('"').enumerate();
    pieces
        .flat_map(|(index, piece)| if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() })
        .collect()
}

pub struct Folder(TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With the files of one folder of the repository.
    pub fn copy_of(path: &str) -> Self {
        let folder = Self::empty();
        for (name, bytes) in contents(&repository(path)) {
            folder.write(&name, bytes);
        }
        folder
    }

    /// With `ftm-catalog/` and `profiles/`.
    pub fn examples() -> Self {
        let folder = Self::empty();
        folder.output("init . --all");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces the first occurrence, and returns the number of its line.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) -> usize {
        let before = self.read(name);
        self.write(name, before.replacen(old, new, 1));
        1 + before[..before.find(old).unwrap_or_else(|| panic!("{name} has no {old}"))].matches('\n').count()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(BINARY).args(words(line)).output().unwrap()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn output(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "aftra {line}: {}\n{}", output.status, text(&output.stderr));
        text(&output.stdout)
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.output(&format!("{line} --json"))).unwrap()
    }

    /// Checks that a command is refused, with no result, and that the error has each of the phrases.
    #[track_caller]
    pub fn refuses(&self, line: &str, phrases: &[&str]) {
        let output = self.run(line);
        let message = text(&output.stderr);
        assert_eq!((output.status.code(), text(&output.stdout)), (Some(2), String::new()), "aftra {line}\n{message}");
        for phrase in phrases {
            assert!(message.contains(phrase), "aftra {line}: no `{phrase}` in\n{message}");
        }
    }
}

/// Where a result departs from what is expected. Fields that are not expected are ignored.
pub fn differences(found: &Value, expected: &Value, tolerance: f64, path: &str) -> Vec<String> {
    let inner = |found: Option<&Value>, expected: &Value, path: String| match found {
        Some(found) => differences(found, expected, tolerance, &path),
        None => vec![format!("{path} is missing")],
    };
    match (found, expected, found.as_f64().zip(expected.as_f64())) {
        (Value::Object(found), Value::Object(expected), _) => {
            expected.iter().flat_map(|(key, value)| inner(found.get(key), value, format!("{path}.{key}"))).collect()
        }
        (Value::Array(found), Value::Array(expected), _) if found.len() == expected.len() => expected
            .iter()
            .enumerate()
            .flat_map(|(index, value)| inner(found.get(index), value, format!("{path}[{index}]")))
            .collect(),
        (.., Some((a, b))) if (a - b).abs() <= if b == 0.0 { 1e-14 } else { tolerance * b.abs() } => Vec::new(),
        _ if found == expected => Vec::new(),
        _ => vec![format!("{path} is {found}, expected {expected}")],
    }
}

#[track_caller]
pub fn assert_matches(found: &Value, expected: Value, tolerance: f64) {
    assert_eq!(differences(found, &expected, tolerance, ""), [""; 0]);
}

/// One field of each item of a list.
pub fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}
