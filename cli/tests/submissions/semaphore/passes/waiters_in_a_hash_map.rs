// expect: semaphore passes
use std::collections::HashMap;
use std::sync::Mutex;
use std::thread::{self, Thread, ThreadId};
pub struct Semaphore {
    state: Mutex<(usize, HashMap<ThreadId, Thread>)>,
}
impl Semaphore {
    pub fn new(n: usize) -> Self {
        Self {
            state: Mutex::new((n, HashMap::new())),
        }
    }
    pub fn wait(&self) {
        loop {
            let mut s = self.state.lock().unwrap();
            let me = thread::current();
            if s.0 > 0 {
                s.0 -= 1;
                s.1.remove(&me.id());
                return;
            }
            s.1.insert(me.id(), me);
            drop(s);
            thread::park();
        }
    }
    pub fn signal(&self) {
        let mut s = self.state.lock().unwrap();
        s.0 += 1;
        for (_, t) in s.1.drain() {
            t.unpark();
        }
    }
}
