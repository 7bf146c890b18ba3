//! Plans against closed forms, and the options that steer them.

use aftra::Study;
use aftra::options::PlanOptions;
use aftra::results::Plan;

use crate::checks::{assert_close, shown};
use crate::support::{AsNumber, options};

const HORIZON: f64 = 1000.0;

fn plan(profile: &str, catalog: &str, options: &PlanOptions) -> Plan {
    shown(shown(Study::from_text(profile, catalog)).plan(options))
}

fn with_teams(teams: usize, runs: u64) -> PlanOptions {
    options!(PlanOptions { teams: Some(teams), runs: runs })
}

/// `top` protects once A is lost, and comes after `left` and `right`, which protect nothing.
const CHAIN: &str = "[characteristics]\nA = ''\n[faults]\nC = ''\nV = ''\n[[mechanisms]]\nname = 'old'\nrequires = 'A'\ntolerates = ['C']\n\
    [[mechanisms]]\nname = 'left'\ntolerates = ['V']\ncost = 1\ndevelopment_time = '100 h'\n\
    [[mechanisms]]\nname = 'right'\ntolerates = ['V']\ncost = 2\ndevelopment_time = '60 h'\n\
    [[mechanisms]]\nname = 'top'\ntolerates = ['C']\ncost = 4\ndevelopment_time = '50 h'\nafter = ['left', 'right']";

/// Nothing changes by chance, and A is lost for good at this time.
fn losing_at(hours: f64) -> String {
    format!(
        "use = ['old']\n[initial]\nprofile = 'A, C'\n[changes]\ninterval = '100 h'\nhorizon = '1000 h'\n[[planned]]\nat = '{hours} h'\nhold = '!A'\n"
    )
}

#[test]
fn a_chain_sets_the_wait_and_the_last_day_to_start() {
    for (teams, chain_h) in [(1, 210.0), (2, 150.0)] {
        let found = plan(&losing_at(400.0), CHAIN, &with_teams(teams, 20));
        assert_eq!((found.unprotected, found.cost), (0.0, 7.0));
        assert_close(found.reactive.unprotected.mean.number(), chain_h / HORIZON, 1e-12);
        assert_close(found.reactive.cost.mean.number(), 7.0, 1e-12);
        assert_eq!(found.planned[0].remedy.as_ref().unwrap().latest_start_h, Some(400.0 - chain_h));
        assert!(found.steps.iter().all(|step| !step.marginal));

        let late = plan(&losing_at(100.0), CHAIN, &with_teams(teams, 2));
        assert_close(late.unprotected, (chain_h - 100.0) / HORIZON, 1e-9);
        let remedy = late.planned[0].remedy.as_ref().unwrap();
        assert_eq!((remedy.latest_start_h, remedy.earliest_ready_h), (None, chain_h));
    }
}

#[test]
fn options_win_over_the_file() {
    let profile = losing_at(400.0) + "[plan]\nteams = 2\nbudget = 6\ntarget = '5 %'";
    let stated = plan(&profile, CHAIN, &options!(PlanOptions { runs: 2 }));
    assert_eq!((stated.teams, stated.cost, stated.target_met), (2, 0.0, Some(false)));
    let chosen =
        plan(&profile, CHAIN, &options!(PlanOptions { budget: Some(7.0), target: Some(0.7), teams: Some(1), runs: 2 }));
    assert_eq!((chosen.teams, chosen.cost, chosen.recommended.cost, chosen.target_met), (1, 7.0, 0.0, Some(true)));
}

#[test]
fn the_only_protection_after_a_late_change_is_not_marginal() {
    let catalog = "[characteristics]\nA = ''\n[faults]\nC = ''\n\
        [[mechanisms]]\nname = 'now'\nrequires = 'A'\ntolerates = ['C']\ndevelopment_time = '100 h'\n\
        [[mechanisms]]\nname = 'later'\ntolerates = ['C']\ncost = 50\ndevelopment_time = '500 h'";
    let found = plan(&losing_at(990.0).replace("['old']", "[]"), catalog, &with_teams(1, 2));
    assert_close(found.steps[1].unprotected_without, 0.11, 1e-9);
    assert!(!found.steps[1].marginal);
}

#[test]
fn the_interval_of_a_plan_is_the_same_plan_at_the_ends_of_a_range() {
    let catalog = "[characteristics]\nDT = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'old'\nrequires = 'DT'\ntolerates = ['C']\n\
                   [[mechanisms]]\nname = 'new'\ntolerates = ['C']\ndevelopment_time = '300 h'";
    let planned = |lose: f64, more: &str| {
        let changes =
            format!("interval = '100 h'\nhorizon = '1000 h'\nparameters.DT = {{ gain = 0.2, lose = {lose} }}");
        let profile = format!("use = ['old']\n[initial]\nprofile = 'DT, C'\n[changes]\n{changes}\n{more}");
        plan(&profile, catalog, &options!(PlanOptions { runs: 2 }))
    };
    let found = planned(0.15, "[uncertainty]\n'changes.parameters.DT.lose' = [0.1, 0.2]").unprotected_interval.unwrap();
    for (end, lose) in found.into_iter().zip([0.1, 0.2]) {
        assert_close(end, planned(lose, "").unprotected, 0.04);
    }
}

#[test]
fn a_plan_names_the_prerequisite_that_lacks_a_development_time() {
    let catalog = "[faults]\nC = ''\n[[mechanisms]]\nname = 'base'\ntolerates = ['C']\n\
                   [[mechanisms]]\nname = 'new'\ntolerates = ['C']\ndevelopment_time = '300 h'\nafter = ['base']";
    let profile = "use = []\n[initial]\nprofile = 'C'\n[changes]\ninterval = '100 h'\nhorizon = '1000 h'";
    let found = plan(profile, catalog, &options!(PlanOptions { runs: 2 }));
    assert!(
        found.notes.iter().any(|note| note.contains("development_time = \"3 month\" to base;")),
        "{:?}",
        found.notes
    );
}
