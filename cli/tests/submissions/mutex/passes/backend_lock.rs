// expect: mutex passes
use threadbare_primitives::prelude::*;

pub struct Mine<B: Backend> {
    state: B::AtomicU32,
}

impl<B: Backend> Lock for Mine<B> {
    fn new() -> Self {
        Self { state: B::AtomicU32::new(0).named("state") }
    }

    fn lock(&self) {
        while self.state.swap(1, Acquire) == 1 {
            B::futex_wait(&self.state, 1);
        }
    }

    fn unlock(&self) {
        self.state.store(0, Release);
        B::futex_wake_one(&self.state);
    }
}
