use std::sync::Arc;
use std::sync::atomic as real;

use threadbare::sync::atomic::Ordering::*;
use threadbare::sync::atomic::*;
use threadbare::thread;

use super::*;

/// Applies every update to every pair of these values, here and in std.
macro_rules! agree_with_std {
    ($name:ident, $values:expr, $($method:ident)*) => {
        verifies(|| {
            for old in $values {
                for operand in $values {
                    $(
                        let (ours, theirs) = ($name::new(old), real::$name::new(old));
                        assert_eq!(ours.$method(operand, AcqRel), theirs.$method(operand, AcqRel));
                        // The new value must compare equal as a word too.
                        let new = theirs.into_inner();
                        assert_eq!(ours.compare_exchange(new, old, SeqCst, SeqCst), Ok(new));
                    )*
                }
            }
        })
    };
}

#[test]
fn every_update_computes_what_std_does() {
    macro_rules! integers {
        ($($name:ident $int:ident),*) => {$(
            agree_with_std!(
                $name,
                [<$int>::MIN, 1, !1, <$int>::MAX],
                swap fetch_add fetch_sub fetch_and fetch_nand fetch_or fetch_xor fetch_max fetch_min
            );
        )*};
    }
    integers!(AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicU64 u64, AtomicUsize usize);
    integers!(AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicI64 i64, AtomicIsize isize);
    agree_with_std!(AtomicBool, [false, true], swap fetch_and fetch_nand fetch_or fetch_xor);
}

#[test]
fn pointers_move_by_elements_and_by_bytes() {
    verifies(|| {
        let mut array = [0_u32; 4];
        let base = array.as_mut_ptr();
        let pointer = AtomicPtr::new(base);
        assert_eq!(pointer.fetch_ptr_add(3, Relaxed), base);
        assert_eq!(pointer.fetch_byte_sub(4, Relaxed), base.wrapping_add(3));
        pointer.fetch_or(1, Relaxed);
        assert_eq!(pointer.fetch_and(!1, Relaxed).addr(), base.addr() + 9);
        assert_eq!(pointer.into_inner(), base.wrapping_add(2));
    });
}

#[test]
fn orderings_that_std_refuses_panic() {
    let refused = |words, f: fn(AtomicU8)| {
        says(fails(Symptom::Assertion, || f(AtomicU8::new(0))), words);
    };
    refused("a release load", |x| _ = x.load(Release));
    refused("acquire-release load", |x| _ = x.load(AcqRel));
    refused("an acquire store", |x| x.store(1, Acquire));
    refused("acquire-release store", |x| x.store(1, AcqRel));
    refused("a release failure", |x| {
        _ = x.compare_exchange(0, 1, SeqCst, Release)
    });
    refused("acquire-release failure", |x| {
        _ = x.compare_exchange_weak(0, 1, SeqCst, AcqRel)
    });
    refused("relaxed fence", |_| fence(Relaxed));
    refused("relaxed compiler fence", |_| compiler_fence(Relaxed));
}

#[test]
fn main_sees_both_values_of_a_child_that_it_never_joins() {
    let seen = outcomes(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let theirs = flag.clone();
        thread::spawn(move || {
            theirs.load(SeqCst);
            theirs.store(true, SeqCst);
        });
        flag.load(SeqCst)
    });
    assert_eq!(seen, [false, true]);
}

#[test]
fn an_unused_load_or_a_repeated_store_changes_no_outcome() {
    let message_passing = |loads: usize, stores: usize| {
        outcomes(move || {
            let (data, flag) = (AtomicU8::new(0), AtomicU8::new(0));
            let writer = || {
                (0..stores).for_each(|_| data.store(1, Relaxed));
                (0..loads).for_each(|_| _ = flag.load(Relaxed));
                (0..stores).for_each(|_| flag.store(1, Relaxed));
            };
            let reader = || {
                (0..loads).for_each(|_| _ = data.load(Relaxed));
                (flag.load(Relaxed), data.load(Relaxed))
            };
            both(writer, reader).1
        })
    };
    for (loads, stores) in [(0, 1), (1, 1), (0, 2), (2, 3)] {
        assert_eq!(
            message_passing(loads, stores),
            [(0, 0), (0, 1), (1, 0), (1, 1)]
        );
    }
}

#[test]
fn a_store_never_falls_inside_an_update() {
    let updates: [fn(&AtomicU8) -> u8; 3] = [
        |x| x.swap(2, Relaxed),
        |x| x.fetch_max(2, Relaxed),
        |x| x.update(Relaxed, Relaxed, |_| 2),
    ];
    for update in updates {
        let seen = outcomes(|| {
            let x = AtomicU8::new(0);
            (
                both(|| x.store(1, Relaxed), || update(&x)).1,
                x.into_inner(),
            )
        });
        assert_eq!(seen, [(0, 1), (1, 2)]);
    }
}

#[test]
fn a_reader_can_see_any_of_many_stores() {
    let seen = outcomes(|| {
        let (x, done) = (AtomicU32::new(0), AtomicBool::new(false));
        let writer = || {
            (1..=100).for_each(|value| x.store(value, Relaxed));
            done.store(true, Relaxed);
        };
        both(writer, || done.load(Relaxed).then(|| x.load(Relaxed))).1
    });
    assert!(seen.into_iter().flatten().eq(0..=100));
}

#[test]
fn a_weak_exchange_fails_spuriously_and_a_strong_one_never() {
    let weak = || {
        assert!(
            AtomicU8::new(0)
                .compare_exchange_weak(0, 1, SeqCst, SeqCst)
                .is_ok()
        )
    };
    fails(Symptom::Assertion, weak);
    assert_eq!(executions(weak), 1);
    verifies(|| {
        assert!(
            AtomicU8::new(0)
                .compare_exchange(0, 1, SeqCst, SeqCst)
                .is_ok()
        )
    });
}

#[test]
fn fetch_update_loses_nothing_and_can_decline() {
    verifies(|| {
        let x = AtomicU8::new(0);
        let raised = each(3, |_| {
            x.fetch_update(Relaxed, Relaxed, |n| (n < 2).then_some(n + 1))
        });
        assert_eq!(raised.iter().filter(|result| **result == Err(2)).count(), 1);
        assert_eq!(x.into_inner(), 2);
    });
}

#[test]
fn a_compiler_fence_orders_nothing() {
    let publish = |fence: fn(Ordering)| {
        move || {
            let (data, flag) = (Data::new(), AtomicBool::new(false));
            let writer = || {
                data.bump();
                fence(Release);
                flag.store(true, Relaxed);
            };
            both(writer, || flag.load(Acquire).then(|| data.get()));
        }
    };
    verifies(publish(fence));
    fails(Symptom::DataRace, publish(compiler_fence));
}

#[test]
fn get_mut_sees_the_last_store_and_later_loads_see_its_write() {
    let seen = outcomes(|| {
        let mut x = AtomicI8::new(0);
        both(|| x.store(-1, Relaxed), || x.store(-2, Relaxed));
        *x.get_mut() *= 10;
        x.with_mut(|x| *x -= 1);
        let loaded = both(|| x.load(Relaxed), || x.load(Relaxed));
        assert_eq!(format!("{x:?}"), loaded.0.to_string());
        loaded
    });
    assert_eq!(seen, [(-21, -21), (-11, -11)]);
}

#[test]
fn a_plain_access_races_with_an_atomic_one_whichever_comes_first() {
    // SAFETY: the checker stops the run at the race.
    let read = |x: &AtomicU8| _ = unsafe { x.unsync_load() };
    fails(Symptom::DataRace, || {
        let x = AtomicU8::new(0);
        both(|| read(&x), || x.store(1, SeqCst));
    });
    fails(Symptom::DataRace, || {
        let (x, flag) = (AtomicU8::new(0), AtomicBool::new(false));
        let writer = || {
            x.store(1, SeqCst);
            flag.store(true, Relaxed);
        };
        both(writer, || flag.load(Relaxed).then(|| read(&x)));
    });
    verifies(|| {
        let x = AtomicU8::new(0);
        both(|| read(&x), || x.load(Relaxed));
    });
}

#[test]
fn an_atomic_may_be_made_of_zeros() {
    verifies(|| {
        // SAFETY: zeros are valid atomics, as they are in std.
        let words: [AtomicUsize; 2] = unsafe { std::mem::zeroed() };
        words[0].store(1, Relaxed);
        assert_eq!(words.map(AtomicUsize::into_inner), [1, 0]);
    });
}

#[test]
fn outside_a_model_an_atomic_can_be_made_and_shown_but_not_loaded() {
    let mut x = AtomicU16::from(7);
    *x.get_mut() += 1;
    assert_eq!(format!("{x:?}"), "8");
    let panic = std::panic::catch_unwind(|| x.load(SeqCst)).unwrap_err();
    says(
        panic.downcast_ref::<&str>().unwrap().to_string(),
        "outside a model",
    );
}

#[test]
fn wide_atomics_compute_on_all_their_bits() {
    macro_rules! agree {
        ($name:ident, $int:ty, $($method:ident $plain:expr),*) => {
            verifies(|| {
                let edges: [u128; 8] =
                    [0, 5, 1 << 62, 1 << 63, u64::MAX.into(), 5 << 64 | 5, 1 << 127, u128::MAX];
                for old in edges.map(|edge| edge as $int) {
                    for operand in edges.map(|edge| edge as $int) {$(
                        let (word, new) = ($name::new(old), $plain(old, operand));
                        assert_eq!(word.$method(operand, AcqRel), old);
                        assert_eq!(word.compare_exchange(new ^ 1 << 100, 0, SeqCst, SeqCst), Err(new));
                        assert_eq!(word.compare_exchange(new, old, SeqCst, SeqCst), Ok(new));
                    )*}
                }
            })
        };
    }
    agree!(
        AtomicU128, u128, fetch_add u128::wrapping_add, fetch_max u128::max,
        fetch_and std::ops::BitAnd::bitand, fetch_or std::ops::BitOr::bitor
    );
    agree!(
        AtomicI128, i128, fetch_sub i128::wrapping_sub, fetch_min i128::min,
        fetch_xor std::ops::BitXor::bitxor
    );
}

#[test]
fn a_wide_atomic_is_never_torn_and_a_trace_shows_its_value() {
    let read = || {
        let word = AtomicU128::new(0);
        both(|| word.store(u128::MAX - 1, Relaxed), || word.load(Relaxed)).1
    };
    assert_eq!(outcomes(read), [0, u128::MAX - 1]);
    let report = fails(Symptom::Assertion, || assert!(read() == 0));
    says(report, &(u128::MAX - 1).to_string()[..12]);
}

#[test]
fn a_futex_wake_says_whether_a_thread_was_asleep() {
    let woke = outcomes(|| {
        let (word, returned) = (AtomicU32::new(0), AtomicBool::new(false));
        let sleeper = || {
            threadbare::futex::wait(&word, 0);
            returned.store(true, SeqCst);
        };
        let waker = || {
            word.store(1, SeqCst);
            let had_returned = returned.load(SeqCst);
            let woke = threadbare::futex::try_wake_one(&word);
            assert!(!threadbare::futex::try_wake_one(&word));
            (had_returned, woke)
        };
        both(sleeper, waker).1
    });
    assert_eq!(woke, [(false, false), (false, true), (true, false)]);
}
