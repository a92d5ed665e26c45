//! The driver's errors, each with what to do about it.

use std::error::Error as _;
use std::io;
use std::io::ErrorKind::{ConnectionRefused, NotFound};

use rustix::io::Errno;
use rustix::net::{AddressFamily, SocketType, socket};
use tokio_postgres::Error;
use tokio_postgres::error::{DbError, SqlState};

use crate::StoreError;

/// What the function `check_epoch` raises.
const DEPOSED: &str = "LF001";

pub(super) const ABOUT_RIGHTS: &str = "Make the user the owner of the database, or of the schema \
    (CREATE SCHEMA levelfeed AUTHORIZATION ...), and give every daemon the same user";

pub(super) fn explain(error: &Error) -> StoreError {
    if let Some(error) = error.as_db_error() {
        return of_server(error);
    }
    if error.is_closed() {
        return unavailable("the server has closed the connection");
    }
    let Some(cause) = error.source() else { return unavailable(error) };
    let of_system = cause.downcast_ref::<io::Error>();
    // These two are of a server on a Unix socket, which needs no network.
    let is_down = |it: &io::Error| matches!(it.kind(), NotFound | ConnectionRefused);
    if of_system.is_some_and(|it| !is_down(it)) && is_kept_off_the_network() {
        return unavailable(format_args!(
            "{error}: {cause}. Under systemd, install the drop-in /usr/share/levelfeed/postgres.conf, \
             as the packaged unit has no network"
        ));
    }
    let of_tls = of_system.and_then(io::Error::get_ref);
    match (of_tls.and_then(|it| it.downcast_ref::<rustls::Error>()), cause.to_string().as_str()) {
        (Some(rustls::Error::InvalidCertificate(_)), cause) => StoreError::Unfit(format!(
            "the server's certificate is refused ({cause}). It must be of X.509 version 3. To be \
             verified, it must be in date, be signed by the authority in `sslrootcert`, and have \
             the host in its subjectAltName"
        )),
        (_, "server does not support TLS") => StoreError::Unfit(
            "the server has no TLS, which `sslmode` asks for. Set `ssl = on` there".into(),
        ),
        (_, "password missing") => StoreError::Unfit(
            "the server asks for a password. Put it in a file, and name that with \
             --store-password-file or `store_password_file`"
                .into(),
        ),
        (_, cause) => unavailable(format_args!("{error}: {cause}")),
    }
}

/// systemd refuses the socket. A lookup of a name then fails too, with an error that does not tell why.
fn is_kept_off_the_network() -> bool {
    socket(AddressFamily::INET, SocketType::STREAM, None).err() == Some(Errno::AFNOSUPPORT)
}

fn of_server(error: &DbError) -> StoreError {
    let message = error.message();
    let advice = match *error.code() {
        SqlState::INVALID_PASSWORD => {
            "Check the user in the store's URL, and the password there or in its file"
        }
        SqlState::INVALID_AUTHORIZATION_SPECIFICATION => {
            "Check the user in the store's URL, and let it in from this machine in pg_hba.conf"
        }
        SqlState::INVALID_CATALOG_NAME => "Check the store's URL, or make it with `createdb`",
        SqlState::INSUFFICIENT_PRIVILEGE => ABOUT_RIGHTS,
        SqlState::DUPLICATE_TABLE | SqlState::DUPLICATE_FUNCTION => {
            "levelfeed needs a schema of its own: name another with `?schema=` in the store's URL"
        }
        SqlState::DATA_CORRUPTED | SqlState::INDEX_CORRUPTED => {
            return StoreError::Damaged(message.into());
        }
        ref code if code.code() == DEPOSED => {
            return unavailable("another daemon has taken over, or the tables were replaced");
        }
        _ => return unavailable(format_args!("the server says: {message}")),
    };
    StoreError::Unfit(format!("{message}. {advice}"))
}

pub(super) fn unavailable(cause: impl ToString) -> StoreError {
    StoreError::Unavailable(cause.to_string())
}
