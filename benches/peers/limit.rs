//! The least that a server can do for a durable take: read a request, store it, sync and reply. The
//! benchmark starts itself again to be such a server.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixListener;

use rusqlite::Connection;

pub const IN_PLACE: &str = "--serve-in-place";
pub const FROM_SQLITE: &str = "--serve-from-sqlite";
const FILE_BYTES: u64 = 1 << 20;

/// Writes 64 bytes in place.
pub fn serve_in_place(socket: &str) {
    let file = File::create("log").unwrap();
    (0..FILE_BYTES).step_by(4096).for_each(|at| file.write_all_at(&[1; 4096], at).unwrap());
    file.sync_all().unwrap();
    let mut offsets = (0..FILE_BYTES).step_by(64).cycle();
    serve(socket, || {
        file.write_all_at(&[2; 64], offsets.next().unwrap()).unwrap();
        file.sync_data().unwrap();
    });
}

/// Inserts a row, with the daemon's page size, length of log and sync, but with no lock calls.
pub fn serve_from_sqlite(socket: &str) {
    let db = Connection::open("takes.db").unwrap();
    db.execute_batch(
        "PRAGMA page_size = 1024; PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
         PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 500;
         CREATE TABLE takes (seq INTEGER PRIMARY KEY, time_ms INTEGER);",
    )
    .unwrap();
    let log = File::open("takes.db-wal").unwrap();
    let mut insert = db.prepare("INSERT INTO takes VALUES (NULL, unixepoch() * 1000)").unwrap();
    serve(socket, || {
        insert.execute([]).unwrap();
        log.sync_data().unwrap();
    });
}

fn serve(socket: &str, mut store_a_take: impl FnMut()) {
    for client in UnixListener::bind(socket).unwrap().incoming() {
        let mut client = client.unwrap();
        while client.read(&mut [0; 64]).is_ok_and(|read| read > 0) {
            store_a_take();
            client.write_all(b"{\"ok\":true}\n").unwrap();
        }
    }
}
