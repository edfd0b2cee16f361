// expect: buffer fails no-panic; missing recheck
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard};
#[derive(Debug)]
pub struct Closed;
struct St<T> {
    q: VecDeque<T>,
    closed: bool,
}
pub struct BlockingQueue<T> {
    st: Mutex<St<T>>,
    cv: Condvar,
    cap: usize,
}
impl<T> BlockingQueue<T> {
    pub fn new(cap: usize) -> Self {
        assert!(cap > 0);
        Self {
            st: Mutex::new(St {
                q: VecDeque::new(),
                closed: false,
            }),
            cv: Condvar::new(),
            cap,
        }
    }
    fn until(&self, ready: impl Fn(&St<T>) -> bool) -> MutexGuard<'_, St<T>> {
        let s = self.st.lock().unwrap();
        if s.closed || ready(&s) || s.q.len() == self.cap {
            self.cv.wait_while(s, |s| !s.closed && !ready(s)).unwrap()
        } else {
            self.cv.wait(s).unwrap()
        }
    }
    pub fn put(&self, x: T) -> Result<(), Closed> {
        let mut s = self.until(|s| s.q.len() < self.cap);
        if s.closed {
            return Err(Closed);
        }
        s.q.push_back(x);
        self.cv.notify_all();
        Ok(())
    }
    pub fn take(&self) -> Option<T> {
        let mut s = self.until(|s| !s.q.is_empty());
        self.cv.notify_all();
        s.q.pop_front()
    }
    pub fn close(&self) {
        self.st.lock().unwrap().closed = true;
        self.cv.notify_all();
    }
}
