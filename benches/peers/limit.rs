//! The least that a server can do for a durable take: read a request, write 64 bytes in place, sync
//! them and reply. The benchmark starts itself again to be that server.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixListener;

pub const FLAG: &str = "--serve-as-limit";
const FILE_BYTES: u64 = 1 << 20;

pub fn serve(socket: &str) {
    let file = File::create("log").unwrap();
    (0..FILE_BYTES).step_by(4096).for_each(|at| file.write_all_at(&[1; 4096], at).unwrap());
    file.sync_all().unwrap();
    let mut offsets = (0..FILE_BYTES).step_by(64).cycle();
    for client in UnixListener::bind(socket).unwrap().incoming() {
        let mut client = client.unwrap();
        while client.read(&mut [0; 64]).is_ok_and(|read| read > 0) {
            file.write_all_at(&[2; 64], offsets.next().unwrap()).unwrap();
            file.sync_data().unwrap();
            client.write_all(b"{\"ok\":true}\n").unwrap();
        }
    }
}
