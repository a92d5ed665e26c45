//! The exports of an order book, and `where`.

use super::*;

fn export(terms: &[(&str, &[&str])]) -> Options {
    let mut options = Options { is_export: true, ..columns(&[("ref", "Order")]) };
    terms.iter().for_each(|(key, headings)| options.columns.set_term(key, headings).unwrap());
    options
}

fn terms(text: &str, options: &Options) -> Result<Vec<RowTerms>, String> {
    let sheet = parse_in_process(Path::new("plan"), text.replace(" / ", "\n").as_bytes(), options);
    sheet.map(|sheet| sheet.terms).map_err(|error| error.to_string())
}

fn shown(when: Option<When>) -> String {
    match when {
        None => "none".into(),
        Some(When::Instant(ms)) => jiff::Timestamp::from_millisecond(ms).unwrap().to_string(),
        Some(when @ When::Local(_, None)) => when.clock(0).unwrap().date().to_string(),
        Some(when) => when.clock(0).unwrap().to_string(),
    }
}

fn due(cells: &str, options: &Options) -> String {
    match terms(&format!("Order;Due;Time\nA;{cells}\n"), options) {
        Ok(terms) => shown(terms[0].due),
        Err(error) => error,
    }
}

#[test]
fn dates_are_read_as_planners_write_them() {
    let options = export(&[("due", &["Due", "Time"])]);
    let cases: [(&str, &[&str]); 5] = [
        (
            "2026-12-24",
            &[
                "2026-12-24",
                "24.12.2026",
                "24.12.26",
                "12/24/26",
                "24/12/2026",
                "24-12-2026",
                "20261224",
                "2026/12/24",
                "24-Dec-26",
                "Dec 24, 2026",
                "Thursday, December 24th, 2026",
                "24. Dezember 2026",
                "Do 24.12.2026",
                "2026年12月24日",
                "46380",
                "2026-12-24+01:00",
                "24DEC2026",
                "20261224.0",
                "2026. 12. 24.",
            ],
        ),
        (
            "2026-12-24T14:30:00",
            &[
                "2026-12-24T14:30",
                "2026-12-24 14:30:00.000",
                "12/24/26 2:30 PM",
                "24.12.2026, 14:30 Uhr",
                "20261224143000",
                "20261224 1430",
                "20261224;143000",
                "24.12.2026;14:30",
                "12/24/2026;2:30 p.m.",
                "2026-12-24;1899-12-31T14:30:00",
                "2026-12-24;PT14H30M00S",
                "46380.604166667",
                "2026-12-24;0.604166667",
                "24 Dec 2026 14:30",
                "24.12.2026 14.30",
                "2026-12-24;14.30",
                "2026-12-24;1430",
            ],
        ),
        (
            "2026-12-24T13:30:00Z",
            &["2026-12-24T13:30:00Z", "2026-12-24 14:30:00 +01:00", "2026-12-24 13:30 UTC"],
        ),
        ("2026-12-24T00:00:00", &["12/24/26 12:00 AM", "23.12.2026 24:00", "20261223;240000"]),
        ("none", &["", "00000000;000000", "00.00.0000", "31.12.9999", "NULL", "1900-01-01"]),
    ];
    for (meant, forms) in cases {
        for form in forms {
            assert_eq!(due(form, &options), meant, "{form}");
        }
    }
    assert_eq!(due("03.04.2027", &options), "2027-04-03");
    assert_eq!(due("12/24/2026 2 PM", &options), "2026-12-24T14:00:00");
    assert_eq!(due("20261224;0.30", &options), "2026-12-24T00:30:00");
    assert_eq!(due("20261224;1500\nB;20261224;83000", &options), "2026-12-24T00:15:00");
    for bad in
        ["soon", "31.02.2027", "2027-01", "24.12.", "2026-12-24 25:00", "2026-12-24;3000", "12.5"]
    {
        assert!(due(bad, &options).contains("row 2: under \"Due\" stands"), "{bad}");
    }
}

#[test]
fn a_day_and_month_that_could_be_swapped_need_dates() {
    let mut options = export(&[("due", &["Due"])]);
    assert!(due("03/04/2027", &options).contains("set `dates = \"dmy\"`"));
    assert_eq!(due("04/04/2027", &options), "2027-04-04");

    let shown_by_another = "Order,Due / A,03/04/2027 / B,03/24/2027 / ";
    assert_eq!(shown(terms(shown_by_another, &options).unwrap()[0].due), "2027-03-04");
    assert!(
        read_with(shown_by_another.replace(" / ", "\n"), &options).contains("`dates = \"mdy\"`")
    );
    let mixed = terms("Order,Due / A,24/03/2027 / B,03/24/2027 / ", &options).unwrap_err();
    assert!(mixed.contains("row 3") && mixed.contains("other way round"), "{mixed}");

    options.dates = Some(DateOrder::DayFirst);
    assert_eq!(due("03/04/2027", &options), "2027-04-03");
    assert!(due("03/24/2027", &options).contains("than `dates` says"));
}

#[test]
fn ticks_weights_and_groups_are_read() {
    let options = export(&[
        ("rush", &["VIP"]),
        ("cancel", &["Gone"]),
        ("weight", &["Weight"]),
        ("together", &["Truck"]),
    ]);
    let text =
        "Order;VIP;Gone;Weight;Truck / A;x;;2,5;T1 / B;no;24.12.2026;; / C;VIP;FALSCH;0;- / ";
    let found = terms(text, &options).unwrap().into_iter();
    let found: Vec<_> =
        found.map(|it| (it.is_rush, it.is_cancelled, it.weight, it.together)).collect();
    assert_eq!(
        found,
        [
            (true, false, Some(2.5), Some("T1".into())),
            (false, true, None, None),
            (true, false, Some(0.0), None)
        ]
    );
    assert!(
        terms("Order;VIP;Gone;Weight;Truck / A;maybe;;; / ", &options)
            .unwrap_err()
            .contains("\"maybe\"")
    );
    assert!(
        terms("Order;VIP;Gone;Weight;Truck / A;;;-1; / ", &options)
            .unwrap_err()
            .contains("from 0 to")
    );
}

#[test]
fn an_export_needs_only_its_refs_but_must_be_whole() {
    let options = export(&[]);
    assert_eq!(read_with("Order\nA\nB", &options), "item=2");
    assert_eq!(read_with("Order,Model\nA,van\nB,van", &options), "van=2");
    assert!(
        read_with("Order,Model,Note\nA,van,\nB,va", &options)
            .contains("row 3: the file ends in the middle")
    );
}

#[test]
fn where_keeps_only_some_rows() {
    let options =
        Options { filter: [("Plant".into(), vec!["0010".into()])].into(), ..Options::default() };
    let text = "Plant,Product,Count\n0010,A,3\n0020,A,4\n10,B,5\n,Total,12\n";
    assert_eq!(read_with(text, &options), "A=3 B=5");
    let none = read_with("Plant,Product,Count\n0020,A,3\n", &options);
    assert!(none.ends_with("`where` leaves out every row: \"Plant\" has \"0020\""), "{none}");
    assert!(read_with("Product,Count\nA,3\n", &options).contains("`where` names \"Plant\""));
}
