// expect: buffer fails visibility
// For one producer and one consumer.
use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::*};

const RING_SIZE: usize = 64;

struct Ring {
    bytes: [UnsafeCell<u8>; RING_SIZE],
    head: AtomicUsize,
    tail: AtomicUsize,
}

unsafe impl Sync for Ring {}

pub struct Producer(Arc<Ring>);
pub struct Consumer(Arc<Ring>);

pub fn ring() -> (Producer, Consumer) {
    let bytes = [const { UnsafeCell::new(0) }; RING_SIZE];
    let ring = Arc::new(Ring { bytes, head: AtomicUsize::new(0), tail: AtomicUsize::new(0) });
    (Producer(ring.clone()), Consumer(ring))
}

impl Producer {
    pub fn push(&mut self, byte: u8) {
        let tail = self.0.tail.load(Relaxed);
        let next = (tail + 1) % RING_SIZE;
        while next == self.0.head.load(Relaxed) {
            std::hint::spin_loop();
        }
        unsafe { *self.0.bytes[tail].get() = byte };
        self.0.tail.store(next, Release);
    }
}

impl Consumer {
    pub fn pop(&mut self) -> u8 {
        let head = self.0.head.load(Relaxed);
        while head == self.0.tail.load(Acquire) {
            std::hint::spin_loop();
        }
        let byte = unsafe { *self.0.bytes[head].get() };
        self.0.head.store((head + 1) % RING_SIZE, Release);
        byte
    }
}
