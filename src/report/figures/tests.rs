//! What gives way when a figure has no room. The tests of the command check the files of whole reports.

use itertools::Itertools;

use super::layout::{Size, lay_out};
use super::plot::Figure;
use crate::basics::ordering::Ordered;
use crate::report::rendering::{FigureOptions, FigureStyle};
use crate::testing::application;

/// 3.5 in and 4.5 in.
const COLUMN_WIDTH: u32 = 336;
const COLUMN_HEIGHT: u32 = 432;

fn column(style: FigureStyle, max_height: Option<u32>) -> Size {
    FigureOptions { width: COLUMN_WIDTH, height: 252, max_height, style, ..FigureOptions::default() }.size()
}

#[test]
fn the_matrix_of_a_whole_catalog_keeps_every_name_in_a_column() {
    use crate::report::section::Section;
    let application = application(include_str!("../../../ftm-catalog/satellite.toml"), "initial.profile = ''");
    let catalog = &application.catalog;
    let mut section = Section::new("check", "", "");
    crate::report::sections::assumptions::matrix(&mut section, &application);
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
