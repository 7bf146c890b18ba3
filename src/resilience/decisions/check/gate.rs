//! The conditions of a release gate.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use serde::Serialize;

use super::due::{Due, Views};
use super::ratchet::Ratchet;
use super::working_tree::WorkingTree;
use super::{criticality, warnings};
use crate::basics::error::{Error, Result};
use crate::basics::notes::{Note, distinct, if_within_reach, sentences};
use crate::basics::parallel::InParallel;
use crate::basics::real::{Real, weighted};
use crate::logic::Function;
use crate::model::application::{Application, importances};
use crate::model::formula::Formula;
use crate::model::profile::Profile;
use crate::model::units::{duration, percent};
use crate::resilience::change::forecast_course::unprotected_by_lineup;
use crate::resilience::change::learned_changes;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::decisions::ROUNDING;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::uncertain::{UncertainApplication, UncertainApplications};
use crate::resilience::engine::weighting::{Era, Weighting};
use crate::variants::draws::{Draw, Evaluated, Sampling};

const EVEN_CHANCE: f64 = 0.5;

#[derive(Default)]
pub struct Gate {
    pub min_ratio: Option<f64>,
    pub min_mtti: Option<f64>,
    pub max_unprotected: Option<f64>,
    pub max_exposed: Option<f64>,
    pub max_forecast: Option<f64>,
    pub max_acec: Option<u32>,
    pub coherent: Vec<Profile>,
    pub protected: bool,
    /// The computer's, in hours since 1970, by which `protected` takes planned changes as done.
    pub clock: f64,
    /// The lives with which each log is compared.
    pub replays: Sampling,
    /// The share of the draws in which each bound must hold.
    pub confidence: Option<(f64, Sampling)>,
}

/// The outcome of a release gate.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Whether every condition holds.
    pub passed: bool,
    /// One for each that was asked.
    pub conditions: Vec<GateVerdict>,
    /// With `source`, what the rules give on each application's working tree.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub source: Vec<WorkingTree>,
    /// With `since`, what each application's working tree has that the revision has not.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub since: Vec<Ratchet>,
    /// What deserves a second look, in sentences.
    pub warnings: Vec<String>,
}

/// One condition of a release gate.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GateVerdict {
    /// The flag without its dashes.
    pub name: &'static str,
    /// Whether it holds.
    pub passed: bool,
    /// The bound, in words.
    pub required: String,
    /// What was found, in words.
    pub found: String,
    /// What was found, if it is a number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Real>,
    /// With a confidence, the share of the draws in which it holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
}

impl Check {
    /// Adds the condition that a working tree is protected.
    pub(crate) fn add_working_tree(&mut self, application: &Application, tree: WorkingTree) {
        self.passed &= tree.protected;
        self.conditions.push(GateVerdict {
            name: "source",
            passed: tree.protected,
            required: "a protected working tree".to_owned(),
            found: if tree.protected { "protected" } else { "unprotected" }.to_owned(),
            value: None,
            confidence: None,
        });
        self.source.push(tree);
        // What the catalog has to spare says nothing of a change to the source, and would bury its lines.
        let names = application.catalog.parameters.iter().map(|parameter| parameter.name.clone());
        let spare = sentences(
            names.flat_map(|name| [Note::UnusedCharacteristic { name: name.clone() }, Note::UntoleratedFault { name }]),
        );
        self.warnings.retain(|warning| !spare.contains(warning));
    }

    /// Adds the condition that a working tree has no new evidence that matters.
    pub(crate) fn add_ratchet(&mut self, ratchet: Ratchet) {
        let failing = ratchet.parameters.iter().filter(|evidence| !evidence.mechanisms.is_empty());
        let names = failing.map(|evidence| &evidence.parameter).join(", ");
        self.passed &= ratchet.passed;
        self.conditions.push(GateVerdict {
            name: "since",
            passed: ratchet.passed,
            required: "no new evidence against an assumption".to_owned(),
            found: if ratchet.passed { "none".to_owned() } else { format!("against {names}") },
            value: None,
            confidence: None,
        });
        self.since.push(ratchet);
    }

    /// Adds the warnings of each application, unless they are there already.
    pub(crate) fn add_warnings(&mut self, applications: &[Application], of_files: &[Vec<Note>]) {
        self.warnings = self.warnings.drain(..).chain(sentences(attributed(applications, of_files))).unique().collect();
    }

    /// The outcome when no condition was asked.
    pub(crate) fn of_warnings(notes: Vec<Note>) -> Self {
        Self { passed: true, conditions: Vec::new(), source: Vec::new(), since: Vec::new(), warnings: sentences(notes) }
    }
}

/// A figure that a gate can bound.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Ratio,
    Mtti,
    Unprotected,
    Exposed,
    Forecast,
}

fn longest_switch_time(application: &Application) -> f64 {
    let (time, ..) = application.longest_switch();
    time
}

impl Measure {
    fn flag(self) -> &'static str {
        match self {
            Self::Ratio => "min-ratio",
            Self::Mtti => "min-mtti",
            Self::Unprotected => "max-unprotected",
            Self::Exposed => "max-exposed",
            Self::Forecast => "max-forecast",
        }
    }

    pub fn is_minimum(self) -> bool {
        matches!(self, Self::Ratio | Self::Mtti)
    }

    pub fn show(self, value: f64) -> String {
        if self == Self::Mtti { duration(value) } else { percent(value) }
    }

    /// An undefined figure meets no bound. One that equals its bound but for rounding does.
    pub fn meets(self, value: f64, bound: f64) -> bool {
        if self.is_minimum() { value >= bound * (1.0 - ROUNDING) } else { value <= bound * (1.0 + ROUNDING) }
    }

    pub fn of(self, application: &Application, sets: &Sets) -> Result<f64> {
        let system = || SystemMeasures::solve(application, &sets.coherence);
        let of_era = |era: &Era<'_>| match era.lineup {
            0 => Ok(era.mixture.probability(sets.unprotected()?)),
            _ => Ok(era.mixture.probability(&Coherence::of(&era.application)?.unprotected()?)),
        };
        let unprotected =
            |weights: Weighting| Ok(weights.eras(application, None)?.iter().map(of_era).sum::<Result<f64>>()?.min(1.0));
        match self {
            Self::Ratio => Ok(Counted::new(application, &sets.coherence, &Formula::TRUE)?.uniform_ratio().0),
            Self::Mtti => Ok(system()?.mtti_h.map_or(f64::NAN, f64::from)),
            Self::Exposed if longest_switch_time(application) > 0.0 => {
                Ok(system()?.exposed.map_or(f64::NAN, f64::from))
            }
            Self::Unprotected | Self::Exposed => unprotected(Weighting::LongRun),
            Self::Forecast => unprotected(Weighting::Horizon),
        }
    }

    /// Of several applications: the shortest MTTI, and the mean of any share by criticality.
    pub fn combined(self, applications: &[Application], values: &[f64]) -> f64 {
        match self {
            _ if values.iter().any(|value| value.is_nan()) => f64::NAN,
            Self::Mtti => values.iter().copied().fold(f64::INFINITY, f64::min),
            _ => weighted(&importances(applications), values),
        }
    }

    fn verdict(self, value: f64, bound: f64) -> GateVerdict {
        let passed = self.meets(value, bound);
        let shown = self.show(value);
        let found = if !passed && shown == self.show(bound) { format!("{shown} ({value})") } else { shown };
        let required = format!("at {} {}", if self.is_minimum() { "least" } else { "most" }, self.show(bound));
        GateVerdict { name: self.flag(), passed, required, found, value: Some(Real(value)), confidence: None }
    }
}

/// An application's sets, of which the large one is built only if it is needed.
pub struct Sets {
    pub coherence: Arc<Coherence>,
    unprotected: OnceLock<Result<Function>>,
}

impl Sets {
    pub fn new(application: &Application) -> Result<Self> {
        Ok(Self { coherence: Coherence::of(application)?, unprotected: OnceLock::new() })
    }

    pub fn unprotected(&self) -> Result<&Function> {
        self.unprotected.get_or_init(|| self.coherence.unprotected()).as_ref().map_err(Clone::clone)
    }
}

impl Gate {
    pub fn bounds(&self) -> impl Iterator<Item = (Measure, f64)> {
        let all = [
            (Measure::Ratio, self.min_ratio),
            (Measure::Mtti, self.min_mtti),
            (Measure::Unprotected, self.max_unprotected),
            (Measure::Exposed, self.max_exposed),
            (Measure::Forecast, self.max_forecast),
        ];
        all.into_iter().filter_map(|(measure, bound)| Some((measure, bound?)))
    }
}

fn coherent(applications: &[Application], profile: &Profile) -> GateVerdict {
    let choices = applications
        .iter()
        .map(|application| application.configuration_name(application.first_choice(profile)))
        .collect_vec();
    let required = format!("a mechanism for {}", applications[0].catalog.describe_profile(profile));
    GateVerdict {
        name: "coherent",
        passed: !choices.contains(&"none"),
        required,
        found: choices.join(", "),
        value: None,
        confidence: None,
    }
}

/// Warns if a profile passes as trivial, in an application that has a fault today.
fn faultless_warning(applications: &[Application], profile: &Profile) -> Option<Note> {
    let catalog = &applications[0].catalog;
    let today = applications.iter().map(Application::released_profile).find(|today| !catalog.is_trivial(today))?;
    let todays_faults = catalog.show(catalog.active_faults(&today), &today);
    catalog.is_trivial(profile).then_some(Note::FaultlessProfile { todays_faults })
}

fn protected(applications: &[Application], clock: f64, warnings: &mut Vec<Note>) -> Result<GateVerdict> {
    if let Some(bare) = applications.iter().find(|application| !application.has_initial) {
        return Err(Error::input(
            format!("--protected needs today's profile, and `{}` has none", bare.name),
            "give a profile file with [initial], or with a `log` under [changes]",
        ));
    }
    let mut passed = true;
    let mut found = Vec::new();
    let mut of_files = Vec::new();
    for stated in applications {
        let due = Due::new(stated, clock);
        let Views { seen, planned, notes } = due.of_release();
        let application = &due.application;
        passed &= !application.is_unprotected(&seen) && !application.is_unprotected(&planned);
        let choice = |profile: &Profile| application.configuration_name(application.first_choice(profile));
        let name = if applications.len() > 1 { format!("{}: ", application.name) } else { String::new() };
        let as_planned = if planned == seen { String::new() } else { format!(" (as planned: {})", choice(&planned)) };
        found.push(format!("{name}{}{as_planned}", choice(&seen)));
        of_files.push(notes);
    }
    warnings.extend(attributed(applications, &of_files));
    let required = match (applications, applications[0].log()) {
        ([_], Some(log)) => format!("a mechanism for the latest release, {}", log.history.latest().label),
        _ => "a mechanism for today's profile".to_owned(),
    };
    Ok(GateVerdict { name: "protected", passed, required, found: found.join(", "), value: None, confidence: None })
}

/// The scores are not drawn, so a confidence does not apply to them.
fn acec_within(applications: &[Application], bound: u32, gate: &Gate) -> Result<GateVerdict> {
    let (highest, above) = criticality::most_critical(applications, bound)?;
    let as_stated = if gate.confidence.is_some() { " as stated" } else { "" };
    let others = if above > 1 { format!("; {above} changes are above {bound}") } else { String::new() };
    Ok(GateVerdict {
        name: "max-acec",
        passed: above == 0,
        required: format!("at most {bound}"),
        found: format!("{}{as_stated}, for {}{others}", highest.index, highest.quoted()),
        value: Some(Real(highest.index.into())),
        confidence: None,
    })
}

/// Warns if the bound on the unprotected share holds only because it leaves the switches out.
fn switching_warning(
    applications: &[Application],
    sets: &[Sets],
    unprotected: &[f64],
    bound: f64,
) -> Result<Option<Note>> {
    // At worst, every event brings the longest switch.
    let worst = |(application, share): (&Application, &f64)| {
        let switch = longest_switch_time(application);
        application.changes().map(|changes| (changes.interval * share + switch) / (changes.interval + switch))
    };
    let worst: Vec<f64> = applications.iter().zip(unprotected).map(worst).try_collect()?;
    if Measure::Exposed.meets(Measure::Exposed.combined(applications, &worst), bound) {
        return Ok(None);
    }
    let exposed = applications
        .iter()
        .zip(sets)
        .map(|(application, sets)| Measure::Exposed.of(application, sets))
        .collect::<Result<Vec<_>>>();
    Ok(match if_within_reach(exposed)?.map(|each| Measure::Exposed.combined(applications, &each)) {
        Some(share) if Measure::Exposed.meets(share, bound) => None,
        exposed => Some(Note::SwitchesLeftOut { exposed }),
    })
}

/// Where so much is planned that a share of the horizon is simulated, the top of its interval must meet the bound too.
fn beyond_sampling(
    applications: &[Application],
    shares: &[f64],
    bound: f64,
    stated: GateVerdict,
) -> Result<GateVerdict> {
    let mut highest = shares.to_vec();
    let planned =
        applications.iter().zip(&mut highest).filter(|(application, _)| !application.roadmap.entries.is_empty());
    for (application, highest) in planned {
        let course = Course::new(application, None)?;
        if course.is_sampled() {
            let sampled = course.sampled_share(&unprotected_by_lineup(application, &course.timeline)?);
            *highest = sampled.map_or(*highest, |share| share.high.0);
        }
    }
    if highest == shares {
        return Ok(stated);
    }
    let highest = Measure::Forecast.combined(applications, &highest);
    let found = format!("{} (simulated; up to {})", stated.found, percent(highest));
    Ok(GateVerdict { passed: stated.passed && Measure::Forecast.meets(highest, bound), found, ..stated })
}

/// The verdict once the bound must hold in a share of the draws. A draw that is out of reach counts against it.
/// Asking for more than an even chance never lets through what fails as stated.
fn confident(
    uncertain: &UncertainApplications<'_>,
    sets: &[Sets],
    (measure, bound): (Measure, f64),
    (needed, sampling): (f64, Sampling),
    stated: GateVerdict,
) -> GateVerdict {
    if uncertain.is_certain() {
        let found = format!("{} as stated; nothing is uncertain", stated.found);
        return GateVerdict { found, confidence: Some(f64::from(u8::from(stated.passed))), ..stated };
    }
    let Evaluated { values: holds, errors } = sampling.evaluate(uncertain, |Draw { model: drawn, .. }| {
        let value = |((drawn, stated), sets): ((&Application, &Application), &Sets)| {
            if stated.has_same_sets(drawn) { measure.of(drawn, sets) } else { measure.of(drawn, &Sets::new(drawn)?) }
        };
        let each: Vec<f64> = drawn.iter().zip(uncertain.stated).zip(sets).map(value).try_collect()?;
        Ok(measure.meets(measure.combined(&drawn, &each), bound))
    });
    let share = holds.iter().filter(|holds| **holds).count() as f64 / sampling.draws as f64;
    let failed = match errors.len() {
        0 => String::new(),
        count => format!(", {count} of which were out of reach"),
    };
    let breach = if stated.passed { "" } else { ", which breaks it" };
    GateVerdict {
        passed: share >= needed * (1.0 - ROUNDING) && (stated.passed || needed <= EVEN_CHANCE),
        required: format!("{}, in {} of the draws", stated.required, percent(needed)),
        found: format!(
            "{} as stated{breach}; holds in {} of {} draws{failed}",
            stated.found,
            percent(share),
            sampling.draws
        ),
        confidence: Some(share),
        ..stated
    }
}

/// What deserves a second look in one application's files, whatever the verdicts.
fn file_warnings(uncertain: UncertainApplication<'_>, sets: &Sets, gate: &Gate) -> Result<Vec<Note>> {
    let application = uncertain.stated;
    let mut found = warnings::warnings(application, &sets.coherence)?;
    found.extend(match gate.confidence {
        None => warnings::permanent_levels(application),
        Some(_) => warnings::overruled_estimates(application),
    });
    found.extend(warnings::of_log(application));
    // A catalog alone has no `use` to write, so it is only warned of when something is judged on it.
    if application.has_initial || gate.bounds().next().is_some() || !gate.coherent.is_empty() {
        found.extend(application.assumed_built());
    }
    if gate.bounds().any(|(measure, _)| measure != Measure::Forecast) {
        found.extend(application.leaves_out_planned());
    }
    if gate.replays.draws > 0 {
        found.extend(learned_changes::replay(uncertain, gate.replays)?.and_then(|replay| replay.misfit()));
    }
    Ok(found)
}

/// Each warning once, with the names of the applications that it is about unless it is about all.
fn attributed(applications: &[Application], of_files: &[Vec<Note>]) -> Vec<Note> {
    let attribute = |warning: Note| {
        let warned = applications.iter().zip(of_files).filter(|(_, warnings)| warnings.contains(&warning));
        let names = warned.map(|(application, _)| application.name.clone()).collect_vec();
        let is_common = names.len() == applications.len();
        if is_common { warning } else { Note::About { names, note: Box::new(warning) } }
    };
    distinct(of_files.concat()).into_iter().map(attribute).collect()
}

/// As `check`, for a release: the logs must be up to date.
pub fn gate(uncertain: &UncertainApplications<'_>, gate: &Gate) -> Result<Check> {
    Error::unless_empty(uncertain.stated.iter().filter_map(|application| application.log()?.stale.clone()).collect())?;
    check(uncertain, gate)
}

/// The applications share a catalog.
pub fn check(uncertain: &UncertainApplications<'_>, gate: &Gate) -> Result<Check> {
    let applications = uncertain.stated;
    if gate.confidence.is_some() {
        // What a log leaves uncertain changes with each release, and a pipeline must not stop when that is nothing.
        if applications.iter().all(|application| application.log().is_none()) {
            uncertain.check()?;
        }
        if gate.bounds().next().is_none() {
            let apart = if gate.max_acec.is_some() { "; --max-acec judges the scores as stated" } else { "" };
            let fix = format!("add one, such as --max-forecast 10%{apart}");
            return Err(Error::input("a confidence needs a bound to hold", fix));
        }
    }
    let sets: Vec<Sets> = applications.iter().map(Sets::new).try_collect()?;
    let mut conditions = Vec::new();
    let mut warnings = Vec::new();
    for (measure, bound) in gate.bounds() {
        let each: Vec<f64> =
            applications.iter().zip(&sets).try_map_in_parallel(|(application, sets)| measure.of(application, sets))?;
        let mut verdict = measure.verdict(measure.combined(applications, &each), bound);
        if measure == Measure::Forecast {
            verdict = beyond_sampling(applications, &each, bound, verdict)?;
        }
        if let Some(confidence) = gate.confidence {
            verdict = confident(uncertain, &sets, (measure, bound), confidence, verdict);
        }
        if verdict.passed {
            let hidden =
                applications.iter().zip(&each).filter(|(_, value)| each.len() > 1 && !measure.meets(**value, bound));
            for (application, value) in hidden {
                let application = application.name.clone();
                warnings.push(Note::HiddenByMean { flag: verdict.name, application, shown: measure.show(*value) });
            }
            if measure == Measure::Unprotected && gate.max_exposed.is_none() {
                warnings.extend(switching_warning(applications, &sets, &each, bound)?);
            }
        }
        conditions.push(verdict);
    }
    conditions.extend(gate.max_acec.map(|bound| acec_within(applications, bound, gate)).transpose()?);
    conditions.extend(gate.coherent.iter().map(|profile| coherent(applications, profile)));
    warnings.extend(distinct(gate.coherent.iter().filter_map(|profile| faultless_warning(applications, profile))));
    conditions.extend(gate.protected.then(|| protected(applications, gate.clock, &mut warnings)).transpose()?);
    let of_file = |(position, sets)| file_warnings(uncertain.of_one(position), sets, gate);
    let of_files: Vec<Vec<Note>> = sets.iter().enumerate().map(of_file).try_collect()?;
    warnings.extend(attributed(applications, &of_files));
    let passed = conditions.iter().all(|condition| condition.passed);
    Ok(Check { passed, conditions, source: Vec::new(), since: Vec::new(), warnings: sentences(warnings) })
}
