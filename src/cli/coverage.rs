//! Commands for "what share of cases do we cover?".

use std::io::Write;

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::arguments::Weights;
use super::arguments::{Filter, Selection};
use super::output::{Format, Output};
use super::terminal;
use crate::api::options::{ProfilesOptions, SensitivityOptions};
use crate::api::results::ListedProfile;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::catalog::Catalog;
use crate::report::cell::Cell;
use crate::report::formats::{csv, markdown};
use crate::report::sections::coverage::{self, LIST_COLUMNS, listed_row};
use crate::report::sections::sensitivity::sensitivity as sensitivity_section;

/// The share of the profiles that some mechanism covers
#[derive(Args)]
#[command(after_help = "Example:\n  aftra ratio ftm-catalog/strict.toml --only LFR,PBR --where DT")]
pub struct Ratio {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    #[command(flatten)]
    output: Output,
}

impl Ratio {
    pub fn run(self) -> Result<()> {
        let (study, filter) = (self.selection.open()?, self.filter.formula.as_deref());
        let result = filter.map_or_else(|| study.ratio(), |formula| study.ratio_where(formula))?;
        self.output.of_one(&self.selection.file).emit("ratio", &result, &[coverage::ratio(&result, filter)])
    }
}

/// Every profile with its coherent mechanisms, as a grid or as rows
#[derive(Args)]
#[command(after_help = "Example:\n  aftra profiles ftm-catalog/strict.toml --uncovered --where DT")]
pub struct Profiles {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    /// Only the profiles that no mechanism covers
    #[arg(long)]
    uncovered: bool,
    #[command(flatten)]
    output: Output,
}

fn write_rows(
    out: &mut dyn Write,
    format: Format,
    catalog: &Catalog,
    profiles: impl Iterator<Item = ListedProfile>,
) -> std::io::Result<()> {
    let header = LIST_COLUMNS.map(str::to_owned);
    match format {
        Format::Json => write!(out, "{{\"profiles\": [")?,
        Format::Csv => write!(out, "{}", csv::line(header))?,
        Format::Markdown => writeln!(out, "{}|---|---|", markdown::line(header))?,
        _ => {}
    }
    for (index, profile) in profiles.enumerate() {
        let row = listed_row(catalog, &profile);
        match format {
            Format::Json => write!(out, "{}\n{}", if index > 0 { "," } else { "" }, json!(profile))?,
            Format::Csv => write!(out, "{}", csv::row(&row))?,
            Format::Markdown => write!(out, "{}", markdown::line(row.iter().map(Cell::shown)))?,
            _ => writeln!(out, "{}", row.iter().map(Cell::shown).join(": "))?,
        }
    }
    if format == Format::Json { writeln!(out, "\n]}}") } else { Ok(()) }
}

impl Profiles {
    pub fn run(self) -> Result<()> {
        let study = self.selection.open()?;
        let application = study.application();
        let mut profiles =
            study.profiles(&ProfilesOptions { filter: self.filter.formula, uncovered: self.uncovered })?;
        let first = profiles.by_ref().take(limits::LISTED_PROFILES + 1).collect_vec();
        if first.len() <= limits::LISTED_PROFILES {
            return self.output.of_one(&self.selection.file).emit(
                "profiles",
                &json!({ "profiles": first }),
                &[coverage::profiles(application, &first)],
            );
        }
        let format = self.output.printing.format();
        if self.output.out.is_some() || format == Format::Latex {
            let message = format!("more than {} profiles are too many for --out or LaTeX", limits::LISTED_PROFILES);
            return Err(Error::out_of_reach(message, "narrow them with --where, or stream them with --format csv"));
        }
        terminal::stream(|out| write_rows(out, format, &application.catalog, first.into_iter().chain(profiles)))
    }
}

/// Why each mechanism fits one profile, or does not
#[derive(Args)]
#[command(after_help = "Example:\n  aftra explain ftm-catalog/strict.toml \"SA, FS, C, V\"")]
pub struct Explain {
    #[command(flatten)]
    selection: Selection,
    /// Levels such as "DT, DET=2, C"; parameters left out are 0
    profile: String,
    #[command(flatten)]
    output: Output,
}

impl Explain {
    pub fn run(self) -> Result<()> {
        let study = self.selection.open()?;
        let result = study.explain(&self.profile)?;
        self.output.of_one(&self.selection.file).emit(
            "explain",
            &result,
            &[coverage::explanation(study.application(), &result)],
        )
    }
}

/// Which parameters, mechanisms and change probabilities matter most
#[derive(Args)]
#[command(after_help = "Example:\n  aftra sensitivity ftm-catalog/extended.toml --subsets --where DT")]
pub struct Sensitivity {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    /// Also give the ratio of every subset of the mechanisms
    #[arg(long)]
    subsets: bool,
    #[command(flatten)]
    weights: Weights,

    #[command(flatten)]
    output: Output,
}

impl Sensitivity {
    pub fn run(self) -> Result<()> {
        let study = self.selection.open()?;
        let options = SensitivityOptions {
            filter: self.filter.formula,
            subsets: self.subsets,
            weights: self.weights.weights.unwrap_or_default(),
        };
        let result = study.sensitivity(&options)?;
        let section = sensitivity_section(study.application(), &result, options.filter.as_deref());
        self.output.of_one(&self.selection.file).emit("sensitivity", &result, &[section])
    }
}
