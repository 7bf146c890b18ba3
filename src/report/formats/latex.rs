//! LaTeX tables that need no package, and fit a given width.

use itertools::Itertools;

use super::latex_fit::{self, Fit, GAP, Need, SIZES};
use super::latex_measure::{breakable, lines, width};
use super::latex_text::escape;
use crate::model::units;
use crate::report::cell::Cell;
use crate::report::section::Table;

/// In points, as are the other lengths: the text width of LaTeX's `article`.
const USUAL_WIDTH: f64 = 345.0;
/// Up to this width, 4 in, the paper is taken to have two columns.
const WIDEST_COLUMN: f64 = 288.0;
/// LaTeX's `\columnsep`, which journals only widen.
const BETWEEN_COLUMNS: f64 = 10.0;
/// Rows beyond this height go on in another float, which leaves room on a page for the caption and the headings.
const TALLEST_BODY: f64 = 410.0;
const ROW_STRETCH: f64 = 1.15;
/// LaTeX holds only so many floats at a time.
const FLOATS_AT_A_TIME: usize = 16;

/// A cell, ready to set.
enum Entry {
    Text(String),
    /// Its LaTeX, and its width in ems.
    Number(String, f64),
}

impl Entry {
    fn number(shown: &str) -> Self {
        let (number, unit) = shown.split_at(shown.find([' ', '/']).unwrap_or(shown.len()));

        if !number.parse().is_ok_and(f64::is_finite) {
            return Self::Number(escape(shown), width(shown));
        }
        let spaced_unit = escape(unit).replace(' ', "\\,");
        // A minus is as wide as a plus, and an exponent is set smaller.
        let of_formula = |formula: &str| width(&formula.replace('-', "+"));
        match number.split_once('e') {
            Some((mantissa, exponent)) => Self::Number(
                format!("${mantissa}{{\\times}}10^{{{exponent}}}${spaced_unit}"),
                of_formula(&format!("{mantissa}+10{exponent}")) + width(unit),
            ),
            None => Self::Number(format!("${number}${spaced_unit}"), of_formula(number) + width(unit)),
        }
    }

    fn bold(self) -> Self {
        /// Computer Modern's bold digits are this much wider.
        const BOLD_WIDTH: f64 = 1.15;
        match self {
            Self::Number(latex, ems) => {
                Self::Number(format!("\\textbf{{\\boldmath {}}}", digits_as_text(&latex)), BOLD_WIDTH * ems)
            }
            text => text,
        }
    }

    fn width(&self) -> f64 {
        match self {
            Self::Text(text) => width(text),
            Self::Number(_, ems) => *ems,
        }
    }
}

/// Takes the leading number out of its formula. Times, which most journals use, has bold digits only in text.
fn digits_as_text(latex: &str) -> String {
    let Some((formula, after)) = latex.strip_prefix('$').and_then(|rest| rest.split_once('$')) else {
        return latex.to_owned();
    };
    let unsigned = formula.trim_start_matches(['+', '-']);
    let rest = unsigned.trim_start_matches(|character: char| character.is_ascii_digit() || character == '.');
    let sign = &formula[..formula.len() - unsigned.len()];
    let digits = &unsigned[..unsigned.len() - rest.len()];
    let as_formula = |part: &str| if part.is_empty() { String::new() } else { format!("${part}$") };
    if digits.is_empty() {
        latex.to_owned()
    } else {
        format!("{}{digits}{}{after}", as_formula(sign), as_formula(rest))
    }
}

struct Column {
    heading: String,
    entries: Vec<Entry>,
    is_numeric: bool,
}

impl Column {
    fn need(&self) -> Need {
        let mut texts = Vec::new();
        let mut numbers: f64 = 0.0;
        for entry in &self.entries {
            match entry {
                Entry::Text(text) => texts.push(text.as_str()),
                Entry::Number(_, ems) => numbers = numbers.max(*ems),
            }
        }
        Need::new(&self.heading, &texts, numbers)
    }
}

/// A column at its chosen width. Unless a cell must wrap, LaTeX gives it its natural width.
struct SetColumn<'a> {
    column: &'a Column,
    ems: f64,
    wraps: bool,
}

impl SetColumn<'_> {
    fn side(&self) -> char {
        if self.column.is_numeric { 'r' } else { 'l' }
    }

    fn ragged(&self) -> &'static str {
        match (self.wraps, self.column.is_numeric) {
            (false, _) => "",
            (true, true) => "\\raggedleft ",
            (true, false) => "\\raggedright ",
        }
    }

    fn heading(&self) -> String {
        let stack = match &lines(&self.column.heading, self.ems)[..] {
            [] | [_] => escape(&self.column.heading),
            lines => format!(
                "\\begin{{tabular}}[b]{{@{{}}{}@{{}}}}{}\\end{{tabular}}",
                self.side(),
                lines.iter().map(|line| escape(line)).join("\\\\")
            ),
        };
        format!("{}{stack}", self.ragged())
    }

    /// The LaTeX of a cell, and its number of lines.
    fn cell(&self, row: usize) -> (String, usize) {
        match &self.column.entries[row] {
            Entry::Text(text) if self.wraps => {
                (format!("{}{}", self.ragged(), breakable(text)), lines(text, self.ems).len())
            }
            Entry::Text(text) => (escape(text), 1),
            Entry::Number(latex, _) => (format!("{}{latex}", self.ragged()), 1),
        }
    }
}

/// The columns as `tabular`s, as many as their rows need pages.
fn tabulars(columns: &[&Column], fit: &Fit) -> Vec<String> {
    let set = |(column, ems): (_, &f64)| {
        let column: &Column = column;
        SetColumn { column, ems: *ems, wraps: column.entries.iter().any(|entry| entry.width() > *ems) }
    };
    let columns = columns.iter().copied().zip(&fit.widths).map(set).collect_vec();
    let kind = |set: &SetColumn| {
        if set.wraps { format!("p{{{:.1}pt}}", set.ems * fit.size.em()) } else { set.side().to_string() }
    };
    let specification = columns.iter().map(kind).join("");
    let header = columns.iter().map(SetColumn::heading).join(" & ");

    let row = |row: usize| {
        let (cells, heights): (Vec<String>, Vec<usize>) = columns.iter().map(|column| column.cell(row)).unzip();
        let more_lines = heights.into_iter().max().unwrap_or(1).saturating_sub(1);
        (format!("{} \\tabularnewline\n", cells.join(" & ")), (ROW_STRETCH + more_lines as f64) * fit.size.baseline())
    };
    let rows = columns.first().map_or(0, |set| set.column.entries.len());
    let bodies = (0..rows).map(row).coalesce(|(body, used), (row, height)| {
        if used + height <= TALLEST_BODY {
            Ok((body + &row, used + height))
        } else {
            Err(((body, used), (row, height)))
        }
    });
    let tabular = |(body, _): (String, f64)| {
        format!(
            "\\fontsize{{{}}}{{{}}}\\selectfont\\setlength{{\\tabcolsep}}{{{}pt}}\\renewcommand{{\\arraystretch}}{{{ROW_STRETCH}}}\n\
             \\begin{{tabular}}{{@{{}}{specification}@{{}}}}\n\\hline\n{header} \\tabularnewline\n\\hline\n{body}\\hline\n\\end{{tabular}}",
            fit.size.points,
            fit.size.baseline(),
            GAP / 2.0
        )
    };
    bodies.map(tabular).collect()
}

/// The text with a label for each name that stands as a word in it. A key such as `changes.name` stays as it is typed.
fn labelled(text: &str, labels: &[(String, String)]) -> String {
    let continues = |mut beyond: Box<dyn Iterator<Item = char> + '_>| match beyond.next() {
        Some('.' | '-') => beyond.next().is_some_and(char::is_alphanumeric),
        next => next.is_some_and(|next| next.is_alphanumeric() || next == '_'),
    };
    let mut result = String::new();
    let mut place = 0;
    while let Some(character) = text[place..].chars().next() {
        let stands_here = |(name, _): &&(String, String)| {
            text[place..].strip_prefix(name.as_str()).is_some_and(|after| {
                !name.is_empty()
                    && !continues(Box::new(after.chars()))
                    && !continues(Box::new(text[..place].chars().rev()))
            })
        };
        if let Some((name, label)) = labels.iter().filter(stands_here).max_by_key(|(name, _)| name.len()) {
            result.push_str(label);
            place += name.len();
        } else {
            result.push(character);
            place += character.len_utf8();
        }
    }
    result
}

fn has_digit(text: &str) -> bool {
    text.contains(|character: char| character.is_ascii_digit())
}

/// "6" for "6 months", and "1" for "1 month".
fn without_unit<'a>(shown: &'a str, suffix: &str) -> &'a str {
    let singular = || shown.strip_suffix(suffix.strip_suffix('s')?);
    shown.strip_suffix(suffix).or_else(singular).unwrap_or(shown)
}

/// " (h)" for " h", and " (1/h)" for "/h".
fn unit_in_heading(suffix: &str) -> String {
    format!(" ({}{})", if suffix.starts_with('/') { "1" } else { "" }, suffix.trim_start())
}

fn is_undefined(row: &[Cell]) -> bool {
    let mut values = row.iter().filter_map(Cell::value).peekable();
    values.peek().is_some() && values.all(f64::is_nan)
}

/// Where the tables go.
pub struct Paper<'a> {
    /// That of a column, in points.
    pub width: Option<f64>,
    /// Each name, and what to print for it.
    pub labels: &'a [(String, String)],
}

impl Paper<'_> {
    fn columns(&self, table: &Table, rows: &[Vec<Cell>]) -> Vec<Column> {
        let shown = table.shown(rows);
        let column = |(place, heading): (usize, &String)| {
            let unit = table.unit(place);
            let suffix = unit.suffix().filter(|_| shown.iter().any(|texts| has_digit(&texts[place])));
            let number = |text: &str| Entry::number(suffix.map_or(text, |suffix| without_unit(text, suffix)));
            let entry = |(cells, texts): (&Vec<Cell>, &Vec<String>)| match cells[place].value() {
                Some(_) if table.is_best(place, &cells[place]) => number(&texts[place]).bold(),
                Some(_) => number(&texts[place]),
                None => Entry::Text(labelled(&texts[place], self.labels)),
            };
            Column {
                heading: labelled(heading, self.labels) + &suffix.map_or(String::new(), unit_in_heading),
                entries: rows.iter().zip(&shown).map(entry).collect(),
                is_numeric: table.is_numeric(place),
            }
        };
        table.headings().iter().enumerate().map(column).collect()
    }

    /// The floats of a table, and a note if it does not fit the width in one piece.
    fn floats(&self, table: &Table, caption: &str) -> (Vec<String>, Option<String>) {
        let mut caption = labelled(caption, self.labels);
        let mut rows = table.rows.iter().filter(|row| !is_undefined(row)).cloned().collect_vec();
        if rows.is_empty() {
            rows.clone_from(&table.rows);
        } else if rows.len() < table.rows.len() {
            caption +=
                &format!(" Left out: {} with no defined value.", units::counted(table.rows.len() - rows.len(), "row"));
        }
        if rows.iter().any(|row| row.iter().enumerate().any(|(place, cell)| table.is_best(place, cell))) {
            caption += if caption.ends_with('.') { " " } else { ". " };
            caption += "Bold marks the best of a column.";
        }
        let columns = self.columns(table, &rows);
        let needs = columns.iter().map(Column::need).collect_vec();

        let column_width = self.width.unwrap_or(USUAL_WIDTH);
        let spans_page = column_width <= WIDEST_COLUMN && latex_fit::fit(&needs, column_width).is_none();
        let (environment, placement, points) = if spans_page {
            ("table*", "tp", 2.0 * column_width + BETWEEN_COLUMNS)
        } else {
            ("table", "htbp", column_width)
        };
        let parts = latex_fit::parts(&needs, naming_columns(&table.shown(&rows), &needs, points), points);
        let mut overflows = false;
        let mut bodies = Vec::new();
        for part in &parts {
            let needs = part.iter().map(|column| needs[*column]).collect_vec();
            let fit = latex_fit::fit(&needs, points);
            overflows |= fit.is_none();
            let fit = fit.unwrap_or_else(|| latex_fit::narrowed(&needs, SIZES[SIZES.len() - 1], points));
            bodies.extend(tabulars(&part.iter().map(|column| &columns[*column]).collect_vec(), &fit));
        }

        let outcomes = [
            spans_page.then(|| "spans both columns of the page, as table*".to_owned()),
            (parts.len() > 1).then(|| format!("is split by columns into {} parts", parts.len())),
            overflows.then(|| "may still overflow".to_owned()),
        ];
        let outcomes = outcomes.into_iter().flatten().collect_vec();
        let note = (!outcomes.is_empty()).then(|| {
            format!(
                "The table `{}` is too wide for {} in, so it {}. --columns chooses fewer columns.",
                table.id,
                units::significant(column_width / 72.0, 3),
                units::listed(&outcomes, "and")
            )
        });
        let float = |(place, body): (usize, &String)| {
            let (lead, continued, label) = match place {
                0 => {
                    (note.iter().map(|note| format!("% {note}\n")).join(""), "", format!("\\label{{tab:{}}}", table.id))
                }
                // A later part keeps the table's number.
                _ => ("\\addtocounter{table}{-1}".to_owned(), " (continued)", String::new()),
            };
            format!(
                "\\begin{{{environment}}}[{placement}]\n{lead}\\caption{{{}{continued}}}{label}\\smallskip\n\\centering{body}\n\\end{{{environment}}}\n",
                breakable(&caption)
            )
        };
        (bodies.iter().enumerate().map(float).collect(), note.clone())
    }

    /// The tables, each with its caption; and notes on those that are too wide.
    pub fn tables<'a>(&self, tables: impl Iterator<Item = (&'a Table, String)>) -> (String, Vec<String>) {
        let (floats, notes): (Vec<_>, Vec<_>) = tables.map(|(table, caption)| self.floats(table, &caption)).unzip();
        let text = floats.concat().chunks(FLOATS_AT_A_TIME).map(|floats| floats.join("\n")).join("\\clearpage\n\n");
        (text, notes.into_iter().flatten().collect())
    }
}

/// How many of the first columns each part of a split table repeats: those that tell its rows apart, within half the width.
fn naming_columns(rows: &[Vec<String>], needs: &[Need], points: f64) -> usize {
    let tells_apart = |count: usize| rows.iter().map(|row| &row[..count]).all_unique();
    let has_room = |count: usize| count < needs.len() && latex_fit::fit(&needs[..count], points / 2.0).is_some();
    (1..needs.len()).find(|count| tells_apart(*count) || !has_room(count + 1)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::cell::text;

    const NAME: &str = "attitude_control_has_checkpointed_state";

    fn printed(columns: &[&str], rows: Vec<Vec<Cell>>, labels: &[(String, String)]) -> (String, Vec<String>) {
        let columns = columns.iter().map(|column| (*column).to_owned()).collect();
        let table = Table::new("id", "", columns, rows);
        Paper { width: Some(252.0), labels }.tables([(&table, "Caption.".to_owned())].into_iter())
    }

    fn with_shares(count: usize) -> (String, Vec<String>) {
        let row = [vec![text(NAME)], vec![Cell::Share(0.123); count]].concat();
        printed(&[vec!["Name"], vec!["Share of the time"; count]].concat(), vec![row], &[])
    }

    #[test]
    fn a_table_wraps_then_spans_the_page_then_splits() {
        let (wrapped, notes) = with_shares(3);
        assert!(wrapped.contains("{@{}p{") && wrapped.contains("attitude\\_\\allowbreak{}control"), "{wrapped}");
        assert!(wrapped.contains("Share of the\\\\time (\\%)") && notes.is_empty(), "{wrapped}");
        let (spanning, notes) = with_shares(8);
        assert!(spanning.matches("\\begin{table*}").count() == 1 && notes[0].contains("as table*"), "{spanning}");
        let (split, notes) = with_shares(16);
        assert!(notes[0].contains("into 2 parts"), "{notes:?}");
        assert_eq!(split.matches("\\addtocounter{table}{-1}\\caption{Caption. (continued)}").count(), 1);
        assert_eq!((split.matches("attitude").count(), split.matches("$12.3$").count()), (2, 16));
    }

    #[test]
    fn labels_replace_whole_names() {
        let labels = [("TR".to_owned(), "Retry".to_owned()), ("PBR".to_owned(), "TR backup".to_owned())];
        assert_eq!(
            labelled("PBR+TR, TR0, MTRI, mechanisms.TR, TR.", &labels),
            "TR backup+Retry, TR0, MTRI, mechanisms.TR, Retry."
        );
        let (latex, _) = printed(&["TR"], vec![vec![text("PBR")]], &labels);
        assert!(latex.contains("Retry \\tabularnewline\n\\hline\nTR backup "), "{latex}");
    }

    #[test]
    fn undefined_rows_are_counted_and_words_are_not_formulas() {
        let rows = vec![
            vec![text("gone"), Cell::Chance(f64::NAN), Cell::Blank],
            vec![text("kept"), Cell::Chance(1.0), Cell::Pace(0.0)],
        ];
        let (latex, _) = printed(&["Name", "Chance", "Pace"], rows, &[]);
        assert!(!latex.contains("gone") && latex.contains("Left out: 1 row with"), "{latex}");
        assert!(latex.contains("kept & over 99.9 & never "), "{latex}");
    }

    #[test]
    fn bold_digits_are_text_and_the_rest_stays_a_formula() {
        assert_eq!(digits_as_text("$14.7$\\,\\%"), "14.7\\,\\%");
        assert_eq!(digits_as_text("$-1.2\\times10^{-3}$"), "$-$1.2$\\times10^{-3}$");
        assert_eq!(digits_as_text("$\\infty$"), "$\\infty$");
    }
}
