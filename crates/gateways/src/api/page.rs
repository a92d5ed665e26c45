//! The files of the station page and of the planner's page, which are inside the binary.

use axum::http::header;
use axum::response::{IntoResponse, Redirect, Response};

use crate::common::http::{HTML, SCRIPT, STYLE, SVG};

/// Trusted types make the browser refuse to read any string as markup. No other page may frame
/// these, as it could lay something else over a button.
pub(super) const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'";

/// Each file's name and content.
type Files = &'static [(&'static str, &'static str)];

macro_rules! files {
    ($folder:literal: $($name:literal),*) => { &[$(($name, include_str!(concat!($folder, $name)))),*] };
}

const OF_ALL_PAGES: Files =
    files!("../common/assets/": "icon.svg", "theme.css", "dom.js", "format.js", "standstill.js");
const OF_BOTH: Files = files!("assets/": "gateway.js", "token.js");
const OF_STATION: Files = files!("assets/":
    "station.css", "main.js", "station.js", "controls.js", "scanner.js", "scan.js", "sign-in.js",
    "storage.js", "tabs.js", "view.js"
);
const OF_PLANNER: Files = files!("assets/planner/":
    "address.js", "change.js", "chart.js", "colours.js", "concerns.js", "detail.js", "dialog.js",
    "floor.js", "frame.css", "grid-columns.js", "grid-rows.js", "grid.css", "grid.js",
    "history.js", "import.js", "layout.js", "line-bar.js", "main.js", "notes.js", "orders.js",
    "overview.js", "parts.js", "plant.js", "pointing.js", "preview.js", "report.js",
    "requests.js", "screens.css", "search.js", "sequence.js", "session.js", "settings.js",
    "shift-list.js", "steering-orders.js", "steering.js", "turns.js", "words.js"
);

pub(super) fn at(path: &str) -> Option<Response> {
    let serve = |kind: &'static str, content: &'static str| {
        ([(header::CONTENT_TYPE, kind)], content).into_response()
    };
    // Relative, like the pages' own addresses, so that a proxy can serve them under a prefix.
    Some(match path {
        "/" => Redirect::temporary("station").into_response(),
        "/station/" => Redirect::temporary("../station").into_response(),
        "/planner/" => Redirect::temporary("../planner").into_response(),
        "/station" => serve(HTML, include_str!("assets/station.html")),
        "/planner" => serve(HTML, include_str!("assets/planner/planner.html")),
        _ => {
            let (name, content) = file_at(path)?;
            serve(media_type(name), content)
        }
    })
}

fn file_at(path: &str) -> Option<(&'static str, &'static str)> {
    let (own, name) = match path.rsplit_once('/')? {
        ("/station", name) => (OF_STATION, name),
        ("/planner", name) => (OF_PLANNER, name),
        _ => return None,
    };
    [own, OF_BOTH, OF_ALL_PAGES].into_iter().flatten().find(|file| file.0 == name).copied()
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit_once('.') {
        Some((_, "css")) => STYLE,
        Some((_, "svg")) => SVG,
        _ => SCRIPT,
    }
}
