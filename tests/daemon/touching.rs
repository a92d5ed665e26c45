//! Changes to a config that no close follows, and writers whose open the daemon never saw.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW, UTIME_OMIT, utimensat};

use crate::common::*;

fn mix(count: u64) -> String {
    format!("[line.assembly.products]\nA = {count}")
}

/// As `touch -c -m` does.
fn touch(path: &Path) {
    let time = |tv_nsec| Timespec { tv_sec: 0, tv_nsec };
    let times = Timestamps { last_access: time(UTIME_OMIT), last_modification: time(UTIME_NOW) };
    utimensat(CWD, path, &times, AtFlags::empty()).unwrap();
}

fn truncate(path: &Path, length: usize) {
    nix::unistd::truncate(path, length as i64).unwrap();
}

/// The daemon warns whenever it has waited in vain.
#[track_caller]
fn assert_reloads_to(plant: &Plant, count: u64) {
    plant.connect().ok("reload");
    assert_eq!(plant.status()["mix"]["A"], count);
    assert!(!plant.log().contains("has had a config file open"), "{}", plant.log());
}

#[test]
fn a_change_by_the_path_has_no_writer_to_wait_for() {
    let plant = Plant::running(&mix(1));
    touch(&plant.config());
    assert_reloads_to(&plant, 1);

    fs::write(plant.config(), mix(2345)).unwrap();
    touch(&plant.config());
    assert_reloads_to(&plant, 2345);

    truncate(&plant.config(), mix(23).len());
    assert_reloads_to(&plant, 23);

    truncate(&plant.config(), 100);
    assert_has(&plant.connect().refused("reload"), "bad_config");
    truncate(&plant.config(), mix(2).len());
    assert_reloads_to(&plant, 2);
}

#[test]
fn a_touch_is_not_taken_for_an_earlier_edit_that_had_no_event() {
    let mut plant = Plant::new(&mix(1));
    // A write through a link in another folder raises no event in the config's own.
    fs::create_dir(plant.path("far")).unwrap();
    fs::hard_link(plant.config(), plant.path("far/link")).unwrap();
    plant.start();
    for count in [200, 300] {
        fs::write(plant.path("far/link"), mix(count)).unwrap();
        assert_reloads_to(&plant, count);
        touch(&plant.config());
    }
}

#[test]
fn a_reader_is_not_waited_for() {
    let plant = Plant::running(&mix(1));
    let _reader = File::open(plant.config()).unwrap();
    touch(&plant.config());
    assert_reloads_to(&plant, 1);
    fs::write(plant.config(), mix(2)).unwrap();
    assert_reloads_to(&plant, 2);
}

#[test]
fn a_writer_of_a_file_that_was_replaced_is_not_waited_for() {
    let plant = Plant::running(&mix(1));
    let mut old_file = File::options().append(true).open(plant.config()).unwrap();
    plant.save(&mix(2));
    old_file.write_all(b"0").unwrap();
    assert_reloads_to(&plant, 2);
}

#[test]
fn a_writer_that_opened_the_file_before_the_start_is_waited_for() {
    let mut plant = Plant::new(&mix(1));
    let mut writer = File::options().append(true).open(plant.config()).unwrap();
    plant.start();
    writer.write_all(b"2").unwrap();
    // The writer's pause is the fault itself, and spans a poll.
    std::thread::sleep(std::time::Duration::from_millis(1_200));
    assert_eq!(plant.status()["mix"]["A"], 1);
    writer.write_all(b"0").unwrap();
    drop(writer);
    assert_reloads_to(&plant, 120);
}
