//! Expands a common-cause group into independent events, one for each set of members that can fail together.

use itertools::Itertools;
use statrs::function::factorial::binomial;

use super::arithmetic::Arithmetic;
use super::element::Element;
use crate::basics::error::Problem;
use crate::model::expression::Term;

const MODELS: [&str; 4] = ["beta-factor", "MGL", "alpha-factor", "phi-factor"];
const MOST_EVENTS: f64 = 5000.0;
/// How far from 1 the phi factors may sum, since files give them rounded.
const PHI_TOLERANCE: f64 = 1e-4;

pub struct CommonEvent {
    /// Positions among the group's members.
    pub members: Vec<usize>,
    pub probability: usize,
}

fn child<'a>(group: Element<'a>, tag: &str) -> Result<Element<'a>, Problem> {
    let found = group.children().into_iter().find(|child| child.tag() == tag);
    found.ok_or_else(|| group.problem(format!("the group has no `{tag}`"), format!("add <{tag}>")))
}

pub fn members(group: Element<'_>) -> Result<Vec<Element<'_>>, Problem> {
    let list = child(group, "members")?;
    match list.children() {
        members if members.len() > 1 && members.iter().all(|member| member.tag() == "basic-event") => Ok(members),
        _ => Err(list.problem(
            "a group needs two or more basic events as its members",
            "list them as <basic-event name=\"…\"/>",
        )),
    }
}

/// The factors, which must be for the levels from `lowest` on with none left out, and up to `highest` at most.
fn factors<'a>(
    arithmetic: &mut Arithmetic<'a>,
    group: Element<'a>,
    lowest: usize,
    highest: usize,
) -> Result<Vec<usize>, Problem> {
    let mut all = Vec::new();
    let opened = |child: Element<'a>| match child.tag() {
        "factors" => child.children(),
        "factor" => vec![child],
        _ => Vec::new(),
    };
    for factor in group.children().into_iter().flat_map(opened) {
        let next = all.last().map_or(lowest, |(level, _)| level + 1);
        let level = factor.attribute("level").map_or(Ok(next), |text| {
            text.parse().map_err(|_| factor.problem(format!("`{text}` is no level"), "write a whole number"))
        })?;
        all.push((level, arithmetic.probability(factor.only_child("expression")?)?));
    }
    all.sort_unstable();
    // The one factor of the beta model is given at level 2 or at that of the whole group.
    let is_beta = group.attribute("model")? == "beta-factor";
    if is_beta && matches!(all[..], [(2, _)])
        || !all.is_empty() && all.iter().map(|(level, _)| *level).eq((lowest..=highest).take(all.len()))
    {
        Ok(all.into_iter().map(|(_, factor)| factor).collect())
    } else {
        let fix = match lowest {
            2 if highest == 2 => "give one factor, at level 2".to_owned(),
            _ if is_beta => format!("give one factor, at level 2 or {highest}"),
            _ => format!("give one factor for each level from {lowest} to {highest}"),
        };
        Err(group.problem("the levels of the factors do not fit the group", fix))
    }
}

/// For k = 1, 2…: the share of a member's total probability that goes to one event of k members, if there is any.
///
/// With m members and C = (m − 1 choose k − 1): MGL gives ρ₂…ρₖ(1 − ρₖ₊₁)/C, alpha factors k·αₖ/(C·Σ i·αᵢ), and phi
/// factors φₖ. The beta model gives 1 − β to each member alone and β to all.
fn shares<'a>(
    arithmetic: &mut Arithmetic<'a>,
    group: Element<'a>,
    count: usize,
) -> Result<Vec<(usize, usize)>, Problem> {
    let model = group.attribute("model")?;
    let one = arithmetic.push(Term::Number(1.0));
    let mut number = |value: f64| arithmetic.push(Term::Number(value));
    let sizes = (1..=count).map(|size| number(size as f64)).collect_vec();
    let ways = (0..count).map(|others| number(binomial(count as u64 - 1, others as u64))).collect_vec();
    match model {
        "beta-factor" => {
            let beta = factors(arithmetic, group, count, count)?[0];
            Ok(vec![(1, arithmetic.apply("sub", vec![one, beta])), (count, beta)])
        }
        "MGL" => {
            let letters = factors(arithmetic, group, 2, count)?;
            let share = |others: usize| {
                let stops = letters.get(others).map_or(one, |next| arithmetic.apply("sub", vec![one, *next]));
                let product = arithmetic.apply("mul", [&letters[..others], &[stops]].concat());
                (others + 1, arithmetic.apply("div", vec![product, ways[others]]))
            };
            Ok((0..=letters.len()).map(share).collect())
        }
        "alpha-factor" => {
            let alphas = factors(arithmetic, group, 1, count)?;
            let weighted = alphas
                .iter()
                .zip(&sizes)
                .map(|(alpha, size)| arithmetic.apply("mul", vec![*size, *alpha]))
                .collect_vec();
            let total = arithmetic.apply("add", weighted.clone());
            if arithmetic.value(total) == 0.0 {
                return Err(group.problem("every alpha factor is 0", "give the share of the events of each size"));
            }
            Ok(weighted
                .iter()
                .zip(&ways)
                .zip(1..)
                .map(|((weight, ways), size)| (size, arithmetic.apply("div", vec![*weight, *ways, total])))
                .collect())
        }
        "phi-factor" => {
            let phis = factors(arithmetic, group, 1, count)?;
            if (phis.iter().map(|phi| arithmetic.value(*phi)).sum::<f64>() - 1.0).abs() <= PHI_TOLERANCE {
                Ok((1..).zip(phis).collect())
            } else {
                Err(group.problem("the phi factors do not sum to 1", "correct them"))
            }
        }
        _ => Err(group.place(Problem::unknown("common-cause model", model, MODELS))),
    }
}

pub fn events<'a>(arithmetic: &mut Arithmetic<'a>, group: Element<'a>) -> Result<Vec<CommonEvent>, Problem> {
    let count = members(group)?.len();
    let total = arithmetic.probability(child(group, "distribution")?.only_child("expression")?)?;
    let shares = shares(arithmetic, group, count)?;
    let mut events = Vec::new();
    if shares.iter().map(|(size, _)| binomial(count as u64, *size as u64)).sum::<f64>() > MOST_EVENTS {
        return Err(group
            .problem(format!("the group makes more than {MOST_EVENTS} events"), "give it fewer members or factors"));
    }
    for (size, share) in shares {
        let probability = arithmetic.apply("mul", vec![share, total]);
        events.extend((0..count).combinations(size).map(|members| CommonEvent { members, probability }));
    }
    Ok(events)
}
