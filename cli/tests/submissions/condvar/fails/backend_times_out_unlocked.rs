// expect: condvar fails timeout
use std::time::Duration;
use threadbare_primitives::prelude::*;
pub struct MyCondvar<B: Backend> {
    seq: B::AtomicU32,
}
impl<B: Backend> Condvar for MyCondvar<B> {
    type Lock = B::Lock;
    fn new() -> Self {
        Self {
            seq: B::AtomicU32::new(0),
        }
    }
    fn wait(&self, lock: &B::Lock) {
        let s = self.seq.load(Relaxed);
        lock.unlock();
        B::futex_wait(&self.seq, s);
        lock.lock();
    }
    fn notify_one(&self) {
        self.seq.fetch_add(1, Relaxed);
        B::futex_wake_one(&self.seq);
    }
    fn notify_all(&self) {
        self.seq.fetch_add(1, Relaxed);
        B::futex_wake_all(&self.seq);
    }
}
impl<B: Backend> threadbare_primitives::traits::TimedCondvar for MyCondvar<B> {
    fn wait_timeout(&self, lock: &B::Lock, _: Duration) -> bool {
        lock.unlock();
        B::yield_now();
        true
    }
}
