//! What `strace` saw of a process, as one list of events.

use std::collections::HashMap;
use std::path::Path;

use serde_json::Value;

/// With `-xx` every string is in hex, so no comma or bracket in one can mislead the parser.
pub const OPTIONS: [&str; 8] = ["-D", "-f", "-y", "-xx", "-s", "4000000", "-e", CALLS];
/// A write by any other call shows when the recording is compared with the real folder.
const CALLS: &str = "trace=?open,openat,?mkdir,mkdirat,?unlink,unlinkat,?rename,?renameat,\
                     renameat2,write,pwrite64,ftruncate,fsync,fdatasync,sendto,recvfrom,read";

/// Paths are relative to the plant's folder, which is "".
#[derive(Clone, Debug)]
pub enum Event {
    /// The file is made if it is not there.
    Create(String),
    MakeFolder(String),
    Remove(String),
    Rename(String, String),
    /// With no offset, at the end.
    Write {
        path: String,
        offset: Option<usize>,
        bytes: Vec<u8>,
    },
    Resize(String, usize),
    Sync(String),
    FailedSync(String),
    /// A line that the daemon read from a client.
    Heard {
        socket: String,
        request: Value,
    },
    /// A line that it sent to one.
    Said {
        socket: String,
        message: Value,
    },
}

impl Event {
    /// Events of one kind do the same to the same file.
    pub fn kind(&self) -> String {
        match self {
            Self::Write { path, .. } => format!("Write({path:?})"),
            Self::Resize(path, _) => format!("Resize({path:?})"),
            Self::Heard { .. } => "Heard".into(),
            Self::Said { message, .. } if message["ok"].is_null() => "Pushed".into(),
            Self::Said { .. } => "Replied".into(),
            other => format!("{other:?}"),
        }
    }
}

/// The state folder and the backup are recorded. The config, the socket and the log are not.
pub fn is_recorded(path: &str) -> bool {
    path.is_empty() || path.starts_with("state") || path.starts_with("copy.db")
}

pub fn parse(trace: &str, root: &Path) -> Vec<Event> {
    let mut parser = Parser { root, events: Vec::new(), partial_lines: HashMap::new() };
    for call in whole_calls(trace) {
        let Some((name, rest)) = call.split_once('(') else { continue };
        let Some((arguments, result)) = rest.rsplit_once(" = ") else { continue };
        let arguments: Vec<_> = arguments.trim_end().trim_end_matches(')').split(", ").collect();
        parser.call(name, &arguments, result);
    }
    parser.events
}

/// Joins the calls that another thread interrupted. Each is put where it is worst for the daemon:
/// a send where it began, and anything else where it ended.
fn whole_calls(trace: &str) -> Vec<String> {
    let (mut calls, mut begun) = (Vec::new(), HashMap::new());
    for (thread, call) in trace.lines().filter_map(|line| line.split_once(' ')) {
        let call = call.trim_start();
        if let Some(start) = call.strip_suffix(" <unfinished ...>") {
            begun.insert(thread, (calls.len(), start));
            calls.push(String::new());
        } else if let Some((_, end)) = call.split_once(" resumed>") {
            let (place, start) = begun.remove(thread).expect("a resumed call was begun");
            if start.starts_with("sendto(") || start.starts_with("write(") {
                calls[place] = format!("{start}{end}");
            } else {
                calls.push(format!("{start}{end}"));
            }
        } else {
            calls.push(call.into());
        }
    }
    calls
}

struct Parser<'a> {
    root: &'a Path,
    events: Vec<Event>,
    /// By socket, and whether it is the daemon that speaks.
    partial_lines: HashMap<(String, bool), Vec<u8>>,
}

impl Parser<'_> {
    fn call(&mut self, name: &str, arguments: &[&str], result: &str) {
        let digits = result.split(|letter: char| !letter.is_ascii_digit()).next().unwrap_or("");
        let Ok(count) = digits.parse::<usize>() else {
            if name.ends_with("sync") && result.starts_with("-1") {
                self.events.extend(self.path(arguments[0]).map(Event::FailedSync));
            }
            return;
        };
        let bytes = || unhex(arguments[1])[..count].to_vec();
        let number = |place: usize| arguments[place].parse::<usize>().unwrap();
        let first = String::from_utf8_lossy(&unhex(arguments[0])).into_owned();
        let event = match name {
            "write" | "sendto" | "read" | "recvfrom" if first.starts_with("socket:") => {
                return self.talk(first, matches!(name, "write" | "sendto"), &bytes());
            }
            "open" | "openat" if arguments.iter().any(|flags| flags.contains("O_CREAT")) => {
                self.path(result).map(Event::Create)
            }
            "mkdir" => self.path(arguments[0]).map(Event::MakeFolder),
            "mkdirat" => self.path(arguments[1]).map(Event::MakeFolder),
            "unlink" => self.path(arguments[0]).map(Event::Remove),
            "unlinkat" => self.path(arguments[1]).map(Event::Remove),
            "rename" => self.rename(arguments[0], arguments[1]),
            "renameat" | "renameat2" => self.rename(arguments[1], arguments[3]),
            "write" | "pwrite64" => self.path(arguments[0]).map(|path| Event::Write {
                path,
                offset: (name == "pwrite64").then(|| number(3)),
                bytes: bytes(),
            }),
            "ftruncate" => self.path(arguments[0]).map(|path| Event::Resize(path, number(1))),
            "fsync" | "fdatasync" => self.path(arguments[0]).map(Event::Sync),
            _ => None,
        };
        self.events.extend(event);
    }

    fn rename(&self, from: &str, to: &str) -> Option<Event> {
        Some(Event::Rename(self.path(from)?, self.path(to)?))
    }

    /// From a quoted path, or the one that follows a descriptor.
    fn path(&self, argument: &str) -> Option<String> {
        let path = self.root.join(String::from_utf8(unhex(argument)).ok()?);
        let path: std::path::PathBuf = path.strip_prefix(self.root).ok()?.components().collect();
        path.to_str().filter(|path| is_recorded(path)).map(String::from)
    }

    fn talk(&mut self, socket: String, is_daemon: bool, bytes: &[u8]) {
        let unread = self.partial_lines.entry((socket.clone(), is_daemon)).or_default();
        unread.extend(bytes);
        while let Some(end) = unread.iter().position(|&byte| byte == b'\n') {
            let line: Vec<u8> = unread.drain(..=end).collect();
            // A request may be a bare word, such as `status`.
            let (socket, json) =
                (socket.clone(), serde_json::from_slice(&line).unwrap_or_default());
            self.events.push(if is_daemon {
                Event::Said { socket, message: json }
            } else {
                Event::Heard { socket, request: json }
            });
        }
    }
}

fn unhex(text: &str) -> Vec<u8> {
    text.split("\\x").skip(1).map(|byte| u8::from_str_radix(&byte[..2], 16).unwrap()).collect()
}
