use levelfeed_model::limits;
use levelfeed_testing::mutate::{self, Mutator};
use levelfeed_testing::short_or_long;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use utoipa::OpenApi;

use super::*;

fn refusal(request: &str) -> String {
    let Fault { code, message, .. } = Envelope::parse(request.as_bytes()).request.unwrap_err();
    format!("{code}: {message}")
}

#[test]
fn refusals_name_the_field_and_the_rule() {
    let requests = [
        "nxt",
        "[1]",
        "{}",
        r#"{"op":"next","consumr":"a"}"#,
        r#"{"op":"next","count":0}"#,
        r#"{"op":"next","count":"2"}"#,
        r#"{"op":"next","count":100001}"#,
        r#"{"op":"next","count":1,"count":2}"#,
        r#"{"op":"next","ack":3}"#,
        r#"{"op":"next","consumer":"a\nb"}"#,
        r#"{"op":"insert"}"#,
    ];
    insta::assert_snapshot!(
        requests.map(|request| format!("{request}\n  {}", refusal(request))).join("\n")
    );
}

#[test]
fn an_id_comes_back_as_it_was_sent_even_from_a_bad_request() {
    let envelope = Envelope::parse(br#"{"id":[123456789012345678901234567890, null],"op":"fly"}"#);
    assert_eq!(envelope.id.unwrap().get(), "[123456789012345678901234567890, null]");
}

#[test]
fn deep_nesting_needs_no_stack() {
    let nested = format!("{}{}", "[".repeat(30_000), "]".repeat(30_000));
    assert!(refusal(&format!(r#"{{"op":"next","count":{nested}}}"#)).starts_with("bad_request"));
}

fn near_requests() -> impl Strategy<Value = Vec<u8>> {
    let key = "op|id|line|count|consumer|ack|seq|from|window|product|lane|key|reason";
    let value = r#"-?[0-9]{1,22}|null|1e400|"(next|stream|ack|follow|insert|history|\\ud800|\PC{0,140})"|\[\{\}\]"#;
    prop::collection::btree_map(key, value, 0..6).prop_map(|fields| {
        let fields: Vec<_> =
            fields.iter().map(|(key, value)| format!("\"{key}\":{value}")).collect();
        format!("{{{}}}", fields.join(",")).into_bytes()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: short_or_long(500, 3_000), ..Default::default() })]

    #[test]
    fn any_bytes_give_a_request_within_the_limits_or_a_short_error(
        bytes in prop_oneof![any::<Vec<u8>>(), near_requests()],
    ) {
        match Envelope::parse(&bytes).request {
            Ok(Request { op: Op::Next { count, .. } | Op::History { count, .. }, .. }) => {
                prop_assert!((1..=limits::BATCH_ITEMS).contains(&count));
            }
            Ok(Request { line, .. }) => prop_assert!(line.is_none_or(|line| line.len() <= 128)),
            Err(fault) => prop_assert!((1..2_000).contains(&fault.message.len())),
        }
    }
}

#[test]
fn fuzzed_requests_give_a_request_or_a_short_error() {
    for seed in mutate::seeds() {
        let mut mutator = Mutator::new(seed);
        for _ in 0..mutate::INPUTS_PER_SEED {
            let bytes = mutator.damage(mutate::REQUESTS, limits::REQUEST_BYTES);
            mutate::check(seed, &bytes, || {
                if let Err(fault) = Envelope::parse(&bytes).request {
                    assert!((1..2_000).contains(&fault.message.len()), "{}", fault.message);
                }
            });
        }
    }
}

#[test]
fn every_request_is_read_back_as_it_was_from_one_line() {
    for text in [
        r#"{"op":"next","line":"a \"b\"","count":3,"consumer":"c","ack":7,"lane":2}"#,
        r#"{"op":"stream","consumer":"c","window":4,"count":5,"lane":2}"#,
        r#"{"op":"ack","consumer":"c","seq":7}"#,
        r#"{"op":"release","consumer":"c"}"#,
        r#"{"op":"follow","from":3,"product":"p","consumer":"c","lane":2}"#,
        r#"{"op":"follow","stage":"done","station":"s","match":"a=b"}"#,
        r#"{"op":"report","from":"2027-01-04","to":"2027-01-05","by":"hour"}"#,
        r#"{"op":"peek","count":3}"#,
        r#"{"op":"sequence","from":7,"count":0}"#,
        r#"{"op":"locate","ref":"r"}"#,
        r#"{"op":"pin","ref":"r","seq":7,"actor":"a","key":"k"}"#,
        r#"{"op":"insert","product":"p","actor":"a","key":"k"}"#,
        r#"{"op":"resume","for":"1h 30min"}"#,
        r#"{"op":"insert","product":"p","lane":2,"reason":"one\ntwo","key":"k"}"#,
        r#"{"op":"block","match":"a=b=c","reason":"r"}"#,
        r#"{"op":"unblock","match":"a","forget":true}"#,
        r#"{"op":"scrap","seq":7,"reason":"r","remake":false}"#,
        r#"{"op":"history","from":3,"count":4,"ref":"r"}"#,
        r#"{"op":"refs","order":"o","refs":["r"]}"#,
        "{\"op\":\"status\",\"id\":[1,\r\n2]}",
        "next",
        "reload",
        "pause",
        "resume",
    ] {
        let Envelope { id, request } = Envelope::parse(text.as_bytes());
        let line = request.as_ref().unwrap().to_line(id.as_deref());
        assert_eq!(line.iter().position(|&byte| byte == b'\n'), Some(line.len() - 1));
        let again = Envelope::parse(&line);
        assert_eq!(again.request, request, "{text}");
        assert_eq!(again.id.map(|id| id.get().to_owned()), id.map(|_| "[1,2]".into()));
    }
}

#[test]
fn the_schemas_are_those_of_the_protocols_types() {
    #[derive(OpenApi)]
    #[openapi(components(schemas(
        Status, History, Blocked, Scrapped, Report, BookPage, Imported, Steered, Sequence, Location
    )))]
    struct Replies;

    let schemas = Replies::openapi().components.unwrap().schemas;
    let derived = serde_json::to_string_pretty(&schemas).unwrap() + "\n";
    if std::env::var_os("LEVELFEED_WRITE_SCHEMAS").is_some() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/src/schemas.json");
        return std::fs::write(path, derived).unwrap();
    }
    assert!(derived == SCHEMAS, "run `LEVELFEED_WRITE_SCHEMAS=1 cargo test --lib the_schemas`");
}
