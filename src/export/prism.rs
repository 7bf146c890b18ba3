//! The chain on (profile, configuration) in the language of PRISM and Storm.

use itertools::Itertools;
use nalgebra::DMatrix;

use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::model::application::{Application, Configuration, Policy};
use crate::model::changes::ChangeModel;
use crate::model::formula::Formula;
use crate::model::group::Group;
use crate::model::units::number;
use crate::resilience::change::optimal_rule::RuleException;

struct Prism<'a>(&'a Application);

/// PRISM's names are ASCII and must avoid its keywords; the number keeps them apart.
fn identifier(prefix: &str, index: usize, name: &str) -> String {
    format!("{prefix}{index}_{}", name.replace(|character: char| !character.is_ascii_alphanumeric(), "_"))
}

impl Prism<'_> {
    fn variable(&self, parameter: usize) -> String {
        identifier("p", parameter, &self.0.catalog.parameters[parameter].name)
    }

    fn formula(&self, formula: &Formula) -> String {
        let joined = |parts: Vec<String>, sign: &str, empty: &str| {
            if parts.is_empty() { empty.to_owned() } else { format!("({})", parts.join(sign)) }
        };
        match formula {
            Formula::Is(parameter, set) => {
                let levels = (0..self.0.catalog.parameters[*parameter].levels).filter(|level| set >> level & 1 == 1);
                joined(levels.map(|level| format!("{}={level}", self.variable(*parameter))).collect(), " | ", "false")
            }
            Formula::Not(inner) => format!("(!{})", self.formula(inner)),
            Formula::AtLeast(needed, terms) => match terms.iter().map(|term| self.formula(term)).collect_vec() {
                parts if *needed == parts.len() => joined(parts, " & ", "true"),
                parts if *needed == 1 => joined(parts, " | ", "false"),
                parts => format!("({} >= {needed})", parts.iter().map(|part| format!("({part} ? 1 : 0)")).join(" + ")),
            },
        }
    }

    fn levels(&self, parameters: &[usize], profile: &[u8], prime: &str) -> String {
        parameters
            .iter()
            .map(|parameter| format!("({}{prime}={})", self.variable(*parameter), profile[*parameter]))
            .join(" & ")
    }

    /// Modules move together on `change`, which makes their product.
    fn module(&self, index: usize, parameters: &[usize], commands: impl Iterator<Item = (String, String)>) -> String {
        let application = self.0;
        let mut text = format!("module changes{index}\n");
        for parameter in parameters {
            text += &format!(
                "  {} : [0..{}] init {};\n",
                self.variable(*parameter),
                application.catalog.parameters[*parameter].levels - 1,
                application.initial[*parameter]
            );
        }
        text + &commands.map(|(guard, updates)| format!("  [change] {guard} -> {updates};\n")).join("") + "endmodule\n"
    }

    fn changes(&self) -> Result<Vec<String>> {
        let application = self.0;
        let catalog = &self.0.catalog;
        let always = |updates: String| [("true".to_owned(), updates)].into_iter();
        Ok(match &application.changes()?.model {
            ChangeModel::Independent(matrices) => {
                let module = |(index, (group, matrix)): (usize, (&Group, &DMatrix<f64>))| {
                    let at = |value: usize, prime: &str| {
                        let mut profile = application.initial.clone();
                        group.assign(value, &mut profile);
                        self.levels(&group.parameters, &profile, prime)
                    };
                    let updates = |from: usize| {
                        (0..group.size())
                            .filter(|to| matrix[(from, *to)] > 0.0)
                            .map(|to| format!("{} : {}", matrix[(from, to)], at(to, "'")))
                            .join(" + ")
                    };
                    self.module(index, &group.parameters, (0..group.size()).map(|from| (at(from, ""), updates(from))))
                };
                application.groups.iter().zip(matrices).enumerate().map(module).collect()
            }
            ChangeModel::Single => {
                let count = catalog.parameters.len();
                let moves = catalog.parameters.iter().enumerate().flat_map(|(index, parameter)| {
                    let name = self.variable(index);
                    let levels = parameter.levels;
                    (1..levels)
                        .map(move |step| format!("1/{} : ({name}'=mod({name}+{step}, {levels}))", count * (levels - 1)))
                });
                vec![self.module(0, &(0..count).collect_vec(), always(moves.collect_vec().join(" + ")))]
            }
            ChangeModel::Uniform => {
                let count = catalog.combinations(catalog.faults()) - 1.0;
                if count > limits::LISTED_PROFILES as f64 {
                    return Err(Error::out_of_reach(
                        format!("the `uniform` model has {} sets of faults, too many to write out", number(count)),
                        "use `aftra measures`",
                    ));
                }
                let characteristic = |index: usize| {
                    let levels = catalog.parameters[index].levels;
                    self.module(
                        index,
                        &[index],
                        always(
                            (0..levels)
                                .map(|level| format!("1/{levels} : ({}'={level})", self.variable(index)))
                                .join(" + "),
                        ),
                    )
                };
                let faults = catalog.faults().collect_vec();
                let padding = vec![0; catalog.characteristic_count];
                let draws = catalog
                    .enumerate(catalog.faults())
                    .skip(1)
                    .map(|levels| {
                        format!("1/{count} : {}", self.levels(&faults, &[&padding[..], &levels].concat(), "'"))
                    })
                    .join(" + ");
                catalog
                    .characteristics()
                    .map(characteristic)
                    .chain([self.module(faults[0], &faults, always(draws))])
                    .collect()
            }
        })
    }
}

/// `exceptions` are all those of the policy to the first choice.
pub fn prism(application: &Application, exceptions: Vec<RuleException>) -> Result<String> {
    let model = Prism(application);
    let interval = application.changes()?.interval;
    let trivial = application.trivial();
    let none = application.none();
    let all = 0..application.configuration_count();
    let mut lines = vec![
        format!(
            "// {}, under the {} policy. One step is one change event.",
            application.name,
            application.policy.name()
        ),
        "dtmc\n".to_owned(),
    ];
    let sets = application.mechanisms().map(|mechanism| mechanism.coherence()).chain([application.catalog.trivial()]);
    lines.extend(sets.enumerate().map(|(index, set)| {
        format!("formula holds{index} = {}; // {}", model.formula(&set), application.configuration_name(index))
    }));
    let guard = |exception: RuleException| {
        let when = Formula::any(exception.when.conditions.into_iter().map(|condition| condition.formula));
        (format!("holds{} & {}", exception.configuration, model.formula(&when)), exception.configuration)
    };
    let ranked = [(format!("holds{trivial}"), trivial)]
        .into_iter()
        .chain(exceptions.into_iter().map(guard))
        .chain((0..trivial).map(|index| (format!("holds{index}"), index)));
    let (opening, depth) = ranked.fold((String::new(), 0), |(text, depth), (guard, choice)| {
        (format!("{text}(({guard}) ? {choice} : "), depth + 1)
    });
    lines.push(format!("formula choice = {opening}{none}{};", ")".repeat(depth)));
    let kept = (0..=trivial)
        .filter(|_| application.policy != Policy::Preferred)
        .map(|index| format!(" | (before={index} & holds{index})"))
        .join("");
    lines.push("// The configuration after the last event; `before` is the one before it.".to_owned());
    lines.push(format!("formula current = ((!started{kept}) ? before : choice);\n"));
    lines.extend(model.changes()?);
    let start = application.initial_configuration();
    lines.push(format!("module policy\n  before : [0..{none}] init {start};\n  started : bool init false;\n  [change] true -> (before'=current) & (started'=true);\nendmodule\n"));
    lines.push(format!(
        "label \"unprotected\" = current={none};\nlabel \"harmless\" = current=before & current!={none};"
    ));
    lines.push(format!("label \"inconsistency\" = current!=before & before!={none};"));
    let label = |index: Configuration| identifier("c", index, application.configuration_name(index));
    lines.extend(all.clone().map(|index| format!("label \"{}\" = current={index};", label(index))));
    lines.push(format!(
        "\nrewards \"hours\"\n  true : {interval};\nendrewards\n\nrewards \"switch_hours\"\n  false : 0;"
    ));
    let switches = all
        .clone()
        .cartesian_product(all.clone())
        .map(|(from, to)| (from, to, application.switch_time(from, to)))
        .filter(|(_, _, time)| *time > 0.0);
    lines.extend(switches.map(|(from, to, time)| format!("  before={from} & current={to} : {time};")));
    lines.push(format!("endrewards\n\n// Properties. With T = {interval} h, MTTI = T*(1 - unprotected)/inconsistencies and MTRI = (T*unprotected + switching)/inconsistencies."));
    let properties = [
        ("resilience", "S=? [ \"harmless\" ]"),
        ("unprotected", "S=? [ \"unprotected\" ]"),
        ("inconsistencies", "S=? [ \"inconsistency\" ]"),
    ];
    let more = [
        ("switching", "R{\"switch_hours\"}=? [ S ]"),
        ("first_inconsistency_h", "R{\"hours\"}=? [ F \"inconsistency\" | \"unprotected\" ]"),
    ];
    lines.extend(properties.into_iter().chain(more).map(|(name, property)| format!("// \"{name}\": {property};")));
    lines.extend(all.map(|index| format!("// \"probability_{index}\": S=? [ \"{}\" ];", label(index))));
    Ok(lines.join("\n") + "\n")
}
