//! This module logs in to the NATS server. None of its messages shows a secret.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use async_nats::{Client, ConnectErrorKind, ConnectOptions, Event};
use percent_encoding::percent_decode_str;
use zoswarm_runtime::{Controls, Error, Notice, Result};

const ATTEMPT_TIMEOUT: Duration = Duration::from_secs(5);
const RETRY_AFTER: Duration = Duration::from_millis(100);
/// Frequent pings find a dead connection within seconds.
const PING_EVERY: Duration = Duration::from_secs(2);
const CONNECTION_TIMEOUT: Duration = Duration::from_secs(3);
/// Each failed attempt to reconnect adds this many milliseconds to the pause before the next.
const RECONNECT_STEP_MILLIS: u64 = 50;
const MOST_RECONNECT_STEPS: usize = 10;

/// These settings say how to log in. The type is not `Debug`, so that it cannot be logged.
#[derive(Clone, Default)]
pub struct Access {
    /// This holds one or more URLs, separated by commas. Each may hold `user:password@` or `token@`.
    pub url: String,
    pub token: Option<String>,
    pub user: Option<String>,
    pub password: Option<String>,
    pub credentials: Option<PathBuf>,
    /// This is the seed of an nkey, or the path of a file that holds it.
    pub nkey: Option<String>,
    /// This file holds the certificate of the authority that signed the server's.
    pub authority: Option<PathBuf>,
    /// The server begins with the TLS handshake, and not with a greeting in the clear.
    pub is_tls_first: bool,
    /// These files hold a client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

/// The processes of one run find each other by the server and the run's name.
#[derive(Clone)]
pub struct Rendezvous {
    pub access: Access,
    pub run: String,
    pub workers: usize,
    /// A process waits this long for the server or a peer.
    pub patience: Duration,
}

/// This keeps the errors that the NATS client reports in the background, so that a later failure can name its cause.
#[derive(Clone, Default)]
pub(crate) struct Complaints(Arc<Mutex<Heard>>);

#[derive(Default)]
struct Heard {
    /// This is the first thing that the server's permissions forbade.
    violation: Option<String>,
    /// This is the latest other error since the client last connected.
    since_connected: Option<String>,
}

impl Complaints {
    fn take_in(&self, event: &Event) {
        let mut heard = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let text = match event {
            Event::ServerError(error) => error.to_string(),
            Event::ClientError(error) => error.to_string(),
            Event::Connected => {
                heard.since_connected = None;
                return;
            }
            _ => return,
        };
        let text = text.trim_start_matches("nats: ").to_owned();
        if text.to_lowercase().contains("permissions violation") {
            heard.violation.get_or_insert(text);
        } else {
            heard.since_connected = Some(text);
        }
    }

    pub(crate) fn violation(&self) -> Option<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).violation.clone()
    }

    /// Says why the server passes on no message, in words that complete "the server …".
    pub(crate) fn trouble(&self, is_connected: bool) -> String {
        match &self.0.lock().unwrap_or_else(PoisonError::into_inner).since_connected {
            Some(cause) if cause.to_lowercase().contains("auth") => format!("no longer accepts this login: {cause}"),
            Some(cause) if !is_connected && !cause.contains("timed out") => format!("cannot be reached: {cause}"),
            _ => "has stopped responding; it may be frozen, or cut off".into(),
        }
    }
}

/// Splits a URL into its scheme and host, and the secrets before its `@`.
fn split(url: &str) -> (String, Option<&str>) {
    let (scheme, rest) = url.split_once("://").unwrap_or(("nats", url));
    let (secrets, host) = rest.rsplit_once('@').map_or((None, rest), |(secrets, host)| (Some(secrets), host));
    (format!("{scheme}://{host}"), secrets)
}

fn require_pem(path: &Path, label: &str) -> Result<()> {
    let bytes = std::fs::read(path).map_err(|error| Error::reading(path, error))?;
    let is_there = String::from_utf8_lossy(&bytes).contains(&format!("{label}-----"));
    if is_there {
        Ok(())
    } else {
        Err(Error::reading(path, format!("it holds no {} in PEM format", label.to_lowercase())))
    }
}

fn read_seed(seed_or_path: &str) -> Result<String> {
    let text = std::fs::read_to_string(seed_or_path).unwrap_or_else(|_| seed_or_path.into());
    let seed = text
        .split_whitespace()
        .find(|word| word.starts_with("SU") && word.bytes().all(|byte| byte.is_ascii_alphanumeric()));
    seed.map(String::from).ok_or_else(|| {
        Error::Input("the nkey is neither a user's seed, which starts with SU, nor a file that holds one".into())
    })
}

impl Access {
    /// Splits the list of URLs. A comma before an `@` is part of a secret, unless a scheme or another `@` shows that a
    /// URL has ended.
    fn urls(&self) -> Vec<&str> {
        let mut urls = Vec::new();
        let mut start = 0;
        for (at, _) in self.url.match_indices(',') {
            let ahead = self.url[at + 1..].split("://").next().unwrap_or("");
            if self.url[start..at].contains('@') || !ahead.contains('@') {
                urls.push(self.url[start..at].trim());
                start = at + 1;
            }
        }
        urls.push(self.url[start..].trim());
        urls
    }

    /// Returns the URLs without their secrets.
    pub(crate) fn server(&self) -> String {
        self.urls().iter().map(|url| split(url).0).collect::<Vec<_>>().join(",")
    }

    async fn options(&self) -> Result<ConnectOptions> {
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let pause =
            |attempts: usize| Duration::from_millis(RECONNECT_STEP_MILLIS * attempts.min(MOST_RECONNECT_STEPS) as u64);
        let mut options = ConnectOptions::new()
            .name("zoswarm")
            .ping_interval(PING_EVERY)
            .connection_timeout(CONNECTION_TIMEOUT)
            .reconnect_delay_callback(pause);
        if let Some(secrets) = self.urls().iter().find_map(|url| split(url).1) {
            options = match secrets.split_once(':') {
                Some((user, password)) => options.user_and_password(decode(user), decode(password)),
                None => options.token(decode(secrets)),
            };
        } else if let Some(token) = &self.token {
            options = options.token(token.clone());
        } else if let Some(user) = &self.user {
            options = options.user_and_password(user.clone(), self.password.clone().unwrap_or_default());
        }
        if let Some(path) = &self.credentials {
            options = options.credentials_file(path).await.map_err(|error| {
                Error::reading(path, format!("it is not a usable credentials file ({})", error.kind()))
            })?;
        }
        if let Some(nkey) = &self.nkey {
            options = options.nkey(read_seed(nkey)?);
        }
        if self.is_tls_first {
            options = options.tls_first();
        }
        if let Some(authority) = &self.authority {
            require_pem(authority, "CERTIFICATE")?;
            options = options.add_root_certificates(authority.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = &self.identity {
            require_pem(certificate, "CERTIFICATE")?;
            require_pem(key, "PRIVATE KEY")?;
            options = options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
        }
        Ok(options)
    }
}

impl Rendezvous {
    /// Tries until the patience runs out, since the server may start after us.
    pub(crate) async fn connect(&self, controls: &Controls, complaints: &Complaints) -> Result<Client> {
        let server = self.access.server();
        let deadline = Instant::now() + self.patience;
        let mut has_said = false;
        loop {
            controls.notify(Notice::Waiting);
            let complaints = complaints.clone();
            let options = self.access.options().await?.event_callback(move |event| {
                complaints.take_in(&event);
                std::future::ready(())
            });
            let attempt = tokio::select! {
                attempt = tokio::time::timeout(ATTEMPT_TIMEOUT, options.connect(server.split(',').collect::<Vec<_>>())) => attempt,
                () = controls.cancel.cancelled() => return Err(Error::Interrupted),
            };
            let error = match attempt {
                Ok(Ok(client)) => return Ok(client),
                Ok(Err(error)) => error,
                Err(_) => ConnectErrorKind::TimedOut.into(),
            };
            let is_passing = matches!(
                error.kind(),
                ConnectErrorKind::Io
                    | ConnectErrorKind::TimedOut
                    | ConnectErrorKind::Dns
                    | ConnectErrorKind::MaxReconnects
            );
            if error.kind() == ConnectErrorKind::ServerParse {
                return Err(Error::Input("the NATS URL is not valid; it looks like nats://host:4222".into()));
            } else if !is_passing || error.to_string().contains("certificate") {
                let is_untrusted =
                    ["UnknownIssuer", "BadSignature"].iter().any(|sign| error.to_string().contains(sign));
                let advice = match &self.access.authority {
                    Some(path) if is_untrusted => {
                        format!("; {} is not the authority that signed its certificate", path.display())
                    }
                    None if is_untrusted => "; name the authority that signed its certificate with --nats-ca".into(),
                    _ => String::new(),
                };
                return Err(Error::Input(format!("cannot log in to the NATS server at {server}: {error}{advice}")));
            } else if Instant::now() >= deadline {
                return Err(Error::Failed(format!(
                    "the NATS server at {server} did not answer within {} s: {error}{}",
                    self.patience.as_secs_f64(),
                    if error.kind() == ConnectErrorKind::TimedOut {
                        "; it may be frozen, or need --nats-tls-first"
                    } else {
                        ""
                    }
                )));
            } else if !has_said {
                has_said = true;
                tracing::warn!("waiting for the NATS server at {server}: {error}");
            }
            tokio::time::sleep(RETRY_AFTER).await;
        }
    }
}
