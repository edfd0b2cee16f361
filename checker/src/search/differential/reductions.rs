//! Each reduction, against the same search without it.

use std::cell::Cell;
use std::collections::BTreeSet;

use proptest::prelude::*;

use super::interpret::Logs;
use super::program::{Instr, Program};
use super::{Case, Results, Search, blocking, check, check_programs, lock_free, program, spinning};
use crate::memory::MemoryModel;
use crate::sync::atomic::Ordering::Relaxed;

#[test]
fn bounded_search_loses_nothing_within_its_bound() {
    let mixed = prop_oneof![3 => blocking(), 3 => lock_free(), 1 => program::yields()];
    check(
        spinning(mixed.clone().boxed()),
        6,
        100,
        reductions_lose_nothing,
    );
    check(mixed.boxed(), 7, 100, reductions_lose_nothing);
    check(lock_free(), 9, 100, reductions_lose_nothing);
    check(blocking(), 6, 100, reductions_lose_nothing);
}

#[test]
fn bounded_search_with_no_bound_matches_exhaustive_search() {
    let others = prop_oneof![blocking(), lock_free(), program::yields()];
    check(spinning(others.boxed()), 6, 150, |case| {
        let (expected, _) = case.search(Search::Exhaustive)?;
        let (found, _) = case.search(Search::Bounded {
            bound: u32::MAX,
            reduce: true,
        })?;
        assert_eq!(found, expected);
        Some(())
    });
}

#[test]
fn the_shortcuts_for_loom_s_suites_lose_nothing_with_no_bound() {
    let property = |case: &Case| {
        let (expected, _) = case.search(Search::Exhaustive)?;
        assert_eq!(case.search(Search::LikeLoom)?.0, expected);
        Some(())
    };
    check(blocking(), 7, 150, property);
    let others = prop_oneof![blocking(), lock_free(), program::yields()];
    check(spinning(others.boxed()), 5, 30, property);
}

/// The loop ends only on a stale value of atomic 0, and only then does it look at atomic 1.
#[test]
fn a_round_that_is_given_up_still_has_its_conflicts_explored() {
    use Instr::{Add, AwaitBoth, Spawn, Store};
    let code = vec![
        vec![Spawn(1), Spawn(2), Add(0, Relaxed)],
        vec![AwaitBoth(0, 1, Relaxed)],
        vec![Store(1, 1, Relaxed)],
    ];
    let case = Case {
        program: Program(code),
        memory: MemoryModel::Rc11,
        spurious: 0,
    };
    let search = Search::Bounded {
        bound: 0,
        reduce: true,
    };
    assert_eq!(case.search(search).unwrap().0.complete.len(), 1);
}

fn reductions_lose_nothing(case: &Case) -> Option<()> {
    for bound in 0..3 {
        let (expected, _) = case
            .search(Search::Bounded {
                bound,
                reduce: false,
            })
            .or((bound > 1).then(Default::default))?;
        let Some((found, _)) = case.search(Search::Bounded {
            bound,
            reduce: true,
        }) else {
            break;
        };
        let covers = found.complete.is_superset(&expected.complete)
            && found.stuck.is_superset(&expected.stuck);
        assert!(
            found.races || (covers && !expected.races),
            "bound {bound}: missed {:?}, and stuck {:?}",
            expected.complete.difference(&found.complete).next(),
            expected.stuck.difference(&found.stuck).next(),
        );
    }
    Some(())
}

#[test]
fn symmetry_loses_nothing_but_mirror_images() {
    let reduced = Cell::new(0);
    for blocks in [lock_free(), spinning(blocking())] {
        check(blocks, 4, 120, |case| {
            let case = Case {
                program: case.program.with_identical_children(),
                ..case.clone()
            };
            let (all, all_graphs) = case.search(Search::Exhaustive)?;
            let (found, graphs) = case
                .search(Search::Symmetric)
                .expect("it has no more leaves");
            let unordered = |mut logs: Logs| {
                logs[1..].sort();
                logs
            };
            let classes = |results: Results| {
                let sets = [results.complete, results.stuck];
                (
                    sets.map(|set| BTreeSet::from_iter(set.into_iter().map(unordered))),
                    results.races,
                )
            };
            assert_eq!(classes(found), classes(all));
            reduced.set(reduced.get() + u32::from(graphs.len() < all_graphs.len()));
            Some(())
        });
    }
    assert!(
        reduced.get() > 20,
        "symmetry made only {} searches smaller",
        reduced.get()
    );
}

#[test]
fn resuming_in_place_and_ignoring_arrival_order_lose_nothing() {
    let (same, fewer) = (Cell::new(0), Cell::new(0));
    let meeting = prop_oneof![3 => program::barriers(), 2 => lock_free(), 1 => blocking()];
    for blocks in [blocking(), meeting.boxed()] {
        check(blocks, 6, 150, |case| {
            let (expected, all_graphs) = case.search(Search::Unreduced)?;
            let (found, graphs) = case.search(Search::Exhaustive)?;
            assert_eq!(found, expected);
            let count = if graphs.len() < all_graphs.len() {
                &fewer
            } else {
                &same
            };
            count.set(count.get() + 1);
            Some(())
        });
    }
    assert!(
        fewer.get() > 10 && same.get() > 10,
        "{fewer:?} were smaller, and {same:?} not"
    );
}

#[test]
fn eliding_sleeps_verifies_nothing_that_can_fail() {
    let (verified, failing) = (Cell::new(0), Cell::new(0));
    check_programs(program::futex_programs(), 120, |case| {
        let case = Case {
            spurious: 0,
            ..case.clone()
        };
        let (exact, _) = case.search(Search::Exhaustive)?;
        let fails = |results: &Results| results.races || !results.stuck.is_empty();
        failing.set(failing.get() + u32::from(fails(&exact)));
        if let Some((elided, _)) = case.search(Search::Elided).filter(|(it, _)| !fails(it)) {
            assert!(!fails(&exact), "{exact:?}");
            assert!(elided.complete.is_superset(&exact.complete));
            verified.set(verified.get() + 1);
        }
        Some(())
    });
    assert!(
        verified.get() > 20 && failing.get() > 20,
        "{verified:?} verified, and {failing:?} fail"
    );
}
