//! The questions under which `aftra --help` lists the commands, and a page its sections.

pub const START: &str = "Where do I start?";
pub const DESIGNS: &str = "Which design is best?";
pub const COVERAGE: &str = "What share of cases do we cover?";
pub const EXPOSURE: &str = "How often and how long will we be unprotected?";
pub const DECISIONS: &str = "What should we change?";
pub const FAILURE: &str = "When will the service fail?";
pub const DATA: &str = "How do I get data in and out?";
pub const SETUP: &str = "How do I set up my shell and editor?";

/// The question that a kind of section helps to answer. The warnings and the appendix have none.
pub fn of_section(kind: &str) -> Option<&'static str> {
    match kind {
        "compare" => Some(DESIGNS),
        "ratio" | "profiles" | "groups" | "sensitivity" => Some(COVERAGE),
        "forecast" | "fit" | "measures" | "policies" | "markov" | "scenario" | "simulate" => Some(EXPOSURE),
        "suggest" | "plan" | "uncertainty" | "optimize" | "sweep" | "acec" => Some(DECISIONS),
        "reliability" | "fmeca" | "strategies" | "mission" => Some(FAILURE),
        _ => None,
    }
}

/// The first line of the commands that all give advice, and are easily taken for one another.
pub fn of_command(command: &str) -> Option<&'static str> {
    match command {
        "suggest" => Some("Which single step would help most?"),
        "plan" => Some("What should we build, in which order and by when?"),
        "optimize" => Some("Which set of mechanisms covers the most for its cost?"),
        "uncertainty" => Some("How sure are the figures, and what should we find out first?"),
        _ => None,
    }
}
