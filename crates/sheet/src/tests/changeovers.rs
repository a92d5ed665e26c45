//! Changeover tables, and the columns `takt` and `lot`.

use levelfeed_testing::mutate::{self, Mutator};

use super::*;
use crate::content::read_changeovers;

const PLAIN: &str = "a>b=720 b>a=90";

/// Each time as `from>to=seconds`, then any warnings; or the error. Bare numbers are minutes.
fn times(bytes: impl AsRef<[u8]>) -> String {
    let unit = Some(Duration::from_secs(60));
    let options = Options { is_changeover_table: true, unit, ..Options::default() };
    let shown = |problem: Problem| problem.into_error(Path::new("table"));
    let reading = match read_changeovers(bytes.as_ref(), &options) {
        Ok(reading) => reading,
        Err(problem) => return format!("refused: {}", shown(problem)),
    };
    let table = reading.table(None);
    let (names, times_ms, _) = table.parts();
    let starts = names.iter().map(String::as_str).chain([ChangeoverTable::START]);
    let pairs = starts.flat_map(|from| names.iter().map(move |to| (from, to)));
    let time = |((from, to), time_ms): ((&str, &String), &Option<u32>)| {
        Some(format!("{from}>{to}={}", f64::from((*time_ms)?) / 1e3))
    };
    let warnings = reading.warnings.into_iter().map(|it| format!("warning: {}", shown(it)));
    pairs.zip(times_ms).filter_map(time).chain(warnings).collect::<Vec<_>>().join(" ")
}

/// ` / ` is a line break.
fn times_in(text: &str) -> String {
    times(text.replace(" / ", "\n"))
}

const FORMS: &[&str] = &[
    ",a,b / a,,12 / b,1.5,",
    "from,a,b / a,0,12 / b,1.5,0",
    "Changeovers, line 2 /  / from \\ to,a,b / a,-,0:12 / b,0:01:30,– / Measured in March",
    "Rüstmatrix;;; / ;von/nach;a;b / ;a;x;12 Min. / ;b;1,5;x",
    "\tb\ta\tNote / a\t12 min\t\trinse / b\t\t90 s\t",
    "from,a,b / a,,12:12:00 AM / b,12:01:30 AM,",
    ",a,b / a,,0.2 h / b,1min 30s,",
    "from,to,minutes / a,b,12 / b,a,1.5",
    "No;To;From;Time;Remark / 1;b;a;12;rinse / 2;a;b;1,5; / 3;a;a;0;",
    "a,b,12 / b,a,1.5 / a,b,12",
    "Old,New,Wait / a,b,12 / b,a,1.5",
    "from,to,crew,minutes / a,b,2,12 / b,a,2,1.5 / Approved by,Quality,Revision,B",
    "Valid from,Time to change,From,To / 2026-01-01,12,a,b / 2026-01-01,1.5,b,a",
    "FromProduct,ToProduct,Minutes,Line / a,b,12,L1 / b,a,1.5,L1",
    "from,to,time / a,a,0 / ,b,12 / b,a,1.5 / ,c,N/A",
    "code,name,a,b / a,Water,-,12 / b,Lemon,1.5,- /  / Updated:,2026-03-01 / Approved by,Quality,Revision,3",
    "Valid from,2026-01-01,to,2026-12-31 / ,a,b / a,,12 / b,1.5,",
];

#[test]
fn a_table_reads_the_same_however_it_is_kept() {
    let wrong = FORMS.iter().map(|text| (text, times_in(text))).filter(|(_, read)| read != PLAIN);
    assert_eq!(Vec::from_iter(wrong), []);
    for bytes in saved_every_way("from,Coupé,b\nCoupé,,12\nb,1.5,\n(start),2,\n") {
        assert_eq!(times(bytes), "Coupé>b=720 b>Coupé=90 (start)>Coupé=120");
    }
}

#[test]
fn a_list_of_numbered_products_is_no_matrix() {
    for headings in ["from,to,minutes / ", "Old,New,Wait / ", ""] {
        let list = format!("{headings}1,2,5 / 2,3,10 / 5,1,40");
        assert_eq!(times_in(&list), "1>2=300 2>3=600 5>1=2400");
    }
    assert_eq!(times_in("from,to,min / a,2,5 / 2,a,1 / 5,a,4"), "2>a=60 5>a=240 a>2=300");
}

#[test]
fn a_workbook_has_its_times_as_times_numbers_or_text() {
    let saved: [&[u8]; 3] = [
        include_bytes!("../../../../tests/fixtures/workbooks/changeovers.xlsx"),
        include_bytes!("../../../../tests/fixtures/workbooks/changeovers.xls"),
        include_bytes!("../../../../tests/fixtures/workbooks/changeovers.ods"),
    ];
    let expected = "4711>cola=420 4711>water=3930 cola>4711=720 cola>water=93600 \
                    water>4711=450 water>cola=720";
    assert_eq!(saved.map(times), [expected; 3]);
}

#[test]
fn a_doubtful_table_is_refused_or_warned_of() {
    let tables = [
        "product,count / a,3 / b,4",
        "from,a,b / a,-,- / b,-,-",
        "from,a,b / a,,soon / b,1,",
        "from,a,b / a,,-3 / b,1,",
        "from,a,b / a,,0:75 / b,1,",
        "from,a,b / a,,200 h / b,1,",
        "from;a;b / a;;1.200 / b;1;",
        "from,a,b / a,,1,5 / b,1,",
        "from,a,b / a,,1 / b,1, / ,2,3",
        "from,to,time / a,b,1 / b,a,1 / a,b,2",
        "from,a,b / a,5,1 / b,1,5",
        "from,to,time / a,b,1 / b,a,soon",
        "from,to,crew,litres / a,b,2,8",
        "from,to,seconds / a,b,90",
        "Times in hours / ,a,b / a,,1 / b,2,",
        ",a,b / Start,3,4 / a,,1 / b,2,",
        "to \\ from,a,b / a,,1 / b,2,",
    ];
    insta::assert_snapshot!(tables.map(|it| format!("{it}\n  {}\n", times_in(it))).concat());
}

#[test]
fn no_table_panics_the_reader() {
    let samples: Vec<_> = FORMS.iter().map(|text| text.replace(" / ", "\n")).collect();
    let samples: Vec<_> = samples.iter().map(String::as_str).collect();
    let mut read = 0;
    for seed in mutate::seeds() {
        let mut mutator = Mutator::new(seed);
        for _ in 0..500 {
            let bytes = mutator.damage(&samples, 1_000);
            let said = mutate::check(seed, &bytes, || times(&bytes));
            read += usize::from(!said.starts_with("refused"));
        }
    }
    assert!(read > 25);
}

#[test]
fn a_takt_and_a_lot_come_from_the_columns_that_are_named() {
    let text = "Item;Qty;Takt;Lot\na;6;7,5;3\nb;4;1 min;0\nc;2;;";
    let runs = |options: &Options| {
        let sheet = parse_in_process(Path::new("plan"), text.as_bytes(), options).unwrap();
        let runs = sheet.products.values().map(|product| product.attributes.run());
        let runs = runs.map(|run| (run.takt.map(|takt| takt.as_millis()), run.lot));
        (Vec::from_iter(runs), sheet.warnings.len())
    };
    let named = columns(&[("takt", "Takt"), ("lot", "Lot")]);
    assert_eq!(runs(&named), (vec![(Some(7_500), Some(3)), (Some(60_000), None), (None, None)], 0));
    assert_eq!(runs(&Options::default()), (vec![(None, None); 3], 1));
    assert_says(
        &named,
        &[
            ("Item,Qty,Takt,Lot / a,6,1:30,3", "refused: plan:2 … may be hours or minutes"),
            ("Item,Qty,Takt,Lot / a,6,0,3", "refused: plan:2 … it must be from"),
            ("Item,Qty,Takt,Lot / a,6,9,2.5", "refused: plan:2 … a lot is a whole number"),
            ("Item,Qty,Takt,Lot / a,6,9,2 / a,6,9,3", "refused: plan:3 … row 2"),
        ],
    );
}
