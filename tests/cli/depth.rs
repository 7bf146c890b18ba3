//! The library at the limits of depth, on the stack that a caller's thread has.

use aftra::options::{MissionOptions, ReportOptions, SystemReliabilityOptions};
use aftra::{Platform, Study};

/// That of a new thread and of rayon's workers. Only the command has more.
const DEFAULT_STACK_BYTES: usize = 2 << 20;
const BLOCK_DEPTH: usize = 2000;
const FORMULA_DEPTH: usize = 64;
const XML_DEPTH: usize = 200;

fn on_default_stack(analysis: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(DEFAULT_STACK_BYTES).spawn(analysis).unwrap().join().unwrap();
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

/// The parts `c0`, `c1`... under blocks, of which one is `top`.
fn system(parts: usize, blocks: &str) -> String {
    let components = lines(parts, |part| format!("c{part} = {{ rate = '1e-6/h' }}"));
    format!("mission_time = '100 h'\ntop = 'top'\n[components]\n{components}[blocks]\n{blocks}")
}

fn analyse(text: &str) -> Platform {
    let platform = Platform::from_text(text).unwrap();
    let found = platform.reliability_with(&SystemReliabilityOptions::default()).unwrap();
    assert!((0.0..=1.0).contains(&found.unreliability.get().unwrap()));
    platform.report(&ReportOptions::default()).unwrap();
    platform
}

fn analyse_with_mission(text: String) {
    on_default_stack(move || {
        let mut options = MissionOptions::default();
        options.runs = 10;
        // Long enough for parts to fail, so that changes climb to the top.
        options.at_h = Some(1e6);
        analyse(&text).mission(&options).unwrap();
    });
}

/// Each block votes on the one below and on two of a few parts, so none is merged and none is a module.
#[test]
fn blocks_nested_to_the_limit() {
    const PARTS: usize = 7;
    let name = |level: usize| match level {
        0 => "top".to_owned(),
        BLOCK_DEPTH => "c0".to_owned(),
        _ => format!("b{level}"),
    };
    let block = |level: usize| {
        let parts = format!("'c{}', 'c{}'", 1 + level % (PARTS - 1), 1 + (level + 1) % (PARTS - 1));
        format!("{} = {{ k = 2, of = ['{}', {parts}] }}", name(level), name(level + 1))
    };
    analyse_with_mission(system(PARTS, &lines(BLOCK_DEPTH, block)));
}

#[test]
fn gates_nested_to_the_limit() {
    let gate = |level: usize| {
        let below = if level + 1 < BLOCK_DEPTH { format!("g{}", level + 1) } else { "e0".to_owned() };
        let inputs = format!("<event name='{below}'/><event name='e{}'/><event name='e4'/>", 1 + level % 3);
        format!("<define-gate name='g{level}'><atleast min='2'>{inputs}</atleast></define-gate>")
    };
    let tree = fault_tree(&lines(BLOCK_DEPTH, gate), "<float value='0.1'/>");
    on_default_stack(move || drop(analyse(&tree)));
}

/// The series shares a part with the vote above it, so one diagram has a level for every part.
fn series_in_a_vote(parts: usize) -> String {
    let series: Vec<String> = (2..parts).map(|part| format!("c{part}")).collect();
    let blocks = format!(
        "long = {{ series = {series:?} }}\nshort = {{ series = ['c1', 'c2'] }}\ntop = {{ k = 2, of = ['long', 'short', 'c0'] }}"
    );
    system(parts, &blocks)
}

#[test]
fn a_long_series_that_is_no_module() {
    analyse_with_mission(series_in_a_vote(6000));
}

#[test]
fn a_series_near_the_limit_of_parts() {
    analyse_with_mission(series_in_a_vote(19_990));
}

/// The events `e0` to `e4`, all with one probability, under gates.
fn fault_tree(gates: &str, probability: &str) -> String {
    let events = lines(5, |event| format!("<define-basic-event name='e{event}'>{probability}</define-basic-event>"));
    format!("<opsa-mef><define-fault-tree name='deep'>{gates}{events}</define-fault-tree></opsa-mef>")
}

#[test]
fn xml_nested_to_the_limit() {
    // The root, the tree and the definition take three levels.
    let levels = XML_DEPTH - 3;
    let formula = (0..levels).fold("<event name='e0'/>".to_owned(), |inner, level| {
        let tag = ["and", "or"][level % 2];
        format!("<{tag}><event name='e{}'/>{inner}</{tag}>", 1 + level % 4)
    });
    let probability =
        format!("{}<float value='0.1'/>{}", "<mul><float value='1'/>".repeat(levels), "</mul>".repeat(levels));
    let tree = fault_tree(&format!("<define-gate name='top'>{formula}</define-gate>"), &probability);
    on_default_stack(move || drop(analyse(&tree)));
}

#[test]
fn formulas_nested_to_the_limit() {
    let nested = |names: [&str; 3]| {
        (0..FORMULA_DEPTH).fold(names[0].to_owned(), |inner, level| {
            format!("{} {} ({inner})", names[level % 3], ["&", "|"][level % 2])
        })
    };
    let catalog = format!(
        "[characteristics]\nA = ''\nB = ''\nD = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\ntolerates = ['C']\nrequires = '{}'",
        nested(["A", "B", "D"])
    );
    let condition = nested(["A", "B", "C"]);
    on_default_stack(move || {
        let study = Study::from_catalog_text(&catalog).unwrap();
        study.ratio_where(&condition).unwrap();
        study.report(&ReportOptions::default()).unwrap();
    });
    let blocks = format!("top = {{ series = ['c0', 'c1', 'c2'] }}\n[mission]\nup = '{}'", nested(["c0", "c1", "c2"]));
    analyse_with_mission(system(3, &blocks));
}
