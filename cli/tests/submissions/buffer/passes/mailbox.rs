// expect: buffer passes; a capacity of 1
// A box for one message.
use std::sync::{Condvar, Mutex};

pub struct Mailbox<T> {
    slot: Mutex<Option<T>>,
    changed: Condvar,
}

impl<T> Mailbox<T> {
    pub const fn empty() -> Self {
        Self { slot: Mutex::new(None), changed: Condvar::new() }
    }

    pub fn full(message: T) -> Self {
        Self { slot: Mutex::new(Some(message)), changed: Condvar::new() }
    }

    pub fn put(&self, message: T) {
        let mut slot = self.changed.wait_while(self.slot.lock().unwrap(), |slot| slot.is_some()).unwrap();
        *slot = Some(message);
        self.changed.notify_all();
    }

    pub fn take(&self) -> T {
        let mut slot = self.changed.wait_while(self.slot.lock().unwrap(), |slot| slot.is_none()).unwrap();
        self.changed.notify_all();
        slot.take().unwrap()
    }
}
