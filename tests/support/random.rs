//! Seeded random scenarios.

use rand::RngExt;
use zoswarm_core::random::{Key, Purpose, Stream};

pub struct Dice(Stream);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Dice(Key::new(seed, Purpose::Value).stream())
    }

    pub fn whole(&mut self, range: std::ops::RangeInclusive<usize>) -> usize {
        self.0.random_range(range)
    }

    pub fn real(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn vector(&mut self, len: usize, size: f64) -> Vec<f64> {
        (0..len).map(|_| self.real(-size, size)).collect()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.whole(0..=choices.len() - 1)].clone()
    }

    /// A `network` line for at least three agents. It may be disconnected.
    pub fn network(&mut self, agents: usize) -> String {
        let mut links = |count: usize| {
            format!("{:?}", (0..count).map(|_| [self.whole(1..=agents), self.whole(1..=agents)]).collect::<Vec<_>>())
        };
        let sequence = format!("\"sequence\", graphs = [{}, {}, {}]", links(agents), links(2), links(agents));
        let kinds = [
            "\"ring\"",
            "\"path\"",
            "\"star\"",
            "\"complete\"",
            "\"exponential\"",
            "\"erdos-renyi\", probability = 0.5",
            "\"mobile\", radius = 0.5",
            &sequence,
        ];
        let schedule = self.pick(&["all", "all", "round-robin", "matching"]);
        let weights = self.pick(&["metropolis", "lazy-metropolis", "max-degree"]);
        format!(
            "network = {{ kind = {}, directed = {}, schedule = \"{schedule}\", weights = \"{weights}\" }}\n",
            self.pick(&kinds),
            self.chance(0.25)
        )
    }

    /// A `fault` line. Only with `distorting` may faults change a message's value.
    pub fn faults(&mut self, agents: usize, rounds: usize, distorting: bool) -> String {
        let mut rules = Vec::new();
        for _ in 0..self.whole(0..=3) {
            let chance = self.real(0.1, 0.7);
            let agent = self.whole(1..=agents);
            let from = self.whole(1..=rounds / 2);
            let kinds = [
                format!("\"link-failure\", probability = {chance}"),
                format!("\"burst\", fail = {}, repair = 0.3", chance / 3.0),
                format!("\"partition\", groups = [[{agent}]]"),
                format!("\"crash\", agents = [{agent}]"),
                format!("\"message-loss\", probability = {chance}"),
                format!("\"message-loss\", probability = {chance}, senders = [{agent}]"),
                format!("\"delay\", probability = {chance}, rounds = [1, 6]"),
                "\"quantize\", step = 0.01, stochastic = true".into(),
                "\"channel-noise\", std = 0.01".into(),
            ];
            let kind = self.pick(&kinds[..if distorting { 9 } else { 7 }]);
            rules.push(format!("{{ kind = {kind}, from = {from}, until = {} }}", from + self.whole(0..=rounds)));
        }
        format!("fault = [{}]\n", rules.join(", "))
    }
}

/// A small scenario that may use any estimator, mixing, gain, set, network and fault.
pub fn scenario(seed: u64) -> String {
    let mut dice = Dice::new(seed);
    let agents = dice.whole(3..=7);
    let dimension = dice.pick(&[1, 2, 3, 5, 10, 13, 18]);
    let rounds = dice.whole(40..=130);
    let objective = match dice.whole(0..=3) {
        0 => "kind = \"formula\", formula = \"max(x - c) + norm(x) / 2\", params.c = { uniform = [-2, 2] }".to_owned(),
        _ => format!(
            "kind = \"distance\", norm = \"{}\", center = {{ uniform = [-2, 2] }}",
            dice.pick(&["l1", "l2", "max", "squared"])
        ),
    };
    let domain = dice.pick(&["everywhere", "everywhere", "constraint"]);
    let noise = dice.pick(&["\"none\"", "\"gaussian\"", "\"uniform\"", "\"laplace\"", "\"student-t\", df = 5"]);
    let sets = [
        "{ kind = \"box\", lower = -1, upper = 3 }",
        "{ kind = \"ball\", radius = 1.5 }",
        "{ kind = \"l1-ball\", radius = { uniform = [3, 5] } }",
        "[{ kind = \"ball\", radius = 4 }, { kind = \"halfspace\", agents = [2], normal = 1, offset = 0 }]",
    ];
    let set = dice.pick(&sets);
    let (network, faults) = if dice.chance(0.2) {
        ("network.kind = \"ring\"\n".into(), String::new())
    } else {
        (dice.network(agents), dice.faults(agents, rounds, true))
    };
    let is_balanced = !["directed = true", "message-loss", "delay"]
        .iter()
        .any(|word| network.contains(word) || faults.contains(word));
    let mixing = dice.pick(&["average", "average", "push-sum", if is_balanced { "tracking" } else { "push-sum" }]);
    let estimator = dice.pick(&["two-sided", "two-sided", "right-sided", "left-sided", "coordinate", "subgradient"]);
    let laws = ["{ scale = 0.05, exponent = 0.7 }", "{ scale = 0.3, exponent = 0.2 }"];
    let [step, probe] = dice.pick(&[["\"auto\""; 2], laws, laws, [laws[0], "\"auto\""], ["\"auto\"", laws[1]]]);
    let dither = dice.pick(&["sphere", "rademacher", "split-uniform"]);
    format!(
        "seed = {seed}\nagents = {agents}\ndimension = {dimension}\nrounds = {rounds}\nobjective = {{ {objective}, domain = \"{domain}\" }}\n\
         noise = {{ kind = {noise}, std = 0.1 }}\nconstraint = {set}\n{network}{faults}\
         algorithm = {{ estimator = \"{estimator}\", mixing = \"{mixing}\", dither = \"{dither}\", step = {step}, probe = {probe} }}\n"
    )
}
