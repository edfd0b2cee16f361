// expect: mutex passes
use std::cell::UnsafeCell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::thread::{self, Thread};

#[derive(Default)]
struct State {
    held: bool,
    queue: VecDeque<(Thread, Arc<AtomicBool>)>,
}

pub struct QueueLock {
    guard: AtomicBool,
    state: UnsafeCell<State>,
}

unsafe impl Sync for QueueLock {}

impl QueueLock {
    pub fn new() -> Arc<Self> {
        Arc::new(Self { guard: AtomicBool::new(false), state: UnsafeCell::default() })
    }

    pub fn lock(&self) {
        // The pointer is taken early, and used only under the guard.
        let state = self.state.get();
        while self.guard.swap(true, Acquire) {}
        unsafe {
            if !(*state).held {
                (*state).held = true;
                self.guard.store(false, Release);
                return;
            }
            let granted = Arc::new(AtomicBool::new(false));
            (*state).queue.push_back((thread::current(), granted.clone()));
            self.guard.store(false, Release);
            while !granted.load(Acquire) {
                thread::park();
            }
        }
    }

    pub fn unlock(&self) {
        while self.guard.swap(true, Acquire) {}
        let state = unsafe { &mut *self.state.get() };
        let next = state.queue.pop_front();
        state.held = next.is_some();
        self.guard.store(false, Release);
        if let Some((thread, granted)) = next {
            granted.store(true, Release);
            thread.unpark();
        }
    }
}
