//! Clusters whose hosts are far apart, or whose servers differ.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::support::nats::Server;
use crate::support::*;

const SCENARIO: &str = "rounds = 300\nagents = 40\ndimension = 10\nnetwork = 'ring'
    objective = { kind = 'distance', center.uniform = [0, 1] }";

fn meeting(address: &str, workers: usize) -> String {
    format!("s.toml --nats {address} --run r --workers {workers}")
}

/// Returns an address of the `server` that is so many `milliseconds` away.
fn far(server: &Server, milliseconds: u64) -> String {
    relay::start(server.address(), 1e9, Duration::from_millis(milliseconds))
}

#[test]
fn a_distant_worker_plays_many_rounds_on_one_order_although_each_has_a_row_of_metrics() {
    let (server, sandbox) = (Server::start(""), Sandbox::new(SCENARIO));
    let mut listener = TcpStream::connect(server.address()).unwrap();
    listener.write_all(b"CONNECT {}\r\nSUB zoswarm.r.worker.0.inbox 1\r\n").unwrap();
    let meeting = meeting(&far(&server, 10), 1);
    let worker = sandbox.start(&format!("worker {meeting} --index 0"));
    let result = sandbox.json(&format!("run {meeting} --engine cluster --out spread"));
    worker.finish().expect(0);
    assert_eq!(essence(result), essence(sandbox.json("run s.toml --out local")));
    assert_eq!(sandbox.read("spread/metrics.csv"), sandbox.read("local/metrics.csv"));

    drop(server);
    let lines = BufReader::new(listener).split(b'\n').map_while(Result::ok);
    let orders = lines.filter(|line| line.starts_with(b"MSG zoswarm")).count();
    assert!((3..100).contains(&orders), "{orders} orders for 300 rounds");
}

#[test]
fn a_distant_process_cannot_take_the_role_of_another() {
    let (server, sandbox) = (Server::start(""), Sandbox::new(&SCENARIO.replace("300", "30000000")));
    let (far, near) = (meeting(&far(&server, 200), 1), meeting(&server.address(), 1));
    let worker = sandbox.start(&format!("worker {far} --index 0"));
    let mut first = sandbox.start(&format!("run {far} --engine cluster --out first"));
    wait_for("the run to begin", || worker.stderr().contains("joined the run"));
    for meeting in [&far, &near] {
        sandbox.run(&format!("run {meeting} --engine cluster --json")).complains(2, &["coordinator", "is taken"]);
        sandbox.run(&format!("worker {meeting} --index 0")).complains(2, &["worker 0", "is taken"]);
    }
    assert!(!first.has_ended());
}

#[test]
fn frames_fit_the_smallest_payload_among_the_servers() {
    let sandbox = Sandbox::new(&SCENARIO.replace("300", "20"));
    let expected = essence(sandbox.json("run s.toml"));
    let hub = Server::start("leafnodes { listen: '127.0.0.1:-1' }");
    let leaf = hub.leaf("max_payload: 1024");
    let [hub, leaf] = [&hub, &leaf].map(|server| meeting(&server.address(), 2));
    for (of_coordinator, of_workers) in [(&hub, [&hub, &leaf]), (&leaf, [&hub, &hub])] {
        let workers = [0, 1].map(|index| sandbox.start(&format!("worker {} --index {index}", of_workers[index])));
        let finished = sandbox.run(&format!("run {of_coordinator} --engine cluster --json --patience 5")).expect(0);
        assert!(!finished.stderr.contains("going back"), "{}", finished.stderr);
        assert_eq!(essence(finished.json()), expected);
        for worker in workers {
            worker.finish().expect(0);
        }
    }
}

#[test]
fn a_workers_program_that_prints_a_number_too_many_fails_the_run() {
    let command = "['sh', '-c', 'read x; echo 42; while read next; do echo $x; x=$next; done; echo $x']";
    let sandbox = Sandbox::new(&format!(
        "rounds = 5\nagents = 2\ndimension = 1\nnetwork = 'ring'\nconstraint = {{ kind = 'ball', radius = 1 }}
        objective = {{ kind = 'command', command = {command} }}"
    ));
    let server = Server::start("");
    let meeting = meeting(&server.address(), 1);
    let worker = sandbox.start(&format!("worker {meeting} --index 0"));
    sandbox.run(&format!("run {meeting} --engine cluster --json")).complains(1, &["more numbers for agent 1"]);
    worker.finish().expect(1);
}
