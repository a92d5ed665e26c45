//! Cuts a book's items into lots. The same rows always give the same lots, and once one of those is
//! built, the rest give the others again.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, VecDeque};

use levelfeed_model::{Rule, RuleKind};
use levelfeed_solver::book::{BEGUN, Queue};

use super::row::BookRow;
use super::wanted::{Seam, Wanted};
use crate::Span;

/// The rows of one product and size of lot, with the time that they all wait for, if any.
type Series<'a> = (&'a str, u64, u64);

/// Parts each row that has a `lot`, unless it is in a group or pinned. The most urgent items of a
/// product make its first lot. `begun` is what was planned to finish the lot that the line is in.
pub(super) fn cut<'a>(
    wanted: Vec<Wanted<'a>>,
    seam: &Seam,
    begun: Option<&Span>,
    rules: &[Rule],
) -> Vec<Wanted<'a>> {
    let lot_of = |Wanted { open, group, .. }: &Wanted| {
        open.row.variant.attributes.run().lot.filter(|_| group.is_none() && open.row.pin.is_none())
    };
    if wanted.iter().all(|it| lot_of(it).is_none()) {
        return wanted;
    }
    let mut cutter = Cutter { next_group: wanted.len() as u32, parts: Vec::new() };
    let mut all: BTreeMap<Series, Vec<Wanted>> = BTreeMap::new();
    for wanted in wanted {
        let waits_until_ms = Some(wanted.not_before_ms).filter(|&it| it > seam.start_ms);
        match lot_of(&wanted) {
            None => cutter.parts.push(wanted),
            Some(lot) => {
                let series = (&*wanted.open.row.variant.product, lot, waits_until_ms.unwrap_or(0));
                all.entry(series).or_default().push(wanted);
            }
        }
    }
    // Of equally urgent items, those go in one lot that these rules want together.
    let is_batch = |it: &&Rule| matches!(it.kind, RuleKind::Batch { .. } | RuleKind::Changeover(_));
    let batched: Vec<_> =
        rules.iter().filter(is_batch).flat_map(|it| it.kind.attributes()).collect();
    let mut begun = begun;
    for ((product, lot, waits_until_ms), mut rows) in all {
        rows.sort_by_cached_key(|Wanted { open, urgency, .. }| {
            let row: &'a BookRow = &open.row;
            let values: Vec<_> = batched.iter().map(|name| row.variant.value(name)).collect();
            (Reverse(*urgency), row.due_ms().unwrap_or(u64::MAX), row.import, values)
        });
        let goes_on = |rest: &mut &Span| {
            waits_until_ms == 0 && rest.items().next().is_some_and(|item| item.product == product)
        };
        if let Some(rest) = begun.take_if(goes_on) {
            cutter.finish(rest, &mut rows);
        }
        let mut rows = VecDeque::from_iter(rows.into_iter().filter(|it| it.items > 0));
        while !rows.is_empty() {
            cutter.cut_lot(&mut rows, lot);
        }
    }
    cutter.parts.sort_by_key(|it| (it.open.row.id, it.gone));
    cutter.parts
}

struct Cutter<'a> {
    next_group: u32,
    parts: Vec<Wanted<'a>>,
}

impl<'a> Cutter<'a> {
    /// Other items of the product stand in for those of `rest` that are gone.
    fn finish(&mut self, rest: &Span, rows: &mut [Wanted<'a>]) {
        let mut planned: HashMap<&str, u64> = HashMap::new();
        rest.refs().for_each(|(_, reference)| *planned.entry(reference).or_default() += 1);
        let own =
            |row: &Wanted| row.items.min(*planned.get(&*row.open.row.reference).unwrap_or(&0));
        let mut gone = rest.len() - rows.iter().map(own).sum::<u64>();
        let mut lot = Vec::new();
        for row in rows {
            let standing_in = gone.min(row.items - own(row));
            gone -= standing_in;
            lot.push(split_off(row, own(row) + standing_in));
        }
        self.add(lot, BEGUN);
    }

    fn cut_lot(&mut self, rows: &mut VecDeque<Wanted<'a>>, mut items: u64) {
        let (mut lot, urgency) = (Vec::new(), rows[0].urgency);
        while items > 0
            && let Some(row) = rows.front_mut()
        {
            let part = split_off(row, items.min(row.items));
            items -= part.items;
            lot.push(part);
            if row.items == 0 {
                rows.pop_front();
            }
        }
        self.add(lot, urgency);
    }

    fn add(&mut self, lot: Vec<Wanted<'a>>, urgency: u64) {
        let group = Some(self.next_group);
        self.next_group += 1;
        let parts = lot.into_iter().filter(|part| part.items > 0);
        self.parts.extend(parts.map(|part| Wanted { urgency, group, is_in_lot: true, ..part }));
    }
}

fn split_off<'a>(row: &mut Wanted<'a>, items: u64) -> Wanted<'a> {
    let part = Wanted { items, ..*row };
    (row.items, row.gone) = (row.items - items, row.gone + items);
    part
}

/// For each planned item whose lot is still one of the queue's: its place there. `planned` has each
/// item's row, and whether it goes on with the lot of the one before. `rows` are those of the queue.
pub(super) fn places_of(
    planned: &[(Option<&BookRow>, bool)],
    queue: &Queue,
    rows: &[&BookRow],
) -> Vec<Option<usize>> {
    let mut by_group: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (place, row) in queue.rows.iter().enumerate().filter(|(_, row)| row.is_in_lot) {
        by_group.entry(row.group).or_default().push(place);
    }
    let mut by_content: HashMap<Vec<(u64, u32)>, VecDeque<Vec<usize>>> = HashMap::new();
    for places in by_group.into_values() {
        let content = places.iter().map(|&place| (rows[place].id, queue.rows[place].count));
        by_content.entry(content.collect()).or_default().push_back(places);
    }
    let mut found = Vec::with_capacity(planned.len());
    for lot in planned.chunk_by(|_, &(_, goes_on)| goes_on) {
        let mut content = BTreeMap::new();
        lot.iter()
            .flat_map(|(row, _)| row)
            .for_each(|row| *content.entry(row.id).or_insert(0) += 1);
        let places = by_content.get_mut(&Vec::from_iter(content)).and_then(VecDeque::pop_front);
        found.extend(lot.iter().map(|&(row, _)| {
            let (places, id) = (places.as_ref()?, row?.id);
            Some(places[places.partition_point(|&place| rows[place].id < id)])
        }));
    }
    found
}
