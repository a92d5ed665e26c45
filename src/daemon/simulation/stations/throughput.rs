//! `simulate` beside the daemon itself, whose stations work a second at a time.

use std::time::Duration;

use levelfeed_line::throughput::{Model, StationLoad, Throughput};
use levelfeed_line::{Moment, Settings};
use levelfeed_model::Variant;
use levelfeed_protocol::Op;
use levelfeed_solver::random::Random;

use super::layouts::{self, LAYOUTS};
use crate::daemon::handle::Answer;
use crate::daemon::job::{Job, Reply};
use crate::daemon::simulation::test_line::TestLine;
use crate::daemon::simulation::test_store::TestStore;

const SECOND: Duration = Duration::from_secs(1);

enum Doing {
    Asking(Answer),
    Working { seq: u64, until: Duration },
    Finished,
}

struct Floor<'a> {
    line: TestLine,
    names: Vec<String>,
    doing: Vec<Doing>,
    work: &'a dyn Fn(usize, &str) -> Duration,
    /// The items, as the first station got them.
    sequence: Vec<Variant>,
    loads: Vec<StationLoad>,
}

impl Floor<'_> {
    fn ask(&mut self, place: usize, ack: Option<u64>) -> Doing {
        let consumer = Some(self.names[place].clone());
        let answer =
            self.line.submit(Job::Request(Op::Next { count: 1, consumer, ack, lane: None }));
        self.line.commit();
        Doing::Asking(answer)
    }

    fn hear_answers(&mut self) {
        for (place, doing) in self.doing.iter_mut().enumerate() {
            let Doing::Asking(answer) = doing else { continue };
            match answer.try_recv() {
                Err(_) => {}
                Ok(Ok(Reply::Items(items))) => {
                    let item = items[0].span.items().next().unwrap();
                    self.sequence.extend((place == 0).then(|| item.variant()));
                    self.loads[place].items += 1;
                    let until = self.line.now.steady + (self.work)(place, item.product);
                    *doing = Doing::Working { seq: item.seq, until };
                }
                Ok(_) => *doing = Doing::Finished,
            }
        }
    }

    /// Later stations finish first.
    fn do_this_instant(&mut self) {
        self.line.ask(Job::Tick);
        loop {
            self.hear_answers();
            let ending =
                self.doing.iter().enumerate().rev().find_map(|(place, doing)| match doing {
                    Doing::Working { seq, until } if *until == self.line.now.steady => {
                        Some((place, *seq))
                    }
                    _ => None,
                });
            let Some((place, seq)) = ending else { return };
            self.doing[place] = self.ask(place, Some(seq));
        }
    }
}

fn run_daemon(
    settings: Settings,
    work: &dyn Fn(usize, &str) -> Duration,
) -> (Vec<Variant>, Throughput) {
    let names: Vec<_> = settings.stations.iter().map(|station| station.name.clone()).collect();
    let mut line = TestLine::on(TestStore::empty(), Moment::default());
    line.ask(Job::Edit(Box::new(settings)));
    let loads = vec![StationLoad::default(); names.len()];
    let mut floor = Floor { line, names, doing: Vec::new(), work, sequence: Vec::new(), loads };
    floor.doing = (0..floor.names.len()).map(|place| floor.ask(place, None)).collect();
    loop {
        floor.do_this_instant();
        if floor.doing.iter().all(|doing| matches!(doing, Doing::Finished)) {
            return (
                floor.sequence,
                Throughput { time: floor.line.now.steady, stations: floor.loads },
            );
        }
        for (place, load) in floor.loads.iter_mut().enumerate() {
            let view = floor.line.owner.line().station(place);
            load.max_waiting = load.max_waiting.max(view.waiting);
            match floor.doing[place] {
                Doing::Working { .. } => {}
                _ if view.is_blocked => load.blocked += SECOND,
                _ => load.starved += SECOND,
            }
        }
        floor.line.now.steady += SECOND;
        floor.line.now.wall_ms += 1_000;
    }
}

#[test]
fn simulate_gives_what_the_daemon_does() {
    let mut blocked = Duration::ZERO;
    for seed in 0..levelfeed_testing::short_or_long(24, 400) {
        let mut random = Random::new(seed);
        let takt = ["", "takt = '3s'", "takt = '5s'"][random.below(3)];
        let more = format!("products = {{ A = 11, B = 7 }}\norder = 'x'\n{takt}");
        let buffer =
            || ["", ", buffer = 0", ", buffer = 1", ", buffer = 2"][random.below(4)].into();
        let settings = layouts::settings(&more, LAYOUTS[seed as usize % LAYOUTS.len()], buffer);
        let seconds: Vec<_> = (0..10).map(|_| random.below(9) as u32).collect();
        let work =
            |place: usize, product: &str| SECOND * seconds[2 * place + usize::from(product == "A")];

        let (sequence, real) = run_daemon(settings.clone(), &work);
        let items: levelfeed_solver::Stretch = sequence.iter().collect();
        let of_variant = |it: &Variant| {
            (0..settings.stations.len()).map(|place| work(place, &it.product)).collect()
        };
        let work: Vec<_> = items.variants.iter().map(of_variant).collect();
        let model = Model {
            stations: &settings.stations,
            takt: settings.takt,
            items: &items,
            transitions: &Default::default(),
            work: &work,
        };
        assert_eq!(model.run(|_, _, _| ()), real, "seed {seed}");
        assert_eq!(sequence.len(), 18);
        blocked += real.stations[0].blocked;
    }
    assert!(!blocked.is_zero(), "no case had a full buffer");
}
