//! The ways in which a submission's process can end without a verdict, each with its cause and the
//! last line that the submission reached.

use std::fmt;
use std::fs::File;
use std::io::{Cursor, Write};
use std::panic::Location;
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crate::record;

/// No execution takes a hundredth of this much processor time.
const LONGEST_EXECUTION: Duration = Duration::from_secs(4);
/// Nothing that the checker sees takes real time, so a process that is idle this long is stuck.
const LONGEST_BLOCK: Duration = Duration::from_secs(10);
/// The time between two looks at the process.
const LOOK: Duration = Duration::from_millis(100);
/// More than a loop can print while the checker finds out that it only waits.
const MOST_PRINTS: u64 = 50_000_000;

/// More rounds than any loop that counts would be given. Each step of the checker is limited apart.
const MOST_ROUNDS: u64 = 20_000_000;

/// The file for the result, and the word that shows the grader who wrote it.
pub(crate) static RESULT: OnceLock<(File, String)> = OnceLock::new();

static PLACE: AtomicPtr<Location<'static>> = AtomicPtr::new(ptr::null_mut());
static STACK: AtomicUsize = AtomicUsize::new(0);
static BEATS: AtomicU64 = AtomicU64::new(0);
static PRINTS: AtomicU64 = AtomicU64::new(0);
static ROUNDS: AtomicU64 = AtomicU64::new(0);

/// Called at the start of each function and of each round of a loop.
#[track_caller]
#[inline(never)]
pub fn mark() {
    let here = Location::caller();
    PLACE.store(ptr::from_ref(here).cast_mut(), Relaxed);
    STACK.store((&raw const here).addr(), Relaxed);
}

/// Called in each round of a `loop` or a `while`, so that one which the checker never hears from
/// again still fails with its trace.
#[track_caller]
pub fn round() {
    mark();
    let rounds = ROUNDS.load(Relaxed) + 1;
    ROUNDS.store(rounds % MOST_ROUNDS, Relaxed);
    assert!(
        rounds < MOST_ROUNDS || !threadbare::internal::is_real(),
        "{}: it went round {MOST_ROUNDS} times without a look at what other threads can change",
        record::ENDLESS
    );
}

/// Takes the place of printing, which would be repeated in every execution.
#[track_caller]
pub fn print(_: fmt::Arguments<'_>) {
    let prints = PRINTS.load(Relaxed) + 1;
    PRINTS.store(prints, Relaxed);
    ROUNDS.store(0, Relaxed);
    if prints > MOST_PRINTS {
        mark();
        stop(
            "output limit",
            format_args!("an endless loop printed {MOST_PRINTS} times in one execution"),
        );
    }
}

/// Says that another execution has begun.
pub(crate) fn beat() {
    BEATS.store(BEATS.load(Relaxed) + 1, Relaxed);
    PRINTS.store(0, Relaxed);
    ROUNDS.store(0, Relaxed);
}

pub(crate) fn out_of_memory() -> ! {
    stop(
        "memory limit",
        format_args!("it asked for more memory than it may have"),
    )
}

/// Records why the submission cannot go on, and ends the process. It neither allocates nor locks.
pub(crate) fn stop(cause: &str, what: fmt::Arguments<'_>) -> ! {
    let mut text = Cursor::new([0; 1024]);
    // A message that does not fit is cut short, and there is nobody to tell if writing fails.
    let _ = text.write_fmt(what);
    // SAFETY: only `mark` stores here, and what it stores is static.
    if let Some(place) = unsafe { PLACE.load(Relaxed).as_ref() } {
        let _ = write!(text, ", at or after {}:{}", place.file(), place.line());
    }
    let written = &text.get_ref()[..text.position() as usize];
    let text = written
        .utf8_chunks()
        .next()
        .map_or("", |chunk| chunk.valid());
    if let Some((file, seal)) = RESULT.get() {
        let _ = record::write(&mut &*file, &["stopped", cause, text]);
        let _ = record::write(&mut &*file, &["end", seal]);
    }
    system::exit()
}

/// Begins to watch for crashes, for an execution that never ends, and for the end of `time`. That is
/// processor time, so that a busy machine does not change a grade. For a submission that is a
/// library, its own runtime does the first two.
pub(crate) fn start(time: Duration, is_library: bool) {
    if !is_library {
        system::catch_crashes();
    }
    std::thread::spawn(move || {
        // The execution that was last seen, the processor time then, and the looks since.
        let (mut beats, mut began, mut looks) = (0, Duration::ZERO, 0);
        loop {
            std::thread::sleep(LOOK);
            let now = system::processor_time();
            looks += 1;
            if now > time {
                stop("time limit", format_args!(""));
            } else if is_library || BEATS.load(Relaxed) != beats {
                (beats, began, looks) = (BEATS.load(Relaxed), now, 0);
            } else if now - began > LONGEST_EXECUTION {
                let seconds = LONGEST_EXECUTION.as_secs();
                stop(
                    "endless loop",
                    format_args!("one execution ran for {seconds} s without ending"),
                );
            } else if LOOK * looks > LONGEST_BLOCK && now - began < LOOK {
                let seconds = LONGEST_BLOCK.as_secs();
                stop(
                    "hang",
                    format_args!("it waited {seconds} s for something that the checker cannot see"),
                );
            }
        }
    });
}

#[cfg(unix)]
mod system {
    use super::{Duration, Relaxed, STACK, ptr, stop};

    /// A fault this close to the last frame is the stack's guard page.
    const NEAR: usize = 1 << 23;

    pub(super) fn exit() -> ! {
        // SAFETY: it may be called anywhere.
        unsafe { libc::_exit(1) }
    }

    pub(super) fn processor_time() -> Duration {
        // SAFETY: zero is a valid time, and the call fills it in.
        let time = unsafe {
            let mut time: libc::timespec = std::mem::zeroed();
            libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &raw mut time);
            time
        };
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }

    pub(super) fn catch_crashes() {
        use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGTRAP};
        let room = Vec::leak(vec![0_u8; 1 << 17]);
        // SAFETY: zero is valid for both structures, the stack is never freed, and the handler does
        // only what a handler may.
        unsafe {
            let mut stack: libc::stack_t = std::mem::zeroed();
            (stack.ss_sp, stack.ss_size) = (room.as_mut_ptr().cast(), room.len());
            libc::sigaltstack(&raw const stack, ptr::null_mut());
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = crashed as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            for signal in [SIGSEGV, SIGBUS, SIGABRT, SIGILL, SIGFPE, SIGTRAP] {
                libc::sigaction(signal, &raw const action, ptr::null_mut());
            }
        }
    }

    extern "C" fn crashed(signal: i32, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
        // SAFETY: the system passes a valid description.
        let address = unsafe { (*info).si_addr() }.addr();
        match signal {
            libc::SIGSEGV | libc::SIGBUS if address.abs_diff(STACK.load(Relaxed)) < NEAR => {
                stop("stack overflow", format_args!("a thread used up its stack"))
            }
            libc::SIGSEGV | libc::SIGBUS => stop(
                "crash",
                format_args!("a segmentation fault: it used a bad pointer"),
            ),
            libc::SIGABRT => stop("crash", format_args!("the process aborted")),
            _ => stop("crash", format_args!("it ran an illegal instruction")),
        }
    }
}

/// Elsewhere the grader learns of a crash from the exit status alone.
#[cfg(not(unix))]
mod system {
    use std::sync::LazyLock;
    use std::time::{Duration, Instant};

    pub(super) fn exit() -> ! {
        std::process::exit(1)
    }

    pub(super) fn processor_time() -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed()
    }

    pub(super) fn catch_crashes() {}
}

/// Writes a record for the grader.
pub fn say(fields: &[&str]) {
    let (file, _) = RESULT.get().expect("`main` has opened it");
    record::write(&mut &*file, fields).expect("the result can be written");
}
