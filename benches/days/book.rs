//! A daemon with an order book, in a folder of its own.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;
use toml::Table;

use crate::Result;
use crate::daemon::{Car, binary, start_in};

const POLL: Duration = Duration::from_millis(10);

pub struct Book {
    wire: BufReader<UnixStream>,
    columns: Vec<String>,
    child: Child,
    folder: TempDir,
}

/// A ref, its car, and its due time or nothing.
pub type Order<'a> = (String, &'a Car, String);

impl Book {
    /// `settings` are those of its line, apart from the book's own.
    pub fn start(mut settings: Table, columns: Vec<String>) -> Result<Self> {
        let folder = TempDir::new()?;
        fs::create_dir(folder.path().join("inbox"))?;
        settings.extend(toml::toml! {
            book = "inbox"
            columns = { ref = "ref", product = "product", due = "due", attributes = (columns.clone()) }
        });
        fs::write(
            folder.path().join("day.toml"),
            toml::toml!(line = { day = settings }).to_string(),
        )?;
        let (child, stream) = start_in(folder.path(), |socket| UnixStream::connect(socket).ok())?;
        Ok(Self { wire: BufReader::new(stream), columns, child, folder })
    }

    pub fn ask(&mut self, request: Value) -> Result<Value> {
        self.wire.get_mut().write_all(format!("{request}\n").as_bytes())?;
        let mut reply = String::new();
        self.wire.read_line(&mut reply)?;
        let reply: Value = serde_json::from_str(&reply)?;
        if reply["ok"] == true { Ok(reply) } else { Err(format!("{request}: {reply}").into()) }
    }

    /// Returns how long the command took.
    pub fn import(&self, orders: &[Order]) -> Result<Duration> {
        let mut command = self.import_command(orders)?;
        let start = Instant::now();
        command.status()?.success().then(|| start.elapsed()).ok_or("the import failed".into())
    }

    pub fn import_command(&self, orders: &[Order]) -> Result<Command> {
        let row = |(reference, car, due): &Order| {
            let cells =
                self.columns.iter().map(|it| car.attributes.get(it).map_or("", String::as_str));
            format!("{reference},{},{due},{}\n", car.product, cells.collect::<Vec<_>>().join(","))
        };
        let rows: String = orders.iter().map(row).collect();
        fs::write(
            self.folder.path().join("export.csv"),
            format!("ref,product,due,{}\n{rows}", self.columns.join(",")),
        )?;
        let mut command = Command::new(binary());
        command.args("import export.csv --socket sock".split(' '));
        command.current_dir(&self.folder).stdout(Stdio::null());
        Ok(command)
    }

    pub fn status(&mut self) -> Result<Value> {
        Ok(self.ask(json!({"op": "status"}))?["lines"]["day"].take())
    }

    pub fn await_search(&mut self) -> Result<()> {
        while self.status()?["planning"] == true {
            std::thread::sleep(POLL);
        }
        Ok(())
    }

    /// Takes just so many items, and gives their products.
    pub fn take(&mut self, count: usize) -> Result<Vec<String>> {
        let mut products = Vec::new();
        while products.len() < count {
            let reply = self.ask(json!({"op": "next", "count": count - products.len()}))?;
            let items = reply["items"].as_array().into_iter().flatten();
            products.extend(items.filter_map(|item| item["product"].as_str().map(String::from)));
        }
        Ok(products)
    }

    /// In MB: what it has now, and the most that it has had.
    pub fn memory(&self) -> Result<[f64; 2]> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let fields: BTreeMap<_, _> =
            status.lines().filter_map(|line| line.split_once(':')).collect();
        let kilobytes = |key| fields[key].trim().trim_end_matches(" kB").parse::<f64>();
        Ok([kilobytes("VmRSS")? / 1e3, kilobytes("VmHWM")? / 1e3])
    }
}

impl Drop for Book {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
