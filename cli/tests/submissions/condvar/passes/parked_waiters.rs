// expect: condvar passes
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, Thread};

struct Waiter {
    thread: Thread,
    woken: AtomicBool,
}

impl Waiter {
    fn wake(&self) {
        self.woken.store(true, Ordering::Release);
        self.thread.unpark();
    }
}

#[derive(Default)]
pub struct ConditionVariable {
    line: Mutex<VecDeque<Arc<Waiter>>>,
}

impl ConditionVariable {
    pub fn wait<'a, T>(&self, mutex: &'a Mutex<T>, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        let me = Arc::new(Waiter { thread: thread::current(), woken: AtomicBool::new(false) });
        self.line.lock().unwrap().push_back(Arc::clone(&me));
        drop(guard);
        while !me.woken.load(Ordering::Acquire) {
            thread::park();
        }
        mutex.lock().unwrap()
    }

    pub fn notify_one(&self) {
        let first = self.line.lock().unwrap().pop_front();
        if let Some(waiter) = first {
            waiter.wake();
        }
    }

    pub fn notify_all(&self) {
        let all = std::mem::take(&mut *self.line.lock().unwrap());
        all.iter().for_each(|waiter| waiter.wake());
    }
}
