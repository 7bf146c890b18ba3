//! `fit --update` loses nothing of the user's.

use crate::support::{Folder, text};

const CATALOG: &str =
    "[characteristics]\nDT = ''\n[faults]\nC = ''\n[[mechanisms]]\nname = 'LFR'\nrequires = 'DT'\ntolerates = ['C']";
const LOG: &str = "date,version,DT,C\n2024-01-01,1.0,1,1\n2024-01-11,1.1,0,1\n2024-01-21,1.2,1,1\n2024-01-31,1.3,1,0\n";
const PROFILE: &str = r#"catalog = "c.toml"
[initial]
profile = "DT, !C"
[changes]
interval = "240 h"
[changes.parameters.DT]
# from the audit
matrix = [ # rows are from
 [0.9, 0.1], # absent
 [0.2, 0.8], # present
] # signed off
[[scenarios]]
name = "Release history"
events = [ # as shipped
  { at = "240 h", set = "!DT", name = "0.9" }, # withdrawn
  # the rewrite
  { at = "480 h", set = "DT", name = "1.2" }, # mended
  { at = "720 h", set = "!C", name = "1.3" } # new hardware
]
"#;

fn files() -> Folder {
    let folder = Folder::empty();
    folder.write("c.toml", CATALOG);
    folder.write("log.csv", LOG);
    folder.write("p.toml", PROFILE);
    folder
}

#[test]
fn comments_stay_with_their_rows_and_their_releases_and_replaced_values_are_named() {
    let folder = files();
    let said = text(&folder.run("fit log.csv --update p.toml").stderr);
    assert!(
        said.contains("changes.parameters.DT.matrix was [[0.9, 0.1], [0.2, 0.8]] and is now [[0, 1], [0.5, 0.5]]."),
        "{said}"
    );
    let updated = folder.read("p.toml");
    let kept = [
        "# from the audit\nmatrix = [ # rows are from\n [0.0, 1.0], # absent\n [0.5, 0.5], # present\n] # signed off\n",
        "events = [ # as shipped\n  { at = \"240 h\", set = \"!DT\", name = \"1.1\" },\n  # the rewrite\n",
        "name = \"1.2\" }, # mended\n",
        "name = \"1.3\" }, # new hardware\n  # Of 0.9, which is no longer an event:\n  # withdrawn\n]",
    ];
    for part in kept {
        assert!(updated.contains(part), "no {part} in\n{updated}");
    }
    assert!(!text(&folder.run("fit log.csv --update p.toml").stderr).contains("replaced"));
    assert_eq!(folder.read("p.toml"), updated);
}

#[test]
fn a_guessed_encoding_is_refused_and_a_marked_one_is_kept() {
    let folder = files();
    let cyrillic = [b"# \xcf\xf0\xe8\xe2\xe5\xf2\n", PROFILE.as_bytes()].concat();
    folder.write("p.toml", &cyrillic);
    folder.refuses("fit log.csv --update p.toml", &["could garble", "UTF-8"]);
    assert_eq!(std::fs::read(folder.path("p.toml")).unwrap(), cyrillic);

    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    folder.write("p.toml", wide(&format!("\u{feff}# Привет\n{PROFILE}")));
    folder.output("fit log.csv --update p.toml");
    assert!(std::fs::read(folder.path("p.toml")).unwrap().starts_with(&wide("\u{feff}# Привет\n")));
}

#[test]
fn comments_of_events_that_are_tables_are_kept() {
    let folder = files();
    let (head, _) = PROFILE.split_once("events = [").unwrap();
    let events = "# the rewrite\n[[scenarios.events]]\nat = '480 h' # late\n# mended\nset = 'DT'\nname = '1.2'\n";
    folder.write("p.toml", format!("{head}{events}"));
    folder.output("fit log.csv --update p.toml");
    let updated = folder.read("p.toml");
    assert!(updated.contains("  # the rewrite\n  # late\n  # mended\n  { at = \"480 h\""), "{updated}");
    folder.output("scenario p.toml");
}

#[test]
fn a_comment_stays_at_its_time_where_releases_share_a_name() {
    let folder = files();
    folder.write("log.csv", LOG.replace("1.1", "nightly").replace("1.2", "nightly"));
    folder.write("p.toml", PROFILE.replace("\"1.2\"", "\"nightly\""));
    folder.output("fit log.csv --update p.toml");
    let updated = folder.read("p.toml");
    assert!(updated.contains("{ at = \"480 h\", set = \"DT\", name = \"nightly\" }, # mended"), "{updated}");
}
