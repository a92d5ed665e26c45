//! Starts the binary on what a cut left, and holds it to what the clients had been told.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::common::*;
use crate::power_cut::clients;
use crate::power_cut::disk::{self, Files};
use crate::power_cut::recording::{Recording, Role};
use crate::power_cut::told::{BOOK, Line, ROW, STATIONS, Taker, Told, seq_of};

/// The error is the promise that was broken.
pub type Verdict<T = ()> = Result<T, String>;

macro_rules! require {
    ($holds:expr, $($message:tt)*) => {
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($message)*));
        }
    };
}

pub struct Cut<'a> {
    pub recording: &'a Recording,
    pub files: &'a Files,
    pub told: &'a Told,
    /// What was running, and whether it had ended.
    pub role: &'a Role,
    pub had_ended: bool,
    /// The start finds a broken config if it can do without one, else a config with another mix.
    pub is_config_broken: bool,
}

impl Cut<'_> {
    pub fn check(&self) -> Verdict {
        // No recorded edit has this mix, so the start changes whatever it may.
        let mut plant = Plant::new(&clients::config(&self.recording.base_config, 0));
        disk::lay_out(self.files, &plant.path(""));
        let edit = self.told.edit.filter(|_| self.is_config_broken && !self.recording.is_forgetful);
        if edit.is_some() {
            plant.save("the config is broken");
        }
        self.check_backup(&plant)?;
        let mut wire = match (start(&mut plant), self.role) {
            // A restore that was cut short may have to be run again.
            (Err(_), Role::Restore(_)) if !self.had_ended => {
                run(&plant, &self.role.arguments())?;
                start(&mut plant)?
            }
            (started, _) => started?,
        };
        let status = ask(&mut wire, json!({"op": "status"}))?;
        let served = status["lines"]["body"]["mix"]["A"].as_u64();
        require!(served >= edit, "edit {edit:?} was confirmed, but {served:?} serves");
        for (name, told) in &self.told.lines {
            let status = &status["lines"][name];
            require!(status.is_object(), "line {name} is gone");
            let mut line = LineCheck { wire: &mut wire, name, told, status };
            line.check(self.recording.is_forgetful).map_err(|why| format!("line {name}: {why}"))?;
        }
        let is_damaged = plant.log().contains("damaged");
        require!(self.recording.is_forgetful || !is_damaged, "it met damage: {}", plant.log());
        Ok(())
    }

    /// A backup is whole or not there, and it is there once the command has ended.
    fn check_backup(&self, plant: &Plant) -> Verdict {
        if matches!(self.role, Role::Backup) && (self.had_ended || plant.path("copy.db").exists()) {
            let restore = ["restore", "copy.db", "--state-dir=other", "--nothing-taken-since"];
            run(plant, &restore.map(String::from))?;
        }
        Ok(())
    }
}

struct LineCheck<'a> {
    wire: &'a mut Wire,
    name: &'a str,
    told: &'a Line,
    status: &'a Value,
}

impl LineCheck<'_> {
    fn check(&mut self, is_forgetful: bool) -> Verdict {
        let [oldest, next_seq] =
            ["oldest_seq", "next_seq"].map(|key| self.status[key].as_u64().unwrap());
        let last = self.told.last_taken;
        require!(next_seq > last, "seq {last} was taken, but {next_seq} comes next");
        require!(
            is_forgetful || oldest <= self.told.restored_at.max(1),
            "its history starts at {oldest}"
        );
        let history = self.history(if is_forgetful { oldest.max(2) } else { oldest }, next_seq)?;
        self.check_firm_items(next_seq)?;
        if !is_forgetful {
            self.check_inserts()?;
        }
        if self.name == ROW {
            return self.check_stations(next_seq);
        }
        self.check_takers(&history)?;
        if self.name == BOOK {
            return self.check_refs();
        }
        self.check_next_item()
    }

    /// The takers of the items, by `seq`.
    fn history(&mut self, mut next: u64, end: u64) -> Verdict<BTreeMap<u64, Value>> {
        let mut takers = BTreeMap::new();
        while next < end {
            let reply = self.ask(json!({"op": "history", "from": next, "count": end - next}))?;
            require!(!items(&reply).is_empty(), "the history ends at {next}");
            for item in items(&reply) {
                require!(seq_of(item) == next, "the history lacks seq {next}");
                takers.insert(next, item["consumer"].clone());
                next += 1;
            }
        }
        Ok(takers)
    }

    fn check_firm_items(&mut self, next_seq: u64) -> Verdict {
        let coming = self.ask(json!({"op": "peek", "count": 100}))?;
        for seq in self.told.products.range(next_seq..).map(|(seq, _)| *seq) {
            let is_firm = |item: &Value| seq_of(item) == seq && item["firm"] == true;
            require!(items(&coming).iter().any(is_firm), "seq {seq} is no longer firm");
        }
        Ok(())
    }

    fn check_inserts(&mut self) -> Verdict {
        for (request, seq) in self.told.inserts.iter().rev().take(3) {
            let reply = self.ask(request.clone())?;
            require!(reply["duplicate"] == true && reply["seq"] == *seq, "{request} was lost");
        }
        Ok(())
    }

    /// Each named taker asks again. It must get all that it has missed or not acked, and nothing
    /// that it knows to be done with.
    fn check_takers(&mut self, history: &BTreeMap<u64, Value>) -> Verdict {
        let unknown = Taker::default();
        let named = history.values().filter_map(Value::as_str);
        let names: BTreeSet<_> = named.chain(self.told.takers.keys().map(String::as_str)).collect();
        for name in names {
            let taker = self.told.takers.get(name).unwrap_or(&unknown);
            let held = self.held_by(name)?;
            let is_missed = |seq: &u64| history[seq] == name && !self.told.given.contains(seq);
            let missed = history.keys().copied().filter(is_missed);
            let unacked = taker.given.range(taker.ack_heard + 1..).copied();
            for seq in missed.chain(unacked).filter(|&seq| seq >= self.told.restored_at) {
                require!(held.contains(&seq), "{name} has lost seq {seq}");
            }
            for seq in held.into_iter().filter(|&seq| seq >= self.told.restored_at) {
                require!(seq > taker.ack_confirmed, "{name} gets seq {seq}, which it has acked");
                let is_anothers = self.told.given.contains(&seq) && !taker.given.contains(&seq);
                require!(!is_anothers, "{name} gets seq {seq}, which another taker has");
            }
        }
        Ok(())
    }

    /// The line is emptied. Each station must get all that it has not acked, and nothing twice as new.
    fn check_stations(&mut self, next_seq: u64) -> Verdict {
        ask(self.wire, json!({"op": "pause", "line": ROW}))?;
        let certain = self.told.restored_at.max(1)..next_seq;
        for name in STATIONS {
            let taker = self.told.takers.get(name).cloned().unwrap_or_default();
            let got = self.work_off(name)?;
            for item in got.iter().filter(|item| certain.contains(&seq_of(item))) {
                let seq = seq_of(item);
                require!(seq > taker.ack_confirmed, "{name} gets seq {seq}, which it has acked");
                let is_marked = item["redelivered"] == true;
                require!(is_marked || !taker.given.contains(&seq), "{name} gets {item} as new");
            }
            for seq in certain.clone().filter(|&seq| seq > taker.ack_heard) {
                require!(got.iter().any(|it| seq_of(it) == seq), "seq {seq} has skipped {name}");
            }
        }
        Ok(())
    }

    /// The book is emptied. Its imports are whole, and each has the refs that follow the last one's.
    fn check_refs(&mut self) -> Verdict {
        self.wire.try_ask(json!({"op": "next", "line": BOOK, "count": 1_000}));
        let history = self.ask(json!({"op": "history", "from": 1, "count": 1_000}))?;
        let number = |item: &Value| item["ref"].as_str().unwrap().parse::<u64>().unwrap();
        let mut refs: Vec<_> = items(&history).iter().map(number).collect();
        refs.sort_unstable();
        let (built, imported) = (refs.len() as u64, self.told.imported);
        let is_whole = built >= imported && built.is_multiple_of(clients::NEW_REFS);
        require!(
            is_whole && refs.iter().copied().eq(1..=built),
            "of {imported}, it builds {refs:?}"
        );
        Ok(())
    }

    /// The items that a station gets until it hears that the line stands still.
    fn work_off(&mut self, name: &str) -> Verdict<Vec<Value>> {
        let mut got = Vec::new();
        loop {
            let ack = got.last().map(seq_of);
            let request = json!({"op": "next", "line": ROW, "consumer": name, "ack": ack});
            let reply = self.wire.try_ask(&request).unwrap_or_default();
            if reply["error"]["code"] == "paused" {
                return Ok(got);
            }
            require!(reply["ok"] == true, "{request} got {reply}");
            got.extend_from_slice(items(&reply));
        }
    }

    fn held_by(&mut self, name: &str) -> Verdict<Vec<u64>> {
        if self.status["consumers"][name]["held"].as_u64().unwrap_or(0) == 0 {
            return Ok(Vec::new());
        }
        let reply = self.ask(json!({"op": "next", "consumer": name}))?;
        let are_marked = items(&reply).iter().all(|item| item["redelivered"] == true);
        require!(are_marked, "{name} gets its held items as new ones: {reply}");
        Ok(seqs(&reply))
    }

    fn check_next_item(&mut self) -> Verdict {
        if self.status["state"] != "running" {
            return Ok(());
        }
        let reply = self.ask(json!({"op": "next", "count": 12}))?;
        let first_new = items(&reply).iter().find(|item| item["redelivered"] != true);
        let goes_on = first_new.is_some_and(|item| item["seq"] == self.status["next_seq"]);
        require!(goes_on, "it goes on with {reply}");
        Ok(())
    }

    /// Whatever the reply, no item in it may have changed.
    fn ask(&mut self, mut request: Value) -> Verdict<Value> {
        request["line"] = self.name.into();
        let reply = ask(self.wire, request)?;
        for item in items(&reply) {
            let was = self.told.products.get(&seq_of(item)).unwrap_or(&item["product"]);
            require!(*was == item["product"], "{item} was {was}");
        }
        Ok(reply)
    }
}

fn ask(wire: &mut Wire, request: Value) -> Verdict<Value> {
    let reply = wire.try_ask(&request).unwrap_or_default();
    require!(reply["ok"] == true, "{request} got {reply}");
    Ok(reply)
}

fn start(plant: &mut Plant) -> Verdict<Wire> {
    plant.spawn(&mut plant.command(&["run"]));
    wait_for("the daemon to serve or end", || {
        if plant.daemon.as_mut().unwrap().0.try_wait().unwrap().is_some() {
            let log = plant.log();
            std::fs::remove_file(plant.path("log")).unwrap();
            return Some(Err(format!("it does not start: {log}")));
        }
        let mut wire = Wire::open(&plant.socket())?;
        wire.try_ask("status").filter(|reply| reply["ok"] == true).map(|_| Ok(wire))
    })
}

fn run(plant: &Plant, arguments: &[String]) -> Verdict {
    let output = plant.program(BINARY).args(arguments).output().unwrap();
    require!(output.status.success(), "{arguments:?} fails: {}", text(&output.stderr));
    Ok(())
}
