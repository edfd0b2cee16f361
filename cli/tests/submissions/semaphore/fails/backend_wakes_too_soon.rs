// expect: semaphore fails progress
use threadbare_primitives::prelude::*;

pub struct Permits<B: Backend>(B::AtomicU32);

impl<B: Backend> Semaphore for Permits<B> {
    fn new(permits: usize) -> Self {
        Self(B::AtomicU32::new(permits as u32))
    }

    fn acquire(&self) {
        while self.0.fetch_update(Acquire, Relaxed, |left| left.checked_sub(1)).is_err() {
            B::futex_wait(&self.0, 0);
        }
    }

    fn release(&self) {
        B::futex_wake_one(&self.0); // wrong
        self.0.fetch_add(1, Release);
    }
}
