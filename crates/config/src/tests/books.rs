//! Order books.

use super::toml;

fn with(keys: &str) -> String {
    format!("[line.a]\nbook = 'orders.csv'\n{keys}")
}

#[test]
fn a_due_column_adds_the_rule_unless_the_config_states_it() {
    let rules = |keys: &str| {
        let config = toml(with(keys)).unwrap();
        let rules = config.lines["a"].mix.rules.iter();
        Vec::from_iter(rules.map(|rule| format!("{} {}", rule.name, rule.priority)))
    };
    let columns = "columns = { ref = 'Order', due = 'Due' }";
    assert_eq!(rules("columns.ref = 'Order'"), [""; 0]);
    assert_eq!(rules(columns), ["on time 0"]);
    assert_eq!(
        rules(&format!("{columns}\nrule = [{{ on_time = true, priority = 2 }}]")),
        ["on time 2"]
    );
}

#[test]
fn mistakes_and_doubts_give_the_place_and_the_cause() {
    let with_ref = [
        "order = 'monday'",
        "products = { A = 1 }",
        "exports = 'full'",
        "overtake = -1",
        "dates = 'ymd'",
        "where = 'Plant'",
        "rule = [{ on_time = false }]",
        "rule = [{ on_time = true }, { on_time = true }]",
        "rule = [{ batch = 'Colour' }]",
    ];
    let with_ref = with_ref.map(|keys| with(&format!("columns.ref = 'Order'\n{keys}")));
    let with_no_book = ["overtake = 5", "rule = [{ on_time = true }]"]
        .map(|keys| format!("[line.a]\nproducts = {{ A = 1 }}\n{keys}"));
    let others = [with(""), with("columns = { ref = 'Order', due = ['A', 'B', 'C'] }")];
    let told = |config: &String| match toml(config) {
        Ok(config) => format!("warning: {}", config.warnings.join("; ")),
        Err(error) => error,
    };
    let all = with_ref.iter().chain(&with_no_book).chain(&others);
    insta::assert_snapshot!(Vec::from_iter(all.map(told)).join("\n"));
}
