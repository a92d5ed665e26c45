//! A blocking client for the daemon's socket.
//!
//! A taker that has a name misses no item, whatever fails: an item stays its own until it acks.
//!
//! ```no_run
//! use levelfeed::client::{Client, Stream};
//!
//! let mut feed = Client::discover()?.stream(Stream::new().consumer("station-1"))?;
//! while let Some(item) = feed.next() {
//!     let item = item?;
//!     println!("build {} as number {}", item.product, item.seq);
//!     feed.ack(item.seq)?;
//! }
//! # Ok::<(), levelfeed::client::Error>(())
//! ```
//!
//! Wherever a `line` is `None`, the daemon's only line is meant.

pub use levelfeed_client::{Client, Error, Feed, Follow, Insert, Next, Stream};
pub use levelfeed_protocol::{
    AttributeValue, BlockStatus, Blocked, BookRow, BookStatus, CalendarStatus, Cause,
    ChangeoverStatus, ConfigStatus, ConsumerStatus, CycleStatus, ErrorCode, Event, History, Item,
    LineState, LineStatus, OrderStatus, Pass, Role, RuleStatus, Scrapped, ShiftStatus,
    StationState, StationStatus, Status, StoreStatus,
};
