//! The one model of what an analysis shows: a headline, tables and figures.

use serde::Serialize;

use super::cell::{Cell, text};
use super::column_unit::ColumnUnit;
use super::figures::names;
use super::figures::plot::{Figure, Plot};
use crate::basics::gathering::gathered;
use crate::basics::real::difference;
use crate::model::presentation::FigureSettings;
use crate::model::units;
use crate::resilience::engine::weighting::Weighting;

/// The first heading of a table whose rows are different measures.
const MEASURE: &str = "Measure";

#[derive(Clone, Debug)]
pub struct Table {
    /// Names its file; never the user's text.
    pub id: String,
    pub title: String,
    /// As CSV files have them.
    pub columns: Vec<String>,
    /// The columns that people read under another heading, each with that one.
    pub reworded: Vec<(String, String)>,
    pub rows: Vec<Vec<Cell>>,
    /// Data behind a figure, which goes to CSV files but not on a page or a screen.
    pub is_data_only: bool,
    /// Columns with their best value, which is marked for people.
    pub best: Vec<(String, f64)>,
    /// The significant digits that people read, in place of the usual ones.
    pub digits: Option<usize>,
    /// Those of its ratios, which a CSV file names in a last column.
    pub weights: Option<Weighting>,
}

impl Table {
    /// As `--weights` takes them.
    pub fn weights_name(&self) -> Option<&'static str> {
        self.weights.map(Weighting::name)
    }

    /// Whether its cells open, to give their reasons.
    pub fn is_grid(&self) -> bool {
        self.rows.iter().flatten().any(|cell| matches!(cell, Cell::Explained(..)))
    }

    pub fn new(id: impl Into<String>, title: impl Into<String>, columns: Vec<String>, rows: Vec<Vec<Cell>>) -> Self {
        Self {
            id: id.into(),
            title: title.into(),
            columns,
            reworded: Vec::new(),
            rows,
            is_data_only: false,
            best: Vec::new(),
            digits: None,
            weights: None,
        }
    }

    pub fn without_blank_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| matches!(row[column], Cell::Blank)) {
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }

    /// As people read them.
    pub fn headings(&self) -> Vec<String> {
        let heading = |column: &String| {
            self.reworded.iter().find(|(plain, _)| plain == column).map_or(column, |(_, words)| words).clone()
        };
        self.columns.iter().map(heading).collect()
    }

    /// Marks the best value of a column, unless every row has it.
    pub fn mark_best(&mut self, column: &str, is_better_higher: bool) {
        let Some(place) = self.columns.iter().position(|name| name == column) else { return };
        let values: Vec<f64> =
            self.rows.iter().filter_map(|row| row[place].value()).filter(|value| !value.is_nan()).collect();
        let best = values.iter().copied().reduce(if is_better_higher { f64::max } else { f64::min });
        let best = best.filter(|best| values.iter().any(|value| difference(*value, *best) != 0.0));
        self.best.extend(best.map(|best| (column.to_owned(), best)));
    }

    pub fn is_best(&self, column: usize, cell: &Cell) -> bool {
        let is_this = |(name, best): &(String, f64)| {
            *name == self.columns[column] && cell.value().is_some_and(|value| difference(value, *best) == 0.0)
        };
        self.best.iter().any(is_this)
    }

    /// Like `shown`, with each text as a format writes it, by whether it is the best of its column.
    pub fn shown_marked(&self, rows: &[Vec<Cell>], write: impl Fn(&str, bool) -> String) -> Vec<Vec<String>> {
        let of_row = |(cells, texts): (&Vec<Cell>, Vec<String>)| {
            texts.iter().enumerate().map(|(column, text)| write(text, self.is_best(column, &cells[column]))).collect()
        };
        rows.iter().zip(self.shown(rows)).map(of_row).collect()
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].value().is_some())
    }

    /// How people read a column. In a list of different measures, each reads as it would alone.
    pub fn unit(&self, column: usize) -> ColumnUnit {
        if self.columns[0] == MEASURE {
            ColumnUnit::of_each_cell(self.digits)
        } else {
            ColumnUnit::of(self.rows.iter().map(|row| &row[column]), self.digits)
        }
    }

    /// Some of the table's rows as people read them, with one unit and one number of decimals to a column.
    pub fn shown(&self, rows: &[Vec<Cell>]) -> Vec<Vec<String>> {
        let units: Vec<ColumnUnit> = (0..self.columns.len()).map(|column| self.unit(column)).collect();
        rows.iter().map(|row| row.iter().zip(&units).map(|(cell, unit)| unit.show(cell)).collect()).collect()
    }

    /// The table with only these columns, in their order; `None` if it lacks one.
    pub fn with_columns(&self, names: &[String]) -> Option<Self> {
        let among = |all: &[String], name: &str| all.iter().position(|column| column.eq_ignore_ascii_case(name.trim()));
        let without_unit = |column: &String| column.split(" (").next().unwrap_or_default().to_owned();
        let bare: Vec<String> = self.columns.iter().map(without_unit).collect();
        let only_bare = |name: &str| among(&bare, name).filter(|first| among(&bare[first + 1..], name).is_none());
        let place = |name: &String| {
            among(&self.columns, name).or_else(|| among(&self.headings(), name)).or_else(|| only_bare(name))
        };
        let places: Vec<usize> = names.iter().map(place).collect::<Option<_>>()?;
        let rows = self.rows.iter().map(|row| places.iter().map(|place| row[*place].clone()).collect()).collect();
        Some(Self { columns: places.iter().map(|place| self.columns[*place].clone()).collect(), rows, ..self.clone() })
    }

    /// At most `limit` rows, and a sentence about the rest.
    pub fn head(&self, limit: usize) -> (&[Vec<Cell>], Option<String>) {
        let rest = self.rows.len().saturating_sub(limit);
        (
            &self.rows[..self.rows.len() - rest],
            (rest > 0).then(|| format!("The rest, {}, is in the CSV table.", units::counted(rest, "row"))),
        )
    }
}

#[derive(Clone, Debug, Default)]
pub struct Section {
    /// Names its anchor; never the user's text.
    pub id: String,
    pub title: String,
    /// The result, in sentences.
    pub headline: Vec<String>,
    /// The place in `headline` of what a page shows before anything is unfolded.
    pub opening: usize,
    /// What the measure means and what it assumes.
    pub meaning: &'static str,
    pub notes: Vec<String>,
    /// Sentences in place of figures that would show nothing.
    pub remarks: Vec<String>,
    /// The main table comes first.
    pub tables: Vec<Table>,
    pub figures: Vec<Figure>,
    /// Not among the sections that the user chose. The summary may still draw on it.
    pub is_left_out: bool,
    /// The id of each figure that depends on the weights of the profiles, with those weights.
    pub weighted_figures: Vec<(String, Weighting)>,
}

impl Section {
    pub fn new(id: impl Into<String>, title: impl Into<String>, meaning: &'static str) -> Self {
        Self { id: id.into(), title: title.into(), meaning, ..Self::default() }
    }

    pub fn say(&mut self, sentence: impl Into<String>) {
        self.headline.push(sentence.into());
    }

    /// Like `say`, for a sentence that is not the first but is the one to open a page's section.
    pub fn open_with(&mut self, sentence: impl Into<String>) {
        self.opening = self.headline.len();
        self.say(sentence);
    }

    /// Puts a clause in front of the opening sentence. Only an ordinary first word loses its capital.
    pub fn qualify_opening(&mut self, clause: &str) {
        const FIRST_WORDS: [&str; 7] = ["By", "From", "In", "No", "Over", "The", "Within"];
        let Some(opening) = self.headline.get_mut(self.opening) else { return };
        let (first, rest) = opening.split_once(' ').unwrap_or((opening, ""));
        let first = if FIRST_WORDS.contains(&first) { first.to_lowercase() } else { first.to_owned() };
        *opening = format!("{clause}, {first} {rest}");
    }

    /// The same under another id, which its tables and figures take too.
    pub fn under_id(mut self, id: &str) -> Self {
        let tables = self.tables.iter_mut().map(|table| &mut table.id);
        let weighted = self.weighted_figures.iter_mut().map(|(figure, _)| figure);
        for name in tables.chain(self.figures.iter_mut().map(|figure| &mut figure.id)).chain(weighted) {
            *name = name.replacen(&self.id, id, 1);
        }
        Self { id: id.to_owned(), ..self }
    }

    /// The id without its number: `sweep` for `sweep-2`.
    pub fn kind(&self) -> &str {
        self.id.split_once('-').map_or(&self.id, |(kind, _)| kind)
    }

    fn name(&self, suffix: &str) -> String {
        if suffix.is_empty() { self.id.clone() } else { format!("{}-{suffix}", self.id) }
    }

    /// Adds a table, unless it has no row. Columns that are blank throughout are left out.
    pub fn table(
        &mut self,
        suffix: &str,
        title: &str,
        columns: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) {
        self.add_table(suffix, title, headings(columns), gathered(rows));
    }

    fn add_table(&mut self, suffix: &str, title: &str, columns: Vec<String>, rows: Vec<Vec<Cell>>) {
        let table = Table::new(self.name(suffix), title, columns, rows).without_blank_columns();
        self.tables.extend((!table.columns.is_empty()).then_some(table));
    }

    /// A table of named figures; those that were not computed are left out.
    pub fn summary(&mut self, suffix: &str, title: &str, rows: impl IntoIterator<Item = (&'static str, Cell)>) {
        self.add_summary(suffix, title, gathered(rows));
    }

    fn add_summary(&mut self, suffix: &str, title: &str, rows: Vec<(&str, Cell)>) {
        let rows = rows.into_iter().filter(|(_, cell)| !matches!(cell, Cell::Blank));
        self.table(suffix, title, &[MEASURE, "Value"], rows.map(|(name, cell)| vec![text(name), cell]));
    }

    /// Adds the data behind a figure.
    pub fn data(
        &mut self,
        suffix: &str,
        title: &str,
        columns: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) {
        self.add_data(suffix, title, headings(columns), gathered(rows));
    }

    fn add_data(&mut self, suffix: &str, title: &str, columns: Vec<String>, rows: Vec<Vec<Cell>>) {
        let before = self.tables.len();
        self.add_table(suffix, title, columns, rows);
        for table in &mut self.tables[before..] {
            table.is_data_only = true;
        }
    }

    /// Adds a figure, unless it has nothing to show. One that a sentence can say is replaced by that sentence.
    pub fn figure(&mut self, suffix: &str, title: impl Into<String>, plot: impl Into<Plot>) {
        self.add_figure(suffix, title.into(), plot.into());
    }

    fn add_figure(&mut self, suffix: &str, title: String, mut plot: Plot) {
        match plot.prune() {
            Some(sentence) if sentence.starts_with(&title) => self.remarks.push(format!("{sentence}.")),
            Some(sentence) => self.remarks.push(format!("{title}: {sentence}.")),
            None if plot.is_empty() => {}
            None => {
                self.figures.push(Figure { id: self.name(suffix), title, plot, names: Vec::new(), notes: Vec::new() })
            }
        }
    }

    /// Records that the tables and figures with these suffixes, once added, follow the weights.
    pub fn mark_weights(&mut self, weights: Weighting, suffixes: &[&str]) {
        let names: Vec<String> = suffixes.iter().map(|suffix| self.name(suffix)).collect();
        for table in self.tables.iter_mut().filter(|table| names.contains(&table.id)) {
            table.weights = Some(weights);
        }
        self.weighted_figures.extend(names.into_iter().map(|name| (name, weights)));
    }

    pub fn weights_of(&self, figure: &Figure) -> Option<Weighting> {
        self.weighted_figures.iter().find(|(id, _)| *id == figure.id).map(|(_, weights)| *weights)
    }

    /// What a table shows and of what, with the abbreviations in it spelt out, for a reader who has nothing else.
    pub fn caption(&self, table: &Table, subject: &str) -> String {
        const TERMS: [(&str, &str); 8] = [
            ("MTTI", "mean time to an inconsistency"),
            ("MTRI", "mean time until protection is restored"),
            ("MTBI", "mean time between inconsistencies"),
            ("MTTF", "mean time to failure"),
            ("RE", "share of harmless change events"),
            ("α", "rate of the events that keep a configuration"),
            ("β", "rate of those that end it"),
            ("γ", "1/MTRI"),
        ];
        let texts =
            table.columns.iter().cloned().chain(table.rows.iter().map(|row| row[0].shown())).collect::<Vec<_>>();
        let used = TERMS.iter().filter(|(term, _)| texts.iter().any(|text| text.split(' ').any(|word| word == *term)));
        let terms: String = used.map(|(term, meaning)| format!(" {term}: {meaning}.")).collect();
        let of = if subject.is_empty() { String::new() } else { format!(", for {subject}") };
        format!("{}{of}. {}.{terms}", self.title, table.title)
    }

    pub fn shown_tables(&self) -> impl Iterator<Item = &Table> {
        self.tables.iter().filter(|table| !table.is_data_only)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct KeyFigure {
    pub label: String,
    pub value: String,
    /// "7 % to 60 %": its 90 % interval.
    pub interval: Option<String>,
}

/// One of the measures that open the report of an application.
#[derive(Clone, Debug, Serialize)]
pub struct Headline {
    pub name: &'static str,
    pub value: String,
    /// They follow the value.
    pub words: String,
    /// The id of the section that has the details.
    pub section: &'static str,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Headlines {
    pub measures: Vec<Headline>,
    /// What they do not tell.
    pub remarks: Vec<&'static str>,
}

/// A question of the summary, with its answer.
#[derive(Clone, Debug)]
pub struct Reply {
    pub question: &'static str,
    pub answer: String,
    /// Shown under the answer.
    pub table: Option<Table>,
}

/// The summary of a report on applications.
#[derive(Clone)]
pub struct Brief {
    pub replies: Vec<Reply>,
    pub figures: Vec<Figure>,
}

/// What a report was made of.
#[derive(Clone, Debug, Default)]
pub struct Arguments {
    /// Without their folders.
    pub files: Vec<String>,
    pub flags: Vec<String>,
    /// Whether each analysis's own command takes these files and flags, and makes the report's figures of them.
    pub suit_every_command: bool,
}

/// A whole report.
#[derive(Clone)]
pub struct Document {
    pub title: String,
    pub arguments: Arguments,
    pub headlines: Headlines,
    /// The few figures that the summary shows large.
    pub key_figures: Vec<KeyFigure>,
    pub findings: Vec<String>,
    /// Where there is one, the findings are its answers.
    pub brief: Option<Brief>,
    pub sections: Vec<Section>,
    /// The version, the inputs' hashes and the seeds.
    pub provenance: Vec<String>,
}

impl Document {
    pub fn chosen_sections(&self) -> impl Iterator<Item = &Section> {
        self.sections.iter().filter(|section| !section.is_left_out)
    }

    /// The key figures that the summary shows large, unless it opens with the headline measures or with the outlook.
    pub fn shown_key_figures(&self) -> &[KeyFigure] {
        let stands_alone =
            self.brief.iter().flat_map(|brief| &brief.figures).any(|figure| figure.id == "summary-outlook");
        if stands_alone || !self.headlines.measures.is_empty() { &[] } else { &self.key_figures }
    }

    /// Those of the brief, or else those that a system's report has in their place.
    pub fn summary_figures(&self) -> Vec<&Figure> {
        const CHOICES: [&[&str]; 2] = [
            &["reliability-repaired", "reliability-unavailability", "reliability-survival", "mission"],
            &["reliability-importance"],
        ];
        if let Some(brief) = &self.brief {
            return brief.figures.iter().collect();
        }
        let find =
            |id: &&str| self.sections.iter().flat_map(|section| &section.figures).find(|figure| figure.id == *id);
        CHOICES.iter().filter_map(|ids| ids.iter().find_map(find)).collect()
    }
}

fn headings(columns: &[impl AsRef<str>]) -> Vec<String> {
    columns.iter().map(|column| column.as_ref().to_owned()).collect()
}

/// Shows the names in every figure by their labels.
pub fn apply_labels(sections: &mut [Section], shown_names: &[(String, String)]) {
    for figure in sections.iter_mut().flat_map(|section| &mut section.figures) {
        names::apply_labels(figure, shown_names);
    }
}

/// Applies each of the settings to its figure, and returns those that have none.
pub fn apply_settings<'a>(sections: &mut [Section], settings: &'a [FigureSettings]) -> Vec<&'a FigureSettings> {
    let is_unused = |setting: &&FigureSettings| {
        let figure =
            sections.iter_mut().flat_map(|section| &mut section.figures).find(|figure| figure.id == setting.figure);
        figure.map(|figure| figure.apply(setting)).is_none()
    };
    settings.iter().filter(is_unused).collect()
}
