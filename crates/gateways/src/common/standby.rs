//! A daemon that is the standby. Its status has no lines, which says nothing about the plant's.

use levelfeed_client::{Error, raw};
use levelfeed_protocol::{Cause, ErrorCode, Fault, StoreStatus};

/// Whether the daemon has refused a request because it is the standby.
pub fn is_refusal(error: &Error) -> bool {
    matches!(error, Error::Refused { cause: Some(Cause::Standby), .. })
}

/// For a standby's status: what it would have said to any other request.
pub fn refusal(store: Option<&StoreStatus>) -> Error {
    let fault = Fault::new(ErrorCode::Storage, describe(store));
    raw::refused(Fault { cause: Some(Cause::Standby), ..fault })
}

/// It leaves out the database's address and error, as the board shows this to anyone.
pub fn describe(store: Option<&StoreStatus>) -> String {
    match store {
        Some(StoreStatus { error: Some(_), .. }) => {
            "this machine is the standby, and cannot use the database".into()
        }
        Some(StoreStatus { active_host: Some(host), .. }) => {
            format!("this machine is the standby; the active one is {host}")
        }
        _ => "this machine is the standby".into(),
    }
}
