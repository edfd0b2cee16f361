//! The contract of a latch.
//!
//! Before each count a thread writes a cell of its own, and after its wait a thread reads them all.

use std::sync::Arc;

use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare_primitives::traits::Latch;

use crate::contract::client::{Client, Data, NO_PANIC, Suite, call, ensure, in_parallel};
use crate::contract::script::THREADS;
use crate::contract::{Contract, Property};

/// The contract of a [`Latch`]: `waits-for-zero`, `visibility`, `progress` and `no-panic`.
pub fn latch<L: Latch>() -> Contract {
    contract(|count| Arc::new(L::new(count))).of::<L>()
}

trait AnyLatch: Send + Sync {
    fn count_down(&self);
    fn wait(&self);
}

impl<L: Latch> AnyLatch for L {
    fn count_down(&self) {
        call("count_down", || Latch::count_down(self));
    }

    fn wait(&self) {
        call("wait", || Latch::wait(self));
    }
}

type Make = fn(usize) -> Arc<dyn AnyLatch>;

/// For each thread, how often it counts down, and how often it then waits.
type Plan = &'static [(usize, usize)];

const PLANS: [Plan; 12] = [
    &[(0, 1)],
    &[(2, 2)],
    &[(1, 0), (0, 1)],
    &[(1, 0), (0, 2)],
    &[(2, 0), (0, 1)],
    &[(1, 1), (1, 1)],
    &[(1, 0), (0, 1), (0, 1)],
    &[(1, 0), (1, 0), (0, 1)],
    &[(2, 0), (1, 0), (0, 1)],
    &[(1, 1), (1, 1), (1, 1)],
    &[(1, 0), (1, 0), (0, 1), (0, 1)],
    &[(2, 0), (2, 0), (0, 1), (0, 1)],
];

const WAITS: &str = "waits-for-zero";

fn contract(make: Make) -> Contract {
    let properties = vec![
        Property::required(WAITS, "no wait returns before the count is zero"),
        Property::required(
            "visibility",
            "a waiter sees what was written before each count, and nothing races",
        ),
        Property::required(
            "progress",
            "once the count is zero, every wait returns, then or later",
        ),
        NO_PANIC,
    ];
    let sharing = PLANS.map(|plan| sharing(make, plan));
    let counting = PLANS.map(|plan| counting(make, plan));
    Contract::new(Suite::fixed(
        "latch",
        properties,
        [sharing, counting].concat(),
    ))
}

fn counts(plan: &[(usize, usize)]) -> usize {
    plan.iter().map(|(counts, _)| counts).sum()
}

/// A client that calls `before` with the number of each count, and `after` after each wait.
fn planned<W: Send + Sync + 'static>(
    make: Make,
    plan: Plan,
    watch: fn(usize) -> W,
    before: fn(&W, usize),
    after: fn(&W, usize),
) -> Client {
    let count = counts(plan);
    let threads = plan.iter().zip(THREADS).map(|(&(counts, waits), name)| {
        format!(
            "; {name}:{}{}",
            " count-down".repeat(counts),
            " wait".repeat(waits)
        )
    });
    let program = format!("count {count}{}", String::from_iter(threads));
    let client = Client::new(program, plan.len(), move || {
        let (latch, watched) = (make(count), watch(count));
        in_parallel(plan.len(), move |me| {
            for number in counts(&plan[..me])..counts(&plan[..=me]) {
                before(&watched, number);
                latch.count_down();
            }
            for _ in 0..plan[me].1 {
                latch.wait();
                after(&watched, count);
            }
        });
    });
    client.sized(count).also(WAITS)
}

fn sharing(make: Make, plan: Plan) -> Client {
    planned(
        make,
        plan,
        |count| Vec::from_iter((0..count).map(|_| Data::new("work"))),
        |work, number| work[number].set(1),
        |work, _| {
            let is_done = work.iter().all(|it| it.get() == 1);
            ensure!(is_done, WAITS, "a wait returned before the last count");
        },
    )
}

fn counting(make: Make, plan: Plan) -> Client {
    let client = planned(
        make,
        plan,
        |_| AtomicUsize::new(0).named("counts"),
        |counts, _| _ = counts.fetch_add(1, Relaxed),
        |counts, count| {
            let seen = counts.fetch_add(0, Relaxed);
            ensure!(
                seen == count,
                WAITS,
                "a wait returned after {seen} of {count} counts"
            );
        },
    );
    client.counting_fallback()
}
