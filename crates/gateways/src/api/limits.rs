//! The gateway's own limits. `docs/reference/limits.md` lists them.

use std::time::Duration;

pub const CONNECTIONS: usize = 1_024;
/// So that no one token can hold every connection.
pub const REQUESTS_PER_TOKEN: usize = 256;
pub const TOKENS: usize = 10_000;
pub const TOKEN_FILE_BYTES: usize = 8 << 20;
/// From one address in a minute. Further ones are answered slowly.
pub const FAILED_LOGINS: u32 = 50;
pub const FAILED_LOGIN_DELAY: Duration = Duration::from_secs(1);
/// For a TLS handshake, for a new connection's first good token, and for a body.
pub const CLIENT_PATIENCE: Duration = Duration::from_secs(10);
/// For the next request's head. It is longer than most clients keep an idle connection, so that
/// they are the ones to close it, and no request is lost on its way to a closing one.
pub const KEEP_ALIVE: Duration = Duration::from_secs(330);
/// A daemon that is silent for this long counts as lost. It is more than a first search takes.
pub const DAEMON_PATIENCE: Duration = Duration::from_secs(10);
/// The same for `/v1/health`, which no busy line holds up.
pub const HEALTH_PATIENCE: Duration = Duration::from_secs(2);
/// For a whole export to arrive, and then for the daemon to read and import it.
pub const UPLOAD_PATIENCE: Duration = Duration::from_secs(300);
pub const IMPORT_PATIENCE: Duration = Duration::from_secs(120);
pub const DEFAULT_WAIT: Duration = Duration::from_secs(25);
pub const LONGEST_WAIT: Duration = Duration::from_secs(3_600);
