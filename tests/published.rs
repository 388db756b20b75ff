//! The published method, against figures from an independent NumPy version.

use rand::Rng;
use zoswarm_core::Noise;
use zoswarm_core::random::{Key, Purpose};

use crate::support::*;

fn states(result: &serde_json::Value) -> Vec<f64> {
    result["agents"].as_array().unwrap().iter().map(|agent| number(&agent["state"][0])).collect()
}

#[test]
fn the_noise_free_states_are_the_reference_ones() {
    let paper = example("paper");
    assert_near(&states(&run(&paper, &["noise.std=0", "rounds=1"])), &[6.0, 4.0, 2.0, 0.0, -2.0], 1e-10);
    let expected = [1.0240146075489, 1.0236960780636, 1.0233378012824, 1.0226471946990, 1.0228836875284];
    assert_near(&states(&run(&paper, &["noise.std=0"])), &expected, 1e-10);
}

#[test]
fn the_mean_square_errors_are_the_reference_ones() {
    let sweep = Sandbox::new(&example("paper-study")).json("sweep s.toml --trials 3000");
    for (variant, expected) in sweep["variants"].as_array().unwrap().iter().zip([0.0477, 0.183, 0.184, 0.289]) {
        let mean = number(&variant["squared_error"]["mean"]);
        let high = number(&variant["squared_error"]["high"]);
        assert!(
            (mean - expected).abs() < 1.6 * (high - mean) && high - mean < 0.07 * expected,
            "{}: {mean}",
            variant["name"]
        );
    }
}

/// On parabolas the two-sided run is linear with additive noise, so its mean and covariance follow a recursion.
fn exact_mean_square_error(rounds: usize) -> f64 {
    // By position from 0. Every link has an end of degree 2, and so weighs a third.
    let graphs: [&[(usize, usize)]; 3] = [&[(1, 2), (2, 3), (1, 3)], &[(3, 4), (0, 4)], &[(0, 1), (1, 2), (0, 2)]];
    let mut mean = [0.0; 5];
    let mut covariance = [[0.0; 5]; 5];
    for round in 1..=rounds {
        let step = (round as f64).powf(-1.5);
        let probe = (round as f64).powf(-0.5);
        let advance = |old: [f64; 5]| {
            let mut new = old;
            for &(a, b) in graphs[(round - 1) % 3] {
                new[a] += (old[b] - old[a]) / 3.0;
                new[b] += (old[a] - old[b]) / 3.0;
            }
            new.map(|value| (1.0 - 2.0 * step) * value)
        };
        let half = covariance.map(advance);
        mean = advance(mean);
        covariance = std::array::from_fn(|row| advance(half.map(|column| column[row])));
        for (agent, target) in [3.0, 2.0, 1.0, 0.0, -1.0].into_iter().enumerate() {
            mean[agent] += 2.0 * step * target;
            // Two draws of variance 1 over (2cΔ)², where the mean of 1/Δ² is 2.
            covariance[agent][agent] += (step / probe).powi(2);
        }
    }
    (0..5).map(|agent| (mean[agent] - 1.0).powi(2) + covariance[agent][agent]).sum()
}

#[test]
fn the_mean_square_error_is_the_exact_one() {
    assert_near(&[exact_mean_square_error(500)], &[0.04704], 1e-5);
    let sweep = Sandbox::new(&example("paper")).json("sweep s.toml --trials 20000 --set rounds=100");
    let [mean, high] = ["mean", "high"].map(|part| number(&sweep["variants"][0]["squared_error"][part]));
    assert!((mean - exact_mean_square_error(100)).abs() < 1.6 * (high - mean) && high < 1.03 * mean, "{mean}");
}

#[test]
fn the_published_gains_stall_and_the_defaults_beat_the_classical_ones() {
    let sweep = Sandbox::new(&example("stalling-gains")).json("sweep s.toml --trials 100");
    let [published, classical, defaults] =
        [0, 1, 2].map(|index| number(&sweep["variants"][index]["squared_error"]["mean"]));
    assert!((published - 5.17).abs() < 0.4 && (classical - 0.0042).abs() < 0.0015, "{published} {classical}");
    assert!(defaults < classical / 10.0, "{defaults}");
    assert_eq!(sweep["variants"][0]["trial_warnings"]["stalled"], 100);
}

#[test]
fn a_per_coordinate_dither_ends_in_the_wrong_corner_and_the_sphere_in_the_right_one() {
    let kink = "agents = 4\ndimension = 5\nrounds = 10000\nobjective = { kind = 'formula', formula = 'max(x) - 0.8 * mean(x)' }
        noise = { kind = 'gaussian', std = 0.01 }\nconstraint = { kind = 'box', lower = -1, upper = 1 }\nstart.point = 0\nnetwork = 'ring'";
    assert_near(&numbers(&run(kink, &[])["solution"]), &[-1.0; 5], 0.01);
    let biased =
        run(kink, &["algorithm={dither='split-uniform',step={scale=0.3,exponent=0.6},probe={scale=0.1,exponent=0.1}}"]);
    assert!(
        numbers(&biased["solution"]).iter().all(|x| *x > 0.5) && codes(&biased).contains(&"biased-dither"),
        "{biased}"
    );
}

#[test]
fn the_generator_is_splitmix64() {
    // The first outputs of Vigna's reference code from the state 0.
    let mut stream = Key::default().stream();
    assert_eq!([stream.next_u64(), stream.next_u64()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
}

#[test]
fn every_noise_has_mean_zero_variance_one_and_its_own_shape() {
    let kinds = [
        (Noise::Gaussian, 0.7979),
        (Noise::Uniform, 0.8660),
        (Noise::Laplace, 0.5f64.sqrt()),
        (Noise::student_t(6.0).unwrap(), 0.75),
    ];
    for (noise, mean_size) in kinds {
        // One draw from each of many agents' streams, as in a run.
        let draws: Vec<f64> =
            (0..400_000).map(|agent| noise.draw(&mut Key::new(1, Purpose::Noise).stream_of(agent))).collect();
        let mean = |f: fn(&[f64]) -> f64| draws.windows(2).map(f).sum::<f64>() / draws.len() as f64;
        let moments = [mean(|x| x[0]), mean(|x| x[0] * x[0]), mean(|x| x[0].abs()), mean(|x| x[0] * x[1])];
        assert_near(&moments, &[0.0, 1.0, mean_size, 0.0], 0.012);
    }
}

#[test]
fn each_stop_rule_ends_the_run_with_its_status() {
    let paper = example("paper");
    let budget = run(&paper, &["stop.evaluations=1005"]);
    assert_eq!(
        (&budget["status"], &budget["evaluations"], &budget["rounds"]),
        (&"budget".into(), &1000.into(), &100.into())
    );
    assert_eq!(run(&paper, &["rounds=1e12", "stop.seconds=0.02"])["status"], "budget");
    let settled = run(&paper, &["rounds=1000000", "algorithm={}", "noise.std=0", "stop.tolerance=0.01"]);
    assert!(
        settled["status"] == "converged"
            && number(&settled["error"]) < 0.01
            && number(&settled["disagreement"]) <= 0.01,
        "{settled}"
    );
}
