mod changeovers;
mod encodings;
mod exports;
mod headings;
mod rows;
mod workbooks;

use levelfeed_testing::text::saved_every_way;

use super::*;

/// The products as `name=count:load`, then any warnings; or the error.
fn read_with(bytes: impl AsRef<[u8]>, options: &Options) -> String {
    let sheet = match parse_in_process(Path::new("plan"), bytes.as_ref(), options) {
        Ok(sheet) => sheet,
        Err(error) => return format!("refused: {error}"),
    };
    let products = sheet.products.iter().map(|(name, product)| {
        let load = product.load.map(|load| format!(":{load}")).unwrap_or_default();
        format!("{name}={}{load}", product.count)
    });
    let warnings = sheet.warnings.iter().map(|warning| format!("warning: {warning}"));
    products.chain(warnings).collect::<Vec<_>>().join(" ")
}

/// ` / ` is a line break.
fn csv(text: &str) -> String {
    read_with(text.replace(" / ", "\n"), &Options::default())
}

fn columns(named: &[(&str, &str)]) -> Options {
    let mut options = Options::default();
    named.iter().for_each(|(key, heading)| options.columns.set(key, heading).unwrap());
    options
}

#[track_caller]
fn assert_reads(cases: &[(&str, &str)]) {
    let wrong = cases.iter().filter(|(text, plan)| csv(text) != *plan);
    let wrong: Vec<_> = wrong.map(|(text, _)| format!("{text}\n  {}", csv(text))).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Like [`assert_reads`], and ` … ` parts the start of a reading from something later in it.
#[track_caller]
fn assert_says(options: &Options, cases: &[(&str, &str)]) {
    let read = |text: &str| read_with(text.replace(" / ", "\n"), options);
    let wrong = cases.iter().filter(|(text, parts)| {
        let (start, rest) = parts.split_once(" … ").unwrap_or((parts, ""));
        let read = read(text);
        if rest.is_empty() {
            read != start
        } else {
            !read.starts_with(start) || !read.contains(rest)
        }
    });
    let wrong: Vec<_> = wrong.map(|(text, _)| format!("{text}\n  {}", read(text))).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn report(texts: &[&str]) -> String {
    texts.iter().map(|text| format!("{text}\n  {}\n", csv(text))).collect()
}

#[test]
fn a_sheet_reads_the_same_however_it_was_saved() {
    let mut files = saved_every_way("product,count,load\nCoupé,1200,71.5\n007,3,33\n");
    files.push(b"product,count,load\nCoup\xe9,1200,71.5\n007,3,33\n".into());
    files.extend(
        [
            "sep=;\nSKU;Qty;Load (s)\nCoupé;1200,0;71,5\n007;3;33\n",
            "Plan for Monday, early\n\n,,,\nNote,LOAD,Quantity,Item\n\"a, b\n c\",\"71,5\",1200.0,Coupé\n,,,\n,33,3,007\n",
            " Product \t Count \tload\n Coupé \t1 200\t71.50\n=\"007\"\t3.00\t3.3e1\n",
            "product;count;load;\nCoupé;1.200,00;71,500;\n007;3;33,0;\n",
            "product,count,load\nCoupé,１２００,71.5\n007,３,33\n",
        ]
        .map(Vec::from),
    );
    for bytes in files {
        let read = read_with(&bytes, &Options::default());
        assert_eq!(read, "007=3:33 Coupé=1200:71.5", "{:?}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn attributes_come_from_the_columns_that_are_named() {
    let options = columns(&[("attributes", "Colour"), ("attributes", "roof")]);
    let text = "Model,Qty,Colour,Roof,Note\ngt,2,007,1,a\nvan,1,white,,b\ncab,1,7,TRUE,c";
    let sheet = parse_in_process(Path::new("plan"), text.as_bytes(), &options).unwrap();
    let attributes =
        |name: &str| format!("{:?}", Vec::from_iter(sheet.products[name].attributes.iter()));
    assert_eq!(attributes("gt"), r#"[("Colour", Text("007")), ("roof", Whole(1))]"#);
    assert_eq!(attributes("van"), r#"[("Colour", Text("white"))]"#);
    assert_eq!(attributes("cab"), r#"[("Colour", Whole(7)), ("roof", Flag(true))]"#);
    assert!(read_with(text.replace("white", "#N/A"), &options).contains("row 3: under \"Colour\""));
}

#[test]
fn a_value_is_read_the_same_whatever_the_other_rows_have() {
    let options = columns(&[("attributes", "Roof")]);
    let roofs = |cells: [&str; 2]| {
        let text = format!("Model;Qty;Roof\nA;1;{}\nB;1;{}", cells[0], cells[1]);
        let products =
            parse_in_process(Path::new("plan"), text.as_bytes(), &options).unwrap().products;
        ["A", "B"].map(|name| products[name].attributes.get("Roof").unwrap().text().into_owned())
    };
    assert_eq!(roofs(["1.0", "0.0"]), ["1.0", "0.0"]);
    assert_eq!(roofs(["WAHR", "Faux"]), ["true", "Faux"]);
    assert_eq!(roofs(["WAHR", "FALSCH"]), ["true", "false"]);
    assert_eq!(roofs(["1.0", "1.6"]), ["1.0", "1.6"]);
    assert_says(
        &options,
        &[
            (
                "Model,Qty,Roof / A,1,Glass / B,1,glass",
                "A=1 B=1 warning: plan:3 … spell them alike",
            ),
            ("Model,Qty,Roof / A,1,TRUE / B,1,true / C,1,true", "A=1 B=1 C=1"),
        ],
    );
}
