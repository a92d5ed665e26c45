//! One request, from its path to its response.

use std::sync::Arc;

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::{Method, Request};
use axum::response::Response;
use futures_util::StreamExt;
use hyper::body::Incoming;
use levelfeed_model::limits::{REQUEST_BYTES, size};
use levelfeed_model::name;
use levelfeed_protocol::{ErrorCode, Fault};
use percent_encoding::percent_decode_str;
use serde_json::json;
use serde_json::value::RawValue;
use tokio::time::timeout;

use super::access::Pass;
use super::call::Call;
use super::client::Client;
use super::fields::{self, Fields};
use super::refusal::{self, Code, Refusal};
use super::routes::{self, Route};
use super::tokens::Token;
use super::{download, events, import, limits, openapi, page, status, take};
use crate::common::http;

/// A body that is refused is still read this far, as closing on one would reset the connection
/// before some clients have read why.
const DRAINED_BYTES: usize = 1 << 20;

/// What a request's head comes to.
enum Admitted {
    Answered(Response),
    ToDaemon { route: &'static Route, line: Option<String>, pass: Pass },
}

pub(super) async fn answer(client: Arc<Client>, request: Request<Incoming>) -> Response {
    let (head, body) = request.into_parts();
    let admitted = admit(&client, &head).await;
    let response =
        match admitted.unwrap_or_else(|it| Admitted::Answered(refuse(&client, &head, it, None))) {
            Admitted::Answered(response) => {
                let _ = read_body(body, 0).await;
                response
            }
            Admitted::ToDaemon { route, line, pass } => tokio::select! {
                biased;
                refusal = pass.revoked() => refuse(&client, &head, refusal, None),
                response = forward(&client, &head, body, route, line, pass) => response,
            },
        };
    http::harden(response, page::POLICY)
}

async fn admit(client: &Client, head: &Parts) -> Result<Admitted, Refusal> {
    if let Some(fault) = http::host_fault(head.version, &head.headers) {
        return Err(Refusal::bad_request(fault));
    }
    let path = head.uri.path();
    if let Some(response) = page::at(path).or_else(|| openapi::at(path)) {
        check_method(head, &Method::GET)?;
        return Ok(Admitted::Answered(response));
    }
    if path == "/v1/health" {
        check_method(head, &Method::GET)?;
        return client.health().respond().await.map(Admitted::Answered);
    }
    if path == "/v1/token" {
        check_method(head, &Method::GET)?;
        let pass = client.log_in(&head.headers).await?;
        let Token { name, role, line, .. } = &*pass.token;
        let reply = json!({"ok": true, "name": name, "role": role, "line": line});
        return Ok(Admitted::Answered(refusal::json(format!("{reply}\n"))));
    }
    let (route, line) = find_route(path).ok_or_else(|| {
        let advice = "no such route; /v1/openapi.json lists them, and the pages are at /station and /planner";
        Refusal::new(Code::NotFound, advice)
    })?;
    check_method(head, &route.method)?;
    let pass = client.log_in(&head.headers).await?;
    let Token { role, .. } = *pass.token;
    if !route.roles.contains(&role) {
        return Err(Refusal::new(
            Code::Forbidden,
            format!("a {role} may not use `{}`", route.name),
        ));
    }
    let line = line.map(|line| check_line(line, &pass.token)).transpose()?;
    Ok(Admitted::ToDaemon { route, line, pass })
}

fn refuse(client: &Client, head: &Parts, refusal: Refusal, id: Option<&RawValue>) -> Response {
    let is_stream = find_route(head.uri.path()).is_some_and(|(route, _)| route.op == "follow");
    let may_move = refusal.is_outage() && client.health().is_watched();
    let response = if is_stream && refusal.is_temporary() && events::is_event_source(&head.headers)
    {
        events::come_back_later(&refusal, &head.headers)
    } else {
        refusal.into_response(id)
    };
    if may_move { http::close_after(response) } else { response }
}

/// With the line as the path spells it.
fn find_route(path: &str) -> Option<(&'static Route, Option<&str>)> {
    if path == "/v1/status" {
        return Some((&routes::STATUS, None));
    }
    let (line, name) = path.strip_prefix("/v1/lines/")?.split_once('/')?;
    Some((routes::OF_A_LINE.iter().find(|route| route.name == name)?, Some(line)))
}

fn check_method(head: &Parts, wanted: &Method) -> Result<(), Refusal> {
    if head.method == wanted || (head.method == Method::HEAD && wanted == Method::GET) {
        return Ok(());
    }
    let code = if wanted == Method::GET { Code::NeedsGet } else { Code::NeedsPost };
    Err(Refusal::new(code, format!("this route needs the method {wanted}")))
}

fn check_line(encoded: &str, token: &Token) -> Result<String, Refusal> {
    let decoded = percent_decode_str(encoded).decode_utf8().map_err(|_| "is not UTF-8".to_owned());
    let line = decoded.and_then(|line| name::parse(&line));
    match &token.line {
        Some(own) if line.as_ref() != Ok(own) => Err(fields::wrong_line(own)),
        _ => line.map_err(|why| {
            Fault::new(ErrorCode::UnknownLine, format!("no such line: the name {why}")).into()
        }),
    }
}

async fn forward(
    client: &Arc<Client>,
    head: &Parts,
    body: Incoming,
    route: &Route,
    line: Option<String>,
    pass: Pass,
) -> Response {
    let query = head.uri.query().unwrap_or_default();
    let (body, file) = match route.op {
        "import" => (Ok(Vec::new()), Some(body)),
        _ => (read_body(body, REQUEST_BYTES).await, None),
    };
    let mut fields = match body.and_then(|body| Fields::parse(route, query, &body)) {
        Ok(fields) => fields,
        Err(refusal) => return refusal.into_response(None),
    };
    let (id, token) = (fields.take_id(), pass.token.clone());
    let answered = async {
        let wait = route.field("wait").map(|_| fields.take_wait()).transpose()?;
        let file = file.map(|file| (fields.take_file_name(), file));
        let request = fields.into_request(route, line.as_deref(), &token)?;
        let call = Call { client: client.clone(), pass, request, id: id.as_deref() };
        if let Some((name, file)) = file {
            return import::import(call, &name, file).await;
        }
        if let Some(format) = download::format_of(route.name) {
            return download::report(call, format).await;
        }
        match (route.op, wait) {
            (_, Some(wait)) => take::next(call, wait).await,
            // To follow under a name would change the line.
            ("follow", _) if head.method == Method::HEAD => Ok(events::response(Body::empty())),
            ("follow", _) => events::follow(call, &head.headers).await,
            ("status", _) if token.line.is_some() => status::of_one_line(call).await,
            ("status", _) => status::of_all_lines(call).await,
            _ => call.pass_on().await,
        }
    };
    let answered = answered.await.map_err(|refusal| status::hide_other_lines(refusal, &token));
    answered.unwrap_or_else(|refusal| refuse(client, head, refusal, id.as_deref()))
}

async fn read_body(body: Incoming, most_bytes: usize) -> Result<Vec<u8>, Refusal> {
    let (mut chunks, mut kept, mut length) = (Body::new(body).into_data_stream(), Vec::new(), 0);
    let reading = async {
        while length <= DRAINED_BYTES
            && let Some(chunk) = chunks.next().await
        {
            let chunk = chunk.map_err(|_| Refusal::bad_request("the body is cut short"))?;
            length += chunk.len();
            if length <= most_bytes {
                kept.extend_from_slice(&chunk);
            }
        }
        Ok::<_, Refusal>(())
    };
    let read = timeout(limits::CLIENT_PATIENCE, reading).await;
    if length > most_bytes {
        let message = format!("the body is over the limit of {}", size(most_bytes));
        return Err(Refusal::new(Code::BodyTooLarge, message));
    }
    read.map_err(|_| {
        let limit = limits::CLIENT_PATIENCE.as_secs();
        Refusal::new(Code::Timeout, format!("the body did not arrive within {limit} seconds"))
    })??;
    Ok(kept)
}
