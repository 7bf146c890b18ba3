//! The summary of a draft: what the repository shows, and what is left to fill in. All else would rest on guesses.

use itertools::Itertools;

use super::facts::Draft;
use crate::model::application::Application;
use crate::model::history::{History, Release};
use crate::model::units::{counted, date, listed};
use crate::report::section::Reply;

/// What the log has for the parameter at this place in the catalog.
fn finding(application: &Application, history: &History, place: usize) -> Option<String> {
    let parameter = &application.catalog.parameters[place];
    let known = history.releases.iter().filter(|release| release.knows(&[place])).collect_vec();
    let level = known.last()?.profile[place];
    let rule = match parameter.description.as_str() {
        "" => format!("The rule for {}", parameter.name),
        description => format!("The rule for “{description}”"),
    };
    let result = match (parameter.levels, level) {
        (2, 0) => "fails".to_owned(),
        (2, _) => "passes".to_owned(),
        _ => format!("gives level {level}"),
    };
    let changes = known.iter().tuple_windows().filter(|(before, after)| before.profile[place] != after.profile[place]);
    let changed_at = changes.map(|(_, after)| &after.label).collect_vec();
    Some(match changed_at[..] {
        [] if known.len() == history.releases.len() => format!("{rule} {result} in every release."),
        [] => format!("{rule} {result} in the {} that it could read.", counted(known.len(), "release")),
        [only] => format!("{rule} {result} from {only} on."),
        [.., last] => format!("{rule} changed {} times, and {result} from {last} on.", changed_at.len()),
    })
}

fn shown(application: &Application, draft: &Draft, is_named: bool) -> String {
    let subject = if is_named { format!("The log of {}", application.name) } else { "The log".to_owned() };
    let Some(history) = application.log().map(|log| &log.history) else {
        return format!("{subject} is missing: name one under [changes], and run “aftra scan”.");
    };
    let day = |release: &Release| date(history.first_date + release.at);
    let releases = format!(
        "{subject} has {}, from {} to {}.",
        counted(history.releases.len(), "release"),
        day(&history.releases[0]),
        day(history.latest())
    );
    let ruled = application.catalog.parameters.iter().positions(|parameter| draft.rules.contains(&parameter.name));
    let findings =
        ruled.filter(|place| history.logged[*place]).filter_map(|place| finding(application, history, place));
    [releases].into_iter().chain(findings).join(" ")
}

pub fn replies(applications: &[Application], drafts: &[Draft]) -> Vec<Reply> {
    let is_joint = applications.len() > 1;
    let of_each = drafts.iter().map(|draft| Some(shown(&applications[draft.application], draft, is_joint)));
    let no_proof = "A rule is evidence and no proof: it sees only the lines that its patterns match.".to_owned();
    let names = drafts.iter().map(|draft| &applications[draft.application].name).collect_vec();
    let state = match &names[..] {
        _ if !is_joint => "The profile file is a draft".to_owned(),
        [only] => format!("The profile file of {only} is a draft"),
        several => format!("The profile files of {} are drafts", listed(several, "and")),
    };
    let to_fill_in = format!(
        "{state}, and the rest of the report rests on guesses. List the mechanisms that you run under “use”, your faults \
         under “profile”, and the code that is replicated or restored under “files”. Then run “aftra scan --force”, and \
         remove “draft = true”."
    );
    vec![
        Reply::new("What does the repository show?", of_each.chain([Some(no_proof)])),
        Reply::new("What is left to fill in?", [Some(to_fill_in)]),
    ]
}
