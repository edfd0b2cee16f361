//! The contract of a lock.
//!
//! Each holder writes to one cell. If no execution has a race on it, then no two threads are ever
//! inside together, and each sees the writes of the last: one run shows both.

use std::sync::Arc;

use proptest::strategy::Strategy;
use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare_primitives::traits::{Lock, ScopedLock, SeatedLock};

use super::fairness::{self, AnyLock};
use crate::contract::client::{
    Client, Data, NO_PANIC, Suite, UNSEATED, call, ensure, in_roles, once,
};
use crate::contract::script::{Op, Script, any_threads};
use crate::contract::{Contract, Property};

/// The contract of a [`Lock`]: `exclusion`, `visibility`, `progress` and `no-panic`; optionally
/// `fifo` and `bounded-waiting`.
pub fn lock<L: Lock>() -> Contract {
    contract(|| Arc::new(Anonymous(L::new())), UNSEATED).of::<L>()
}

/// The contract of [`lock`], for as many threads as a [`SeatedLock`] has seats.
pub fn seated_lock<L: SeatedLock>() -> Contract {
    contract(|| Arc::new(Seated(L::new())), L::SEATS).of::<L>()
}

/// The contract of [`lock`], for a [`ScopedLock`].
pub fn scoped_lock<L: ScopedLock>() -> Contract {
    contract(|| Arc::new(Scoped(L::new())), UNSEATED).of::<L>()
}

struct Anonymous<L>(L);

impl<L: Lock> AnyLock for Anonymous<L> {
    fn with(&self, _: usize, inside: &mut dyn FnMut()) {
        call("lock", || self.0.lock());
        inside();
        call("unlock", || self.0.unlock());
    }
}

struct Seated<L>(L);

impl<L: SeatedLock> AnyLock for Seated<L> {
    fn with(&self, seat: usize, inside: &mut dyn FnMut()) {
        call("lock", || self.0.lock(seat));
        inside();
        call("unlock", || self.0.unlock(seat));
    }
}

struct Scoped<L>(L);

impl<L: ScopedLock> AnyLock for Scoped<L> {
    fn with(&self, _: usize, inside: &mut dyn FnMut()) {
        self.0.with(inside);
    }
}

type Make = fn() -> Arc<dyn AnyLock>;

const SCRIPTS: [&str; 9] = [
    "A: lock lock",
    "A: lock; B: lock",
    "A: lock lock; B: lock",
    "A: lock; B: lock; C: lock",
    "A: lock lock; B: lock lock",
    "A: lock lock; B: lock; C: lock",
    "A: lock; B: lock; C: lock; D: lock",
    "A: lock lock; B: lock lock; C: lock lock",
    "A: lock lock; B: lock lock; C: lock; D: lock",
];

/// More than a byte can count.
const MANY_ROUNDS: usize = 300;

fn contract(make: Make, seats: usize) -> Contract {
    let scripts = SCRIPTS.map(Script::fixed);
    let mut clients: Vec<_> = scripts
        .iter()
        .map(|script| writing(make, seats, script))
        .collect();
    clients.insert(1, two_locks(make));
    clients.insert(2, many_rounds(make));
    clients.extend(scripts.iter().map(|script| counting(make, seats, script)));
    clients.extend(fairness::clients(Arc::new(make)));
    Contract::new(Suite {
        kind: "lock",
        properties: vec![
            Property::required("exclusion", "at most one thread holds the lock"),
            Property::required(
                "visibility",
                "a holder sees what earlier holders wrote, and nothing races",
            ),
            Property::required(
                "progress",
                "if every holder unlocks, every thread gets the lock",
            ),
            NO_PANIC,
            fairness::FIFO,
            fairness::BOUNDED_WAITING,
        ],
        clients,
        scripts: || {
            any_threads(&[Op::Lock], 4)
                .prop_map(|threads| Script {
                    setup: None,
                    threads,
                })
                .boxed()
        },
        client_for: Box::new(move |script| {
            script
                .uses_only(&[Op::Lock])
                .then(|| writing(make, seats, script))
        }),
        seats,
    })
}

/// A client that runs `inside` for each hold in the script, on state made by `watch`.
fn scripted<W: Send + Sync + 'static>(
    make: Make,
    seats: usize,
    script: &Script,
    watch: fn() -> W,
    inside: fn(&W),
) -> Client {
    let rounds: Arc<[usize]> = script.threads.iter().map(Vec::len).collect();
    // Threads in different seats are never alike.
    let roles = if seats == UNSEATED {
        script.roles()
    } else {
        (0..rounds.len()).collect()
    };
    let client = Client::new(script, rounds.len(), move || {
        let (lock, watched, rounds) = (make(), watch(), rounds.clone());
        in_roles(&roles, move |me| {
            for _ in 0..rounds[me] {
                once(|it| lock.with(me, it), || inside(&watched));
            }
        });
    });
    client.also("exclusion")
}

fn writing(make: Make, seats: usize, script: &Script) -> Client {
    scripted(
        make,
        seats,
        script,
        || Data::new("data"),
        |data| _ = data.bump(),
    )
}

fn counting(make: Make, seats: usize, script: &Script) -> Client {
    let inside = |holders: &AtomicUsize| {
        ensure!(
            holders.fetch_add(1, Relaxed) == 0,
            "exclusion",
            "two threads hold the lock"
        );
        holders.fetch_sub(1, Relaxed);
    };
    scripted(
        make,
        seats,
        script,
        || AtomicUsize::new(0).named("holders"),
        inside,
    )
    .counting_fallback()
}

/// Catches state that is shared by every lock of the type.
fn two_locks(make: Make) -> Client {
    let body = move || {
        let (outer, inner) = (make(), make());
        once(
            |it| outer.with(0, it),
            || once(|it| inner.with(0, it), || ()),
        );
    };
    Client::new("one thread holds two locks", 1, body).without_data()
}

/// Catches a counter that overflows.
fn many_rounds(make: Make) -> Client {
    let body = move || {
        let (lock, data) = (make(), Data::new("data"));
        for _ in 0..MANY_ROUNDS {
            once(|it| lock.with(0, it), || data.bump());
        }
    };
    Client::new(format!("one thread locks {MANY_ROUNDS} times"), 1, body)
}
