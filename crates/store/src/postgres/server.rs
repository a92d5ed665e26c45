//! One server: setting up a session on it, and whether it is fit to keep the promises.

use std::time::{Duration, SystemTime};

use tokio_postgres::SimpleQueryMessage;

use super::address::{Address, Server};
use super::connection::Postgres;
use super::errors::unavailable;
use super::link::{Failure, Link};
use crate::sql::Row;
use crate::{Result, StoreError};

/// The first with `idle_session_timeout`, on which a lease stands.
const OLDEST_VERSION: u64 = 14;
const MOST_CLOCK_DIFFERENCE_MS: u64 = 2_000;

/// Whatever the administrator has set for others. No timeout may cancel a commit, and no warning may
/// be hidden. A statement is planned once. Every query has an index that suits it, even while the statistics are of an empty table.
/// The keepalives clear away the sessions of a machine that has died.
const SESSION_SETTINGS: &str = "
    SET default_transaction_isolation = 'read committed'; SET client_min_messages = warning;
    SET statement_timeout = 0; SET lock_timeout = 0; SET idle_session_timeout = 0;
    SET idle_in_transaction_session_timeout = '10s';
    SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off;
    SET plan_cache_mode = force_generic_plan;
    SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
    SELECT set_config('synchronous_commit',
        CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END,
        false)";

const SURVEY: &str = "SELECT
    current_setting('server_encoding') AS encoding,
    current_setting('fsync') = 'on' AS syncs,
    current_setting('full_page_writes') = 'on' AS writes_full_pages,
    (SELECT reset_val FROM pg_settings WHERE name = 'synchronous_commit') AS synchronous_commit,
    current_setting('synchronous_standby_names') != '' AS waits_for_a_replica,
    EXISTS (SELECT FROM pg_stat_replication WHERE application_name != 'pg_basebackup') AS has_replicas,
    (extract(epoch FROM clock_timestamp()) * 1000)::bigint AS now_ms";

/// The sessions of one daemon with one server. They all end with the first that fails.
#[derive(Clone)]
pub(super) struct Sessions {
    pub address: Address,
    pub server: Server,
    pub failure: Failure,
}

impl Sessions {
    pub fn new(address: &Address, server: &Server) -> Self {
        Self { address: address.clone(), server: server.clone(), failure: Failure::default() }
    }

    /// The first one, before which the server is checked for what a session cannot be set up without.
    pub fn open_first(&self, patience: Duration) -> Result<Postgres> {
        let link = self.link(patience)?;
        let version: u64 = text_of(&link, "SHOW server_version_num")?.parse().unwrap_or(0);
        if version / 10_000 < OLDEST_VERSION {
            return unfit(format!(
                "the server is too old: use PostgreSQL {OLDEST_VERSION} or later"
            ));
        }
        if shares_sessions(&link, &self.link(patience)?)? {
            return unfit(
                "a pooler in transaction mode is in the way, through which no daemon can hold its \
                 lock. Connect to the server itself, or set the pooler to session mode",
            );
        }
        self.set_up(link)
    }

    pub fn open(&self, patience: Duration) -> Result<Postgres> {
        self.set_up(self.link(patience)?)
    }

    fn link(&self, patience: Duration) -> Result<Link> {
        Link::open(&self.address, &self.server, patience, &self.failure)
    }

    fn set_up(&self, link: Link) -> Result<Postgres> {
        link.run(&format!("SET search_path = \"{}\"; {SESSION_SETTINGS}", self.address.schema))?;
        Ok(Postgres::new(link))
    }
}

/// Such a pooler hands the second connection the first one's session, or the first another.
fn shares_sessions(first: &Link, second: &Link) -> Result<bool> {
    let sql = "SELECT pg_backend_pid()";
    let own = text_of(first, sql)?;
    let shares = text_of(second, &format!("BEGIN; {sql}"))? == own || text_of(first, sql)? != own;
    second.run("ROLLBACK").map(|()| shares)
}

/// With no prepared statement, which such a pooler would lose.
fn text_of(link: &Link, sql: &str) -> Result<String> {
    let messages = link.wait(link.client.simple_query(sql))?;
    let first = messages.iter().find_map(|message| match message {
        SimpleQueryMessage::Row(row) => row.get(0),
        _ => None,
    });
    Ok(first.unwrap_or_default().into())
}

/// Fails if the server could lose a commit. Returns what is doubtful, for `status`.
pub(super) fn survey(db: &Postgres) -> Result<Vec<String>> {
    check_is_writable(db)?;
    let before_ms = wall_ms();
    db.row(SURVEY, &[], |row| {
        check_settings(row)?;
        let mut cautions = doubtful_settings(row)?;
        let own_ms = before_ms.saturating_sub(MOST_CLOCK_DIFFERENCE_MS)
            ..wall_ms() + MOST_CLOCK_DIFFERENCE_MS;
        if !own_ms.contains(&row.get("now_ms")?) {
            cautions.push(
                "this machine's clock is over 2 s off the database's. A takeover goes by the clocks, \
                 for the beat and to tell which files are old: set up NTP on all the machines"
                    .into(),
            );
        }
        Ok(cautions)
    })
}

pub(super) fn check_is_writable(db: &Postgres) -> Result<()> {
    match db.value("SELECT current_setting('transaction_read_only') = 'on'", &[])? {
        true => Err(unavailable(
            "the server is read-only, as a replica is. Promote it, or put the primary in the \
             store's URL, which may list both",
        )),
        false => Ok(()),
    }
}

fn check_settings(row: &dyn Row) -> Result<()> {
    let encoding: String = row.get("encoding")?;
    if !row.get::<bool>("syncs")? {
        unfit(
            "the server has `fsync = off`, so a power cut could lose items that have gone out. Run \
             ALTER SYSTEM SET fsync = on, and reload its settings",
        )
    } else if !["UTF8", "SQL_ASCII"].contains(&&*encoding) {
        unfit(format!(
            "the database has the encoding {encoding}, which cannot hold every name. Make one with \
             `createdb --encoding UTF8 --template template0`"
        ))
    } else {
        Ok(())
    }
}

fn doubtful_settings(row: &dyn Row) -> Result<Vec<String>> {
    let (commit, waits): (String, bool) =
        (row.get("synchronous_commit")?, row.get("waits_for_a_replica")?);
    let mut cautions = Vec::new();
    if commit == "off" || (waits && ["local", "remote_write"].contains(&&*commit)) {
        cautions.push(format!(
            "the database has `synchronous_commit = {commit}`, which could lose items that have gone \
             out, so levelfeed sets it to `on` for its own sessions. To end this warning, run ALTER \
             ROLE ... SET synchronous_commit = on, and restart the daemon"
        ));
    }
    if row.get("has_replicas")? && !waits {
        cautions.push(
            "the database's replicas are asynchronous. If one is promoted, its last items may be \
             given out twice: set `synchronous_standby_names`, or never promote one automatically"
                .into(),
        );
    }
    if !row.get::<bool>("writes_full_pages")? {
        cautions.push(
            "the database has `full_page_writes = off`, so a power cut could damage it. Turn that \
             on, unless its file system never tears a page"
                .into(),
        );
    }
    Ok(cautions)
}

fn wall_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as u64)
}

fn unfit<T>(message: impl Into<String>) -> Result<T> {
    Err(StoreError::Unfit(message.into()))
}
