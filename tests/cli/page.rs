//! The page beneath the summary: short until it is unfolded, and with nothing lost.

use itertools::Itertools;
use roxmltree::{Document, Node};

use crate::support::{BINARY, Folder, MONTHLY, contents};

const PAYMENTS: &str = "profiles/payments/gateway.toml profiles/payments/ledger.toml";

/// The page's body as XML.
fn body(folder: &Folder) -> String {
    let page = folder.read("out/index.html").replace("&nbsp;", " ").replace(" download>", ">");
    let body = page.split_once("<body>").unwrap().1.split_once("<script>").unwrap().0;
    let closed = body.split("<img").enumerate().map(|(place, piece)| piece.replacen('>', "/>", usize::from(place > 0)));
    format!("<body>{}</body>", closed.format("<img"))
}

fn is_visible(node: &Node) -> bool {
    let count = |tag: &str| node.ancestors().filter(|ancestor| ancestor.has_tag_name(tag)).count();
    count("details") == count("summary")
}

fn texts<'a>(nodes: impl Iterator<Item = Node<'a, 'a>>) -> String {
    nodes.filter(Node::is_text).flat_map(|node| node.text().unwrap().split_whitespace()).join(" ")
}

/// Checks the page against the folder's other files, and returns the text that it shows at first.
fn assert_short_and_whole(folder: &Folder, files: &str) -> String {
    folder.output(&format!("report {files} --out out --figures svg"));
    let body = body(folder);
    let page = Document::parse(&body).unwrap();
    let visible = texts(page.descendants().filter(is_visible));
    assert!(visible.split(' ').count() <= 1500, "{visible}");

    for name in contents(&folder.path("out")).keys().filter(|name| name.contains('/')) {
        assert_eq!(body.matches(&format!("href=\"{name}\"")).count(), 1, "{name}");
    }
    // Code is an element of its own, which `texts` would set apart from the stop that follows it.
    let all = texts(page.descendants()).replace(' ', "");
    let markdown = folder
        .read("out/report.md")
        .replace(['\\', '`'], "")
        .replace("&amp;", "&")
        .replace("&gt;", ">")
        .replace("&lt;", "<");
    let paragraphs = markdown.lines().filter(|line| !line.starts_with(['#', '|', '!', '-', '*', '`']));
    for paragraph in paragraphs.filter(|line| !line.starts_with("The rest, ")) {
        for sentence in paragraph.trim_start_matches("> ").split(". ") {
            assert!(all.contains(&sentence.split_whitespace().join("")), "{sentence}");
        }
    }

    let help = folder.output("--help");
    for question in page.descendants().filter(|node| node.attribute("class") == Some("question")) {
        assert!(help.contains(question.first_element_child().unwrap().text().unwrap()));
        for section in question.children().filter(|node| node.has_tag_name("section")) {
            let shown =
                |tag: &str| section.descendants().filter(|node| node.has_tag_name(tag) && is_visible(node)).count();
            assert!(shown("p") <= 1 && shown("figure") <= 1 && shown("table") == 0);
        }
    }
    visible
}

#[test]
fn a_page_opens_each_section_with_a_sentence_under_its_question() {
    let folder = Folder::examples();
    let visible = assert_short_and_whole(&folder, MONTHLY);
    assert!(visible.contains(
        "Coverage The mechanisms cover 4 of the 6 profiles that have a fault: 66.7 %. SVG CSV Command Details"
    ));
    assert!(visible.contains("Forecast Within 3 years, "));
    assert!(assert_short_and_whole(&folder, PAYMENTS).contains("What should we change?"));
    assert!(assert_short_and_whole(&folder, "profiles/systems/bridge.toml").contains("When will the service fail?"));
}

#[test]
fn long_names_and_many_sweeps_do_not_lengthen_the_page() {
    let folder = Folder::copy_of("tests/cases");
    let long = |start: &str| format!("{start}{}", " a".repeat(95));
    for file in ["monthly.toml", "small.catalog.toml"] {
        let mut renamed = folder.read(file).replace("LFR+TR", &long("Both"));
        for (name, start) in [("LFR", "Follower"), ("PBR", "Backup"), ("TR", "Retry")] {
            renamed = renamed.replace(&format!("{name} ="), &format!("\"{name}\" =")).replace(name, &long(start));
        }
        folder.write(
            file,
            renamed.replace("Three updates", &long("Updates")).replace("An application", &"a ".repeat(80)),
        );
    }
    let sweep = |number: usize| {
        format!("\n[[sweeps]]\nname = '{number}{}'\nvary = ['changes.interval=1 d,2 d']\n", " a".repeat(5 * number))
    };
    folder.write("monthly.toml", folder.read("monthly.toml") + &(1..=12).map(sweep).join(""));
    let visible = assert_short_and_whole(&folder, "monthly.toml");
    assert!(visible.contains(" more sections") && visible.contains("The mechanisms cover 4 of the 6"));
}

#[test]
fn a_sentence_that_would_fill_the_page_is_folded_and_the_others_stay() {
    // Each mechanism covers one of 16 profiles, so the best set names them all, in over 1500 words.
    let requirements = ["A", "B", "D", "E"].iter().map(|name| [format!("!{name}"), name.to_string()]);
    let mechanism = |(number, levels): (usize, Vec<String>)| {
        let name = format!("M{number}{}", " a".repeat(95));
        format!("[[mechanisms]]\nname = '{name}'\nrequires = '{}'\ntolerates = ['C']\ncost = 1\n", levels.join(" & "))
    };
    let mechanisms = requirements.multi_cartesian_product().enumerate().map(mechanism).join("");
    let folder = Folder::empty();
    folder.write(
        "c.toml",
        format!("[characteristics]\nA = 'a'\nB = 'b'\nD = 'd'\nE = 'e'\n[faults]\nC = 'c'\n{mechanisms}"),
    );
    let visible = assert_short_and_whole(&folder, "c.toml");
    assert!(!visible.contains("The highest") && body(&folder).contains("The highest"));
    assert!(visible.contains("Of the 16 profiles listed"), "{visible}");
}

#[test]
fn chosen_sections_leave_the_summary_and_the_results_whole() {
    let folder = Folder::examples();
    folder.output(&format!("report {MONTHLY} --out whole --figures svg"));
    assert_short_and_whole(&folder, &format!("{MONTHLY} --sections sweep,ratio"));
    let [whole, chosen] = ["whole", "out"].map(|name| contents(&folder.path(name)));
    assert!(["summary.pdf", "figures/ratio.svg"].iter().all(|name| whole[*name] == chosen[*name]));
    // The notes are those of the figures that were drawn.
    let results = |files: &std::collections::BTreeMap<String, Vec<u8>>| {
        let mut results: serde_json::Value = serde_json::from_slice(&files["results.json"]).unwrap();
        results["notes"].take();
        results
    };
    assert_eq!(results(&whole), results(&chosen));
    let body = body(&folder);
    let ids = body.split("<section id=\"").skip(1).filter_map(|rest| rest.split('"').next());
    assert_eq!(ids.collect_vec(), ["summary", "ratio", "sweep-1"]);
    folder.refuses(
        &format!("report {MONTHLY} --sections ratio,forcast"),
        &["did you mean `forecast`", "markov, simulate"],
    );
    assert!(!folder.path("reports").exists());
}

#[test]
fn a_report_opens_with_its_measures_and_links_them() {
    let folder = Folder::examples();
    let visible = assert_short_and_whole(&folder, MONTHLY);
    let (opening, _) = visible.split_once("Are we protected today?").unwrap();
    for measure in
        ["ratio 66.7 %", "MTTI 2574 h", "MTRI 1287 h", "MTBI 3861 h", "RE 48 %", "distribution 33.3 %", "ACEC index 80"]
    {
        assert!(opening.contains(measure), "{measure}: {opening}");
    }
    let body = body(&folder);
    for anchor in body.split("href=\"#").skip(1).filter_map(|rest| rest.split('"').next()) {
        assert!(body.contains(&format!(" id=\"{anchor}\"")), "{anchor}");
    }
    assert!(!body.contains('`') && folder.path("out/figures/summary-outlook.svg").exists());
}

#[test]
fn the_command_beside_each_figure_makes_it() {
    let folder = Folder::examples();
    for files in [MONTHLY, "profiles/four-profiles.toml --set \"changes.interval=2 week\""] {
        folder.output(&format!("report {files} --out out --figures svg"));
        let body = body(&folder);
        let page = Document::parse(&body).unwrap();
        let figures = page.descendants().filter(|node| node.has_tag_name("figcaption")).map(|caption| {
            let command = caption.descendants().find(|node| node.has_tag_name("code")).unwrap().text().unwrap();
            (command, caption.first_element_child().unwrap().attribute("href").unwrap())
        });
        for (command, names) in figures.into_group_map() {
            let words = shlex::split(command).unwrap();
            let mut remake = folder.command(BINARY);
            remake.current_dir(folder.path("profiles")).args(&words[1..]).args(["--figures", "svg"]);
            assert!(remake.output().unwrap().status.success(), "{command}");
            let remade = contents(&folder.path("profiles/remade"));
            for name in names {
                assert!(
                    remade.get(name) == Some(&folder.read(&format!("out/{name}")).into_bytes()),
                    "{command}: {name}"
                );
            }
            std::fs::remove_dir_all(folder.path("profiles/remade")).unwrap();
        }
    }
}

#[test]
fn a_large_space_is_grouped_and_each_group_has_the_ratio_of_its_condition() {
    let folder = Folder::examples();
    let results = folder.json("report ftm-catalog/satellite.toml --sections groups --figures svg");
    for group in results["groups"]["groups"].as_array().unwrap().iter().step_by(23) {
        let counted = folder
            .json(&format!("ratio ftm-catalog/satellite.toml --where \"{}\"", group["condition"].as_str().unwrap()));
        assert!((group["ratio"].as_f64().unwrap() - counted["ratio"].as_f64().unwrap()).abs() < 1e-12, "{group}");
    }
}

#[test]
fn the_label_of_a_row_can_be_pasted_into_explain() {
    let folder = Folder::empty();
    let parameters =
        "[characteristics]\nDT = { label = 'Same inputs' }\nCPU = { amounts = [20, 60] }\n[faults]\nC = ''";
    folder.write(
        "c.toml",
        format!("{parameters}\n[[mechanisms]]\nname = 'M'\nrequires = 'DT'\nneeds = {{ CPU = 50 }}\ntolerates = ['C']"),
    );
    assert!(folder.output("profiles c.toml").contains("DT, CPU=1 (60)"));
    assert_eq!(folder.json("explain c.toml \"Same inputs, CPU=1 (60), C\"")["covered"], true);
    folder.refuses("explain c.toml \"DT, CPU=1 (20), C\"", &["is not a level of `CPU`"]);
}

#[test]
fn the_summary_of_an_fmeca_names_what_is_unacceptable_by_its_rate() {
    let folder = Folder::empty();
    let classes = ["['acceptable', 'undesirable', 'unacceptable']"; 6].join(", ");
    let mode = |name: &str, scores: &str| format!("[[failure_modes]]\nname = '{name}'\ndetectability = 1\n{scores}\n");
    let modes =
        mode("Wear", "frequency = 6\nseverity = 3") + &mode("Burst", "frequency = 1\nseverity = 9\nrate = '1e-3/h'");
    folder.write("s.toml", format!("[risk_matrix]\nrate_classes = [{classes}]\n{modes}"));
    assert!(folder.output("report s.toml --figures svg").contains("By rate and severity, \"Burst\" is unacceptable."));
}
