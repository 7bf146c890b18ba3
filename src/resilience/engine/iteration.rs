//! Long-run flows of a large chain by iteration, one closed class at a time.
//!
//! The distribution π of the profile is known exactly, so the unknowns are the shares
//! y(c, p) = P(configuration c | profile p), each kept only where c holds. With R the reversed chain,
//!
//! y(c) = R·y(c) where c holds, plus 1 − Σ R·y(d) over the d that hold, where c is the choice.
//!
//! On a profile where a single configuration holds, the past is forgotten. If τ bounds the mean time back to such a
//! profile, no share is further from its limit than about 2τ times the residual. Where that proves too little, as on
//! slow chains, the error is solved for instead.

use itertools::Itertools;
use rayon::prelude::*;

use super::closed_classes::{Moves, StateSet};
use super::configuration_chain::{Flows, Joint, leaving};
use super::distribution::Mixture;
use super::joint_operator::Forward;
use super::regions::{CHUNK, ROUNDING, TOLERANCE, budget, combine, not_converged, regions_of};
use crate::error::Result;
use crate::markov::{Chain, Operator, Region, krylov};
use crate::model::application::Configuration;

/// Events over which τ is bounded.
const MOST_MEMORY_EVENTS: usize = 12;

/// Two rarer moves make a mode too slow for any residual to show, so only the bound can vouch for such a chain.
const RAREST_CORRECTED: f64 = 1e-7;

/// One closed class, with the distribution of its profiles.
struct Class<'a> {
    joint: &'a Joint,
    /// Those that are installed in it.
    configurations: Vec<Configuration>,
    /// Its states, unless they are simply all in which one of its configurations is kept on a recurrent profile.
    states: Option<StateSet>,
    profiles: Vec<f64>,
    support: Vec<bool>,
    reversed: Operator,
}

impl<'a> Class<'a> {
    /// All the recurrent profiles, with no configuration yet.
    fn recurrent(joint: &'a Joint, long_run: &Mixture) -> Self {
        let profiles = joint.space.vector(long_run);
        let support = profiles.iter().map(|probability| *probability > 0.0).collect();
        Self {
            joint,
            configurations: Vec::new(),
            states: None,
            support,
            profiles,
            reversed: joint.space.reversed(long_run),
        }
    }

    /// One class within the recurrent profiles.
    fn narrowed(&self, states: StateSet) -> Self {
        let configurations = states.configurations();
        let support = (0..self.support.len())
            .map(|profile| configurations.iter().any(|own| states.contains(*own, profile)))
            .collect_vec();
        let mut profiles =
            self.profiles.iter().zip(&support).map(|(mass, inside)| mass * f64::from(*inside)).collect_vec();
        let total: f64 = profiles.iter().sum();
        profiles.iter_mut().for_each(|mass| *mass /= total);
        Self {
            joint: self.joint,
            configurations,
            states: Some(states),
            profiles,
            support,
            reversed: self.reversed.clone(),
        }
    }

    fn members(&self, configuration: Configuration) -> Vec<bool> {
        match &self.states {
            Some(states) => (0..self.support.len()).map(|profile| states.contains(configuration, profile)).collect(),
            None => self.joint.keeps[configuration].iter().zip(&self.support).map(|(a, b)| a & b).collect(),
        }
    }

    /// Whether each configuration is the choice on some recurrent profile that passes the test.
    fn chosen_where(&self, test: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut chosen = vec![false; self.joint.keeps.len()];
        for profile in 0..self.support.len() {
            chosen[self.joint.chosen(profile)] |= self.support[profile] & test(profile);
        }
        chosen
    }

    /// If any recurrent profile can follow any other, which switches occur depends on the sets alone.
    /// Returns the configurations of the closed class, if that shows that there is only one.
    fn only_class(&self) -> Option<Vec<Configuration>> {
        let (joint, operator) = (self.joint, &self.joint.space.operator);
        if !operator.restricted(&Region::bounds(operator, &self.support)).is_positive() {
            return None;
        }
        let switches: Vec<_> =
            joint.keeps.par_iter().map(|keeps| self.chosen_where(|profile| !keeps[profile])).collect();
        let mut graph = Chain::default();
        switches
            .iter()
            .for_each(|targets| graph.push_state(targets.iter().map(|occurs| f64::from(*occurs)).enumerate()));
        let installed = joint.installed().into_iter().positions(|installed| installed).collect_vec();
        let starts = if self.support.contains(&false) { installed } else { vec![joint.start] };
        graph.structure(starts).1.into_iter().exactly_one().ok()
    }

    /// One row of the flows, given the configuration's share of each profile.
    fn flows_from(&self, configuration: Configuration, mut shares: Vec<f64>) -> Vec<f64> {
        self.reversed.apply(&mut shares);
        let mut row = vec![0.0; self.joint.keeps.len()];
        let mut partial = row.clone();
        for first in (0..shares.len()).step_by(CHUNK) {
            for profile in first..shares.len().min(first + CHUNK) {
                partial[self.joint.next(configuration, profile)] += self.profiles[profile] * shares[profile];
            }
            row.iter_mut().zip(&mut partial).for_each(|(sum, part)| *sum += std::mem::take(part));
        }
        row
    }

    fn flows(&self, configurations: &[Configuration], shares: impl Fn(usize) -> Vec<f64> + Sync) -> Flows {
        let mut flows = Flows::zeros(self.joint.keeps.len(), self.joint.keeps.len());
        // Two at a time: each takes a vector over all the profiles.
        for batch in configurations.iter().enumerate().collect_vec().chunks(2) {
            let rows: Vec<_> = batch
                .par_iter()
                .map(|(index, configuration)| self.flows_from(**configuration, shares(*index)))
                .collect();
            batch
                .iter()
                .zip(rows)
                .for_each(|((_, configuration), row)| flows.row_mut(**configuration).copy_from_slice(&row));
        }
        flows
    }

    /// The flows when each of the configurations is installed on all its profiles.
    fn settled_flows(&self, configurations: &[Configuration]) -> Flows {
        self.flows(configurations, |index| self.members(configurations[index]).into_iter().map(f64::from).collect())
    }

    /// τ: a bound on the mean number of events back to a profile on which only one configuration holds.
    fn memory(&self) -> f64 {
        let mut holders = vec![0_u8; self.support.len()];
        for configuration in &self.configurations {
            holders
                .iter_mut()
                .zip(&self.joint.keeps[*configuration])
                .for_each(|(count, keeps)| *count = count.saturating_add(u8::from(*keeps)));
        }
        let mut remembering = self.support.iter().map(|recurrent| f64::from(*recurrent)).collect_vec();
        let mut bound = f64::INFINITY;
        for events in 1..=MOST_MEMORY_EVENTS {
            remembering
                .iter_mut()
                .zip(&holders)
                .for_each(|(value, count)| *value = if *count > 1 { *value } else { 0.0 });
            self.reversed.apply(&mut remembering);
            remembering
                .iter_mut()
                .zip(&self.support)
                .for_each(|(value, recurrent)| *value = if *recurrent { *value } else { 0.0 });
            let forgetting = 1.0 - krylov::largest(&remembering) - events as f64 * ROUNDING;
            bound = bound.min(events as f64 / forgetting.max(0.0));
            if forgetting > 0.05 {
                break;
            }
        }
        bound
    }

    /// `none` is alone on its profiles, and so is a mechanism with no rival. The shares of the others are solved for.
    fn solve(self) -> Result<(Flows, SolvedClass<'a>)> {
        let (settled, rivals): (Vec<_>, Vec<_>) =
            self.configurations.iter().partition(|own| **own == self.joint.none());
        if rivals.len() <= 1 {
            return Ok((self.settled_flows(&self.configurations), SolvedClass { class: self, shares: Vec::new() }));
        }
        let system = Shares::new(&self, rivals)?;
        let (flows, mut shares) = system.solve(self.memory(), &self.settled_flows(&settled))?;
        let parts = Region::split(&system.regions, &mut shares).into_iter().map(|part| part.to_vec()).collect_vec();
        let shares = itertools::izip!(system.live, system.regions, parts).collect();
        Ok((flows, SolvedClass { class: self, shares }))
    }
}

/// The flows when the configuration follows from the profile alone, as under `preferred`. Nothing is iterated.
pub(crate) fn memoryless_flows(joint: &Joint, long_run: &Mixture) -> Flows {
    let class = Class::recurrent(joint, long_run);
    class.settled_flows(&class.chosen_where(|_| true).into_iter().positions(|chosen| chosen).collect_vec())
}

/// The linear system for the shares.
struct Shares<'a> {
    class: &'a Class<'a>,
    live: Vec<Configuration>,
    regions: Vec<Region>,
    /// Where each region's configuration takes what the others leave.
    picks: Vec<Vec<bool>>,
}

impl<'a> Shares<'a> {
    fn new(class: &'a Class<'a>, live: Vec<Configuration>) -> Result<Self> {
        let joint = class.joint;
        let regions = regions_of(&class.reversed, &live, krylov::WORK_VECTORS + 4, |own| class.members(own))?;
        let is_live = (0..joint.keeps.len()).map(|own| live.contains(&own)).collect_vec();
        let is_in_class = |own: Configuration, profile: usize| {
            is_live[own]
                && class.states.as_ref().map_or(joint.keeps[own][profile], |states| states.contains(own, profile))
        };
        // Where the choice is not in the class, no switch ever leads, and any configuration can stand in for it.
        let picked = |profile: usize| {
            [joint.chosen(profile)].iter().chain(&live).copied().find(|own| is_in_class(*own, profile))
        };
        let picks_of = |(configuration, region): (&Configuration, &Region)| {
            region
                .states
                .iter()
                .zip(&region.inside)
                .map(|(state, inside)| *inside && picked(*state as usize) == Some(*configuration))
                .collect_vec()
        };
        let picks = live.par_iter().zip(&regions).map(picks_of).collect();
        Ok(Self { class, live, regions, picks })
    }

    /// Solves to a first goal that is nearly always enough, then to all that rounding allows, and stops as soon as
    /// the bound or the correction vouches for the flows. `memory` is τ, and `settled` the rows that are known already.
    fn solve(&self, memory: f64, settled: &Flows) -> Result<(Flows, Vec<f64>)> {
        let target = self.picks.iter().flatten().map(|is_picked| f64::from(*is_picked)).collect_vec();
        let (mut shares, mut kept) = (target.clone(), vec![0.0; self.class.support.len()]);
        let mut defect = |shares: &[f64], out: &mut [f64]| self.defect(shares, out, &mut kept);
        let amplification = self.live.len() as f64 * (1.0 + 2.0 * memory);
        for goal in [(3e-9 / amplification).max(1e-13), ROUNDING] {
            let residual = krylov::solve(&mut defect, &target, &mut shares, goal, budget(target.len()));
            let flows = self.flows(&mut shares) + settled;
            let mut residuals = vec![0.0; target.len()];
            defect(&shares, &mut residuals);
            krylov::update(&mut residuals, &target, |value, target| target - value);
            if self.is_vouched(&flows, amplification * (residual + ROUNDING), &mut residuals) {
                return Ok((flows, shares));
            }
            if self.class.joint.space.operator.rarest_move() < RAREST_CORRECTED {
                continue;
            }
            self.add_rounding(&mut residuals, &mut shares);
            let (mut error, wanted) = (vec![0.0; target.len()], 1e-3 * krylov::largest(&residuals));
            let is_solved =
                krylov::solve(&mut defect, &residuals, &mut error, wanted, budget(target.len())) <= 10.0 * wanted;
            krylov::update(&mut shares, &error, |share, error| share + error);
            let corrected = self.flows(&mut shares) + settled;
            if is_solved && agree(&flows, &corrected) {
                return Ok((corrected, shares));
            }
        }
        Err(not_converged())
    }

    /// Adds to the residuals what rounding may hide in them, with one sign throughout each region. A mode that is
    /// too slow for the residual to show moves mass between configurations, and this stirs it up.
    fn add_rounding(&self, residuals: &mut [f64], shares: &mut [f64]) {
        let parts = Region::split(&self.regions, residuals).into_iter().zip(Region::split(&self.regions, shares));
        for (index, ((residuals, shares), picks)) in parts.zip(&self.picks).enumerate() {
            let size = ROUNDING * [0.2, -0.15, 0.1, -0.25, 0.3][index % 5];
            for ((residual, share), is_picked) in residuals.iter_mut().zip(shares).zip(picks) {
                *residual += size * if *is_picked { 1.0 } else { share.abs() };
            }
        }
    }

    /// y − Ay.
    fn defect(&self, shares: &[f64], out: &mut [f64], kept: &mut [f64]) {
        krylov::update(out, shares, |_, share| share);
        let mut parts = Region::split(&self.regions, out);
        parts.par_iter_mut().zip(&self.regions).for_each(|(part, region)| region.step(part));
        combine(&self.regions, &parts, kept, 0.0, |sum, share| sum + share);
        (parts, &self.regions, &self.picks, Region::offsets(&self.regions)).into_par_iter().for_each(
            |(part, region, picks, offset)| {
                for (((value, share), state), is_picked) in
                    part.iter_mut().zip(&shares[offset..]).zip(&region.states).zip(picks)
                {
                    *value = share - *value + kept[*state as usize] * f64::from(*is_picked);
                }
            },
        );
    }

    fn flows(&self, shares: &mut [f64]) -> Flows {
        let parts = Region::split(&self.regions, shares);
        self.class.flows(&self.live, |index| spread(&self.regions[index], parts[index], self.class.support.len()))
    }

    /// Whether every figure of every configuration is within the tolerance, when no share is off by more than `error`.
    fn is_vouched(&self, flows: &Flows, error: f64, residual: &mut [f64]) -> bool {
        let (joint, profiles) = (self.class.joint, &self.class.profiles);
        let is_within = |(configuration, region, picks, residual): (&usize, &Region, &Vec<bool>, &mut [f64])| {
            let (mut entering, mut holding) = (0.0, 0.0);
            for (((state, inside), is_picked), residual) in
                region.states.iter().zip(&region.inside).zip(picks).zip(residual)
            {
                entering += profiles[*state as usize] * (error * f64::from(*is_picked) + residual.abs());
                holding += profiles[*state as usize] * error * f64::from(*inside);
            }
            let (staying, leaving) = (flows[(*configuration, *configuration)], leaving(flows, *configuration));
            // What wrongly enters a configuration stays no longer than its longest stay.
            let resident = (entering * region.longest_stay(&joint.space.operator)).min(holding);
            entering <= TOLERANCE * leaving && resident <= TOLERANCE * if staying > 0.0 { staying } else { leaving }
        };
        let into_none = flows.column(joint.none()).rows(0, joint.none()).sum();
        let parts = Region::split(&self.regions, residual);
        error < 1.0
            && error * flows.row(joint.none()).sum() <= TOLERANCE * into_none
            && (&self.live, &self.regions, &self.picks, parts).into_par_iter().all(is_within)
    }
}

/// The shares on a region as a vector over all the profiles.
fn spread(region: &Region, shares: &[f64], profiles: usize) -> Vec<f64> {
    let mut all = vec![0.0; profiles];
    region.states.iter().zip(shares).for_each(|(state, share)| all[*state as usize] = share.clamp(0.0, 1.0));
    all
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= 0.3 * TOLERANCE * b
}

/// Whether two sets of flows give each configuration the same probability, and the same probability of leaving it.
fn agree(a: &Flows, b: &Flows) -> bool {
    (0..a.nrows()).all(|own| is_near(a.row(own).sum(), b.row(own).sum()) && is_near(leaving(a, own), leaving(b, own)))
}

/// The probability of ending in each class: solve for the mean visits d = d₁ + d·P to the transient states, and sum
/// what one more event takes from them into each class. A second solution, for the error, must change nothing.
fn absorption(joint: &Joint, classes: &[StateSet]) -> Result<Vec<f64>> {
    let mut forward = Forward::new(joint, krylov::WORK_VECTORS + 6)?;
    // 0 on the transient states, and from 1 on the classes.
    let number = |own: Configuration, profile: usize| {
        classes.iter().position(|class| class.contains(own, profile)).map_or(0.0, |index| index as f64 + 1.0)
    };
    let (numbers, first) =
        (forward.gather(|own| (0..joint.space.len()).map(|profile| number(own, profile)).collect()), forward.first());
    let mut entering = first.clone();
    krylov::update(&mut entering, &numbers, |mass, number| if number == 0.0 { mass } else { 0.0 });
    let (mut visits, mut before) = (entering.clone(), vec![f64::NAN; classes.len()]);
    for goal in [1e-13, 1e-16, 1e-19] {
        let defect = |visits: &[f64], out: &mut [f64]| {
            out.copy_from_slice(visits);
            forward.advance(out);
            krylov::update(out, &numbers, |mass, number| if number == 0.0 { mass } else { 0.0 });
            krylov::update(out, visits, |moved, own| own - moved);
        };
        krylov::solve(defect, &entering, &mut visits, goal, budget(first.len()));
        let (mut moved, mut weights) = (visits.clone(), vec![0.0; classes.len() + 1]);
        forward.advance(&mut moved);
        itertools::izip!(&numbers, &first, moved)
            .for_each(|(number, first, later)| weights[*number as usize] += first + later);
        weights.remove(0);
        if is_near(weights.iter().sum(), 1.0) && weights.iter().zip(&before).all(|(now, before)| is_near(*before, *now))
        {
            return Ok(weights);
        }
        before = weights;
    }
    Err(not_converged())
}

struct SolvedClass<'a> {
    class: Class<'a>,
    /// For each configuration that has a rival.
    shares: Vec<(Configuration, Region, Vec<f64>)>,
}

/// The long run of a chain on (profile, configuration).
pub struct LongRun<'a> {
    pub flows: Flows,
    /// Each closed class with the probability of ending in it.
    classes: Vec<(f64, SolvedClass<'a>)>,
}

impl<'a> LongRun<'a> {
    /// Finds the closed classes, the probability of ending in each, and the shares within each.
    pub fn new(joint: &'a Joint, long_run: &Mixture) -> Result<Self> {
        let recurrent = Class::recurrent(joint, long_run);
        if let Some(configurations) = recurrent.only_class() {
            let (flows, solved) = Class { configurations, ..recurrent }.solve()?;
            return Ok(Self { flows, classes: vec![(1.0, solved)] });
        }
        let moves = Moves::new(joint)?;
        let classes = moves.closed_classes(moves.reachable().filter(|_, profile| recurrent.support[profile]))?;
        let weights = if classes.len() == 1 { vec![1.0] } else { absorption(joint, &classes)? };
        let mut all = Self { flows: Flows::zeros(joint.keeps.len(), joint.keeps.len()), classes: Vec::new() };
        for (weight, states) in weights.into_iter().zip(classes) {
            let (flows, solved) = recurrent.narrowed(states).solve()?;
            all.flows += flows * weight;
            all.classes.push((weight, solved));
        }
        Ok(all)
    }

    /// The configurations that are installed in the long run.
    pub fn configurations(&self) -> Vec<Configuration> {
        self.classes.iter().flat_map(|(_, own)| own.class.configurations.clone()).sorted().dedup().collect()
    }

    /// The profiles of a configuration in the closed class, if there is only one class.
    pub fn members(&self, configuration: Configuration) -> Option<Vec<bool>> {
        self.classes.iter().exactly_one().ok().map(|(_, own)| own.class.members(configuration))
    }

    /// The probability of each profile together with one of those configurations.
    pub fn probabilities(&self, configuration: Configuration) -> Vec<f64> {
        let mut total = vec![0.0; self.classes[0].1.class.support.len()];
        for (weight, SolvedClass { class, shares }) in
            self.classes.iter().filter(|(_, own)| own.class.configurations.contains(&configuration))
        {
            let own = match shares.iter().find(|(other, ..)| *other == configuration) {
                Some((_, region, shares)) => spread(region, shares, total.len()),
                None => class.members(configuration).into_iter().map(f64::from).collect(),
            };
            itertools::izip!(&mut total, own, &class.profiles)
                .for_each(|(sum, share, mass)| *sum += weight * share * mass);
        }
        total
    }
}
