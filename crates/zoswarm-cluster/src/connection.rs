//! Reaching the NATS server, without ever showing a secret.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use async_nats::{Client, ConnectErrorKind, ConnectOptions};
use percent_encoding::percent_decode_str;
use zoswarm_runtime::{Controls, Error, Result};

const ATTEMPT_TIMEOUT: Duration = Duration::from_secs(5);
const RETRY_AFTER: Duration = Duration::from_millis(100);

/// How to log in. Not `Debug`, so that it cannot be logged.
#[derive(Clone, Default)]
pub struct Access {
    /// It may hold `user:password@` or `token@`.
    pub url: String,
    pub token: Option<String>,
    pub user: Option<String>,
    pub password: Option<String>,
    pub credentials: Option<PathBuf>,
    pub authority: Option<PathBuf>,
    /// A client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

/// Where the processes of one run find each other.
#[derive(Clone)]
pub struct Rendezvous {
    pub access: Access,
    pub run: String,
    pub workers: usize,
    /// How long to wait for the server or a peer.
    pub patience: Duration,
}

impl Access {
    /// The URL without its secrets, and those.
    fn split(&self) -> (String, Option<&str>) {
        let (scheme, rest) = self.url.split_once("://").unwrap_or(("nats", &self.url));
        let (secrets, host) = rest.rsplit_once('@').map_or((None, rest), |(secrets, host)| (Some(secrets), host));
        (format!("{scheme}://{host}"), secrets)
    }

    pub fn server(&self) -> String {
        self.split().0
    }

    async fn options(&self) -> Result<ConnectOptions> {
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        // Frequent pings find a dead connection within seconds.
        let mut options = ConnectOptions::new()
            .name("zoswarm")
            .ping_interval(Duration::from_secs(2))
            .connection_timeout(Duration::from_secs(3))
            .reconnect_delay_callback(|attempts| Duration::from_millis(50 * attempts.min(10) as u64));
        options = match (self.split().1.map(|secrets| (secrets, secrets.split_once(':'))), &self.token, &self.user) {
            (Some((_, Some((user, password)))), ..) => options.user_and_password(decode(user), decode(password)),
            (Some((token, None)), ..) => options.token(decode(token)),
            (None, Some(token), _) => options.token(token.clone()),
            (None, None, Some(user)) => {
                options.user_and_password(user.clone(), self.password.clone().unwrap_or_default())
            }
            (None, None, None) => options,
        };
        if let Some(path) = &self.credentials {
            options = options.credentials_file(path).await.map_err(|error| {
                Error::reading(path, format!("it is not a usable credentials file ({})", error.kind()))
            })?;
        }
        if let Some(authority) = &self.authority {
            options = options.add_root_certificates(authority.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = &self.identity {
            options = options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
        }
        Ok(options)
    }
}

impl Rendezvous {
    /// Tries until the patience runs out, since the server may start after us.
    pub(crate) async fn connect(&self, controls: &Controls) -> Result<Client> {
        let server = self.access.server();
        let deadline = Instant::now() + self.patience;
        let mut has_said = false;
        loop {
            let options = self.access.options().await?;
            let attempt = tokio::select! {
                attempt = tokio::time::timeout(ATTEMPT_TIMEOUT, options.connect(&server)) => attempt,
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
                return Err(Error::Input(format!("cannot log in to the NATS server at {server}: {error}")));
            } else if Instant::now() >= deadline {
                return Err(Error::Failed(format!(
                    "the NATS server at {server} did not answer within {} s: {error}",
                    self.patience.as_secs_f64()
                )));
            } else if !std::mem::replace(&mut has_said, true) {
                tracing::warn!("waiting for the NATS server at {server}: {error}");
            }
            tokio::time::sleep(RETRY_AFTER).await;
        }
    }
}
