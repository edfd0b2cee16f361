//! The machine that a program runs on: its threads and its memory, and all that is known of both.
//!
//! There is one in a process. All its threads take turns on one OS thread, and switch only in [`step`].

mod access;
mod counts;
mod failure;
pub(crate) mod heap;
mod journal;
mod private;
mod progress;
mod racy;
mod shadow;
pub(crate) mod signals;
pub(crate) mod sites;
mod stack;
pub(crate) mod threads;
mod view;
pub(crate) mod words;

use std::collections::{BTreeSet, HashMap};

use threadbare::internal::{Site, foreign};

use crate::gate::Frame;
use crate::image::Image;
use crate::options::Options;
pub(crate) use access::{Zone, pace, touch, touch_range};
pub(crate) use shadow::Kind;
use sites::Place;
pub(crate) use threads::Thread;

/// Something that a pass rests on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Caveat {
    /// A freed block could have come back.
    Reuse,
    /// Races were found, and gone on from.
    Races,
    /// The reads at a line that the user has named were not checked.
    Race(String),
    /// A compiler fence was taken for a real one.
    Fence(Site),
    /// Anything else, as the warning that it calls for.
    Other(String),
}

pub(crate) struct Machine {
    pub(crate) image: &'static Image,
    pub(crate) options: Options,
    pub(crate) caveats: BTreeSet<Caveat>,
    /// For each granule of the statics, the bytes that are the standard library's own.
    library: Box<[u8]>,
    /// By the engine's slots.
    pub(crate) threads: Vec<Thread>,
    pub(crate) current: usize,
    regions: threads::Regions,
    shadow: shadow::Shadow,
    words: words::Words,
    counts: counts::Counts,
    sites: sites::Sites,
    journal: journal::Journal,
    unchecked: heap::Unchecked,
    /// Which of the user's allowed lines, if any, a site passes through.
    allowed: HashMap<Site, Option<usize>>,
    store: Option<racy::Store>,
    /// Whether something is left to do about the last call, now that the program has gone on.
    has_arrears: bool,
    /// Whether each plain access needs its site.
    is_careful: bool,
    errno: *mut i32,
}

static mut MACHINE: *mut Machine = std::ptr::null_mut();

/// Lends out the machine. `body` must neither run the program nor take a [`step`].
#[inline(always)]
pub(crate) fn with<R>(body: impl FnOnce(&mut Machine) -> R) -> R {
    // SAFETY: it was installed before any caller could exist, and one OS thread uses it. No `body`
    // lets another thread run and then goes on, so one reference is in use at a time.
    body(unsafe { &mut *MACHINE })
}

/// Makes the process's machine.
pub(crate) fn install(image: &'static Image, library: Box<[u8]>, options: Options) {
    let machine = Machine {
        image,
        options,
        caveats: BTreeSet::new(),
        library,
        threads: Vec::new(),
        current: 0,
        regions: threads::Regions::new(),
        shadow: Default::default(),
        words: Default::default(),
        counts: Default::default(),
        sites: Default::default(),
        journal: Default::default(),
        unchecked: heap::Unchecked::new(),
        allowed: HashMap::new(),
        store: None,
        has_arrears: false,
        is_careful: false,
        // SAFETY: it has no conditions.
        errno: unsafe { libc::__errno_location() },
    };
    // SAFETY: an image can be loaded once, so this is the only write, and comes before any use.
    unsafe { MACHINE = Box::leak(Box::new(machine)) };
}

/// The key of a shortcut.
pub(crate) fn key(topic: &str, subject: u64) -> u32 {
    let hash = topic.bytes().map(u64::from).fold(subject, sites::mix);
    (hash >> 33) as u32
}

/// Comes first in each call of the runtime.
#[inline(always)]
pub(crate) fn arrive(frame: Frame) {
    // The engine looks at the time only between events, and a program can go far without one.
    if signals::note_call() {
        foreign::mind_the_time();
    }
    if with(|machine| machine.has_arrears) {
        pay_arrears();
    }
    with(|machine| machine.follow_stack(frame));
}

#[cold]
fn pay_arrears() {
    let store = with(|machine| {
        machine.has_arrears = false;
        machine.journal.learn_value();
        machine.store.take()
    });
    if let Some(store) = store {
        store.perform();
    }
}

/// Runs `events`, which may let other threads run, at the place of the present call.
#[inline(always)]
pub(crate) fn step<R>(events: impl FnOnce(Site) -> R) -> R {
    step_at(with(|machine| machine.place().site), events)
}

#[inline(always)]
pub(crate) fn step_at<R>(site: Site, events: impl FnOnce(Site) -> R) -> R {
    let (slot, errno) = with(Machine::leave);
    foreign::act_at(site);
    let result = signals::in_engine(|| events(site));
    with(|machine| {
        machine.resume(slot);
        machine.set_errno(errno);
    });
    result
}

/// Comes first in what a [`step`] calls back between its events, if that uses the machine.
pub(crate) fn rejoin() {
    with(|machine| machine.resume(foreign::slot()));
}

impl Machine {
    /// Puts the memory back as it was loaded. It has no threads yet.
    pub(crate) fn reset(&mut self) {
        self.forget_threads();
        self.image.reset();
        self.shadow.clear();
        self.words.clear();
        self.counts.clear();
        self.unchecked.clear();
        self.journal.begin(foreign::is_tracing());
        (self.store, self.has_arrears) = (None, false);
        self.is_careful = self.journal.is_on || !self.options.allowed_races.is_empty();
    }

    #[inline(always)]
    pub(crate) fn thread(&self) -> &Thread {
        &self.threads[self.current]
    }

    #[inline(always)]
    pub(crate) fn thread_mut(&mut self) -> &mut Thread {
        &mut self.threads[self.current]
    }

    /// Where the current thread has called the runtime.
    #[inline(always)]
    pub(crate) fn place(&mut self) -> Place {
        let stack = &self.threads[self.current].stack;
        self.sites.place(self.image, stack.frame, stack.range.end)
    }

    /// Whether the present call comes from the compiled part of libstdc++.
    pub(crate) fn is_called_by_library(&self) -> bool {
        let pc = crate::layout::peek(self.thread().stack.frame.sp, 8) as usize;
        self.image
            .symbols
            .at(pc)
            .is_some_and(|it| it.name.starts_with("_ZNSt6locale"))
    }

    pub(crate) fn set_errno(&mut self, errno: i32) {
        // SAFETY: it is that of the OS thread which runs the program.
        unsafe { self.errno.write(errno) };
    }

    /// Comes before events. Returns the current thread's slot and its `errno`.
    #[inline(always)]
    fn leave(&mut self) -> (usize, i32) {
        self.resume(foreign::slot());
        self.reveal_thread();
        let thread = self.thread_mut();
        thread.progress.report();
        thread.stack.date_returns(thread.events);
        thread.was_quiet = false;
        // SAFETY: as in `set_errno`.
        (self.current, unsafe { self.errno.read() })
    }
}
