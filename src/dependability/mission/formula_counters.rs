//! A mission's formulas as counters that are updated when a component changes, so that an event
//! costs what it touches and not the size of the system.

use std::collections::HashMap;

use itertools::Itertools;

use crate::basics::error::{Error, Result};
use crate::basics::stack::with_room_for_a_level;
use crate::model::formula::{Formula, Levels};
use crate::model::mission::{Mission, State};
use crate::model::system::{Gate, Link, System, distances};

enum Rule {
    /// True when the number of true inputs is in the range.
    Count(std::ops::Range<u32>),
    /// True when links join junctions 0 and 1; each link's `node` is a cell.
    Network(usize, Vec<Link>),
}

#[derive(Clone, Copy, Default)]
pub struct Reading {
    count: u32,
    is_true: bool,
    /// Hours spent true; while it is true, less the present time.
    hours: f64,
}

#[derive(Default)]
pub struct Circuit {
    rules: Vec<Rule>,
    parents: Vec<Vec<usize>>,
    /// For each component, the cells that test its state.
    tests: Vec<Vec<(Levels, usize)>>,
    /// With every component ok, at time zero.
    pub initial: Vec<Reading>,
    pub up: usize,
    /// For each function, a cell for each of its levels, of which exactly one is true.
    pub functions: Vec<[usize; 4]>,
    blocks: HashMap<usize, usize>,
}

impl Circuit {
    pub fn new(system: &System, mission: &Mission) -> Result<Self> {
        let mut circuit = Self { tests: vec![Vec::new(); mission.components.len()], ..Self::default() };
        for function in &mission.functions {
            let mut better = Vec::new();
            let mut levels = [0; 4];
            for level in (0..4).rev() {
                let condition = function
                    .levels
                    .get(usize::wrapping_sub(level, 1))
                    .map(|formula| circuit.formula(system, formula))
                    .transpose()?;
                let inputs = condition.into_iter().chain([circuit.count(0..1, &better)]).collect_vec();
                levels[level] = circuit.at_least(inputs.len(), &inputs);
                better.extend(condition);
            }
            circuit.functions.push(levels);
        }
        circuit.up = circuit.formula(system, &mission.up)?;
        Ok(circuit)
    }

    fn add(&mut self, rule: Rule, inputs: &[usize]) -> usize {
        let cell = self.rules.len();
        for input in inputs {
            self.parents[*input].push(cell);
        }
        self.rules.push(rule);
        self.parents.push(Vec::new());
        let count = inputs.iter().filter(|input| self.initial[**input].is_true).count() as u32;
        self.initial.push(Reading { count, ..Reading::default() });
        self.initial[cell].is_true = self.evaluate(cell, &self.initial);
        cell
    }

    fn count(&mut self, range: std::ops::Range<u32>, inputs: &[usize]) -> usize {
        self.add(Rule::Count(range), inputs)
    }

    fn at_least(&mut self, needed: usize, inputs: &[usize]) -> usize {
        if let (1, [only]) = (needed, inputs) { *only } else { self.count(needed as u32..u32::MAX, inputs) }
    }

    fn formula(&mut self, system: &System, formula: &Formula) -> Result<usize> {
        Ok(match formula {
            Formula::Is(variable, levels) if *variable >= system.nodes.len() => {
                let cells = self.functions[variable - system.nodes.len()];
                self.at_least(
                    1,
                    &(0..4).filter(|level| levels >> level & 1 == 1).map(|level| cells[level]).collect_vec(),
                )
            }
            Formula::Is(node, levels) => self.node(system, *node, *levels)?,
            Formula::Not(inner) => self.formula(system, inner).map(|cell| self.count(0..1, &[cell]))?,
            Formula::AtLeast(needed, terms) => {
                let inputs: Vec<usize> = terms.iter().map(|term| self.formula(system, term)).try_collect()?;
                self.at_least(*needed, &inputs)
            }
        })
    }

    /// The cell for a component being in one of the states, or for a block working.
    fn node(&mut self, system: &System, node: usize, states: Levels) -> Result<usize> {
        if node < self.tests.len() {
            if let Some((_, cell)) = self.tests[node].iter().find(|(known, _)| *known == states) {
                return Ok(*cell);
            }
            let cell = self.at_least(1, &[]);
            self.initial[cell].is_true = states >> State::Ok as u32 & 1 == 1;
            self.tests[node].push((states, cell));
            return Ok(cell);
        }
        if let Some(cell) = self.blocks.get(&node) {
            return Ok(*cell);
        }
        let gate = &system.nodes[node].gate;
        let of_input = |input| with_room_for_a_level(|| self.node(system, input, State::WORKING));
        let inputs: Vec<usize> = gate.inputs().into_iter().map(of_input).try_collect()?;
        let cell = match gate {
            Gate::AtLeast(failures, _) => self.at_least(inputs.len() + 1 - failures, &inputs),
            Gate::Network { junctions, links } => self.add(
                Rule::Network(
                    junctions.len(),
                    links.iter().zip(&inputs).map(|(link, cell)| Link { node: *cell, ..*link }).collect(),
                ),
                &inputs,
            ),
            _ => {
                return Err(Error::input(
                    format!("a mission cannot damage the strategy block `{}`", system.nodes[node].name),
                    "list its units as components, in a k-of-n block",
                ));
            }
        };
        self.blocks.insert(node, cell);
        Ok(cell)
    }

    fn evaluate(&self, cell: usize, readings: &[Reading]) -> bool {
        match &self.rules[cell] {
            Rule::Count(range) => range.contains(&readings[cell].count),
            Rule::Network(junction_count, links) => {
                distances(*junction_count, links, |input| readings[input].is_true)[1].is_some()
            }
        }
    }

    fn set(&self, readings: &mut [Reading], cell: usize, is_true: bool, time: f64) {
        if readings[cell].is_true == is_true {
            return;
        }
        readings[cell].is_true = is_true;
        readings[cell].hours += if is_true { -time } else { time };
        // Every count first: a cell may be reached again before the last parent has been told.
        for &parent in &self.parents[cell] {
            readings[parent].count = readings[parent].count.wrapping_add_signed(if is_true { 1 } else { -1 });
        }
        for &parent in &self.parents[cell] {
            self.set(readings, parent, self.evaluate(parent, readings), time);
        }
    }

    pub fn change(&self, readings: &mut [Reading], component: usize, state: State, time: f64) {
        for (states, cell) in &self.tests[component] {
            self.set(readings, *cell, states >> state as u32 & 1 == 1, time);
        }
    }
}

impl Reading {
    /// The share of the mission during which the cell was true.
    pub fn share(self, mission_time: f64) -> f64 {
        (self.hours / mission_time + f64::from(self.is_true)).clamp(0.0, 1.0)
    }
}
