//! The parts of the Open-PSA format, each against a figure worked out from its definition.

use aftra::options::{HistogramReading, PlatformOptions, UncertaintyOptions};
use aftra::results::Quantiles;
use aftra::{Analysis, Platform};

use crate::checks::{assert_close, shown};
use crate::support::{AsNumber, files, options, reliability};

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
    let drawn = shown(shown(Platform::from_text(&text)).uncertainty(&options!(UncertaintyOptions { draws: 5000 })));
    let figure = drawn.figures.get("unreliability").unwrap();
    assert_close(figure.point, 1e-3, 1e-12);
    assert_close(figure.high.number() / figure.median.number(), 3.0, 0.06);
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
        let factors: String = factors.iter().map(|factor| format!("<factor>{}</factor>", floats(&[*factor]))).collect();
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
    assert_eq!((&tops[1].name[..], tops[1].unreliability.number()), ("Water.TOP", 0.2));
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
    assert_eq!(found.cut_sets.unwrap().cut_sets.iter().map(|set| set.parts.join("")).collect::<Vec<_>>(), ["a", "bc"]);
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
    for (text, phrase) in &cases {
        assert!(Platform::from_text(text).unwrap_err().to_string().contains(phrase), "{phrase}");
    }
}

fn timed(tag: &str, values: &[f64]) -> String {
    format!("<{tag}>{}<system-mission-time/></{tag}>", floats(values))
}

fn single(expression: &str) -> String {
    tree("<event name='a'/>", &event("a", expression))
}

fn pair_group(model: &str, total: &str, factors: &str) -> String {
    let members = "<basic-event name='a'/><basic-event name='b'/>";
    let group = format!(
        "<define-CCF-group name='G' model='{model}'><members>{members}</members><distribution>{total}</distribution>{factors}</define-CCF-group>"
    );
    tree(&format!("<and>{members}</and>"), &group)
}

fn factor(level: usize, value: f64) -> String {
    format!("<factor level='{level}'>{}</factor>", floats(&[value]))
}

#[test]
fn what_cannot_be_meant_is_refused() {
    let total = floats(&[0.1]);
    let cases = [
        (tree("<atleast min='1' total='4'><event name='a'/></atleast>", ""), "`total`"),
        (single("<float value='0.1' scale='2'/>"), "`scale`"),
        (tree("<event name='a'/>", "<define-basic-event name='a' role='privat'/>"), "unknown role"),
        (single(&timed("Weibull", &[0.0, 1.5, 0.0])), "the scale"),
        (single(&timed("Weibull", &[10.0, 0.0, 0.0])), "the shape"),
        (single(&timed("GLM", &[1.5, 1e-3, 0.1])), "on demand of"),
        (single(&timed("periodic-test", &[1e-3, 0.1, 0.0, 5.0])), "the interval"),
        (pair_group("beta-factor", &total, &factor(3, 0.1)), "levels"),
        (pair_group("MGL", &total, &factor(3, 0.1)), "levels"),
        (pair_group("MGL", &total, &(factor(2, 0.1) + &factor(3, 0.1))), "levels"),
        (tree("<gate name='missing'/>", ""), "unknown gate"),
    ];
    for (text, phrase) in &cases {
        assert!(Platform::from_text(text).unwrap_err().to_string().contains(phrase), "{phrase}");
    }
}

#[test]
fn the_format_allows_long_equivalences_loose_bounds_and_undeclared_events() {
    let events = event("a", &floats(&[0.1])) + &event("b", &floats(&[0.2])) + &event("c", &floats(&[0.3]));
    let all = "<event name='a'/><event name='b'/><basic-event name='c'/>";
    let chained = "<iff><iff><event name='a'/><event name='b'/></iff><event name='c'/></iff>";
    let probability = |formula: &str| reliability(&tree(formula, &events)).unreliability.number();
    assert_close(probability(&format!("<iff>{all}</iff>")), probability(chained), 1e-12);
    let loose = format!("<cardinality min='1' max='9'>{all}</cardinality>");
    assert_close(probability(&loose), 1.0 - 0.9 * 0.8 * 0.7, 1e-12);

    let undeclared = tree(&format!("<and>{all}{all}</and>"), "");
    assert_eq!(reliability(&undeclared).cut_sets.unwrap().cut_sets[0].parts, ["a", "b", "c"]);
    assert!(shown(Platform::from_text(&undeclared)).warnings()[0].contains("`a`, `b`, `c`"));
}

fn deviate(law: &str, arguments: &str) -> String {
    format!("<{law}-deviate>{arguments}</{law}-deviate>")
}

/// The unreliability over draws, of which none may be dropped.
fn drawn(platform: &Platform) -> Quantiles {
    let options = options!(UncertaintyOptions { draws: 3000 });
    let figure = *shown(platform.uncertainty(&options)).figures.get("unreliability").unwrap();
    assert_eq!(figure.draws, options.draws);
    figure
}

#[test]
fn a_drawn_scale_below_zero_is_a_life_of_no_length() {
    let scale = deviate("normal", &floats(&[2e4, 1.5e4]));
    let text = single(&format!("<Weibull>{scale}{}<system-mission-time/></Weibull>", floats(&[2.0, 0.0])));
    let options = options!(UncertaintyOptions { draws: 300 });
    let mttf = *shown(shown(Platform::from_text(&text)).uncertainty(&options)).figures.get("mttf_h").unwrap();
    // 9 % of the scales are below 0.
    assert_eq!((mttf.draws, mttf.low.number()), (options.draws, 0.0));
}

#[test]
fn a_drawn_probability_is_held_within_its_range() {
    let of = |text: &str| drawn(&shown(Platform::from_text(text)));
    let rate = deviate("lognormal", &floats(&[5e-5, 10.0, 0.95]));
    assert_eq!(of(&single(&format!("<mul>{rate}<system-mission-time/></mul>"))).high.number(), 1.0);
    let rate = deviate("normal", &floats(&[1e-4, 1e-4]));
    let repaired = format!("<GLM>{}{rate}{}<system-mission-time/></GLM>", floats(&[0.0]), floats(&[0.1]));
    assert_eq!(of(&single(&repaired)).low.number(), 0.0);
    // With the total held at 1, the common event and each single one have a probability of ½.
    let total = deviate("uniform", &floats(&[0.0, 1.8]));
    assert_close(of(&pair_group("beta-factor", &total, &factor(2, 0.5))).high, 0.5 + 0.5 * 0.25, 1e-12);
}

#[test]
fn a_deviate_inside_a_deviate_is_drawn_too() {
    let of = |expression: String| drawn(&shown(Platform::from_text(&single(&expression))));
    // Two normal laws add their variances: 0.03² + 0.04² = 0.05².
    let nested = of(deviate("normal", &(deviate("normal", &floats(&[0.5, 0.03])) + &floats(&[0.04]))));
    assert_close(nested.point, 0.5, 1e-12);
    assert_close(nested.high.number() - nested.low.number(), 2.0 * 1.645 * 0.05, 0.05);
    // With a first shape of 1, the medians are θ·ln 2 and 1 − 2^(−1/β).
    let one = deviate("uniform", &floats(&[1.0, 1.0]));
    assert_close(of(deviate("gamma", &(one.clone() + &floats(&[1e-6])))).median, 1e-6 * 2.0_f64.ln(), 0.08);
    assert_close(of(deviate("beta", &(one + &floats(&[1e6])))).median, 1.0 - 0.5_f64.powf(1e-6), 0.08);
}

#[test]
fn a_histogram_has_two_readings_and_says_which_it_got() {
    let bins = format!("{}<bin>{}</bin><bin>{}</bin>", floats(&[0.0]), floats(&[0.2, 0.3]), floats(&[0.8, 0.1]));
    let (_folder, path) = files(&[("tree.xml", &single(&format!("<histogram>{bins}</histogram>")))]);
    let usual = shown(Platform::open(&path));
    assert_close(shown(usual.reliability()).unreliability, 0.75 * 0.1 + 0.25 * 0.5, 1e-12);
    assert!(usual.warnings()[0].contains("read as SCRAM"));
    let options = options!(PlatformOptions { histograms: Some(HistogramReading::Specification) });
    let specified = shown(Platform::open_with(&[&path], &options));
    assert!(specified.warnings()[0].contains("read as the Open-PSA specification"));
    let figure = drawn(&specified);
    assert_close(figure.point, 0.25 * 0.3 + 0.75 * 0.1, 1e-12);
    assert_eq!([figure.median.number(), figure.high.number()], [0.1, 0.3]);
}

fn mean_unavailability(text: &str) -> f64 {
    reliability(text).mean_unavailability.unwrap().number()
}

/// ∫(1 − exp(−rate·t))dt from 0 to `span`.
fn downtime(rate: f64, span: f64) -> f64 {
    span + (-rate * span).exp_m1() / rate
}

#[test]
fn the_mean_unavailability_equals_its_closed_forms() {
    let rate = 1e-4;
    let tested = timed("periodic-test", &[rate, 720.0, 100.0]);
    let by_tests = downtime(rate, 100.0) + 12.0 * downtime(rate, 720.0) + downtime(rate, 20.0);
    assert_close(mean_unavailability(&single(&tested)), by_tests / YEAR, 1e-8);

    let repaired = timed("GLM", &[0.0, rate, 2.0]);
    assert_close(
        mean_unavailability(&single(&repaired)),
        rate / (rate + 2.0) * downtime(rate + 2.0, YEAR) / YEAR,
        1e-7,
    );

    // Two channels that are tested together: (1 − e^(−λt))² = 2(1 − e^(−λt)) − (1 − e^(−2λt)).
    let channel = timed("periodic-test", &[rate, 730.0, 730.0]);
    let pair = tree("<and><event name='a'/><event name='b'/></and>", &(event("a", &channel) + &event("b", &channel)));
    assert_close(mean_unavailability(&pair), (2.0 * downtime(rate, 730.0) - downtime(2.0 * rate, 730.0)) / 730.0, 1e-8);

    // Down for the first hour in every 1000.
    let phase = format!("<mod><system-mission-time/>{}</mod>", floats(&[1000.0]));
    let serviced = format!("<ite><lt>{phase}{}</lt>{}</ite>", floats(&[1.0]), floats(&[1.0, 0.0]));
    assert_close(mean_unavailability(&single(&serviced)), 9.0 / YEAR, 1e-6);
}

#[test]
fn a_quick_repair_after_a_test_counts_in_the_mean() {
    let rate: f64 = 1e-5;
    let repair = 2.0;
    let half = YEAR / 2.0;
    // What the test finds stays down for 1/μ on average, and has that much less time in which to fail again.
    let found = -(-rate * half).exp_m1();
    let added = found * (-rate * half).exp() / (repair - rate);
    let mean = mean_unavailability(&single(&timed("periodic-test", &[rate, repair, half, half])));
    assert_close(mean * YEAR - 2.0 * downtime(rate, half), added, 1e-3);
}

#[test]
fn only_a_top_event_that_can_clear_is_called_an_unavailability() {
    let exponential = timed("exponential", &[1e-4]);
    let by_hand = format!("<sub>{}<exp><neg>{}</neg></exp></sub>", floats(&[1.0]), timed("mul", &[1e-4]));
    let cases = [
        (single(&exponential), false),
        (single(&by_hand), false),
        (single(&timed("GLM", &[0.1, 1e-4, 0.0])), false),
        (pair_group("beta-factor", &exponential, &factor(2, 0.1)), false),
        (single(&format!("<GLM>{}</GLM>", floats(&[0.1, 1e-4, 0.0, 720.0]))), false),
        (single(&format!("<GLM>{}</GLM>", floats(&[0.0, 1e-4, 0.1, 720.0]))), true),
        (single(&format!("<periodic-test>{}</periodic-test>", floats(&[1e-4, 720.0, 720.0, 900.0]))), true),
        (single(&timed("GLM", &[0.0, 1e-4, 0.1])), true),
        (pair_group("beta-factor", &timed("periodic-test", &[1e-4, 720.0, 720.0]), &factor(2, 0.1)), true),
        (tree("<not><event name='a'/></not>", &event("a", &exponential)), true),
    ];
    for (text, can_clear) in cases {
        let result = reliability(&text);
        let exhibits =
            shown(shown(Platform::from_text(&text)).exhibits(&Analysis::SystemReliability(Default::default())));
        let opening = if can_clear { "mean unavailability over" } else { "The probability of failure within" };
        assert!(result.can_clear == can_clear && exhibits.sentences()[0].contains(opening), "{text}");
    }
}

#[test]
fn pfd_avg_takes_whole_intervals_of_the_rarest_test() {
    let rate = 1e-6;
    for (interval, span) in [(5.0 * YEAR, 5.0 * YEAR), (0.4 * YEAR, 1.2 * YEAR), (YEAR / 12.0, YEAR)] {
        let found = reliability(&single(&timed("periodic-test", &[rate, interval, interval]))).on_demand.unwrap();
        assert_close(found.pfd_span_h, span, 1e-12);
        assert_close(found.pfd_avg.number(), downtime(rate, interval) / interval, 1e-6);
    }
    assert!(reliability(&single(&timed("GLM", &[0.0, rate, 0.1]))).on_demand.is_none());
}
