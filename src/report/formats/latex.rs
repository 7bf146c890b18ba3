//! LaTeX tables that need no package.

use itertools::Itertools;

use crate::report::section::{Cell, Table};

/// A longer table goes on in another float.
const ROWS_PER_FLOAT: usize = 36;
/// About as many characters as the text width holds in small type.
const LINE_CHARACTERS: f64 = 78.0;

pub fn escape(text: &str) -> String {
    let escaped = |character: char| match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        // After a row's end these would be read as its options, and the others would form ligatures.
        '[' | ']' | '*' | '-' | '\'' => format!("{{{character}}}"),
        other => match other {
            '\\' => "\\textbackslash{}",
            '~' => "\\textasciitilde{}",
            '^' => "\\textasciicircum{}",
            '<' => "\\textless{}",
            '>' => "\\textgreater{}",
            '|' => "\\textbar{}",
            '`' => "\\textasciigrave{}",
            '"' => "\\texttt{\\char34}",
            '–' => "--",
            '−' => "$-$",
            '→' => "$\\to$",
            '×' => "$\\times$",
            '≥' => "$\\geq$",
            '≤' => "$\\leq$",
            'α' => "$\\alpha$",
            'β' => "$\\beta$",
            'γ' => "$\\gamma$",
            'λ' => "$\\lambda$",
            'μ' => "$\\mu$",
            _ => return other.to_string(),
        }
        .to_owned(),
    };
    text.chars().map(escaped).collect()
}

fn field(cell: &Cell) -> String {
    let shown = cell.shown();
    let (number, unit) = shown.split_at(shown.find([' ', '/']).unwrap_or(shown.len()));
    match (cell.value().filter(|value| value.is_finite()), number.split_once('e')) {
        (None, _) => escape(&shown),
        (_, Some((mantissa, exponent))) => {
            format!("${mantissa}\\times10^{{{exponent}}}${}", escape(unit).replace(' ', "\\,"))
        }
        (_, None) => format!("${number}${}", escape(unit).replace(' ', "\\,")),
    }
}

pub fn table(table: &Table) -> String {
    let count = table.columns.len();
    let longest =
        |column: usize| table.rows.iter().map(|row| row[column].shown().chars().count()).max().unwrap_or(0) as f64;
    let natural: f64 =
        (0..count).map(|column| longest(column).max(table.columns[column].chars().count() as f64) + 3.0).sum();
    // A table that is too wide gets columns that wrap, each with a share of the line.
    let word =
        |column: usize| table.columns[column].split(' ').map(|word| word.chars().count()).max().unwrap_or(0) as f64;
    let needs = (0..count).map(|column| longest(column).min(26.0).max(word(column)) + 3.0).collect_vec();
    let (is_wide, total) = (natural > LINE_CHARACTERS, needs.iter().sum::<f64>());
    let specification = (0..count).map(|column| match table.is_numeric(column) {
        _ if is_wide => {
            format!("p{{\\dimexpr{:.3}\\linewidth-2\\tabcolsep}}", (needs[column] / total * 1e3).floor() / 1e3)
        }
        true => "r".to_owned(),
        false => "l".to_owned(),
    });
    let specification = specification.collect::<String>();
    let align = |(column, text): (usize, String)| match table.is_numeric(column) {
        _ if !is_wide => text,
        true => format!("\\raggedleft {text}"),
        false => format!("\\raggedright {text}"),
    };
    let line = |texts: Vec<String>| {
        format!(
            "{} {}\n",
            texts.into_iter().enumerate().map(align).join(" & "),
            if is_wide { "\\tabularnewline" } else { "\\\\" }
        )
    };
    let size = if total > 1.15 * LINE_CHARACTERS {
        "\\scriptsize\\setlength{\\tabcolsep}{3pt}"
    } else if is_wide {
        "\\footnotesize\\setlength{\\tabcolsep}{4pt}"
    } else {
        "\\small"
    };
    let header = line(table.columns.iter().map(|name| escape(name)).collect());
    let float = |(index, rows): (usize, &[Vec<Cell>])| {
        let body = rows.iter().map(|row| line(row.iter().map(field).collect())).join("");
        let caption = escape(&table.title) + if index > 0 { " (continued)" } else { "" };
        // LaTeX holds only so many floats at a time.
        let flush = if index % 10 == 9 { "\\clearpage\n" } else { "" };
        format!(
            "\\begin{{table}}[htbp]\n\\centering\n\\caption{{{caption}}}\n{size}\n\\begin{{tabular}}{{{specification}}}\n\\hline\n{header}\\hline\n{body}\\hline\n\\end{{tabular}}\n\\end{{table}}\n{flush}"
        )
    };
    table.rows.chunks(if is_wide { ROWS_PER_FLOAT / 2 } else { ROWS_PER_FLOAT }).enumerate().map(float).join("\n")
}
