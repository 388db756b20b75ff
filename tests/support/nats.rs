//! A real NATS server on loopback.

use std::process::Command;

use super::{Running, Sandbox, repository, wait_for};

pub(crate) struct Server {
    process: Running,
    port: String,
    config: Sandbox,
}

impl Server {
    pub(crate) fn start(config: &str) -> Self {
        let sandbox = Sandbox::new("");
        sandbox.write("nats.conf", config);
        let (process, port) = launch(&sandbox, "-1");
        Server { process, port, config: sandbox }
    }

    pub(crate) fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    /// Starts a leaf of this server, whose configuration must have it listen for leaves.
    pub(crate) fn leaf(&self, config: &str) -> Self {
        let log = self.process.stderr();
        let address = log.split_once("leafnode connections on ").unwrap().1.split_whitespace().next().unwrap();
        let leaf = Server::start(&format!("{config}\nleafnodes {{ remotes = [{{ url: 'nats://{address}' }}] }}"));
        wait_for("the leaf to connect", || leaf.process.stderr().contains("Leafnode connection created"));
        leaf
    }

    pub(crate) fn signal(&self, signal: rustix::process::Signal) {
        self.process.signal(signal);
    }

    /// Makes the server read this configuration in place of its own.
    pub(crate) fn reload(&self, config: &str) {
        self.config.write("nats.conf", config);
        self.signal(rustix::process::Signal::HUP);
    }

    /// Kills the server, and starts another on the same port.
    pub(crate) fn restart(self) -> Self {
        drop(self.process);
        Server { process: launch(&self.config, &self.port).0, ..self }
    }
}

fn launch(config: &Sandbox, port: &str) -> (Running, String) {
    let installed = repository(".venv/bin/nats-server");
    let program = if installed.exists() { installed } else { "nats-server".into() };
    let mut process = Running::start(
        Command::new(program).args(["--addr", "127.0.0.1", "--port", port, "--config"]).arg(config.path("nats.conf")),
    );
    wait_for("the NATS server", || process.has_ended() || process.stderr().contains("Server is ready"));
    let log = process.stderr();
    let (_, rest) = log.split_once("client connections on 127.0.0.1:").unwrap_or_else(|| panic!("{log}"));
    (process, rest.split_whitespace().next().unwrap().into())
}
