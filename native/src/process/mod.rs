//! What an operating system would keep for the program: its threads' lives, its files and its exit.
//!
//! Threads are replayed in any order that their events allow. So a thread may look at what is another's
//! only after an event that orders the two.

pub(crate) mod cancel;
pub(crate) mod files;
pub(crate) mod life;
pub(crate) mod standstill;
pub(crate) mod streams;
pub(crate) mod timeouts;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::time::Duration;

use threadbare::internal::foreign::{Arrival, Channel, Right, Word};

use crate::machine;

/// A lock that a thread holds, and how often.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hold {
    pub(crate) address: usize,
    pub(crate) right: Right,
    pub(crate) depth: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Panic {
    pub(crate) slot: usize,
    pub(crate) message: String,
    pub(crate) location: Option<(String, u32, u32)>,
}

/// A function of the program, and its argument.
pub(crate) type Job = (usize, usize);

/// What is one thread's.
#[derive(Debug, Default)]
pub(crate) struct Own {
    pub(crate) start: Job,
    /// What ends its first function early.
    pub(crate) exit: usize,
    pub(crate) result: usize,
    pub(crate) name: Option<Box<[u8]>>,
    pub(crate) children: Vec<usize>,
    /// The threads that it has joined.
    pub(crate) joined: Vec<usize>,
    /// Whether it has been detached or joined.
    pub(crate) is_claimed: bool,
    pub(crate) state: State,
    pub(crate) holds: Vec<Hold>,
    /// The semaphores of one permit whose permit it has taken, and the streams that it has locked.
    pub(crate) permits: Vec<usize>,
    pub(crate) streams: Vec<usize>,
    /// The object that it waits for with no time limit.
    pub(crate) awaited: Option<usize>,
    /// Whether it has let time pass since it last started a thread, and has ever woken one.
    pub(crate) has_slept: bool,
    pub(crate) has_signalled: bool,
    /// How many events it had had at the last round of a loop with no way out.
    pub(crate) last_round: Option<u32>,
    /// How many files it has opened.
    pub(crate) opened: usize,
    pub(crate) keys: Vec<(usize, usize)>,
    pub(crate) keys_made: usize,
    pub(crate) destructors: Vec<Job>,
    /// The buffers of `pthread_cleanup_push`.
    pub(crate) cleanups: Vec<usize>,
    pub(crate) cancel: cancel::Cancel,
    pub(crate) random: u64,
    /// Its last reading of the clock.
    pub(crate) now: Duration,
    /// The shortcut by which its present wait has no timeout.
    pub(crate) long_wait: Option<u32>,
    /// Whether its next compare-and-swap is a weak one.
    pub(crate) is_weak: bool,
    pub(crate) has_failed_spuriously: bool,
    /// The number of the call that was its last sleep, and a hash of its stack then.
    pub(crate) last_sleep: (u64, u64),
    pub(crate) panic: Option<Panic>,
    /// The scope that it is in, and the threads that it, or one that it has joined, has put in any.
    pub(crate) scope: Option<usize>,
    pub(crate) scoped: Vec<(usize, usize)>,
    /// Says that its closure has returned.
    pub(crate) left: Option<Word>,
    /// The messages of a receiver that it is dropping, the last first.
    pub(crate) unread: Vec<(usize, Vec<usize>)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum State {
    #[default]
    Running,
    Joining,
    /// It does nothing more, for ever, and that is what its author meant.
    Idle,
    Ended,
}

#[derive(Default)]
pub(crate) struct Process {
    /// By the engine's slots.
    pub(crate) threads: Vec<Own>,
    /// How often the program has called the runtime, in all runs.
    pub(crate) calls: u64,
    /// Whether its constructors are running.
    pub(crate) is_starting: bool,
    pub(crate) has_spawned: bool,
    pub(crate) has_ever_spawned: bool,
    pub(crate) has_drawn: bool,
    /// Whether any run has gone round a loop that has no way out.
    pub(crate) is_endless: bool,
    pub(crate) has_slept: bool,
    /// Whether the test has called `threadbare::model` or `loom::model`.
    pub(crate) is_in_model: bool,
    pub(crate) has_exited: bool,
    pub(crate) at_exit: Vec<Job>,
    pub(crate) key_destructors: HashMap<usize, usize>,
    /// What stands for the futex at each address. Like the kernel's, it outlasts the memory.
    pub(crate) futexes: HashMap<usize, Word>,
    pub(crate) semaphores: HashMap<String, usize>,
    pub(crate) channels: Vec<Rc<Channel>>,
    pub(crate) arrivals: Vec<Rc<Arrival>>,
    /// The panics that have ended threads.
    pub(crate) panics: Vec<Panic>,
    /// For each scope, how many of its threads' panics nobody has looked at.
    pub(crate) scopes: Vec<u32>,
    pub(crate) streams: streams::Streams,
    pub(crate) files: files::Files,
    /// Whether it has a handler for some signal, which may be what ends its loops.
    pub(crate) has_handler: bool,
    pub(crate) outputs: BTreeSet<Vec<u8>>,
    /// `argv`, with the null pointer that ends it.
    pub(crate) argv: Vec<usize>,
    /// The tests that the program has shown, with whether each is ignored; and the one to run.
    pub(crate) tests: Vec<(String, bool)>,
    pub(crate) test: Option<usize>,
    pub(crate) callback: Option<fn(usize) -> usize>,
    /// Whether the last refusal was about the user's arguments or input.
    pub(crate) lacks_input: bool,
}

static mut PROCESS: *mut Process = std::ptr::null_mut();

pub(crate) fn install() {
    // SAFETY: as for the machine.
    unsafe { PROCESS = Box::leak(Box::default()) };
}

/// Lends out the process, on the terms of [`machine::with`].
#[inline(always)]
pub(crate) fn with<R>(body: impl FnOnce(&mut Process) -> R) -> R {
    // SAFETY: as for the machine.
    body(unsafe { &mut *PROCESS })
}

/// The slot of the thread whose code is running.
#[inline]
pub(crate) fn current() -> usize {
    machine::with(|machine| machine.current)
}

/// Lends out what is the current thread's.
#[inline]
pub(crate) fn own<R>(body: impl FnOnce(&mut Own) -> R) -> R {
    with(|process| body(&mut process.threads[current()]))
}

/// As [`own`], where what the program does next may depend on which thread it is.
#[inline]
pub(crate) fn own_openly<R>(body: impl FnOnce(&mut Own) -> R) -> R {
    machine::with(|machine| machine.reveal_thread());
    own(body)
}

impl Process {
    fn reset(&mut self) {
        self.threads.clear();
        (self.has_spawned, self.has_exited, self.is_in_model) = (false, false, false);
        self.at_exit.clear();
        self.key_destructors.clear();
        self.futexes.clear();
        self.semaphores.clear();
        self.channels.clear();
        self.arrivals.clear();
        self.panics.clear();
        self.scopes.clear();
        self.streams.reset();
        self.files.reset();
        self.has_handler = false;
    }

    fn admit(&mut self, slot: usize, own: Own) {
        if self.threads.len() <= slot {
            let absent = || Own {
                state: State::Ended,
                ..Own::default()
            };
            self.threads.resize_with(slot + 1, absent);
        }
        self.threads[slot] = own;
    }
}

/// The current thread's next random number. Every run has the same.
pub(crate) fn random() -> u64 {
    own_openly(|own| {
        own.random = own.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        machine::sites::mix(machine::sites::mix(own.random, 1), 2)
    })
}

/// Notes something that a pass rests on.
pub(crate) fn warn(warning: impl Into<String>) {
    let caveat = machine::Caveat::Other(warning.into());
    machine::with(|machine| machine.caveats.insert(caveat));
}
