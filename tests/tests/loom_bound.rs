//! The search that loom's suites get under a bound finds whatever loom finds at that bound.
//!
//! Generated programs run on both, and every value read is part of the outcome. `LOOM_PROGRAMS` says
//! how many to try.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use threadbare::internal::{go_lean_after, imitate_loom};
use threadbare::model::{Builder, Strategy::Bounded};

#[derive(Clone, Copy, Debug)]
enum Op {
    Load,
    Store,
    Add,
    Cas,
    /// A loop of compare-and-swaps, which counts its tries.
    Retry,
    Yield,
    Locked,
    /// Spins until the next thread, if there is one, has finished.
    Await,
}

/// For each thread, its operations with their words and the strengths of their orderings.
type Program = Vec<Vec<(Op, usize, usize)>>;
type Outcome = Vec<Vec<usize>>;

const READ: [Ordering; 3] = [Relaxed, Acquire, SeqCst];
const WRITE: [Ordering; 3] = [Relaxed, Release, SeqCst];
const UPDATE: [Ordering; 3] = [Relaxed, AcqRel, SeqCst];

macro_rules! interpreter {
    ($name:ident, $engine:ident) => {
        fn $name(program: &Program) -> Outcome {
            use $engine::sync::{Mutex, atomic::AtomicUsize};
            use $engine::thread;

            let words = [(); 6].map(|()| AtomicUsize::new(0));
            let shared = Arc::new((words, Mutex::new(0), program.clone()));
            let run = move |me: usize| {
                let (all, lock, program) = &*shared;
                let (words, done) = all.split_at(2);
                let mut seen = Vec::new();
                for (place, &(op, word, strength)) in program[me].iter().enumerate() {
                    let (word, own) = (&words[word], 100 * (me + 1) + 10 * place);
                    let (read, update) = (READ[strength], UPDATE[strength]);
                    match op {
                        Op::Load => seen.push(word.load(read)),
                        Op::Store => word.store(own, WRITE[strength]),
                        Op::Add => seen.push(word.fetch_add(1, update)),
                        Op::Cas => {
                            let (Ok(old) | Err(old)) = word.compare_exchange(0, own, update, read);
                            seen.push(old);
                        }
                        Op::Retry => drop(word.fetch_update(update, read, |old| {
                            seen.push(old);
                            Some(old + 1)
                        })),
                        Op::Yield => thread::yield_now(),
                        Op::Locked => {
                            let mut last = lock.lock().unwrap();
                            seen.extend([std::mem::replace(&mut *last, own), word.load(read)]);
                        }
                        Op::Await => {
                            while me + 1 < program.len() && done[me + 1].load(read) == 0 {
                                thread::yield_now();
                            }
                        }
                    }
                }
                done[me].store(1, Release);
                seen
            };
            let others = Vec::from_iter((1..program.len()).map(|me| {
                let run = run.clone();
                thread::spawn(move || run(me))
            }));
            let mut outcome = vec![run(0)];
            outcome.extend(others.into_iter().map(|other| other.join().unwrap()));
            outcome
        }
    };
}

interpreter!(run_here, threadbare);
interpreter!(run_on_loom, real_loom);

fn programs() -> impl Strategy<Value = Program> {
    use Op::*;
    let ops = vec![
        Load, Load, Store, Store, Add, Cas, Retry, Yield, Locked, Await,
    ];
    let step = (prop::sample::select(ops), 0..2_usize, 0..3_usize);
    let program = prop::collection::vec(prop::collection::vec(step, 1..=3), 2..=4);
    // loom does not finish two waits at once, and takes long over a larger program.
    program.prop_filter("too large", |program| {
        let steps = program.concat();
        steps.len() <= 8 && steps.iter().filter(|it| matches!(it.0, Await)).count() <= 1
    })
}

fn outcomes_on_loom(program: &Program, bound: u32) -> BTreeSet<Outcome> {
    let outcomes = Arc::new(Mutex::new(BTreeSet::new()));
    let (program, seen) = (program.clone(), outcomes.clone());
    let mut loom = real_loom::model::Builder::new();
    loom.preemption_bound = Some(bound as usize);
    loom.check(move || {
        let outcome = run_on_loom(&program);
        seen.lock().unwrap().insert(outcome);
    });
    outcomes.lock().unwrap().clone()
}

#[test]
fn a_lean_search_has_every_real_outcome_that_loom_has() {
    let count = std::env::var("LOOM_PROGRAMS").map_or(20, |count| count.parse().unwrap());
    let mut runner = TestRunner::deterministic();
    for _ in 0..count {
        let program = programs().new_tree(&mut runner).unwrap().current();
        let search = |builder: Builder| {
            let (report, outcomes) = builder.spurious(0).run_outcomes(|| run_here(&program));
            assert!(report.passed(), "{program:?}: {report}");
            outcomes
        };
        // loom has some outcomes that the memory model forbids.
        let real = search(Builder::new());
        for preemptions in 0..=2 {
            let bounded = imitate_loom(Builder::new().strategy(Bounded { preemptions }));
            let lean = search(go_lean_after(bounded, 0));
            let theirs = &outcomes_on_loom(&program, preemptions) & &real;
            let lost = &theirs - &lean;
            assert!(
                lost.is_empty(),
                "{program:?} loses {lost:?} at a bound of {preemptions}"
            );
        }
    }
}
