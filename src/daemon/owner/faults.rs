//! Why a job fails, and how its client is told.

use levelfeed_line::Refusal;
use levelfeed_protocol::{Cause, ErrorCode, Fault, timestamp};
use levelfeed_store::StoreError;

/// A fault ends one job. An error of the store ends the daemon.
pub(super) enum Failure {
    Fault(Fault),
    Refusal(Refusal),
    Store(StoreError),
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refusal(refusal)
    }
}

impl From<StoreError> for Failure {
    /// Damage in the old history fails only the job that meets it. The line does not depend on it.
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Damaged(cause) => {
                tracing::error!("the history is damaged: {cause}");
                Self::Fault(Fault::damaged_history(cause))
            }
            error => Self::Store(error),
        }
    }
}

pub fn refused(line: &str, refusal: &Refusal) -> Fault {
    let code = match refusal {
        Refusal::Paused | Refusal::Closed(_) => ErrorCode::Paused,
        Refusal::Idle | Refusal::Blocked | Refusal::EmptyBook | Refusal::NotBefore { .. } => {
            ErrorCode::Idle
        }
        Refusal::OldRevision { .. } | Refusal::Unconfirmed(_) => ErrorCode::Conflict,
        Refusal::Complete(_) => ErrorCode::Complete,
        Refusal::Removed => ErrorCode::UnknownLine,
        Refusal::BadAck { .. } => ErrorCode::BadAck,
        Refusal::TooManyConsumers
        | Refusal::TooManyInserts
        | Refusal::TooManyBlocks
        | Refusal::TooManyPins
        | Refusal::BookTooLarge { .. } => ErrorCode::TooLarge,
        Refusal::UnknownProduct { .. } => ErrorCode::UnknownProduct,
        Refusal::Replaced(_) | Refusal::Released(_) | Refusal::Withdrawn => ErrorCode::Busy,
        Refusal::Expired { .. }
        | Refusal::BeforeRestore { .. }
        | Refusal::PositionGone { .. }
        | Refusal::FirmItemsChanged { .. } => ErrorCode::Expired,
        Refusal::WrongRole { .. }
        | Refusal::WrongStage { .. }
        | Refusal::NoStation { .. }
        | Refusal::LaneAtLaterStation
        | Refusal::UnknownLane { .. }
        | Refusal::KeyReused { .. }
        | Refusal::BareProduct(_)
        | Refusal::NotTaken { .. }
        | Refusal::NoBook
        | Refusal::NoWayOn { .. }
        | Refusal::BadValue { .. }
        | Refusal::NoChangeover(_)
        | Refusal::NoOpenRow(_)
        | Refusal::BareRef(_)
        | Refusal::FirmRow(_)
        | Refusal::FirmSeq { .. }
        | Refusal::SeqPinned { .. }
        | Refusal::Unpaced => ErrorCode::BadRequest,
    };
    let (cause, until) = match refusal {
        Refusal::Paused => (Some(Cause::Operator), None),
        Refusal::Closed(closure) => (Some(Cause::Calendar), closure.until_ms.map(timestamp)),
        Refusal::Blocked => (Some(Cause::Blocked), None),
        Refusal::NotBefore { until_ms, .. } => (Some(Cause::NotBefore), Some(timestamp(*until_ms))),
        Refusal::Unconfirmed(_) => (Some(Cause::Unconfirmed), None),
        _ => (None, None),
    };
    let next_from = match refusal {
        Refusal::PositionGone { next, .. } | Refusal::FirmItemsChanged { from: next } => {
            Some(*next)
        }
        _ => None,
    };
    Fault { cause, until, next_from, ..Fault::new(code, format!("line {line:?}: {refusal}")) }
}
