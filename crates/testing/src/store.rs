//! A place of its own for each test in one PostgreSQL database.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

/// The URL of a schema that is not there yet. No test drops one, so use a server that is thrown away.
pub fn new_schema(url: &str) -> String {
    static MADE: AtomicU64 = AtomicU64::new(0);
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
    let (process, number) = (std::process::id(), MADE.fetch_add(1, Ordering::Relaxed));
    let joint = if url.contains('?') { '&' } else { '?' };
    format!("{url}{joint}schema=test_{now}_{process}_{number}")
}
