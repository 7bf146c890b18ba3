//! Reads `[source]` of a profile file.

use std::path::Path;

use globset::Glob;
use itertools::Itertools;

use super::file_set::{FilePattern, FileSet};
use super::rules::{Clause, Ignored, Pattern, Probe, Probes, Rule, Source};
use crate::basics::error::Problem;
use crate::input::level_names::level_of;
use crate::input::text;
use crate::input::toml::document::{Entry, Node, Reader, Value};
use crate::input::toml::levels::written_level;
use crate::input::toml::lookup::find_parameter;
use crate::model::catalog::Catalog;

/// `None` if the file has no such table. `path` is that of the file.
pub fn read(reader: &mut Reader, root: &Node, catalog: &Catalog, path: &Path) -> Option<Source> {
    let table = root.get("source");
    let tags = table.get("tags").text().and_then(|glob| {
        let wrong = |error: globset::Error| {
            Problem::new(format!("this is not a glob: {}", error.kind()), "write one such as \"v*\"")
        };
        reader.keep(&table.get("tags").span, Glob::new(glob).map_err(wrong))
    });
    let mut source = Source {
        repository: text::beside(path, table.get("repository").text()?),
        tags: tags.map(|glob| glob.compile_matcher()),
        rules: Vec::new(),
        file_sets: vec![file_set(reader, table.get("files"))],
        probes: Vec::new(),
        ignored: table.get("ignore").items().iter().filter_map(|item| ignored(reader, item)).collect(),
    };
    let rules = table.get("rules");
    source.rules = rules.entries().iter().filter_map(|entry| rule(reader, catalog, &mut source, entry)).collect();
    if matches!(&rules.value, Value::Table(entries) if entries.is_empty()) {
        reader.report(&rules.span, "there is no rule", "add one, such as DT = { absent = ['time\\.Now\\('] }");
    }
    if source.probes.len() > Probes::BITS as usize {
        let message = format!("the rules pass the limit of {} lists of patterns", Probes::BITS);
        reader.report(&rules.span, message, "keep the rules of the parameters that your mechanisms read");
    }
    Some(source)
}

/// `None` unless the file, which has this name, is a draft.
pub fn draft_warning(root: &Node, name: &str) -> Option<String> {
    root.get("source").get("draft").is_true().then(|| {
        format!(
            "{name} is a draft, so any verdict, forecast or plan rests on guesses. Put your mechanisms in `use` and the code \
             that they protect in `files`, run `aftra scan --force`, and remove `draft = true`."
        )
    })
}

fn file_set(reader: &mut Reader, list: &Node) -> FileSet {
    let pattern = |item: &Node| reader.keep(&item.span, FilePattern::parse(item.text()?));
    let patterns = list.items().iter().filter_map(pattern).collect_vec();
    reader.keep(&list.span, FileSet::new(&patterns)).unwrap_or_default()
}

fn pattern(reader: &mut Reader, node: &Node) -> Option<Pattern> {
    reader.keep(&node.span, Pattern::parse(node.text()?))
}

fn ignored(reader: &mut Reader, item: &Node) -> Option<Ignored> {
    let first_line = if item.text().is_some() { item } else { item.get("from") };
    Some(Ignored {
        from: pattern(reader, first_line)?,
        to: pattern(reader, item.get("to")),
        reads_last: item.get("read_last").is_true(),
    })
}

fn rule(reader: &mut Reader, catalog: &Catalog, source: &mut Source, entry: &Entry) -> Option<Rule> {
    let parameter = reader.keep(&entry.span, find_parameter(catalog, &(0..catalog.parameters.len()), &entry.key))?;
    if matches!(&entry.node.value, Value::List(tables) if tables.is_empty()) {
        reader.report(
            &entry.node.span,
            "this rule is empty",
            "give a table with `level` for each level above the lowest",
        );
    }
    let clauses =
        entry.node.items().iter().filter_map(|table| clause(reader, catalog, source, parameter, table)).collect();
    let unmatched = Problem::new(
        format!("no text file of the repository matches the `files` of the rule for `{}`", entry.key),
        "mend `files`, which are paths from the repository's root; a rule that reads nothing would let every change pass",
    );
    Some(Rule { parameter, clauses, unmatched: unmatched.at(&reader.source, entry.span.clone()) })
}

fn clause(
    reader: &mut Reader,
    catalog: &Catalog,
    source: &mut Source,
    parameter: usize,
    table: &Node,
) -> Option<Clause> {
    let parameter = &catalog.parameters[parameter];
    let mut file_set_position = 0;
    if table.get("files").is_given() {
        file_set_position = source.file_sets.len();
        source.file_sets.push(file_set(reader, table.get("files")));
    }
    let [absent, present] = ["absent", "present"].map(|key| {
        let list = table.get(key);
        if matches!(&list.value, Value::List(items) if items.is_empty()) {
            reader.report(&list.span, format!("`{key}` has no pattern"), "add one, or remove the key");
        }
        let patterns = list.items().iter().filter_map(|item| pattern(reader, item)).collect();
        list.is_given().then(|| {
            source.probes.push(Probe { name: parameter.name.clone(), file_set: file_set_position, patterns });
            source.probes.len() - 1
        })
    });
    if absent.or(present).is_none() && matches!(table.value, Value::Table(_)) {
        reader.require(table, "absent", "give `absent`, `present` or both: lists of regular expressions");
    }
    if parameter.levels > 2 {
        let fix = format!(
            "`{}` has {} levels, so write a list of tables, each with the `level` that it shows",
            parameter.name, parameter.levels
        );
        reader.require(table, "level", &fix);
    }
    let node = table.get("level");
    let level =
        if node.is_given() { reader.keep(&node.span, level_of(parameter, &written_level(node, 1)))? } else { 1 };
    let line = 1 + reader.source.text[..table.span.start].matches('\n').count();
    Some(Clause { level, absent, present, place: format!("{}:{line}", reader.source.name) })
}
