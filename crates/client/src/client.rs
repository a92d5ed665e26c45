//! One connection, with a method for each request.

use std::path::Path;
use std::time::Duration;

use levelfeed_files::paths;
use levelfeed_model::Selector;
use levelfeed_protocol::{Blocked, History, Item, Op, Scrapped, Status};
use serde::Deserialize;

use crate::connection::Connection;
use crate::error::most_telling;
use crate::feed::{self, Feed};
use crate::{Error, Follow, Insert, Next, Stream};

/// One connection. After [`Error::Disconnected`], connect again.
#[derive(Debug)]
pub struct Client {
    pub(crate) connection: Connection,
}

#[derive(Deserialize)]
struct Items {
    items: Vec<Item>,
}

impl Client {
    /// Connects to the daemon at `socket`.
    pub fn connect(socket: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { connection: Connection::open(socket.as_ref())? })
    }

    /// Finds the daemon as the `levelfeed` command does: by `LEVELFEED_SOCKET`, else the config's
    /// `socket`, else the user's own daemon, else the system's.
    pub fn discover() -> Result<Self, Error> {
        let mut failures = Vec::new();
        for socket in paths::client_sockets() {
            match Self::connect(&socket) {
                Ok(client) => return Ok(client),
                Err(failure) => failures.push(failure),
            }
        }
        Err(most_telling(failures))
    }

    /// The path that this client is connected to.
    pub fn socket(&self) -> &Path {
        &self.connection.socket
    }

    /// Gives up on a reply after this long, with [`Error::Disconnected`]. There is no limit at first.
    pub fn set_timeout(&self, timeout: Option<Duration>) -> Result<(), Error> {
        self.connection.reader.get_ref().set_read_timeout(timeout).map_err(Error::Disconnected)
    }

    /// Takes items. On a line with a takt it waits for the beat, and takes one.
    pub fn next(&mut self, request: &Next) -> Result<Vec<Item>, Error> {
        Ok(self.connection.call::<Items>(request)?.items)
    }

    /// Takes items as they fall due.
    pub fn stream(self, request: Stream) -> Result<Feed, Error> {
        Feed::open(self.connection, feed::Kind::Stream(request))
    }

    /// Sees the items that others take.
    pub fn follow(self, request: Follow) -> Result<Feed, Error> {
        Feed::open(self.connection, feed::Kind::Follow(request))
    }

    /// Confirms a consumer's items, in the order it was given them, through `seq`.
    pub fn ack(&mut self, line: Option<&str>, consumer: &str, seq: u64) -> Result<(), Error> {
        self.connection.command(&Op::Ack { consumer: Some(consumer.into()), seq }.on(line))
    }

    /// Forgets a consumer that is gone for good, and returns how many items it held. Those go to
    /// the next taker.
    pub fn release(&mut self, line: Option<&str>, consumer: &str) -> Result<u64, Error> {
        #[derive(Deserialize)]
        struct Released {
            released: u64,
        }
        let request = Op::Release { consumer: consumer.into(), holding: None }.on(line);
        Ok(self.connection.call::<Released>(&request)?.released)
    }

    /// The coming items. Takes nothing.
    pub fn peek(&mut self, line: Option<&str>, count: u64) -> Result<Vec<Item>, Error> {
        Ok(self.connection.call::<Items>(&Op::Peek { count }.on(line))?.items)
    }

    /// The daemon and all its lines.
    pub fn status(&mut self) -> Result<Status, Error> {
        self.connection.call(&Op::Status.on(None))
    }

    /// Reads the config now, and returns once it is in force.
    pub fn reload(&mut self) -> Result<(), Error> {
        self.connection.command(&Op::Reload.on(None))
    }

    /// Stops a line until it is resumed, even across a restart.
    pub fn pause(&mut self, line: Option<&str>) -> Result<(), Error> {
        self.connection.command(&Op::Pause.on(line))
    }

    /// Starts a paused line.
    pub fn resume(&mut self, line: Option<&str>) -> Result<(), Error> {
        self.connection.command(&Op::Resume { overtime: None }.on(line))
    }

    /// Starts a paused line, and keeps it open for `length` from now whatever its calendar says.
    pub fn resume_for(&mut self, line: Option<&str>, length: Duration) -> Result<(), Error> {
        self.connection.command(&Op::Resume { overtime: Some(length) }.on(line))
    }

    /// Adds one item right after the firm ones, and returns it.
    pub fn insert(&mut self, request: &Insert) -> Result<Item, Error> {
        let item = self.connection.call::<Items>(request)?.items.pop();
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
        let (selector, reason) = (Selector::parse(selector), reason.map(String::from));
        self.connection.call(&Op::block(selector, reason).on(line))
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
        let request = Op::Unblock { selector: Selector::parse(selector), forget }.on(line);
        Ok(self.connection.call::<Unblocked>(&request)?.unblocked)
    }

    /// Records a taken item as scrapped, and with `remake` inserts its like. A retry adds nothing.
    pub fn scrap(
        &mut self,
        line: Option<&str>,
        seq: u64,
        reason: Option<&str>,
        remake: bool,
    ) -> Result<Scrapped, Error> {
        self.connection.call(&Op::Scrap { seq, reason: reason.map(String::from), remake }.on(line))
    }

    /// Up to `count` taken items, from `from` on, or else the latest.
    pub fn history(
        &mut self,
        line: Option<&str>,
        from: Option<u64>,
        count: u64,
    ) -> Result<History, Error> {
        self.connection.call(&Op::History { from, count, reference: None }.on(line))
    }

    /// Up to `count` taken items of one row of an order list, from `from` on, or else the first.
    pub fn history_of_ref(
        &mut self,
        line: Option<&str>,
        reference: &str,
        from: Option<u64>,
        count: u64,
    ) -> Result<History, Error> {
        self.connection
            .call(&Op::History { from, count, reference: Some(reference.into()) }.on(line))
    }
}
