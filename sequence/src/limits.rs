//! The limits of a mix. levelfeed's own `limits` has the rest.

pub const PRODUCTS: usize = 2_000;
pub const COUNT: u64 = 1_000_000_000_000;
/// Items in a cycle that has to be written out, which is any that ESA does not make.
pub const CYCLE_ITEMS: u64 = 1_000_000;
/// Items in the cycle or order of a line with rules.
pub const RULED_ITEMS: u64 = 100_000;
/// The `per` of a rule.
pub const WINDOW_ITEMS: usize = 1_000;

/// Writes 1200 as 1,200, as messages give a limit.
pub fn grouped(whole_number: impl ToString) -> String {
    let mut text = whole_number.to_string();
    let mut end = text.len();
    while end > 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}
