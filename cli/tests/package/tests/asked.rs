//! What a flag changes.

use std::sync::atomic::{Ordering::*, *};
use std::thread;

#[test]
fn a_cycle_that_leaks() {
    std::mem::forget(Box::new([0_u8; 24]));
}

#[test]
fn a_read_that_is_thrown_away() {
    static VERSION: AtomicU32 = AtomicU32::new(0);
    static mut DATA: u64 = 0;
    let writer = thread::spawn(|| {
        VERSION.store(1, SeqCst);
        unsafe { DATA = 7 };
        VERSION.store(2, SeqCst);
    });
    let before = VERSION.load(SeqCst);
    let seen = unsafe { (&raw const DATA).read_volatile() };
    assert!(before != 2 || seen == 7);
    writer.join().unwrap();
}

#[test]
fn a_stress_test() {
    let count = AtomicU32::new(0);
    let add = || (0..100_000).for_each(|_| _ = count.fetch_add(1, Relaxed));
    thread::scope(|scope| _ = (scope.spawn(add), scope.spawn(add)));
    assert_eq!(count.into_inner(), 200_000);
}

#[test]
fn a_timeout_as_a_watchdog() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let time = std::time::Duration::from_secs(5);
    assert!(receiver.recv_timeout(time).is_err());
    thread::spawn(move || sender.send(()));
    receiver.recv_timeout(time).unwrap();
}
