// expect: semaphore passes
use std::sync::{Arc, Condvar, Mutex};

#[derive(Debug)]
pub struct Closed;
type Result<T> = std::result::Result<T, Closed>;

pub struct Semaphore {
    free: Mutex<u64>,
    freed: Condvar,
}

pub struct Permit(Arc<Semaphore>);

impl Semaphore {
    pub fn with_permits(permits: u64) -> Arc<Self> {
        Arc::new(Self { free: Mutex::new(permits), freed: Condvar::new() })
    }

    pub fn acquire(self: &Arc<Self>) -> Result<Permit> {
        let mut free = self.free.lock().map_err(|_| Closed)?;
        while *free == 0 {
            free = self.freed.wait(free).map_err(|_| Closed)?;
        }
        *free -= 1;
        Ok(Permit(self.clone()))
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        *self.0.free.lock().unwrap() += 1;
        self.0.freed.notify_one();
    }
}
