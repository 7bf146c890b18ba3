//! Applications drawn from what is known of their numbers: ranges, counts and logs.

use nalgebra::DMatrix;

use crate::basics::error::{Error, Result};
use crate::basics::statistics::Random;
use crate::model::application::Application;
use crate::model::changes::{Changes, Counts};
use crate::model::learned::{LearnedMove, Learning};
use crate::variants::draws::{Population, Prior, gamma};

/// A draw from Dirichlet's law for each row. One that is certain is drawn too and then put back, so that designs that
/// set different moves get the same draws of the others.
fn drawn_from_counts(counts: &Counts, stated: &DMatrix<f64>, random: &mut Random) -> DMatrix<f64> {
    let mut matrix = counts.moves.map(|count| gamma(count + Counts::PRIOR, random));
    for mut row in matrix.row_iter_mut() {
        row /= row.sum();
    }
    for level in &counts.certain_levels {
        matrix.set_row(*level, &stated.row(*level));
    }
    matrix
}

/// Replaces the moves that were counted or learned by a draw of them.
fn redraw(changes: &mut Changes, random: &mut Random) {
    if changes.counts.is_empty() && changes.learning.is_none() {
        return;
    }
    let mut matrices = changes.moves_per_release();
    for counts in &changes.counts {
        matrices[counts.group] = drawn_from_counts(counts, &matrices[counts.group], random);
    }
    if let Some(learning) = &changes.learning {
        learning.fill(&mut matrices, &learning.learned.posterior.draw(random), changes.release_interval);
    }
    changes.set_moves_per_release(matrices);
}

/// A move that differs from one draw to the next.
struct DrawnMove {
    group: usize,
    from: usize,
    to: usize,
    /// The dotted key of its table, if it was counted.
    table: Option<String>,
}

impl DrawnMove {
    /// Those that were counted, then those that were learned.
    fn all(application: &Application) -> Vec<Self> {
        let mut all = Vec::new();
        for counts in application.changes.iter().flat_map(|changes| &changes.counts) {
            let counted = |(from, to)| Self { group: counts.group, from, to, table: Some(counts.key.clone()) };
            all.extend(counts.drawn_moves().map(counted));
        }
        let learned = application.learning().into_iter().flat_map(Learning::uncertain_moves);
        // A move that no mechanism in use feels would still correlate with every figure, through its class's typical
        // rate.
        let relevant = application.learning().map_or(Vec::new(), |_| application.relevant_parameters());
        let matters = |learned: &&LearnedMove| {
            application.groups[learned.group].parameters.iter().any(|member| relevant.contains(member))
        };
        all.extend(learned.filter(matters).map(|&LearnedMove { group, from, to, .. }| Self {
            group,
            from,
            to,
            table: None,
        }));
        all
    }

    /// The key by which a file states it.
    fn key(&self, application: &Application) -> String {
        match self.table.as_ref().filter(|table| table.starts_with("changes.groups.")) {
            Some(table) => format!("{table}.matrix.{}.{}", self.from, self.to),
            None => application.move_key(self.group, self.from, self.to),
        }
    }
}

/// Applications as they are stated, each with its prior.
pub struct UncertainApplications<'a> {
    pub stated: &'a [Application],
    pub priors: Vec<Prior<'a, Application>>,
}

impl UncertainApplications<'_> {
    /// With several applications, a key comes after the name of its own.
    fn cited(&self, application: &Application, key: String) -> String {
        if self.stated.len() > 1 { format!("{}: {key}", application.name) } else { key }
    }

    /// The keys of the moves whose rates were learned from a log.
    pub fn learned_keys(&self) -> Vec<String> {
        let of_one = |application: &Application| {
            let learned = DrawnMove::all(application).into_iter().filter(|drawn| drawn.table.is_none());
            learned.map(|drawn| self.cited(application, drawn.key(application))).collect::<Vec<_>>()
        };
        self.stated.iter().flat_map(of_one).collect()
    }

    /// The key of each number that is drawn.
    pub fn keys(&self) -> Vec<String> {
        let mut keys = Vec::new();
        for (application, prior) in self.stated.iter().zip(&self.priors) {
            let counted = DrawnMove::all(application).into_iter().map(|drawn| drawn.key(application));
            keys.extend(prior.keys().chain(counted).map(|key| self.cited(application, key)));
        }
        keys
    }

    pub fn is_certain(&self) -> bool {
        let learns = |application: &Application| {
            application.learning().is_some_and(|learning| learning.uncertain_moves().next().is_some())
        };
        self.keys().is_empty() && !self.stated.iter().any(learns)
    }

    /// Whether a draw leaves every set of profiles as stated. Only a range on a need or an amount changes one.
    pub fn have_same_sets(&self, drawn: &[Application]) -> bool {
        self.stated.iter().zip(drawn).all(|(stated, drawn)| stated.has_same_sets(drawn))
    }

    /// Refuses applications of which nothing is uncertain.
    pub fn check(&self) -> Result<()> {
        let fix = "name a `log` under [changes], or add [uncertainty] with a line such as \"changes.parameters.DT.lose\" = [0.1, 0.6]";
        if self.is_certain() {
            Err(Error::input(format!("nothing in `{}` is marked as uncertain", self.stated[0].name), fix))
        } else {
            Ok(())
        }
    }

    /// One of the applications by itself.
    pub fn of_one(&self, position: usize) -> UncertainApplication<'_> {
        UncertainApplication { stated: &self.stated[position], prior: &self.priors[position] }
    }
}

impl Population for UncertainApplications<'_> {
    type Model = Vec<Application>;

    fn draw(&self, random: &mut Random, inputs: &mut Vec<f64>) -> Result<Vec<Application>> {
        (0..self.stated.len()).map(|position| self.of_one(position).draw(random, inputs)).collect()
    }
}

/// One application as it is stated, with its prior.
#[derive(Clone, Copy)]
pub struct UncertainApplication<'a> {
    pub stated: &'a Application,
    prior: &'a Prior<'a, Application>,
}

impl UncertainApplication<'_> {
    /// The application at given values of its ranges, with a draw of what was counted or learned.
    pub fn drawn_at(&self, values: &[f64], random: &mut Random) -> Result<Application> {
        let chosen_horizon = self.stated.chosen_horizon;
        let allowance = self.stated.allowance.of_draw();
        let mut drawn = Application { chosen_horizon, allowance, ..(self.prior.build)(values)? };
        if let Some(changes) = &mut drawn.changes {
            redraw(changes, random);
        }
        Ok(drawn)
    }
}

impl Population for UncertainApplication<'_> {
    type Model = Application;

    fn draw(&self, random: &mut Random, inputs: &mut Vec<f64>) -> Result<Application> {
        let stated = self.stated;
        let first = inputs.len();
        inputs.extend(self.prior.uncertain.iter().map(|number| number.law.draw(random)));
        let drawn = self.drawn_at(&inputs[first..], random)?;
        if let Some(changes) = &drawn.changes {
            // A range on a need can regroup what is learned; the stated moves then have no value in this draw.
            let matrices = Some(changes.moves_per_release()).filter(|_| drawn.groups == stated.groups);
            let value = |at: DrawnMove| matrices.as_ref().map_or(0.0, |all| all[at.group][(at.from, at.to)]);
            inputs.extend(DrawnMove::all(stated).into_iter().map(value));
        }
        Ok(drawn)
    }
}
