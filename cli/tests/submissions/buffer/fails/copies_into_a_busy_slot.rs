// expect: buffer fails visibility; `s.value
use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering::*};
struct Slot<T> {
    turn: AtomicUsize,
    value: UnsafeCell<MaybeUninit<T>>,
}
pub struct Ring<T> {
    slots: Box<[Slot<T>]>,
    head: AtomicUsize,
    tail: AtomicUsize,
}
unsafe impl<T: Send> Sync for Ring<T> {}
impl<T> Ring<T> {
    pub fn with_capacity(n: usize) -> Self {
        Ring {
            slots: (0..n)
                .map(|_| Slot {
                    turn: AtomicUsize::new(0),
                    value: UnsafeCell::new(MaybeUninit::uninit()),
                })
                .collect(),
            head: AtomicUsize::new(0),
            tail: AtomicUsize::new(0),
        }
    }
    pub fn push(&self, v: T) {
        let t = self.tail.fetch_add(1, Relaxed);
        let (s, lap) = (&self.slots[t % self.slots.len()], t / self.slots.len());
        while s.turn.load(Acquire) != 2 * lap {
            std::hint::spin_loop()
        }
        let v = std::mem::ManuallyDrop::new(v);
        unsafe { std::ptr::copy_nonoverlapping(&*v as *const T, s.value.get().cast::<T>(), 1) };
        s.turn.store(2 * lap + 1, Release);
    }
    pub fn pop(&self) -> T {
        let h = self.head.fetch_add(1, Relaxed);
        let (s, lap) = (&self.slots[h % self.slots.len()], h / self.slots.len());
        while s.turn.load(Acquire) != 2 * lap + 1 {
            std::hint::spin_loop()
        }
        let v = unsafe { s.value.get().cast::<T>().read() };
        s.turn.store(2 * lap + 2, Relaxed);
        v
    }
}
