//! Writing a long run of items that differ only in their `seq` and their product.

use super::item::{Extras, field, write_details};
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
        for (seq, symbol) in rest.seqs.clone().zip(rest.symbols()) {
            let stencil = &mut self.stencils[usize::from(symbol)];
            if stencil.is_empty() {
                let own = rest.within(seq..seq + 1).expect("the seq is the span's");
                own.items().for_each(|item| write_details(stencil, item, self.extras));
                stencil.push(b',');
            }
            field(out, "{\"seq\":", seq);
            out.extend_from_slice(stencil);
            self.next_seq = seq + 1;
            if out.len() >= bytes {
                break;
            }
        }
        self.next_seq < self.span.seqs.end
    }
}
