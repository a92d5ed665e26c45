//! The shape of each reply.

use levelfeed_line::{BlockOutcome, Delivery};
use levelfeed_protocol::{BookPage, Report, timestamp};

use super::connection::{Session, Stopped};
use super::items;
use super::output::Id;
use crate::daemon::handle::LineHandle;
use crate::daemon::job::{Outcome, Reply};

impl Session {
    /// Leaves the reply, or the end of a long one, in the output.
    pub(super) async fn compose(
        &mut self,
        id: Id<'_>,
        handle: &LineHandle,
        outcome: Outcome,
    ) -> Result<(), Stopped> {
        let (output, line) = (&mut self.output, Some(handle.name.as_str()));
        match outcome {
            Err(fault) => output.fault(id, &fault),
            Ok(Reply::Done) => output.open(id, None).close(),
            Ok(Reply::Streaming) => output.open(id, line).close(),
            Ok(Reply::Following { from }) => output.open(id, line).field("from", from).close(),
            Ok(Reply::Released { items }) => output.open(id, line).field("released", items).close(),
            Ok(Reply::Items(items)) => {
                output.open(id, line).open_items("items");
                self.write_items(&items, None, Vec::new()).await;
            }
            Ok(Reply::Coming { items, firm_end, times }) => {
                output.open(id, line).open_items("items");
                self.write_items(&items, Some(firm_end), times).await;
            }
            Ok(Reply::Inserted { span, duplicate }) => {
                output.open(id, line).field("seq", span.seqs.start).field("duplicate", duplicate);
                output.open_items("items");
                self.write_items(&[Delivery::new(span, false)], None, Vec::new()).await;
            }
            Ok(Reply::Blocked(BlockOutcome { firm, warning })) => {
                output.open(id, line).field("warnings", warning.as_slice()).open_items("firm");
                self.write_items(&firm, None, Vec::new()).await;
            }
            Ok(Reply::Unblocked { was_blocked }) => {
                output.open(id, line).field("unblocked", was_blocked).close();
            }
            Ok(Reply::Scrapped { remake, duplicate, warning }) => {
                output.open(id, line).field("duplicate", duplicate);
                output.field("warnings", warning.as_slice()).open_items("items");
                let remake = remake.map(|span| Delivery::new(span, false));
                self.write_items(remake.as_slice(), None, Vec::new()).await;
            }
            Ok(Reply::History(outline)) => self.write_history(id, handle, outline).await?,
            Ok(Reply::Refs(refs)) => output.open(id, line).field("refs", refs).close(),
            Ok(Reply::Sequence(sequence)) => output.open(id, line).fields_of(sequence).close(),
            Ok(Reply::Location(location)) => output.open(id, line).fields_of(location).close(),
            Ok(Reply::Book(page)) => {
                let BookPage { rows, next_from, revision, zone } = *page;
                output.open(id, line).field("next_from", next_from).field("revision", revision);
                output.field("zone", zone).open_items("rows");
                for row in rows {
                    self.output.list_item(row);
                    self.send_if_full().await;
                }
                self.output.close_items().close();
            }
            Ok(Reply::Imported(imported)) => output.open(id, line).fields_of(imported).close(),
            Ok(Reply::Steered(steered)) => output.open(id, line).fields_of(steered).close(),
            Ok(Reply::Report(report)) => {
                let Report { zone, by, rows, total, warnings, .. } = *report;
                output.open(id, line).field("zone", zone).field("by", by).field("rows", rows);
                output.field("total", total).field("warnings", warnings).close();
            }
            Ok(
                Reply::Described(_)
                | Reply::Replay(_)
                | Reply::Taken(..)
                | Reply::Positioned(_)
                | Reply::ReportDraft(_)
                | Reply::Count(_)
                | Reply::IsNews(_)
                | Reply::BookState(_)
                | Reply::HasFile(_)
                | Reply::Needed(_)
                | Reply::Search(_),
            ) => unreachable!("no request gets these"),
        }
        Ok(())
    }

    /// Ends a reply with the list that it has opened. Only a peek has a `firm_end`, and tells of breaks and times.
    async fn write_items(
        &mut self,
        deliveries: &[Delivery],
        firm_end: Option<u64>,
        times: Vec<u64>,
    ) {
        let mut times = times.into_iter();
        for delivery in deliveries {
            for mut item in items::of_delivery(delivery) {
                if let Some(firm_end) = firm_end {
                    item.firm = Some(item.seq < firm_end);
                    item.breaks = items::breaks_at(&delivery.span, item.seq);
                    item.planned_time = times.next().map(timestamp);
                }
                self.output.list_item(item);
                self.send_if_full().await;
            }
        }
        self.output.close_items().close();
    }
}
