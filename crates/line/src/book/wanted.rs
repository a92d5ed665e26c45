//! Which items of a book are to be planned, and which are held back.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use levelfeed_model::Selector;
use levelfeed_solver::book::{BEGUN, Row};

use super::row::BookRow;
use super::rows::{Book, OpenRow};

/// Just below that of a group that has begun.
const OVERDUE_PIN: u64 = BEGUN - 1;

/// Why a row, or a part of it, is not planned.
#[derive(Clone, Debug)]
pub(crate) enum Held<'a> {
    Blocked,
    /// The block has let all the items out that it was to.
    UsedUp(&'a Selector),
    LookAlike,
    /// By this row of its group.
    WithGroup(&'a BookRow),
}

/// A row with items past the seam, or those of its items that are in one lot.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    pub open: &'a OpenRow,
    pub items: u64,
    /// Its items before these.
    pub gone: u64,
    pub not_before_ms: u64,
    pub urgency: u64,
    pub group: Option<u32>,
    pub is_in_lot: bool,
}

/// Where planning starts.
pub(super) struct Seam<'a> {
    pub seq: u64,
    pub start_ms: u64,
    pub begun_group: Option<&'a str>,
}

impl Seam<'_> {
    fn has_begun(&self, row: &BookRow) -> bool {
        self.begun_group.is_some() && row.terms.together.as_deref() == self.begun_group
    }
}

impl Wanted<'_> {
    pub fn to_row(self, first_slot: u32, allowance: u64, seam: u64) -> Row {
        let row = &self.open.row;
        let step = (row.share.end - row.share.start) / row.count as f32;
        let start = row.share.start + step * self.gone as f32;
        let pin = row.pin.and_then(|seq| seq.checked_sub(seam));
        Row {
            reference: row.reference.clone(),
            variant: row.variant.clone(),
            count: self.items as u32,
            import: row.import,
            share: start..start + step * self.items as f32,
            due_ms: row.due_ms(),
            weight: row.terms.weight,
            first_slot,
            urgency: self.urgency,
            pin: pin.map(|slot| slot.min(u64::from(u32::MAX / 4)) as u32),
            group: self.group,
            is_in_lot: self.is_in_lot,
            allowance,
            is_changed: self.open.is_changed,
        }
    }
}

type HeldRows<'a> = Vec<(&'a BookRow, Held<'a>)>;

pub(super) fn wanted<'a>(book: &'a Book, going: &[&BookRow]) -> (Vec<Wanted<'a>>, HeldRows<'a>) {
    let mut ids: Vec<_> = going.iter().map(|row| row.id).collect();
    ids.sort_unstable();
    let mut ids = ids.into_iter().peekable();
    let (mut wanted, mut held) = (Vec::with_capacity(book.len()), Vec::new());
    for open @ OpenRow { row, .. } in book.open() {
        let ahead = std::iter::from_fn(|| ids.next_if_eq(&row.id)).count() as u64;
        match row.items_past(ahead) {
            0 => {}
            _ if row.like.is_some() => held.push((row, Held::LookAlike)),
            _ if open.is_blocked => held.push((row, Held::Blocked)),
            items => wanted.push(Wanted {
                open,
                items,
                gone: row.made + ahead,
                not_before_ms: row.terms.not_before_ms.unwrap_or(0),
                // The row that was expedited last goes first, and those that an export rushes last.
                urgency: row.expedited.map_or(row.terms.is_rush.into(), |revision| revision + 1),
                group: None,
                is_in_lot: false,
            }),
        }
    }
    (wanted, held)
}

/// Keeps only `left` matching items. Those that can be built now get them first: the urgent and
/// pinned, then by due time, then as `planned`, and then as they came. A group gets all or none.
pub(super) fn let_out<'a>(
    wanted: &mut Vec<Wanted<'a>>,
    held: &mut HeldRows<'a>,
    selector: &'a Selector,
    mut left: u64,
    planned: impl Iterator<Item = &'a BookRow>,
    seam: &Seam,
) {
    let matching = wanted.iter().filter(|it| it.open.row.matches(selector));
    let matching: BTreeMap<_, _> = matching.map(|it| (it.open.row.id, it)).collect();
    let mut groups: HashMap<_, Vec<u64>> = HashMap::new();
    for (&id, wanted) in &matching {
        if let Some(name) = wanted.open.row.terms.together.as_deref() {
            groups.entry(name).or_default().push(id);
        }
    }
    let planned = planned.filter_map(|row| Some((*matching.get(&row.id)?, 1)));
    let mut claims: Vec<_> = planned.chain(matching.values().map(|&it| (it, it.items))).collect();
    claims.sort_by_key(
        |&(&Wanted { open: OpenRow { row, .. }, not_before_ms, urgency, .. }, _)| {
            let has_begun = seam.has_begun(row);
            let rank = Reverse((has_begun, row.pin.is_some(), urgency));
            (not_before_ms.max(seam.start_ms), rank, row.due_ms().unwrap_or(u64::MAX))
        },
    );

    let mut refused: BTreeMap<_, _> = matching.iter().map(|(&id, it)| (id, it.items)).collect();
    for (&Wanted { open: OpenRow { row, .. }, .. }, most) in claims {
        match row.terms.together.as_deref().filter(|_| !seam.has_begun(row)) {
            None => {
                let items = most.min(refused[&row.id]).min(left);
                refused.entry(row.id).and_modify(|refused| *refused -= items);
                left -= items;
            }
            Some(name) => {
                let ids = groups.remove(name).unwrap_or_default();
                if let Some(rest) = left.checked_sub(ids.iter().map(|id| refused[id]).sum()) {
                    refused.extend(ids.iter().map(|&id| (id, 0)));
                    left = rest;
                }
            }
        }
    }
    wanted.retain_mut(|wanted| {
        if let Some(items) = refused.get(&wanted.open.row.id).filter(|&&items| items > 0) {
            wanted.items -= items;
            held.push((&wanted.open.row, Held::UsedUp(selector)));
        }
        wanted.items > 0
    });
}

/// A group waits until all its rows can be built, and is as urgent as any of them. One that has
/// begun goes on with the rows that can, and those that it leaves behind are a group of their own.
pub(super) fn join_groups<'a>(wanted: &mut Vec<Wanted<'a>>, held: &mut HeldRows<'a>, seam: &Seam) {
    let begun = seam.begun_group.map(|name| (name, false));
    let group_of = |row: &'a BookRow| {
        let is_left_behind = seam.has_begun(row) && row.terms.not_before_ms > Some(seam.start_ms);
        Some((row.terms.together.as_deref()?, is_left_behind))
    };
    let waiting = held.iter().filter_map(|&(row, _)| Some((group_of(row)?, row)));
    let waiting: HashMap<_, _> = waiting.filter(|&(name, _)| Some(name) != begun).collect();
    wanted.retain(|wanted| {
        let cause = group_of(&wanted.open.row).and_then(|name| waiting.get(&name));
        held.extend(cause.map(|&cause| (&wanted.open.row, Held::WithGroup(cause))));
        cause.is_none()
    });

    // By name: the place of its first row, its `not_before` and its urgency.
    let mut groups: HashMap<_, (u32, u64, u64)> = HashMap::new();
    for (place, wanted) in (0..).zip(wanted.iter_mut()) {
        let row = &wanted.open.row;
        if row.pin.is_some_and(|seq| seq < seam.seq) {
            wanted.urgency = OVERDUE_PIN;
        }
        wanted.group = row.pin.filter(|_| wanted.items > 1).map(|_| place);
        if let Some(name) = group_of(row) {
            let (_, not_before_ms, urgency) = groups.entry(name).or_insert((place, 0, 0));
            *not_before_ms = wanted.not_before_ms.max(*not_before_ms);
            *urgency = if Some(name) == begun { BEGUN } else { wanted.urgency.max(*urgency) };
        }
    }
    for wanted in wanted {
        if let Some(&(place, not_before_ms, urgency)) =
            group_of(&wanted.open.row).map(|it| &groups[&it])
        {
            (wanted.group, wanted.not_before_ms, wanted.urgency) =
                (Some(place), not_before_ms, urgency);
        }
    }
}
