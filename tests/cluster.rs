//! Runs across processes, over a real NATS server.

use std::io::Write;

use crate::support::nats::Server;
use crate::support::{random, *};

fn meeting(server: &Server, run: &str, workers: usize) -> String {
    format!("--nats nats://{} --run '{run}' --workers {workers}", server.address())
}

fn worker(sandbox: &Sandbox, meeting: &str, index: usize) -> Running {
    sandbox.start(&format!("worker s.toml {meeting} --index {index}"))
}

fn coordinator(sandbox: &Sandbox, meeting: &str, options: &str) -> Running {
    sandbox.start(&format!("run s.toml --engine cluster {meeting} --json {options}"))
}

#[test]
fn one_two_and_three_workers_give_the_results_metrics_and_trace_of_one_process() {
    // Most frames are larger than this, and must be split.
    let server = Server::start("max_payload: 512");
    for batch in [400..406, 406..412, 412..418] {
        // These share the server, under names that would be wildcards in a subject.
        let start = |seed: u64| {
            let sandbox = Sandbox::new(&random::scenario(seed));
            let workers = 1 + seed as usize % 3;
            let meeting = meeting(&server, &format!("a.* >{seed}"), workers);
            let processes: Vec<Running> = (0..workers).map(|index| worker(&sandbox, &meeting, index)).collect();
            (coordinator(&sandbox, &meeting, "--trace --out spread --seed 9"), processes, sandbox)
        };
        for (coordinator, workers, sandbox) in batch.map(start).collect::<Vec<_>>() {
            assert_eq!(
                essence(coordinator.finish().expect(0).json()),
                essence(sandbox.json("run s.toml --trace --out local --seed 9"))
            );
            assert_eq!(sandbox.read("spread/metrics.csv"), sandbox.read("local/metrics.csv"));
            assert_eq!(sandbox.events("spread"), sandbox.events("local"));
            for worker in workers {
                worker.finish().expect(0);
            }
        }
    }
}

#[test]
fn a_run_outlives_a_killed_worker_server_and_coordinator_and_stray_frames() {
    let mut server = Server::start("");
    let sandbox = Sandbox::new(&example("lossy-radio").replace("rounds = 5000", "rounds = 12000"));
    let meeting = meeting(&server, "r", 2);
    let expected = sandbox.json("run s.toml --trace --out local");
    let mut running = coordinator(&sandbox, &meeting, "--trace --out out --checkpoint-every 200");
    let mut workers = [0, 1].map(|index| worker(&sandbox, &meeting, index));
    let reach = |tenths: u64| {
        wait_for("progress", || sandbox.size("out/trace.bin") * 10 > sandbox.size("local/trace.bin") * tenths)
    };
    reach(1);
    workers[1].signal(rustix::process::Signal::KILL);
    workers[1] = worker(&sandbox, &meeting, 1);
    wait_for("the loss to be noticed", || running.stderr().contains("going back to round"));
    reach(2);
    server = server.restart();
    reach(3);
    let mut stranger = std::net::TcpStream::connect(server.address()).unwrap();
    for subject in ["coordinator.inbox", "worker.0.inbox", "workers", "worker.1.pulse"] {
        write!(stranger, "PUB zoswarm.r.{subject} 12\r\nZSW1nonsense\r\n").unwrap();
    }
    reach(4);
    assert!(!running.has_ended(), "{}", running.stderr());
    drop(running);
    running = sandbox.start("resume out --json");
    let result = running.finish().expect(0).json();
    assert!(result["engine"] == "cluster" && essence(result) == essence(expected));
    assert_eq!(sandbox.read("out/metrics.csv"), sandbox.read("local/metrics.csv"));
    assert!(
        std::fs::read(sandbox.path("out/trace.bin")).unwrap()
            == std::fs::read(sandbox.path("local/trace.bin")).unwrap()
    );
    for worker in workers {
        worker.finish().expect(0);
    }
}

#[test]
fn a_peer_that_stays_away_is_named_and_the_run_can_be_resumed() {
    let server = Server::start("");
    let sandbox = Sandbox::new(&example("lossy-radio"));
    let meeting = meeting(&server, "r", 2);
    let [staying, leaving] = [0, 1].map(|index| worker(&sandbox, &meeting, index));
    let running = coordinator(&sandbox, &meeting, "--trace --out out --patience 4");
    wait_for("progress", || sandbox.size("out/trace.bin") > 10_000);
    drop(leaving);
    assert_eq!(running.finish().complains(1, &["worker 1 did not answer within 4 s"]).json()["status"], "failed");
    staying.finish().complains(1, &["worker 1"]);
    assert_eq!(sandbox.json("resume out --engine batch")["digest"], sandbox.json("run s.toml")["digest"]);
    worker(&sandbox, &format!("{meeting} --patience 1"), 0)
        .finish()
        .complains(1, &["the coordinator", "did not answer"]);
}

#[test]
fn a_busy_worker_is_waited_for_and_a_replaced_one_is_turned_away() {
    let text = "agents = 2\ndimension = 1\nrounds = 5\nnetwork = 'path'\nobjective = { kind = 'command', command = ['sh', 'o.sh'], timeout = 600 }";
    let server = Server::start("");
    let sandbox = Sandbox::new(text);
    sandbox.write(
        "o.sh",
        "while read x; do touch asked$ZOSWARM_AGENT; while [ ! -e go ]; do sleep 0.02; done; echo $x; done",
    );
    let meeting = meeting(&server, "r", 2);
    let [busy, stalled] = [0, 1].map(|index| worker(&sandbox, &meeting, index));
    let mut running = coordinator(&sandbox, &meeting, "--patience 4");
    wait_for("both oracles", || ["asked1", "asked2"].iter().all(|name| sandbox.path(name).exists()));
    stalled.signal(rustix::process::Signal::STOP);
    let replacement = worker(&sandbox, &meeting, 1);
    wait_for("the loss to be noticed", || running.stderr().contains("going back"));
    std::thread::sleep(std::time::Duration::from_secs(6));
    assert!(!running.has_ended(), "{}", running.stderr());
    sandbox.write("go", "");
    assert_eq!(running.finish().expect(0).json()["digest"], sandbox.json("run s.toml")["digest"]);
    for worker in [busy, replacement] {
        worker.finish().expect(0);
    }
    stalled.signal(rustix::process::Signal::CONT);
    stalled.finish().complains(2, &["taken"]);
}

#[test]
fn another_scenario_or_a_taken_index_is_refused_and_the_run_waits_for_the_right_worker() {
    let server = Server::start("");
    let sandbox = Sandbox::new(&example("paper"));
    let meeting = meeting(&server, "r", 2);
    let running = coordinator(&sandbox, &meeting, "");
    worker(&sandbox, &format!("{meeting} --set noise.std=2"), 0).finish().complains(2, &["scenario differs"]);
    worker(&sandbox, &format!("{meeting} --seed 2"), 0).finish().complains(2, &["its seed"]);
    worker(&sandbox, &meeting.replace("--workers 2", "--workers 3"), 2).finish().complains(2, &["--workers 3"]);
    let mut twins = [0, 0].map(|index| worker(&sandbox, &meeting, index));
    wait_for("one twin to leave", || twins.iter_mut().any(Running::has_ended));
    coordinator(&sandbox, &meeting, "").finish().complains(2, &["the coordinator", "taken"]);
    worker(&sandbox, &meeting, 1).finish().expect(0);
    assert_eq!(running.finish().expect(0).json()["digest"], sandbox.json("run s.toml")["digest"]);
    let mut endings = twins.map(Running::finish);
    endings.sort_by_key(|ending| ending.status);
    assert!(endings[0].status == Some(0) && endings[1].stderr.contains("worker 0 of the run `r` is taken"));
}

#[test]
fn each_site_needs_only_its_own_data_and_a_failing_agent_is_named() {
    let text = "agents = 2\nrounds = 200\nnetwork = 'path'\nobjective = { kind = 'data', file = 'site-{id}.csv', target = 'y', loss = 'squared' }";
    let server = Server::start("");
    let [first, second, neither, both] = [(); 4].map(|()| Sandbox::new(text));
    for (site, name, rows) in
        [(&first, "site-1.csv", "a,b,y\n1,0,2\n1,1,1\n"), (&second, "site-2.csv", "a,b,y\n0,1,-1\n")]
    {
        for sandbox in [site, &both] {
            sandbox.write(name, rows);
        }
    }
    let meeting = meeting(&server, "r", 2);
    let expected = both.json("run s.toml");
    let workers = [worker(&first, &meeting, 0), worker(&second, &meeting, 1)];
    let result = coordinator(&neither, &meeting, "").finish().expect(0).json();
    assert_eq!((&result["digest"], &result["objective"]), (&expected["digest"], &expected["objective"]));
    for worker in workers {
        worker.finish().expect(0);
    }

    both.write("s.toml", example("paper") + "[[objective]]\nkind = 'formula'\nagents = [4]\nformula = 'log(-1)'");
    both.write("s.toml", both.read("s.toml").replacen("[objective]", "[[objective]]", 1));
    // The later failure comes while the workers run ahead of the coordinator.
    for (crash, round) in [("", 1), ("--set 'fault={kind=\"crash\",agents=[4],until=1233}' --set rounds=2000", 1234)] {
        let workers = [0, 1].map(|index| worker(&both, &format!("{meeting} {crash}"), index));
        let failed =
            coordinator(&both, &meeting, crash).finish().complains(1, &[&format!("agent 4 failed in round {round} ")]);
        assert_eq!(essence(failed.json()), essence(both.run(&format!("run s.toml --json {crash}")).json()));
        assert!(!failed.stderr.contains("going back"), "{}", failed.stderr);
        for worker in workers {
            worker.finish().expect(1);
        }
    }
}

#[test]
fn tokens_and_passwords_work_and_are_never_shown_or_stored() {
    let logins = [
        ("token: hunter2", "hunter2", "ZOSWARM_NATS_TOKEN=hunter2"),
        ("user: ann, password: hunter2", "ann:hunter2", "ZOSWARM_NATS_USER=ann ZOSWARM_NATS_PASSWORD=hunter2"),
    ];
    for (config, in_url, in_environment) in logins {
        let server = Server::start(&format!("authorization {{ {config} }}"));
        let sandbox = Sandbox::new(&example("paper").replace("500", "20"));
        let plain = meeting(&server, "r", 1);
        let with = |login: &str| meeting(&server, "r", 1).replace("://", &format!("://{login}@"));
        let refused = worker(&sandbox, &with(&format!("{in_url}x")), 0).finish().complains(2, &["cannot log in"]);
        let worker =
            sandbox.shell(&format!("RUST_LOG=trace {in_environment} exec zoswarm worker s.toml {plain} --index 0"));
        let run = sandbox
            .shell(&format!("RUST_LOG=trace exec zoswarm run s.toml --engine cluster {} --out out", with(in_url)));
        assert!(
            [run.finish().expect(0), worker.finish().expect(0), refused]
                .iter()
                .all(|it| !it.stderr.contains("hunter2") && !it.stdout.contains("hunter2"))
        );
        sandbox.shell("grep -r hunter2 out").finish().expect(1);
    }
}

#[test]
fn a_snapshot_that_takes_seconds_on_a_slow_link_is_sent_once_and_never_piles_up() {
    // The server drops a client for which more than this is pending, and each worker's share is several times as much.
    let server = Server::start("max_pending: 1MB");
    let relay = relay::start(server.address(), 1.25e6, std::time::Duration::from_millis(20));
    let sandbox = Sandbox::new(
        "rounds = 3\nagents = 100\ndimension = 500\nnetwork = 'ring'\nobjective = { kind = 'distance', center.uniform = [0, 1] }\nreference.compute = false",
    );
    let slow = format!("--nats {relay} --run r --workers 2");
    let workers = [0, 1].map(|index| worker(&sandbox, &slow, index));
    let finished = coordinator(&sandbox, &meeting(&server, "r", 2), "--out out").finish().expect(0);
    assert!(!finished.stderr.contains("going back"), "{}", finished.stderr);
    assert_eq!(essence(finished.json()), essence(sandbox.json("run s.toml")));
    for worker in workers {
        worker.finish().expect(0);
    }
}

#[test]
fn the_servers_own_errors_are_named() {
    let sandbox = Sandbox::new(&example("paper").replace("rounds = 500", "rounds = 50000000"));
    let narrow = Server::start(
        "authorization { users = [{ user: u, password: p, permissions: { publish: ['zoswarm.a.b.>', '_INBOX.>'] } }] }",
    );
    let login = format!("{} --nats-user u --nats-password p", meeting(&narrow, "a.b", 1));
    worker(&sandbox, &login, 0).finish().complains(2, &["iolation", "zoswarm.a%2Eb.>"]);
    sandbox.write("ca.pem", "not a certificate");
    for (file, cause) in [("ca.pem", "no certificate"), ("absent.pem", "No such file")] {
        worker(&sandbox, &format!("{login} --nats-ca {file}"), 0).finish().complains(2, &[file, cause]);
    }

    type Trouble = fn(&Server);
    let troubles: [(Trouble, &str); 2] = [
        (|server| server.reload("authorization { token: new }"), "no longer accepts this login"),
        (|server| server.signal(rustix::process::Signal::STOP), "frozen"),
    ];
    for (trouble, cause) in troubles {
        let server = Server::start("authorization { token: old }");
        let meeting =
            format!("--nats {0},nats://{0} --run r --workers 1 --nats-token old --patience 3", server.address());
        let (worker, coordinator) = (worker(&sandbox, &meeting, 0), coordinator(&sandbox, &meeting, ""));
        wait_for("the run to begin", || worker.stderr().contains("joined the run"));
        trouble(&server);
        for process in [worker, coordinator] {
            process.finish().complains(1, &[cause]);
        }
    }
}
