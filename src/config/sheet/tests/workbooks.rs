use super::*;
use crate::workbook::{ODS, XLS, XLSX, edited, with_block, with_rows};

/// As LibreOffice saved `monday.fods`.
const SAVED: [&[u8]; 3] = [XLSX, XLS, ODS];

fn sheet(bytes: &[u8], name: &str) -> String {
    read_with(bytes, &Options { sheet: Some(name.into()), ..Options::default() })
}

#[test]
fn the_plan_is_found_among_notes_titles_formulas_and_hidden_sheets() {
    for (bytes, format) in SAVED.into_iter().zip(["xlsx", "xls", "ods"]) {
        let options = Options::default();
        assert_eq!(read_with(bytes, &options), "007=3:0.5 4012345678901=1200:33 Coupé=12:1.234");
        let summary = parse(Path::new("plan"), bytes, &options).unwrap().summary;
        let found = (&*summary.format, summary.sheet.as_deref(), summary.header_row);
        assert_eq!(found, (format, Some("Early"), 3));
        assert_eq!((summary.rows, summary.items, summary.skipped[0].row), (3, 1215, 7));
    }
}

#[test]
fn each_format_gives_the_same_warnings_and_refusals() {
    let expected = [
        (
            "filtered",
            "A=1 B=2 C=4 warning: plan:3: row 3: sheet \"Filtered\": this row and 1 more are hidden",
        ),
        ("Error", "refused: plan:2: row 2: sheet \"Error\": the product name is \"#N/A\""),
        ("Date", "refused: plan:2: row 2: sheet \"Date\": the product \"2026-02-01\" is a date"),
        ("Long", "refused: plan:2: row 2: sheet \"Long\": the product \"4.01234567890123"),
        ("Notes", "refused: plan: sheet \"Notes\": no header was found"),
        (
            "Late",
            "refused: plan: there is no sheet \"Late\"; `sheet` is one of \"Notes\", \"Early\"",
        ),
    ];
    for bytes in SAVED {
        for (name, start) in expected {
            assert!(sheet(bytes, name).starts_with(start), "{}", sheet(bytes, name));
        }
    }
}

#[test]
fn of_several_plans_one_must_be_named() {
    let bytes = edited(XLSX, "xl/workbook.xml", |xml| xml.replacen("\"hidden\"", "\"visible\"", 1));
    assert_eq!(
        read_with(bytes, &Options::default()),
        "refused: plan: the sheets \"Early\", \"Filtered\" could each be the plan; say which, as in `sheet = \"Early\"`"
    );
}

#[test]
fn formulas_that_were_never_worked_out_get_a_warning() {
    let bytes = edited(XLSX, "xl/workbook.xml", |xml| {
        xml.replace("<calcPr ", "<calcPr fullCalcOnLoad=\"1\" ")
    });
    assert!(
        sheet(&bytes, "Early").contains("row 4: sheet \"Early\": no spreadsheet has worked out")
    );
}

#[test]
fn a_format_of_zeros_is_part_of_a_name() {
    let padded = |xml: &str| xml.replace("formatCode=\"General\"", "formatCode=\"00000000000000\"");
    let read = sheet(&edited(XLSX, "xl/styles.xml", padded), "Early");
    assert_eq!(read, "007=3:0.5 04012345678901=1200:33 Coupé=12:1.234");
}

#[test]
fn a_workbook_that_is_cut_off_is_never_a_shorter_plan() {
    for bytes in SAVED {
        let whole = sheet(bytes, "Early");
        for length in (4..bytes.len()).step_by(97) {
            let read = sheet(&bytes[..length], "Early");
            assert!(read.contains("damaged, or only partly saved") || read == whole, "{read}");
        }
    }
}

#[test]
fn cells_past_the_limit_are_refused_before_they_are_held() {
    let far: String = (9..400)
        .map(|row| format!("<row r=\"{row}\"><c r=\"XFD{row}\"><v>1</v></c></row>"))
        .collect();
    for bytes in [with_block(1_000_000, 1, 16_000), with_rows(&far)] {
        assert!(sheet(&bytes, "Early").ends_with("over the limit of 5,000,000 cells"));
    }
}
