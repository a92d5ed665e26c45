//! A `postgres://` URL. No message here quotes any part that could be the password.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode};

use super::tls::{Mode, TlsOptions};
use crate::{Result, StoreError};

const EXAMPLE: &str = "postgres://USER@HOST:5432/DATABASE";
const DEFAULT_SCHEMA: &str = "levelfeed";
const DEFAULT_PORT: u16 = 5432;
/// Debian's, for a URL with no host.
const SOCKET_FOLDER: &str = "/var/run/postgresql";
const PASSWORD_BYTES: u64 = 64 << 10;

#[derive(Clone)]
pub struct Address {
    /// Any of them may be the primary.
    pub(super) servers: Vec<Server>,
    pub(super) schema: String,
    pub(super) tls: TlsOptions,
    /// All the rest.
    config: Config,
    password_file: Option<PathBuf>,
}

#[derive(Clone)]
pub(super) struct Server {
    host: Host,
    port: u16,
}

impl Address {
    /// The password is that in `password_file`, else that in the URL, else `PGPASSWORD`.
    pub fn parse(url: &str, password_file: Option<&Path>) -> Result<Self, String> {
        let (base, options) = split(url.trim().trim_end_matches('?'))?;
        let (mut schema, mut tls) = (DEFAULT_SCHEMA.to_owned(), TlsOptions::default());
        let (mut for_the_driver, mut trusts_the_system) = (Vec::new(), false);
        for option in options.split('&').filter(|option| !option.is_empty()) {
            let (key, value) = option.split_once('=').unwrap_or((option, ""));
            let value = percent_decode_str(value).decode_utf8_lossy();
            match key {
                "schema" => schema = schema_name(&value)?,
                "sslmode" => tls.mode = Mode::parse(&value)?,
                "sslrootcert" if value == "system" => trusts_the_system = true,
                "sslrootcert" => tls.roots = Some((*value).into()),
                "sslcert" => tls.certificate = Some((*value).into()),
                "sslkey" => tls.key = Some((*value).into()),
                _ => for_the_driver.push(option.replace('@', "%40")),
            }
        }
        if trusts_the_system {
            tls.mode = Mode::VerifyFull;
        }
        let config: Config = format!("{base}?{}", for_the_driver.join("&")).parse().map_err(|_| {
            format!(
                "the store's URL has a bad port or an unknown option. Write it as {EXAMPLE}, with \
                 any of the options schema, sslmode, sslrootcert, sslcert and sslkey"
            )
        })?;
        let (servers, password_file) = (servers_of(&config), password_file.map(Path::to_owned));
        Ok(Self { servers, schema, tls, config, password_file })
    }

    /// For one server only, so that all of a daemon's connections go to the same. The password file is
    /// read each time, so a new password needs no restart.
    pub(super) fn config_for(&self, server: &Server) -> Result<Config> {
        let (given, mut config) = (&self.config, Config::new());
        match &server.host {
            Host::Tcp(name) => config.host(name).ssl_mode(self.tls.mode.for_the_driver()),
            Host::Unix(folder) => config.host_path(folder).ssl_mode(SslMode::Disable),
        };
        config.port(server.port).channel_binding(given.get_channel_binding());
        config.application_name(given.get_application_name().unwrap_or("levelfeed"));
        if let Some(user) = given.get_user() {
            config.user(user);
        }
        if let Some(database) = given.get_dbname() {
            config.dbname(database);
        }
        if let Some(options) = given.get_options() {
            config.options(options);
        }
        if let Some(password) = self.password()? {
            config.password(password);
        }
        Ok(config)
    }

    fn password(&self) -> Result<Option<Vec<u8>>> {
        let Some(path) = &self.password_file else {
            let of_environment = || Some(std::env::var_os("PGPASSWORD")?.into_encoded_bytes());
            return Ok(self.config.get_password().map(Vec::from).or_else(of_environment));
        };
        let text = File::open(path).and_then(|file| io::read_to_string(file.take(PASSWORD_BYTES)));
        let text = text.map_err(|error| {
            StoreError::Unfit(format!("cannot read the password in {}: {error}", path.display()))
        })?;
        Ok(Some(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into()))
    }
}

/// Into the part before the options, and those. People leave `@` and `?` unescaped in a password.
fn split(url: &str) -> Result<(String, &str), String> {
    let rest = ["postgres://", "postgresql://"].iter().find_map(|scheme| url.strip_prefix(scheme));
    let rest = rest.ok_or_else(|| format!("the store must be a URL such as {EXAMPLE}"))?;
    let is_start_of_options = |&(at, _): &(usize, _)| {
        let key = rest[at + 1..].split_once('=').map(|(key, _)| key);
        key.is_some_and(|key| key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'))
    };
    let options = rest.match_indices('?').find(is_start_of_options);
    let (base, options) = options.map_or((rest, ""), |(at, _)| (&rest[..at], &rest[at + 1..]));
    if base.rsplit('@').next().is_some_and(|place| place.contains('=')) {
        return Err("the options in the store's URL must follow a `?`".into());
    }
    let base = match base.rsplit_once('@') {
        Some((login, place)) => format!("{}@{place}", login.replace('@', "%40")),
        None => base.into(),
    };
    Ok((format!("postgres://{base}"), options))
}

fn schema_name(name: &str) -> Result<String, String> {
    let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_';
    match (1..=63).contains(&name.len()) && name.bytes().all(is_plain) {
        true => Ok(name.into()),
        false => Err("the store's `schema` must have 1 to 63 of a-z, 0-9 and _".into()),
    }
}

fn servers_of(config: &Config) -> Vec<Server> {
    let (mut hosts, ports) = (config.get_hosts().to_vec(), config.get_ports());
    hosts.retain(|host| *host != Host::Tcp(String::new()));
    if hosts.is_empty() {
        hosts.push(Host::Unix(SOCKET_FOLDER.into()));
    }
    let has_a_port_each = ports.len() == hosts.len();
    let server = |(place, host)| {
        let port = if has_a_port_each { ports.get(place) } else { ports.last() };
        Server { host, port: port.copied().unwrap_or(DEFAULT_PORT) }
    };
    hosts.into_iter().enumerate().map(server).collect()
}

/// Without the password.
impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let user = self.config.get_user().map(|user| format!("{user}@")).unwrap_or_default();
        let servers = Vec::from_iter(self.servers.iter().map(Server::to_string)).join(",");
        write!(out, "postgres://{user}{servers}/{}", self.config.get_dbname().unwrap_or_default())?;
        if self.schema != DEFAULT_SCHEMA {
            write!(out, "?schema={}", self.schema)?;
        }
        Ok(())
    }
}

impl fmt::Display for Server {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.host {
            Host::Tcp(name) if name.contains(':') => write!(out, "[{name}]"),
            Host::Tcp(name) => write!(out, "{name}"),
            Host::Unix(folder) => write!(out, "{}", folder.to_string_lossy().replace('/', "%2F")),
        }?;
        write!(out, ":{}", self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_shown_without_its_password() {
        for (url, shown, password) in [
            ("postgres://me:s3cret@db/plant", "postgres://me@db:5432/plant", "s3cret"),
            ("postgresql://me:s3@c/r?t#@db:6/plant", "postgres://me@db:6/plant", "s3@c/r?t#"),
            ("postgres://me:s3%25t@a:1,[::1]/p", "postgres://me@a:1,[::1]:5432/p", "s3%t"),
            ("postgres://db/p?password=s3@t&schema=b&port=7", "postgres://db:7/p?schema=b", "s3@t"),
            ("postgres://me:s3@/p?host=/run", "postgres://me@%2Frun:5432/p", "s3"),
        ] {
            let address = Address::parse(url, None).unwrap();
            assert_eq!(address.to_string(), shown);
            assert_eq!(address.password().unwrap().unwrap(), password.as_bytes());
        }
    }

    #[test]
    fn a_bad_url_is_not_quoted() {
        for url in [
            "me:s3cret@db/plant",
            "host=db password=s3cret",
            "postgres://me:s3cret/plant",
            "postgres://me@db/plant&password=s3cret",
            "postgres://me:12?s3cret=x@db/plant",
            "postgres://me:12?secret=s3cret@db/plant",
            "postgres://me@db/plant?sslmode=s3cret",
            "postgres://me@db/plant?schema=s3cret;",
        ] {
            // An unknown word before an `=` is part of the password, unless it could be an option.
            let told = Address::parse(url, None).map_or_else(|error| error, |it| it.to_string());
            assert!(!told.contains("s3cret") && !told.contains("secret"), "{told}");
        }
    }
}
