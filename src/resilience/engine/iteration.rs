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

use itertools::{Itertools, izip};

use super::absorption::absorption;
use super::closed_classes::{Moves, StateSet};
use super::configuration_chain::{ConfigurationChain, Flows, leaving};
use super::distribution::Mixture;
use super::regions::{CHUNK, ROUNDING, TOLERANCE, budget, combine, is_within_agreement, not_converged, regions_of};
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::markov::{Chain, Operator, Region, krylov};
use crate::model::application::Configuration;

/// Events over which τ is bounded.
const MOST_MEMORY_EVENTS: usize = 12;

/// Two rarer moves make a mode too slow for any residual to show, so only the bound can vouch for such a chain.
const RAREST_CORRECTED: f64 = 1e-7;

/// Once the past is forgotten with this probability, τ is small enough not to be worth more events.
const ENOUGH_FORGETTING: f64 = 0.05;
/// The error of a share at which the first solution aims, over the tolerance. It is small, since a flow can be a small
/// part of the probability that the shares divide.
const FIRST_SHARE_ERROR: f64 = 3e-3;
/// The first solution aims at no smaller residual than this: the last digits above rounding are the dearest.
const LEAST_FIRST_GOAL: f64 = 1e-13;
/// A correction aims at this share of the residual, since only its leading digits matter.
const CORRECTION_GOAL: f64 = 1e-3;
/// A correction that misses its goal by no more than this factor still counts.
const CORRECTION_SLACK: f64 = 10.0;
/// The shares of [`ROUNDING`] that the regions get in turn. They differ in sign and size so that they do not cancel.
const ROUNDING_PATTERN: [f64; 5] = [0.2, -0.15, 0.1, -0.25, 0.3];

/// Rows of the flows that are found at once. Each takes a vector over all the profiles.
const ROWS_AT_ONCE: usize = 2;
/// The vectors of [`Shares::solve`]: target, shares, residuals and error.
const SHARES_VECTORS: usize = krylov::WORK_VECTORS + 4;

/// The shares of a configuration that has a rival, on its region.
pub struct SolvedShares {
    configuration: Configuration,
    region: Region,
    values: Vec<f64>,
}

/// How far an iteration goes, and from where.
#[derive(Clone, Copy)]
pub struct Aim<'a> {
    /// The relative error that is vouched for.
    pub tolerance: f64,
    /// Those of a like model. Each is the first guess for the same configuration on the same region.
    pub guesses: &'a [SolvedShares],
}

impl Aim<'_> {
    pub const FULL: Self = Self { tolerance: TOLERANCE, guesses: &[] };
}

/// One closed class, with the distribution of its profiles.
struct Class<'a> {
    chain: &'a ConfigurationChain,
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
    fn recurrent(chain: &'a ConfigurationChain, long_run: &Mixture) -> Self {
        let profiles = chain.space.vector(long_run);
        let support = profiles.iter().map(|probability| *probability > 0.0).collect();
        Self {
            chain,
            configurations: Vec::new(),
            states: None,
            support,
            profiles,
            reversed: chain.space.reversed(long_run),
        }
    }

    /// One class within the recurrent profiles.
    fn narrowed(&self, states: StateSet) -> Self {
        let configurations = states.configurations();
        let support = (0..self.support.len())
            .map(|profile| configurations.iter().any(|configuration| states.contains(*configuration, profile)))
            .collect_vec();
        let mut profiles =
            self.profiles.iter().zip(&support).map(|(mass, inside)| mass * f64::from(*inside)).collect_vec();
        let total: f64 = profiles.iter().sum();
        for mass in &mut profiles {
            *mass /= total;
        }
        Self {
            chain: self.chain,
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
            None => self.chain.keeps[configuration]
                .iter()
                .zip(&self.support)
                .map(|(keeps, recurrent)| keeps & recurrent)
                .collect(),
        }
    }

    /// Whether each configuration is the choice on some recurrent profile that passes the test.
    fn chosen_where(&self, test: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut chosen = vec![false; self.chain.keeps.len()];
        for profile in 0..self.support.len() {
            chosen[self.chain.chosen(profile)] |= self.support[profile] & test(profile);
        }
        chosen
    }

    /// If any recurrent profile can follow any other, which switches occur depends on the sets alone.
    /// Returns the configurations of the closed class, if that shows that there is only one.
    fn only_class(&self) -> Option<Vec<Configuration>> {
        let chain = self.chain;
        let operator = &self.chain.space.operator;
        if !operator.restricted(&Region::bounds(operator, &self.support)).is_positive() {
            return None;
        }
        let switches: Vec<_> = chain.keeps.iter().map_in_parallel(|keeps| self.chosen_where(|profile| !keeps[profile]));
        let mut graph = Chain::default();
        for targets in &switches {
            graph.push_state(targets.iter().map(|occurs| f64::from(*occurs)).enumerate());
        }
        let installed = chain.installed().into_iter().positions(|installed| installed).collect_vec();
        let starts = if self.support.contains(&false) { installed } else { vec![chain.start] };
        let (_, classes) = graph.structure(starts);
        classes.into_iter().exactly_one().ok()
    }

    /// One row of the flows, given the configuration's share of each profile.
    fn flows_from(&self, configuration: Configuration, mut shares: Vec<f64>) -> Vec<f64> {
        self.reversed.apply(&mut shares);
        let mut row = vec![0.0; self.chain.keeps.len()];
        let mut partial = row.clone();
        for first in (0..shares.len()).step_by(CHUNK) {
            for profile in first..shares.len().min(first + CHUNK) {
                partial[self.chain.next(configuration, profile)] += self.profiles[profile] * shares[profile];
            }
            for (sum, part) in row.iter_mut().zip(&mut partial) {
                *sum += std::mem::take(part);
            }
        }
        row
    }

    fn flows(&self, configurations: &[Configuration], shares: impl Fn(usize) -> Vec<f64> + Sync) -> Flows {
        let mut flows = Flows::zeros(self.chain.keeps.len(), self.chain.keeps.len());
        for batch in configurations.iter().enumerate().collect_vec().chunks(ROWS_AT_ONCE) {
            let rows: Vec<_> = batch
                .iter()
                .map_in_parallel(|(position, configuration)| self.flows_from(**configuration, shares(*position)));
            for ((_, configuration), row) in batch.iter().zip(rows) {
                flows.row_mut(**configuration).copy_from_slice(&row);
            }
        }
        flows
    }

    /// The flows when each of the configurations is installed on all its profiles.
    fn settled_flows(&self, configurations: &[Configuration]) -> Flows {
        self.flows(configurations, |position| {
            self.members(configurations[position]).into_iter().map(f64::from).collect()
        })
    }

    /// τ: a bound on the mean number of events back to a profile on which only one configuration holds.
    fn memory(&self) -> f64 {
        let mut holders = vec![0_u8; self.support.len()];
        for configuration in &self.configurations {
            for (count, keeps) in holders.iter_mut().zip(&self.chain.keeps[*configuration]) {
                *count = count.saturating_add(u8::from(*keeps));
            }
        }
        let mut remembering = self.support.iter().map(|recurrent| f64::from(*recurrent)).collect_vec();
        let mut bound = f64::INFINITY;
        for events in 1..=MOST_MEMORY_EVENTS {
            for (probability, count) in remembering.iter_mut().zip(&holders) {
                *probability = if *count > 1 { *probability } else { 0.0 };
            }
            self.reversed.apply(&mut remembering);
            for (probability, recurrent) in remembering.iter_mut().zip(&self.support) {
                *probability = if *recurrent { *probability } else { 0.0 };
            }
            let forgetting = 1.0 - krylov::largest(&remembering) - events as f64 * ROUNDING;
            bound = bound.min(events as f64 / forgetting.max(0.0));
            if forgetting > ENOUGH_FORGETTING {
                break;
            }
        }
        bound
    }

    /// `none` is alone on its profiles, and so is a mechanism with no rival. The shares of the others are solved for.
    fn solve(self, aim: Aim<'_>) -> Result<(Flows, SolvedClass<'a>)> {
        let (settled, rivals): (Vec<_>, Vec<_>) =
            self.configurations.iter().partition(|configuration| **configuration == self.chain.none());
        if rivals.len() <= 1 {
            return Ok((self.settled_flows(&self.configurations), SolvedClass { class: self, shares: Vec::new() }));
        }
        let system = Shares::new(&self, rivals)?;
        let (flows, mut shares) = system.solve(self.memory(), &self.settled_flows(&settled), aim)?;
        let parts = Region::split(&system.regions, &mut shares).into_iter().map(|part| part.to_vec()).collect_vec();
        let solved = |(configuration, region, values)| SolvedShares { configuration, region, values };
        let shares = izip!(system.live, system.regions, parts).map(solved).collect();
        Ok((flows, SolvedClass { class: self, shares }))
    }
}

/// The flows when the configuration follows from the profile alone, as under `preferred`. Nothing is iterated.
pub(crate) fn memoryless_flows(chain: &ConfigurationChain, long_run: &Mixture) -> Flows {
    let class = Class::recurrent(chain, long_run);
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
        let chain = class.chain;
        let regions = regions_of(&class.reversed, &live, SHARES_VECTORS, |configuration| class.members(configuration))?;
        let is_live = (0..chain.keeps.len()).map(|configuration| live.contains(&configuration)).collect_vec();
        let is_in_class = |configuration: Configuration, profile: usize| {
            is_live[configuration]
                && class
                    .states
                    .as_ref()
                    .map_or(chain.keeps[configuration][profile], |states| states.contains(configuration, profile))
        };
        // Where the choice is not in the class, no switch ever leads, and any configuration can stand in for it.
        let picked = |profile: usize| {
            [chain.chosen(profile)]
                .iter()
                .chain(&live)
                .copied()
                .find(|configuration| is_in_class(*configuration, profile))
        };
        let picks_of = |(configuration, region): (&Configuration, &Region)| {
            region
                .states
                .iter()
                .zip(&region.inside)
                .map(|(state, inside)| *inside && picked(*state as usize) == Some(*configuration))
                .collect_vec()
        };
        let picks = live.iter().zip(&regions).map_in_parallel(picks_of);
        Ok(Self { class, live, regions, picks })
    }

    /// Solves y = Ay + b, and returns the flows and the shares. `memory` is τ, and `settled` the rows that are known
    /// already.
    ///
    /// It solves to a first goal that is nearly always enough, then to all that rounding allows. Either solution is
    /// accepted if the bound on its error vouches for the flows, or else if correcting it leaves them as they are.
    fn solve(&self, memory: f64, settled: &Flows, aim: Aim<'_>) -> Result<(Flows, Vec<f64>)> {
        let target = self.picks.iter().flatten().map(|is_picked| f64::from(*is_picked)).collect_vec();
        debug_assert!(self.live.len() > 1 && memory >= 0.0 && aim.tolerance > 0.0);
        debug_assert_eq!(target.len(), self.regions.iter().map(Region::len).sum::<usize>());
        let mut shares = self.first_guess(&target, aim.guesses);
        let mut kept = vec![0.0; self.class.support.len()];
        // No share is off by more than this times the residual.
        let amplification = self.live.len() as f64 * (1.0 + 2.0 * memory);
        let first_goal = (FIRST_SHARE_ERROR * aim.tolerance / amplification).max(LEAST_FIRST_GOAL);
        for goal in [first_goal, ROUNDING] {
            let residual = self.iterate(&target, &mut shares, goal, &mut kept);
            let flows = self.flows(&mut shares) + settled;
            let mut residuals = self.residuals(&target, &shares, &mut kept);
            if self.is_within_tolerance(&flows, amplification * (residual + ROUNDING), &mut residuals, aim.tolerance) {
                return Ok((flows, shares));
            }
            if self.class.chain.space.operator.rarest_move() < RAREST_CORRECTED {
                continue;
            }
            let is_corrected = self.correct(&mut shares, residuals, &mut kept);
            let corrected = self.flows(&mut shares) + settled;
            if is_corrected && agree(&flows, &corrected, aim.tolerance) {
                return Ok((corrected, shares));
            }
        }
        Err(not_converged())
    }

    /// The guesses where they fit, and the target elsewhere.
    fn first_guess(&self, target: &[f64], guesses: &[SolvedShares]) -> Vec<f64> {
        let mut shares = target.to_vec();
        for (part, configuration, region) in izip!(Region::split(&self.regions, &mut shares), &self.live, &self.regions)
        {
            let fits =
                |guess: &&SolvedShares| guess.configuration == *configuration && guess.region.has_same_states(region);
            if let Some(guess) = guesses.iter().find(fits) {
                part.copy_from_slice(&guess.values);
            }
        }
        shares
    }

    /// Improves a solution of y = Ay + `target` towards a goal for its residual, and returns the residual.
    fn iterate(&self, target: &[f64], solution: &mut [f64], goal: f64, kept: &mut [f64]) -> f64 {
        krylov::solve(|vector, out| self.defect(vector, out, kept), target, solution, goal, budget(target.len()))
    }

    /// b + Ay − y.
    fn residuals(&self, target: &[f64], shares: &[f64], kept: &mut [f64]) -> Vec<f64> {
        let mut residuals = vec![0.0; target.len()];
        self.defect(shares, &mut residuals, kept);
        krylov::update(&mut residuals, target, |defect, target| target - defect);
        residuals
    }

    /// One step of iterative refinement: solves for the error of the shares, and adds it. Tells whether it was found.
    fn correct(&self, shares: &mut [f64], mut residuals: Vec<f64>, kept: &mut [f64]) -> bool {
        self.add_rounding(&mut residuals, shares);
        let mut error = vec![0.0; shares.len()];
        let goal = CORRECTION_GOAL * krylov::largest(&residuals);
        let reached = self.iterate(&residuals, &mut error, goal, kept);
        krylov::update(shares, &error, |share, error| share + error);
        reached <= CORRECTION_SLACK * goal
    }

    /// Adds to the residuals what rounding may hide in them, with one sign throughout each region. A mode that is
    /// too slow for the residual to show moves mass between configurations, and this stirs it up.
    fn add_rounding(&self, residuals: &mut [f64], shares: &mut [f64]) {
        let parts = Region::split(&self.regions, residuals).into_iter().zip(Region::split(&self.regions, shares));
        for (position, ((residuals, shares), picks)) in parts.zip(&self.picks).enumerate() {
            let size = ROUNDING * ROUNDING_PATTERN[position % ROUNDING_PATTERN.len()];
            for ((residual, share), is_picked) in residuals.iter_mut().zip(shares).zip(picks) {
                *residual += size * if *is_picked { 1.0 } else { share.abs() };
            }
        }
    }

    /// y − Ay. `kept` is room for Σ R·y(d) on each profile.
    fn defect(&self, shares: &[f64], out: &mut [f64], kept: &mut [f64]) {
        krylov::update(out, shares, |_, share| share);
        let mut parts = Region::split(&self.regions, out);
        parts.iter_mut().zip(&self.regions).for_each_in_parallel(|(part, region)| region.step(part));
        combine(&self.regions, &parts, kept, 0.0, |sum, share| sum + share);
        izip!(parts, &self.regions, &self.picks, Region::offsets(&self.regions)).for_each_in_parallel(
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
        self.class
            .flows(&self.live, |position| spread(&self.regions[position], parts[position], self.class.support.len()))
    }

    /// Bounds on what a configuration gets wrongly when no share is off by more than `error`: the flow that enters it
    /// at each event, and the probability that it holds. `position` is its place among the live ones.
    fn error_bounds(&self, position: usize, error: f64, residuals: &[f64]) -> (f64, f64) {
        let region = &self.regions[position];
        let mut entering = 0.0;
        let mut at_worst = 0.0;
        for (state, is_inside, is_picked, residual) in
            izip!(&region.states, &region.inside, &self.picks[position], residuals)
        {
            let probability = self.class.profiles[*state as usize];
            entering += probability * (error * f64::from(*is_picked) + residual.abs());
            at_worst += probability * error * f64::from(*is_inside);
        }
        // What wrongly enters a configuration stays no longer than its longest stay.
        let held = entering * region.longest_stay(&self.class.chain.space.operator);
        (entering, held.min(at_worst))
    }

    /// Whether every figure is within the tolerance when no share is off by more than `error`: the flow into `none`, and
    /// for each configuration the flows that leave it and that stay in it.
    fn is_within_tolerance(&self, flows: &Flows, error: f64, residuals: &mut [f64], tolerance: f64) -> bool {
        let none = self.class.chain.none();
        let into_none = flows.column(none).rows(0, none).sum();
        let is_none_accurate = error < 1.0 && error * flows.row(none).sum() <= tolerance * into_none;
        let is_accurate = |(position, residuals): (usize, &mut [f64])| {
            let configuration = self.live[position];
            let (entering, held) = self.error_bounds(position, error, residuals);
            let staying = flows[(configuration, configuration)];
            let leaving = leaving(flows, configuration);
            entering <= tolerance * leaving && held <= tolerance * if staying > 0.0 { staying } else { leaving }
        };
        let by_region = Region::split(&self.regions, residuals).into_iter().enumerate();
        is_none_accurate && !by_region.map_in_parallel(is_accurate).contains(&false)
    }
}

/// The shares on a region as a vector over all the profiles.
fn spread(region: &Region, shares: &[f64], profiles: usize) -> Vec<f64> {
    let mut all = vec![0.0; profiles];
    for (state, share) in region.states.iter().zip(shares) {
        all[*state as usize] = share.clamp(0.0, 1.0);
    }
    all
}

/// Whether two sets of flows give each configuration the same probability, and the same probability of leaving it.
fn agree(flows: &Flows, reference: &Flows, tolerance: f64) -> bool {
    let is_near = |estimate: f64, reference: f64| is_within_agreement(estimate, reference, tolerance);
    (0..flows.nrows()).all(|from| {
        is_near(flows.row(from).sum(), reference.row(from).sum())
            && is_near(leaving(flows, from), leaving(reference, from))
    })
}

struct SolvedClass<'a> {
    class: Class<'a>,
    shares: Vec<SolvedShares>,
}

/// What is kept of a long run.
pub struct Solution {
    pub flows: Flows,
    /// Empty if nothing was iterated.
    pub shares: Vec<SolvedShares>,
}

/// The long run of a chain on (profile, configuration).
pub struct LongRun<'a> {
    pub flows: Flows,
    /// Each closed class with the probability of ending in it.
    classes: Vec<(f64, SolvedClass<'a>)>,
}

impl<'a> LongRun<'a> {
    pub fn new(chain: &'a ConfigurationChain, long_run: &Mixture) -> Result<Self> {
        Self::with_aim(chain, long_run, Aim::FULL)
    }

    /// Finds the closed classes, the probability of ending in each, and the shares within each.
    pub fn with_aim(chain: &'a ConfigurationChain, long_run: &Mixture, aim: Aim<'_>) -> Result<Self> {
        let recurrent = Class::recurrent(chain, long_run);
        if let Some(configurations) = recurrent.only_class() {
            let (flows, solved) = Class { configurations, ..recurrent }.solve(aim)?;
            return Ok(Self { flows, classes: vec![(1.0, solved)] });
        }
        let moves = Moves::new(chain)?;
        let classes = moves.closed_classes(moves.reachable().filter(|_, profile| recurrent.support[profile]))?;
        let weights = if classes.len() == 1 { vec![1.0] } else { absorption(chain, &classes)? };
        let mut all = Self { flows: Flows::zeros(chain.keeps.len(), chain.keeps.len()), classes: Vec::new() };
        for (weight, states) in weights.into_iter().zip(classes) {
            let (flows, solved) = recurrent.narrowed(states).solve(aim)?;
            all.flows += flows * weight;
            all.classes.push((weight, solved));
        }
        Ok(all)
    }

    pub fn into_solution(self) -> Solution {
        Solution { flows: self.flows, shares: self.classes.into_iter().flat_map(|(_, solved)| solved.shares).collect() }
    }

    /// The configurations that are installed in the long run.
    pub fn configurations(&self) -> Vec<Configuration> {
        self.classes.iter().flat_map(|(_, solved)| solved.class.configurations.clone()).ordered().dedup().collect()
    }

    /// The profiles of a configuration in the closed class, if there is only one class.
    pub fn members(&self, configuration: Configuration) -> Option<Vec<bool>> {
        self.classes.iter().exactly_one().ok().map(|(_, solved)| solved.class.members(configuration))
    }

    /// The probability of each profile together with one of those configurations.
    pub fn probabilities(&self, configuration: Configuration) -> Vec<f64> {
        let (_, any) = &self.classes[0];
        let mut total = vec![0.0; any.class.support.len()];
        for (weight, SolvedClass { class, shares }) in
            self.classes.iter().filter(|(_, solved)| solved.class.configurations.contains(&configuration))
        {
            let by_profile = match shares.iter().find(|solved| solved.configuration == configuration) {
                Some(solved) => spread(&solved.region, &solved.values, total.len()),
                None => class.members(configuration).into_iter().map(f64::from).collect(),
            };
            for (sum, share, mass) in izip!(&mut total, by_profile, &class.profiles) {
                *sum += weight * share * mass;
            }
        }
        total
    }
}
