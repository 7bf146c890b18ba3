//! Other tools' models, as aftra's files.

use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use crate::basics::error::Result;
use crate::basics::named::Named;
use crate::export::toml_files;
use crate::input::mechanisms::MechanismTable;
use crate::input::{self, thesis_tool};
use crate::model::units::{counted, listed};
use crate::report::formats::json;

/// A model that was converted, and not yet written anywhere.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Import {
    /// The text of each file by its name, `catalog.toml` first.
    pub files: Named<String>,
    /// The number of mechanisms in the catalog.
    pub mechanisms: usize,
    /// The names of the mechanisms in use, if the table has a status for each.
    pub in_use: Option<Vec<String>>,
    /// How the source was read, in sentences.
    pub reading: Vec<String>,
    /// What deserves a second look, in sentences.
    pub notes: Vec<String>,
}

impl Import {
    /// What the command prints of the files that it wrote. `rule` says how the thesis tool's levels were read.
    pub(crate) fn summary(&self, paths: &[String], rule: Option<&str>, as_json: bool) -> String {
        if as_json {
            let mut summary = json!({ "rule": rule, "files": paths, "notes": self.notes });
            if let Some(in_use) = &self.in_use {
                summary["use"] = json!(in_use);
            }
            return json::document(&summary);
        }
        let written = paths.iter().map(|path| format!("Wrote {path}\n")).join("");
        format!("Imported {}. {}\n{written}", counted(self.mechanisms, "mechanism"), self.reading.join("\n"))
    }

    /// Converts a CSV file or a workbook with a row for each mechanism, from the given sheet if several hold one.
    ///
    /// # Errors
    /// Reports every problem in the table, each with its row, its column and its fix.
    pub fn mechanisms(path: impl AsRef<Path>, sheet: Option<&str>) -> Result<Self> {
        let MechanismTable { catalog, stacks, in_use, notes } = input::mechanisms::load(path.as_ref(), sheet)?;
        let names = |range: std::ops::Range<usize>| {
            catalog.parameters[range].iter().map(|parameter| &parameter.name).join(", ")
        };
        let characteristics =
            Some(names(catalog.characteristics())).filter(|names| !names.is_empty()).unwrap_or("none".to_owned());
        let mut reading = vec![format!("Characteristics: {characteristics}. Faults: {}.", names(catalog.faults()))];
        let names_at =
            |places: &[usize]| places.iter().map(|place| catalog.mechanisms[*place].name.clone()).collect_vec();
        reading.extend(
            stacks.iter().map(|members| format!("Side by side, as a stack: {}.", listed(&names_at(members), "and"))),
        );
        let mut comment =
            "Imported by `aftra import`. Describe each parameter: the findings use your words.".to_owned();
        if let Some(in_use) = &in_use {
            let advice = format!(
                "In use by their status: {} of {}. A profile file counts them all unless it has this line:\nuse = {}",
                in_use.len(),
                catalog.mechanisms.len(),
                toml_files::names(&catalog, in_use)
            );
            comment += &format!("\n{advice}");
            reading.push(advice);
        }
        let mut text = toml_files::catalog(&catalog, &comment);
        text.extend(stacks.iter().map(|members| toml_files::stack(&catalog, members)));
        input::application_from_text(&text, None, None)
            .map_err(|error| error.during("the table gives no valid catalog"))?;
        Ok(Self {
            files: Named(vec![("catalog.toml".to_owned(), text)]),
            mechanisms: catalog.mechanisms.len(),
            in_use: in_use.as_deref().map(names_at),
            reading,
            notes,
        })
    }

    /// Converts a folder with `vmin.txt`, `vmax.txt`, `ftms.txt` and perhaps `comps.txt`. The first
    /// `characteristics` columns are characteristics, read as minimum levels, or as maximum ones if `at_most`.
    ///
    /// # Errors
    /// Reports every problem in the files, each with its line and fix.
    pub fn thesis_tool(folder: impl AsRef<Path>, characteristics: usize, at_most: bool) -> Result<Self> {
        let imported = thesis_tool::load(folder.as_ref(), characteristics, at_most)?;
        let rule = if at_most {
            "Characteristics were read as maximum levels, as annex 2 of the thesis compares them (--at-most)."
        } else {
            "Characteristics were read as minimum levels, as in section 2.5.2 of the thesis; --at-most reads them as annex 2 does."
        };
        let mut reading = vec![rule.to_owned()];
        if !imported.pinned.is_empty() {
            let pinned = imported.pinned.iter().map(|(name, value)| format!("{name} = {value}")).join(", ");
            reading.push(format!("Pinned, and folded into the formulas: {pinned}."));
        }
        let catalog = &imported.catalog;
        let comment = format!("Imported by `aftra import`. Levels are shifted to start at 0.\n{}", reading.join("\n"));
        let mut files = vec![("catalog.toml".to_owned(), toml_files::catalog(catalog, &comment))];
        for (initial, number) in imported.components.iter().zip(1..) {
            let comment = "Imported by `aftra import`. The tool changes one parameter at each event and has no time, so set the interval.";
            let start = toml_files::profile(catalog, comment, &format!("Component {number}"), "catalog.toml", initial);
            let changes = "\n[changes]\nmodel = \"single\"\ninterval = \"744 h\"\n";
            files.push((format!("component-{number}.toml"), start + changes));
        }
        Ok(Self {
            files: Named(files),
            mechanisms: catalog.mechanisms.len(),
            in_use: None,
            reading,
            notes: imported.warnings,
        })
    }
}
