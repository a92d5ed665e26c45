//! The retained status. It holds nothing that changes with each item, so it is seldom sent.

use std::collections::BTreeMap;

use levelfeed_protocol::{Cause, LineState};
use serde::Serialize;

/// What the bridge knows of its daemon.
#[derive(Clone, PartialEq)]
pub(super) struct Report {
    pub status: BridgeStatus,
    /// The daemon's state is in a database, so another machine's bridge may share the topics.
    pub has_failover: bool,
}

impl Report {
    pub fn is_online(&self) -> bool {
        matches!(self.status, BridgeStatus::Online { .. })
    }

    /// The topics are then left to the other machine's bridge.
    pub fn is_standby(&self) -> bool {
        self.has_failover && !self.is_online()
    }
}

/// One message tells of every line, so that the will takes back all of it at once.
#[derive(Clone, PartialEq, Serialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub(super) enum BridgeStatus {
    Starting,
    Online {
        config_error: Option<String>,
        lines: BTreeMap<String, LineReport>,
        /// How many lines are left out, for a broker that takes only small messages.
        #[serde(skip_serializing_if = "Option::is_none")]
        lines_omitted: Option<usize>,
    },
    DaemonUnreachable,
    /// The bridge was told to stop.
    Stopped,
    /// The last will: the bridge died, or its network did.
    Offline,
}

#[derive(Clone, PartialEq, Serialize)]
pub(super) struct LineReport {
    pub state: LineState,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<String>,
    /// Only a count, as a broker may take only small messages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocks: Option<usize>,
    /// Why the line's taken items are not getting through.
    pub error: Option<String>,
    /// The same for another stage. A broker's rules may allow only the taken items.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stage_error: Option<String>,
}

impl BridgeStatus {
    /// First without the lines that are well, and then without any line or any detail.
    pub fn shorter_forms(&self) -> Vec<Self> {
        let Self::Online { config_error, lines, .. } = self else { return Vec::new() };
        let mut unwell = lines.clone();
        unwell.retain(|_, line| {
            line.state != LineState::Running || line.error.is_some() || line.stage_error.is_some()
        });
        let brief = Self::Online {
            config_error: config_error.clone(),
            lines_omitted: Some(lines.len() - unwell.len()),
            lines: unwell,
        };
        let bare = Self::Online {
            config_error: config_error.as_ref().map(|_| "the config is rejected".into()),
            lines_omitted: Some(lines.len()),
            lines: BTreeMap::new(),
        };
        vec![brief, bare]
    }
}
