//! The command that makes a figure of a report again.

use itertools::Itertools;

use super::figures::plot::Figure;
use super::section::{Arguments, Section};

/// A command line as a shell takes it.
pub fn command_line(words: &[String]) -> String {
    let quoted = |word: &String| {
        let is_plain =
            !word.is_empty() && word.chars().all(|sign| sign.is_alphanumeric() || "-_./:=,+%@".contains(sign));
        if is_plain { word.clone() } else { shlex::try_quote(word).map_or_else(|_| word.clone(), String::from) }
    };
    format!("aftra {}", words.iter().map(quoted).join(" "))
}

/// The command, besides `report`, that makes a figure under the same name.
fn analysis(section: &Section, figure: &Figure) -> Option<Vec<String>> {
    let words = match (section.id.as_str(), figure.id.as_str()) {
        (_, "ratio-matrix") => return None,
        ("sensitivity", "sensitivity-subsets") => "sensitivity --subsets",
        (
            command @ ("acec" | "fmeca" | "forecast" | "markov" | "measures" | "mission" | "optimize" | "plan"
            | "profiles" | "ratio" | "reliability" | "scenario" | "sensitivity" | "simulate"),
            _,
        ) => command,
        _ => return None,
    };
    let weights = section.weights_of(figure).or(section.tables.iter().find_map(|table| table.weights));
    let flag = weights.into_iter().flat_map(|weights| ["--weights", weights.name()]);
    Some(words.split(' ').chain(flag).map(str::to_owned).collect())
}

impl Arguments {
    fn line(&self, command: Vec<String>) -> String {
        let (name, flags) = command.split_at(1);
        command_line(&[name, &self.files, &self.flags, flags, &["--out".to_owned(), "remade".to_owned()]].concat())
    }

    /// That of the figure's analysis where it serves, and otherwise that of its section of the report.
    pub fn command_for(&self, section: &Section, figure: &Figure) -> String {
        let of_section = || ["report", "--sections", &section.id].map(str::to_owned).to_vec();
        self.line(analysis(section, figure).filter(|_| self.suit_every_command).unwrap_or_else(of_section))
    }

    pub fn command_for_summary(&self) -> String {
        self.line(vec!["report".to_owned()])
    }
}
