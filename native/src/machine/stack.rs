//! A thread's stack, and the frames on it that have returned.
//!
//! A return is a write to all of the frame. The compiler's hook says only how high the returns have
//! reached, and the history below that is ended at the thread's next call of the runtime.

use std::ops::Range;

use super::sites::mix;
use super::{Machine, shadow};
use crate::gate::{self, Frame};
use crate::layout::{self, GRANULE};

/// Code with no hooks goes deeper than is known. The stack is taken to end at so many zeros.
const UNUSED: usize = 1024;

#[derive(Debug, Default)]
pub(crate) struct Stack {
    pub(crate) range: Range<usize>,
    /// Where the thread last called the runtime. All below it is dead.
    pub(crate) frame: Frame,
    /// The lowest that it has been seen to be.
    lowest: usize,
    /// No address below this has a history.
    pub(super) marked: usize,
    /// The frames from here up were there at a spawn, so other threads may borrow from them.
    pub(super) lent: usize,
    /// Its own accesses below this are [not recorded](super::private).
    pub(super) private_end: usize,
    /// The frames from here up never return: the process ends first.
    pub(crate) lasting: usize,
    /// How high returns have reached since the thread's last event.
    popped: usize,
    /// All below an address has returned after so many events. The addresses go down.
    returns: Vec<(usize, u32)>,
}

impl Stack {
    /// Starts an empty one, whose first frame will lie below `sp`.
    pub(super) fn begin(&mut self, range: Range<usize>, sp: usize) {
        (self.marked, self.lent, self.lasting) = (range.end, range.end, range.end);
        (self.range, self.frame) = (range, Frame { fp: 0, sp });
        (self.lowest, self.popped) = (sp, 0);
        self.returns.clear();
    }

    /// Leaves it as it was mapped.
    pub(super) fn wipe(&mut self) {
        let mut low = self.lowest.max(self.range.start) / UNUSED * UNUSED;
        let is_used = |at| layout::bytes(at, UNUSED) != [0; UNUSED];
        while low > self.range.start && is_used(low - UNUSED) {
            low -= UNUSED;
        }
        layout::wipe_shadow(self.marked..self.range.end);
        layout::zero(low..self.range.end);
    }

    /// Comes before each of the thread's events, of which it has had `events`.
    #[inline(always)]
    pub(super) fn date_returns(&mut self, events: u32) {
        let reach = std::mem::take(&mut self.popped);
        while self.returns.pop_if(|last| last.0 <= reach).is_some() {}
        self.returns.push((reach, events));
    }

    /// How many events the thread had had when the last frame at `address` returned, if one has.
    pub(super) fn last_return(&self, address: usize) -> Option<u32> {
        let mut returns = self.returns.iter().rev();
        returns.find(|it| address < it.0).map(|it| it.1)
    }

    /// Notes how deep its frame is.
    #[inline(always)]
    pub(super) fn note_depth(&mut self) {
        self.lowest = self.lowest.min(self.frame.sp);
    }

    /// A hash of all that is on it.
    pub(crate) fn hash(&self) -> u64 {
        let (words, _) = layout::bytes(self.frame.sp, self.range.end - self.frame.sp).as_chunks();
        (words.iter()).fold(0, |hash, word| mix(hash, u64::from_ne_bytes(*word)))
    }

    pub(super) fn is_dead(&self, address: usize) -> bool {
        address < self.frame.sp.min(self.lasting)
    }
}

impl Machine {
    /// Takes note of the current thread's returns since its last call. Unwinding has no hook, but it
    /// leaves the stack pointer higher.
    #[inline(always)]
    pub(super) fn follow_stack(&mut self, frame: Frame) {
        let stack = &mut self.thread_mut().stack;
        let reach = gate::take_popped().max(frame.sp).min(stack.lasting);
        stack.frame = frame;
        stack.note_depth();
        stack.popped = stack.popped.max(reach);
        stack.lent = stack.lent.max(reach);
        if stack.marked < reach {
            self.end_frames(reach);
        }
        self.publish_private_end();
        if self.journal.is_on {
            self.journal_returns(reach);
        }
        if !self.thread().strays.is_empty() {
            self.end_strays(reach);
        }
    }

    /// Ends the current thread's stack below `reach`.
    #[inline(never)]
    pub(super) fn end_frames(&mut self, reach: usize) {
        let reach = reach & !(GRANULE - 1);
        let mut granule = self.thread().stack.marked & !(GRANULE - 1);
        while granule < reach {
            if shadow::state(granule) != 0 {
                self.end_granule(granule, 0);
            }
            granule += GRANULE;
        }
        // Only now: if the run has failed on the way, the rest has still to be wiped.
        self.thread_mut().stack.marked = reach;
    }
}
