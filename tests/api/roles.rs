//! Who may do what, and see what.

use serde_json::json;

use crate::api::{Api, token};
use crate::common::*;

/// Method, path, a good body, and the initials of the roles that may use it, in a working order.
const ROUTES: [(&str, &str, &str, &str); 26] = [
    ("GET", "/v1/status", "", "vsp"),
    ("GET", "/v1/token", "", "vsp"),
    ("GET", "peek", "", "vsp"),
    ("GET", "history", "", "vsp"),
    ("GET", "events", "", "vsp"),
    ("GET", "sequence", "", "vsp"),
    ("GET", "locate?ref=1", "", "vsp"),
    ("GET", "report", "", "vsp"),
    ("GET", "report.csv", "", "vsp"),
    ("GET", "report.xlsx", "", "vsp"),
    ("POST", "next", "", "s"),
    ("POST", "ack", r#"{"seq":1}"#, "s"),
    ("POST", "scrap", r#"{"seq":1}"#, "sp"),
    ("POST", "pause", "", "p"),
    ("POST", "resume", "", "p"),
    ("POST", "insert", r#"{"product":"A"}"#, "p"),
    ("POST", "block", r#"{"match":"product=B"}"#, "p"),
    ("POST", "unblock", r#"{"match":"product=B"}"#, "p"),
    ("POST", "release", r#"{"consumer":"station"}"#, "p"),
    ("POST", "/v1/lines/trim/import", "ref,product\n1,A\n2,A\n", "p"),
    ("GET", "/v1/lines/trim/book", "", "vsp"),
    ("POST", "/v1/lines/trim/expedite", r#"{"match":"ref=2"}"#, "p"),
    ("POST", "/v1/lines/trim/pin", r#"{"ref":"1","seq":2}"#, "p"),
    ("POST", "/v1/lines/trim/unpin", r#"{"ref":"1"}"#, "p"),
    ("POST", "/v1/lines/trim/cancel", r#"{"match":"ref=1"}"#, "p"),
    ("POST", "/v1/lines/trim/reopen", r#"{"match":"ref=1"}"#, "p"),
];

fn two_lines() -> String {
    line("A = 1, B = 1", "[line.paint]\nproducts = { red = 1 }")
}

#[test]
fn every_route_admits_its_roles_and_no_one_else() {
    let book = "[line.trim]\nbook = 'orders.csv'\ncolumns = { ref = 'ref' }";
    let plant = Plant::running(&(two_lines() + book));
    let roles = ["viewer", "station", "planner"].map(|role| (role, token(&plant, role, role)));
    let api = Api::start(&plant);
    let histories = || ["assembly", "trim"].map(|line| plant.json(&["history", "--line", line]));
    for (method, path, body, allowed) in ROUTES {
        let before = histories();
        for stranger in ["", "lf0123456789", &roles[2].1[..41]] {
            let reply = api.connect(stranger).ask(method, path, body);
            assert_has(&reply.refused(401), "unauthorized");
            assert_has(&reply.head, "www-authenticate: Bearer");
        }
        let (admitted, barred): (Vec<_>, Vec<_>) =
            roles.iter().partition(|(role, _)| allowed.contains(&role[..1]));
        for (role, token) in barred {
            assert_has(&api.connect(token).ask(method, path, body).refused(403), role);
        }
        assert_eq!(histories(), before, "{path}");
        for (role, token) in admitted {
            assert_eq!(api.connect(token).ask(method, path, body).status, 200, "{role} {path}");
        }
    }
}

#[test]
fn those_are_the_routes_of_the_document_which_like_the_page_needs_no_token() {
    let plant = Plant::new("");
    token(&plant, "east", "station");
    let api = Api::start(&plant);
    let paths = api.get("", "/v1/openapi.json").ok()["paths"].take();
    assert_eq!(paths.as_object().unwrap().len(), ROUTES.len() + 1);
    assert_eq!(paths["/v1/health"]["get"]["security"], json!([]));
    for (method, path, ..) in ROUTES {
        let path = path.trim_start_matches("/v1/lines/trim/").trim_end_matches("?ref=1");
        let base = if path.starts_with('/') { "" } else { "/v1/lines/{line}/" };
        assert!(paths[format!("{base}{path}")][method.to_lowercase()].is_object(), "{path}");
    }
    for name in ["station", "planner"] {
        let page = api.get("", &format!("/{name}"));
        assert_has(&page.body, &format!("{name}/main.js"));
        assert_has(&page.head, "content-security-policy: default-src 'none'; script-src 'self';");
        assert_has(&page.head, "frame-ancestors 'none'");
        assert_has(&page.head, "cache-control: no-store");
        api.get("", &format!("/{name}/../tokens")).refused(404);
    }
}

#[test]
fn each_request_on_a_connection_needs_its_token_and_a_query_is_no_place_for_one() {
    let plant = Plant::running(&two_lines());
    let secret = token(&plant, "boss", "planner");
    let api = Api::start(&plant);
    let mut connection = api.connect(&secret);
    connection.get("peek").ok();
    connection.headers = api.connect("").headers.clone();
    connection.post("pause", json!({})).refused(401);
    connection.get(&format!("peek?access_token={secret}&token={secret}")).refused(401);
}

#[test]
fn a_token_for_one_line_can_use_no_other() {
    let plant = Plant::running(&two_lines());
    let station = token(&plant, "east", "station --line paint");
    let planner = token(&plant, "boss", "planner --line paint");
    let api = Api::start(&plant);
    for (method, path, body, allowed) in ROUTES.into_iter().skip(2) {
        let token = if allowed.contains('p') { &planner } else { &station };
        assert_has(&api.connect(token).ask(method, path, body).refused(403), "only for line");
    }
    // So it cannot tell which other lines there are.
    api.get(&station, "/v1/lines/none/peek").refused(403);
    api.get(&station, "/v1/status?line=assembly").refused(403);
    api.post(&station, "/v1/lines/paint/next", json!({"line": "assembly"})).refused(403);
    assert_eq!(products(&api.post(&station, "/v1/lines/paint/next", json!({})).ok()), "red");
    assert_eq!(plant.status()["next_seq"], 1);
}

#[test]
fn a_token_for_one_line_sees_nothing_of_the_others() {
    let rule = |line| format!("[[line.{line}.rule]]\nlimit = \"none\"\nat_most = 1\nper = 2\n");
    let config = format!("{}{}{}", two_lines(), rule("assembly"), rule("paint"));
    let plant = Plant::running(&config);
    let (all, own) = (token(&plant, "all", "viewer"), token(&plant, "own", "viewer --line paint"));
    let lost = token(&plant, "lost", "viewer --line gone");
    let api = Api::start(&plant);
    for line in ["assembly", "paint"] {
        plant.connect().refused(json!({"op": "ack", "line": line, "consumer": "x", "seq": 9}));
    }
    plant.save(&config.replace("A = 1", "A = -1"));
    plant.connect().refused("reload");

    let whole = api.get(&all, "/v1/status").ok();
    assert_eq!(whole["config"]["warnings"].as_array().unwrap().len(), 4, "{whole}");
    assert_has(whole["config"]["error"].as_str().unwrap(), "assembly");
    let part = api.get(&own, "/v1/status?id=7").ok();
    assert!(!part.to_string().contains("assembly"), "{part}");
    assert_eq!(part["config"]["warnings"].as_array().unwrap().len(), 2, "{part}");
    assert_has(part["config"]["error"].as_str().unwrap(), "rejected");
    assert_eq!((&part["id"], &part["lines"]["paint"]), (&json!("7"), &whole["lines"]["paint"]));
    for path in ["/v1/status", "/v1/lines/gone/peek", "/v1/lines/gone/events"] {
        assert_eq!(api.get(&lost, path).refused(404), "unknown_line: no line \"gone\"");
    }
}

#[test]
fn a_station_is_always_its_tokens_name() {
    let plant = Plant::running(&line("A = 1", ""));
    let (east, west) = (token(&plant, "east", "station"), token(&plant, "west", "station"));
    let api = Api::start(&plant);
    assert_eq!(seqs(&api.post(&east, "next", json!({"consumer": null})).ok()), [1]);
    for consumer in [json!("east"), json!(1), json!("")] {
        api.post(&west, "next", json!({"consumer": consumer})).refused(403);
        api.post(&west, "ack", json!({"consumer": consumer, "seq": 1})).refused(403);
    }
    api.post(&west, "next?consumer=east", json!({})).refused(403);
    assert_has(&api.post(&west, "ack", json!({"seq": 1})).refused(400), "bad_ack");
    assert_eq!(plant.status()["consumers"]["east"]["held"], 1);
    assert_eq!(seqs(&api.post(&west, "next", json!({"consumer": "west"})).ok()), [2]);
}

#[test]
fn only_a_station_can_leave_a_followers_name_and_only_its_own() {
    let plant = Plant::running(&line("A = 1", ""));
    let roles = ["viewer", "planner", "station"].map(|role| (role, token(&plant, role, role)));
    let api = Api::start(&plant);
    for (role, token) in &roles {
        api.get(token, "events?consumer=east").refused(403);
        assert_eq!(api.get(token, "events").status, 200);
        assert_eq!(plant.status()["consumers"], json!({}));
        let own = api.get(token, &format!("events?consumer={role}"));
        assert_eq!(own.status, if *role == "station" { 200 } else { 403 });
    }
    assert_eq!(plant.status()["consumers"]["station"]["role"], "follower");
}
