//! Days like those of a car plant: options that crowd their stations, and some popular colours.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

use crate::Result;

const SIZES: [u64; 3] = [150, 500, 1_300];
/// The priorities of the main options, the paint and the other options.
const PRIORITIES: [(&str, [u32; 3]); 3] =
    [("options-paint", [1, 2, 3]), ("options-options", [1, 3, 2]), ("paint-options", [2, 1, 3])];
/// At most so many in so many. The first four are the main options.
const LIMITS: [(u64, u64); 10] =
    [(1, 2), (2, 3), (1, 3), (2, 5), (1, 5), (1, 4), (1, 8), (1, 12), (3, 5), (1, 30)];
const MAIN_OPTIONS: usize = 4;
const COLOURS: u64 = 14;
const MODELS: usize = 40;

pub fn write(folder: &Path) -> Result<()> {
    for items in SIZES {
        for (name, priorities) in PRIORITIES {
            fs::write(folder.join(format!("{items:04}-{name}.toml")), config(items, priorities)?)?;
        }
    }
    Ok(())
}

fn config(items: u64, [main, paint, other]: [u32; 3]) -> Result<String> {
    let mut text = String::from("[line.day]\norder = \"seeded\"\nrule = [\n");
    for (option, (at_most, per)) in LIMITS.into_iter().enumerate() {
        let priority = if option < MAIN_OPTIONS { main } else { other };
        let limit = format!("limit = \"o{option}\", at_most = {at_most}, per = {per}");
        writeln!(text, "  {{ {limit}, priority = {priority} }},")?;
    }
    writeln!(text, "  {{ batch = \"colour\", max_run = 12, priority = {paint} }},\n]")?;
    writeln!(text, "[line.day.products]")?;
    for (number, (attributes, count)) in cars(items).into_iter().enumerate() {
        writeln!(text, "v{number:03} = {{ count = {count}, attributes = {{ {attributes} }} }}")?;
    }
    Ok(text)
}

/// How many cars have each set of attributes. Each option takes about 85% of what its limit allows.
fn cars(items: u64) -> BTreeMap<String, u64> {
    let mut random = Pcg64Mcg::seed_from_u64(items);
    let mut below = move |bound: u64| random.next_u64() % bound;
    let mut models = vec![String::new(); MODELS];
    for (option, (at_most, per)) in LIMITS.into_iter().enumerate() {
        let mut wanted = (MODELS as u64 * at_most * 85 / per / 100).max(1);
        for (left, model) in (1..=MODELS as u64).rev().zip(&mut models) {
            if below(left) < wanted {
                model.push_str(&format!(", o{option} = true"));
                wanted -= 1;
            }
        }
    }
    let mut cars = BTreeMap::new();
    for options in models.iter().cycle().take(items as usize) {
        let colour = below(COLOURS).min(below(COLOURS)).min(below(2 * COLOURS));
        *cars.entry(format!("colour = {colour}{options}")).or_default() += 1;
    }
    cars
}
