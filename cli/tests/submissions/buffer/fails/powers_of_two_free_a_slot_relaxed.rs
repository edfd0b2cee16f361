// expect: buffer fails visibility
// Vyukov's bounded queue: each slot has a sequence number that says whose turn it is.
use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering::*};

struct Slot<T> {
    turn: AtomicUsize,
    item: UnsafeCell<MaybeUninit<T>>,
}

pub struct ArrayQueue<T> {
    slots: Box<[Slot<T>]>,
    head: AtomicUsize,
    tail: AtomicUsize,
}

unsafe impl<T: Send> Sync for ArrayQueue<T> {}

impl<T> ArrayQueue<T> {
    pub fn new(capacity: usize) -> Self {
        assert!(capacity >= 2 && capacity.is_power_of_two());
        let slot = |turn| Slot { turn: AtomicUsize::new(turn), item: UnsafeCell::new(MaybeUninit::uninit()) };
        Self { slots: (0..capacity).map(slot).collect(), head: AtomicUsize::new(0), tail: AtomicUsize::new(0) }
    }

    pub fn push(&self, item: T) -> Result<(), T> {
        loop {
            let tail = self.tail.load(Relaxed);
            let slot = &self.slots[tail & (self.slots.len() - 1)];
            let turn = slot.turn.load(Acquire);
            if turn < tail {
                return Err(item);
            }
            if turn == tail && self.tail.compare_exchange(tail, tail + 1, Relaxed, Relaxed).is_ok() {
                unsafe { (*slot.item.get()).write(item) };
                slot.turn.store(tail + 1, Release);
                return Ok(());
            }
        }
    }

    pub fn pop(&self) -> Option<T> {
        loop {
            let head = self.head.load(Relaxed);
            let slot = &self.slots[head & (self.slots.len() - 1)];
            let turn = slot.turn.load(Acquire);
            if turn <= head {
                return None;
            }
            if turn == head + 1 && self.head.compare_exchange(head, head + 1, Relaxed, Relaxed).is_ok() {
                let item = unsafe { (*slot.item.get()).assume_init_read() };
                slot.turn.store(head + self.slots.len(), Relaxed); // wrong
                return Some(item);
            }
        }
    }
}
