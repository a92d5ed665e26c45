//! `levelfeed api`: the HTTP gateway and its pages.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use levelfeed_gateways::api::{self, Keyring, TokenFile};
use levelfeed_gateways::common::{self, Daemon};

use super::target::Socket;
use super::{Failure, logging, service};

const EXAMPLES: &str = "\
Examples:
  levelfeed token add east --role station --tokens tokens
  levelfeed api --tokens tokens           For this machine, at http://127.0.0.1:8378/station
  levelfeed api --tokens tokens --listen 0.0.0.0:8378 --tls-cert api.pem --tls-key api.key

The planner's page is at /planner. Requests carry `Authorization: Bearer TOKEN`.
/v1/openapi.json describes the routes.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The file that `levelfeed token` keeps; changes apply with no restart
    #[arg(long, env = "LEVELFEED_API_TOKENS", value_name = "FILE")]
    tokens: PathBuf,
    /// The host and port to serve on; port 0 picks a free one
    #[arg(long, env = "LEVELFEED_API_LISTEN", value_name = "ADDR")]
    #[arg(default_value = "127.0.0.1:8378", value_parser = service::host_and_port)]
    listen: String,
    /// Serve HTTPS with this certificate and its chain, in PEM; it is read at the start
    #[arg(long, env = "LEVELFEED_API_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM
    #[arg(long, env = "LEVELFEED_API_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Allow serving a network with no TLS, where anyone who listens in can copy the tokens
    #[arg(long, env = "LEVELFEED_API_PLAIN_HTTP", value_parser = BoolishValueParser::new())]
    plain_http: bool,
    #[command(flatten)]
    logging: logging::Args,
}

pub(super) fn run(args: Args, socket: Socket) -> Result<(), Failure> {
    let files = args.tls_cert.zip(args.tls_key);
    if files.is_some() && args.plain_http {
        return Err(Failure::usage("give either --plain-http or a certificate, not both"));
    }
    let tls = files.map(|(cert, key)| api::acceptor(&cert, &key));
    let tls = tls.transpose().map_err(Failure::usage)?;
    let wanted = resolve(&args.listen)?;
    let is_exposed = tls.is_none() && !wanted.ip().to_canonical().is_loopback();
    if is_exposed && !args.plain_http {
        return Err(Failure::usage(format_args!(
            "on {}, tokens would cross the network unencrypted; \
             give --tls-cert and --tls-key, or else --plain-http",
            args.listen
        )));
    }
    args.logging.start();
    let keyring = Keyring::open(TokenFile(args.tokens));
    let keyring = keyring.map_err(|cause| Failure::other(cause).logged())?;
    let daemon = Daemon::at(socket.0);
    service::run(async |stop| {
        let listener = common::listen(&wanted.to_string()).await?;
        let (address, scheme) =
            (listener.local_addr()?, if tls.is_some() { "https" } else { "http" });
        tracing::info!(%address, "serving the API, and the pages {scheme}://{address}/station and /planner");
        if is_exposed {
            tracing::warn!("there is no TLS, so tokens cross the network unencrypted");
        }
        tokio::select! {
            never = api::serve(listener, daemon, keyring, tls) => never,
            () = stop => Ok(()),
        }
    })
}

/// Once, so that the address which is checked is the one that is served.
fn resolve(listen: &str) -> Result<SocketAddr, Failure> {
    let failure =
        |cause: String| Failure::other(format_args!("cannot listen on {listen}: {cause}"));
    let addresses = listen.to_socket_addrs().map_err(|error| failure(error.to_string()))?;
    addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| failure("it has no address".into()))
}
