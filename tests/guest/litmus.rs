// The start of the litmus programs in Rust. Their threads and `PROGRAMS` are written after it.

use std::sync::atomic::{AtomicUsize, Ordering::*, fence};
use std::thread;

type Memory = [AtomicUsize; 8];
type Thread = fn(&Memory, &mut Vec<usize>);

static MEMORY: Memory = [const { AtomicUsize::new(0) }; 8];

fn old((Ok(old) | Err(old)): Result<usize, usize>) -> usize {
    old
}

#[unsafe(no_mangle)]
extern "C" fn litmus(number: usize) -> usize {
    let (threads, locations) = PROGRAMS[number];
    let spawn = |&body: &Thread| {
        thread::spawn(move || {
            let mut seen = Vec::new();
            body(&MEMORY, &mut seen);
            seen
        })
    };
    let handles = Vec::from_iter(threads.iter().map(spawn));
    let mut outcome = Vec::from_iter(handles.into_iter().flat_map(|it| it.join().unwrap()));
    outcome.extend(MEMORY[..locations].iter().map(|it| it.load(Relaxed)));
    (outcome.iter()).fold(1, |digest, &it| digest.wrapping_mul(8191).wrapping_add(it))
}

fn main() {
    std::hint::black_box(litmus as *const ());
}
