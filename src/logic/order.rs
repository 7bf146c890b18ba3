//! Choosing an order of variables.
use crate::basics::ordering::OrderInPlace;

/// The factor by which each open term is taken to widen a level. It would be 2 if no terms overlapped.
const WIDENING: f64 = 1.3;
/// Sifting stops after this many passes even if the order still changes.
const MOST_PASSES: usize = 8;

/// A term is *open* at a level if some of its variables are above it and some are not.
struct Terms<'a> {
    /// The variables of each term.
    variables: &'a [Vec<usize>],
    /// By variable, the terms that it shares with others.
    of_variable: Vec<Vec<usize>>,
}

impl Terms<'_> {
    /// Places one variable, or takes it back, and returns the effect on the number of open terms. `placed` counts the
    /// variables of each term that are placed.
    fn step(&self, placed: &mut [usize], variable: usize, forward: bool) -> i32 {
        let change = |term: &usize| {
            let is_open = |count: usize| i32::from(count > 0 && count < self.variables[*term].len());
            let before = placed[*term];
            placed[*term] = if forward { before + 1 } else { before - 1 };
            is_open(placed[*term]) - is_open(before)
        };
        self.of_variable[variable].iter().map(change).sum()
    }

    /// The width after each prefix of the `others`, without the variable and with it.
    fn widths(&self, others: &[usize], variable: usize) -> Vec<(f64, f64)> {
        let mut placed = vec![0; self.variables.len()];
        let mut open = 0;
        let mut widths = Vec::with_capacity(others.len() + 1);
        for position in 0..=others.len() {
            widths.push((WIDENING.powi(open), WIDENING.powi(open + self.step(&mut placed, variable, true))));
            self.step(&mut placed, variable, false);
            open += others.get(position).map_or(0, |next| self.step(&mut placed, *next, true));
        }
        widths
    }

    /// The position among the `others` at which the variable makes the total width least.
    fn best_position(&self, others: &[usize], variable: usize) -> usize {
        let widths = self.widths(others, variable);
        let mut total: f64 = widths.iter().map(|(_, with)| with).sum();
        let mut least = f64::INFINITY;
        let mut best = 0;
        for (position, (without, with)) in widths.into_iter().enumerate() {
            total += without;
            if total < least {
                least = total;
                best = position;
            }
            total -= with;
        }
        best
    }
}

/// Orders the variables so that few terms are open at any level, since a diagram's width grows by a factor with each.
/// `terms` lists the variables of each term.
///
/// This is sifting (Rudell 1993) on estimated widths: each variable in turn moves to its best position.
pub fn narrow(variables: &[usize], terms: &[Vec<usize>]) -> Vec<usize> {
    let size = variables.iter().max().map_or(0, |last| last + 1);
    let mut of_variable = vec![Vec::new(); size];
    for (term, members) in terms.iter().enumerate().filter(|(_, members)| members.len() > 1) {
        for variable in members {
            of_variable[*variable].push(term);
        }
    }
    let terms = Terms { variables: terms, of_variable };

    let mut order = variables.to_vec();
    order.order_by_key(|variable| std::cmp::Reverse(terms.of_variable[*variable].len()));
    for _ in 0..MOST_PASSES {
        let before = order.clone();
        for &variable in &before {
            order.retain(|other| *other != variable);
            order.insert(terms.best_position(&order, variable), variable);
        }
        if order == before {
            break;
        }
    }
    order
}
