//! This module lets Python coordinate a cluster, or work in one.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::prelude::*;
use zoswarm_cluster::{Access, Rendezvous};

use crate::events::Events;
use crate::options::Options;
use crate::scenario::Scenario;
use crate::work::watch;

/// This says where a cluster meets, and how to log in there.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Meeting {
    nats: String,
    run: String,
    workers: usize,
    patience: f64,
    token: Option<String>,
    user: Option<String>,
    password: Option<String>,
    creds: Option<PathBuf>,
    nkey: Option<String>,
    ca: Option<PathBuf>,
    cert: Option<PathBuf>,
    key: Option<PathBuf>,
    tls_first: Option<bool>,
}

impl From<Meeting> for Rendezvous {
    fn from(meeting: Meeting) -> Self {
        let access = Access {
            url: meeting.nats,
            token: meeting.token,
            user: meeting.user,
            password: meeting.password,
            credentials: meeting.creds,
            nkey: meeting.nkey,
            is_tls_first: meeting.tls_first.unwrap_or(false),
            authority: meeting.ca,
            identity: meeting.cert.zip(meeting.key),
        };
        let patience = Duration::from_secs_f64(meeting.patience);
        Rendezvous { access, run: meeting.run, workers: meeting.workers, patience }
    }
}

#[pyfunction]
pub(crate) fn worker(
    py: Python,
    scenario: &Scenario,
    meeting: Meeting,
    index: usize,
    options: Options,
) -> PyResult<()> {
    let (inner, parallelism) = (scenario.inner.clone(), options.parallelism(scenario));
    let events = Events::new(py)?;
    let of_work = events.clone();
    watch(py, scenario.user_code(), scenario.thread_for(parallelism), move |controls| {
        of_work.stop_on_exception(controls);
        of_work.during(|| zoswarm_cluster::work(&inner, &meeting.into(), index, parallelism, controls))
    })
    .map_err(|error| events.take_exception().unwrap_or(error))
}
