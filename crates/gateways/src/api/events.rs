//! `follow`, as server-sent events. The daemon is read only as fast as the client reads.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use futures_util::{FutureExt, StreamExt, stream};
use levelfeed_client::Error;
use levelfeed_model::limits::SEQ;
use levelfeed_protocol::{Fault, Op};
use serde::Deserialize;
use tokio::time::sleep;

use super::access::Pass;
use super::call::{Call, in_time};
use super::client::Client;
use super::refusal::Refusal;
use crate::common::Link;

/// A comment goes out after this much silence, so that proxies keep the stream open.
const HEARTBEAT: Duration = Duration::from_secs(15);

const MEDIA_TYPE: &str = "text/event-stream";

struct Follower {
    link: Link,
    /// The id that the client is to go on after, if it is an `EventSource`.
    last_id: Option<u64>,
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
    let last_id = is_event_source(headers).then(|| from.saturating_sub(1));
    let follower = Follower { link, last_id, client, revoked: pass.revoked().boxed(), _pass: pass };
    let opening = stream::iter([format!(": from seq {from}\n")]);
    let events = opening.chain(stream::unfold(Some(follower), next_event));
    Ok(response(Body::from_stream(events.map(Ok::<_, Infallible>))))
}

/// Whether the client asks for events by their media type, as a standard `EventSource` does.
pub(super) fn is_event_source(headers: &HeaderMap) -> bool {
    let mut accepted = headers.get_all(header::ACCEPT).iter().filter_map(|it| it.to_str().ok());
    accepted.any(|types| types.to_ascii_lowercase().contains(MEDIA_TYPE))
}

/// An `EventSource` gives up for good at any status but 200, and comes back after a stream that ends.
pub(super) fn come_back_later(refusal: &Refusal, headers: &HeaderMap) -> Response {
    response(error_event(refusal, last_event_id(headers).unwrap_or_default()).into())
}

pub(super) fn response(events: Body) -> Response {
    // The second keeps nginx from holding events back.
    let headers = [(header::CONTENT_TYPE.as_str(), MEDIA_TYPE), ("x-accel-buffering", "no")];
    (headers, events).into_response()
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
        line = follower.link.read_line() => {
            line.map_err(Refusal::from).and_then(|line| follower.item_event(&line))
        }
        comment = heartbeat(&follower.client) => comment,
    };
    Some(match event {
        Ok(event) => (event, Some(follower)),
        Err(refusal) => (error_event(&refusal, follower.last_id), None),
    })
}

/// A frozen daemon looks like a quiet line, and the other machine may have taken over meanwhile.
async fn heartbeat(client: &Client) -> Result<String, Refusal> {
    sleep(HEARTBEAT).await;
    match in_time(client.health().check()).await {
        Err(refusal) if refusal.is_outage() => Err(refusal),
        _ => Ok(":\n".into()),
    }
}

/// With `last_id`, even a client that has had no item yet comes back to where it was.
fn error_event(refusal: &Refusal, last_id: Option<u64>) -> String {
    let id = last_id.map(|seq| format!("id: {seq}\n")).unwrap_or_default();
    format!("event: error\n{id}data: {}\n", refusal.to_json(None))
}

impl Follower {
    fn item_event(&mut self, line: &[u8]) -> Result<String, Refusal> {
        #[derive(Deserialize)]
        struct Pushed {
            seq: Option<u64>,
            position: Option<u64>,
            error: Option<Fault>,
        }
        match serde_json::from_slice(line) {
            Ok(Pushed { seq: Some(seq), position, .. }) => {
                let id = position.unwrap_or(seq);
                self.last_id = self.last_id.and(Some(id));
                Ok(format!("id: {id}\ndata: {}\n", String::from_utf8_lossy(line)))
            }
            Ok(Pushed { error: Some(fault), .. }) => Err(fault.into()),
            _ => Err(Error::Garbled("it is not an item".into()).into()),
        }
    }
}
