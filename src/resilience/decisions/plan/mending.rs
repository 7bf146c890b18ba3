//! The reactive team in a written scenario: what it builds, or would build, for an application left in `none`.

use itertools::Itertools;

use super::remedy::{self, Remedy};
use super::schedule::{Schedule, Workshop};
use super::stages::Cover;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::resilience::change::pool::{ApplicationNumber, Pool, Shared};
use crate::resilience::change::scenario::{self, Builders, Order, ScenarioRemedy, Scenarios, Standing};

/// The teams of the first file's `[plan]`, at work for applications of one catalog.
struct Teams<'a> {
    applications: &'a [Application],
    /// The same with every candidate in use.
    widened: Vec<Application>,
    shared: &'a [Shared],
    workshop: Workshop,
    schedule: Schedule,
}

impl<'a> Teams<'a> {
    fn new(applications: &'a [Application], shared: &'a [Shared]) -> Result<Self> {
        let workshop = Workshop::with_nothing_planned(applications, applications[0].plan_settings.teams)?;
        let widen = |application: &Application| application.using([&application.in_use[..], &workshop.places].concat());
        let widened = applications.iter().map(widen).collect();
        Ok(Self { applications, widened, shared, schedule: workshop.idle(), workshop })
    }

    /// The team's choice among what fits the application's profile, and what the others leave of the shared resources.
    fn remedy(&self, standings: &[Standing], number: ApplicationNumber, now: f64) -> Option<Remedy> {
        let pool = Pool::new(&self.widened, self.shared);
        let installed = self.widened.iter().zip(standings);
        let installed = installed.map(|(widened, standing)| widened.configuration_at(standing.place)).collect_vec();
        let widened = &self.widened[number];
        let would_serve = |cover: &Cover| {
            remedy::is_within_reach(cover.awaits, &self.schedule)
                && widened.holds(cover.configuration, &standings[number].profile)
                && pool.fits(&installed, number, cover.configuration)
        };
        let covers = Cover::all(widened, &self.workshop.places, &self.applications[number].in_use);
        let awaited = covers.into_iter().filter(would_serve).map(|cover| cover.awaits);
        remedy::quickest(&self.workshop, awaited, &self.schedule, now)
    }

    /// The chain that idle teams would build, and how long that takes.
    fn proposal(&self, standings: &[Standing], number: ApplicationNumber) -> Option<(Vec<String>, f64)> {
        self.remedy(standings, number, 0.0).map(|remedy| (self.workshop.names(remedy.chain), remedy.ready))
    }
}

impl Builders for Teams<'_> {
    fn start_afresh(&mut self) {
        self.schedule = self.workshop.idle();
    }

    fn attend(&mut self, standings: &[Standing], now: f64) -> Vec<Order> {
        let before = self.schedule.members;
        let criticality = |number: &ApplicationNumber| self.applications[*number].criticality;
        let caught = standings.iter().positions(|standing| standing.is_unprotected);
        for number in caught.ordered_by(|a, b| criticality(b).total_cmp(&criticality(a))) {
            if self.schedule.first_free() <= now
                && let Some(remedy) = self.remedy(standings, number, now)
            {
                self.schedule = self.workshop.extended(self.schedule.clone(), &remedy.chain, now);
            }
        }
        let new = self.schedule.builds.iter().filter(|build| before >> build.candidate & 1 == 0);
        new.map(|build| Order {
            place: self.workshop.places[build.candidate],
            team: build.team,
            start: build.start,
            ready: build.ready,
        })
        .collect()
    }
}

fn have_one_catalog(applications: &[Application]) -> bool {
    let names = |application: &Application| {
        application.catalog.mechanisms.iter().map(|mechanism| mechanism.name.clone()).collect_vec()
    };
    applications.iter().map(names).all_equal()
}

/// The cheapest mechanism of the catalog that fits the profile and is not in use; for a stack, its missing parts.
fn unused_fit(application: &Application, standing: &Standing) -> Vec<String> {
    let unused =
        application.catalog.mechanisms.iter().enumerate().filter(|(place, _)| !standing.in_use.contains(place));
    let fitting = unused.map(|(_, mechanism)| mechanism).filter(|mechanism| mechanism.is_coherent(&standing.profile));
    let Some(cheapest) = fitting.min_by(|a, b| a.cost.total_cmp(&b.cost)) else { return Vec::new() };
    if !cheapest.is_stacked {
        return vec![cheapest.name.clone()];
    }
    let missing = cheapest.inherits_from.iter().filter(|part| !standing.in_use.contains(part));
    missing.map(|part| application.catalog.mechanisms[*part].name.clone()).collect()
}

/// What would mend an application that ends in `none`. With too many candidates, only the catalog is searched.
fn remedy_at_end(
    applications: &[Application],
    shared: &[Shared],
    standings: &[Standing],
    number: ApplicationNumber,
) -> ScenarioRemedy {
    let application = &applications[number];
    let standing = &standings[number];
    let proposal = if have_one_catalog(applications) {
        Teams::new(applications, shared).ok().and_then(|teams| teams.proposal(standings, number))
    } else {
        let alone = Teams::new(&applications[number..=number], &[]);
        alone.ok().and_then(|teams| teams.proposal(&standings[number..=number], 0))
    };
    let (chain, development_time_h) = proposal.filter(|(chain, _)| !chain.is_empty()).unzip();
    let lacks_resources = !application.using(standing.in_use.clone()).is_unprotected(&standing.profile);
    let unused = || if lacks_resources { Vec::new() } else { unused_fit(application, standing) };
    ScenarioRemedy {
        application: application.name.clone(),
        mechanisms: chain.unwrap_or_else(unused),
        development_time_h,
        lacks_resources,
    }
}

/// Plays the scenarios, with the teams at work if `build`, and names what would mend each that ends in `none`.
pub fn scenarios(
    applications: &[Application],
    shared: &[Shared],
    until: Option<f64>,
    build: bool,
) -> Result<Scenarios> {
    if build && !have_one_catalog(applications) {
        return Err(Error::input(
            "--build needs applications of one catalog, since one team builds for them all",
            "play each file by itself, or leave out --build",
        ));
    }
    let mut result = if build {
        scenario::scenarios_with(applications, shared, until, Some(&mut Teams::new(applications, shared)?))?
    } else {
        scenario::scenarios(applications, shared, until)?
    };
    for played in &mut result.scenarios {
        let caught = played.ends.iter().positions(|standing| standing.is_unprotected);
        played.remedies = caught.map(|number| remedy_at_end(applications, shared, &played.ends, number)).collect();
    }
    Ok(result)
}
