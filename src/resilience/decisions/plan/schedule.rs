//! When each mechanism of an order is started and ready, and by which team.

use itertools::Itertools;

use crate::basics::error::{Error, Result};
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::catalog::Mechanism;
use crate::resilience::engine::coherence::Members;
use crate::resilience::engine::timeline::Timeline;

/// The work on one candidate. Times are hours from today.
#[derive(Clone, Copy, Debug)]
pub struct Build {
    pub candidate: usize,
    /// From 0.
    pub team: usize,
    pub start: f64,
    pub ready: f64,
}

#[derive(Clone, Debug)]
pub struct Schedule {
    /// By rising `ready`.
    pub builds: Vec<Build>,
    /// The candidates of those builds.
    pub members: Members,
    /// For each team, the end of its last build.
    free_at: Vec<f64>,
}

/// A stretch during which the same mechanisms are in use.
#[derive(Clone, Copy)]
pub struct Period {
    pub from: f64,
    pub to: f64,
}

/// What must be in use before work on a candidate starts.
struct Prerequisites {
    /// Those that the teams must build.
    candidates: Members,
    /// When the others are all in use, in some application.
    windows: Vec<Period>,
}

/// What can be built, and under which rules.
pub struct Workshop {
    /// In the catalog's order.
    pub candidates: Vec<Mechanism>,
    /// Their places in the catalog.
    pub places: Vec<usize>,
    pub teams: usize,
    prerequisites: Vec<Prerequisites>,
}

/// The places in the catalog of the mechanisms that have a development time, that no application uses, and that no
/// planned change adds or retires.
pub fn candidates(applications: &[Application]) -> Vec<usize> {
    let is_open = |place: &usize| {
        applications
            .iter()
            .all(|application| !application.in_use.contains(place) && !application.roadmap.decides(*place))
    };
    let declared = applications[0].catalog.declared();
    declared.iter().positions(|mechanism| mechanism.development_time.is_some()).filter(is_open).collect()
}

fn no_candidate(applications: &[Application]) -> Error {
    let timed = applications[0]
        .catalog
        .declared()
        .iter()
        .positions(|mechanism| mechanism.development_time.is_some())
        .collect_vec();
    let is_decided = |place: &usize| applications.iter().any(|application| application.roadmap.decides(*place));
    let fix = if timed.iter().any(is_decided) {
        "those with a `development_time` are in use already, or a planned change adds or retires them; give one to another mechanism"
    } else if timed.is_empty() {
        "in the catalog, add a line such as development_time = \"3 month\" to each mechanism that could be built, and leave it out of `use`"
    } else {
        "those with a `development_time` are in use already; list in `use` only the mechanisms that exist today"
    };
    Error::input("there is no candidate to plan for", fix)
}

/// When each of these mechanisms is in use in some application.
fn windows(timelines: &[Timeline], needed: &[usize]) -> Vec<Period> {
    let starts = timelines.iter().flat_map(|timeline| &timeline.phases).map(|phase| phase.from);
    let edges = starts.ordered_by(f64::total_cmp).dedup().chain([f64::INFINITY]);
    let is_in_use = |place: &usize, time: f64| {
        timelines.iter().any(|timeline| timeline.phases[timeline.phase_at(time)].in_use.contains(place))
    };
    let all = edges.tuple_windows().map(|(from, to)| Period { from, to });
    all.filter(|window| needed.iter().all(|place| is_in_use(place, window.from))).collect()
}

impl Schedule {
    /// When the first team is free. No further build can be ready before that.
    pub fn first_free(&self) -> f64 {
        self.free_at.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn add(&mut self, build: Build) {
        self.builds.insert(self.builds.partition_point(|other| other.ready <= build.ready), build);
        self.members |= 1 << build.candidate;
        self.free_at[build.team] = build.ready;
    }

    pub fn with(&self, build: Build) -> Self {
        let mut longer = self.clone();
        longer.add(build);
        longer
    }

    /// The builds that are ready after a time.
    pub fn after(&self, time: f64) -> &[Build] {
        &self.builds[self.builds.partition_point(|build| build.ready <= time)..]
    }

    /// The period before any build is ready, and that after each. One that would start past the horizon is empty.
    pub fn periods(&self, horizon: f64) -> impl Iterator<Item = Period> {
        let within = self.builds.iter().map(move |build| build.ready.min(horizon));
        [0.0].into_iter().chain(within).chain([horizon]).tuple_windows().map(|(from, to)| Period { from, to })
    }

    /// When these candidates are all ready; `None` if one is not on the schedule.
    pub fn completes(&self, members: Members) -> Option<f64> {
        let last = self.builds.iter().rfind(|build| members >> build.candidate & 1 == 1);
        (members & !self.members == 0).then(|| last.map_or(0.0, |build| build.ready))
    }
}

impl Workshop {
    /// The applications share a catalog and a horizon.
    pub fn new(applications: &[Application], teams: usize) -> Result<Self> {
        let places = candidates(applications);
        if places.is_empty() {
            return Err(no_candidate(applications));
        }
        let timelines: Vec<_> = applications.iter().map(Timeline::of).try_collect()?;
        Self::of(applications, places, teams, |needed| windows(&timelines, needed))
    }

    /// For a scenario, which has no horizon and in which what is in use today stays so. There may be no candidate.
    pub fn with_nothing_planned(applications: &[Application], teams: usize) -> Result<Self> {
        let is_in_use = |place: &usize| applications.iter().any(|application| application.in_use.contains(place));
        let always = Period { from: 0.0, to: f64::INFINITY };
        Self::of(applications, candidates(applications), teams, |needed| {
            Vec::from_iter(needed.iter().all(is_in_use).then_some(always))
        })
    }

    /// `windows` tells when some mechanisms that are no candidates are all in use.
    fn of(
        applications: &[Application],
        places: Vec<usize>,
        teams: usize,
        windows: impl Fn(&[usize]) -> Vec<Period>,
    ) -> Result<Self> {
        if places.len() > Members::BITS as usize {
            return Err(Error::out_of_reach(
                format!("there are more than {} candidates", Members::BITS),
                "remove some `development_time`",
            ));
        }
        let candidates = places.iter().map(|place| applications[0].catalog.mechanisms[*place].clone()).collect_vec();
        let prerequisites = |mechanism: &Mechanism| {
            let others = mechanism.after.iter().copied().filter(|place| !places.contains(place)).collect_vec();
            let built = places.iter().positions(|place| mechanism.after.contains(place));
            Prerequisites { candidates: built.map(|candidate| 1 << candidate).sum(), windows: windows(&others) }
        };
        Ok(Self {
            prerequisites: candidates.iter().map(prerequisites).collect(),
            teams: teams.min(places.len()),
            candidates,
            places,
        })
    }

    /// A schedule with nothing on it.
    pub fn idle(&self) -> Schedule {
        Schedule { builds: Vec::new(), members: 0, free_at: vec![0.0; self.teams] }
    }

    /// The build of a candidate by the team that is free first, as soon as its prerequisites allow and not before
    /// `earliest`; `None` if they never do.
    pub fn next(&self, schedule: &Schedule, candidate: usize, earliest: f64) -> Option<Build> {
        let Prerequisites { candidates, windows } = &self.prerequisites[candidate];
        let team = schedule.free_at.iter().position_min_by(|a, b| a.total_cmp(b))?;
        let possible = schedule.completes(*candidates)?.max(schedule.free_at[team]).max(earliest);
        let start = windows.iter().find(|window| possible < window.to)?.from.max(possible);
        Some(Build { candidate, team, start, ready: start + self.duration(candidate) })
    }

    /// The schedule with these candidates added in order. One that can never start is left out.
    pub fn extended(&self, mut schedule: Schedule, order: &[usize], earliest: f64) -> Schedule {
        for &candidate in order {
            if let Some(build) = self.next(&schedule, candidate, earliest) {
                schedule.add(build);
            }
        }
        schedule
    }

    /// The schedule of an order, from today.
    pub fn schedule(&self, order: &[usize]) -> Schedule {
        self.extended(self.idle(), order, 0.0)
    }

    /// The `wanted` candidates and those that they need, but for those that are `there`; each after its prerequisites.
    pub fn chain(&self, wanted: Members, there: Members) -> Vec<usize> {
        let mut chain = Vec::new();
        self.visit(wanted, &mut { there }, &mut chain);
        chain
    }

    fn visit(&self, wanted: Members, seen: &mut Members, chain: &mut Vec<usize>) {
        while wanted & !*seen != 0 {
            let candidate = (wanted & !*seen).trailing_zeros() as usize;
            *seen |= 1 << candidate;
            self.visit(self.prerequisites[candidate].candidates, seen, chain);
            chain.push(candidate);
        }
    }

    pub fn cost(&self, order: &[usize]) -> f64 {
        order.iter().map(|candidate| self.candidates[*candidate].cost).sum()
    }

    pub fn names(&self, order: impl IntoIterator<Item = usize>) -> Vec<String> {
        order.into_iter().map(|candidate| self.candidates[candidate].name.clone()).collect()
    }

    /// In hours.
    pub fn duration(&self, candidate: usize) -> f64 {
        self.candidates[candidate].development_time.unwrap_or(0.0)
    }

    /// The candidates that another comes after.
    pub fn needed(&self) -> Members {
        self.prerequisites.iter().fold(0, |needed, prerequisites| needed | prerequisites.candidates)
    }

    /// The candidates that no order can start, since what they come after is never in use.
    pub fn blocked(&self) -> Vec<usize> {
        let is_blocked =
            |candidate: &usize| self.schedule(&self.chain(1 << candidate, 0)).members >> candidate & 1 == 0;
        (0..self.candidates.len()).filter(is_blocked).collect()
    }
}
