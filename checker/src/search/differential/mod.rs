//! Holds the searches against references, on generated programs.
//!
//! | search | reference | compared |
//! |---|---|---|
//! | exhaustive | every forward choice, unreduced | outcomes, deadlocks, races, graphs |
//! | exhaustive, under `sc` | an independent state machine | outcomes, deadlocks and livelocks |
//! | exhaustive, with spin loops | the same with each loop unrolled | outcomes, races |
//! | exhaustive, with helpers, nested waits and retries | the same with a line for every step | outcomes; drops, unwinding |
//! | exhaustive, with symmetry | the same without | outcomes up to the order of threads, races |
//! | exhaustive | the same, resuming no thread and ordering arrivals | outcomes, deadlocks, races |
//! | exhaustive, with sleeps elided | the same with them | outcomes; no deadlock or race is missed |
//! | bounded | the same bound, unreduced | outcomes, deadlocks, races |
//! | bounded, with no bound | exhaustive | outcomes, deadlocks, races |
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make a longer or a different run.

mod interpret;
mod machine;
mod program;
mod reductions;
mod rounds;

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::exhaustive::{Explorer, Steering, Unrolling};
use super::{Bounded, Walk};
use crate::graph::{Outcome, Pos};
use crate::memory::MemoryModel;
use crate::runtime::{Ending, Fault, HAS_SLEEPS, Habits, Runtime, Settings, Sleeps, World, mix};
use interpret::Logs;
use program::{Block, Instr, Program};

/// A program whose reference has more leaves than this is left out.
const MOST_LEAVES: usize = 6_000;

#[derive(Debug, Default, PartialEq, Eq)]
struct Results {
    complete: BTreeSet<Logs>,
    stuck: BTreeSet<Logs>,
    races: bool,
}

#[derive(Clone, Copy, Debug)]
enum Search {
    Exhaustive,
    /// Exhaustive, with threads that have the same code taken to be identical.
    Symmetric,
    /// Exhaustive, with no thread resumed in place and every order of arrival at a barrier.
    Unreduced,
    /// Exhaustive, with sleeps elided. It finds nothing if it gives up.
    Elided,
    /// Exhaustive, with each loop cut off after so many tries.
    Unrolled(usize),
    Bounded {
        bound: u32,
        reduce: bool,
    },
    /// Bounded, with no bound, and with the shortcuts that loom's suites get.
    LikeLoom,
}

#[derive(Clone, Debug)]
struct Case {
    program: Program,
    memory: MemoryModel,
    spurious: u32,
}

impl Case {
    /// What the search finds, with a hash of each graph that it counts. Nothing if it is too large.
    fn search(&self, search: Search) -> Option<(Results, Vec<u64>)> {
        let logs = Arc::new(Mutex::new(Logs::new()));
        let tries = match search {
            Search::Unrolled(tries) => Some(tries),
            _ => None,
        };
        let program = || interpret::run(&self.program, tries, &logs);
        let settings = Settings {
            memory: self.memory,
            spurious: self.spurious,
            patience: 200,
            habits: match search {
                Search::LikeLoom => Habits::LOOM,
                _ => Habits::default(),
            },
            symmetry: matches!(search, Search::Symmetric),
            resumes_in_place: !matches!(search, Search::Unreduced),
            orders_arrivals: matches!(search, Search::Unreduced),
            sleeps: match search {
                Search::Elided => Sleeps::Elided,
                _ => Sleeps::Exact,
            },
            ..Settings::default()
        };
        let runtime = &mut Runtime::new(&program, settings);
        if let Search::LikeLoom = search {
            return collect(Bounded::new(runtime, u32::MAX, true), runtime, &logs);
        }
        if let Search::Bounded { bound, reduce } = search {
            return collect(Bounded::new(runtime, bound, reduce), runtime, &logs);
        }
        loop {
            let explorer = Explorer::new(runtime, Unrolling::default(), Steering::default());
            let refined = runtime.world.settings.refined.len();
            let found = collect(explorer, runtime, &logs);
            let now = &runtime.world.settings.refined;
            if now.len() == refined || now.contains(&HAS_SLEEPS) {
                return found;
            }
        }
    }
}

fn collect(
    mut walk: impl Walk,
    runtime: &mut Runtime<'_>,
    logs: &Mutex<Logs>,
) -> Option<(Results, Vec<u64>)> {
    let (mut results, mut graphs) = (Results::default(), Vec::new());
    for _ in 0..MOST_LEAVES {
        let ending = walk.run_leaf(runtime);
        let logs = logs.lock().unwrap().clone();
        let ends = match ending {
            Ending::Complete => Some(&mut results.complete),
            Ending::Discarded => None,
            Ending::Refine(key) => {
                runtime.world.settings.refined.push(key);
                return None;
            }
            Ending::Failed(fault) => match *fault {
                Fault::Deadlock | Fault::Livelock(_) => Some(&mut results.stuck),
                // A race stops its run, so what lies beyond it depends on the order of the search.
                Fault::Race { .. } => {
                    return Some((
                        Results {
                            races: true,
                            ..Results::default()
                        },
                        Vec::new(),
                    ));
                }
                fault => panic!("{fault:?}"),
            },
            ending => panic!("{ending:?}"),
        };
        if let Some(ends) = ends {
            ends.insert(logs);
            graphs.extend(
                walk.leaf_counts(&runtime.world)
                    .then(|| fingerprint(&runtime.world)),
            );
        }
        if !walk.advance(&mut runtime.world) {
            return Some((results, graphs));
        }
    }
    None
}

/// A hash of the graph that does not depend on the order in which its events were added.
fn fingerprint(world: &World) -> u64 {
    let graph = &world.graph;
    let name = |pos: Pos| {
        graph.events.get(pos.index()).map_or(0, |event| {
            let history = graph.history(event.thread());
            let before = history.filter(|(at, e)| *at < pos && e.outcome != Outcome::Blocked);
            mix(world[event.thread()].lineage, before.count() as u64)
        })
    };
    let events = (0..graph.len()).map(|at| (Pos::new(at), &graph.events[at]));
    let hashes = events
        .filter(|(_, e)| e.outcome != Outcome::Blocked)
        .map(|(pos, event)| {
            let drawn = if event.step.loc.is_some() || event.maximal {
                0
            } else {
                event.value
            };
            [
                name(event.source),
                event.rank.into(),
                event.escaped.into(),
                drawn,
            ]
            .into_iter()
            .fold(name(pos), mix)
        });
    hashes.fold(0, u64::wrapping_add)
}

/// Checks `property` on seeded cases. It returns nothing for one that was too large to compare.
fn check(block: Block, size: usize, cases: u32, property: impl Fn(&Case) -> Option<()>) {
    check_programs(program::programs(block, size), cases, property);
}

fn check_programs(
    programs: impl Strategy<Value = Program>,
    cases: u32,
    property: impl Fn(&Case) -> Option<()>,
) {
    let case = (
        programs,
        proptest::sample::select(MemoryModel::ALL),
        0..2_u32,
    );
    let case = case.prop_map(|(program, memory, spurious)| Case {
        program,
        memory,
        spurious,
    });
    check_cases(case, cases, property);
}

fn check_cases<C: Debug>(
    case: impl Strategy<Value = C>,
    cases: u32,
    property: impl Fn(&C) -> Option<()>,
) {
    let mut config = Config {
        failure_persistence: None,
        ..Config::default()
    };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    let (cases, compared) = (config.cases, Cell::new(0));
    let run = TestRunner::new(config).run(&case, |case| {
        compared.set(compared.get() + u32::from(property(&case).is_some()));
        Ok(())
    });
    run.unwrap_or_else(|error| panic!("{error}"));
    assert!(
        compared.get() * 2 > cases,
        "only {} of {cases} cases were small enough",
        compared.get()
    );
}

fn matches_unreduced_search(case: &Case) -> Option<()> {
    let (expected, all_graphs) = case.search(Search::Bounded {
        bound: u32::MAX,
        reduce: false,
    })?;
    let (found, graphs) = case
        .search(Search::Exhaustive)
        .expect("it has no more leaves");
    assert_eq!(found, expected);
    let distinct = BTreeSet::from_iter(&graphs);
    assert_eq!(distinct.len(), graphs.len(), "a graph was explored twice");
    let all_graphs = BTreeSet::from_iter(&all_graphs);
    // Of the times at which a waiter may give up, exhaustive search takes only the first.
    let gives_up = case.program.has(|instr| match instr {
        Instr::Wait { timed } | Instr::FutexWait { timed, .. } => timed,
        Instr::Park { timed } => timed || case.spurious > 0,
        _ => false,
    });
    assert!(if gives_up {
        distinct.is_subset(&all_graphs)
    } else {
        distinct == all_graphs
    });
    Some(())
}

fn matches_state_machine(case: &Case) -> Option<()> {
    let case = Case {
        memory: MemoryModel::Sc,
        ..case.clone()
    };
    let (found, graphs) = case.search(Search::Exhaustive)?;
    assert_eq!(found, machine::results(&case.program, case.spurious));
    assert_eq!(
        BTreeSet::from_iter(&graphs).len(),
        graphs.len(),
        "a graph was explored twice"
    );
    Some(())
}

fn lock_free() -> Block {
    use program::{atomics, branches, cells};
    prop_oneof![12 => atomics(), 2 => branches(atomics()), 2 => branches(cells())].boxed()
}

fn blocking() -> Block {
    use program::{atomics, branches, condvars, futexes, locks, parks};
    let waits = || prop_oneof![condvars(), parks(), futexes()].boxed();
    let inner = prop_oneof![3 => atomics(), 1 => parks()].boxed();
    prop_oneof![3 => atomics(), 3 => locks(inner), 6 => waits(), 1 => branches(waits())].boxed()
}

fn guarded_cells() -> Block {
    use program::{atomics, branches, cells, locks, parks};
    prop_oneof![atomics(), locks(cells()), branches(cells()), parks()].boxed()
}

fn spinning(others: Block) -> Block {
    prop_oneof![3 => program::spins(), 4 => program::atomics(), 2 => others].boxed()
}

#[test]
fn atomics_match_the_unreduced_search() {
    check(lock_free(), 6, 250, matches_unreduced_search);
}

#[test]
fn waits_match_the_unreduced_search() {
    check(blocking(), 4, 200, matches_unreduced_search);
}

#[test]
fn races_match_the_unreduced_search() {
    check(guarded_cells(), 4, 150, matches_unreduced_search);
}

#[test]
fn waits_match_the_state_machine() {
    check(blocking(), 7, 250, matches_state_machine);
}

#[test]
fn spin_loops_match_the_state_machine() {
    check(spinning(blocking()), 7, 250, matches_state_machine);
}

#[test]
fn spin_loops_match_their_unrolling() {
    let others = prop_oneof![
        program::locks(program::atomics()),
        program::branches(program::cells())
    ];
    check(spinning(others.boxed()), 6, 250, |case| {
        let (expected, _) = case.search(Search::Unrolled(3))?;
        let (found, _) = case.search(Search::Exhaustive)?;
        assert_eq!(
            (found.complete, found.races),
            (expected.complete, expected.races)
        );
        Some(())
    });
}
