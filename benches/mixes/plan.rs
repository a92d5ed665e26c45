//! One run of `levelfeed plan`.

use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use serde::Deserialize;

use crate::{Result, cpu};

#[derive(Deserialize)]
pub struct Plan {
    pub sum_sq_gaps: u128,
    pub lower_bound: u128,
    pub max_deviation: f64,
    pub optimal: bool,
    compare: Vec<Baseline>,
}

#[derive(Deserialize)]
struct Baseline {
    method: String,
    sum_sq_gaps: u128,
}

impl Plan {
    pub fn score_of(&self, method: &str) -> Option<u128> {
        Some(self.compare.iter().find(|baseline| baseline.method == method)?.sum_sq_gaps)
    }
}

/// The plan and its CPU time. With `patience` it asks for a proof, and waits that long for one.
pub fn run(
    counts: &[u64],
    effort: Option<u32>,
    patience: Option<Duration>,
) -> Result<(Plan, Duration)> {
    let cpu_before = cpu::of_children()?;
    let child = Command::new(env!("CARGO_BIN_EXE_levelfeed"))
        .args(["plan", "--json", "--compare"])
        .args(counts.iter().enumerate().map(|(index, count)| format!("p{index:04}={count}")))
        .args(effort.map(|effort| format!("--effort={effort}")))
        .args(patience.map(|_| "--exact"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;

    let id = child.id().to_string();
    let (sender, finished) = mpsc::channel();
    thread::spawn(move || sender.send(child.wait_with_output()));
    let output = match finished.recv_timeout(patience.unwrap_or(Duration::MAX)) {
        Ok(output) => output?,
        Err(_) => {
            Command::new("sh").args(["-c", "kill -INT $0", &id]).status()?;
            finished.recv()??
        }
    };

    let plan = serde_json::from_slice(&output.stdout).map_err(|error| {
        format!("levelfeed gave no plan: {error}: {}", String::from_utf8_lossy(&output.stderr))
    })?;
    Ok((plan, cpu::of_children()? - cpu_before))
}
