//! Checks correct programs with loops and unsafe code, for builds that a test harness cannot have:
//! with `panic = "abort"`, or under valgrind.

use threadbare::model::{Builder, Strategy};
use threadbare_tests::{owning, spinlocks};

fn main() {
    let strategies = [
        Strategy::Exhaustive,
        Strategy::Bounded { preemptions: 1 },
        Strategy::Random { schedules: 50 },
    ];
    for builder in strategies.map(|strategy| Builder::new().strategy(strategy)) {
        builder.check(owning::drain_a_queue);
        builder.check(owning::empty_a_mailbox);
        builder.check(|| spinlocks::futex_mutex(2));
        for lock in spinlocks::ALL {
            builder.check(|| lock.run(lock.orderings, (2, 1)));
        }
    }
}
