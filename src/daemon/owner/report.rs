//! Counting the history into a report, a page at a time.

#[cfg(test)]
mod tests;

use std::ops::{Range, RangeInclusive};

use jiff::civil::Date;
use levelfeed_config::history::count_too_old;
use levelfeed_line::calendar::Zone;
use levelfeed_line::report::{Figures, Label, Report};
use levelfeed_line::{Moment, Standstill};
use levelfeed_model::{Grouping, Stage, limits};
use levelfeed_protocol::{Fault, ReportFigures, ReportRow};
use levelfeed_store::{Finished, StoreError, Taken};

use super::Owner;
use super::faults::Failure;
use crate::daemon::job::{Reply, ReportDraft};

const SCRAPS_PER_PAGE: usize = 500;
/// Times in the history rise, unless the clock was put back. So this much more is read on each side.
const CLOCK_MARGIN_MS: u64 = 86_400_000;

impl Owner {
    pub(super) fn begin_report(
        &self,
        from: Option<Date>,
        to: Option<Date>,
        by: Grouping,
        now: Moment,
    ) -> Result<Box<ReportDraft>, Failure> {
        let calendar = self.line.settings().calendar.as_ref();
        let zone = calendar.map_or_else(Zone::of_machine, |calendar| calendar.zone.clone());
        let no_rules =
            || refusal(format!("those dates cannot be placed in the zone {}", zone.name()));
        let today = zone.local(now.wall_ms).ok_or_else(no_rules)?.date();
        // After midnight, the running night shift belongs to yesterday.
        let running = self.line.shift().filter(|_| by == Grouping::Shift && to.is_none());
        let days = days(from.or(running.map(|(shift, _)| shift.date.min(today))), to, today)?;
        let reach = Report::reach(&days, &zone).ok_or_else(no_rules)?;
        let conditions = self.store.conditions(self.id, reach)?;
        let zone = Report::zone(&days, &conditions).unwrap_or(zone.clone());
        let report =
            Report::new(&days, by, &zone, &conditions, now.wall_ms).ok_or_else(no_rules)?;
        let mut warnings = self.missing_items(&report.span(), &zone)?;
        if report.lacks_conditions() {
            warnings.push("the oldest targets and standstills have left the history".into());
        }
        let span = with_margin(report.span());
        let seqs = self.line.kept().map(|kept| self.taken_during(kept, &span));
        let seqs: Vec<_> = seqs.collect::<Result<_, _>>()?;
        Ok(Box::new(ReportDraft {
            warnings,
            seqs: seqs.into_iter().filter(|seqs| !seqs.is_empty()).collect(),
            pass: Some(self.first_pass_from(span.start)?),
            scrap: Some(1),
            report,
            by,
            zone,
        }))
    }

    pub(super) fn continue_report(
        &self,
        mut draft: Box<ReportDraft>,
        now: Moment,
    ) -> Result<Reply, Failure> {
        if let Some(seqs) = draft.seqs.pop_front() {
            let rest = self.count_taken(seqs.clone(), &mut draft.report)?..seqs.end;
            if !rest.is_empty() {
                draft.seqs.push_front(rest);
            }
        } else if let Some(position) = draft.pass {
            draft.pass = self.count_done(position, &mut draft.report)?;
        } else if let Some(position) = draft.scrap {
            draft.scrap = self.count_scrap(position, &mut draft.report)?;
        } else {
            self.count_planned(&mut draft.report, now);
            return Ok(Reply::Report(Box::new(on_wire(&self.name, *draft))));
        }
        Ok(Reply::ReportDraft(draft))
    }

    fn taken_during(&self, kept: Range<u64>, span: &Range<u64>) -> Result<Range<u64>, StoreError> {
        let first_from = |wall_ms| {
            let is_before = |seq| {
                Ok::<_, StoreError>(
                    self.store.time_taken(self.id, seq)?.is_some_and(|ms| ms < wall_ms),
                )
            };
            Ok::<_, StoreError>(kept.start + count_too_old(kept.clone(), is_before)?)
        };
        Ok(first_from(span.start)?..first_from(span.end)?)
    }

    fn first_pass_from(&self, wall_ms: u64) -> Result<u64, StoreError> {
        let is_before = |position| {
            let passes = self.store.passes_from(self.id, None, position, 1)?;
            Ok::<_, StoreError>(passes.first().is_some_and(|pass| pass.done_ms < wall_ms))
        };
        Ok(1 + count_too_old(1..self.line.end_of(&Stage::Done(None)), is_before)?)
    }

    /// Tells of the items that the history lacks, and that may have been taken during `span`.
    fn missing_items(&self, span: &Range<u64>, zone: &Zone) -> Result<Vec<String>, StoreError> {
        let time_of = |seq| self.store.time_taken(self.id, seq);
        let (mut warnings, mut reached, mut reached_ms) = (Vec::new(), 1, 0);
        for kept in self.line.kept() {
            let first_ms = if kept.is_empty() { None } else { time_of(kept.start)? };
            if reached < kept.start
                && reached_ms < span.end
                && first_ms.is_none_or(|ms| span.start < ms)
            {
                let before = first_ms.map(|ms| format!(", from before {}", zone.show(ms)));
                let (last, before) = (kept.start - 1, before.unwrap_or_default());
                warnings.push(format!("the history lacks seq {reached} to {last}{before}"));
            }
            (reached, reached_ms) = (kept.end, time_of(kept.end - 1)?.unwrap_or(reached_ms));
        }
        Ok(warnings)
    }

    /// Returns the first item that it has not counted.
    fn count_taken(&self, seqs: Range<u64>, report: &mut Report) -> Result<u64, Failure> {
        // The oldest items may have expired since the report began.
        let start = seqs.start.max(self.line.first_kept());
        let page = start..seqs.end.min(start + limits::BATCH_ITEMS);
        if page.is_empty() {
            return Ok(seqs.end);
        }
        let taken = self.store.taken(self.id, page)?;
        for Taken { span, time_ms, consumer, is_late, .. } in &taken {
            // An item counts as done once it is sent to a taker with no name.
            let add = |figures: &mut Figures, seqs: &Range<u64>| {
                let items = seqs.end - seqs.start;
                figures.add_taken(seqs);
                figures.late += if *is_late { items } else { 0 };
                figures.done += if consumer.is_none() { items } else { 0 };
            };
            if !report.is_by_product() && !report.needs_items() && !span.has_changeovers() {
                report.count(*time_ms, "", |it| add(it, &span.seqs));
                continue;
            }
            for item in span.items() {
                report.add_to_targets(*time_ms, item.time(), item.product);
                report.count(*time_ms, item.product, |figures| {
                    add(figures, &(item.seq..item.seq + 1));
                    figures.changeover_ms += item.time().changeover.as_millis() as u64;
                });
            }
        }
        Ok(taken.last().map_or(seqs.end, |last| last.span.seqs.end))
    }

    /// Where items have times of their own, the coming ones may be part of a target.
    fn count_planned(&self, report: &mut Report, now: Moment) {
        if now.wall_ms < with_margin(report.span()).end {
            let coming: Vec<_> = self.line.coming_items().collect();
            let items =
                coming.iter().flat_map(|it| it.span.items().map(|item| (it.redelivered, item)));
            for ((is_again, item), start_ms) in
                items.zip(self.line.start_times(limits::CYCLE_ITEMS, now))
            {
                if !report.needs_items() {
                    break;
                } else if !is_again {
                    report.add_to_targets(start_ms, item.time(), item.product);
                }
            }
        }
        report.finish_targets();
    }

    /// This and the next return where to go on, if anywhere.
    fn count_done(&self, position: u64, report: &mut Report) -> Result<Option<u64>, Failure> {
        let Finished { passes, next } = self.store.finished(self.id, position)?;
        for pass in passes {
            report.count(pass.done_ms, &pass.finished.unwrap_or_default(), |it| it.done += 1);
        }
        Ok(next
            .filter(|next| next.done_ms < with_margin(report.span()).end)
            .map(|next| next.position))
    }

    fn count_scrap(&self, position: u64, report: &mut Report) -> Result<Option<u64>, Failure> {
        let scraps = self.store.scraps_from(self.id, position, SCRAPS_PER_PAGE)?;
        for scrap in &scraps {
            if report.span().contains(&scrap.time_ms) && self.line.check_kept(scrap.seq).is_ok() {
                let span = self.span_of(scrap.seq)?;
                span.items().for_each(|item| {
                    report.count(scrap.time_ms, item.product, |it| it.scrapped += 1)
                });
            }
        }
        Ok(scraps.last().map(|last| last.position + 1))
    }
}

fn with_margin(span: Range<u64>) -> Range<u64> {
    span.start.saturating_sub(CLOCK_MARGIN_MS)..span.end + CLOCK_MARGIN_MS
}

fn refusal(message: String) -> Failure {
    Failure::Fault(Fault::bad_request(message))
}

/// With only a first date, the days run up to today.
fn days(
    from: Option<Date>,
    to: Option<Date>,
    today: Date,
) -> Result<RangeInclusive<Date>, Failure> {
    let from = from.or(to).unwrap_or(today);
    let to = to.unwrap_or(today.max(from));
    let (days, limit) = ((to - from).get_days() + 1, limits::REPORT_DAYS);
    match days {
        ..=0 => Err(refusal(format!("`to` is {to}, which is before `from`"))),
        _ if days > limit => Err(refusal(format!("that is {days} days; the limit is {limit}"))),
        _ => Ok(from..=to),
    }
}

fn on_wire(
    line: &str,
    ReportDraft { report, by, zone, warnings, .. }: ReportDraft,
) -> levelfeed_protocol::Report {
    let figures =
        |Figures { target, due, taken, done, scrapped, late, changeover_ms, stood_ms, .. }| {
            let seconds = |cause: Standstill| *stood_ms.get(&cause).unwrap_or(&0) as f64 / 1e3;
            let stood_seconds =
                Standstill::ALL.map(|cause| (cause.name().into(), seconds(cause))).into();
            let changeover_seconds = changeover_ms as f64 / 1e3;
            ReportFigures {
                target,
                due,
                taken,
                done,
                scrapped,
                late,
                changeover_seconds,
                stood_seconds,
            }
        };
    let row = |(Label { date, span, shift, product, .. }, own): (_, Figures)| {
        let (start, end) = (zone.timestamp(span.start), zone.timestamp(span.end));
        let (first_seq, last_seq) = own.seqs.as_ref().map(|it| (it.start, it.end - 1)).unzip();
        ReportRow {
            date: date.to_string(),
            start,
            end,
            shift,
            product,
            first_seq,
            last_seq,
            figures: figures(own),
        }
    };
    levelfeed_protocol::Report {
        line: line.into(),
        zone: zone.name().into(),
        by: by.name().into(),
        rows: report.rows().into_iter().map(row).collect(),
        total: figures(report.total()),
        warnings,
    }
}
