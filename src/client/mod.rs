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

mod error;
mod feed;
mod requests;

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

pub use error::Error;
pub use feed::Feed;
pub use requests::{Follow, Insert, Next, Stream};

use crate::protocol::Fault;
pub use crate::protocol::{
    AttributeValue, BlockStatus, Blocked, CalendarStatus, Cause, ConfigStatus, ConsumerStatus,
    CycleStatus, ErrorCode, Event, History, Item, LineState, LineStatus, OrderStatus, RuleStatus,
    Scrapped, ShiftStatus, Status,
};

/// One connection. After [`Error::Disconnected`], connect again.
#[derive(Debug)]
pub struct Client {
    socket: PathBuf,
    reader: BufReader<UnixStream>,
    /// The line last read.
    reply: String,
}

#[derive(Deserialize)]
struct Items {
    items: Vec<Item>,
}

/// What tells a reply, and a refusal, from a pushed item.
#[derive(Deserialize)]
struct Verdict {
    ok: Option<bool>,
    error: Option<Fault>,
}

/// The refusal that a line from the daemon is, if it is one.
#[cfg(feature = "gateway")]
pub(crate) fn fault_in(line: &[u8]) -> Result<Option<Fault>, Error> {
    let verdict = serde_json::from_slice::<Verdict>(line);
    verdict.map(|verdict| verdict.error).map_err(|error| Error::Garbled(error.to_string()))
}

impl Client {
    /// Connects to the daemon at `socket`.
    pub fn connect(socket: impl AsRef<Path>) -> Result<Self, Error> {
        let socket = socket.as_ref().to_owned();
        match UnixStream::connect(&socket) {
            Ok(stream) => Ok(Self {
                socket,
                reader: BufReader::with_capacity(64 << 10, stream),
                reply: String::new(),
            }),
            Err(source) => Err(Error::Connect { socket, source }),
        }
    }

    /// Finds the daemon as the `levelfeed` command does: by `LEVELFEED_SOCKET`, else the config's
    /// `socket`, else the user's own daemon, else the system's.
    pub fn discover() -> Result<Self, Error> {
        let mut failures = Vec::new();
        for socket in crate::config::client_sockets() {
            match Self::connect(&socket) {
                Ok(client) => return Ok(client),
                Err(failure) => failures.push(failure),
            }
        }
        Err(Error::most_telling(failures))
    }

    /// The path that this client is connected to.
    pub fn socket(&self) -> &Path {
        &self.socket
    }

    /// Gives up on a reply after this long, with [`Error::Disconnected`]. There is no limit at first.
    pub fn set_timeout(&self, timeout: Option<Duration>) -> Result<(), Error> {
        self.reader.get_ref().set_read_timeout(timeout).map_err(Error::Disconnected)
    }

    /// Takes items. On a line with a takt it waits for the beat, and takes one.
    pub fn next(&mut self, request: &Next) -> Result<Vec<Item>, Error> {
        Ok(self.call::<Items>(request)?.items)
    }

    /// Takes items as they fall due.
    pub fn stream(self, request: Stream) -> Result<Feed, Error> {
        Feed::open(self, feed::Kind::Stream(request))
    }

    /// Sees the items that others take.
    pub fn follow(self, request: Follow) -> Result<Feed, Error> {
        Feed::open(self, feed::Kind::Follow(request))
    }

    /// Confirms a consumer's items, in the order it was given them, through `seq`.
    pub fn ack(&mut self, line: Option<&str>, consumer: &str, seq: u64) -> Result<(), Error> {
        self.command(&json!({"op": "ack", "line": line, "consumer": consumer, "seq": seq}))
    }

    /// Forgets a consumer that is gone for good, and returns how many items it held. Those go to
    /// the next taker.
    pub fn release(&mut self, line: Option<&str>, consumer: &str) -> Result<u64, Error> {
        #[derive(Deserialize)]
        struct Released {
            released: u64,
        }
        let request = json!({"op": "release", "line": line, "consumer": consumer});
        Ok(self.call::<Released>(&request)?.released)
    }

    /// The coming items. Takes nothing.
    pub fn peek(&mut self, line: Option<&str>, count: u64) -> Result<Vec<Item>, Error> {
        Ok(self.call::<Items>(&json!({"op": "peek", "line": line, "count": count}))?.items)
    }

    /// The daemon and all its lines.
    pub fn status(&mut self) -> Result<Status, Error> {
        self.call(&json!({"op": "status"}))
    }

    /// Reads the config now, and returns once it is in force.
    pub fn reload(&mut self) -> Result<(), Error> {
        self.command(&json!({"op": "reload"}))
    }

    /// Stops a line until it is resumed, even across a restart.
    pub fn pause(&mut self, line: Option<&str>) -> Result<(), Error> {
        self.command(&json!({"op": "pause", "line": line}))
    }

    /// Starts a paused line.
    pub fn resume(&mut self, line: Option<&str>) -> Result<(), Error> {
        self.command(&json!({"op": "resume", "line": line}))
    }

    /// Starts a paused line, and keeps it open for `length` from now whatever its calendar says.
    pub fn resume_for(&mut self, line: Option<&str>, length: Duration) -> Result<(), Error> {
        self.command(&json!({"op": "resume", "line": line, "for": crate::config::brief(length)}))
    }

    /// Adds one item right after the firm ones, and returns it.
    pub fn insert(&mut self, request: &Insert) -> Result<Item, Error> {
        let item = self.call::<Items>(request)?.items.pop();
        item.ok_or_else(|| Error::Garbled("the reply has no item".into()))
    }

    /// Leaves out what `selector` matches, such as `product=van` or `sunroof`, from the first item
    /// that is not firm. A retry is safe.
    pub fn block(
        &mut self,
        line: Option<&str>,
        selector: &str,
        reason: Option<&str>,
    ) -> Result<Blocked, Error> {
        self.call(&json!({"op": "block", "line": line, "match": selector, "reason": reason}))
    }

    /// Ends a block, and returns whether there was one. With `forget`, a repeating mix does not
    /// make up what it has missed.
    pub fn unblock(
        &mut self,
        line: Option<&str>,
        selector: &str,
        forget: bool,
    ) -> Result<bool, Error> {
        #[derive(Deserialize)]
        struct Unblocked {
            unblocked: bool,
        }
        let request = json!({"op": "unblock", "line": line, "match": selector, "forget": forget});
        Ok(self.call::<Unblocked>(&request)?.unblocked)
    }

    /// Records a taken item as scrapped, and with `remake` inserts its like. A retry adds nothing.
    pub fn scrap(
        &mut self,
        line: Option<&str>,
        seq: u64,
        reason: Option<&str>,
        remake: bool,
    ) -> Result<Scrapped, Error> {
        self.call(
            &json!({"op": "scrap", "line": line, "seq": seq, "reason": reason, "remake": remake}),
        )
    }

    /// Up to `count` taken items, from `from` on, or else the latest.
    pub fn history(
        &mut self,
        line: Option<&str>,
        from: Option<u64>,
        count: u64,
    ) -> Result<History, Error> {
        self.call(&json!({"op": "history", "line": line, "from": from, "count": count}))
    }

    /// Up to `count` taken items of one row of an order list, from `from` on, or else the first.
    pub fn history_of_ref(
        &mut self,
        line: Option<&str>,
        reference: &str,
        from: Option<u64>,
        count: u64,
    ) -> Result<History, Error> {
        self.call(
            &json!({"op": "history", "line": line, "ref": reference, "from": from, "count": count}),
        )
    }

    /// The last reply, or pushed item, as the daemon sent it.
    pub(crate) fn raw_reply(&self) -> &str {
        self.reply.trim_end()
    }

    pub(crate) fn call<T: DeserializeOwned>(
        &mut self,
        request: &impl Serialize,
    ) -> Result<T, Error> {
        // A daemon at its connection limit says why and closes, which may fail the write.
        let sent = self.send(request);
        self.read_line().and_then(|()| self.check_reply()).and(sent)?;
        self.parse()
    }

    fn command(&mut self, request: &impl Serialize) -> Result<(), Error> {
        self.call::<serde::de::IgnoredAny>(request).map(drop)
    }

    fn send(&mut self, request: &impl Serialize) -> Result<(), Error> {
        let mut line = serde_json::to_vec(request).expect("a request is plain data");
        line.push(b'\n');
        self.reader.get_mut().write_all(&line).map_err(Error::Disconnected)
    }

    /// Reads a pushed item, or else a reply that has nothing to tell.
    fn receive_item(&mut self) -> Result<Option<Item>, Error> {
        self.read_line()?;
        match self.parse() {
            Ok(item) => Ok(Some(item)),
            Err(_) => self.check_reply().map(|()| None),
        }
    }

    /// The next line, if all of it has arrived.
    fn buffered_line(&self) -> Option<&[u8]> {
        let unread = self.reader.buffer();
        unread.iter().position(|&byte| byte == b'\n').map(|end| &unread[..end])
    }

    fn has_buffered_item(&self) -> bool {
        let verdict = self.buffered_line().map(serde_json::from_slice);
        matches!(verdict, Some(Ok(Verdict { ok: None, .. })))
    }

    fn read_line(&mut self) -> Result<(), Error> {
        self.reply.clear();
        let mut bytes = std::mem::take(&mut self.reply).into_bytes();
        let read = self.reader.read_until(b'\n', &mut bytes);
        if read.is_err() || !bytes.ends_with(b"\n") {
            // A reply that comes late must not be taken for the next request's.
            let _ = self.reader.get_ref().shutdown(std::net::Shutdown::Both);
            return Err(Error::Disconnected(
                read.err().unwrap_or(io::ErrorKind::UnexpectedEof.into()),
            ));
        }
        self.reply = String::from_utf8(bytes).map_err(|error| Error::Garbled(error.to_string()))?;
        Ok(())
    }

    fn check_reply(&self) -> Result<(), Error> {
        match self.parse()? {
            Verdict { ok: Some(true), .. } => Ok(()),
            Verdict { error: Some(fault), .. } => Err(Error::refused(fault)),
            _ => Err(Error::Garbled("it is neither a reply nor an item".into())),
        }
    }

    fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        serde_json::from_str(&self.reply).map_err(|error| Error::Garbled(error.to_string()))
    }
}
