//! Whether the daemon serves its lines, as the sessions and systemd are told.

use std::sync::Arc;

use levelfeed_protocol::{ConfigStatus, Fault, StoreStatus};
use tokio::sync::watch;

use super::engine::Engine;

pub(super) type Roles = watch::Receiver<Role>;

#[derive(Clone)]
pub(super) enum Role {
    Active(Arc<Engine>),
    /// A daemon on SQLite is one only while it starts, and lets no client in until then.
    Standby(Arc<Standby>),
    Stopping,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Standby {
    pub store: StoreStatus,
    pub config: ConfigStatus,
}

impl Role {
    pub fn line_names(&self) -> Vec<String> {
        match self {
            Self::Active(engine) => engine.in_service.borrow().keys().cloned().collect(),
            Self::Standby(_) | Self::Stopping => Vec::new(),
        }
    }
}

impl Standby {
    pub fn describe(&self) -> String {
        let StoreStatus { address, active_host, error, .. } = &self.store;
        match (error, active_host) {
            (Some(error), _) => format!("this daemon cannot use its database {address}: {error}"),
            (None, Some(host)) => format!("this daemon is a standby; the active one is on {host}"),
            (None, None) => "this daemon is a standby, and a takeover is under way".into(),
        }
    }

    pub fn fault(&self) -> Fault {
        Fault::standby(self.describe())
    }
}
