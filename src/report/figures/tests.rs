//! No text of any figure is clipped or lies on another.

use itertools::Itertools;

use super::layout::{Size, lay_out};
use crate::options::ReportOptions;
use crate::testing::{files, shown};
use crate::{Platform, Study};

fn assert_legible(path: &std::path::Path) {
    let options = ReportOptions::default();
    let report = shown(match Study::open(path) {
        Ok(study) => study.report(&options),
        Err(_) => shown(Platform::open(path)).report(&options),
    });
    let figures = report.document.sections.iter().flat_map(|section| &section.figures).collect_vec();
    assert!(!figures.is_empty());
    let sizes = [(336, 270), (480, 240), (720, 400), (1400, 900)].map(|(width, height)| Size {
        width,
        height,
        is_for_print: width < 400,
    });
    let faults = figures.into_iter().cartesian_product(sizes).filter_map(|(figure, size)| {
        let texts = lay_out(figure, size).misplaced_texts();
        (!texts.is_empty()).then(|| format!("{} at {}: {texts:?}", figure.id, size.width))
    });
    assert_eq!(faults.collect_vec(), [""; 0], "{}", path.display());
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
    let (characteristic, fault) = (|index| name("A", index % 4), |index| name("F", index % 2));
    let listed = |names: Vec<String>, value: &str| names.iter().map(|name| format!("{name} = {value}\n")).join("");
    let (characteristics, faults) = ((0..4).map(characteristic).collect_vec(), (0..2).map(fault).collect_vec());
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
    let (first, crash) = (characteristic(0), fault(0));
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
