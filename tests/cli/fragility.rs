//! Fragility with repair, and the chains that `reliability` draws.

use serde_json::{Value, json};

use crate::support::{Folder, MONTHLY, assert_matches};

const RATE: f64 = 1e-4;

/// One mechanism against crashes, on a profile that never changes.
fn replicated(mechanism: &str, failures: &str) -> Folder {
    let folder = Folder::empty();
    folder
        .write("c.toml", format!("[faults]\nC = 'crash'\n[[mechanisms]]\nname = 'M'\ntolerates = ['C']\n{mechanism}"));
    let failures = format!("[failures]\nrates = {{ C = '1e-4/h' }}\n{failures}");
    folder.write("p.toml", format!("catalog = 'c.toml'\n[initial]\nprofile = 'C'\n{failures}"));
    folder
}

fn window(folder: &Folder, start: f64, length: f64) -> Value {
    folder.json(&format!("reliability p.toml --window-at {start}h --window {length}h"))["fragility"].take()
}

/// Kolmogorov's equations by Runge and Kutta's rule, in the root of the age, where a shape of 0.5 is smooth.
fn survival(replicas: usize, quorum: usize, coverage: f64, repair_time: f64, age: f64) -> f64 {
    const STEPS: u32 = 5000;
    let slope = |root: f64, mass: &[f64]| {
        let faults = 2.0 * root * RATE + 1.0 / 200.0 + 8.0 * root.powi(7) / 20_000_f64.powi(4);
        let mut slope = vec![0.0; replicas + 2];
        for live in quorum..=replicas {
            let strikes = live as f64 * faults * mass[live];
            let repairs = f64::from(live < replicas) * 2.0 * root / repair_time * mass[live];
            slope[live] -= strikes + repairs;
            slope[live - 1] += strikes * coverage;
            slope[live + 1] += repairs;
        }
        slope
    };
    let moved = |mass: &[f64], slope: &[f64], by: f64| mass.iter().zip(slope).map(|(m, s)| m + by * s).collect();
    let mut mass: Vec<f64> = (0..replicas + 2).map(|live| f64::from(live == replicas)).collect();
    let step = age.sqrt() / f64::from(STEPS);
    for root in (0..STEPS).map(|count| step * f64::from(count)) {
        let mut stage = mass.clone();
        let before = mass.clone();
        for (at, next, weight) in [(0.0, 0.5, 1.0), (0.5, 0.5, 2.0), (0.5, 1.0, 2.0), (1.0, 0.0, 1.0)] {
            let slope = slope(root + at * step, &stage);
            stage = moved(&before, &slope, next * step);
            mass = moved(&mass, &slope, weight * step / 6.0);
        }
    }
    mass[quorum..].iter().sum()
}

#[test]
fn a_window_with_repair_agrees_with_runge_and_kutta() {
    let bathtub = "bathtub = [{ shape = 0.5, scale = '40000 h' }, { shape = 4, scale = '20000 h' }]";
    let faults = |age: f64| RATE * age + (age / 40_000.0).sqrt() + (age / 20_000.0).powi(4);
    for (replicas, quorum, coverage, repair_time, start) in [
        (2, 1, 1.0, 50.0, 25_000.0),
        (3, 2, 0.9, 2000.0, 0.001),
        (5, 3, 0.99, 300.0, 8000.0),
        (16, 9, 1.0, 400.0, 9000.0),
    ] {
        let folder = replicated(
            &format!("replicas = {{ C = {replicas} }}\nquorum = {quorum}\ncoverage = {{ C = {coverage} }}"),
            &format!("repair_time = '{repair_time} h'\n{bathtub}"),
        );
        let [before, after] = [start, start + 1000.0].map(|age| survival(replicas, quorum, coverage, repair_time, age));
        let added = after / before - (faults(start) - faults(start + 1000.0)).exp();
        assert_matches(&window(&folder, start, 1000.0), json!({ "added_with_repair": added }), 1e-6);
    }
}

#[test]
fn a_repair_in_seconds_leaves_the_hazard_of_two_faults_within_one_repair() {
    let folder =
        replicated("replicas = { C = 2 }", "repair_time = '1 s'\nbathtub = [{ shape = 3, scale = '30 year' }]");
    for sample in window(&folder, 400_000.0, 100.0)["curve"].as_array().unwrap() {
        let rate = sample["unprotected_per_h"].as_f64().unwrap();
        assert_matches(&sample["protected_with_repair_per_h"], json!(2.0 * rate * rate / 3600.0), 1e-6);
    }
}

#[test]
fn a_repair_that_never_ends_gives_the_figures_without_repair() {
    let bathtub = "bathtub = [{ shape = 0.2, scale = '5 year' }, { shape = 6, scale = '3 year' }]";
    let folder = replicated("replicas = { C = 8 }\nquorum = 2", &format!("repair_time = '1e14 h'\n{bathtub}"));
    for sample in window(&folder, 5000.0, 700.0)["curve"].as_array().unwrap() {
        assert_matches(&sample["protected_with_repair_per_h"], sample["protected_per_h"].clone(), 1e-5);
    }
    assert_eq!(window(&replicated("replicas = { C = 2 }", bathtub), 5000.0, 700.0).get("added_with_repair"), None);
}

#[test]
fn the_text_leads_with_repair_and_names_the_costliest_age_with_it() {
    let text = Folder::examples().output(&format!("reliability {MONTHLY}"));
    assert!(text.contains("would add 0.1205 to") && text.contains("with repair, such a window costs about the same"));
    let folder =
        replicated("replicas = { C = 2 }", "repair_time = '10 h'\nbathtub = [{ shape = 4, scale = '25000 h' }]");
    let text = folder.output("reliability p.toml --window-at 100h --window 1000h");
    assert!(text.contains("adds most if it opens at about 2.85 years"), "{text}");
    let text = folder.output("reliability p.toml --window-at 30year --window 1000h");
    assert!(text.contains("when failures are frequent even with the mechanism"), "{text}");
}

/// The mean time to the last state of a drawn chain, by taking out the other states one by one.
fn mttf_of_drawn(chain: &Value) -> f64 {
    let count = chain["states"].as_array().unwrap().len();
    let place = |value: &Value| value.as_u64().unwrap() as usize;
    let mut next = vec![vec![0.0; count]; count];
    let mut stay = vec![0.0; count];
    for arc in chain["arcs"].as_array().unwrap() {
        let share = arc["share"].as_f64().unwrap();
        next[place(&arc["from"])][place(&arc["to"])] = share;
        stay[place(&arc["from"])] = arc["rate_per_h"].as_f64().map_or(0.0, |rate| share / rate);
    }
    let start = place(&chain["start"]);
    for gone in (0..count - 1).filter(|state| *state != start) {
        let onward = std::mem::replace(&mut next[gone], vec![0.0; count]);
        for (state, row) in next.iter_mut().enumerate() {
            let visits = std::mem::take(&mut row[gone]) / (1.0 - onward[gone]);
            stay[state] += visits * stay[gone];
            for to in (0..count).filter(|to| *to != gone) {
                row[to] += visits * onward[to];
            }
        }
    }
    stay[start] / next[start][count - 1]
}

#[test]
fn the_drawn_chain_has_the_mttf_of_the_whole_one() {
    let folder = Folder::examples();
    let instant = folder.read(MONTHLY).lines().filter(|line| !line.contains(" ms\"")).collect::<Vec<_>>().join("\n");
    folder.write("profiles/instant.toml", instant);
    for file in [MONTHLY, "profiles/instant.toml", "profiles/lane-keeping.toml"] {
        let result = folder.json(&format!("reliability {file}"));
        assert_matches(&result["mttf_h"], json!(mttf_of_drawn(&result["chain"])), 1e-8);
    }
}

#[test]
fn the_chains_have_the_rates_of_the_file() {
    let folder = Folder::examples();
    let steady = folder.read(MONTHLY).replace("\nC = { gain", "\n# ").replace("\nV = { gain", "\n# ");
    folder.write("profiles/steady.toml", steady);
    let chain = folder.json("reliability profiles/steady.toml")["chain"].take();
    let arc = |from: usize, to: usize, rate: f64| json!({ "from": from, "to": to, "rate_per_h": rate });
    let (change, switch) = (0.2 / 720.0, 3600.0 / 0.125);
    // Switching, LFR with two replicas and with one, PBR likewise, failed.
    let arcs = [
        [arc(0, 3, switch), arc(0, 5, RATE), arc(1, 0, change), arc(1, 2, 2.0 * RATE), arc(2, 0, change)],
        [arc(2, 1, 0.1), arc(2, 5, RATE), arc(3, 4, 2.0 * RATE), arc(4, 3, 0.1), arc(4, 5, RATE)],
    ];
    assert_matches(&chain, json!({ "start": 1, "arcs": arcs.concat() }), 1e-12);

    folder.output(&format!("reliability {MONTHLY} --out out --figures svg"));
    let figure = folder.read("out/figures/reliability-coverage.svg");
    assert!(figure.contains("up to failed: 1e-6/h") && figure.contains("1 live to failed: 1.01e-4/h"), "{figure}");
    assert!(folder.read("out/tables/reliability-chain.csv").contains("switching,failed,"));
}
