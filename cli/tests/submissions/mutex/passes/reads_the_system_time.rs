// expect: mutex passes
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, SystemTime};
#[repr(u8)]
enum St {
    Free,
    Held,
}
pub struct MyMutex {
    s: AtomicU8,
}
impl MyMutex {
    pub const fn new() -> MyMutex {
        MyMutex {
            s: AtomicU8::new(St::Free as u8),
        }
    }
    pub fn lock(&self) {
        let mut delay = 1u64;
        let start = SystemTime::now();
        while self.s.swap(St::Held as u8, Ordering::Acquire) != St::Free as u8 {
            if start.elapsed().unwrap() > Duration::from_micros(50) {
                self.s.load(Ordering::Relaxed);
            }
            std::thread::sleep(Duration::from_micros(delay));
            delay = (delay * 2).min(1024);
        }
    }
    pub fn unlock(&self) {
        self.s.store(St::Free as u8, Ordering::Release);
    }
}
