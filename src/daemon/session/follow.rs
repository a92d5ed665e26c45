//! `follow`: a cursor over what is committed. Nothing is queued for a follower, however slow.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use levelfeed_line::{Refusal, Span};
use levelfeed_model::{Selector, Stage};
use levelfeed_protocol::{Envelope, Fault, Item};
use tokio::sync::watch;

use super::connection::{STRETCH, Session, Stopped};
use super::items;
use crate::daemon::handle::{LineHandle, Snapshot};
use crate::daemon::job::{Job, Positioned, Reply};
use crate::daemon::owner::refused;
use crate::wire;

/// With many followers, each rests this long per follower between pushes, so that it gets several
/// items in one write and all of them together cannot fill a core.
const REST_PER_FOLLOWER: Duration = Duration::from_micros(50);

static FOLLOWERS: AtomicU32 = AtomicU32::new(0);

pub(super) struct Follow {
    line: Arc<LineHandle>,
    stage: Stage,
    /// The next `seq` or position to look at.
    cursor: u64,
    /// There is nothing to look at until the snapshot's end of the stage is past this.
    seen_end: u64,
    filter: Filter,
    snapshot: watch::Receiver<Snapshot>,
}

pub(super) struct Filter {
    pub product: Option<String>,
    pub lane: Option<u64>,
    pub selector: Option<Selector>,
}

/// What ends a follower's wait.
enum Wake {
    Request(Envelope),
    InputEnded,
    HungUp,
    Items(Snapshot),
}

impl Filter {
    fn wants(&self, item: &levelfeed_line::Item) -> bool {
        self.product.as_ref().is_none_or(|product| product == item.product)
            && self.lane.is_none_or(|lane| lane == item.lane.unwrap_or(1))
            && self
                .selector
                .as_ref()
                .is_none_or(|it| it.matches_item(&item.variant(), item.reference))
    }
}

impl Follow {
    pub fn new(line: Arc<LineHandle>, stage: Stage, from: u64, filter: Filter) -> Self {
        let seen_end = if stage.has_positions() { 0 } else { from };
        Self { snapshot: line.snapshot.clone(), line, stage, cursor: from, seen_end, filter }
    }

    /// Waits for more items, or for the line's removal. Safe to cancel.
    async fn past_cursor(&mut self) -> Result<Snapshot, Stopped> {
        let has_news = |it: &Snapshot| self.seen_end < it.end_of(&self.stage) || it.is_removed;
        self.snapshot.wait_for(has_news).await.map(|snapshot| snapshot.clone()).or(Err(Stopped))
    }

    /// The items of a span that it wants, as they are pushed.
    fn items<'a>(&'a self, span: &'a Span) -> impl Iterator<Item = Item> + 'a {
        span.items().filter(|item| self.filter.wants(item)).map(|item| {
            let mut item = wire::item(item);
            item.stage = (self.stage != Stage::Taken).then(|| self.stage.name().into());
            item
        })
    }
}

impl Session {
    /// Runs on the followers' thread, until the connection ends.
    pub(super) async fn follow(mut self, mut follow: Follow) {
        self.socket.migrate();
        FOLLOWERS.fetch_add(1, Ordering::Relaxed);
        let ended = self.push_items(&mut follow).await;
        FOLLOWERS.fetch_sub(1, Ordering::Relaxed);
        match ended {
            Ok(Some(fault)) => {
                self.output.fault(None, &fault);
                self.flush().await;
            }
            // The client may have sent a last ack before it left.
            Ok(None) => drop(self.serve().await),
            Err(Stopped) => {}
        }
    }

    /// Ends with the reason to tell the client, or with none if it is gone.
    async fn push_items(&mut self, follow: &mut Follow) -> Result<Option<Fault>, Stopped> {
        let mut listening = true;
        while !self.output.broken {
            let wake = tokio::select! {
                biased;
                request = self.frames.next(&self.socket), if listening => {
                    request.map_or(Wake::InputEnded, Wake::Request)
                }
                () = self.socket.hung_up(), if !listening => Wake::HungUp,
                snapshot = follow.past_cursor() => Wake::Items(snapshot?),
            };
            match wake {
                Wake::Request(request) => self.answer_between_pushes(request).await?,
                Wake::InputEnded => listening = false,
                Wake::HungUp => break,
                Wake::Items(snapshot) => {
                    let pushed = match follow.stage.has_positions() {
                        true => self.push_by_position(follow, &snapshot).await?,
                        false => self.push_by_seq(follow, &snapshot).await?,
                    };
                    if let Err(fault) = pushed {
                        return Ok(Some(fault));
                    }
                    self.flush().await;
                    rest(follow.seen_end < snapshot.end_of(&follow.stage)).await;
                }
            }
        }
        Ok(None)
    }

    async fn push_by_seq(
        &mut self,
        follow: &mut Follow,
        snapshot: &Snapshot,
    ) -> Result<Result<(), Fault>, Stopped> {
        let (line, seq, end) = (&follow.line, follow.cursor, snapshot.end_of(&follow.stage));
        let refuse = |refusal| Ok(Err(refused(&line.name, &refusal)));
        if seq < snapshot.oldest {
            return refuse(Refusal::Expired { seq, oldest: snapshot.oldest });
        } else if seq >= end {
            return refuse(Refusal::Removed);
        }
        let seqs = seq..end.min(seq + STRETCH);
        let timeline = if snapshot.timeline.within(seq..seq + 1).next().is_some() {
            snapshot.timeline.clone()
        } else {
            let taken = seq..seqs.end.min(snapshot.next_seq);
            match self.replay(line, taken, snapshot.next_seq).await? {
                Ok(timeline) => timeline,
                Err(fault) => return Ok(Err(fault)),
            }
        };
        for span in timeline.within(seqs) {
            for item in follow.items(&span) {
                self.output.push_item(&follow.line.name, item);
                self.send_if_full().await;
            }
            (follow.cursor, follow.seen_end) = (span.seqs.end, span.seqs.end);
        }
        Ok(Ok(()))
    }

    async fn push_by_position(
        &mut self,
        follow: &mut Follow,
        snapshot: &Snapshot,
    ) -> Result<Result<(), Fault>, Stopped> {
        let job = Job::Positioned { stage: follow.stage.clone(), from: follow.cursor };
        let found = match self.ask(&follow.line, job).await? {
            Ok(Reply::Positioned(found)) => found,
            Ok(_) => unreachable!("that job is answered with items"),
            Err(fault) => return Ok(Err(fault)),
        };
        if found.is_empty() {
            if snapshot.is_removed {
                return Ok(Err(refused(&follow.line.name, &Refusal::Removed)));
            }
            follow.seen_end = snapshot.end_of(&follow.stage);
        }
        for Positioned { position, span, record } in found {
            for mut item in follow.items(&span) {
                item.position = Some(position);
                items::add_record(&mut item, &record);
                self.output.push_item(&follow.line.name, item);
                self.send_if_full().await;
            }
            follow.cursor = position + 1;
        }
        Ok(Ok(()))
    }
}

async fn rest(is_behind: bool) {
    let rest = REST_PER_FOLLOWER * FOLLOWERS.load(Ordering::Relaxed);
    if is_behind {
        tokio::task::yield_now().await;
    } else if rest >= Duration::from_millis(1) {
        tokio::time::sleep(rest).await;
    }
}
