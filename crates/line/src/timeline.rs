//! Which product each `seq` is: a short list of spans, each a stretch of one plan or an insert.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_model::{Attributes, Selector, Variant, limits};

use super::Plan;
use crate::calendar::ItemTime;

/// An extra item, outside the mix.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Insert {
    pub product: String,
    pub lane: Option<u64>,
    pub reason: Option<String>,
    pub key: Option<String>,
    /// The scrapped item that it replaces.
    pub remake_of: Option<u64>,
    /// The row of an order list that it is made for. It counts for none, unless it is carried over.
    pub reference: Option<String>,
    /// These three are filled in as the line accepts it.
    pub attributes: Attributes,
    /// The names of the rules that it breaks.
    pub breaks: Vec<String>,
    pub changeover: Option<Duration>,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// The plan's sequence from `position` on.
    Plan {
        plan: Arc<Plan>,
        position: u64,
    },
    Insert(Arc<Insert>),
}

/// Consecutive items from one source. It names them by itself, and is small however many they are.
#[derive(Clone, Debug)]
pub struct Span {
    pub seqs: Range<u64>,
    pub source: Source,
    /// The order that listed their refs while they were firm, and that they now count for.
    pub carried_to: Option<Arc<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Item<'a> {
    pub seq: u64,
    pub product: &'a str,
    pub reference: Option<&'a str>,
    pub attributes: &'a Attributes,
    /// From 1, and only on a line with several.
    pub lane: Option<u64>,
    pub insert: Option<&'a Insert>,
    /// Before it, if its line had a `changeover` rule.
    pub changeover: Option<Duration>,
}

impl Item<'_> {
    pub fn matches(&self, selector: &Selector) -> bool {
        selector.matches_item(&self.variant(), self.reference)
    }

    pub fn time(&self) -> ItemTime {
        ItemTime {
            changeover: self.changeover.unwrap_or_default(),
            takt: self.attributes.run().takt,
        }
    }

    pub fn variant(&self) -> Variant {
        Variant { product: self.product.into(), attributes: self.attributes.clone() }
    }
}

impl Span {
    /// Where the span of a repeating mix ends.
    pub const ENDLESS: u64 = limits::SEQ;

    pub fn new(seqs: Range<u64>, source: Source) -> Self {
        Self { seqs, source, carried_to: None }
    }

    pub fn len(&self) -> u64 {
        self.seqs.end - self.seqs.start
    }

    pub fn is_empty(&self) -> bool {
        self.seqs.is_empty()
    }

    pub fn plan(&self) -> Option<&Arc<Plan>> {
        match &self.source {
            Source::Plan { plan, .. } => Some(plan),
            Source::Insert(_) => None,
        }
    }

    fn positions(&self) -> Option<Range<u64>> {
        match self.source {
            Source::Plan { position, .. } => Some(position..position + self.len()),
            Source::Insert(_) => None,
        }
    }

    /// Puts it after the spans that it follows. Once a plan has a firm item, no one plans from the
    /// one before any more, which then keeps only its own items in memory. Or else each edit would
    /// leave a whole cycle behind for as long as one of its items is firm.
    pub fn append_to(self, spans: &mut Vec<Self>, firm_end: u64) {
        if let Some(new) = self.plan().filter(|_| self.seqs.start < firm_end)
            && let Some(old) = spans.iter().rev().find_map(Self::plan).cloned()
            && old.id != new.id
        {
            shorten(&old, spans);
        }
        spans.push(self);
    }

    /// The order that its items count toward.
    pub fn order(&self) -> Option<&str> {
        self.carried_to.as_deref().or_else(|| self.plan()?.order.as_deref())
    }

    pub fn has_changeovers(&self) -> bool {
        match &self.source {
            Source::Plan { plan, position } => plan.changeover_at(*position).is_some(),
            Source::Insert(insert) => insert.changeover.is_some(),
        }
    }

    pub fn has_refs(&self) -> bool {
        match &self.source {
            Source::Plan { plan, .. } => plan.schedule.assignment.is_some(),
            Source::Insert(insert) => insert.reference.is_some(),
        }
    }

    /// Each `seq` that has a ref, with that ref.
    pub fn refs(&self) -> impl Iterator<Item = (u64, &str)> {
        self.items().map_while(|item| Some((item.seq, item.reference?)))
    }

    /// The part that lies within `seqs`, if any does.
    pub fn within(&self, seqs: Range<u64>) -> Option<Self> {
        let seqs = seqs.start.max(self.seqs.start)..seqs.end.min(self.seqs.end);
        if seqs.is_empty() {
            return None;
        }
        let mut source = self.source.clone();
        if let Source::Plan { position, .. } = &mut source {
            *position += seqs.start - self.seqs.start;
        }
        Some(Self { seqs, source, carried_to: self.carried_to.clone() })
    }

    /// The first `count` items, or all if there are fewer.
    pub fn head(&self, count: u64) -> Option<Self> {
        self.within(self.seqs.start..self.seqs.start + count)
    }

    /// The lane of the first item. A line without lanes counts as one lane.
    pub fn first_lane(&self) -> u64 {
        match &self.source {
            Source::Plan { plan, position } => plan.lane_at(*position),
            Source::Insert(insert) => insert.lane,
        }
        .unwrap_or(1)
    }

    pub fn lanes(&self) -> u64 {
        self.plan().map_or(self.first_lane(), |plan| plan.lanes())
    }

    /// The names of the rules that are broken at one of its items.
    pub fn breaks_at(&self, seq: u64) -> Vec<&str> {
        match &self.source {
            Source::Plan { plan, position } => {
                let broken = plan.broken_at(position + (seq - self.seqs.start));
                broken.names(&plan.mix.rules).collect()
            }
            Source::Insert(insert) => insert.breaks.iter().map(String::as_str).collect(),
        }
    }

    pub fn items(&self) -> Box<dyn Iterator<Item = Item<'_>> + Send + '_> {
        match &self.source {
            Source::Plan { plan, position } => {
                let places = self.seqs.clone().zip(*position..);
                let products = &plan.schedule.products;
                Box::new(places.zip(plan.symbols(*position)).map(|((seq, at), symbol)| {
                    let product = &products[usize::from(symbol)];
                    let (reference, attributes) = plan.details_at(at, symbol);
                    Item {
                        seq,
                        product,
                        reference,
                        attributes,
                        lane: plan.lane_at(at),
                        insert: None,
                        changeover: plan.changeover_at(at),
                    }
                }))
            }
            Source::Insert(insert) => Box::new(std::iter::once(Item {
                seq: self.seqs.start,
                product: &insert.product,
                reference: insert.reference.as_deref(),
                attributes: &insert.attributes,
                lane: insert.lane,
                insert: Some(insert),
                changeover: insert.changeover,
            })),
        }
    }
}

/// Gives the spans of `plan`, which are the last planned ones, an excerpt in its place.
fn shorten(plan: &Plan, spans: &mut [Span]) {
    let is_other = |span: &Span| span.plan().is_some_and(|it| it.id != plan.id);
    let first = spans.iter().rposition(is_other).map_or(0, |other| other + 1);
    let own = &mut spans[first..];
    let positions = own.iter().filter_map(Span::positions);
    let Some(used) = positions.reduce(|first, last| first.start..last.end) else { return };
    if 2 * (used.end - used.start) >= plan.schedule.sequence.written_items() {
        return;
    }
    let excerpt = Arc::new(plan.excerpt(used));
    for span in own {
        if let Source::Plan { plan, .. } = &mut span.source {
            *plan = excerpt.clone();
        }
    }
}

/// The spans that are not wholly in the past, in order and with no holes. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Timeline(Arc<Vec<Span>>);

impl Timeline {
    pub fn new(spans: Vec<Span>) -> Self {
        Self(Arc::new(spans))
    }

    pub fn spans(&self) -> &[Span] {
        &self.0
    }

    pub fn within(&self, seqs: Range<u64>) -> impl Iterator<Item = Span> {
        let passed = self.0.partition_point(|span| span.seqs.end <= seqs.start);
        self.0[passed..].iter().map_while(move |span| span.within(seqs.clone()))
    }

    pub(super) fn forget_before(&mut self, seq: u64) {
        // The last span stays: it knows where in its cycle the line stopped.
        let passed = self.0.partition_point(|span| span.seqs.end <= seq);
        let passed = passed.min(self.0.len().saturating_sub(1));
        Arc::make_mut(&mut self.0).drain(..passed);
    }

    pub(super) fn replace_from(&mut self, seam: u64, spans: &[Span], firm_end: u64) {
        let mut all = Vec::new();
        for span in self.within(0..seam).chain(spans.iter().cloned()) {
            span.append_to(&mut all, firm_end);
        }
        self.0 = Arc::new(all);
    }

    /// The plan in use at `seam`, or else the last before it, and the position it would go on from.
    pub(super) fn position_at(&self, seam: u64) -> Option<(&Arc<Plan>, u64)> {
        let begun = self.0.partition_point(|span| span.seqs.start <= seam);
        self.0[..begun].iter().rev().find_map(|span| match &span.source {
            Source::Plan { plan, position } => {
                let passed = seam.min(span.seqs.end) - span.seqs.start;
                Some((plan, position + passed))
            }
            Source::Insert(_) => None,
        })
    }
}
