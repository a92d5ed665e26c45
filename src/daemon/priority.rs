//! Keeps background threads from holding up the main one.

/// Lowers the calling thread's priority, where the sandbox allows it.
pub(super) fn give_way_to_takers() {
    let thread = Some(rustix::thread::gettid());
    let main = rustix::process::getpriority_process(Some(rustix::process::getpid()));
    let _ = main.and_then(|main| rustix::process::setpriority_process(thread, main + 5));
}
