//! The report as one page that needs no network, no other file and no JavaScript.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use itertools::Itertools;

use crate::fingerprint::Fingerprint;
use crate::report::cell::Cell;
use crate::report::figures::plot::Figure;
use crate::report::section::{Document, KeyFigure, Section, Table};

const STYLE: &str = include_str!("page.css");
/// Only sorts tables; the page is whole without it.
const SCRIPT: &str = include_str!("sort.js");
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

fn each<T: AsRef<str>>(opening: &str, closing: &str, texts: impl IntoIterator<Item = T>) -> String {
    texts
        .into_iter()
        .map(|text| format!("<{opening}>{}</{closing}>\n", escape(text.as_ref()).replace(" %", "&nbsp;%")))
        .join("")
}

fn cell(cell: &Cell, is_crowded: bool) -> String {
    let shown = escape(&cell.shown());
    match (cell, cell.value()) {
        (Cell::Explained(_, reasons, colour), _) => {
            let style = colour
                .map_or(String::new(), |colour| format!(" style=\"background:#{:06x}\"", colour.lightened(0.72).0));
            if is_crowded {
                return format!(
                    "<td{style} title=\"{}\">{shown}</td>",
                    reasons.iter().map(|own| escape(own)).join("&#10;")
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

fn download(path: &str, label: &str) -> String {
    format!("<a href=\"{path}\" download>{}</a>", escape(label))
}

fn table(table: &Table) -> String {
    let is_grid = table.rows.iter().flatten().any(|cell| matches!(cell, Cell::Explained(..)));
    let (rows, rest) = table.head(if is_grid { GRID_ROWS } else { PAGE_ROWS });
    let heading = |(column, name): (usize, &String)| {
        format!(
            "<th scope=\"col\"{}>{}</th>",
            if table.is_numeric(column) { " class=\"number\"" } else { "" },
            escape(name)
        )
    };
    let (title, header) = (escape(&table.title), table.columns.iter().enumerate().map(heading).join(""));
    let is_crowded = rows.len() * table.columns.len() > OPENING_CELLS;
    let body =
        rows.iter().map(|row| format!("<tr>{}</tr>\n", row.iter().map(|own| cell(own, is_crowded)).join(""))).join("");
    let (opening, closing) = match table.rows.len() > FOLDED_ROWS {
        true => {
            (format!("<details class=\"fold\"><summary>{title} ({} rows)</summary>", table.rows.len()), "</details>\n")
        }
        false => (format!("<h3>{title}</h3>"), ""),
    };
    format!(
        "{opening}\n<div class=\"scroll\" tabindex=\"0\"><table aria-label=\"{title}\">\n<thead><tr>{header}</tr></thead>\n<tbody>\n{body}</tbody></table></div>\n{}<p class=\"files\">{}</p>\n{closing}",
        each("p class=\"rest\"", "p", rest),
        download(&format!("tables/{}.csv", table.id), "CSV"),
    )
}

fn figure(figure: &Figure, svg: &str, extensions: &[&str]) -> String {
    let links = extensions
        .iter()
        .map(|extension| download(&format!("figures/{}.{extension}", figure.id), &extension.to_uppercase()))
        .join(" ");
    let (alt, data) = (escape(&figure.description()), STANDARD.encode(svg));
    format!(
        "<figure><div class=\"scroll\" tabindex=\"0\"><img alt=\"{alt}\" src=\"data:image/svg+xml;base64,{data}\"></div>\n<figcaption class=\"files\">{links}</figcaption></figure>\n"
    )
}

fn section<'a>(section: &Section, svgs: &mut impl Iterator<Item = &'a String>, extensions: &[&str]) -> String {
    let data = section
        .tables
        .iter()
        .filter(|table| table.is_data_only)
        .map(|table| download(&format!("tables/{}.csv", table.id), &format!("{} (CSV)", table.title)))
        .join(" ");
    [
        format!("<section id=\"{}\">\n<h2>{}</h2>\n", section.id, escape(&section.title)),
        each("p class=\"headline\"", "p", &section.headline),
        each("p class=\"meaning\"", "p", Some(section.meaning).filter(|meaning| !meaning.is_empty())),
        each("p class=\"note\"", "p", &section.notes),
        section.figures.iter().zip(svgs).map(|(own, svg)| figure(own, svg, extensions)).join(""),
        each("p class=\"rest\"", "p", &section.remarks),
        section.shown_tables().map(table).join(""),
        if data.is_empty() { data } else { format!("<p class=\"files\">{data}</p>\n") },
        "</section>\n".to_owned(),
    ]
    .concat()
}

fn key_figure(figure: &KeyFigure) -> String {
    let interval = figure.interval.iter().map(|own| format!("90 % interval: {own}"));
    format!(
        "<li>{}{}{}</li>\n",
        each("strong", "strong", [&figure.value]),
        each("span", "span", [&figure.label]),
        each("small", "small", interval)
    )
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
    format!(
        "<section id=\"summary\">\n<h1>{}</h1>\n<ul class=\"key\">\n{}</ul>\n<div class=\"glance\">\n{}</div>\n\
         <section class=\"findings\">\n<h2>Findings</h2>\n<ul>\n{}</ul>\n</section>\n<p class=\"files\">{}</p>\n</section>\n",
        escape(&document.title),
        document.key_figures.iter().map(key_figure).join(""),
        document.summary_figures().into_iter().zip(svgs).map(image).join(""),
        each("li", "li", &document.findings),
        download("summary.pdf", "This summary as one page (PDF)"),
    )
}

/// `svgs` are the figures in the document's order; `extensions` are those of the figure files.
pub fn document(document: &Document, summary_svgs: &[String], svgs: &[String], extensions: &[&str]) -> String {
    let (title, mut svgs) = (escape(&document.title), svgs.iter());
    let entry = |section: &Section| format!("<li><a href=\"#{}\">{}</a></li>\n", section.id, escape(&section.title));
    let (summary, contents) = (summary(document, summary_svgs), document.sections.iter().map(entry).join(""));
    let sections = document.sections.iter().map(|own| section(own, &mut svgs, extensions)).join("");
    let provenance = each("li", "li", &document.provenance);
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<link rel=\"icon\" href=\"data:,\">\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <nav aria-label=\"Contents\">\n<ol>\n<li><a href=\"#summary\">Summary</a></li>\n{contents}</ol>\n</nav>\n<main>\n{summary}\
         {sections}<footer>\n<h2>Provenance</h2>\n<ul>\n{provenance}</ul>\n</footer>\n</main>\n<script>\n{SCRIPT}</script>\n</body>\n</html>\n"
    )
}

/// The page with a script that reloads it, and the content of the file that tells the script when to.
pub fn live(page: &str) -> (String, String) {
    let version = Fingerprint::hash(page.as_bytes());
    let script =
        format!("<script data-version=\"{version}\" data-source=\"{VERSION_FILE}\">\n{RELOAD}</script>\n</body>");
    (page.replacen("</body>", &script, 1), format!("document.documentElement.dataset.latest = \"{version}\";\n"))
}
