//! `follow`, as server-sent events. The daemon is read only as fast as the client reads.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use futures_util::{FutureExt, StreamExt, stream};
use serde::Deserialize;
use tokio::time::sleep;

use super::access::Pass;
use super::call::{Call, in_time};
use super::client::Client;
use super::refusal::Refusal;
use crate::gateway::Link;
use crate::limits::SEQ;
use crate::protocol::{Fault, Op};

/// A comment goes out after this much silence, so that proxies keep the stream open.
const HEARTBEAT: Duration = Duration::from_secs(15);

struct Follower {
    link: Link,
    client: Arc<Client>,
    revoked: BoxFuture<'static, Refusal>,
    _pass: Pass,
}

pub(super) async fn follow(mut call: Call<'_>, headers: &HeaderMap) -> Result<Response, Refusal> {
    #[derive(Deserialize)]
    struct Started {
        from: u64,
    }
    // A client comes back to the same address, so the header must win over its `from`.
    if let (Some(last), Op::Follow { from, .. }) = (last_event_id(headers)?, &mut call.request.op) {
        *from = Some(last + 1);
    }
    let mut link = call.send().await?;
    let Started { from } = in_time(link.receive()).await?;

    let Call { client, pass, .. } = call;
    let follower = Follower { link, client, revoked: pass.revoked().boxed(), _pass: pass };
    let opening = stream::iter([format!(": from seq {from}\n")]);
    let events = opening.chain(stream::unfold(Some(follower), next_event));
    // The second keeps nginx from holding events back.
    let headers =
        [(header::CONTENT_TYPE.as_str(), "text/event-stream"), ("x-accel-buffering", "no")];
    Ok((headers, Body::from_stream(events.map(Ok::<_, Infallible>))).into_response())
}

fn last_event_id(headers: &HeaderMap) -> Result<Option<u64>, Refusal> {
    let Some(id) = headers.get("last-event-id").filter(|id| !id.is_empty()) else {
        return Ok(None);
    };
    let seq = id.to_str().ok().and_then(|id| id.parse().ok()).filter(|&seq| seq < SEQ);
    seq.map(Some).ok_or_else(|| Refusal::bad_request("Last-Event-ID must be the seq of an item"))
}

/// An event named `error` is the last.
async fn next_event(follower: Option<Follower>) -> Option<(String, Option<Follower>)> {
    let mut follower = follower?;
    let event = tokio::select! {
        biased;
        refusal = &mut follower.revoked => Err(refusal),
        () = follower.client.hung_up() => return None,
        line = follower.link.read_line() => line.map_err(Refusal::from).and_then(item_event),
        () = sleep(HEARTBEAT) => Ok(":\n".into()),
    };
    Some(match event {
        Ok(event) => (event, Some(follower)),
        Err(refusal) => (format!("event: error\ndata: {}\n", refusal.to_json(None)), None),
    })
}

fn item_event(line: Vec<u8>) -> Result<String, Refusal> {
    #[derive(Deserialize)]
    struct Pushed {
        seq: Option<u64>,
        error: Option<Fault>,
    }
    match serde_json::from_slice(&line) {
        Ok(Pushed { seq: Some(seq), .. }) => {
            Ok(format!("id: {seq}\ndata: {}\n", String::from_utf8_lossy(&line)))
        }
        Ok(Pushed { error: Some(fault), .. }) => Err(fault.into()),
        _ => Err(crate::client::Error::Garbled("it is not an item".into()).into()),
    }
}
