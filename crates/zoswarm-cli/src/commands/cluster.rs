//! This module carries out `worker`, and reads the flags that say where a cluster meets.

use std::time::Duration;

use zoswarm_cluster::{Access, Rendezvous};
use zoswarm_runtime::engine::Placement;
use zoswarm_runtime::{Error, Result, SuppliedRule};

use crate::arguments::{Cluster, Worker};
use crate::console::Console;

impl Cluster {
    /// Returns where the cluster meets. Flags that are left out come from where a resumed run `last` met.
    pub(super) fn rendezvous(&self, last: Option<Placement>) -> Result<Rendezvous> {
        let needs = |flag: &str| Error::Input(format!("a cluster run needs {flag}"));
        let server = last.as_ref().map(|last| last.server.clone());
        let run = last.as_ref().map(|last| last.run.clone());
        let workers = last.as_ref().map(|last| last.workers);
        let access = Access {
            url: self.nats.clone().or(server).ok_or_else(|| needs("--nats URL"))?,
            token: self.nats_token.clone(),
            user: self.nats_user.clone(),
            password: self.nats_password.clone(),
            credentials: self.nats_creds.clone(),
            nkey: self.nats_nkey.clone(),
            is_tls_first: self.nats_tls_first,
            authority: self.nats_ca.clone(),
            identity: self.nats_cert.clone().zip(self.nats_key.clone()),
        };
        let run = self.run.clone().or(run).ok_or_else(|| needs("--run NAME"))?;
        Ok(Rendezvous {
            access,
            run,
            workers: self.workers.or(workers).ok_or_else(|| needs("--workers N"))?,
            patience: Duration::from_secs(self.patience),
        })
    }
}

pub(crate) fn work(arguments: &Worker, rules: &[SuppliedRule], console: &Console) -> Result<()> {
    let (scenario, _) = arguments.source.load(rules)?;
    let rendezvous = arguments.cluster.rendezvous(None)?;
    zoswarm_cluster::work(
        &scenario,
        &rendezvous,
        arguments.index,
        arguments.resources.parallelism(),
        &console.interruptible("rounds")?,
    )
}
