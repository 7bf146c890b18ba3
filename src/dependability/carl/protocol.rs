//! One cycle of CARL (Pilaud 1982, III.2 and VIII).
//!
//! Units 0 and 1 are the primary and the monitor of the first task, and 2 and 3 those of the second. Each task has one
//! output in a cycle. The consumer drops a pair from its first alarm, and a takeover needs both survivors.

use itertools::Itertools;

pub const UNITS: [&str; 4] = ["primary 1", "monitor 1", "primary 2", "monitor 2"];

#[derive(Clone, Copy)]
pub struct Protocol {
    /// A primary emits only if its monitor agreed.
    pub is_gated: bool,
    /// The read-back port keeps the last value, and the output does not change.
    pub is_stale: bool,
    pub reads_back: bool,
    pub filters_transients: bool,
    pub reconfigures: bool,
}

/// A fault that may start in any cycle.
#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    /// Misbehaves in one cycle.
    Transient,
    /// Computes correctly, but may fail to alarm or to reconfigure.
    Type1,
    /// Type 2: misbehaves in every cycle, and alarms or reconfigures at will.
    Solid,
    /// Type 2, misbehaving in any cycles.
    Intermittent,
    /// Exchanges the right value, but never emits it.
    Emission,
}

pub type Faults = [Option<Fault>; 4];

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Value {
    #[default]
    Right,
    Wrong,
    Missing,
}

impl Value {
    fn name(self) -> &'static str {
        ["the right value", "a wrong value", "nothing"][self as usize]
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Unit {
    has_fault: bool,
    is_degraded: bool,
    /// Whether it saw a disagreement in the last cycle.
    is_suspicious: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct State {
    units: [Unit; 4],
    /// By pair: whether one of its units has raised the alarm.
    pub is_dropped: [bool; 2],
    /// By pair: whether the read-back port holds a wrong value.
    is_port_wrong: [bool; 2],
    /// By task: the last cycles in a row with no right output, up to three.
    pub spoilt: [u8; 2],
}

/// What one unit does in a cycle.
#[derive(Clone, Copy, Default)]
struct Conduct {
    has_fault: bool,
    sends: Value,
    emits: Value,
    /// Its verdict, in place of the one that the protocol gives.
    disagrees: Option<bool>,
    alarms: Option<bool>,
    skips_reconfiguration: bool,
}

impl Conduct {
    fn misbehaves(self) -> bool {
        (self.sends, self.emits) != (Value::Right, Value::Right)
    }

    /// All that a unit may do.
    fn choices(unit: usize, fault: Option<Fault>, has_started: bool) -> Vec<Self> {
        let healthy = Self { has_fault: has_started, ..Self::default() };
        let faulty = Self { has_fault: true, ..Self::default() };
        let values = [Value::Right, Value::Wrong, Value::Missing];
        let emissions = &values[..if unit.is_multiple_of(2) { 3 } else { 1 }];
        let any = values.into_iter().cartesian_product(emissions).map(|(sends, emits)| Self {
            sends,
            emits: *emits,
            ..faulty
        });
        let wrong = any.clone().filter(|conduct| conduct.misbehaves());
        let at_will = |conduct: Self| {
            [(false, false), (false, true), (true, false)].map(|(alarms, skips_reconfiguration)| Self {
                alarms: Some(alarms),
                disagrees: Some(false),
                skips_reconfiguration,
                ..conduct
            })
        };
        let mut choices = match fault {
            None => Vec::new(),
            Some(Fault::Transient) if has_started => vec![healthy],
            Some(Fault::Transient) => wrong
                .flat_map(|conduct| [false, true].map(|disagrees| Self { disagrees: Some(disagrees), ..conduct }))
                .collect(),
            Some(Fault::Type1) => [None, Some(false)]
                .into_iter()
                .cartesian_product([false, true])
                .map(|(alarms, skips_reconfiguration)| Self { alarms, skips_reconfiguration, ..faulty })
                .collect(),
            Some(Fault::Solid) => wrong.flat_map(at_will).collect(),
            Some(Fault::Intermittent) => any.flat_map(at_will).collect(),
            Some(Fault::Emission) => wrong.filter(|conduct| conduct.sends == Value::Right).collect(),
        };
        choices.splice(..0, (!has_started).then_some(healthy));
        choices
    }
}

/// One cycle, with what happened in it.
#[derive(Clone)]
pub struct Cycle {
    pub next: State,
    pub story: String,
}

impl Protocol {
    /// The comparisons of a pair that is in its normal mode. Returns what its primary emits.
    fn compare(self, pair: usize, conducts: &[Conduct], state: &mut State, story: &mut Vec<String>) -> Value {
        let [primary, monitor] = [conducts[2 * pair], conducts[2 * pair + 1]];
        let objects = primary.disagrees.unwrap_or(monitor.sends != Value::Right);
        let emitted = if self.is_gated && objects { Value::Missing } else { primary.emits };
        if emitted != Value::Missing {
            state.is_port_wrong[pair] = emitted == Value::Wrong;
        }
        let looks_right = emitted == Value::Right || self.is_stale && !state.is_port_wrong[pair];
        let notices = monitor.disagrees.unwrap_or(primary.sends != Value::Right || self.reads_back && !looks_right);
        for (unit, disagrees) in [(2 * pair, objects), (2 * pair + 1, notices)] {
            let is_confirmed =
                std::mem::replace(&mut state.units[unit].is_suspicious, disagrees) || !self.filters_transients;
            if conducts[unit].alarms.unwrap_or(disagrees && is_confirmed) {
                state.is_dropped[pair] = true;
                story.push(format!("{} raises the alarm", UNITS[unit]));
            } else if disagrees {
                story.push(format!("{} notes a disagreement", UNITS[unit]));
            }
        }
        emitted
    }

    fn cycle(self, before: State, conducts: &[Conduct]) -> Cycle {
        let mut next = before;
        let mut story = Vec::new();
        for (unit, conduct) in conducts.iter().enumerate() {
            next.units[unit].has_fault = conduct.has_fault;
            story.extend(
                (conduct.sends != Value::Right).then(|| format!("{} exchanges {}", UNITS[unit], conduct.sends.name())),
            );
            story.extend(
                (conduct.emits != Value::Right).then(|| format!("{} emits {}", UNITS[unit], conduct.emits.name())),
            );
        }
        for (task, other) in [(0, 1), (1, 0)] {
            let has_taken_over =
                |pair: usize| before.units[2 * pair].is_degraded && before.units[2 * pair + 1].is_degraded;
            let is_right = if before.is_dropped[task] {
                !before.is_dropped[other] && has_taken_over(other) && !conducts[2 * other + 1].misbehaves()
            } else if before.is_dropped[other] && self.reconfigures {
                !conducts[2 * task].misbehaves()
            } else {
                self.compare(task, conducts, &mut next, &mut story) == Value::Right
            };
            next.spoilt[task] = if is_right { 0 } else { (before.spoilt[task] + 1).min(3) };
            story.extend((!is_right).then(|| format!("task {} has no right output", task + 1)));
        }
        for (unit, conduct) in conducts.iter().enumerate() {
            let is_interrupted = next.is_dropped[1 - unit / 2] && !next.is_dropped[unit / 2] && self.reconfigures;
            if is_interrupted && !before.units[unit].is_degraded {
                next.units[unit].is_degraded = !conduct.skips_reconfiguration;
                story.push(format!(
                    "{} {}",
                    UNITS[unit],
                    if conduct.skips_reconfiguration { "does not reconfigure" } else { "reconfigures" }
                ));
            }
        }
        Cycle { next, story: if story.is_empty() { "all is well".to_owned() } else { story.join("; ") } }
    }

    /// One cycle for each state that can follow.
    pub fn cycles(self, faults: Faults, state: State) -> Vec<Cycle> {
        let choices = (0..4).map(|unit| Conduct::choices(unit, faults[unit], state.units[unit].has_fault));
        choices
            .multi_cartesian_product()
            .map(|conducts| self.cycle(state, &conducts))
            .unique_by(|cycle| cycle.next)
            .collect()
    }
}
