//! One day: its files, and the runs of `levelfeed` and CP-SAT on them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use crate::{Result, cpu};

/// For each priority.
pub type Costs = Vec<u64>;

pub struct Day {
    pub name: String,
    pub config: PathBuf,
    before: Option<PathBuf>,
    /// The costs of other sequences, by who made them.
    pub known: BTreeMap<String, Costs>,
}

pub struct Planned {
    pub items: u64,
    pub costs: Costs,
    pub bounds: Costs,
    pub webster: Costs,
    pub moves: u64,
    pub cpu: Duration,
}

#[derive(Deserialize)]
struct Scores {
    items: u64,
    rules: Vec<Rule>,
    #[serde(default)]
    moves: u64,
    #[serde(default)]
    compare: Vec<Rival>,
}

#[derive(Deserialize)]
struct Rule {
    priority: u32,
    cost: u64,
    lower_bound: u64,
    #[serde(default)]
    overrun: u64,
}

#[derive(Deserialize)]
struct Rival {
    method: String,
    rules: Vec<Rule>,
}

impl Day {
    pub fn all_in(folder: &Path) -> Result<Vec<Self>> {
        let scores = fs::read_to_string(folder.join("scores.json")).unwrap_or("{}".into());
        let mut scores: BTreeMap<String, BTreeMap<String, Value>> = serde_json::from_str(&scores)?;
        let mut days = Vec::new();
        for entry in
            fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?
        {
            let config = entry?.path();
            let file = config.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let Some(name) = file.strip_suffix(".toml") else { continue };
            let known = scores.remove(name).into_iter().flatten();
            let lists =
                known.filter_map(|(who, costs)| Some((who, serde_json::from_value(costs).ok()?)));
            let before = Some(config.with_extension("before")).filter(|path| path.exists());
            days.push(Self { name: name.into(), config, before, known: lists.collect() });
        }
        days.sort_by(|left, right| left.name.cmp(&right.name));
        Ok(days)
    }

    pub fn plan(&self, effort: Option<u32>) -> Result<Planned> {
        let mut command = self.levelfeed("plan");
        command.arg(&self.config).arg("--compare").args(effort.map(|it| format!("--effort={it}")));
        let cpu_before = cpu::of_children()?;
        let Scores { items, rules, moves, compare } = self.scores(&mut command)?;
        let webster = compare.iter().find(|rival| rival.method == "webster").ok_or("no Webster")?;
        Ok(Planned {
            items,
            costs: by_priority(&rules, |rule| rule.cost),
            bounds: by_priority(&rules, |rule| rule.lower_bound),
            webster: by_priority(&webster.rules, |rule| rule.cost),
            moves,
            cpu: cpu::of_children()? - cpu_before,
        })
    }

    /// The costs of CP-SAT's sequence as `levelfeed analyze` has them, if it finds one in time.
    pub fn cp_sat(&self, seconds: u32, scratch: &Path) -> Result<Option<Costs>> {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/days/cp_sat.py");
        let mut python = Command::new("python3");
        let sequence = output(
            python.arg(script).arg(seconds.to_string()).arg(&self.config).args(&self.before),
        )?;
        if sequence.is_empty() {
            return Ok(None);
        }
        let file = scratch.join("cp-sat.json");
        fs::write(&file, sequence)?;
        let mut command = self.levelfeed("analyze");
        let scores =
            self.scores(command.arg("--config").arg(&self.config).arg("--file").arg(file))?;
        Ok(Some(by_priority(&scores.rules, |rule| rule.cost)))
    }

    /// The products that `plan` gives after those in the file `before`.
    pub fn sequence_after(&self, before: &Path, effort: Option<u32>) -> Result<Vec<String>> {
        let mut command = Command::new(crate::daemon::binary());
        command.args(["plan", "--list"]).arg(&self.config).arg("--after").arg(before);
        let list = output(command.args(effort.map(|it| format!("--effort={it}"))))?;
        Ok(String::from_utf8(list)?.lines().map(String::from).collect())
    }

    /// Of the products in the file `sequence`, after those in `before`. `max_run` may be passed.
    pub fn costs_after(&self, before: &Path, sequence: &Path) -> Result<Costs> {
        let mut command = Command::new(crate::daemon::binary());
        command.args(["analyze", "--json", "--config"]).arg(&self.config);
        command.arg("--after").arg(before).arg("--file").arg(sequence);
        let scores: Scores = serde_json::from_slice(&output(&mut command)?)?;
        Ok(by_priority(&scores.rules, |rule| rule.cost))
    }

    fn levelfeed(&self, subcommand: &str) -> Command {
        let mut command = Command::new(crate::daemon::binary());
        command.args([subcommand, "--json"]);
        if let Some(before) = &self.before {
            command.arg("--after").arg(before);
        }
        command
    }

    fn scores(&self, command: &mut Command) -> Result<Scores> {
        let scores: Scores = serde_json::from_slice(&output(command)?)?;
        if scores.rules.iter().any(|rule| rule.overrun > 0) {
            return Err(format!("{}: a sequence passes max_run", self.name).into());
        }
        Ok(scores)
    }
}

pub fn output(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(output.stdout)
}

fn by_priority(rules: &[Rule], figure: fn(&Rule) -> u64) -> Costs {
    let mut sums = BTreeMap::new();
    for rule in rules {
        *sums.entry(rule.priority).or_default() += figure(rule);
    }
    sums.into_values().collect()
}
