//! A day as three daily exports into a running book, beside the same days planned one after another.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::time::Duration;

use jiff::Timestamp;
use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};
use serde_json::json;
use toml::Table;

use crate::book::{Book, Order};
use crate::daemon::{Car, cars_of, columns_of, line_of};
use crate::day::{Costs, Day};
use crate::{Result, listed};

const EXPORTS: usize = 3;
const LEFT_AT_EXPORT: usize = 100;
const FROZEN: i64 = 20;
/// The line waits for its search after so many items, as a real one has the time.
const ITEMS_BETWEEN_SEARCHES: usize = 300;
const TAKT: Duration = Duration::from_millis(10);
/// An empty line starts this long after its export is written.
const LEAD: Duration = Duration::from_secs(1);
/// A row is due this many takts after the known sequence would end it.
const SLACK: std::ops::Range<u64> = 30..300;

struct Week {
    /// The day's own rules, and the effort.
    settings: Table,
    columns: Vec<String>,
    /// By product.
    cars: BTreeMap<String, Car>,
    /// The products of each day, as `plan` gives them after the days before.
    planned: Vec<Vec<String>>,
}

pub fn measure(days: &[Day], effort: Option<u32>, scratch: &Path) -> Result<()> {
    println!(
        "{:<28} {:<18} {:<18} {:<18} {:>5}",
        "day", "one after another", "book", "hurried book", "late"
    );
    let (mut sums, mut all_late) = ([(); 3].map(|()| Costs::new()), 0);
    for day in days {
        let week = Week::plan(day, effort, scratch)?;
        let sequences =
            [week.planned.concat(), week.run(ITEMS_BETWEEN_SEARCHES)?, week.run(usize::MAX)?];
        let costs = sequences.iter().map(|sequence| costs(day, sequence, scratch));
        let (costs, late) = (costs.collect::<Result<Vec<_>>>()?, week.run_with_due_times()?);
        print_row(&day.name, &costs, late);
        for (sum, costs) in sums.iter_mut().zip(costs) {
            sum.resize(sum.len().max(costs.len()), 0);
            sum.iter_mut().zip(costs).for_each(|(sum, cost)| *sum += cost);
        }
        all_late += late;
    }
    print_row("all", &sums, all_late);
    Ok(())
}

fn print_row(name: &str, costs: &[Costs], late: u64) {
    let costs: String = costs.iter().map(|costs| format!("{:<18} ", listed(costs))).collect();
    println!("{name:<28} {costs}{late:>5}");
}

fn costs(day: &Day, sequence: &[String], scratch: &Path) -> Result<Costs> {
    let [before, file] = ["before", "sequence"].map(|name| scratch.join(name));
    fs::write(&before, "")?;
    fs::write(&file, sequence.join("\n"))?;
    day.costs_after(&before, &file)
}

impl Week {
    fn plan(day: &Day, effort: Option<u32>, scratch: &Path) -> Result<Self> {
        let line = line_of(&day.config)?;
        let cars = cars_of(&line)?;
        let mut settings = toml::toml!(frozen = FROZEN);
        settings.insert("rule".into(), line["rule"].clone());
        settings.extend(effort.map(|effort| ("effort".into(), i64::from(effort).into())));
        let (mut planned, before) = (Vec::<Vec<String>>::new(), scratch.join("before"));
        for _ in 0..EXPORTS {
            fs::write(&before, planned.concat().join("\n"))?;
            planned.push(day.sequence_after(&before, effort)?);
        }
        let columns = columns_of(&cars);
        let cars = cars.into_values().map(|car| (car.product.clone(), car)).collect();
        Ok(Self { settings, columns, cars, planned })
    }

    /// Sorted by product, so that the file gives nothing of the known sequence away.
    fn export(&self, nth: usize, mut due: impl FnMut(usize) -> String) -> Vec<Order<'_>> {
        let order =
            |(place, product)| (format!("D{nth}-{place:05}"), &self.cars[product], due(place));
        let mut orders: Vec<_> = self.planned[nth].iter().enumerate().map(order).collect();
        orders.sort_by_key(|(_, car, _)| &car.product);
        orders
    }

    /// How many items go out between one export and the next.
    fn items_after(&self, nth: usize) -> usize {
        let left = if nth + 1 < EXPORTS { LEFT_AT_EXPORT.min(self.planned[nth].len()) } else { 0 };
        let had = if nth > 0 { LEFT_AT_EXPORT.min(self.planned[nth].len()) } else { 0 };
        had + self.planned[nth].len() - left
    }

    /// The products as they go out.
    fn run(&self, between_searches: usize) -> Result<Vec<String>> {
        let (mut book, mut taken) =
            (Book::start(self.settings.clone(), self.columns.clone())?, Vec::new());
        for nth in 0..EXPORTS {
            book.import(&self.export(nth, |_| String::new()))?;
            let end = taken.len() + self.items_after(nth);
            while taken.len() < end {
                book.await_search()?;
                taken.extend(book.take(between_searches.min(end - taken.len()))?);
            }
        }
        Ok(taken)
    }

    /// In real time, with a taker that keeps the beat. Returns how many items were late.
    fn run_with_due_times(&self) -> Result<u64> {
        let mut settings = self.settings.clone();
        settings.insert("takt".into(), format!("{}ms", TAKT.as_millis()).into());
        // No search holds the first item back.
        settings.insert("effort".into(), 0.into());
        let (mut book, mut random) =
            (Book::start(settings, self.columns.clone())?, Pcg64Mcg::seed_from_u64(1));
        for nth in 0..EXPORTS {
            let open = book.status()?["book"]["open"].as_u64().unwrap_or(0);
            let lead = if open == 0 { LEAD } else { Duration::ZERO };
            let start = Timestamp::now() + lead;
            let due = |place: usize| {
                let slack = SLACK.start + random.next_u64() % (SLACK.end - SLACK.start);
                (start + TAKT * (open + place as u64 + 1 + slack) as u32).to_string()
            };
            // An import lasts many of these takts, so the line must go on meanwhile.
            let mut import = book.import_command(&self.export(nth, due))?.spawn()?;
            std::thread::sleep(
                Timestamp::now().duration_until(start).try_into().unwrap_or_default(),
            );
            book.take(self.items_after(nth))?;
            import.wait()?;
        }
        let yesterday = (Timestamp::now() - Duration::from_secs(86_400)).strftime("%F").to_string();
        let report = book.ask(json!({"op": "report", "from": yesterday}))?;
        report["total"]["late"].as_u64().ok_or("the report has no total".into())
    }
}
