//! Every route that leads to the daemon. The checks and the OpenAPI document both read this table.

use axum::http::Method;
use levelfeed_model::limits::{self, BATCH_ITEMS, BOOK_PAGE, SEQ, SEQUENCE_PAGE};
use levelfeed_model::{Grouping, RowState, Stage};

use super::tokens::Role::{self, Planner, Station, Viewer};

pub(super) struct Route {
    /// The last part of its path.
    pub name: &'static str,
    /// The socket's.
    pub op: &'static str,
    pub method: Method,
    pub roles: &'static [Role],
    pub summary: &'static str,
    /// Without `op`, `id` and the path's `line`.
    pub fields: &'static [Field],
}

pub(super) struct Field {
    pub name: &'static str,
    pub kind: Kind,
    pub is_required: bool,
    pub meaning: &'static str,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Whole { least: u64, most: u64 },
    Seconds,
    Flag,
    Name,
    Reason,
    Date,
    OneOf(&'static [&'static str]),
    Text,
}

const fn optional(name: &'static str, kind: Kind, meaning: &'static str) -> Field {
    Field { name, kind, is_required: false, meaning }
}

const fn required(name: &'static str, kind: Kind, meaning: &'static str) -> Field {
    Field { name, kind, is_required: true, meaning }
}

const fn get(name: &'static str, summary: &'static str, fields: &'static [Field]) -> Route {
    Route { name, op: name, method: Method::GET, roles: ALL_ROLES, summary, fields }
}

const fn report(name: &'static str, summary: &'static str) -> Route {
    Route { name, op: "report", method: Method::GET, roles: ALL_ROLES, summary, fields: OF_REPORT }
}

const fn post(
    name: &'static str,
    roles: &'static [Role],
    summary: &'static str,
    fields: &'static [Field],
) -> Route {
    Route { name, op: name, method: Method::POST, roles, summary, fields }
}

const ALL_ROLES: &[Role] = &[Viewer, Station, Planner];
const COUNT: Kind = Kind::Whole { least: 1, most: BATCH_ITEMS };
const ITEM: Kind = Kind::Whole { least: 1, most: SEQ };
const FROM: Kind = Kind::Whole { least: 0, most: SEQ };
const ACKED: Kind = Kind::Whole { least: 0, most: u64::MAX };
const LANE: Field = optional("lane", Kind::Whole { least: 1, most: u64::MAX }, "The lane, from 1");
const OWN_NAME: Field = optional("consumer", Kind::Name, "If given, it must be the token's name");
const REASON: Field = optional("reason", Kind::Reason, "Why, for the history");
const REF: Field = required("ref", Kind::Name, "The row");
const MATCH: Field = required("match", Kind::Text, "Such as product=van, sunroof or ref=4711");
const KEY: Field = optional("key", Kind::Name, "Makes a retry safe: the same key again gets 409");
const OF_REPORT: &[Field] = &[
    optional("from", Kind::Date, "The first day; by default, today"),
    optional("to", Kind::Date, "The last day; by default, today"),
    optional("by", Kind::OneOf(&Grouping::NAMES), "What each row is; by default, a shift"),
];

/// At `/v1/status`.
pub(super) static STATUS: Route =
    get("status", "Show every line", &[optional("line", Kind::Name, "Only this line")]);

/// Each at `/v1/lines/{line}/NAME`.
pub(super) static OF_A_LINE: [Route; 24] = [
    get("peek", "Show the coming items", &[optional("count", COUNT, "How many; 10 by default")]),
    get(
        "history",
        "Show what was taken, and what else happened",
        &[
            optional("from", FROM, "The first seq; by default, the latest items are shown"),
            optional("count", COUNT, "How many; 1,000 by default"),
            optional("ref", Kind::Name, "Only the items of this row of an order list"),
        ],
    ),
    Route {
        name: "events",
        op: "follow",
        method: Method::GET,
        roles: ALL_ROLES,
        summary: "Follow the items, as server-sent events",
        fields: &[
            optional("from", FROM, "The first seq or position; by default, the next"),
            optional(
                "stage",
                Kind::OneOf(&Stage::NAMES),
                "When an item is sent; by default, once it is taken",
            ),
            optional("station", Kind::Name, "At the stage done, only what this station confirms"),
            optional("match", Kind::Text, "Only what this selector matches"),
            optional("product", Kind::Name, "Only this product"),
            LANE,
            optional("consumer", Kind::Name, "A station's own name, to go on from its ack"),
        ],
    },
    get(
        "sequence",
        "Show a page of the coming items, and their shifts",
        &[
            optional("from", FROM, "The first seq; by default, the next"),
            optional(
                "count",
                Kind::Whole { least: 0, most: SEQUENCE_PAGE },
                "How many; 100 by default",
            ),
        ],
    ),
    get("locate", "Show where the items of a ref are", &[REF]),
    report("report", "Show plan against actual"),
    report("report.csv", "Download that as CSV"),
    report("report.xlsx", "Download that as a workbook"),
    post(
        "next",
        &[Station],
        "Take the next item, or get again what the station holds",
        &[
            optional("ack", ACKED, "First confirm the station's items through this seq"),
            optional("wait", Kind::Seconds, "Then reply with no items; 25 by default"),
            optional("count", COUNT, "Up to how many; 1 by default"),
            LANE,
            OWN_NAME,
        ],
    ),
    post(
        "ack",
        &[Station],
        "Confirm the station's items",
        &[required("seq", ACKED, "The last item that is done, or a follower's position"), OWN_NAME],
    ),
    post(
        "scrap",
        &[Station, Planner],
        "Record a taken item as scrapped, and remake it",
        &[
            required("seq", ITEM, "The item"),
            REASON,
            optional("remake", Kind::Flag, "Whether to insert its like; true by default"),
            KEY,
        ],
    ),
    post("pause", &[Planner], "Stop the line", &[KEY]),
    post(
        "resume",
        &[Planner],
        "Start the line again",
        &[
            optional(
                "for",
                Kind::Text,
                "Run for this long, such as 30m, whatever the calendar says",
            ),
            KEY,
        ],
    ),
    post(
        "insert",
        &[Planner],
        "Add one item, right after the firm ones",
        &[
            required("product", Kind::Name, "What to build"),
            optional("key", Kind::Name, "Makes a retry safe: the same key again adds nothing"),
            REASON,
            LANE,
        ],
    ),
    post(
        "block",
        &[Planner],
        "Leave out what cannot be built",
        &[
            MATCH,
            REASON,
            optional(
                "until",
                Kind::Name,
                "End the block at this time, such as 2027-01-05T10:00:00Z, 14:00 or 2h",
            ),
            optional(
                "after",
                Kind::Whole { least: 0, most: limits::COUNT },
                "First let this many more matching items out, the firm ones included",
            ),
            KEY,
        ],
    ),
    post(
        "unblock",
        &[Planner],
        "Let it back in",
        &[MATCH, optional("forget", Kind::Flag, "Do not make up what was missed"), KEY],
    ),
    post(
        "release",
        &[Planner],
        "Forget a consumer, and give the items that it held to the next station",
        &[
            required("consumer", Kind::Name, "The station or follower that is gone"),
            optional("holding", FROM, "Only if this is the first seq that it holds; 0 for none"),
            KEY,
        ],
    ),
    get(
        "book",
        "List the rows of the order book",
        &[
            optional("state", Kind::OneOf(&RowState::NAMES), "Only the rows in this state"),
            optional("late", Kind::Flag, "Only the rows that will be late"),
            optional("ref", Kind::Name, "Only this row"),
            optional("from", FROM, "The first place in the list; 1 by default"),
            optional(
                "count",
                Kind::Whole { least: 1, most: BOOK_PAGE },
                "How many rows; 1,000 by default",
            ),
        ],
    ),
    post(
        "import",
        &[Planner],
        "Merge the export that is the body into the order book",
        &[
            optional("preview", Kind::Flag, "Tell what it would change, and change nothing"),
            optional("yes", Kind::Flag, "Import it even if that cancels most of the open items"),
            optional("revision", ACKED, "Import it only if the book is still at this revision"),
            optional(
                "settings",
                ACKED,
                "And only if the config reads it as in that preview's `file`",
            ),
            optional(
                "count",
                Kind::Whole { least: 0, most: BOOK_PAGE },
                "How many coming items to show; 20 by default",
            ),
            optional("name", Kind::Text, "The file's name, for messages and the history"),
            KEY,
        ],
    ),
    post(
        "expedite",
        &[Planner],
        "Put rows right after the firm items",
        &[
            MATCH,
            optional(
                "by",
                Kind::Name,
                "Only make this their due time, such as 2027-01-05T10:00:00Z, 14:00 or 2h",
            ),
            KEY,
        ],
    ),
    post(
        "pin",
        &[Planner],
        "Keep a row at one seq",
        &[REF, required("seq", ITEM, "Its place, which must not be firm"), KEY],
    ),
    post("unpin", &[Planner], "Take back a pin, or an expedite", &[REF, KEY]),
    post("cancel", &[Planner], "Drop the rows that are not firm", &[MATCH, REASON, KEY]),
    post("reopen", &[Planner], "Bring cancelled rows back", &[MATCH, KEY]),
];

impl Route {
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }
}
