//! The matrix of mechanisms against the characteristics that they assume and the faults that they tolerate.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism, Parameter};
use crate::model::formula::Formula;
use crate::report::cell::text;
use crate::report::figures::plot::{Matrix, MatrixRow};
use crate::report::section::Section;
use crate::report::theme::{self, Colour, GRID};

const TITLE: &str = "What each mechanism assumes and tolerates";
/// A larger matrix cannot be read as a figure; its table is still written.
const MOST_DRAWN_SIDE: usize = 40;
/// Places in the palette: blue, orange and green.
const NEEDED_COLOUR: usize = 0;
const LIMITED_COLOUR: usize = 1;
const TOLERATED_COLOUR: usize = 2;

/// What one mechanism makes of one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    Needed,
    NeededFrom(u8),
    NeededAtMost(u8),
    /// It matters in a way that no one level sums up.
    InFormula,
    Tolerated,
    ToleratedUpTo(u8),
    ToleratedInFormula,
    /// A characteristic that does not matter, or a fault that is not tolerated on its own.
    Neither,
}

/// The levels that the formula's terms on this parameter alone allow, and whether a term joins it with others.
fn allowed_levels(catalog: &Catalog, formula: &Formula, parameter: usize) -> (Vec<u8>, bool) {
    let terms = formula.conjuncts().into_iter().filter(|term| term.variables().contains(&parameter));
    let (alone, joint): (Vec<_>, Vec<_>) =
        terms.partition(|term| term.variables().iter().all(|other| *other == parameter));
    let is_allowed = |level: &u8| alone.iter().all(|term| term.holds(&vec![*level; catalog.parameters.len()]));
    ((0..catalog.parameters[parameter].levels as u8).filter(is_allowed).collect(), !joint.is_empty())
}

impl Entry {
    fn of_characteristic(catalog: &Catalog, mechanism: &Mechanism, parameter: usize) -> Self {
        let top = (catalog.parameters[parameter].levels - 1) as u8;
        let (allowed, is_joint) = allowed_levels(catalog, &mechanism.compatibility(), parameter);
        let is_run = allowed.array_windows().all(|[level, next]| level + 1 == *next);
        match (allowed.first().copied(), allowed.last().copied()) {
            _ if !is_run || is_joint && allowed.len() > 1 => Self::InFormula,
            (Some(0), Some(high)) if high == top => Self::Neither,
            (Some(0), Some(high)) => Self::NeededAtMost(high),
            (Some(1), _) if top == 1 => Self::Needed,
            (Some(low), Some(high)) if high == top => Self::NeededFrom(low),
            _ => Self::InFormula,
        }
    }

    fn of_fault(catalog: &Catalog, mechanism: &Mechanism, fault: usize) -> Self {
        let top = (catalog.parameters[fault].levels - 1) as u8;
        let (_, is_joint) = allowed_levels(catalog, &mechanism.tolerates, fault);
        let is_tolerated = |level: &u8| mechanism.tolerates_alone(&vec![*level; catalog.parameters.len()], fault);
        let tolerated = (1..=top).filter(is_tolerated).collect_vec();
        match tolerated.last().copied() {
            None => Self::Neither,
            Some(high) if is_joint || usize::from(high) != tolerated.len() => Self::ToleratedInFormula,
            Some(high) if high == top => Self::Tolerated,
            Some(high) => Self::ToleratedUpTo(high),
        }
    }

    fn of(catalog: &Catalog, mechanism: &Mechanism, parameter: usize) -> Self {
        if catalog.faults().contains(&parameter) {
            Self::of_fault(catalog, mechanism, parameter)
        } else {
            Self::of_characteristic(catalog, mechanism, parameter)
        }
    }

    /// One character, so that it fits a narrow cell.
    fn mark(self) -> String {
        match self {
            Self::Needed | Self::Tolerated => "•".to_owned(),
            Self::NeededFrom(level) | Self::NeededAtMost(level) | Self::ToleratedUpTo(level) => level.to_string(),
            Self::InFormula | Self::ToleratedInFormula => "*".to_owned(),
            Self::Neither => String::new(),
        }
    }

    /// Within the characteristics, and within the faults, the colours differ in grey too.
    fn key(self) -> (Colour, &'static str) {
        let [needed, limited, tolerated] = [NEEDED_COLOUR, LIMITED_COLOUR, TOLERATED_COLOUR].map(theme::series);
        match self {
            Self::Needed | Self::NeededFrom(_) => (needed, "needs (at least this level)"),
            Self::NeededAtMost(_) => (limited, "needs at most this level"),
            Self::InFormula => (needed.lightened(0.7), "* needs in some cases"),
            Self::Tolerated => (tolerated, "tolerates"),
            Self::ToleratedUpTo(_) => (tolerated.lightened(0.45), "tolerates up to this level"),
            Self::ToleratedInFormula => (tolerated.lightened(0.75), "* tolerates in some cases"),
            Self::Neither => (GRID.lightened(0.5), ""),
        }
    }

    fn in_words(self, parameter: &Parameter) -> String {
        match self {
            Self::Needed => "needs".to_owned(),
            Self::NeededFrom(level) => format!("needs at least level {}", parameter.level_name(level.into())),
            Self::NeededAtMost(level) => format!("needs at most level {}", parameter.level_name(level.into())),
            Self::InFormula => "needs in some cases".to_owned(),
            Self::Tolerated => "tolerates".to_owned(),
            Self::ToleratedUpTo(level) => format!("tolerates up to level {}", parameter.level_name(level.into())),
            Self::ToleratedInFormula => "tolerates in some cases".to_owned(),
            Self::Neither => String::new(),
        }
    }
}

/// Adds the matrix of the mechanisms in use, with a row for each parameter.
pub fn matrix(section: &mut Section, application: &Application) {
    let catalog = &application.catalog;
    let mechanisms = application.declared().map(|mechanism| mechanism.name.clone()).collect_vec();
    let parameters = &catalog.parameters;
    let entries = (0..parameters.len())
        .map(|parameter| application.declared().map(|mechanism| Entry::of(catalog, mechanism, parameter)).collect_vec())
        .collect_vec();
    let rows = parameters.iter().zip(&entries).map(|(parameter, row)| {
        [text(&parameter.name)].into_iter().chain(row.iter().map(|entry| text(entry.in_words(parameter)))).collect()
    });
    section.data("matrix", TITLE, &[&["Parameter".to_owned()], &mechanisms[..]].concat(), rows);
    if parameters.len().max(mechanisms.len()) > MOST_DRAWN_SIDE {
        return;
    }
    let painted = |entry: &Entry| {
        let (colour, _) = entry.key();
        (colour, entry.mark())
    };
    let row = |(parameter, entries): (usize, &Vec<Entry>)| MatrixRow {
        group: if catalog.faults().contains(&parameter) { "Faults" } else { "Characteristics" }.to_owned(),
        name: parameters[parameter].name.clone(),
        cells: entries.iter().map(painted).collect(),
    };
    let rows = entries.iter().enumerate().map(row).collect();
    let drawn = entries.iter().flatten().filter(|entry| **entry != Entry::Neither).ordered();
    let legend = drawn.map(|entry| entry.key()).dedup().map(|(colour, name)| (colour, name.to_owned())).collect();
    section.figure("matrix", TITLE, Matrix { column_title: "Mechanism".to_owned(), columns: mechanisms, rows, legend });
}

#[cfg(test)]
mod tests {
    use super::Entry::{self, *};
    use crate::testing;

    #[test]
    fn an_entry_says_no_more_than_the_formulas() {
        let catalog = "characteristics = { A = '', B = '', L = { levels = 3 } }\n\
            faults = { F = { levels = 3 }, G = '', H = '' }\n\
            [[mechanisms]]\nname = 'M'\nrequires = 'A & !B & L >= 2'\ntolerates = [1, 1, 0]\n\
            [[mechanisms]]\nname = 'N'\nrequires = 'A | B'\ntolerates = '!(F & G) & !H'\n\
            [[mechanisms]]\nname = 'O'\nrequires = 'L == 1'\ntolerates = [2, 0, 1]";
        let catalog = testing::application(catalog, "initial.profile = 'A'").catalog;
        let column = |mechanism: usize| -> Vec<Entry> {
            (0..6).map(|parameter| Entry::of(&catalog, &catalog.mechanisms[mechanism], parameter)).collect()
        };
        assert_eq!(column(0), [Needed, NeededAtMost(0), NeededFrom(2), ToleratedUpTo(1), Tolerated, Neither]);
        assert_eq!(column(1), [InFormula, InFormula, Neither, ToleratedInFormula, ToleratedInFormula, Neither]);
        assert_eq!(column(2), [Neither, Neither, InFormula, Tolerated, Neither, Tolerated]);
    }
}
