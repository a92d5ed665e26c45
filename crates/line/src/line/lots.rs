//! The lot that a line is in the middle of.

use levelfeed_model::limits::counted;
use levelfeed_solver::planning::Draft;

use super::Line;
use crate::{Change, Source, Span, Timeline};

impl Line {
    /// Tells of a lot that `draft` does not finish, if it takes over at `seam`.
    pub(super) fn note_short_lot(&mut self, seam: u64, draft: Option<&Draft>) {
        // With nothing planned there, an earlier plan has told of it.
        let is_planned = self.timeline().within(seam..seam + 1).next().is_some();
        let Some(rest) = rest_of_lot(self.timeline(), seam).filter(|_| is_planned) else { return };
        let Some(product) = rest.items().next().map(|item| item.product) else { return };
        let going_on = draft.map_or(0, |Draft { schedule, position }| {
            let most = rest.len().min(schedule.items().unwrap_or(u64::MAX));
            let symbols = schedule.sequence.symbols(*position).take(most as usize);
            symbols.take_while(|&symbol| schedule.products[usize::from(symbol)] == product).count()
                as u64
        });
        if going_on < rest.len() {
            let (last, lacking) = (seam + going_on - 1, counted(rest.len() - going_on, "item"));
            let detail =
                format!("the lot of {product:?} ends with seq {last}, and lacks {lacking}");
            self.journal.store(Change::Warning(detail));
        }
    }
}

/// The items that were planned to finish the lot which the line is in at `seam`.
pub(super) fn rest_of_lot(timeline: &Timeline, seam: u64) -> Option<Span> {
    let (plan, position) = timeline.position_at(seam)?;
    let items = Some(plan.rest_of_lot(position)).filter(|&items| items > 0)?;
    Some(Span::new(seam..seam + items, Source::Plan { plan: plan.clone(), position }))
}
