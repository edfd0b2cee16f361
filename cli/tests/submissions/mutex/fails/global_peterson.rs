// expect: mutex fails exclusion
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

static INTERESTED: [AtomicBool; 2] = [AtomicBool::new(false), AtomicBool::new(false)];
static TURN: AtomicUsize = AtomicUsize::new(0);
static mut COUNTER: u32 = 0;

fn enter_region(process: usize) {
    let other = 1 - process;
    TURN.store(other, SeqCst);
    INTERESTED[process].store(true, SeqCst);
    while INTERESTED[other].load(SeqCst) && TURN.load(SeqCst) == other {}
}

fn leave_region(process: usize) {
    INTERESTED[process].store(false, SeqCst);
}

fn main() {
    let work = |process| {
        std::thread::spawn(move || {
            enter_region(process);
            unsafe { COUNTER += 1 };
            leave_region(process);
        })
    };
    for thread in [work(0), work(1)] {
        thread.join().unwrap();
    }
}
