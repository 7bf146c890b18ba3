//! Plans with prerequisites, teams and planned changes, against every order and simulated lives.

use itertools::Itertools;
use proptest::prelude::*;

use super::plans::{self, ONE_TEAM, USUAL_TERMS};
use crate::basics::ordering::OrderInPlace;
use crate::basics::statistics::{Quotient, Random, run_batches};
use crate::model::application::Application;
use crate::model::planned::{PlanSettings, PlannedChange, When};
use crate::resilience::decisions::plan::best_plan::Terms;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::life::{Life, Played};
use crate::resilience::engine::random_walk::Walker;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::engine::weighting::Weighting;
use crate::results::Plan;
use crate::testing::{self, Sampled, assert_close, seeded, shown};

const HORIZON: f64 = 1000.0;
/// `old` is retired, and `bought` added, at these hours.
const RETIRED: f64 = 250.0;
const ADDED: f64 = 300.0;
const PROFILE: &str = "use = ['old']\n[initial]\nprofile = 'A, B, C'\n[changes]\ninterval = '150 h'\nhorizon = '1000 h'\n\
    parameters = { A = { gain = 0.2, lose = 0.2 }, B = { gain = 0.3, lose = 0.3 }, V = { gain = 0.3, lose = 0.2 } }\n\
    [[planned]]\nat = '250 h'\nretire = ['old']\n[[planned]]\nat = '300 h'\nadd = ['bought']\nset = 'V'\n\
    [[planned]]\nat = '600 h'\nhold = '!A'";
/// The candidates, which come after `old` and `bought` in the catalog.
const CANDIDATES: [&str; 4] = [
    "requires = 'A'\ntolerates = ['C', 'V']\ncost = 2",
    "requires = 'B'\ntolerates = ['V']\ncost = 3",
    "tolerates = ['C']\ncost = 4",
    "requires = '!B'\ntolerates = ['C', 'V']\ncost = 5",
];
const NAMES: [&str; 6] = ["old", "bought", "M2", "M3", "M4", "M5"];
const FIRST_CANDIDATE: usize = 2;

/// How long a candidate takes, and the place of the mechanism that it comes after.
type Work = (f64, Option<usize>);

fn catalog(work: &[Work]) -> String {
    let mut text =
        "[characteristics]\nA = ''\nB = ''\n[faults]\nC = ''\nV = ''\n[[stacks]]\nof = ['bought', 'M3', 'M4']\n\
        [[mechanisms]]\nname = 'old'\nrequires = 'A'\ntolerates = ['C']\n\
        [[mechanisms]]\nname = 'bought'\nrequires = 'B'\ntolerates = ['C']\ndevelopment_time = '1 h'\n"
            .to_owned();
    for ((name, keys), (hours, after)) in NAMES[FIRST_CANDIDATE..].iter().zip(CANDIDATES).zip(work) {
        let after = after.map_or(String::new(), |place| format!("'{}'", NAMES[place]));
        text +=
            &format!("[[mechanisms]]\nname = '{name}'\n{keys}\ndevelopment_time = '{hours} h'\nafter = [{after}]\n");
    }
    text
}

/// When each mechanism of an order is ready; `None` if one cannot start.
fn arrivals(work: &[Work], teams: usize, order: &[usize]) -> Option<Vec<(usize, f64)>> {
    let mut free = vec![0.0; teams];
    let mut ready: Vec<(usize, f64)> = Vec::new();
    for &place in order {
        free.order_by(f64::total_cmp);
        let (hours, after) = work[place - FIRST_CANDIDATE];
        let allowed = match after {
            None => 0.0,
            Some(0) => (free[0] < RETIRED).then_some(0.0)?,
            Some(1) => ADDED,
            Some(other) => ready.iter().find(|(built, _)| *built == other)?.1,
        };
        free[0] = free[0].max(allowed) + hours;
        ready.push((place, free[0]));
    }
    Some(ready)
}

/// The forecast of the application in which a planned change adds each mechanism on its day.
fn by_forecast(application: &Application, arrivals: &[(usize, f64)]) -> f64 {
    let mut edited = application.clone();
    edited.roadmap.entries.extend(arrivals.iter().map(|(place, hours)| PlannedChange {
        is_named: false,
        name: String::new(),
        when: When::After(*hours),
        set: Vec::new(),
        hold: Vec::new(),
        add: vec![*place],
        retire: Vec::new(),
    }));
    shown(Weighting::Horizon.unprotected(&edited, None))
}

fn plan(application: &Application, teams: usize) -> Plan {
    let terms = Terms { settings: PlanSettings { teams, ..ONE_TEAM }, runs: 2, ..USUAL_TERMS };
    shown(plans::plan(std::slice::from_ref(application), terms))
}

fn arrivals_of(plan: &Plan) -> Vec<(usize, f64)> {
    plan.steps
        .iter()
        .map(|step| (NAMES.iter().position(|name| *name == step.mechanism).unwrap(), step.ready_h))
        .collect()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_front_is_the_best_of_every_order(drawn in proptest::collection::vec((0..8, 0..9_usize), 4), teams in 1..4_usize) {
        // A mechanism comes only after an earlier one of the catalog, so there is no circle.
        let work = (FIRST_CANDIDATE..).zip(drawn).map(|(place, (length, after))| (50.0 * f64::from(length), (after < place).then_some(after))).collect_vec();
        let application = testing::application(&catalog(&work), PROFILE);
        let found = plan(&application, teams);
        let orders = (0..=work.len()).flat_map(|count| (FIRST_CANDIDATE..NAMES.len()).permutations(count));
        let cost = |arrivals: &[(usize, f64)]| arrivals.iter().map(|(place, _)| application.catalog.mechanisms[*place].cost).sum::<f64>();
        let all = orders.filter_map(|order| arrivals(&work, teams, &order)).map(|arrivals| (cost(&arrivals), by_forecast(&application, &arrivals))).collect_vec();
        assert!(found.proven);
        for (budget, _) in &all {
            let least = all.iter().filter(|(cost, _)| cost <= budget).map(|(_, share)| *share).fold(1.0, f64::min);
            assert_close(found.front.iter().rfind(|option| option.cost <= *budget).unwrap().unprotected, least, 1e-8);
        }
        assert_close(found.unprotected, by_forecast(&application, &arrivals_of(&found)), 1e-8);
        let good_enough = all.iter().filter(|(_, share)| *share <= 1.1 * found.unprotected);
        assert_eq!(found.recommended.cost, good_enough.map(|(cost, _)| *cost).fold(f64::INFINITY, f64::min));
    }
}

#[test]
fn simulated_lives_under_a_plan_leave_its_share() {
    let catalog = catalog(&[(200.0, None), (100.0, Some(1)), (150.0, Some(2)), (350.0, Some(0))]);
    let application = testing::application(&catalog, PROFILE);
    let found = plan(&application, 2);
    assert!(found.steps.iter().any(|step| step.team == 2));
    let arrivals = arrivals_of(&found);
    let timeline = shown(Timeline::of(&application));
    let coherence = shown(Coherence::of(&application));
    let walker = shown(Walker::new(&application, &coherence, None));
    // Each life is looked at once in each of these equal parts of the horizon, within which nothing planned happens.
    let looks = (0..200).map(|part| (f64::from(part) + 0.5) * HORIZON / 200.0);
    let in_use_at = |time: f64| {
        let built = arrivals.iter().filter(|(_, ready)| *ready <= time).map(|(place, _)| *place);
        (
            time,
            application.using(timeline.phases[timeline.phase_at(time)].in_use.iter().copied().chain(built).collect()),
        )
    };
    let looks = looks.map(in_use_at).collect_vec();
    let batch = |runs: u64, random: &mut Random| {
        let mut share = Quotient::default();
        for _ in 0..runs {
            let mut life = Life::start(&application, &timeline, Played::All, random);
            let is_unprotected = |(time, then): &&(f64, Application)| {
                while life.next_time() <= *time {
                    life.advance(&walker, random);
                }
                then.is_unprotected(&application.profile(life.values()))
            };
            share.add(looks.iter().filter(is_unprotected).count() as f64 / looks.len() as f64, 1.0);
        }
        Ok(share)
    };
    shown(run_batches(4000, 1, batch, |total, part| total.merge(part))).share().assert_near(found.unprotected);
}
