// expect: mutex passes
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

pub struct Peterson {
    wants: [AtomicBool; 2],
    turn: AtomicUsize,
}

impl Peterson {
    pub fn new() -> Self {
        Peterson { wants: [const { AtomicBool::new(false) }; 2], turn: AtomicUsize::new(0) }
    }

    pub fn lock(&self, me: usize) {
        self.wants[me].store(true, SeqCst);
        self.turn.store(1 - me, SeqCst);
        while self.wants[1 - me].load(SeqCst) && self.turn.load(SeqCst) != me {}
    }

    pub fn unlock(&self, me: usize) {
        self.wants[me].store(false, SeqCst);
    }
}
