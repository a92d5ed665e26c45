//! One session with the server. Its caller's thread does all the work, and never waits without end.

use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::watch;
use tokio::time::timeout;
use tokio_postgres::error::DbError;
use tokio_postgres::tls::MakeTlsConnect;
use tokio_postgres::{AsyncMessage, Client, Error, Socket};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::{Address, Server};
use super::errors::{explain, unavailable};
use crate::{Result, StoreError};

const CONNECT_PATIENCE: Duration = Duration::from_secs(3);

type Driver =
    tokio_postgres::Connection<Socket, <MakeRustlsConnect as MakeTlsConnect<Socket>>::Stream>;

pub(super) struct Link {
    pub client: Client,
    /// For each answer.
    pub patience: Duration,
    failure: Failure,
    /// `None` only in the drop.
    runtime: Option<Runtime>,
}

/// The first failure of any of some sessions, which ends the waits of them all.
#[derive(Clone, Default)]
pub(super) struct Failure(Arc<watch::Sender<Option<String>>>);

impl Failure {
    pub fn note(&self, cause: impl ToString) {
        self.0.send_modify(|first| _ = first.get_or_insert_with(|| cause.to_string()));
    }

    pub fn check(&self) -> Result<()> {
        self.0.borrow().as_ref().map_or(Ok(()), |cause| Err(unavailable(cause)))
    }

    pub async fn happens(&self) -> StoreError {
        let mut first = self.0.subscribe();
        let cause = first.wait_for(Option::is_some).await.ok().and_then(|cause| cause.clone());
        unavailable(cause.unwrap_or_default())
    }
}

impl Link {
    pub fn open(
        address: &Address,
        server: &Server,
        patience: Duration,
        failure: &Failure,
    ) -> Result<Self> {
        let config = address.config_for(server)?;
        let tls = address.tls.connector().map_err(StoreError::Unfit)?;
        let runtime = Builder::new_current_thread().enable_all().build().map_err(unavailable)?;
        let connected = runtime.block_on(async {
            let connected = timeout(CONNECT_PATIENCE, config.connect(tls)).await;
            connected.map_err(|_| silence(CONNECT_PATIENCE))?.map_err(|error| explain(&error))
        });
        match connected {
            Ok((client, driver)) => {
                runtime.spawn(drive(driver, failure.clone()));
                Ok(Self { client, patience, failure: failure.clone(), runtime: Some(runtime) })
            }
            Err(error) => {
                runtime.shutdown_background();
                Err(error)
            }
        }
    }

    /// Giving up cancels nothing on the server, so what was sent may still take effect.
    pub fn wait<T>(&self, answer: impl Future<Output = Result<T, Error>>) -> Result<T> {
        self.runtime.as_ref().ok_or(StoreError::Closed)?.block_on(async {
            tokio::select! {
                // A warning comes just before the answer that it spoils.
                biased;
                error = self.failure.happens() => Err(error),
                answer = timeout(self.patience, answer) => match answer {
                    Ok(answer) => answer.map_err(|error| explain(&error)),
                    Err(_) => Err(silence(self.patience)),
                },
            }
        })
    }

    /// Statements with no parameters and no rows.
    pub fn run(&self, sql: &str) -> Result<()> {
        self.wait(self.client.batch_execute(sql))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        // A plain drop would wait for the lookup of a name, and must not happen in a task.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

/// Moves the bytes, while someone waits.
async fn drive(mut driver: Driver, failure: Failure) {
    while let Some(message) = std::future::poll_fn(|context| driver.poll_message(context)).await {
        match message {
            Ok(AsyncMessage::Notice(notice)) if is_of_a_cancelled_wait(&notice) => failure.note(
                "the server's wait for its synchronous replica was cancelled, so a commit may be \
                 on the primary alone",
            ),
            Ok(_) => {}
            Err(error) => return failure.note(explain(&error)),
        }
    }
}

/// The commit then reports success. Its message may be in any language, but not its source file.
fn is_of_a_cancelled_wait(notice: &DbError) -> bool {
    notice.file() == Some("syncrep.c")
}

fn silence(patience: Duration) -> StoreError {
    unavailable(format_args!(
        "the server has not answered for {} s. Check it, the network, and any synchronous replica \
         that its commits wait for",
        patience.as_secs()
    ))
}
