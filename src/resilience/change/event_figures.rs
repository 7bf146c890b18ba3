//! The figures of a forecast that are sums over its events, and their means at each event.

use std::ops::{Index, IndexMut};

use crate::basics::effort::work_limits;
use crate::basics::error::{Error, Result};
use crate::basics::real::weighted;
use crate::markov::Poisson;
use crate::model::application::Application;
use crate::resilience::engine::count_weights::NEGLIGIBLE;

/// No steps are taken for counts of events that are this much less likely than the likeliest.
pub const UNLIKELY: f64 = 1e-13;
/// The work of one such entry, in the steps of an allowance.
const ENTRY_STEPS: f64 = 7.0;

/// Refuses to move so many entries, each counted once for each event.
pub fn check_steps(application: &Application, entries: usize) -> Result<()> {
    if entries as f64 > work_limits::FORECAST_ENTRIES {
        return Err(Error::out_of_reach("the chain is too large to step through the horizon", "shorten the horizon"));
    }
    application.allowance.afford_part(entries as f64 * ENTRY_STEPS, "forecast")
}

#[derive(Clone, Copy)]
pub enum Figure {
    /// The probability that this is the first event to lead to `none`, if the start is not there.
    FirstUnprotected,
    /// The probability that this is the first event to change the configuration.
    FirstInconsistency,
    Inconsistency,
    Harmless,
    Switching,
}

/// One value for each [`Figure`].
#[derive(Clone, Default)]
pub struct ByFigure<T>(pub [T; 5]);

impl<T> Index<Figure> for ByFigure<T> {
    type Output = T;
    fn index(&self, figure: Figure) -> &T {
        &self.0[figure as usize]
    }
}

impl<T> IndexMut<Figure> for ByFigure<T> {
    fn index_mut(&mut self, figure: Figure) -> &mut T {
        &mut self.0[figure as usize]
    }
}

/// The means in one phase.
pub struct PhaseMeans {
    pub from: f64,
    pub to: f64,
    /// At the planned event that starts it.
    pub planned: ByFigure<f64>,
    /// At its first event of chance, its second, and so on.
    pub by_chance: ByFigure<Vec<f64>>,
}

pub struct EventMeans {
    /// The mean time between the events of chance.
    pub interval: f64,
    pub phases: Vec<PhaseMeans>,
}

impl EventMeans {
    /// The sum over the events of chance up to a time: Σ P(more than k events by then) × (the mean at event k + 1).
    pub fn by_chance_until(&self, figure: Figure, time: f64) -> f64 {
        let of_phase = |phase: &PhaseMeans| {
            let events = Poisson::new((time.min(phase.to) - phase.from) / self.interval, NEGLIGIBLE);
            weighted(&events.tails(), &phase.by_chance[figure])
        };
        self.phases.iter().filter(|phase| phase.from <= time).map(of_phase).sum()
    }

    /// The sum over the planned events up to a time.
    pub fn planned_until(&self, figure: Figure, time: f64) -> f64 {
        self.phases.iter().filter(|phase| phase.from <= time).map(|phase| phase.planned[figure]).sum()
    }

    pub fn until(&self, figure: Figure, time: f64) -> f64 {
        self.by_chance_until(figure, time) + self.planned_until(figure, time)
    }
}
