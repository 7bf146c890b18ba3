//! Advice under planned changes and prerequisites, checked by editing the files and reading them again.

use itertools::Itertools;

use super::forecasts::assert_agrees;
use crate::basics::notes::{Note, sentence};
use crate::model::application::Application;
use crate::resilience::decisions::suggest::by_ratio::suggest;
use crate::resilience::decisions::suggest::by_time::{Advice, advise};
use crate::resilience::decisions::suggest::candidates::StepKind;
use crate::resilience::decisions::suggest::stack_hint;
use crate::resilience::engine::weighting::Weighting;
use crate::testing::{self, shown};

const CATALOG: &str = "characteristics = { DT = '', SA = '' }\nfaults = { C = '', V = '', B = '' }\nmechanisms = [
    { name = 'Old', requires = 'SA', tolerates = ['C'], cost = 3 },
    { name = 'Base', requires = 'DT', tolerates = ['C'], cost = 2, development_time = '10 h' },
    { name = 'Middle', requires = 'DT & SA', tolerates = ['C', 'B'], cost = 4, after = ['Base'], development_time = '20 h' },
    { name = 'Top', requires = 'SA', tolerates = ['C', 'V', 'B'], cost = 8, after = ['Middle', 'Base'], development_time = '40 h' },
    { name = 'New', requires = 'DT', tolerates = ['V', 'C'], cost = 5 },
    { name = 'Late', requires = 'true', tolerates = ['C'], cost = 7, after = ['New'] },
    { name = 'Guard', requires = 'true', tolerates = ['B'], cost = 1 },
]\n";
const ENTRIES: [(&str, &str); 4] = [
    ("Memory", "at = '4 month', set = 'V', add = ['New']"),
    ("GPU", "at = '8 month', hold = '!DT'"),
    ("Store", "at = '14 month', retire = ['Old']"),
    ("CPU", "at = '18 month', set = 'DT'"),
];

/// The files, as a person would edit them.
#[derive(Clone)]
struct Files {
    catalog: String,
    in_use: Vec<String>,
    entries: Vec<(&'static str, &'static str)>,
    moves: String,
}

impl Files {
    fn new() -> Self {
        let moves = "DT = { gain = 0.1, lose = 0.02 }\nSA = { gain = 0.3, lose = 0.05 }\n\
                     V = { gain = 0.04, lose = 0.1 }\nB = { gain = 0.03, lose = 0.3 }";
        Self {
            catalog: CATALOG.into(),
            in_use: vec!["Old".into(), "Guard".into()],
            entries: ENTRIES.into(),
            moves: moves.into(),
        }
    }

    fn read(&self) -> Application {
        let entries = self.entries.iter().map(|(name, keys)| format!("{{ name = '{name}', {keys} }}")).join(", ");
        let profile = format!(
            "use = {:?}\nplanned = [{entries}]\ninitial.profile = 'DT, SA, C'\n\
             [changes]\ninterval = '1 month'\nhorizon = '2 year'\n[changes.parameters]\n{}",
            self.in_use, self.moves
        );
        testing::application(&self.catalog, &profile)
    }

    fn advice(&self) -> Advice {
        shown(advise(&[self.read()], None))
    }

    fn unprotected_after(&self, change: &StepKind) -> f64 {
        let mut edited = self.clone();
        match change {
            StepKind::Add { mechanism, prerequisites } => {
                edited.in_use.extend(prerequisites.iter().chain([mechanism]).cloned())
            }
            StepKind::Compose { parts, .. } => edited.catalog += &format!("[[stacks]]\nof = {parts:?}"),
            StepKind::Drop { mechanism, requirement, requires } => {
                let line = |requires: &str| format!("'{mechanism}', requires = '{requires}'");
                edited.catalog = edited.catalog.replace(&line(requirement), &line(requires));
            }
            StepKind::Guarantee { condition, cancels, .. } => {
                let kept = |line: &str| {
                    if line.starts_with(condition) { line.replace("lose = 0.0", "lose = 0 } #") } else { line.into() }
                };
                edited.moves = self.moves.lines().map(kept).join("\n");
                edited.entries.retain(|(name, _)| !cancels.contains(&(*name).to_owned()));
            }
        }
        shown(Weighting::Horizon.unprotected(&edited.read(), None))
    }
}

#[test]
fn each_step_gives_what_editing_the_files_gives() {
    let files = Files::new();
    let found = shown(suggest(&files.read(), Some(Weighting::Horizon)));
    let by_time = found.by_time.unwrap();
    // The fault C is always present, so the ratio is the protected share.
    assert_agrees(1.0 - found.ratio.0, by_time.unprotected);
    let timed = by_time.steps.iter().map(|step| (&step.change, step.unprotected));
    let by_ratio = found.steps.iter().map(|step| (&step.change, 1.0 - step.ratio.0));
    for steps in [timed.collect_vec(), by_ratio.collect_vec()] {
        assert_eq!(steps.iter().unique_by(|(change, _)| std::mem::discriminant(*change)).count(), 4);
        for (change, unprotected) in steps {
            assert_agrees(unprotected, files.unprotected_after(change));
        }
    }
    assert!(by_time.steps.iter().any(|step| step.action.ends_with("and cancel the planned change “GPU”")));
}

#[test]
fn an_addition_counts_its_missing_prerequisites_and_is_never_a_planned_mechanism() {
    let advice = Files::new().advice();
    let addition = |name: &str| advice.steps.iter().find(|step| step.action.starts_with(&format!("Add {name}")));
    let top = addition("Top").unwrap();
    assert_eq!(top.action, "Add Top, and first Base and Middle");
    assert_eq!((top.cost, top.development_time_h), (Some(14.0), Some(70.0)));
    let late = addition("Late").unwrap();
    assert_eq!((late.action.as_str(), late.cost), ("Add Late (work must wait for the planned New)", Some(7.0)));
    assert!(addition("New").is_none() && addition("Old").is_none());
}

#[test]
fn a_cause_says_when_it_holds_and_names_the_entries_that_bring_it_about() {
    let entries = vec![
        ("Fault", "at = '6 month', hold = 'V'"),
        ("Cure", "at = '1 year', add = ['Top']"),
        ("Idle", "at = '15 month', set = 'B'"),
        ("End", "at = '21 month', retire = ['Top', 'Old']"),
    ];
    let advice = Files { entries, moves: "DT = { gain = 0.1, lose = 0.1 }".into(), ..Files::new() }.advice();
    assert_agrees(advice.unprotected, 9.0 / 24.0);
    let [gap] = &advice.gaps[..] else { panic!("{:?}", advice.gaps) };
    assert_eq!(gap.condition.condition, "V");
    assert_eq!(gap.during.as_deref(), Some("until “Cure” and from “End” on"));
    assert_eq!(gap.planned, ["Fault", "End"]);
    assert_agrees(gap.condition.share.0, 1.0);

    let advice = Files::new().advice();
    assert_agrees(advice.gaps.iter().map(|gap| gap.condition.new_share.0).sum::<f64>() + advice.other_gaps, 1.0);
}

#[test]
fn the_hinted_stack_leaves_what_pasting_it_leaves() {
    let catalog = "characteristics = { DT = '', SA = '' }\nfaults = { C = '', V = '' }\nmechanisms = [
        { name = 'Restart', tolerates = ['C'] },
        { name = 'Vote \"2\"', requires = 'DT', tolerates = ['V'] },
    ]\n";
    for in_use in [vec!["Restart"], vec!["Restart", "Vote \"2\""]] {
        let mut files = Files {
            catalog: catalog.into(),
            in_use: in_use.iter().map(|name| (*name).to_owned()).collect(),
            entries: vec![("Memory", "at = '6 month', set = 'V'")],
            moves: "DT = { gain = 0.3, lose = 0.02 }\nV = { gain = 0.04, lose = 0.1 }".into(),
        };
        let hint = shown(stack_hint(&[files.read()])).unwrap();
        assert_eq!(files.advice().notes, [String::from(hint.clone())]);
        let Note::StackWouldHelp { unused, before, after, .. } = &hint else { panic!("{hint:?}") };
        assert_eq!(unused.len(), 2 - in_use.len());
        assert_agrees(*before, files.advice().unprotected);
        files.catalog += sentence(&hint).split_once('\n').unwrap().1;
        files.in_use.extend(unused.clone());
        assert_agrees(*after, files.advice().unprotected);
        assert_eq!(shown(stack_hint(&[files.read()])), None);
    }
}
