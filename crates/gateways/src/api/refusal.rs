//! The gateway's own refusals, in the shape of the daemon's, and the HTTP status of each.

use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use levelfeed_client::Error;
use levelfeed_protocol::{Cause, ErrorCode, Fault};
use serde::Serialize;
use serde_json::value::RawValue;

use crate::common::http::JSON;

#[derive(Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Code {
    Unauthorized,
    #[serde(rename = "unauthorized")]
    UnknownToken,
    Forbidden,
    NotFound,
    #[serde(rename = "method_not_allowed")]
    NeedsGet,
    #[serde(rename = "method_not_allowed")]
    NeedsPost,
    Timeout,
    #[serde(rename = "too_large")]
    BodyTooLarge,
    #[serde(rename = "busy")]
    TooManyRequests,
    Unavailable,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
pub(super) enum Refusal {
    Own {
        code: Code,
        message: String,
    },
    /// What the daemon said, or would have.
    Socket(Fault),
}

impl Refusal {
    pub fn new(code: Code, message: impl ToString) -> Self {
        Self::Own { code, message: message.to_string() }
    }

    pub fn bad_request(message: impl ToString) -> Self {
        Self::Socket(Fault::bad_request(message))
    }

    pub fn unknown_token() -> Self {
        Self::new(Code::UnknownToken, "the token is not known, or was removed")
    }

    pub fn to_json(&self, id: Option<&RawValue>) -> String {
        #[derive(Serialize)]
        struct Reply<'a> {
            ok: bool,
            #[serde(skip_serializing_if = "Option::is_none")]
            id: Option<&'a RawValue>,
            error: &'a Refusal,
        }
        let reply = Reply { ok: false, id, error: self };
        serde_json::to_string(&reply).expect("a refusal is plain data") + "\n"
    }

    /// Whether the same request may succeed later, with no change by its client.
    pub fn is_temporary(&self) -> bool {
        matches!(self.status(), StatusCode::SERVICE_UNAVAILABLE | StatusCode::TOO_MANY_REQUESTS)
    }

    /// Whether another machine may serve the request that this one cannot.
    pub fn is_outage(&self) -> bool {
        match self {
            Self::Own { code, .. } => matches!(code, Code::Unavailable),
            Self::Socket(fault) => fault.cause == Some(Cause::Standby),
        }
    }

    fn status(&self) -> StatusCode {
        match self {
            Self::Own { code, .. } => code.status(),
            Self::Socket(fault) => status_of(fault),
        }
    }

    pub fn into_response(self, id: Option<&RawValue>) -> Response {
        let mut response = json(self.to_json(id));
        *response.status_mut() = self.status();
        let advice = match self {
            Self::Own { code: Code::Unauthorized, .. } => {
                Some((header::WWW_AUTHENTICATE, r#"Bearer realm="levelfeed""#))
            }
            Self::Own { code: Code::UnknownToken, .. } => Some((
                header::WWW_AUTHENTICATE,
                r#"Bearer realm="levelfeed", error="invalid_token""#,
            )),
            Self::Own { code: Code::NeedsGet, .. } => Some((header::ALLOW, "GET, HEAD")),
            Self::Own { code: Code::NeedsPost, .. } => Some((header::ALLOW, "POST")),
            _ => None,
        };
        if let Some((name, value)) = advice {
            response.headers_mut().insert(name, HeaderValue::from_static(value));
        }
        response
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Socket(fault)
    }
}

impl From<levelfeed_client::Error> for Refusal {
    fn from(error: levelfeed_client::Error) -> Self {
        match error {
            Error::Refused { code, message, cause, until, next_from, .. } => {
                Self::Socket(Fault { code, message, cause, until, next_from })
            }
            lost => Self::new(Code::Unavailable, lost),
        }
    }
}

impl Code {
    fn status(&self) -> StatusCode {
        match self {
            Self::Unauthorized | Self::UnknownToken => StatusCode::UNAUTHORIZED,
            Self::Forbidden => StatusCode::FORBIDDEN,
            Self::NotFound => StatusCode::NOT_FOUND,
            Self::NeedsGet | Self::NeedsPost => StatusCode::METHOD_NOT_ALLOWED,
            Self::Timeout => StatusCode::REQUEST_TIMEOUT,
            Self::BodyTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::TooManyRequests => StatusCode::TOO_MANY_REQUESTS,
            Self::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        }
    }
}

/// A client may wait and retry after 409 and 503, so what a retry cannot mend gets neither.
fn status_of(fault: &Fault) -> StatusCode {
    match fault.code {
        ErrorCode::BadRequest
        | ErrorCode::UnknownProduct
        | ErrorCode::BadAck
        | ErrorCode::TooLarge => StatusCode::BAD_REQUEST,
        ErrorCode::UnknownLine => StatusCode::NOT_FOUND,
        ErrorCode::Paused | ErrorCode::Idle | ErrorCode::Complete => StatusCode::CONFLICT,
        ErrorCode::Conflict => StatusCode::CONFLICT,
        ErrorCode::Expired => StatusCode::GONE,
        ErrorCode::Storage if fault.is_damage() => StatusCode::INTERNAL_SERVER_ERROR,
        ErrorCode::Storage | ErrorCode::Busy | ErrorCode::BadConfig => {
            StatusCode::SERVICE_UNAVAILABLE
        }
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

pub(super) fn json(body: impl Into<Body>) -> Response {
    let kind = HeaderValue::from_static(JSON);
    ([(header::CONTENT_TYPE, kind)], body.into()).into_response()
}
