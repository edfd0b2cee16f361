//! Runs a generated program on the checker's types.

use std::ops::DerefMut;
use std::sync::Arc;
use std::time::Duration;

use super::program::{ATOMICS, Instr, MUTEXES, Program};
use crate::cell::UnsafeCell;
use crate::sync::atomic::{AtomicU32, Ordering, fence};
use crate::sync::{Barrier, Condvar, Mutex, MutexGuard, RwLock};
use crate::thread::{self, Thread};
use crate::{assume, choose, futex, runtime};

/// What each thread has found out.
pub(super) type Logs = Vec<Vec<u32>>;

const A_WHILE: Duration = Duration::from_secs(1);

struct Shared {
    program: Program,
    /// If set, a loop tries so many times, and the execution is left out if it is still not done.
    tries: Option<usize>,
    logs: Arc<std::sync::Mutex<Logs>>,
    atomics: [AtomicU32; ATOMICS],
    mutexes: [Mutex<u32>; MUTEXES],
    rwlock: RwLock<u32>,
    condvar: Condvar,
    barrier: Barrier,
    cell: UnsafeCell<()>,
}

// SAFETY: the cell holds nothing, and its accesses are only there to be checked.
unsafe impl Sync for Shared {}

pub(super) fn run(program: &Program, tries: Option<usize>, logs: &Arc<std::sync::Mutex<Logs>>) {
    *logs.lock().unwrap() = vec![Vec::new(); program.0.len()];
    let shared = Shared {
        program: program.clone(),
        tries,
        logs: logs.clone(),
        atomics: [AtomicU32::new(0), AtomicU32::new(0)],
        mutexes: [Mutex::new(0), Mutex::new(0)],
        rwlock: RwLock::new(0),
        condvar: Condvar::new(),
        barrier: Barrier::new(2),
        cell: UnsafeCell::new(()),
    };
    run_thread(&Arc::new(shared), 0, vec![None; program.0.len()]);
}

fn run_thread(shared: &Arc<Shared>, me: usize, mut known: Vec<Option<Thread>>) {
    known[me] = Some(thread::current());
    let [x, y] = &shared.atomics;
    let mut guards: [Option<MutexGuard<u32>>; MUTEXES] = [None, None];
    let mut handles: Vec<_> = known.iter().map(|_| None).collect();
    let log = |value: u32| {
        if runtime::is_real() {
            shared.logs.lock().unwrap()[me].push(value);
        }
        value
    };
    let raise = |count: &mut dyn DerefMut<Target = u32>| {
        **count += 1;
        log(**count - 1)
    };
    let (mut last, mut pc) = (0, 0);
    while let Some(&instr) = shared.program.0[me].get(pc) {
        pc += 1;
        match instr {
            Instr::Load(at, order) => last = log(shared.atomics[at].load(order)),
            Instr::Store(at, value, order) => shared.atomics[at].store(value, order),
            Instr::Add(at, order) => last = log(shared.atomics[at].fetch_add(1, order)),
            Instr::Cas {
                at,
                from,
                to,
                weak,
                order,
            } => {
                let (atomic, failure) = (&shared.atomics[at], Ordering::Relaxed);
                let result = match weak {
                    true => atomic.compare_exchange_weak(from, to, order, failure),
                    false => atomic.compare_exchange(from, to, order, failure),
                };
                last = log(result.unwrap_or_else(|old| old + 100));
            }
            Instr::Fence(order) => fence(order),
            Instr::SkipUnless(value, count) => pc += if last == value { 0 } else { count },
            Instr::SkipIf(value, count) => pc += if last == value { count } else { 0 },
            Instr::Choose => last = log(choose(2) as u32),
            Instr::Yield => thread::yield_now(),
            Instr::ReadCell => shared.cell.with(|_| ()),
            Instr::WriteCell => shared.cell.with_mut(|_| ()),
            Instr::Lock(m) => last = raise(guards[m].insert(shared.mutexes[m].lock().unwrap())),
            Instr::TryLock(count) => match shared.mutexes[1].try_lock() {
                Ok(guard) => last = raise(guards[1].insert(guard)),
                Err(_) => (last, pc) = (log(100), pc + count),
            },
            Instr::Unlock(m) => guards[m] = None,
            Instr::Wait { timed } => {
                let guard = guards[0].take().unwrap();
                let guard = if timed {
                    let (guard, result) = shared.condvar.wait_timeout(guard, A_WHILE).unwrap();
                    log(result.timed_out().into());
                    guard
                } else {
                    shared.condvar.wait(guard).unwrap()
                };
                last = log(**guards[0].insert(guard));
            }
            Instr::Notify { all: true } => shared.condvar.notify_all(),
            Instr::Notify { all: false } => shared.condvar.notify_one(),
            Instr::RwLock { write: true } => last = raise(&mut shared.rwlock.write().unwrap()),
            Instr::RwLock { write: false } => last = log(*shared.rwlock.read().unwrap()),
            Instr::Park { timed } => {
                if timed {
                    thread::park_timeout(A_WHILE)
                } else {
                    thread::park()
                }
                last = log(0);
            }
            Instr::Unpark(target) => known[target].as_ref().unwrap().unpark(),
            Instr::FutexWait { value, timed: true } => {
                last = log(futex::wait_timeout(x, value, A_WHILE).into());
            }
            Instr::FutexWait {
                value,
                timed: false,
            } => {
                futex::wait(x, value);
                last = log(1);
            }
            Instr::FutexWake { all: true } => futex::wake_all(x),
            Instr::FutexWake { all: false } => futex::wake_one(x),
            Instr::Await(value, order) => shared.spin(|| x.load(order) == value),
            Instr::AwaitBoth(a, b, order) => {
                shared.spin(|| x.load(order) == a && y.load(order) == b)
            }
            Instr::AwaitSwap(order) => shared.spin(|| y.swap(1, order) != 1),
            Instr::Poll(count) => shared.spin(|| *shared.mutexes[0].lock().unwrap() >= count),
            Instr::SleepWhile(value) => {
                while x.load(Ordering::Acquire) == value {
                    futex::wait(x, value);
                }
            }
            Instr::SleepToLock(value) => {
                while x.swap(value, Ordering::Acquire) != 0 {
                    futex::wait(x, 2);
                }
            }
            Instr::Swap(value) => last = log(x.swap(value, Ordering::Release)),
            Instr::Barrier { asks } => {
                let result = shared.barrier.wait();
                last = log((asks && result.is_leader()).into());
            }
            Instr::Spawn(child) => {
                if me == 0 && child > 1 && shared.program.0[child] == shared.program.0[child - 1] {
                    runtime::declare_next_identical();
                }
                let (shared, theirs) = (shared.clone(), known.clone());
                let handle = thread::spawn(move || run_thread(&shared, child, theirs));
                known[child] = Some(handle.thread().clone());
                handles[child] = Some(handle);
            }
            Instr::Join(child) => handles[child].take().unwrap().join().unwrap(),
        }
        if instr.spins() {
            last = log(0);
        }
    }
}

impl Shared {
    fn spin(&self, done: impl Fn() -> bool) {
        match self.tries {
            // Saying that each round changes data keeps the search from treating it as a wait.
            Some(tries) => assume((0..tries).any(|_| {
                let done = done();
                runtime::touched_data(true);
                done
            })),
            None => while !done() {},
        }
    }
}
