//! Puts a new fit into a profile file, and leaves the rest of it, comments included, as it is.

use toml_edit::{Decor, DocumentMut, InlineTable, Item, TableLike, Value};

use super::fitted_file::{self, FitOptions, HEADING, SCENARIO, StartingRelease};
use crate::error::{Error, Result};
use crate::model::application::{Application, ChangeModel};
use crate::resilience::change::fit::{Fit, FittedParameter};

/// Sets a value, keeping the comments around the old one.
fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    match table.get_mut(key) {
        Some(old) => {
            *value.decor_mut() = old.as_value().map(|own| own.decor().clone()).unwrap_or_default();
            *old = Item::Value(value);
        }
        None => drop(table.insert(key, Item::Value(value))),
    }
}

/// The table under a key, which is added if it is absent.
fn table<'a>(parent: &'a mut dyn TableLike, key: &str, new: Item) -> Result<&'a mut dyn TableLike> {
    if !parent.contains_key(key) {
        parent.insert(key, new);
    }
    parent
        .get_mut(key)
        .and_then(Item::as_table_like_mut)
        .ok_or_else(|| Error::input(format!("`{key}` is not a table"), "mend the profile file"))
}

/// Replaces the lines of evidence above an entry, and keeps the user's.
fn set_evidence(decor: &mut Decor, evidence: &str) {
    let before = decor.prefix().and_then(|raw| raw.as_str()).unwrap_or_default();
    let kept: String = before
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n') && !fitted_file::is_evidence(line.trim()))
        .collect();
    decor.set_prefix(kept + evidence);
}

struct Refit<'a> {
    /// What the file said before.
    application: &'a Application,
    fit: &'a Fit,
    /// The file as a first fit would write it.
    fresh: DocumentMut,
    notes: Vec<String>,
}

impl Refit<'_> {
    /// A parameter that the log has no column for keeps its level.
    fn initial(&mut self, table: &mut dyn TableLike) {
        let (catalog, history) = (&self.application.catalog, &self.fit.history);
        let latest = &history.releases[history.releases.len() - 1].profile;
        let level = |index: usize| if history.logged[index] { latest[index] } else { self.application.initial[index] };
        let profile: Vec<u8> = (0..latest.len()).map(level).collect();
        set(table, "profile", catalog.describe_profile(&profile).into());
        let first_choice = self.application.configuration_name(self.application.first_choice(&profile));
        let holds = |name: &str| {
            name == first_choice
                || catalog.mechanism(name).is_some_and(|index| catalog.mechanisms[index].is_coherent(&profile))
        };
        if let Some(name) = table.get("mechanism").and_then(Item::as_str).filter(|name| !holds(name)) {
            self.notes.push(format!(
                "{name} is not coherent with the latest release, so `mechanism` under [initial] is now {first_choice}."
            ));
            set(table, "mechanism", first_choice.into());
        }
    }

    fn parameters(&mut self, changes: &mut dyn TableLike) -> Result<()> {
        let matrices = match self.application.changes.as_ref().map(|changes| &changes.model) {
            Some(ChangeModel::Independent(matrices)) => &matrices[..],
            None => &[],
            Some(_) => {
                self.notes
                    .push("The file's `model` takes no probabilities, so only the interval was fitted.".to_owned());
                return Ok(());
            }
        };
        let has_lines = changes.get("parameters").is_none_or(|own| own.as_table().is_some_and(|own| !own.is_dotted()));
        let grouped = changes.get("groups").is_some();
        let entries = table(changes, "parameters", toml_edit::table())?;
        for (index, parameter) in
            self.fit.parameters.iter().enumerate().filter(|(index, _)| self.fit.history.logged[*index])
        {
            let (group, is_listed) = (self.application.locate(index).0, entries.contains_key(&parameter.name));
            if grouped && !is_listed && self.application.groups[group].parameters.len() > 1 {
                self.notes
                    .push(format!("{} moves in one of the file's groups, which is kept as it is.", parameter.name));
                continue;
            }
            let rows = parameter.rows(matrices.get(group).filter(|_| is_listed));
            Self::entry(entries, parameter, &rows, has_lines)?;
        }
        Ok(())
    }

    /// Comments can only stand where entries have lines of their own.
    fn entry(
        entries: &mut dyn TableLike,
        parameter: &FittedParameter,
        rows: &[Vec<f64>],
        has_lines: bool,
    ) -> Result<()> {
        let (entry, fitted) = (
            table(entries, &parameter.name, toml_edit::value(InlineTable::new()))?,
            fitted_file::entry(rows, Some(parameter.counts())),
        );
        if rows.len() == 2 {
            entry.remove("matrix");
        }
        for (key, value) in fitted {
            set(entry, key, value.parse().map_err(unparsed)?);
        }
        match entries.get_key_value_mut(&parameter.name) {
            Some((_, Item::Table(own))) if !own.is_dotted() => {
                set_evidence(own.decor_mut(), &fitted_file::evidence(parameter))
            }
            Some((mut key, Item::Value(Value::InlineTable(own)))) if has_lines => {
                if !own.to_string().contains('\n') {
                    own.fmt();
                }
                set_evidence(key.leaf_decor_mut(), &fitted_file::evidence(parameter));
            }
            _ => {}
        }
        Ok(())
    }

    /// Only a scenario that an earlier fit wrote is replaced. Each event keeps its comments.
    fn scenario(&self, scenarios: &mut Item) {
        let own = scenarios
            .as_array_of_tables_mut()
            .and_then(|all| all.iter_mut().find(|own| own.get("name").and_then(Item::as_str) == Some(SCENARIO)));
        let Some(own) = own else { return };
        set(own, "from", self.fit.catalog.describe_profile(&self.fit.history.releases[0].profile).into());
        let Some(mut events) = self.fresh.get("scenarios").and_then(|all| all[0]["events"].as_array()).cloned() else {
            return;
        };
        if let Some(before) = own.get("events").and_then(Item::as_array) {
            // A comment at the end of a line is stored in front of the next item.
            let gaps: Vec<_> =
                before.iter().map(|event| event.decor().prefix()).chain([Some(before.trailing())]).collect();
            for (position, gap) in gaps.into_iter().enumerate() {
                let Some(gap) = gap.and_then(|raw| raw.as_str()).filter(|gap| gap.contains('#')) else { continue };
                match events.get_mut(position) {
                    Some(event) => event.decor_mut().set_prefix(format!("{}\n  ", gap.trim_end())),
                    None => events.set_trailing(format!(
                        "{}{}\n",
                        events.trailing().as_str().unwrap_or_default().trim_end(),
                        gap.trim_end()
                    )),
                }
            }
        }
        set(own, "events", events.into());
    }
}

fn unparsed(cause: toml_edit::TomlError) -> Error {
    Error::input(format!("cannot edit the profile file: {}", cause.message()), "fit to a new file with --out")
}

/// The text with the new fit, and notes on what was kept or had to change. `application` is what the text describes.
pub fn refitted(
    text: &str,
    application: &Application,
    fit: &Fit,
    horizon_h: Option<f64>,
) -> Result<(String, Vec<String>)> {
    let fresh = fitted_file::fitted(fit, "", &FitOptions { start: StartingRelease::Latest, horizon_h, name: None });
    let renewed = |line: &str| {
        let is_alike =
            |(start, _): &(&&str, &str)| line.strip_prefix("# ").is_some_and(|rest| rest.starts_with(**start));
        HEADING.iter().zip(fresh.split_inclusive('\n')).find(is_alike).map_or(line, |(_, new)| new).to_owned()
    };
    let mut document: DocumentMut =
        text.split_inclusive('\n').map(renewed).collect::<String>().parse().map_err(unparsed)?;
    let mut refit = Refit { application, fit, fresh: fresh.parse().map_err(unparsed)?, notes: Vec::new() };
    refit.initial(table(document.as_table_mut(), "initial", toml_edit::table())?);
    let changes = table(document.as_table_mut(), "changes", toml_edit::table())?;
    for key in ["interval", "horizon"] {
        if let Some(value) = refit.fresh["changes"].get(key).and_then(Item::as_value) {
            set(changes, key, value.clone());
        }
    }
    refit.parameters(changes)?;
    if let Some(scenarios) = document.get_mut("scenarios") {
        refit.scenario(scenarios);
    }
    Ok((document.to_string(), refit.notes))
}
