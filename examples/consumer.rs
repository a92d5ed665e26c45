//! A station that builds each item once, through any restart of the daemon.
//!
//!     cargo run --example consumer -- station-1 [ITEMS]

use levelfeed::client::{Client, Error, Feed, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut args = std::env::args().skip(1);
    let mut request = Stream::new().consumer(args.next().unwrap_or("station-1".into()));
    if let Some(items) = args.next() {
        request = request.count(items.parse()?);
    }
    let mut feed = Client::discover()?.stream(request)?;
    loop {
        match build_next(&mut feed) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            // The feed reconnects by itself, and sends again an ack that was lost.
            Err(error) if error.is_outage() => eprintln!("{error}; waiting for the daemon"),
            Err(error) => return Err(error.into()),
        }
    }
}

/// Returns whether there was an item.
fn build_next(feed: &mut Feed) -> Result<bool, Error> {
    let Some(item) = feed.next().transpose()? else { return Ok(false) };
    // If this program can die between building and acking, check a `redelivered` item's `seq`
    // against your own records first. A scrapped one is only confirmed.
    if !item.scrapped {
        println!("building {} {}", item.seq, item.product);
    }
    feed.ack(item.seq)?;
    Ok(true)
}
