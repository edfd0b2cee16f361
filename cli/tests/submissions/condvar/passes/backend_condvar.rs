// expect: condvar passes
use threadbare_primitives::prelude::*;

pub struct Counter<B: Backend> {
    notices: B::AtomicU32,
}

impl<B: Backend> Condvar for Counter<B> {
    type Lock = B::Lock;

    fn new() -> Self {
        Self { notices: B::AtomicU32::new(0) }
    }

    fn wait(&self, lock: &Self::Lock) {
        let seen = self.notices.load(Relaxed);
        lock.unlock();
        B::futex_wait(&self.notices, seen);
        lock.lock();
    }

    fn notify_one(&self) {
        self.notices.fetch_add(1, Relaxed);
        B::futex_wake_one(&self.notices);
    }

    fn notify_all(&self) {
        self.notices.fetch_add(1, Relaxed);
        B::futex_wake_all(&self.notices);
    }
}
