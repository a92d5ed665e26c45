//! Attributes and rules.

use levelfeed_model::{Rule, RuleKind, Selector, Value};

use super::toml;

const PRODUCTS: &str = r#"[line.a.products]
gt = { count = 1, attributes = { colour = "red", sunroof = true, doors = 2, side = "left" } }
van = { count = 4, attributes = { colour = "white", trim = "", side = "left" } }
old = { count = 0, attributes = { colour = "black", side = "left" } }
"#;

fn with_rules(rules: &[&str]) -> String {
    let tables =
        rules.iter().map(|keys| format!("[[line.a.rule]]\n{}\n", keys.replace(", ", "\n")));
    PRODUCTS.to_owned() + &tables.collect::<String>()
}

fn rules_of(text: &str) -> Vec<Rule> {
    toml(text).unwrap().lines["a"].mix.rules.clone()
}

#[test]
fn rules_are_read_in_order_from_headers_or_from_a_list() {
    let written = [
        "limit = 'sunroof', at_most = 1, per = 3",
        "batch = 'colour', max_run = 10, priority = 2",
        "avoid = 'colour = white', after = 'colour=black', priority = 0",
        "spread = 'product', name = 'mix'",
    ];
    let rule = |name: &str, priority, kind| Rule { name: name.into(), priority, kind };
    let [selector, white, black] = ["sunroof", "colour=white", "colour=black"].map(Selector::parse);
    let expected = [
        rule(
            "sunroof 1 per 3",
            1,
            RuleKind::Limit { selector, at_least: None, at_most: Some(1), per: 3 },
        ),
        rule(
            "batch colour",
            2,
            RuleKind::Batch { attribute: "colour".into(), min_run: None, max_run: Some(10) },
        ),
        rule(
            "no colour=white after colour=black",
            0,
            RuleKind::Avoid { selector: white, after: black },
        ),
        rule("mix", 1, RuleKind::Spread { attribute: "product".into() }),
    ];
    assert_eq!(rules_of(&with_rules(&written)), expected);
    assert_eq!(toml(with_rules(&written)).unwrap().warnings, [""; 0]);
    let listed = format!("[line.a]\nrule = [{{ {} }}]\n{PRODUCTS}", written.join(" }, { "));
    assert_eq!(rules_of(&listed), expected);
}

#[test]
fn attributes_keep_their_type_and_empty_text_is_none() {
    let products = &toml(PRODUCTS).unwrap().lines["a"].mix.products;
    let values =
        ["colour", "sunroof", "doors"].map(|name| products["gt"].attributes.get(name).cloned());
    assert_eq!(values, [Value::Text("red".into()), Value::Flag(true), Value::Whole(2)].map(Some));
    assert_eq!(products["van"].attributes.get("trim"), None);
}

#[test]
fn a_selector_matches_however_its_accents_are_composed() {
    let text = "[line.a]\nproducts.A = { count = 1, attributes = { 'tôle' = 'doré' } }\n\
                rule = [{ limit = 'to\u{302}le=dore\u{301}', at_most = 1, per = 2 }]";
    assert_eq!(toml(text).unwrap().warnings, [""; 0]);
}

#[test]
fn default_names_make_way_for_given_ones_and_for_each_other() {
    let written = [
        "batch = 'colour'",
        "batch = 'colour', max_run = 2",
        "spread = 'colour', name = 'batch colour'",
    ];
    let names: Vec<_> = rules_of(&with_rules(&written)).into_iter().map(|rule| rule.name).collect();
    assert_eq!(names, ["batch colour (2)", "batch colour (3)", "batch colour"]);
}

#[test]
fn a_product_may_be_called_by_any_word_of_a_rule() {
    for word in super::super::keys::RULE.iter().chain(&["rule", "attributes"]) {
        for count in ["2", "{ count = 2 }"] {
            let config = toml(format!("[line.a.products]\n{word} = {count}")).unwrap();
            assert_eq!(config.lines["a"].mix.products[*word].count, 2);
            assert_eq!(config.warnings, [""; 0]);
        }
    }
}

#[test]
fn a_line_may_reach_each_limit() {
    let attributes: Vec<_> = (0..64).map(|number| format!("a{number} = true")).collect();
    let rules = "{ limit = 'a0', at_most = 999, per = 1000 },".repeat(64);
    let product = format!("{{ count = 100000, attributes = {{ {} }} }}", attributes.join(", "));
    assert_eq!(rules_of(&format!("[line.a]\nproducts.A = {product}\nrule = [{rules}]")).len(), 64);
}

#[test]
fn bad_rules_and_attributes_are_refused_with_place_value_and_rule() {
    let rules = [
        "priority = 1",
        "limit = 'sunroof', batch = 'colour'",
        "limit = 'sunroof', per = 3",
        "limit = 'sunroof', at_most = 1",
        "limit = 'sunroof', at_most = 0, per = 3",
        "limit = 'sunroof', at_most = 1, per = 0",
        "limit = 'sunroof', at_most = 1, per = 1001",
        "limit = 'sunroof', atmost = 1, per = 3",
        "limit = 'sunroof', at_most = 1, per = 3, max_run = 2",
        "limit = 3, at_most = 1, per = 3",
        "limit = 'colour=', at_most = 1, per = 3",
        "limit = '=red', at_most = 1, per = 3",
        "batch = 'colour=red'",
        "batch = ''",
        "batch = 'colour', max_run = 0",
        "batch = 'colour', max_run = 100001",
        "batch = 'colour', priority = -1",
        "batch = 'colour', name = ''",
        "batch = 'colour', takt = '58s'",
        "avoid = 'colour=white'",
    ];
    let many: Vec<_> = (0..65).map(|number| format!("a{number} = 1")).collect();
    let many = format!("{{ {} }}", many.join(", "));
    let attributes = [
        "'red'",
        "{ product = 'x' }",
        "{ ref = 4711 }",
        "{ 'a=b' = true }",
        "{ litres = nan }",
        "{ options = ['roof'] }",
        "{ code = 9223372036854775808 }",
        "{ colour = 'red ' }",
        &many,
    ];
    let of_a_line = [
        "products.A = { count = 1, colour = 'red' }",
        "products.A = { count = 1, atributes = { colour = 'red' } }",
        "products.A = 1\nrule = ['sunroof']",
        "products.A = 1\nlimit = 'sunroof'",
        "products.A = 1\n[line.a.rule]\nbatch = 'product'",
        "products.A = 1\n[[line.a.rules]]\nbatch = 'product'",
        "products.A = 1\n[[rule]]\nbatch = 'product'",
        "[line.a.products]\nA = 1\nrule = [{ batch = 'product' }]",
        "[line.a.products]\nA = 1\nbatch = 'product'",
        "products.A = 100001\nrule = [{ batch = 'product' }]",
        "products.A = { count = 1, load = 1 }\nobjective = 'contrast'\nrule = [{ batch = 'product' }]",
    ];
    let with_attributes = |it| format!("[line.a]\nproducts.A = {{ count = 1, attributes = {it} }}");
    let files = (rules.map(|keys| with_rules(&[keys])).into_iter())
        .chain([
            with_rules(&["batch = 'colour', name = 'x'"; 2]),
            with_rules(&["batch = 'colour'"; 65]),
        ])
        .chain(attributes.map(with_attributes))
        .chain(of_a_line.map(|rows| format!("[line.a]\n{rows}")));
    let errors: Vec<_> = files.map(|file| toml(file).unwrap_err()).collect();
    insta::assert_snapshot!(errors.join("\n"));
}

#[test]
fn a_rule_that_can_have_no_effect_is_accepted_with_a_warning() {
    let doubtful = [
        "limit = 'sunrof', at_most = 1, per = 3",
        "limit = 'colour=whte', at_most = 1, per = 3",
        "limit = 'colour=turquoise', at_most = 1, per = 3",
        "limit = 'colour', at_most = 1, per = 3",
        "limit = 'van', at_most = 1, per = 3",
        "limit = 'sunroof', at_most = 3, per = 3",
        "avoid = 'colour=white', after = 'color=black'",
        "batch = 'transmission'",
        "batch = 'doors'",
        "spread = 'side'",
    ];
    let sound = [
        "limit = 'colour=black', at_most = 1, per = 3",
        "batch = 'doors', max_run = 2",
        "spread = 'sunroof'",
    ];
    let file = with_rules(&[&doubtful[..], &sound].concat());
    let config = toml(file).unwrap();
    assert_eq!(config.warnings.len(), doubtful.len());
    insta::assert_snapshot!(config.warnings.join("\n"));
}

#[test]
fn a_rules_number_among_the_products_is_a_product_with_a_warning() {
    let config =
        toml(format!("[[line.a.rule]]\nbatch = 'colour'\n{PRODUCTS}priority = 1")).unwrap();
    let start = "levelfeed.toml:7:1: line \"a\": `priority` is read as a product here; the setting \
                 belongs to a rule, under [[line.a.rule]]";
    assert!(matches!(&config.warnings[..], [only] if only.starts_with(start)), "{config:?}");
}

#[test]
fn bad_least_amounts_and_workloads_are_refused_with_place_and_cause() {
    let rules = [
        "limit = 'roof', at_least = 3, at_most = 2, per = 5",
        "limit = 'roof', at_least = 6, per = 5",
        "batch = 'roof', min_run = 4, max_run = 3",
        "batch = 'roof', at_least = 2",
        "only = 'roof'",
        "spread = 'roof', after = 'roof'",
        "workload = 'work'",
        "workload = 'work', window = 90",
        "workload = 'colour', window = '90s'",
        "workload = 'roof', window = '90s'",
        "workload = 'wrok', window = '90s'",
    ];
    let products =
        "products.A = { count = 1, attributes = { roof = 1, work = 61.5, colour = 'red' } }";
    let with_takt = rules.map(|rule| format!("rule = [{{ {rule} }}]\ntakt = '1m'"));
    let with_none = "rule = [{ workload = 'work', window = '90s' }]".to_owned();
    let told = |keys: &String| match toml(format!("[line.a]\n{keys}\n{products}")) {
        Ok(config) => format!("warning: {}", config.warnings.join("; ")),
        Err(error) => error,
    };
    insta::assert_snapshot!(
        Vec::from_iter(with_takt.iter().chain([&with_none]).map(told)).join("\n")
    );
}
