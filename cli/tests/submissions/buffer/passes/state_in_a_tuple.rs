// expect: buffer passes close
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};

#[derive(Debug, PartialEq)]
pub enum Error {
    Closed,
}

type Result<T> = std::result::Result<T, Error>;

#[derive(Clone)]
pub struct Pipe<T>(Arc<(Mutex<(VecDeque<T>, bool)>, Condvar)>, usize);

impl<T: Clone> Pipe<T> {
    pub fn new(name: &str, capacity: u16) -> Self {
        println!("{name}");
        Self(Arc::default(), capacity.into())
    }

    pub fn send(&self, item: T) -> Result<()> {
        let (lock, changed) = &*self.0;
        let mut state = changed.wait_while(lock.lock().unwrap(), |s| !s.1 && s.0.len() == self.1).unwrap();
        if state.1 {
            return Err(Error::Closed);
        }
        state.0.push_back(item);
        changed.notify_all();
        Ok(())
    }

    pub fn recv(&self) -> Result<T> {
        let (lock, changed) = &*self.0;
        let mut state = changed.wait_while(lock.lock().unwrap(), |s| !s.1 && s.0.is_empty()).unwrap();
        changed.notify_all();
        state.0.pop_front().ok_or(Error::Closed)
    }

    pub fn close(&self) {
        self.0.0.lock().unwrap().1 = true;
        self.0.1.notify_all();
    }
}
