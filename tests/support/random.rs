//! Seeded random scenarios. Their faults, rules, mixers and estimators are drawn from the product's own registries, so a
//! new one is tested as soon as it is registered.

use rand::RngExt;
use zoswarm_core::algorithm;
use zoswarm_core::network::fault;
use zoswarm_core::random::{Key, Purpose, Stream};
use zoswarm_document::keys::Type;

/// The faults that change the numbers of a message.
const DISTORTING: [&str; 3] = ["quantize", "channel-noise", "byzantine"];

pub(crate) fn fault_kinds() -> Vec<&'static str> {
    fault::SECTION.kinds().iter().map(|kind| kind.name).collect()
}

/// The registered choices of a key of `[algorithm]`.
pub(crate) fn choices(key: &str) -> Vec<&'static str> {
    let keys = algorithm::SECTION.keys("");
    match keys.iter().find(|known| known.name == key).unwrap().holds {
        Type::Choice(choices) | Type::Either(&Type::Choice(choices), _) => {
            choices.kinds().iter().map(|kind| kind.name).collect()
        }
        _ => panic!("`{key}` is not a choice"),
    }
}

/// The links of a `network` line, by their agents' ids.
pub(crate) fn links_of(network: &str, agents: usize, seed: u64) -> Vec<[u32; 2]> {
    let rest = "rounds = 1\ndimension = 1\nobjective = { kind = 'distance', center = 0 }";
    let problem = super::problem(&format!("seed = {seed}\nagents = {agents}\n{network}{rest}"));
    problem.network.graph.links().map(|(from, to)| [from + 1, to + 1]).collect()
}

pub(crate) fn fault_line(faults: &[String]) -> String {
    format!("fault = [{}]\n", faults.join(", "))
}

pub(crate) struct Dice(Stream);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Dice(Key::new(seed, Purpose::Value).stream())
    }

    pub(crate) fn whole(&mut self, range: std::ops::RangeInclusive<usize>) -> usize {
        self.0.random_range(range)
    }

    pub(crate) fn real(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub(crate) fn vector(&mut self, len: usize, size: f64) -> Vec<f64> {
        (0..len).map(|_| self.real(-size, size)).collect()
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.whole(0..=choices.len() - 1)].clone()
    }

    /// A `network` line for at least three agents. It may be disconnected.
    pub(crate) fn network(&mut self, agents: usize) -> String {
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

    /// A fault of this `kind` that begins in round `from`, or ends there if it is a `join`. A cut takes one of `links`, if there are any.
    pub(crate) fn fault(
        &mut self,
        kind: &str,
        agents: usize,
        links: &[[u32; 2]],
        from: usize,
        rounds: usize,
    ) -> String {
        let chance = self.real(0.1, 0.7);
        let agent = self.whole(1..=agents);
        let senders = if self.chance(0.3) { format!(", senders = [{agent}]") } else { String::new() };
        let keys = match kind {
            "link-failure" => format!("probability = {chance}"),
            "burst" => format!("fail = {}, repair = {}", chance / 3.0, self.pick(&[0.3, 0.3, 0.0])),
            "cut" if links.is_empty() => "links = []".into(),
            "cut" => {
                let link = self.pick(links);
                let one_way = if senders.is_empty() { String::new() } else { format!(", senders = [{}]", link[0]) };
                format!("links = [{link:?}]{one_way}")
            }
            // The last agent always stays. Only odd ones leave, and those have joined by then.
            "leave" | "join" => {
                let agent = agent.min(agents - 1);
                let (agent, from) = match kind {
                    "leave" => ((agent - 1) | 1, from.max(10)),
                    _ => (agent, if agent % 2 == 1 { from.min(9) } else { from }),
                };
                return format!("{{ kind = \"{kind}\", agents = [{agent}], from = {from} }}");
            }
            "partition" => format!("groups = [[{agent}]]"),
            "crash" => format!("agents = [{agent}]"),
            "sleep" => format!("probability = {chance}{}", senders.replace("senders", "agents")),
            "message-loss" => format!("probability = {chance}{senders}"),
            "delay" => format!("probability = {chance}, rounds = [1, 6]{senders}"),
            "quantize" => format!("step = 0.01, stochastic = {}{senders}", self.chance(0.7)),
            "channel-noise" => format!("std = 0.01{senders}"),
            "byzantine" => {
                let attack = self.pick(&["constant", "sign-flip", "gaussian", "mimic-spread"]);
                format!("agents = [{agent}], attack = \"{attack}\"")
            }
            _ => panic!("the tests do not know the keys of the fault `{kind}`"),
        };
        format!("{{ kind = \"{kind}\", {keys}, from = {from}, until = {} }}", from + self.whole(0..=rounds))
    }

    /// Up to three faults of these `kinds`, which begin in the first half of the run.
    pub(crate) fn some_faults(
        &mut self,
        kinds: &[&str],
        agents: usize,
        links: &[[u32; 2]],
        rounds: usize,
    ) -> Vec<String> {
        let mut faults = Vec::new();
        for _ in 0..self.whole(0..=3) {
            let (kind, from) = (self.pick(kinds), self.whole(1..=rounds / 2));
            faults.push(self.fault(kind, agents, links, from, rounds));
        }
        faults
    }

    /// A `fault` line that suits any network. Only with `distorting` may faults change a message's value.
    pub(crate) fn faults(&mut self, agents: usize, rounds: usize, distorting: bool) -> String {
        let mut kinds = fault_kinds();
        kinds.retain(|kind| *kind != "cut" && (distorting || !DISTORTING.contains(kind)));
        fault_line(&self.some_faults(&kinds, agents, &[], rounds))
    }

    /// The keys of `[algorithm]` that every rule takes: an estimator, a dither and the gains.
    fn estimates(&mut self) -> String {
        let estimator = if self.chance(0.2) { "two-sided" } else { self.pick(&choices("estimator")) };
        let laws = ["{ scale = 0.05, exponent = 0.7 }", "{ scale = 0.3, exponent = 0.2 }"];
        let auto = "\"auto\"";
        let [step, probe] = self.pick(&[[auto; 2], [auto; 2], laws, laws, [laws[0], auto], [auto, laws[1]]]);
        let dither = self.pick(&["sphere", "rademacher", "split-uniform"]);
        format!("estimator = \"{estimator}\", dither = \"{dither}\", step = {step}, probe = {probe}")
    }

    /// The lines that give each agent a variable of its own, which cannot be beside liars.
    fn own_variables(&mut self, has_liars: bool) -> String {
        let estimator = self.pick(&choices("estimator"));
        let algorithm = format!(
            "estimator = \"{estimator}\", probe = {}",
            self.pick(&["'auto'", "{ scale = 0.3, exponent = 0.2 }"])
        );
        if has_liars {
            return format!("algorithm = {{ {algorithm} }}\n");
        }
        let second = self.pick(&["formula = 'x', at_most = 1", "formula = 'norm(x)', at_most = 4, agents = [1, 3]"]);
        format!(
            "variable = 'own'\ncoupling = [{{ name = 'a', formula = 'sum(x)', equal = 1 }}, {{ name = 'b', {second} }}]
            algorithm = {{ rule = \"price-tracking\", {algorithm} }}\n"
        )
    }

    /// An `algorithm` line with any rule and mixer that the `network` and `fault` lines in `setting` do not rule out.
    pub(crate) fn algorithm(&mut self, setting: &str) -> String {
        let estimates = self.estimates();
        // Descent has many parts, so it is drawn more often.
        let rule = if self.chance(0.5) { "descent" } else { self.pick(&choices("rule")) };
        if rule == "price-tracking" {
            return self.own_variables(setting.contains("byzantine"));
        } else if rule != "descent" {
            return format!("algorithm = {{ rule = \"{rule}\", {estimates} }}\n");
        }
        let mut mixings = choices("mixing");
        let cuts_one_way = setting.split('{').any(|fault| fault.contains("\"cut\"") && fault.contains("senders"));
        if cuts_one_way || ["directed = true", "message-loss", "delay"].iter().any(|word| setting.contains(word)) {
            mixings.retain(|mixing| *mixing != "tracking");
        }
        if setting.contains("byzantine") {
            mixings.retain(|mixing| *mixing != "push-sum");
        }
        let mixing = self.pick(&mixings);
        let metric = if self.chance(0.7) { "auto" } else { self.pick(&choices("metric")) };
        let local_steps = self.pick(&[1, 1, 1, 2]);
        format!(
            "algorithm = {{ mixing = \"{mixing}\", metric = \"{metric}\", local_steps = {local_steps}, {estimates} }}\n"
        )
    }
}

/// A small scenario that is yet to get its algorithm.
pub(crate) struct Setting {
    pub dice: Dice,
    pub agents: usize,
    pub rounds: usize,
    pub links: Vec<[u32; 2]>,
    /// All lines but those of the faults and the algorithm.
    pub text: String,
    pub faults: Vec<String>,
}

/// A small scenario that may use any rule, estimator, mixing, gain, set, network and fault.
pub(crate) fn scenario(seed: u64) -> String {
    let Setting { mut dice, text, faults, .. } = setting(seed);
    let text = text + &fault_line(&faults);
    let algorithm = dice.algorithm(&text);
    text + &algorithm
}

/// The same with plain averaging, and with no key that a user's rule would refuse.
pub(crate) fn scenario_for_any_rule(seed: u64) -> String {
    let Setting { mut dice, text, faults, .. } = setting(seed);
    format!("{text}{}algorithm = {{ mixing = \"average\", {} }}\n", fault_line(&faults), dice.estimates())
}

pub(crate) fn setting(seed: u64) -> Setting {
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
    let is_plain = dice.chance(0.15);
    let network = if is_plain { "network.kind = \"ring\"\n".into() } else { dice.network(agents) };
    let links = links_of(&network, agents, seed);
    let faults = if is_plain { Vec::new() } else { dice.some_faults(&fault_kinds(), agents, &links, rounds) };
    let text = format!(
        "seed = {seed}\nagents = {agents}\ndimension = {dimension}\nrounds = {rounds}\nobjective = {{ {objective}, domain = \"{domain}\" }}\n\
         noise = {{ kind = {noise}, std = 0.1 }}\nconstraint = {set}\n{network}"
    );
    Setting { dice, agents, rounds, links, text, faults }
}
