//! Many takeovers and promotions, under stations, imports and edits.

use std::collections::BTreeMap;
use std::fs;
use std::time::{Duration, Instant};

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};
use rustix::process::Signal;
use serde_json::json;

use crate::common::*;
use crate::postgres::cluster::Cluster;
use crate::postgres::network::{DATABASE_HOST, Network};
use crate::postgres::pair::*;
use crate::postgres::replicas::replicated;
use crate::postgres::workload::{Workload, config};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Kill,
    Freeze,
    Partition,
    OrderlyStop,
    /// An administrator ends the session that has the lock. Only the epoch tells the daemon in time.
    EndOfLease,
}

const FAULTS: [Fault; 5] =
    [Fault::Kill, Fault::Freeze, Fault::Partition, Fault::OrderlyStop, Fault::EndOfLease];

fn rounds(variable: &str, usual: usize) -> usize {
    std::env::var(variable).map_or(usual, |rounds| rounds.parse().unwrap())
}

/// Saves another mix on both machines, and waits for a random moment of the work that follows.
fn edit(plants: &[Plant; 2], random: &mut Pcg64Mcg) {
    let config = config(1 + random.next_u64() % 9);
    plants.iter().for_each(|plant| plant.save(&config));
    std::thread::sleep(Duration::from_micros(random.next_u64() % 60_000));
}

fn active_side(plants: &[Plant; 2]) -> usize {
    let is_active =
        |plant: &Plant| plant.connect().try_ask("health").is_some_and(|it| it["ok"] == true);
    wait_for("an active daemon", || plants.iter().position(is_active))
}

/// `LEVELFEED_TAKEOVERS` sets how many.
#[test]
#[ignore = "needs PostgreSQL, nftables and root"]
fn every_promise_holds_across_takeovers() {
    let network = Network::new();
    let cluster = Cluster::running_at(DATABASE_HOST.into(), Some(network.database.clone()));
    let mut plants = [(); 2].map(|()| cluster.plant(&config(2)));
    for (side, plant) in plants.iter_mut().enumerate() {
        fs::create_dir(plant.path("inbox")).unwrap();
        network.start(plant, side);
    }
    let workload = Workload::start(&plants);
    let (mut random, mut times) = (Pcg64Mcg::seed_from_u64(1), BTreeMap::<_, Vec<_>>::new());
    for fault in FAULTS.into_iter().cycle().take(rounds("LEVELFEED_TAKEOVERS", 5)) {
        workload.await_progress();
        let old = active_side(&plants);
        await_status(&plants[1 - old], "the standby", |it| it["store"]["active_host"].is_string());
        let mut probe = plants[old].connect();
        edit(&plants, &mut random);

        let start = Instant::now();
        match fault {
            Fault::Kill => plants[old].kill(),
            Fault::Freeze => plants[old].signal(Signal::STOP),
            Fault::Partition => network.cut_off(old),
            Fault::OrderlyStop => plants[old].signal(Signal::TERM),
            Fault::EndOfLease => cluster.end_lease(),
        }
        await_role(&plants[1 - old], "active");
        times.entry(fault).or_default().push(start.elapsed().as_secs_f64());

        // From here on, whatever the old daemon says from its memory is stale.
        probe.try_send(json!({"op": "peek", "line": "mix"}));
        match fault {
            Fault::Kill => network.start(&mut plants[old], old),
            Fault::Freeze => {
                workload.await_progress();
                plants[old].signal(Signal::CONT);
            }
            Fault::Partition => {
                workload.await_progress();
                network.mend();
            }
            Fault::OrderlyStop => {
                assert!(plants[old].daemon.take().unwrap().exit().success());
                network.start(&mut plants[old], old);
            }
            Fault::EndOfLease => {}
        }
        probe.try_read().iter().for_each(assert_standby);
    }
    workload.await_progress();
    let items = workload.finish(&plants[active_side(&plants)]);
    println!("{items} items were checked");
    for (fault, mut times) in times {
        times.sort_by(f64::total_cmp);
        let (count, median, longest) =
            (times.len(), times[times.len() / 2], times[times.len() - 1]);
        println!(
            "{fault:?}: {count} takeovers, in {median:.2} s at the median and {longest:.2} s at most"
        );
    }
}

/// `LEVELFEED_PROMOTIONS` sets how many.
#[test]
#[ignore = "needs PostgreSQL"]
fn every_promise_holds_across_promotions_of_a_synchronous_replica() {
    let (mut clusters, mut plants) = replicated(&config(2));
    clusters[0].set("synchronous_standby_names", "*");
    clusters[1].set("synchronous_standby_names", "*");
    plants.iter().for_each(|plant| fs::create_dir(plant.path("inbox")).unwrap());
    start_both(&mut plants);
    let (workload, mut random) = (Workload::start(&plants), Pcg64Mcg::seed_from_u64(1));
    for round in 0..rounds("LEVELFEED_PROMOTIONS", 3) {
        workload.await_progress();
        let (side, [primary, replica]) = (active_side(&plants), &clusters);
        edit(&plants, &mut random);
        // The primary dies, alone or with the daemon's machine, or it is still up at the promotion.
        if round % 3 != 2 {
            primary.crash();
        }
        if round % 3 == 1 {
            plants[side].crash_and_restart();
        }
        replica.promote();
        primary.follow(replica);
        clusters.swap(0, 1);
    }
    workload.await_progress();
    println!("{} items were checked", workload.finish(&plants[active_side(&plants)]));
}
