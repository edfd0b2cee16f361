// expect: mutex fails exclusion
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

struct MyLock {
    flag: AtomicUsize,
}

impl MyLock {
    fn new() -> MyLock {
        MyLock { flag: AtomicUsize::new(0) }
    }

    fn lock(&self) {
        while self.flag.load(SeqCst) == 1 {
            // wait for my turn
        }
        self.flag.store(1, SeqCst); // wrong
    }

    fn unlock(&self) {
        self.flag.store(0, SeqCst);
    }
}
