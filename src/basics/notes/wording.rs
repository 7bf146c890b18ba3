//! The words of each note.

use itertools::Itertools;

use super::note::{NoShares, Note};
use super::system_wording::system_sentence;
use crate::basics::gathering::gathered;
use crate::model::formula::quoted;
use crate::model::spelling::string;
use crate::model::units::{counted, duration, listed, listed_first, number, percent, percent_range, significant};

/// As a result holds them.
pub fn sentences(notes: impl IntoIterator<Item = Note>) -> Vec<String> {
    each_in_words(&gathered(notes))
}

fn each_in_words(notes: &[Note]) -> Vec<String> {
    notes.iter().map(sentence).collect()
}

impl From<Note> for String {
    fn from(note: Note) -> Self {
        sentence(&note)
    }
}

pub fn sentence(note: &Note) -> String {
    match note {
        Note::Worded(sentence) => sentence.clone(),
        Note::About { names, note } => format!("{}: {}", names.join(", "), sentence(note)),
        Note::UnderPolicy { policy, note } => format!("Under the {policy} policy: {}", sentence(note)),
        Note::OutOfReach { what, cause } => format!("{what}{OUT_OF_REACH}{}", cause.0.reason()),
        Note::System(note) => system_sentence(note),

        Note::NoShares(NoShares::Constant) => "No input has a share, since the result does not vary with them: it is the same in every draw.".into(),
        Note::NoShares(NoShares::Infinite) => "No input has a share, since the measure is infinite in some draws.".into(),
        Note::NoShares(NoShares::Undefined) => "No input has a share, since the measure is undefined in some draws.".into(),
        Note::SharesBudgetEnded { draws, error } => format!("The budget of work ended after {draws} draws, with an error of up to {} in a share. For less, give more --draws, or fewer inputs with --vary.", number((error * 1000.0).ceil() / 1000.0)),
        Note::SharesLeaveOut { count, cause } => format!("The shares leave out {} in which some model was not valid or out of reach, which may shift them by more than their intervals: {}", counted(*count, "draw"), cause.0.reason()),
        Note::FirstDrawsKept { kept } => format!("The table of draws has only the first {kept}."),

        Note::KeyHeld { key } => format!("{key} does not vary here, since this file does not write it and another does."),
        Note::SweptUnused { mechanism } => format!("{mechanism} is not in use, so varying it can move only the plan. To see its other effects, add it to `use`."),
        Note::ChosenButAwaited { mechanisms } => format!("--only names {}, which a planned change adds, so figures of today and of the long run leave that out.", listed(mechanisms, "and")),
        Note::KeptByDesign { key } => format!("{key} does not vary here, since this design sets it."),
        Note::VariedOverFlag { key } => format!("The sweep varies {key}, so the value that a flag gives for it is not used."),
        Note::ReplacedInDesign { design, key } => format!("The value given for {key} replaces what the design {design} sets there."),
        Note::SweptOnly { measure } => format!("The sweep is large, so it solves only the {measure} and what comes at no further cost. For a measure that is missing from the table, give it as --measure."),
        Note::UnsolvedCrossing { model, other, between: [low, high] } => format!("{model} passes {} between {low} and {high}, but a model on the way has no value, so the place is not given.", other.as_deref().unwrap_or("the threshold")),
        Note::UnrankedPoints { measure, count } => format!("The {measure} has no value at {count} of the points. A model is never the best there, and no crossing is sought beside them."),
        Note::AssumedBuilt { timed } => format!("Every mechanism counts as built, even with a development time ({}). If some is not, list the others under `use`.", listed(timed, "and")),
        Note::UnstatedQuorum { mechanism, replicas } => format!("{mechanism} has {replicas} replicas and no `quorum`, so 1 of {replicas} is taken to be enough. If they vote, add quorum = {}; if not, quorum = 1.", replicas / 2 + 1),
        Note::UnstatedCost { composite } => format!("The composite {composite} states no `cost`, so it costs 1, and not the sum of its parts. Add its cost, or put its parts in [[stacks]]."),
        Note::CheaperThanParts { composite, cost, parts_cost } => format!("The composite {composite} costs {}, less than its parts together, which cost {}. Its `cost` is the whole price, and theirs is not added to it; raise it unless the saving is real.", significant(*cost, 9), significant(*parts_cost, 9)),
        Note::UnnamedFaults { mechanism, faults, by_name } => unnamed_faults(mechanism, faults, by_name.as_ref()),
        Note::NeverCoherent { mechanism } => format!("{mechanism} is never coherent with a profile that has a fault; check its `requires`, `needs` and `tolerates`."),
        Note::AddsNothing { mechanism } => format!("{mechanism} adds nothing to the coherence ratio: the other mechanisms cover every profile that it does."),
        Note::UnusedCharacteristic { name } => format!("{name} is unused: no mechanism in use requires it."),
        Note::UntoleratedFault { name } => format!("No mechanism in use tolerates {name}, so the application is unprotected whenever it is present."),
        Note::FaultWithoutRate { name } => format!("{name} has no rate in [failures], so it never fails the service."),
        Note::SlowSwitch { from, to, time, interval } => format!("The switch time from {from} to {to}, {}, is near the interval between changes, {}; the measures assume that events wait for a switch.", duration(*time), duration(*interval)),
        Note::InitiallyUnprotected => "No mechanism in use covers the initial profile.".into(),
        Note::ScenariosNotPlanned { names } => format!("Forecasts, plans and gates follow no scenario, so they leave out {}. Write the changes that are decided as [[planned]].", listed_first(&names.iter().map(|name| format!("\"{name}\"")).collect_vec())),

        Note::UnobservedLevel { parameter, level, stand_in } => format!("No release began with {parameter} at {level}, so its probability of leaving that level is unknown; the profile file has {stand_in} there unless you put your own estimate."),
        Note::PermanentLevels(levels) => permanent_levels(levels),
        Note::OverruledEstimates { keys } => overruled_estimates(keys),
        Note::NewestRowLeftOut { newest, judged } => format!("The newest row of the log, {newest}, is left out as an older branch, so the latest release that is judged is {judged}."),
        Note::NoFaultNamed => "Neither the log nor [initial] names a fault, so the application counts as needing no mechanism. Add the faults that it must tolerate to `profile` under [initial].".into(),
        Note::Misfit { logged, plausible } => misfit(*logged, *plausible),

        Note::TooManyProbabilities { most } => format!("Elasticities are left out: there are more than {most} change probabilities."),
        Note::SampledContributions { draws } => format!("The mechanisms overlap in too many ways for exact contributions, so these come from {draws} random covered profiles, each with its 95 % interval of sampling. They still add up to the ratio."),
        Note::UnmatchedParameter { name } => format!("{name} has another kind or number of levels in the two catalogs, so their profiles cannot be matched."),
        Note::DifferentParametersInDiff => "The catalogs have different parameters. Profiles are counted over all of them, and a catalog does not tolerate a fault that it does not list; each ratio is over its own catalog's profiles.".into(),
        Note::UnweighedParameters => "The new file does not say how the parameters that it lacks change, so the conditions count profiles.".into(),
        Note::TodaysMechanismsInDiff => "What is lost, gained, added and removed goes by the mechanisms in use today, before any planned change adds or retires one.".into(),

        Note::OneSystem { applications } => format!("The {applications} files are taken as the applications of one system, so their changes are merged and the figures are those of the whole. To set them side by side as alternatives, give the same files to `aftra compare`."),
        Note::MissionTimeAsHorizon => "The file has no `horizon` under [changes], so the mission time stands in for it.".into(),
        Note::SampledPlanned { interval } => format!("So much is planned that the unprotected time is simulated: {} is its 95 % interval of sampling.", percent_range(*interval)),
        Note::SimulatedShare { interval } => format!("The unprotected share of the horizon is simulated: {} is its 95 % interval of sampling.", percent_range(*interval)),
        Note::SampledPoints => "So much is planned that the unprotected share of the horizon is simulated, so a small difference may be chance. `aftra forecast` gives the interval of sampling at one point.".into(),
        Note::StickyOncePlanned => "The optimal rule knows nothing of planned changes, so the forecast keeps to `sticky` from the first one on. The unprotected time is the same under every policy.".into(),
        Note::LeavesOutPlanned { names } => leaves_out_planned(names),
        Note::SimulatedUnprotected { runs, interval, is_all_simulated } => format!("The model is too large to solve exactly, so {} from {runs} simulated lives. The unprotected time has {} as its 95 % interval of sampling.", if *is_all_simulated { "every figure of the forecast comes" } else { "the unprotected time and its curve come" }, percent_range(*interval)),
        Note::SimulatedForecast { runs } => format!("The chain is too large to step through within the budget of work, so all but the unprotected time comes from {runs} simulated lives."),
        Note::DoubtfulRule { doubt } => format!("The measures are exact for this rule, but on so stiff a chain another rule might switch up to {} less often.", percent(doubt.min(1.0))),
        Note::PoliciesNotCompared => "On a model this large the policies are not compared here; use `aftra measures --compare`.".into(),
        Note::LikeliestProfilesOnly { profiles, listed } => format!("There are {} profiles; only the {listed} most probable are listed. `aftra markov --rows all` streams every one.", number(*profiles)),
        Note::UnconvergedPowers { events } => format!("The powers of the matrix have not converged after {events} events. The long-run figures are time averages, and are exact all the same."),
        Note::FewInconsistencies { count } => few_inconsistencies(*count),
        Note::CensoredRuns { runs, least_wait } => format!("{} ended before any inconsistency, so the mean time to the first is only known to pass {}. Raise --events.", counted(*runs, "run"), duration(*least_wait)),
        Note::ShortWarmUp { needed, played } => format!("The intervals of the long-run figures do not hold: this model needs a warm-up of about {} events to forget its start, and had {played}. Raise --warm-up, or use `aftra measures`.", number(*needed)),
        Note::SingleRun => "One run gives no interval. Raise --runs.".into(),

        Note::SmallestFaultSetsOnly { listed } => format!("MTTFs by configuration are listed for the {listed} smallest sets of faults only."),
        Note::InfiniteMttf => "The MTTF is infinite because the service can reach a state in which nothing fails it; it may still fail before then, as R(t) shows.".into(),
        Note::FewDigitsOfReliability => "On a chain this large, R(t) is known to within about 1e-7, so one this small has fewer than six digits, as has the hazard rate.".into(),
        Note::SimulatedInstead { cause } => format!("The exact solution is out of reach: {}", cause.0.clone().with_fix("the changes were simulated instead").reason()),
        Note::NoTypicalWindow => "There is no fragility figure: no typical unprotected window is known. `aftra reliability` takes one, with --window-at and --window.".into(),
        Note::NoFragileMechanism => "There is no fragility figure: it needs an initial profile with a mechanism and a fault that has a rate.".into(),

        Note::ShortlistedByProfiles { kind, candidates, weighed } => format!("Of {candidates} {kind}, only the {weighed} that apply to the most profiles were weighed."),
        Note::ShortlistedByTime { kind, candidates, weighed } => format!("Of {candidates} {kind}, only the {weighed} that would apply for about the longest were weighed."),
        Note::ShortlistedForDraws { kind, candidates, weighed } => format!("Of {candidates} {kind}, only the {weighed} that would apply for about the longest compete for the best step."),
        Note::StackWouldHelp { members, unused, before, after } => stack_would_help(members, unused, *before, *after),
        Note::UnprovenGap => "The search for the heaviest gap was cut short. Each share is exact, but a heavier gap may exist.".into(),
        Note::LongRunAsHorizon { cause } => format!("The long run stands in for the horizon: {}", cause.0.reason()),
        Note::UnprovenFront => "The search was cut short. Each point's cost and ratio are exact, but a better subset may exist: the front is unproven.".into(),
        Note::LeftOutOfFront { mechanisms } => format!("This leaves out what is not in use: {}. `aftra optimize --all` takes in every mechanism.", listed_first(mechanisms)),
        Note::FrontAsIfBuilt { has_prerequisites } => format!("A mechanism that is not in use counts as if it were built already{}; `aftra plan` allows for the time to build it.", if *has_prerequisites { ", and comes with those of its `after` that are not in use either" } else { "" }),
        Note::UncountedPrerequisites { waiting } => format!("With no `use`, every mechanism counts as built, so a subset with {} does not pay for what `after` names. To count that, give a profile file with `use`, and add --all.", listed_first(waiting)),
        Note::TargetMissed { target, best } => format!("No subset found reaches {}; the most is {}.", percent(*target), percent(*best)),
        Note::UnprovenPlan { candidates } => format!("The {candidates} candidates make too many plans to try all. The figures are those of the plan shown, but a better plan may exist: it is unproven. `aftra plan` searches ten times as far as a report without --full, and with a --budget it has fewer plans to try."),
        Note::BlockedCandidates { blocked, missing } if missing.is_empty() => format!("Work on {} can never start, since what `after` names is not in use in time and cannot be built. Change `after`, or the planned change that adds or retires what it names.", listed(blocked, "and")),
        Note::BlockedCandidates { blocked, missing } => format!("Work on {} can never start, since what `after` names is not in use and cannot be built. In the catalog, add a line such as development_time = \"3 month\" to {}; or, if {} already, add {} to `use`.", listed(blocked, "and"), listed(missing, "and"), if missing.len() == 1 { "it exists" } else { "they exist" }, if missing.len() == 1 { "it" } else { "them" }),
        Note::SampledAdvice => "So much is planned that these shares are simulated, and steps that save about the same may be in either order. `aftra forecast` shows the size of the sampling error.".to_owned(),
        Note::SampledPlan => "So much is planned that the plan's figures are simulated. `aftra forecast` shows the size of the sampling error.".to_owned(),
        Note::DifferentParametersInComparison => "The catalogs have different parameters, so each coherence ratio is a share of other profiles.".into(),
        Note::DifferentHorizons => "The horizons differ; --horizon gives all the same one.".into(),
        Note::DifferentCostUnits => "The catalogs do not state the same `cost_unit`, so their costs may not be comparable.".into(),

        Note::SwitchesLeftOut { exposed: Some(share) } => format!("--max-unprotected holds only because it leaves the switches out. With them, {} of the time is exposed; --max-exposed bounds that.", percent(*share)),
        Note::SwitchesLeftOut { exposed: None } => "--max-unprotected leaves the switches out, and they may be long enough to break the bound; --max-exposed counts them.".into(),
        Note::HiddenByMean { flag, application, shown } => format!("--{flag} holds for the mean by criticality, but not for {application} alone, at {shown}."),
        Note::FaultlessProfile { todays_faults } => format!("--coherent passes only because its profile names no fault, so that no mechanism is needed. Today's profile has {todays_faults}; name the faults too, or use --protected."),

        Note::FailedDraws { failed, draws, first } => format!("{failed} of the {draws} draws could not be evaluated, and the intervals leave them out. The first: {}", first.0.reason()),
        Note::FigureMissed { figure, draws } => format!("`{figure}` was out of reach in {draws} draws, which its interval leaves out."),
        Note::FewerDraws { draws } => format!("On a model this large the intervals rest on the first {draws} draws; --full takes them all."),
        Note::FewerPlanDraws { draws } => format!("On a model this large, the plan's interval rests on the first {draws} draws; --full takes them all, but may need minutes."),
        Note::NoStepDraws => "On a model this large the draws do not tell how often each step is the best; with --full they do.".into(),
        Note::FewerComparisonDraws { draws } => format!("The models are large, so they are compared in {draws} draws. `aftra compare --draws N` takes more."),
        Note::NoComparisonDraws => "The models are too large to be solved in many draws, so they are compared with their stated values alone. `aftra compare --draws N` draws all the same.".into(),
        Note::NoBreakEvens => "The designs are too large for a search of where the best changes. `aftra sweep` solves that along one key.".into(),
        Note::UntriedEnds { keys } => format!("The search for where the best changes leaves out an end of the range of {}, at which some design cannot be solved.", listed_first(keys)),
        Note::NoPlanDraws => "On a model this large the plan has no interval; --full gives one, but may need many minutes.".into(),
        Note::FewerChains { figure, draws } => format!("For {figure}, the interval rests on the first {draws} draws; --full takes them all."),
        Note::NoChains { figures } => format!("On a model this large there is no interval for {}; --full gives one where the chain can be solved.", listed(figures, "or")),
        Note::OutsideIntervals { has_permanent_levels: true } => "Some figures lie outside their own intervals. The stated values take moves that were never seen as impossible, and the draws do not, so rely on the intervals.".into(),
        Note::OutsideIntervals { has_permanent_levels: false } => "Some figures lie outside their own intervals. The stated values are not typical of the counts and the ranges.".into(),
    }
}

fn unnamed_faults(mechanism: &str, faults: &[String], by_name: Option<&(String, Option<String>)>) -> String {
    let them = if faults.len() == 1 { "it" } else { "them" };
    let fix = match by_name {
        Some((read, None)) => {
            format!("It reads as tolerates = {read}. Write that, without any fault that is not meant.")
        }
        Some((read, Some(named_only))) => {
            format!("It reads as tolerates = {read}. Write that if it is meant, or else tolerates = {named_only}.")
        }
        None => format!(
            "If that is not meant, put the formula in parentheses and add \"{}\".",
            faults.iter().map(|fault| format!("& !{}", quoted(fault))).join(" ")
        ),
    };
    format!(
        "The formula in `tolerates` of {mechanism} leaves out {}, and so tolerates {them} at any level. {fix}",
        listed(faults, "and")
    )
}

fn leaves_out_planned(names: &[String]) -> String {
    let (changes, them) = match names {
        [name] => (format!("the planned change \"{name}\""), "it"),
        _ => (format!("the {} planned changes", names.len()), "them"),
    };
    format!(
        "Only figures over the horizon follow {changes}; the others leave {them} out. `aftra forecast` shows the effect."
    )
}

fn permanent_levels(levels: &[(String, u64)]) -> String {
    let each = levels.iter().map(|(level, stays)| format!("{level} ({})", counted(*stays as usize, "release")));
    format!(
        "No move was ever seen from {}, so the model takes that as permanent, which the counts cannot show. `aftra uncertainty` and `check --confidence 0.95` allow for moves that were never seen.",
        listed(&each.collect_vec(), "or")
    )
}

fn stack_would_help(members: &[String], unused: &[String], before: f64, after: f64) -> String {
    let with_unused =
        if unused.is_empty() { String::new() } else { format!("with {} put in use, ", listed(unused, "and")) };
    format!(
        "Nothing that can be built helps alone, but {} side by side would: {with_unused}the unprotected time would fall from {} to {} if they ran so from today. Once you have shown that they work together, add this to the catalog:\n[[stacks]]\nof = [{}]",
        listed(members, "and"),
        percent(before),
        percent(after),
        members.iter().map(|member| string(member)).join(", ")
    )
}

fn overruled_estimates(keys: &[String]) -> String {
    format!(
        "The probabilities of {} are not those of the `counts` beside them. Intervals and confidences follow the counts alone; to have them follow your estimate, replace the counts by ranges under [uncertainty].",
        listed(&keys.iter().map(|key| format!("`{key}`")).collect_vec(), "and")
    )
}

fn misfit(logged: f64, [low, high]: [f64; 2]) -> String {
    let range = if low == high { percent(low) } else { percent_range([low, high]) };
    format!(
        "The model does not describe this log: the log was unprotected for {} of the time, where 98 simulated lives in 100 give {range}. Either a stated move contradicts the log, or the application changes otherwise than it did; rely on the forecast only if you know which.",
        percent(logged)
    )
}

fn few_inconsistencies(count: usize) -> String {
    let finding = match count {
        0 => "No inconsistency occurred, so the times are only bounds".to_owned(),
        1 => "Only 1 inconsistency occurred, so the intervals of the times are rough".to_owned(),
        _ => format!("Only {count} inconsistencies occurred, so the intervals of the times are rough"),
    };
    format!("{finding}. Raise --events, or use `aftra measures`.")
}

const OUT_OF_REACH: &str = " is out of reach: ";

/// Whether the sentence of a note says that some figure is.
pub fn tells_of_reach(sentence: &str) -> bool {
    sentence.contains(OUT_OF_REACH)
}
