// expect: semaphore passes
use std::sync::atomic::{AtomicU32, Ordering};

struct Sem {
    value: AtomicU32,
}

fn sem_init(value: u8) -> Sem {
    Sem { value: AtomicU32::new(value.into()) }
}

fn sem_wait(s: &Sem) {
    loop {
        match s.value.load(Ordering::Relaxed) {
            0 => atomic_wait::wait(&s.value, 0),
            n if s.value.compare_exchange_weak(n, n - 1, Ordering::Acquire, Ordering::Relaxed).is_ok() => return,
            _ => {}
        }
    }
}

fn sem_post(s: &Sem) {
    s.value.fetch_add(1, Ordering::Release);
    atomic_wait::wake_one(&s.value);
}

fn main() {
    let s = sem_init(1);
    sem_wait(&s);
    sem_post(&s);
    std::process::exit(0);
}
