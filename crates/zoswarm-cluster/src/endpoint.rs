//! An endpoint is one process's connection to the others of its run. It names the NATS subjects, sends and receives
//! messages, and answers the heartbeat requests that show the process to be alive.

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use async_nats::{Client, Subscriber};
use futures::StreamExt;
use futures::stream::{SelectAll, select_all};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinHandle;
use tokio::time::timeout;
use zoswarm_runtime::store::codec;
use zoswarm_runtime::{Controls, Error, Result};

use crate::connection::{Complaints, Rendezvous};
use crate::flow::Flow;
use crate::frame::{Assembler, Origin, split};
use crate::protocol::{Heartbeat, Message, Role};

/// A new process asks this many times whether another has its role.
const CLAIMS: usize = 8;
/// It waits this long after each time, or for one round trip to the server if that is longer.
const CLAIM_EVERY: Duration = Duration::from_millis(40);
/// A process that listens in a role, and is silent for this long, counts as gone.
const HOLDER_TIMEOUT: Duration = Duration::from_secs(3);
const HEARTBEAT_TIMEOUT: Duration = Duration::from_secs(2);
const KEEP_ALIVE_EVERY: Duration = Duration::from_millis(20);
const KEEP_ALIVE_FOR: Duration = Duration::from_millis(1);
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);
const LONGEST_RUN_NAME: usize = 200;

pub(crate) fn random_id() -> u64 {
    RandomState::new().hash_one(std::time::SystemTime::now())
}

#[derive(Default)]
struct Liveness {
    is_established: AtomicBool,
    is_busy: AtomicBool,
    activity: AtomicU64,
}

impl Liveness {
    fn heartbeat(&self, instance: u64) -> Heartbeat {
        Heartbeat {
            instance,
            is_established: self.is_established.load(Relaxed),
            is_busy: self.is_busy.load(Relaxed),
            activity: self.activity.load(Relaxed),
        }
    }
}

pub(crate) struct Endpoint {
    pub role: Role,
    /// This random number tells the process from any other that has had its role.
    pub instance: u64,
    /// Every subject of the run begins with this.
    prefix: String,
    client: Client,
    liveness: Arc<Liveness>,
    inbox: RefCell<UnboundedReceiver<async_nats::Message>>,
    flow: RefCell<Flow>,
    /// The servers of the other processes take a payload of this many bytes, as far as it knows.
    others_max_payload: Cell<usize>,
    server: String,
    complaints: Complaints,
    assembler: RefCell<Assembler>,
    /// These tasks answer heartbeats and acknowledge frames, whatever the endpoint's own thread is doing.
    tasks: [JoinHandle<()>; 2],
    /// The runtime runs on the thread that waits for a message, since a hop to another costs more than the message.
    runtime: Arc<Runtime>,
}

fn subject(prefix: &str, role: Role, topic: &str) -> String {
    match role {
        Role::Coordinator => format!("{prefix}.coordinator.{topic}"),
        Role::Worker(index) => format!("{prefix}.worker.{index}.{topic}"),
    }
}

fn connection_error(error: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot use the NATS connection: {error}"))
}

impl Endpoint {
    /// Connects and takes `role`, unless another process of the run has it.
    pub(crate) fn open(rendezvous: &Rendezvous, role: Role, controls: &Controls) -> Result<Self> {
        if !(1..=LONGEST_RUN_NAME).contains(&rendezvous.run.len()) {
            return Err(Error::Input(format!("the run's name must have from 1 to {LONGEST_RUN_NAME} bytes")));
        }
        // Dots, spaces and wildcards in a name must not become part of the subject's structure.
        const KEPT: &percent_encoding::AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
        let prefix = format!("zoswarm.{}", utf8_percent_encode(&rendezvous.run, KEPT));
        let runtime = Arc::new(Builder::new_current_thread().enable_all().build().map_err(connection_error)?);
        let instance = random_id();
        let liveness = Arc::<Liveness>::default();
        let complaints = Complaints::default();
        let (arrivals, inbox) = unbounded_channel();
        let (client, tasks) = runtime.block_on(async {
            let client = rendezvous.connect(controls, &complaints).await?;
            let heartbeat = subject(&prefix, role, "pulse");
            let taken = || Error::Input(format!("{role} of the run `{}` is taken by another process", rendezvous.run));
            let round_trip = ask_for_holder(&client, heartbeat.clone()).await.ok_or_else(taken)?;
            let responder = tokio::spawn(answer_heartbeats(
                client.clone(),
                client.subscribe(heartbeat.clone()).await.map_err(connection_error)?,
                liveness.clone(),
                instance,
            ));
            if is_taken(&client, heartbeat, instance, round_trip.max(CLAIM_EVERY)).await? {
                return Err(taken());
            }
            liveness.is_established.store(true, Relaxed);
            let mut inboxes = vec![client.subscribe(subject(&prefix, role, "inbox")).await.map_err(connection_error)?];
            if role != Role::Coordinator {
                inboxes.push(client.subscribe(format!("{prefix}.workers")).await.map_err(connection_error)?);
            }
            let receiver = tokio::spawn(take_in(client.clone(), select_all(inboxes), arrivals, liveness.clone()));
            Ok((client, [responder, receiver]))
        })?;
        let weak = Arc::downgrade(&runtime);
        std::thread::Builder::new().name("nats".into()).spawn(move || keep_alive(&weak)).map_err(connection_error)?;
        Ok(Endpoint {
            role,
            instance,
            prefix,
            client,
            liveness,
            inbox: RefCell::new(inbox),
            flow: RefCell::new(Flow::new()),
            others_max_payload: Cell::new(usize::MAX),
            server: rendezvous.access.server(),
            complaints,
            assembler: RefCell::default(),
            tasks,
            runtime,
        })
    }

    pub(crate) fn own_max_payload(&self) -> usize {
        self.client.max_payload()
    }

    /// Returns the size of a frame that every known server passes on. One that is offered more drops the connection.
    pub(crate) fn max_payload(&self) -> usize {
        self.own_max_payload().min(self.others_max_payload.get())
    }

    pub(crate) fn set_max_payload(&self, bytes: usize) {
        self.others_max_payload.set(bytes);
    }

    /// Sends to one process, or with `None` to all workers. Delivery is not certain: the coordinator notices what
    /// stalls.
    pub(crate) fn send(&self, to: Option<Role>, session: u64, message: &Message) {
        let subject =
            to.map_or_else(|| format!("{}.workers", self.prefix), |role| subject(&self.prefix, role, "inbox"));
        let parts = split(Origin { role: self.role, instance: self.instance, session }, message, self.max_payload());
        self.runtime.block_on(self.flow.borrow_mut().send(&self.client, subject, parts));
    }

    /// Returns the next whole message, if one comes within `wait`.
    pub(crate) fn receive(&self, wait: Duration) -> Option<(Origin, Message)> {
        let mut inbox = self.inbox.borrow_mut();
        let mut assembler = self.assembler.borrow_mut();
        let next = async {
            while let Some(frame) = inbox.recv().await {
                self.liveness.activity.fetch_add(1, Relaxed);
                if let Some(whole) = assembler.take(&frame.payload) {
                    return whole;
                }
            }
            std::future::pending().await
        };
        self.runtime.block_on(async { timeout(wait, next).await.ok() })
    }

    /// Asks each of `roles` whether it is there.
    pub(crate) fn heartbeats(&self, roles: impl Iterator<Item = Role>) -> Vec<Option<Heartbeat>> {
        let ask = |role| async move {
            let reply = timeout(
                HEARTBEAT_TIMEOUT,
                self.client.request(subject(&self.prefix, role, "pulse"), Default::default()),
            )
            .await;
            codec::decode(&reply.ok()?.ok()?.payload)
        };
        self.runtime.block_on(futures::future::join_all(roles.map(ask)))
    }

    /// Fails if the server forbids what this process has to do, since waiting cannot mend that.
    pub(crate) fn require_permissions(&self) -> Result<()> {
        let Some(violation) = self.complaints.violation() else { return Ok(()) };
        Err(Error::Input(format!(
            "the NATS server at {} reports: {violation}. Allow this user to publish and subscribe on `{}.>` and `_INBOX.>`",
            self.server, self.prefix
        )))
    }

    /// Says what is wrong with the server, if it does not pass on a message from this process to itself.
    pub(crate) fn server_trouble(&self) -> Option<String> {
        let is_connected = self.client.connection_state() == async_nats::connection::State::Connected;
        if is_connected && self.heartbeats([self.role].into_iter())[0].is_some() {
            return None;
        }
        Some(format!("the NATS server at {} {}", self.server, self.complaints.trouble(is_connected)))
    }

    /// Returns a count that grows whenever a frame arrives or is read.
    pub(crate) fn activity(&self) -> u64 {
        self.liveness.activity.load(Relaxed)
    }

    /// Does `work`, while the heartbeats tell other processes that this one is silent because it is busy.
    pub(crate) fn busy_with<T>(&self, work: impl FnOnce() -> T) -> T {
        self.liveness.is_busy.store(true, Relaxed);
        let result = work();
        self.liveness.is_busy.store(false, Relaxed);
        result
    }
}

impl Drop for Endpoint {
    fn drop(&mut self) {
        self.runtime.block_on(async {
            for task in &mut self.tasks {
                task.abort();
                _ = task.await;
            }
            _ = timeout(FLUSH_TIMEOUT, self.client.flush()).await;
        });
    }
}

/// Keeps the connection and the heartbeat going while the endpoint's own thread computes.
fn keep_alive(runtime: &Weak<Runtime>) {
    while let Some(runtime) = runtime.upgrade() {
        runtime.block_on(async { tokio::time::sleep(KEEP_ALIVE_FOR).await });
        drop(runtime);
        std::thread::sleep(KEEP_ALIVE_EVERY);
    }
}

/// Queues each frame that arrives, and acknowledges it if its sender asks for that.
async fn take_in(
    client: Client,
    mut frames: SelectAll<Subscriber>,
    arrivals: UnboundedSender<async_nats::Message>,
    liveness: Arc<Liveness>,
) {
    while let Some(mut frame) = frames.next().await {
        liveness.activity.fetch_add(1, Relaxed);
        let reply = frame.reply.take();
        _ = arrivals.send(frame);
        if let Some(reply) = reply {
            _ = client.publish(reply, Default::default()).await;
        }
    }
}

async fn answer_heartbeats(client: Client, mut requests: Subscriber, liveness: Arc<Liveness>, instance: u64) {
    while let Some(request) = requests.next().await {
        if let Some(reply) = request.reply {
            _ = client.publish(reply, codec::encode(&liveness.heartbeat(instance)).into()).await;
        }
    }
}

/// Asks for the role's heartbeat before this process answers there itself. The server says at once if nobody listens, so
/// a holder is waited for however far away it is. Returns `None` if there is one, and else the round trip to the server.
async fn ask_for_holder(client: &Client, heartbeat: String) -> Option<Duration> {
    let began = Instant::now();
    match timeout(HOLDER_TIMEOUT, client.request(heartbeat, Default::default())).await {
        Ok(Ok(reply)) if codec::decode::<Heartbeat>(&reply.payload).is_some_and(|it| it.is_established) => None,
        Ok(_) => Some(began.elapsed()),
        // The server has not yet noticed that an earlier process is gone.
        Err(_) => Some(Duration::ZERO),
    }
}

/// Asks whether another process is taking this role too. Of two that start together, the one with the lesser instance stays.
async fn is_taken(client: &Client, heartbeat: String, instance: u64, wait: Duration) -> Result<bool> {
    let inbox = client.new_inbox();
    let mut replies = client.subscribe(inbox.clone()).await.map_err(connection_error)?;
    let has_priority =
        |other: Heartbeat| other.instance != instance && (other.is_established || other.instance < instance);
    // The question is repeated, since a rival may have begun to listen only after the first time.
    for _ in 0..CLAIMS {
        client
            .publish_with_reply(heartbeat.clone(), inbox.clone(), Default::default())
            .await
            .map_err(connection_error)?;
        let rival =
            replies.by_ref().any(|reply| std::future::ready(codec::decode(&reply.payload).is_some_and(has_priority)));
        if timeout(wait, rival).await == Ok(true) {
            return Ok(true);
        }
    }
    Ok(false)
}
