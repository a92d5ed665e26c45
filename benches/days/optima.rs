//! Plans with changeovers, beside their known optima and OR-Tools.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::day::{Day, output};
use crate::{Result, cpu, daemon};

/// When the line of each book starts.
const START: &str = "2027-01-04T06:00:00Z";
/// A gap is a share of the optimum, or of this if that is more.
const LEAST_OPTIMUM: u64 = 100;

/// `folder` has an optima.json, with the least cost of each day's first priority.
pub fn measure(
    folder: &Path,
    days: &[Day],
    effort: Option<u32>,
    peer_seconds: Option<u32>,
) -> Result<()> {
    let optima: BTreeMap<String, u64> =
        serde_json::from_slice(&fs::read(folder.join("optima.json"))?)?;
    let (mut our_gaps, mut peer_gaps, mut times) = (Vec::new(), Vec::new(), Vec::new());
    println!("{:<16} {:>8} {:>8} {:>6} {:>9}", "day", "optimum", "cost", "cpu s", "OR-Tools");
    for day in days {
        let optimum = *optima.get(&day.name).ok_or(format!("{} has no optimum", day.name))?;
        let cpu_before = cpu::of_children()?;
        let refs_or_products = plan(day, effort)?;
        let seconds = (cpu::of_children()? - cpu_before).as_secs_f64();
        let cost = script(day, "score", &refs_or_products)?.ok_or("the plan has no score")?;
        let peer = peer_seconds.map(|it| script(day, "solve", &it.to_string())).transpose()?;
        let shown = peer.flatten().map_or("-".into(), |cost| cost.to_string());
        println!("{:<16} {optimum:>8} {cost:>8} {seconds:>6.2} {shown:>9}", day.name);
        our_gaps.push(gap(cost, optimum)?);
        peer_gaps.extend(peer.flatten().map(|cost| gap(cost, optimum)).transpose()?);
        times.push(seconds);
    }
    println!();
    print_gaps("levelfeed", our_gaps);
    print_gaps("OR-Tools", peer_gaps);
    println!("slowest    {:.2} s", times.into_iter().fold(0.0, f64::max));
    Ok(())
}

/// As a JSON list.
fn plan(day: &Day, effort: Option<u32>) -> Result<String> {
    let mut command = Command::new(daemon::binary());
    command
        .args(["plan", "--json"])
        .arg(&day.config)
        .args(effort.map(|it| format!("--effort={it}")));
    let config: toml::Table = fs::read_to_string(&day.config)?.parse()?;
    let mut lines = config["line"].as_table().into_iter().flat_map(|lines| lines.values());
    let is_book = lines.any(|line| line.get("book").is_some());
    command.args(is_book.then(|| format!("--start={START}")));
    let report: Value = serde_json::from_slice(&output(&mut command)?)?;
    Ok(report[if is_book { "refs" } else { "sequence" }].to_string())
}

fn script(day: &Day, action: &str, argument: &str) -> Result<Option<u64>> {
    let mut python = Command::new("python3");
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/days/changeovers.py"));
    Ok(serde_json::from_slice(&output(python.arg(&day.config).args([START, action, argument]))?)?)
}

/// In percent.
fn gap(cost: u64, optimum: u64) -> Result<f64> {
    let above = cost.checked_sub(optimum).ok_or("that cost is below the optimum")?;
    Ok(100.0 * above as f64 / optimum.max(LEAST_OPTIMUM) as f64)
}

fn print_gaps(who: &str, mut gaps: Vec<f64>) {
    gaps.sort_by(f64::total_cmp);
    let Some(largest) = gaps.last() else { return };
    println!(
        "{who:<10} optimal on {} of {}; gap {:.3}% on average, median {:.3}%, at most {largest:.3}%",
        gaps.iter().filter(|&&gap| gap == 0.0).count(),
        gaps.len(),
        gaps.iter().sum::<f64>() / gaps.len() as f64,
        gaps[gaps.len() / 2],
    );
}
