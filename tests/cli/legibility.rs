//! No text in the SVG files of a report is clipped or lies on another, and every figure keeps to its height.

use std::collections::HashMap;
use std::path::Path;

use aftra::options::{FigureFormat, FigureOptions, FigureStyle, ReportOptions};
use aftra::{Platform, Report, Study};
use itertools::Itertools;
use roxmltree::{Document, Node};
use skrifa::raw::{FontRef, TableProvider};

use crate::support::{Folder, contents, repository, text};

/// 3.5 in and 4.5 in.
const COLUMN_WIDTH: u32 = 336;
const COLUMN_HEIGHT: u32 = 432;
/// Half the height of a line of text, in ems.
const HALF_LINE: f64 = 0.55;
/// A file rounds each place to a whole unit of its `viewBox`.
const ROUNDING: f64 = 1.0;

/// Left, top, right and bottom.
type Bounds = [f64; 4];

/// The widths of characters in ems, by whether they are bold.
#[derive(Default)]
struct Widths(HashMap<(char, bool), f64>);

impl Widths {
    /// A character that the font lacks counts as a full square.
    fn of(&mut self, character: char, is_bold: bool) -> f64 {
        let advance = || {
            let font = FontRef::new(if is_bold { dejavu::sans::bold() } else { dejavu::sans::regular() }).ok()?;
            let advance = font.hmtx().ok()?.advance(font.cmap().ok()?.map_codepoint(character)?)?;
            Some(f64::from(advance) / f64::from(font.head().ok()?.units_per_em()))
        };
        *self.0.entry((character, is_bold)).or_insert_with(|| advance().unwrap_or(1.0))
    }

    fn bounds(&mut self, text: Node<'_, '_>) -> Bounds {
        let [x, y, size] = ["x", "y", "font-size"].map(|name| number(text, name));
        let is_bold = text.has_attribute("font-weight");
        let length = size * words(text).chars().map(|character| self.of(character, is_bold)).sum::<f64>();
        let before = match text.attribute("text-anchor") {
            Some("end") => length,
            Some("middle") => length / 2.0,
            _ => 0.0,
        };
        let [before, after, half] = [before, length - before, HALF_LINE * size].map(|reach| reach - ROUNDING);
        if text.has_attribute("transform") {
            [x - half, y - after, x + half, y + before]
        } else {
            [x - before, y - half, x + after, y + half]
        }
    }
}

fn number(node: Node<'_, '_>, attribute: &str) -> f64 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

fn words<'a>(text: Node<'a, '_>) -> &'a str {
    text.text().unwrap_or_default().trim_matches('\n')
}

fn texts<'a, 'b>(figure: &'a Document<'b>) -> impl Iterator<Item = Node<'a, 'b>> {
    figure.descendants().filter(|node| node.has_tag_name("text"))
}

fn overlap([left, top, right, bottom]: Bounds, [other_left, other_top, other_right, other_bottom]: Bounds) -> bool {
    left < other_right && other_left < right && top < other_bottom && other_top < bottom
}

/// The texts that leave the sheet, or lie on an earlier one.
fn misplaced_texts<'a>(figure: &'a Document<'_>, widths: &mut Widths) -> Vec<&'a str> {
    let view_box = figure.root_element().attribute("viewBox").unwrap();
    let [_, _, width, height] = view_box.split(' ').map(|side| side.parse::<f64>().unwrap()).collect_array().unwrap();
    let mut placed: Vec<Bounds> = Vec::new();
    let mut misplaced = Vec::new();
    for text in texts(figure) {
        let bounds @ [left, top, right, bottom] = widths.bounds(text);
        let is_inside = left >= 0.0 && top >= 0.0 && right <= width && bottom <= height;
        if !is_inside || placed.iter().any(|other| overlap(bounds, *other)) {
            misplaced.push(words(text));
        }
        placed.push(bounds);
    }
    misplaced
}

fn layout(width: u32, height: u32, style: FigureStyle, max_height: Option<u32>) -> FigureOptions {
    let mut options = FigureOptions::default();
    options.formats = vec![FigureFormat::Svg];
    (options.width, options.height) = (width, height);
    options.style = style;
    options.max_height = max_height;
    options
}

fn column(style: FigureStyle, max_height: Option<u32>) -> FigureOptions {
    layout(COLUMN_WIDTH, 252, style, max_height)
}

/// The name and the text of each figure's file.
fn figures(report: &Report, options: &FigureOptions) -> Vec<(String, String)> {
    let folder = Folder::empty();
    report.write(folder.path("report"), options).unwrap();
    contents(&folder.path("report/figures")).into_iter().map(|(name, bytes)| (name, text(&bytes))).collect()
}

/// Returns the file's report.
fn assert_legible(path: &Path) -> Report {
    let options = ReportOptions::default();
    let report = match Study::open(path) {
        Ok(study) => study.report(&options).unwrap(),
        Err(_) => Platform::open(path).unwrap().report(&options).unwrap(),
    };
    let layouts = [
        (column(FigureStyle::Print, None), Some(COLUMN_HEIGHT)),
        (column(FigureStyle::Screen, None), Some(COLUMN_HEIGHT)),
        (column(FigureStyle::Print, Some(288)), Some(288)),
        (layout(480, 240, FigureStyle::Screen, None), None),
        (layout(720, 400, FigureStyle::Screen, None), None),
        (layout(1400, 900, FigureStyle::Screen, None), None),
    ];
    let mut widths = Widths::default();
    let mut faults = Vec::new();
    for (options, tallest) in layouts {
        let files = figures(&report, &options);
        assert!(!files.is_empty());
        for (name, svg) in files {
            let figure = Document::parse(&svg).unwrap();
            let height = number(figure.root_element(), "height");
            let misplaced = misplaced_texts(&figure, &mut widths);
            if tallest.is_some_and(|tallest| height > f64::from(tallest)) || !misplaced.is_empty() {
                faults.push(format!("{name} at {} by {height} for {tallest:?}: {misplaced:?}", options.width));
            }
        }
    }
    assert_eq!(faults, [""; 0], "{}", path.display());
    report
}

#[test]
fn a_text_on_another_or_off_the_sheet_is_found() {
    let text = |x: u32, words: &str| format!("<text x='{x}' y='50' font-size='20'>{words}</text>");
    let texts = [text(0, "first"), text(20, "on it"), text(100, "clear"), text(180, "off it")].concat();
    let svg = format!("<svg viewBox='0 0 200 100'>{texts}</svg>");
    assert_eq!(misplaced_texts(&Document::parse(&svg).unwrap(), &mut Widths::default()), ["on it", "off it"]);
}

#[test]
fn long_names_fit_a_column_by_their_labels_or_whole() {
    let report = assert_legible(&repository("profiles/satellite.toml"));
    let texts_of = |(_, svg): (String, String)| texts(&Document::parse(&svg).unwrap()).map(words).join(" ");
    let all = figures(&report, &column(FigureStyle::Print, None)).into_iter().map(texts_of).join(" ");
    assert!(!all.contains('…'));
    assert!(all.contains("Scrubbing") && !all.contains("Error-correcting"));
    assert!(all.contains("Checkpoint and rollback from protected memory"));
}

#[test]
fn the_examples() {
    let applications = [
        "monthly-updates.toml",
        "steering-column.toml",
        "../ftm-catalog/patterns.toml",
        "../tests/format-1/profile.toml",
    ];
    let systems =
        ["bridge.toml", "file-service.toml", "air-data-computer.toml", "sensor-network.toml", "cooling-loss.xml"];
    for name in applications.map(str::to_owned).into_iter().chain(systems.map(|name| format!("systems/{name}"))) {
        assert_legible(&repository(&format!("profiles/{name}")));
    }
}

#[test]
fn forty_mechanisms_with_names_of_forty_characters() {
    let name =
        |kind: &str, index: usize| format!("{kind}_{index:02}_With_a_very_wide_name_WMWM_0123456789")[..40].to_owned();
    let characteristic = |index| name("A", index % 4);
    let fault = |index| name("F", index % 2);
    let listed = |names: Vec<String>, value: &str| names.iter().map(|name| format!("{name} = {value}\n")).join("");
    let characteristics = (0..4).map(characteristic).collect_vec();
    let faults = (0..2).map(fault).collect_vec();
    let mechanism = |index: usize| {
        let requires = format!("{} & !{}", characteristic(index), characteristic(index + 1 + index / 4 % 3));
        format!(
            "[[mechanisms]]\nname = '{}'\nrequires = '{requires}'\ntolerates = ['{}']\ncost = {}\n",
            name("M", index),
            fault(index / 12),
            1 + index % 7
        )
    };
    let catalog = format!(
        "[characteristics]\n{}[faults]\n{}{}",
        listed(characteristics.clone(), "''"),
        listed(faults.clone(), "''"),
        (0..40).map(mechanism).join("")
    );
    let first = characteristic(0);
    let crash = fault(0);
    let profile = format!(
        "catalog = 'catalog.toml'\n[initial]\nprofile = '{first}, {crash}'\n[failures]\nrates = {{ {crash} = '1e-4/h' }}\n\
         [[scenarios]]\nname = '{first}'\nevents = [{{ at = '1 h', set = '!{first}' }}, {{ at = '2 year', set = '{first}' }}]\n\
         [[sweeps]]\nvary = ['changes.parameters.{first}.gain=0.1:0.9:3', 'changes.parameters.{crash}.lose=0.1:0.9:3']\n\
         [changes]\ninterval = '1 month'\n[changes.parameters]\n{}",
        listed([characteristics, faults].concat(), "{ gain = 0.3, lose = 0.2 }")
    );
    let folder = Folder::empty();
    folder.write("profile.toml", profile);
    folder.write("catalog.toml", catalog);
    assert_legible(&folder.path("profile.toml"));
}
