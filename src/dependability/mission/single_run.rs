//! One run of a mission, event by event.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;

use super::formula_counters::{Circuit, Reading};
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::statistics::{Random, exponential};
use crate::model::law::Law;
use crate::model::mission::{Arrival, Mission, Regeneration, Remedy, Shock, State};
use crate::model::system::Part;

/// What a case of the mission includes, with tables for speed.
pub struct Setting<'a> {
    pub mission: &'a Mission,
    pub parts: &'a [Part],
    pub circuit: &'a Circuit,
    pub length: f64,
    pub shocks: &'a [Shock],
    pub regenerations: &'a [Regeneration],
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Shock,
    Failure,
    TaskEnds,
    PatchExpires,
}

#[derive(Clone, Copy)]
struct Component {
    /// The part itself: ok, deteriorated, regenerated (patched), failed or destroyed.
    condition: State,
    is_deteriorated: bool,
    was_patched: bool,
    born: f64,
    /// The regeneration under way.
    task: Option<u32>,
    /// The component that has taken over its function.
    served_by: Option<u32>,
    /// The component whose function it has taken over or is reserved for, and by which regeneration.
    serves: Option<(u32, u32)>,
    /// A queued event counts only while its stamp is the one here; by kind of event.
    stamps: [u32; 4],
    /// The last shock that hit it.
    last_hit: u32,
}

const NEW: Component = Component {
    condition: State::Ok,
    is_deteriorated: false,
    was_patched: false,
    born: 0.0,
    task: None,
    served_by: None,
    serves: None,
    stamps: [0; 4],
    last_hit: 0,
};

/// What standing in for another does to a component.
struct Duty {
    keeps_function: bool,
    rate_factor: f64,
    exposure_factor: f64,
}

pub struct Run<'a> {
    setting: &'a Setting<'a>,
    random: &'a mut Random,
    /// For each component, the regenerations that apply to it, each with its position in their list.
    remedies: Vec<Vec<(usize, usize)>>,
    /// For each component, the regenerations in which it takes over.
    offers: Vec<Vec<usize>>,
    /// Each law with its component and its probability of striking within the mission, from new.
    risks: Vec<(usize, Law, f64)>,
    components: Vec<Component>,
    spares_used: Vec<u64>,
    /// (time, kind, rank of the component or position of the shock, stamp).
    queue: BinaryHeap<Reverse<(u64, Event, u32, u32)>>,
    struck: Vec<usize>,
    /// The (regeneration, position in its list) that may start once all the events of this instant are over.
    waiting: Vec<(usize, usize)>,
    /// Each component's position in the order of names, which settles ties.
    ranks: Vec<u32>,
    shock_count: u32,
    now: f64,
    pub readings: Vec<Reading>,
}

fn is_working(condition: State) -> bool {
    State::WORKING >> condition as u32 & 1 == 1
}

impl<'a> Run<'a> {
    pub fn new(setting: &'a Setting<'a>, random: &'a mut Random) -> Self {
        let count = setting.parts.len();
        let mut remedies = vec![Vec::new(); count];
        let mut offers = vec![Vec::new(); count];
        for (index, regeneration) in setting.regenerations.iter().enumerate() {
            for (position, part) in regeneration.parts.iter().enumerate() {
                remedies[*part].push((index, position));
            }
            if let Remedy::Reconfigure { donor, .. } = regeneration.remedy {
                offers[donor].push(index);
            }
        }
        let by_name = &setting.mission.by_name;
        let mut ranks = vec![0; count];
        for (rank, component) in by_name.iter().enumerate() {
            ranks[*component] = rank as u32;
        }
        let laws = by_name.iter().flat_map(|index| setting.parts[*index].laws.iter().map(|law| (*index, *law)));
        Self {
            setting,
            random,
            remedies,
            offers,
            risks: laws.map(|(index, law)| (index, law, -(-law.cumulative_hazard(setting.length)).exp_m1())).collect(),
            components: vec![NEW; count],
            spares_used: vec![0; setting.regenerations.len()],
            queue: BinaryHeap::new(),
            struck: Vec::new(),
            waiting: Vec::new(),
            ranks,
            shock_count: 0,
            now: 0.0,
            readings: setting.circuit.initial.clone(),
        }
    }

    pub fn run(&mut self) -> Result<()> {
        self.components.fill(NEW);
        self.spares_used.fill(0);
        self.readings.copy_from_slice(&self.setting.circuit.initial);
        self.now = 0.0;
        self.shock_count = 0;
        for index in 0..self.risks.len() {
            let (component, law, probability) = self.risks[index];
            let draw = self.uniform();
            // Most parts outlast the mission, and then no logarithm is needed.
            if draw < probability {
                self.schedule(law.time_of(-(-draw).ln_1p()), Event::Failure, component);
            }
        }
        for component in &self.setting.mission.by_name {
            self.fail_at_once(*component);
        }
        for shock in 0..self.setting.shocks.len() {
            self.schedule_shock(shock, true);
        }
        for _ in 0..limits::MISSION_EVENTS {
            let Some(Reverse((time, event, index, stamp))) = self.queue.pop() else { return Ok(()) };
            let index =
                if event == Event::Shock { index as usize } else { self.setting.mission.by_name[index as usize] };
            self.now = f64::from_bits(time);
            match event {
                Event::Shock => self.shock(index),
                _ if stamp != self.components[index].stamps[event as usize] => {}
                Event::TaskEnds => self.end_task(index),
                Event::Failure | Event::PatchExpires if is_working(self.components[index].condition) => {
                    self.damage(index, State::Failed)
                }
                _ => {}
            }
            if self.queue.peek().is_none_or(|Reverse((next, ..))| *next > time) {
                self.start_tasks();
            }
        }
        Err(Error::out_of_reach(
            format!("one mission has more than {} events", limits::MISSION_EVENTS),
            "check the units of the rates and of the times",
        ))
    }

    fn uniform(&mut self) -> f64 {
        self.random.random()
    }

    fn schedule(&mut self, time: f64, event: Event, index: usize) {
        if time < self.setting.length {
            let (rank, stamp) = match event {
                Event::Shock => (index as u32, 0),
                _ => (self.ranks[index], self.components[index].stamps[event as usize]),
            };
            self.queue.push(Reverse(((time.max(self.now) + 0.0).to_bits(), event, rank, stamp)));
        }
    }

    fn cancel(&mut self, event: Event, component: usize) {
        self.components[component].stamps[event as usize] += 1;
    }

    /// A part with a constant reliability is bad from new, or else sound.
    fn fail_at_once(&mut self, component: usize) {
        if self.setting.parts[component].constant.is_some_and(|(_, unreliability)| self.uniform() < unreliability) {
            self.schedule(self.now, Event::Failure, component);
        }
    }

    fn schedule_shock(&mut self, shock: usize, is_first: bool) {
        let time = match self.setting.shocks[shock].arrival {
            Arrival::Once(probability) if is_first => self.uniform() / probability * self.setting.length,
            Arrival::Once(_) => f64::INFINITY,
            Arrival::Rate(rate) => self.now + exponential(self.random) / rate,
        };
        self.schedule(time, Event::Shock, shock);
    }

    fn duty(&self, component: usize) -> Duty {
        let active =
            self.components[component].serves.filter(|(other, _)| self.components[*other as usize].served_by.is_some());
        match active.map(|(_, regeneration)| &self.setting.regenerations[regeneration as usize].remedy) {
            Some(Remedy::Reconfigure { keeps_own, rate_factor, exposure_factor, .. }) => {
                Duty { keeps_function: *keeps_own, rate_factor: *rate_factor, exposure_factor: *exposure_factor }
            }
            _ => Duty { keeps_function: true, rate_factor: 1.0, exposure_factor: 1.0 },
        }
    }

    /// Draws the next failure again, given the part's age and what now multiplies its rate.
    fn redraw_failure(&mut self, component: usize) {
        self.cancel(Event::Failure, component);
        let Component { born, is_deteriorated, .. } = self.components[component];
        let factor = self.duty(component).rate_factor
            * if is_deteriorated { self.setting.mission.components[component].deteriorated_factor } else { 1.0 };
        for law in &self.setting.parts[component].laws {
            let hazard = law.cumulative_hazard(self.now - born) + exponential(self.random) / factor;
            self.schedule(born + law.time_of(hazard), Event::Failure, component);
        }
    }

    fn show(&mut self, component: usize) {
        let Component { condition, served_by, .. } = self.components[component];
        let state = match served_by {
            Some(_) => State::Regenerated,
            None if !self.duty(component).keeps_function => State::Reassigned,
            None => condition,
        };
        self.setting.circuit.change(&mut self.readings, component, state, self.now);
    }

    fn shock(&mut self, index: usize) {
        let shock = &self.setting.shocks[index];
        self.shock_count += 1;
        if shock.independent {
            for (component, probability) in &shock.hits {
                self.reach(*component, probability * self.duty(*component).exposure_factor);
            }
        } else {
            let mut left = self.uniform()
                * shock
                    .hits
                    .iter()
                    .map(|(component, share)| share * self.duty(*component).exposure_factor)
                    .sum::<f64>();
            let target = shock.hits.iter().find(|(component, share)| {
                left -= share * self.duty(*component).exposure_factor;
                left < 0.0
            });
            if let Some((component, _)) = target {
                self.reach(*component, 1.0);
            }
        }
        let mut next = 0;
        while let Some(&component) = self.struck.get(next) {
            next += 1;
            for (neighbour, probability) in &self.setting.mission.components[component].propagates {
                self.reach(*neighbour, *probability);
            }
        }
        while let Some(component) = self.struck.pop() {
            let effect = match self.uniform() {
                draw if draw < shock.destroys => State::Destroyed,
                draw if draw < shock.destroys + shock.deteriorates => State::Deteriorated,
                _ => State::Failed,
            };
            self.damage(component, effect);
        }
        self.schedule_shock(index, false);
    }

    /// One shock hits a component at most once.
    fn reach(&mut self, component: usize, probability: f64) {
        if self.components[component].last_hit != self.shock_count
            && (probability >= 1.0 || self.uniform() < probability)
        {
            self.components[component].last_hit = self.shock_count;
            self.struck.push(component);
        }
    }

    fn damage(&mut self, component: usize, effect: State) {
        let unit = &mut self.components[component];
        let is_newly_deteriorated =
            effect == State::Deteriorated && !std::mem::replace(&mut unit.is_deteriorated, true);
        unit.condition = match (unit.condition, effect) {
            (State::Destroyed, _) => return,
            (State::Failed, State::Deteriorated) => State::Failed,
            _ => effect,
        };
        if !is_working(unit.condition) {
            self.release(component);
        } else if is_newly_deteriorated && self.setting.mission.components[component].deteriorated_factor != 1.0 {
            self.redraw_failure(component);
        }
        if self.components[component].task.is_some_and(|task| !self.suits(task as usize, component)) {
            self.components[component].task = None;
            self.cancel(Event::TaskEnds, component);
        }
        self.show(component);
        self.ask_for_task(component);
    }

    /// A component that stops working can no longer stand in for another.
    fn release(&mut self, donor: usize) {
        let Some((other, _)) = self.components[donor].serves.take() else { return };
        let other = other as usize;
        self.components[other].served_by = None;
        self.components[other].task = None;
        self.cancel(Event::TaskEnds, other);
        self.show(other);
        self.ask_for_task(other);
    }

    fn suits(&self, regeneration: usize, component: usize) -> bool {
        let unit = &self.components[component];
        match self.setting.regenerations[regeneration].remedy {
            Remedy::Replace { .. } => unit.condition == State::Failed && !unit.is_deteriorated && !unit.was_patched,
            Remedy::Patch { .. } => matches!(unit.condition, State::Failed | State::Deteriorated) && !unit.was_patched,
            Remedy::Reconfigure { .. } => !is_working(unit.condition),
        }
    }

    fn ask_for_task(&mut self, component: usize) {
        self.waiting.extend(&self.remedies[component]);
    }

    /// Serves the regenerations in order of preference, and the components of each in the order of its list.
    fn start_tasks(&mut self) {
        self.waiting.sort_unstable_by_key(|request| Reverse(*request));
        while let Some((index, position)) = self.waiting.pop() {
            let component = self.setting.regenerations[index].parts[position];
            let is_idle = self.components[component].task.is_none() && self.components[component].served_by.is_none();
            if is_idle && self.suits(index, component) && self.is_at_hand(index) {
                self.start_task(index, component);
            }
        }
    }

    fn is_at_hand(&self, regeneration: usize) -> bool {
        match self.setting.regenerations[regeneration].remedy {
            Remedy::Replace { spares } => spares.is_none_or(|spares| self.spares_used[regeneration] < spares),
            Remedy::Patch { .. } => true,
            Remedy::Reconfigure { donor, .. } => {
                self.components[donor].condition == State::Ok && self.components[donor].serves.is_none()
            }
        }
    }

    fn start_task(&mut self, index: usize, component: usize) {
        let regeneration = &self.setting.regenerations[index];
        self.spares_used[index] += 1;
        if let Remedy::Reconfigure { donor, .. } = regeneration.remedy {
            self.components[donor].serves = Some((component as u32, index as u32));
        }
        self.components[component].task = Some(index as u32);
        let duration = if let Law::Fixed { duration } = regeneration.time {
            duration
        } else {
            regeneration.time.time_of(exponential(self.random))
        };
        self.schedule(self.now + duration, Event::TaskEnds, component);
    }

    fn end_task(&mut self, component: usize) {
        let setting = self.setting;
        let unit = &mut self.components[component];
        let Some(index) = unit.task.take() else { return };
        match setting.regenerations[index as usize].remedy {
            Remedy::Replace { .. } => {
                unit.condition = State::Ok;
                unit.born = self.now;
                self.redraw_failure(component);
                self.fail_at_once(component);
                for offer in 0..self.offers[component].len() {
                    for waiting in &setting.regenerations[self.offers[component][offer]].parts {
                        self.ask_for_task(*waiting);
                    }
                }
            }
            Remedy::Patch { lasts } => {
                unit.condition = State::Regenerated;
                unit.was_patched = true;
                self.redraw_failure(component);
                self.schedule(self.now + lasts.unwrap_or(f64::INFINITY), Event::PatchExpires, component);
            }
            Remedy::Reconfigure { donor, .. } => {
                unit.served_by = Some(donor as u32);
                self.redraw_failure(donor);
                self.show(donor);
            }
        }
        self.show(component);
    }
}
