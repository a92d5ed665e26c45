//! Writing a long run of items that differ only in their `seq` and their product.

use super::item::{Extras, write_details};
use crate::dispatch::Span;

/// Below this, an item is written sooner than its stencil is looked up.
const LEAST_ITEMS: u64 = 32;

/// The items of one span, with each product's text made once.
pub(crate) struct Stencilled<'a> {
    span: &'a Span,
    extras: Extras<'a>,
    next_seq: u64,
    /// What follows the `seq`, by symbol. Empty until it is needed.
    stencils: Vec<Vec<u8>>,
}

impl<'a> Stencilled<'a> {
    /// `extras` are the same for every item. `None` if the span is short, or has refs or lanes.
    pub fn new(span: &'a Span, extras: Extras<'a>) -> Option<Self> {
        let is_plain = span.len() >= LEAST_ITEMS && !span.has_refs() && span.lanes() == 1;
        let stencils = vec![Vec::new(); span.plan().filter(|_| is_plain)?.schedule.products.len()];
        Some(Self { span, extras, next_seq: span.seqs.start, stencils })
    }

    /// Writes one item, and more until `out` has `bytes`, with a comma after each. Returns whether
    /// any are left.
    pub fn write(&mut self, out: &mut Vec<u8>, bytes: usize) -> bool {
        let Some(rest) = self.span.within(self.next_seq..u64::MAX) else { return false };
        let mut head = Head::of(self.next_seq);
        for (seq, symbol) in rest.seqs.clone().zip(rest.symbols()) {
            let stencil = &mut self.stencils[usize::from(symbol)];
            if stencil.is_empty() {
                let own = rest.within(seq..seq + 1).expect("the seq is the span's");
                own.items().for_each(|item| write_details(stencil, item, self.extras));
                stencil.push(b',');
            }
            if seq % 10 == 0 {
                head = Head::of(seq);
            }
            head.write(out, (seq % 10) as u8);
            out.extend_from_slice(stencil);
            self.next_seq = seq + 1;
            if out.len() >= bytes {
                break;
            }
        }
        self.next_seq < self.span.seqs.end
    }
}

/// An item's text up to the end of its `seq`. Ten items share one, but for its last digit.
struct Head {
    /// Padded, since a copy of a fixed size takes no call.
    text: [u8; 32],
    len: usize,
}

impl Head {
    fn of(seq: u64) -> Self {
        const KEY: &[u8] = b"{\"seq\":";
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(seq).as_bytes();
        let (mut text, len) = ([0; 32], KEY.len() + digits.len());
        text[..KEY.len()].copy_from_slice(KEY);
        text[KEY.len()..len].copy_from_slice(digits);
        Self { text, len }
    }

    fn write(&self, out: &mut Vec<u8>, last_digit: u8) {
        let end = out.len() + self.len;
        out.extend_from_slice(&self.text);
        out.truncate(end);
        out[end - 1] = b'0' + last_digit;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_head_serves_the_rest_of_its_ten() {
        for (first, seq) in [(1, 9), (10, 10), (97, 99), (100, 104), (u64::MAX - 5, u64::MAX)] {
            let mut out = b"[".to_vec();
            Head::of(first).write(&mut out, (seq % 10) as u8);
            assert_eq!(out, format!("[{{\"seq\":{seq}").as_bytes());
        }
    }
}
