//! Each of these is verified.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::atomic::{Ordering::*, *};
use std::sync::*;
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};
use std::{hint, panic, thread};

fn both(first: impl FnOnce() + Send, second: impl FnOnce()) {
    thread::scope(|scope| {
        scope.spawn(first);
        second();
    });
}

#[test]
fn statics_start_afresh() {
    static RUNS: AtomicU8 = AtomicU8::new(0);
    static TABLE: LazyLock<Mutex<Vec<u8>>> = LazyLock::new(Mutex::default);
    let visit = || TABLE.lock().unwrap().push(RUNS.fetch_add(1, Relaxed));
    both(visit, visit);
    assert_eq!(TABLE.lock().unwrap().iter().sum::<u8>(), 1);
}

#[test]
fn thread_locals_are_each_thread_s_own_and_are_dropped() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Counted;
    impl Drop for Counted {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }
    thread_local! {
        static DEPTH: Cell<u32> = const { Cell::new(0) };
        static KEPT: RefCell<Option<Counted>> = RefCell::new(None);
    }
    DEPTH.set(5);
    let child = thread::spawn(|| (KEPT.set(Some(Counted)), DEPTH.get()));
    assert_eq!((child.join().unwrap().1, DROPS.load(Relaxed)), (0, 1));
}

#[test]
fn hash_maps_repeat() {
    let order = AtomicU64::new(0);
    let walk = || {
        let map = HashMap::<u64, u64>::from_iter((0..8).map(|key| (key, key)));
        map.keys().take(2).for_each(|&key| order.store(key, Relaxed));
    };
    both(walk, walk);
}

#[test]
fn arcs_of_trait_objects_and_wakers() {
    struct Flag(AtomicBool);
    impl Wake for Flag {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Release);
        }
    }
    let flag = Arc::new(Flag(AtomicBool::new(false)));
    let waker = Waker::from(flag.clone());
    let job: Arc<dyn Fn() + Send + Sync> = Arc::new(move || waker.wake_by_ref());
    let copy = job.clone();
    thread::spawn(move || copy());
    while !flag.0.load(Acquire) {
        hint::spin_loop();
    }
}

#[test]
fn an_atomic_is_known_by_its_address() {
    let mut word = 1_u32;
    let atomic = unsafe { AtomicU32::from_ptr(&raw mut word) };
    both(|| _ = atomic.fetch_max(7, Relaxed), || _ = atomic.fetch_min(3, Relaxed));
    assert!([3, 7].contains(&unsafe { *atomic.as_ptr() }));
}

#[test]
fn narrow_signed_atomics() {
    let small = AtomicI8::new(-128);
    assert_eq!((small.fetch_sub(1, Relaxed), small.fetch_min(-3, Relaxed)), (-128, 127));
    assert_eq!((small.fetch_max(-9, Relaxed), small.into_inner()), (-3, -3));
}

#[test]
fn a_weak_exchange_that_fails_gives_the_true_value() {
    let word = AtomicU16::new(300);
    assert!(matches!(word.compare_exchange_weak(300, 1, Relaxed, Relaxed), Ok(300) | Err(300)));
}

#[test]
fn a_panic_poisons_and_is_joined() {
    let lock = Arc::new(RwLock::new(0));
    let theirs = lock.clone();
    let child = thread::spawn(move || {
        let _guard = theirs.write();
        panic!("on purpose");
    });
    assert!(!thread::panicking() && panic::catch_unwind(|| panic!("this too")).is_err());
    assert!(child.join().is_err() && lock.is_poisoned());
}

#[test]
fn channels_drop_what_was_never_received() {
    let (sender, receiver) = mpsc::sync_channel(1);
    let message = Arc::new(());
    both(|| _ = sender.send(message.clone()), || drop(receiver));
    assert_eq!(Arc::strong_count(&message), 1);
}

#[test]
fn a_barrier_has_one_leader() {
    let (barrier, leaders) = (Barrier::new(2), AtomicU8::new(0));
    let meet = || _ = leaders.fetch_add(barrier.wait().is_leader().into(), Relaxed);
    both(meet, meet);
    assert_eq!(leaders.into_inner(), 1);
}

#[test]
fn a_timeout_moves_the_clock() {
    let (start, lock) = (Instant::now(), Mutex::new(()));
    let waited = Condvar::new().wait_timeout_while(lock.lock().unwrap(), Duration::from_secs(60), |_| true);
    assert!(waited.unwrap().1.timed_out() && start.elapsed() >= Duration::from_secs(60));
}

#[test]
fn the_futex_system_call() {
    unsafe extern "C" {
        fn syscall(number: i64, ...) -> i64;
    }
    let word = AtomicU32::new(0);
    let futex = |operation: i32, value: u32| unsafe { syscall(202, word.as_ptr(), operation, value, 0_usize) };
    let wake = || {
        word.store(1, Release);
        futex(129, 1);
    };
    both(wake, || {
        while word.load(Acquire) == 0 {
            futex(128, 0);
        }
    });
}

#[test]
fn a_future_on_std_s_types_in_a_model() {
    loom::model(|| {
        let slot = Arc::new(Mutex::new((false, None::<Waker>)));
        let theirs = slot.clone();
        loom::thread::spawn(move || {
            let (_, waker) = std::mem::replace(&mut *theirs.lock().unwrap(), (true, None));
            waker.map(Waker::wake)
        });
        loom::future::block_on(std::future::poll_fn(|context| {
            let mut slot = slot.lock().unwrap();
            slot.1 = Some(context.waker().clone());
            if slot.0 { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
        }));
    });
}
