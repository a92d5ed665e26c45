//! Reads a plan file in a process of its own.
//!
//! A few kilobytes of workbook can ask for gigabytes, and a panic in a library would abort the
//! daemon. So the file goes to a child that has limits, and only the plan comes back.

use std::io::{self, BufRead, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};

use levelfeed_model::limits;
use rustix::process::{self, Resource, Rlimit, Signal};
use serde::de::DeserializeOwned;

use super::problem::Problem;
use super::{Options, content};

/// The hidden subcommand that runs [`serve`].
pub const COMMAND: &str = "read-plan-file";
/// Still this very program after an upgrade has replaced the file.
const OWN_BINARY: &str = "/proc/self/exe";
const REPLY_BYTES: usize = 64 << 20;

/// `T` is the reading of the kind of file that `options` name.
pub(super) fn read<T: DeserializeOwned>(bytes: &[u8], options: &Options) -> Result<T, Problem> {
    let failed = |error| Problem::in_file(format!("cannot run the process that reads it: {error}"));
    let mut command = Command::new(OWN_BINARY);
    command.arg0("levelfeed").arg(COMMAND).env_clear();
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(failed)?;
    let reply = exchange(&mut child, bytes, options);
    // This fails if our parent had us ignore SIGCHLD, and the reply is then good all the same.
    let ended = child.wait_with_output().ok();
    let reply = reply.map_err(failed)?;
    if reply.len() > REPLY_BYTES {
        let limit = limits::size(REPLY_BYTES);
        return Err(Problem::in_file(format!(
            "its names and attributes are over the limit of {limit}"
        )));
    }
    serde_json::from_slice(&reply).unwrap_or_else(|_| {
        let cause = ended.map(|ended| cause_of_death(ended.status, &ended.stderr));
        Err(Problem::in_file(
            cause.unwrap_or("it is damaged or too large, and its reader gave up".into()),
        ))
    })
}

/// The child reads all of its input before it writes, so neither side waits for the other.
fn exchange(child: &mut Child, bytes: &[u8], options: &Options) -> io::Result<Vec<u8>> {
    let mut request = serde_json::to_vec(options)?;
    request.push(b'\n');
    if let Some(mut input) = child.stdin.take() {
        // If the child has died, how it ended says more than a broken pipe does.
        let _ = input.write_all(&request).and_then(|()| input.write_all(bytes));
    }
    let mut reply = Vec::new();
    if let Some(output) = child.stdout.take() {
        output.take(REPLY_BYTES as u64 + 1).read_to_end(&mut reply)?;
    }
    Ok(reply)
}

fn cause_of_death(status: ExitStatus, stderr: &[u8]) -> String {
    let is = |signal: Signal| status.signal() == Some(signal.as_raw());
    if is(Signal::XCPU) {
        format!("reading it takes over {} s, which is the limit", limits::READER_SECONDS)
    } else if String::from_utf8_lossy(stderr).contains("memory allocation") {
        let limit = limits::size(limits::READER_BYTES);
        format!("reading it takes more memory than there is, or than the limit of {limit}")
    } else if is(Signal::KILL) {
        "its reader was killed, most likely for want of memory; `reload` tries again".into()
    } else {
        format!("it is damaged, and its reader gave up ({status}); open it and save it again")
    }
}

/// The child's side: the options and the file come on standard input.
pub fn serve(out: &mut impl Write) -> io::Result<()> {
    confine()?;
    let mut input = io::stdin().lock();
    let (mut request, mut bytes) = (String::new(), Vec::new());
    input.read_line(&mut request)?;
    input.read_to_end(&mut bytes)?;
    let options: Options = serde_json::from_str(&request)?;
    Ok(match options.is_changeover_table {
        true => serde_json::to_writer(out, &content::read_changeovers(&bytes, &options)),
        false => serde_json::to_writer(out, &content::read(&bytes, &options)),
    }?)
}

fn confine() -> io::Result<()> {
    let memory = limits::READER_BYTES as u64;
    for (resource, most) in
        [(Resource::As, memory), (Resource::Cpu, limits::READER_SECONDS), (Resource::Core, 0)]
    {
        // Through prlimit(2), which the service's filter of system calls allows.
        let Rlimit { current, maximum } = process::getrlimit(resource);
        let current = Some(current.map_or(most, |current| current.min(most)));
        process::setrlimit(resource, Rlimit { current, maximum })?;
    }
    // Takers go first, and where memory runs out the kernel picks this process. Neither is vital.
    let _ = process::nice(5);
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    Ok(())
}
