//! ESA writing out a cycle.

use std::hint::black_box;

use levelfeed::sequence::Esa;

use crate::figures::race;

const ITEMS: usize = 1_000_000;

pub fn a_million_items() {
    // Near the golden ratio, which gives Euclid's algorithm the most steps, and with no common factor.
    let (first, second) = (618_033, 381_967);
    let (mut filled, mut copied, source) = (vec![0; ITEMS], vec![0u8; ITEMS], vec![1; ITEMS]);
    let repeated = |times: usize, work: &mut dyn FnMut()| {
        (0..times).for_each(|_| work());
        times * ITEMS
    };
    let mut fill = || Esa::new(black_box(first), second).unwrap().fill(0, black_box(&mut filled));
    let mut copy = || black_box(&mut copied).copy_from_slice(black_box(&source));
    let mut pattern = vec![0; ITEMS];
    let mut rhythm =
        || euclidian_rythms::euclidian_rythm(black_box(&mut pattern), second as usize).unwrap();
    race(
        "Filling a buffer of a million items",
        1,
        9,
        vec![
            ("ESA", Box::new(|| repeated(1_000, &mut fill))),
            ("memory copy", Box::new(|| repeated(1_000, &mut copy))),
            ("the euclidian-rythms crate", Box::new(|| repeated(1, &mut rhythm))),
        ],
    );
}
