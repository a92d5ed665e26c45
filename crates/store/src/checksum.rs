//! A database notices a broken page, but not a changed digit inside a row. These checksums do.

use std::ops::Range;

use levelfeed_line::{Block, Pass, Scrap};
use levelfeed_model::ListedRow;

use crate::LineId;

pub(super) fn of(numbers: &[u64], texts: &[&[u8]]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    numbers.iter().for_each(|number| hasher.update(&number.to_le_bytes()));
    texts.iter().for_each(|text| hasher.update(text));
    hasher.finalize()
}

/// For a line's record under its name, an order's progress under its id, or other JSON under none.
pub(crate) fn of_json(line: LineId, name: &str, json: &[u8]) -> u32 {
    of(&[line], &[name.as_bytes(), json])
}

pub(crate) fn of_redelivery(line: LineId, seqs: &Range<u64>, consumer: Option<&str>) -> u32 {
    of(&[line, seqs.start, seqs.end], &[consumer.unwrap_or_default().as_bytes()])
}

pub(crate) fn of_grant(line: LineId, seqs: &Range<u64>) -> u32 {
    of(&[line, seqs.start, seqs.end], &[])
}

pub(crate) fn of_consumer(
    line: LineId,
    name: &str,
    acked: Option<u64>,
    stage: Option<&str>,
) -> u32 {
    of(&[line, acked.unwrap_or(u64::MAX)], &[name.as_bytes(), stage.unwrap_or_default().as_bytes()])
}

pub(crate) fn of_pass(line: LineId, pass: &Pass) -> u32 {
    let numbers = [line, pass.position, pass.seq, pass.own_position.unwrap_or(0)];
    of(
        &numbers,
        &[pass.station.as_bytes(), pass.finished.as_deref().unwrap_or_default().as_bytes()],
    )
}

pub(crate) fn of_plan(line: LineId, id: u64, columns: [&[u8]; 3]) -> u32 {
    of(&[line, id], &columns)
}

pub(crate) fn of_planned(
    line: LineId,
    seqs: &Range<u64>,
    plan: u64,
    position: u64,
    details: Option<&str>,
) -> u32 {
    let texts = [details.unwrap_or_default().as_bytes()];
    of(&[line, seqs.start, seqs.end, plan, position], &texts)
}

pub(crate) fn of_insert(
    line: LineId,
    seqs: &Range<u64>,
    product: &str,
    lane: Option<u64>,
    details: Option<&str>,
) -> u32 {
    let texts = [product.as_bytes(), details.unwrap_or_default().as_bytes()];
    of(&[line, seqs.start, seqs.end, lane.unwrap_or(0)], &texts)
}

pub(crate) fn of_ref(line: LineId, reference: &str, seq: u64, order: &str) -> u32 {
    of(&[line, seq], &[reference.as_bytes(), b"\n", order.as_bytes()])
}

pub(crate) fn of_block(line: LineId, block: &Block) -> u32 {
    // A block with neither has the checksum that format 2 gave it.
    let numbers: Vec<_> = [line].into_iter().chain(block.until_ms).chain(block.after).collect();
    of(&numbers, &[block.selector.to_string().as_bytes()])
}

pub(crate) fn of_scrap(line: LineId, scrap: &Scrap) -> u32 {
    of(&[line, scrap.seq, scrap.remake_seq.unwrap_or(0)], &[])
}

pub(crate) fn of_list_row(line: LineId, place: u64, row: &ListedRow) -> u32 {
    of(&[line, place, row.variant.into(), row.count], &[row.reference.as_bytes()])
}

pub(crate) fn of_list(line: LineId, rows: u64, variants: &str) -> u32 {
    of(&[line, rows], &[variants.as_bytes()])
}

pub(crate) fn of_book_row(line: LineId, columns: [&str; 4]) -> u32 {
    of(&[line], &columns.map(str::as_bytes))
}
