//! What was understood of a plan file, for `check` to show.

use serde::{Deserialize, Serialize};

use super::Columns;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub path: String,
    /// `xlsx`, `xls`, `ods` or `text`.
    pub format: String,
    pub sheet: Option<String>,
    pub encoding: Option<String>,
    pub separator: Option<char>,
    pub header_row: usize,
    pub columns: Columns,
    /// Those that were read as products.
    pub rows: usize,
    pub products: usize,
    pub items: u64,
    /// The first of the rows below the header that were not.
    pub skipped: Vec<Skipped>,
    pub skipped_rows: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Skipped {
    pub row: usize,
    pub reason: String,
}

impl Summary {
    const LISTED_ROWS: usize = 20;

    /// Its format and its layout, for people to read.
    pub fn form(&self) -> String {
        let separator = self.separator.map(|separator| match separator {
            ',' => "commas".into(),
            ';' => "semicolons".into(),
            '\t' => "tabs".into(),
            '|' => "bars".into(),
            ' ' => "spaces".into(),
            other => format!("{other:?}"),
        });
        let parts = [
            Some(self.encoding.clone().unwrap_or_else(|| self.format.clone())),
            self.sheet.as_ref().map(|sheet| format!("sheet {sheet:?}")),
            separator,
            Some(format!("header in row {}", self.header_row)),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub(super) fn skip(&mut self, row: usize, reason: impl ToString) {
        self.skipped_rows += 1;
        if self.skipped.len() < Self::LISTED_ROWS {
            self.skipped.push(Skipped { row, reason: reason.to_string() });
        }
    }
}
