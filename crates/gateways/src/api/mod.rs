//! The HTTP gateway: the socket's requests behind tokens and roles, and the pages for
//! stations and planners.
//!
//! Each HTTP connection keeps one link to the daemon. A request is checked by the socket's own
//! parser, and the daemon's reply is passed on as it came.

mod access;
mod answer;
mod call;
mod client;
mod download;
mod events;
mod fields;
mod health;
mod import;
mod limits;
mod logins;
mod openapi;
mod page;
mod refusal;
mod routes;
mod socket;
mod status;
mod take;
mod tls;
mod tokens;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;

use hyper::service::service_fn;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use crate::common::{Daemon, Seat, http};
pub use access::Keyring;
use client::{Client, Gateway};
use health::Health;
use logins::FailedLogins;
use socket::Socket;
pub use tls::acceptor;
pub use tokens::{Role, Token, TokenFile};

/// A client's socket, its link, and a second link as its wait ends.
const FILES_PER_CONNECTION: usize = 3;

/// Serves until the future is dropped. The daemon need not be up.
pub async fn serve(
    listener: TcpListener,
    daemon: Daemon,
    keyring: Keyring,
    tls: Option<TlsAcceptor>,
) -> ! {
    let (health, failed_logins) = (Health::new(daemon.clone()), FailedLogins::new());
    let gateway = Arc::new(Gateway { daemon, health, keyring, failed_logins, tls });
    let seats = crate::common::seats_within_file_limit(limits::CONNECTIONS, FILES_PER_CONNECTION);
    if seats < limits::CONNECTIONS {
        tracing::warn!("the limit on open files leaves room for only {seats} connections");
    }
    let welcome = |stream, peer, seat| welcome(gateway.clone(), stream, peer, seat);
    tokio::select! {
        never = crate::common::accept(listener, seats, welcome) => never,
        never = gateway.keyring.watch_file() => never,
    }
}

async fn welcome(gateway: Arc<Gateway>, stream: TcpStream, peer: SocketAddr, seat: Seat) {
    let socket = Socket::new(stream);
    let client = Arc::new(Client::new(gateway.clone(), socket.clone(), peer.ip(), seat));
    let Some(tls) = &gateway.tls else { return converse(socket, client).await };
    // Boxed, so that a plain connection does not carry the room for TLS.
    Box::pin(async {
        match timeout(limits::CLIENT_PATIENCE, tls.accept(socket)).await {
            Ok(Ok(stream)) => converse(stream, client).await,
            Ok(Err(error)) => tracing::debug!("the TLS handshake with {peer} failed: {error}"),
            Err(_) => tracing::debug!("the TLS handshake with {peer} took too long"),
        }
    })
    .await;
}

async fn converse(stream: impl AsyncRead + AsyncWrite + Unpin, client: Arc<Client>) {
    let service = service_fn(|request| {
        let client = client.clone();
        async move { Ok::<_, Infallible>(answer::answer(client, request).await) }
    });
    http::converse(stream, service, limits::KEEP_ALIVE, client.stays_a_stranger()).await;
}
