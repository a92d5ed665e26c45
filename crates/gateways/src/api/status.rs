//! `status`, and what a token for one line may not see of the others.

use axum::response::Response;
use levelfeed_protocol::{ConfigStatus, ErrorCode, Fault, Role, StoreStatus};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::call::{Call, WHOLE_BYTES, in_time};
use super::refusal::{self, Refusal};
use super::tokens::Token;
use crate::common::http;

const REJECTED: &str = "the config is rejected; the reason may concern other lines";

#[derive(Serialize, Deserialize)]
struct Reply {
    ok: bool,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    id: Option<Box<RawValue>>,
    version: String,
    #[serde(default)]
    role: Role,
    #[serde(skip_serializing_if = "Option::is_none")]
    store: Option<StoreStatus>,
    config: ConfigStatus,
    lines: Box<RawValue>,
}

pub(super) async fn of_all_lines(call: Call<'_>) -> Result<Response, Refusal> {
    let mut link = call.send().await?;
    let start = in_time(link.read_part(WHOLE_BYTES)).await?;
    // A status that is too long to come whole has lines, and so is not a standby's.
    let role = serde_json::from_slice(&start).map_or(Role::Active, |reply: Reply| reply.role);
    Ok(close_if_standby(call.reply(start, link)?, role))
}

/// The daemon leaves out the other lines, but not what it has to say about them.
pub(super) async fn of_one_line(call: Call<'_>) -> Result<Response, Refusal> {
    let mut link = call.send().await?;
    let mut reply: Reply = in_time(link.receive()).await?;
    call.client.keep(link);

    let line = call.request.line.as_deref().unwrap_or_default();
    let ConfigStatus { error, warnings, .. } = &mut reply.config;
    warnings.retain(|warning| is_about(line, warning));
    if let Some(error) = error.as_mut().filter(|error| !is_about(line, error)) {
        *error = REJECTED.into();
    }
    reply.id = call.id.map(RawValue::to_owned);
    let text = serde_json::to_string(&reply).expect("a status is plain data") + "\n";
    Ok(close_if_standby(refusal::json(text), reply.role))
}

fn close_if_standby(response: Response, role: Role) -> Response {
    if role == Role::Active { response } else { http::close_after(response) }
}

/// A message's subject is the first line that it names. One that names none could be about any.
fn is_about(line: &str, message: &str) -> bool {
    let subject = message.find("line \"").map(|start| &message[start..]);
    subject.is_some_and(|subject| subject.starts_with(&format!("line {line:?}")))
}

pub(super) fn hide_other_lines(refusal: Refusal, token: &Token) -> Refusal {
    let (Refusal::Socket(Fault { code, .. }), Some(line)) = (&refusal, &token.line) else {
        return refusal;
    };
    match code {
        ErrorCode::UnknownLine => Fault::new(*code, format!("no line {line:?}")).into(),
        ErrorCode::BadConfig => Fault::new(*code, REJECTED).into(),
        _ => refusal,
    }
}
