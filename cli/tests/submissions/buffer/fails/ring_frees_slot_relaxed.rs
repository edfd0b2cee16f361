// expect: buffer fails visibility
use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering::*};
use std::sync::Arc;
pub struct RingBuffer<T> {
    slots: Vec<UnsafeCell<MaybeUninit<T>>>,
    head: AtomicUsize,
    tail: AtomicUsize,
}
unsafe impl<T: Send> Sync for RingBuffer<T> {}
pub struct Producer<T> {
    ring: Arc<RingBuffer<T>>,
    known_head: usize,
}
pub struct Consumer<T> {
    ring: Arc<RingBuffer<T>>,
}
impl<T> RingBuffer<T> {
    pub fn new(capacity: usize) -> (Producer<T>, Consumer<T>) {
        let slots = (0..capacity)
            .map(|_| UnsafeCell::new(MaybeUninit::uninit()))
            .collect();
        let ring = Arc::new(RingBuffer {
            slots,
            head: AtomicUsize::new(0),
            tail: AtomicUsize::new(0),
        });
        (
            Producer {
                ring: ring.clone(),
                known_head: 0,
            },
            Consumer { ring },
        )
    }
    fn slot(&self, index: usize) -> *mut T {
        self.slots[index % self.slots.len()].get().cast()
    }
}
impl<T> Producer<T> {
    pub fn push(&mut self, item: T) -> Result<(), T> {
        let tail = self.ring.tail.load(Relaxed);
        if tail - self.known_head == self.ring.slots.len() {
            self.known_head = self.ring.head.load(Acquire);
            if tail - self.known_head == self.ring.slots.len() {
                return Err(item);
            }
        }
        unsafe { self.ring.slot(tail).write(item) };
        self.ring.tail.store(tail + 1, Release);
        Ok(())
    }
}
impl<T> Consumer<T> {
    pub fn pop(&mut self) -> Option<T> {
        let head = self.ring.head.load(Relaxed);
        if head == self.ring.tail.load(Acquire) {
            return None;
        }
        let item = unsafe { self.ring.slot(head).read() };
        self.ring.head.store(head + 1, Relaxed);
        Some(item)
    }
}
