//! The rules on every tag: the levels of each release, and the lines behind each change.

mod branches;

use itertools::Itertools;

use self::branches::Placed;
use super::git::Repository;
use super::rules::{Rule, Source};
use super::tags::{self, Tag};
use super::trees::Trees;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::Ordered;
use crate::input::sheets::lineage::Lineage;
use crate::input::sheets::log_update::TaggedRelease;
use crate::model::catalog::Catalog;
use crate::model::formula::Formula;
use crate::model::source::{Obstacle, SourceChange};
use crate::model::units::{counted, listed_first};

/// The lines that are kept of one change.
const MOST_EVIDENCE: usize = 20;

pub struct Releases {
    /// Oldest first.
    pub releases: Vec<TaggedRelease>,
    pub changes: Vec<SourceChange>,
    pub obstacles: Vec<Obstacle>,
    pub notes: Vec<String>,
}

/// The change of a rule between the tags at two positions, if its level differs. The evidence is the lines that came,
/// or else those that went, in the tables that hold at one tag and not at the other.
fn change(
    catalog: &Catalog,
    trees: &Trees,
    tags: &[Tag],
    rule: &Rule,
    [before, after]: [usize; 2],
) -> Option<SourceChange> {
    let [signs_before, signs_after] = [before, after].map(|tag| trees.signs(tag));
    let (from, to) = rule.level(signs_before).zip(rule.level(signs_after)).filter(|(from, to)| from != to)?;
    let deciding = rule.clauses.iter().filter(|clause| clause.level == from.max(to));
    let probes = deciding
        .flat_map(|clause| clause.probes())
        .filter(|probe| signs_before.matches(*probe) != signs_after.matches(*probe));
    let (came, went): (Vec<usize>, Vec<usize>) = probes.partition(|probe| signs_after.matches(*probe));
    let (tag, probes) = if came.is_empty() { (before, went) } else { (after, came) };
    let lines = probes.into_iter().flat_map(|probe| trees.lines(tag, probe)).collect_vec();
    Some(SourceChange {
        version: tags[after].name.clone(),
        parameter: catalog.parameters[rule.parameter].name.clone(),
        from,
        to,
        evidence_count: lines.len(),
        evidence: lines.into_iter().take(MOST_EVIDENCE).collect(),
        evidence_version: tags[tag].name.clone(),
        words: catalog.in_words(&Formula::Is(rule.parameter, 1 << to)),
    })
}

/// The lines that match `absent` in the lowest table above the rule's level that has any.
fn obstacle(catalog: &Catalog, trees: &Trees, tags: &[Tag], rule: &Rule, tag: usize) -> Option<Obstacle> {
    let signs = trees.signs(tag);
    let level = rule.level(signs)?;
    let higher = rule.clauses.iter().filter(|clause| clause.level > level).ordered_by_key(|clause| clause.level);
    let lines = trees.lines(tag, higher.filter_map(|clause| clause.absent).find(|probe| signs.matches(*probe))?);
    Some(Obstacle {
        version: tags[tag].name.clone(),
        parameter: catalog.parameters[rule.parameter].name.clone(),
        level,
        evidence_count: lines.len(),
        evidence: lines.into_iter().take(MOST_EVIDENCE).collect(),
    })
}

/// Unless `keeps_branches`, a release of an older branch is no step of the main line, and shows no change.
pub fn read(source: &Source, catalog: &Catalog, keeps_branches: bool) -> Result<Releases> {
    let repository = Repository::open(&source.repository)?;
    repository.check_whole()?;
    let mut notes = Vec::new();
    let tags = tags::releases(&repository, source.tags.as_ref(), &mut notes)?;
    let trees = Trees::read(&repository, source, &tags)?;

    let levels = |tag: usize| source.rules.iter().map(|rule| rule.level(trees.signs(tag))).collect_vec();
    let (kept, empty): (Vec<usize>, Vec<usize>) =
        (0..tags.len()).partition(|tag| levels(*tag).iter().any(Option::is_some));
    if kept.is_empty() {
        Error::unless_empty(source.rules.iter().map(|rule| rule.unmatched.clone()).collect())?;
    }
    notes.extend((!empty.is_empty()).then(|| {
        let names = empty.iter().map(|tag| &tags[*tag].name).collect_vec();
        format!(
            "Left out, since the files of no rule are there: {} ({}).",
            counted(names.len(), "tag"),
            listed_first(&names)
        )
    }));

    let placed = branches::place(&kept.iter().map(|tag| &tags[*tag]).collect_vec());
    let release = |(tag, placed): (&usize, Placed)| TaggedRelease {
        version: tags[*tag].name.clone(),
        aliases: tags[*tag].aliases.clone(),
        date: tags[*tag].date.clone(),
        levels: levels(*tag),
        is_on_main_line: keeps_branches || placed.lineage == Lineage::Main,
        lineage: placed.is_stated.then_some(placed.lineage),
    };
    let releases = kept.iter().zip(placed).map(release).collect_vec();
    let stated =
        releases.iter().filter_map(|release| Some(format!("{} is {}", release.version, release.lineage?.name())));
    let stated = stated.collect_vec();
    notes.extend((!stated.is_empty()).then(|| {
        format!(
            "The ancestry of some tags disagrees with their versions, and decides the log's column `lineage`: {}.",
            listed_first(&stated)
        )
    }));

    let mut changes = Vec::new();
    let mut last_known: Vec<Option<usize>> = vec![None; source.rules.len()];
    for (tag, release) in kept.iter().zip(&releases).filter(|(_, release)| release.is_on_main_line) {
        for ((rule, last_known), _) in
            source.rules.iter().zip(&mut last_known).zip(&release.levels).filter(|(_, level)| level.is_some())
        {
            changes.extend(
                last_known.replace(*tag).and_then(|before| change(catalog, &trees, &tags, rule, [before, *tag])),
            );
        }
    }
    let latest = releases.iter().rfind(|release| release.is_on_main_line);
    for (rule, _) in
        source.rules.iter().zip(latest.iter().flat_map(|release| &release.levels)).filter(|(_, level)| level.is_none())
    {
        let name = &catalog.parameters[rule.parameter].name;
        notes.push(format!(
            "The `files` of the rule for {name} match nothing at the latest release, so its level there is unknown."
        ));
    }
    let latest_tag = releases.iter().rposition(|release| release.is_on_main_line).map(|latest| kept[latest]);
    let obstacles =
        source.rules.iter().filter_map(|rule| obstacle(catalog, &trees, &tags, rule, latest_tag?)).collect();
    Ok(Releases { releases, changes, obstacles, notes })
}
