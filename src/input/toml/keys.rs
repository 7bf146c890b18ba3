//! Every key of the three kinds of TOML file. Reading, sweeps and the JSON Schemas all follow these tables.

use super::document::Field;
use super::document::Shape::{self, Boolean, Choice, Date, Either, List, Map, Name, Number, Record, Text};
use crate::basics::limits;
use crate::input::quantity::Kind;
use crate::model::application::Policy;
use crate::model::risk::{DETECTABILITIES, Effect, RiskClass};
use crate::model::strategy::Assumption;

/// The newest version of the file formats.
pub const FORMAT: usize = 1;
pub const DATE_ORDERS: [&str; 3] = ["day-first", "month-first", "year-first"];

pub const fn required(key: &'static str, shape: Shape, description: &'static str) -> Field {
    Field { key, is_required: true, shape, description }
}

pub const fn optional(key: &'static str, shape: Shape, description: &'static str) -> Field {
    Field { key, is_required: false, shape, description }
}

const PROBABILITY: Shape = Number(Kind::Probability);
const DURATION: Shape = Number(Kind::Duration);
const PERIOD: Shape = Number(Kind::Period);
const RATE: Shape = Number(Kind::Rate);
const SCORE: Shape = Number(Kind::SCORE);
const FACTOR: Shape = Number(Kind::NonNegative);
const LEVEL: Shape = Number(Kind::Whole(0, limits::LEVELS - 1));
const MOVE: Shape = Number(Kind::Move);
const MATRIX: Shape = List(&List(&MOVE));
const COUNTS: Field = optional(
    "counts",
    List(&List(&Number(Kind::Whole(0, limits::HISTORY_ROWS)))),
    "the moves that were seen, for `uncertainty`; row: from, column: to",
);
const LEVELS_BY_NAME: Shape = Map(&Either(&[LEVEL, Boolean, Name]));
const LEVELS: Shape = Either(&[Text, LEVELS_BY_NAME]);
const ASSUMPTION: Shape = Either(&[LEVELS_BY_NAME, Text, List(&Either(&[Name, LEVEL]))]);
const CLASSES: Shape = List(&List(&Choice(&RiskClass::NAMES)));

pub const VERSION: Field = optional("format", Number(Kind::Whole(1, FORMAT)), "the version of the file format");
pub const TITLE: Field = optional("name", Name, "the title in results; by default the file's name");
pub const DESCRIPTION: Field = optional("description", Text, "free text");
const LABEL: Field = optional("label", Name, "a short name, for figures and narrow tables");
const REMEDY: Field = optional("remedy", Text, "what is to be done about it");

const SWEEPS: Field = optional(
    "sweeps",
    List(&Record(&[
        optional("name", Name, "the title of the sweep"),
        required("vary", Either(&[Text, List(&Text)]), "one or two \"KEY=VALUES\", as for `aftra sweep --vary`"),
    ])),
    "sweeps that go into the report",
);

const UNCERTAINTY: Field = optional(
    "uncertainty",
    Map(&List(&Either(&[FACTOR, Text]))),
    "for any key that `sweep` takes, in quotes: its 5 % and 95 % points",
);

const RANGE: Shape = List(&Number(Kind::Between(-1e30, 1e30)));
pub const FIGURE_TITLE: Field = optional("title", Text, "the figure's title");
pub const X_LABEL: Field = optional("x_label", Text, "the label of the horizontal axis");
pub const Y_LABEL: Field = optional("y_label", Text, "the label of the vertical axis");
pub const X_RANGE: Field = optional("x_range", RANGE, "the two ends of the horizontal axis, in the unit that it shows");
pub const Y_RANGE: Field = optional("y_range", RANGE, "the two ends of the vertical axis, in the unit that it shows");
const FIGURES: Field = optional(
    "figures",
    Map(&Record(&[FIGURE_TITLE, X_LABEL, Y_LABEL, X_RANGE, Y_RANGE])),
    "how a figure looks, by the name of its files",
);

const RISK_MATRIX: Field = optional(
    "risk_matrix",
    Record(&[
        optional("frequency_from", List(&SCORE), "the lowest frequency score of each row, rising from 1"),
        optional("severity_from", List(&SCORE), "the lowest severity or effect score of each column, rising from 1"),
        optional("classes", CLASSES, "the class of each cell, rarest row and mildest column first"),
        optional("rate_classes", CLASSES, "six rows, for the rate classes A to F, mildest column first"),
    ]),
    "the frequency × severity matrix of risk classes",
);

const PARAMETERS: Shape = Map(&Either(&[
    Text,
    Record(&[
        DESCRIPTION,
        LABEL,
        optional(
            "levels",
            Either(&[Number(Kind::Whole(2, limits::LEVELS)), List(&Name)]),
            "the names of the levels from 0 up, or their number; 2 by default",
        ),
        optional("amounts", List(&FACTOR), "for a resource, what each level provides, rising"),
    ]),
]));

const MECHANISM: Shape = Record(&[
    required("name", Name, "the mechanism's name"),
    DESCRIPTION,
    LABEL,
    optional(
        "requires",
        ASSUMPTION,
        "minimum levels of characteristics, such as { STATE = 2 }; or names, a formula or a vector",
    ),
    optional("tolerates", ASSUMPTION, "maximum levels of faults, such as { SEU = 1 }; or names, a formula or a vector"),
    optional(
        "needs",
        Map(&FACTOR),
        "the amount of each resource that it takes; a composite's is the sum of its parts'",
    ),
    optional("composes", List(&Name), "the parts of a composite"),
    optional("cost", FACTOR, "in any one unit; 1 by default"),
    optional("development_time", DURATION, "how long it takes to build; `plan` chooses among those that have one"),
    optional("after", List(&Name), "the mechanisms that must be in use before work on it starts"),
    optional("replicas", Map(&Number(Kind::Whole(1, limits::REPLICAS))), "the number of replicas against one fault"),
    optional(
        "quorum",
        Number(Kind::Whole(1, limits::REPLICAS)),
        "the fewest live replicas that give the service; 1 by default",
    ),
    optional("coverage", Map(&PROBABILITY), "the probability of surviving each fault; 1 by default"),
    optional("on_incompatible", Choice(&Effect::NAMES), "the effect of a broken requirement; failure by default"),
]);

pub const CATALOG: Shape = Record(&[
    VERSION,
    TITLE,
    DESCRIPTION,
    optional("cost_unit", Name, "the unit of the costs, such as \"k€\""),
    optional("characteristics", PARAMETERS, "what a mechanism may require of the application"),
    required("faults", PARAMETERS, "a [faults] table of fault types, such as C = \"crash\""),
    optional("mechanisms", List(&MECHANISM), "the fault-tolerance mechanisms"),
    optional(
        "stacks",
        List(&Record(&[required("of", List(&Name), "2 to 8 mechanisms"), DESCRIPTION])),
        "mechanisms that were shown to work side by side; each set of them is a composite",
    ),
    FIGURES,
]);

const LOG: Shape = Either(&[
    Text,
    Record(&[
        required("file", Text, "the path of a CSV file or a workbook, relative to this file"),
        optional("sheet", Text, "the sheet of a workbook, if several hold a log"),
        optional("dates", Choice(&DATE_ORDERS), "how to read a date such as 01/02/2024"),
        optional("date_column", Text, "the heading of the column of dates, if it is not a usual one"),
        optional("branches", Choice(&["main", "all"]), "main (default) leaves out the releases of older branches"),
    ]),
]);

const CHANGES: Shape = Record(&[
    optional("log", LOG, "the release log to learn from: its path, relative to this file, or a table with `file`"),
    optional(
        "typical",
        RATE,
        "with a log, how often a parameter typically leaves its usual level; \"1/250 years\" by default",
    ),
    optional("interval", PERIOD, "the mean time between releases, such as \"744 h\"; needed unless there is a log"),
    optional("horizon", PERIOD, "how long the application will live; `mission_time` under [failures] by default"),
    optional(
        "model",
        Choice(&["independent", "uniform", "single"]),
        "how the next profile is drawn; independent by default",
    ),
    optional(
        "parameters",
        Map(&Record(&[
            optional("gain", MOVE, "going from 0 to 1: a probability at each release, or a rate such as \"1/2 years\""),
            optional("lose", MOVE, "going from 1 to 0: a probability at each release, or a rate such as \"1/2 years\""),
            optional("matrix", MATRIX, "row: from, column: to; probabilities, or rates with 0 on the diagonal"),
            COUNTS,
        ])),
        "how each parameter changes; one that is not listed is learned from the log, or with no log never changes",
    ),
    optional(
        "groups",
        List(&Record(&[
            required("parameters", List(&Name), "the parameters; the first is the most significant digit"),
            optional("matrix", MATRIX, "the transition matrix of their joint levels; needed unless there is a log"),
            COUNTS,
        ])),
        "parameters that move together",
    ),
]);

const SCENARIO: Shape = Record(&[
    required("name", Name, "the scenario's name"),
    DESCRIPTION,
    optional("from", LEVELS, "the profile at which it starts; the initial one by default"),
    required(
        "events",
        List(&Record(&[
            required("at", DURATION, "the time since the start, such as \"720 h\""),
            required("set", LEVELS, "the levels that change, such as \"!DT, V\""),
            optional("name", Name, "the event's label"),
        ])),
        "the change events, in order of time",
    ),
]);

const PLANNED_CHANGE: Shape = Record(&[
    optional("name", Name, "what happens, in words"),
    DESCRIPTION,
    optional("on", Date, "its day, such as 2027-06-01; needs a date for today"),
    optional("at", DURATION, "its time from today, such as \"6 month\""),
    optional("set", LEVELS, "levels that change once; chance moves them on from there"),
    optional("hold", LEVELS, "levels that stay so, until a later entry names them"),
    optional("add", List(&Name), "mechanisms that come into use with no work of the team"),
    optional("retire", List(&Name), "mechanisms that leave use"),
]);

const TEXTS: Shape = Either(&[List(&Text), Text]);
const FILES: Field =
    optional("files", TEXTS, "patterns as in .gitignore, from the repository's root; the last that matches wins");
const RULE: Shape = Record(&[
    optional("absent", TEXTS, "regular expressions that no line may match"),
    optional("present", TEXTS, "regular expressions of which some line must match one"),
    FILES,
    optional(
        "level",
        Either(&[LEVEL, Name]),
        "the level that the table shows; needed for a parameter with more than two",
    ),
]);

const IGNORED_BLOCK: Shape = Record(&[
    required("from", Text, "a regular expression for the first line of a block that is evidence for no rule"),
    required("to", Text, "a regular expression for the block's last line"),
    optional("read_last", Boolean, "true: the last line is no part of the block, since code may follow there"),
]);

const SOURCE: Shape = Record(&[
    required("repository", Text, "the path of a git repository, relative to this file"),
    optional(
        "draft",
        Boolean,
        "true while `use` or `files` is a guess: every command warns, and the summary gives no verdict",
    ),
    optional("tags", Text, "a glob; by default every tag that is a version with no pre-release part"),
    FILES,
    optional(
        "ignore",
        Either(&[List(&Either(&[Text, IGNORED_BLOCK])), Text]),
        "regular expressions for lines that are evidence for no rule, such as comments",
    ),
    required("rules", Map(&Either(&[RULE, List(&RULE)])), "a [source.rules] table, such as DT = { absent = ['rand'] }"),
]);

const FEARED_CHANGE: Shape = Record(&[
    required("change", Text, "what happens, in words"),
    required("frequency", Either(&[RATE, SCORE]), "a rate such as \"0.5/year\", or a score"),
    optional("effect", Either(&[Choice(&Effect::NAMES), SCORE]), "a name or a score; derived from `set` if left out"),
    optional("set", LEVELS, "the levels that change"),
    required(
        "detectability",
        Either(&[Choice(&DETECTABILITIES), SCORE]),
        "planned, foreseeable, unforeseeable, or a score",
    ),
    REMEDY,
]);

const SCALES: Shape = Record(&[
    optional(
        "frequency",
        List(&Record(&[
            required("from", RATE, "the lowest rate with this score"),
            required("score", SCORE, "1 to 10"),
        ])),
        "the steps of the frequency scale; 1 below the lowest",
    ),
    optional("effect", Map(&SCORE), "the score of each named effect"),
    optional("detectability", Map(&SCORE), "the score of each named detectability"),
]);

const WEIBULL: Shape = Record(&[
    required("shape", Number(Kind::Between(0.05, 100.0)), "β: below 1 for early failures, above 1 for wear"),
    required("scale", PERIOD, "η, the characteristic life"),
]);
const LOGNORMAL: Shape = Record(&[
    required("median", PERIOD, "the median"),
    required("sigma", Number(Kind::Between(0.001, 10.0)), "the standard deviation of the logarithm"),
]);

const FAILURES: Shape = Record(&[
    required("rates", Map(&RATE), "the rate of each fault while it is in the profile"),
    optional("repair_time", PERIOD, "the mean time to repair one replica; no repair if left out"),
    optional("mission_time", PERIOD, "the time at which R(t) is given"),
    optional("unchecked", PROBABILITY, "the share of changes that reach the field unchecked; 0 by default"),
    optional("bathtub", List(&WEIBULL), "Weibull terms added to the rate in the fragility figure"),
]);

const DESIGN: Shape = Record(&[
    required("name", Name, "the design's name"),
    DESCRIPTION,
    LABEL,
    optional("use", List(&Name), "the mechanisms in use, in place of the file's"),
    optional("set", Map(&Shape::Setting), "other values for any keys of `--set`, such as { policy = \"preferred\" }"),
]);

pub const PROFILE: Shape = Record(&[
    VERSION,
    TITLE,
    DESCRIPTION,
    required("catalog", Text, "the path of the catalog, relative to this file"),
    optional("use", List(&Name), "the mechanisms in use, in order of preference; all by default"),
    optional("policy", Choice(&Policy::NAMES), "sticky by default"),
    optional("criticality", Number(Kind::Between(1e-6, 1e6)), "its weight among several applications; 1 by default"),
    optional(
        "initial",
        Record(&[
            optional(
                "profile",
                LEVELS,
                "the levels, such as \"DT, C\"; those left out are the latest release's in the log, or else 0",
            ),
            optional("date", Date, "today, such as 2024-01-15; by default the date of the latest release in the log"),
            optional("mechanism", Name, "a coherent mechanism; the first choice by default"),
        ]),
        "where the application starts",
    ),
    optional("changes", CHANGES, "how the application changes"),
    optional(
        "switch_time",
        Map(&Either(&[DURATION, Map(&DURATION)])),
        "`default`, `negligible`, and from = { to = duration }",
    ),
    optional("planned", List(&PLANNED_CHANGE), "the changes that are already decided"),
    optional("source", SOURCE, "where the levels can be read from the source files"),
    optional(
        "plan",
        Record(&[
            optional(
                "teams",
                Number(Kind::Whole(1, limits::TEAMS)),
                "how many mechanisms can be built at once; 1 by default",
            ),
            optional("budget", FACTOR, "the most that the plan may cost"),
            optional(
                "target",
                PROBABILITY,
                "the unprotected share of the horizon that is good enough, such as \"5 %\"",
            ),
        ]),
        "the terms of `aftra plan`",
    ),
    optional("scenarios", List(&SCENARIO), "sequences of change events"),
    optional("failures", FAILURES, "fault rates and repair"),
    optional("acec", List(&FEARED_CHANGE), "feared changes"),
    optional("designs", List(&DESIGN), "variants of this file, which `compare`, `sweep` and `report` put side by side"),
    optional("scales", SCALES, "other scores for ACEC"),
    RISK_MATRIX,
    SWEEPS,
    UNCERTAINTY,
    FIGURES,
]);

const COMPONENT: Shape = Record(&[
    DESCRIPTION,
    optional("rate", RATE, "a constant failure rate"),
    optional("weibull", Either(&[WEIBULL, List(&WEIBULL)]), "one Weibull law, or several"),
    optional("lognormal", Either(&[LOGNORMAL, List(&LOGNORMAL)]), "one lognormal law, or several"),
    optional("reliability", PROBABILITY, "constant over time"),
    optional("unreliability", PROBABILITY, "constant over time; keeps its digits when tiny"),
    optional("profile", Text, "the path of a profile file with [failures]"),
    optional("repair_time", PERIOD, "the mean time to repair"),
    optional("deteriorated_factor", FACTOR, "multiplies the failure rate after deterioration; 1 by default"),
    optional("propagates", Map(&PROBABILITY), "neighbours that a hit reaches, each with its probability"),
]);

const BLOCK: Shape = Record(&[
    DESCRIPTION,
    optional("series", List(&Name), "works while all of these do"),
    optional("parallel", List(&Name), "works while one of these does"),
    optional("k", Number(Kind::Whole(1, limits::PARTS)), "how many of `of` must work"),
    optional("of", List(&Name), "the members of a k-of-n block"),
    optional("from", Name, "the source of a network"),
    optional("to", Name, "the target of a network"),
    optional("links", List(&List(&Name)), "two-way links: node, node, part"),
    optional("strategy", Name, "duplex, duplex-internal, TMR, nMR, nH, nMRSP or CARL"),
    optional("rate", RATE, "the failure rate of one unit of the strategy"),
    optional("latency", Choice(&Assumption::NAMES), "the assumption about latent faults"),
    optional("mean_latency", Text, "a duration, or weighted ones such as \"1 h@0.9; 5 h@0.1\"; the worst by default"),
]);

const FAILURE_MODE: Shape = Record(&[
    required("name", Text, "the failure mode, in words"),
    DESCRIPTION,
    required("frequency", SCORE, "a score from 1 to 10"),
    required("severity", SCORE, "a score from 1 to 10"),
    required("detectability", SCORE, "a score from 1 (always seen) to 10 (never seen)"),
    optional("rate", RATE, "its rate, for the classes A to F"),
    optional("block", Name, "the block or component whose computed rate stands for `rate`"),
    REMEDY,
]);

const SHOCK: Shape = Record(&[
    optional("name", Name, "a label"),
    DESCRIPTION,
    optional("probability", PROBABILITY, "that it occurs, once, at a uniform time"),
    optional("rate", RATE, "at which it recurs"),
    required("hits", Map(&PROBABILITY), "the probability of hitting each component"),
    optional("independent", Boolean, "true: each component is hit independently; false (default): exactly one is"),
    optional("destroys", PROBABILITY, "that a hit destroys; 0 by default"),
    optional("deteriorates", PROBABILITY, "that a hit deteriorates; 0 by default. Any other hit fails the component"),
]);

const REGENERATION: Shape = Record(&[
    optional("name", Name, "a label"),
    DESCRIPTION,
    optional("replace", List(&Name), "components that are replaced when failed and undamaged"),
    optional("spares", Number(Kind::Whole(0, 1_000_000)), "shared by those components; unlimited by default"),
    optional("patch", List(&Name), "components that are patched when failed or deteriorated"),
    optional("lasts", PERIOD, "how long a patch holds; to the end by default"),
    optional("reconfigure", List(&Name), "components whose function another takes over once they are lost"),
    optional("using", Name, "the healthy component that takes over"),
    optional("keeps_own", Boolean, "whether it keeps its own function; false by default"),
    optional("rate_factor", FACTOR, "multiplies its failure rate; 1 by default"),
    optional("exposure_factor", FACTOR, "multiplies its probability of being hit; 1 by default"),
    required(
        "time",
        Either(&[
            DURATION,
            Record(&[
                optional("exponential", PERIOD, "the mean"),
                optional("lognormal", LOGNORMAL, "median and sigma"),
            ]),
        ]),
        "a fixed duration, { exponential = mean } or { lognormal = { median, sigma } }",
    ),
]);

const FUNCTION: Shape = Record(&[
    DESCRIPTION,
    required("nominal", Text, "the formula for full service"),
    optional("degraded", Text, "the formula for degraded service"),
    optional("backup", Text, "the formula for backup service"),
]);

pub const SYSTEM: Shape = Record(&[
    VERSION,
    TITLE,
    DESCRIPTION,
    optional("mission_time", PERIOD, "the time at which reliability is given, and the length of a mission"),
    optional("top", Name, "the block or component that stands for the system"),
    optional("components", Map(&COMPONENT), "the physical parts"),
    optional("blocks", Map(&BLOCK), "the block diagram"),
    optional(
        "common_causes",
        List(&Record(&[
            required("name", Name, "the name of the event that fails them all"),
            DESCRIPTION,
            required("of", List(&Name), "two or more components with the same constant rate, or the same probability"),
            required("beta", PROBABILITY, "the share of each one's failures that strikes them all"),
        ])),
        "components that can fail together, by the beta-factor model",
    ),
    optional("failure_modes", List(&FAILURE_MODE), "the FMECA table"),
    RISK_MATRIX,
    optional(
        "mission",
        Record(&[
            optional("up", Text, "the formula for the system being up; by default `top`, or else every function"),
            optional("required", PROBABILITY, "the share of the mission for which it must be up; 1 by default"),
        ]),
        "what a mission asks of the system",
    ),
    optional("functions", Map(&FUNCTION), "the functions of a mission"),
    optional("shocks", List(&SHOCK), "what damages components during a mission"),
    optional("regenerations", List(&REGENERATION), "what restores them, in order of preference"),
    SWEEPS,
    UNCERTAINTY,
    FIGURES,
]);
