//! Reads back the items that levelfeed's own commands print.

use std::collections::BTreeSet;

use serde::Deserialize;

/// The products, in order, if the text is such output.
pub(super) fn products(text: &str) -> Option<Vec<String>> {
    from_json(text, "product")
        .or_else(|| from_csv(text, "product"))
        .or_else(|| from_table(text))
        .or_else(|| from_rows(text))
}

/// The same for the refs, if it is JSON or CSV and every item has one.
pub(super) fn refs(text: &str) -> Option<Vec<String>> {
    #[derive(Deserialize)]
    struct Plan {
        refs: Vec<String>,
    }
    let planned = serde_json::from_str(text).ok().map(|plan: Plan| plan.refs);
    planned.or_else(|| from_json(text, "ref")).or_else(|| from_csv(text, "ref"))
}

/// Replies with `items`, or the items of a stream.
fn from_json(text: &str, field: &str) -> Option<Vec<String>> {
    #[derive(Deserialize)]
    struct Object {
        items: Option<Vec<Object>>,
        product: Option<String>,
        #[serde(rename = "ref")]
        reference: Option<String>,
    }
    let name = |item: Object| if field == "ref" { item.reference } else { item.product };
    if !text.trim_start().starts_with('{') {
        return None;
    }
    let mut names = Vec::new();
    for object in serde_json::Deserializer::from_str(text).into_iter() {
        match object.ok()? {
            Object { items: Some(items), .. } => {
                names.extend(items.into_iter().map(name).collect::<Option<Vec<_>>>()?);
            }
            item => names.push(name(item)?),
        }
    }
    Some(names)
}

/// `history --csv` and `plan --csv`. Events have no `seq`.
fn from_csv(text: &str, field: &str) -> Option<Vec<String>> {
    let mut csv = csv::Reader::from_reader(text.as_bytes());
    let header = csv.headers().ok()?;
    let [seq, column] = ["seq", field].map(|name| header.iter().position(|it| it == name));
    let (seq, column) = (seq?, column?);
    let mut names = Vec::new();
    for record in csv.records() {
        let record = record.ok()?;
        if !record[seq].is_empty() {
            names.push(record[column].strip_prefix('\'').unwrap_or(&record[column]).into());
        }
    }
    Some(names)
}

/// `history`, whose columns are two or more spaces apart.
fn from_table(text: &str) -> Option<Vec<String>> {
    let mut lines = text.lines();
    let is_header = lines.next()?.split_whitespace().take(3).eq(["time", "seq", "product"]);
    let product = |line: &str| {
        let mut cells = line.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
        cells.nth(1)?.parse::<u64>().ok()?;
        cells.next().map(String::from)
    };
    is_header.then(|| lines.filter_map(product).collect())
}

/// `next`, `peek`, `stream` and `follow`: a number, a tab and the product.
fn from_rows(text: &str) -> Option<Vec<String>> {
    let (mut seqs, mut products) = (BTreeSet::new(), Vec::new());
    for line in text.lines().filter(|line| !line.is_empty()) {
        let mut cells = line.split('\t');
        let is_new = seqs.insert(cells.next()?.parse::<u64>().ok()?);
        let (product, notes) = (cells.next()?, cells.next().unwrap_or_default());
        // Anything else is a table of products whose names are numbers.
        let is_ours = (is_new || notes.contains("redelivered")) && notes.parse::<u64>().is_err();
        products.push(is_ours.then(|| product.to_owned())?);
    }
    Some(products)
}
