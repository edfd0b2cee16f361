// expect: condvar fails no-lost-wake
mod spin;

use spin::Spinlock;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

#[derive(Default)]
struct Cond {
    sequence: AtomicU32,
}

impl Cond {
    fn wait(&self, lock: &Spinlock) {
        lock.unlock();
        let seen = self.sequence.load(SeqCst); // wrong
        atomic_wait::wait(&self.sequence, seen);
        lock.lock();
    }

    fn signal(&self) {
        self.sequence.fetch_add(1, SeqCst);
        atomic_wait::wake_one(&self.sequence);
    }

    fn broadcast(&self) {
        self.sequence.fetch_add(1, SeqCst);
        atomic_wait::wake_all(&self.sequence);
    }
}

fn main() {}
