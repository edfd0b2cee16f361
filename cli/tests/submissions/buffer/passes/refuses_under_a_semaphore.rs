// expect: buffer passes; `take` fails instead of waiting
use std::sync::{Condvar, Mutex};
struct Sem(Mutex<usize>, Condvar);
impl Sem {
    fn new(n: usize) -> Self {
        Sem(Mutex::new(n), Condvar::new())
    }
    fn wait(&self) {
        *self
            .1
            .wait_while(self.0.lock().unwrap(), |n| *n == 0)
            .unwrap() -= 1;
    }
    fn post(&self) {
        *self.0.lock().unwrap() += 1;
        self.1.notify_one();
    }
}
pub struct Buffer {
    mutex: Sem,
    v: std::cell::UnsafeCell<Vec<u8>>,
    n: usize,
}
unsafe impl Sync for Buffer {}
impl Buffer {
    pub fn new(n: usize) -> Self {
        Self {
            mutex: Sem::new(1),
            v: Default::default(),
            n,
        }
    }
    pub fn put(&self, x: u8) -> bool {
        self.mutex.wait();
        let v = unsafe { &mut *self.v.get() };
        let ok = v.len() < self.n;
        if ok {
            v.push(x)
        }
        self.mutex.post();
        ok
    }
    pub fn take(&self) -> Option<u8> {
        self.mutex.wait();
        let v = unsafe { &mut *self.v.get() };
        let x = (!v.is_empty()).then(|| v.remove(0));
        self.mutex.post();
        x
    }
}
