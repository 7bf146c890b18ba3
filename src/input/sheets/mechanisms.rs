//! Reads a table of mechanisms. The parameters are the names in its requirements and its tolerated faults.

use std::cell::RefCell;
use std::path::Path;

use itertools::Itertools;

use super::rows::{Row, computed, folded};
use super::table::Table;
use crate::error::{Error, Problem, Result};
use crate::input::formula::{self, Term};
use crate::input::quantity::{self, Kind};
use crate::input::text;
use crate::input::toml::catalog::RESERVED;
use crate::input::toml::document::checked_name;
use crate::input::toml::lookup::find_mechanism;
use crate::limits;
use crate::model::catalog::{Catalog, Mechanism, Parameter};
use crate::model::formula::{Formula, Levels, level_range};

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Name,
    Requires,
    Tolerates,
    Composes,
    Cost,
    DevelopmentTime,
    Description,
}

/// Each column's folded headings, the usual one first.
const HEADINGS: [(Column, &str); 7] = [
    (Column::Name, "mechanism name ftm mechanisms mechanismname mécanisme nom"),
    (Column::Requires, "requires requirements requirement assumptions assumes hypothèses"),
    (Column::Tolerates, "tolerates faults toleratedfaults faultstolerated tolerated faultmodel fautes"),
    (Column::Composes, "composes parts"),
    (Column::Cost, "cost coût"),
    (Column::DevelopmentTime, "developmenttime devtime buildtime timetobuild"),
    (Column::Description, "description notes note comment comments remarks"),
];
const ALL_LEVELS: Levels = (1 << limits::LEVELS) - 1;

/// The heading without a remark in brackets, and that remark: `Development time (months)`.
fn split_remark(heading: &str) -> (String, &str) {
    let (name, remark) = heading.split_once(['(', '[']).unwrap_or((heading, ""));
    (folded(name), remark.trim_end_matches([')', ']']))
}

fn position(row: &Row, column: Column) -> Option<usize> {
    HEADINGS[column as usize]
        .1
        .split(' ')
        .find_map(|name| row.cells.iter().position(|cell| split_remark(cell).0 == name))
}

fn is_blank(cell: &str) -> bool {
    matches!(cell.to_lowercase().as_str(), "" | "-" | "–" | "—" | "none" | "nothing" | "n/a")
}

/// The items of a list such as `C, V` or `C + V`.
fn items(cell: &str) -> impl Iterator<Item = &str> {
    text::parts(cell, |sign| ",;+&\n".contains(sign))
        .flat_map(|(_, part)| part.split(" and "))
        .map(str::trim)
        .filter(|item| !is_blank(item))
}

/// A name without what a slip of typing changes: its case, a final full stop, and full-width letters.
fn spelling_aside(name: &str) -> String {
    const FULL_WIDTH_OFFSET: u32 = 'Ａ' as u32 - 'A' as u32;
    let narrow = |sign: char| match sign {
        '！'..='～' => char::from_u32(sign as u32 - FULL_WIDTH_OFFSET).unwrap_or(sign),
        _ => sign,
    };
    name.chars().map(narrow).collect::<String>().trim_end_matches(['.', '。']).to_lowercase()
}

/// The parameters of one kind, in the order in which they are first named.
#[derive(Default)]
struct Names(RefCell<Vec<Parameter>>);

impl Names {
    fn index(&self, name: &str) -> Result<usize, Problem> {
        let (name, mut known) = (checked_name(name)?, self.0.borrow_mut());
        match known.iter().position(|own| spelling_aside(&own.name) == spelling_aside(name)) {
            Some(index) if known[index].name == name => Ok(index),
            Some(index) => {
                Err(Problem::new(format!("`{name}` is written `{}` above", known[index].name), "spell it one way"))
            }
            None => {
                known.push(Parameter::new(name, 2));
                Ok(known.len() - 1)
            }
        }
    }

    /// A formula, or a list of names and formulas that must all hold.
    fn condition(&self, cell: &str) -> Result<Formula, Problem> {
        let resolve =
            |name: &str| Ok(Term { variable: self.index(name)?, levels: limits::LEVELS, bare: ALL_LEVELS - 1 });
        let one = |item: &str| match item.contains(|sign| "!&|()<>=`≥≤≠¬∧∨".contains(sign))
            || item.split(' ').any(|word| ["and", "or", "not"].contains(&word))
        {
            true => formula::parse(item, resolve).map_err(|(_, problem)| problem),
            false => Ok(Formula::Is(self.index(item)?, ALL_LEVELS - 1)),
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
            Formula::Is(index, set) => {
                let differing = if set >> (limits::LEVELS - 1) == 1 { !set & ALL_LEVELS } else { *set };
                let highest = differing.checked_ilog2().unwrap_or(0) as usize;
                let is_threshold = differing == level_range(0, highest);
                let levels = &mut self.0.borrow_mut()[*index].levels;
                *levels = (highest + 1 + usize::from(is_threshold)).clamp(*levels, limits::LEVELS);
            }
            Formula::Not(inner) => self.widen(inner),
            Formula::AtLeast(_, terms) => terms.iter().for_each(|term| self.widen(term)),
        }
    }

    fn faults(&self, cell: &str) -> Result<Vec<usize>, Problem> {
        if cell.contains(|sign| "!|()<>=`".contains(sign)) || cell.contains(" or ") {
            return Err(Problem::new(
                format!("`{cell}` is not a list of faults"),
                "list the tolerated faults, as in C, V; formulas and levels can be added to the catalog afterwards",
            ));
        }
        items(cell).map(|name| self.index(name)).collect()
    }
}

struct Reader<'a> {
    table: &'a Table,
    /// By column.
    positions: [Option<usize>; HEADINGS.len()],
    problems: Vec<Problem>,
}

impl Reader<'_> {
    /// `None` if there is no such column, or if the cell is wrong, which is then reported.
    fn read<T>(&mut self, row: &Row, column: Column, parse: impl FnOnce(&str) -> Result<T, Problem>) -> Option<T> {
        let position = self.positions[column as usize]?;
        computed(row.cell(position))
            .and_then(parse)
            .map_err(|problem| self.problems.push(self.table.locate(row, position, problem)))
            .ok()
    }

    /// A bare number takes the unit in its column's heading.
    fn quantity(&mut self, row: &Row, column: Column, kind: Kind) -> Option<f64> {
        let unit = split_remark(self.table.header().cell(self.positions[column as usize]?)).1;
        let parse = |cell: &str| {
            quantity::parse(cell, kind)
                .or_else(|problem| quantity::parse(&format!("{cell} {unit}"), kind).or(Err(problem)))
        };
        self.read(row, column, |cell| (!is_blank(cell)).then(|| parse(cell)).transpose())?
    }

    /// Reports a needed column that is absent, and a heading that is nearly that of an absent one.
    fn check_header(&mut self) {
        let header = self.table.header();
        for (column, names) in HEADINGS.into_iter().filter(|(column, _)| self.positions[*column as usize].is_none()) {
            let usual = names.split(' ').next().unwrap_or_default();
            let near = header
                .cells
                .iter()
                .position(|cell| strsim::damerau_levenshtein(&split_remark(cell).0, usual) <= usual.len() / 4);
            if let Some(position) = near {
                let problem = Problem::new(
                    format!("unknown column `{}`; did you mean `{usual}`?", header.cell(position)),
                    "correct the heading",
                );
                self.problems.push(self.table.locate(header, position, problem));
            } else if matches!(column, Column::Name | Column::Requires | Column::Tolerates) {
                let fix = "start the table with a header such as Mechanism,Requires,Tolerates,Cost; a release log goes to `aftra fit`";
                self.problems.push(self.table.locate(
                    header,
                    0,
                    Problem::new(format!("the table has no `{usual}` column"), fix),
                ));
            }
        }
    }

    fn mechanism(&mut self, row: &Row, catalog: &Catalog, requires: Formula, faults: &[usize]) -> Mechanism {
        let name = self.read(row, Column::Name, |cell| match checked_name(cell)? {
            name if RESERVED.contains(&name) || catalog.mechanism(name).is_some() => {
                Err(Problem::new(format!("the name `{name}` is taken"), "choose another name"))
            }
            name => Ok(name.to_owned()),
        });
        let above = |name: &str| {
            find_mechanism(catalog, name)
                .map_err(|problem| Problem { fix: "list the parts above their composite".to_owned(), ..problem })
        };
        let parts: Vec<usize> =
            self.read(row, Column::Composes, |cell| items(cell).map(above).collect()).unwrap_or_default();
        if parts.is_empty() && faults.is_empty() {
            self.read(row, Column::Tolerates, |cell| {
                if is_blank(cell) {
                    Err(Problem::new("the mechanism tolerates no fault", "list its faults, as in C, V"))
                } else {
                    Ok(())
                }
            });
        }
        let mut mechanism = catalog.composite(&parts.iter().map(|part| &catalog.mechanisms[*part]).collect_vec());
        if requires == Formula::TRUE {
            mechanism.inherits_from = parts
        } else {
            mechanism.requires = requires
        }
        if !faults.is_empty() {
            let levels = (0..catalog.faults().len()).map(|fault| usize::from(faults.contains(&fault))).collect_vec();
            (mechanism.tolerates, mechanism.highest_levels) = (catalog.up_to(&levels), Some(levels));
        }
        Mechanism {
            name: name.unwrap_or_default(),
            description: self
                .read(row, Column::Description, |cell| Ok(cell.replace(char::is_control, " ")))
                .unwrap_or_default(),
            cost: self.quantity(row, Column::Cost, Kind::NonNegative).unwrap_or(1.0),
            development_time: self.quantity(row, Column::DevelopmentTime, Kind::Duration),
            ..mechanism
        }
    }

    fn notes(&self, rows: &[&Row], catalog: &Catalog) -> Vec<String> {
        let mut notes = self.table.notes.clone();
        notes.extend(self.table.ignored_note(|column| !self.positions.contains(&Some(column))));
        if let Some(cost) = self.positions[Column::Cost as usize] {
            let free = rows
                .iter()
                .zip(&catalog.mechanisms)
                .filter(|(row, _)| is_blank(row.cell(cost)))
                .map(|(_, own)| &own.name)
                .join(", ");
            notes.extend((!free.is_empty()).then(|| format!("No cost is given for {free}, so it is 1.")));
        }
        let graded = catalog.parameters.iter().filter(|own| own.levels > 2);
        notes.extend(graded.map(|own| {
            format!(
                "{} has the {} levels that its comparisons need; raise `levels` if it has more.",
                own.name, own.levels
            )
        }));
        notes
    }
}

/// The catalog, and notes about it. A first pass over the rows finds the parameters, and a second the mechanisms.
pub fn load(path: &Path, sheet: Option<&str>) -> Result<(Catalog, Vec<String>)> {
    let score = |row: &Row| HEADINGS[..3].iter().filter(|(column, _)| position(row, *column).is_some()).count();
    let table = Table::read(path, &text::read_bytes(path)?, sheet, &score)?;
    let mut reader = Reader {
        table: &table,
        positions: HEADINGS.map(|(column, _)| position(table.header(), column)),
        problems: Vec::new(),
    };
    reader.check_header();
    let rows = table.rows(!reader.positions.contains(&Some(0)));
    if !(1..=limits::MECHANISMS).contains(&rows.len()) {
        let problem = Problem::new(
            format!("the table has {} mechanisms", rows.len()),
            format!("give it from 1 to {} rows", limits::MECHANISMS),
        );
        reader.problems.push(table.locate(table.header(), 0, problem));
    }
    Error::unless_empty(std::mem::take(&mut reader.problems))?;

    let (characteristics, faults, mut assumptions) = (Names::default(), Names::default(), Vec::new());
    for row in &rows {
        reader.problems.extend(table.stray_cell(row));
        let requires =
            reader.read(row, Column::Requires, |cell| characteristics.condition(cell)).unwrap_or(Formula::TRUE);
        assumptions
            .push((requires, reader.read(row, Column::Tolerates, |cell| faults.faults(cell)).unwrap_or_default()));
    }
    let (characteristics, faults) = (characteristics.0.into_inner(), faults.0.into_inner());
    let mut catalog = Catalog {
        name: text::stem(path),
        characteristic_count: characteristics.len(),
        parameters: [characteristics, faults].concat(),
        ..Catalog::default()
    };
    if let Some(name) = catalog.parameters.iter().map(|own| &own.name).duplicates().next() {
        reader.problems.push(Problem::new(
            format!("{}: `{name}` is both required and tolerated", path.display()),
            "a name is a characteristic or a fault, not both",
        ));
    }
    for (row, (requires, faults)) in rows.iter().zip(assumptions) {
        let mechanism = reader.mechanism(row, &catalog, requires, &faults);
        catalog.mechanisms.push(mechanism);
    }
    let notes = reader.notes(&rows, &catalog);
    Error::unless_empty(reader.problems).map(|()| (catalog, notes))
}
