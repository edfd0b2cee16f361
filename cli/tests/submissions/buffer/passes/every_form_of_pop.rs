// expect: buffer passes timeout
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};
use std::time::Duration;
#[derive(Debug, PartialEq)]
pub enum Error<T> {
    Full(T),
    Empty,
    Timeout,
}
pub struct Queue<T> {
    q: Mutex<VecDeque<T>>,
    not_full: Condvar,
    not_empty: Condvar,
    cap: usize,
}
impl<T: Clone + std::fmt::Debug> Queue<T> {
    pub fn new(cap: usize) -> Self {
        Self {
            q: Mutex::default(),
            not_full: Condvar::new(),
            not_empty: Condvar::new(),
            cap,
        }
    }
    pub fn push(&self, x: T) {
        println!("push {x:?}");
        self.not_full
            .wait_while(self.q.lock().unwrap(), |q| q.len() >= self.cap)
            .unwrap()
            .push_back(x);
        self.not_empty.notify_one();
    }
    pub fn pop(&self) -> T {
        let x = self
            .not_empty
            .wait_while(self.q.lock().unwrap(), |q| q.is_empty())
            .unwrap()
            .pop_front();
        self.not_full.notify_one();
        x.unwrap()
    }
    pub fn try_push(&self, x: T) -> Result<(), Error<T>> {
        let mut q = self.q.lock().unwrap();
        if q.len() >= self.cap {
            return Err(Error::Full(x));
        }
        q.push_back(x);
        self.not_empty.notify_one();
        Ok(())
    }
    pub fn try_pop(&self) -> Result<T, Error<T>> {
        let x = self.q.lock().unwrap().pop_front().ok_or(Error::Empty)?;
        self.not_full.notify_one();
        Ok(x)
    }
    pub fn pop_timeout(&self, timeout_ms: u64) -> Option<T> {
        let (mut q, _) = self
            .not_empty
            .wait_timeout_while(
                self.q.lock().unwrap(),
                Duration::from_millis(timeout_ms),
                |q| q.is_empty(),
            )
            .unwrap();
        let x = q.pop_front()?;
        self.not_full.notify_one();
        Some(x)
    }
    pub fn len(&self) -> usize {
        self.q.lock().unwrap().len()
    }
}
