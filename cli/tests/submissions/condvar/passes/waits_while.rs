// expect: condvar passes predicate
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

pub struct CondVar {
    generation: AtomicU32,
}

impl CondVar {
    pub fn new() -> Self {
        Self { generation: AtomicU32::new(0) }
    }

    pub fn wait<'a, T>(&self, mutex: &'a Mutex<T>, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        let seen = self.generation.load(Relaxed);
        drop(guard);
        atomic_wait::wait(&self.generation, seen);
        mutex.lock().unwrap()
    }

    pub fn wait_while<'a, T>(
        &self,
        mutex: &'a Mutex<T>,
        mut guard: MutexGuard<'a, T>,
        mut is_blocked: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T> {
        while is_blocked(&mut guard) {
            guard = self.wait(mutex, guard);
        }
        guard
    }

    pub fn notify_one(&self) {
        self.generation.fetch_add(1, Relaxed);
        atomic_wait::wake_one(&self.generation);
    }

    pub fn notify_all(&self) {
        self.generation.fetch_add(1, Relaxed);
        atomic_wait::wake_all(&self.generation);
    }
}
