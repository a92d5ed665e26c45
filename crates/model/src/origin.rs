//! Where a planner's request comes from.

use serde::Serialize;

/// It is stored with each event that the request leaves in the history.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Origin {
    /// Who asks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actor: Option<String>,
    /// A further request with the same key is a retry, and is not carried out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
}
