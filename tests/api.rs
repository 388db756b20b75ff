//! The public Rust API.

use std::sync::{Arc, Barrier};

use zoswarm::{Engine, ErrorKind, Interrupt, Oracle, RunOptions, Status};

use crate::support::*;

const SWARM: &str =
    "agents = 6\ndimension = 1\nrounds = 600\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -9, upper = 9 }";

fn cost(x: &[f64], agent: usize) -> f64 {
    (x[0] - agent as f64).powi(2)
}

#[test]
fn plain_blocking_and_async_oracles_give_the_same_run() {
    let plain =
        scenario(SWARM, &[]).add_objective(Oracle::new(|x, call| cost(x, call.agent()))).unwrap().run().unwrap();
    assert_near(plain.solution(), &[2.5], 0.01);
    // Both of these wait until every agent is being sampled, so they end only if the samples overlap.
    let barrier = Barrier::new(6);
    let blocking = Oracle::blocking(move |x, call| Ok::<_, String>((barrier.wait(), cost(x, call.agent())).1));
    let barrier = Arc::new(tokio::sync::Barrier::new(6));
    let asynchronous = Oracle::asynchronous(move |x, call| {
        let barrier = barrier.clone();
        async move { Ok::<_, String>((barrier.wait().await, cost(&x, call.agent())).1) }
    });
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    for oracle in [blocking, asynchronous] {
        assert_eq!(
            runtime.block_on(async { scenario(SWARM, &[]).add_objective(oracle).unwrap().run().unwrap() }).digest(),
            plain.digest()
        );
    }
}

#[test]
fn a_panic_or_an_error_names_the_agent_and_round() {
    let fails = |call: zoswarm::Call| call.agent() >= 3 && call.round() == 7;
    let panicking = Oracle::new(move |x, call| if fails(call) { panic!("out of luck") } else { x[0] });
    let erring = Oracle::blocking(move |x, call| if fails(call) { Err("out of luck") } else { Ok(x[0]) });
    for (engine, threads) in [(Engine::Actors, 1), (Engine::Actors, 3), (Engine::Batch, 2)] {
        for oracle in [panicking.clone(), erring.clone()] {
            let error = scenario(SWARM, &[])
                .add_objective(oracle)
                .unwrap()
                .run_with(&RunOptions::new().engine(engine).threads(threads))
                .unwrap_err();
            assert_mentions(&error.to_string(), &["agent 4 failed in round 7", "out of luck"]);
            assert_eq!(error.kind(), ErrorKind::Failed);
        }
    }
}

#[test]
fn an_interrupted_run_of_a_function_is_resumed_by_its_program() {
    let sandbox = Sandbox::new("");
    let interrupt = Interrupt::new();
    let trigger = interrupt.clone();
    let oracle = Oracle::new(move |x, call| {
        if call.round() == 100 {
            trigger.trigger();
        }
        cost(x, call.agent())
    });
    let swarm = scenario(SWARM, &[]).add_objective(oracle).unwrap();
    let stopped = swarm.run_with(&RunOptions::new().out(sandbox.path("out")).interrupt(&interrupt)).unwrap();
    assert_eq!((stopped.status(), stopped.rounds()), (Status::Interrupted, 100));
    sandbox.run("resume out").complains(2, &["only that program"]);
    assert_eq!(
        swarm.clone().set("seed", 2).unwrap().resume(sandbox.path("out"), &RunOptions::new()).unwrap_err().kind(),
        ErrorKind::Input
    );
    assert_eq!(swarm.resume(sandbox.path("out"), &RunOptions::new()).unwrap().digest(), swarm.run().unwrap().digest());
}

#[test]
fn check_tells_a_broken_condition_from_a_caution() {
    let check = |change| scenario(&example("meeting-point"), &[change]).check().unwrap();
    let unbounded = check("constraint=[]");
    let split = check("fault.probability=1");
    assert!(unbounded.is_ok() && unbounded.warnings().len() == 1 && !split.is_ok());
    assert_mentions(&format!("{split}{}", split.to_json()), &["BROKEN", "\"jointly_connected\": false"]);
}
