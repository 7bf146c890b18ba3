//! The numbers of a profile file that may well be otherwise, each with how far.

use itertools::Itertools;
use statrs::distribution::{Beta, ContinuousCDF};

use super::loaded::Loaded;
use super::toml::document::{Node, Value};
use super::toml::places::{self, Step};
use crate::basics::error::Result;
use crate::model::application::Application;
use crate::model::changes::Counts;
use crate::model::evidence::{Deviate, PlausibleRange, Uncertain};
use crate::model::learned::LearnedMove;
use crate::model::sweep::{Sweep, SweepAxis, Unit};

/// Where the file says nothing of how sure it is, a move may be this many times smaller or larger.
const MOVE_FACTOR: f64 = 2.0;

fn node_at<'a>(node: &'a Node, path: &[Step]) -> Option<&'a Node> {
    match path.split_first() {
        None => Some(node),
        Some((Step::Key(key), rest)) => node_at(node.get(key), rest),
        Some((Step::Item { position, .. }, rest)) => node_at(node.items().get(*position)?, rest),
        Some((Step::Expand(_), _)) => None,
    }
}

/// Whether the key is that of a move from one level to another, and not of staying.
fn is_move(key: &str) -> bool {
    match key.split('.').collect_vec()[..] {
        ["changes", .., "gain" | "lose"] => true,
        ["changes", .., "matrix", from, to] => from != to,
        _ => false,
    }
}

impl Loaded<Application> {
    /// The number that the files write at a key, with its unit.
    fn written_number(&self, key: &str) -> Option<(f64, Unit)> {
        let place = places::look_up(&self.files, key)?;
        let Value::Number(number, kind) = node_at(&self.files[place.file].root, &place.path)?.value else {
            return None;
        };
        Some((number, kind.unit()))
    }

    fn range_of_uncertain(&self, Uncertain { key, law }: &Uncertain) -> Option<PlausibleRange> {
        let (stated, unit) = self.written_number(key)?;
        let mut ends = law.ends()?;
        // A move may be stated as a probability and have a range of rates, or the reverse.
        if let Some(changes) = self.model.changes.as_ref().filter(|_| is_move(key)) {
            ends = match (unit, law) {
                (Unit::Plain, Deviate::Lognormal(..)) => ends.map(|rate| rate * changes.release_interval),
                (Unit::PerHour, Deviate::LogitNormal(..)) => ends.map(|chance| chance / changes.release_interval),
                _ => ends,
            };
        }
        Some(PlausibleRange { key: key.clone(), unit, stated, ends, is_from_file: true })
    }

    /// Only the move of a lone parameter has a key.
    fn range_of_learned(&self, learned: &LearnedMove) -> Option<PlausibleRange> {
        let key = self.model.move_key(learned.group, learned.from, learned.to);
        let range = PlausibleRange {
            key,
            unit: Unit::PerHour,
            stated: learned.rate,
            ends: learned.interval,
            is_from_file: true,
        };
        (self.model.groups[learned.group].parameters.len() == 1).then_some(range)
    }

    /// One entry of a Dirichlet row has a beta law.
    fn range_of_counted(&self, counts: &Counts, from: usize, to: usize) -> Option<PlausibleRange> {
        let by_name = format!("{}.{}", counts.key, ["gain", "lose"].get(from).unwrap_or(&""));
        let written = |key: String| Some((self.written_number(&key)?, key));
        let ((stated, unit), key) =
            written(format!("{}.matrix.{from}.{to}", counts.key)).or_else(|| written(by_name))?;
        let row = counts.moves.row(from).add_scalar(Counts::PRIOR);
        let law = Beta::new(row[to], row.sum() - row[to]).ok()?;
        let per_release = if unit == Unit::PerHour { self.model.changes.as_ref()?.release_interval } else { 1.0 };
        let ends = [0.05, 0.95].map(|level| law.inverse_cdf(level) / per_release);
        Some(PlausibleRange { key, unit, stated, ends, is_from_file: true })
    }

    fn range_of_move(&self, key: String) -> Option<PlausibleRange> {
        let (stated, unit) = self.written_number(&key).filter(|(stated, _)| *stated > 0.0)?;
        let highest = if unit == Unit::Plain { 1.0 } else { f64::INFINITY };
        let ends = [stated / MOVE_FACTOR, (stated * MOVE_FACTOR).min(highest)];
        Some(PlausibleRange { key, unit, stated, ends, is_from_file: false })
    }

    /// The 5 % and 95 % points of each number that has a range, is counted or is learned. With none, every move from half to twice
    /// its value.
    pub fn plausible_ranges(&self) -> Vec<PlausibleRange> {
        let uncertain = self.uncertain.iter().filter_map(|number| self.range_of_uncertain(number));
        let learned = self.model.learning().into_iter().flat_map(|learning| learning.uncertain_moves());
        let mut known = uncertain.chain(learned.filter_map(|learned| self.range_of_learned(learned))).collect_vec();
        for counts in self.model.changes.iter().flat_map(|changes| &changes.counts) {
            known.extend(counts.drawn_moves().filter_map(|(from, to)| self.range_of_counted(counts, from, to)));
        }
        if !known.is_empty() {
            return known;
        }
        self.number_keys().into_iter().filter(|key| is_move(key)).filter_map(|key| self.range_of_move(key)).collect()
    }

    /// The model with one of those numbers at another value.
    pub fn within_range(&self, range: &PlausibleRange, value: f64) -> Result<Application> {
        let axis = SweepAxis { unit: range.unit, values: vec![value], ..SweepAxis::of_names(&range.key, Vec::new()) };
        self.variants(&Sweep { name: String::new(), axes: vec![axis] }, &[])?(0)
    }
}
