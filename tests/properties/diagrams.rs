//! Random block diagrams and fault trees against their truth tables.

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::checks::{assert_close, seeded};
use crate::support::reliability;

/// A gate whose inputs are parts or earlier gates, so that they are often shared.
#[derive(Clone, Debug)]
struct Gate {
    kind: usize,
    inputs: Vec<usize>,
    /// The ends of each input's link, for a network from junction 0 to junction 1.
    links: Vec<[usize; 2]>,
}

#[derive(Clone, Debug)]
struct Diagram {
    unreliabilities: Vec<f64>,
    gates: Vec<Gate>,
}

fn diagrams() -> impl Strategy<Value = Diagram> {
    let gate = (0..5_usize, vec(0..100_usize, 2..6), vec((0..4_usize, 1..4_usize), 6));
    (vec(prop_oneof![0.01..0.9, 1e-9..1e-6], 2..9), vec(gate, 1..7)).prop_map(|(unreliabilities, gates)| {
        let gates = gates.into_iter().zip(unreliabilities.len()..).map(|((kind, picks, ends), known)| {
            // The first link joins the source to the target, so that there is always a path.
            let links = [[0, 1]].into_iter().chain(ends.into_iter().map(|(from, step)| [from, (from + step) % 4]));
            let inputs = [known - 1].into_iter().chain(picks.into_iter().map(|pick| pick % known)).unique();
            Gate { kind, inputs: inputs.collect(), links: links.collect() }
        });
        Diagram { gates: gates.collect(), unreliabilities }
    })
}

impl Gate {
    fn majority(&self) -> usize {
        self.inputs.len() / 2 + 1
    }

    fn block_has_failed(&self, failed: &[bool]) -> bool {
        let working = self.inputs.iter().filter(|input| !failed[**input]).count();
        let mut reached = [true, false, false, false];
        for (_, (input, [a, b])) in (0..4).cartesian_product(self.inputs.iter().zip(&self.links)) {
            if !failed[*input] && (reached[*a] || reached[*b]) {
                (reached[*a], reached[*b]) = (true, true);
            }
        }
        [working < self.inputs.len(), working == 0, working < self.majority(), !reached[1], !reached[1]][self.kind]
    }

    fn block(&self) -> String {
        let names = self.inputs.iter().map(|input| format!("n{input}")).collect_vec();
        let links = names.iter().zip(&self.links).map(|(name, [a, b])| format!("['j{a}', 'j{b}', '{name}']"));
        match self.kind {
            0 => format!("series = {names:?}"),
            1 => format!("parallel = {names:?}"),
            2 => format!("k = {}, of = {names:?}", self.majority()),
            _ => format!("from = 'j0', to = 'j1', links = [{}]", links.format(", ")),
        }
    }

    fn event_occurs(&self, failed: &[bool]) -> bool {
        let count = self.inputs.iter().filter(|input| failed[**input]).count();
        [count > 0, count == self.inputs.len(), count >= self.majority(), count % 2 == 1, count == 0][self.kind]
    }

    fn formula(&self) -> String {
        let inputs = self.inputs.iter().map(|input| format!("<event name='n{input}'/>")).join("");
        match self.kind {
            0 => format!("<or>{inputs}</or>"),
            1 => format!("<and>{inputs}</and>"),
            2 => format!("<atleast min='{}'>{inputs}</atleast>", self.majority()),
            3 => format!("<xor>{inputs}</xor>"),
            _ => format!("<not><or>{inputs}</or></not>"),
        }
    }
}

impl Diagram {
    fn numbered_gates(&self) -> impl Iterator<Item = (&Gate, usize)> {
        self.gates.iter().zip(self.unreliabilities.len()..)
    }

    /// Whether the top has failed, for each set of failed parts as bits.
    fn truth_table(&self, has_failed: fn(&Gate, &[bool]) -> bool) -> Vec<bool> {
        let top = |bits: usize| {
            let mut failed = (0..self.unreliabilities.len()).map(|part| bits >> part & 1 == 1).collect_vec();
            for gate in &self.gates {
                failed.push(has_failed(gate, &failed));
            }
            failed[failed.len() - 1]
        };
        (0..1 << self.unreliabilities.len()).map(top).collect()
    }

    fn probability(&self, includes: impl Fn(usize) -> bool) -> f64 {
        let chance = |bits: usize| -> f64 {
            let parts = self.unreliabilities.iter().enumerate();
            parts.map(|(part, down)| if bits >> part & 1 == 1 { *down } else { 1.0 - down }).product()
        };
        (0..1 << self.unreliabilities.len()).filter(|bits| includes(*bits)).map(chance).sum()
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn block_diagrams_equal_their_truth_tables(diagram in diagrams()) {
        let parts = diagram.unreliabilities.iter().enumerate().map(|(part, down)| format!("n{part} = {{ unreliability = {down:e} }}\n")).join("");
        let blocks = diagram.numbered_gates().map(|(gate, number)| format!("n{number} = {{ {} }}\n", gate.block())).join("");
        let top = diagram.unreliabilities.len() + diagram.gates.len() - 1;
        let found = reliability(&format!("top = 'n{top}'\n[components]\n{parts}[blocks]\n{blocks}"));
        let failed = diagram.truth_table(Gate::block_has_failed);
        assert_close(found.unreliability, diagram.probability(|bits| failed[bits]), 1e-11);
        assert_close(found.reliability, diagram.probability(|bits| !failed[bits]), 1e-11);

        let bit = |name: &String| 1 << name[1..].parse::<usize>().unwrap();
        for part in &found.importance {
            let is_critical = |bits: usize| failed[bits | bit(&part.name)] && !failed[bits & !bit(&part.name)];
            assert_close(part.birnbaum, diagram.probability(is_critical), 1e-8);
        }
        let is_minimal = |bits: &usize| failed[*bits] && (0..9).all(|part| bits >> part & 1 == 0 || !failed[bits ^ 1 << part]);
        let sets = found.cut_sets.unwrap().cut_sets;
        assert!(sets.is_sorted_by(|a, b| a.probability >= b.probability * (1.0 - 1e-12)));
        let listed = sets.iter().map(|set| set.parts.iter().map(bit).sum::<usize>()).sorted().collect_vec();
        assert_eq!(listed, (0..failed.len()).filter(is_minimal).collect_vec());
    }

    #[test]
    fn fault_trees_equal_their_truth_tables(diagram in diagrams()) {
        let event = |(part, down)| format!("<define-basic-event name='n{part}'><float value='{down:e}'/></define-basic-event>");
        let events = diagram.unreliabilities.iter().enumerate().map(event).join("\n");
        let gates = diagram.numbered_gates().map(|(gate, number)| format!("<define-gate name='n{number}'>{}</define-gate>", gate.formula())).join("\n");
        let found = reliability(&format!("<opsa-mef><define-fault-tree name='tree'>{gates}{events}</define-fault-tree></opsa-mef>"));
        let failed = diagram.truth_table(Gate::event_occurs);
        assert_close(found.unreliability, diagram.probability(|bits| failed[bits]), 1e-11);
    }
}

#[test]
fn three_parallel_parts_at_1e_7_give_1e_21() {
    let parts = ["a", "b", "c"].map(|name| format!("{name} = {{ reliability = 0.9999999 }}\n")).concat();
    let found =
        reliability(&format!("top = 'all'\n[components]\n{parts}[blocks]\nall = {{ parallel = ['a', 'b', 'c'] }}"));
    assert_close(found.unreliability, 1e-21, 1e-14);
    assert_eq!(found.mttf_h.get(), None);
}
