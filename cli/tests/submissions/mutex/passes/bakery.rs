// expect: mutex passes
// Lamport's bakery.
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

const N: usize = 4;

pub struct Bakery {
    choosing: [AtomicBool; N],
    number: [AtomicU64; N],
}

impl Bakery {
    pub const fn new() -> Self {
        Self { choosing: [const { AtomicBool::new(false) }; N], number: [const { AtomicU64::new(0) }; N] }
    }

    pub fn lock(&self, me: usize) {
        self.choosing[me].store(true, SeqCst);
        let mine = 1 + self.number.iter().map(|it| it.load(SeqCst)).max().unwrap();
        self.number[me].store(mine, SeqCst);
        self.choosing[me].store(false, SeqCst);
        for other in (0..N).filter(|&other| other != me) {
            while self.choosing[other].load(SeqCst) {}
            loop {
                let theirs = self.number[other].load(SeqCst);
                if theirs == 0 || (mine, me) < (theirs, other) {
                    break;
                }
            }
        }
    }

    pub fn unlock(&self, me: usize) {
        self.number[me].store(0, SeqCst);
    }
}
