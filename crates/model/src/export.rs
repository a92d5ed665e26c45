//! The rows that a plant's ERP system exports for an order book.

use std::sync::Arc;

use crate::Variant;

/// One file's rows, in its order. No ref is there twice.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Export {
    pub rows: Vec<ExportRow>,
    /// The refs of the rows that `where` has left out.
    pub left_out: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ExportRow {
    pub reference: Arc<str>,
    pub variant: Arc<Variant>,
    /// The row's total, with what is built of it.
    pub count: u64,
    pub terms: Terms,
    pub is_cancelled: bool,
}

/// When and how a row is to be built. Times are in milliseconds since 1970.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Terms {
    /// Its items should have ended by then.
    pub due_ms: Option<u64>,
    /// None of them starts earlier.
    pub not_before_ms: Option<u64>,
    pub weight: Weight,
    pub is_rush: bool,
    /// Rows with the same value go out in one run.
    pub together: Option<Arc<str>>,
}

/// What a second of an item's lateness costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight {
    pub thousandths: u64,
}

/// What a row that an export lacks means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Exports {
    /// Nothing: it stays open.
    #[default]
    Additions,
    /// It is cancelled.
    Complete,
}

impl Default for Weight {
    fn default() -> Self {
        Self { thousandths: 1_000 }
    }
}

impl Weight {
    /// The most that one item costs, so that the costs of a whole book can be added up.
    const MOST_COST: u64 = 1 << 40;

    pub fn from_number(number: f64) -> Self {
        Self { thousandths: (number * 1e3).round() as u64 }
    }

    pub fn number(self) -> f64 {
        self.thousandths as f64 / 1e3
    }

    /// The `on_time` cost of an item that ends at `end_ms`.
    pub fn cost(self, due_ms: u64, end_ms: u64) -> u64 {
        let thousandths = late_seconds(due_ms, end_ms).saturating_mul(self.thousandths);
        thousandths.div_ceil(1_000).min(Self::MOST_COST)
    }
}

/// A part of a second counts as a whole one.
pub fn late_seconds(due_ms: u64, end_ms: u64) -> u64 {
    end_ms.saturating_sub(due_ms).div_ceil(1_000)
}

impl Exports {
    pub fn name(self) -> &'static str {
        match self {
            Self::Additions => "additions",
            Self::Complete => "complete",
        }
    }
}
