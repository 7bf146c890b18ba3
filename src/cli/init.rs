//! Writes the shipped catalogs and examples, which are inside the binary, or a first profile file for a repository.

use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValuesParser;
use itertools::Itertools;

use super::terminal;
use crate::api::files::create;
use crate::api::source::{Starter, StarterOptions, init_from_source_with};
use crate::basics::error::Result;

struct Example {
    name: &'static str,
    about: &'static str,
    /// Each path with its content. The first file is the one to run.
    files: &'static [(&'static str, &'static str)],
}

macro_rules! examples {
    ($($name:literal, $about:literal, [$($path:literal),*];)*) => {
        &[$(Example { name: $name, about: $about, files: &[$(($path, include_str!(concat!("../../", $path)))),*] }),*]
    };
}

const EXAMPLES: &[Example] = examples! {
    "monthly-updates", "the thesis's worked example, with a release history",
        ["profiles/monthly-updates.toml", "ftm-catalog/three-parameters.toml", "profiles/releases.csv"];
    "delivery-robot", "three designs to compare", ["profiles/delivery-robot.toml", "ftm-catalog/robot.toml"];
    "telemetry", "a service that learns from its release log",
        ["profiles/telemetry.toml", "profiles/telemetry.csv", "ftm-catalog/services.toml"];
    "lane-keeping", "a vehicle function updated over the air", ["profiles/lane-keeping.toml", "ftm-catalog/patterns.toml"];
    "payments", "three services with a resource, a stack, a quorum and repaired hardware",
        ["profiles/payments/ledger.toml", "profiles/payments/gateway.toml", "profiles/payments/scoring.toml",
         "profiles/payments/hardware.toml", "ftm-catalog/services.toml"];
    "satellite", "on-board software with long names and labels", ["profiles/satellite.toml", "ftm-catalog/satellite.toml"];
    "steering-column", "feared changes ranked by ACEC", ["profiles/steering-column.toml", "ftm-catalog/assertions.toml"];
    "four-profiles", "the smallest chain", ["profiles/four-profiles.toml", "ftm-catalog/two-parameters.toml"];
    "uniform-updates", "every profile equally likely after an update", ["profiles/uniform-updates.toml", "ftm-catalog/strict.toml"];
    "thesis", "a paper file that makes the thesis's figures, tables and numbers",
        ["profiles/thesis.paper.toml", "profiles/duplex.toml", "profiles/ageing-duplex.toml", "profiles/monthly-updates.toml",
         "profiles/four-profiles.toml", "profiles/uniform-updates.toml", "profiles/steering-column.toml",
         "ftm-catalog/strict.toml", "ftm-catalog/extended.toml", "ftm-catalog/relaxed.toml", "ftm-catalog/assertions.toml",
         "ftm-catalog/two-parameters.toml", "ftm-catalog/three-parameters.toml"];
    "patterns", "a starting catalog of well-known mechanisms", ["ftm-catalog/patterns.toml"];
    "strict", "the thesis's four mechanisms (table 3)", ["ftm-catalog/strict.toml"];
    "extended", "the same with re-execution that does not compare (table 4)", ["ftm-catalog/extended.toml"];
    "relaxed", "the same with fail-silence not required (table 5)", ["ftm-catalog/relaxed.toml"];
    "spreadsheet", "mechanisms in a table, for `aftra import`", ["ftm-catalog/mechanisms.csv"];
    "bridge", "a repairable network", ["profiles/systems/bridge.toml"];
    "file-service", "a block diagram with every law, an adaptive application and an FMECA",
        ["profiles/systems/file-service.toml", "profiles/monthly-updates.toml", "ftm-catalog/three-parameters.toml"];
    "cooling-loss", "an Open-PSA fault tree", ["profiles/systems/cooling-loss.xml"];
    "air-data-computer", "redundancy strategies as blocks", ["profiles/systems/air-data-computer.toml"];
    "sensor-network", "a mission with a storm and regeneration", ["profiles/systems/sensor-network.toml"];
};

/// Write an example, or a start for your own repository; nothing is overwritten
#[derive(Args)]
#[command(after_help = "Example:\n  aftra init demo --example lane-keeping")]
pub struct Init {
    /// The folder to write into
    #[arg(value_name = "DIR", required_unless_present = "list")]
    folder: Option<PathBuf>,
    /// The example or catalog to write; may be repeated
    #[arg(long, value_name = "NAME", default_value = EXAMPLES[0].name, value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|example| example.name)))]
    example: Vec<String>,
    /// Write every example and catalog
    #[arg(long, conflicts_with = "example")]
    all: bool,
    /// List the examples and catalogs
    #[arg(long, conflicts_with_all = ["example", "all"])]
    list: bool,
    /// Write a profile file with starting rules for this git repository, in place of an example
    #[arg(long, value_name = "REPOSITORY", conflicts_with_all = ["example", "all", "list"])]
    source: Option<PathBuf>,
    /// With --source: the mechanisms that you run, by their names in patterns.toml, such as LFR,PBR
    #[arg(long = "use", value_name = "A,B", value_delimiter = ',', requires = "source", conflicts_with_all = ["example", "all", "list"])]
    mechanisms: Vec<String>,
    /// With --source: the code that they replicate or restore, as in .gitignore; may be repeated. Without both flags, the file is a draft
    #[arg(long, value_name = "PATTERN", requires = "source", conflicts_with_all = ["example", "all", "list"])]
    files: Vec<String>,
}

fn print_next_steps(starter: &Starter, options: &StarterOptions) -> Result<()> {
    let guessed = match (options.mechanisms.is_empty(), options.files.is_empty()) {
        (true, true) => {
            "It is a draft, which guesses your mechanisms and the code that they protect: --use and --files state them.\n"
        }
        (true, false) => "It is a draft, which guesses your mechanisms: --use states them.\n",
        (false, true) => "It is a draft, which guesses the code that your mechanisms protect: --files states that.\n",
        (false, false) => "",
    };
    let profile = starter.profile_file.display();
    let notes = starter.notes.iter().map(|note| format!("{note}\n")).join("");
    terminal::print(&format!(
        "Wrote {}\nWrote {profile}, with rules for {}\n{notes}\
         {guessed}It assumes crash faults. Review that, and the rules: a rule is evidence and no proof.\n\n\
         Next: aftra scan {profile}\nThen: aftra report {profile}\n",
        starter.catalog_file.display(),
        starter.languages.join(", "),
    ))
}

impl Init {
    pub fn run(self) -> Result<()> {
        let Some(folder) = self.folder.filter(|_| !self.list) else {
            return terminal::print(
                &EXAMPLES.iter().map(|example| format!("{:<18} {}\n", example.name, example.about)).join(""),
            );
        };
        if let Some(repository) = self.source {
            let options = StarterOptions { mechanisms: self.mechanisms, files: self.files };
            return print_next_steps(&init_from_source_with(folder, repository, &options)?, &options);
        }
        let chosen = EXAMPLES.iter().filter(|example| self.all || self.example.iter().any(|name| name == example.name));
        let files = chosen
            .flat_map(|example| example.files)
            .unique()
            .map(|(path, text)| (folder.join(path), (*text).to_owned()))
            .collect_vec();
        // Examples share catalogs, so a file that is already there and unchanged is no obstacle.
        let missing = files
            .iter()
            .filter(|(path, text)| std::fs::read(path).ok().as_deref() != Some(text.as_bytes()))
            .cloned()
            .collect_vec();
        let written = if missing.is_empty() { &files } else { &missing };
        create(written, false, "init overwrites nothing; choose another folder")?;
        let list = written.iter().map(|(path, _)| format!("Wrote {}\n", path.display())).join("");
        let next = if files[0].0.extension().is_some_and(|extension| extension == "csv") { "import" } else { "report" };
        terminal::print(&format!("{list}\nNext: aftra {next} {}\n", files[0].0.display()))
    }
}
