//! Exports as the body of a request.

use serde_json::json;

use crate::api::{Api, token};
use crate::common::*;

const CONFIG: &str = "[line.assembly]\nbook = 'orders.csv'\ncolumns = { ref = 'Order' }";

#[test]
fn an_export_is_previewed_and_then_imported_at_that_revision_only() {
    let plant = Plant::running(CONFIG);
    let secret = token(&plant, "boss", "planner");
    let api = Api::start(&plant);
    let rows: String = (0..30_000).map(|nth| format!("{nth:040},A\n")).collect();
    let export = format!("Order,Model\n{rows}");
    let post = |query: &str| api.connect(&secret).ask("POST", &format!("import?{query}"), &export);

    let preview = post("preview=true").ok();
    assert_eq!((preview["added"].as_u64(), preview["revision"].as_u64()), (Some(30_000), Some(0)));
    assert_eq!(plant.status()["book"]["open"], 0);
    assert_eq!(post("revision=0").ok()["revision"], 1);
    assert_has(&post("revision=0").refused(409), "conflict");
    assert_eq!(api.get(&secret, "book?from=30000").ok()["rows"].as_array().unwrap().len(), 1);
}

#[test]
fn a_bad_export_is_refused_with_its_name_and_place() {
    let plant = Plant::running(CONFIG);
    let secret = token(&plant, "boss", "planner");
    let api = Api::start(&plant);
    let reply =
        api.connect(&secret).ask("POST", "import?name=monday.csv", "Order,Qty\n1,1\n2,many\n");
    assert_has(&reply.refused(400), "monday.csv:3");
    api.connect(&secret).ask("POST", "import", "").refused(400);
    assert_eq!(plant.status()["book"]["revision"], 0);
}

#[test]
fn a_preview_tells_how_the_file_was_read_and_which_rows_it_touches() {
    let plant = Plant::running(&format!("{CONFIG}\nexports = 'complete'"));
    let secret = token(&plant, "boss", "planner");
    let api = Api::start(&plant);
    let post =
        |query, export| api.connect(&secret).ask("POST", &format!("import?{query}"), export).ok();
    post("", "Order,Model\n1,A\n2,A\n3,A\n");
    plant.take(1);
    let preview = post("preview", "Orders of Tuesday\nOrder;Model\n1;A\n2;B\n4;A\n");
    assert_eq!(preview["file"]["form"], "UTF-8, semicolons, header in row 2");
    assert_eq!(preview["file"]["columns"], json!({"product": ["Model"], "ref": ["Order"]}));
    let rows = &preview["rows"];
    assert_eq!(["built", "cancelled", "added"].map(|kind| &rows[kind][0]["ref"]), ["1", "3", "4"]);
    assert_eq!(["before", "after"].map(|when| &rows["changed"][0][when]["product"]), ["A", "B"]);
}
