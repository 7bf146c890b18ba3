//! The unprotected share at a point, and with other moves for any one group, from one pass each way over the diagram.
//!
//! The share is a sum of terms: one in the long run, and one for each number of events within a horizon. Each term is
//! linear in each group's distribution. So the probability of being unprotected given each value of each group serves
//! for all the mixed points of a draw, which would otherwise each take a pass.

use std::sync::Arc;

use itertools::Itertools;
use nalgebra::DMatrix;

use crate::basics::error::Result;
use crate::basics::real::weighted;
use crate::logic::{Batch, Function};
use crate::markov::{self, Poisson};
use crate::model::application::Application;
use crate::model::changes::{at_one_event, events_for};
use crate::model::measure::Measure;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::count_nodes::{CountNodes, Interpolation};
use crate::resilience::engine::products::move_group;
use crate::resilience::engine::timeline::Timeline;

/// Counts of events that are this much less likely than the likeliest are left out. That moves no share.
const NEGLIGIBLE: f64 = 1e-9;
/// Up to this many events, interpolating between their counts costs more than it spares.
const FEWEST_INTERPOLATED: usize = 200;
/// With more terms, the forecast itself does better, since it stops once the groups have settled.
const MOST_TERMS: usize = 4096;
/// For one term, in steps of about a nanosecond: one node of the diagram, and one entry of a group's matrix.
const NODE_STEPS: f64 = 2.0;
const ENTRY_STEPS: f64 = 6.0;
/// For one group, whatever the number of terms.
const GROUP_STEPS: f64 = 300.0;

/// How the time is shared among the terms.
pub enum Terms {
    LongRun,
    /// `shares` has one for each count from 0, or for each of the nodes.
    Counts {
        events_per_release: f64,
        shares: Vec<f64>,
        nodes: Option<CountNodes>,
    },
}

impl Terms {
    /// The time spent after exactly k events is proportional to the probability of more than k.
    fn of_horizon(releases: f64, events_per_release: f64, may_interpolate: bool) -> Self {
        let tails = Poisson::new(releases * events_per_release, NEGLIGIBLE).tails();
        let tails = if tails.is_empty() { vec![1.0] } else { tails };
        let sum: f64 = tails.iter().sum();
        let by_count = tails.iter().map(|tail| tail / sum);
        let nodes = (may_interpolate && tails.len() > FEWEST_INTERPOLATED).then(|| CountNodes::new(tails.len()));
        let shares = match &nodes {
            Some(nodes) => nodes.spread(by_count.enumerate()),
            None => by_count.collect(),
        };
        Self::Counts { events_per_release, shares, nodes }
    }

    fn shares(&self) -> &[f64] {
        match self {
            Self::LongRun => &[1.0],
            Self::Counts { shares, .. } => shares,
        }
    }

    /// Whether they are for a release of so many events.
    pub fn suit(&self, events: f64) -> bool {
        match self {
            Self::LongRun => true,
            Self::Counts { events_per_release, .. } => *events_per_release == events,
        }
    }

    /// A group's distribution in each term, end to end; `None` if these terms cannot follow it.
    fn course(&self, per_release: &DMatrix<f64>, start: usize) -> Option<Vec<f64>> {
        let Self::Counts { events_per_release, shares, nodes } = self else { return long_run(per_release, start) };
        let factor = at_one_event(per_release.clone(), *events_per_release);
        let size = factor.nrows();
        let mut course = vec![0.0; size * shares.len()];
        course[start] = 1.0;
        if let Some(nodes) = nodes {
            let factors = [factor];
            let products = is_smooth(&factors).then(|| nodes.products(&factors, vec![course[..size].to_vec()]))?;
            return Some((0..shares.len()).flat_map(|term| products.marginal(term, 0)).collect());
        }
        for term in 1..shares.len() {
            let (before, next) = course[(term - 1) * size..].split_at_mut(size);
            move_group(&factor, before, &mut next[..size]);
        }
        Some(course)
    }
}

fn is_smooth(factors: &[DMatrix<f64>]) -> bool {
    CountNodes::are_of_use(Interpolation::Readily, usize::MAX, factors)
}

/// `None` for a periodic group, whose phase ties it to others.
fn long_run(per_release: &DMatrix<f64>, start: usize) -> Option<Vec<f64>> {
    if let [_, lose, gain, _] = *per_release.as_slice()
        && gain + lose > 0.0
        && gain != lose
    {
        return Some(vec![lose / (gain + lose), gain / (gain + lose)]);
    }
    let factor = at_one_event(per_release.clone(), events_for([per_release]));
    markov::phases(&factor, start).ok()?.into_iter().exactly_one().ok()
}

/// One point, weighed.
pub struct Weighed {
    pub terms: Arc<Terms>,
    /// For each group, its distribution in each term.
    pub courses: Vec<Vec<f64>>,
    /// Laid out alike: the share of the term, times the probability of being unprotected in it given that value.
    slopes: Vec<Vec<f64>>,
}

impl Weighed {
    /// The unprotected share, if one group took this course.
    pub fn share_with(&self, group: usize, course: &[f64]) -> f64 {
        weighted(&self.slopes[group], course).min(1.0)
    }

    pub fn share(&self) -> f64 {
        self.share_with(0, &self.courses[0])
    }
}

pub struct Reweighing {
    unprotected: Function,
    /// Today's value of each group.
    starts: Vec<usize>,
    /// The mean number of releases within the horizon; 0 in the long run.
    releases: f64,
    /// Those of the stated moves, which most draws share.
    usual: Arc<Terms>,
    /// The work of one term.
    term_work: f64,
}

impl Reweighing {
    /// `None` for another measure, and for a forecast with planned changes, which tie the groups together.
    pub fn new(application: &Application, measure: Measure) -> Result<Option<Self>> {
        let changes = application.changes()?;
        let (releases, usual) = match measure {
            Measure::Unprotected => (0.0, Terms::LongRun),
            Measure::Forecast if !Timeline::of(application)?.is_planned() => {
                let releases = application.horizon()? / changes.release_interval;
                (releases, Terms::of_horizon(releases, changes.events_per_release(), true))
            }
            _ => return Ok(None),
        };
        let unprotected = Coherence::of(application)?.unprotected()?;
        let entries: usize = application.groups.iter().map(|group| group.size().pow(2)).sum();
        Ok(Some(Self {
            term_work: NODE_STEPS * unprotected.node_count() as f64 + ENTRY_STEPS * entries as f64,
            unprotected,
            starts: application.values(&application.initial),
            releases,
            usual: Arc::new(usual),
        }))
    }

    /// Of weighing one point under these terms, or else under the usual ones.
    pub fn work(&self, terms: Option<&Terms>) -> f64 {
        // A pass over the diagram takes as long for a few terms as for a bundle of them.
        const BUNDLE: usize = 8;
        let count = terms.unwrap_or(&self.usual).shares().len().max(BUNDLE);
        GROUP_STEPS * self.starts.len() as f64 + self.term_work * count as f64
    }

    pub fn course(&self, terms: &Terms, group: usize, per_release: &DMatrix<f64>) -> Option<Vec<f64>> {
        terms.course(per_release, self.starts[group])
    }

    /// From each group's moves in one release; `None` if no terms can follow them.
    pub fn weigh(&self, matrices: &[DMatrix<f64>]) -> Option<Weighed> {
        let events = events_for(matrices);
        let other = |may_interpolate| Arc::new(Terms::of_horizon(self.releases, events, may_interpolate));
        let terms = if self.usual.suit(events) { self.usual.clone() } else { other(true) };
        let is_interpolated = matches!(*terms, Terms::Counts { nodes: Some(_), .. });
        self.weigh_under(terms, matrices)
            .or_else(|| is_interpolated.then(|| self.weigh_under(other(false), matrices))?)
    }

    fn weigh_under(&self, terms: Arc<Terms>, matrices: &[DMatrix<f64>]) -> Option<Weighed> {
        let shares = Some(terms.shares()).filter(|shares| shares.len() <= MOST_TERMS)?;
        let course = |(group, matrix)| self.course(&terms, group, matrix);
        let courses: Vec<Vec<f64>> = matrices.iter().enumerate().map(course).collect::<Option<_>>()?;
        if shares.len() == 1 {
            return Some(Weighed { slopes: self.unprotected.conditionals(&courses), courses, terms });
        }
        let conditionals = Batch::of_courses(&courses, shares.len()).conditionals(&self.unprotected);
        let slopes = (0..courses.len()).map(|group| conditionals.course(group, shares)).collect();
        Some(Weighed { terms, courses, slopes })
    }
}
