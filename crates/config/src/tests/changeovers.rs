//! Changeover rules, lots, and a product's own takt.

use std::time::Duration;

use super::toml;

fn with_rule(keys: &str) -> String {
    format!(
        "[line.a]\nproducts = {{ red = 2, white = 1 }}\nrule = [{{ changeover = 'product', {keys} }}]"
    )
}

#[test]
fn times_have_their_own_unit_or_the_rules() {
    let keys = "unit = 'min', default = 2, times = { red.white = 1.5, '(start)'.red = '20s' }";
    let config = toml(with_rule(keys)).unwrap();
    let table = &config.lines["a"].mix.rules[0].changeover().unwrap().table;
    let [red, white] = ["red", "white"].map(|name| table.place_of(name));
    let times = [table.between(red, white), table.between(white, red), table.from_start(red)];
    assert_eq!(times, [90, 120, 20].map(Duration::from_secs));
    assert_eq!(config.warnings, [""; 0]);
}

#[test]
fn what_is_wrong_is_refused_and_what_is_doubtful_is_warned_of() {
    let rules = [
        "priority = 1",
        "file = 'a.csv', times = {}",
        "default = '1min', sheet = 'Filler'",
        "default = 5",
        "default = '9d'",
        "default = 5, unit = 'crates'",
        "times = { red = '12min' }",
        "times = { red.white = '12min' }",
        "times = { red.whte = '12min', white.red = '5min' }",
        "default = '1min', times = { red.whte = '12min' }",
        "default = '1min', times = { red.red = '12min' }",
    ];
    let products = [
        "A = { count = 4, lot = 0 }",
        "A = { count = 4, lot = 2.5 }",
        "A = { count = 4, takt = 12 }",
        "A = { count = 4, takt = '12s' }, B = 1",
        "A = { count = 4, lot = 3 }, B = 1",
        "A = { count = 1, lot = 997 }, B = { count = 1, lot = 991 }",
    ];
    let products = products.map(|it| format!("[line.a]\nproducts = {{ {it} }}"));
    let long_lot = "[line.a]\nproducts = { A = { count = 10, lot = 5 }, B = 9 }\n\
                    rule = [{ batch = 'product', max_run = 4 }]";
    let said = |file: String| {
        let said = toml(&file).map_or_else(|error| error, |config| config.warnings.join("\n  "));
        format!("{}\n  {said}\n", file.lines().last().unwrap())
    };
    let files = rules.map(with_rule).into_iter().chain(products).chain([long_lot.into()]);
    insta::assert_snapshot!(files.map(said).collect::<String>());
}
