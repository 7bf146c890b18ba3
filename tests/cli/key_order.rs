//! No result depends on the order of keys, but for that of a catalog's parameters.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::{Folder, assert_matches, contents, differences, text};

fn shuffle(value: &mut toml::Value, random: &mut Xoshiro256PlusPlus) {
    match value {
        toml::Value::Array(items) => {
            for item in items {
                shuffle(item, random);
            }
        }
        toml::Value::Table(table) => {
            let mut entries: Vec<_> = std::mem::take(table).into_iter().collect();
            entries.shuffle(random);
            for (key, mut inner) in entries {
                if key != "characteristics" && key != "faults" {
                    shuffle(&mut inner, random);
                }
                table.insert(key, inner);
            }
        }
        _ => {}
    }
}

/// Every table inline, since a table under a heading would have to move behind its neighbours.
fn entries(table: &toml::Table) -> Vec<String> {
    fn inline(value: &toml::Value) -> String {
        match value {
            toml::Value::Table(table) => format!("{{ {} }}", entries(table).join(", ")),
            toml::Value::Array(items) => format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", ")),
            other => other.to_string(),
        }
    }
    table.iter().map(|(key, value)| format!("'{key}' = {}", inline(value))).collect()
}

/// Lists of parts and of functions follow the file, so they are compared as sets.
fn sort_lists(value: &mut Value) {
    match value {
        Value::Array(items) => {
            for item in items {
                sort_lists(item);
            }
        }
        Value::Object(fields) => {
            for (key, inner) in fields {
                sort_lists(inner);
                if let ("importance" | "functions" | "parts" | "cut_sets", Value::Array(items)) = (key.as_str(), inner)
                {
                    items.sort_by_key(|item| item.get("name").or(item.get("parts")).unwrap_or(item).to_string());
                }
            }
        }
        _ => {}
    }
}

#[test]
fn shuffled_keys_give_the_same_results() {
    let of_application =
        ["measures", "suggest", "scenario", "acec", "reliability", "sensitivity", "simulate --runs 20"];
    let mut lines = of_application.map(|command| format!("{command} profile.toml")).to_vec();
    lines
        .extend(["reliability system.toml", "fmeca system.toml", "mission mission.toml --runs 2000"].map(String::from));
    let of_roadmap = ["forecast", "plan --runs 50", "uncertainty --draws 10", "reliability"];
    lines.extend(of_roadmap.map(|command| format!("{command} roadmap/front.toml")));
    lines.push("reliability roadmap/system.toml".to_owned());
    let folder = Folder::copy_of("tests/format-1");
    let results = || {
        let mut all = Value::from_iter(lines.iter().map(|line| folder.json(line)));
        sort_lists(&mut all);
        all
    };
    let expected = results();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..4 {
        for (name, bytes) in contents(&folder.path("")).into_iter().filter(|(name, _)| name.ends_with(".toml")) {
            let mut document = toml::Value::Table(text(&bytes).parse().unwrap());
            shuffle(&mut document, &mut random);
            folder.write(&name, entries(document.as_table().unwrap()).join("\n"));
        }
        assert_eq!(differences(&results(), &expected, 1e-8, ""), [""; 0]);
    }
}

#[test]
fn a_donor_that_the_same_shock_hits_cannot_take_over() {
    for hits in ["main = 1, spare = 1", "spare = 1, main = 1"] {
        let folder = Folder::empty();
        let system = format!(
            "mission_time = '100 h'\ntop = 'main'\nmission.required = 0.9\n\
             components = {{ main = {{ reliability = 1 }}, spare = {{ reliability = 1 }} }}\n\
             [[shocks]]\nprobability = 1\nindependent = true\nhits = {{ {hits} }}\ndestroys = 0.5\ndeteriorates = 0.5\n\
             [[regenerations]]\nreconfigure = ['main']\nusing = 'spare'\ntime = '1 h'"
        );
        folder.write("system.toml", system);
        // `main` is only deteriorated, or else destroyed in the last tenth of the mission.
        let success = &folder.json("mission system.toml --runs 50000")["cases"][2]["success"]["mean"];
        assert_matches(success, json!(0.5 + 0.5 * 0.1), 0.02);
    }
}
