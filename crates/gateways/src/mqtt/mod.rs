//! The bridge from the daemon to an MQTT broker.
//!
//! A thread per line follows it by name. It hands a batch to the publisher, waits until the broker
//! has confirmed it, acks to the daemon, and only then reads on. So the daemon's ack is the only
//! state that matters: whatever dies, the bridge goes on from there, and the worst is a repeat.
//!
//! With failover, two bridges share the topics, and only the active machine's is connected. It
//! repeats its status, because the other's last word or last will may reach the broker late.

mod address;
mod announcer;
mod broker;
mod lines;
mod link;
mod lost;
mod outbox;
mod publisher;
mod relay;
mod round;
mod status;
mod tls;
mod topics;
mod trouble;

use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use tokio::sync::watch;

pub use address::Address;
pub use broker::{Broker, Login, client_id};
use publisher::Publisher;
pub use relay::Source;
use status::{BridgeStatus, Report};
pub use topics::Topics;

/// How long a stop waits for the broker. After that, the last will does the telling.
const GRACE: Duration = Duration::from_secs(3);

/// Publishes until `stop`. Neither the daemon nor the broker need be up.
pub async fn run(
    source: Arc<Source>,
    broker: &Broker,
    stop: impl Future<Output = ()>,
) -> io::Result<()> {
    let (outbox, batches) = outbox::new();
    let (report, reports) =
        watch::channel(Report { status: BridgeStatus::Starting, has_failover: false });
    let (order_stop, stopping) = watch::channel(false);
    let publisher = Publisher::new(broker, source.topics.status(), batches, reports, stopping);
    thread::Builder::new()
        .name("lines".into())
        .spawn(move || lines::run(source, outbox, &report))?;
    let overdue = async {
        stop.await;
        order_stop.send_replace(true);
        tokio::time::sleep(GRACE).await;
    };
    tokio::select! {
        () = publisher.run() => {}
        () = overdue => {}
    }
    Ok(())
}
