//! Three machines as network namespaces: a database, and two that each have a link to it.

use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::common::{BINARY, Plant, text};

/// It exists only within these namespaces.
pub const DATABASE_HOST: &str = "10.77.0.1";

pub struct Network {
    pub database: String,
    pub machines: [String; 2],
}

#[track_caller]
fn sh(script: &str) -> String {
    let output = Command::new("sh").args(["-ec", script]).output().unwrap();
    assert!(output.status.success(), "{script}: {}", text(&output.stderr));
    text(&output.stdout)
}

impl Network {
    pub fn new() -> Self {
        static MADE: AtomicU32 = AtomicU32::new(0);
        let (process, number) = (std::process::id(), MADE.fetch_add(1, Ordering::Relaxed));
        let [database, machines @ ..] =
            ["db", "a", "b"].map(|name| format!("levelfeed-{process}-{number}-{name}"));
        let network = Self { database, machines };
        let db = &network.database;
        sh(&format!(
            "ip netns add {db}
             ip -n {db} link add hub up type bridge
             ip -n {db} address add {DATABASE_HOST}/24 dev hub"
        ));
        for (side, machine) in network.machines.iter().enumerate() {
            sh(&format!(
                "ip netns add {machine}
                 ip -n {db} link add side{side} up master hub type veth peer name own netns {machine}
                 ip -n {machine} address add 10.77.0.1{side}/24 dev own
                 ip -n {machine} link set own up"
            ));
        }
        network
    }

    pub fn start(&self, plant: &mut Plant, side: usize) {
        let mut command = plant.program("ip");
        plant.start_as(command.args(["netns", "exec", &self.machines[side], BINARY, "run"]));
    }

    pub fn has_address(&self, side: usize, address: &str) -> bool {
        sh(&format!("ip -n {} address", self.machines[side])).contains(address)
    }

    /// Packets are dropped both ways, and neither end is told.
    pub fn cut_off(&self, side: usize) {
        sh(&format!(
            "ip netns exec {} nft 'table ip cut {{
                 chain inward {{ type filter hook input priority 0; ip saddr 10.77.0.1{side} drop; }}
                 chain outward {{ type filter hook output priority 0; ip daddr 10.77.0.1{side} drop; }}
             }}'",
            self.database
        ));
    }

    pub fn mend(&self) {
        sh(&format!("ip netns exec {} nft flush ruleset", self.database));
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        for name in self.machines.iter().chain([&self.database]) {
            let _ = Command::new("ip").args(["netns", "delete", name]).output();
        }
    }
}
