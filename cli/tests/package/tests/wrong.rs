//! None of these passes. The line before each test has what is said of it.

use std::sync::atomic::{Ordering::*, *};
use std::sync::*;
use std::{hint, ptr, thread};

struct Shared<T>(T);

unsafe impl<T> Send for Shared<T> {}
unsafe impl<T> Sync for Shared<T> {}

impl<T: Copy> Shared<T> {
    fn get(&self) -> T {
        self.0
    }
}

fn both(first: impl FnOnce() + Send, second: impl FnOnce()) {
    thread::scope(|scope| {
        scope.spawn(first);
        second();
    });
}

// FAILED: data race
#[test]
fn a_race_on_one_element() {
    let mut slots = vec![0_u8; 4];
    let start = Shared(slots.as_mut_ptr());
    both(|| unsafe { *start.get().add(2) = 1 }, || unsafe { *start.get().add(2) = 2 });
}

// FAILED: data race
#[test]
fn a_number_that_is_only_formatted() {
    static mut TOTAL: f64 = 0.0;
    both(|| unsafe { TOTAL = 1.0 }, || println!("{}", unsafe { &*&raw const TOTAL }));
}

// FAILED: data race
#[test]
fn a_vector_that_is_only_formatted() {
    let mut slots = vec![0_i32; 2];
    let start = Shared(slots.as_mut_ptr());
    both(|| unsafe { *start.get().add(1) = 1 }, || println!("{slots:?}"));
}

// FAILED: data race
#[test]
fn a_volatile_struct() {
    static mut THREE: [u64; 3] = [0; 3];
    let write = || unsafe { (&raw mut THREE).write_volatile([1; 3]) };
    both(write, || _ = unsafe { (&raw const THREE).read_volatile() });
}

// FAILED: data race (use after free)
#[test]
fn a_use_after_free() {
    let head = AtomicPtr::new(Box::into_raw(Box::new(1_u64)));
    let free = || drop(unsafe { Box::from_raw(head.swap(ptr::null_mut(), AcqRel)) });
    both(free, || _ = unsafe { head.load(Acquire).as_ref() }.copied());
}

// FAILED: use after free
#[test]
fn a_double_free() {
    let block = Box::into_raw(Box::new(1_u64));
    (0..2).for_each(|_| drop(unsafe { Box::from_raw(block) }));
}

// FAILED: data race (use after free)
#[test]
fn a_frame_that_has_returned() {
    fn wait(slot: &AtomicPtr<(AtomicBool, u64)>) {
        let mut node = (AtomicBool::new(false), 7);
        slot.store(&raw mut node, Release);
        while !node.0.load(Acquire) {}
    }
    let slot = AtomicPtr::new(ptr::null_mut());
    both(
        || wait(&slot),
        || unsafe {
            while slot.load(Acquire).is_null() {}
            let node = slot.load(Acquire);
            (*node).0.store(true, Release);
            hint::black_box((*node).1);
        },
    );
}

// FAILED: data race
#[test]
fn a_local_variable_that_is_published_with_no_release() {
    let (slot, is_done) = (AtomicPtr::new(ptr::null_mut()), AtomicBool::new(false));
    let publish = || {
        let mut value = 7_u64;
        slot.store(&raw mut value, Relaxed);
        while !is_done.load(Acquire) {}
    };
    both(publish, || {
        hint::black_box(unsafe { slot.load(Acquire).as_ref() }.copied());
        is_done.store(true, Release);
    });
}

// FAILED: assertion: thread 1 panicked
#[test]
fn a_thread_that_dies_before_it_notifies() {
    let (sender, receiver) = mpsc::channel::<()>();
    let _handle = thread::spawn(|| Vec::<u8>::new()[0]);
    receiver.recv().unwrap();
    drop(sender);
}

// FAILED: data race
#[test]
fn a_last_owner_that_does_not_acquire() {
    let block = Shared(Box::into_raw(Box::new((AtomicUsize::new(2), 7_u64))));
    let release = || unsafe {
        hint::black_box((*block.get()).1);
        if (*block.get()).0.fetch_sub(1, Release) == 1 {
            drop(Box::from_raw(block.get()));
        }
    };
    both(release, release);
}

// FAILED: crash
#[test]
fn a_wild_pointer() {
    unsafe { hint::black_box(0xdead_0000_usize as *mut u64).write(1) };
}

// FAILED: crash: main overflows its stack
#[test]
fn a_stack_overflow() {
    fn descend(depth: u64) -> u64 {
        let frame = hint::black_box([depth; 512]);
        if depth == u64::MAX { 0 } else { descend(depth + 1) + frame[0] }
    }
    descend(0);
}

// FAILED: livelock
#[test]
fn a_loop_that_never_loads_again() {
    let state = AtomicU8::new(1).load(Relaxed);
    while state & 1 == 1 {}
}

// FAILED: crash: main aborts
#[test]
fn an_abort() {
    let flag = AtomicBool::new(false);
    both(|| flag.store(true, Relaxed), || _ = flag.load(Relaxed).then(|| std::process::abort()));
}

// FAILED: assertion
#[test]
fn a_weak_exchange_with_no_loop() {
    AtomicU32::new(0).compare_exchange_weak(0, 1, Relaxed, Relaxed).unwrap();
}

// FAILED: assertion
#[test]
fn an_address_that_comes_back() {
    let top = AtomicPtr::new(Box::into_raw(Box::new(1_u64)));
    let (generation, first) = (AtomicU8::new(0), top.load(SeqCst).addr());
    let replace = || {
        drop(unsafe { Box::from_raw(top.swap(ptr::null_mut(), SeqCst)) });
        top.store(Box::into_raw(Box::new(2)), SeqCst);
        generation.store(1, SeqCst);
    };
    both(replace, || assert!(generation.load(SeqCst) == 0 || top.load(SeqCst).addr() != first));
}

// FAILED: assertion
#[test]
fn a_wait_that_counts_on_the_heap() {
    let (ready, mut tries) = (AtomicBool::new(false), Box::new(0));
    both(
        || ready.store(true, Release),
        || {
            while !ready.load(Acquire) {
                *tries += 1;
                assert!(*tries < 300, "gave up");
            }
        },
    );
}

// FAILED: assertion
#[test]
fn a_destructor_that_runs_in_either_thread() {
    struct Homebound(thread::ThreadId);
    impl Drop for Homebound {
        fn drop(&mut self) {
            assert_eq!(self.0, thread::current().id());
        }
    }
    let value = Arc::new(Homebound(thread::current().id()));
    let theirs = value.clone();
    both(|| drop(theirs), || drop(value));
}

// FAILED: deadlock (lock cycle)
#[test]
fn locks_in_both_orders() {
    let (a, b) = (Mutex::new(()), Mutex::new(()));
    both(|| drop((a.lock(), b.lock())), || drop((b.lock(), a.lock())));
}

// FAILED: deadlock
#[test]
fn a_model_s_thread_that_is_never_woken() {
    loom::model(|| {
        loom::thread::spawn(|| loom::sync::Notify::new().wait());
    });
}

// FAILED: data race
#[test]
fn a_model_s_cell_whose_pointer_is_only_taken() {
    let cell = Shared(loom::cell::UnsafeCell::new(0));
    let take = |cell: &Shared<loom::cell::UnsafeCell<u8>>| cell.0.with_mut(|_| ());
    both(|| take(&cell), || take(&cell));
}

// unsupported: the call of `socket`
#[test]
fn a_socket() {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap();
}

// unsupported: the inline assembly at tests/wrong.rs
#[test]
fn assembly() {
    unsafe { std::arch::asm!("mfence") };
}

// unsupported
#[test]
fn a_process() {
    std::process::Command::new("true").status().unwrap();
}
