//! Inputs for the tests of the other crates. No binary contains it.

pub mod mutate;
mod store;
pub mod text;
pub mod workbook;

pub use store::new_schema;

/// The size of a run: `long` if `LEVELFEED_LONG_TESTS` is set, as it is in CI.
pub fn short_or_long<T>(short: T, long: T) -> T {
    if std::env::var_os("LEVELFEED_LONG_TESTS").is_some() { long } else { short }
}
