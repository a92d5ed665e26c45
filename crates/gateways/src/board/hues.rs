//! The colour of each product. The board keeps them, so that all screens agree and an edit changes
//! none.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

/// `theme.css` has a class for each.
const HUES: usize = 8;

/// One line's products, each with the number of its colour.
#[derive(Clone, Default, Serialize)]
pub(super) struct Hues(BTreeMap<String, usize>);

impl Hues {
    /// Forgets all but `products`. A new one gets the colour that the fewest have.
    pub fn update(&mut self, products: &BTreeSet<&str>) {
        self.0.retain(|product, _| products.contains(product.as_str()));
        let mut uses = [0_usize; HUES];
        for &hue in self.0.values() {
            uses[hue] += 1;
        }
        for &product in products {
            if !self.0.contains_key(product) {
                let hue = (0..HUES).min_by_key(|&hue| uses[hue]).expect("there are colours");
                uses[hue] += 1;
                self.0.insert(product.into(), hue);
            }
        }
    }
}
