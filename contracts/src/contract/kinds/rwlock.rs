//! The contract of a reader-writer lock.

use std::sync::Arc;

use proptest::strategy::Strategy;

use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare_primitives::barrier::MonitorBarrier;
use threadbare_primitives::traits::{Barrier, RwLock, ScopedRwLock};

use crate::backend::Checker;
use crate::contract::arrival::spawn_until_waiting;
use crate::contract::client::{
    Client, Data, NO_PANIC, Suite, UNSEATED, call, ensure, in_roles, join, once, spawn,
};
use crate::contract::script::{Op, Script, any_threads};
use crate::contract::{Contract, Property};

/// The contract of an [`RwLock`]: `exclusion`, `visibility`, `progress`, `readers-overlap` and
/// `no-panic`; optionally `no-writer-starvation` and `no-reader-starvation`.
pub fn rwlock<L: RwLock>() -> Contract {
    contract(|| Arc::new(Paired(L::new()))).of::<L>()
}

/// The contract of [`rwlock`], for a [`ScopedRwLock`].
pub fn scoped_rwlock<L: ScopedRwLock>() -> Contract {
    contract(|| Arc::new(Scoped(L::new()))).of::<L>()
}

/// A hold is [`Op::Read`] or [`Op::Write`].
trait AnyRwLock: Send + Sync {
    #[track_caller]
    fn with(&self, hold: Op, inside: &mut dyn FnMut());
}

struct Paired<L>(L);

impl<L: RwLock> AnyRwLock for Paired<L> {
    fn with(&self, hold: Op, inside: &mut dyn FnMut()) {
        if hold == Op::Read {
            call("read_lock", || self.0.read_lock());
            inside();
            call("read_unlock", || self.0.read_unlock());
        } else {
            call("write_lock", || self.0.write_lock());
            inside();
            call("write_unlock", || self.0.write_unlock());
        }
    }
}

struct Scoped<L>(L);

impl<L: ScopedRwLock> AnyRwLock for Scoped<L> {
    fn with(&self, hold: Op, inside: &mut dyn FnMut()) {
        if hold == Op::Read {
            self.0.with_read(inside);
        } else {
            self.0.with_write(inside);
        }
    }
}

type Make = fn() -> Arc<dyn AnyRwLock>;

const OPS: &[Op] = &[Op::Read, Op::Write];

const SCRIPTS: [&str; 11] = [
    "A: read write write read",
    "A: write; B: write",
    "A: read; B: write",
    "A: read read; B: write",
    "A: read write; B: write read",
    "A: read; B: read; C: write",
    "A: read; B: write; C: write",
    "A: write; B: write; C: write",
    "A: read write; B: write read; C: read",
    "A: read; B: read; C: write; D: write",
    "A: read; B: read; C: read; D: write",
];

const OVERLAP: &str = "readers-overlap";
const WRITERS: &str = "no-writer-starvation";
const READERS: &str = "no-reader-starvation";

fn contract(make: Make) -> Contract {
    let scripts = SCRIPTS.map(Script::fixed);
    let mut clients: Vec<_> = scripts.iter().map(|script| sharing(make, script)).collect();
    clients.extend(scripts.iter().map(|script| counting(make, script)));
    clients.extend(
        [(2, false), (2, true), (3, false), (3, true)].map(|(n, late)| overlapping(make, n, late)),
    );
    clients.extend([
        not_overtaken(make, Op::Write, WRITERS),
        not_overtaken(make, Op::Read, READERS),
    ]);
    Contract::new(Suite {
        kind: "reader-writer lock",
        properties: vec![
            Property::required("exclusion", "a writer holds the lock alone"),
            Property::required(
                "visibility",
                "a write is ordered with every other hold, and nothing races",
            ),
            Property::required(
                "progress",
                "if every holder unlocks, every thread gets the lock",
            ),
            Property::required(
                OVERLAP,
                "with no writer about, a reader never waits for a reader",
            ),
            NO_PANIC,
            Property::optional(
                WRITERS,
                "a waiting writer gets in before a reader that comes later",
            ),
            Property::optional(
                READERS,
                "a waiting reader gets in before a writer that comes later",
            ),
        ],
        clients,
        scripts: || {
            any_threads(OPS, 4)
                .prop_map(|threads| Script {
                    setup: None,
                    threads,
                })
                .boxed()
        },
        client_for: Box::new(move |script| script.uses_only(OPS).then(|| sharing(make, script))),
        seats: UNSEATED,
    })
}

/// A client that runs `inside` for each hold in the script, on state made by `watch`.
fn scripted<W: Send + Sync + 'static>(
    make: Make,
    script: &Script,
    watch: fn() -> W,
    inside: fn(&W, Op),
) -> Client {
    let (shared, roles) = (Arc::new(script.clone()), script.roles());
    let client = Client::new(script, script.threads.len(), move || {
        let (lock, watched, script) = (make(), watch(), shared.clone());
        in_roles(&roles, move |me| {
            for &hold in &script.threads[me] {
                once(|it| lock.with(hold, it), || inside(&watched, hold));
            }
        });
    });
    client.also("exclusion")
}

fn sharing(make: Make, script: &Script) -> Client {
    let inside = |data: &Data, hold| {
        _ = if hold == Op::Read {
            data.get()
        } else {
            data.bump()
        }
    };
    scripted(make, script, || Data::new("data"), inside)
}

fn counting(make: Make, script: &Script) -> Client {
    /// A reader counts 1, and there are fewer readers than this.
    const WRITER: usize = 100;
    let inside = |holders: &AtomicUsize, hold| {
        let (weight, most) = if hold == Op::Read {
            (1, WRITER - 1)
        } else {
            (WRITER, 0)
        };
        ensure!(
            holders.fetch_add(weight, Relaxed) <= most,
            "exclusion",
            "a writer shares the lock"
        );
        holders.fetch_sub(weight, Relaxed);
    };
    scripted(
        make,
        script,
        || AtomicUsize::new(0).named("holders"),
        inside,
    )
    .counting_fallback()
}

/// The readers wait for one another inside. `after_writer` catches an unlock that wakes only one.
fn overlapping(make: Make, readers: usize, after_writer: bool) -> Client {
    let body = move || {
        let (lock, all_inside) = (make(), Arc::new(MonitorBarrier::<Checker>::new(readers)));
        let reader = |index| {
            let (lock, all_inside) = (lock.clone(), all_inside.clone());
            spawn(index, move || {
                once(
                    |it| lock.with(Op::Read, it),
                    || call("meet inside", || all_inside.wait()),
                )
            })
        };
        let start = || (0..readers).map(reader).collect::<Vec<_>>();
        let readers = if after_writer {
            once(|it| lock.with(Op::Write, it), start)
        } else {
            start()
        };
        readers.into_iter().for_each(join);
    };
    let program = format!(
        "{readers} readers meet inside{}",
        if after_writer { " after a writer" } else { "" }
    );
    Client::new(program, readers + usize::from(after_writer), body).just(OVERLAP)
}

/// A thread that wants `first` waits behind a holder of the other sort, and then a second of that
/// sort arrives.
fn not_overtaken(make: Make, first: Op, property: &'static str) -> Client {
    let (other, waiter, rival) = if first == Op::Read {
        (Op::Write, "reader", "writer")
    } else {
        (Op::Read, "writer", "reader")
    };
    let body = move || {
        let (lock, entries) = (make(), Arc::new(Data::new("entries")));
        let arrive = |index, hold| {
            let (lock, entries) = (lock.clone(), entries.clone());
            spawn_until_waiting(index, move || {
                once(|it| lock.with(hold, it), || entries.bump())
            })
        };
        let [place, _] = once(
            |it| lock.with(other, it),
            || [arrive(0, first), arrive(1, other)],
        )
        .map(join);
        ensure!(
            place == 0,
            property,
            "a {rival} that came later got in ahead of a waiting {waiter}"
        );
    };
    Client::new(
        format!("a {waiter} waits behind a {rival}, and another {rival} arrives"),
        3,
        body,
    )
    .just(property)
}
