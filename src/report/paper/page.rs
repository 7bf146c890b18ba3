//! A page that shows every exhibit of a paper, with the command that makes it.

use itertools::Itertools;

use super::exhibit::{Made, Shown};
use crate::basics::fingerprint::Fingerprint;
use crate::report::formats::html;
use crate::report::formats::html_table::bare_table;
use crate::report::formats::markup::{download, downloads, each, escape, fold};

/// An exhibit as the page and `results.json` list it.
pub struct Listed<'a> {
    pub name: &'a str,
    /// As a shell takes it, in the paper file's folder.
    pub command: String,
    /// The figure, the table or the pointer within that run.
    pub part: &'a str,
    pub made: &'a Made,
    /// The run's, then its own.
    pub notes: Vec<String>,
}

fn section(exhibit: &Listed<'_>) -> String {
    let name = exhibit.name;
    let links = format!("<p class=\"files\">{}</p>\n", downloads(exhibit.made.files.iter().map(|(path, _)| path)));
    let (content, kind, usage) = match &exhibit.made.shown {
        Shown::Figure { svg, description } => {
            (html::image(description, svg, None) + &links, "figure", format!("\\includegraphics{{figures/{name}}}"))
        }
        Shown::Table(table) => (bare_table(table) + &links, "table", format!("\\input{{tables/{name}}}")),
        Shown::Value(_, quoted) => {
            (each("p class=\"value\"", "p", [&quoted.text]), "value", format!("\\aftra{{{name}}}"))
        }
    };
    let origin = format!(
        "<p class=\"rest\">The {kind} <code>{}</code> of <code>{}</code></p>\n",
        escape(exhibit.part),
        escape(&exhibit.command)
    );
    let notes = each("p class=\"note\"", "p", &exhibit.notes);
    format!(
        "<section id=\"{name}\">\n<h2>{name}</h2>\n{content}{notes}{origin}<p class=\"rest\">In LaTeX: <code>{usage}</code></p>\n</section>\n"
    )
}

pub fn page(title: &str, inputs: &[Fingerprint], exhibits: &[Listed<'_>]) -> String {
    let contents = exhibits.iter().map(|exhibit| format!("<li><a href=\"#{0}\">{0}</a></li>\n", exhibit.name)).join("");
    let hashes = inputs.iter().map(|input| format!("{}: SHA-256 {}", input.name, input.sha256));
    let provenance = each("li", "li", [format!("aftra {}", env!("CARGO_PKG_VERSION"))].into_iter().chain(hashes));
    let body = format!(
        "<nav aria-label=\"Contents\">\n<ol>\n{contents}</ol>\n</nav>\n<main>\n<h1>{}</h1>\n\
         <p>The values need <code>\\input{{values}}</code>, from {}.</p>\n{}<footer>\n{}</footer>\n</main>\n",
        escape(title),
        download("values.tex", "values.tex"),
        exhibits.iter().map(section).join(""),
        fold("Provenance", &format!("<ul>\n{provenance}</ul>\n")),
    );
    html::whole_page(title, &body)
}
