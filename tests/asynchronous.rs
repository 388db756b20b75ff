//! The library inside a program's own tokio runtime, and with functions that need a deep stack.

use std::time::Duration;

use tokio::runtime::Builder;
use zoswarm::{Engine, Oracle, RunOptions, Scenario, Swarm};

fn scenario(oracle: Oracle) -> Scenario {
    let text = "rounds = 4\nagents = 3\ndimension = 2\nnetwork = 'ring'\nconstraint = { kind = 'ball', radius = 2 }";
    Scenario::from_toml(text).unwrap().add_objective(oracle).unwrap()
}

#[test]
fn runs_and_swarms_with_an_async_oracle_work_within_any_runtime() {
    let expected = scenario(Oracle::new(|x, _| x[0].abs())).run().unwrap().solution().to_vec();
    let scenario = scenario(Oracle::asynchronous(|x, _| async move {
        tokio::time::sleep(Duration::from_micros(10)).await;
        Ok::<_, String>(x[0].abs())
    }));
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        let scenario = scenario.clone();
        let task = async move {
            let mut solutions = Vec::new();
            for engine in [Engine::Actors, Engine::Batch] {
                let options = RunOptions::new().engine(engine);
                solutions.push(scenario.run_with(&options).unwrap().solution().to_vec());
                let mut swarm = Swarm::with_options(&scenario, &options).unwrap();
                swarm.step(2).unwrap();
                tokio::task::yield_now().await;
                swarm.step(2).unwrap();
                solutions.push(swarm.finish().unwrap().solution().to_vec());
                drop(Swarm::with_options(&scenario, &options).unwrap());
            }
            solutions
        };
        let runtime = builder.enable_all().build().unwrap();
        assert_eq!(runtime.block_on(runtime.spawn(task)).unwrap(), vec![expected.clone(); 4]);
    }
}

#[test]
fn a_function_has_the_stack_of_a_main_thread_on_every_thread() {
    fn deep(x: &[f64]) -> f64 {
        let room = [1u8; 3 << 20];
        x[0] * f64::from(std::hint::black_box(&room)[0])
    }
    for oracle in [Oracle::new(|x, _| deep(x)), Oracle::blocking(|x, _| Ok::<_, String>(deep(x)))] {
        let (scenario, options) = (scenario(oracle), RunOptions::new().threads(2));
        let [actors, batch] =
            [Engine::Actors, Engine::Batch].map(|it| scenario.run_with(&options.clone().engine(it)).unwrap());
        assert_eq!(actors.solution(), batch.solution());
        scenario.sweep(2, &[], &options).unwrap();
    }
}
