// expect: ring passes; 1 (in 2 slots)
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::*};

pub struct SpscQueue {
    cells: Vec<AtomicU32>,
    front: AtomicUsize,
    back: AtomicUsize,
}
pub struct Writer<'a>(&'a SpscQueue);
pub struct Reader<'a>(&'a SpscQueue);

impl SpscQueue {
    pub fn new(slots: usize) -> Self {
        let cells = (0..slots).map(|_| AtomicU32::new(0)).collect();
        Self { cells, front: 0.into(), back: 0.into() }
    }
    pub fn split(&mut self) -> (Writer<'_>, Reader<'_>) {
        (Writer(self), Reader(self))
    }
}

impl Writer<'_> {
    pub fn push(&mut self, item: u32) -> bool {
        let back = self.0.back.load(Relaxed);
        let after = (back + 1) % self.0.cells.len();
        let has_room = after != self.0.front.load(Acquire);
        if has_room {
            self.0.cells[back].store(item, Relaxed);
            self.0.back.store(after, Release);
        }
        has_room
    }
}

impl Reader<'_> {
    pub fn pop(&mut self) -> Option<u32> {
        let front = self.0.front.load(Relaxed);
        (front != self.0.back.load(Acquire)).then(|| {
            let item = self.0.cells[front].load(Relaxed);
            self.0.front.store((front + 1) % self.0.cells.len(), Release);
            item
        })
    }
}
