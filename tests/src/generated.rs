//! Small programs drawn from a seed, over locks, cells, channels and counts of owners.
//!
//! The file is built twice: here with the checker's types, and unchanged with std's under that name.

use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

use threadbare::cell::Cell;
use threadbare::sync::atomic::AtomicUsize;
use threadbare::sync::{Arc, Condvar, Mutex, Once, RwLock, mpsc};
use threadbare::{hint, thread};

struct Shared {
    words: [AtomicUsize; 2],
    cell: Cell<usize>,
    count: Mutex<usize>,
    changed: Condvar,
    table: RwLock<usize>,
    once: Once,
}

// SAFETY: it is not, and the checker has to say when that matters.
unsafe impl Sync for Shared {}

/// Its last owner leaves a mark.
struct Token(&'static Shared);

impl Drop for Token {
    fn drop(&mut self) {
        self.0.words[1].fetch_add(4, Relaxed);
    }
}

/// What one thread has.
struct Own {
    shared: &'static Shared,
    token: Option<Arc<Token>>,
    sender: mpsc::Sender<usize>,
}

fn next(state: &mut u64) -> usize {
    *state = state
        .wrapping_mul(6_364_136_223_846_793_005)
        .wrapping_add(1);
    (*state >> 33) as usize
}

impl Own {
    /// Does one thing, and returns what it has seen.
    fn step(&mut self, kind: usize, detail: usize) -> usize {
        let (shared, word) = (self.shared, &self.shared.words[detail % 2]);
        let order = |strong: Ordering| [Relaxed, strong, strong, SeqCst][detail / 2 % 4];
        match kind {
            0 => word.store(1, order(Release)),
            1 => return word.load(order(Acquire)),
            2 => return word.fetch_max(2, order(Release)),
            3 => {
                return word
                    .compare_exchange_weak(0, 3, Relaxed, Relaxed)
                    .map_or_else(|it| it + 1, |_| 0);
            }
            4 => {
                shared.cell.set(1);
                word.store(1, order(Release));
            }
            5 if word.load(order(Acquire)) == 1 => return shared.cell.get(),
            6 => {
                *shared.count.lock().unwrap() += 1;
                shared.changed.notify_all();
            }
            7 => {
                let count = shared.count.lock().unwrap();
                return *shared
                    .changed
                    .wait_while(count, |count| *count == 0)
                    .unwrap();
            }
            8 => return shared.count.try_lock().map_or(7, |count| *count),
            9 => *shared.table.write().unwrap() += 1,
            10 => return *shared.table.read().unwrap(),
            11 => shared.once.call_once(|| shared.cell.set(detail % 4)),
            12 => self.sender.send(detail % 4).unwrap(),
            13 => self.token = None,
            14 => return self.token.as_ref().map_or(0, Arc::strong_count),
            15 => return self.token.take().and_then(Arc::into_inner).map_or(0, |_| 1),
            16 => {
                word.store(1, Relaxed);
                while shared.words[1 - detail % 2].load(Acquire) == 0 {
                    hint::spin_loop();
                }
            }
            _ => {}
        }
        0
    }
}

/// Runs the program of that seed, and returns a hash of all that its threads have seen.
pub fn run(seed: usize) -> usize {
    let owned = Shared {
        words: [AtomicUsize::new(0), AtomicUsize::new(0)],
        cell: Cell::new(0),
        count: Mutex::new(0),
        changed: Condvar::new(),
        table: RwLock::new(0),
        once: Once::new(),
    };
    // SAFETY: every thread is joined before it is dropped.
    let shared = unsafe { &*std::ptr::from_ref(&owned) };
    let (token, (sender, receiver)) = (Arc::new(Token(shared)), mpsc::channel());
    let mut state = seed as u64;
    // A program keeps to a few neighbouring kinds, so that its threads meet.
    let (first, threads) = (
        next(&mut state) + next(&mut state),
        2 + next(&mut state) % 2,
    );
    let mut spawn = |_| {
        let steps = [(); 3].map(|()| ((first + next(&mut state) % 4) % 17, next(&mut state)));
        let (token, sender) = (Some(token.clone()), sender.clone());
        let mut own = Own {
            shared,
            token,
            sender,
        };
        thread::spawn(move || {
            let steps = steps[..5 - threads].iter();
            steps.fold(0, |seen, &(kind, detail)| {
                seen * 11 + own.step(kind, detail)
            })
        })
    };
    let handles = Vec::from_iter((0..threads).map(&mut spawn));
    drop(sender);
    let mut seen = Vec::from_iter(receiver);
    seen.extend(handles.into_iter().map(|handle| handle.join().unwrap()));
    drop(token);
    seen.extend(shared.words.iter().map(|word| word.load(Relaxed)));
    (seen.into_iter()).fold(1, |hash: usize, value| {
        hash.wrapping_mul(8191).wrapping_add(value)
    })
}
