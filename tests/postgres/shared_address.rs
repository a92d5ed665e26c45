//! The guide's recipe for keepalived.

use std::fs;

use rustix::process::Signal;

use crate::common::*;
use crate::postgres::cluster::Cluster;
use crate::postgres::network::{DATABASE_HOST, Network};

const GUIDE: &str = include_str!("../../docs/guides/failover.md");
const ADDRESS: &str = "10.77.0.99";

/// It has a child, which only an orderly stop ends.
struct Keepalived(Process);

impl Keepalived {
    fn start(plant: &Plant, namespace: &str) -> Self {
        let recipe = &GUIDE[GUIDE.find("vrrp_script").unwrap()..];
        let recipe = recipe.split_once("```").unwrap().0;
        let health = format!("{BINARY} health --socket {}", plant.socket().display());
        let recipe = recipe.replace("/usr/bin/levelfeed health", &health);
        let recipe = recipe.replace("user levelfeed", "user root").replace("eth0", "own");
        fs::write(plant.path("keepalived.conf"), recipe.replace("192.0.2.10", ADDRESS)).unwrap();
        let mut command = plant.program("ip");
        command.args(["netns", "exec", namespace, "keepalived", "--dont-fork", "--vrrp"]);
        for (flag, file) in [("-f", "keepalived.conf"), ("-p", "main.pid"), ("-r", "vrrp.pid")] {
            command.arg(flag).arg(plant.path(file));
        }
        Self(Process::spawn(&mut command))
    }
}

impl Drop for Keepalived {
    fn drop(&mut self) {
        self.0.signal(Signal::TERM);
        let _ = self.0.0.wait();
    }
}

#[test]
#[ignore = "needs PostgreSQL, keepalived and root"]
fn the_address_follows_the_active_daemon() {
    let network = Network::new();
    let cluster = Cluster::running_at(DATABASE_HOST.into(), Some(network.database.clone()));
    let mut plants = [(); 2].map(|()| cluster.plant(&line("A = 1", "")));
    let _running = [0, 1].map(|side| {
        network.start(&mut plants[side], side);
        Keepalived::start(&plants[side], &network.machines[side])
    });
    let await_address = |sides| {
        wait_until("the address", || {
            [0, 1].map(|side| network.has_address(side, ADDRESS)) == sides
        });
    };
    await_address([true, false]);
    plants[0].signal(Signal::STOP);
    await_address([false, true]);
    plants[0].signal(Signal::CONT);
    plants[1].kill();
    await_address([true, false]);
}
