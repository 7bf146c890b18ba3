//! How sure a plan's unprotected share is, over models that are drawn from what is uncertain.

use itertools::Itertools;

use super::stages::{BuildStages, Staged};
use crate::basics::effort::DrawBudget;
use crate::basics::error::Result;
use crate::basics::notes::{Note, distinct};
use crate::model::application::Application;
use crate::resilience::decisions::check::warnings;
use crate::resilience::decisions::draw_work;
use crate::resilience::engine::uncertain::UncertainApplications;
use crate::variants::draws::{Draw, Evaluated, Sampling};
use crate::variants::spread::{Quantiles, drivers, failed_draws};

/// The unprotected share under one order, over the draws.
#[derive(Clone, Default)]
pub struct DrawnShare {
    /// Its 5 % and 95 % points.
    pub interval: Option<[f64; 2]>,
    /// The key of the uncertain number that moves it most, if one stands out.
    pub driver: Option<String>,
}

fn shares(
    uncertain: &UncertainApplications<'_>,
    build_stages: &BuildStages,
    orders: &[(&[usize], &Staged)],
    drawn: &[Application],
) -> Result<Vec<f64>> {
    if uncertain.have_same_sets(drawn) {
        return build_stages.shares_of_drawn(orders, drawn);
    }
    let rebuilt = BuildStages::new(drawn, build_stages.workshop.teams)?;
    orders.iter().map(|(order, _)| rebuilt.share(order)).collect()
}

/// One for each order. That of an order which builds nothing is empty, and so are all where even the fewest draws are
/// out of reach.
pub fn drawn_shares(
    uncertain: &UncertainApplications<'_>,
    build_stages: &BuildStages,
    orders: &[(&[usize], &Staged)],
    budget: DrawBudget,
    seed: u64,
    notes: &mut Vec<Note>,
) -> Vec<DrawnShare> {
    if uncertain.is_certain() || orders.iter().all(|(order, _)| order.is_empty()) {
        return vec![DrawnShare::default(); orders.len()];
    }
    let stages = orders.iter().flat_map(|(_, staged)| &staged.stages);
    let work_of_one = draw_work::of_stages(build_stages, stages);
    if budget.is_out_of_reach(work_of_one) {
        notes.push(Note::NoPlanDraws);
        return vec![DrawnShare::default(); orders.len()];
    }
    let sampling = Sampling { draws: budget.affordable(work_of_one), seed };
    notes.extend((sampling.draws < budget.wanted).then_some(Note::FewerPlanDraws { draws: sampling.draws }));
    let Evaluated { values: draws, errors } = sampling.evaluate(uncertain, |Draw { model, inputs, .. }| {
        Ok((inputs, shares(uncertain, build_stages, orders, &model)?))
    });
    notes.extend(failed_draws(&errors, sampling));
    notes.extend(distinct(uncertain.stated.iter().filter_map(warnings::overruled_estimates)));

    let of_one = |(position, (order, _)): (usize, &(&[usize], &Staged))| {
        if order.is_empty() {
            return DrawnShare::default();
        }
        let of_order = draws.iter().map(|(inputs, shares)| (&inputs[..], shares[position])).collect_vec();
        let quantiles = Quantiles::new(None, of_order.iter().map(|(_, share)| *share));
        let leading = drivers(uncertain.keys(), of_order.into_iter()).into_iter().next();
        DrawnShare {
            interval: quantiles.low.get().zip(quantiles.high.get()).map(Into::into),
            driver: leading.filter(|driver| driver.stands_out(quantiles.draws)).map(|driver| driver.key),
        }
    };
    orders.iter().enumerate().map(of_one).collect()
}
