//! The contract of a counting semaphore.

use std::sync::Arc;

use proptest::strategy::Strategy;
use threadbare::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use threadbare_primitives::traits::Semaphore;

use super::fairness::{self, AnyLock};
use crate::contract::client::{
    Client, Data, NO_PANIC, Suite, UNSEATED, call, ensure, in_parallel, in_roles,
};
use crate::contract::script::{Op, Script, any_threads};
use crate::contract::{Contract, Property};

/// The contract of a [`Semaphore`]: `counts`, `visibility`, `progress` and `no-panic`; optionally
/// `fifo` and `bounded-waiting`.
pub fn semaphore<S: Semaphore>() -> Contract {
    contract(|permits| Arc::new(S::new(permits)), usize::MAX).of::<S>()
}

/// The contract of [`semaphore`], for one that must never have more than `most` permits. With 1,
/// that is a binary semaphore.
///
/// # Panics
/// If `most` is 0.
#[track_caller]
pub fn bounded_semaphore<S: Semaphore>(most: usize) -> Contract {
    assert!(most > 0, "a semaphore must have room for a permit");
    contract(|permits| Arc::new(S::new(permits)), most).of::<S>()
}

trait AnySemaphore: Send + Sync {
    fn acquire(&self);
    fn release(&self);
}

impl<S: Semaphore> AnySemaphore for S {
    fn acquire(&self) {
        call("acquire", || Semaphore::acquire(self));
    }

    fn release(&self) {
        call("release", || Semaphore::release(self));
    }
}

/// With one permit, a semaphore is a lock.
impl AnyLock for Arc<dyn AnySemaphore> {
    fn with(&self, _: usize, inside: &mut dyn FnMut()) {
        self.acquire();
        inside();
        self.release();
    }
}

type Make = fn(usize) -> Arc<dyn AnySemaphore>;

const OPS: &[Op] = &[Op::Release, Op::Acquire];

const SCRIPTS: [&str; 12] = [
    "permits 3; A: acquire acquire acquire",
    "permits 1; A: release release acquire acquire acquire",
    "permits 0; A: acquire; B: release",
    "permits 1; A: acquire release; B: acquire release",
    "permits 1; A: acquire acquire; B: release",
    "permits 0; A: acquire acquire; B: release release",
    "permits 0; A: acquire; B: acquire; C: release release",
    "permits 0; A: acquire acquire; B: release; C: release",
    "permits 1; A: acquire release; B: acquire release; C: acquire release",
    "permits 2; A: acquire release; B: acquire release; C: acquire release",
    "permits 0; A: acquire; B: acquire; C: release; D: release",
    "permits 0; A: acquire; B: acquire; C: acquire; D: release release release",
];

/// These pass one permit along, for a semaphore that has room for few of the scripts above.
const RELAYS: [&str; 2] = [
    "permits 0; A: release acquire release acquire",
    "permits 0; A: acquire release; B: acquire release; C: release",
];

fn contract(make: Make, most: usize) -> Contract {
    let client_for = move |script: &Script| {
        let highest = script.highest_count(script.size(), usize::MAX)?;
        (script.uses_only(OPS) && highest <= most).then(|| counting(make, script))
    };
    let scripts = SCRIPTS.iter().chain(RELAYS.iter().filter(|_| most == 1));
    let mut clients = Vec::from_iter(scripts.filter_map(|text| client_for(&Script::fixed(text))));
    clients.extend([signalling(make, 1), locking(make, 2, 1)]);
    clients.extend((most > 1).then(|| signalling(make, 2)));
    clients.extend([
        locking(make, 2, 2),
        locking(make, 3, 1),
        locking(make, 4, 1),
    ]);
    clients.sort_by_key(|client| client.threads);
    clients.extend(fairness::clients(Arc::new(move || Arc::new(make(1)))));
    Contract::new(Suite {
        kind: "semaphore",
        properties: vec![
            Property::required("counts", "no thread acquires a permit that is not there"),
            Property::required(
                "visibility",
                "an acquirer sees what its releaser wrote, and nothing races",
            ),
            Property::required(
                "progress",
                "no thread is left waiting while there is a permit",
            ),
            NO_PANIC,
            fairness::FIFO,
            fairness::BOUNDED_WAITING,
        ],
        clients,
        scripts: || {
            let script = |(threads, permits)| Script {
                setup: Some(("permits", permits)),
                threads,
            };
            (any_threads(OPS, 3), 0..=2_usize)
                .prop_map(move |parts| script(parts).supplied_by(Op::Release))
                .boxed()
        },
        client_for: Box::new(client_for),
        seats: UNSEATED,
    })
}

/// Keeps its own count, raised before each release and lowered after each acquire, so that it is
/// never below the true one.
fn counting(make: Make, script: &Script) -> Client {
    let (shared, roles) = (Arc::new(script.clone()), script.roles());
    let client = Client::new(script, script.threads.len(), move || {
        let script = shared.clone();
        let semaphore = make(script.size());
        let granted = AtomicIsize::new(script.size().cast_signed()).named("permits granted");
        in_roles(&roles, move |me| {
            for &op in &script.threads[me] {
                if op == Op::Release {
                    granted.fetch_add(1, Relaxed);
                    semaphore.release();
                } else {
                    semaphore.acquire();
                    ensure!(
                        granted.fetch_sub(1, Relaxed) > 0,
                        "counts",
                        "acquire returned with no permit to take"
                    );
                }
            }
        });
    });
    client.also("counts").without_data()
}

fn signalling(make: Make, senders: usize) -> Client {
    let body = move || {
        let semaphore = make(0);
        let messages: Vec<_> = (0..senders).map(|_| Data::new("message")).collect();
        in_parallel(senders + 1, move |me| match messages.get(me) {
            Some(message) => {
                message.set(1);
                semaphore.release();
            }
            None => {
                messages.iter().for_each(|_| semaphore.acquire());
                messages.iter().for_each(|message| _ = message.get());
            }
        });
    };
    Client::new(
        format!("permits 0; {senders} write and release; one acquires and reads"),
        senders + 1,
        body,
    )
}

fn locking(make: Make, threads: usize, rounds: usize) -> Client {
    let body = move || {
        let (semaphore, data) = (make(1), Data::new("data"));
        in_roles(&vec![0; threads], move |_| {
            for _ in 0..rounds {
                semaphore.acquire();
                data.bump();
                semaphore.release();
            }
        });
    };
    Client::new(
        format!("permits 1; as a lock for {threads} threads, {rounds} each"),
        threads,
        body,
    )
}
