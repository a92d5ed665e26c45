//! Lines whose products differ in their work at each station, which is about the takt on average.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

use crate::Result;

const TAKT: u64 = 60;
/// Items, products and stations.
const SIZES: [(u64, usize, usize); 6] =
    [(100, 6, 5), (100, 25, 10), (300, 10, 3), (300, 50, 10), (1_000, 20, 5), (1_000, 100, 20)];

pub fn write(folder: &Path) -> Result<()> {
    for (seed, (items, products, stations)) in (1..).zip(SIZES) {
        let name = format!("{items:04}-{products:03}-products-{stations:02}-stations.toml");
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut below = move |bound: u64| random.next_u64() % bound;
        let mut counts = vec![1; products];
        for _ in products as u64..items {
            counts[below(products as u64).min(below(products as u64)) as usize] += 1;
        }
        let mut text = format!("[line.day]\norder = 'seeded'\ntakt = '{TAKT}s'\n");
        let mut attributes = vec![Vec::new(); products];
        for station in 0..stations {
            let window = TAKT + 10 + below(40);
            writeln!(text, "[[line.day.rule]]\nworkload = 's{station}'\nwindow = '{window}s'")?;
            let works: Vec<_> = (0..products).map(|_| 30 + below(60)).collect();
            let total: u64 = works.iter().zip(&counts).map(|(work, count)| work * count).sum();
            let percent = 95 + below(6);
            for (own, work) in attributes.iter_mut().zip(works) {
                let work = (work * TAKT * items * percent / (100 * total)).min(window);
                own.push(format!("s{station} = {work}"));
            }
        }
        writeln!(text, "[line.day.products]")?;
        for (number, (count, attributes)) in counts.iter().zip(attributes).enumerate() {
            let attributes = attributes.join(", ");
            writeln!(
                text,
                "v{number:03} = {{ count = {count}, attributes = {{ {attributes} }} }}"
            )?;
        }
        fs::write(folder.join(name), text)?;
    }
    Ok(())
}
