//! Interleaved rounds, and their medians and spreads.

use std::time::Instant;

/// A name, and one round of its work, which returns how many items it did.
pub type Contender<'a> = (&'a str, Box<dyn FnMut() -> usize + 'a>);

pub fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}

pub fn spread(values: &[f64], decimals: usize) -> String {
    let [median, low, high] = [0.5, 0.25, 0.75].map(|share| quantile(values, share));
    format!("{median:.decimals$} [{low:.decimals$}, {high:.decimals$}]")
}

pub fn seconds<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

/// Prints each contender's rate, and the first `ours` as ratios to each of the rest. A ratio is
/// taken within a round, so a disk that changes its pace changes both sides.
pub fn race(title: &str, ours: usize, rounds: usize, mut contenders: Vec<Contender>) {
    println!("\n{title}");
    let mut rates = vec![Vec::new(); contenders.len()];
    // The first round only warms up, and each round starts with another contender.
    for round in 0..=rounds {
        for turn in 0..contenders.len() {
            let index = (round + turn) % contenders.len();
            let (elapsed, items) = seconds(&mut contenders[index].1);
            rates[index].extend((round > 0).then_some(items as f64 / elapsed));
        }
    }
    for (index, (name, _)) in contenders.iter().enumerate() {
        println!("  {name}: {} a second", spread(&rates[index], 0));
        for ((peer, _), theirs) in contenders.iter().zip(&rates).skip(ours).filter(|_| index < ours)
        {
            let ratios: Vec<_> =
                rates[index].iter().zip(theirs).map(|(ours, theirs)| ours / theirs).collect();
            println!("      {} x {peer}", spread(&ratios, 2));
        }
    }
}
