//! The parts of the Open-PSA format, each against a figure worked out from its definition.

use super::reliability;
use crate::Platform;
use crate::options::UncertaintyOptions;
use crate::testing::{assert_close, files, shown};

const YEAR: f64 = 8760.0;

fn tree(formula: &str, more: &str) -> String {
    format!(
        "<open-psa><define-fault-tree name='T'><define-gate name='top'>{formula}</define-gate>{more}</define-fault-tree></open-psa>"
    )
}

fn event(name: &str, expression: &str) -> String {
    format!("<define-basic-event name='{name}'>{expression}</define-basic-event>")
}

fn floats(values: &[f64]) -> String {
    values.iter().map(|value| format!("<float value='{value}'/>")).collect()
}

#[test]
fn every_connective_has_its_truth_table() {
    let events = event("a", &floats(&[0.1])) + &event("b", &floats(&[0.2]));
    let cases = [
        ("nand", "", 0.98),
        ("nor", "", 0.72),
        ("iff", "", 0.74),
        ("imply", "", 0.92),
        ("cardinality", "min='1' max='1'", 0.26),
    ];
    for (tag, bounds, expected) in cases {
        let formula = format!("<{tag} {bounds}><event name='a' type=' basic-event '/><event name=' b'/></{tag}>");
        assert_close(reliability(&tree(&formula, &events)).unreliability, expected, 1e-12);
    }
}

#[test]
fn expressions_laws_and_deviates_have_their_values() {
    let timed = |tag: &str, values: &[f64]| format!("<{tag}>{}<system-mission-time/></{tag}>", floats(values));
    let cases = [
        (format!("<ite><lt>{}</lt><div>{}</div><pi/></ite>", floats(&[1.0, 2.0]), floats(&[3.0, 4.0, 5.0])), 0.15),
        (timed("Weibull", &[2e4, 2.0, 760.0]), 1.0 - (-0.16_f64).exp()),
        (timed("GLM", &[0.5, 1e-4, 1e-4]), 0.5),
        (timed("periodic-test", &[1e-4, 1000.0, 260.0]), 1.0 - (-0.05_f64).exp()),
        (
            format!("<mul>{}{}</mul>", floats(&[0.5]), timed("exponential", &[1.0 / YEAR])),
            0.5 * (1.0 - (-1.0_f64).exp()),
        ),
        (format!("<beta-deviate>{}</beta-deviate>", floats(&[1.0, 3.0])), 0.25),
        (
            format!(
                "<histogram>{}<bin>{}</bin><bin>{}</bin></histogram>",
                floats(&[0.0]),
                floats(&[0.2, 3.0]),
                floats(&[0.6, 1.0])
            ),
            0.175,
        ),
    ];
    for (expression, expected) in cases {
        assert_close(reliability(&tree("<event name='a'/>", &event("a", &expression))).unreliability, expected, 1e-12);
    }
}

#[test]
fn a_lognormal_deviate_is_drawn_with_its_error_factor() {
    let text = tree(
        "<event name='a'/>",
        &event("a", &format!("<lognormal-deviate>{}</lognormal-deviate>", floats(&[1e-3, 3.0, 0.95]))),
    );
    let drawn =
        shown(shown(Platform::from_text(&text)).uncertainty(&UncertaintyOptions { draws: 5000, ..Default::default() }));
    let figure = drawn.figures.get("unreliability").unwrap();
    assert_close(figure.point, 1e-3, 1e-12);
    assert_close(figure.high.0 / figure.median.0, 3.0, 0.06);
}

#[test]
fn three_members_fail_together_as_each_common_cause_model_says() {
    let members = "<basic-event name='a'/><basic-event name='b'/><basic-event name='c'/>";
    // Each model, its factors, and the share of the total for an event of one, two and three members.
    let cases = [
        ("beta-factor", vec![0.2], [0.8, 0.0, 0.2]),
        ("MGL", vec![0.2, 0.25], [0.8, 0.075, 0.05]),
        ("alpha-factor", vec![0.8, 0.15, 0.05], [0.64, 0.12, 0.12]),
        ("phi-factor", vec![0.7, 0.2, 0.1], [0.7, 0.2, 0.1]),
    ];
    for (model, factors, shares) in cases {
        let factors: String = factors.iter().map(|own| format!("<factor>{}</factor>", floats(&[*own]))).collect();
        let group = format!(
            "<define-CCF-group name='G' model='{model}'><members>{members}</members><distribution>{}</distribution><factors>{factors}</factors></define-CCF-group>",
            floats(&[0.1])
        );
        let [single, pair, triple]: [f64; 3] = shares.map(|share| 0.1 * share);
        let by_pairs =
            pair.powi(3) + 3.0 * pair * (1.0 - pair) * (pair + (1.0 - pair) * single) + ((1.0 - pair) * single).powi(3);
        assert_close(
            reliability(&tree(&format!("<and>{members}</and>"), &group)).unreliability,
            triple + (1.0 - triple) * by_pairs,
            1e-12,
        );
    }
}

#[test]
fn private_gates_go_by_their_paths() {
    let private = |name: &str, probability: f64| {
        format!(
            "<define-fault-tree name='{name}'><define-gate name='TOP' role='private'><event name='x'/></define-gate><define-basic-event name='x' role='private'>{}</define-basic-event></define-fault-tree>",
            floats(&[probability])
        )
    };
    let (_folder, path) = files(&[(
        "two.xml",
        &format!(
            "<opsa-mef>{}{}<define-event-tree name='E'/></opsa-mef>",
            private("Power", 0.1),
            private("Water", 0.2)
        ),
    )]);
    let whole = shown(Platform::open(&path));
    let tops = shown(whole.top_gates(&Default::default())).tops;
    assert_eq!((&tops[1].name[..], tops[1].unreliability.0), ("Water.TOP", 0.2));
    assert!(whole.warnings()[0].contains("define-event-tree"));
    assert!(Platform::open_all(&[&path], Some("TOP")).unwrap_err().to_string().contains("Power.TOP, Water.TOP"));
    let water = shown(shown(Platform::open_all(&[&path], Some("Water.TOP"))).reliability_with(&Default::default()));
    assert_eq!(water.cut_sets.unwrap().cut_sets[0].parts, ["Water.x"]);
}

#[test]
fn cut_sets_need_no_probabilities_and_ignore_a_negated_constant() {
    let formula =
        "<or><event name='a'/><and><not><constant value='false'/></not><event name='b'/><event name='c'/></and></or>";
    let found = reliability(&tree(formula, &["a", "b", "c"].map(|name| event(name, "")).concat()));
    assert_eq!(found.cut_sets.unwrap().cut_sets.iter().map(|own| own.parts.join("")).collect::<Vec<_>>(), ["a", "bc"]);
    assert!(found.unreliability.get().is_none() && found.importance.is_empty());
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    let cases = [
        (tree("<event name='a'/>", &event("a", "<parameter name='r' unit='FIT'/>")), "`FIT`"),
        (tree("<event name='a'/>", "<define-substitution/>"), "substitutions"),
        (tree("<event name='a'/>", "<include file='more.xml'/>"), "XInclude"),
        ("toplevel \"T\";\n\"T\" and \"A\" \"B\";".to_owned(), "Galileo"),
    ];
    cases.iter().for_each(|(text, phrase)| {
        assert!(Platform::from_text(text).unwrap_err().to_string().contains(phrase), "{phrase}")
    });
}
