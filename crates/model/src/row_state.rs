//! How far a row of an order book has come.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowState {
    Open,
    /// All its items that are still to go out are firm.
    Firm,
    /// All its items are taken.
    Built,
    Blocked,
    Cancelled,
}

impl RowState {
    pub const NAMES: [&str; 5] = ["open", "firm", "built", "blocked", "cancelled"];
    const ALL: [Self; 5] = [Self::Open, Self::Firm, Self::Built, Self::Blocked, Self::Cancelled];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|state| state.name() == name)
    }
}
