//! Changeovers and takts in `plan` and `simulate`.

use std::fs;

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};
use serde_json::json;

use crate::common::*;

const BOOK: &str = "[line.press]\nbook = 'jobs.csv'\n\
    columns = { ref = 'Order', takt = 'Seconds', weight = 'Weight', due = 'Due' }\n\
    rule = [{ changeover = 'product', file = 'table.csv', unit = 's' }]";
const JOBS: usize = 7;
const PRODUCTS: usize = 4;

/// Times are seconds from the start.
struct Job {
    product: usize,
    takt: u64,
    weight: u64,
    due: u64,
}

struct Book {
    jobs: Vec<Job>,
    /// The last row is from the start.
    table: Vec<Vec<u64>>,
}

impl Book {
    fn draw(random: &mut Pcg64Mcg) -> Self {
        let mut below = |bound: u64| random.next_u64() % bound;
        let job = |_| Job {
            product: below(PRODUCTS as u64) as usize,
            takt: 1 + below(6),
            weight: below(5),
            due: below(60),
        };
        let jobs = (0..JOBS).map(job).collect();
        let row = |from| (0..PRODUCTS).map(|to| if from == to { 0 } else { below(9) }).collect();
        Self { jobs, table: (0..=PRODUCTS).map(row).collect() }
    }

    fn write(&self, plant: &Plant) {
        let mut jobs = String::from("Order,Product,Seconds,Weight,Due\n");
        for (number, Job { product, takt, weight, due }) in self.jobs.iter().enumerate() {
            jobs += &format!("{number},p{product},{takt},{weight},2027-01-04T06:00:{due:02}Z\n");
        }
        let mut table = String::from("from,to,time\n");
        for (from, times) in self.table.iter().enumerate() {
            let from = if from == PRODUCTS { "(start)".into() } else { format!("p{from}") };
            table.extend(
                times.iter().enumerate().map(|(to, time)| format!("{from},p{to},{time}\n")),
            );
        }
        fs::write(plant.path("jobs.csv"), jobs).unwrap();
        fs::write(plant.path("table.csv"), table).unwrap();
    }

    /// Lateness, and then changeovers.
    fn costs(&self, order: &[usize]) -> [u64; 2] {
        let (mut last, mut end, mut costs) = (PRODUCTS, 0, [0, 0]);
        for job in order.iter().map(|&job| &self.jobs[job]) {
            let changeover = self.table[last][job.product];
            (last, end) = (job.product, end + changeover + job.takt);
            costs = [costs[0] + job.weight * end.saturating_sub(job.due), costs[1] + changeover];
        }
        costs
    }

    /// Of all the orders that begin so.
    fn least_costs(&self, start: &[usize]) -> [u64; 2] {
        let left = (0..JOBS).filter(|job| !start.contains(job));
        let least = left.map(|job| self.least_costs(&[start, &[job]].concat())).min();
        least.unwrap_or_else(|| self.costs(start))
    }
}

#[test]
fn a_small_book_gets_the_least_lateness_and_then_the_least_changeovers() {
    let (plant, mut random) = (Plant::new(BOOK), Pcg64Mcg::seed_from_u64(1));
    let plan = |flag| plant.cli(&["plan", "levelfeed.toml", "--start=2027-01-04T06:00:00Z", flag]);
    for _ in 0..20 {
        let book = Book::draw(&mut random);
        book.write(&plant);
        let report: serde_json::Value = serde_json::from_str(&plan("--json")).unwrap();
        let refs = report["refs"].as_array().unwrap().iter();
        let order: Vec<usize> = refs.map(|it| it.as_str().unwrap().parse().unwrap()).collect();
        let costs = [1, 0].map(|rule| report["rules"][rule]["cost"].as_u64());
        assert_eq!(book.costs(&order), book.least_costs(&[]), "{report}");
        assert_eq!(costs, book.costs(&order).map(Some), "{report}");
    }
}

#[test]
fn a_simulation_takes_the_changeovers_and_each_products_takt() {
    let products = "A = { count = 2, lot = 2, takt = '3s' }, B = 2";
    let more = "order = 'x'\ntakt = '1s'\nstation = [{ name = 'fill' }, { name = 'cap', work = '1s' }]\n\
                rule = [{ changeover = 'product', times = { A.B = '10s', B.A = '50s' } }]";
    let plant = Plant::new(&line(products, more));
    fs::write(plant.path("own"), "B\nA\nA\nB\n").unwrap();
    let runs = plant.json(&["simulate", "levelfeed.toml", "--against", "own"]);
    let seconds = ["levelled", "against"].map(|run| &runs[run]["seconds"]);
    // The last item leaves the first station at its start, and the second a second later.
    assert_eq!(
        seconds,
        [&json!(3.0 + 3.0 + 10.0 + 1.0 + 1.0), &json!(1.0 + 50.0 + 6.0 + 10.0 + 1.0)]
    );
}
