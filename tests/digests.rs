//! A run with a fixed step keeps its digest from one release to the next. `digests.txt` pins every combination of the method's parts.

use std::fmt::Write;

use crate::support::*;

const ESTIMATORS: [&str; 5] = ["two-sided", "right-sided", "left-sided", "coordinate", "subgradient"];
const MIXINGS: [&str; 3] = ["average", "push-sum", "tracking"];
const DITHERS: [&str; 3] = ["sphere", "rademacher", "split-uniform"];
/// These give one coordinate, a short vector and a long one.
const DIMENSIONS: [usize; 3] = [1, 6, 19];

const GAINS: [(&str, &str); 3] = [
    ("fixed", "step = { scale = 0.05, exponent = 0.7 }, probe = { scale = 0.3, exponent = 0.25 }"),
    (
        "fixed-with-control-variate",
        "step = { scale = 0.05, exponent = 1 }, probe = { scale = 0.3, exponent = 0.2 }, control_variate = true",
    ),
    ("tuned-probe", "step = { scale = 0.05, exponent = 0.7 }"),
];

const FAULTS: [(&str, &str); 5] = [
    ("none", ""),
    ("links", "{ kind = 'link-failure', probability = 0.3 }, { kind = 'burst', fail = 0.1, repair = 0.3 }"),
    (
        "outages",
        "{ kind = 'crash', agents = [2], from = 9, until = 31 }, { kind = 'cut', links = [[3, 4]], from = 20 }, \
         { kind = 'partition', groups = [[1, 5]], from = 40, until = 50 }",
    ),
    ("channel", "{ kind = 'quantize', step = 0.01, stochastic = true }, { kind = 'channel-noise', std = 0.01 }"),
    (
        "one-way",
        "{ kind = 'message-loss', probability = 0.3 }, { kind = 'delay', probability = 0.4, rounds = [1, 5] }, \
         { kind = 'quantize', step = 0.001 }, { kind = 'crash', agents = [4], from = 30, until = 35 }",
    ),
];

/// The digests of a method under some faults, for every dither, dimension and domain, folded into one.
fn folded_digest(method: &str, faults: &str) -> u128 {
    let mut folded = 0u128;
    for dither in DITHERS {
        for dimension in DIMENSIONS {
            for domain in ["everywhere", "constraint"] {
                let text = format!(
                    "agents = 5\ndimension = {dimension}\nrounds = 70\nnetwork = 'ring'\nreference.compute = false
                    objective = {{ kind = 'distance', center.uniform = [-2, 2], domain = '{domain}' }}
                    noise = {{ kind = 'gaussian', std = 0.1 }}\nconstraint = {{ kind = 'box', lower = -0.5, upper = 3 }}
                    fault = [{faults}]\nalgorithm = {{ {method}, dither = '{dither}' }}"
                );
                let digest = u128::from_str_radix(run(&text, &[])["digest"].as_str().unwrap(), 16).unwrap();
                folded = folded.wrapping_mul(31).wrapping_add(digest);
            }
        }
    }
    folded
}

#[test]
fn every_combination_of_parts_keeps_its_digest() {
    let mut found = String::new();
    for estimator in ESTIMATORS {
        for mixing in MIXINGS {
            for (gains_name, gains) in GAINS {
                // Tracking refuses one-way faults.
                for (faults_name, faults) in
                    FAULTS.iter().filter(|(name, _)| (mixing, *name) != ("tracking", "one-way"))
                {
                    let digest =
                        folded_digest(&format!("estimator = '{estimator}', mixing = '{mixing}', {gains}"), faults);
                    writeln!(found, "{estimator} {mixing} {gains_name} {faults_name} {digest:032x}").unwrap();
                }
            }
        }
    }
    let pinned = include_str!("digests.txt");
    let changed: Vec<&str> = found.lines().filter(|line| !pinned.contains(line)).collect();
    assert!(changed.is_empty(), "these are not the pinned digests:\n{}", changed.join("\n"));
    assert_eq!(found, pinned);
}

/// These come from a version that listed every pair of a mobile network.
#[test]
fn a_mobile_network_keeps_its_links_and_the_draws_of_its_faults() {
    let cases = [
        ("radius = 0.3", "", "f2327dfc210086f4c372bd10d969cfb9"),
        (
            "radius = 0.25, directed = true",
            "{ kind = 'link-failure', probability = 0.3 }, { kind = 'delay', probability = 0.4, rounds = [1, 3] }",
            "8fea9e08e4fd92ba9323b5a2624e337b",
        ),
        (
            "radius = 0.4, schedule = 'round-robin', turns = 3",
            "{ kind = 'burst', fail = 0.1, repair = 0.3 }, { kind = 'channel-noise', std = 0.01 }",
            "0c2d10238d3c89b587354477551ccb1c",
        ),
        (
            "radius = 0.4, schedule = 'matching'",
            "{ kind = 'partition', groups = [[1, 5, 9]], until = 30 }, { kind = 'sleep', probability = 0.2 }",
            "4e2a00f2de0fd0b3ff80bdd0ecf29322",
        ),
    ];
    for (network, faults, digest) in cases {
        let text = format!(
            "agents = 40\ndimension = 2\nrounds = 60\nnetwork = {{ kind = 'mobile', {network} }}\nfault = [{faults}]
            objective = {{ kind = 'distance', center.uniform = [-2, 2] }}\nconstraint = {{ kind = 'ball', radius = 3 }}
            algorithm = {{ {} }}",
            GAINS[0].1
        );
        assert_eq!(run(&text, &[])["digest"], digest, "{network}");
    }
}

/// `f64::max` and `f64::min` choose between 0 and −0 in one way on x86, and in another on ARM.
#[test]
fn a_zero_at_a_bound_has_the_same_sign_on_every_processor() {
    let text = format!(
        "agents = 3\ndimension = 2\nrounds = 12\nnetwork = 'ring'\nobjective = {{ kind = 'formula', formula = '-x1-x2' }}
        constraint = [{{ kind = 'box', lower = -1, upper = 0 }}, {{ kind = 'box', lower = -2, upper = -0.0 }}]
        algorithm = {{ {} }}",
        GAINS[0].1
    );
    assert_eq!(run(&text, &[])["digest"], "548e7290b5a1f693f8fff670d8061854");
    assert_eq!(run(&text, &["start.point=0"])["digest"], "6e6867e418debd150747936d4ebc5696");
}
