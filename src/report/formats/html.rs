//! The report as one page that needs no network, no other file and no JavaScript.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use itertools::Itertools;

use super::outline::{self, Entry};
use crate::fingerprint::Fingerprint;
use crate::model::units::counted;
use crate::report::cell::Cell;
use crate::report::figures::plot::Figure;
use crate::report::section::{Document, KeyFigure, Reply, Table};

const STYLE: &str = include_str!("page.css");
/// Only sorts tables, and unfolds the page for printing where the style sheet cannot; the page is whole without it.
const SCRIPT: &str = concat!(include_str!("sort.js"), include_str!("print.js"));
/// The most that a page shows before anything is unfolded, with its summary and its contents.
const VISIBLE_WORDS: usize = 1500;
/// The rows of a table that a page holds, folded or not.
const PAGE_ROWS: usize = 40;
/// The profile grid is shown whole up to this many rows.
const GRID_ROWS: usize = 128;
/// In a larger grid the reasons are tooltips, since cells that open make a page slow to load.
const OPENING_CELLS: usize = 600;
/// A longer table is folded.
const FOLDED_ROWS: usize = 12;
const RELOAD: &str = include_str!("reload.js");
/// What a live page loads again and again, to learn whether it is out of date.
pub const VERSION_FILE: &str = "version.js";

pub fn escape(text: &str) -> String {
    let text =
        text.replace(|character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

pub fn each<T: AsRef<str>>(opening: &str, closing: &str, texts: impl IntoIterator<Item = T>) -> String {
    texts
        .into_iter()
        .map(|text| format!("<{opening}>{}</{closing}>\n", escape(text.as_ref()).replace(" %", "&nbsp;%")))
        .join("")
}

/// The lines after a note's first are for pasting into a file.
fn note(text: &str) -> String {
    let paragraph = |sentence: &str| each("p class=\"note\"", "p", [sentence]);
    match text.split_once('\n') {
        Some((sentence, lines)) => {
            format!("{}<pre class=\"note\">{}</pre>\n", paragraph(sentence), lines.lines().map(escape).join("\n"))
        }
        None => paragraph(text),
    }
}

/// `shown` is escaped already.
fn cell(cell: &Cell, shown: &str, is_crowded: bool) -> String {
    match (cell, cell.value()) {
        (Cell::Explained(_, reasons, colour), _) => {
            let style = colour
                .map_or(String::new(), |colour| format!(" style=\"background:#{:06x}\"", colour.lightened(0.72).0));
            if is_crowded {
                return format!(
                    "<td{style} title=\"{}\">{shown}</td>",
                    reasons.iter().map(|reason| escape(reason)).join("&#10;")
                );
            }
            format!(
                "<td class=\"why\"{style}><details><summary>{shown}</summary><ul>{}</ul></details></td>",
                each("li", "li", reasons)
            )
        }
        (Cell::Blank, _) => format!("<td class=\"number\">{shown}</td>"),
        (_, Some(value)) if value.is_nan() => format!("<td class=\"number\">{shown}</td>"),
        (_, Some(value)) => {
            format!("<td class=\"number\" data-value=\"{:e}\">{shown}</td>", value.clamp(f64::MIN, f64::MAX))
        }
        (_, None) if shown.len() > 40 => format!("<td class=\"long\">{shown}</td>"),
        (_, None) => format!("<td>{shown}</td>"),
    }
}

pub fn download(path: &str, label: &str) -> String {
    format!("<a href=\"{path}\" download>{}</a>", escape(label))
}

/// A table's rows, as far as a page holds them.
fn rows_of(table: &Table) -> String {
    let is_grid = table.rows.iter().flatten().any(|cell| matches!(cell, Cell::Explained(..)));
    let (rows, rest) = table.head(if is_grid { GRID_ROWS } else { PAGE_ROWS });
    let heading = |(column, name): (usize, &String)| {
        format!(
            "<th scope=\"col\"{}>{}</th>",
            if table.is_numeric(column) { " class=\"number\"" } else { "" },
            escape(name)
        )
    };
    let header = table.headings().iter().enumerate().map(heading).join("");
    let is_crowded = rows.len() * table.columns.len() > OPENING_CELLS;
    let bold = |text: &str, is_best| if is_best { format!("<strong>{}</strong>", escape(text)) } else { escape(text) };
    let body = rows
        .iter()
        .zip(table.shown_marked(rows, bold))
        .map(|(row, texts)| row.iter().zip(texts).map(|(content, shown)| cell(content, &shown, is_crowded)).join(""))
        .map(|cells| format!("<tr>{cells}</tr>\n"))
        .join("");
    format!(
        "<div class=\"scroll\" tabindex=\"0\"><table aria-label=\"{}\">\n<thead><tr>{header}</tr></thead>\n<tbody>\n{body}</tbody></table></div>\n{}",
        escape(&table.title),
        each("p class=\"rest\"", "p", rest),
    )
}

fn table_title(table: &Table) -> String {
    escape(&table.title) + if table.best.is_empty() { "" } else { " (the best of each column is in bold)" }
}

/// With no fold and no link.
pub fn bare_table(table: &Table) -> String {
    format!("<h4>{}</h4>\n{}", table_title(table), rows_of(table))
}

fn table(table: &Table) -> String {
    let link = format!("<p class=\"files\">{}</p>\n", download(&format!("tables/{}.csv", table.id), "CSV"));
    if table.rows.len() <= FOLDED_ROWS {
        return bare_table(table) + &link;
    }
    let label = format!("{} ({} rows)", table_title(table), table.rows.len());
    format!("<details class=\"fold\"><summary>{label}</summary>\n{}{link}</details>\n", rows_of(table))
}

pub fn image(description: &str, svg: &str) -> String {
    let data = STANDARD.encode(svg);
    format!(
        "<div class=\"scroll\" tabindex=\"0\"><img alt=\"{}\" src=\"data:image/svg+xml;base64,{data}\"></div>\n",
        escape(description)
    )
}

fn figure(figure: &Figure, svg: &str, extensions: &[&str]) -> String {
    let links = extensions
        .iter()
        .map(|extension| download(&format!("figures/{}.{extension}", figure.id), &extension.to_uppercase()))
        .join(" ");
    format!("<figure>{}<figcaption class=\"files\">{links}</figcaption></figure>\n", image(&figure.description(), svg))
}

pub fn fold(label: &str, content: &str) -> String {
    if content.is_empty() {
        return String::new();
    }
    format!("<details class=\"fold more\"><summary>{label}</summary>\n{content}</details>\n")
}

/// One sentence and one figure, and the rest in a fold.
fn section(entry: &Entry<'_>, extensions: &[&str]) -> String {
    let section = entry.section;
    let data = section
        .tables
        .iter()
        .filter(|table| table.is_data_only)
        .map(|table| download(&format!("tables/{}.csv", table.id), &format!("{} (CSV)", table.title)))
        .join(" ");
    let mut figures = section.figures.iter().zip(&entry.svgs).map(|(shown, svg)| figure(shown, svg, extensions));
    let first_figure = figures.next().unwrap_or_default();
    let details = [
        each("p", "p", entry.other_sentences()),
        each("p class=\"meaning\"", "p", Some(section.meaning).filter(|meaning| !meaning.is_empty())),
        entry.other_notes().iter().map(|text| note(text)).join(""),
        figures.join(""),
        each("p class=\"rest\"", "p", &section.remarks),
        section.shown_tables().map(table).join(""),
        if data.is_empty() { data } else { format!("<p class=\"files\">{data}</p>\n") },
    ];
    // A note may qualify the opening sentence, so the fold says that it holds one.
    let label = match section.notes.len() {
        0 => "Details".to_owned(),
        count => format!("Details, with {}", counted(count, "note")),
    };
    let heading = if entry.question.is_some() { "h3" } else { "h2" };
    [
        format!("<section id=\"{}\">\n", section.id),
        each(heading, heading, [&section.title]),
        each("p class=\"opening\"", "p", entry.opening),
        first_figure,
        fold(&label, &details.concat()),
        "</section>\n".to_owned(),
    ]
    .concat()
}

/// The sections of one question: their part of the contents, and of the page.
fn group(entries: &[Entry<'_>], extensions: &[&str]) -> (String, String) {
    let (listed, folded): (Vec<_>, Vec<_>) = entries.iter().partition(|entry| entry.is_listed);
    let link = |entry: &&Entry<'_>| {
        format!("<li><a href=\"#{}\">{}</a></li>\n", entry.section.id, escape(&entry.section.title))
    };
    let links = listed.iter().map(link).join("");
    let sections = |entries: &[&Entry<'_>]| entries.iter().map(|entry| section(entry, extensions)).join("");
    let body = sections(&listed) + &fold(&counted(folded.len(), "more section"), &sections(&folded));
    match entries[0].question.map(escape) {
        Some(question) => (
            format!("<li><span>{question}</span>\n<ol>\n{links}</ol></li>\n"),
            format!("<section class=\"question\">\n<h2>{question}</h2>\n{body}</section>\n"),
        ),
        None => (links, body),
    }
}

fn key_figure(figure: &KeyFigure) -> String {
    let interval = figure.interval.iter().map(|interval| format!("90 % interval: {interval}"));
    format!(
        "<li>{}{}{}</li>\n",
        each("strong", "strong", [&figure.value]),
        each("span", "span", [&figure.label]),
        each("small", "small", interval)
    )
}

fn reply(reply: &Reply) -> String {
    let small_table = |table: &Table| {
        let rows =
            table.shown(&table.rows).into_iter().map(|row| format!("<tr>{}</tr>", each("td", "td", row))).join("");
        let header = each("th scope=\"col\"", "th", &table.columns);
        format!(
            "<dd><table aria-label=\"{}\"><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table></dd>\n",
            escape(&table.title)
        )
    };
    each("dt", "dt", [reply.question])
        + &each("dd", "dd", [&reply.answer])
        + &reply.table.iter().map(small_table).join("")
}

/// The first screen. `svgs` are the document's summary figures.
fn summary(document: &Document, svgs: &[String]) -> String {
    let image = |(figure, svg): (&Figure, &String)| {
        format!(
            "<img alt=\"{}\" src=\"data:image/svg+xml;base64,{}\">\n",
            escape(&figure.description()),
            STANDARD.encode(svg)
        )
    };
    let findings = match &document.brief {
        Some(brief) => format!("<dl>\n{}</dl>", brief.replies.iter().map(reply).join("")),
        None => format!("<h2>Findings</h2>\n<ul>\n{}</ul>", each("li", "li", &document.findings)),
    };
    format!(
        "<section id=\"summary\">\n<h1>{}</h1>\n<ul class=\"key\">\n{}</ul>\n<section class=\"findings\">\n{findings}\n</section>\n\
         <div class=\"glance\">\n{}</div>\n<p class=\"files\">{}</p>\n</section>\n",
        escape(&document.title),
        document.shown_key_figures().iter().map(key_figure).join(""),
        document.summary_figures().into_iter().zip(svgs).map(image).join(""),
        download("summary.pdf", "PDF"),
    )
}

fn body(summary: &str, entries: &[Entry<'_>], provenance: &[String], extensions: &[&str]) -> String {
    let groups = entries.chunk_by(|entry, next| entry.question == next.question);
    let (contents, sections): (String, String) = groups.map(|entries| group(entries, extensions)).unzip();
    let provenance = fold("Provenance", &format!("<ul>\n{}</ul>\n", each("li", "li", provenance)));
    format!(
        "<nav aria-label=\"Contents\">\n<ol>\n<li><a href=\"#summary\">Summary</a></li>\n{contents}</ol>\n</nav>\n\
         <main>\n{summary}{sections}<footer>\n{provenance}</footer>\n</main>\n"
    )
}

/// `svgs` are the figures of the chosen sections, in their order; `extensions` are those of the figure files.
pub fn document(document: &Document, summary_svgs: &[String], svgs: &[String], extensions: &[&str]) -> String {
    let summary = summary(document, summary_svgs);
    let mut entries = outline::entries(&document.chosen_sections().collect_vec(), svgs);
    let mut content = body(&summary, &entries, &document.provenance, extensions);
    let mut excess = outline::visible_words(&content).saturating_sub(VISIBLE_WORDS);
    // Folding a sentence may add a fold, whose label counts too.
    while excess > 0 && entries.iter().any(|entry| entry.is_listed && entry.opening.is_some()) {
        outline::fold_longest(&mut entries, excess);
        content = body(&summary, &entries, &document.provenance, extensions);
        excess = outline::visible_words(&content).saturating_sub(VISIBLE_WORDS);
    }
    whole_page(&document.title, &content)
}

pub fn whole_page(title: &str, content: &str) -> String {
    let title = escape(title);
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<link rel=\"icon\" href=\"data:,\">\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         {content}<script>\n{SCRIPT}</script>\n</body>\n</html>\n"
    )
}

/// The page with a script that reloads it, and the content of the file that tells the script when to.
pub fn live(page: &str) -> (String, String) {
    let version = Fingerprint::hash(page.as_bytes());
    let script =
        format!("<script data-version=\"{version}\" data-source=\"{VERSION_FILE}\">\n{RELOAD}</script>\n</body>");
    (page.replacen("</body>", &script, 1), format!("document.documentElement.dataset.latest = \"{version}\";\n"))
}
