//! What is kept for one HTTP connection.

use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use axum::http::{HeaderMap, header};
use tokio::time::sleep;
use tokio_rustls::TlsAcceptor;

use super::access::{Keyring, Pass};
use super::health::Health;
use super::limits;
use super::logins::FailedLogins;
use super::refusal::{Code, Refusal};
use super::socket::Socket;
use crate::common::{Daemon, Link, Seat};

/// What all connections share.
pub(super) struct Gateway {
    pub daemon: Daemon,
    pub health: Health,
    pub keyring: Keyring,
    pub failed_logins: FailedLogins,
    pub tls: Option<TlsAcceptor>,
}

pub(super) struct Client {
    gateway: Arc<Gateway>,
    socket: Socket,
    address: IpAddr,
    seat: Seat,
    /// The link of the last request, if that was answered in full.
    kept_link: Mutex<Option<Link>>,
    has_shown_a_token: AtomicBool,
}

impl Client {
    pub fn new(gateway: Arc<Gateway>, socket: Socket, address: IpAddr, seat: Seat) -> Self {
        let (kept_link, has_shown_a_token) = Default::default();
        Self { gateway, socket, address, seat, kept_link, has_shown_a_token }
    }

    /// Checks each request by itself, as a proxy sends many clients' over one connection.
    pub async fn log_in(&self, headers: &HeaderMap) -> Result<Pass, Refusal> {
        let Some(secret) = bearer(headers) else {
            let message = "the request needs the header `Authorization: Bearer TOKEN`";
            return Err(Refusal::new(Code::Unauthorized, message));
        };
        let Some(pass) = self.gateway.keyring.admit(secret, &self.seat)? else {
            if self.gateway.failed_logins.note(self.address) > limits::FAILED_LOGINS {
                sleep(limits::FAILED_LOGIN_DELAY).await;
            }
            return Err(Refusal::unknown_token());
        };
        self.has_shown_a_token.store(true, Ordering::Relaxed);
        Ok(pass)
    }

    /// Ends if the client shows no good token in time, and else never.
    pub async fn stays_a_stranger(&self) {
        sleep(limits::CLIENT_PATIENCE).await;
        if self.has_shown_a_token.load(Ordering::Relaxed) {
            std::future::pending().await
        }
    }

    pub fn health(&self) -> &Health {
        &self.gateway.health
    }

    pub async fn hung_up(&self) {
        self.socket.hung_up().await;
    }

    /// The kept link, unless the daemon has closed it meanwhile, or else a new one.
    pub async fn link(&self) -> Result<Link, Refusal> {
        let kept = self.kept_link.lock().unwrap_or_else(PoisonError::into_inner).take();
        match kept.filter(Link::is_quiet) {
            Some(link) => Ok(link),
            None => Ok(self.gateway.daemon.connect().await?),
        }
    }

    pub fn keep(&self, link: Link) {
        *self.kept_link.lock().unwrap_or_else(PoisonError::into_inner) = Some(link);
    }
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, secret) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}
