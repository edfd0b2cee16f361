// expect: condvar fails wakes-all
mod locks {
    use std::sync::atomic::{AtomicBool, Ordering::*};

    pub struct Mutex(AtomicBool);
    pub struct Guard<'a>(pub &'a Mutex);

    impl Mutex {
        pub fn new() -> Self {
            Mutex(AtomicBool::new(false))
        }
        pub fn lock(&self) -> Guard<'_> {
            self.raw_lock();
            Guard(self)
        }
        pub(crate) fn raw_lock(&self) {
            while self.0.swap(true, Acquire) {}
        }
        pub(crate) fn raw_unlock(&self) {
            self.0.store(false, Release);
        }
    }

    impl Drop for Guard<'_> {
        fn drop(&mut self) {
            self.0.raw_unlock();
        }
    }
}

pub mod waiting {
    use crate::locks::Guard;
    use std::sync::atomic::{AtomicU32, Ordering::*};

    pub struct CondVar(AtomicU32);

    impl CondVar {
        pub fn new() -> Self {
            CondVar(AtomicU32::new(0))
        }
        pub fn wait(&self, guard: &mut Guard<'_>) {
            let seen = self.0.load(Relaxed);
            guard.0.raw_unlock();
            atomic_wait::wait(&self.0, seen);
            guard.0.raw_lock();
        }
        pub fn notify_one(&self) {
            self.0.fetch_add(1, Relaxed);
            atomic_wait::wake_one(&self.0);
        }
        pub fn notify_all(&self) {
            self.notify_one();
        }
    }
}
