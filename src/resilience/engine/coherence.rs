//! The sets of profiles on which each configuration holds. A diagram's variables are the application's groups.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use itertools::{Either, Itertools};

use super::distribution::Mixture;
use crate::basics::effort::work_limits;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::logic::{Diagram, Function, Set, order};
use crate::model::application::{Application, Configuration};
use crate::model::catalog::Catalog;
use crate::model::formula::Formula;
use crate::model::group::Group;

/// The small sets, one for each mechanism, from which every analysis starts.
pub struct Coherence {
    pub diagram: Diagram,
    /// For each mechanism in use, then for `trivial`.
    pub holds: Vec<Set>,
    pub functions: Vec<Function>,
    origin: Origin,
    /// With no filter. It is built when it is first needed, since it may be large.
    whole: OnceLock<Result<Coverage>>,
}

/// All of an application that its sets depend on.
struct Origin {
    catalog: Arc<Catalog>,
    in_use: Vec<usize>,
    groups: Vec<Group>,
    node_limit: usize,
}

impl Origin {
    fn is_that_of(&self, application: &Application) -> bool {
        let other = &application.catalog;
        let has_same_formula =
            |place: &usize| self.catalog.mechanisms[*place].coherence() == other.mechanisms[*place].coherence();
        self.in_use == application.in_use
            && self.node_limit == application.allowance.diagram_nodes
            && self.groups == application.groups
            && (Arc::ptr_eq(&self.catalog, other)
                || self.catalog.faults() == other.faults() && self.in_use.iter().all(has_same_formula))
    }
}

/// The union of the mechanisms' sets, which may be large.
#[derive(Clone)]
pub struct Coverage {
    pub diagram: Diagram,
    /// The profiles that count: those that are not trivial and pass the filter.
    pub scope: Set,
    /// The covered ones among them.
    pub covered: Set,
    /// Covered or trivial, whatever the filter.
    pub safe: Set,
}

/// A set of declared mechanisms, by bit.
pub type Members = u128;

/// Profiles that the same choices of mechanisms cover.
pub struct Class {
    /// The mechanisms that cover them alone.
    pub alone: Members,
    /// The least sets that cover them only together, in a stack.
    pub together: Vec<Members>,
    pub weight: f64,
}

impl Class {
    fn new(covering: impl Iterator<Item = Members>, weight: f64) -> Self {
        let mut class = Self { alone: 0, together: Vec::new(), weight };
        for members in covering.ordered_by_key(|members| members.count_ones()) {
            match members.count_ones() {
                1 => class.alone |= members,
                _ if !class.is_covered_by(members) => class.together.push(members),
                _ => {}
            }
        }
        class
    }

    /// The same profiles when each mechanism takes a set of mechanisms, itself included, or cannot be had.
    pub fn given(&self, takes: &[Option<Members>]) -> Self {
        let positions = |members: Members| (0..takes.len()).filter(move |position| members >> position & 1 == 1);
        let taken = |members: Members| positions(members).try_fold(0, |all, position| Some(all | takes[position]?));
        let alone = positions(self.alone).filter_map(|position| takes[position]);
        Self::new(alone.chain(self.together.iter().copied().filter_map(taken)), self.weight)
    }

    pub fn is_covered_by(&self, chosen: Members) -> bool {
        self.alone & chosen != 0 || self.together.iter().any(|members| members & !chosen == 0)
    }
}

/// The profiles on which the formula holds.
pub fn set_of(diagram: &mut Diagram, application: &Application, formula: &Formula) -> Result<Set> {
    diagram.formula(formula, &|diagram, parameter, levels| {
        let (group, position) = application.locate(parameter);
        diagram.literal(group, |value| levels >> application.groups[group].level(value, position) & 1 == 1)
    })
}

/// Faults go first: most combinations of them rule out most mechanisms.
fn variable_order(application: &Application) -> Vec<usize> {
    let has_fault = |group: &usize| {
        application.groups[*group].parameters.iter().any(|parameter| application.catalog.faults().contains(parameter))
    };
    let (mut faults, characteristics): (Vec<usize>, Vec<usize>) = (0..application.groups.len()).partition(has_fault);
    let named = |formula: &Formula| {
        formula
            .variables()
            .into_iter()
            .map(|parameter| application.locate(parameter))
            .map(|(group, _)| group)
            .unique()
            .collect_vec()
    };
    let excluded = application.declared().flat_map(|mechanism| named(&mechanism.tolerates)).counts();
    faults.order_by_key(|group| std::cmp::Reverse(excluded.get(group).copied()));
    let terms = application
        .declared()
        .map(|mechanism| named(&mechanism.compatibility()).into_iter().filter(|group| !has_fault(group)).collect_vec());
    [faults, order::narrow(&characteristics, &terms.collect_vec())].concat()
}

impl Coherence {
    /// The application's sets. Its variants that have the same sets share them.
    pub fn of(application: &Application) -> Result<Arc<Self>> {
        application.memo.find_or_build(|kept: &Self| kept.origin.is_that_of(application), || Self::build(application))
    }

    fn build(application: &Application) -> Result<Self> {
        let arities = application.groups.iter().map(|group| group.size()).collect_vec();
        let mut diagram = Diagram::new(&arities, variable_order(application));
        diagram.limit_nodes(application.allowance.diagram_nodes);
        let formulas =
            application.mechanisms().map(|mechanism| mechanism.coherence()).chain([application.catalog.trivial()]);
        let holds: Vec<Set> = formulas.map(|formula| set_of(&mut diagram, application, &formula)).try_collect()?;
        let functions = holds.iter().map(|set| diagram.function(*set)).collect();
        let origin = Origin {
            catalog: application.catalog.clone(),
            in_use: application.in_use.clone(),
            groups: application.groups.clone(),
            node_limit: application.allowance.diagram_nodes,
        };
        Ok(Self { diagram, holds, functions, origin, whole: OnceLock::new() })
    }

    pub fn trivial(&self) -> Set {
        self.holds[self.holds.len() - 1]
    }

    pub fn mechanisms(&self) -> &[Set] {
        &self.holds[..self.holds.len() - 1]
    }

    /// A copy of the diagram to work in, and the profiles that count.
    pub fn scope(&self, application: &Application, filter: &Formula) -> Result<(Diagram, Set)> {
        let mut diagram = self.diagram.clone();
        let passing = set_of(&mut diagram, application, filter)?;
        let scope = diagram.without(passing, self.trivial())?;
        Ok((diagram, scope))
    }

    fn covering(&self, mut diagram: Diagram, scope: Set) -> Result<Coverage> {
        let safe = diagram.union(&self.holds)?;
        Ok(Coverage { covered: diagram.and(safe, scope)?, diagram, scope, safe })
    }

    fn whole_coverage(&self) -> Result<&Coverage> {
        let build = || {
            let mut diagram = self.diagram.clone();
            let scope = diagram.not(self.trivial())?;
            self.covering(diagram, scope)
        };
        let is_budgeted = self.origin.node_limit < limits::DIAGRAM_NODES;
        let with_way_out = |error: &Error| {
            if is_budgeted { error.clone().with_fix("add --full, which allows more") } else { error.clone() }
        };
        self.whole.get_or_init(build).as_ref().map_err(with_way_out)
    }

    pub fn coverage(&self, application: &Application, filter: &Formula) -> Result<Cow<'_, Coverage>> {
        if *filter == Formula::TRUE {
            return self.whole_coverage().map(Cow::Borrowed);
        }
        let (diagram, scope) = self.scope(application, filter)?;
        self.covering(diagram, scope).map(Cow::Owned)
    }

    /// The profiles that have a fault and that no mechanism covers.
    pub fn unprotected(&self) -> Result<Function> {
        self.whole_coverage().map(|coverage| coverage.diagram.function(coverage.safe).complement())
    }

    /// The profiles that count, sorted by the choices of declared mechanisms that cover them. There must be no more
    /// of those than `Members` has bits.
    pub fn classes(&self, application: &Application, filter: &Formula, mixture: &Mixture) -> Result<Vec<Class>> {
        let (diagram, scope) = self.scope(application, filter)?;
        let as_bits =
            |ingredients: Vec<usize>| ingredients.into_iter().fold(0, |bits, mechanism| bits | 1 << mechanism);
        let choices: Vec<Members> = application.ingredients().into_iter().map(as_bits).collect();
        let sets = [&[scope], self.mechanisms()].concat();
        let classes =
            diagram.classes(&sets, &mixture.batch, &mixture.shares, application.allowance.of(work_limits::CLASSES))?;
        let counting = classes.into_iter().filter(|(holds, weight)| holds[0] && *weight > 0.0);
        Ok(counting
            .map(|(holds, weight)| {
                Class::new(
                    holds[1..].iter().positions(|holds| *holds).map(|configuration| choices[configuration]),
                    weight,
                )
            })
            .collect())
    }

    /// The profiles of `within` that none of the sets holds.
    fn outside(diagram: &mut Diagram, within: Set, sets: impl Iterator<Item = Set>) -> Result<Function> {
        let mut remainders: Vec<Set> = sets.map(|set| diagram.without(within, set)).try_collect()?;
        if remainders.is_empty() {
            remainders.push(within);
        }
        diagram.intersection(&remainders).map(|set| diagram.function(set))
    }

    /// The profiles that count and that would be lost without one declared mechanism.
    pub fn exclusive(&self, application: &Application, filter: &Formula, mechanism: Configuration) -> Result<Function> {
        let (mut diagram, scope) = self.scope(application, filter)?;
        let (taking, others): (Vec<Set>, Vec<Set>) =
            self.mechanisms().iter().zip(application.ingredients()).partition_map(|(set, ingredients)| {
                if ingredients.contains(&mechanism) { Either::Left(*set) } else { Either::Right(*set) }
            });
        let covered = diagram.union(&taking).and_then(|union| diagram.and(union, scope))?;
        Self::outside(&mut diagram, covered, others.into_iter())
    }

    /// The profiles whose first choice is the configuration.
    pub fn first_chosen(&self, configuration: Configuration) -> Result<Function> {
        let earlier = self.mechanisms().iter().copied().take(configuration).chain([self.trivial()]);
        match self.holds.get(configuration) {
            Some(_) if configuration == self.mechanisms().len() => Ok(self.functions[configuration].clone()),
            holds => Self::outside(&mut self.diagram.clone(), holds.copied().unwrap_or(Set::ALL), earlier),
        }
    }
}
