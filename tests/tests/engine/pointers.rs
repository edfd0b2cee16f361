//! Lock-free code frees memory and compares pointers. Its search must not depend on the allocator.

use std::ptr;

use threadbare::model::Builder;
use threadbare::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use threadbare::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};

use crate::support::{strategies, threads};

/// Runs `program` once freeing its nodes and once leaking them, when no address can come back.
#[track_caller]
fn same_as_without_freeing(program: impl Fn(bool) + Sync) {
    let [freeing, leaking] = [true, false].map(|frees| Builder::new().run(|| program(frees)));
    assert!(
        freeing.is_verified() && leaking.is_verified(),
        "{freeing}\n{leaking}"
    );
    assert_eq!(freeing.executions, leaking.executions);
}

struct Node<const PADDING: usize> {
    next: AtomicPtr<Self>,
    waits: AtomicBool,
    _padding: [u8; PADDING],
}

fn mcs<const PADDING: usize>(frees: bool) {
    threads(3, AtomicPtr::<Node<PADDING>>::default(), move |tail, i| {
        for _ in 0..[2, 1, 1][i] {
            let me = Box::into_raw(Box::new(Node {
                next: AtomicPtr::default(),
                waits: AtomicBool::new(true),
                _padding: [0; PADDING],
            }));
            // SAFETY: a node is freed only when the lock has been handed on.
            unsafe {
                if let Some(ahead) = tail.swap(me, AcqRel).as_ref() {
                    ahead.next.store(me, Release);
                    while (*me).waits.load(Acquire) {}
                }
                if tail
                    .compare_exchange(me, ptr::null_mut(), Release, Acquire)
                    .is_err()
                {
                    let next = (0..).find_map(|_: u64| (*me).next.load(Acquire).as_ref());
                    next.unwrap().waits.store(false, Release);
                }
                if frees {
                    drop(Box::from_raw(me));
                }
            }
        }
    });
}

#[test]
fn a_queue_lock_that_frees_its_nodes() {
    same_as_without_freeing(mcs::<0>);
    same_as_without_freeing(mcs::<200>);
}

#[test]
fn nodes_that_are_too_large_for_the_allocator_s_cache() {
    same_as_without_freeing(mcs::<990>);
    same_as_without_freeing(mcs::<3000>);
    same_as_without_freeing(mcs::<20_000>);
}

/// Each thread offers a block, and takes it back unless another has replaced it.
fn offers<const SIZE: usize>(frees: bool) {
    threads(3, AtomicUsize::new(0), move |slot, i| {
        for _ in 0..[2, 1, 1][i] {
            let block = Box::new([0_u8; SIZE]);
            let tagged = block.as_ptr().addr() | 1;
            assert_ne!(slot.swap(tagged, AcqRel), tagged);
            if slot.load(Acquire) == tagged {
                _ = slot.compare_exchange(tagged, 0, AcqRel, Acquire);
            }
            if !frees {
                Box::leak(block);
            }
        }
    });
}

#[test]
fn tagged_pointers_in_integers() {
    same_as_without_freeing(offers::<8>);
    same_as_without_freeing(offers::<100>);
}

/// Between two operations a thread frees several blocks, some of them never offered, and gets more.
fn bursts<const SIZE: usize>(frees: bool) {
    threads(2, AtomicPtr::<[u8; SIZE]>::default(), move |slot, _| {
        let mut offered = Vec::with_capacity(16);
        for _ in 0..2 {
            let mut blocks: [_; 4] = std::array::from_fn(|_| Box::new([0_u8; SIZE]));
            for block in blocks.iter_mut().step_by(3) {
                let address = ptr::from_mut(&mut **block);
                assert!(!offered.contains(&address));
                offered.push(address);
                assert_ne!(slot.swap(address, AcqRel), address);
            }
            if frees {
                drop(blocks);
            } else {
                std::mem::forget(blocks);
            }
            slot.load(Acquire);
        }
    });
}

#[test]
fn blocks_that_are_freed_together() {
    same_as_without_freeing(bursts::<24>);
    same_as_without_freeing(bursts::<300>);
}

/// An address or a serial number may be the same for some runs, of which some only probe a loop.
#[test]
fn a_read_takes_the_value_that_was_written_in_its_own_run() {
    let high = usize::MAX >> 17;
    let cases = [(1, 1), (1, 3), (high, 1), (high, 2), (high, 3)];
    for (builder, (base, period)) in strategies()
        .iter()
        .flat_map(|it| cases.map(|case| (it, case)))
    {
        let runs = std::sync::atomic::AtomicUsize::new(0);
        builder.check(|| {
            let value = base + 64 * (runs.fetch_add(1, AcqRel) / period);
            let words = [value, 0, 0].map(AtomicUsize::new);
            threads(3, words, move |[first, second, count], me| {
                assert_eq!(first.load(Acquire), value);
                if me == 0 {
                    second.store(value, Release);
                }
                assert!([0, value].contains(&second.load(Acquire)));
                count.fetch_add(1, AcqRel);
                while me > 0 && count.load(Acquire) < 3 {}
            });
        });
    }
}
