//! The parameters that a table of mechanisms names in its cells, and their levels.

use std::cell::RefCell;

use itertools::Itertools;

use super::cells::{is_blank, items};
use crate::basics::error::{Problem, Result};
use crate::basics::limits;
use crate::input::formula::{self, Term};
use crate::input::toml::document::checked_name;
use crate::input::{level_names, text};
use crate::model::catalog::Parameter;
use crate::model::formula::{Formula, Levels, level_range};

const LEVEL_NAMES_EXAMPLE: &str = "STATE: none < partial < full";
const ALL_LEVELS: Levels = (1 << limits::LEVELS) - 1;

/// A name without what a slip of typing changes: its case, a final full stop, and full-width letters.
fn spelling_aside(name: &str) -> String {
    const FULL_WIDTH_OFFSET: u32 = 'Ａ' as u32 - 'A' as u32;
    let narrow = |sign: char| match sign {
        '！'..='～' => char::from_u32(sign as u32 - FULL_WIDTH_OFFSET).unwrap_or(sign),
        _ => sign,
    };
    name.chars().map(narrow).collect::<String>().trim_end_matches(['.', '。']).to_lowercase()
}

/// The parameters of a cell such as `STATE: none < partial < full; SEU: none < single`.
pub fn with_named_levels(cell: &str) -> Result<Vec<Parameter>, Problem> {
    let parameter = |item: &str| {
        let (name, levels) = item.split_once([':', '=']).ok_or_else(|| {
            Problem::new(
                format!("`{item}` names no levels"),
                format!("write them from 0 up, as in {LEVEL_NAMES_EXAMPLE}"),
            )
        })?;
        let level_names: Vec<String> =
            levels.split(['<', ',']).map(|level| checked_name(level).map(str::to_owned)).try_collect()?;
        level_names::check(&level_names)?;
        let unnamed = Parameter::new(checked_name(name)?, level_names.len());
        Ok(Parameter { level_names, ..unnamed })
    };
    cell.split([';', '\n']).map(str::trim).filter(|item| !is_blank(item)).map(parameter).collect()
}

/// A fault, with its highest tolerated level if the cell gives one.
pub type Tolerated = (usize, Option<usize>);

/// The parameters of one kind.
pub struct Names<'a> {
    /// In the order in which they are first named.
    found: RefCell<Vec<Parameter>>,
    with_named_levels: &'a [Parameter],
}

impl<'a> Names<'a> {
    pub fn new(with_named_levels: &'a [Parameter]) -> Self {
        Self { found: RefCell::default(), with_named_levels }
    }

    pub fn into_parameters(self) -> Vec<Parameter> {
        self.found.into_inner()
    }

    fn index(&self, name: &str) -> Result<usize, Problem> {
        let name = checked_name(name)?;
        let mut known = self.found.borrow_mut();
        match known.iter().position(|parameter| spelling_aside(&parameter.name) == spelling_aside(name)) {
            Some(index) if known[index].name == name => Ok(index),
            Some(index) => {
                Err(Problem::new(format!("`{name}` is written `{}` above", known[index].name), "spell it one way"))
            }
            None => {
                let declared = self.with_named_levels.iter().find(|parameter| parameter.name == name);
                known.push(declared.cloned().unwrap_or_else(|| Parameter::new(name, 2)));
                Ok(known.len() - 1)
            }
        }
    }

    /// A parameter whose levels have no names may have as many as the limit allows.
    fn term(&self, name: &str) -> Result<Term, Problem> {
        let index = self.index(name)?;
        let parameter = &self.found.borrow()[index];
        Ok(match parameter.level_names[..] {
            [] => Term::numbered(index, limits::LEVELS, ALL_LEVELS - 1),
            _ => Term::of_parameter(index, parameter),
        })
    }

    fn formula(&self, text: &str) -> Result<Formula, Problem> {
        formula::parse(text, |name| self.term(name)).map_err(|(_, mut problem)| {
            if problem.fix == level_names::NAME_THEM {
                problem.fix = format!(
                    "write the level's number, or add a column `Level names` with a cell such as {LEVEL_NAMES_EXAMPLE}"
                );
            }
            problem
        })
    }

    /// A formula, or a list of names and formulas that must all hold.
    pub fn condition(&self, cell: &str) -> Result<Formula, Problem> {
        let one = |item: &str| {
            if item.contains(|sign| "!&|()<>=`≥≤≠¬∧∨".contains(sign))
                || item.split(' ').any(|word| ["and", "or", "not"].contains(&word))
            {
                self.formula(item)
            } else {
                Ok(Formula::Is(self.index(item)?, ALL_LEVELS - 1))
            }
        };
        let listed =
            text::parts(cell, if cell.contains("atleast") { |_| false } else { |sign| ",;+\n".contains(sign) });
        let formula = Formula::all(
            listed.filter(|(_, item)| !is_blank(item)).map(|(_, item)| one(item)).collect::<Result<Vec<_>, _>>()?,
        );
        self.widen(&formula);
        Ok(formula)
    }

    /// Gives each parameter as many levels as its comparisons tell apart.
    fn widen(&self, formula: &Formula) {
        match formula {
            Formula::Is(index, _) if !self.found.borrow()[*index].level_names.is_empty() => {}
            Formula::Is(index, set) => {
                let differing = if set >> (limits::LEVELS - 1) == 1 { !set & ALL_LEVELS } else { *set };
                let highest = differing.checked_ilog2().unwrap_or(0) as usize;
                let is_threshold = differing == level_range(0, highest);
                let levels = &mut self.found.borrow_mut()[*index].levels;
                *levels = (highest + 1 + usize::from(is_threshold)).clamp(*levels, limits::LEVELS);
            }
            Formula::Not(inner) => self.widen(inner),
            Formula::AtLeast(_, terms) => {
                for term in terms {
                    self.widen(term);
                }
            }
        }
    }

    /// A list such as `C, SEU <= single`. `SEU = single` means the same, as it does in a catalog.
    pub fn faults(&self, cell: &str) -> Result<Vec<Tolerated>, Problem> {
        let not_a_list = || {
            Problem::new(
                format!("`{cell}` is not a list of faults"),
                "list the tolerated faults, as in C, V, SEU <= 1; a formula can be added to the catalog afterwards",
            )
        };
        if cell.contains(|sign| "!|()>≥≠".contains(sign)) || cell.contains(" or ") {
            return Err(not_a_list());
        }
        let tolerated = |item: &str| {
            if !item.contains(['<', '=', '≤', '`']) {
                return Ok((self.index(item)?, None));
            }
            let Formula::Is(fault, set @ 1..) = self.formula(item)? else { return Err(not_a_list()) };
            if !item.contains(['<', '=', '≤']) {
                return Ok((fault, None));
            }
            self.widen(&Formula::Is(fault, set));
            Ok((fault, Some(set.ilog2() as usize)))
        };
        items(cell).map(tolerated).collect()
    }
}
