//! Other tools' models, as aftra's files.

use std::path::Path;

use itertools::Itertools;

use crate::error::Result;
use crate::export::toml_files;
use crate::input::{self, thesis_tool};
use crate::named::Named;

/// A model that was converted, and not yet written anywhere.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Import {
    /// The text of each file by its name, `catalog.toml` first.
    pub files: Named<String>,
    /// The number of mechanisms in the catalog.
    pub mechanisms: usize,
    /// How the source was read, in sentences.
    pub reading: Vec<String>,
    /// What deserves a second look, in sentences.
    pub notes: Vec<String>,
}

impl Import {
    /// Converts a CSV file or a workbook with a row for each mechanism, from the given sheet if several hold one.
    ///
    /// # Errors
    /// Reports every problem in the table, each with its row, its column and its fix.
    pub fn mechanisms(path: impl AsRef<Path>, sheet: Option<&str>) -> Result<Self> {
        let (catalog, notes) = input::mechanisms::load(path.as_ref(), sheet)?;
        let names = |range: std::ops::Range<usize>| catalog.parameters[range].iter().map(|own| &own.name).join(", ");
        let characteristics =
            Some(names(catalog.characteristics())).filter(|names| !names.is_empty()).unwrap_or("none".to_owned());
        let reading = vec![format!("Characteristics: {characteristics}. Faults: {}.", names(catalog.faults()))];
        let text = toml_files::catalog(
            &catalog,
            "Imported by `aftra import`. Describe each parameter: the findings use your words.",
        );
        input::application_from_text(&text, None).map_err(|error| error.during("the table gives no valid catalog"))?;
        Ok(Self {
            files: Named(vec![("catalog.toml".to_owned(), text)]),
            mechanisms: catalog.mechanisms.len(),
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
        let rule = match at_most {
            true => "Characteristics were read as maximum levels, as annex 2 of the thesis compares them (--at-most).",
            false => {
                "Characteristics were read as minimum levels, as in section 2.5.2 of the thesis; --at-most reads them as annex 2 does."
            }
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
        Ok(Self { files: Named(files), mechanisms: catalog.mechanisms.len(), reading, notes: imported.warnings })
    }
}
