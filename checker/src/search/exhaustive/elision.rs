//! A second way to verify futex code, for when there are too many orders of sleeping and waking.
//!
//! A wait may always return spuriously. So the program in which every wait returns at once, and every
//! wake does nothing, can do all that the real one can, except to stay asleep. Its waiting loops are
//! spin loops, which are cheap. Sleeping for good is added as a choice at each wait, and
//! [`super::sleepers`] shows on the graph that it cannot happen.
//!
//! This only ever verifies. If it meets a failure, or a sleep that it cannot rule out, the exact
//! search is made after all. And since it leaves out the rounds in which a thread is woken for
//! nothing, it is kept for searches that have turned out to be large.

use super::crew::{self, Assignment, Pass, Watcher};
use crate::runtime::{HAS_SLEEPS, Limit, Runtime, Sleeps};
use crate::search::{Budget, Halt};

/// An exact search that has more executions than this is a large one.
const TRIAL: u64 = 100_000;

/// As [`crew::run`], for a whole search.
pub(crate) fn run(
    runtime: &mut Runtime<'_>,
    assignment: &Assignment,
    budget: &Budget,
    watcher: Watcher<'_>,
) -> Pass {
    run_with_trial(runtime, assignment, budget, watcher, TRIAL)
}

fn run_with_trial(
    runtime: &mut Runtime<'_>,
    assignment: &Assignment,
    budget: &Budget,
    watcher: Watcher<'_>,
    trial: u64,
) -> Pass {
    if budget.executions <= trial {
        return crew::run(runtime, assignment, budget, watcher);
    }
    let mut elsewhere = 0;
    let mut run = |runtime: &mut Runtime<'_>, sleeps, budget: &Budget| {
        runtime.world.settings.sleeps = sleeps;
        let mut pass = crew::run(runtime, assignment, budget, watcher);
        runtime.world.settings.sleeps = Sleeps::Exact;
        elsewhere += pass.tally.runs_elsewhere;
        pass.tally.runs_elsewhere = elsewhere;
        pass
    };
    let pass = run(runtime, Sleeps::Watched, budget);
    if !matches!(pass.halt, Halt::Refine(HAS_SLEEPS)) {
        return pass;
    }
    let trial = Budget {
        executions: trial,
        ..*budget
    };
    let pass = run(runtime, Sleeps::Exact, &trial);
    if !matches!(pass.halt, Halt::OutOfExecutions) || pass.tally.steps >= budget.steps {
        return pass;
    }

    let refined = runtime.world.settings.refined.clone();
    let pass = loop {
        let pass = run(runtime, Sleeps::Elided, budget);
        match pass.halt {
            Halt::Refine(key) if key != HAS_SLEEPS => runtime.world.settings.refined.push(key),
            _ => break pass,
        }
    };
    runtime.world.settings.refined = refined;
    match pass.halt {
        Halt::Done if pass.tally.executions > 0 => pass,
        Halt::Limit(Limit::Time, _) | Halt::OutOfExecutions => pass,
        _ => run(runtime, Sleeps::Exact, budget),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::runtime::{Fault, Settings};
    use crate::sync::atomic::AtomicU32;
    use crate::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use crate::{futex, thread};

    /// How a search of three identical threads ends, and its count.
    fn search(trial: u64, body: fn(&AtomicU32)) -> (Halt, u64) {
        let program = || {
            let word = Arc::new(AtomicU32::new(0));
            for thread in thread::spawn_identical(3, move || body(&word)) {
                thread.join().unwrap();
            }
        };
        let runtime = &mut Runtime::new(&program, Settings::default());
        loop {
            let (all, budget) = (&Assignment::default(), &Budget::UNLIMITED);
            let pass = run_with_trial(runtime, all, budget, &mut |_, _| (), trial);
            match pass.halt {
                Halt::Refine(key) => runtime.world.settings.refined.push(key),
                halt => return (halt, pass.tally.executions),
            }
        }
    }

    /// The three-state mutex, if a thread that has slept takes it with 2.
    fn lock_and_unlock<const AFTER_SLEEP: u32>(word: &AtomicU32) {
        if word.compare_exchange(0, 1, Acquire, Relaxed).is_err() {
            while word.swap(2, Acquire) != 0 {
                futex::wait(word, 2);
                if word
                    .compare_exchange(0, AFTER_SLEEP, Acquire, Relaxed)
                    .is_ok()
                {
                    break;
                }
            }
        }
        if word.swap(0, Release) == 2 {
            futex::wake_one(word);
        }
    }

    #[test]
    fn a_right_mutex_takes_fewer_executions() {
        let (halt, elided) = search(1, lock_and_unlock::<2>);
        assert!(matches!(halt, Halt::Done), "{halt:?}");
        let (_, exact) = search(u64::MAX, lock_and_unlock::<2>);
        assert!(elided * 20 < exact, "{elided} against {exact}");
    }

    #[test]
    fn a_wake_that_another_sleeper_swallows_is_still_found() {
        let (halt, count) = search(1, lock_and_unlock::<1>);
        assert!(matches!(&halt, Halt::Failed(_, fault) if matches!(**fault, Fault::Deadlock)));
        assert_eq!(count, search(u64::MAX, lock_and_unlock::<1>).1);
    }

    #[test]
    fn what_cannot_be_shown_so_is_searched_exactly() {
        let two_wakes_for_two = |word: &AtomicU32| {
            if word.fetch_add(1, Relaxed) == 2 {
                futex::wake_one(word);
                futex::wake_one(word);
            } else {
                futex::wait(word, word.load(Relaxed).min(2));
            }
        };
        let (halt, count) = search(1, two_wakes_for_two);
        assert!(matches!(halt, Halt::Done), "{halt:?}");
        assert_eq!(count, search(u64::MAX, two_wakes_for_two).1);
    }
}
