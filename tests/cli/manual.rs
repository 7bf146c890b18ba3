//! The manual is run. In its Markdown:
//!
//! - a `console` block is a session: each line after a `$ aftra` command must appear in its output, in order, and
//!   `…` stands for any text;
//! - a `toml` block that starts with `# name.toml` is written to that file, or added to it after `# add to name.toml`.

use itertools::Itertools;

use crate::support::{Folder, contents, repository, text};

fn squeezed(text: &str) -> String {
    text.split_whitespace().join(" ")
}

fn play(folder: &Folder, page: &str, session: &str) {
    for (line, quoted) in
        format!("\n{session}").split("\n$ aftra ").skip(1).map(|step| step.split_once('\n').unwrap_or((step, "")))
    {
        let (line, code) = line.split_once("# exits with ").unwrap_or((line, "0"));
        let output = folder.run(line);
        let all = squeezed(&format!("{}\n{}", text(&output.stdout), text(&output.stderr)));
        assert_eq!(output.status.code(), code.parse().ok(), "{page}: aftra {line}\n{all}");
        let mut rest = all.as_str();
        for piece in quoted.split(['\n', '…']).map(squeezed) {
            rest = rest.split_once(&piece).unwrap_or_else(|| panic!("{page}: aftra {line}\nno `{piece}` in\n{all}")).1;
        }
    }
}

fn pages() -> impl Iterator<Item = (String, String)> {
    let docs = contents(&repository("docs"))
        .into_keys()
        .filter(|name| name.ends_with(".md"))
        .map(|name| format!("docs/{name}"));
    docs.chain(["README.md", "CONTRIBUTING.md"].map(str::to_owned))
        .map(|name| (std::fs::read_to_string(repository(&name)).unwrap(), name))
}

#[test]
fn every_session_gives_the_output_that_it_quotes() {
    let mut sessions = 0;
    for (page, name) in pages() {
        let folder = if name == "docs/start/tutorial.md" { Folder::empty() } else { Folder::examples() };
        for (language, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            let file = block.lines().next().and_then(|line| line.strip_prefix("# "));
            match (language, file.map(|file| (file, file.strip_prefix("add to ")))) {
                ("console", _) => play(&folder, &name, block),
                ("toml", Some((_, Some(file)))) => folder.write(file, folder.read(file) + block),
                ("toml" | "text", Some((file, None))) => folder.write(file, block),
                _ => {}
            }
            sessions += usize::from(language == "console");
        }
    }
    assert!(sessions > 20);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for (page, name) in pages() {
        for link in
            page.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.starts_with("http"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { repository(&name) } else { repository(&name).with_file_name(file) };
            assert!(target.exists(), "{name}: {link}");
            let slug = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace([',', '`', ':', '(', ')', '\''], "")
                    .replace(' ', "-")
            };
            assert!(
                anchor.is_empty() || std::fs::read_to_string(target).unwrap().lines().any(|line| slug(line) == anchor),
                "{name}: {link}"
            );
        }
    }
}

#[test]
fn every_key_of_the_schemas_is_in_the_manual() {
    let schema = Folder::empty().output("schema");
    let manual = pages().map(|(page, _)| page).join("\n");
    fn keys(value: &serde_json::Value) -> Vec<String> {
        let declared = value["properties"].as_object().into_iter().flat_map(|fields| fields.keys().cloned());
        let inner = value
            .as_object()
            .into_iter()
            .flat_map(|fields| fields.values())
            .chain(value.as_array().into_iter().flatten());
        declared.chain(inner.flat_map(keys)).collect()
    }
    let is_shown = |key: &String| {
        [format!("`{key}`"), format!("{key} = "), format!("[{key}"), format!("{key}]")]
            .iter()
            .any(|form| manual.contains(form))
    };
    let all = keys(&serde_json::from_str(&schema).unwrap());
    assert!(all.len() > 100);
    assert_eq!(all.iter().filter(|key| !is_shown(key)).collect_vec(), Vec::<&String>::new());
}

#[test]
fn the_example_of_each_help_page_works() {
    let folder = Folder::examples();
    let help = folder.output("--help");
    let commands = help
        .lines()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|word| word.starts_with(char::is_lowercase));
    for command in commands.filter(|command| *command != "aftra") {
        let page = folder.output(&format!("{command} --help"));
        let (summary, _) = page.split_once("Usage:").unwrap();
        let (_, example) = page.split_once("Example:\n  aftra ").unwrap();
        let is_of_command = example.starts_with(command) || example.contains(&format!("  aftra {command}"));
        assert!(!summary.trim().is_empty() && is_of_command, "{page}");
        if ["man", "mission", "scan"].contains(&command) {
            continue;
        }
        let example = squeezed(example.split("\n\n").next().unwrap());
        assert!(!folder.output(example.split(" > ").next().unwrap()).is_empty() || example.contains("--out"));
    }
}
