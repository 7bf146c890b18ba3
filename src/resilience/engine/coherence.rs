//! The sets of profiles on which each configuration holds. A diagram's variables are the application's groups.

use itertools::Itertools;

use super::distribution::Mixture;
use crate::error::Result;
use crate::logic::{Diagram, Function, Set, order};
use crate::model::application::{Application, Configuration};
use crate::model::formula::Formula;

/// The small sets, one for each mechanism, from which every analysis starts.
pub struct Coherence {
    pub diagram: Diagram,
    /// For each mechanism in use, then for `trivial`.
    pub holds: Vec<Set>,
    pub functions: Vec<Function>,
}

/// The union of the mechanisms' sets, which may be large.
pub struct Coverage {
    pub diagram: Diagram,
    /// The profiles that count: those that are not trivial and pass the filter.
    pub scope: Set,
    /// The covered ones among them.
    pub covered: Set,
    /// Covered or trivial, whatever the filter.
    pub safe: Set,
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
        formula.variables().into_iter().map(|parameter| application.locate(parameter).0).unique().collect_vec()
    };
    let excluded = application.mechanisms().flat_map(|mechanism| named(&mechanism.tolerates)).counts();
    faults.sort_by_key(|group| std::cmp::Reverse(excluded.get(group).copied()));
    let terms = application
        .mechanisms()
        .map(|mechanism| named(&mechanism.compatibility()).into_iter().filter(|group| !has_fault(group)).collect_vec());
    [faults, order::narrow(&characteristics, &terms.collect_vec())].concat()
}

impl Coherence {
    pub fn new(application: &Application) -> Result<Self> {
        let arities = application.groups.iter().map(|group| group.size()).collect_vec();
        let mut diagram = Diagram::new(&arities, variable_order(application));
        let formulas =
            application.mechanisms().map(|mechanism| mechanism.coherence()).chain([application.catalog.trivial()]);
        let holds: Vec<Set> = formulas.map(|formula| set_of(&mut diagram, application, &formula)).try_collect()?;
        Ok(Self { functions: holds.iter().map(|set| diagram.function(*set)).collect(), diagram, holds })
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

    pub fn coverage(&self, application: &Application, filter: &Formula) -> Result<Coverage> {
        let (mut diagram, scope) = self.scope(application, filter)?;
        let safe = diagram.union(&self.holds)?;
        Ok(Coverage { covered: diagram.and(safe, scope)?, diagram, scope, safe })
    }

    /// The profiles that have a fault and that no mechanism covers.
    pub fn unprotected(&self) -> Result<Function> {
        let mut diagram = self.diagram.clone();
        let safe = diagram.union(&self.holds)?;
        Ok(diagram.function(safe).complement())
    }

    /// The profiles that count, sorted by which mechanisms cover them, with the weight of each class.
    pub(crate) fn classes(
        &self,
        application: &Application,
        filter: &Formula,
        mixture: &Mixture,
    ) -> Result<Vec<(Vec<bool>, f64)>> {
        let (diagram, scope) = self.scope(application, filter)?;
        let classes = diagram.classes(&[&[scope], self.mechanisms()].concat(), &mixture.terms)?;
        Ok(classes
            .into_iter()
            .filter(|(members, weight)| members[0] && *weight > 0.0)
            .map(|(members, weight)| (members[1..].to_vec(), weight))
            .collect())
    }

    /// The profiles of `within` that none of the sets holds.
    fn outside(diagram: &mut Diagram, within: Set, sets: impl Iterator<Item = Set>) -> Result<Function> {
        let clipped: Vec<Set> = sets.map(|set| diagram.and(set, within)).try_collect()?;
        let taken = diagram.union(&clipped)?;
        diagram.without(within, taken).map(|set| diagram.function(set))
    }

    /// The profiles that count and that only this mechanism covers.
    pub fn exclusive(&self, application: &Application, filter: &Formula, mechanism: Configuration) -> Result<Function> {
        let (mut diagram, scope) = self.scope(application, filter)?;
        let own = diagram.and(self.holds[mechanism], scope)?;
        let others = self.mechanisms().iter().enumerate().filter(|(index, _)| *index != mechanism).map(|(_, set)| *set);
        Self::outside(&mut diagram, own, others)
    }

    /// The profiles whose first choice is the configuration.
    pub fn first_chosen(&self, configuration: Configuration) -> Result<Function> {
        let earlier = self.mechanisms().iter().copied().take(configuration).chain([self.trivial()]);
        match self.holds.get(configuration) {
            Some(_) if configuration == self.mechanisms().len() => Ok(self.functions[configuration].clone()),
            own => Self::outside(&mut self.diagram.clone(), own.copied().unwrap_or(Set::ALL), earlier),
        }
    }
}
