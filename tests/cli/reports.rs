//! The report folder: the same bytes every time, text that stays text, and nothing lost.

use std::process::Stdio;

use crate::support::{BINARY, Folder, MONTHLY, contents, repository, text};

const SMALL: &str = "report ftm-catalog/two-parameters.toml --out out";

#[test]
fn the_same_input_gives_the_same_bytes_in_any_folder_on_any_threads() {
    let [first, second] = [1, 3].map(|threads| {
        let folder = Folder::examples();
        folder.output(&format!("report {MONTHLY} --threads {threads}"));
        contents(&folder.path("reports/monthly-updates"))
    });
    assert!(first == second);
    for name in first.keys().filter_map(|name| name.strip_suffix(".svg")) {
        assert!(first[&format!("{name}.png")].starts_with(b"\x89PNG"));
        roxmltree::Document::parse(&text(&first[&format!("{name}.svg")])).unwrap();
    }
    let page = text(&first["index.html"]);
    for link in
        page.split("href=\"").skip(1).chain(page.split("src=\"").skip(1)).filter_map(|rest| rest.split('"').next())
    {
        let is_anchor = link.strip_prefix('#').is_some_and(|anchor| page.contains(&format!("id=\"{anchor}\"")));
        assert!(is_anchor || link.starts_with("data:") || first.contains_key(link), "{link}");
    }

    // Last digits may differ between processors, so the committed report is compared where figures are rounded.
    let committed = std::fs::read(repository("reports/monthly-updates/report.md")).unwrap();
    assert!(committed == first["report.md"], "run `cargo run -- report {MONTHLY}` and commit the result");
}

#[test]
fn hostile_names_stay_text_in_every_format() {
    let folder = Folder::copy_of("tests/cases");
    for file in ["monthly.toml", "small.catalog.toml"] {
        let quoted = folder
            .read(file)
            .replace("LFR+TR", "../x")
            .replace(" LFR =", " \"LFR\" =")
            .replace("\nLFR =", "\n\"LFR\" =");
        let quoted = quoted.replace(" TR =", " \"TR\" =").replace("\nTR =", "\n\"TR\" =").replace("PBR =", "\"PBR\" =");
        let renamed = quoted.replace("LFR", "<script>").replace("PBR", "=1+1").replace("\"TR\"", "\"a_b & 50%\"");
        folder.write(file, renamed.replace("Three updates", "</title><script>").replace("An application", "../../y"));
    }
    let before = contents(&folder.path("")).len();
    folder.output("report monthly.toml --figures svg");
    let files = contents(&folder.path("reports/monthly"));
    assert_eq!(contents(&folder.path("")).len(), before + files.len());

    let page = text(&files["index.html"]);
    assert!(page.matches("<script>").count() == 1 && page.contains("&lt;script&gt;") && page.contains("a_b &amp; 50%"));
    let markdown = text(&files["report.md"]);
    assert!(!markdown.contains("<script>") && markdown.contains("a\\_b &amp; 50%"));
    for (name, bytes) in &files {
        if name.ends_with(".svg") {
            let svg = text(bytes);
            assert!(!roxmltree::Document::parse(&svg).unwrap().descendants().any(|node| node.has_tag_name("script")));
        } else if name.ends_with(".csv") {
            for row in csv::ReaderBuilder::new().has_headers(false).from_reader(&bytes[..]).records() {
                assert!(
                    row.unwrap()
                        .iter()
                        .all(|cell| !cell.starts_with(['=', '+', '-', '@']) || cell.parse::<f64>().is_ok()),
                    "{name}"
                );
            }
        }
    }
    assert!(text(&files["tables/measures.csv"]).contains("'=1+1"));
    let latex = folder.output("measures monthly.toml --format latex");
    assert!(latex.contains("a\\_b \\& 50\\%") && latex.contains("\\textless{}script\\textgreater{}"));
}

#[test]
fn a_users_files_survive_and_figures_that_no_longer_apply_go() {
    let folder = Folder::examples();
    folder.output("report profiles/four-profiles.toml --out out --figures svg");
    let users_files = ["out/notes.txt", "out/figures/mine.svg", "out/drafts/deep/file", "out/tables/measures.csv"];
    for name in users_files {
        folder.write(name, "mine");
    }
    folder.write("out/report.md", "my remarks");
    assert!(folder.path("out/figures/markov-chain.svg").exists());

    assert!(text(&folder.run(SMALL).stderr).contains("report.md was edited"));
    assert!(
        users_files.iter().all(|name| folder.read(name) == "mine")
            && !folder.path("out/figures/markov-chain.svg").exists()
    );
    let files = contents(&folder.path("out"));
    assert!(files.iter().any(|(name, bytes)| name.starts_with("report.edited-") && bytes == b"my remarks"));
}

#[test]
fn a_file_that_aftra_did_not_write_is_never_replaced() {
    let folder = Folder::examples();
    folder.write("out/index.html", "my site");
    folder.refuses(SMALL, &["index.html is in the way"]);
    assert_eq!(contents(&folder.path("out")).into_values().collect::<Vec<_>>(), [b"my site"]);
}

#[test]
fn a_format_1_manifest_claims_its_files_and_nothing_outside_its_folder() {
    let folder = Folder::examples();
    let written = r#"{ "by": "report", "sha256": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" }"#;
    folder.write(
        "out/.aftra-manifest.json",
        format!(r#"{{ "files": {{ "figures/old.svg": {written}, "../outside": {written} }} }}"#),
    );
    for name in ["out/figures/old.svg", "outside"] {
        folder.write(name, "abc");
    }
    folder.output(SMALL);
    assert!(folder.path("outside").exists() && !folder.path("out/figures/old.svg").exists());
}

#[test]
fn bad_input_or_an_interruption_leaves_one_whole_report() {
    let folder = Folder::examples();
    let line = ["report", "profiles/four-profiles.toml", "--figures", "svg", "--out"];
    folder.output(&format!("{} whole", line.join(" ")));
    folder.output(SMALL);
    let old = contents(&folder.path("out"));
    let new = contents(&folder.path("whole"));

    folder.write("bad.toml", "catalog = 3");
    folder.refuses("report bad.toml --out out", &["bad.toml:1:"]);
    assert!(contents(&folder.path("out")) == old);

    // Killed as soon as it starts to write, unless it is quicker than this loop.
    let mut child = folder.command(BINARY).args(line).arg("out").stdout(Stdio::null()).spawn().unwrap();
    let is_writing = || {
        folder
            .path("out")
            .read_dir()
            .unwrap()
            .flatten()
            .any(|entry| entry.file_name().to_string_lossy().starts_with(".aftra-partial"))
    };
    while child.try_wait().unwrap().is_none() && !is_writing() {}
    child.kill().and_then(|()| child.wait()).unwrap();
    let page = std::fs::read(folder.path("out/index.html")).unwrap();
    assert!(page == old["index.html"] || page == new["index.html"]);
    folder.output(&format!("{} out", line.join(" ")));
    assert!(contents(&folder.path("out")) == new);
}

#[test]
fn figures_take_the_size_and_resolution_that_are_asked() {
    let folder = Folder::examples();
    folder.output("sensitivity ftm-catalog/two-parameters.toml --out out --figures png --width 600 --dpi 144");
    let files = contents(&folder.path("out/figures"));
    assert!(
        !files.is_empty()
            && files.iter().all(|(name, bytes)| name.ends_with(".png") && bytes[16..20] == 900_u32.to_be_bytes())
    );
}

#[test]
fn what_is_out_of_reach_is_named_and_the_rest_is_written() {
    let folder = crate::budget::model(27, "3 month", "lose = 0.01, gain = 0.5", "");
    let found = folder.json("report p.toml --figures svg");
    let missing = found["out_of_reach"].as_array().unwrap();
    assert!(
        missing.iter().any(|refusal| refusal["analysis"] == "measures"
            && refusal["reason"].as_str().unwrap().contains("aftra simulate"))
    );
    assert!(["ratio", "suggest", "published", "simulate"].iter().all(|key| found[key].is_object()));
    assert!(folder.read("reports/p/index.html").contains("Out of reach"));
}

#[test]
fn a_run_that_stopped_while_renaming_is_finished_by_the_next() {
    let folder = Folder::examples();
    folder.output("report ftm-catalog/three-parameters.toml --out other");
    folder.output(SMALL);
    let expected = contents(&folder.path("out"));
    for (name, bytes) in contents(&folder.path("other")) {
        folder.write(&format!("out/{}{name}", if name.starts_with("tables") { "" } else { ".aftra-ready/" }), bytes);
    }
    assert_eq!(text(&folder.run(SMALL).stderr), "");
    assert!(contents(&folder.path("out")) == expected);
}

#[cfg(unix)]
#[test]
fn the_folder_links_and_modes_are_kept_and_a_read_only_report_is_left_alone() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    let folder = Folder::examples();
    let metadata = |name: &str| folder.path(name).metadata().unwrap();
    let set_mode =
        |name: &str, mode| std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(mode)).unwrap();
    folder.output("report ftm-catalog/three-parameters.toml --out out");
    set_mode("out/index.html", 0o640);
    let identity = metadata("out").ino();
    folder.output(SMALL);
    assert_eq!((metadata("out").ino(), metadata("out/index.html").mode() & 0o777), (identity, 0o640));
    set_mode("out/index.html", 0o440);
    folder.refuses(SMALL, &["index.html is read-only"]);

    folder.write("real.pm", "old");
    set_mode("real.pm", 0o600);
    symlink("real.pm", folder.path("link.pm")).unwrap();
    folder.output(&format!("export {MONTHLY} --to prism --out link.pm --force"));
    assert!(folder.path("link.pm").is_symlink() && folder.read("real.pm").contains("dtmc"));
    assert_eq!(metadata("real.pm").mode() & 0o777, 0o600);
}

#[test]
fn a_figure_for_a_column_is_a_pdf_of_that_width_with_its_font_and_no_title() {
    let folder = Folder::examples();
    folder.output("forecast profiles/lane-keeping.toml --out paper --figures pdf,svg --width 3.5in --style print");
    let pdf = String::from_utf8_lossy(&std::fs::read(folder.path("paper/figures/forecast.pdf")).unwrap()).into_owned();
    assert!(pdf.contains("/MediaBox [0 0 252 ") && pdf.contains("/FontFile2") && !pdf.contains("Bold"));
    assert!(folder.read("paper/figures/forecast.svg").contains("its 90 % interval"));
}

#[test]
fn the_file_sets_a_figure_and_latex_tables_stand_alone() {
    let folder = Folder::examples();
    let settings = "\n[figures.forecast]\ntitle = 'Our outlook'\ny_label = 'Risk'\nx_range = [0, 0.5]\n";
    folder.write("profiles/lane-keeping.toml", folder.read("profiles/lane-keeping.toml") + settings);
    folder.output("forecast profiles/lane-keeping.toml --out paper --figures svg");
    let svg = folder.read("paper/figures/forecast.svg");
    assert!(["Our outlook", "Risk", "\n0.4\n"].iter().all(|text| svg.contains(text)), "{svg}");

    let latex = folder
        .output("measures profiles/lane-keeping.toml --format latex --table measures --columns mtti,Configuration");
    let expected = [
        "\\label{tab:measures}",
        "for Lane keeping",
        "MTTI: mean time to an inconsistency",
        "MTTI (h) & Configuration \\tabularnewline",
    ];
    assert!(expected.iter().all(|text| latex.contains(text)), "{latex}");
    folder.refuses("measures profiles/lane-keeping.toml --columns MTTX", &["unknown column `MTTX`"]);
}

#[test]
fn watching_follows_a_replaced_catalog_and_outlasts_a_wrong_edit() {
    use std::io::BufRead;
    let folder = Folder::examples();
    let catalog = "ftm-catalog/three-parameters.toml";
    let (reader, writer) = std::io::pipe().unwrap();
    let mut command = folder.command(env!("CARGO_BIN_EXE_aftra"));
    let mut child = command
        .args(["report", "profiles/monthly-updates.toml", "--watch", "--out", "live"])
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    drop(command);
    let mut lines = std::io::BufReader::new(reader).lines().map_while(Result::ok);
    let mut sees = |phrase: &str| lines.any(|line| line.contains(phrase));
    let replace = |text: &str| {
        folder.write("saved", text);
        std::fs::rename(folder.path("saved"), folder.path(catalog)).unwrap();
    };
    let started = sees("Watching");
    let good = folder.read(catalog);
    let page = folder.read("live/index.html");
    replace(&format!("{good}\n[[mechanisms]]\nname = "));
    let is_kept = sees("stays as it was") && folder.read("live/index.html") == page;
    replace(&good.replace("DT = ", "X = ''\nDT = "));
    let is_rewritten = sees("Wrote") && folder.read("live/index.html") != page;
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(started && is_kept && is_rewritten && page.contains("location.reload"));

    folder.output("report profiles/monthly-updates.toml --out live --figures svg");
    assert!(!folder.read("live/index.html").contains("reload") && !folder.path("live/.aftra-live.js").exists());
}

#[test]
fn the_budget_of_a_report_leaves_a_shipped_example_all_its_intervals() {
    let folder = Folder::examples();
    let results = folder.json("report profiles/lane-keeping.toml --figures svg");
    for figure in ["probability_unprotected", "mtti_h", "mttf_h", "unreliability"] {
        let drawn = &results["uncertainty"]["figures"][figure];
        assert!(drawn["low"].as_f64().unwrap() < drawn["high"].as_f64().unwrap(), "{figure}");
    }
}
