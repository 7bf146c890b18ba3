//! The keys that a sweep can vary, and the model rebuilt with other numbers at those keys.

use std::sync::Arc;

use itertools::Itertools;

use super::load::Loaded;
use super::quantity::{self, Kind};
use super::text::{self, Located, span_of};
use super::toml::document::{Node, Reader, TomlFile, Value};
use super::toml::{application, catalog, system};
use crate::error::{Error, Problem, Result};
use crate::limits;
use crate::model::application::Application;
use crate::model::sweep::{Sweep, SweepAxis};
use crate::model::system::System;
use crate::real::spaced;

/// A number in a file: its dotted key, and the way down to it by position.
struct Place {
    key: String,
    kind: Kind,
    file: usize,
    path: Vec<usize>,
}

/// A model that can be read again from changed files; `None` stands for a file that is as it was.
pub trait Rebuild: Sized + Sync {
    #[doc(hidden)]
    fn rebuild(&self, originals: &[TomlFile], changed: &[Option<Node>]) -> Result<Self>;
}

impl Rebuild for Application {
    fn rebuild(&self, originals: &[TomlFile], changed: &[Option<Node>]) -> Result<Self> {
        let last = originals.len() - 1;
        let catalog = match &changed[last] {
            None => self.catalog.clone(),
            Some(root) => {
                let mut reader = Reader::new(&originals[last].source);
                let catalog = catalog::read(&mut reader, root, &self.catalog.name);
                Arc::new(reader.finish(catalog)?)
            }
        };
        if last == 0 {
            return Ok(Self::of_catalog(catalog));
        }
        let mut reader = Reader::new(&originals[0].source);
        let model =
            application::read(&mut reader, changed[0].as_ref().unwrap_or(&originals[0].root), catalog, &self.name);
        reader.finish(Self { policy: self.policy, ..model })
    }
}

impl Rebuild for System {
    fn rebuild(&self, originals: &[TomlFile], changed: &[Option<Node>]) -> Result<Self> {
        let mut reader = Reader::new(&originals[0].source);
        let applications = self.parts.iter().map(|part| part.application.clone()).collect();
        let model =
            system::read(&mut reader, changed[0].as_ref().unwrap_or(&originals[0].root), applications, &self.name);
        reader.finish(model)
    }
}

fn collect_places(node: &Node, key: &str, file: usize, path: &mut Vec<usize>, places: &mut Vec<Place>) {
    let children: Vec<(String, &Node)> = match &node.value {
        Value::Number(_, kind) if key != "format" => {
            return places.push(Place { key: key.to_owned(), kind: *kind, file, path: path.clone() });
        }
        Value::Table(entries) => entries.iter().map(|entry| (entry.key.to_string(), &entry.node)).collect(),
        Value::List(items) => items
            .iter()
            .enumerate()
            .map(|(index, item)| (item.get("name").string().unwrap_or(index.to_string()), item))
            .collect(),
        _ => return,
    };
    for (position, (name, child)) in children.into_iter().enumerate() {
        path.push(position);
        collect_places(child, &if key.is_empty() { name } else { format!("{key}.{name}") }, file, path, places);
        path.pop();
    }
}

fn descend<'a>(node: &'a mut Node, path: &[usize]) -> &'a mut Node {
    let Some((position, rest)) = path.split_first() else { return node };
    if !matches!(node.value, Value::Table(_) | Value::List(_)) {
        return node;
    }
    match &mut node.value {
        Value::Table(entries) => descend(&mut entries[*position].node, rest),
        Value::List(items) => descend(&mut items[*position], rest),
        _ => unreachable!("checked above"),
    }
}

impl Place {
    fn set(&self, root: &mut Node, value: f64) {
        let node = descend(root, &self.path);
        let before = node.number().unwrap_or(value);
        node.value = Value::Number(value, self.kind);
        // In a transition matrix the probability of staying makes up the difference.
        if let [above @ .., row, column] = &self.path[..]
            && row != column
            && self.key.ends_with(&format!(".matrix.{row}.{column}"))
        {
            let stay = descend(root, &[above, &[*row, *row]].concat());
            stay.value = Value::Number((stay.number().unwrap_or(0.0) + before - value).max(0.0), self.kind);
        }
    }
}

fn parse_axis(text: &str, places: &[Place]) -> Result<SweepAxis, Located> {
    let usage = |part: &str, message: &str| {
        (span_of(text, part), Problem::new(message, "write KEY=FROM:TO:COUNT, KEY=FROM:TO:COUNT:log or KEY=a,b,c"))
    };
    let (written, list) = text.rsplit_once('=').ok_or_else(|| usage(text, "a sweep needs a key and values"))?;
    let key = written.trim().replace(['"', '\'', ']'], "").replace('[', ".");
    let is_named =
        |place: &&Place| [written.trim(), &key, key.trim_start_matches("catalog.")].contains(&place.key.as_str());
    let place = places.iter().find(is_named).ok_or_else(|| {
        let mut problem = Problem::unknown("sweep key", &key, places.iter().map(|place| place.key.as_str()));
        if !places.is_empty() {
            problem.fix =
                format!("the valid keys are:\n    {}", places.iter().map(|place| &place.key).take(500).join("\n    "));
        }
        (span_of(text, written), problem)
    })?;
    let number = |part: &str, kind: Kind| quantity::parse(part, kind).map_err(|problem| (span_of(text, part), problem));
    let (values, logarithmic) = match list.split(':').map(str::trim).collect_vec()[..] {
        [_] => (
            text::parts(list, |character| character == ',').map(|(_, part)| number(part, place.kind)).try_collect()?,
            false,
        ),
        [from, to, count, ref scale @ ..] if matches!(scale, [] | ["log"]) => {
            let (from, to, logarithmic) = (number(from, place.kind)?, number(to, place.kind)?, !scale.is_empty());
            if logarithmic && from.min(to) == 0.0 {
                return Err(usage(list, "a logarithmic range cannot include zero"));
            }
            let count = number(count, Kind::Whole(1, limits::SWEEP_POINTS)).map_err(|(span, problem)| {
                (span, Problem { message: format!("the number of points is wrong: {}", problem.message), ..problem })
            })?;
            let checked =
                spaced(from, to, count as usize, logarithmic).into_iter().map(|value| place.kind.check(value));
            (checked.collect::<Result<Vec<_>, _>>().map_err(|problem| (span_of(text, list), problem))?, logarithmic)
        }
        _ => (Vec::new(), false),
    };
    if values.is_empty() {
        return Err(usage(list, "these are not values or a range"));
    }
    Ok(SweepAxis { key: place.key.clone(), unit: place.kind.unit(), logarithmic, values })
}

fn assemble(name: Option<String>, axes: Vec<SweepAxis>) -> Result<Sweep, Problem> {
    let sweep = Sweep { name: name.unwrap_or_else(|| axes.iter().map(|axis| &axis.key).join(" and ")), axes };
    if !(1..=2).contains(&sweep.axes.len()) || !sweep.axes.iter().map(|axis| &axis.key).all_unique() {
        return Err(Problem::new("a sweep varies one key, or two different ones", "run several sweeps"));
    }
    if sweep.point_count() > limits::SWEEP_POINTS {
        let message =
            format!("the sweep has {} points, past the limit of {}", sweep.point_count(), limits::SWEEP_POINTS);
        return Err(Problem::new(message, "use fewer points"));
    }
    Ok(sweep)
}

impl<M> Loaded<M> {
    fn places(&self) -> Vec<Place> {
        let mut places = Vec::new();
        self.files
            .iter()
            .enumerate()
            .for_each(|(index, file)| collect_places(&file.root, "", index, &mut Vec::new(), &mut places));
        places
    }

    pub(super) fn saved_sweeps(&self, reader: &mut Reader) -> Vec<Sweep> {
        let saved = self.files[0].root.get("sweeps").items();
        let places = if saved.is_empty() { Vec::new() } else { self.places() };
        let read = |table: &Node| {
            let items = table.get("vary").items();
            let axes =
                items.iter().filter_map(|item| reader.parse(item, |text| parse_axis(text, &places))).collect_vec();
            (axes.len() == items.len()).then(|| reader.keep(&table.span, assemble(table.get("name").string(), axes)))?
        };
        saved.iter().filter_map(read).collect()
    }

    /// The sweep that `--vary` arguments describe.
    pub fn sweep(&self, arguments: &[String]) -> Result<Sweep> {
        let places = self.places();
        let axes = arguments
            .iter()
            .map(|argument| text::argument("--vary", argument, |text| parse_axis(text, &places)))
            .try_collect()?;
        assemble(None, axes).map_err(Error::from)
    }

    /// A function from the index of a point to the model there.
    pub fn variants<'a>(&'a self, sweep: &'a Sweep) -> impl Fn(usize) -> Result<M> + Sync + 'a
    where
        M: Rebuild,
    {
        let mut all = self.places();
        let take =
            |axis: &SweepAxis| all.iter().position(|place| place.key == axis.key).map(|index| all.swap_remove(index));
        let places = sweep.axes.iter().filter_map(take).collect_vec();
        move |index| {
            let values = sweep.point(index);
            let mut changed = vec![None; self.files.len()];
            for (place, value) in places.iter().zip(&values) {
                place.set(changed[place.file].get_or_insert_with(|| self.files[place.file].root.clone()), *value);
            }
            let point =
                || places.iter().zip(&values).map(|(place, value)| format!("{} = {value}", place.key)).join(", ");
            self.model.rebuild(&self.files, &changed).map_err(|error| error.during(&format!("with {}", point())))
        }
    }
}
