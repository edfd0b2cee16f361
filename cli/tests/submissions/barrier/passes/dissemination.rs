// expect: barrier passes
// A dissemination barrier.
use std::sync::atomic::{AtomicUsize, Ordering::*};

pub struct Dissemination {
    progress: Vec<AtomicUsize>,
}

impl Dissemination {
    pub fn new(threads: usize) -> Self {
        Self { progress: (0..threads).map(|_| AtomicUsize::new(0)).collect() }
    }

    pub fn wait(&self, id: usize) {
        let threads = self.progress.len();
        let mut distance = 1;
        while distance < threads {
            let mine = self.progress[id].fetch_add(1, Release) + 1;
            while self.progress[(id + distance) % threads].load(Acquire) < mine {
                std::hint::spin_loop();
            }
            distance *= 2;
        }
    }
}
