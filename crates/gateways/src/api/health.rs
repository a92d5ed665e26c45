//! Whether the daemon is the active one, for a load balancer and for streams that have gone quiet.

use std::sync::atomic::{AtomicBool, Ordering};

use axum::response::Response;
use levelfeed_client::Error;
use levelfeed_protocol::{ErrorCode, Op};
use serde::de::IgnoredAny;
use tokio::sync::Mutex;
use tokio::time::timeout;

use super::limits;
use super::refusal::{self, Code, Refusal};
use crate::common::{Daemon, Link};

/// All checks share one link, so that callers with no token cannot use up the daemon's connections.
pub(super) struct Health {
    daemon: Daemon,
    kept_link: Mutex<Option<Link>>,
    is_watched: AtomicBool,
}

impl Health {
    pub fn new(daemon: Daemon) -> Self {
        Self { daemon, kept_link: Mutex::default(), is_watched: AtomicBool::new(false) }
    }

    /// Whether anyone has asked, and so whether a load balancer may stand in front of the gateway.
    pub fn is_watched(&self) -> bool {
        self.is_watched.load(Ordering::Relaxed)
    }

    /// Anyone may ask, so every failure gets the same words.
    pub async fn respond(&self) -> Result<Response, Refusal> {
        self.is_watched.store(true, Ordering::Relaxed);
        match timeout(limits::HEALTH_PATIENCE, self.check()).await {
            Ok(Ok(())) => Ok(refusal::json("{\"ok\":true}\n")),
            _ => Err(Refusal::new(Code::Unavailable, "this machine does not serve the lines")),
        }
    }

    /// Safe to cancel: a link is kept only once it has answered.
    pub async fn check(&self) -> Result<(), Error> {
        let mut kept = self.kept_link.lock().await;
        let mut link = match kept.take().filter(Link::is_quiet) {
            Some(link) => link,
            None => self.daemon.connect().await?,
        };
        match link.call::<IgnoredAny>(&Op::Health.on(None)).await {
            // A daemon that is too old to know the op is never a standby.
            Ok(_) | Err(Error::Refused { code: ErrorCode::BadRequest, .. }) => *kept = Some(link),
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
