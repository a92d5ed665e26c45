mod books;
mod calendars;
mod changeovers;
mod durations;
mod fuzz;
mod keys;
mod rules;
mod stations;

use levelfeed_sheet::parse_in_process;
use levelfeed_solver::check_mix;
use levelfeed_testing::short_or_long;
use levelfeed_testing::text::saved_every_way;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const CLEAN: &str =
    "history = \"1d\"\n[line.\"Straße\"]\nproducts = { \"Coupé\" = 18, \"轿车\" = 14 }\n";

fn toml(bytes: impl AsRef<[u8]>) -> Result<Config, String> {
    let (places, sources) = &mut Default::default();
    let config = parse(Path::new("levelfeed.toml"), bytes.as_ref(), places, sources);
    let whole = config.and_then(|it| it.bad_lines.values().next().cloned().map_or(Ok(it), Err));
    whole.map_err(|error| error.to_string())
}

#[test]
fn a_config_reads_the_same_however_it_was_saved() {
    let clean = toml(CLEAN).unwrap();
    assert_eq!(
        clean.lines["Straße"].mix.counts_by_name(),
        [("Coupé".into(), 18), ("轿车".into(), 14)].into()
    );
    for bytes in saved_every_way(CLEAN) {
        assert_eq!(toml(&bytes).as_ref(), Ok(&clean), "{bytes:?}");
    }
    let reordered =
        "history = '24h' # a day\n[line.'Straße'.products]\n'轿车' = { count = 14 }\n'Coupé' = 18";
    assert_eq!(toml(reordered), Ok(clean));
}

#[test]
fn config_errors_give_the_place_the_value_and_the_rule() {
    let bodies = [
        "products = { sedan = 18, wagon = -3 }",
        "products = { sedan = 18.0 }",
        "products = { sedan = \"18\" }",
        "products = { sedan = 1,200 }",
        "products = { A = 9223372036854775807, B = 9223372036854775807 }",
        "products = { A = 1000000, B = 2, C = 3 }",
        "products = { A = 1, A = 2 }",
        "products = { \"sedan \" = 1 }",
        "products = { \"a\\u0007\" = 1 }",
        "products = { Coupé = 1 }",
        "products = { “sedan” = 1 }",
        "products\u{a0}= { A = 1 }",
        "products = { A = { cuont = 1 } }",
        "prodcts = { A = 1 }",
        "takt = \"1s\"",
        "products = { A = 1 }\ntakt = 58",
        "products = { A = 1 }\ntakt = 58s",
        "products = { A = 1 }\ntakt = \"0s\"",
        "products = { A = 1 }\nfrozen = 100001",
        "products = { A = 1 }\nhistory = \"1d\"",
        "products = { A = 1 }\nproducts_file = \"a.csv\"",
        "products = { A = 1 }\nlanes = 2",
        "products = { A = 1 }\nobjective = \"contrast\"",
        "products = { A = { count = 1, load = -1 } }",
        "products = { A = { count = 1, load = nan } }",
        "products = { A = { count = 1, load = 1 } }\nobjective = \"contrast\"\npower = 0.5",
        "products = { A = { count = 3, load = 1 } }\nobjective = \"contrast\"\nlanes = 2",
        "products = { A = { count = 1, load = 0 }, B = { count = 1, load = 1e200 } }\nobjective = \"contrast\"",
        "products = { A = 1000000, B = 1000000, C = 1000000 }\norder = \"big\"",
    ];
    let errors = bodies
        .map(|body| format!("{body}\n  {}", toml(format!("[line.assembly]\n{body}")).unwrap_err()));
    let files =
        [&b""[..], b"# later\n", b"[line.a]\nproducts = { \"Coup\xe9\" = 1 }", b"[lines.a]"];
    insta::assert_snapshot!(
        [&errors[..], &files.map(|file| toml(file).unwrap_err())].concat().join("\n")
    );
}

#[test]
fn each_size_limit_is_named_and_exact() {
    let products = |count: usize| {
        let entries: String = (0..count).map(|index| format!("p{index} = 1\n")).collect();
        toml(format!("[line.a.products]\n{entries}"))
    };
    let lines = |count: usize| {
        toml((0..count).map(|index| format!("line.l{index}.products.A = 1\n")).collect::<String>())
    };
    let name = |bytes: usize| toml(format!("line.a.products.{} = 1", "x".repeat(bytes)));
    let limited: [(&dyn Fn(usize) -> _, _, _); 3] =
        [(&products, 2_000, "2,000"), (&lines, 1_000, "1,000"), (&name, 128, "128")];
    for (config, limit, named) in limited {
        assert!(config(limit).is_ok());
        assert!(config(limit + 1).unwrap_err().contains(&format!("the limit is {named}")));
    }
}

#[test]
fn the_places_are_found_in_a_broken_file() {
    let (places, sources) = &mut Default::default();
    let broken = b"socket = \"s\"\nstate_dir = \"/var/x\"\n[line.a]\nproducts = { \xe9 = ";
    assert!(parse(Path::new("/etc/levelfeed.toml"), broken, places, sources).is_err());
    assert_eq!(
        *places,
        Places {
            socket: Some("/etc/s".into()),
            state_dir: Some("/var/x".into()),
            ..Places::default()
        }
    );
}

#[test]
fn deep_nesting_is_an_error() {
    for nested in
        ["[".repeat(500_000), "{a=".repeat(300_000), format!("1\n{}b = 1", "a.".repeat(400_000))]
    {
        assert!(toml(format!("x = {nested}")).is_err());
    }
}

/// A good file with a few stretches replaced, which gets much further than noise does.
fn damaged(good: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let patch = prop_oneof![
        prop::collection::vec(any::<u8>(), 0..3),
        r#"[-0-9.,;"'={}\[\]\n e_]{0,5}|[0-9]{10,25}|inf|\PC"#.prop_map(String::into_bytes),
    ];
    prop::collection::vec((0..good.len(), 0..4usize, patch), 0..4).prop_map(move |patches| {
        let mut bytes = good.as_bytes().to_vec();
        for (at, len, patch) in patches {
            bytes.splice(at.min(bytes.len())..(at + len).min(bytes.len()), patch);
        }
        bytes
    })
}

const FULL: &str = "history = \"90d\"\n[line.a]\ntakt = \"1m 5s\"\nfrozen = 5\norder = \"x\"\nlanes = 2\n\
    objective = \"contrast\"\npower = 1.5\nproducts = { A = { count = 4, load = 71.5 }, B = 0 }\n\
    [line.b]\nproducts = { A = 1, B = 2, C = 3 }\n";

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: short_or_long(500, 5_000), ..Default::default() })]

    #[test]
    fn any_bytes_give_a_config_within_the_limits_or_a_short_error(
        bytes in prop_oneof![any::<Vec<u8>>(), damaged(FULL), damaged(CLEAN)],
    ) {
        match toml(bytes) {
            Ok(config) => for line in config.lines.values() {
                prop_assert!(check_mix(&line.mix).is_ok());
                prop_assert!(line.mix.products.values().all(|product| product.count <= limits::COUNT));
            },
            Err(error) => prop_assert!(error.len() < 2_000, "{error}"),
        }
    }

    #[test]
    fn any_bytes_give_products_or_a_short_error(
        bytes in prop_oneof![any::<Vec<u8>>(), damaged("sep=;\nPlan\nsku;qty;load\n\"é\";1 200,0;7,5\nB;2;1e3\n")],
    ) {
        let read = parse_in_process(Path::new("plan.csv"), &bytes, &Default::default());
        prop_assert!(read.map_or_else(|error| error.to_string().len() < 2_000, |it| !it.products.is_empty()));
    }
}
