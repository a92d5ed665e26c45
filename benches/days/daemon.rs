//! A daemon that runs one day as an order list, in a folder of its own.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use levelfeed::client::{Client, Item};
use tempfile::TempDir;
use toml::{Table, Value};

use crate::Result;

const FROZEN: i64 = 20;
const POLL: Duration = Duration::from_millis(10);

/// One car. An attribute that it lacks is left out.
#[derive(Clone)]
pub struct Car {
    pub product: String,
    pub attributes: BTreeMap<String, String>,
}

pub struct Daemon {
    pub client: Client,
    /// By their refs.
    pub cars: BTreeMap<String, Car>,
    /// The day's own config, which has the rules and every product.
    pub line: Table,
    columns: Vec<String>,
    child: Child,
    folder: TempDir,
}

impl Daemon {
    pub fn start(config: &Path, effort: Option<u32>) -> Result<Self> {
        let line = line_of(config)?;
        let cars = cars_of(&line)?;
        let columns = columns_of(&cars);

        let folder = TempDir::new()?;
        let mut listed = toml::toml! {
            order = "day"
            frozen = FROZEN
            products_file = "day.csv"
            columns = { ref = "ref", product = "product", attributes = (columns.clone()) }
        };
        listed.insert("rule".into(), line["rule"].clone());
        listed.extend(effort.map(|effort| ("effort".into(), i64::from(effort).into())));
        fs::write(
            folder.path().join("day.toml"),
            toml::toml!(line = { day = listed }).to_string(),
        )?;
        fs::write(folder.path().join("day.csv"), csv(&cars, &columns))?;

        let (child, client) = start_in(folder.path(), |socket| Client::connect(socket).ok())?;
        Ok(Self { client, cars, line, columns, child, folder })
    }

    pub fn export(&mut self) -> Result<()> {
        let draft = self.folder.path().join("draft");
        fs::write(&draft, csv(&self.cars, &self.columns))?;
        fs::rename(draft, self.folder.path().join("day.csv"))?;
        Ok(self.client.reload()?)
    }

    pub fn await_search(&mut self) -> Result<()> {
        while self.client.status()?.lines["day"].planning {
            std::thread::sleep(POLL);
        }
        Ok(())
    }

    pub fn coming(&mut self) -> Result<Vec<Item>> {
        Ok(self.client.peek(None, 100_000)?)
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// `LEVELFEED_BINARY` names another build to measure, by its full path.
pub fn binary() -> String {
    std::env::var("LEVELFEED_BINARY").unwrap_or(env!("CARGO_BIN_EXE_levelfeed").into())
}

/// Starts a daemon on the folder's `day.toml`, and returns once `connect` reaches its socket.
pub fn start_in<T>(folder: &Path, connect: impl Fn(&Path) -> Option<T>) -> Result<(Child, T)> {
    let mut command = Command::new(binary());
    command.args("run --config day.toml --state-dir state --socket sock".split(' '));
    let mut child =
        command.current_dir(folder).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    loop {
        match (connect(&folder.join("sock")), child.try_wait()?) {
            (Some(connection), _) => return Ok((child, connection)),
            (None, Some(status)) => return Err(format!("the daemon ended: {status}").into()),
            (None, None) => std::thread::sleep(POLL),
        }
    }
}

pub fn line_of(config: &Path) -> Result<Table> {
    let day: Table = fs::read_to_string(config)?.parse()?;
    let line = day["line"].as_table().and_then(|lines| lines.values().next()?.as_table());
    Ok(line.ok_or("the config has no line")?.clone())
}

pub fn columns_of(cars: &BTreeMap<String, Car>) -> Vec<String> {
    let names: BTreeSet<_> = cars.values().flat_map(|car| car.attributes.keys().cloned()).collect();
    names.into_iter().collect()
}

pub fn cars_of(line: &Table) -> Result<BTreeMap<String, Car>> {
    Ok(cars_by_ref(line).ok_or("the products are not all tables with a count")?)
}

fn cars_by_ref(line: &Table) -> Option<BTreeMap<String, Car>> {
    let mut cars = BTreeMap::new();
    for (product, table) in line.get("products")?.as_table()? {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        let attributes = table.get("attributes").and_then(Value::as_table).into_iter().flatten();
        let attributes = attributes.map(|(name, value)| (name.clone(), text(value))).collect();
        let car = Car { product: product.clone(), attributes };
        for _ in 0..table.get("count")?.as_integer()? {
            cars.insert(format!("R{:06}", cars.len()), car.clone());
        }
    }
    Some(cars)
}

fn csv(cars: &BTreeMap<String, Car>, columns: &[String]) -> String {
    let row = |(reference, car): (&String, &Car)| {
        let cells: Vec<_> =
            columns.iter().map(|it| car.attributes.get(it).map_or("", String::as_str)).collect();
        format!("{reference},{},{}\n", car.product, cells.join(","))
    };
    format!("ref,product,{}\n", columns.join(",")) + &cars.iter().map(row).collect::<String>()
}
