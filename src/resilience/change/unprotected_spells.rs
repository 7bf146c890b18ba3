//! The probability of being unprotected at each time, from simulated lives. That needs no set of all the unprotected
//! profiles, which on a large model is too large to build or to weigh.

use super::forecast_runs::{self, FEWEST_FOR_SPREAD, Lives};
use crate::basics::error::Result;
use crate::basics::real::Real;
use crate::basics::statistics::{Estimate, Quotient};
use crate::model::application::Application;
use crate::resilience::engine::timeline::Timeline;

/// The spells of all the lives together.
pub struct UnprotectedSpells {
    pub timeline: Timeline,
    pub runs: u64,
    /// They also give the other figures of the forecast.
    pub lives: Lives,
    /// The share of the horizon, with its interval of sampling.
    pub share: Estimate,
    /// Before any event that is planned for today.
    starts_unprotected: bool,
    /// Both rise. A spell that lasts to the horizon has no end.
    starts: Vec<f64>,
    ends: Vec<f64>,
}

/// The mean over the lives. If few were ever unprotected, their spread says too little, so the interval is a bound:
/// the share cannot pass the probability of being unprotected at all.
fn share_of_horizon(lives: &[Vec<f64>], horizon: f64) -> Estimate {
    let share_of_life = |edges: &Vec<f64>| {
        let length = |spell: &[f64]| spell.get(1).unwrap_or(&horizon) - spell[0];
        edges.chunks(2).map(length).sum::<f64>() / horizon
    };
    let share = Quotient::of(lives.iter().map(share_of_life)).share();
    let ever_unprotected = lives.iter().filter(|edges| !edges.is_empty()).count() as u64;
    if ever_unprotected >= FEWEST_FOR_SPREAD {
        return share;
    }
    Estimate { low: Real(0.0), high: Estimate::proportion(ever_unprotected, lives.len() as u64).high, ..share }
}

impl UnprotectedSpells {
    /// `None` if no life was ever unprotected, which tells too little: the share may be small, and still matter.
    pub fn simulate(application: &Application, seed: u64) -> Result<Option<Self>> {
        let timeline = Timeline::of(application)?;
        let (lives, spell_edges) = forecast_runs::lives_with_spells(application, &timeline, seed)?;
        let share = share_of_horizon(&spell_edges, timeline.horizon);
        let [starts, ends] = [0, 1].map(|side| {
            let mut times: Vec<f64> =
                spell_edges.iter().flat_map(|edges| edges.iter().skip(side).step_by(2)).copied().collect();
            times.sort_unstable_by(f64::total_cmp);
            times
        });
        let starts_unprotected = application.initial_configuration() == application.none();
        Ok((!starts.is_empty()).then_some(Self {
            timeline,
            runs: spell_edges.len() as u64,
            lives,
            share,
            starts_unprotected,
            starts,
            ends,
        }))
    }

    /// The share of the lives that are in a spell, once the edges that `has_passed` have.
    fn open_share(&self, has_passed: impl Fn(&f64) -> bool) -> f64 {
        (self.starts.partition_point(&has_passed) - self.ends.partition_point(&has_passed)) as f64 / self.runs as f64
    }

    /// A planned event at that very time has happened.
    pub fn at(&self, time: f64) -> f64 {
        self.open_share(|edge| *edge <= time)
    }

    pub fn just_before(&self, time: f64) -> f64 {
        if time == 0.0 { f64::from(self.starts_unprotected) } else { self.open_share(|edge| *edge < time) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn few_unprotected_lives_give_only_a_bound() {
        let share = |unprotected: usize| {
            let lives = [vec![vec![1.0, 2.0, 9.0]; unprotected], vec![Vec::new(); 1000 - unprotected]].concat();
            share_of_horizon(&lives, 10.0)
        };
        assert_close(share(1).mean, 0.2 / 1000.0, 1e-12);
        // Clopper and Pearson's upper bound for 1 in 1000.
        assert_close(share(1).high, 0.005559, 1e-3);
        assert_eq!(share(1).low.0, 0.0);
        assert!(share(100).low.0 > 0.016 && share(100).high.0 < 0.024);
    }
}
