//! `levelfeed check`: is a config good, and what would it change?

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use serde::Serialize;
use serde_json::json;

use super::target::Socket;
use super::{Failure, status, write_json};
use crate::client::{Client, LineStatus, Status};
use crate::config::{self, Config};
use crate::dispatch::Settings;
use crate::sequence::{Mix, Objective, Product};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  levelfeed check levelfeed.toml\n  levelfeed check next-shift.toml --diff"
)]
pub(super) struct Args {
    /// The config [default: the one that `levelfeed run` reads]
    #[arg(env = "LEVELFEED_CONFIG")]
    file: Option<PathBuf>,
    /// Also tell what it would change on the running daemon, and from which item
    #[arg(long)]
    diff: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Difference {
    /// `added`, `removed`, `changed` or `unchanged`.
    effect: &'static str,
    /// The first item that could differ, if the mix does.
    from_seq: Option<u64>,
    changes: Vec<String>,
}

pub(super) fn run(args: &Args, socket: &Socket, out: &mut impl Write) -> Result<(), Failure> {
    let path = args.file.clone().unwrap_or_else(config::default_config);
    let loaded = config::load(&path);
    let config = match loaded.config {
        Ok(config) => config,
        Err(error) => {
            if args.json {
                let error = error.to_string();
                write_json(out, &json!({"ok": false, "error": error, "warnings": []}))?;
            }
            return Err(error.into());
        }
    };
    let running = args.diff.then(|| match (&socket.0, loaded.places.socket) {
        (None, Some(configured)) => Client::connect(configured)?.status(),
        _ => socket.connect()?.status(),
    });
    let differences = running.transpose()?.map(|running| differences(&config, &running));

    if args.json {
        let lines = config.lines.iter().map(|(name, line)| (name, line.mix.counts_by_name()));
        let lines: BTreeMap<_, _> = lines.map(|(name, mix)| (name, json!({"mix": mix}))).collect();
        return Ok(write_json(
            out,
            &json!({"ok": true, "lines": lines, "diff": differences, "warnings": config.warnings}),
        )?);
    }
    writeln!(out, "{} is good.", path.display())?;
    for warning in &config.warnings {
        writeln!(out, "warning: {warning}")?;
    }
    let Some(differences) = differences else {
        for (name, line) in &config.lines {
            writeln!(out, "{name}: {}", summary(line))?;
        }
        return Ok(());
    };
    for (name, Difference { effect, from_seq, changes }) in differences {
        let from = from_seq.map(|seq| format!(" from seq {seq}")).unwrap_or_default();
        writeln!(out, "{name}: {effect}{from}")?;
        changes.iter().try_for_each(|change| writeln!(out, "  {change}"))?;
    }
    Ok(())
}

fn summary(Settings { mix, order, takt, frozen }: &Settings) -> String {
    let parts = [
        Some(match mix.active().count() {
            0 => "idle".into(),
            1 => format!("1 product, count {}", mix.total()),
            products => format!("{products} products, {} items", mix.total()),
        }),
        (mix.objective != Objective::Level)
            .then(|| format!("contrast, lanes {}", mix.objective.lanes())),
        order.as_ref().map(|order| format!("order {order}")),
        takt.map(|takt| format!("takt {}", humantime::format_duration(takt))),
        (*frozen > 0).then(|| format!("{frozen} frozen")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn differences(config: &Config, running: &Status) -> BTreeMap<String, Difference> {
    let removed = running.lines.iter().filter(|(name, _)| !config.lines.contains_key(*name));
    let removed = removed.map(|(name, line)| {
        (
            name.clone(),
            Difference { effect: "removed", from_seq: Some(line.next_seq), changes: Vec::new() },
        )
    });
    let kept = config
        .lines
        .iter()
        .map(|(name, new)| (name.clone(), difference(running.lines.get(name), new)));
    kept.chain(removed).collect()
}

fn difference(running: Option<&LineStatus>, new: &Settings) -> Difference {
    let Some(line) = running else {
        return Difference {
            effect: "added",
            from_seq: None,
            changes: new.changes_from(&Settings::default()),
        };
    };
    let old = settings_of(line);
    let mut changes = new.changes_from(&old);
    let from_seq = (!new.needs_same_plan_as(&old)).then_some(line.next_seq + line.firm);
    if let Some(order) = line.order.as_ref().filter(|_| from_seq.is_some()) {
        if new.order != old.order {
            let left: u64 = order.remaining.values().sum();
            changes.extend(
                (left > 0).then(|| format!("order {:?} stops with {left} not yet taken", order.id)),
            );
        } else {
            let count = |name| new.mix.products.get(name).map_or(0, |product| product.count);
            let passed = order.made.iter().filter(|&(name, &made)| count(name) < made);
            changes.extend(
                passed.map(|(name, made)| format!("{name:?} ends: {made} are made already")),
            );
        }
    }
    Difference {
        effect: if changes.is_empty() { "unchanged" } else { "changed" },
        from_seq,
        changes,
    }
}

fn settings_of(line: &LineStatus) -> Settings {
    let product = |(name, &count): (&String, _)| {
        (name.clone(), Product { count, load: line.loads.get(name).copied() })
    };
    let objective = match line.power {
        Some(power) => Objective::Contrast { lanes: line.lanes as usize, power },
        None => Objective::Level,
    };
    Settings {
        mix: Mix {
            products: line.mix.iter().map(product).collect(),
            objective,
            effort: line.effort,
        },
        order: line.order.as_ref().map(|order| order.id.clone()),
        takt: status::takt(line),
        frozen: line.frozen,
    }
}
