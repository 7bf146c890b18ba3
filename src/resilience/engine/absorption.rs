//! In which of its closed classes a large chain ends.

use itertools::izip;

use super::chain_operator::Forward;
use super::closed_classes::StateSet;
use super::configuration_chain::ConfigurationChain;
use super::regions::{budget, is_near, not_converged};
use crate::basics::error::Result;
use crate::markov::krylov;
use crate::model::application::Configuration;

/// The goals for the visits to transient states. Each solution goes on from the last, and so shows its error.
const ABSORPTION_GOALS: [f64; 3] = [1e-13, 1e-16, 1e-19];
/// The vectors of [`absorption`].
const ABSORPTION_VECTORS: usize = krylov::WORK_VECTORS + 6;

/// The probability of ending in each class: solve for the mean visits d = d₁ + d·P to the transient states, and sum
/// what one more event takes from them into each class. A second solution, for the error, must change nothing.
pub fn absorption(chain: &ConfigurationChain, classes: &[StateSet]) -> Result<Vec<f64>> {
    let mut forward = Forward::new(chain, ABSORPTION_VECTORS)?;
    // 0 on the transient states, and from 1 on the classes.
    let number = |configuration: Configuration, profile: usize| {
        classes
            .iter()
            .position(|class| class.contains(configuration, profile))
            .map_or(0.0, |position| position as f64 + 1.0)
    };
    let numbers =
        forward.gather(|configuration| (0..chain.space.len()).map(|profile| number(configuration, profile)).collect());
    let first = forward.first();
    let mut entering = first.clone();
    krylov::update(&mut entering, &numbers, |mass, number| if number == 0.0 { mass } else { 0.0 });
    let mut visits = entering.clone();
    let mut before = vec![f64::NAN; classes.len()];
    for goal in ABSORPTION_GOALS {
        let defect = |visits: &[f64], out: &mut [f64]| {
            out.copy_from_slice(visits);
            forward.advance(out);
            krylov::update(out, &numbers, |mass, number| if number == 0.0 { mass } else { 0.0 });
            krylov::update(out, visits, |moved, visits| visits - moved);
        };
        krylov::solve(defect, &entering, &mut visits, goal, budget(first.len()));
        let mut moved = visits.clone();
        let mut weights = vec![0.0; classes.len() + 1];
        forward.advance(&mut moved);
        for (number, first, later) in izip!(&numbers, &first, moved) {
            weights[*number as usize] += first + later;
        }
        weights.remove(0);
        if is_near(weights.iter().sum(), 1.0) && weights.iter().zip(&before).all(|(now, before)| is_near(*before, *now))
        {
            return Ok(weights);
        }
        before = weights;
    }
    Err(not_converged())
}
