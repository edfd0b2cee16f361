//! What is known about a run that has stopped, while its threads are brought to an end.

use crate::graph::{ObjectId, Tid};
use crate::runtime::mix;
use crate::runtime::spin::Trial;

/// The parent of the threads that start after the run has stopped.
pub(in crate::runtime) const CLOSER: Tid = Tid(Tid::NONE.0 - 1);

#[derive(Debug)]
pub(in crate::runtime) struct Closing {
    /// Whether the run was cut off, so that nothing that happens now is a finding.
    pub(in crate::runtime) abandoning: bool,
    /// Whether the program may be in any state, so that it must not be run any further.
    pub(in crate::runtime) is_broken: bool,
    /// Whether a thread has been made to panic.
    pub(in crate::runtime) has_casualties: bool,
    /// Whether each object holds its present value, and no longer its initial one.
    pub(in crate::runtime) is_plain: bool,
    /// A thread whose panic was under way when the run stopped.
    pub(in crate::runtime) first_panic: Tid,
    /// A thread whose wait is to end now, in the other way that std allows.
    pub(in crate::runtime) shaken: Tid,
    /// Who wrote each object last.
    pub(in crate::runtime) writers: Vec<Tid>,
    pub(in crate::runtime) pace: Pace,
    /// The trial that is under way, and the last that has been made.
    pub(in crate::runtime) trial: Option<Trial>,
    pub(in crate::runtime) tried: Option<Trial>,
}

/// How many states of memory are remembered.
const RECENT: usize = 16;

/// Counts operations, to tell when a thread must give way and when all are stuck.
#[derive(Debug, Default)]
pub(in crate::runtime) struct Pace {
    pub(in crate::runtime) spent: u32,
    /// What had been spent at the last sign of progress, and when the present turn began.
    pub(in crate::runtime) changed_at: u32,
    pub(in crate::runtime) turn_at: u32,
    /// How much longer than the shortest this turn is. Equal turns could always end while a poller
    /// holds its lock.
    pub(in crate::runtime) extra: u32,
    /// A hash of memory, and its last few values. To lock and unlock is no progress.
    memory: u64,
    recent: [u64; RECENT],
    states: usize,
}

impl Pace {
    pub(in crate::runtime) fn note_progress(&mut self) {
        self.changed_at = self.spent;
    }

    pub(in crate::runtime) fn note_write(&mut self, object: ObjectId, old: u64, new: u64) {
        let hash = |value| mix(mix(1, object.0.into()), value);
        self.memory ^= hash(old) ^ hash(new);
        if !self.recent.contains(&self.memory) {
            self.states += 1;
            self.recent[self.states % RECENT] = self.memory;
            self.note_progress();
        }
    }
}

impl Closing {
    pub(in crate::runtime) fn new() -> Self {
        Self {
            abandoning: false,
            is_broken: false,
            has_casualties: false,
            is_plain: false,
            first_panic: Tid::NONE,
            shaken: Tid::NONE,
            writers: Vec::new(),
            pace: Pace::default(),
            trial: None,
            tried: None,
        }
    }

    #[inline]
    pub(in crate::runtime) fn reset(&mut self) {
        (self.abandoning, self.is_broken) = (false, false);
        (self.has_casualties, self.is_plain) = (false, false);
        self.first_panic = Tid::NONE;
    }
}
