//! A refusal as a client sees it.

use serde::{Deserialize, Serialize};

/// Why the daemon refused a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorCode {
    /// The request is malformed, or makes no sense on this line.
    BadRequest,
    /// The config has no such line.
    UnknownLine,
    /// The line has no such product.
    UnknownProduct,
    /// The line is paused.
    Paused,
    /// The line has nothing to make, or nothing that it may make now.
    Idle,
    /// The line's order is complete.
    Complete,
    /// The item was never given to that consumer.
    BadAck,
    /// The item has left the history.
    Expired,
    /// The config on disk is rejected.
    BadConfig,
    /// The request is past a limit.
    TooLarge,
    /// There are too many connections, or another stream took over the name.
    Busy,
    /// The state could not be read or written.
    Storage,
    /// The line is not as the request expects it, or the request is a repeat. Nothing was changed.
    Conflict,
    /// A code from a newer daemon.
    #[serde(other)]
    Other,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fault {
    pub code: ErrorCode,
    pub message: String,
    /// Tells apart the refusals that share a code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// When the calendar opens the line, or its next item may start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub until: Option<String>,
    /// Where a follower can go on, past damage or past positions that are gone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_from: Option<u64>,
}

/// Tells apart the refusals that share a code, and the standstills that share a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// With `paused`: someone paused the line.
    Operator,
    /// With `paused`: the line is outside its shifts, or has a break.
    Calendar,
    /// With `idle`: all that the line has left to make is blocked.
    Blocked,
    /// With `idle`: the next item must not start yet.
    NotBefore,
    /// With `conflict`: the import would cancel so much that it needs `yes`.
    Unconfirmed,
    /// With `conflict`: a request with this `key` was carried out already.
    Repeated,
    /// With `storage`: the daemon runs on, and a retry meets the same damage.
    Damaged,
    /// With `storage`: this daemon is not the active one, or cannot use its database.
    Standby,
    /// A cause from a newer daemon.
    #[serde(other)]
    Other,
}

impl Fault {
    pub fn new(code: ErrorCode, message: impl ToString) -> Self {
        Self { code, message: message.to_string(), cause: None, until: None, next_from: None }
    }

    pub fn damaged_history(detail: impl std::fmt::Display) -> Self {
        let message = format!("the history is damaged: {detail}");
        Self { cause: Some(Cause::Damaged), ..Self::new(ErrorCode::Storage, message) }
    }

    pub fn standby(message: impl ToString) -> Self {
        Self { cause: Some(Cause::Standby), ..Self::new(ErrorCode::Storage, message) }
    }

    pub fn is_damage(&self) -> bool {
        self.cause == Some(Cause::Damaged)
    }

    pub fn bad_request(message: impl ToString) -> Self {
        Self::new(ErrorCode::BadRequest, message)
    }
}

impl std::fmt::Display for ErrorCode {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(out)
    }
}

impl std::fmt::Display for Cause {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(out)
    }
}
