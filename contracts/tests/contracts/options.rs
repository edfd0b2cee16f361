//! Budgets, generated clients, replay, and what a report says.

use std::panic::{AssertUnwindSafe, catch_unwind};

use threadbare_contracts::backend::Checker as B;
use threadbare_contracts::contract::{self, Item, Verdict};
use threadbare_primitives::Mutex;
use threadbare_primitives::lock::FutexLock;
use threadbare_primitives::prelude::*;
use threadbare_primitives::traits::ScopedLock;

use crate::{failed, quick};

fn panic_message(body: impl FnOnce()) -> String {
    *catch_unwind(AssertUnwindSafe(body))
        .unwrap_err()
        .downcast()
        .unwrap()
}

#[test]
fn a_skipped_client_is_not_run() {
    let lock = || contract::lock::<FutexLock<B>>().max_threads(1).generated(0);
    let clients =
        |contract: contract::Contract| contract.run().finding("progress").unwrap().evidence.len();
    assert_eq!(
        clients(lock().skip("one thread holds two locks")) + 1,
        clients(lock())
    );
    assert!(panic_message(|| drop(lock().skip("A: dance"))).contains("has no client"));
}

#[test]
fn a_report_says_what_was_proved_and_what_was_sampled() {
    let two_threads = || contract::lock::<FutexLock<B>>().max_threads(2).generated(0);
    let proved = two_threads().run();
    let exclusion = proved.finding("exclusion").unwrap();
    assert!(matches!(exclusion.verdict, Verdict::Proved));
    assert_eq!(
        exclusion.summary(),
        "proved for 4 clients of up to 2 threads"
    );

    let sampled = two_threads().budget(1).samples(5).run();
    let exclusion = sampled.finding("exclusion").unwrap();
    assert!(matches!(exclusion.verdict, Verdict::Sampled));
    assert_eq!(
        exclusion.summary(),
        "proved for 1 client of up to 1 thread; sampled for 3 clients of up to 2 threads"
    );
}

#[test]
fn checking_nothing_is_not_a_pass() {
    assert!(
        !contract::lock::<FutexLock<B>>()
            .max_threads(0)
            .run()
            .passed()
    );
}

#[test]
fn a_run_that_a_limit_cuts_short_is_not_a_pass() {
    let contract = contract::lock::<FutexLock<B>>().configure(|builder| builder.max_steps(3));
    let report = contract.run();
    assert!(
        matches!(
            report.finding("progress").unwrap().verdict,
            Verdict::Incomplete(_)
        ),
        "{report}"
    );
    assert!(!report.passed());
}

#[test]
fn unknown_names_are_refused() {
    let lock = contract::lock::<FutexLock<B>>;
    assert_eq!(
        panic_message(|| _ = lock().require("fair")),
        "a lock has no property \"fair\"; it has exclusion, visibility, progress, no-panic, fifo, bounded-waiting"
    );
    assert_eq!(
        panic_message(|| _ = lock().only("A: push").run()),
        "the lock contract has no client \"A: push\""
    );
}

/// Loses the sixth item that it holds, which no fixed client gets to.
struct Shallow(Mutex<B, Vec<Item>, <B as Backend>::Lock>);

impl Stack<Item> for Shallow {
    fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    fn push(&self, item: Item) {
        let mut items = self.0.lock();
        items.push(item);
        items.truncate(5);
    }

    fn pop(&self) -> Option<Item> {
        self.0.lock().pop()
    }
}

#[test]
fn a_generated_client_finds_what_the_fixed_ones_miss_and_is_shrunk() {
    let stack = || quick(contract::stack::<Shallow>());
    stack().generated(0).check();
    for seed in 0..3 {
        let report = stack().generated(64).seed(seed).run();
        assert_eq!(failed(&report), ["linearizable"], "{report}");
        let client = &report.failures().next().unwrap().1.client;
        // One thread, with just enough pushes to make six items.
        let items: usize = client["items ".len()..][..1].parse().unwrap();
        assert_eq!(
            *client,
            format!("items {items}; A:{}", " push".repeat(6 - items))
        );
        assert_eq!(failed(&stack().only(client).run()), ["linearizable"]);
    }
}

/// Takes the lock with no Acquire.
struct Unordered(<B as Backend>::AtomicBool);

impl ScopedLock for Unordered {
    fn new() -> Self {
        Self(Atomic::new(false))
    }

    fn with(&self, inside: &mut dyn FnMut()) {
        while self.0.swap(true, Relaxed) {}
        inside();
        self.0.store(false, Release);
    }
}

#[test]
fn a_counterexample_points_into_the_implementation_and_replays() {
    let lock = || contract::scoped_lock::<Unordered>().fail_fast();
    let report = lock().run();
    let (property, example) = report.failures().next().unwrap();
    assert_eq!(property.name, "visibility");
    assert!(report.to_string().contains("options.rs:"), "{report}");

    let token = example.report.failure().unwrap().token.clone();
    let replayed = lock()
        .only(&example.client)
        .configure(move |builder| builder.replay(&token))
        .run();
    assert_eq!(
        (failed(&replayed), replayed.executions),
        (vec!["visibility"], 1)
    );
}

#[test]
fn a_token_knows_a_backend_by_its_released_name() {
    let report = contract::lock::<threadbare_primitives::lock::TasLock<B>>()
        .require("fifo")
        .only("1 in line behind a holder that locks again")
        .run();
    let (_, example) = report.failures().next().unwrap();
    let released = threadbare::model::Builder::new().name(format!(
        "threadbare_primitives::lock::tas::TasLock<threadbare_scenarios::backend::checker::Checker>: {}",
        example.client
    ));
    let token = &example.report.failure().unwrap().token;
    assert_eq!(threadbare::internal::accepts(&released, token), Ok(true));
}
