//! The columns `books.book`, `book_rows.details` and `book_rows.variant`.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_line::{
    BookRow, BookSettings, BookState, Cancelled, HeldFile, StoredBook, WatchedFile,
};
use levelfeed_model::{Exports, Terms, Variant, Weight};
use serde::{Deserialize, Serialize};

use super::item::VariantJson;
use super::line::is_zero;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BookSettingsJson {
    complete: bool,
    overtake: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BookJson {
    revision: u64,
    imports: u64,
    imported_ms: Option<u64>,
    last_id: u64,
    open_rows: u64,
    passed: Vec<(Range<u64>, u64)>,
    begun_group: Option<Arc<str>>,
    last_file: Option<LastFileJson>,
    held_file: Option<HeldFileJson>,
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LastFileJson {
    name: String,
    content: u64,
    options: u32,
    modified_ms: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct HeldFileJson {
    name: String,
    why: String,
    complete: bool,
}

/// Most rows have few of these, so a field that is 0, false or null is left out.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct BookRowJson {
    id: u64,
    import: u64,
    share: [f32; 2],
    count: u64,
    #[serde(skip_serializing_if = "is_zero")]
    made: u64,
    #[serde(skip_serializing_if = "is_zero")]
    promised: u64,
    #[serde(skip_serializing_if = "is_zero")]
    due_ms: Option<u64>,
    #[serde(skip_serializing_if = "is_zero")]
    not_before_ms: Option<u64>,
    /// In thousandths, unless it is 1.
    #[serde(skip_serializing_if = "is_zero")]
    weight: Option<u64>,
    #[serde(skip_serializing_if = "is_zero")]
    rush: bool,
    #[serde(skip_serializing_if = "is_zero")]
    together: Option<Arc<str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cancelled: Option<CancelledJson>,
    #[serde(skip_serializing_if = "is_zero")]
    expedited: Option<u64>,
    #[serde(skip_serializing_if = "is_zero")]
    due_by_ms: Option<u64>,
    #[serde(skip_serializing_if = "is_zero")]
    pin: Option<u64>,
    #[serde(skip_serializing_if = "is_zero")]
    like: Option<Arc<str>>,
    /// That of `books.book` comes first, if it has one.
    #[serde(skip_serializing_if = "is_zero")]
    passed: u64,
    #[serde(skip_serializing_if = "is_zero")]
    late_seconds: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum CancelledJson {
    ByExport,
    ByPlanner { reason: Option<String> },
}

#[derive(Serialize, Deserialize)]
pub(crate) struct RowVariantJson(VariantJson);

impl From<BookSettings> for BookSettingsJson {
    fn from(BookSettings { exports, overtake }: BookSettings) -> Self {
        Self { complete: exports == Exports::Complete, overtake }
    }
}

impl From<BookSettingsJson> for BookSettings {
    fn from(BookSettingsJson { complete, overtake }: BookSettingsJson) -> Self {
        Self { exports: exports(complete), overtake }
    }
}

impl From<StoredBook> for BookJson {
    fn from(StoredBook { state, open_rows, passed }: StoredBook) -> Self {
        let BookState {
            revision,
            imports,
            imported_ms,
            last_id,
            begun_group,
            last_file,
            held_file,
            warnings,
        } = state;
        let last_file = last_file.map(|(name, WatchedFile { content, options, modified_ms })| {
            LastFileJson { name, content, options, modified_ms }
        });
        let held_file = held_file.map(|HeldFile { name, why, exports }| HeldFileJson {
            name,
            why,
            complete: exports == Exports::Complete,
        });
        Self {
            revision,
            imports,
            imported_ms,
            last_id,
            open_rows,
            passed,
            begun_group,
            last_file,
            held_file,
            warnings,
        }
    }
}

impl From<BookJson> for StoredBook {
    fn from(json: BookJson) -> Self {
        let state = BookState {
            revision: json.revision,
            imports: json.imports,
            imported_ms: json.imported_ms,
            last_id: json.last_id,
            begun_group: json.begun_group,
            last_file: json.last_file.map(
                |LastFileJson { name, content, options, modified_ms }| {
                    (name, WatchedFile { content, options, modified_ms })
                },
            ),
            held_file: json.held_file.map(|HeldFileJson { name, why, complete }| HeldFile {
                name,
                why,
                exports: exports(complete),
            }),
            warnings: json.warnings,
        };
        Self { state, open_rows: json.open_rows, passed: json.passed }
    }
}

impl BookRowJson {
    pub fn of(row: &BookRow) -> Self {
        let Terms { due_ms, not_before_ms, weight, is_rush, together } = row.terms.clone();
        let cancelled = row.cancelled.clone().map(|cancelled| match cancelled {
            Cancelled::ByExport => CancelledJson::ByExport,
            Cancelled::ByPlanner { reason } => CancelledJson::ByPlanner { reason },
        });
        Self {
            id: row.id,
            import: row.import,
            share: [row.share.start, row.share.end],
            count: row.count,
            made: row.made,
            promised: row.promised,
            due_ms,
            not_before_ms,
            weight: (weight != Weight::default()).then_some(weight.thousandths),
            rush: is_rush,
            together,
            cancelled,
            expedited: row.expedited,
            due_by_ms: row.due_by_ms,
            pin: row.pin,
            like: row.like.clone(),
            passed: row.passed,
            late_seconds: row.late_seconds,
        }
    }

    pub fn into_row(self, reference: Arc<str>, variant: Arc<Variant>, seen_ms: u64) -> BookRow {
        let terms = Terms {
            due_ms: self.due_ms,
            not_before_ms: self.not_before_ms,
            weight: self.weight.map(|thousandths| Weight { thousandths }).unwrap_or_default(),
            is_rush: self.rush,
            together: self.together,
        };
        let cancelled = self.cancelled.map(|cancelled| match cancelled {
            CancelledJson::ByExport => Cancelled::ByExport,
            CancelledJson::ByPlanner { reason } => Cancelled::ByPlanner { reason },
        });
        BookRow {
            id: self.id,
            import: self.import,
            share: self.share[0]..self.share[1],
            reference,
            variant,
            count: self.count,
            terms,
            made: self.made,
            promised: self.promised,
            cancelled,
            expedited: self.expedited,
            due_by_ms: self.due_by_ms,
            pin: self.pin,
            like: self.like,
            passed: self.passed,
            seen_ms,
            late_seconds: self.late_seconds,
        }
    }
}

impl RowVariantJson {
    pub fn of(variant: &Variant) -> Self {
        Self(variant.into())
    }

    pub fn into_variant(self) -> Variant {
        self.0.into()
    }
}

fn exports(is_complete: bool) -> Exports {
    if is_complete { Exports::Complete } else { Exports::Additions }
}
