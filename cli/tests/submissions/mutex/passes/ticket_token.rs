// expect: mutex passes
use std::sync::atomic::{AtomicU16, Ordering::*};

pub trait RawLock {
    type Token;
    fn lock(&self) -> Self::Token;
    fn unlock(&self, token: Self::Token);
}

#[derive(Debug, Default)]
pub struct Tickets {
    next: AtomicU16,
    serving: AtomicU16,
}

impl RawLock for Tickets {
    type Token = u16;

    fn lock(&self) -> u16 {
        let mine = self.next.fetch_add(1, Relaxed);
        while self.serving.load(Acquire) != mine {
            println!("ticket {mine} is waiting");
            std::thread::yield_now();
        }
        mine
    }

    fn unlock(&self, mine: Self::Token) {
        self.serving.store(mine.wrapping_add(1), Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Mutex;

    #[test]
    fn twice() {
        let (lock, log) = (Tickets::default(), Mutex::new(0));
        lock.unlock(lock.lock());
        *log.lock().unwrap() += lock.lock();
    }
}
