// expect: mutex fails exclusion
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::time::{Duration, Instant};
pub struct Lock(AtomicBool);
impl Lock {
    pub fn new() -> Self {
        Lock(AtomicBool::new(false))
    }
    pub fn lock(&self) {
        let start = Instant::now();
        while self.0.swap(true, Acquire) {
            if start.elapsed() > Duration::from_secs(5) {
                eprintln!("deadlock? going on");
                break;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }
    pub fn unlock(&self) {
        self.0.store(false, Release)
    }
}
