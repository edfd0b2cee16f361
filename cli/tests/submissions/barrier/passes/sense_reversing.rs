// expect: barrier passes
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};

pub struct Meeting<const N: usize> {
    arrived: AtomicUsize,
    sense: AtomicBool,
}

impl<const N: usize> Meeting<N> {
    pub const fn new() -> Self {
        Self { arrived: AtomicUsize::new(0), sense: AtomicBool::new(false) }
    }

    pub fn wait(&self, local_sense: &mut bool) {
        *local_sense = !*local_sense;
        if self.arrived.fetch_add(1, AcqRel) + 1 == N {
            self.arrived.store(0, Relaxed);
            self.sense.store(*local_sense, Release);
        } else {
            while self.sense.load(Acquire) != *local_sense {}
        }
    }
}
