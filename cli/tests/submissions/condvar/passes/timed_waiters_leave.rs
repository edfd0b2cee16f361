// expect: condvar passes timeout
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};
struct Waiter {
    thread: Thread,
    woken: AtomicBool,
}
#[derive(Default)]
pub struct CondVar {
    queue: Mutex<VecDeque<Arc<Waiter>>>,
}
impl CondVar {
    fn enqueue(&self) -> Arc<Waiter> {
        let me = Arc::new(Waiter {
            thread: thread::current(),
            woken: AtomicBool::new(false),
        });
        self.queue.lock().unwrap().push_back(me.clone());
        me
    }
    pub fn wait<'a, T>(&self, mutex: &'a Mutex<T>, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        let me = self.enqueue();
        drop(guard);
        while !me.woken.load(Acquire) {
            thread::park();
        }
        mutex.lock().unwrap()
    }
    /// The flag says whether the time ran out.
    pub fn wait_timeout<'a, T>(
        &self,
        mutex: &'a Mutex<T>,
        guard: MutexGuard<'a, T>,
        time: Duration,
    ) -> (MutexGuard<'a, T>, bool) {
        let (me, start) = (self.enqueue(), Instant::now());
        drop(guard);
        while !me.woken.load(Acquire) && start.elapsed() < time {
            thread::park_timeout(time.saturating_sub(start.elapsed()));
        }
        let mut queue = self.queue.lock().unwrap();
        queue.retain(|it| !Arc::ptr_eq(it, &me));
        let timed_out = !me.woken.load(Acquire);
        drop(queue);
        (mutex.lock().unwrap(), timed_out)
    }
    pub fn notify_one(&self) {
        let mut queue = self.queue.lock().unwrap();
        if let Some(w) = queue.pop_front() {
            w.woken.store(true, Release);
            w.thread.unpark();
        }
    }
    pub fn notify_all(&self) {
        for w in self.queue.lock().unwrap().drain(..) {
            w.woken.store(true, Release);
            w.thread.unpark();
        }
    }
}
