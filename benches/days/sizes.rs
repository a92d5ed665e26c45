//! How a book's times and memory grow with its open rows, on the line of a large plant.

use std::time::Instant;

use jiff::{SignedDuration, Timestamp};
use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};
use toml::Table;

use crate::Result;
use crate::book::Book;
use crate::daemon::Car;

const ROWS: [usize; 3] = [2_000, 20_000, 100_000];
const PRODUCTS: u64 = 400;
const OPTIONS: u64 = 24;
const ROUNDS: usize = 21;
const FIGURES: [&str; 8] = [
    "import ms",
    "scrap ms",
    "block ms",
    "block 2% ms",
    "expedite ms",
    "status ms",
    "MB",
    "most MB",
];

pub fn measure() -> Result<()> {
    for (title, has_rules, has_times) in
        [("25 rules, due times", true, true), ("25 rules", true, false), ("no rules", false, false)]
    {
        println!("{title:<20}{}", FIGURES.map(|it| format!("{it:>14}")).concat());
        let mut first = None;
        for rows in ROWS {
            let figures = of_size(rows, has_rules, has_times)?;
            let cells = figures
                .iter()
                .zip(*first.get_or_insert(figures))
                .map(|(it, first)| format!("{it:.1} {:.1}x", it / first));
            println!(
                "{:<20}{}",
                format!("{rows} rows"),
                cells.map(|it| format!("{it:>14}")).collect::<String>()
            );
        }
    }
    Ok(())
}

fn of_size(rows: usize, has_rules: bool, has_times: bool) -> Result<[f64; FIGURES.len()]> {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let cars: Vec<_> = (0..rows).map(|_| any_car(&mut random)).collect();
    // Each row is due at the end of one of the days that the book lasts.
    let due = |place: usize| {
        Timestamp::now() + SignedDuration::from_hours(24 * (place as i64 / 1_200 + 1))
    };
    let days: Vec<_> = (0..rows).step_by(1_200).map(|place| due(place).to_string()).collect();
    let due = |place: usize| if has_times { days[place / 1_200].clone() } else { String::new() };
    let orders: Vec<_> = cars
        .iter()
        .enumerate()
        .map(|(place, car)| (format!("R{place}"), car, due(place)))
        .collect();

    let columns =
        (0..OPTIONS).map(|option| format!("o{option}")).chain(["colour".into(), "dealer".into()]);
    let mut book = Book::start(settings(has_rules)?, columns.collect())?;
    let import_ms = book.import(&orders)?.as_secs_f64() * 1e3;
    book.await_search()?;
    book.take(1)?;
    let mut times = [(); 5].map(|()| Vec::new());
    for round in 0..ROUNDS {
        let coming = book.ask(json!({"op": "peek", "count": 1_000}))?;
        let of_ref = |place: usize| {
            format!("ref={}", coming["items"][place]["ref"].as_str().unwrap_or_default())
        };
        let requests = [
            json!({"op": "scrap", "seq": round + 1}),
            json!({"op": "block", "match": of_ref(200)}),
            json!({"op": "block", "match": format!("dealer={round}")}),
            json!({"op": "expedite", "match": of_ref(900)}),
            json!({"op": "status"}),
        ];
        for (times, request) in times.iter_mut().zip(requests) {
            times.push(milliseconds(&mut book, request)?);
        }
        book.ask(json!({"op": "unblock", "match": format!("dealer={round}")}))?;
        book.take(1)?;
    }
    let [scrap, block, wide_block, expedite, status] = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    });
    let [memory, most] = book.memory()?;
    Ok([import_ms, scrap, block, wide_block, expedite, status, memory, most])
}

fn milliseconds(book: &mut Book, request: Value) -> Result<f64> {
    let start = Instant::now();
    book.ask(request)?;
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

fn settings(has_rules: bool) -> Result<Table> {
    let limit = |option| {
        format!(
            "{{ limit = 'o{option}', at_most = 1, per = {}, priority = {} }},",
            2 + option % 4,
            1 + option / 8 * 2
        )
    };
    let rules: String = (0..OPTIONS).map(limit).collect();
    let rules = if has_rules {
        format!("rule = [{rules} {{ batch = 'colour', max_run = 20, priority = 2 }}]")
    } else {
        String::new()
    };
    Ok(format!("takt = '100ms'\nfrozen = 20\n{rules}").parse()?)
}

/// A product has the same options on all its cars.
fn any_car(random: &mut Pcg64Mcg) -> Car {
    let product = random.next_u64() % PRODUCTS;
    let mut own = Pcg64Mcg::seed_from_u64(product);
    let options = (0..OPTIONS).filter(|_| own.next_u64().is_multiple_of(7));
    let mut attributes: Vec<_> =
        options.map(|option| (format!("o{option}"), "1".to_owned())).collect();
    attributes.extend(
        [("colour", 12), ("dealer", 50)]
            .map(|(name, values)| (name.into(), (random.next_u64() % values).to_string())),
    );
    Car { product: format!("p{product}"), attributes: attributes.into_iter().collect() }
}
