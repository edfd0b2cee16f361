//! Vector clocks, kept in one arena so that events can share them and a search can undo them.

use super::Tid;

/// Entries are added in chunks of this many threads, which the compiler joins as vectors.
const LANES: usize = 8;
type Chunk = [i32; LANES];

/// A clock in the arena. It never changes once made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock(u32);

impl Clock {
    /// The clock that has seen nothing.
    pub(crate) const EMPTY: Self = Self(0);
}

/// The arena. A clock holds, for each thread, how many of its events have been seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clocks {
    chunks: Vec<Chunk>,
    /// Chunks in each clock.
    width: usize,
    len: u32,
}

impl Clocks {
    pub(super) fn clear(&mut self) {
        self.width = 1;
        self.len = 1;
        self.chunks.clear();
        self.chunks.push([0; LANES]);
    }

    /// As `clone_from`, which when derived allocates.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.chunks.clone_from(&other.chunks);
        (self.width, self.len) = (other.width, other.len);
    }

    pub(super) fn len(&self) -> u32 {
        self.len
    }

    pub(super) fn truncate(&mut self, len: u32) {
        self.len = len;
        self.chunks.truncate(len as usize * self.width);
    }

    /// Widens every clock, if need be, so that it has an entry for `thread`.
    #[inline]
    pub(super) fn make_room_for(&mut self, thread: Tid) {
        if thread.index() >= self.width * LANES {
            self.widen((thread.index() / LANES + 1).max(self.width * 3 / 2));
        }
    }

    #[cold]
    fn widen(&mut self, width: usize) {
        let mut chunks = vec![[0; LANES]; self.len as usize * width];
        for (old, new) in self.chunks.chunks(self.width).zip(chunks.chunks_mut(width)) {
            new[..self.width].copy_from_slice(old);
        }
        self.chunks = chunks;
        self.width = width;
    }

    /// How many events of `thread` the clock has seen.
    #[inline]
    pub(crate) fn seen(&self, clock: Clock, thread: Tid) -> u32 {
        self.chunks[clock.0 as usize * self.width + thread.index() / LANES][thread.index() % LANES]
            as u32
    }

    /// The least clock that has seen all that `a` and `b` have.
    #[inline(always)]
    pub(super) fn join(&mut self, a: Clock, b: Clock) -> Clock {
        if b == Clock::EMPTY || a == b {
            a
        } else if a == Clock::EMPTY {
            b
        } else {
            self.merge(a, b)
        }
    }

    #[inline(never)]
    fn merge(&mut self, a: Clock, b: Clock) -> Clock {
        self.push_join(a, b)
    }

    /// A new clock that joins `a` and `b`, and has seen `count` events of `thread`.
    #[inline(never)]
    pub(super) fn stamp(&mut self, a: Clock, b: Clock, thread: Tid, count: u32) -> Clock {
        let clock = self.push_join(a, b);
        self.chunks[clock.0 as usize * self.width + thread.index() / LANES]
            [thread.index() % LANES] = count as i32;
        clock
    }

    #[inline(always)]
    fn push_join(&mut self, a: Clock, b: Clock) -> Clock {
        let (a, b) = (a.0 as usize * self.width, b.0 as usize * self.width);
        for chunk in 0..self.width {
            let (mut joined, other) = (self.chunks[a + chunk], &self.chunks[b + chunk]);
            for lane in 0..LANES {
                joined[lane] = if joined[lane] > other[lane] {
                    joined[lane]
                } else {
                    other[lane]
                };
            }
            self.chunks.push(joined);
        }
        self.len += 1;
        Clock(self.len - 1)
    }
}
