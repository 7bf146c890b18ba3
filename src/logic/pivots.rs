//! When players join in a random order, the chance that each is the pivot: the one with whom they first suffice.

use itertools::Itertools;

use crate::basics::ordering::Ordered;

/// A set of partners, by bit.
type Partners = u128;

/// What a branch of the expansion takes besides reading its teams, in steps.
const BRANCH_STEPS: usize = 8;

pub struct Pivots {
    /// For each of the players who suffice alone.
    pub of_each_alone: f64,
    /// For each player who only suffices with others.
    pub of_partners: Vec<(usize, f64)>,
}

/// The chance that, in a random order, `before` given players come before one, and `after` given players after it:
/// before! after! / (before + after + 1)!.
fn chance_between(before: usize, after: usize) -> f64 {
    (1..=before).map(|count| count as f64 / (after + count) as f64).product::<f64>() / (before + after + 1) as f64
}

/// Splits the coalitions that do not suffice into disjoint cases, each with some players present and some absent.
/// The game is 1 less the sum of those cases, and a case's Shapley value has a closed form.
struct Expansion<'a> {
    alone: usize,
    of_each_alone: f64,
    of_partners: Vec<f64>,
    steps_left: &'a mut usize,
}

impl Expansion<'_> {
    /// `lacking` has the players that each team still lacks, of the teams with no absent player.
    fn split(&mut self, lacking: &[Partners], present: Partners, absent: Partners) -> Option<()> {
        *self.steps_left = self.steps_left.checked_sub(lacking.len() + BRANCH_STEPS)?;
        match lacking.iter().min_by_key(|team| team.count_ones()) {
            None => self.add_case(present, absent),
            Some(0) => {}
            Some(nearest) => {
                let player = 1 << nearest.trailing_zeros();
                self.split(&lacking.iter().map(|team| team & !player).collect_vec(), present | player, absent)?;
                let others = lacking.iter().copied().filter(|team| team & player == 0).collect_vec();
                self.split(&others, present, absent | player)?;
            }
        }
        Some(())
    }

    /// The case ends when the first of the absent players joins, and begins when the last of the present ones does.
    fn add_case(&mut self, present: Partners, absent: Partners) {
        let present_count = present.count_ones() as usize;
        let absent_count = absent.count_ones() as usize + self.alone;
        let ends = absent_count.checked_sub(1).map_or(0.0, |others| chance_between(present_count, others));
        let begins = present_count.checked_sub(1).map_or(0.0, |others| chance_between(others, absent_count));
        self.of_each_alone += ends;
        for (bit, chance) in self.of_partners.iter_mut().enumerate() {
            if absent >> bit & 1 == 1 {
                *chance += ends;
            } else if present >> bit & 1 == 1 {
                *chance -= begins;
            }
        }
    }
}

/// So many players suffice `alone`, and each of the `teams` of other players suffices. `None` if the steps run out.
pub fn pivots(alone: usize, teams: &[&[usize]], steps_left: &mut usize) -> Option<Pivots> {
    let partners = teams.iter().copied().flatten().copied().ordered().dedup().collect_vec();
    if partners.len() > Partners::BITS as usize {
        return None;
    }
    let as_bits = |team: &&[usize]| {
        partners.iter().positions(|player| team.contains(player)).fold(0, |bits: Partners, bit| bits | 1 << bit)
    };
    let mut expansion = Expansion { alone, of_each_alone: 0.0, of_partners: vec![0.0; partners.len()], steps_left };
    expansion.split(&teams.iter().map(as_bits).collect_vec(), 0, 0)?;
    Some(Pivots {
        of_each_alone: expansion.of_each_alone,
        of_partners: partners.into_iter().zip(expansion.of_partners).collect(),
    })
}
