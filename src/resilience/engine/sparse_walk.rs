//! A life that is simulated change by change, so that the events at which nothing happens cost nothing.

use itertools::izip;
use nalgebra::DMatrix;
use rand::RngExt;

use super::timeline::Timeline;
use crate::basics::statistics::Random;
use crate::model::application::Application;
use crate::model::changes::ChangeModel;
use crate::model::profile::Profile;

/// The probability that a group leaves its value at one event, summed without cancellation.
fn leaving(matrix: &DMatrix<f64>, from: usize) -> f64 {
    (0..matrix.ncols()).filter(|to| *to != from).map(|to| matrix[(from, to)]).sum()
}

/// The value that a group goes to, for a `mark` between 0 and its probability of leaving.
fn destination(matrix: &DMatrix<f64>, from: usize, mut mark: f64) -> usize {
    let mut reached = from;
    for to in (0..matrix.ncols()).filter(|to| *to != from && matrix[(from, *to)] > 0.0) {
        reached = to;
        mark -= matrix[(from, to)];
        if mark < 0.0 {
            break;
        }
    }
    reached
}

/// The next change of groups that move independently.
///
/// The events at which something changes are a Poisson process, thinned by the probability that some group moves.
/// At one of them, the groups are drawn in turn, each given that one of it and the later ones moves, until one has.
pub struct SparseWalk<'a> {
    matrices: &'a [DMatrix<f64>],
    /// The probability that each group moves at an event.
    leaves: Vec<f64>,
    /// The probability that this group or a later one moves.
    any_from: Vec<f64>,
}

impl<'a> SparseWalk<'a> {
    /// `None` unless the groups change independently.
    pub fn new(application: &'a Application, values: &[usize]) -> Option<Self> {
        let ChangeModel::Independent(matrices) = &application.changes.as_ref()?.model else { return None };
        let mut walk = Self { matrices, leaves: vec![0.0; matrices.len()], any_from: vec![0.0; matrices.len() + 1] };
        walk.restart(values);
        Some(walk)
    }

    /// Goes on from other values.
    pub fn restart(&mut self, values: &[usize]) {
        for (leaves, matrix, value) in izip!(&mut self.leaves, self.matrices, values) {
            *leaves = leaving(matrix, *value);
        }
        self.add_up();
    }

    fn add_up(&mut self) {
        for (group, leaves) in self.leaves.iter().enumerate().rev() {
            self.any_from[group] = leaves + (1.0 - leaves) * self.any_from[group + 1];
        }
    }

    /// The probability that an event changes anything.
    pub fn changing(&self) -> f64 {
        self.any_from[0]
    }

    /// Plays an event that does, and tells `moved` each group that it moves, with its new value.
    pub fn change(&mut self, values: &mut [usize], random: &mut Random, mut moved: impl FnMut(usize, usize)) {
        let mut has_moved = false;
        for (group, matrix) in self.matrices.iter().enumerate() {
            let mark = random.random::<f64>() * if has_moved { 1.0 } else { self.any_from[group] };
            if mark < self.leaves[group] {
                values[group] = destination(matrix, values[group], mark);
                self.leaves[group] = leaving(matrix, values[group]);
                moved(group, values[group]);
                has_moved = true;
            }
        }
        self.add_up();
    }
}

/// If most events change nothing, whatever the profile: the largest share that change something.
pub fn changing_share_if_quiet(application: &Application) -> Option<f64> {
    /// A change costs about as much to play as a few events do.
    const MOST_CHANGING: f64 = 0.25;
    Some(application.changes.as_ref()?.changing_share()).filter(|changing| *changing < MOST_CHANGING)
}

/// The share of a timeline from `start` that one life is unprotected. The groups must change independently.
pub fn unprotected_share(application: &Application, start: &Profile, timeline: &Timeline, random: &mut Random) -> f64 {
    let mut profile = start.clone();
    let mut values = application.values(&profile);
    let Some(mut walk) = SparseWalk::new(application, &values) else { return f64::NAN };
    // The mechanism that held before a change most often holds after it.
    let mut installed = application.none();
    let mut is_protected = |profile: &[u8]| {
        if !application.holds(installed, profile) {
            installed = application.first_choice(profile);
        }
        installed != application.none()
    };
    let mut clock = timeline.clock();
    let mut unprotected = 0.0;
    loop {
        let since = clock.now;
        let goes_on = clock.next_among(walk.changing(), random);
        if !is_protected(&profile) {
            unprotected += clock.now.min(timeline.horizon) - since;
        }
        if !goes_on {
            return (unprotected / timeline.horizon).min(1.0);
        }
        walk.change(&mut values, random, |group, value| application.groups[group].assign(value, &mut profile));
    }
}
