//! The optional promises of anything that can serve as a lock.
//!
//! The main thread holds the lock while the others line up one by one. Then it unlocks and at once
//! locks again, which is the best chance that anybody gets to jump the queue.

use std::sync::Arc;

use crate::contract::Property;
use crate::contract::arrival::spawn_until_waiting;
use crate::contract::client::{Client, Data, ensure, join, once};
use crate::contract::script::THREADS;

pub(super) const FIFO: Property = Property::optional(
    "fifo",
    "threads get in in the order in which they began to spin, yield or sleep",
);

pub(super) const BOUNDED_WAITING: Property = Property::optional(
    "bounded-waiting",
    "once a thread spins, yields or sleeps, no other thread gets in more than twice ahead of it",
);

/// Anything that can serve as a lock. Each thread has a seat of its own.
pub(super) trait AnyLock: Send + Sync {
    fn with(&self, seat: usize, inside: &mut dyn FnMut());
}

const OVERTAKES_ALLOWED: usize = 2;

type Make = Arc<dyn Fn() -> Arc<dyn AnyLock> + Send + Sync>;

pub(super) fn clients(make: Make) -> impl Iterator<Item = Client> {
    [
        in_order(&make, 1),
        in_order(&make, 2),
        in_order(&make, 3),
        bounded(&make, 1),
        bounded(&make, 2),
    ]
    .into_iter()
}

/// Returns, for each waiter, how many entries came before its own.
fn line_up(lock: &Arc<dyn AnyLock>, waiters: usize, relocks: usize) -> Vec<usize> {
    let entries = Arc::new(Data::new("entries"));
    let waiter = |index| {
        let (lock, entries) = (lock.clone(), entries.clone());
        spawn_until_waiting(index, move || {
            once(|it| lock.with(index + 1, it), || entries.bump())
        })
    };
    let waiters: Vec<_> = once(|it| lock.with(0, it), || (0..waiters).map(waiter).collect());
    for _ in 0..relocks {
        once(|it| lock.with(0, it), || entries.bump());
    }
    waiters.into_iter().map(join).collect()
}

fn in_order(make: &Make, waiters: usize) -> Client {
    let make = make.clone();
    let body = move || {
        for (place, ahead) in line_up(&make(), waiters, 1).into_iter().enumerate() {
            let thread = THREADS[place];
            ensure!(
                ahead <= place,
                FIFO.name,
                "{thread} was overtaken by a thread that came later"
            );
        }
    };
    let program = format!("{waiters} in line behind a holder that locks again");
    Client::new(program, waiters + 1, body).just(FIFO.name)
}

fn bounded(make: &Make, waiters: usize) -> Client {
    let make = make.clone();
    let body = move || {
        let places = line_up(&make(), waiters, OVERTAKES_ALLOWED + 1);
        for (&place, thread) in places.iter().zip(THREADS) {
            let by_main = place - places.iter().filter(|&&other| other < place).count();
            ensure!(
                by_main <= OVERTAKES_ALLOWED,
                BOUNDED_WAITING.name,
                "while {thread} waited, one thread got in {by_main} times"
            );
        }
    };
    let program = format!("{waiters} in line behind a holder that keeps locking");
    Client::new(program, waiters + 1, body).just(BOUNDED_WAITING.name)
}
