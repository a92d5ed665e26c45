//! What is served where.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{map_request_with_state, map_response};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use tokio::sync::watch;

use super::Hosts;
use super::snapshot::Snapshot;
use crate::common::http::{HTML, JSON, SCRIPT, STYLE, SVG, close_after, harden, host_fault};

type Latest = watch::Receiver<Arc<Snapshot>>;

/// Path, media type and content.
const ASSETS: [(&str, &str, &str); 21] = [
    ("/", HTML, include_str!("assets/index.html")),
    ("/icon.svg", SVG, include_str!("../common/assets/icon.svg")),
    ("/page.css", STYLE, include_str!("assets/page.css")),
    ("/line.css", STYLE, include_str!("assets/line.css")),
    ("/page.js", SCRIPT, include_str!("assets/page.js")),
    ("/line.js", SCRIPT, include_str!("assets/line.js")),
    ("/box.js", SCRIPT, include_str!("assets/box.js")),
    ("/box.css", STYLE, include_str!("assets/box.css")),
    ("/columns.js", SCRIPT, include_str!("assets/columns.js")),
    ("/rule-box.js", SCRIPT, include_str!("assets/rule-box.js")),
    ("/tiles.js", SCRIPT, include_str!("assets/tiles.js")),
    ("/fit.js", SCRIPT, include_str!("assets/fit.js")),
    ("/book.js", SCRIPT, include_str!("assets/book.js")),
    ("/blocks.js", SCRIPT, include_str!("assets/blocks.js")),
    ("/stations.js", SCRIPT, include_str!("assets/stations.js")),
    ("/stations.css", STYLE, include_str!("assets/stations.css")),
    ("/rules.js", SCRIPT, include_str!("assets/rules.js")),
    ("/theme.css", STYLE, include_str!("../common/assets/theme.css")),
    ("/standstill.js", SCRIPT, include_str!("../common/assets/standstill.js")),
    ("/dom.js", SCRIPT, include_str!("../common/assets/dom.js")),
    ("/format.js", SCRIPT, include_str!("../common/assets/format.js")),
];

/// Trusted types make the browser refuse to read any string as markup. Framing is allowed, as
/// plants put boards in dashboards and there is nothing here to click on by mistake.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'";

pub(super) fn router(latest: Latest, hosts: Hosts) -> Router {
    let mut router = Router::new().route("/board.json", get(board)).route("/metrics", get(metrics));
    for (path, kind, content) in ASSETS {
        router = router.route(path, get(async move || ([(header::CONTENT_TYPE, kind)], content)));
    }
    router
        .fallback(async || (StatusCode::NOT_FOUND, "The board is at /, and metrics at /metrics.\n"))
        .layer(map_request_with_state(Arc::new(hosts), check_host))
        .layer(map_response(async |response| harden(response, POLICY)))
        .with_state(latest)
}

async fn check_host(
    State(hosts): State<Arc<Hosts>>,
    request: Request,
) -> Result<Request, (StatusCode, &'static str)> {
    if let Some(fault) = host_fault(request.version(), request.headers()) {
        return Err((StatusCode::BAD_REQUEST, fault));
    }
    if hosts.admit(&request) {
        return Ok(request);
    }
    let advice = "The board does not answer to this name. Start it with --allow-host NAME.\n";
    Err((StatusCode::FORBIDDEN, advice))
}

async fn board(State(latest): State<Latest>) -> Response {
    let snapshot = current(&latest);
    // An age and not a time, because a wall screen's clock may be anything.
    let age = [("levelfeed-age-ms", snapshot.age().as_millis().to_string())];
    let response = ([(header::CONTENT_TYPE, JSON)], age, snapshot.json()).into_response();
    if snapshot.is_live() { response } else { close_after(response) }
}

async fn metrics(State(latest): State<Latest>) -> impl IntoResponse {
    let kind = "text/plain; version=0.0.4; charset=utf-8";
    ([(header::CONTENT_TYPE, kind)], current(&latest).metrics())
}

fn current(latest: &Latest) -> Arc<Snapshot> {
    match latest.borrow().clone() {
        old if old.is_stale() => Arc::new(Snapshot::lost("the daemon does not answer".into())),
        fresh => fresh,
    }
}
