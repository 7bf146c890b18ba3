//! The inputs of a global sensitivity analysis: `KEY=LOW:HIGH`, or what the files hold.

use itertools::Itertools;

use super::loaded::Loaded;
use super::quantity::{self, Kind};
use super::rebuilding::Rebuild;
use super::text::{self, Located, span_of};
use super::toml::document::TomlFile;
use super::toml::{changes, places, settings};
use crate::basics::error::{Problem, Result};
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::evidence::{Deviate, Uncertain};
use crate::model::group::Group;
use crate::model::sweep::Unit;
use crate::model::varied::{Bounds, MovesName, NumberLaw, VariedNumber};

fn usage(message: &str) -> Problem {
    Problem::new(message, "write KEY=LOW:HIGH, or KEY=LOW:HIGH:log for a log-uniform law")
}

/// `range` is a part of `text`.
fn parse_bounds(text: &str, range: &str, kind: Kind) -> Result<(Bounds, Unit), Located> {
    let wrong = |problem: Problem| (span_of(text, range), problem);
    let (ends, logarithmic) = match range.split(':').map(str::trim).collect_vec()[..] {
        [low, high] => ([low, high], false),
        [low, high, "log"] => ([low, high], true),
        _ => return Err(wrong(usage("with --global, a range has two ends and no number of points"))),
    };
    let kind = kind.of_texts(ends);
    let [low, high] = ends.map(|end| quantity::parse(end, kind).map_err(|problem| (span_of(text, end), problem)));
    let bounds = Bounds { low: low?, high: high?, logarithmic, is_whole: matches!(kind, Kind::Whole(..)) };
    if bounds.low > bounds.high {
        let fix = format!("give the lower end first: {}:{}", ends[1], ends[0]);
        return Err(wrong(Problem::new("the ends of the range are reversed", fix)));
    }
    if logarithmic && bounds.low <= 0.0 {
        let fix = "start above zero, or leave out `:log`";
        return Err(wrong(Problem::new("a logarithmic range cannot include zero", fix)));
    }
    Ok((bounds, kind.unit()))
}

fn parse_range(text: &str, files: &[TomlFile], earlier: &[VariedNumber]) -> Result<VariedNumber, Located> {
    let (place, range) = settings::split(text, files, usage("an input needs a key and a range"))?;
    let at_key = |problem: Problem| (0..span_of(text, range).start - 1, problem);
    if earlier.iter().any(|number| number.key == place.key) {
        return Err(at_key(Problem::new(format!("{} has two ranges", place.key), "keep one --vary for each key")));
    }
    let (read, problems): (Vec<_>, Vec<_>) =
        place.kinds.iter().map(|kind| parse_bounds(text, range, *kind)).partition_result();
    let Some((bounds, unit)) = read.into_iter().next() else {
        let message = format!("{} is no number, so it cannot have a range", place.key);
        let no_number = || at_key(Problem::new(message, "name a number within it, or vary it with `aftra sweep`"));
        return Err(problems.into_iter().next().unwrap_or_else(no_number));
    };
    Ok(VariedNumber { key: place.key, unit, law: NumberLaw::Between(bounds), position: earlier.len() })
}

impl<M: Rebuild> Loaded<M> {
    /// The numbers that `--vary` arguments describe. The model must be valid with all at their lower ends, and with
    /// all at their upper ends.
    pub fn given_ranges(&self, arguments: &[String]) -> Result<Vec<VariedNumber>> {
        let mut numbers = Vec::new();
        for argument in arguments {
            numbers.push(text::argument("--vary", argument, |text| parse_range(text, &self.files, &numbers))?);
        }
        let ends = numbers.iter().filter_map(VariedNumber::bounds).map(|bounds| (bounds.low, bounds.high));
        let (lows, highs): (Vec<f64>, Vec<f64>) = ends.unzip();
        let model_at = self.with_numbers(&numbers)?;
        for corner in [lows, highs] {
            model_at(&corner).map_err(|error| {
                error.with_problems(|problem| Problem {
                    fix: format!("narrow the ranges of --vary, or {}", problem.fix),
                    ..problem
                })
            })?;
        }
        Ok(numbers)
    }

    /// The ranges of `[uncertainty]`, or the deviates of a fault tree.
    pub fn uncertain_numbers(&self) -> Vec<VariedNumber> {
        let entries = self.files.first().map_or(&[][..], |file| file.root.get("uncertainty").entries());
        let varied = |Uncertain { key, law }: &Uncertain| {
            let unit = if matches!(law, Deviate::LogitNormal(..)) { Unit::Plain } else { Unit::PerHour };
            let kind = places::look_up(&self.files, key).and_then(|place| place.kinds.first().copied());
            let names_it = |written: &str| places::find(&self.files, written).is_ok_and(|place| place.key == *key);
            VariedNumber {
                key: key.clone(),
                unit: kind.map_or(Unit::Plain, |kind| kind.in_unit(unit).unit()),
                law: NumberLaw::Uncertain(law.clone()),
                position: entries.iter().find(|entry| names_it(&entry.key)).map_or(0, |entry| entry.span.start),
            }
        };
        self.uncertain.iter().map(varied).ordered_by_key(|number| number.position).collect()
    }

    /// A function from a value for each of the numbers to the model that has them. Those of a fault tree are all its
    /// deviates.
    pub fn with_numbers(&self, numbers: &[VariedNumber]) -> Result<impl Fn(&[f64]) -> Result<M> + Sync + use<'_, M>> {
        let mut places = Vec::new();
        if !self.files.is_empty() {
            for number in numbers {
                places.push((places::find(&self.files, &number.key)?, number.unit));
            }
        }
        Ok(self.with_values_at(places))
    }
}

impl Loaded<Application> {
    /// For each of the application's groups. Those that a log links are numbered on from the file's groups.
    pub fn names_of_moves(&self) -> Vec<MovesName> {
        let table = self.files[0].root.get("changes");
        let written = changes::tables(table).collect_vec();
        let mut group_count = table.get("groups").items().len();
        let name_of = |group: &Group| {
            let members = group.parameters.iter().map(|member| &*self.model.catalog.parameters[*member].name);
            let members = members.collect_vec();
            if let Some((key, _, node)) = written.iter().find(|(_, names, _)| *names == members) {
                return MovesName { key: key.clone(), position: node.span.start };
            }
            let key = if let [name] = members[..] {
                format!("changes.parameters.{name}")
            } else {
                group_count += 1;
                format!("changes.groups.{}", group_count - 1)
            };
            MovesName { key, position: table.get("log").span.start }
        };
        self.model.groups.iter().map(name_of).collect()
    }
}
