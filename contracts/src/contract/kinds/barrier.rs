//! The contract of a reusable barrier.
//!
//! In each round every thread writes a cell of its own, waits, and reads everybody's. With no race,
//! nobody left early, and everybody saw the others' work.

use proptest::strategy::Strategy;
use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare_primitives::traits::Barrier;

use crate::contract::client::{Client, Data, NO_PANIC, Suite, UNSEATED, call, ensure, in_parallel};
use crate::contract::script::{Op, Script, THREADS};
use crate::contract::{Contract, Property};

/// The contract of a [`Barrier`]: `waits-for-all`, `visibility`, `progress`, `reuse` and `no-panic`.
pub fn barrier<B: Barrier>() -> Contract {
    let again = [(1, 3), (2, 2), (2, 3), (3, 2), (2, 4), (3, 3), (4, 2)];
    contract(make::<B>, None, &[1, 2, 3, 4], &again).of::<B>()
}

/// The contract of [`barrier`], for one that can be made for this many threads only.
///
/// # Panics
/// Unless `threads` is from 1 to 8.
#[track_caller]
pub fn barrier_of<B: Barrier>(threads: usize) -> Contract {
    let most = THREADS.len();
    assert!(
        (1..=most).contains(&threads),
        "a client has 1 to {most} threads, not {threads}"
    );
    let again = [(threads, 2), (threads, 3)];
    contract(make::<B>, Some(threads), &[threads], &again).of::<B>()
}

fn make<B: Barrier>(threads: usize) -> Box<dyn Fn() + Send + Sync> {
    let barrier = B::new(threads);
    Box::new(move || barrier.wait())
}

/// Makes a barrier, and returns its `wait`.
type Make = fn(usize) -> Box<dyn Fn() + Send + Sync>;

fn script(threads: usize, rounds: usize) -> Script {
    Script {
        setup: None,
        threads: vec![vec![Op::Arrive; rounds]; threads],
    }
}

/// `once` has the threads of each client with one round, and `again` the threads and the rounds of
/// the others.
fn contract(make: Make, only: Option<usize>, once: &[usize], again: &[(usize, usize)]) -> Contract {
    let once = Vec::from_iter(once.iter().map(|&threads| script(threads, 1)));
    let again = again
        .iter()
        .map(|&(threads, rounds)| script(threads, rounds));
    let scripts = once.iter().cloned().chain(again);
    let mut clients = Vec::from_iter(scripts.map(|script| sharing(make, &script)));
    clients.extend(once.iter().map(|script| counting(make, script)));
    Contract::new(Suite {
        kind: "barrier",
        properties: vec![
            Property::required("waits-for-all", "no thread leaves before all have arrived"),
            Property::required(
                "visibility",
                "each thread sees what the others wrote before, and nothing races",
            ),
            Property::required("progress", "once all have arrived, all leave"),
            Property::required("reuse", "all of that holds round after round"),
            NO_PANIC,
        ],
        clients,
        scripts: || {
            (1..=5_usize, 1..=3_usize)
                .prop_map(|(threads, rounds)| script(threads, rounds))
                .boxed()
        },
        client_for: Box::new(move |given| {
            let regular = script(only.unwrap_or(given.threads.len()), given.threads[0].len());
            (*given == regular).then(|| sharing(make, given))
        }),
        seats: UNSEATED,
    })
}

fn sharing(make: Make, script: &Script) -> Client {
    let (threads, rounds) = (script.threads.len(), script.threads[0].len());
    let waits = if rounds == 1 {
        "waits-for-all"
    } else {
        "reuse"
    };
    let client = Client::new(script, threads, move || {
        let wait = make(threads);
        let work: Vec<_> = (0..threads * rounds).map(|_| Data::new("work")).collect();
        in_parallel(threads, move |me| {
            for round in work.chunks(threads) {
                round[me].set(1);
                call("wait", &wait);
                ensure!(
                    round.iter().all(|theirs| theirs.get() == 1),
                    waits,
                    "a thread left before all had arrived"
                );
            }
        });
    });
    let client = client.sized(threads);
    if rounds == 1 {
        client.also("waits-for-all")
    } else {
        client.race_breaks("reuse").stuck_breaks("reuse")
    }
}

fn counting(make: Make, script: &Script) -> Client {
    let threads = script.threads.len();
    let client = Client::new(script, threads, move || {
        let (wait, arrived) = (make(threads), AtomicUsize::new(0).named("arrivals"));
        in_parallel(threads, move |_| {
            arrived.fetch_add(1, Relaxed);
            call("wait", &wait);
            // An update reads the newest value, where a load might read a stale one.
            let arrived = arrived.fetch_add(0, Relaxed);
            ensure!(
                arrived == threads,
                "waits-for-all",
                "a thread left when {arrived} of {threads} had arrived"
            );
        });
    });
    client
        .sized(threads)
        .also("waits-for-all")
        .counting_fallback()
}
