//! Priority inversion and donation, on one processor that always runs the most urgent ready thread.
//!
//! A thread may become ready at any moment. The running one notices before its next call, as if
//! by an interrupt, and gives up the processor if the newcomer is more urgent.

use crate::catalogue::kit::*;

/// What a thread that waits for a lock lends to its holder.
#[derive(Clone, Copy)]
enum Donation {
    Nothing,
    OwnPriority,
    /// Its own priority, or a higher one that it has been lent.
    Nested,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    NotYetReady,
    Ready,
    WaitingFor(usize),
    Finished,
}

/// The scheduler's tables. A thread's number is its priority, and the highest is the most urgent.
struct Tables {
    threads: Vec<Status>,
    holders: [Option<usize>; 2],
    donation: Donation,
}

impl Tables {
    fn those(&self, status: Status) -> impl Iterator<Item = usize> {
        (0..self.threads.len()).filter(move |&thread| self.threads[thread] == status)
    }

    fn priority(&self, thread: usize) -> usize {
        let held = (0..self.holders.len()).filter(|&lock| self.holders[lock] == Some(thread));
        let waiters = held.flat_map(|lock| self.those(Status::WaitingFor(lock)));
        let lent = waiters.map(|waiter| match self.donation {
            Donation::Nothing => 0, // BUG: any thread in between keeps the holder from running.
            Donation::OwnPriority => waiter, // BUG: what the waiter has been lent stops here.
            Donation::Nested => self.priority(waiter),
        });
        lent.fold(thread, usize::max)
    }

    fn most_urgent(&self, status: Status) -> Option<usize> {
        self.those(status).max_by_key(|&it| self.priority(it))
    }

    /// Who runs now. With nobody ready, the processor idles until the next thread is.
    fn pick(&mut self) -> Option<usize> {
        let idle = || self.those(Status::NotYetReady).next();
        let next = self.most_urgent(Status::Ready).or_else(idle)?;
        self.threads[next] = Status::Ready;
        Some(next)
    }
}

struct Kernel<B: Backend> {
    /// Only the thread that this names uses the tables.
    running: B::AtomicUsize,
    interrupts: Vec<B::AtomicBool>,
    tables: Plain<B, Tables>,
}

/// The calls that thread `me` can make.
struct Calls<'a, B: Backend> {
    kernel: &'a Kernel<B>,
    me: usize,
}

impl<B: Backend> Calls<'_, B> {
    fn await_processor(&self) {
        while self.kernel.running.load(Acquire) != self.me {
            B::yield_now();
        }
    }

    /// Takes interrupts, and returns when this thread is the one to run, or has finished.
    fn schedule(&self) {
        let Kernel {
            tables, running, ..
        } = self.kernel;
        assert_eq!(running.load(Relaxed), self.me, "two threads are running");
        for thread in tables.read(|it| Vec::from_iter(it.those(Status::NotYetReady))) {
            if self.kernel.interrupts[thread].load(Relaxed) {
                tables.update(|it| it.threads[thread] = Status::Ready);
            }
        }
        let is_finished = tables.read(|it| it.threads[self.me] == Status::Finished);
        if let Some(next) = tables.update(Tables::pick).filter(|&next| next != self.me) {
            running.store(next, Release);
            if !is_finished {
                self.await_processor();
            }
        }
    }

    #[track_caller]
    fn call(&self, name: &'static str, change: impl FnOnce(&mut Tables)) {
        B::traced(name, || self.kernel.tables.update(change));
        B::traced("schedule", || self.schedule());
    }

    #[track_caller]
    fn acquire(&self, lock: usize) {
        self.call(
            ["acquire_bus", "acquire_log"][lock],
            |tables| match tables.holders[lock] {
                None => tables.holders[lock] = Some(self.me),
                Some(_) => tables.threads[self.me] = Status::WaitingFor(lock),
            },
        );
    }

    /// Hands the lock to its most urgent waiter. What the waiters had lent goes with it.
    #[track_caller]
    fn release(&self, lock: usize) {
        self.call(["release_bus", "release_log"][lock], |tables| {
            tables.holders[lock] = tables.most_urgent(Status::WaitingFor(lock));
            if let Some(heir) = tables.holders[lock] {
                tables.threads[heir] = Status::Ready;
            }
        });
    }

    /// Work that needs no lock and may take any time, so no more urgent thread should wait for it.
    #[track_caller]
    fn compute(&self) {
        let is_waiting = |status: &Status| matches!(status, Status::WaitingFor(_));
        let tables = &self.kernel.tables;
        let is_inverted = tables.read(|it| it.threads[self.me + 1..].iter().any(is_waiting));
        assert!(
            !is_inverted,
            "priority inversion: this thread runs while a more urgent one waits for a lock"
        );
    }
}

/// Its name, that of its interrupt, and its code.
type Thread<B> = (&'static str, &'static str, fn(&Calls<'_, B>));

/// Runs these threads, the least urgent first. That one has the processor at the start.
fn boot<B: Backend>(donation: Donation, threads: &[Thread<B>]) {
    let mut tables = Tables {
        threads: vec![Status::NotYetReady; threads.len()],
        holders: [None; 2],
        donation,
    };
    tables.threads[0] = Status::Ready;
    let kernel = B::share(Kernel::<B> {
        running: B::AtomicUsize::new(0).named("running"),
        interrupts: Vec::from_iter(threads.iter().map(|thread| B::flag(thread.1))),
        tables: B::plain("tables", tables),
    });
    let start = |(me, &(name, _, body)): (usize, &Thread<B>)| {
        kernel.spawn(name, move |kernel| {
            let calls = Calls { kernel, me };
            kernel.interrupts[me].store(true, Relaxed);
            B::traced("start", || calls.await_processor());
            body(&calls);
            calls.call("exit", |tables| tables.threads[me] = Status::Finished);
        })
    };
    for thread in Vec::from_iter(threads.iter().enumerate().map(start)) {
        thread.join();
    }
}

const BUS: usize = 0;
const LOG: usize = 1;

fn use_bus<B: Backend>(calls: &Calls<'_, B>) {
    calls.acquire(BUS);
    calls.release(BUS);
}

/// `high` waits for a lock that `low` holds.
fn one_lock<B: Backend>(donation: Donation) {
    boot::<B>(
        donation,
        &[
            ("low", "low_is_ready", use_bus),
            ("medium", "medium_is_ready", |calls| calls.compute()),
            ("high", "high_is_ready", use_bus),
        ],
    );
}

/// `high` waits for a lock that `logger` holds, while `logger` waits for one that `low` holds.
fn two_locks<B: Backend>(donation: Donation) {
    boot::<B>(
        donation,
        &[
            ("low", "low_is_ready", use_bus),
            ("logger", "logger_is_ready", |calls| {
                calls.acquire(LOG);
                use_bus(calls);
                calls.release(LOG);
            }),
            ("medium", "medium_is_ready", |calls| calls.compute()),
            ("high", "high_is_ready", |calls| {
                calls.acquire(LOG);
                calls.release(LOG);
            }),
        ],
    );
}

pub(in crate::catalogue) const SCENARIOS: &[Scenario] = &[
    Scenario::new(
        "priority-inversion",
        "An urgent thread waits for a lock whose holder a middling thread keeps from running",
        program!(one_lock::<B>(Donation::Nothing)),
    )
    .with_threads(3)
    .fails(Assertion, "priority-donation"),
    Scenario::new(
        "priority-donation",
        "A waiter lends its priority to the holder, until the lock is released",
        program!(one_lock::<B>(Donation::OwnPriority)),
    )
    .with_threads(3),
    Scenario::new(
        "priority-donation-one-level",
        "A loan is no use to a holder that is itself waiting for another lock",
        program!(two_locks::<B>(Donation::OwnPriority)),
    )
    .with_threads(4)
    .fails(Assertion, "priority-donation-nested"),
    Scenario::new(
        "priority-donation-nested",
        "Pass a loan along the whole chain of holders",
        program!(two_locks::<B>(Donation::Nested)),
    )
    .with_threads(4),
];
