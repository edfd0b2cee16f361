// expect: queue passes disconnect
// The receiver takes all that is queued at once, and so seldom needs the lock.
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};

struct Inner<T> {
    queue: VecDeque<T>,
    senders: usize,
}

struct Shared<T> {
    inner: Mutex<Inner<T>>,
    available: Condvar,
}

pub struct Sender<T> {
    shared: Arc<Shared<T>>,
}

pub struct Receiver<T> {
    shared: Arc<Shared<T>>,
    batch: VecDeque<T>,
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.shared.inner.lock().unwrap().senders += 1;
        Sender { shared: Arc::clone(&self.shared) }
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        let mut inner = self.shared.inner.lock().unwrap();
        inner.senders -= 1;
        let was_last = inner.senders == 0;
        drop(inner);
        if was_last {
            self.shared.available.notify_one();
        }
    }
}

impl<T> Sender<T> {
    pub fn send(&mut self, item: T) {
        self.shared.inner.lock().unwrap().queue.push_back(item);
        self.shared.available.notify_one();
    }
}

impl<T> Receiver<T> {
    pub fn recv(&mut self) -> Option<T> {
        if let Some(item) = self.batch.pop_front() {
            return Some(item);
        }
        let mut inner = self.shared.inner.lock().unwrap();
        loop {
            match inner.queue.pop_front() {
                Some(item) => {
                    std::mem::swap(&mut self.batch, &mut inner.queue);
                    return Some(item);
                }
                None if inner.senders == 0 => return None,
                None => inner = self.shared.available.wait(inner).unwrap(),
            }
        }
    }
}

pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let inner = Mutex::new(Inner { queue: VecDeque::new(), senders: 1 });
    let shared = Arc::new(Shared { inner, available: Condvar::new() });
    (Sender { shared: shared.clone() }, Receiver { shared, batch: VecDeque::new() })
}
