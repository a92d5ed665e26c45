//! Made-up exports for the sample plant's assembly line.

use std::fmt::Write;

use levelfeed_line::calendar::Zone;
use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;

const HEADER: &str = "Order;Model;paint;sunroof;tow bar;hybrid;Due;Cancelled\n";
/// At the line's takt.
const CARS_PER_HOUR: usize = 90;
const OPEN_CARS: usize = 72 * CARS_PER_HOUR;
const NEW_CARS: usize = 8 * CARS_PER_HOUR;
/// These are overdue from the start.
const LATE_CARS: usize = 2;
const HOUR_MS: u64 = 3_600_000;

/// Each with its share of 1,000 cars.
const MODELS: [(&str, u32); 4] =
    [("Hatchback", 400), ("Estate", 280), ("Crossover", 220), ("Van", 100)];
const PAINTS: [(&str, u32); 6] =
    [("white", 320), ("silver", 260), ("black", 190), ("blue", 130), ("red", 98), ("orange", 2)];
const OPTIONS: [u32; 3] = [290, 170, 430];

#[derive(Clone)]
struct Car {
    /// Its cells before the due time.
    cells: String,
    due_ms: u64,
    is_cancelled: bool,
}

/// The second has new cars, and lists the first hour's again. It also brings a few forward, and
/// cancels a few.
pub(super) fn of_two_days(zone: &Zone, now_ms: u64) -> [String; 2] {
    let mut random = Pcg32::new(1, 1);
    let cars: Vec<_> = (0..OPEN_CARS + NEW_CARS).map(|nth| car(nth, now_ms, &mut random)).collect();
    let (open, new) = cars.split_at(OPEN_CARS);
    let sooner = open
        .iter()
        .skip(500)
        .step_by(700)
        .map(|car| Car { due_ms: cars[LATE_CARS].due_ms, ..car.clone() });
    let cancelled =
        open.iter().skip(650).step_by(1_400).map(|car| Car { is_cancelled: true, ..car.clone() });
    let changed: Vec<_> = sooner.chain(cancelled).collect();
    [csv(open, zone), csv(&[&open[..CARS_PER_HOUR], &changed, new].concat(), zone)]
}

fn car(nth: usize, now_ms: u64, random: &mut Pcg32) -> Car {
    let mut draw = || random.next_u32() % 1_000;
    let (model, paint) = (pick(&MODELS, draw()), pick(&PAINTS, draw()));
    let options = OPTIONS.map(|share| if draw() < share { "yes" } else { "no" }).join(";");
    let spare_hours = 4 + u64::from(draw() % 8);
    let hours = if nth < LATE_CARS { 0 } else { (nth / CARS_PER_HOUR) as u64 + spare_hours };
    Car {
        cells: format!("SO-{};{model};{paint};{options}", 204_001 + nth),
        due_ms: (now_ms / HOUR_MS + hours) * HOUR_MS,
        is_cancelled: false,
    }
}

fn pick(shares: &[(&'static str, u32)], mut draw: u32) -> &'static str {
    for &(value, share) in shares {
        if draw < share {
            return value;
        }
        draw -= share;
    }
    shares[0].0
}

fn csv(cars: &[Car], zone: &Zone) -> String {
    let mut text = String::from(HEADER);
    for Car { cells, due_ms, is_cancelled } in cars {
        let (due, cancelled) = (zone.timestamp(*due_ms), if *is_cancelled { "x" } else { "" });
        writeln!(text, "{cells};{due};{cancelled}").expect("a string takes any text");
    }
    text
}
