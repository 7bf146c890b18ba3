//! The report as one page that needs no network, no other file and no JavaScript.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use itertools::Itertools;

use super::html_table::table;
use super::markup::{download, downloads, each, escape, fold};
use super::outline;
use crate::model::units::counted;
use crate::report::figures::plot::Figure;
use crate::report::section::{Document, Headline, Headlines, KeyFigure, Reply, Table};

const STYLE: &str = include_str!("page.css");
/// Sorts tables, opens the cells of a large grid, and unfolds the page for printing where the style sheet cannot. The
/// page reads without it.
const SCRIPT: &str = concat!(include_str!("sort.js"), include_str!("reasons.js"), include_str!("print.js"));
/// The most that a page shows before anything is unfolded, with its summary and its contents.
const VISIBLE_WORDS: usize = 1500;

/// A figure, as a page shows it.
pub struct Picture {
    pub svg: String,
    /// Laid out again for a phone, unless it is that narrow already.
    pub narrow_svg: Option<String>,
    /// The path of each of its files.
    pub files: Vec<String>,
    /// What makes it again.
    pub command: String,
}

type Entry<'a> = outline::Entry<'a, Picture>;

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

pub fn image(description: &str, svg: &str, narrow_svg: Option<&str>) -> String {
    let address = |svg: &str| format!("data:image/svg+xml;base64,{}", STANDARD.encode(svg));
    let on_a_phone =
        narrow_svg.map(|svg| format!("<source media=\"screen and (max-width: 560px)\" srcset=\"{}\"/>", address(svg)));
    format!(
        "<picture>{}<img alt=\"{}\" src=\"{}\"></picture>\n",
        on_a_phone.unwrap_or_default(),
        escape(description),
        address(svg)
    )
}

/// A picture of a grid leads to that `grid`, whose cells open.
fn figure(figure: &Figure, picture: &Picture, grid: Option<&Table>) -> String {
    let mut image = image(&figure.description(), &picture.svg, picture.narrow_svg.as_deref());
    let mut links = downloads(&picture.files);
    if let Some(grid) = grid {
        image = format!("<a href=\"#table-{}\">{image}</a>", grid.id);
        links += &format!(" <a href=\"#table-{}\">Open its cells</a>", grid.id);
    }
    format!(
        "<figure>{image}<figcaption class=\"files\">{links}<details class=\"command\"><summary>Command</summary>\
         <p>In the input's folder: <code>{}</code></p></details></figcaption></figure>\n",
        escape(&picture.command)
    )
}

/// One sentence and one figure, and the rest in a fold.
fn section(entry: &Entry<'_>) -> String {
    let section = entry.section;
    let data = section
        .tables
        .iter()
        .filter(|table| table.is_data_only)
        .map(|table| download(&format!("tables/{}.csv", table.id), &format!("{} (CSV)", table.title)))
        .join(" ");
    let grid_of = |shown: &Figure| section.tables.iter().find(|table| table.id == shown.id && table.is_grid());
    let mut figures =
        section.figures.iter().zip(&entry.pictures).map(|(shown, picture)| figure(shown, picture, grid_of(shown)));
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
fn group(entries: &[Entry<'_>]) -> (String, String) {
    let (listed, folded): (Vec<_>, Vec<_>) = entries.iter().partition(|entry| entry.is_listed);
    let link = |entry: &&Entry<'_>| {
        format!("<li><a href=\"#{}\">{}</a></li>\n", entry.section.id, escape(&entry.section.title))
    };
    let links = listed.iter().map(link).join("");
    let sections = |entries: &[&Entry<'_>]| entries.iter().map(|entry| section(entry)).join("");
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

/// A name links to its section, if the page has that.
fn headlines(document: &Document) -> String {
    let Headlines { measures, remarks } = &document.headlines;
    let item = |Headline { name, value, words, section }: &Headline| {
        let is_there = document.chosen_sections().any(|chosen| chosen.id == *section);
        let name = if is_there { format!("<a href=\"#{section}\">{name}</a>") } else { format!("<b>{name}</b>") };
        format!("<li>{name}\n{}{}</li>\n", each("strong", "strong", [value]), each("span", "span", [words]))
    };
    let items = measures.iter().map(item).chain(document.shown_key_figures().iter().map(key_figure)).join("");
    format!("<ul class=\"key\">\n{items}</ul>\n{}", each("p class=\"rest\"", "p", remarks))
}

/// The first screen. `pictures` are the document's summary figures.
fn summary(document: &Document, pictures: &[Picture]) -> String {
    let findings = match &document.brief {
        Some(brief) => format!("<dl>\n{}</dl>", brief.replies.iter().map(reply).join("")),
        None => format!("<h2>Findings</h2>\n<ul>\n{}</ul>", each("li", "li", &document.findings)),
    };
    format!(
        "<section id=\"summary\">\n<h1>{}</h1>\n{}<section class=\"findings\">\n{findings}\n</section>\n\
         <div class=\"glance\">\n{}</div>\n<p class=\"files\">{}</p>\n</section>\n",
        escape(&document.title),
        headlines(document),
        document
            .summary_figures()
            .into_iter()
            .zip(pictures)
            .map(|(shown, picture)| figure(shown, picture, None))
            .join(""),
        download("summary.pdf", "This summary as PDF"),
    )
}

fn body(summary: &str, entries: &[Entry<'_>], provenance: &[String]) -> String {
    let groups = entries.chunk_by(|entry, next| entry.question == next.question);
    let (contents, sections): (String, String) = groups.map(group).unzip();
    let provenance = fold("Provenance", &format!("<ul>\n{}</ul>\n", each("li", "li", provenance)));
    format!(
        "<nav aria-label=\"Contents\">\n<ol>\n<li><a href=\"#summary\">Summary</a></li>\n{contents}</ol>\n</nav>\n\
         <main>\n{summary}{sections}<footer>\n{provenance}</footer>\n</main>\n"
    )
}

/// `pictures` are the figures of the chosen sections, in their order.
pub fn document(document: &Document, of_summary: &[Picture], pictures: &[Picture]) -> String {
    let summary = summary(document, of_summary);
    let mut entries = outline::entries(&document.chosen_sections().collect_vec(), pictures);
    let mut content = body(&summary, &entries, &document.provenance);
    let mut excess = outline::visible_words(&content).saturating_sub(VISIBLE_WORDS);
    // Folding a sentence may add a fold, whose label counts too.
    while excess > 0 && entries.iter().any(|entry| entry.is_listed && entry.opening.is_some()) {
        outline::fold_longest(&mut entries, excess);
        content = body(&summary, &entries, &document.provenance);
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
