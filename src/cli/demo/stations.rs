//! The sample plant's simulated stations.

use std::path::Path;
use std::thread;
use std::time::Duration;

use levelfeed_client::{Client, Error, Next};

/// Line, name, and the seconds of work on an item.
const STATIONS: [(&str, &str, u64); 4] = [
    ("assembly", "body", 10),
    ("assembly", "trim", 35),
    ("assembly", "final", 30),
    ("filling", "filler", 4),
];
/// While a line stands still.
const BETWEEN_TRIES: Duration = Duration::from_secs(1);

/// Also blocks a paint, so that the pages have a shortage to show.
pub(super) fn start(socket: &Path) -> Result<(), Error> {
    let mut client = Client::connect(socket)?;
    // This waits until the first export has been read.
    client.reload()?;
    client.block(Some("assembly"), "paint=orange", Some("the paint has not come"))?;
    for (line, name, seconds) in STATIONS {
        let client = Client::connect(socket)?;
        thread::spawn(move || work(client, (line, name), Duration::from_secs(seconds)));
    }
    Ok(())
}

/// Until the daemon is gone.
fn work(mut client: Client, (line, name): (&str, &str), time: Duration) {
    loop {
        let built = client.next(&Next::new().line(line).consumer(name)).and_then(|items| {
            thread::sleep(time);
            items.iter().try_for_each(|item| client.ack(Some(line), name, item.seq))
        });
        match built {
            Ok(()) => {}
            Err(Error::Refused { .. }) => thread::sleep(BETWEEN_TRIES),
            Err(_) => return,
        }
    }
}
