//! Every key of the scenario format. Unknown-key errors and the JSON Schema both come from here.

#[derive(Clone, Copy)]
pub enum Type {
    Flag,
    Whole,
    Number,
    Text,
    Choice(&'static [&'static str]),
    /// A number or a list of them.
    Numbers,
    Matrix,
    PerAgent,
    /// An id or a column: text or a number.
    Name,
    Names,
    Links,
    ListOf(&'static Type),
    MapOf(&'static Type),
    Either(&'static Type, &'static Type),
    Table(&'static Section),
    /// One table or a list of them.
    Tables(&'static Section),
    Anything,
}

pub struct Key {
    pub name: &'static str,
    pub holds: Type,
    pub help: &'static str,
}

pub struct Kind {
    pub name: &'static str,
    pub keys: &'static [Key],
    /// The kind reads a text table, and so takes the keys of [`DIALECT`].
    reads_table: bool,
}

pub struct Section {
    pub name: &'static str,
    common: &'static [&'static [Key]],
    pub kinds: &'static [Kind],
}

impl Section {
    pub fn keys(&self, kind: &str) -> impl Iterator<Item = &'static Key> {
        let own = self.kinds.iter().find(|known| known.name == kind);
        let own = own.into_iter().flat_map(|kind| kind.keys.iter().chain(DIALECT.iter().filter(|_| kind.reads_table)));
        own.chain(self.common.iter().copied().flatten())
    }
}

pub fn section(name: &str) -> Option<&'static Section> {
    [&OBJECTIVE, &NOISE, &CONSTRAINT, &NETWORK, &FAULT, &DITHER].into_iter().find(|section| section.name == name)
}

const fn key(name: &'static str, holds: Type, help: &'static str) -> Key {
    Key { name, holds, help }
}

const fn kind(name: &'static str, keys: &'static [Key]) -> Kind {
    Kind { name, keys, reads_table: false }
}

const fn table_kind(name: &'static str, keys: &'static [Key]) -> Kind {
    Kind { name, keys, reads_table: true }
}

const fn plain(name: &'static str, common: &'static [&'static [Key]]) -> Section {
    Section { name, common, kinds: &[] }
}

use Type::*;

pub const NORMS: [&str; 4] = ["l1", "l2", "max", "squared"];
pub const LOSSES: [&str; 5] = ["hinge", "logistic", "squared", "absolute", "quantile"];
pub const SPLITS: [&str; 3] = ["round-robin", "contiguous", "sorted"];
pub const ESTIMATORS: [&str; 5] = ["two-sided", "right-sided", "left-sided", "coordinate", "subgradient"];
pub const MIXINGS: [&str; 3] = ["average", "push-sum", "tracking"];
pub const WEIGHTS: [&str; 3] = ["metropolis", "lazy-metropolis", "max-degree"];
pub const SCHEDULES: [&str; 3] = ["all", "round-robin", "matching"];
pub const GRAPH_FORMATS: [&str; 5] = ["edge-list", "adjacency-matrix", "adjacency-list", "gml", "graphml"];
pub const DELIMITERS: [&str; 6] = [",", ";", "|", "tab", "space", "none"];

const AGENTS: Key = key("agents", Names, "The agents that this applies to; all by default");
const FILE: Key = key("file", Text, "A path, relative to the scenario file");
const CENTER: Key = key("center", PerAgent, "The centre");
const RADIUS: Key = key("radius", PerAgent, "The radius");
const MATRIX: Key = key("matrix", Matrix, "One row for each constraint");
const OFFSETS: Key = key("offset", Numbers, "The right-hand side of each row");
const LINKS: Key = key("links", Links, "The links that this applies to; all by default");
const SENDERS: Key = key("senders", Names, "The senders whose messages this applies to; all by default");
const PROBABILITY: Key = key("probability", Number, "From 0 to 1");
const STD: Key = key("std", PerAgent, "The standard deviation");
const LINK_RADIUS: Key = key("radius", Number, "Agents in the unit square link within this distance");
const DEGREE: Key = key("degree", Whole, "Links at each agent");
const GRID: &[Key] = &[key("rows", Whole, "Rows of the grid"), key("columns", Whole, "Columns of the grid")];
const GAIN: Type = Either(&Choice(&["auto"]), &Table(&POWER_LAW));

const DIALECT: &[Key] = &[
    key("header", Flag, "Whether the first row names the columns; detected by default"),
    key("delimiter", Choice(&DELIMITERS), "What separates cells; detected by default"),
    key("decimal", Choice(&[".", ","]), "The decimal mark; detected by default"),
    key("comments", Flag, "Whether lines that start with #, % or // are skipped; true"),
    key("encoding", Text, "The text encoding, such as windows-1252; detected by default"),
];

pub static TOP: Section = plain(
    "",
    &[&[
        key("rounds", Whole, "The most rounds to run"),
        key("seed", Either(&Whole, &Text), "The seed of every random draw; 1 by default"),
        key("name", Text, "A name for the run folder and the report"),
        key("agents", Whole, "The number of agents, where nothing else gives it"),
        key("dimension", Whole, "The number of coordinates, where nothing else gives it"),
        key("format", Whole, "The version of the scenario format; 1"),
        key("directory", Text, "Where relative paths start and commands run; the scenario's folder by default"),
        key("objective", Tables(&OBJECTIVE), "What the agents minimise; an agent's objectives add up"),
        key("noise", Table(&NOISE), "Noise that is added to each sample"),
        key("constraint", Tables(&CONSTRAINT), "Where states may be; an agent's constraints intersect"),
        key("start", Table(&START), "Where the agents start"),
        key("network", Table(&NETWORK), "Who can talk to whom, and when"),
        key("fault", Tables(&FAULT), "Failures to inject"),
        key("algorithm", Table(&ALGORITHM), "The method; the defaults need no tuning"),
        key("stop", Table(&STOP), "Reasons to stop before the last round"),
        key("reference", Table(&REFERENCE), "The true answer, for error curves only"),
        key("variant", ListOf(&MapOf(&Anything)), "For sweeps: a `name` and the keys that the variant changes"),
    ]],
);

pub static OBJECTIVE: Section = Section {
    name: "objective",
    common: &[&[AGENTS, key("domain", Choice(&["everywhere", "constraint"]), "Where the objective may be evaluated")]],
    kinds: &[
        kind(
            "distance",
            &[CENTER, key("norm", Choice(&NORMS), "l2 by default"), key("scale", PerAgent, "A factor; 1 by default")],
        ),
        kind(
            "formula",
            &[
                key("formula", Text, "An expression in x, x1, x2, … and the params"),
                key("params", MapOf(&PerAgent), "Named values"),
            ],
        ),
        table_kind(
            "data",
            &[
                FILE,
                key("target", Name, "The column to predict; the last by default"),
                key("columns", Names, "The features; all other columns by default"),
                key("loss", Choice(&LOSSES), "The loss of one row"),
                key("quantile", Number, "The level of the quantile loss; 0.5 by default"),
                key("positive", Name, "The class that counts as +1; the greater by default"),
                key("l1", Number, "The weight of the l1 penalty"),
                key("l2", Number, "The weight of the l2 penalty"),
                key("standardize", Flag, "Give each feature mean 0 and standard deviation 1"),
                key("intercept", Flag, "Add a last coordinate that is not penalised"),
                key("split", Either(&Choice(&SPLITS), &Table(&SPLIT)), "How rows are dealt to agents"),
                key("format", Choice(&["table", "libsvm"]), "Detected by default"),
                key("index_base", Whole, "The first feature index of a LIBSVM file, 0 or 1; detected by default"),
            ],
        ),
        kind(
            "command",
            &[
                key("command", ListOf(&Name), "The program and its arguments; no shell is involved"),
                key("timeout", Number, "Seconds to wait for one answer; 60 by default"),
                key("retries", Whole, "Further tries after a failed one; 2 by default"),
                key("persistent", Flag, "Keep one process for each agent; true by default"),
                key("on_failure", Choice(&["stop", "skip"]), "After the last try: end the run, or skip the step"),
                key(
                    "seeds",
                    Choice(&["none", "independent", "paired"]),
                    "Start each line with a seed; paired gives a round's samples the same",
                ),
            ],
        ),
        kind("callback", &[]),
    ],
};

pub static SPLIT: Section = plain("split", &[&[key("column", Name, "The column that names each row's agent")]]);

pub static PER_AGENT: Section = plain(
    "value",
    &[
        &[
            key("each", ListOf(&Numbers), "A number or a vector for each agent"),
            key("uniform", Numbers, "[low, high]: drawn from the seed"),
            key("size", Whole, "How many numbers a formula's uniform parameter has; the dimension by default"),
            FILE,
            key("columns", Names, "The columns to read; all but the id by default"),
            key("id", Name, "The column of agent ids; rows are in agent order without it"),
        ],
        DIALECT,
    ],
);

pub static NOISE: Section = Section {
    name: "noise",
    common: &[&[STD]],
    kinds: &[
        kind("none", &[]),
        kind("gaussian", &[]),
        kind("uniform", &[]),
        kind("laplace", &[]),
        kind("student-t", &[key("df", Number, "Degrees of freedom")]),
    ],
};

pub static CONSTRAINT: Section = Section {
    name: "constraint",
    common: &[&[AGENTS]],
    kinds: &[
        kind(
            "box",
            &[
                key("lower", PerAgent, "Lower bounds; none by default"),
                key("upper", PerAgent, "Upper bounds; none by default"),
            ],
        ),
        kind("ball", &[RADIUS, CENTER]),
        kind("l1-ball", &[RADIUS, CENTER]),
        kind(
            "halfspace",
            &[key("normal", PerAgent, "normal · x ≤ offset"), key("offset", PerAgent, "normal · x ≤ offset")],
        ),
        kind("simplex", &[key("total", Number, "What the coordinates add up to; 1 by default")]),
        kind("affine", &[MATRIX, OFFSETS]),
        kind("polytope", &[MATRIX, OFFSETS]),
        kind(
            "ellipsoid",
            &[
                CENTER,
                key("radii", PerAgent, "The semi-axes"),
                key("matrix", Matrix, "(x − center)ᵀ matrix (x − center) ≤ 1"),
            ],
        ),
    ],
};

pub static START: Section =
    plain("start", &[&[key("point", PerAgent, "Projected onto the agent's set; drawn from the seed by default")]]);

pub static NETWORK: Section = Section {
    name: "network",
    common: &[&[
        key("directed", Flag, "Links work one way only"),
        key(
            "weights",
            Either(&Choice(&WEIGHTS), &Either(&Matrix, &ListOf(&Matrix))),
            "A rule, a matrix, or a matrix for each round",
        ),
        key("schedule", Choice(&SCHEDULES), "Which of the links are open in a round"),
        key("turns", Whole, "Groups of links that round-robin opens in turn; one for each link by default"),
        key("nodes", Names, "The ids of all agents"),
    ]],
    kinds: &[
        kind("ring", &[]),
        kind("path", &[]),
        kind("star", &[key("center", Name, "The hub; the first agent by default")]),
        kind("complete", &[]),
        kind("grid", GRID),
        kind("torus", GRID),
        kind("exponential", &[]),
        kind("erdos-renyi", &[PROBABILITY]),
        kind("geometric", &[LINK_RADIUS]),
        kind("small-world", &[DEGREE, key("probability", Number, "The chance that a link is rewired; 0.1 by default")]),
        kind("scale-free", &[key("attach", Whole, "Links that each newcomer makes; 2 by default")]),
        kind("regular", &[DEGREE]),
        kind("mobile", &[LINK_RADIUS, key("speed", Number, "The distance moved in a round; 0.05 by default")]),
        kind("edges", &[key("edges", Links, "[[from, to], …]")]),
        kind("sequence", &[key("graphs", ListOf(&Links), "The links of each round, repeating")]),
        table_kind(
            "file",
            &[
                FILE,
                key("format", Choice(&GRAPH_FORMATS), "Detected by default"),
                key("columns", Names, "An edge list's two columns of ids"),
                key("id", Choice(&["id", "label"]), "Which field of a GML node names its agent"),
            ],
        ),
        table_kind(
            "contacts",
            &[
                FILE,
                key("window", Number, "The time that one round spans"),
                key("columns", Names, "The columns of the time and the two ids"),
                key("day_first", Flag, "Whether 01/02/2024 is in February; detected where a date shows it"),
            ],
        ),
    ],
};

pub static FAULT: Section = Section {
    name: "fault",
    common: &[&[
        key("from", Whole, "The first round; 1 by default"),
        key("until", Whole, "The last round; the fault lasts by default"),
    ]],
    kinds: &[
        kind("link-failure", &[PROBABILITY, LINKS]),
        kind(
            "burst",
            &[
                key("fail", Number, "The chance that a good link fails"),
                key("repair", Number, "The chance that a failed link is repaired"),
                LINKS,
            ],
        ),
        kind("cut", &[LINKS]),
        kind(
            "partition",
            &[key("groups", ListOf(&Names), "Groups that cannot reach each other; unlisted agents form one more")],
        ),
        kind("crash", &[AGENTS]),
        kind("message-loss", &[PROBABILITY, SENDERS, LINKS]),
        kind("delay", &[key("rounds", Numbers, "The delay, or [shortest, longest]"), PROBABILITY, SENDERS, LINKS]),
        kind(
            "quantize",
            &[
                key("step", Number, "The grid's spacing"),
                key("stochastic", Flag, "Round at random, without bias"),
                SENDERS,
                LINKS,
            ],
        ),
        kind("channel-noise", &[key("std", Number, "The standard deviation"), SENDERS, LINKS]),
    ],
};

pub static ALGORITHM: Section = plain(
    "algorithm",
    &[&[
        key("estimator", Choice(&ESTIMATORS), "How samples become a gradient estimate"),
        key("mixing", Choice(&MIXINGS), "average where the weights stay doubly stochastic, else push-sum"),
        key("dither", Table(&DITHER), "The distribution of probing directions"),
        key("step", GAIN, "The step size"),
        key("probe", GAIN, "The probe radius"),
        key(
            "control_variate",
            Flag,
            "Estimate only the change from the mean of earlier estimates; on if the step tunes itself",
        ),
    ]],
);

pub static DITHER: Section = Section {
    name: "dither",
    common: &[],
    kinds: &[
        kind("sphere", &[]),
        kind("rademacher", &[]),
        kind(
            "split-uniform",
            &[
                key("low", Number, "The least size; 0.5 by default"),
                key("high", Number, "The greatest size; 1 by default"),
            ],
        ),
    ],
};

pub static POWER_LAW: Section = plain(
    "gain",
    &[&[
        key("scale", Number, "scale / (k + offset)^exponent"),
        key("exponent", Number, "0 gives a constant"),
        key("offset", Number, "0 by default"),
    ]],
);

pub static STOP: Section = plain(
    "stop",
    &[&[
        key("tolerance", Number, "Stop when the agents agree and their mean rests within this distance"),
        key("evaluations", Whole, "The most samples that all agents may take"),
        key("seconds", Number, "The most time that the rounds may take"),
    ]],
);

pub static REFERENCE: Section = plain(
    "reference",
    &[&[
        key("optimum", Numbers, "The minimiser"),
        key("value", Number, "The least value"),
        key("compute", Flag, "Solve the problem centrally; by default only if it is small"),
    ]],
);
