// expect: barrier fails visibility
use std::sync::atomic::{AtomicU32, Ordering::*};

pub struct FutexBarrier(u32, AtomicU32, AtomicU32);

impl FutexBarrier {
    pub fn new(threads: std::num::NonZeroU32) -> Self {
        Self(threads.get(), AtomicU32::new(0), AtomicU32::new(0))
    }

    pub fn wait(&self) {
        let Self(threads, arrived, round) = self;
        let mine = round.load(Relaxed);
        if arrived.fetch_add(1, Release) + 1 == *threads { // wrong
            arrived.store(0, Relaxed);
            round.store(mine + 1, Release);
            atomic_wait::wake_all(round);
        }
        while round.load(Acquire) == mine {
            atomic_wait::wait(round, mine);
        }
    }
}
