//! What one run of a sequence has shown.

use std::time::Duration;

use levelfeed_line::Settings;
use levelfeed_line::throughput::{Model, StationLoad};
use levelfeed_model::{Variant, Work};
use levelfeed_solver::Stretch;
use levelfeed_solver::rules::Transitions;
use serde_json::{Map, Value, json};

use crate::cli::Failure;

/// How finely a run's queues are recorded. No picture is wider.
const SAMPLES: usize = 480;
/// A beat counts its nanoseconds in 64 bits.
const LONGEST_RUN: Duration = Duration::from_secs(500 * 365 * 86_400);

pub(super) struct Outcome {
    pub title: String,
    pub items: u64,
    pub time: Duration,
    /// The part of that which is changeovers, on a line that has them.
    pub changeovers: Option<Duration>,
    pub stations: Vec<StationOutcome>,
}

pub(super) struct StationOutcome {
    pub name: String,
    pub load: StationLoad,
    /// The most items that waited in each of equal parts of the run.
    samples: Vec<u64>,
}

impl Outcome {
    pub fn of(title: String, settings: &Settings, items: &Stretch) -> Result<Self, Failure> {
        let work = items.variants.iter().map(|variant| work_on(variant, settings));
        let work: Vec<_> = work.collect::<Result<_, _>>()?;
        let shifts = settings.calendar.iter().flat_map(|calendar| &calendar.shifts);
        let takt = settings.takt.or(shifts.filter_map(|shift| shift.takt).max());
        let longest = work.iter().map(|times| times.iter().sum::<Duration>()).max();
        let transitions = Transitions::of(&settings.mix.rules, &Stretch::default(), items, None);
        let changeovers =
            || (0..items.word.len() as u64).map_while(|it| transitions.changeover_at(it));
        let takts = items.variants.iter().filter_map(|it| it.attributes.run().takt).chain(takt);
        let per_item: Duration =
            [takts.max(), longest, changeovers().max()].into_iter().flatten().sum();
        if per_item * items.word.len() as u32 > LONGEST_RUN {
            return Err(Failure::usage("the run could take over 500 years; give fewer --items"));
        }
        let model = Model {
            stations: &settings.stations,
            takt,
            items,
            transitions: &transitions,
            work: &work,
        };
        // The first run tells how long a sample is.
        let time = model.run(|_, _, _| ()).time;
        if time.is_zero() && takt.is_none() && !settings.has_own_takts {
            return Err(Failure::usage(
                "the line takes no time; give it a `takt`, or its stations `work`",
            ));
        }
        let mut samples = vec![Samples::default(); settings.stations.len()];
        let throughput = model.run(|now, place, waiting| {
            let sample = now.as_nanos() * SAMPLES as u128 / (time.as_nanos() + 1);
            samples[place].note(sample as usize, waiting);
        });
        let stations = settings.stations.iter().zip(throughput.stations).zip(samples);
        let stations = stations.map(|((station, load), samples)| StationOutcome {
            name: station.name.clone(),
            load,
            samples: samples.most,
        });
        let changeovers = settings.own_times().has_changeovers.then(|| changeovers().sum());
        Ok(Self {
            title,
            items: items.word.len() as u64,
            time,
            changeovers,
            stations: stations.collect(),
        })
    }

    pub fn items_per_hour(&self) -> Option<f64> {
        (!self.time.is_zero()).then(|| self.items as f64 * 3_600.0 / self.time.as_secs_f64())
    }

    pub fn to_json(&self) -> Value {
        let station = |StationOutcome { name, load, .. }: &StationOutcome| {
            let figures = json!({
                "items": load.items,
                "max_waiting": load.max_waiting,
                "starved_seconds": load.starved.as_secs_f64(),
                "blocked_seconds": load.blocked.as_secs_f64(),
            });
            (name.clone(), figures)
        };
        json!({
            "sequence": self.title,
            "items": self.items,
            "seconds": self.time.as_secs_f64(),
            "changeover_seconds": self.changeovers.unwrap_or_default().as_secs_f64(),
            "items_per_hour": self.items_per_hour(),
            "stations": self.stations.iter().map(station).collect::<Map<_, _>>(),
        })
    }

    /// The most items that waited for a station in each of `columns` equal parts of `whole`, which
    /// is at least as long as the run. The parts after the run's end are left out.
    pub fn queue(&self, place: usize, whole: Duration, columns: usize) -> Vec<u64> {
        let share = if whole.is_zero() { 1.0 } else { self.time.div_duration_f64(whole) };
        let used = ((columns as f64 * share).round() as usize).max(1);
        let most = |column: usize| {
            let samples = column * SAMPLES / used..((column + 1) * SAMPLES).div_ceil(used);
            samples.filter_map(|sample| self.stations[place].samples.get(sample)).max().copied()
        };
        (0..used).map(|column| most(column).unwrap_or(0)).collect()
    }
}

#[derive(Clone, Default)]
struct Samples {
    most: Vec<u64>,
    waiting: u64,
}

impl Samples {
    fn note(&mut self, sample: usize, waiting: u64) {
        self.most.resize(sample + 1, self.waiting);
        self.most[sample] = self.most[sample].max(waiting);
        self.waiting = waiting;
    }
}

fn work_on(variant: &Variant, settings: &Settings) -> Result<Vec<Duration>, Failure> {
    let is_reached = settings.stations.reached_from(&[0], variant);
    let at = |(place, work): (usize, &Option<Work>)| {
        let Some(work) = work.as_ref().filter(|_| is_reached[place]) else {
            return Ok(Duration::ZERO);
        };
        work.on(variant).ok_or_else(|| {
            let (station, product) = (&settings.stations[place].name, &variant.product);
            Failure::usage(format!(
                "the `work` of station {station:?} is not a number of seconds for {product:?}"
            ))
        })
    };
    settings.work.iter().enumerate().map(at).collect()
}

/// A warning, if some seconds are written like `1.200`, which may mean 1,200.
pub(super) fn doubtful_work(settings: &Settings, items: &Stretch) -> Option<String> {
    let is_doubtful = |text: &str| {
        let parts = text.split_once(['.', ',']);
        parts.is_some_and(|(whole, rest)| whole != "0" && whole.len() <= 3 && rest.len() == 3)
    };
    settings.work.iter().flatten().find_map(|work| {
        let Work::Attribute(name) = work else { return None };
        let text =
            items.variants.iter().filter_map(|it| it.value(name)).find(|it| is_doubtful(it))?;
        Some(format!("{name:?} has {text:?}, which is read as seconds with three decimals"))
    })
}

/// Reads like `2 h 40 min`.
pub(super) fn rounded(time: Duration) -> String {
    let (seconds, minutes) = (time.as_secs_f64(), (time.as_secs() + 30) / 60);
    match minutes {
        ..3 => format!("{} s", (seconds * 10.0).round() / 10.0),
        3..60 => format!("{minutes} min"),
        _ => format!("{} h {:02} min", minutes / 60, minutes % 60),
    }
}
