//! Imports follow the one-way flow of `docs/internals/architecture.md`, and no files import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::support::{contents, repository, text};

/// Each folder, with the others that it may use besides itself and `basics`. The first row that fits a file applies.
const LAYERS: [(&str, &[&str]); 27] = [
    ("basics::notes", &["model::formula", "model::spelling", "model::units"]),
    ("basics", &[]),
    ("model", &[]),
    ("markov", &[]),
    ("logic", &["model::formula"]),
    ("variants", &["model"]),
    ("learning", &["model", "logic"]),
    (
        "input::toml",
        &[
            "model",
            "logic",
            "learning",
            "input::formula",
            "input::length",
            "input::level_names",
            "input::nesting",
            "input::quantity",
            "input::text",
        ],
    ),
    (
        "input::sheets",
        &[
            "model",
            "input::toml",
            "input::foreign",
            "input::formula",
            "input::level_names",
            "input::quantity",
            "input::text",
            "input::xml",
        ],
    ),
    ("input::open_psa", &["model", "input::nesting", "input::quantity", "input::text", "input::xml"]),
    ("input", &["model", "logic"]),
    ("resilience::engine", &["model", "variants", "logic", "markov"]),
    ("resilience::change", &["model", "variants", "learning", "logic", "markov", "resilience::engine"]),
    ("resilience::coverage", &["model", "logic", "resilience::engine", "resilience::change"]),
    ("resilience::failure", &["model", "logic", "markov", "resilience::engine", "resilience::change"]),
    ("resilience::decisions", &["model", "variants", "learning", "logic", "markov", "resilience"]),
    ("dependability::strategies", &["model", "markov"]),
    ("dependability::mission", &["model"]),
    ("dependability", &["model", "logic", "markov", "variants", "resilience::engine", "resilience::failure"]),
    (
        "report::figures",
        &["model::units", "model::presentation", "report::cell", "report::theme", "report::formats::markup"],
    ),
    (
        "report::formats",
        &[
            "model::units",
            "model::risk",
            "report::cell",
            "report::wording",
            "report::questions",
            "report::section",
            "report::figures::plot",
        ],
    ),
    ("report", &["model", "variants", "resilience", "dependability"]),
    ("export", &["model", "resilience", "report::theme"]),
    // A report runs no analysis but through the methods that the commands call.
    ("api::reports", &["api", "model", "variants::draws", "input::Loaded", "report"]),
    ("api", &["model", "variants", "input", "resilience", "dependability", "report", "export"]),
    ("cli", &["api"]),
    ("resilience", &[]),
];

/// `a::{b, c::d}` as `a::b` and `a::c::d`.
fn leaves(tree: &str) -> Vec<String> {
    let Some((prefix, rest)) = tree.split_once('{') else {
        return vec![tree.split(" as ").next().unwrap().trim().trim_end_matches("::self").to_owned()];
    };
    let mut depth = 0;
    let branches = rest.trim_end().strip_suffix('}').unwrap().split(|character| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        character == ',' && depth == 0
    });
    let branches = branches.map(str::trim).filter(|branch| !branch.is_empty());
    branches.flat_map(|branch| leaves(&format!("{prefix}{branch}"))).collect()
}

/// The text of each module outside the tests, by its path in the crate.
fn modules() -> BTreeMap<String, String> {
    let files = contents(&repository("src")).into_iter();
    let is_product = |name: &str| name.ends_with(".rs") && !["test", "fuzz"].iter().any(|word| name.contains(word));
    let module = |name: &str| name.trim_end_matches(".rs").trim_end_matches("/mod").replace('/', "::");
    let code = |bytes: &[u8]| text(bytes).split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned();
    files.filter(|(name, _)| is_product(name)).map(|(name, bytes)| (module(&name), code(&bytes))).collect()
}

fn paths_in_code(source: &str) -> Vec<String> {
    let code = source.lines().map(str::trim_start).filter(|line| !line.starts_with("//") && !line.contains("use "));
    let is_in_path = |character: char| character.is_alphanumeric() || "_:".contains(character);
    // A visibility names a module without using it.
    let code = code.map(|line| line.strip_prefix("pub(in crate::").unwrap_or(line));
    let words = code.flat_map(|line| line.split(move |character| !is_in_path(character)));
    words.filter(|word| word.starts_with("super::") || word.starts_with("crate::")).map(str::to_owned).collect()
}

/// The full paths of what a module names within the crate, in a `use` statement or in its code.
fn imports(module: &str, modules: &BTreeMap<String, String>) -> Vec<String> {
    let parent = module.rsplit_once("::").map_or(String::new(), |(parent, _)| format!("{parent}::"));
    let source = modules[module].replace("\npub use ", "\nuse ").replace("\n    pub use crate::", "\nuse crate::");
    let trees = source.split("\nuse ").skip(1).map(|rest| rest.split(';').next().unwrap());
    let in_full = |leaf: String| match leaf.split_once("::")? {
        ("crate", rest) => Some(rest.to_owned()),
        ("super", rest) => Some(format!("{parent}{rest}")),
        ("self", rest) => Some(format!("{module}::{rest}")),
        (child, _) => modules.contains_key(&format!("{module}::{child}")).then(|| format!("{module}::{leaf}")),
    };
    trees.flat_map(leaves).chain(paths_in_code(&source)).filter_map(in_full).collect()
}

/// The file that defines an item, through any re-exports.
fn home(path: &str, modules: &BTreeMap<String, String>, imports: &BTreeMap<&String, Vec<String>>) -> Option<String> {
    if modules.contains_key(path) {
        return Some(path.to_owned());
    }
    let (parent, name) = path.rsplit_once("::")?;
    let module = home(parent, modules, imports)?;
    // An import from one of the file's inner modules is the path itself, and leads nowhere new.
    let passes_it_on = |import: &&String| import.ends_with(&format!("::{name}")) && *import != path;
    let passed_on = imports[&module].iter().find(passes_it_on);
    passed_on.map_or(Some(module), |import| home(import, modules, imports))
}

fn is_within(module: &str, folder: &str) -> bool {
    module == folder || module.starts_with(&format!("{folder}::"))
}

/// For each file, the other files that it uses.
fn dependencies() -> BTreeMap<String, BTreeSet<String>> {
    let modules = modules();
    let imports = modules.keys().map(|module| (module, imports(module, &modules))).collect();
    let used = |module: &String| {
        let imports: &BTreeMap<_, Vec<String>> = &imports;
        let homes = imports[module].iter().filter_map(|path| home(path, &modules, imports));
        (module.clone(), homes.filter(|home| home != module).collect())
    };
    modules.keys().map(used).collect()
}

#[test]
fn no_folder_uses_one_that_it_must_not() {
    let layer_of = |module: &str| LAYERS.iter().find(|(folder, _)| is_within(module, folder));
    let modules = modules();
    let mut faults = Vec::new();
    for module in modules.keys().filter(|module| *module != "lib") {
        let (home_folder, allowed) = layer_of(module).copied().unwrap_or((module, &[]));
        let is_allowed =
            |other: &str| allowed.iter().chain([&home_folder, &"basics"]).any(|folder| is_within(other, folder));
        let forbidden =
            imports(module, &modules).into_iter().filter(|other| layer_of(other).is_some() && !is_allowed(other));
        faults.extend(forbidden.map(|other| format!("{module} uses {other}")));
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut left = dependencies();
    assert!(left["markov::elimination"].contains("markov::chain"), "re-exports are followed");
    assert_eq!(paths_in_code("let axis = super::outlook::axis();"), ["super::outlook::axis"]);
    // A file that uses none of those left, or that none of them uses, is on no circle.
    let is_free = |module: &String, left: &BTreeMap<String, BTreeSet<String>>| {
        !left[module].iter().any(|used| left.contains_key(used)) || !left.values().any(|used| used.contains(module))
    };
    while let Some(free) = left.keys().find(|module| is_free(module, &left)).cloned() {
        left.remove(&free);
    }
    // Each file that is left uses another that is left, so a walk along them ends in a circle.
    let next = |module: &&String| left[*module].iter().find(|used| left.contains_key(*used));
    let walk = std::iter::successors(left.keys().next(), next).take(2 * left.len());
    assert_eq!(walk.skip(left.len()).unique().collect_vec(), Vec::<&String>::new());
}

#[test]
fn analyses_read_no_file_and_print_nothing() {
    for (module, source) in modules() {
        let touches_the_world = ["std::fs", "print!", "println!"].iter().any(|call| source.contains(call));
        let may = ["input", "report", "cli", "basics::memory"].iter().any(|folder| is_within(&module, folder));
        assert!(!touches_the_world || may, "{module}");
    }
}

/// Clippy has no lint for this.
#[test]
fn unrelated_bindings_have_their_own_lines() {
    let packed = regex_lite::Regex::new(r"(?m)^\s*let \([^()=]+\) =\s*\([^()]*(\([^()]*\)[^()]*)*\);").unwrap();
    assert!(packed.is_match("let (a, mut b) = (f(x), 0);") && !packed.is_match("let (a, b) = f(x);"));
    for (module, source) in modules() {
        assert_eq!(packed.find(&source).map(|found| found.as_str()), None, "{module}");
    }
}
