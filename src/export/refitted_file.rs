//! Puts a new fit into a profile file, and leaves the rest of it, comments included, as it is.

use toml_edit::{Array, Decor, DocumentMut, InlineTable, Item, TableLike, Value};

use super::event_comments;
use super::fitted_file::{self, FitOptions, HEADING, SCENARIO, StartingRelease};
use crate::basics::error::{Error, Result};
use crate::model::application::Application;
use crate::model::changes::{ChangeModel, Changes};
use crate::model::units::significant;
use crate::resilience::change::fit::{Fit, FittedParameter};

/// Puts a value in place of another, keeping the comments around it and, in a list of the same length, within it.
fn replace(old: &mut Value, mut new: Value) {
    match (old, &mut new) {
        (Value::Array(items), Value::Array(new_items))
            if items.len() == new_items.len() && !items.iter().any(Value::is_inline_table) =>
        {
            for (item, new_item) in items.iter_mut().zip(new_items.iter()) {
                replace(item, new_item.clone());
            }
        }
        (old, _) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
    }
}

fn set(table: &mut dyn TableLike, key: &str, value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => replace(old, value),
        None => drop(table.insert(key, Item::Value(value))),
    }
}

/// A value without its comments, in one spelling; `None` for a table.
fn spelt(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(format!("\"{}\"", text.value())),
        Value::Integer(number) => Some(number.value().to_string()),
        Value::Float(number) => Some(significant(*number.value(), 6)),
        Value::Array(items) => Some(format!("[{}]", items.iter().map(spelt).collect::<Option<Vec<_>>>()?.join(", "))),
        _ => None,
    }
}

/// Each value of a table that the fit changed, as "changes.interval, from … to …". Counts are the fit's own.
fn replaced(path: &str, before: &dyn TableLike, after: &dyn TableLike) -> Vec<String> {
    let of_key = |(key, old): (&str, &Item)| {
        let new = after.get(key).filter(|_| key != "counts")?;
        if let Some((old, new)) = old.as_table_like().zip(new.as_table_like()) {
            return Some(replaced(&format!("{path}{key}."), old, new));
        }
        let [old, new] = [old, new].map(|item| item.as_value().and_then(spelt));
        old.zip(new)
            .filter(|(old, new)| old != new)
            .map(|(old, new)| vec![format!("{path}{key} was {old} and is now {new}")])
    };
    before.iter().filter_map(of_key).flatten().collect()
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
        let catalog = &self.application.catalog;
        let history = &self.fit.history;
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
        let matrices = match &self.application.changes {
            Some(changes @ Changes { model: ChangeModel::Independent(_), .. }) => changes.moves_per_release(),
            None => Vec::new(),
            Some(_) => {
                self.notes
                    .push("The file's `model` takes no probabilities, so only the interval was fitted.".to_owned());
                return Ok(());
            }
        };
        let has_lines = changes
            .get("parameters")
            .is_none_or(|parameters| parameters.as_table().is_some_and(|table| !table.is_dotted()));
        let grouped = changes.get("groups").is_some();
        let entries = table(changes, "parameters", toml_edit::table())?;
        for (index, parameter) in
            self.fit.parameters.iter().enumerate().filter(|(index, _)| self.fit.history.logged[*index])
        {
            let (group, _) = self.application.locate(index);
            let is_listed = entries.contains_key(&parameter.name);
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
        let entry = table(entries, &parameter.name, toml_edit::value(InlineTable::new()))?;
        let mut fitted = fitted_file::entry(rows, Some(parameter.counts()));
        // The entry keeps its form, and so its comments.
        if entry.contains_key("matrix") {
            fitted.retain(|(key, _)| *key == "counts");
            fitted.push(("matrix", format!("{rows:?}")));
        }
        for (key, value) in fitted {
            set(entry, key, value.parse().map_err(unparsed)?);
        }
        match entries.get_key_value_mut(&parameter.name) {
            Some((_, Item::Table(table))) if !table.is_dotted() => {
                set_evidence(table.decor_mut(), &fitted_file::evidence(parameter))
            }
            Some((mut key, Item::Value(Value::InlineTable(inline)))) if has_lines => {
                if !inline.to_string().contains('\n') {
                    inline.fmt();
                }
                set_evidence(key.leaf_decor_mut(), &fitted_file::evidence(parameter));
            }
            _ => {}
        }
        Ok(())
    }

    /// Only a scenario that an earlier fit wrote is replaced, however long the log has grown. Each event keeps its comments.
    fn scenario(&self, scenarios: &mut Item) -> Result<()> {
        let is_fitted = |table: &dyn TableLike| table.get("name").and_then(Item::as_str) == Some(SCENARIO);
        let fitted: Option<&mut dyn TableLike> = match scenarios {
            Item::ArrayOfTables(tables) => tables.iter_mut().find(|table| is_fitted(*table)).map(|table| table as _),
            Item::Value(Value::Array(items)) => {
                let mut tables = items.iter_mut().filter_map(Value::as_inline_table_mut);
                tables.find(|table| is_fitted(*table)).map(|table| table as _)
            }
            _ => None,
        };
        let Some(scenario) = fitted else { return Ok(()) };
        set(scenario, "from", self.fit.catalog.describe_profile(&self.fit.history.releases[0].profile).into());
        let mut events: Array = match fitted_file::events(self.fit).parse().map_err(unparsed)? {
            Value::Array(events) => events,
            _ => Array::new(),
        };
        if let Some(before) = scenario.get("events") {
            event_comments::carry_over(before, &mut events);
        }
        set(scenario, "events", events.into());
        Ok(())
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
    let before = document.clone();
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
        refit.scenario(scenarios)?;
    }
    let replaced = replaced("", before.as_table(), document.as_table());
    refit.notes.extend(
        (!replaced.is_empty()).then(|| format!("These values of the file were replaced: {}.", replaced.join("; "))),
    );
    Ok((document.to_string(), refit.notes))
}
