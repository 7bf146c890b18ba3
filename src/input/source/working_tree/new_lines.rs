//! The evidence that a working tree has against each parameter, and that a commit has not.
//!
//! A file that is the same in both cancels out, so only the others are searched.

use itertools::Itertools;

use super::{Checkout, Entry, Searched, check_read, signs_of};
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::{self, InParallel};
use crate::input::source::git::Objects;
use crate::input::source::rules::{Hit, Probes, Rule, Signs, Source};
use crate::model::source::{Regression, SourceLine};

/// A line that is evidence, after its file's path.
type Line<'a> = (&'a [u8], &'a Hit);

/// What two equal lines must also share to be taken for one, from the most to the least: the file, the line before, and
/// the line after. The last decides how many lines are new; the others only choose which copy is cited.
const LIKENESSES: [[bool; 3]; 6] = [
    [true, true, true],
    [true, true, false],
    [true, false, true],
    [true, false, false],
    [false, true, true],
    [false, false, false],
];

fn lines_of<'a>(files: &'a [Searched<'a>], probe: usize) -> Vec<Line<'a>> {
    let lines = files.iter().flat_map(|file| file.hits.iter().map(|hit| (file.path, hit)));
    lines.filter(|(_, hit)| hit.probe == probe).collect()
}

/// The lines of `now` that are left once each line of `before` has cancelled one that equals it.
fn unpaired<'a>(mut now: Vec<Line<'a>>, mut before: Vec<Line<'a>>) -> Vec<Line<'a>> {
    for [same_file, same_above, same_below] in LIKENESSES {
        let key = |(path, hit): &Line<'a>| {
            let [above, line, below] = hit.hashes;
            (line, same_file.then_some(*path), same_above.then_some(above), same_below.then_some(below))
        };
        let mut waiting = before.into_iter().into_group_map_by(key);
        now.retain(|line| waiting.get_mut(&key(line)).and_then(Vec::pop).is_none());
        before = waiting.into_values().flatten().ordered_by_key(|(path, hit)| (*path, hit.line)).collect();
    }
    now
}

/// Searches files of a commit, given by path and hash. Each thread has a git of its own.
fn search_committed<'a>(checkout: &Checkout, source: &Source, files: &[(&'a [u8], &str)]) -> Result<Vec<Searched<'a>>> {
    let share_size = files.len().div_ceil(parallel::thread_count()).max(Objects::MOST_WAITING);
    let search = |path: &'a [u8], text: &[u8]| Searched::new(source, source.probes_of(path), path, text);
    let shares: Vec<Vec<_>> = files
        .chunks(share_size)
        .try_map_in_parallel(|share| checkout.repository.objects()?.map_texts(share, search))?;
    Ok(shares.into_iter().flatten().collect())
}

/// Adds the signs of unchanged files, until every probe has read one and each of the `sought` has matched.
fn completed(
    checkout: &Checkout,
    source: &Source,
    mut signs: Signs,
    sought: Probes,
    unchanged: &[&Entry],
) -> Result<Signs> {
    let all = (0..source.probes.len()).fold(0, |all: Probes, probe| all | 1 << probe);
    for entry in unchanged {
        let open = all & !signs.reading | sought & !signs.matching;
        if open == 0 {
            break;
        }
        signs = checkout.search(source, open, entry)?.map_or(signs, |file| signs.with(file.signs));
    }
    Ok(signs)
}

fn cited<'a>(lines: impl Iterator<Item = Line<'a>>) -> Vec<SourceLine> {
    let place = |(path, hit): &Line<'a>| (*path, hit.line);
    lines.ordered_by_key(place).unique_by(place).map(|(path, hit)| hit.in_file(path)).collect()
}

/// One for each rule that has new evidence. A rule whose files match nothing is an error.
pub fn regressions(checkout: &Checkout, source: &Source, commit: &str) -> Result<Vec<Regression>> {
    let committed = checkout.repository.files_of(commit)?;
    let changed_paths = checkout.repository.paths_changed_since(commit)?;
    let (unchanged, changed): (Vec<&Entry>, Vec<&Entry>) = checkout.entries.iter().partition(|entry| {
        let is_untouched = changed_paths.as_ref().is_some_and(|changed| !changed.contains(&entry.path));
        is_untouched && !entry.is_unwatched && committed.contains_key(&entry.path)
    });
    let is_replaced = |path: &[u8]| unchanged.binary_search_by(|entry| entry.path[..].cmp(path)).is_err();
    let replaced = committed.iter().map(|(path, hash)| (&path[..], &hash[..]));
    let replaced = replaced.filter(|(path, _)| is_replaced(path) && source.probes_of(path) != 0).collect_vec();

    let now = checkout.search_all(source, &changed)?;
    let before = search_committed(checkout, source, &replaced)?;
    let wanted = source.rules.iter().flat_map(|rule| &rule.clauses).filter_map(|clause| clause.present);
    let sought = signs_of(&before).matching & wanted.fold(0, |all: Probes, probe| all | 1 << probe);
    let signs = completed(checkout, source, signs_of(&now), sought, &unchanged)?;
    check_read(source, signs)?;

    let regression = |rule: &Rule| {
        let unwanted = rule.clauses.iter().filter_map(|clause| clause.absent);
        let came = cited(unwanted.flat_map(|probe| unpaired(lines_of(&now, probe), lines_of(&before, probe))));
        let unmet = rule.clauses.iter().filter_map(|clause| clause.present).filter(|probe| !signs.matches(*probe));
        let went = cited(unmet.flat_map(|probe| lines_of(&before, probe)));
        let place = rule.clauses.first()?.place.clone();
        (!came.is_empty() || !went.is_empty()).then_some(Regression { parameter: rule.parameter, place, came, went })
    };
    Ok(source.rules.iter().filter_map(regression).collect())
}
