// expect: barrier passes
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::SeqCst};

thread_local!(static SENSE: Cell<bool> = const { Cell::new(true) });

pub struct SenseBarrier {
    size: isize,
    left: AtomicIsize,
    sense: AtomicBool,
}

impl SenseBarrier {
    pub fn new(size: isize) -> Self {
        Self { size, left: size.into(), sense: false.into() }
    }

    pub fn arrive_and_wait(&self) {
        let mine = SENSE.get();
        if self.left.fetch_sub(1, SeqCst) == 1 {
            self.left.store(self.size, SeqCst);
            self.sense.store(mine, SeqCst);
        }
        while self.sense.load(SeqCst) != mine {}
        SENSE.with(|sense| sense.set(!mine));
    }
}
