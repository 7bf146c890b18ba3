//! The means at each event of a forecast with planned changes.
//!
//! The distribution of (profile, configuration) is kept whole: one vector over the profiles for each configuration.
//! Within a phase it is moved event by event, and the Poisson mixture of those steps starts the next. Two more vectors
//! hold the lives that have not yet been unprotected, and those that have not yet changed their configuration.

use itertools::Itertools;

use super::event_figures::{ByFigure, EventMeans, Figure, PhaseMeans, UNLIKELY, check_steps};
use super::policy;
use crate::basics::error::Result;
use crate::basics::limits;
use crate::basics::parallel::InParallel;
use crate::markov::Poisson;
use crate::model::application::{Application, Configuration, Policy};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::ConfigurationChain;
use crate::resilience::engine::state_space::Space;
use crate::resilience::engine::timeline::{Phase, Timeline};

/// The vectors besides one for each configuration, and the copies of all that are kept at once.
const OTHER_VECTORS: usize = 2;
const COPIES: usize = 2;
/// The fixed work of moving one vector by one event, as so many more profiles.
const OVERHEAD_PROFILES: usize = 100;

/// The chain's profiles, and the configurations of every mechanism that is in use at some time.
struct Lives {
    application: Application,
    /// For each mechanism, then `trivial`: where it holds.
    holds: Vec<Vec<bool>>,
    space: Space,
    start: Configuration,
}

/// By profile of the chain. A vector that is empty is all zeros.
#[derive(Clone)]
struct Masses {
    by_configuration: Vec<Vec<f64>>,
    never_unprotected: Vec<f64>,
    never_switched: Vec<f64>,
}

impl Masses {
    fn vectors(&mut self) -> Vec<&mut Vec<f64>> {
        self.by_configuration.iter_mut().chain([&mut self.never_unprotected, &mut self.never_switched]).collect()
    }

    fn add(&mut self, weight: f64, more: &mut Self) {
        for (sums, masses) in self.vectors().into_iter().zip(more.vectors()) {
            sums.resize(sums.len().max(masses.len()), 0.0);
            for (sum, mass) in sums.iter_mut().zip(masses.iter()) {
                *sum += weight * mass;
            }
        }
    }
}

impl Lives {
    fn new(today: &Application, timeline: &Timeline) -> Result<Self> {
        let application = timeline.with_all_lineups(today);
        let coherence = Coherence::of(&application)?;
        let levels = timeline.phases.iter().flat_map(|phase| phase.set.iter().chain(&phase.held));
        let planned = levels.map(|(parameter, _)| application.locate(*parameter)).map(|(group, _)| group).collect_vec();
        let space = Space::with_planned(
            &application,
            coherence.diagram.order(),
            &coherence.functions.iter().collect_vec(),
            &planned,
        )?;
        let start = application.configuration_at(today.place_of(today.initial_configuration()));
        Ok(Self {
            holds: coherence.functions.iter().map(|set| space.members(set)).collect(),
            application,
            space,
            start,
        })
    }

    /// The policy during a phase, on the chain's profiles. A mechanism that is out of use is kept nowhere.
    fn rule(&self, phase: &Phase) -> ConfigurationChain {
        let application = &self.application;
        let seen = self.space.with_levels(application, &phase.held);
        let in_use = application.using(phase.in_use.clone()).in_use;
        let ranked = [application.trivial()]
            .into_iter()
            .chain(in_use.iter().map(|place| application.configuration_at(*place)))
            .collect_vec();
        let first_choice =
            |profile: &usize| ranked.iter().copied().find(|configuration| self.holds[*configuration][*profile]);
        let choice =
            seen.iter().map(|profile| first_choice(profile).unwrap_or(application.none()) as u16).collect_vec();
        let keeps = |configuration: Configuration| match self.holds.get(configuration) {
            Some(holds) => seen.iter().map(|profile| holds[*profile] && ranked.contains(&configuration)).collect(),
            None => choice.iter().map(|choice| usize::from(*choice) == configuration).collect(),
        };
        let keeps = (0..application.configuration_count()).map(keeps).collect();
        let rule = ConfigurationChain { space: self.space.clone(), keeps, choice, start: self.start };
        if application.policy == Policy::Preferred { rule.into_preferred() } else { rule }
    }

    /// The optimal rule's choices in place of the first ones, wherever chance alone can lead.
    fn choose_optimally(&self, today: &Application, rule: &mut ConfigurationChain) -> Result<()> {
        let optimal = policy::configuration_chain(today, &*Coherence::of(today)?, Policy::Optimal)?;
        for (profile, choice) in rule.choice.iter_mut().enumerate() {
            let values = today.values(&self.space.profile(today, profile));
            if let Some(same) = optimal.space.index(&values) {
                *choice = self.application.configuration_at(today.place_of(optimal.chosen(same))) as u16;
            }
        }
        Ok(())
    }

    /// Sets the configuration after an event, and returns the means of that event.
    fn respond(&self, rule: &ConfigurationChain, masses: &mut Masses) -> ByFigure<f64> {
        let none = rule.none();
        let mut means = ByFigure::<f64>::default();
        let mut switched = vec![0.0; self.space.len()];
        for (from, vector) in masses.by_configuration.iter_mut().enumerate().filter(|(_, vector)| !vector.is_empty()) {
            let mut flows = vec![0.0; none + 1];
            for (profile, mass) in vector.iter_mut().enumerate() {
                let to = rule.next(from, profile);
                flows[to] += *mass;
                if to != from {
                    switched[profile] += std::mem::take(mass);
                }
            }
            for (to, flow) in flows.into_iter().enumerate() {
                means[Figure::Switching] += flow * self.application.switch_time(from, to);
                means[if to == from { Figure::Harmless } else { Figure::Inconsistency }] +=
                    flow * f64::from(from != none);
            }
        }
        for (profile, mass) in switched.into_iter().enumerate().filter(|(_, mass)| *mass > 0.0) {
            let vector = &mut masses.by_configuration[rule.chosen(profile)];
            vector.resize(self.space.len(), 0.0);
            vector[profile] += mass;
        }
        let take = |vector: &mut [f64], leaves: &dyn Fn(usize) -> bool| -> f64 {
            vector
                .iter_mut()
                .enumerate()
                .filter(|(profile, _)| leaves(*profile))
                .map(|(_, mass)| std::mem::take(mass))
                .sum()
        };
        means[Figure::FirstUnprotected] = take(&mut masses.never_unprotected, &|profile| rule.keeps[none][profile]);
        means[Figure::FirstInconsistency] =
            take(&mut masses.never_switched, &|profile| !rule.keeps[self.start][profile]);
        means
    }

    fn set_levels(&self, phase: &Phase, masses: &mut Masses) {
        let targets = self.space.with_levels(&self.application, &phase.set);
        for vector in masses.vectors() {
            let before = std::mem::replace(vector, vec![0.0; vector.len()]);
            for (mass, target) in before.into_iter().zip(&targets) {
                vector[*target] += mass;
            }
        }
    }

    /// The means at each event of chance in a phase. The masses become those at its end.
    fn follow(&self, rule: &ConfigurationChain, events: &Poisson, masses: &mut Masses) -> ByFigure<Vec<f64>> {
        let forwards = self.space.operator.transposed();
        let mut series = ByFigure::<Vec<f64>>::default();
        let mut moving = masses.clone();
        for vector in masses.vectors() {
            vector.clear();
        }
        for count in 0..events.end() {
            if count >= events.first {
                masses.add(events.weights[count - events.first], &mut moving);
            }
            moving.vectors().into_iter().filter(|vector| !vector.is_empty()).for_each_in_parallel(|vector| {
                forwards.apply(vector);
                self.space.restrict(vector);
            });
            for (means, mean) in series.0.iter_mut().zip(self.respond(rule, &mut moving).0) {
                means.push(mean);
            }
        }
        series
    }
}

/// Without `with_configurations`, only the means of [`Figure::FirstUnprotected`] are found, which is far quicker.
/// Under `optimal`, the policy is `sticky` from the first planned event on.
pub fn means(today: &Application, timeline: &Timeline, with_configurations: bool) -> Result<EventMeans> {
    let lives = Lives::new(today, timeline)?;
    let events = timeline.phases.iter().map(|phase| timeline.events_by(phase.to - phase.from, UNLIKELY)).collect_vec();
    let configurations = lives.application.configuration_count();
    let vectors = if with_configurations { configurations + OTHER_VECTORS } else { 1 };
    let entries = lives.space.len() * vectors;
    check_steps(today, events.iter().map(Poisson::end).sum::<usize>() * (entries + OVERHEAD_PROFILES * vectors))?;
    limits::reserve(COPIES * entries * size_of::<f64>(), "the forecast", "use fewer parameters")?;

    let certain = lives.space.at_origin();
    let mut masses = Masses {
        by_configuration: vec![Vec::new(); configurations],
        never_unprotected: certain.clone(),
        never_switched: Vec::new(),
    };
    if with_configurations {
        masses.by_configuration[lives.start] = certain.clone();
        masses.never_switched = certain;
    }
    let mut phases = Vec::new();
    for (position, (phase, events)) in timeline.phases.iter().zip(&events).enumerate() {
        let mut rule = lives.rule(phase);
        let mut planned = ByFigure::default();
        if position > 0 {
            lives.set_levels(phase, &mut masses);
            planned = lives.respond(&rule, &mut masses);
        } else if with_configurations && today.policy == Policy::Optimal && phase.held.is_empty() {
            lives.choose_optimally(today, &mut rule)?;
        }
        phases.push(PhaseMeans {
            from: phase.from,
            to: phase.to,
            planned,
            by_chance: lives.follow(&rule, events, &mut masses),
        });
    }
    Ok(EventMeans { interval: timeline.interval, phases })
}
