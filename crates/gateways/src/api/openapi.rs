//! The OpenAPI document. Its paths come from the table of routes, and the schemas of items and
//! statuses from the protocol's types.

use std::sync::LazyLock;

use axum::http::Method;
use axum::response::Response;
use levelfeed_model::limits::{NAME_BYTES, REASON_BYTES, SEQ};
use levelfeed_protocol::SCHEMAS;
use serde_json::{Map, Value, json};

use super::routes::{self, Field, Kind, Route};
use super::tokens::Role;
use super::{download, limits, refusal};

const REFUSALS: [(u16, &str); 11] = [
    (400, "The request is malformed, past a limit, or makes no sense on this line"),
    (401, "There is no token, or it is not known"),
    (403, "The token is not for this route, line or consumer"),
    (404, "There is no such line"),
    (408, "The body took too long"),
    (409, "The line is paused, idle or complete. An `ack` in the request has still counted"),
    (410, "The item has left the history"),
    (413, "The body is too large"),
    (429, "The token has too many requests open"),
    (500, "That stretch of the history is damaged"),
    (
        503,
        "The daemon is lost or is the standby. The request may or may not have taken effect. Try again",
    ),
];

pub(super) fn at(path: &str) -> Option<Response> {
    static TEXT: LazyLock<String> = LazyLock::new(|| format!("{}\n", document()));
    (path == "/v1/openapi.json").then(|| refusal::json(TEXT.as_str()))
}

fn document() -> Value {
    let mut paths = Map::new();
    paths.insert("/v1/status".into(), path_item(&routes::STATUS, Vec::new()));
    for route in &routes::OF_A_LINE {
        let schema = schema_of(Kind::Name);
        let line = json!({"name": "line", "in": "path", "required": true, "schema": schema});
        paths.insert(format!("/v1/lines/{{line}}/{}", route.name), path_item(route, vec![line]));
    }
    let token = json!({
        "operationId": "token",
        "summary": "Show the token's name, role and line",
        "responses": responses("token"),
    });
    paths.insert("/v1/token".into(), json!({"get": token}));
    paths.insert("/v1/health".into(), json!({"get": health()}));

    let mut schemas: Value = serde_json::from_str(SCHEMAS).expect("a test writes the schemas");
    schemas["Refusal"] = refusal_schema();
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "levelfeed",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Takes the items of production lines. Replies may gain fields.",
        },
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": schemas,
        },
    })
}

fn health() -> Value {
    let refusal = |meaning| response(meaning, "application/json", named("Refusal"));
    json!({
        "operationId": "health",
        "summary": "Tell whether this machine serves the lines",
        "security": [],
        "responses": {
            "200": response("The daemon is active", "application/json", verdict(true)),
            "400": refusal("The request is malformed"),
            "503": refusal("The daemon is the standby, is down, or does not answer"),
        },
    })
}

fn path_item(route: &Route, mut parameters: Vec<Value>) -> Value {
    let roles: Vec<_> = route.roles.iter().map(Role::to_string).collect();
    let mut operation = json!({
        "operationId": route.name,
        "summary": route.summary,
        "description": format!("For the roles: {}.", roles.join(", ")),
        "responses": responses(route.name),
    });
    if route.method == Method::GET || route.op == "import" {
        parameters.extend(route.fields.iter().map(|Field { name, kind, is_required, meaning }| {
            json!({
                "name": name,
                "in": "query",
                "required": is_required,
                "description": meaning,
                "schema": schema_of(*kind),
            })
        }));
    } else {
        operation["requestBody"] = request_body(route.fields);
    }
    if route.op == "import" {
        operation["requestBody"] =
            json!({"required": true, "content": {"application/octet-stream": {}}});
    }
    if let Some(meaning) = conflict(route) {
        operation["responses"]["409"] = response(meaning, "application/json", named("Refusal"));
    }
    if route.op == "follow" {
        let schema = schema_of(Kind::Whole { least: 0, most: SEQ - 1 });
        parameters.push(json!({"name": "Last-Event-ID", "in": "header", "schema": schema}));
    }
    operation["parameters"] = parameters.into();
    json!({route.method.as_str().to_lowercase(): operation})
}

fn request_body(fields: &[Field]) -> Value {
    let mut properties = json!({"id": {"description": "Anything; the reply echoes it"}});
    let mut required = Vec::new();
    for Field { name, kind, is_required, meaning } in fields {
        let mut schema = schema_of(*kind);
        schema["description"] = json!(meaning);
        match is_required {
            true => required.push(name),
            false => schema["type"] = json!([schema["type"], "null"]),
        }
        properties[name] = schema;
    }
    let schema = json!({
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": false,
    });
    json!({"required": !required.is_empty(), "content": {"application/json": {"schema": schema}}})
}

fn schema_of(kind: Kind) -> Value {
    match kind {
        Kind::Whole { least, most } => {
            json!({"type": "integer", "minimum": least, "maximum": most})
        }
        Kind::Seconds => {
            json!({"type": "number", "minimum": 0, "maximum": limits::LONGEST_WAIT.as_secs()})
        }
        Kind::Flag => json!({"type": "boolean"}),
        Kind::Name => json!({"type": "string", "minLength": 1, "maxLength": NAME_BYTES}),
        Kind::Reason => json!({"type": "string", "maxLength": REASON_BYTES}),
        Kind::Date => json!({"type": "string", "format": "date"}),
        Kind::OneOf(words) => json!({"type": "string", "enum": words}),
        Kind::Text => json!({"type": "string", "minLength": 1}),
    }
}

fn responses(name: &str) -> Value {
    let success = match (name, download::format_of(name)) {
        (_, Some(format)) => response("The file", format.media_type, json!({})),
        ("events", _) => {
            let meaning = "Each event's `id` is an item's `position` or else its `seq`, and its `data` that item in JSON. \
                An event named `error` has a refusal, and is the last. With `Accept: \
                text/event-stream`, such an event also stands in for 429 and 503";
            response(meaning, "text/event-stream", json!({}))
        }
        _ => response("Done", "application/json", reply_schema(name)),
    };
    let mut responses = json!({"200": success});
    for (status, meaning) in REFUSALS {
        if status != 409 || name == "next" {
            responses[status.to_string()] = response(meaning, "application/json", named("Refusal"));
        }
    }
    responses
}

/// What 409 means on a route with a `key`.
fn conflict(route: &Route) -> Option<&'static str> {
    route.field("key").and(match route.op {
        "insert" => None,
        "import" => Some(
            "The book or its settings have changed, the import needs `yes`, or the key is used",
        ),
        "release" => Some("The consumer holds another item, or the key is used"),
        _ => Some("A request with this key was carried out already"),
    })
}

fn response(meaning: &str, media_type: &str, schema: Value) -> Value {
    json!({"description": meaning, "content": {media_type: {"schema": schema}}})
}

fn reply_schema(name: &str) -> Value {
    let [text, whole, flag] = ["string", "integer", "boolean"].map(|kind| json!({"type": kind}));
    let items = json!({"type": "array", "items": named("Item")});
    let rest = match name {
        "status" => named("Status"),
        "history" => named("History"),
        "report" => named("Report"),
        "block" => named("Blocked"),
        "scrap" => named("Scrapped"),
        "sequence" => named("Sequence"),
        "locate" => named("Location"),
        "book" => named("BookPage"),
        "import" => named("Imported"),
        "expedite" | "pin" | "unpin" | "cancel" | "reopen" => named("Steered"),
        "next" | "peek" => object(json!({"line": text, "items": items})),
        "insert" => object(json!({"line": text, "seq": whole, "duplicate": flag, "items": items})),
        "unblock" => object(json!({"line": text, "unblocked": flag})),
        "release" => object(json!({"line": text, "released": whole})),
        "token" => {
            let role = json!({"enum": [Role::Viewer, Role::Station, Role::Planner]});
            object(json!({"name": text, "role": role, "line": {"type": ["string", "null"]}}))
        }
        _ => return verdict(true),
    };
    json!({"allOf": [verdict(true), rest]})
}

fn refusal_schema() -> Value {
    let mut error = object(json!({
        "code": {"type": "string", "description": "For programs"},
        "message": {"type": "string", "description": "For people"},
    }));
    error["properties"]["cause"] = named("Cause");
    error["properties"]["until"] = json!({"type": "string", "format": "date-time"});
    json!({"allOf": [verdict(false), object(json!({"error": error}))]})
}

fn verdict(ok: bool) -> Value {
    object(json!({"ok": {"type": "boolean", "const": ok}}))
}

/// An object that has all of these properties, and perhaps more.
fn object(properties: Value) -> Value {
    let required: Vec<_> = properties.as_object().into_iter().flat_map(Map::keys).collect();
    json!({"type": "object", "properties": properties, "required": required})
}

fn named(schema: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{schema}")})
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use levelfeed_protocol::Envelope;

    use super::*;

    #[test]
    fn each_route_lists_the_fields_that_the_socket_knows() {
        for route in &routes::OF_A_LINE {
            let mut request = json!({"op": route.op, "zzzzzzzzzzzzzzzzzzzz": 1});
            for field in route.fields.iter().filter(|field| field.is_required) {
                let is_whole = matches!(field.kind, Kind::Whole { .. });
                request[field.name] = if is_whole { json!(1) } else { json!("a") };
            }
            let fault = Envelope::parse(request.to_string().as_bytes()).request.unwrap_err();
            let (_, known) = fault.message.split_once("are: op, line").expect(&fault.message);
            // The document has only `seq`, the other name of that field.
            let known = known.split(", ").skip(1).filter(|name| *name != "position");
            // Only `check --diff` previews a config, and the actor is always the token's name.
            let known: BTreeSet<_> =
                known.filter(|name| !["config", "actor"].contains(name)).collect();
            let is_of_gateway = |name: &&str| ["wait", "name"].contains(name);
            let listed = route.fields.iter().map(|it| it.name).filter(|it| !is_of_gateway(it));
            assert_eq!(listed.collect::<BTreeSet<_>>(), known, "{}", route.name);
        }
    }
}
