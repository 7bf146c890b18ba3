//! No text of any figure is clipped or lies on another, and every figure keeps to its height.

use itertools::Itertools;

use super::layout::{Size, lay_out};
use super::plot::Figure;
use crate::basics::ordering::Ordered;
use crate::options::ReportOptions;
use crate::report::rendering::{FigureOptions, FigureStyle};
use crate::testing::{files, shown};
use crate::{Platform, Study};

/// 3.5 in and 4.5 in.
const COLUMN_WIDTH: u32 = 336;
const COLUMN_HEIGHT: u32 = 432;

fn column(style: FigureStyle, max_height: Option<u32>) -> Size {
    FigureOptions { width: COLUMN_WIDTH, height: 252, max_height, style, ..FigureOptions::default() }.size()
}

/// Returns the figures of the file's report.
fn assert_legible(path: &std::path::Path) -> Vec<Figure> {
    let options = ReportOptions::default();
    let report = shown(match Study::open(path) {
        Ok(study) => study.report(&options),
        Err(_) => shown(Platform::open(path)).report(&options),
    });
    let figures = report.document.sections.into_iter().flat_map(|section| section.figures).collect_vec();
    assert!(!figures.is_empty());
    let sizes = [
        (column(FigureStyle::Print, None), Some(COLUMN_HEIGHT)),
        (column(FigureStyle::Screen, None), Some(COLUMN_HEIGHT)),
        (column(FigureStyle::Print, Some(288)), Some(288)),
        (Size::on_screen(480, 240), None),
        (Size::on_screen(720, 400), None),
        (Size::on_screen(1400, 900), None),
    ];
    let faults = figures.iter().cartesian_product(sizes).filter_map(|(figure, (size, tallest))| {
        let canvas = lay_out(figure, size);
        let texts = canvas.misplaced_texts();
        let is_too_tall = tallest.is_some_and(|tallest| canvas.height() > f64::from(tallest));
        (is_too_tall || !texts.is_empty())
            .then(|| format!("{} at {} by {} for {tallest:?}: {texts:?}", figure.id, size.width, canvas.height()))
    });
    assert_eq!(faults.collect_vec(), [""; 0], "{}", path.display());
    figures
}

#[test]
fn long_names_fit_a_column_by_their_labels_or_whole() {
    let figures = assert_legible("profiles/satellite.toml".as_ref());
    let drawn = figures.iter().map(|figure| lay_out(figure, column(FigureStyle::Print, None))).collect_vec();
    assert_eq!(drawn.iter().flat_map(|canvas| canvas.cut_texts()).collect_vec(), [""; 0]);
    let texts = drawn.iter().flat_map(|canvas| canvas.texts()).join(" ");
    assert!(texts.contains("Scrubbing") && !texts.contains("Error-correcting"));
    assert!(texts.contains("Checkpoint and rollback from protected memory"));
}

#[test]
fn the_matrix_of_a_whole_catalog_keeps_every_name_in_a_column() {
    use crate::report::section::Section;
    let study = shown(Study::open("ftm-catalog/satellite.toml"));
    let catalog = &study.application().catalog;
    let mut section = Section::new("check", "", "");
    crate::report::sections::assumptions::matrix(&mut section, study.application());
    let canvas = lay_out(&section.figures[0], column(FigureStyle::Print, None));
    assert!(canvas.height() <= f64::from(COLUMN_HEIGHT));
    let texts = canvas.texts().join("");
    let missing = catalog.shown_names().into_iter().map(|(name, _)| name).filter(|name| !texts.contains(name));
    assert_eq!(missing.collect_vec(), [""; 0]);
}

#[test]
fn bars_that_have_no_room_give_way_to_the_largest() {
    use super::plot::{Axis, Bar, Bars};
    use crate::report::cell::Cell;
    // 7 and 40 have no common factor, so each size up to 40 comes once.
    let bar = |row: u64| {
        Bar::new(format!("size {}", row * 7 % 40 + 1), crate::report::theme::NEUTRAL, [Cell::Whole(row * 7 % 40 + 1)])
    };
    let plot = Bars::new(Axis::new("Size"), &[], (0..40).map(bar)).into();
    let figure = Figure { id: String::new(), title: String::new(), plot, names: Vec::new(), notes: Vec::new() };
    let canvas = lay_out(&figure, column(FigureStyle::Print, Some(250)));
    let sizes =
        canvas.texts().filter_map(|text| text.strip_prefix("size ")?.parse::<usize>().ok()).ordered().collect_vec();
    assert!((230.0..=250.0).contains(&canvas.height()));
    assert_eq!(sizes, (41 - sizes.len()..=40).collect_vec());
    let remark = format!("The {} largest; the table has {} more.", sizes.len(), 40 - sizes.len());
    assert!(!canvas.texts().contains(&remark.as_str()));
    assert_eq!(canvas.remarks, [remark]);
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
        assert_legible(format!("profiles/{name}").as_ref());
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
    let (_folder, path) = files(&[("profile.toml", &profile), ("catalog.toml", &catalog)]);
    assert_legible(&path);
}
