//! The inputs of an application, and the application at given values of them.

use std::ops::Range;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::moves::{VariedMoves, is_left_more_than_once};
use crate::basics::error::{Error, Result};
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::changes::{Changes, fill_diagonal};
use crate::model::sweep::Unit;
use crate::model::varied::{MovesName, VariedNumber};
use crate::variants::draws::Builder;
use crate::variants::global::response::{Input, Subject, end_to_end};
use crate::variants::global::results::InputSource;

/// Reading one parameter or mechanism again, in steps of about a nanosecond.
const READING_STEPS: f64 = 4000.0;

/// An entry of a group's matrix, off its diagonal.
#[derive(Clone, Copy)]
struct Entry {
    group: usize,
    from: usize,
    to: usize,
}

enum Variation<'a> {
    /// With the move that it is, if it is no more than that.
    Number(&'a VariedNumber, Option<Entry>),
    Moves(VariedMoves<'a>),
}

/// The *numbers* of a point are those of each input, end to end.
pub struct VariedApplication<'a> {
    pub stated: &'a Application,
    pub inputs: Vec<Input>,
    /// Where each input's numbers are.
    pub slots: Vec<Range<usize>>,
    variations: Vec<Variation<'a>>,
    /// Where each input's coordinates are.
    coordinates: Vec<Range<usize>>,
    /// For each group, the inputs that change its moves, in the order in which they apply.
    by_group: Vec<Vec<usize>>,
    /// The stated moves in one release.
    per_release: Vec<DMatrix<f64>>,
    /// Reads the files again, if some input is more than a move.
    build: Option<Builder<'a, Application>>,
}

/// Whether a log or counts leave some move uncertain.
pub fn has_uncertain_moves(application: &Application) -> bool {
    application.changes.as_ref().is_some_and(|changes| !VariedMoves::uncertain(changes).is_empty())
}

/// The move that a key names.
fn entry_of(key: &str, application: &Application, names: &[MovesName]) -> Option<Entry> {
    let within = |(group, name): (usize, &MovesName)| Some((group, key.strip_prefix(&name.key)?.strip_prefix('.')?));
    let (group, rest) = names.iter().enumerate().find_map(within)?;
    let [from, to] = match rest.split('.').collect_vec()[..] {
        ["gain"] => [0, 1],
        ["lose"] => [1, 0],
        ["matrix", from, to] => [from.parse().ok()?, to.parse().ok()?],
        _ => return None,
    };
    // To give a matrix to a learned group of several parameters is to stop learning it.
    let members = &application.groups[group];
    let is_learned =
        application.learning().is_some_and(|learning| !learning.learned.premises.stated_groups.contains(members));
    let is_plain = from != to && from.max(to) < members.size() && !(is_learned && members.parameters.len() > 1);
    is_plain.then_some(Entry { group, from, to })
}

impl Variation<'_> {
    fn group(&self) -> Option<usize> {
        match self {
            Self::Number(_, entry) => entry.map(|entry| entry.group),
            Self::Moves(moves) => Some(moves.group),
        }
    }

    fn number_count(&self) -> usize {
        match self {
            Self::Number(..) => 1,
            Self::Moves(moves) => moves.moves.len(),
        }
    }

    fn input(&self, application: &Application, names: &[MovesName]) -> Input {
        let moves = match self {
            Self::Number(number, _) => return Input::of_number(number),
            Self::Moves(moves) => moves,
        };
        let MovesName { key, position } = names[moves.group].clone();
        let members = application.groups[moves.group].parameters.iter();
        let subject =
            Subject::Moves(members.map(|member| application.catalog.parameters[*member].name.clone()).collect());
        Input { key, position, coordinates: moves.coordinates(), subject }
    }
}

impl<'a> VariedApplication<'a> {
    /// `numbers` are in the order of their positions, and `build` gives the application with a value for each.
    /// `names` has one for each group.
    pub fn new(
        stated: &'a Application,
        source: InputSource,
        numbers: &'a [VariedNumber],
        names: &[MovesName],
        build: Builder<'a, Application>,
    ) -> Self {
        let per_release = stated.changes.as_ref().map_or(Vec::new(), Changes::moves_per_release);
        let entry = |number: &VariedNumber| entry_of(&number.key, stated, names).filter(|_| !per_release.is_empty());
        let are_moves = numbers.iter().all(|number| entry(number).is_some());
        let moves = stated.changes.iter().flat_map(|changes| match source {
            InputSource::Ranges => Vec::new(),
            InputSource::Uncertainty => VariedMoves::uncertain(changes),
            InputSource::Moves => VariedMoves::about_stated(changes),
        });
        let of_numbers = numbers.iter().map(|number| Variation::Number(number, entry(number).filter(|_| are_moves)));
        let (inputs, variations): (Vec<Input>, Vec<Variation<'a>>) = of_numbers
            .chain(moves.map(Variation::Moves))
            .map(|variation| (variation.input(stated, names), variation))
            .ordered_by_key(|(input, _)| input.position)
            .unzip();

        // A move that the file states replaces the learned one, so it comes last.
        let inputs_of = |group: usize| {
            let of_group = variations.iter().positions(|variation| variation.group() == Some(group));
            of_group.ordered_by_key(|input| matches!(variations[*input], Variation::Number(..))).collect()
        };
        Self {
            stated,
            slots: end_to_end(variations.iter().map(Variation::number_count)),
            coordinates: end_to_end(inputs.iter().map(|input| input.coordinates.len())),
            by_group: (0..per_release.len()).map(inputs_of).collect(),
            build: (!are_moves).then_some(build),
            inputs,
            variations,
            per_release,
        }
    }

    /// Whether the inputs change nothing but the matrices of independent groups.
    pub fn varies_only_moves(&self) -> bool {
        self.build.is_none() && !self.per_release.is_empty()
    }

    /// The inputs that change the moves of a group.
    pub fn inputs_of(&self, group: usize) -> &[usize] {
        &self.by_group[group]
    }

    /// Of [`Self::numbers`].
    pub fn drawing_work(&self) -> f64 {
        let of_one =
            |variation: &Variation<'_>| if let Variation::Moves(moves) = variation { moves.work() } else { 0.0 };
        self.variations.iter().map(of_one).sum()
    }

    /// Of [`Self::at`].
    pub fn building_work(&self) -> f64 {
        let catalog = &self.stated.catalog;
        self.build
            .as_ref()
            .map_or(0.0, |_| READING_STEPS * (catalog.parameters.len() + catalog.mechanisms.len()) as f64)
    }

    pub fn numbers(&self, point: &[f64]) -> Vec<f64> {
        let mut numbers = Vec::with_capacity(point.len());
        for (variation, coordinates) in self.variations.iter().zip(&self.coordinates) {
            match variation {
                Variation::Number(number, _) => numbers.push(number.law.quantile(point[coordinates.start])),
                Variation::Moves(moves) => moves.draw(&point[coordinates.clone()], &mut numbers),
            }
        }
        numbers
    }

    /// The key of each number; `None` for one that has no effect, since the file states that move.
    pub fn number_keys(&self) -> Vec<Option<String>> {
        let of_input = |(variation, input): (&Variation<'_>, &Input)| {
            let Variation::Moves(moves) = variation else { return vec![Some(input.key.clone())] };
            let key = |(position, (from, to)): (usize, &(usize, usize))| {
                let is_of_group = input.key.starts_with("changes.groups.");
                let in_matrix = is_of_group.then(|| format!("{}.matrix.{from}.{to}", input.key));
                (!moves.is_stated(position))
                    .then(|| in_matrix.unwrap_or_else(|| self.stated.move_key(moves.group, *from, *to)))
            };
            moves.moves.iter().enumerate().map(key).collect()
        };
        self.variations.iter().zip(&self.inputs).flat_map(of_input).collect()
    }

    /// A group's moves in one release, with the numbers put into those of `changes`.
    fn edited(
        &self,
        group: usize,
        mut matrix: DMatrix<f64>,
        changes: &Changes,
        numbers: &[f64],
    ) -> Result<DMatrix<f64>> {
        for input in &self.by_group[group] {
            let values = &numbers[self.slots[*input].clone()];
            match &self.variations[*input] {
                Variation::Moves(moves) => moves.apply(values, changes, &mut matrix),
                Variation::Number(number, Some(entry)) => {
                    let scale = if number.unit == Unit::PerHour { changes.release_interval } else { 1.0 };
                    matrix[(entry.from, entry.to)] = values[0] * scale;
                }
                Variation::Number(_, None) => {}
            }
        }
        fill_diagonal(&mut matrix);
        self.check_rows(group, &matrix).map(|()| matrix)
    }

    /// Uncertain probabilities may add up to more than 1, which no file could state. Given ranges were checked before.
    fn check_rows(&self, group: usize, matrix: &DMatrix<f64>) -> Result<()> {
        // Beside learned rates, a row has no such bound.
        let is_number = |input: &&usize| matches!(self.variations[**input], Variation::Number(..));
        for input in self.by_group[group].iter().take_while(is_number) {
            if let Variation::Number(number, Some(Entry { from, .. })) = &self.variations[*input]
                && number.unit == Unit::Plain
                && number.bounds().is_none()
                && is_left_more_than_once(matrix, *from)
                && !is_left_more_than_once(&self.per_release[group], *from)
            {
                let message = format!("the row of {} sums to more than 1", number.key);
                return Err(Error::input(message, "narrow its ranges under [uncertainty]"));
            }
        }
        Ok(())
    }

    /// A group's moves in one release, where [only moves vary](Self::varies_only_moves).
    pub fn moves_of(&self, group: usize, numbers: &[f64]) -> Result<DMatrix<f64>> {
        self.edited(group, self.per_release[group].clone(), self.stated.changes()?, numbers)
    }

    pub fn at(&self, numbers: &[f64]) -> Result<Application> {
        let mut application = match &self.build {
            None => self.stated.clone(),
            Some(build) => {
                let is_number = |variation: &Variation<'_>| matches!(variation, Variation::Number(..));
                let inputs = self.variations.iter().positions(is_number);
                build(&inputs.map(|input| numbers[self.slots[input].start]).collect_vec())?
            }
        };
        let Some(changes) =
            application.changes.as_mut().filter(|_| self.by_group.iter().any(|inputs| !inputs.is_empty()))
        else {
            return Ok(application);
        };
        if application.groups != self.stated.groups {
            let message = "these values change which parameters are learned together";
            return Err(Error::input(message, "choose the inputs with --vary"));
        }
        let matrices = changes.moves_per_release().into_iter().enumerate();
        let matrices = matrices.map(|(group, matrix)| self.edited(group, matrix, changes, numbers)).try_collect()?;
        changes.set_moves_per_release(matrices);
        Ok(application)
    }
}
