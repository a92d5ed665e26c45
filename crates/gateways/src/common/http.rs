//! One HTTP connection, and the headers that every page is served with.

use std::convert::Infallible;
use std::pin::pin;
use std::time::Duration;

use axum::http::{HeaderMap, HeaderValue, Request, Version, header};
use axum::response::Response;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::Service;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::timeout;

pub const HTML: &str = "text/html; charset=utf-8";
/// JSON has no other encoding, but Windows PowerShell takes it for Latin-1 unless it is told.
pub const JSON: &str = "application/json; charset=utf-8";
pub const SCRIPT: &str = "text/javascript; charset=utf-8";
pub const STYLE: &str = "text/css; charset=utf-8";
pub const SVG: &str = "image/svg+xml";

/// For a request's head, and for what waits to be sent.
const BUFFER_BYTES: usize = 32 << 10;
/// For the last reply to leave.
const PARTING: Duration = Duration::from_secs(10);

/// Serves requests until the client leaves, takes longer than `head_patience` to send the next
/// one's head, or `retire` ends. A client that only closes its sending side is still answered.
pub async fn converse(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    service: impl Service<Request<Incoming>, Response = Response, Error = Infallible>,
    head_patience: Duration,
    retire: impl Future<Output = ()>,
) {
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(head_patience)
        .max_buf_size(BUFFER_BYTES)
        .half_close(true)
        .serve_connection(TokioIo::new(stream), service);
    let mut connection = pin!(connection);
    tokio::select! {
        _ = connection.as_mut() => {}
        () = retire => {
            connection.as_mut().graceful_shutdown();
            let _ = timeout(PARTING, connection).await;
        }
    }
}

/// Why a request must get 400, by RFC 9112, section 3.2.
pub fn host_fault(version: Version, headers: &HeaderMap) -> Option<&'static str> {
    match headers.get_all(header::HOST).iter().count() {
        0 if version == Version::HTTP_11 => Some("an HTTP/1.1 request needs a Host header"),
        0 | 1 => None,
        _ => Some("a request has only one Host header"),
    }
}

/// For a machine that does not serve the lines. A load balancer moves only new connections, so a
/// client that kept this one would never reach the machine that does.
pub fn close_after(mut response: Response) -> Response {
    response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    response
}

/// `policy` is the content security policy.
pub fn harden(mut response: Response, policy: &'static str) -> Response {
    let headers = [
        (header::CONTENT_SECURITY_POLICY, policy),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
    ];
    for (name, value) in headers {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
