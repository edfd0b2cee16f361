//! Correct unsafe code that frees twice, or aborts, if it is shown anything that cannot really happen.

use std::mem::{self, MaybeUninit};

use threadbare::cell::UnsafeCell;
use threadbare::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use threadbare::sync::atomic::{AtomicBool, AtomicUsize};
use threadbare::thread;

/// Runs `body`, and aborts the process if it unwinds.
pub fn without_unwinding(body: impl FnOnce()) {
    struct Abort;
    impl Drop for Abort {
        fn drop(&mut self) {
            std::process::abort();
        }
    }
    let guard = Abort;
    body();
    mem::forget(guard);
}

fn twice(body: impl Fn() + Sync) {
    thread::scope(|scope| {
        scope.spawn(|| without_unwinding(&body));
        without_unwinding(&body);
    });
}

/// Two threads empty a queue whose destructor reads its index.
pub fn drain_a_queue() {
    let queue = Queue {
        slots: Vec::from_iter((0..6).map(|it| MaybeUninit::new(it.to_string()))),
        head: AtomicUsize::new(0),
    };
    twice(|| while queue.pop().is_some() {});
}

/// Two threads go for one value, which the winner owns before the mailbox knows.
pub fn empty_a_mailbox() {
    let mailbox = Mailbox {
        slot: UnsafeCell::new(MaybeUninit::new("hello".to_owned())),
        is_full: AtomicBool::new(true),
        is_claimed: AtomicBool::new(false),
    };
    twice(|| drop(mailbox.take()));
}

struct Queue {
    slots: Vec<MaybeUninit<String>>,
    head: AtomicUsize,
}

impl Queue {
    fn pop(&self) -> Option<String> {
        let slot = self.slots.get(self.head.fetch_add(1, Relaxed))?;
        // SAFETY: each index is handed out once.
        Some(unsafe { slot.assume_init_read() })
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        for slot in self.slots.iter_mut().skip(*self.head.get_mut()) {
            // SAFETY: it has not been handed out.
            unsafe { slot.assume_init_drop() };
        }
    }
}

struct Mailbox {
    slot: UnsafeCell<MaybeUninit<String>>,
    is_full: AtomicBool,
    is_claimed: AtomicBool,
}

// SAFETY: only the thread that has claimed the slot uses it.
unsafe impl Sync for Mailbox {}

impl Mailbox {
    fn take(&self) -> Option<String> {
        if self.is_claimed.swap(true, Acquire) {
            while self.is_full.load(Acquire) {}
            return None;
        }
        // SAFETY: it is full, and nothing can unwind before it says otherwise.
        let value = self.slot.with(|it| unsafe { (*it).assume_init_read() });
        self.is_full.store(false, Release);
        Some(value)
    }
}

impl Drop for Mailbox {
    fn drop(&mut self) {
        if *self.is_full.get_mut() {
            // SAFETY: it is full.
            self.slot.with_mut(|it| unsafe { (*it).assume_init_drop() });
        }
    }
}
