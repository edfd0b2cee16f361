//! The thread that writes the report of a crash.
//!
//! The thread that crashed cannot: its handler has a few pages of stack, and it may hold the
//! allocator's lock. Nor can it start another, which allocates. So one is started beforehand, and
//! sleeps on a pipe. The allocator gives it memory of its own.

use std::io::{PipeReader, PipeWriter, Read, Write, pipe};
use std::os::fd::AsRawFd;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::runtime::World;

/// How long the crashed thread waits for its report, in milliseconds.
const PATIENCE: i32 = 10_000;

/// The crashed thread's ends of the pipes.
static LINE: OnceLock<Option<(PipeWriter, PipeReader)>> = OnceLock::new();
static CRASH: OnceLock<Crash> = OnceLock::new();

struct Crash {
    world: *const World,
    cause: &'static str,
}

// SAFETY: the world is read only while its own thread waits in `report`.
unsafe impl Send for Crash {}
// SAFETY: as above.
unsafe impl Sync for Crash {}

/// Starts the thread, once. Without it a crash gets only its first line.
pub(super) fn start() {
    LINE.get_or_init(|| {
        let ((mut woken, wake), (mut finished, mut finish)) = (pipe().ok()?, pipe().ok()?);
        let serve = move || {
            let _foreign = empty_cache();
            if finish.write_all(&[0]).and_then(|()| woken.read_exact(&mut [0])).is_ok()
                && let Some(crash) = CRASH.get()
                // SAFETY: its thread is waiting for this one.
                && let Some(text) = super::describe(unsafe { &*crash.world }, crash.cause)
            {
                say(&["\n", &text, "\n"]);
            }
            let _ = finish.write_all(&[0]);
        };
        let builder = std::thread::Builder::new().name("threadbare crash reporter".to_owned());
        builder.spawn(serve).ok()?;
        finished.read_exact(&mut [0]).ok()?;
        Some((wake, finished))
    });
}

/// A new thread frees some small blocks of its parent's, and its cache would hand those out again.
/// Growing one takes the parent's lock, so they are taken out of the way.
fn empty_cache() -> Vec<Vec<u8>> {
    let sizes = (8..512).step_by(16).flat_map(|size| [size; 7]);
    std::hint::black_box(sizes.map(Vec::with_capacity).collect())
}

/// Returns when the crash has been reported. It may be called from a signal handler.
pub(super) fn report(world: *const World, cause: &'static str) {
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    let is_first = !IS_TAKEN.swap(true, Relaxed);
    if is_first {
        say(&[
            "\nthreadbare: a thread of a model has crashed: ",
            cause,
            ".\n",
        ]);
    }
    let Some(Some((wake, finished))) = LINE.get() else {
        return;
    };
    if is_first && CRASH.set(Crash { world, cause }).is_ok() {
        let _ = { wake }.write_all(&[0]);
    }
    // A second crash waits too, or it would end the process half way through the report.
    let mut finished = libc::pollfd {
        fd: finished.as_raw_fd(),
        events: libc::POLLIN,
        revents: 0,
    };
    // SAFETY: it is given one entry.
    unsafe { libc::poll(&raw mut finished, 1, PATIENCE) };
}

/// Writes to standard error, past std's lock and the test harness's capture.
fn say(parts: &[&str]) {
    let write = |bytes: &[u8]| {
        // SAFETY: these are the bytes of a slice.
        unsafe { libc::write(libc::STDERR_FILENO, bytes.as_ptr().cast(), bytes.len()) }
    };
    for part in parts {
        let mut rest = part.as_bytes();
        while let written @ 1.. = write(rest) {
            rest = &rest[written as usize..];
        }
    }
}
