// expect: buffer passes disconnect
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};
#[derive(Debug)]
pub struct SendError<T>(pub T);
#[derive(Debug)]
pub enum RecvError {
    Empty,
    Closed,
}
struct Channel<T> {
    q: Mutex<VecDeque<T>>,
    cv: Condvar,
    cap: usize,
    tx: AtomicUsize,
    rx: AtomicUsize,
}
impl<T> Channel<T> {
    fn wake(&self) {
        let _g = self.q.lock().unwrap();
        self.cv.notify_all();
    }
    fn pop(&self, until: Option<Instant>, block: bool) -> Result<T, RecvError> {
        let mut q = self.q.lock().unwrap();
        loop {
            if let Some(x) = q.pop_front() {
                self.cv.notify_all();
                return Ok(x);
            }
            if self.tx.load(SeqCst) == 0 {
                return Err(RecvError::Closed);
            }
            q = match until {
                _ if !block => return Err(RecvError::Empty),
                None => self.cv.wait(q).unwrap(),
                Some(t) => {
                    self.cv
                        .wait_timeout(
                            q,
                            t.checked_duration_since(Instant::now())
                                .ok_or(RecvError::Empty)?,
                        )
                        .unwrap()
                        .0
                }
            };
        }
    }
}
pub struct SyncSender<T>(Arc<Channel<T>>);
pub struct Receiver<T>(Arc<Channel<T>>);
pub fn sync_channel<T: Send>(cap: usize) -> (SyncSender<T>, Receiver<T>) {
    let c = Arc::new(Channel {
        q: Mutex::default(),
        cv: Condvar::new(),
        cap,
        tx: 1.into(),
        rx: 1.into(),
    });
    (SyncSender(c.clone()), Receiver(c))
}
impl<T> Clone for SyncSender<T> {
    fn clone(&self) -> Self {
        self.0.tx.fetch_add(1, SeqCst);
        Self(self.0.clone())
    }
}
impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        self.0.rx.fetch_add(1, SeqCst);
        Self(self.0.clone())
    }
}
impl<T> Drop for SyncSender<T> {
    fn drop(&mut self) {
        if self.0.tx.fetch_sub(1, SeqCst) == 1 {
            self.0.wake()
        }
    }
}
impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        if self.0.rx.fetch_sub(1, SeqCst) == 1 {
            self.0.wake()
        }
    }
}
impl<T> SyncSender<T> {
    pub fn send(&self, x: T) -> Result<(), SendError<T>> {
        let mut q = self.0.q.lock().unwrap();
        loop {
            if self.0.rx.load(SeqCst) == 0 {
                return Err(SendError(x));
            }
            if q.len() < self.0.cap {
                q.push_back(x);
                self.0.cv.notify_all();
                return Ok(());
            }
            q = self.0.cv.wait(q).unwrap();
        }
    }
}
impl<T> Receiver<T> {
    pub fn recv(&self) -> Result<T, RecvError> {
        self.0.pop(None, true)
    }
    pub fn try_recv(&self) -> Result<T, RecvError> {
        self.0.pop(None, false)
    }
    pub fn recv_deadline(&self, t: Instant) -> Result<T, RecvError> {
        self.0.pop(Some(t), true)
    }
}
impl<T> Iterator for Receiver<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        self.recv().ok()
    }
}
