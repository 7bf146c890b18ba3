//! Every key that the format allows in a model's files, by its dotted path, whether or not they write it.

use std::sync::Arc;

use itertools::Itertools;

use super::changes::is_left_to_log;
use super::document::{ABSENT, Node, Shape, TomlFile, Value};
use super::keys;
use super::levels::stated_level_count;
use crate::basics::error::Problem;
use crate::basics::ordering::Ordered;
use crate::input::quantity::Kind;
use crate::model::risk::{DETECTABILITIES, Effect};
use crate::model::sweep::Unit;

/// The keys that an error about a wrong one offers.
const OFFERED_KEYS: usize = 4;
/// These are about the file or about what is shown, and no part of the model.
const NOT_OF_THE_MODEL: [&str; 7] = ["format", "description", "designs", "sweeps", "uncertainty", "figures", "counts"];
/// The keys whose value is levels of parameters.
const LEVEL_LISTS: [&str; 4] = ["profile", "from", "set", "hold"];

/// One step down a file's tree.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Key(Arc<str>),
    /// A position in a list of this length.
    Item {
        position: usize,
        length: usize,
    },
    /// From a text to the table in which this key has that text, as from `log = "a.csv"` to `log.file`.
    Expand(&'static str),
}

/// A key of a file, and the way down to it.
#[derive(Clone)]
pub struct Place {
    pub key: String,
    pub file: usize,
    pub shape: &'static Shape,
    /// The kinds of number that it takes, that of the written one first.
    pub kinds: Vec<Kind>,
    pub is_written: bool,
    pub path: Vec<Step>,
}

impl Place {
    /// The kind of a number in this unit: a move may be set to a probability or to a rate.
    pub fn kind_in(&self, unit: Unit) -> Option<Kind> {
        self.kinds.iter().map(|kind| kind.in_unit(unit)).find(|kind| kind.unit() == unit)
    }

    /// Whether it takes one value, and not only a table of other keys.
    fn is_leaf(&self) -> bool {
        let is_table =
            |shape: &Shape| matches!(shape, Shape::Map(_) | Shape::Record(_) | Shape::List(Shape::Record(_)));
        !self.shape.alternatives().iter().all(is_table)
    }
}

/// The shape of one of a model's files: a profile file and its catalog, a catalog alone, or a system file.
pub fn shape_of_file(roots: &[&Node], file: usize) -> &'static Shape {
    match roots.len() {
        2 if file == 0 => &keys::PROFILE,
        _ if roots[file].get("faults").is_given() => &keys::CATALOG,
        _ => &keys::SYSTEM,
    }
}

/// A key one step below another.
struct Child<'a> {
    name: String,
    steps: Vec<Step>,
    shape: &'static Shape,
    node: &'a Node,
}

/// Goes down the files and their shapes together.
struct Walk<'a> {
    roots: Vec<&'a Node>,
    /// Only the way to this key is taken.
    wanted: Option<&'a str>,
    found: Vec<Place>,
}

impl<'a> Walk<'a> {
    fn places(roots: Vec<&'a Node>, wanted: Option<&'a str>) -> Vec<Place> {
        let mut walk = Self { roots, wanted, found: Vec::new() };
        for file in 0..walk.roots.len() {
            walk.descend(file, shape_of_file(&walk.roots, file), walk.roots[file], "", &[]);
        }
        walk.found
    }

    fn descend(&mut self, file: usize, shape: &'static Shape, node: &'a Node, key: &str, path: &[Step]) {
        for child in self.children(shape, node, key) {
            let key = if key.is_empty() { child.name } else { format!("{key}.{}", child.name) };
            let leads_there =
                |wanted: &str| wanted.strip_prefix(&key).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
            if !self.wanted.is_none_or(leads_there) {
                continue;
            }
            let path = [path, &child.steps].concat();
            let written = if let Value::Number(_, kind) = child.node.value { Some(kind) } else { None };
            let allowed = child.shape.alternatives().iter().filter_map(|shape| match shape {
                Shape::Number(kind) => Some(*kind),
                _ => None,
            });
            self.found.push(Place {
                key: key.clone(),
                file,
                shape: child.shape,
                kinds: written.into_iter().chain(allowed).collect(),
                is_written: child.node.is_given(),
                path: path.clone(),
            });
            self.descend(file, child.shape, child.node, &key, &path);
        }
    }

    /// What the file writes below a key, in its order, then what it could write there.
    fn children(&self, shape: &'static Shape, node: &'a Node, key: &str) -> Vec<Child<'a>> {
        let keyed = |name: &str, shape: &'static Shape| Child {
            name: name.to_owned(),
            steps: vec![Step::Key(name.into())],
            shape,
            node: node.get(name),
        };
        let written = || node.entries().iter().map(|entry| &*entry.key);
        let is_levels = LEVEL_LISTS.contains(&last_name(key));
        let mut children = Vec::new();
        for shape in shape.alternatives() {
            match (shape, &node.value) {
                (Shape::Record(fields), Value::Table(_) | Value::Absent | Value::Text(_)) => {
                    let names = written().chain(fields.iter().map(|field| field.key)).unique();
                    let names =
                        names.filter(|name| !NOT_OF_THE_MODEL.contains(name) && self.can_state(key, node, name));
                    let allowed = names.filter_map(|name| fields.iter().find(|field| field.key == name));
                    children.extend(allowed.map(|field| keyed(field.key, &field.shape)));
                    for child in children.iter_mut().filter(|_| node.text().is_some()) {
                        child.steps.insert(0, Step::Expand(fields[0].key));
                    }
                }
                (Shape::Map(item), value) if matches!(value, Value::Table(_) | Value::Absent) || is_levels => {
                    children.extend(written().chain(self.names_under(key)).unique().map(|name| keyed(name, item)));
                }
                (Shape::List(item), Value::List(items)) => {
                    // Names in a list are changed as a whole.
                    let items_with_keys = items.iter().enumerate().filter(|(_, node)| node.text().is_none());
                    children.extend(items_with_keys.map(|(position, node)| Child {
                        name: node.get("name").string().unwrap_or(position.to_string()),
                        steps: vec![Step::Item { position, length: items.len() }],
                        shape: item,
                        node,
                    }));
                }
                (Shape::List(Shape::List(entry)), Value::Absent) => children.extend(self.unwritten_moves(key, entry)),
                _ => {}
            }
        }
        children
    }

    fn catalog(&self) -> &'a Node {
        self.roots[self.roots.len() - 1]
    }

    /// The number of levels of the parameter whose moves are under this key.
    fn levels_moving_under(&self, key: &str) -> Option<usize> {
        let name = key.strip_prefix("changes.parameters.")?;
        let parameter = ["characteristics", "faults"].map(|kind| self.catalog().get(kind).get(name));
        let parameter = parameter.into_iter().find(|node| node.is_given())?;
        Some(stated_level_count(parameter).unwrap_or(parameter.get("amounts").items().len()).max(2))
    }

    /// A parameter moves by `gain` and `lose` or by `matrix`, and not by both.
    fn can_state(&self, key: &str, table: &Node, field: &str) -> bool {
        let takes_matrix = |levels: usize| levels > 2 || table.get("matrix").is_given();
        self.levels_moving_under(key).is_none_or(|levels| takes_matrix(levels) == (field == "matrix"))
    }

    /// The entries off the diagonal of a parameter's matrix that the file does not write.
    fn unwritten_moves(&self, key: &str, shape: &'static Shape) -> Vec<Child<'a>> {
        let levels = key.strip_suffix(".matrix").and_then(|key| self.levels_moving_under(key)).unwrap_or(0);
        let moves = (0..levels).cartesian_product(0..levels).filter(|(from, to)| from != to);
        let child = |(from, to): (usize, usize)| Child {
            name: format!("{from}.{to}"),
            steps: [from, to].map(|position| Step::Item { position, length: levels }).into(),
            shape,
            node: &ABSENT,
        };
        moves.map(child).collect()
    }

    /// The names that can stand under a key whose table is keyed by the user's names.
    fn names_under(&self, key: &str) -> Vec<&'a str> {
        let names_in = |table: &'a Node| table.entries().iter().map(|entry| &*entry.key);
        let characteristics = names_in(self.catalog().get("characteristics"));
        let faults = names_in(self.catalog().get("faults"));
        let mechanisms = self.catalog().get("mechanisms").items().iter().filter_map(|table| table.get("name").text());
        let configurations = mechanisms.chain(["trivial", "none"]);
        match (key, last_name(key)) {
            ("changes.parameters", _) => {
                let grouped = stated_groups(self.roots[0]).map(|(_, name)| name).collect_vec();
                characteristics.chain(faults).filter(|name| !grouped.contains(name)).collect()
            }
            ("switch_time", _) => ["default", "negligible"].into_iter().chain(configurations).collect(),
            ("switch_time.default" | "switch_time.negligible", _) => Vec::new(),
            (_, from) if key.starts_with("switch_time.") => configurations.filter(|to| *to != from).collect(),
            ("scales.effect", _) => Effect::NAMES.into(),
            ("scales.detectability", _) => DETECTABILITIES.into(),
            (_, "rates" | "coverage" | "replicas" | "tolerates") => faults.collect(),
            (_, "requires") => characteristics.collect(),
            (_, "needs") => {
                let is_resource =
                    |name: &&str| self.catalog().get("characteristics").get(name).get("amounts").is_given();
                characteristics.filter(is_resource).collect()
            }
            (_, "propagates" | "hits") => names_in(self.roots[0].get("components")).collect(),
            (_, name) if LEVEL_LISTS.contains(&name) => characteristics.chain(faults).collect(),
            _ => Vec::new(),
        }
    }
}

fn last_name(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

/// Each member of a group whose matrix the profile file states, after the position of its group.
fn stated_groups(profile: &Node) -> impl Iterator<Item = (usize, &str)> {
    let groups = profile.get("changes").get("groups").items().iter().enumerate();
    groups.filter(|(_, group)| !is_left_to_log(group)).flat_map(|(position, group)| {
        group.get("parameters").items().iter().filter_map(Node::text).map(move |name| (position, name))
    })
}

fn roots(files: &[impl AsRef<TomlFile>]) -> Vec<&Node> {
    files.iter().map(|file| &file.as_ref().root).collect()
}

/// Every key that takes a value. Where both files have a key, it is that of the first.
pub fn all(files: &[impl AsRef<TomlFile>]) -> Vec<Place> {
    Walk::places(roots(files), None).into_iter().filter(Place::is_leaf).unique_by(|place| place.key.clone()).collect()
}

/// The place of a key, which may be written with quotes, [indices], `catalog.` in front, or a matrix's levels by name.
pub fn look_up(files: &[impl AsRef<TomlFile>], written: &str) -> Option<Place> {
    let key = normalised(written);
    let place_of =
        |spelling: &str| Walk::places(roots(files), Some(spelling)).into_iter().find(|place| place.key == spelling);
    let as_spelt = [written.trim(), &key, key.trim_start_matches("catalog.")].into_iter().find_map(place_of);
    as_spelt.or_else(|| place_of(&with_numbered_levels(&files.last()?.as_ref().root, &key)?))
}

/// `changes.parameters.STATE.matrix.2.0` for `changes.parameters.STATE.matrix.full.none`.
fn with_numbered_levels(catalog: &Node, key: &str) -> Option<String> {
    let mut parameters = ["characteristics", "faults"].into_iter().flat_map(|kind| catalog.get(kind).entries());
    parameters.find_map(|parameter| {
        let matrix = format!("changes.parameters.{}.matrix.", parameter.key);
        let entry = key.strip_prefix(&matrix)?;
        let names = parameter.node.get("levels").items();
        let level = |text: &str| names.iter().position(|name| name.text() == Some(text)).or(text.parse().ok());
        // A level's name may hold dots itself.
        let mut cuts = entry.match_indices('.').map(|(dot, _)| (&entry[..dot], &entry[dot + 1..]));
        let (from, to) = cuts.find_map(|(from, to)| level(from).zip(level(to)))?;
        Some(format!("{matrix}{from}.{to}"))
    })
}

/// The same, or what is wrong with the key.
pub fn find(files: &[impl AsRef<TomlFile>], written: &str) -> Result<Place, Problem> {
    look_up(files, written).ok_or_else(|| unknown(files, &normalised(written)))
}

/// An apostrophe within a name stays.
fn normalised(written: &str) -> String {
    written.trim().replace(['"', ']'], "").split(['.', '[']).map(|step| step.trim_matches('\'')).join(".")
}

/// Offers the keys that end with the wrong one, then those that start with most of its names, the nearest in
/// spelling first. So a wrong ending never leads to the key of another parameter.
fn unknown(files: &[impl AsRef<TomlFile>], key: &str) -> Problem {
    let key: String = key.chars().take(crate::basics::limits::NAME_CHARACTERS).collect();
    let message = format!("unknown key `{key}`");
    let Some(first) = files.first() else { return Problem::new(message, "a fault tree has no keys to vary") };
    let is_about = |name: &str| key.starts_with(&format!("changes.parameters.{name}."));
    if let Some((group, name)) = stated_groups(&first.as_ref().root).find(|(_, name)| is_about(name)) {
        let fix = format!("vary an entry of that group's matrix, such as changes.groups.{group}.matrix.0.1");
        return Problem::new(format!("{message}: `{name}` moves in a group"), fix);
    }
    let lower = key.to_lowercase();
    let remoteness = |other: &String| {
        let other = other.to_lowercase();
        let shared_names = other.split('.').zip(lower.split('.')).take_while(|(a, b)| a == b).count();
        (
            !other.ends_with(&format!(".{lower}")),
            std::cmp::Reverse(shared_names),
            strsim::damerau_levenshtein(&lower, &other),
        )
    };
    let nearest =
        all(files).into_iter().map(|place| place.key).ordered_by_key(remoteness).take(OFFERED_KEYS).collect_vec();
    let is_meant = |other: &&String| {
        let is_misspelt = strsim::damerau_levenshtein(&lower, &other.to_lowercase()) == 1;
        let has_same_table =
            other.rsplit_once('.').map(|(table, _)| table) == key.rsplit_once('.').map(|(table, _)| table);
        other.ends_with(&format!(".{key}")) || is_misspelt && has_same_table
    };
    let guess = nearest.iter().filter(is_meant).exactly_one().map(|meant| format!("; did you mean `{meant}`?"));
    let fix =
        format!("the nearest keys are:\n    {}\n    and `aftra sweep FILE --keys` lists all", nearest.join("\n    "));
    Problem::new(message + &guess.unwrap_or_default(), fix)
}
