//! Eight agents each know one noisy reading of a beacon, and agree on its position while links fail.

use zoswarm::{Error, Oracle, Scenario};

const SCENARIO: &str = r#"
agents = 8
dimension = 2
rounds = 5000
noise = { kind = "gaussian", std = 0.05 }
constraint = { kind = "box", lower = -10, upper = 10 }
network = { kind = "ring" }
fault = { kind = "link-failure", probability = 0.3 }
"#;

fn main() -> Result<(), Error> {
    let readings = [[2.9, 1.1], [3.2, 0.9], [3.0, 1.2], [2.8, 0.8], [3.1, 1.0], [9.0, -7.0], [3.0, 0.9], [2.9, 1.0]];
    let distance = Oracle::new(move |x, call| {
        let [east, north] = readings[call.agent()];
        f64::hypot(x[0] - east, x[1] - north)
    });
    let result = Scenario::from_toml(SCENARIO)?.add_objective(distance)?.run()?;
    println!("{result}");
    Ok(())
}
