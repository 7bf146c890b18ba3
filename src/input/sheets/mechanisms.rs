//! Reads a table of mechanisms. The parameters are the names in its requirements and its tolerated faults.

mod cells;
mod parameters;
mod work;

use std::path::Path;

use itertools::Itertools;

use self::cells::{is_blank, items};
use self::parameters::{Names, Tolerated, with_named_levels};
use super::footer;
use super::rows::{Row, computed, folded};
use super::table::Table;
use crate::basics::error::{Error, Problem, Result};
use crate::basics::limits;
use crate::input::quantity::{self, Kind};
use crate::input::text;
use crate::input::toml::catalog::RESERVED;
use crate::input::toml::document::checked_name;
use crate::input::toml::lookup::find_mechanism;
use crate::model::catalog::{Catalog, Mechanism, Parameter};
use crate::model::formula::Formula;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Name,
    Requires,
    Tolerates,
    Composes,
    Cost,
    DevelopmentTime,
    Description,
    LevelNames,
    After,
    Stack,
    StacksWith,
    Status,
}

/// Each column's folded headings, the usual one first.
const HEADINGS: [(Column, &str); 12] = [
    (Column::Name, "mechanism name ftm mechanisms mechanismname mécanisme nom"),
    (Column::Requires, "requires requirements requirement assumptions assumes hypothèses"),
    (Column::Tolerates, "tolerates faults toleratedfaults faultstolerated tolerated faultmodel fautes"),
    (Column::Composes, "composes parts"),
    (Column::Cost, "cost coût"),
    (Column::DevelopmentTime, "developmenttime devtime buildtime timetobuild leadtime effort"),
    (Column::Description, "description notes note comment comments remarks"),
    (Column::LevelNames, "levelnames namedlevels"),
    (Column::After, "dependson after prerequisites prerequisite dependencies dependency blockedby dépendde"),
    (Column::Stack, "stack stacks stackname stackgroup"),
    (Column::StacksWith, "stackswith stackwith stackedwith stackablewith combineswith runsalongside"),
    (Column::Status, "status inuse statut"),
];

/// The heading without a remark in brackets, and that remark: `Development time (months)`.
fn split_remark(heading: &str) -> (String, &str) {
    let (name, remark) = heading.split_once(['(', '[', '（']).unwrap_or((heading, ""));
    (folded(name), remark.trim_end_matches([')', ']', '）']))
}

fn without_remark(heading: &str) -> String {
    let (name, _) = split_remark(heading);
    name
}

fn position(row: &Row, column: Column) -> Option<usize> {
    let (_, names) = HEADINGS[column as usize];
    names.split(' ').find_map(|name| row.cells.iter().position(|cell| without_remark(cell) == name))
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

    /// A point before three digits marks thousands where a comma marks decimals. So `1.200` is refused in a column that
    /// has such commas, and noted in any other. A number that a workbook stores is in no doubt.
    fn check_thousands(&mut self, rows: &[&Row], column: Column, notes: &mut Vec<String>) {
        let Some(position) = self.positions[column as usize] else { return };
        let number = |row: &Row| row.cell(position).split(' ').next().unwrap_or_default().to_owned();
        let has_decimal_comma = |row: &&Row| {
            number(row).rsplit_once(',').is_some_and(|(_, end)| !end.contains('.') && end.len() != "000".len())
        };
        let has_decimal_commas = rows.iter().any(has_decimal_comma);
        let written = rows.iter().filter(|row| !self.table.sheet.decimals.contains_key(&(row.number, position)));
        for row in written {
            let number = number(row);
            let Some(whole) = quantity::as_thousands(&number, '.') else { continue };
            if has_decimal_commas {
                let message = format!("`{number}` is ambiguous: other numbers here have a decimal comma");
                let fix = format!("write {whole} if the point marks thousands, or else give it one or two decimals");
                self.problems.push(self.table.locate(row, position, Problem::new(message, fix)));
            } else {
                notes.push(format!(
                    "In row {}, the point of `{number}` is read as a decimal one. If it marks thousands, write {whole}.",
                    row.number
                ));
            }
        }
    }

    /// A bare number takes the unit in its column's heading.
    fn quantity(&mut self, row: &Row, column: Column, kind: Kind) -> Option<f64> {
        let (_, unit) = split_remark(self.table.header().cell(self.positions[column as usize]?));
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
                .position(|cell| strsim::damerau_levenshtein(&without_remark(cell), usual) <= usual.len() / 4);
            // Other words are within a letter of these short headings.
            if let Some(position) = near.filter(|_| !matches!(column, Column::Stack | Column::Status)) {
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

    fn mechanism(&mut self, row: &Row, catalog: &Catalog, requires: Formula, faults: &[Tolerated]) -> Mechanism {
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
            let parameters = &catalog.parameters[catalog.faults()];
            let mut levels = vec![0; parameters.len()];
            for &(fault, highest) in faults {
                levels[fault] = highest.unwrap_or(parameters[fault].levels - 1);
            }
            mechanism.tolerates = catalog.up_to(&levels);
            mechanism.highest_levels = Some(levels);
        }
        Mechanism {
            name: name.unwrap_or_default(),
            description: self
                .read(row, Column::Description, |cell| Ok(cell.replace(char::is_control, " ")))
                .unwrap_or_default(),
            cost: self.quantity(row, Column::Cost, Kind::NonNegative).unwrap_or(1.0),
            ..mechanism
        }
    }

    /// Empty if the table has no such column.
    fn cell_in<'r>(&self, row: &'r Row, column: Column) -> &'r str {
        self.positions[column as usize].map_or("", |at| row.cell(at))
    }

    /// Whether the row has words where a mechanism or a parameter is described, and is no remark or total.
    fn describes_something(&self, row: &Row) -> bool {
        let name = self.cell_in(row, Column::Name);
        let has_words = |column: Column| {
            let text = self.cell_in(row, column);
            let is_figure = text.starts_with('=') || !text.contains(char::is_alphabetic);
            text != name && !is_blank(text) && !is_figure && !text.eq_ignore_ascii_case("false")
        };
        let is_remark_cut_at_commas = footer::says_remark(name) && !name.starts_with(['*', '†']);
        let is_total = name.is_empty() && row.cells.iter().any(|cell| footer::says_total(cell));
        let columns = [Column::Requires, Column::Tolerates, Column::Composes, Column::LevelNames];
        !is_remark_cut_at_commas && !is_total && columns.into_iter().any(has_words)
    }

    /// Whether the last of these rows is a label with its value, such as "Owner, Alice", after an empty row.
    fn ends_with_labelled_value(&self, rows: &[&Row]) -> bool {
        let Some((row, above)) = rows.split_last() else { return false };
        let is_pair = row.cells.iter().filter(|cell| !cell.is_empty()).count() == 2;
        let is_apart = rows.array_windows().any(|[upper, lower]| footer::has_gap(upper, lower));
        let of_faults = [Column::Tolerates, Column::Composes, Column::LevelNames];
        let has_faults = of_faults.into_iter().any(|column| !is_blank(self.cell_in(row, column)));
        let is_required_above =
            |name: &str| above.iter().any(|row| items(self.cell_in(row, Column::Requires)).contains(&name));
        is_pair && is_apart && !has_faults && !items(self.cell_in(row, Column::Requires)).any(is_required_above)
    }

    /// Whether a row that describes nothing is a note, a total or a spare row.
    fn starts_footer(&self, above: &Row, row: &Row) -> bool {
        const WORDS_OF_A_SENTENCE: usize = 5;
        let name = self.cell_in(row, Column::Name);
        let is_sentence = name.contains(':') || name.split(' ').count() >= WORDS_OF_A_SENTENCE;
        let is_merged_across = name == self.cell_in(row, Column::Tolerates);
        let is_labelled = footer::says_total(name) || footer::says_remark(name);
        name.is_empty() || is_sentence || is_merged_across || is_labelled || footer::has_gap(above, row)
    }

    /// The number of rows before the totals, notes and spare rows: find the last mechanism, then the first footer
    /// below it. A bare name in between is a mechanism whose faults are missing.
    fn end_of_table(&self, rows: &[&Row]) -> usize {
        let is_mechanism =
            |row: &usize| self.describes_something(rows[*row]) && !self.ends_with_labelled_value(&rows[..=*row]);
        let Some(last) = (0..rows.len()).rfind(is_mechanism) else { return rows.len() };
        (last + 1..rows.len()).find(|row| self.starts_footer(rows[row - 1], rows[*row])).unwrap_or(rows.len())
    }

    /// The parameters whose levels some row names.
    fn level_names(&mut self, rows: &[&Row]) -> Vec<Parameter> {
        let mut declared: Vec<Parameter> = Vec::new();
        for row in rows {
            self.read(row, Column::LevelNames, |cell| {
                for parameter in with_named_levels(cell)? {
                    match declared.iter().find(|other| other.name == parameter.name) {
                        None => declared.push(parameter),
                        Some(other) if *other == parameter => {}
                        Some(other) => {
                            let message =
                                format!("`{}` has other levels above: {}", other.name, other.level_names.join(", "));
                            return Err(Problem::new(message, "name them once"));
                        }
                    }
                }
                Ok(())
            });
        }
        declared
    }

    fn notes(&self, rows: &[&Row], catalog: &Catalog) -> Vec<String> {
        let mut notes = self.table.notes.clone();
        notes.extend(self.table.ignored_note(|column| !self.positions.contains(&Some(column))));
        if let Some(cost) = self.positions[Column::Cost as usize] {
            let free = rows
                .iter()
                .zip(&catalog.mechanisms)
                .filter(|(row, _)| is_blank(row.cell(cost)))
                .map(|(_, mechanism)| &mechanism.name)
                .join(", ");
            notes.extend((!free.is_empty()).then(|| format!("No cost is given for {free}, so it is 1.")));
        }
        let slashed = catalog.parameters.iter().filter(|parameter| parameter.name.contains(" / "));
        notes.extend(slashed.map(|parameter| {
            format!("`{}` is taken as one name. If it is several, separate them with commas.", parameter.name)
        }));
        let graded =
            catalog.parameters.iter().filter(|parameter| parameter.levels > 2 && parameter.level_names.is_empty());
        notes.extend(graded.map(|parameter| {
            format!(
                "{} has the {} levels that its comparisons need; raise `levels` if it has more.",
                parameter.name, parameter.levels
            )
        }));
        notes
    }
}

/// What a table of mechanisms says.
pub struct MechanismTable {
    /// With the declared mechanisms alone.
    pub catalog: Catalog,
    /// The members of each stack, as places in the catalog.
    pub stacks: Vec<Vec<usize>>,
    /// The places of the mechanisms in use, if a column tells.
    pub in_use: Option<Vec<usize>>,
    pub notes: Vec<String>,
}

/// A first pass over the rows finds the parameters, a second the mechanisms, and the rest the work on them.
pub fn load(path: &Path, sheet: Option<&str>) -> Result<MechanismTable> {
    let score = |row: &Row| HEADINGS[..3].iter().filter(|(column, _)| position(row, *column).is_some()).count();
    let mut table = Table::read(path, &text::read_bytes(path)?, sheet.into(), &score)?;
    if let Some(name) = position(table.header(), Column::Name) {
        table.join_merged_rows(|sheet, _, row| sheet.merged_up.contains(&(row.number, name)));
    }
    let mut reader = Reader {
        table: &table,
        positions: HEADINGS.map(|(column, _)| position(table.header(), column)),
        problems: Vec::new(),
    };
    reader.check_header();
    let mut rows = table.rows(!reader.positions.contains(&Some(0)));
    let under_table = rows.split_off(reader.end_of_table(&rows));
    if !(1..=limits::MECHANISMS).contains(&rows.len()) {
        let problem = Problem::new(
            format!("the table has {} mechanisms", rows.len()),
            format!("give it from 1 to {} rows", limits::MECHANISMS),
        );
        reader.problems.push(table.locate(table.header(), 0, problem));
    }
    Error::unless_empty(std::mem::take(&mut reader.problems))?;

    let with_named_levels = &reader.level_names(&rows);
    let characteristics = Names::new(with_named_levels);
    let faults = Names::new(with_named_levels);
    let mut assumptions = Vec::new();
    for row in &rows {
        reader.problems.extend(table.stray_cell(row));
        let requires =
            reader.read(row, Column::Requires, |cell| characteristics.condition(cell)).unwrap_or(Formula::TRUE);
        assumptions
            .push((requires, reader.read(row, Column::Tolerates, |cell| faults.faults(cell)).unwrap_or_default()));
    }
    let characteristics = characteristics.into_parameters();
    let faults = faults.into_parameters();
    let mut catalog = Catalog {
        name: text::stem(path),
        characteristic_count: characteristics.len(),
        parameters: [characteristics, faults].concat(),
        ..Catalog::default()
    };
    if let Some(name) = catalog.parameters.iter().map(|parameter| &parameter.name).duplicates().next() {
        reader.problems.push(Problem::new(
            format!("{}: `{name}` is both required and tolerated", path.display()),
            "a name is a characteristic or a fault, not both",
        ));
    }
    for (row, (requires, faults)) in rows.iter().zip(assumptions) {
        let mechanism = reader.mechanism(row, &catalog, requires, &faults);
        catalog.mechanisms.push(mechanism);
    }
    let mut on_work = Vec::new();
    catalog.cost_unit = reader.cost_unit();
    for column in [Column::Cost, Column::DevelopmentTime] {
        reader.check_thousands(&rows, column, &mut on_work);
    }
    reader.development_times(&rows, &mut catalog, &mut on_work);
    reader.prerequisites(&rows, &mut catalog);
    let stacks = reader.stacks(&rows, &catalog, &mut on_work);
    let in_use = reader.in_use(&rows, &catalog, &mut on_work);
    let mut notes = [reader.notes(&rows, &catalog), on_work].concat();
    notes.extend(footer::note(&under_table));
    let unused = with_named_levels.iter().filter(|parameter| catalog.parameter(&parameter.name).is_none());
    notes.extend(unused.map(|parameter| {
        format!("The levels of {} are named, but no mechanism mentions it, so it is left out.", parameter.name)
    }));
    Error::unless_empty(reader.problems).map(|()| MechanismTable { catalog, stacks, in_use, notes })
}
